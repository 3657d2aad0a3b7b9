"""The last digit of a reading: finding it in the data, and whether noise dithers it."""

import math

import numpy as np

from ..array_types import Floats, Mask
from ..cache import remembered
from ..stacks import Stack, count_each, stacked
from .statistics import median, sample_rows, white_noises

_MOST_FIGURES = 14  # Significant figures that survive a change of unit.
_FEWEST_FIGURES = 3  # No instrument shows fewer, however round its readings happen to be.
_NEIGHBOURS = 20  # Different values on either side of a level, from which its digit is found.
_LOOKED_AT = 200  # The first so many readings at a level count beside those.
_OFF_THE_GRID = 0.02  # Of a step. A value that is closer to a multiple of it is one.
_MOST_COUNTS = 2.0**62  # Digits between two readings. An integer holds little more.
_CHANCE = 1e-4  # That values which lie on no grid seem to.
_COARSEST = 0.05  # Of the largest reading. A wider grid is one of set points, not of digits.
# Noise of half a digit leaves a bias under 0.003 digits in a mean. Rounded, it shows as 0.58.
_DITHERING = 0.55
# Digits. If half of the second differences are larger, the calm readings alone dither the digit.
_WIDE_BEND = 5
_CALM = np.array([0.02, 0.98])  # The quantiles between which readings count as noise.


@remembered
def _figures(values: Floats) -> tuple[Floats, Floats]:
    """For each value that is not zero, the power of ten of its first figure, and their number."""
    sizes = np.abs(values[values != 0])
    first = np.floor(np.log10(sizes * (1 + 1e-15)))
    count = np.full(len(sizes), float(_MOST_FIGURES))
    for figures in range(_MOST_FIGURES - 1, 0, -1):
        whole = sizes / 10 ** (first - figures + 1)
        count[np.abs(whole - np.round(whole)) < 2e-15 * whole] = figures
    return first, count


def _whole_multiple(gaps: Floats, digit: float) -> float | None:
    """The step of a display that counts in twos, fives or tens of its last written digit."""
    if (
        gaps.max() > _MOST_COUNTS * digit
    ):  # Readings that were never rounded, on both sides of zero.
        return None
    counts = np.rint(gaps / digit).astype(np.int64)
    step = int(np.gcd.reduce(counts))
    is_sure = step > 1 and (len(gaps) - 1) * math.log(step) > -math.log(_CHANCE)
    return step * digit if is_sure else None


def _grid(gaps: Floats, step: float, error: float, digit: float) -> float | None:
    """`step`, known to `error`, made exact; if the sorted `gaps` are surely multiples of it.

    This finds a converter's bit, or the digit of a display in another unit. Each gap may be off
    by one written `digit`.
    """
    chance = 1.0
    for gap in map(float, gaps[1:]):  # Mostly, the first few decide.
        count = round(gap / step)
        allowed = digit + count * error
        if allowed > step / 4:  # This gap and all wider ones would fit any grid.
            break
        if abs(gap - count * step) > allowed:
            return None
        chance *= 2 * allowed / step
        step, error = gap / count, digit / count
    return step if chance < _CHANCE else None


def _step_among(
    neighbours: Floats, readings: Floats, written: float, rounding: float, flickers: bool
) -> float:
    """The step of the grid on which these values surely lie; zero if there is none."""
    values = np.sort(np.concatenate([neighbours, readings]))
    gaps = values[1:] - values[:-1]
    gaps = np.sort(gaps[gaps > written / 2])
    if not len(gaps):
        return 0.0
    if flickers:
        counts = gaps / gaps[0]
        flickers = bool(np.all(np.abs(counts - np.round(counts)) < _OFF_THE_GRID))
    step = float(gaps[0]) if flickers else _whole_multiple(gaps, written)
    for parts in (1, 2, 3, 4):  # On a quick ramp, no two values may be neighbours.
        step = step or _grid(gaps, float(gaps[0]) / parts, rounding / parts, rounding)
    return step or 0.0


