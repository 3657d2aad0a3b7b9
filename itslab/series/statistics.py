"""Robust descriptions of a series of readings: its noise, and where it turns round."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask, Positions
from ..stacks import Stack, count_each

SIGMA_PER_MEDIAN_DEVIATION = 1.4826  # For a normal distribution.
_BEND_PER_SIGMA = math.sqrt(6)  # The second differences of white noise are this much wider.
_SPIKE_SIGMAS = 10  # Of `noise`, which is less than the scatter where readings are correlated.
_FLOAT_ROUNDING = 1e-13
_PAUSE = 30  # Usual intervals.
_SORTED_WHOLE = 1000  # So few values are sorted sooner than their middle is picked out.
_MEDIAN_SLACK = 8  # Room for the chance error of a median. Any figure is safe; this one is quick.
_MEDIAN_SAMPLE = 1000  # Values of a long row, which show about where its median lies.
_BLOCKS, _BLOCK_ROWS = 40, 250  # The sample from which a column's habits are judged.
_AT_ONCE = 16_000  # Readings. Work on so many stays within the processor's cache.


def as_seconds(time: ArrayLike) -> Floats:
    """Times as plain numbers. Dates count from the first, and durations become seconds."""
    times = np.asarray(time)
    if times.dtype.kind == "O" and times.size and not isinstance(times.flat[0], numbers.Real):
        times = np.array([x - times.flat[0] for x in times.flat], dtype="timedelta64[us]")
    if times.dtype.kind == "M" and times.size:
        times = times - times.flat[0]
    if times.dtype.kind == "m":
        return np.asarray(times / np.timedelta64(1, "s"))
    return np.asarray(times, dtype=float)


def _near_the_middle(x: Floats) -> tuple[Floats, int]:
    """A part of a long row that holds its middle values, and how many values lie below that."""
    sample = np.sort(x[:: len(x) // _MEDIAN_SAMPLE])
    middle, reach = len(sample) // 2, 2 * math.isqrt(len(sample))  # Four standard deviations.
    is_below = x < sample[middle - reach]
    part = x.compress(~(is_below | (x > sample[middle + reach])))
    below = np.count_nonzero(is_below)
    holds_middle = below < len(x) // 2 < below + len(part)
    return (part, int(below)) if holds_middle else (x, 0)


def median(x: Floats) -> np.float64:
    """The same as `np.median` of a row, in a fraction of the time."""
    if not len(x):
        return np.float64(np.nan)
    if len(x) <= _SORTED_WHOLE:
        ordered = np.sort(x)
        middle = (ordered[(len(x) - 1) // 2] + ordered[len(x) // 2]) / 2
        return np.float64(np.nan if math.isnan(ordered[-1]) else middle)  # Gaps come last.
    part, below = _near_the_middle(x) if len(x) > 10 * _MEDIAN_SAMPLE else (x, 0)
    half = len(x) // 2 - below
    parted = np.partition(part, half)
    if math.isnan(parted[half:].max()):  # Gaps are sorted to the end.
        return np.float64(np.nan)
    return np.float64(parted[half] if len(x) % 2 else (parted[:half].max() + parted[half]) / 2)


def medians(stack: Stack, x: Floats) -> Floats:
    """Of each series of a stack. They must have no gaps."""
    if len(x) == 1:
        return np.array([median(x[0, : stack.counts[0]])])
    ordered, each = np.sort(stack.padded(x, np.inf), axis=1), np.arange(len(x))
    return np.asarray(
        (ordered[each, (stack.counts - 1) // 2] + ordered[each, stack.counts // 2]) / 2
    )


def surely_scatter(stack: Stack, x: Floats, sigmas: Floats) -> Mask:
    """Whether each series, which lies about zero, surely has a `robust_sigma` over its `sigmas`.

    Counting shows that far sooner than two medians do. It shows too that the median is closer to
    zero than that sigma.
    """
    x, deviation = stack.padded(x, np.nan), sigmas / SIGMA_PER_MEDIAN_DEVIATION
    slack = deviation * np.minimum(_MEDIAN_SLACK / np.sqrt(stack.counts), 1)
    below, above = x < -slack[:, None], x > slack[:, None]
    near = np.abs(x) <= (deviation + slack)[:, None]
    counts = [count_each(mask) for mask in (below, above, near)]
    return np.asarray(2 * np.max(counts, axis=0) < stack.counts)


def robust_sigma(x: Floats) -> float:
    """A standard deviation that outliers do not move."""
    if not len(x):
        return 0.0
    return float(SIGMA_PER_MEDIAN_DEVIATION * median(np.abs(x - median(x))))


def _bends(x: Floats) -> Floats:
    """The second differences."""
    steps = x[..., 1:] - x[..., :-1]
    return steps[..., 1:] - steps[..., :-1]


def noise(x: Floats) -> float:
    """The scatter from one reading to the next, whatever the slope. Outliers do not move it."""
    return robust_sigma(_bends(x)) / _BEND_PER_SIGMA


def _rms(x: Floats) -> float:
    return math.sqrt(np.square(x).sum() / len(x))


def white_noises(stack: Stack, x: Floats) -> Floats:
    """The `white_noise` of each series of a stack, without times. Each needs three readings."""
    return Stack(stack.counts - 2).rms(_bends(x)) / _BEND_PER_SIGMA


def white_noise(x: Floats, time: Floats | None = None) -> float:
    """The rms scatter from one reading to the next. Unlike `noise`, it sees a flickering digit.

    On a ramp, unevenly spaced readings would pass for noise, and so would evenly spaced ones whose
    times are rounded. With `time`, both spacings are tried, and the lower figure is taken.
    """
    if len(x) < 3:
        return 0.0
    even = _rms(_bends(x)) / _BEND_PER_SIGMA
    if time is None or not (time[1:] > time[:-1]).all():
        return even
    along = (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    departures = x[1:-1] - (1 - along) * x[:-2] - along * x[2:]
    return min(even, _rms(departures / np.sqrt(1 + along**2 + (1 - along) ** 2)))


def noise_or_resolution(x: Floats) -> float:
    """`noise`, but not less than the display's last digit or the rounding of floats allows."""
    bends = np.abs(_bends(x))
    floor = _FLOAT_ROUNDING * float(np.abs(x).max())
    digit = float(np.where(bends > floor, bends, np.inf).min(initial=np.inf))
    # With a last digit, it shows often and everything is a multiple of it.
    has_digit = np.count_nonzero(np.abs(bends - digit) < 0.01 * digit) > 0.02 * len(bends)
    if has_digit:
        multiples = bends[bends > floor] / digit
        has_digit = np.mean(np.abs(multiples - np.round(multiples)) < 0.02) > 0.95
    return max(noise(x), digit / 2 if has_digit else 0.0, floor)


