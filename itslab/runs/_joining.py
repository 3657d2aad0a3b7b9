"""Further logs, joined to a run's readings by time."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files import Table
from ._log_data import LogData
from ._schema import ColumnChoice, JoinedLog, Log


def _nearest(times: Any, wanted: Any, tolerance: float) -> Any:
    """For each wanted time, the position of the nearest of the sorted `times`; −1 if too far."""
    after = np.clip(np.searchsorted(times, wanted), 0, len(times) - 1)
    before = np.maximum(after - 1, 0)
    position = np.where(
        np.abs(times[before] - wanted) <= np.abs(times[after] - wanted), before, after
    )
    return np.where(np.abs(times[position] - wanted) <= tolerance, position, -1)


def home_of(choice: ColumnChoice, logs: list[Log], tables: list[Table]) -> int:
    """Which of the logs holds a column."""
    if choice.file is not None:
        if choice.file not in (files := [log.file for log in logs]):
            raise InputError(f"file must be one of the logs: {', '.join(files)}.")
        return files.index(choice.file)
    found = [i for i, table in enumerate(tables) if table.has(choice.column)]
    if len(found) > 1:
        raise InputError(
            "more than one log has this column. Write "
            f'{{ column = "{choice.column}", file = "{logs[found[0]].file}" }}.'
        )
    return found[0] if found else 0


def join(data: LogData, other: LogData, table: JoinedLog) -> list[str]:
    """Add the columns of `other` to `data`, and return what there is to note."""
    names = [name for name in other.frame if name != "time"]
    if "time" not in data or not names:
        raise InputError(
            "a joined log needs a time column in [readings], and a column that the run uses."
        )
    if (data.dated, data.utc) != (other.dated, other.utc):
        raise InputError(
            "the two logs' times are not alike: give both dates, and both or neither a time_zone."
        )
    shift = other.start - data.start + (table.clock_offset.value if table.clock_offset else 0.0)
    order = np.argsort(other.time, kind="stable")
    position = _nearest(other.time[order] + shift, data.time, table.tolerance.value)
    if (position < 0).all():
        raise InputError(
            f"no row is within the tolerance; its log starts {shift:+.0f} s from the other. Check "
            "clock_offset and time_zone."
        )
    for name in names:
        taken = other.frame[name].array.take(order[position])
        if isinstance(taken, pd.Categorical):
            data.frame[name] = pd.Categorical(np.where(position < 0, "", taken.astype(object)))
        else:
            data.frame[name] = np.where(position < 0, np.nan, taken)
    data.dimensions.update(other.dimensions)
    used = len(np.unique(position[position >= 0]))
    return [
        f"{table.file}: {used} of its {len(order)} rows were joined; {np.sum(position < 0)} "
        "reading(s) found none in time."
    ]
