"""The controller that holds a piston at its height. Simulations and real benches both run it."""

import math
from dataclasses import dataclass, field

from ..errors import InputError

SCCM = 1e-6 / 60
"""A standard cubic centimetre per minute, in m³/s."""


@dataclass
class HeightController:
    """Sets the flow that is drawn off, while a fixed `supply` flows in. SI throughout.

    A piston that is too high needs more gas drawn off. The output stays within zero and `most`, and
    the integral stops while it is at either limit. If the sensor has given nothing for `patience`
    seconds, the output goes to `supply`: no gas is added, and the piston sinks by its own leak.

    >>> HeightController().update(0.0, 20e-6) > 2 * SCCM
    True
    """

    set_point: float = 0.0
    supply: float = 2 * SCCM
    most: float = 4 * SCCM
    gain: float = 6000 * SCCM  # Flow for each metre of error.
    integral_time: float = 60.0
    derivative_time: float = 1.0
    patience: float = 5.0
    sensor_lost: bool = field(default=False, init=False)
    _integral: float = field(default=0.0, init=False, repr=False)
    _rate: float = field(default=0.0, init=False, repr=False)
    _last: tuple[float, float, float] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not (
            0 <= self.supply <= self.most
            and self.gain > 0
            and self.integral_time > 0
            and self.derivative_time >= 0
        ):
            raise InputError(
                "The servo needs 0 ≤ supply ≤ most, and a positive gain and integral time."
            )

    def update(self, time: float, height: float | None) -> float:
        """The flow to draw off now. `height` is None or NaN if the sensor gave no good reading."""
        stale = self._last is None or time - self._last[0] > self.patience
        if height is None or not math.isfinite(height):
            self.sensor_lost = stale
            return self.supply if stale or self._last is None else self._last[2]
        error, elapsed = height - self.set_point, 0.0
        if stale or self._last is None:
            self._rate = 0.0
        elif (elapsed := time - self._last[0]) > 0:
            # The derivative is of the height, so a new set point gives no kick, and it is filtered.
            memory = self.derivative_time / (self.derivative_time + 8 * elapsed)
            self._rate = memory * self._rate + (1 - memory) * (height - self._last[1]) / elapsed
        wanted = self.supply + self.gain * (
            error + self._integral + self.derivative_time * self._rate
        )
        flow = min(max(wanted, 0.0), self.most)
        if flow == wanted or (wanted > flow) != (error > 0):
            self._integral += error * max(elapsed, 0.0) / self.integral_time
        self.sensor_lost, self._last = False, (time, height, flow)
        return flow
