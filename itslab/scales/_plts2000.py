"""The PLTS-2000: the melting pressure of ³He from 0.902 mK to 1 K.

Supplementary Information for the Realization of the PLTS-2000 (BIPM, 2014), eq. (1) and Table 1.
"""

import math
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..errors import InputError, OutOfRangeError
from ._rules import Domain, Interpolation, OutOfRange, ScaleFunction, polynomial
from ._vapour_equations import HELIUM_3, PTB_2006

Branch = Literal["below-minimum", "above-minimum"]
SCALE = "PLTS-2000"

# a₋₃ to a₉, in MPa.
# fmt: off
_A = (
    -1.3855442e-12, 4.5557026e-9, -6.4430869e-6, 3.4467434, -4.4176438, 1.5417437e1, -3.5789853e1,
    7.1499125e1, -1.0414379e2, 1.0518538e2, -6.9443767e1, 2.6833087e1, -4.5875709,
)
# fmt: on
_SLOPE = tuple((i - 3) * a for i, a in enumerate(_A))


@dataclass(frozen=True)
class MeltingFeature:
    """A fixed point on the melting curve, with the rounded values of Table 1, in K and Pa."""

    name: str
    pressure: float
    t2000: float
    u_thermodynamic: float
    u_realization: float  # Of the best realizations.
    resolution: float  # In Pa: how well the feature can be observed.
    u_pressure: float = 60.0  # Of the assigned absolute pressure; no part of a realization.


MELTING_FEATURES = MappingProxyType(
    {
        feature.name: feature
        for feature in (
            MeltingFeature("minimum", 2.93113e6, 315.24e-3, 360e-6, 10e-6, 3.0),
            MeltingFeature("A", 3.43407e6, 2.444e-3, 48e-6, 0.7e-6, 3.0),
            MeltingFeature("A-B", 3.43609e6, 1.896e-3, 38e-6, 2.8e-6, 10.0),
            MeltingFeature("Neel", 3.43934e6, 0.902e-3, 18e-6, 1.1e-6, 3.0),
        )
    }
)
"""The four features by name: "minimum", "A", "A-B" and "Neel"."""


def pressure(t: Any) -> Any:
    return 1e6 * polynomial(_A, t) / (t * t * t)


def slope(t: Any) -> Any:
    return 1e6 * polynomial(_SLOPE, t) / (t * t * t * t)


def _minimum() -> float:
    t = 0.315
    for _ in range(5):
        t -= slope(t) * 2e-5 / (slope(t + 1e-5) - slope(t - 1e-5))
    return t


T_MINIMUM = _minimum()
P_MINIMUM = pressure(T_MINIMUM)
"""The equation's own minimum. The rounded 2.931 13 MPa of Table 1 lies 0.63 Pa below the curve."""

# Table 1's Néel pressure gives 0.901 81 mK. The equation turns over just under 0.7 mK.
_ENDS, _REACH = (0.9015e-3, 1.000001), (0.8e-3, 1.05)
_LOWEST = MELTING_FEATURES["minimum"].pressure - 0.5


@cache
def _table(above: bool) -> Interpolation:
    """√(p − p_min) against T. In that variable the inverse is smooth right up to the minimum."""
    t = np.geomspace(T_MINIMUM, _REACH[above], 1025)
    return Interpolation(np.sqrt(np.maximum(pressure(t) - P_MINIMUM, 0)), t)


def temperature(p: Any, above: bool) -> Any:
    if type(p) is float:
        t = _table(above)(root := math.sqrt(max(p - P_MINIMUM, 0)))
        for _ in range(2 * (root > 0.002)):
            t -= (pressure(t) - p) / slope(t)
        return t
    t = _table(above)(root := np.sqrt(np.maximum(p - P_MINIMUM, 0)))
    flat = root <= 0.002  # Within 1 µK of the minimum, rounding would throw Newton's method off.
    for _ in range(2):
        t = t - np.where(flat, 0, pressure(t) - p) / np.where(flat, 1, slope(t))
    return t


def _dt_dp(p: Any, above: bool) -> Any:
    at_minimum = p <= P_MINIMUM
    return np.where(at_minimum, np.inf, 1 / np.where(at_minimum, 1, slope(temperature(p, above))))


def _advice(p: float) -> str:
    if p < P_MINIMUM:
        return "No solid exists below the minimum. Is the pressure in Pa, and normalized?"
    return "Only the branch above the minimum goes so high." if p < 4e6 else "The ITS-90 goes on."


def _inverse(above: bool) -> ScaleFunction:
    top, end = pressure(_ENDS[above]), ("0.902 mK", "1 K")[above]
    domain = Domain(
        "p",
        "Pa",
        f"the PLTS-2000 {('below', 'above')[above]} the minimum, 2931130 Pa to {top:.6g} Pa "
        f"({end})",
        ((_LOWEST, top),),
        ((_LOWEST, pressure(_REACH[above])),),
        _advice,
    )
    attrs = {"units": "K", "scale": SCALE}
    return ScaleFunction(
        lambda p: temperature(p, above), domain, "T2000", attrs, lambda p: _dt_dp(p, above)
    )


