"""Finding the steady stretches of a log."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask, Positions
from ..cache import remembered
from ..stacks import Stack, in_stacks
from .settling import end_of_approach
from .statistics import (
    as_seconds,
    blocks,
    despiked_each,
    median,
    noise,
    pauses,
    robust_sigma,
    smoothed,
)

_WANDER = 6  # Standard deviations over which slow noise may take a whole log. That is no ramp.
_FAR_LONGER = 5  # Times a stretch that may be only the approach to it.
_FIRST_LOOK = 1024  # Readings. Each further look for the end of a plateau goes twice as far.


def _reach(smooth: Floats, free: Mask, level: float, band: float) -> int:
    """How many leading readings are free and within the band about `level`."""
    start, end = 0, _FIRST_LOOK
    while start < len(smooth):
        is_out = (np.abs(smooth[start:end] - level) > band / 2) | ~free[start:end]
        if is_out[first := int(is_out.argmax())]:
            return start + first
        start, end = end, 2 * end
    return len(smooth)


def _transients(stack: Stack, x: Floats) -> list[int]:
    """For each series, how many leading readings are still on their way to the level of the rest.

    The cut, within the first half, that leaves the smallest standard error of the mean; but only
    if what it cuts off is clearly different.
    """
    calm = despiked_each(stack, x)
    # Any reading of the level serves as the origin, which keeps the sums of squares precise.
    level = calm[np.arange(len(x)), stack.counts * 3 // 4]
    backwards = stack.padded(calm - level[:, None])[:, ::-1]
    cuts, counts = np.arange(x.shape[1] // 2 + 1, dtype=float), stack.counts[:, None]
    left = np.maximum(counts - cuts, 1)
    total, squares = (y.cumsum(axis=1)[:, ::-1][:, : len(cuts)] for y in (backwards, backwards**2))
    errors = (squares - total**2 / left) / left**2
    cut = Stack(stack.counts // 2 + 1).padded(errors, np.inf).argmin(axis=1)
    best, count = (np.arange(len(x)), cut), np.maximum(cut, 1)
    step = (total[:, 0] - total[best]) / count - total[best] / left[best]
    variance = errors[best] * left[best]
    is_clear = np.abs(step) > 4 * np.sqrt(np.maximum(variance, 0) / count)
    found: list[int] = np.where(is_clear, cut, 0).tolist()
    return found


def _flattest_first(spread: Floats, width: int, free: Mask) -> Iterator[int]:
    """The start of each window, passing in bulk over those that have been taken meanwhile.

    Most are taken before their turn, so only the flattest of those that are left get sorted.
    """
    spread = np.where(np.isnan(spread), np.inf, spread)
    left, count = np.arange(len(spread)), _FIRST_LOOK
    while len(left):
        own, rank = spread[left], min(count, len(left) - 1)
        is_later = own > np.partition(own, rank)[rank]
        seeds = left[~is_later][np.argsort(own[~is_later], kind="stable")] * width
        for start in range(0, len(seeds), 256):
            some = seeds[start : start + 256]
            yield from some[free[some]]
        left, count = left[is_later & free[left * width]], 4 * count


class _Grown(NamedTuple):
    """The readings about a `seed` that stay within a `band`."""

    start: int
    stop: int
    seed: int
    band: float


def _ends_in_jumps(smooth: Floats, free: Mask, start: int, stop: int, band: float) -> bool:
    """Whether a band about any of a stretch's readings would find that same stretch."""
    beside = [smooth[i] for i in (start - 1, stop) if 0 <= i < len(smooth) and free[i]]
    low, high = smooth[start:stop].min(), smooth[start:stop].max()
    return bool(high - low <= band / 2) and all(max(low - x, x - high) > band / 2 for x in beside)


