"""The zero of a pressure gauge between checks."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from ..array_types import Floats
from ..display.methods import displayed
from ..errors import InputError
from ..uncertainty import Uncertain, Value, rectangular, value_of
from ..uncertainty.batch import Batch
from .displays import zero_checks_display

ZERO_DRIFT = "Zero drift of the gauge"


class Zero(NamedTuple):
    value: Uncertain
    bracketed: bool  # False before the first check and after the last.


@displayed(zero_checks_display)
class ZeroChecks:
    """The zero of a pressure gauge, from checks at different times.

    Between two checks the zero is interpolated. Its true path is not known, so it may be off by
    half the change between them (rectangular distribution). Before the first check and after the
    last, the nearest one is used. That may be off by the same amount or, if it is more, by the
    nearest drift rate times the elapsed time.

    Parameters
    ----------
    checks : sequence of pairs
        Two or more pairs (time [s], reading at zero pressure [Pa]).

    Raises
    ------
    InputError
        If there are fewer than two checks, or two at the same time.

    Examples
    --------
    >>> ZeroChecks([(0, 0.10), (3600, 0.16)]).at(1800).value
    0.130(17)
    """

    def __init__(self, checks: Sequence[tuple[float, Value]]) -> None:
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
        """Estimate the zero at a given time.

        Parameters
        ----------
        time : float
            Time on the same clock as the checks [s].

        Returns
        -------
        value : Uncertain
            What the gauge would read at zero pressure [Pa].
        bracketed : bool
            False before the first check and after the last.
        """
        return zeros_at(self, np.array([float(time)]))[0]


def zeros_at(checks: ZeroChecks, times: Floats) -> list[Zero]:
    """`ZeroChecks.at` for the points of a run, all at once."""
    known, batch = checks._times, Batch(len(times))
    before = np.clip(known.searchsorted(times) - 1, 0, len(known) - 2)
    along = (times - known[before]) / (known[before + 1] - known[before])
    within = np.clip(along, 0.0, 1.0)
    # A path's half-width is half the change, so the drift beyond a check is counted twice.
    widening = np.maximum(1, 2 * np.abs(along - within))
    first, second, path = (
        batch.choose([options[i] for i in before.tolist()])
        for options in (checks._zeros, checks._zeros[1:], checks._paths)
    )
    share = batch.stack(within.tolist())
    zeros = first * (1 - share) + second * share + path * batch.stack(widening.tolist())
    return list(map(Zero, cast(list[Uncertain], batch.split(zeros)), (along == within).tolist()))
