"""A fixed-point cell, followed through its heat balance."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..scales import _platinum


def platinum(t: Any, r_tpw: float = 25.5) -> Any:
    """The resistance in Ω of a made-up SPRT, with a little residual resistance."""
    wr = _platinum.ratio(np.asarray(t, dtype=float))
    return r_tpw * (wr + 1.5e-4 * (1 - wr) - 8e-6 * (wr - 1) ** 2)


@dataclass
class FixedPointCell:
    """SIMULATED. Its impurities stay in the liquid and lower the liquidus by `depression`, in K.

    `heat` is the enthalpy over the heat capacity, in K, counted from the solid at the pure
    substance's melting point; `latent` is the heat of fusion on the same measure. A liquid freezes
    only once it is `undercooling` below its liquidus, and then jumps back up to it.
    """

    t_pure: float
    heat: float
    depression: float = 1e-4
    latent: float = 200.0
    undercooling: float = 0.3
    lag: float = 40.0  # Of the thermometer, in s.
    seeded: bool = field(init=False)
    sensor: float = field(init=False)

    def __post_init__(self) -> None:
        self.seeded = self.heat < self.latent
        self.sensor = self.temperature

    @property
    def temperature(self) -> float:
        liquid = self.heat - self.latent
        if not self.seeded or liquid > -self.depression:
            return self.t_pure + liquid
        # heat = latent × F − depression / F, solved for the melted fraction.
        melted = (self.heat + np.sqrt(self.heat**2 + 4 * self.latent * self.depression)) / (
            2 * self.latent
        )
        return float(self.t_pure - self.depression / melted)

    def step(self, seconds: float, heating: float) -> float:
        """Add `heating` K/s for a while, and give the temperature that the thermometer sees."""
        self.heat += heating * seconds
        liquid = self.heat - self.latent
        self.seeded = liquid < -self.undercooling or (self.seeded and liquid < 0)
        self.sensor += (self.temperature - self.sensor) * -np.expm1(-seconds / self.lag)
        return float(self.sensor)

    def in_furnace(
        self, furnace: float, seconds: float, steps: int, time_constant: float = 150.0
    ) -> Any:
        """The thermometer's temperatures over `steps`, with the furnace held at `furnace` in K."""
        readings = []
        for _ in range(steps):
            for _ in range(4):
                seen = self.step(seconds / 4, (furnace - self.temperature) / time_constant)
            readings.append(seen)
        return np.array(readings)
