"""The pressure balance, or piston gauge (ITS-90 Guide 3, 4.1.2; Gao et al., eqs 1 and 2)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, OutOfRangeError, suggest
from ..scales import vapour_pressure_from_t90
from ..uncertainty import value_of
from ..uncertainty._least_squares import fit_uncertain


class Loading(NamedTuple):
    """Weights to load, the pressure in Pa that they give, and what is left for a null gauge."""

    weights: tuple[str, ...]
    pressure: float
    remainder: float


@dataclass(frozen=True)
class PressureBalance:
    """A piston and cylinder with their weights. Numbers are SI, and any may be `Uncertain`.

    `area` is the effective area at zero pressure and `reference_temperature`. `tare` is the mass
    that always floats: piston and carrier. `expansion` is that of the area, so the sum of the
    piston's and the cylinder's linear coefficients. `distortion` is λ in 1/Pa, and
    `per_height` the change of pressure as the piston rises, in Pa/m. Masses are true masses.

    >>> balance = PressureBalance(980.5e-6, 9.81, tare=0.7, weights={"A": 1.0, "B": 2.0, "C": 2.0})
    >>> round(balance.pressure(["A", "B"]), 1)
    37018.9
    >>> balance.load_for(47000).weights
    ('B', 'C')
    """

    area: Any
    gravity: Any
    tare: Any
    weights: Mapping[str, Any] = field(default_factory=dict)
    expansion: Any = 0.0
    reference_temperature: float = 293.15
    distortion: Any = 0.0
    per_height: Any = 0.0
    weight_density: Any = 8000.0

    def mass(self, load: Any) -> Any:
        """The floating mass in kg. `load` is the names of weights, or a mass in kg."""
        if isinstance(load, str):
            load = [load]
        if not isinstance(load, list | tuple):
            return self.tare + load
        for name in load:
            if name not in self.weights:
                raise InputError(f"There is no weight {name!r}. {suggest(str(name), self.weights)}")
        if len(set(load)) < len(load):
            raise InputError(f"A weight is loaded twice in {list(load)}. Give each its own name.")
        return self.tare + sum(self.weights[name] for name in load)

    def force(self, load: Any, air_density: Any = 0.0) -> Any:
        return self.mass(load) * self.gravity * (1 - air_density / self.weight_density)

    def growth(self, temperature: Any) -> Any:
        """The area at a temperature over that at the reference temperature."""
        if temperature is None:
            return 1.0
        if np.any(np.abs(value_of(temperature) - self.reference_temperature) > 30):
            raise InputError(f"The piston's temperature is in K, so not {value_of(temperature)}.")
        return 1 + self.expansion * (temperature - self.reference_temperature)

    def pressure(
        self,
        load: Any,
        *,
        temperature: Any = None,
        residual: Any = 0.0,
        air_density: Any = 0.0,
        height: Any = 0.0,
        drop: Any = 0.0,
        gas_density: Any = 0.0,
    ) -> Any:
        """The generated pressure in Pa, at `drop` below the balance's reference level.

        In absolute mode, `residual` is the vacuum above the piston. In gauge mode, give the
        `air_density` that buoys the weights; the result is then the excess over the atmosphere, or
        absolute if `residual` is the barometric pressure. `height` is the piston's position.
        """
        nominal = self.force(load, air_density) / (self.area * self.growth(temperature))
        # p (1 + λp) = nominal, solved exactly.
        p = 2 * nominal / (1 + np.sqrt(1 + 4 * self.distortion * nominal))
        p = p + residual + self.per_height * height + gas_density * self.gravity * drop
        return float(p) if isinstance(p, np.floating) else p

    def load_for(self, pressure: float, **conditions: Any) -> Loading:
        """The weights that come nearest to a pressure in Pa; of equals, the fewest."""

        def generated(load: Any) -> float:
            return float(value_of(self.pressure(load, **conditions)))

        lowest, highest = generated([]), generated(list(self.weights))
        if not 0.99 * lowest <= pressure <= 1.01 * highest:
            raise OutOfRangeError(
                f"{pressure:.6g} Pa is outside this balance's {lowest:.6g} Pa to {highest:.6g} Pa. "
                "Below it, use a force-balanced or a diaphragm gauge."
            )
        masses = {name: float(value_of(mass)) for name, mass in self.weights.items()}
        wanted = sum(masses.values()) * (pressure - lowest) / ((highest - lowest) or 1)
        wanted += (pressure - generated(wanted)) / (generated(1.0) - lowest)
        names = tuple(_nearest_subset(masses, wanted))
        return Loading(names, generated(names), pressure - generated(names))

    def load_for_temperature(self, t90: float, substance: str, **conditions: Any) -> Loading:
        """`load_for` the vapour pressure of a substance at `t90` in K."""
        return self.load_for(vapour_pressure_from_t90(t90, substance), **conditions)


def _nearest_subset(masses: dict[str, float], wanted: float) -> Iterable[str]:
    """Weights within 0.1 g of each other count as equal, which keeps the search small."""
    grain = min([1e-4, *(mass / 4 for mass in masses.values())])
    ordered = sorted(masses, key=lambda name: -masses[name])
    left = sum(masses.values())
    options: dict[int, tuple[float, tuple[str, ...]]] = {0: (0.0, ())}
    for name in ordered:
        left -= masses[name]
        for total, names in list(options.values()):
            key = round((total + masses[name]) / grain)
            if key not in options or len(options[key][1]) > len(names) + 1:
                options[key] = (total + masses[name], (*names, name))
        # Only the sums that can still get nearest are worth keeping.
        gaps = {
            key: max(total - wanted, wanted - total - left, 0)
            for key, (total, _) in options.items()
        }
        nearest = min(abs(total - wanted) for total, _ in options.values())
        options = {key: option for key, option in options.items() if gaps[key] <= nearest + grain}
    return min(options.values(), key=lambda o: (round(abs(o[0] - wanted) / grain), len(o[1])))[1]


def cross_float(
    balance: PressureBalance,
    pressures: Sequence[Any],
    loads: Sequence[Any],
    *,
    temperatures: Sequence[Any] | None = None,
    residual: Any = 0.0,
    air_density: Any = 0.0,
    fit_distortion: bool = False,
) -> tuple[Any, Any]:
    """The effective area in m² and the distortion in 1/Pa of a balance under test.

    `pressures` in Pa are those of the standard, brought to this balance's level, and `loads` those
    at which it floated. Its own `area` is not used. The standard's uncertainty carries through
    whole; only the scatter averages down.
    """
    temperatures = [None] * len(loads) if temperatures is None else temperatures
    if not len(pressures) == len(loads) == len(temperatures) > fit_distortion:
        raise InputError(
            "A cross-float needs a load for each pressure, and two for the distortion."
        )
    across = [p - residual for p in pressures]
    areas = [
        balance.force(load, air_density) / (p * balance.growth(t))
        for p, load, t in zip(across, loads, temperatures, strict=True)
    ]
    if not fit_distortion:
        areas = [area / (1 + balance.distortion * p) for area, p in zip(areas, across, strict=True)]
        return fit_uncertain({"Scatter of the cross-float": 1}, areas, unit="m2")[
            0
        ], balance.distortion
    terms = {"Area from the cross-float": 1, "Its slope": np.array([value_of(p) for p in across])}
    area, slope = fit_uncertain(terms, areas, group="Scatter of the cross-float")
    return area, slope / area
