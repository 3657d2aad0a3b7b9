"""The parts of a log that the user names: a point's window, and what is left out."""

import numpy as np

from ...array_types import Floats, Positions
from ...errors import InputError, suggest
from ...wording import counted, plural
from ..context import Context
from ..logs.log_data import LogData, LogFile
from ..logs.spool import pieces
from ..runfile.schema import RunFile, Span


def _file_of(span: Span, log: LogData) -> LogFile:
    files = {file.name: file for file in log.files}
    files = files or {log.name: LogFile(log.name, "", slice(0, len(log)), log.start)}
    if span.file is not None:
        if span.file not in files:
            raise InputError(f"{span.file} is none of the logs. {suggest(span.file, files)}")
        return files[span.file]
    if len(files) > 1 and (span.lines or span.rows or not log.dated):
        raise InputError(f'say which of the logs is meant, as in file = "{next(iter(files))}".')
    return LogFile(log.name, "", slice(0, len(log)), log.start)


def rows_of(span: Span, log: LogData) -> slice:
    """The rows of a span, both of its ends included. It is an error if there are none."""
    file = _file_of(span, log)
    count = file.rows.stop - file.rows.start
    values: Floats | Positions
    if span.rows:
        if span.rows[1] > count:
            raise InputError(f"{file.name} has only {counted(count, 'row')} of readings.")
        return slice(file.rows.start + span.rows[0] - 1, file.rows.start + span.rows[1])
    if span.lines:
        values = np.asarray(log.frame.index[file.rows])
        low, high = map(float, span.lines)
    else:
        values = log.time[file.rows]
        low = -np.inf if span.start is None else log.seconds_at(span.start, file)
        high = np.inf if span.end is None else log.seconds_at(span.end, file)
    found: list[int] = []
    for piece in pieces(count):
        inside = np.flatnonzero((values[piece] >= low) & (values[piece] <= high))
        if len(inside):
            found += [piece.start + int(inside[0]), piece.start + int(inside[-1])]
    if not found:
        if span.lines:
            extent = f"are on lines {values.min()} to {values.max()}"
        elif log.dated:
            extent = f"start at {log.start_text} and last {values[-1] / 3600:.3g} h"
        else:
            extent = f"run from {file.start + values[0]:.6g} s to {file.start + values[-1]:.6g} s"
        raise InputError(f"there is no reading in this span. Those of {file.name} {extent}.")
    return slice(file.rows.start + found[0], file.rows.start + found[-1] + 1)


def left_out_spans(context: Context, run: RunFile, log: LogData) -> list[slice]:
    """The rows of each [[leave_out]]. Each is noted, with its reason."""
    spans = []
    for i, span in enumerate(run.leave_out):
        with context.at("leave_out", i):
            rows = rows_of(span, log)
        first, last = log.frame.index[[rows.start, rows.stop - 1]]
        count = rows.stop - rows.start
        which = plural(count, f"line {first} is", f"lines {first} to {last} ({count} readings) are")
        context.notes.append(f"{span.file or log.name}: {which} left out: {span.reason}")
        spans.append(rows)
    return spans


def without(rows: Positions, spans: list[slice]) -> Positions:
    """Those of the rows, which are in order, that are in none of the spans."""
    for span in spans:
        start, stop = np.searchsorted(rows, [span.start, span.stop])
        if stop > start:
            rows = np.concatenate([rows[:start], rows[stop:]])
    return rows


def blanked(x: Floats, spans: list[slice], offset: int = 0) -> Floats:
    """A copy with gaps in the spans. `offset` is the row of its first reading."""
    x = np.array(x, dtype=float)
    for span in spans:
        x[max(span.start - offset, 0) : max(span.stop - offset, 0)] = np.nan
    return x


def as_slice(rows: Positions) -> Positions | slice:
    """Rows that are in order, as a slice if none is missing. That takes readings without a copy."""
    if len(rows) and (stop := int(rows[-1]) + 1) - (start := int(rows[0])) == len(rows):
        return slice(start, stop)
    return rows
