"""The PLTS-2000: the melting pressure of ³He from 0.902 mK to 1 K.

Supplementary Information for the Realization of the PLTS-2000 (BIPM, 2014), eq. (1) and Table 1.
"""

import math
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..array_types import Floats
from ..display.methods import displayed
from ..errors import InputError, OutOfRangeError
from ._displays import melting_feature_display
from .rules import Domain, Interpolation, Numbers, OutOfRange, Real, ScaleFunction, polynomial
from .vapour_equations import HELIUM_3, PTB_2006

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


@displayed(melting_feature_display, keep_repr=True)
@dataclass(frozen=True)
class MeltingFeature:
    """A fixed point on the melting curve of ³He, with its published, rounded values.

    Parameters
    ----------
    name : str
        Its key in `MELTING_FEATURES`: "minimum", "A", "A-B" or "Neel".
    pressure : float
        Assigned pressure [Pa].
    t2000 : float
        Assigned temperature on the PLTS-2000 [K].
    u_thermodynamic : float
        Standard uncertainty of `t2000` as a thermodynamic temperature [K].
    u_realization : float
        Standard uncertainty of the best realizations [K].
    resolution : float
        How well the feature can be observed [Pa].
    u_pressure : float, default 60.0
        Standard uncertainty of the assigned absolute pressure [Pa]. It is not part of the
        uncertainty of a realization.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), Table 1.
    """

    name: str
    pressure: float
    t2000: float
    u_thermodynamic: float
    u_realization: float
    resolution: float
    u_pressure: float = 60.0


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


def slope(t: Real) -> Real:
    return 1e6 * polynomial(_SLOPE, t) / (t * t * t * t)


def _minimum() -> float:
    """Newton's method for a slope of zero, from the published 315 mK."""
    t, step = 0.315, 1e-5
    for _ in range(5):
        t -= slope(t) * (2 * step) / (slope(t + step) - slope(t - step))
    return t


T_MINIMUM = _minimum()
P_MINIMUM = pressure(T_MINIMUM)
"""The equation's own minimum. The rounded 2.931 13 MPa of Table 1 lies 0.63 Pa below the curve."""

# Table 1's Néel pressure gives 0.901 81 mK. The equation turns over just under 0.7 mK.
_ENDS, _REACH = (0.9015e-3, 1.000001), (0.8e-3, 1.05)
_LOWEST = MELTING_FEATURES["minimum"].pressure - 0.5  # Pa. Table 1's value is accepted too.
_TWO_VALUED_UP_TO = pressure(_ENDS[0])
# √(p − p_min) in √Pa. Within 1 µK of the minimum, rounding would throw Newton's method off.
_FLAT_BELOW = 0.002


@cache
def _table(above: bool) -> Interpolation:
    """√(p − p_min) against T. In that variable the inverse is smooth right up to the minimum."""
    t = np.geomspace(T_MINIMUM, _REACH[above], 1025)
    return Interpolation(np.sqrt(np.maximum(pressure(t) - P_MINIMUM, 0)), t)


def temperature(p: Any, above: bool) -> Any:
    """T2000 on one branch: a table gives the start, and two Newton steps the rest."""
    if type(p) is float:
        root = math.sqrt(max(p - P_MINIMUM, 0))
        t = _table(above)(root)
        if root > _FLAT_BELOW:
            for _ in range(2):
                t -= (pressure(t) - p) / slope(t)
        return t
    root = np.sqrt(np.maximum(p - P_MINIMUM, 0))
    t = _table(above)(root)
    flat = root <= _FLAT_BELOW
    for _ in range(2):
        t = t - np.where(flat, 0, pressure(t) - p) / np.where(flat, 1, slope(t))
    return t


def _dt_dp(p: Floats, above: bool) -> Floats:
    at_minimum = p <= P_MINIMUM
    return np.where(at_minimum, np.inf, 1 / np.where(at_minimum, 1, slope(temperature(p, above))))


def _advice(p: float) -> str:
    if p < P_MINIMUM:
        return "No solid exists below the minimum. Is the pressure in Pa, and normalized?"
    return "Only the branch above the minimum goes so high." if p < 4e6 else "The ITS-90 goes on."


