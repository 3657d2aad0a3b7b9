"""Whether a calibrated thermometer lies within a tolerance of its nominal curve."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ..array_types import Floats
from ..display.content import Display, Grid, Row, signed, small, temperature_range
from ..display.methods import displayed
from ..errors import InputError
from ..scales.rules import ICE_POINT
from ..units import format_small, parse_quantity
from .calibration import Calibration
from .certified import certified_temperature
from .curves.curve import CurveCalibration, Piece
from .curves.laws import NOMINAL_PLATINUM, PLATINUM_RANGE
from .displays import some_positions

Rule: TypeAlias = Literal["guarded", "simple"]
Verdict: TypeAlias = Literal["conforms", "does not conform", "undecided"]


class _Class(NamedTuple):
    """A tolerance of `constant` + `slope` |t|, with t in °C."""

    constant: float
    slope: float
    wire_wound: tuple[float, float] | None  # The range in °C of such elements, if confirmed.


# Of IEC 60751, as makers' manuals quote it.
_CLASSES = {
    "AA": _Class(0.1, 0.0017, (-50, 250)),
    "A": _Class(0.15, 0.002, (-100, 450)),
    "B": _Class(0.3, 0.005, (-196, 600)),
    "C": _Class(0.6, 0.01, None),
}
_RULES = {
    "guarded": "Guarded acceptance. It conforms if |deviation| + U is within the tolerance at "
    "every temperature, and does not if |deviation| − U is beyond it at any. Otherwise it is "
    "undecided. U is the expanded uncertainty of the calibration, for 95 %.",
    "simple": "Simple acceptance. It conforms if |deviation| is within the tolerance at every "
    "temperature. The uncertainty is not taken into account, so at the limit the verdict is wrong "
    "half of the time.",
}
_TEMPERATURES = 401  # Evenly spread. 0 °C, where a class is tightest, is added.
_PROBABILITY = 0.95  # As on a certificate.
_DECIMALS = 9  # Of a deviation in K. The rest is rounding.
_USUAL_R0 = (10, 25, 50, 100, 200, 500, 1000, 2000, 10000)  # Ω.
_NEAR_USUAL = 0.05
_END_SLACK = 0.5  # K. A point that is set at the end of a class's range may lie just beyond it.


def _display(conformity: "Conformity") -> Display:
    c = conformity
    rows = [
        Row(
            [
                format_small(c.temperature[i], "K", 6),
                signed(c.deviation[i], "K", 3),
                small(c.expanded[i], "K"),
                format_small(c.tolerance[i], "K", 3),
            ],
            "flagged" if c.margin[i] < 0 else "",
        )
        for i in some_positions(len(c.temperature), int(c.margin.argmin()))
    ]
    facts = [
        ("Verdict", c.verdict),
        ("Specification", c.specification),
        ("Range", temperature_range(c.temperature[0], c.temperature[-1])),
    ]
    grid = Grid(("Temperature", "Deviation", "U (95 %)", "Tolerance"), rows)
    notes = [f"Decision rule: {_RULES[c.rule]}", *c.notes]
    return Display("Conformity", facts, [grid], notes=notes, simulated=c.simulated)


@displayed(_display)
@dataclass(frozen=True)
class Conformity:
    """A calibration held against a tolerance, from `check_conformity`.

    Parameters
    ----------
    specification : str
        The tolerance and the nominal curve, in words.
    rule : {"guarded", "simple"}
        The decision rule.
    temperature : ndarray
        The temperatures that were judged [K].
    deviation : ndarray
        What the nominal curve makes of the thermometer's reading, minus `temperature` [K].
    expanded : ndarray
        Expanded uncertainty of the calibration, for 95 % [K]. NaN if it has none.
    tolerance : ndarray
        The largest deviation allowed, either way [K].
    notes : tuple of str, optional
        What the verdict does not cover.
    simulated : bool, default False
        Whether the calibration was made from simulated data.
    """

    specification: str
    rule: Rule
    temperature: Floats = field(repr=False)
    deviation: Floats = field(repr=False)
    expanded: Floats = field(repr=False)
    tolerance: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    simulated: bool = False

    @property
    def _guard(self) -> float | Floats:
        return self.expanded if self.rule == "guarded" else 0.0

    @property
    def margin(self) -> Floats:
        """What the deviation and the rule leave of the tolerance [K]. It conforms above zero."""
        return self.tolerance - np.abs(self.deviation) - self._guard

    @property
    def verdict(self) -> Verdict:
        """The decision: "conforms", "does not conform" or "undecided"."""
        if np.all(self.margin >= 0):
            return "conforms"
        is_beyond = np.abs(self.deviation) - self._guard > self.tolerance
        return "does not conform" if is_beyond.any() else "undecided"

    def __str__(self) -> str:
        i, t = int(self.margin.argmin()), self.temperature
        u = "" if np.isnan(self.expanded[i]) else f", U = {small(self.expanded[i], 'K')}"
        lines = [
            f"Conformity to {self.specification}, from {temperature_range(t[0], t[-1])}: "
            f"{self.verdict.upper()}.",
            f"The margin is least at {t[i]:.6g} K: deviation {signed(self.deviation[i], 'K', 3)}"
            f"{u}, tolerance {format_small(self.tolerance[i], 'K', 3)}.",
            f"Decision rule: {_RULES[self.rule]}",
        ]
        return "\n".join([*lines, *self.notes])


def _nominal_platinum(r0: float) -> CurveCalibration:
    piece = Piece((r0, *NOMINAL_PLATINUM), PLATINUM_RANGE, law="callendar-van-dusen")
    return CurveCalibration((piece,), "R(T)", scale="ITS-90")


def _usual_r0(calibration: Calibration) -> float:
    """That of the usual platinum thermometer which this one is near, in Ω."""
    middle = float(np.mean(calibration.range))
    if calibration.unit == "Ω" and PLATINUM_RANGE[0] < middle < PLATINUM_RANGE[1]:
        own = calibration.reading(middle) / _nominal_platinum(1).reading(middle)
        for r0 in _USUAL_R0:
            if math.isclose(own, r0, rel_tol=_NEAR_USUAL):
                return r0
    raise InputError(
        "This is no usual platinum thermometer, so its nominal curve must be given: --nominal (in "
        'Python, nominal=), as a calibration or as a name such as "Pt100".'
    )


def _nominal(calibration: Calibration, given: Calibration | str | None) -> tuple[Calibration, str]:
    """The nominal curve, and its name."""
    if isinstance(given, Calibration):
        return given, "the given nominal curve"
    if given is None:
        r0 = _usual_r0(calibration)
    elif (match := re.fullmatch(r"pt[ -]?(\d+(\.\d+)?)", str(given).lower())) and float(match[1]):
        r0 = float(match[1])
    else:
        raise InputError(
            f'The nominal curve {given!r} is neither a calibration nor a name such as "Pt100".'
        )
    return _nominal_platinum(r0), f"the curve of a Pt{r0:g} (IEC 60751)"


def _tolerance(given: str | float) -> tuple[_Class, str]:
    """The tolerance, and its name."""
    name = str(given).upper().removeprefix("CLASS").strip()
    if name in _CLASSES:
        own = _CLASSES[name]
        return own, f"class {name}: ±({own.constant} + {own.slope} |t|) °C"
    size = math.nan if isinstance(given, str) else given
    if isinstance(given, str):
        with suppress(InputError):
            size = parse_quantity(given.lstrip("± "), "temperature", difference=True).value
    if not 0 < size < math.inf:
        raise InputError(
            f"The tolerance is one of the classes {', '.join(_CLASSES)}, or a size such as "
            f'"50 mK", and not {given!r}.'
        )
    return _Class(size, 0, None), f"±{format_small(size, 'K', 3)}"


def _judged_range(
    calibration: Calibration, nominal: Calibration, tolerance: _Class
) -> tuple[float, float]:
    ranges = [calibration.range, nominal.range]
    if tolerance.wire_wound:
        low, high = tolerance.wire_wound
        ranges.append((ICE_POINT + low - _END_SLACK, ICE_POINT + high + _END_SLACK))
    low, high = max(x[0] for x in ranges), min(x[1] for x in ranges)
    if low >= high:
        raise InputError("The tolerance and its nominal curve cover none of the calibrated range.")
    return low, high


def check_conformity(
    calibration: Calibration,
    tolerance: str | float,
    *,
    nominal: Calibration | str | None = None,
    rule: Rule = "guarded",
) -> Conformity:
    """Decide whether a thermometer is within a tolerance, over its calibrated range.

    The deviation is the error of someone who reads the thermometer with the nominal curve::

        deviation = T_nominal(R(T)) − T

    Parameters
    ----------
    calibration : CurveCalibration or Sprt
        The thermometer's calibration.
    tolerance : str or float
        A class of IEC 60751: "AA", "A", "B" or "C". Or a size, as "50 mK" or as a number [K].
    nominal : CurveCalibration or str, optional
        The curve that the thermometer should follow, or a name such as "Pt100". By default, that
        of the usual platinum thermometer which is within 5 % of this one.
    rule : {"guarded", "simple"}, default "guarded"
        With "guarded", the deviation and its expanded uncertainty (95 %) together must be within
        the tolerance. With "simple", the deviation alone must.

    Returns
    -------
    conformity : Conformity
        The verdict, with the deviations [K] and the rule in words.

    Raises
    ------
    InputError
        If the nominal curve does not suit the calibration, or if the guarded rule is asked of a
        calibration without an uncertainty.
    """
    if not isinstance(calibration, Calibration):
        raise InputError("Conformity is checked on a calibration. Of a fit, give its calibration.")
    if rule not in get_args(Rule):
        raise InputError(f'The decision rule is "guarded" or "simple", and not {rule!r}.')
    allowed, tolerance_name = _tolerance(tolerance)
    curve, curve_name = _nominal(calibration, nominal)
    scales = {calibration.scale, curve.scale} - {""}
    if curve.unit != calibration.unit or len(scales) > 1:
        raise InputError("The nominal curve has another unit or scale than the calibration.")
    low, high = _judged_range(calibration, curve, allowed)
    t = np.unique([*np.linspace(low, high, _TEMPERATURES), np.clip(ICE_POINT, low, high)])
    shown = curve.temperature(calibration.reading(t), out_of_range="nan")
    deviation = np.round(shown - t, _DECIMALS)
    t, deviation = t[np.isfinite(deviation)], deviation[np.isfinite(deviation)]
    if not len(t):
        raise InputError(f"None of this thermometer's readings is on {curve_name}.")
    expanded = np.full(len(t), np.nan)
    if not np.isnan(calibration.uncertainty(t)).any():
        expanded = np.asarray(certified_temperature(calibration, t).expanded(_PROBABILITY))
    if rule == "guarded" and np.isnan(expanded).any():
        raise InputError(
            "The calibration has no uncertainty, which the guarded rule needs. Give the points' "
            'uncertainties, or choose --rule simple (in Python, rule="simple").'
        )
    notes = []
    if not np.allclose((t[0], t[-1]), calibration.range):
        notes.append("The rest of the calibrated range is beyond the class or the nominal curve.")
    if allowed.slope:
        notes.append("The class may hold over a narrower range for this element, as for a film.")
    return Conformity(
        f"{tolerance_name} about {curve_name}",
        rule,
        t,
        deviation,
        expanded,
        allowed.constant + allowed.slope * np.abs(t - ICE_POINT),
        tuple(notes),
        calibration.simulated,
    )