def _grown(
    signal: Floats, smooth: Floats, bands: Floats, digits: Floats, shortest: int
) -> Iterator[_Grown]:
    width = max(shortest // 2, 2)
    windows = blocks(smooth, width)
    # NumPy is slow along short rows, so the windows become columns.
    spread = np.ptp(np.ascontiguousarray(windows.T), axis=0) / bands[::width][: len(windows)]
    free = np.ones(len(signal), dtype=bool)
    # Grow from the flattest places first.
    for seed in _flattest_first(spread, width, free):
        if not free[seed : seed + width].all():
            continue
        level, scatter = (
            smooth[seed : seed + width].mean(),
            noise(signal[max(seed - 30, 0) : seed + 30]),
        )
        digit = digits[seed]
        band = max(bands[seed], 8 * scatter, 2.5 * digit)  # The last digit may flicker both ways.
        start = stop = seed
        for _ in range(3):  # The seed may lie on the approach, so centre the band on what it finds.
            before = start, stop
            start = seed - _reach(smooth[:seed][::-1], free[:seed][::-1], level, band)
            stop = seed + _reach(smooth[seed:], free[seed:], level, band)
            if stop - start < 2 or (start, stop) == before:
                break
            if _ends_in_jumps(smooth, free, start, stop, band):
                break
            level = median(smooth[start:stop])
        free[start:stop] = False
        if stop - start >= shortest:
            yield _Grown(int(start), int(stop), int(seed), band)


def _trimmed(signal: Floats, smooth: Floats, parts: list[_Grown]) -> Iterator[_Grown]:
    """Without their departures and their approaches."""
    ends = [signal[x.start : x.stop][::-1][: (x.stop - x.start + 1) // 2 + 1] for x in parts]
    stops = [x.stop - cut for x, cut in zip(parts, in_stacks(_transients, ends), strict=True)]
    rests = [signal[x.start : stop] for x, stop in zip(parts, stops, strict=True)]
    for x, stop, cut in zip(parts, stops, in_stacks(_transients, rests), strict=True):
        start = max(x.start + cut, end_of_approach(smooth, signal, x.start, stop))
        yield _Grown(start, stop, x.seed, x.band)


def _in_stretch(
    signal: Floats, bands: Floats, digits: Floats, shortest: int
) -> list[tuple[int, int]]:
    smooth, found = smoothed(signal, min(5, 2 * (shortest // 2) - 1)), []
    grown = list(_grown(signal, smooth, bands, digits, shortest))
    for start, stop, seed, band in _trimmed(signal, smooth, grown):
        digit = digits[seed]
        third = max((stop - start) // 3, 1)
        trend = median(smooth[stop - third : stop]) - median(smooth[start : start + third])
        # A ramp crosses the band, or half of it where a neighbour has taken the rest.
        passing = (
            start > 0
            and stop < len(signal)
            and _is_passing(signal, smooth, start, stop, float(trend))
        )
        passing = passing or (digit > bands[seed] / 4 and _is_stair(smooth, start, stop, digit))
        is_level = abs(trend) < max(band / 4, 1.1 * digit)
        if stop - start >= shortest and is_level and not passing:
            found.append((int(start), int(stop)))
    parts, longest = np.array(found), max((stop - start for start, stop in found), default=0)
    short = [(start, stop) for start, stop in found if _FAR_LONGER * (stop - start) < longest]
    approaches = {part for part in short if _is_approach(signal, smooth, part, parts)}
    return [part for part in found if part not in approaches]


def _is_approach(signal: Floats, smooth: Floats, part: tuple[int, int], parts: Positions) -> bool:
    """Whether a stretch is only a turn on the way to a far longer one: short, and not flat."""
    start, stop = part
    waits, lengths = parts[:, 0] - stop, parts[:, 1] - parts[:, 0]
    if not np.any((waits >= 0) & (waits < lengths) & (lengths > _FAR_LONGER * (stop - start))):
        return False
    pieces = np.array_split(smooth[start:stop], min(5, stop - start))
    scatter = noise(signal[start:stop]) / np.sqrt(len(pieces[-1]))
    return bool(np.ptp([piece.mean() for piece in pieces]) > 5 * scatter)


def _is_passing(signal: Floats, smooth: Floats, start: int, stop: int, trend: float) -> bool:
    """Whether a stretch is a piece of a longer ramp: no flatter than what lies on either side."""
    length = stop - start
    across = smooth[min(stop + length, len(smooth) - 1)] - smooth[max(start - length, 0)]
    if length > len(smooth) / 3:
        # The trend is that from the middle of the first third to the middle of the last.
        scatter = robust_sigma(signal[start:stop] - np.linspace(0, 1.5 * trend, length))
        if abs(across) < _WANDER * scatter:
            return False
    return bool(trend * across > 0 and 2.5 * abs(trend) < abs(across) < 9 * abs(trend))


def _is_stair(smooth: Floats, start: int, stop: int, digit: float) -> bool:
    """Whether a stretch is a digit or two of a ramp: the digits next to it last about as long."""
    level, everywhere = float(median(smooth[start:stop])), np.broadcast_to(True, len(smooth))
    first = start - _reach(smooth[:start][::-1], everywhere[:start], level, 7.2 * digit)
    last = stop + _reach(smooth[stop:], everywhere[stop:], level, 7.2 * digit)
    # A jump leads to another set point.
    jumps = first + 1 + np.flatnonzero(np.abs(np.diff(smooth[first:last])) > 1.5 * digit)
    first, last = jumps[jumps <= start].max(initial=first), jumps[jumps >= stop].min(initial=last)
    steps = np.round((smooth[first:last] - smooth[start]) / digit).astype(int)
    stays = np.sort(np.bincount(steps - steps.min()))[::-1]
    if len(stays) < 3:
        return False
    if stop - start < stays[0] / 3:  # It is the last digit on the way to a longer stay.
        return True
    # A plateau flickers between two digits, or more in no order. A ramp takes them in turn.
    in_turn = abs(np.corrcoef(steps, np.arange(len(steps)))[0, 1]) > 0.8
    return bool(in_turn and stays[2] > 0.4 * stays[0])


@remembered
def find_plateaus(
    signal: ArrayLike,
    band: ArrayLike,
    shortest: int = 10,
    time: ArrayLike | None = None,
    *,
    digit: ArrayLike = 0.0,
) -> list[slice]:
    """Find the stretches of a log that stay within a band.

    The approach to a plateau and the departure from it are trimmed off, and ramps are passed over.

    Parameters
    ----------
    signal : array_like
        The readings, in any unit. NaN readings are stepped over.
    band : float or array_like
        The full width allowed [unit of `signal`]: one figure, or one for each reading. It widens
        where the noise or the last digit needs it.
    shortest : int
        The fewest readings that make a plateau.
    time : array_like, optional
        The time of each reading [s]. No plateau spans a long pause in it.
    digit : float or array_like
        The last digit of the readings [unit of `signal`]. Its steps on a ramp are not plateaus.

    Returns
    -------
    list of slice
        The positions of each plateau's readings, in order.

    Examples
    --------
    >>> find_plateaus([1.0] * 12 + [1.5, 2.0, 2.5] + [3.0] * 10, band=0.1)
    [slice(0, 12, None), slice(15, 25, None)]
    """
    given = np.asarray(signal, dtype=float)
    rows = np.flatnonzero(np.isfinite(given))
    if len(rows) < shortest:
        return []
    known = slice(None) if len(rows) == len(given) else rows  # A slice makes no copies.
    x, bands, digits = (
        np.broadcast_to(np.asarray(column, dtype=float), given.shape)[known]
        for column in (given, band, digit)
    )
    breaks = [] if time is None else pauses(as_seconds(time)[known]).tolist()
    return [
        slice(int(rows[a + start]), int(rows[a + stop - 1]) + 1)
        for a, b in pairwise([0, *breaks, len(rows)])
        if b - a >= shortest
        for start, stop in sorted(_in_stretch(x[a:b], bands[a:b], digits[a:b], shortest))
    ]