class LastDigit:
    """Finds the smallest step of a column from a `sample` of it, in the unit it is written in.

    >>> LastDigit(np.array([304.0, 303.0, 9.0])).near(np.array([304.0]))
    1.0
    """

    def __init__(self, sample: Floats) -> None:
        sample = sample[np.isfinite(sample)]
        self._values = np.unique(sample)
        steps = np.diff(sample)
        steps = steps[steps != 0]
        reversals = np.count_nonzero(steps[1:] * steps[:-1] < 0)
        # Readings that go back and forth among a few values show every step that there is.
        self._flickers = bool(reversals >= 2) and len(self._values) <= min(len(sample) // 3, 12)
        self._largest = float(np.abs(self._values).max(initial=0))
        first, count = _figures(self._values)
        self._fixed = float(10 ** (first - count + 1).min(initial=np.inf))
        if self._fixed > 1 and not self._shows_step(self._fixed):
            self._fixed = 1.0
        # A display that changes range keeps its number of figures. A few values cannot show that.
        enough = len(self._values) >= 10
        self._figures = max(int(count.max()), _FEWEST_FIGURES) if enough else _MOST_FIGURES

    def _shows_step(self, step: float) -> bool:
        """Whether zeros before the point are surely no digits, as in 700, 600 and 500."""
        neighbours = np.isclose(np.diff(self._values), step).any()
        return bool(neighbours and len(self._values) * math.log10(step) >= 3)

    def _written(self, size: float) -> float:
        if size == 0:
            return self._fixed
        return max(self._fixed, 10.0 ** (math.floor(math.log10(size)) - self._figures + 1))

    def _written_between(self, low: float, high: float) -> float:
        """NaN if it is not the same throughout."""
        digit = self._written(max(low, -high, 0))
        return digit if digit == self._written(max(-low, high)) else math.nan

    def near(self, readings: Floats) -> float:
        """The digit at the level of these readings, which have no gaps."""
        level = float(median(readings))
        middle = int(self._values.searchsorted(level))
        neighbours = self._values[max(middle - _NEIGHBOURS, 0) : middle + _NEIGHBOURS]
        readings = readings[:_LOOKED_AT]
        highest = float(max(np.abs(neighbours).max(initial=0), np.abs(readings).max()))
        written, rounding = self._written(abs(level)), self._written(highest)
        step = _step_among(neighbours, readings, written, rounding, self._flickers)
        return step if step and step < _COARSEST * self._largest else written

    def near_each(self, stack: Stack, readings: Floats) -> list[float]:
        """What `near` gives each series of a stack."""
        if len(readings) == 1 or self._flickers:
            return [self.near(own) for own in stack.split(readings)]
        ends = np.column_stack([readings.min(axis=1), readings.max(axis=1)]).tolist()
        written = [self._written_between(low, high) for low, high in ends]
        gaps = np.diff(np.sort(readings[:, :_LOOKED_AT], axis=1)) / np.array(written)[:, None]
        # Two values that are one written digit apart lie on no wider grid.
        are_fine = (np.abs(gaps - 1) < _OFF_THE_GRID).any(axis=1)
        return [
            digit if is_fine else self.near(own)
            for digit, is_fine, own in zip(written, are_fine, stack.split(readings), strict=True)
        ]


def is_dithered(residuals: Floats, digit: float) -> bool:
    """Whether noise moves the readings across so many digits that their mean is free of rounding.

    A trend does not count: it says nothing on whether the instrument rounds or cuts off.
    """
    if len(residuals) < 3:
        return False
    return bool(are_dithered(*stacked([residuals[sample_rows(len(residuals))]]), digit)[0])


def are_dithered(stack: Stack, residuals: Floats, digits: float | Floats) -> Mask:
    """`is_dithered` for each series of a stack. Each needs three readings."""
    bent = Stack(stack.counts - 2).padded(np.abs(np.diff(residuals, 2)))
    is_wide = bent > _WIDE_BEND * np.reshape(digits, (-1, 1))
    if (2 * count_each(is_wide) > stack.counts).all():
        return np.ones(len(residuals), dtype=bool)
    # One spike must not pass for noise.
    ranks = np.rint((stack.counts[:, None] - 1) * _CALM).astype(int)
    ends = np.sort(stack.padded(residuals, np.inf))[np.arange(len(ranks))[:, None], ranks]
    calm = np.minimum(np.maximum(residuals, ends[:, :1]), ends[:, 1:])
    return np.asarray(np.minimum(white_noises(stack, calm), stack.std(calm)) > _DITHERING * digits)
