"""Simulated apparatus. Nothing here is measured, and all that it writes is marked simulated."""

from ._cell import FixedPointCell
from ._laboratory import Laboratory, example_benches
from ._melting import Diaphragm
from ._piston import PistonGauge, simulate_piston_gauge
from ._wire import Server

__all__ = [
    "Diaphragm",
    "FixedPointCell",
    "Laboratory",
    "PistonGauge",
    "Server",
    "example_benches",
    "simulate_piston_gauge",
]
