"""How long readings take to settle after a step."""

import math
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask
from ..cache import remembered
from ..stacks import Stack, stacked
from ..uncertainty.noise_model import (
    CLEAR_OF_ROUNDING,
    is_nearly_white,
    likelihood_gain,
    likelihood_gains,
)
from .statistics import median, robust_sigma

_TIME_CONSTANTS = 16  # That are tried, from a fraction of a reading up.
_SHORTEST = 0.3  # Readings. Under 4 % of a step is left after one.
GONE = 50  # Time constants, after which nothing is left even in the last bit.
NEGLIGIBLE = 1 / 3  # A bias of this share of an uncertainty raises the rms error by 5 %.
_FEWEST_READINGS = 5
_FALSE_ALARMS = 1e-3
PLAINLY_NOISE = 6  # Variances that a tail explains. In white noise it would need 14 to count.
_LARGEST_EXPONENT = 600  # Beyond 709, an exponential is too large for a float.
_CLEAR = 4  # Standard deviations from the level, at which a reading is surely on its way.
_DECAYS = 2  # The time constant is judged by how long the approach takes to fall by e², to that.


def time_constants(longest: float | Floats) -> Floats:
    """Those to try, counted in readings, along a new last axis. They rise in even ratios."""
    shares = np.arange(_TIME_CONSTANTS) / (_TIME_CONSTANTS - 1)
    return np.asarray(_SHORTEST ** (1 - shares) * np.maximum(longest, 1.0)[..., None] ** shares)


class _Tail(NamedTuple):
    """`size` × `shape`, where `shape` falls exponentially from 1."""

    size: float
    time_constant: float  # In readings.
    length: int
    explained: float  # Of the readings' sum of squares about their mean.

    @property
    def shape(self) -> Floats:
        return np.exp(-np.minimum(np.arange(self.length) / self.time_constant, GONE))


def _decaying_sums(x: Floats, trials: Floats) -> Floats:
    """The sum of x[i] exp(−i/τ), for each row of `x` and each of its time constants τ.

    With the readings laid out in a square, each exponential is that of its row times that of its
    column. So few of them are needed.
    """
    side = math.isqrt(x.shape[1]) + 1
    squares = np.zeros((len(x), side, side))
    squares.reshape(len(x), -1)[:, : x.shape[1]] = x
    decays = np.arange(side)[:, None] / trials[:, None]
    of_column, of_row = (np.exp(-np.minimum(n * decays, GONE)) for n in (1, side))
    return np.asarray((of_row * (squares @ of_column)).sum(axis=1))


def lagging(x: Floats, history: Floats, lags: Floats) -> Floats:
    """What follows each row of `x` with each of its time constants; by row, lag and reading.

    A change is made just before its first reading. `history` runs backwards from there, and its
    last value has lasted for ever.
    """
    share, oldest = -np.expm1(-1 / lags), history[:, -1:]
    level = oldest + share * _decaying_sums(history - oldest, lags)
    # Each value adds its share, which then decays. Scaled by the inverse of that decay, the sum is
    # a running one. It is taken in pieces, so that the scale stays finite.
    width = min(x.shape[1], math.ceil(_LARGEST_EXPONENT * lags.min()))
    growth = np.exp(1 / lags)[..., None].repeat(width, axis=-1).cumprod(axis=-1)
    weights, decay = share[..., None] * growth, 1 / growth
    followed = np.empty((*lags.shape, x.shape[1]))
    for start in range(0, x.shape[1], width):
        piece = x[:, None, start : start + width]
        added = piece * weights[..., : piece.shape[-1]]
        added[..., 0] += level
        result = followed[..., start : start + width]
        np.multiply(added.cumsum(axis=-1), decay[..., : piece.shape[-1]], out=result)
        level = result[..., -1]
    return followed


