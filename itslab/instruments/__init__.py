"""Drivers, benches and acquisition. No driver has met real hardware yet."""

from ._acquisition import Acquisition
from ._bench import Bench
from ._clock import Clock
from ._servo import SCCM, HeightController
from ._session import Session

__all__ = ["SCCM", "Acquisition", "Bench", "Clock", "HeightController", "Session"]
