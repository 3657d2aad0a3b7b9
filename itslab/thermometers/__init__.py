"""Thermometers: what their readings mean, and their calibrations."""

from ._extrapolation import Extrapolation, extrapolate_to_zero, zero_power_resistance

__all__ = ["Extrapolation", "extrapolate_to_zero", "zero_power_resistance"]