def _best_tails(stack: Stack, centred: Floats) -> list[_Tail]:
    """The exponential approach to a level that fits each series best."""
    counts, trials = stack.counts[:, None], time_constants(stack.counts / 2)
    products = _decaying_sums(stack.padded(centred), trials)
    # The sums of each shape and of its square are geometric series.
    sums, squares = (np.expm1(-n * counts / trials) / np.expm1(-n / trials) for n in (1, 2))
    sizes = products / (squares - sums**2 / counts)
    best = np.arange(len(counts)), np.argmax(sizes * products, axis=1)
    columns = sizes[best], trials[best], stack.counts, sizes[best] * products[best]
    return list(map(_Tail, *(column.tolist() for column in columns)))


def _are_plain_noise(stack: Stack, centred: Floats, tails: list[_Tail]) -> Mask:
    explained = np.array([tail.explained for tail in tails])
    is_small = explained < PLAINLY_NOISE * stack.rms(centred) ** 2
    return is_small & is_nearly_white(stack, centred) if is_small.any() else is_small


def _least_gain(count: int) -> float:
    """In log-likelihood, for a tail to count.

    Noise gains so much from the tail's size and its time constant with the chance exp(−gain).
    """
    return -math.log(_FALSE_ALARMS) / (1 - 3 / count)


def has_plainly_no_tail(stack: Stack, x: Floats) -> Mask:
    """For each series, whether it is sure that `settles` would find nothing."""
    centred = stack.centred(x)
    tails = _best_tails(stack, centred)
    has_none = _are_plain_noise(stack, centred, tails)
    for group, count in stack.of_one_length(~has_none & (np.ptp(x, axis=1) > 0)):
        shapes, own = np.array([tails[i].shape for i in group]), centred[group, :count]
        gains = likelihood_gains(np.array([np.ones(own.shape), shapes, own]), added=1)
        has_none[group] = gains < CLEAR_OF_ROUNDING * _least_gain(count)
    return has_none


def _clear_tail(x: Floats) -> _Tail | None:
    count = len(x)
    if count < _FEWEST_READINGS or not np.ptp(x):
        return None
    stack, centred = stacked([x - x.mean()])
    (tail,) = _best_tails(stack, centred)
    if _are_plain_noise(stack, centred, [tail])[0]:
        return None
    gain = likelihood_gain(x, np.column_stack([np.ones(count), tail.shape]), added=1)
    return tail if gain > _least_gain(count) else None


def settles(x: Floats) -> bool:
    """Whether an exponential approach explains the readings far better than any noise does."""
    return _clear_tail(x) is not None


@remembered
def unsettled_count(x: Floats) -> int:
    """How many leading readings must go for a clear tail not to move the mean of the rest.

    It is zero if that would be over half of them: such a tail is a drift.
    """
    if (tail := _clear_tail(x)) is None:
        return 0
    left, excess = np.arange(len(x), 0, -1), tail.size * tail.shape
    bias = np.abs(np.cumsum(excess[::-1])[::-1]) / left
    scatter = np.std(x - excess)
    is_settled = (bias < NEGLIGIBLE * scatter / np.sqrt(left)) & (np.abs(excess) < scatter)
    return int(is_settled[: len(x) // 2].argmax())


def end_of_approach(smooth: Floats, x: Floats, start: int, stop: int) -> int:
    """Where the approach to the plateau x[start:stop] no longer moves its mean.

    The last of an approach hides in the noise. Its time constant is therefore taken from the part
    that shows, before the plateau. `smooth` is `x` without its spikes.
    """
    count, middle = stop - start, (start + stop) // 2
    level, scatter = median(smooth[middle:stop]), robust_sigma(x[middle:stop])
    first = max(start - count, 0)
    distance = np.abs(smooth[first:middle] - level)
    far = np.flatnonzero(distance > math.exp(_DECAYS) * _CLEAR * scatter)
    if not (scatter and len(far)):
        return start
    near = np.flatnonzero(distance[far[-1] :] < _CLEAR * scatter)
    if not len(near):
        return start
    time_constant = near[0] / _DECAYS
    bias_over_u = _CLEAR * time_constant / math.sqrt(count)
    wait = time_constant * math.log(max(bias_over_u / NEGLIGIBLE, 1.0))
    return min(max(int(first + far[-1] + near[0] + round(wait)), start), middle)
