"""The physics behind the simulated benches. Each advances to the clock whenever it is read.

Unless a source is named, dimensions, time constants and noise levels are made up. All are in SI.
"""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from ..instruments import SCCM, Clock
from ..pressure import LineSection, SensingLine
from ..scales import FIXED_POINTS, MELTING_FEATURES
from ..scales.plts2000 import T_MINIMUM, pressure
from . import _devices as devices
from ._cell import FixedPointCell, platinum
from ._lake_shore import ResistanceBridge
from ._melting import Diaphragm, reference_gauge_pressure
from ._piston import PistonGauge
from ._sensors import rhodium_iron
from ._vapour import gauge_pressure

_COOLING = 1e-5  # W/K². A refrigerator takes this times (T² − its coldest T²).


class Apparatus:
    """SIMULATED. `devices` holds what can be connected, by its name in the bench file."""

    longest_step = 2.0
    devices: dict[str, devices.Device]

    def __init__(self, clock: Clock, seed: int) -> None:
        self._clock, self._time, self._random = clock, clock.now(), np.random.default_rng(seed)
        self._guard = threading.Lock()

    def _step(self, seconds: float) -> None:
        raise NotImplementedError

    def _advance(self) -> None:
        elapsed = self._clock.now() - self._time
        count = math.ceil(elapsed / self.longest_step)
        for _ in range(count):
            self._step(elapsed / count)
        self._time += elapsed

    def live(self, function: Callable[..., Any], noise: float = 0.0) -> Callable[..., Any]:
        """`function`, called once the physics has caught up, with Gaussian noise added."""

        def read(*arguments: Any) -> Any:
            with self._guard:
                self._advance()
                value = function(*arguments)
                return float(value + self._random.normal(0, noise)) if noise else value

        return read

    def _bridge(
        self, resistance: Callable[[int, float], float], kelvin: Callable[[], float]
    ) -> ResistanceBridge:
        bridge = ResistanceBridge(self.live(resistance, 8e-6), self.live(kelvin))
        bridge.before_change = self.live(lambda: None)
        return bridge

    def _target(self, bridge: ResistanceBridge, now: float, base: float, seconds: float) -> float:
        """The bridge's set point, ramped if it says so; `base` while it is not controlling."""
        wanted = bridge.advance(seconds, now)
        return base if wanted is None else wanted


class _Cryostat(Apparatus):
    """A refrigerator and a heater whose loop is always well tuned. `temperature` is the truth."""

    base: float  # With no control.
    coldest: float  # This and `warmest` are the limits of control.
    warmest: float
    temperature: float
    _control: ResistanceBridge

    def _held_at(self, seconds: float) -> float:
        """The temperature that the heater can hold on its range. This also sets its output."""
        bridge = self._control
        wanted = self._target(bridge, self.temperature, self.base, seconds)
        if not bridge.controlling:
            return wanted
        power = min(
            _COOLING * (max(wanted, self.coldest) ** 2 - self.coldest**2), bridge.full_power
        )
        bridge.loop_output = 100 * math.sqrt(power / bridge.full_power)  # It is of the current.
        at_full_power = math.sqrt(self.coldest**2 + bridge.full_power / _COOLING)
        return min(max(wanted, self.coldest), at_full_power, self.warmest)


class VapourCryostat(_Cryostat):
    """A ³He bulb behind a metre of tube."""

    base, coldest, warmest = 0.68, 0.6, 3.2
    time_constant = 15
    gauge_offset, gauge_noise = 0.1, 5e-5  # The noise is relative.

    def __init__(self, clock: Clock, seed: int) -> None:
        super().__init__(clock, seed)
        self.temperature = self.base
        line = SensingLine(
            [LineSection(0.8, 0.008, (295, 6)), LineSection(0.1, 0.002, (6, "bulb"))], "3He", 9.8118
        )
        t = np.geomspace(self.coldest, self.warmest, 120)
        ln_p = CubicSpline(t, np.log(gauge_pressure(t, line)))

        def reading() -> float:
            p = math.exp(ln_p(self.temperature))
            return float(self.gauge_offset + p * (1 + self._random.normal(0, self.gauge_noise)))

        self._control = self._bridge(
            lambda n, current: rhodium_iron(self.temperature, current), lambda: self.temperature
        )
        self.devices = {
            "bridge": self._control,
            "gauge": devices.DiaphragmReadout(self.live(reading)),
            "vacuum": devices.GaugeController(self.live(lambda: 2e-4, 1e-6)),
            "meter": devices.Multimeter(
                self.live(lambda: rhodium_iron(self.temperature, 1e-3), 1e-4)
            ),
        }

    def _step(self, seconds: float) -> None:
        target = self._held_at(seconds)
        self.temperature += (target - self.temperature) * -math.expm1(-seconds / self.time_constant)


