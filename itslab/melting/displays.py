"""How located features, normalizations and filling plans are shown."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..display.content import BRACKETS, Display, Grid, Row, cut_grid, first_lines, span, with_u
from ..uncertainty import u_of, value_of
from ..uncertainty.displays import dof_text, unit_of_inputs
from ..units import format_small, format_value
from ..wording import feature_in_words

if TYPE_CHECKING:
    from ._filling import FillingPlan
    from ._located import LocatedFeature, Pass
    from ._normalization import Normalization

_MOST_DOUBTS = 6
_AS_THE_TRACE = "Values are in the unit of the trace."


def _passes(passes: Sequence["Pass"], unit: str, whole: bool) -> Grid:
    def row_at(i: int) -> Row:
        one = passes[i]
        cells = [
            str(i + 1),
            f"{one.time:.1f} s",
            one.direction,
            format_value(one.value, one.u, unit),
            format_small(one.u, unit),
            dof_text(one.dof),
            ", ".join(one.doubts),
        ]
        return Row(cells, "flagged" if one.doubts else "")

    return cut_grid(
        ("Pass", "Time", "Direction", "Value", "u (k = 1)", "dof", "Flags"),
        len(passes),
        row_at,
        ".report()",
        notable=[i for i, one in enumerate(passes) if one.doubts],
        words=("Direction", "Flags"),
        whole=whole,
    )


def _doubts(doubts: dict[str, str]) -> list[str]:
    lines = [f"{flag}: {message}" for flag, message in doubts.items()]
    return first_lines(lines, _MOST_DOUBTS, ".doubts")


def feature_display(feature: "LocatedFeature", whole: bool = False) -> Display:
    unit = unit_of_inputs(feature.value)
    facts = [
        ("Mean of the passes", with_u(feature.value, unit)),
        ("Their range", format_small(feature.spread, unit) if len(feature.passes) > 1 else ""),
    ]
    return Display(
        f"Feature of the melting curve: {feature_in_words(feature.name)}",
        facts,
        [_passes(feature.passes, unit, whole)],
        _doubts(feature.doubts),
        [BRACKETS if unit else f"{_AS_THE_TRACE} {BRACKETS}"],
    )


def pass_display(one: "Pass") -> Display:
    grids = [_passes([one], "", whole=True)]
    return Display("Pass through a feature", [], grids, _doubts(one.doubts), [_AS_THE_TRACE])


def normalization_display(normalization: "Normalization") -> Display:
    ppm = 1e6 * normalization.gain_error
    gain = with_u(ppm, "ppm") if u_of(ppm) else format_small(value_of(ppm), "ppm", 3)
    facts = [
        ("Offset", with_u(normalization.offset, "Pa")),
        ("Gain correction", gain if normalization.fixes_gain else "not fixed by these features"),
    ]
    rows = [
        Row([with_u(assigned, "Pa"), with_u(indicated, "Pa"), f"{value_of(residual):+z.2f} Pa"])
        for (indicated, assigned), residual in zip(
            normalization._pairs, normalization.residuals, strict=True
        )
    ]
    grid = Grid(("Assigned", "Indicated", "Normalized − assigned"), rows)
    return Display("Normalization to the features", facts, [grid])


def filling_display(plan: "FillingPlan") -> Display:
    def ranges(pairs: Sequence[tuple[float, float]]) -> str:
        texts = (span(*(format_small(t, "K") for t in ends)) for ends in pairs)
        return ", and ".join(texts) or "nowhere"

    rows = [
        Row(["Solid first forms at", format_small(plan.freezes_at, "K")]),
        Row(["Solid and liquid coexist", ranges(plan.coexisting)]),
        Row(["Usable, with the solid outside the sinter", ranges(plan.usable)]),
        Row(["Most solid", f"{100 * plan.most_solid:.0f} % of the volume"]),
        Row(["Features", ", ".join(map(feature_in_words, plan.features)) or "none"]),
    ]
    grid = Grid(("Quantity", "Estimate"), rows, ("Estimate",))
    return Display("Filling of a melting-pressure cell: an ESTIMATE", grids=[grid])
