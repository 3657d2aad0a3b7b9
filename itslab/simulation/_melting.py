"""A melting-pressure cell: its diaphragm, and its passage through the transitions."""

from typing import Any

import numpy as np

from ..scales import MELTING_FEATURES
from ..scales._plts2000 import pressure

_LOW, _SPAN = 2.9e6, 0.56e6


class Diaphragm:
    """A capacitive sensor that remembers where the pressure has been.

    Its gap closes with pressure, not quite linearly. Hysteresis comes from many small frictional
    elements (a Prandtl-Ishlinskii model), so minor loops and reversals behave as real ones do.
    `nonlinearity` and `hysteresis` are the largest departures in Pa from 2.9 MPa to 3.46 MPa.
    `training` is a set in Pa that works itself out over the first cycles.
    """

    def __init__(
        self, nonlinearity: float = 250.0, hysteresis: float = 20.0, training: float = 0.0
    ) -> None:
        self._nonlinearity, self._training = nonlinearity, training
        self._plays = (np.arange(40) + 0.5) / 40 * _SPAN / 2
        self._weight = 4 * hysteresis / _SPAN / 40 * 2
        self._states = _LOW + self._plays
        self._last, self._travel = _LOW, 0.0

    def capacitance(self, p: float) -> float:
        """Go to the pressure `p` in Pa, and give the capacitance in F."""
        self._travel, self._last = self._travel + abs(p - self._last), p
        self._states = np.clip(self._states, p - self._plays, p + self._plays)
        felt = p + self._weight * np.sum(self._states - p)
        felt += self._training * np.exp(-self._travel / (2 * _SPAN))
        x = (felt - _LOW) / _SPAN
        gap = 1 - 0.087 * (x + 4 * self._nonlinearity / _SPAN * x * (1 - x))
        return float(29.9e-12 / gap)

    def follow(self, pressures: Any) -> Any:
        return np.array([self.capacitance(p) for p in pressures])


def drift_through(name: str, readings: int, warming: bool = True, crossing: float = 0.45) -> Any:
    """The melting pressure in Pa as a steady heat flow carries the cell through a transition.

    The rate changes with the heat capacity, and at A-B latent heat holds the temperature still.
    """
    feature = MELTING_FEATURES[name]
    heat = (np.linspace(0, 1, readings) - crossing) * (1 if warming else -1)
    if name == "A-B":
        heat = np.sign(heat) * np.maximum(np.abs(heat) - 0.1, 0)
    capacity_below = {"A": 2.5, "A-B": 1.1, "Neel": 4.0}[name]
    t = feature.t2000 * (
        1 + 1e-4 / feature.t2000 * 0.4 * np.where(heat < 0, heat / capacity_below, heat)
    )
    return pressure(t) - pressure(feature.t2000) + feature.pressure
