"""The thermomolecular pressure difference along a tube (ITS-90 Guide part 3, eq. 4)."""

import warnings
from typing import Any

import numpy as np

from ..array_types import Floats
from ..errors import InputError, ValidityWarning
from ..uncertainty import Values, propagating, value_of

RELATIVE_UNCERTAINTY = 0.2
"""How far the formula typically is from experiment."""

VALID_UP_TO = 0.01
"""The largest Δp/p to be trusted. The Guide's own examples reach 0.94 %."""

BORE_EXPONENT = 1.99
"""The difference falls with this power of the bore."""


def _coefficient(t_from: float | Floats, t_to: float | Floats, diameter: float | Floats) -> Any:
    """K in Δp = K · p_cold^−0.99. The formula's r is the radius, though the Guide says diameter."""
    return 2e-9 * (diameter / 2) ** -BORE_EXPONENT * np.abs(t_from**2.27 - t_to**2.27)


def change(
    p: float | Floats, t_from: float | Floats, t_to: float | Floats, diameter: float | Floats
) -> Any:
    """The pressure at the far end less `p` at the near end. NaN if the formula has no solution."""
    k = _coefficient(t_from, t_to, diameter)
    cold = p
    with np.errstate(invalid="ignore"):
        for _ in range(5):  # p = cold + K · cold^−0.99 is a quadratic but for a factor cold^0.01.
            cold = (p + np.sqrt(p * p - 4 * k * cold**0.01)) / 2
        return np.where(t_to < t_from, -k * cold**-0.99, k * p**-0.99)[()]


def beyond_validity(difference: Values, p: Values) -> Any:
    """True where the difference is too large, or has no solution; but not at a gap in `p`."""
    valid = np.abs(value_of(difference)) <= VALID_UP_TO * value_of(p)
    return ~valid & ~np.isnan(value_of(p))


def thermomolecular_difference(
    p_cold: Values, t_cold: Values, t_warm: Values, inner_diameter: Values
) -> Any:
    """Calculate the thermomolecular pressure difference of helium in a uniform tube.

    With the tube's radius r, and everything in SI units::

        (p_warm − p_cold) / p_cold = 2e-9 (r p_cold)^−1.99 (T_warm^2.27 − T_cold^2.27)

    The formula is good to about 20 %. `SensingLine` carries that into the budget; this function
    does not.

    Parameters
    ----------
    p_cold : float, ndarray or Uncertain
        Pressure at the cold end [Pa].
    t_cold : float, ndarray or Uncertain
        Temperature of the cold end [K].
    t_warm : float, ndarray or Uncertain
        Temperature of the warm end [K].
    inner_diameter : float, ndarray or Uncertain
        The bore, 2r [m].

    Returns
    -------
    difference : float, ndarray or Uncertain
        p_warm − p_cold [Pa].

    Raises
    ------
    InputError
        If an argument is not positive, or `t_warm` is below `t_cold`.

    Warns
    -----
    ValidityWarning
        If the difference is more than 1 % of the pressure.

    References
    ----------
    .. [1] BIPM, Supplementary Information for the ITS-90 (1990), eq. (4.3).
    .. [2] BIPM, Guide to the Realization of the ITS-90, part 3 (2018), eq. (4). It calls
       r the diameter, but its examples need the radius.

    Examples
    --------
    >>> round(float(thermomolecular_difference(115.9056, 0.65, 293, 0.005)), 3)
    1.085
    """
    if any(np.any(value_of(x) <= 0) for x in (p_cold, t_cold, t_warm, inner_diameter)):
        raise InputError("Pressure, temperatures and diameter must all be positive.")
    if np.any(value_of(t_warm) < value_of(t_cold)):
        raise InputError("t_warm is below t_cold. Give the cold end first.")
    difference = propagating(change)(p_cold, t_cold, t_warm, inner_diameter)
    if np.any(beyond_validity(difference, p_cold)):
        warnings.warn(
            f"The thermomolecular difference is over {100 * VALID_UP_TO:g} % of the pressure, "
            "where the formula overestimates it. Use a wider tube.",
            ValidityWarning,
            stacklevel=2,
        )
    return difference
