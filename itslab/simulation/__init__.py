"""Simulated apparatus. Nothing here is measured, and all that it writes is marked simulated."""

from ..bundled import example_benches
from ._cell import FixedPointCell
from ._experiments import (
    simulate_feature,
    simulate_gas_bulb,
    simulate_gauge_cycling,
    simulate_radiometer,
    simulate_sensor_cycling,
    write_thermometer_table,
)
from ._laboratory import Laboratory
from ._melting import Diaphragm
from ._melting_run import write_melting_run
from ._piston import PistonGauge, simulate_piston_gauge
from ._realizations import simulate_fixed_point
from ._sensors import rhodium_iron
from ._wire import Server

__all__ = [
    "Diaphragm",
    "FixedPointCell",
    "Laboratory",
    "PistonGauge",
    "Server",
    "example_benches",
    "rhodium_iron",
    "simulate_feature",
    "simulate_fixed_point",
    "simulate_gas_bulb",
    "simulate_gauge_cycling",
    "simulate_piston_gauge",
    "simulate_radiometer",
    "simulate_sensor_cycling",
    "write_melting_run",
    "write_thermometer_table",
]