def _median_of_five(x: Floats) -> Floats:
    """For all but the two readings at either end.

    Of four readings, the least and the greatest cannot be it. That leaves three.
    """
    lower, upper = np.minimum(x[..., :-1], x[..., 1:]), np.maximum(x[..., :-1], x[..., 1:])
    a, b = np.maximum(lower[..., :-3], lower[..., 3:]), np.minimum(upper[..., :-3], upper[..., 3:])
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), x[..., 2:-2]))


def smoothed(x: Floats, width: int = 5) -> Floats:
    """A running median along the last axis: spikes go, and steps stay sharp."""
    if width == 5 and not np.isnan(x).any():  # The usual case, several times quicker than SciPy.
        first, last = x[..., :1], x[..., -1:]
        x = np.concatenate([first, first, x, last, last], axis=-1)
        starts = range(0, max(x.shape[-1] - 4, 1), _AT_ONCE)
        return np.hstack([_median_of_five(x[..., i : i + _AT_ONCE + 4]) for i in starts])
    from scipy.ndimage import median_filter  # The scale functions must load without SciPy.

    filtered: Floats = median_filter(x, width, mode="nearest", axes=-1)
    return filtered


def is_spike(x: Floats) -> Mask:
    """Readings that lie far beyond their neighbours on both sides. Steps and ends are none."""
    return np.abs(x - smoothed(x)) > _SPIKE_SIGMAS * noise_or_resolution(x)


def despiked(x: Floats) -> Floats:
    """The readings, with the running median in place of each spike."""
    spikes = is_spike(x)
    return np.where(spikes, smoothed(x), x) if spikes.any() else x


