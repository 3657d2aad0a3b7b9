"""A piston gauge with gas make-up, as Gao et al. built it, from its equations of motion."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from ..errors import InputError
from ..instruments import SCCM, HeightController

STEP = 0.011
_STEPS_PER_READING = 4  # The monitor integrates for 44 ms.
_STANDARD_PRESSURE, _GAMMA = 101325.0, 5 / 3
RESOLUTIONS = {"LVDT": 10e-6, "laser": 0.1e-6}


@dataclass
class PistonGauge:
    """SIMULATED. SI throughout; flows are in standard m³/s.

    The paper gives the first group of parameters. The second was chosen so that the simulation
    resembles its figures, so agreement with those is a fit and no prediction.
    """

    mass: float = 6.0
    area: float = 980.5216e-6
    gravity: float = 9.80111294
    volume: float = 1e-3  # The ballast.
    travel: float = 4.5e-3
    per_height: float = -0.75 / 5e-3
    rotating: bool = False
    speeds: tuple[float, float] = (20.0, 100.0)  # In rpm.
    spin_down_time: float = 5400.0
    spin_up_time: float = 60.0
    monitor_noise: float = 0.024  # Pa in 44 ms, which is 0.4 ppm of 60 kPa.

    leak: float = 2.6e-19  # Times p², as for viscous flow through the gap.
    rotating_leak: float = 0.93  # A rotating piston is better centred.
    drag: float = 6.0
    thermal_time: float = 0.4  # Of the gas in the ballast.
    flow_time: float = 0.5  # Of the flow controllers.
    flow_noise: float = 0.012 * SCCM
    motor_force: float = 2e-3
    wobble: float = 8e-6
    seed: int = 0

    height: float = 0.0
    supply: float = 0.0  # The set points of the two flow controllers.
    draw: float = 0.0
    time: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)
        self.pressure = self.mass * self.gravity / self.area + self.per_height * self.height
        self._gas = self.pressure * (
            self.volume + self.area * self.height
        )  # pV at room temperature.
        self._warming = self._phase = self._count = 0.0
        inflow = self.supply - self.draw - self._leak * self.pressure**2
        self._velocity = inflow * _STANDARD_PRESSURE / self.pressure / self.area
        self.flow_in, self.flow_out = self.supply, self.draw
        self.speed, self._driven_until = self.speeds[1], -1.0

    @property
    def _leak(self) -> float:
        return self.leak * (self.rotating_leak if self.rotating else 1)

    def _rotate(self, elapsed: float) -> float:
        """Spin down, or be spun up; returns the motor's upward force."""
        low, high = self.speeds
        self._phase += self.speed / 60 * 2 * math.pi * elapsed
        if self.time < self._driven_until:
            self.speed += (high - low) * elapsed / self.spin_up_time
            return self.motor_force * (1 + 0.3 * math.sin(self._phase))
        self.speed *= (low / high) ** (elapsed / self.spin_down_time)
        if self.speed < low:
            self._driven_until = self.time + self.spin_up_time
        return 0.0

    def read(self) -> float:
        """Run for 44 ms, and give the monitor's reading in Pa."""
        jitter, count = self._random.standard_normal(2).tolist()
        lift = self._rotate(STEP * _STEPS_PER_READING) if self.rotating else 0.0
        leak = self._leak
        noise = self.flow_noise * jitter * (self.supply > 0)
        total, p = 0.0, self.pressure
        for _ in range(_STEPS_PER_READING):
            self.flow_in += (self.supply - self.flow_in) * STEP / self.flow_time
            self.flow_out += (self.draw - self.flow_out) * STEP / self.flow_time
            self._gas += (
                (self.flow_in - self.flow_out + noise - leak * p * p) * _STANDARD_PRESSURE * STEP
            )
            force = (
                (p - self.per_height * self.height) * self.area - self.mass * self.gravity + lift
            )
            self._velocity += (force - self.drag * self._velocity) / self.mass * STEP
            self.height += self._velocity * STEP
            if abs(self.height) > self.travel:
                self.height, self._velocity = math.copysign(self.travel, self.height), 0.0
            # Compression warms the gas, and the wall cools it again. That is what damps the piston.
            self._warming *= 1 - STEP / self.thermal_time
            cold = self._gas / (self.volume + self.area * self.height)
            self._warming += (_GAMMA - 1) * (cold * (1 + self._warming) / p - 1) if p > 0 else 0
            p = cold * (1 + self._warming)
            total += p
        self.pressure, self.time = p, self.time + STEP * _STEPS_PER_READING
        # A period counter's error is in its gate, so it cancels between neighbouring readings.
        error, self._count = (count - self._count) * self.monitor_noise / math.sqrt(2), count
        return float(total / _STEPS_PER_READING + error)

    def sense_height(self, resolution: float) -> float:
        seen = self.height + self.rotating * self.wobble * math.sin(self._phase)
        return round(seen / resolution) * resolution


def simulate_piston_gauge(
    duration: float,
    *,
    sensor: Literal["LVDT", "laser"] = "laser",
    controller: HeightController | None = None,
    gauge: PistonGauge | None = None,
) -> pd.DataFrame:
    """A SIMULATED log of `duration` seconds: time_s, p_Pa, height_m, draw_sccm and speed_rpm.

    With a `controller` the piston is held; without one, it falls.
    """
    if sensor not in RESOLUTIONS:
        raise InputError(f'The sensor is "LVDT" or "laser", not {sensor!r}.')
    gauge = gauge or PistonGauge()
    if controller:
        gauge.supply = gauge.flow_in = gauge.draw = gauge.flow_out = controller.supply
    rows = []
    for i in range(round(duration / (STEP * _STEPS_PER_READING))):
        p, height = gauge.read(), gauge.sense_height(RESOLUTIONS[sensor])
        if controller and i % 5 == 0:
            gauge.draw = controller.update(gauge.time, height)
        rows.append((gauge.time, p, height, gauge.flow_out / SCCM, gauge.speed * gauge.rotating))
    log = pd.DataFrame(rows, columns=["time_s", "p_Pa", "height_m", "draw_sccm", "speed_rpm"])
    log.attrs["simulated"] = True
    return log