class MeltingCell(_Cryostat):
    """A melting-pressure sensor on a platform, open to the gauge only above the minimum."""

    base, coldest, warmest = 0.35, 0.85e-3, 1.0
    time_constant = 8
    latent_heat = 2e-5  # Of the A-B transition, divided by the heat capacity.

    def __init__(self, clock: Clock, seed: int) -> None:
        super().__init__(clock, seed)
        self.temperature, self._latent = self.base, 0.0
        self._sensor, self._capacitance, self._outside = Diaphragm(), 0.0, 0.0
        self._control = self._bridge(
            lambda n, current: 1e3 * math.exp(self.temperature**-0.25),
            lambda: 1.03 * self.temperature,
        )
        self._step(0.0)
        self.devices = {
            "bridge": self._control,
            "capacitance": devices.CapacitanceBridge(self.live(lambda: self._capacitance, 1.5e-18)),
            "reference": devices.QuartzGauge(self.live(lambda: self._outside, 2.0)),
        }

    def _step(self, seconds: float) -> None:
        t, features = self.temperature, MELTING_FEATURES
        target = self._held_at(seconds)
        # The heat flow is limited, the more so the colder. So the rate shows the heat capacity.
        most = t / (200 if t > 4e-3 else 12000) * seconds
        capacity = 1.0
        if t < features["A"].t2000:
            capacity *= 2.5
        if t < features["Neel"].t2000:
            capacity *= 3
        change = (
            min(max((target - t) * -math.expm1(-seconds / self.time_constant), -most), most)
            / capacity
        )
        if t <= features["A-B"].t2000 < t + change and self._latent < self.latent_heat:
            self._latent, change = self._latent + change, features["A-B"].t2000 - t
        elif change < 0:
            self._latent = 0.0
        self.temperature = t + change
        p = pressure(self.temperature)
        self._capacitance = self._sensor.capacitance(p)
        if self.temperature > T_MINIMUM:
            self._outside = reference_gauge_pressure(p)


class ServoPiston(Apparatus):
    """Gao's piston gauge at 60 kPa, with both flows at 2 sccm to begin with."""

    def __init__(self, clock: Clock, seed: int) -> None:
        super().__init__(clock, seed)
        self.gauge = gauge = PistonGauge(seed=seed, height=1e-4, supply=2 * SCCM, draw=2 * SCCM)
        self._elapsed, self._monitor = 0.0, gauge.pressure
        self.devices = {
            "monitor": devices.QuartzGauge(self.live(lambda: self._monitor)),
            "laser": devices.LaserSensor(self.live(lambda: gauge.sense_height(1e-7))),
            "terminal": devices.PistonTerminal(
                lambda: gauge.mass * gauge.gravity / gauge.area,
                self.live(lambda: gauge.sense_height(1e-5)),
            ),
            "supply": devices.FlowController(
                self.live(lambda: gauge.flow_in),
                self.live(lambda flow: setattr(gauge, "supply", flow)),
                gauge.supply,
            ),
            "draw": devices.FlowController(
                self.live(lambda: gauge.flow_out),
                self.live(lambda flow: setattr(gauge, "draw", flow)),
                gauge.draw,
            ),
        }

    def _step(self, seconds: float) -> None:
        self._elapsed += seconds
        while self.gauge.time < self._elapsed:
            self._monitor = self.gauge.read()


class ZincFurnace(Apparatus):
    """A molten zinc cell with an SPRT in it. A bridge stands in for the furnace's controller."""

    depth = 0.17  # Of the sensor below the surface of the zinc.
    self_heating = 600  # K/A²
    furnace_time_constant, cell_time_constant = 60, 100

    def __init__(self, clock: Clock, seed: int) -> None:
        super().__init__(clock, seed)
        zinc = FIXED_POINTS["Zn"]
        self.cell = FixedPointCell(
            zinc.t90 + self.depth * zinc.per_metre, heat=202.0, depression=5e-5
        )
        self._furnace = self.cell.temperature
        self._control = self._bridge(lambda n, current: 100.0, lambda: self._furnace)
        sprt = self.live(
            lambda current: platinum(self.cell.sensor + self.self_heating * current**2), 2e-6
        )
        self.devices = {"furnace": self._control, "sprt": devices.ThermometerBridge(sprt)}

    def _step(self, seconds: float) -> None:
        target = self._target(self._control, self._furnace, self._furnace, seconds)
        self._furnace += (target - self._furnace) * seconds / self.furnace_time_constant
        self.cell.step(seconds, (self._furnace - self.cell.temperature) / self.cell_time_constant)


APPARATUS: dict[str, type[Apparatus]] = {
    "vapour-pressure": VapourCryostat,
    "melting-curve": MeltingCell,
    "piston-gauge": ServoPiston,
    "fixed-point": ZincFurnace,
}
