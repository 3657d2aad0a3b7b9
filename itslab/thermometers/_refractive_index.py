"""Single-pressure refractive-index gas thermometry with ⁴He, from 5 K to 26 K."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, OutOfRangeError
from ..pressure._gas import GAS_CONSTANT, second_virial, third_virial
from ..uncertainty import normal, propagating, rectangular, value_of

GROUP = "Properties of helium"
RANGE = (4.9, 27.0)  # 5 K to 26 K, and room for a set point to miss.


def _input(name: str, value: float, u: float, unit: str = "") -> Any:
    return lambda: normal(name, value, u, unit=unit, group=GROUP)


@dataclass(frozen=True)
class HeliumProperties:
    """What the method needs to know of ⁴He, in SI. Replace any of it with better values.

    `b` and `c` give the virial coefficients and their standard uncertainties at a temperature.
    Each has one error, `b_deviation` or `c_deviation` of those, shared by all temperatures.

    The polarizability is that of Puchalski et al. (arXiv:1912.12242). The default B is ab initio,
    with no uncertainty of its own; it is given ±0.08 cm³/mol, its difference from
    dielectric-constant gas thermometry. The default C is an ESTIMATE, good to perhaps 10 %, and it
    limits the method below about 10 K.
    """

    polarizability: Any = field(
        default_factory=_input("Molar polarizability", 0.51725408e-6, 5e-14, "m3/mol")
    )
    susceptibility: Any = field(
        default_factory=_input("Molar magnetizability", -7.9213e-12, 1e-16, "m3/mol")
    )
    dielectric_virial: Any = field(
        default_factory=_input("Second dielectric virial", 0.0, 4e-9, "m3/mol")
    )
    b: Callable[[Any], tuple[Any, Any]] = lambda t: (second_virial(t, "4He"), 0.08e-6 / np.sqrt(3))
    c: Callable[[Any], tuple[Any, Any]] = lambda t: (third_virial(t), 0.1 * third_virial(t))
    b_deviation: Any = field(
        default_factory=lambda: rectangular("Second virial", 0, np.sqrt(3), group=GROUP)
    )
    c_deviation: Any = field(default_factory=_input("Third virial", 0, 1))

    def _z(self, t: Any, rho: Any, db: Any, dc: Any) -> Any:
        (b, u_b), (c, u_c) = self.b(t), self.c(t)
        return 1 + rho * (b + db * u_b + rho * (c + dc * u_c))

    def density(self, p: Any, t: Any) -> Any:
        """The molar density in mol/m³."""

        def solve(p: Any, t: Any, db: Any, dc: Any) -> Any:
            rho = ideal = p / (GAS_CONSTANT * t)
            for _ in range(60):
                rho = ideal / self._z(t, rho, db, dc)
            return rho

        return propagating(solve)(p, t, self.b_deviation, self.c_deviation)

    def temperature(self, p: Any, rho: Any) -> Any:
        def solve(p: Any, rho: Any, db: Any, dc: Any) -> Any:
            t = ideal = p / (GAS_CONSTANT * rho)
            for _ in range(40):
                t = ideal / self._z(np.clip(t, 3, 40), rho, db, dc)
            return t

        return propagating(solve)(p, rho, self.b_deviation, self.c_deviation)

    def refractivity(self, p: Any, t: Any) -> Any:
        """n − 1 at `p` in Pa and `t` in K."""
        rho = self.density(p, t)
        x = rho * (self.polarizability * (1 + self.dielectric_virial * rho) + self.susceptibility)
        return np.expm1(np.log1p(3 * x / (1 - x)) / 2)


def refractive_index_temperature(
    ratio: Any,
    pressure: Any,
    reference_ratio: Any,
    reference_pressure: Any,
    reference_temperature: Any,
    *,
    compressibility: tuple[Any, Any] = (0.0, 0.0),
    helium: HeliumProperties | None = None,
) -> Any:
    """Thermodynamic temperature in K, as an `Uncertain`, relative to a reference point.

    Each `ratio` is the resonator's frequency under vacuum over that in gas, at one temperature.
    Pressures are in Pa at the resonator. `compressibility` is the resonator's linear one in 1/Pa,
    here and at the reference point; only their difference matters much. Give both pressures the
    same inputs, so that their common error cancels as far as it does.
    """
    helium = helium or HeliumProperties()
    for x in (ratio, reference_ratio):
        if not np.all((value_of(x) > 1) & (value_of(x) < 1.01)):
            raise InputError(f"A ratio f(vacuum)/f(gas) is a little over 1, not {value_of(x)}.")
    if not all(
        np.all((value_of(p) > 1e3) & (value_of(p) < 1.3e5)) for p in (pressure, reference_pressure)
    ):
        raise OutOfRangeError("The method is set up for pressures from 1 kPa to 130 kPa.")
    _check_range(reference_temperature)
    # The resonator shrinks under pressure, which raises its frequency: n = ratio / (1 − κp).
    shrinking = np.log1p(-compressibility[1] * reference_pressure) - np.log1p(
        -compressibility[0] * pressure
    )
    at_reference = helium.refractivity(reference_pressure, reference_temperature)
    excess = np.expm1(2 * (np.log1p(at_reference) + np.log(ratio / reference_ratio) + shrinking))
    x = excess / (excess + 3)
    if np.any(value_of(x) <= 0):
        raise OutOfRangeError(
            "The frequencies give no gas at all. Check the pressure and the reference."
        )
    rho = x / helium.polarizability
    for _ in range(3):
        rho = x / (
            helium.polarizability * (1 + helium.dielectric_virial * rho) + helium.susceptibility
        )
    t = helium.temperature(pressure, rho)
    _check_range(t)
    return t


def _check_range(t: Any) -> None:
    if not np.all((value_of(t) >= RANGE[0]) & (value_of(t) <= RANGE[1])):
        raise OutOfRangeError(
            f"T = {np.round(value_of(t), 4)} K is outside the method's 5 K to 26 K."
        )
