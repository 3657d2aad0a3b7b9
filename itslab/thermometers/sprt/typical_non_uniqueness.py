"""The standard uncertainty that non-uniqueness adds to any SPRT (Guide part 5, section 6.3)."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ...array_types import Floats
from ...scales import FIXED_POINTS, platinum
from ...scales.rules import ICE_POINT
from .subranges import SubrangeChoice, subranges_of

_NEON, _OXYGEN, _ARGON, _MERCURY, _WATER, _TIN, _ZINC, _ALUMINIUM, _SILVER = (
    FIXED_POINTS[name].t90 for name in ("Ne", "O2", "Ar", "Hg", "H2O", "Sn", "Zn", "Al", "Ag")
)
_MILLIKELVIN = 1e-3
_MARGIN = 1.0  # K. A calibration may reach so far past its sub-range's last fixed point.

# Table 5: A1 to A5 of u = Σ Aj (T − T0)^j, by sub-range and by the interval that starts at T0.
# The table prints no unit. Only mK fits the sizes that the Guide's text gives.
_FROM_NEON = (1.22672e-1, -1.88293e-2, 1.16274e-3, -3.32079e-5, 3.61210e-7)
_TYPE_1_BELOW_WATER = {
    1: {
        (_NEON, _OXYGEN): _FROM_NEON,
        (_OXYGEN, _ARGON): (1.03503e-2, -9.83657e-4, 4.04173e-5, -8.84429e-7, 8.18525e-9),
        (_ARGON, _MERCURY): (5.93767e-3, -1.19004e-4, 9.79845e-7, -4.11701e-9, 7.43745e-12),
        (_MERCURY, _WATER): (4.29253e-4, -8.51144e-6, -6.16575e-8),
    },
    2: {
        (_NEON, _OXYGEN): _FROM_NEON,
        (_OXYGEN, _ARGON): (1.46965e-2, -1.22528e-3, 4.42159e-5, -9.02157e-7, 8.08877e-9),
        (_ARGON, _MERCURY): (8.17935e-3, -1.17448e-4, 5.21656e-7, -6.27718e-10, -3.52429e-13),
        (_MERCURY, _WATER): (1.12123e-3, -2.41884e-5, -1.18754e-7),
    },
    3: {
        (_OXYGEN, _ARGON): (2.44661e-2, -2.17672e-3, 8.41030e-5, -1.78294e-6, 1.62720e-8),
        (_ARGON, _MERCURY): (4.51632e-3, -4.24606e-5, -1.54105e-7, 2.65234e-9, -7.17817e-12),
        (_MERCURY, _WATER): (7.57190e-4, -1.63114e-5, -8.05881e-8),
    },
    4: {
        (_ARGON, _MERCURY): (1.26290e-2, -2.62539e-4, 2.32229e-6, -1.07172e-8, 2.11043e-11),
        (_MERCURY, _WATER): (9.61622e-4, -1.95292e-5, -1.27628e-7),
    },
}
# Section 6.3.1: u(Wr) = c |(W − 1)(W − W_Sn)(W − W_Zn)|. It comes from comparing sub-ranges 7 and
# 8, and sub-range 6 has the equation of 7. No sub-ranges differ above zinc.
_TYPE_1_ABOVE_WATER, _ITS_SUBRANGES = 8.0e-6, (6, 7, 8)
# Tables 6 and 7: c, m and n of u = c (T − low)^m (high − T)^n, in mK.
_TYPE_3 = {
    (ICE_POINT, _TIN): (1.5e-5, 1, 1),
    (_NEON, _OXYGEN): (1.5e-4, 1, 1.5),
    (_OXYGEN, _ARGON): (1.1e-3, 0.75, 0.75),
    (_ARGON, _MERCURY): (2.2e-4, 0.75, 0.75),
    (_MERCURY, _WATER): (1.1e-5, 2, 1),  # After the first, since the two share 0.01 K.
    (_TIN, _ZINC): (3e-5, 1, 1),
    (_ZINC, _ALUMINIUM): (3e-5, 1, 1),
    (_ALUMINIUM, _SILVER): (5e-5, 1, 1),
}


def _within_reach(t90: ArrayLike, low: float, high: float) -> Floats:
    """A temperature just outside a range counts as its end."""
    t = np.asarray(t90, dtype=float)
    return np.where((t >= low - _MARGIN) & (t <= high + _MARGIN), np.clip(t, low, high), np.nan)


def _type1_above_water(t: Floats) -> Floats:
    w = platinum.ratio(t)
    shape = (w - 1) * (w - FIXED_POINTS["Sn"].w_r) * (w - FIXED_POINTS["Zn"].w_r)
    return np.where(t < _ZINC, _TYPE_1_ABOVE_WATER * np.abs(shape) / platinum.slope(t), 0.0)


def type1_uncertainty(t90: ArrayLike, subrange: SubrangeChoice) -> float | Floats:
    """Give the uncertainty from the inconsistency of sub-ranges (Type 1 non-uniqueness).

    Parameters
    ----------
    t90 : array_like
        Temperature on the ITS-90 [K].
    subrange : int, str or pair of int
        The sub-range in which the thermometer is calibrated, or two as in (4, 8).

    Returns
    -------
    u : float or ndarray
        Standard uncertainty [K]. NaN where the Guide gives none: below 24.5561 K, and in the
        sub-ranges 5, 9, 10 and 11.

    References
    ----------
    .. [1] BIPM, Guide to the Realization of the ITS-90, part 5 (2018), section 6.3.1.

    Examples
    --------
    >>> round(1e3 * type1_uncertainty(366.3, 8), 2)
    0.48
    """
    subranges = subranges_of(subrange)
    t = np.atleast_1d(_within_reach(t90, subranges[0].low, subranges[-1].high))
    u = np.full(t.shape, np.nan)
    for own in subranges:
        for (low, high), factors in _TYPE_1_BELOW_WATER.get(own.number, {}).items():
            inside = (t >= low) & (t <= high)
            u[inside] = _MILLIKELVIN * np.abs(polyval(t[inside] - low, (0, *factors)))
        if own.number in _ITS_SUBRANGES:
            u[t >= own.low] = _type1_above_water(t[t >= own.low])
    return u if np.ndim(t90) else float(u[0])


def type3_uncertainty(t90: ArrayLike) -> float | Floats:
    """Give the uncertainty from the differences between SPRTs (Type 3 non-uniqueness).

    Parameters
    ----------
    t90 : array_like
        Temperature on the ITS-90 [K].

    Returns
    -------
    u : float or ndarray
        Standard uncertainty [K]. NaN below 24.5561 K, where the Guide gives none.

    References
    ----------
    .. [1] BIPM, Guide to the Realization of the ITS-90, part 5 (2018), Tables 6 and 7.
    """
    t = np.atleast_1d(_within_reach(t90, 0, _SILVER))
    u = np.full(t.shape, np.nan)
    for (low, high), (c, m, n) in _TYPE_3.items():
        inside = (t >= low) & (t <= high)
        u[inside] = _MILLIKELVIN * c * (t[inside] - low) ** m * (high - t[inside]) ** n
    return u if np.ndim(t90) else float(u[0])
