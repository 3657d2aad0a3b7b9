"""The zero of a pressure gauge between checks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..uncertainty import rectangular, value_of

ZERO_DRIFT = "Zero drift of the gauge"


class Zero(NamedTuple):
    value: Any
    bracketed: bool  # False before the first check and after the last.


class ZeroChecks:
    """Readings of a gauge at zero pressure, as (time in s, reading in Pa) pairs.

    Between two checks the zero is interpolated. Its path is not known, so it may be off by
    half the change between them (rectangular). Outside the checks the nearest is held, and may
    be off by that, or by what the nearest drift rate would add up to if that is more.

    >>> ZeroChecks([(0, 0.10), (3600, 0.16)]).at(1800).value
    0.130(17)
    """

    def __init__(self, checks: Sequence[tuple[float, Any]]) -> None:
        ordered = sorted(checks, key=lambda check: check[0])
        self._times = np.array([time for time, _ in ordered], dtype=float)
        self._zeros = [zero for _, zero in ordered]
        if len(ordered) < 2 or not np.all(np.diff(self._times) > 0):
            raise InputError("Zero drift needs at least two checks, each at a time of its own.")
        self._changes = np.abs(np.diff([value_of(zero) for zero in self._zeros]))
        self._paths = [
            rectangular(
                f"Zero between checks {i} and {i + 1}", 0, c / 2, unit="Pa", group=ZERO_DRIFT
            )
            for i, c in enumerate(self._changes, start=1)
        ]

    def at(self, time: float) -> Zero:
        """The zero in Pa at a time in s."""
        i = int(np.clip(np.searchsorted(self._times, time) - 1, 0, len(self._times) - 2))
        along = (time - self._times[i]) / (self._times[i + 1] - self._times[i])
        within = min(max(along, 0.0), 1.0)
        zero = self._zeros[i] * (1 - within) + self._zeros[i + 1] * within
        return Zero(zero + self._paths[i] * max(1, 2 * abs(along - within)), along == within)
