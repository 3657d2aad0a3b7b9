"""The columns of a log, in SI."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..errors import InputError
from ._stated import Stated


@dataclass(frozen=True)
class LogData:
    """SI columns, indexed by line number. `time` counts seconds from `start`."""

    frame: pd.DataFrame
    name: str
    dimensions: dict[str, str]
    start: float = 0.0
    dated: bool = False
    utc: bool = False
    zone: str | None = None

    def __contains__(self, column: str) -> bool:
        return column in self.frame

    def __getitem__(self, column: str) -> Any:
        return self.frame[column].to_numpy()

    @property
    def time(self) -> Any:
        """Seconds or, without a time column, the count of readings."""
        return self["time"] if "time" in self else np.arange(len(self.frame), dtype=float)

    @property
    def start_text(self) -> str:
        if not self.dated:
            return ""
        stamp = datetime.fromtimestamp(self.start, UTC).strftime("%Y-%m-%d %H:%M:%S")
        return f"{stamp} UTC" if self.utc else stamp

    def seconds_at(self, moment: datetime | Stated) -> float:
        """A moment from the run file, on the axis of `time`."""
        if "time" not in self:
            raise InputError("this needs a time column in [readings].")
        if isinstance(moment, Stated) == self.dated:
            form = "2026-03-17T09:00:00, without quotes" if self.dated else '"1.5 h"'
            raise InputError(f"to match the times in {self.name}, write this one like {form}.")
        if isinstance(moment, Stated):
            return moment.value - self.start
        if moment.tzinfo is None and self.zone:
            moment = moment.replace(tzinfo=ZoneInfo(self.zone))
        if (moment.tzinfo is not None) != self.utc:
            raise InputError(
                f"only one of this time and those in {self.name} has a zone. Set time_zone in "
                "[readings]."
            )
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - self.start
