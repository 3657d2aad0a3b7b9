"""The columns of a log, in SI."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...array_types import Floats, Positions
from ...errors import InputError
from ...units import Unit
from ..runfile.stated import Moment, Stated
from .spool import Spool, pieces

_COUNT = "count of readings"


class LogFile(NamedTuple):
    """One of the files of a log."""

    name: str
    label: str
    rows: slice
    start: float  # What its own clock shows where the log's time is zero.


@dataclass(frozen=True)
class LogData:
    """SI columns, indexed by line number. `time` counts seconds from `start`.

    The numbers of a long log are in `spools`, not in `frame`. Ask for `log[column][rows]` each
    time, and keep no whole column, so that only those rows come into memory.
    """

    frame: pd.DataFrame
    name: str
    units: dict[str, Unit]  # In which the columns are written.
    start: float = 0.0
    dated: bool = False
    utc: bool = False
    zone: str | None = None
    spools: dict[str, Spool] = field(default_factory=dict)
    files: Sequence[LogFile] = ()  # If it is several files, one after another.
    joined: set[str] = field(default_factory=set)  # Columns from the nearest row of another log.
    formulas: dict[str, Callable[["LogData"], Floats]] = field(default_factory=dict)
    # pandas is slow to find a column, and each point asks many times. Change one only by `put`.
    _arrays: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return column in self._arrays or column in self.frame or column in self.spools

    def __getitem__(self, column: str) -> Floats:
        if column in self.spools:
            return np.asarray(self.spools[column].mapped())
        if column not in self._arrays:
            self._arrays[column] = np.asarray(self.frame[column])
        return self._arrays[column]

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_arrays": {}}  # A copy needs each column only once.

    def put(self, column: str, cells: Floats | pd.Categorical) -> None:
        """Add a column to `frame`, or replace one."""
        self.frame[column] = cells
        self._arrays.clear()

    @property
    def is_long(self) -> bool:
        return bool(self.spools)

    @property
    def columns(self) -> list[str]:
        return [name for name in (*self.frame, *self.spools) if name != _COUNT]

    @property
    def time(self) -> Floats:
        """Seconds or, without a time column, the count of readings."""
        if "time" in self:
            return self["time"]
        if not self.is_long:
            if _COUNT not in self._arrays:
                self._arrays[_COUNT] = np.arange(len(self.frame), dtype=float)
            return self._arrays[_COUNT]
        if _COUNT not in self.spools:
            self.spools[_COUNT] = Spool(np.arange(s.start, s.stop) for s in pieces(len(self.frame)))
        return self[_COUNT]

    def part(self, rows: slice | Positions) -> "LogData":
        """Some rows as a log of their own, in memory."""
        numbers = {name: self[name][rows] for name in self.spools}
        return replace(self, frame=self.frame.iloc[rows].assign(**numbers), spools={})

    def derive(self, column: str, formula: Callable[["LogData"], Floats]) -> None:
        """Set a column of numbers. `formula` works row by row, on the log or on a part of it."""
        self.formulas[column] = formula
        if self.is_long:
            self.spools[column] = Spool(formula(self.part(s)) for s in pieces(len(self.frame)))
        else:
            self.put(column, formula(self))

    def response(self, column: str, source: str, step: float, row: int) -> float:
        """How far a derived `column` moves in one row, if the `source` column moves by `step`."""
        part = self.part(slice(row, row + 1))
        moved = replace(part, frame=part.frame.assign(**{source: part[source] + step}))
        return abs(float(self.formulas[column](moved)[0] - part[column][0]))

    def reversed(self) -> "LogData":
        """The last row first."""
        backwards = pieces(len(self.frame))[::-1]
        spools = {name: Spool(self[name][s][::-1] for s in backwards) for name in self.spools}
        return replace(self, frame=self.frame.iloc[::-1].copy(), spools=spools)

    def mean(self, column: str, rows: Positions) -> float:
        """The mean of a column over some rows, gaps apart; NaN if nothing is left."""
        total, count = 0.0, 0
        for piece in pieces(len(rows)):
            values = self[column][rows[piece]]
            total, count = total + float(np.nansum(values)), count + int(np.isfinite(values).sum())
        return float(total / count) if count else np.nan

    @property
    def start_text(self) -> str:
        if not self.dated:
            return ""
        stamp = datetime.fromtimestamp(self.start, UTC).strftime("%Y-%m-%d %H:%M:%S")
        return f"{stamp} UTC" if self.utc else stamp

    def seconds_at(self, moment: Moment, file: LogFile | None = None) -> float:
        """A moment from the run file, on the axis of `time`. `file` is the one with that clock."""
        start = file.start if file else self.start
        if "time" not in self:
            raise InputError("this needs a time column in [readings].")
        if isinstance(moment, Stated) == self.dated:
            form = "2026-03-17T09:00:00, without quotes" if self.dated else '"1.5 h"'
            raise InputError(f"to match the times in {self.name}, write this one like {form}.")
        if isinstance(moment, Stated):
            return moment.value - start
        if moment.tzinfo is None and self.zone:
            moment = moment.replace(tzinfo=ZoneInfo(self.zone))
        if (moment.tzinfo is not None) != self.utc:
            raise InputError(
                f"only one of this time and those in {self.name} has a zone. Set time_zone in "
                "[readings]."
            )
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - start
