"""Simulated apparatus. Nothing here is measured, and all that it writes is marked simulated."""

from ._cell import FixedPointCell
from ._melting import Diaphragm
from ._piston import PistonGauge, simulate_piston_gauge

__all__ = ["Diaphragm", "FixedPointCell", "PistonGauge", "simulate_piston_gauge"]
