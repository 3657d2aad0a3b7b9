"""Series that switch between two levels, and how far something that follows them lags behind.

After a switch the lag decays exponentially. So its sums over a series need only one factor for each
stay at a level, which is far quicker than to follow it from reading to reading.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask, Positions
from ..stacks import Stack
from .settling import GONE
from .statistics import medians

_LONGEST_PIECE = 64  # Readings. A longer stay is cut up, so that all pieces fit into one array.


class _Pieces(NamedTuple):
    """Stretches at one level, by series and piece. Empty ones fill up a series with fewer."""

    firsts: Positions
    lengths: Positions
    steps: Floats  # The switch at the start of each: +1, −1 or none.


def _pieces(is_high: Mask, counts: Positions, longest: int) -> _Pieces:
    is_first = np.empty(is_high.shape, dtype=bool)
    is_first[:, 1:] = is_high[:, 1:] != is_high[:, :-1]
    is_first[:, ::longest] = True
    series, at = np.divmod(np.flatnonzero(is_first), is_high.shape[1])
    turns = np.arange(len(at)) - series.searchsorted(series)
    edges = counts[:, None].repeat(turns.max() + 2, axis=1)
    edges[series, turns] = np.minimum(at, counts[series])
    steps = np.zeros((len(counts), turns.max() + 1))
    steps[series, turns] = 1.0 * is_high[series, at] - is_high[series, np.maximum(at - 1, 0)]
    return _Pieces(edges[:, :-1], np.diff(edges), steps)


def usual_stays(stack: Stack, is_high: Mask) -> Floats:
    """For each series, the median number of readings from one switch to the next."""
    lengths = _pieces(is_high, stack.counts, is_high.shape[1]).lengths
    return medians(Stack(np.count_nonzero(lengths, axis=1)), lengths.astype(float))


def _decayed(readings: Positions, lags: Floats) -> Floats:
    """What is left after so many readings, with each of a series' lags along a new last axis."""
    return np.asarray(np.exp(-np.minimum(readings[..., None] / lags[:, None], GONE)))


class Shortfall:
    """What `lagging` makes of the series of a stack, minus the series themselves.

    They switch between 0 and 1, and `was_high` runs backwards from their starts. The `terms` are
    what the shortfall is to be multiplied by; by term, series and reading.
    """

    def __init__(self, stack: Stack, is_high: Mask, was_high: Mask, terms: Floats) -> None:
        self._own = own = _pieces(is_high, stack.counts, _LONGEST_PIECE)
        backwards = np.hstack([is_high[:, :1], was_high])
        count, length = backwards.shape
        self._before = _pieces(backwards, np.full(count, length), length)
        self._ages = np.arange(own.lengths.max())
        self._is_inside = (self._ages < own.lengths[..., None]).astype(float)
        firsts = own.firsts + terms.shape[-1] * np.arange(count)[:, None]
        places = firsts[..., None] + self._ages
        self._terms = terms.reshape(len(terms), -1).take(places, axis=1, mode="clip")
        self._terms *= self._is_inside

    def _at_starts(self, lags: Floats) -> Floats:
        """The shortfall just before each piece's first reading; by series, piece and lag."""
        own, before = self._own, self._before
        left = (before.steps[..., None] * _decayed(np.maximum(before.firsts - 1, 0), lags)).sum(1)
        shortfalls = _decayed(own.lengths, lags)
        for i in range(shortfalls.shape[1]):
            start = left - own.steps[:, i, None]
            left = start * shortfalls[:, i]
            shortfalls[:, i] = start
        return shortfalls

    def sums(self, lags: Floats) -> tuple[Floats, Floats]:
        """Of the shortfall times each term, and times itself. Like `lags`, by series and lag."""
        starts, decays = self._at_starts(lags), _decayed(self._ages[None] + 1, lags)
        products = np.einsum("spl,tspl->tsl", starts, self._terms @ decays)
        squares = np.einsum("spl,spl->sl", starts**2, self._is_inside @ decays**2)
        return products, squares
