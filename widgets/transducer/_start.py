"""What the transducer app chooses when it opens a log."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itslab.array_types import Floats
from itslab.files import Table, open_table
from itslab.files.formats.bench_log import BenchLogTable
from itslab.pressure import find_sweeps

from ._log import Log

_SWEEPS_IN_A_CYCLE = 2


class Start(NamedTuple):
    """Spans are in seconds from the start of the log, or in readings if it has no times."""

    skip_cycles: int = 0
    cycles: tuple[float, float] = (-math.inf, math.inf)
    creep: tuple[float, float] | None = None
    zero: tuple[float, float] | None = None


def _count_sweeps(pressure: Floats) -> int:
    direction, _ = find_sweeps(pressure)
    return int(np.count_nonzero(np.diff(direction[direction != 0]))) + 1


def start_of(table: Table, log: Log) -> Start:
    """The whole log; but of a bench's log, the stage with the most sweeps.

    A bench's first cycle begins wherever the pressure was before, so it is left out as training.
    """
    if not isinstance(table, BenchLogTable) or log.reference is None:
        return Start()
    start, most = Start(), 1
    for stage in table.stages:
        part = open_table(table.path, replace(table.options, sheet=stage))
        recorded = np.isin(log.lines, [line for block in part.blocks() for line in block.lines])
        if recorded.any() and (sweeps := _count_sweeps(log.reference[recorded])) > most:
            first, last = log.x[recorded][[0, -1]].tolist()
            has_second_cycle = sweeps >= 2 * _SWEEPS_IN_A_CYCLE
            start, most = Start(1 if has_second_cycle else 0, (first, last)), sweeps
    return start
