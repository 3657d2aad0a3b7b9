"""Which readings belong to each point: by labels, windows or files, on plateaus, or in a sweep."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...array_types import Positions
from ...errors import InputError
from ...progress import progress_bar
from ...series.plateaus import find_plateaus
from ...series.statistics import means_without_gaps, median
from ...wording import plural
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..logs.spool import block_width, pieces, row_type
from ..runfile.schema import RunFile
from ._excluding import apply_exclusions
from ._sweeps import sweep_slices
from .channel import Channel
from .point import Point
from .search import Search
from .spans import blanked, left_out_spans, rows_of, without

_MOST_APART = 0.25  # The share of a sweep's points that may not run on into the next.


def _point(label: str, rows: slice) -> Point:
    return Point(label, np.arange(rows.start, rows.stop, dtype=row_type(rows.stop)))


def _labelled(log: LogData) -> Iterator[Point]:
    """A point for each label, in the order in which they first appear."""
    column = log.frame["point"].array
    starts = np.flatnonzero(np.append(True, column.codes[1:] != column.codes[:-1]))
    lengths, kind = np.diff(starts, append=len(column)), row_type(len(column))
    codes, labels = pd.factorize(column[starts])
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    for label, own in zip(labels, groups, strict=True):
        if label:
            # Each run of the label counts up from its own start.
            offsets = starts[own] - (np.cumsum(lengths[own]) - lengths[own])
            rows = np.repeat(offsets.astype(kind), lengths[own])
            rows += np.arange(len(rows), dtype=kind)
            point = Point(str(label), rows)
            if len(own) > 1:
                point.flag(
                    Flag.INTERRUPTED, "Its label recurs after other rows; all were averaged."
                )
            yield point


def _with_windows(context: Context, run: RunFile, log: LogData, marked: list[Point]) -> list[Point]:
    """The [[point]] tables take their rows, and their labels, from the points that are marked."""
    windows: dict[str, slice] = {}
    stated = {}
    taken = {point.label for point in marked} | {window.label for window in run.point}
    free = (str(n) for n in range(1, len(taken) + len(run.point) + 1) if str(n) not in taken)
    for i, window in enumerate(run.point):
        label = window.label or next(free)
        with context.at("point", i):
            rows = rows_of(window, log)
            if window.settle and "time" not in log:
                raise InputError("settle needs a time column.")
            for other, its_rows in windows.items():
                if other == label:
                    raise InputError(f"there is a point {label!r} already. Give it another label.")
                shared = min(rows.stop, its_rows.stop) - max(rows.start, its_rows.start)
                if shared == 1 and rows.start > its_rows.start < rows.stop - 2:
                    rows = slice(rows.start + 1, rows.stop)  # It starts where the other ends.
                elif shared > 0:
                    raise InputError(
                        f"this overlaps point {other!r}. A reading can serve only one."
                    )
        windows[label], stated[label] = rows, window
    for point in marked:
        point.rows = without(point.rows, list(windows.values()))
    points = [point for point in marked if len(point.rows) and point.label not in windows]
    for label, window in stated.items():
        wait = window.settle.value if window.settle else None
        points.append(replace(_point(label, windows[label]), is_found=window.found, wait=wait))
    return sorted(points, key=lambda point: point.rows[0])


def _plateaus(
    context: Context, log: LogData, search: Search, shortest: int, left_out: list[slice]
) -> list[slice]:
    width, means = block_width(len(log)) if log.is_long else 1, []
    for piece in pieces(len(log), width):
        own = search.main.at(piece)
        series = (blanked(own, left_out, piece.start) if left_out else own, log.time[piece])
        means.append([x if width == 1 else means_without_gaps(x, width) for x in series])
    signal, time = np.concatenate(means, axis=1) if len(means) > 1 else means[0]
    readings, signal = signal, search.nominal(signal)
    band = search.band(signal)
    digit = np.abs(search.nominal(readings + search.main.digits(readings)) - signal)
    if width == 1:
        return find_plateaus(signal, band, shortest, time, digit=digit)
    blocks = max(-(-shortest // width) + 2, 10)
    context.notes.append(
        f"In this long log, plateaus were sought among means of {width} readings. One of under "
        f"{blocks * width} readings is found only through a point column."
    )
    # A block at either end may hold a few readings of the step.
    found = find_plateaus(signal, band, blocks, time, digit=digit)
    return [slice((s.start + 1) * width, (s.stop - 1) * width) for s in found]


def _searched(
    context: Context, run: RunFile, log: LogData, search: Search, left_out: list[slice]
) -> list[Point]:
    rules = run.points
    if rules.mode == "sweep":
        found = sweep_slices(search, rules, left_out)
        if not found:
            raise context.run_file.error(
                ("points", "mode"),
                f"{log.name} has no stretch of {rules.min_readings} readings of the "
                f"{search.main.what}. Check the column, or lower min_readings.",
            )
    elif not (found := _plateaus(context, log, search, rules.min_readings, left_out)):
        raise context.run_file.error(
            ("readings", "point"),
            f"{log.name} has no plateau of {rules.min_readings} steady readings. For a continuous "
            'pump-down or warm-up, set mode = "sweep" in [points]. Otherwise name a point column, '
            "give each [[point]] its start and end, or set a wider tolerance in [points].",
        )
    points = [_point(str(number), rows) for number, rows in enumerate(found, start=1)]
    return [replace(point, is_found=True) for point in points]


def _marked(context: Context, run: RunFile, log: LogData) -> list[Point]:
    """The points that the user has marked, in the log or in the run file."""
    points = []
    if "point" in log:
        points = list(_labelled(log))
        if not points and not run.point:
            raise context.run_file.error(
                ("readings", "point"),
                "the point column is empty. Fill it in, or remove this key to find plateaus.",
            )
    elif run.points.mode != "sweep":
        points = [_point(file.label, file.rows) for file in log.files]
    return _with_windows(context, run, log, points) if run.point else points


def _settled(log: LogData, rows: Positions, wait: float) -> Positions:
    start = log.time[rows[0]] + wait
    late = np.concatenate([log.time[rows[piece]] >= start for piece in pieces(len(rows))])
    return np.compress(late, rows)


def find_points(
    context: Context, run: RunFile, log: LogData, search: Search | None = None
) -> list[Point]:
    """The points that the user has marked; else those of a `search`; else the log as one point."""
    rules, left_out = run.points, left_out_spans(context, run, log)
    if rules.mode == "sweep" and search is None:
        raise context.run_file.error(("points", "mode"), f"a {run.method} run has no sweep mode.")
    if rules.settle is not None and ("time" not in log or rules.mode == "sweep"):
        problem = "a sweep does not settle. Use [[leave_out]]."
        raise context.run_file.error(
            ("points", "settle"), problem if "time" in log else "this needs a time column."
        )
    points = _marked(context, run, log)
    if not points and search:
        points = _searched(context, run, log, search, left_out)
    points = points or [_point("1", slice(0, len(log)))]
    for point in points:
        wait = rules.settle.value if rules.settle and point.wait is None else point.wait
        if wait:
            point.rows = _settled(log, point.rows, wait)
        had_rows, point.rows = len(point.rows), without(point.rows, left_out)
        if had_rows and not len(point.rows):
            context.excluded.append(point.label)
    apply_exclusions(context, log, points)
    if not (points := [point for point in points if point.label not in context.excluded]):
        raise InputError("No point would be left. Reject the run instead.")
    if outside := len(log) - sum(len(point.rows) for point in points):
        context.notes.append(
            f"{outside} of {len(log)} readings {plural(outside, 'belongs', 'belong')} to no point."
        )
    return points


def _ends_of(points: list[Point], main: Channel) -> Iterator[tuple[np.float64, np.float64]]:
    """The medians of the first and of the last third, for each point that has readings in both."""
    for point in points:
        third = max(min(len(point.rows) // 3, 1000), 1)
        first, last = (main.at(rows) for rows in (point.rows[:third], point.rows[-third:]))
        if np.isfinite(first).any() and np.isfinite(last).any():
            yield median(first[~np.isnan(first)]), median(last[~np.isnan(last)])


def lie_on_a_ramp(points: list[Point], main: Channel) -> bool:
    """Whether most points run on into the next, so that they are pieces of one sweep."""
    pairs = apart = 0
    for (first, last), (following, _) in pairwise(_ends_of(points, main)):
        # Along a steady ramp, the change between the medians is twice the gap to the next point's.
        change, gap = last - first, following - last
        pairs += 1
        apart += not (change * gap > 0 and abs(change) > abs(gap) / 2)
        if apart > _MOST_APART * len(points):  # The rest cannot change the answer.
            break
    return pairs >= 2 and apart <= _MOST_APART * pairs


def with_progress(points: list[Point], log: LogData) -> Iterator[Point]:
    """The points, with a progress bar if the log is long."""
    with progress_bar("Reducing points", len(points), worthwhile=log.is_long) as show:
        for done, point in enumerate(points, 1):
            yield point
            show(done)
