"""Taking excluded readings out of the points."""

import numpy as np

from ...wording import counted, plural
from ..context import Context
from ..exclusions import Applied, Exclusion, are_marked, mark_of, marked_rows
from ..logs.log_data import LogData
from .point import Point


def _by_label(exclusion: Exclusion, log: LogData, points: list[Point]) -> Applied:
    point = next((point for point in points if point.label == exclusion.label), None)
    if point is None:
        return Applied(exclusion)
    return Applied(exclusion, (point.label,), mark_of(log, point.rows), point.is_found)


def _by_readings(
    context: Context, exclusion: Exclusion, log: LogData, points: list[Point]
) -> Applied:
    """A point goes if it is mostly these readings, or has most of them. Others only lose them."""
    mark = exclusion.mark
    assert mark is not None
    same = [point.label for point in points if are_marked(mark, log, point.rows)]
    if exclusion.label in same:
        return Applied(exclusion, (exclusion.label,), mark)
    if len(same) == 1 and mark.count:
        return Applied(exclusion, (same[0],), mark)
    rows, labels = marked_rows(mark, log), []
    if not len(rows):
        return Applied(exclusion)
    for point in points:
        is_marked = np.isin(point.rows, rows)
        count = int(is_marked.sum())
        if 2 * count > min(len(point.rows), len(rows)):
            labels.append(point.label)
        elif count:
            point.rows = point.rows[~is_marked]
            context.notes.append(
                f"{counted(count, 'reading')} of point {point.label} {plural(count, 'is', 'are')} "
                f"excluded: {exclusion.reason}"
            )
    return Applied(exclusion, tuple(labels), mark)


def apply_exclusions(context: Context, log: LogData, points: list[Point]) -> None:
    """Add the labels of the excluded points to `context.excluded`."""
    for exclusion in context.exclusions:
        if exclusion.mark is None:
            applied = _by_label(exclusion, log, points)
        else:
            applied = _by_readings(context, exclusion, log, points)
        context.applied[exclusion] = applied
        context.excluded += applied.labels
