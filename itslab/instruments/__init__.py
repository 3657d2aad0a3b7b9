"""Instruments and their control."""

from ._servo import SCCM, HeightController

__all__ = ["SCCM", "HeightController"]