def despiked_each(stack: Stack, x: Floats) -> Floats:
    """Each series of a stack, `despiked`. They must have no gaps."""
    may_spike = np.ones(len(x), dtype=bool)
    if stack.counts.min() >= 3:  # Most have no spike even by `noise`, which is the lower limit.
        needed = np.abs(x - smoothed(x)).max(axis=1) / _SPIKE_SIGMAS * _BEND_PER_SIGMA
        may_spike = (needed > 0) & ~surely_scatter(Stack(stack.counts - 2), _bends(x), needed)
    calm = x.copy() if may_spike.any() else x
    for i in may_spike.nonzero()[0]:
        calm[i, : stack.counts[i]] = despiked(x[i, : stack.counts[i]])
    return calm


def turning_points(x: Floats, swing: float) -> list[int]:
    """The first position, each extreme from which `x` comes back by over `swing`, and the last."""
    turns, direction, low, high = [0], 0, 0, 0
    values = np.asarray(x).tolist()
    for i, value in enumerate(values):
        low = i if value < values[low] else low
        high = i if value > values[high] else high
        if direction <= 0 and value - values[low] > swing:
            if direction:
                turns.append(low)
            direction, high = 1, i
        elif direction >= 0 and values[high] - value > swing:
            if direction:
                turns.append(high)
            direction, low = -1, i
    return [*turns, len(values) - 1]


def blocks(x: Floats, width: int) -> Floats:
    """A row for each `width` neighbouring readings. A last block that is not full is left out."""
    return x[: len(x) // width * width].reshape(-1, width)


def sample_rows(count: int) -> Positions:
    """Blocks of neighbouring rows, spread evenly over a log; all the rows of a short one."""
    if count <= _BLOCKS * _BLOCK_ROWS:
        return np.arange(count)
    starts = np.linspace(0, count - _BLOCK_ROWS, _BLOCKS).astype(int)
    return np.ravel(starts[:, None] + np.arange(_BLOCK_ROWS))


def sample_of(rows: Positions) -> Positions:
    """Those that `sample_rows` picks of these."""
    return rows if len(rows) <= _BLOCKS * _BLOCK_ROWS else rows[sample_rows(len(rows))]


def block_means(x: Floats, most: int) -> Floats:
    """Means of neighbouring readings, so that at most `most` remain."""
    width = math.ceil(len(x) / most)
    return x if width <= 1 else blocks(x, width).mean(axis=1)


def means_without_gaps(x: Floats, width: int) -> Floats:
    """The mean of each block of `width` readings, gaps apart; NaN for a block of gaps."""
    rows = blocks(x, width)
    known = np.isfinite(rows).sum(axis=1)
    means: Floats = np.nansum(rows, axis=1) / np.where(known, known, np.nan)
    return means


def filled(x: Floats) -> Floats:
    """The readings with their gaps interpolated. At least one must be known."""
    known = np.flatnonzero(np.isfinite(x))
    return x if len(known) == len(x) else np.interp(np.arange(len(x)), known, x[known])


def stretches_of(mask: Mask) -> list[slice]:
    """The unbroken stretches in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def pauses(time: Floats) -> Positions:
    """The readings that come after a wait of over thirty usual intervals."""
    steps = np.diff(time)
    if not (steps > 0).any() or steps.max() <= _PAUSE * steps.min():
        return np.array([], dtype=int)
    return np.flatnonzero(steps > _PAUSE * median(steps[steps > 0])) + 1


def spread_out(time: Floats) -> Floats:
    """Rising times for rows of which several share each time stamp.

    A row is placed evenly between the first rows of its own stamp and of the next. Without two
    such stamps, the rows are merely counted.
    """
    rows = np.arange(len(time), dtype=float)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(time)) > 0) + 1
    if len(firsts) < 2:
        return np.asarray(time[0] + rows * (np.ptp(time) or len(time)) / len(time))
    interval = median(np.diff(time[firsts]) / np.diff(firsts))
    inside = np.clip(rows, firsts[0], firsts[-1])
    return np.asarray(np.interp(inside, firsts, time[firsts]) + (rows - inside) * interval)
