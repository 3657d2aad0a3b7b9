"""Which of a point's rows hold a reading of a channel: neither a gap, nor a stuck value."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...array_types import Mask, Positions
from ...wording import counted, plural
from ..flags import Flag
from ..logs.spool import pieces
from .channel import Channel
from .measuring import Disturbances
from .point import Point
from .spans import as_slice

_FEWEST_TURNS = 5  # From which gaps at even intervals count as a scanner's.


def _is_read_in_turn(good: Mask) -> bool:
    """Whether a column has a reading in every second row, or third, as a scanner leaves it."""
    waits = np.diff(np.flatnonzero(good))
    if len(waits) < _FEWEST_TURNS or np.ptp(waits) or waits[0] < 2:
        return False
    return bool(len(good) - waits.sum() < 2 * waits[0])


def usable_rows(
    point: Point, channel: Channel, min_readings: int, disturbances: Disturbances, stuck: Flag
) -> Positions:
    """The point's rows that have a reading. Gaps, and short spells of being stuck, are flagged.

    If the channel is stuck for most of the point, the rows are kept and the flag is `stuck`.
    """
    lines, rows = channel.log.frame.index, point.rows
    good = np.empty(len(rows), dtype=bool)
    for piece in pieces(len(rows)):
        levels = sum(x(rows[piece]) for x in disturbances.values())
        good[piece] = np.isfinite(channel.at(as_slice(rows[piece])) + levels)
    if gaps := len(good) - np.count_nonzero(good):
        if not _is_read_in_turn(good):
            first = lines[rows[good.argmin()]]
            problem = (
                f"{counted(gaps, 'row gives', 'rows give')} no {channel.what}, the first on line "
                f"{first}."
            )
            point.flag(Flag.GAPS, problem)
        rows = rows[good]
    frozen = channel.is_stuck(rows)
    if count := np.count_nonzero(frozen):
        problem = (
            f"The {channel.what} stays at one value for {count} readings from line "
            f"{lines[rows[frozen.argmax()]]}, where it should move."
        )
        if 2 * count < len(rows):
            point.flag(Flag.REPEATED_READINGS, f"{problem} They were left out.")
            rows = rows[~frozen]
        else:
            point.flag(
                stuck,
                f"{problem} Is the instrument stuck, or at the end of its range? If it is only "
                "coarse, state its resolution.",
            )
    if len(rows) < min_readings:
        point.flag(
            Flag.FEW_READINGS,
            f"Only {len(rows)} {channel.what} {plural(len(rows), 'reading')}, under "
            f"{min_readings}.",
        )
    return rows


def without_doubt(
    points: Sequence[Point], channel: Channel, min_readings: int, disturbances: Disturbances
) -> set[Point]:
    """Points of which `usable_rows` would surely keep all rows, from one look at the whole log."""
    enough = [point for point in points if len(point.rows) >= max(min_readings, 1)]
    if len(enough) < 2 or channel.log.is_long:
        return set()
    is_bad = ~np.isfinite(channel.at(slice(None)))
    for series in disturbances.values():
        is_bad |= ~np.isfinite(series(slice(None)))
    for run in channel.stuck_runs:
        is_bad[run] = True
    spans = [(point.rows[0], point.rows[-1] + 1) for point in enough]
    before, through = np.flatnonzero(is_bad).searchsorted(spans).T
    return set(compress(enough, before == through))
