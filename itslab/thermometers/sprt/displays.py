"""How an SPRT's calibration is shown."""

from typing import TYPE_CHECKING

import numpy as np

from ...display.content import Display, Grid, Row, Sizes, rounded, with_u
from ...uncertainty import value_of
from ...units import format_small
from ..displays import (
    ALL_DIGITS,
    SAMPLES,
    SAMPLES_FOR_A_RANGE,
    SAMPLES_IN_A_REPORT,
    U_TITLE,
    calibration_facts,
    coefficient_row,
)
from .describing import non_uniqueness_lines
from .evidence import claims, water_difference

if TYPE_CHECKING:
    from .thermometer import Sprt

_IN_MILLIKELVIN = Sizes([1e-3], "K")  # In all tables, as in the Guide's budgets for an SPRT.


def _sprt_evidence(sprt: "Sprt") -> list[Grid]:
    points = [
        Row(
            [
                x.label,
                f"{x.w:.8f}",
                _IN_MILLIKELVIN(x.u),
                f"{x.s:.6f}",
                f"{round(1e3 * x.residual, 3) + 0:+.3f} mK",
                "check" if x.is_check else "",
            ]
        )
        for x in sprt.evidence.points
    ]
    r_tpw = value_of(sprt.r_tpw)
    waters = [
        Row([label, f"{r:.9g} Ω", _IN_MILLIKELVIN.signed(water_difference(r, r_tpw))])
        for label, r in sprt.evidence.waters
    ]
    return [
        Grid(("Point", "W", U_TITLE, "S", "Residual", "Role"), points, words=("Role",)),
        Grid(("Water point", "Resistance", "Difference"), waters if len(waters) > 1 else []),
    ]


def sprt_display(sprt: "Sprt", whole: bool = False) -> Display:
    u = np.asarray(sprt.total_uncertainty(np.linspace(*sprt.range, SAMPLES_FOR_A_RANGE)))
    facts = [
        ("Sub-range", " and ".join(map(str, sprt.subranges))),
        ("R(273.16 K)", with_u(sprt.r_tpw, "Ω")),
        ("Current", format_small(sprt.current, "A", 3) if sprt.current else "zero power"),
        *calibration_facts(sprt, u),
        *((c.text, f"{c.w:.6f}, {'met' if c.met else 'NOT met'}") for c in sprt.acceptance),
        ("Not evaluated, so not in u", "; ".join(sprt.not_evaluated)),
    ]
    values = [c for deviation in sprt.deviations for c in deviation.coefficients]
    rows = [coefficient_row(*pair) for pair in zip(sprt.coefficients, values, strict=True)]
    grids = [Grid(("Coefficient", "Value", U_TITLE), rows)]
    low, high = sprt.range
    temperatures = [t for t, _ in sprt.points if low <= t <= high]
    if whole or not temperatures:
        between = np.linspace(low, high, SAMPLES_IN_A_REPORT if whole else SAMPLES)[1:-1]
        temperatures += np.clip(between.round(), low, high).tolist()
    rows = []
    for t in sorted({low, *temperatures, high}):
        u_t, r = float(sprt.total_uncertainty(t)), sprt.reading(t)
        resistance = rounded(r, u_t * float(sprt._slope(t)), "Ω")
        ratio = f"{r / value_of(sprt.r_tpw):.8f}"
        rows.append(Row([rounded(t, np.nan, "K"), resistance, ratio, _IN_MILLIKELVIN(u_t)]))
    grids.append(Grid(("Temperature", "Resistance", "W", U_TITLE), rows))
    grids += _sprt_evidence(sprt)
    warnings = [*sprt.doubts, *claims(sprt.evidence.points)]
    if not (sprt.acceptable or sprt.doubts):
        warnings.append("This thermometer does not qualify for the ITS-90.")
    notes = [*non_uniqueness_lines(sprt), ALL_DIGITS]
    return Display("SPRT calibration", facts, grids, warnings, notes, sprt.simulated)
