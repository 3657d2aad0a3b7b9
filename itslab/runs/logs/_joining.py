"""Further logs, joined to a run's readings by time."""

import numpy as np
import pandas as pd

from ...array_types import Floats, Positions
from ...errors import InputError
from ...files import Table
from ...wording import counted, plural
from ..runfile.schema import ColumnChoice, JoinedLog, Log
from .log_data import LogData
from .spool import Spool, pieces, row_type

_NO_ROW = -1  # In place of a position, where no row is near enough in time.
_ROUNDING = 1.0  # s. Room for the rounding of times, in choosing which pieces to search.


def _nearest(times: Floats, wanted: Floats, tolerance: float) -> Positions:
    """For each wanted time, the position of the nearest of the sorted `times`, or `_NO_ROW`."""
    after = np.clip(np.searchsorted(times, wanted), 0, len(times) - 1)
    before = np.maximum(after - 1, 0)
    before_is_nearer = np.abs(times[before] - wanted) <= np.abs(times[after] - wanted)
    position = np.where(before_is_nearer, before, after)
    return np.where(np.abs(times[position] - wanted) <= tolerance, position, _NO_ROW)


def _matches(data: LogData, other: LogData, shift: float, tolerance: float) -> Positions:
    """For each row of `data`, the nearest row of `other`, whose times are `shift` behind."""
    position = np.full(len(data), _NO_ROW, dtype=row_type(len(other)))
    spans = [(rows, other.time[rows].min(), other.time[rows].max()) for rows in pieces(len(other))]
    for piece in pieces(len(position)):
        wanted = data.time[piece]
        low = wanted.min() - shift - tolerance - _ROUNDING
        high = wanted.max() - shift + tolerance + _ROUNDING
        if near := [rows for rows, first, last in spans if first <= high and last >= low]:
            times = other.time[near[0].start : near[-1].stop]
            order = np.argsort(times, kind="stable")
            found = _nearest(times[order] + shift, wanted, tolerance)
            position[piece] = np.where(found == _NO_ROW, _NO_ROW, near[0].start + order[found])
    return position


def log_with_column(choice: ColumnChoice, logs: list[Log], tables: list[Table]) -> int:
    """The index of the log that holds a column; that of the first if none does."""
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
    names = [name for name in other.columns if name != "time"]
    if "time" not in data or not names:
        raise InputError(
            "a joined log needs a time column in [readings], and a column that the run uses."
        )
    if (data.dated, data.utc) != (other.dated, other.utc):
        raise InputError(
            "the two logs' times are not alike: give both dates, and both or neither a time_zone."
        )
    shift = other.start - data.start
    if table.clock_offset:
        shift += table.clock_offset.value
    position = _matches(data, other, shift, table.tolerance.value)
    unmatched = int(np.sum(position == _NO_ROW))
    if unmatched == len(position):
        raise InputError(
            f"no row is within the tolerance; its log starts {shift:+.0f} s from the other. Check "
            "clock_offset and time_zone."
        )
    parts = [position[piece] for piece in pieces(len(position))]
    for name in names:
        if name in other.frame and other.frame[name].dtype == "category":
            data.put(name, _labels_at(other.frame[name].array, parts))
        else:
            _copy_numbers(data, other, name, parts)
    data.units.update(other.units)
    used = np.zeros(len(other), dtype=bool)
    for part in parts:
        used[part[part != _NO_ROW]] = True
    return [
        f"{table.file}: {used.sum()} of its {counted(len(used), 'row')} "
        f"{plural(used.sum(), 'was', 'were')} joined; "
        f"{counted(unmatched, 'reading')} found none in time."
    ]


def _labels_at(labels: pd.Categorical, parts: list[Positions]) -> pd.Categorical:
    """The labels at these positions; an empty one for `_NO_ROW`."""
    if "" not in labels.categories:
        labels = labels.add_categories("")
    taken = [labels.take(part, allow_fill=True, fill_value="") for part in parts]
    return pd.api.types.union_categoricals(taken)


def _copy_numbers(data: LogData, other: LogData, name: str, parts: list[Positions]) -> None:
    numbers = (np.where(part == _NO_ROW, np.nan, other[name][part]) for part in parts)
    if data.is_long:
        data.spools[name] = Spool(numbers)
    else:
        data.put(name, np.concatenate(list(numbers)))
