"""The weight of ³He, liquid and gas, in the capillary of a melting-pressure cell.

No measured equation of state of ³He at these pressures is available to itslab. The densities are
estimates, and their uncertainties say so.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..array_types import Floats
from ..bundled import bundled_columns
from ..errors import OutOfRangeError
from ..uncertainty import Value, Values, propagating
from .gas import GAS_CONSTANT, MOLAR_MASS, mean_along, second_virial, third_virial

_LIQUID_UP_TO, _GAS_FROM = 2.5, 20.0  # K
_TABLE_PRESSURE = 2.9e6  # Pa, at which the liquid's volume is tabulated.
# V ∝ p^−n along the melting curve. Greywall's polynomials cannot be taken past 3.44 MPa.
COMPRESSION = 0.185


def gas_volume(p: float | Floats, t: float | Floats, substance: str) -> Any:
    """The molar volume of helium at 20 K and above, with ⁴He's third virial coefficient."""
    b, c, ideal = second_virial(t, substance), third_virial(t), GAS_CONSTANT * t / p
    v = ideal
    for _ in range(12):
        v = ideal * (1 + b / v + c / v**2)
    return v


def bridged_volume(t: float | Floats, liquid: float | Floats, gas: float | Floats) -> Any:
    """The dense fluid between 2.5 K and 20 K. The shape is the one that ⁴He has there."""
    along = np.clip((t - _LIQUID_UP_TO) / (_GAS_FROM - _LIQUID_UP_TO), 0, 1)
    return np.sqrt(liquid**2 + (gas**2 - liquid**2) * along**2.2)


def _density(p: float | Floats, t: float | Floats, deviation: float | Floats) -> Any:
    if np.any((p < 2.5e6) | (p > 4.5e6)):
        raise OutOfRangeError("The density of 3He is estimated from 2.5 MPa to 4.5 MPa only.")
    table = bundled_columns("properties/helium3_liquid_volume.csv")
    liquid = (
        1e-6
        * np.interp(t, table["T_K"], table["V_cm3_mol"])
        * (p / _TABLE_PRESSURE) ** -COMPRESSION
    )
    gas = gas_volume(p, np.maximum(t, _GAS_FROM), "3He")
    volume = np.where(t < _GAS_FROM, bridged_volume(t, liquid, gas), gas)
    relative_u = np.interp(t, [_LIQUID_UP_TO, 7, 15, _GAS_FROM, 80], [0.01, 0.1, 0.1, 0.03, 0.005])
    return MOLAR_MASS["3He"] / volume * (1 + deviation * relative_u)


def helium3_density(p: Values, t: Values, deviation: Values = 0.0) -> Any:
    """Estimate the density of fluid ³He near the melting pressure.

    Up to 2.5 K it comes from derived molar volumes of the liquid, and from 20 K from the virial
    series. Between them it is interpolated. Its standard uncertainty is taken as 1 % up to 2.5 K,
    10 % from 7 K to 15 K, and 3 % or less from 20 K.

    Parameters
    ----------
    p : float, ndarray or Uncertain
        Pressure [Pa].
    t : float, ndarray or Uncertain
        Temperature [K].
    deviation : float, ndarray or Uncertain, default 0.0
        Shifts the result by this many standard uncertainties [1]. Pass an input of 0 ± 1 to carry
        the estimate's uncertainty into a budget.

    Returns
    -------
    density : float, ndarray or Uncertain
        Mass density [kg/m³].

    Raises
    ------
    OutOfRangeError
        Outside 2.5 MPa to 4.5 MPa.

    Examples
    --------
    >>> round(float(helium3_density(2.9e6, 1.0)))
    116
    """
    return propagating(_density)(p, t, deviation)


@dataclass(frozen=True)
class CapillarySection:
    """A part of the filling capillary, along which the temperature changes linearly.

    Parameters
    ----------
    drop : float or Uncertain
        How far the end towards the cell lies below the other end [m].
    temperature : tuple
        Temperatures of its two ends [K].
    density : float or Uncertain, optional
        Mean density of the ³He in it [kg/m³]. By default `helium3_density` estimates it.
    """

    drop: Value
    temperature: tuple[Value, Value]
    density: Value | None = None


@propagating
def _mean_density(p: Any, t1: Any, t2: Any, deviation: Any) -> Any:
    return mean_along(lambda t, p, deviation: _density(p, t, deviation), t1, t2, p, deviation)


def capillary_head(
    p: Values, sections: Sequence[CapillarySection], gravity: Value, deviation: Value = 0.0
) -> Any:
    """Calculate the hydrostatic head of the ³He in the capillary of a melting-pressure cell.

    The head is g Σ ρᵢ hᵢ, with the mean density ρᵢ and the drop hᵢ of each section.

    Parameters
    ----------
    p : float, ndarray or Uncertain
        Pressure at the room-temperature end [Pa].
    sections : sequence of CapillarySection
        The parts of the capillary.
    gravity : float or Uncertain
        Local acceleration of free fall g [m/s²].
    deviation : float or Uncertain, default 0.0
        Error of the estimated density, as for `helium3_density` [1].

    Returns
    -------
    head : float, ndarray or Uncertain
        What to add to `p` to get the pressure in the cell [Pa].

    References
    ----------
    .. [1] BIPM, Supplementary Information for the Realization of the PLTS-2000 (2014), section 5.

    Examples
    --------
    >>> round(float(capillary_head(2.9e6, [CapillarySection(0.5, (1.2, 1.2))], 9.81)))
    567
    """
    return gravity * sum(
        s.drop * (_mean_density(p, *s.temperature, deviation) if s.density is None else s.density)
        for s in sections
    )