def _inverse(above: bool) -> ScaleFunction:
    top = pressure(_ENDS[above])
    side, end = ("above", "1 K") if above else ("below", "0.902 mK")
    domain = Domain(
        "p",
        "Pa",
        f"the PLTS-2000 {side} the minimum, 2931130 Pa to {top:.6g} Pa ({end})",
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


def is_two_valued(p: float | Floats) -> Any:
    return (p > P_MINIMUM) & (p <= _TWO_VALUED_UP_TO)


def _refuse_two_valued(p: Any) -> Any:
    both = np.atleast_1d(p)[np.atleast_1d(is_two_valued(p))]
    if both.size:
        below, above = (temperature(float(both[0]), side) for side in (False, True))
        raise InputError(
            f"p = {both[0]:.9g} Pa is the melting pressure at both "
            f"{below:.6g} K and {above:.6g} K. "
            'Pass branch="below-minimum" or branch="above-minimum".'
        )
    return temperature(p, True)


_UPPER = _BRANCHES["above-minimum"]
_UNAMBIGUOUS = ScaleFunction(
    _refuse_two_valued, _UPPER.domain, "T2000", _UPPER.attrs, _UPPER.derivative
)


def melting_pressure_from_t2000(t2000: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
    """Calculate the melting pressure of ³He from the temperature.

    This is the equation that defines the PLTS-2000::

        p/MPa = Σ aᵢ (T2000/K)ⁱ,  i = −3 to 9

    Parameters
    ----------
    t2000 : float or array_like
        Temperature on the PLTS-2000 [K]. It may be `Uncertain`.
    out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
        Outside the range: raise an error, give NaN, or extrapolate with a warning.

    Returns
    -------
    p : float or array_like
        Melting pressure [Pa].

    Raises
    ------
    OutOfRangeError
        Outside 0.902 mK to 1 K.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), eq. (1).

    Examples
    --------
    >>> round(melting_pressure_from_t2000(0.1))
    3129507
    """
    return _PRESSURE(t2000, out_of_range)


def melting_slope_from_t2000(t2000: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """Calculate the slope of the melting curve of ³He.

    Parameters
    ----------
    t2000 : float or array_like
        Temperature on the PLTS-2000 [K].
    out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
        Outside the range: raise an error, give NaN, or extrapolate with a warning.

    Returns
    -------
    slope : float or array_like
        dp/dT2000 [Pa/K]. It is negative below the minimum at 315.24 mK.

    Raises
    ------
    OutOfRangeError
        Outside 0.902 mK to 1 K.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), eq. (1).
    """
    return _DERIVATIVE(t2000, out_of_range)


def t2000_from_melting_pressure(
    p: Numbers, branch: Branch | None = None, *, out_of_range: OutOfRange = "raise"
) -> Numbers:
    """Calculate T2000 from the melting pressure of ³He.

    This is the exact inverse of `melting_pressure_from_t2000`.

    Parameters
    ----------
    p : float or array_like
        Melting pressure [Pa]. It may be `Uncertain`.
    branch : {"below-minimum", "above-minimum"}, optional
        The side of the minimum on which the temperature lies. It is needed from 2.931 13 MPa to
        3.439 34 MPa, where each pressure has two temperatures. It is never guessed.
    out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
        Outside the range: raise an error, give NaN, or extrapolate with a warning.

    Returns
    -------
    t2000 : float or array_like
        Temperature on the PLTS-2000 [K].

    Raises
    ------
    InputError
        If there are two answers and no `branch` is given.
    OutOfRangeError
        If the pressure is below the minimum, or beyond the end of the branch.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), eq. (1).

    Examples
    --------
    >>> round(t2000_from_melting_pressure(3129507, "below-minimum"), 6)
    0.1
    """
    if branch is not None and not (isinstance(branch, str) and branch in _BRANCHES):
        raise InputError(f'branch is "below-minimum" or "above-minimum", not {branch!r}.')
    return (_BRANCHES[branch] if branch else _UNAMBIGUOUS)(p, out_of_range)


def t2000_interval_from_melting_pressure(
    p: float, expanded: float, branch: Branch | None = None
) -> tuple[float, float]:
    """Find the temperatures whose melting pressure lies within `p` ± `expanded`.

    Use this near the minimum, where a first-order uncertainty grows without limit. The interval
    spans both sides of the minimum if it reaches the minimum, or if there are two answers and no
    `branch` is given.

    Parameters
    ----------
    p : float
        One melting pressure [Pa]. Arrays are not accepted.
    expanded : float
        Its expanded uncertainty [Pa].
    branch : {"below-minimum", "above-minimum"}, optional
        The side of the minimum on which the temperature lies.

    Returns
    -------
    low : float
        Lowest temperature on the PLTS-2000 [K].
    high : float
        Highest temperature on the PLTS-2000 [K].

    Raises
    ------
    InputError
        If `p` or `expanded` is not one number, or `expanded` is negative.
    OutOfRangeError
        If all these pressures are below the minimum, or `p` is beyond the end of the branch.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), eq. (1).

    Examples
    --------
    >>> [round(t, 4) for t in t2000_interval_from_melting_pressure(2931130, 6)]
    [0.314, 0.3165]
    """
    for name, given in (("p", p), ("expanded", expanded)):
        if np.ndim(given) or np.asarray(given).dtype.kind not in "iuf":
            raise InputError(
                f"{name} must be one plain number in Pa, not {given!r:.60}. For several pressures, "
                "call this once for each."
            )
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


def _thermodynamic(t: Floats) -> Floats:
    """A power law between the published values up to 0.1 K; linear to 0.5 K; then constant."""
    known_t = [0.902e-3, 1.896e-3, 2.444e-3, 25e-3, 0.1]
    known_u = [18e-6, 38e-6, 48e-6, 75e-6, 2e-4]
    cold = np.exp(np.interp(np.log(t), np.log(known_t), np.log(known_u)))
    warm = np.interp(t, [0.1, 0.5], [2e-4, 5e-4])
    return np.where(t < 0.1, cold, warm)


_THERMODYNAMIC = ScaleFunction(_thermodynamic, _TEMPERATURES, "u_T", {"units": "K", "scale": SCALE})


def t2000_thermodynamic_uncertainty(
    t2000: Numbers, *, out_of_range: OutOfRange = "raise"
) -> Numbers:
    """Give the uncertainty of the PLTS-2000 itself against thermodynamic temperature.

    It is published from 0.1 K up, at 25 mK and at the features. Between those, itslab interpolates
    with a power law. It is not part of the uncertainty of a realization.

    Parameters
    ----------
    t2000 : float or array_like
        Temperature on the PLTS-2000 [K].
    out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
        Outside the range: raise an error, give NaN, or extrapolate with a warning.

    Returns
    -------
    u : float or array_like
        Standard uncertainty [K].

    Raises
    ------
    OutOfRangeError
        Outside 0.902 mK to 1 K.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), section 6
       and Table 1.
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


def t90_minus_t2000(t2000: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
    """Calculate T90 − T2000 where the two scales overlap.

    The PTB-2006 equation gives the vapour pressure of ³He at `t2000`, and the ITS-90 gives T90 from
    that pressure.

    Parameters
    ----------
    t2000 : float or array_like
        Temperature on the PLTS-2000 [K].
    out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
        Outside the range: raise an error, give NaN, or extrapolate with a warning.

    Returns
    -------
    difference : float or array_like
        T90 − T2000 [K].

    Raises
    ------
    OutOfRangeError
        Outside 0.65 K to 1 K.

    References
    ----------
    .. [1] Engert, Fellmuth and Jousten, Metrologia 44, 40 (2007), eq. (8).

    Examples
    --------
    >>> round(1e3 * t90_minus_t2000(0.65), 1), round(1e3 * t90_minus_t2000(1.0), 2)
    (1.5, 0.65)
    """
    return _OVERLAP(t2000, out_of_range)
