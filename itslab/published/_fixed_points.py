"""The Guide's figures for the cryogenic fixed points, the gas thermometer and the SPRT."""

from collections.abc import Iterator

import numpy as np

from ..scales import FIXED_POINTS, platinum
from ..scales.rules import ICE_POINT
from ..thermometers import immersion_shift, type1_uncertainty
from ._budgets import ROUNDED_COMPONENTS, published_budget, quoted_components, rounding_of_sum
from .comparison import Entry, PublishedTable

_GUIDE = "Guide to the Realization of the ITS-90, part {} (BIPM, 2018)"
_CRYOGENIC, _GAS = "guide-cryogenic-fixed-points", "guide-gas-thermometer"
_DIGIT = 1e-3  # mK, the last that both budgets print.
_U_DEPTH = 5e-3  # m, as part 2.3 says in section 4.2.
_IMPUREST = 6e-4  # Of W − 1, by which an SPRT may lie below the reference function.
_WHOSE_W = (
    "The Guide does not say whose W at tin and zinc it took. Here they are the reference "
    "function's, from which an SPRT's may differ by 0.06 % of W − 1."
)


def _sums(name: str) -> Iterator[Entry]:
    table = published_budget(name)
    (totals,) = table.printed_totals.values()
    for i, (t, printed) in enumerate(zip(table.temperatures, totals, strict=True)):
        parts = np.array([row[i] for row in table.components.values()])
        allowed = rounding_of_sum(parts, _DIGIT)
        label, recomputed = f"Combined u at {t:g} K", 1e3 * table.at(t).u
        yield Entry(label, printed, recomputed, "mK", allowed, ROUNDED_COMPONENTS)


def _depth_row() -> Iterator[Entry]:
    printed = published_budget(_CRYOGENIC).components["Depth"]
    for name, u in zip(("e-H2", "Ne", "O2", "Ar"), printed, strict=True):
        recomputed = 1e6 * float(immersion_shift(name, _U_DEPTH))
        yield Entry(f"Depth at {name}, uncertain by 5 mm", f"{1e6 * u:.0f}", recomputed, "µK")


def _non_uniqueness() -> Iterator[Entry]:
    """The maxima are those of the uncertainty in Wr, on either side of tin."""
    water, tin, zinc = (FIXED_POINTS[name].t90 for name in ("H2O", "Sn", "Zn"))
    for which, ends, celsius, ratio in (
        ("First", (water, tin), "93.15", "1.366227"),
        ("Second", (tin, zinc), "336.57", "2.27497"),
    ):
        t = np.linspace(*ends, 200_001)
        at = float(t[np.argmax(type1_uncertainty(t, 8) * platinum.slope(t))])
        in_w = _IMPUREST * (float(ratio) - 1)
        in_kelvin = in_w / float(platinum.slope(float(celsius) + ICE_POINT))
        yield Entry(
            f"{which} maximum of Type 1", celsius, at - ICE_POINT, "°C", in_kelvin, _WHOSE_W
        )
        label, w = f"W at the {which.lower()} maximum", float(platinum.ratio(at))
        yield Entry(label, ratio, w, "", in_w, _WHOSE_W)
    u = 1e3 * float(type1_uncertainty(93.15 + ICE_POINT, 8))
    yield Entry("Type 1 at 93.15 °C", "0.48", u, "mK")


def tables() -> Iterator[PublishedTable]:
    for name, budget, part, title in (
        ("guide2.3-table2", _CRYOGENIC, "2.3", "Table 2: the best cryogenic fixed points"),
        ("guide4-table1", _GAS, "4", "Table 1: an interpolating gas thermometer"),
    ):
        source, sums = _GUIDE.format(part), tuple(_sums(budget))
        yield PublishedTable(name, title, source, "summed again from printed components", sums)
        components = f"{title.partition(':')[0]}: the components"
        yield PublishedTable(
            f"{name}-components", components, source, "only quoted", quoted_components(budget)
        )
    yield PublishedTable(
        "guide2.3-table2-depth",
        "Table 2: the row for the depth",
        _GUIDE.format("2.3"),
        "derived from a model",
        tuple(_depth_row()),
    )
    yield PublishedTable(
        "guide5-non-uniqueness",
        "Section 6.3.1: the inconsistency of the sub-ranges to zinc and to aluminium",
        _GUIDE.format("5"),
        "derived from a model",
        tuple(_non_uniqueness()),
        "The Guide gives Type 1 below water, and Type 3, only as equations and curves.",
    )