_TEMPERATURES = Domain(
    "T2000",
    "K",
    "the PLTS-2000, 0.902 mK to 1 K",
    (_ENDS,),
    (_REACH,),
    lambda t: (
        "The ITS-90 covers 0.65 K upwards. Is the value in K?" if t > 1 else "No scale is colder."
    ),
)
_PRESSURE = ScaleFunction(pressure, _TEMPERATURES, "p", {"units": "Pa", "scale": SCALE}, slope)
_DERIVATIVE = ScaleFunction(slope, _TEMPERATURES, "dp_dT", {"units": "Pa/K", "scale": SCALE})
_BRANCHES = {"below-minimum": _inverse(False), "above-minimum": _inverse(True)}


def is_two_valued(p: Any) -> Any:
    return (p > P_MINIMUM) & (p <= pressure(_ENDS[0]))


def _refuse_two_valued(p: Any) -> Any:
    both = np.atleast_1d(p)[np.atleast_1d(is_two_valued(p))]
    if both.size:
        below, above = (temperature(float(both[0]), side) for side in (False, True))
        raise InputError(
            f"p = {both[0]:.9g} Pa is the melting pressure at both {below:.6g} K and {above:.6g} "
            "K. "
            'Pass branch="below-minimum" or branch="above-minimum".'
        )
    return temperature(p, True)


_UPPER = _BRANCHES["above-minimum"]
_UNAMBIGUOUS = ScaleFunction(
    _refuse_two_valued, _UPPER.domain, "T2000", _UPPER.attrs, _UPPER.derivative
)


def melting_pressure_from_t2000(t2000: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """The melting pressure of ³He in Pa at `t2000` in K.

    >>> round(melting_pressure_from_t2000(0.1))
    3129507
    """
    return _PRESSURE(t2000, out_of_range)


def melting_slope_from_t2000(t2000: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """dp/dT2000 in Pa/K at `t2000` in K. It is negative below the minimum."""
    return _DERIVATIVE(t2000, out_of_range)


def t2000_from_melting_pressure(
    p: Any, branch: Branch | None = None, *, out_of_range: OutOfRange = "raise"
) -> Any:
    """T2000 in K from the melting pressure `p` in Pa.

    From 2.931 13 MPa to 3.439 34 MPa there are two answers, and `branch` must choose:
    "below-minimum" or "above-minimum". It is never guessed.

    >>> round(t2000_from_melting_pressure(3129507, "below-minimum"), 6)
    0.1
    """
    if branch is not None and not (isinstance(branch, str) and branch in _BRANCHES):
        raise InputError(f'branch is "below-minimum" or "above-minimum", not {branch!r}.')
    return (_BRANCHES[branch] if branch else _UNAMBIGUOUS)(p, out_of_range)


def t2000_interval_from_melting_pressure(
    p: float, expanded: float, branch: Branch | None = None
) -> tuple[float, float]:
    """The lowest and highest T2000 in K whose melting pressure lies within `p` ± `expanded` Pa.

    Near the minimum this takes the place of a first-order uncertainty, which grows without bound.
    Once the interval reaches the minimum, or if no `branch` is given, it spans both sides.

    >>> [round(t, 4) for t in t2000_interval_from_melting_pressure(2931130, 6)]
    [0.314, 0.3165]
    """
    if not expanded >= 0:
        raise InputError(f"The expanded uncertainty must not be negative, but is {expanded}.")
    if p + expanded < _LOWEST:
        raise OutOfRangeError(
            f"p = {p:.9g} ± {expanded:.3g} Pa lies below the melting curve's minimum."
        )
    if p > P_MINIMUM:
        t2000_from_melting_pressure(p, branch or "above-minimum")  # To check range and branch.
    both = p - expanded <= P_MINIMUM or (branch is None and is_two_valued(p))
    sides = (False, True) if both else (branch != "below-minimum",)
    ends = [
        temperature(min(float(p + sign * expanded), pressure(_REACH[side])), side)
        for side in sides
        for sign in (-1, 1)
    ]
    return min(ends), max(ends)


def _thermodynamic(t: Any) -> Any:
    low = np.log([[0.902e-3, 1.896e-3, 2.444e-3, 25e-3, 0.1], [18e-6, 38e-6, 48e-6, 75e-6, 2e-4]])
    return np.where(
        t < 0.1, np.exp(np.interp(np.log(t), *low)), np.interp(t, [0.1, 0.5], [2e-4, 5e-4])
    )


_THERMODYNAMIC = ScaleFunction(_thermodynamic, _TEMPERATURES, "u_T", {"units": "K", "scale": SCALE})


def t2000_thermodynamic_uncertainty(t2000: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """The standard uncertainty in K of the scale itself against thermodynamic temperature.

    Section 6 and Table 1 give it from 0.1 K up, at 25 mK and at the features. Between those, this
    is a power law. It is no part of the uncertainty of a realization.
    """
    return _THERMODYNAMIC(t2000, out_of_range)


_OVERLAP = ScaleFunction(
    lambda t: HELIUM_3.temperature(PTB_2006.pressure(t)) - t,
    Domain(
        "T2000",
        "K",
        "the overlap with the ITS-90, 0.65 K to 1 K",
        ((0.648, 1.000001),),
        ((0.6, 1.05),),
        lambda t: "",
    ),
    "T90_minus_T2000",
    {"units": "K", "scale": SCALE},
)


def t90_minus_t2000(t2000: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """T90 − T2000 in K where both scales exist, through the PTB-2006 vapour-pressure equation.

    >>> round(1e3 * t90_minus_t2000(0.65), 1), round(1e3 * t90_minus_t2000(1.0), 2)
    (1.5, 0.65)
    """
    return _OVERLAP(t2000, out_of_range)
