"""Readings that stay the same when they should not: a pegged gauge, or a frozen instrument."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from ..array_types import Floats
from .statistics import noise, smoothed

SHORTEST_RUN = 5
_MOST_RUNS = 200  # The longest so many are examined.
_BESIDE = 30  # Readings on either side of a run, which show the instrument's noise.
_FEWEST_BESIDE, _FURTHEST = _BESIDE // 3, 20 * _BESIDE
_CHANCE = 1e-3  # That noise alone gives such a run, anywhere in the log.


def runs_of_one_value(pieces: Iterable[Floats]) -> list[slice]:
    """The longest runs of equal readings, in order. `pieces` are a column's parts, in order."""
    found, offset, last = [], 0, np.nan
    under_way = np.zeros(0, dtype=int)  # The first repeat of a run that has not ended, if any.
    for piece in chain(pieces, [np.array([np.nan])]):  # The gap at the end closes the last run.
        is_repeat = np.append(piece[:1] == last, piece[1:] == piece[:-1])
        turns = offset + np.flatnonzero(np.diff(is_repeat, prepend=len(under_way) > 0))
        edges = np.append(under_way, turns)
        firsts, stops = edges[:-1:2] - 1, edges[1::2]
        found.append(np.column_stack([firsts, stops])[stops - firsts >= SHORTEST_RUN])
        under_way, offset, last = edges[2 * len(stops) :], offset + len(piece), piece[-1]
    runs = np.concatenate(found)
    longest = np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_MOST_RUNS])
    return [slice(start, stop) for start, stop in runs[longest].tolist()]


def _noise_beside(side: Floats, level: float) -> float:
    """The noise at `level`, from readings that lead away from a run there.

    The approach to a plateau hides the noise in its bend. So the readings beyond it are asked.
    """
    for start in range(0, len(side) - _FEWEST_BESIDE + 1, _BESIDE):
        some = side[start : start + _BESIDE]
        bends = np.diff(some, 2)
        if np.mean(bends[1:] * bends[:-1] < 0) > 0.4:  # A smooth curve bends one way.
            # Noise may grow with the reading. A reading of zero says nothing about that.
            share = min(level / (abs(float(np.median(some))) or level), 1.0) if level else 1.0
            return share * noise(some)
        if not np.diff(some).all():  # It repeats itself there too.
            break
    return 0.0


def is_too_quiet(x: Floats, run: slice, digit: float) -> bool:
    """Whether the noise on both sides of a run rules out so many equal readings."""
    sides = x[max(run.start - _FURTHEST, 0) : run.start][::-1], x[run.stop : run.stop + _FURTHEST]
    noises = [
        _noise_beside(side[np.isfinite(side)], abs(float(x[run.start])))
        for side in sides
        if np.isfinite(side[:_BESIDE]).sum() >= _FEWEST_BESIDE
    ]
    if not noises or min(noises) < 1.5 * digit:
        return False
    chance_of_repeat = digit / (math.sqrt(2 * math.pi) * min(noises))
    repeats = run.stop - run.start - 1
    return bool(math.log(len(x)) + repeats * math.log(chance_of_repeat) < math.log(_CHANCE))


def lags_behind(level: float, moved: Floats, x: Floats, partner: Floats, digit: float) -> bool:
    """Whether a reading stayed at `level` while a partner that goes with it `moved` much further.

    `x` and `partner` are a sample of both columns, side by side. They show how far the partner
    moves for each `digit`, and how far it wanders without meaning anything.
    """
    moved = moved[np.isfinite(moved)]
    if len(moved) < SHORTEST_RUN:
        return False
    movement = float(np.ptp(smoothed(moved)))
    known = np.isfinite(x + partner) & (x != level)
    x, partner = x[known], partner[known]
    if len(np.unique(x)) < 2:  # With nothing to compare, only a gross movement counts.
        return movement > max(20 * noise(moved), 0.05 * abs(float(np.median(moved))))
    values = np.unique(x)
    distances = np.sort(np.abs(values - level))
    # Out to twice the distance of the nearest few values, so that two plateaus at least are met.
    reach = max(2 * distances[min(5, len(values) - 1)], 20 * digit)
    while np.ptp(x[np.abs(x - level) <= reach]) < reach / 10 and reach < distances[-1]:
        reach *= 2
    near = np.abs(x - level) <= reach
    line = np.polynomial.Polynomial.fit(x[near], partner[near], 1)
    per_digit = abs(float(line.deriv()(level))) * digit
    wander = float(np.ptp(partner[near] - line(x[near])))
    # The partner of a plateau may be stepped, as a resistor is by its current.
    return movement > max(5 * per_digit + 2 * wander + 10 * noise(moved), 1e-3 * abs(moved[0]))
