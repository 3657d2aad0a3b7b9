"""How far a real cell is from its fixed point: each function gives T(cell) − T90 in K.

Isotopes: Technical Annex of the mise en pratique of the kelvin (2017). Any number may be
`Uncertain`.
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..scales import fixed_point
from ..uncertainty import normal, rectangular, value_of

ISOTOPES = "Isotopic composition"


def _constant(name: str, which: str) -> float:
    value: float = getattr(fixed_point(name), which)
    if np.isnan(value):
        raise InputError(f"{name} is a vapour-pressure point, and has no such correction.")
    return value


def immersion_shift(name: str, depth: Any) -> Any:
    """For a sensor whose middle is `depth` in m below the liquid's surface.

    >>> round(1e3 * immersion_shift("H2O", 0.25), 4)
    -0.1825
    """
    return _constant(name, "per_metre") * depth


def pressure_shift(name: str, pressure: Any) -> Any:
    """For the gas `pressure` in Pa over a melting or freezing point."""
    if fixed_point(name).state == "triple point":
        raise InputError(
            "A triple point sets its own pressure, and takes only the depth's correction."
        )
    return _constant(name, "per_pascal") * (pressure - 101325)


def impurity_shift(name: str, fraction: float) -> Any:
    """Zero, with the uncertainty of the overall maximum estimate for a mole `fraction` of
    impurities.
    """
    return rectangular("Impurities", 0, fraction / _constant(name, "cryoscopic"), unit="K")


def water_isotope_shift(delta_d: Any, delta_18o: Any, delta_17o: Any = None) -> Any:
    """From δ values against VSMOW, as plain fractions. δ¹⁷O is for water spiked with heavy
    isotopes.

    >>> water_isotope_shift(-0.1, -0.013)
    -7.549(42)e-5
    """
    if max(abs(value_of(delta_d)), abs(value_of(delta_18o))) >= 1:
        raise InputError("δ values are plain fractions: −100 ‰ is −0.1.")
    shift = normal("Coefficient of D", 673e-6, 4e-6, unit="K", group=ISOTOPES) * delta_d
    shift = (
        shift + normal("Coefficient of 18O", 630e-6, 10e-6, unit="K", group=ISOTOPES) * delta_18o
    )
    if delta_17o is None:
        return shift
    return shift + normal("Coefficient of 17O", 60e-6, 1e-6, unit="K", group=ISOTOPES) * (
        delta_17o - ((1 + delta_18o) ** 0.528 - 1)
    )


def hydrogen_isotope_shift(deuterium: Any) -> Any:
    """For the triple point, from the ratio D/H in mol/mol."""
    if not 0 <= value_of(deuterium) < 1e-3:
        raise InputError("D/H is a plain ratio: 89.02 µmol/mol is 89.02e-6.")
    return normal("Coefficient of D", 5.42, 0.31, unit="K", group=ISOTOPES) * (deuterium - 89.02e-6)


def neon_isotope_shift(neon22: Any, neon21: Any = 0.0027) -> Any:
    """For the triple point, from the mole fractions of ²²Ne and ²¹Ne."""
    if not 0 <= value_of(neon22) <= 1:
        raise InputError("The fraction of 22Ne lies between 0 and 1; in air it is 0.0925.")
    y = neon22 + neon21 / 2
    slope = normal("Coefficient of 22Ne", 0, 400e-6, unit="K", group=ISOTOPES)
    return -0.01382 + 0.147350 * y - 0.000779 * y * y + slope * (y - (0.0925 + 0.0027 / 2))
