"""What the texts say of thermomolecular differences and of heads, by the code that runs use."""

import math
from collections.abc import Iterator

from ..pressure import LineSection, PressureBalance, SensingLine, gas_density
from ..pressure.bath import liquid_head
from ..scales import vapour_pressure_curve
from ._vapour_pressure import GUIDE_3
from .comparison import Entry, PublishedTable

_GRAVITY = 9.80665  # m/s², the standard value.
_ATMOSPHERE = 101325.0  # Pa
_ROOM = 293.0  # K
_NITROGEN = 77.0  # K
_SINKING = 0.02  # m, by which the Guide's piston sinks.
_OF_THE_FORMULA = 0.2  # The relative uncertainty that section 4.2 gives its formula.
_A_FEW = ("2", "10")  # What "a few parts" is taken to lie between.


def _thermomolecular(substance: str, t: float, tubes: list[tuple[float, float]]) -> list[float]:
    """Each tube's difference in mK. `tubes` are (bore in mm, warm end in K), from the gauge."""
    curve = vapour_pressure_curve(substance)
    cold_ends = [*(warm for _, warm in tubes[1:]), t]
    sections = [
        LineSection(0.0, 1e-3 * bore, (warm, cold))
        for (bore, warm), cold in zip(tubes, cold_ends, strict=True)
    ]
    line, in_bulb = SensingLine(sections, substance, _GRAVITY), curve.pressure(t)
    at_gauge = in_bulb
    for _ in range(3):  # The difference is under 1 %, so each pass gains two digits.
        at_gauge = in_bulb - line.correct(at_gauge).thermomolecular.value
    return [-1e3 * x.value / curve.slope(t) for x in line.correct(at_gauge).thermomoleculars]


def _thermomolecular_entries() -> Iterator[Entry]:
    uniform = _thermomolecular("3He", 0.65, [(5, _ROOM)])
    yield Entry("3He at 0.65 K, 5 mm bore", "1", sum(uniform), "mK")
    yield Entry("The same: its uncertainty of 20 %", "0.2", _OF_THE_FORMULA * sum(uniform), "mK")
    warm, cold = _thermomolecular("3He", 0.65, [(5, _ROOM), (5, _NITROGEN)])
    share = 100 * warm / (warm + cold or math.nan)
    yield Entry("The same: the share above 77 K", "90", share, "%", lower_limit=True)
    two_bores = _thermomolecular("4He", 1.25, [(6, _ROOM), (2, 4.2)])
    yield Entry("4He at 1.25 K, 2 mm then 6 mm", "1", sum(two_bores), "mK")
    stepped = _thermomolecular("3He", 0.65, [(35, 300), (17, 80), (5.4, 8), (2, 2.2), (2, 1.4)])
    yield Entry("3He at 0.65 K, PTB's stepped tube", "0.03", sum(stepped), "mK", upper_limit=True)


def _head_in_a_balance(gas: str) -> float:
    balance = PressureBalance(area=1.0, gravity=_GRAVITY, tare=_ATMOSPHERE / _GRAVITY)
    density = gas_density(_ATMOSPHERE, _ROOM, gas)
    return float(balance.pressure([], drop=_SINKING, gas_density=density) - balance.pressure([]))


def _head_entries() -> Iterator[Entry]:
    line = SensingLine([LineSection(_SINKING, 0.01, (_ROOM, _ROOM))], "4He", _GRAVITY)
    in_a_line = line.correct(_ATMOSPHERE, _ROOM).pressure.value - _ATMOSPHERE
    for label, head, power in (
        ("2 cm of helium at 1 atm, in a sensing line", in_a_line, 7),
        ("2 cm of helium at 1 atm, in a balance", _head_in_a_balance("4He"), 7),
        ("2 cm of argon at 1 atm, in a balance (Chapter 4)", _head_in_a_balance("Ar"), 6),
    ):
        parts, unit = head / _ATMOSPHERE * 10**power, f"parts in 1e{power}"
        yield Entry(f"{label}: from", _A_FEW[0], parts, unit, lower_limit=True)
        yield Entry(f"{label}: to", _A_FEW[1], parts, unit, upper_limit=True)
    per_millimetre = liquid_head(4.2, 1e-3, _GRAVITY) / vapour_pressure_curve("4He").slope(4.2)
    yield Entry(
        "Liquid 4He at 4.2 K",
        "12",
        1e6 * float(per_millimetre),
        "µK/mm",
        math.inf,
        "The Guide does not say what density it took.",
    )
    yield Entry("Rusby and Swenson's line, at most", "0.6", unit="mK", quoted=True)
    yield Entry("PTB's line at 1.7 K", "0.5", unit="mK", quoted=True)


def tables() -> Iterator[PublishedTable]:
    yield PublishedTable(
        "guide3-thermomolecular",
        "Thermomolecular differences stated in sections 3.2 and 4.2",
        GUIDE_3,
        "derived from a model",
        tuple(_thermomolecular_entries()),
        "These come out only if r in eq. (4) is the radius; the Guide calls it the diameter. "
        "They have one digit, and so test the size of the correction to 25 % only.",
    )
    yield PublishedTable(
        "guide3-heads",
        "Heads of gas and liquid stated in sections 3 and 4.1.2",
        GUIDE_3,
        "derived from a model",
        tuple(_head_entries()),
        'The texts say "a few parts", which is taken as 2 to 10. They give no heights for their '
        "cold lines, so no entry tests the head of cold gas.",
    )
