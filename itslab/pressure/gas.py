"""The density of helium and hydrogen up to saturation, and of a balance's working gases."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..array_types import Floats
from ..bundled import bundled_columns
from ..errors import InputError, OutOfRangeError, suggest
from ..uncertainty import Values, propagating

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

GAS_CONSTANT = 8.31446261815324
"""R in J/(mol K), exact in the SI."""

MOLAR_MASS = {  # kg/mol
    "3He": 3.0160293e-3,
    "4He": 4.002602e-3,
    "e-H2": 2.01588e-3,
    # These three are CoolProp's, as their virial coefficients are. The air is dry.
    "N2": 28.01348e-3,
    "Ar": 39.948e-3,
    "air": 28.96546e-3,
}
_VIRIAL_TABLES = {
    "3He": ("properties/helium_second_virial.csv", "B3_cm3_mol"),
    "4He": ("properties/helium_second_virial.csv", "B4_cm3_mol"),
    "e-H2": ("properties/hydrogen_second_virial.csv", "B_cm3_mol"),
    "N2": ("properties/working_gases_second_virial.csv", "N2_cm3_mol"),
    "Ar": ("properties/working_gases_second_virial.csv", "Ar_cm3_mol"),
    "air": ("properties/working_gases_second_virial.csv", "air_cm3_mol"),
}
# Saturated helium reaches |Bp/RT| = 0.32 at its critical point.
_MOST_IMPERFECT = 0.35
_TABLE_MARGIN = 0.02  # How far the spline is trusted past the ends of its table, relative to T.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@cache
def _virial_spline(substance: str) -> "CubicSpline":
    from scipy.interpolate import CubicSpline

    if substance not in _VIRIAL_TABLES:
        raise InputError(f"Unknown gas {substance!r}. {suggest(str(substance), _VIRIAL_TABLES)}")
    name, column = _VIRIAL_TABLES[substance]
    table = bundled_columns(name)
    return CubicSpline(np.log(table["T_K"]), table[column] * 1e-6)


def second_virial(t: float | Floats, substance: str) -> Any:
    """B in m³/mol at the temperature `t` in K, from a spline in ln T."""
    spline = _virial_spline(substance)
    low, high = np.exp(spline.x[[0, -1]])
    outside = np.asarray((t < (1 - _TABLE_MARGIN) * low) | (t > (1 + _TABLE_MARGIN) * high))
    if outside.any():
        raise OutOfRangeError(
            f"T = {np.asarray(t)[outside][0]:.6g} K is outside {low:.4g} K to {high:.4g} K, where "
            f"the density of {substance} gas is known."
        )
    return spline(np.log(t))[()]  # A number for a number, not an array without dimensions.


def third_virial(t: float | Floats) -> Any:
    """C of ⁴He in m⁶/mol², from 2.6 K to 300 K. An estimate: 10 %, and worse below 4 K."""
    table = bundled_columns("properties/helium4_third_virial.csv")
    return 1e-12 * np.exp(np.interp(np.log(t), np.log(table["T_K"]), np.log(table["C_cm6_mol2"])))


def density(p: float | Floats, t: float | Floats, deviation: float | Floats, substance: str) -> Any:
    """`gas_density` on plain numbers."""
    # Z = 1 + Bρ solves to Z = 1/2 + √(1/4 − x), which has no value for x > 1/4: saturated helium
    # passes that below the top of either range. Its series, cut after x⁴, stays finite and
    # follows the real gas. What it leaves out, the third virial term, is of the order of x².
    ideal = p / (GAS_CONSTANT * t)
    x = -second_virial(t, substance) * ideal
    if np.any(np.abs(x) > _MOST_IMPERFECT):
        raise OutOfRangeError(
            f"{substance} at up to {np.nanmax(p):.6g} Pa and down to {np.nanmin(t):.6g} K is "
            "liquid, or too dense for the virial series. Check the pressure and temperature."
        )
    z = 1 - x * (1 + x * (1 + x * (2 + 5 * x)))
    return MOLAR_MASS[substance] * ideal / z * (1 + deviation * x * x / 2)


def mean_along(
    density_at: Callable[..., Floats], t1: float | Floats, t2: float | Floats, *others: Any
) -> Any:
    """The mean of `density_at(t, *others)` in a tube whose t runs linearly from `t1` to `t2`.

    The quadrature is in ln T, where ρT varies slowly. Its nodes lie along a new first axis.
    """
    shape = (-1, *[1] * max(map(np.ndim, (t1, t2, *others))))
    t = t1 * (t2 / t1) ** ((_NODES.reshape(shape) + 1) / 2)
    weights = _WEIGHTS.reshape(shape) * t
    return (weights * density_at(t, *others)).sum(axis=0) / weights.sum(axis=0)


def gas_density(p: Values, t: Values, substance: str, deviation: Values = 0.0) -> Any:
    """Calculate the density of a gas; for helium and hydrogen, up to saturation.

    With the second virial coefficient B, and x = −Bp/RT::

        ρ = M p / (Z R T),  Z = 1 − x − x² − 2x³ − 5x⁴

    The model's relative standard uncertainty is taken as x²/2. That is 5 % for saturated vapour at
    the top of either helium range.

    Parameters
    ----------
    p : float, ndarray or Uncertain
        Pressure [Pa].
    t : float, ndarray or Uncertain
        Temperature [K].
    substance : {"3He", "4He", "e-H2", "N2", "Ar", "air"}
        The gas. Nitrogen, argon and dry air are known from 260 K to 340 K.
    deviation : float, ndarray or Uncertain, default 0.0
        Shifts the result by this many standard uncertainties [1]. Pass ``normal("Gas density
        model", 0, 1)`` to carry the model's uncertainty into a budget.

    Returns
    -------
    density : float, ndarray or Uncertain
        Mass density [kg/m³].

    Raises
    ------
    OutOfRangeError
        If B is not tabulated at this temperature, or the fluid is too dense for the series.

    References
    ----------
    .. [1] Czachorowski et al., Phys. Rev. A 102, 042810 (2020): the pair potential from which
       helium's B was computed.

    Examples
    --------
    >>> round(float(gas_density(101325, 273.15, "4He")), 4)
    0.1785
    """
    return propagating(density)(p, t, deviation, substance=substance)
