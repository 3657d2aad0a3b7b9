"""The thermomolecular pressure difference along a tube (ITS-90 Guide part 3, eq. 4)."""

import warnings
from typing import Any

import numpy as np

from ..errors import InputError, ValidityWarning
from ..uncertainty import propagating, value_of

RELATIVE_UNCERTAINTY = 0.2
"""How far the formula typically is from experiment."""

VALID_UP_TO = 0.01
"""The largest Δp/p to be trusted. The Guide's own examples reach 0.94 %."""


def _times_p(t_from: Any, t_to: Any, diameter: Any) -> Any:
    """K in Δp = K · p_cold^−0.99. The formula's r is the radius, though the Guide says diameter."""
    return 2e-9 * (diameter / 2) ** -1.99 * np.abs(t_from**2.27 - t_to**2.27)


def change(p: Any, t_from: Any, t_to: Any, diameter: Any) -> Any:
    """The pressure at the far end less `p` at the near end. NaN if the formula has no solution."""
    k = _times_p(t_from, t_to, diameter)
    cold = p
    with np.errstate(invalid="ignore"):
        for _ in range(5):  # p = cold + K · cold^−0.99 is a quadratic but for a factor cold^0.01.
            cold = (p + np.sqrt(p * p - 4 * k * cold**0.01)) / 2
        return np.where(t_to < t_from, -k * cold**-0.99, k * p**-0.99)[()]


def beyond_validity(difference: Any, p: Any) -> Any:
    return ~(np.abs(value_of(difference)) <= VALID_UP_TO * value_of(p)) & ~np.isnan(value_of(p))


def thermomolecular_difference(p_cold: Any, t_cold: Any, t_warm: Any, inner_diameter: Any) -> Any:
    """p_warm − p_cold in Pa for helium in a uniform tube; arguments in Pa, K and m.

    The formula is good to about 20 %, which `SensingLine` carries into the budget. Beyond a
    difference of 1 % of the pressure it warns with `ValidityWarning`.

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
