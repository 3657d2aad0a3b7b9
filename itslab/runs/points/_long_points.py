"""The value of a point that has too many readings to hold at once.

The fit is that of `extrapolate_to_zero`, to all the readings, through sums over pieces of them.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Positions
from ...series.statistics import blocks
from ...thermometers import Extrapolation
from ...thermometers.extrapolation import varies
from ...uncertainty import correlated
from ...uncertainty.noise_model import Covariance, coefficient_covariance
from ..logs.spool import block_width, pieces

Series = Callable[[Positions | slice], Floats]  # Gives its values at the rows that it is given.
_DRIFT = "Drift"
_WORST_CONDITION = 1e12  # Of the normal matrix. Beyond it, fewer than four digits would be right.


class _Summary:
    """The mean and the extremes of a series."""

    def __init__(self, series: Series, parts: list[Positions]) -> None:
        self._series = series
        first = series(parts[0][:1])[0]  # Differences from it are summed, to keep all digits.
        total, lows, highs = 0.0, [], []
        for rows in parts:
            values = series(rows)
            total += (values - first).sum()
            lows.append(values.min())
            highs.append(values.max())
        self.mean = float(first + total / sum(map(len, parts)))
        self.ends = np.array([min(lows), max(highs)])
        self.span = np.ptp(self.ends)

    def centred(self, rows: Positions) -> Floats:
        return self._series(rows) - self.mean


class _Solution(NamedTuple):
    coefficients: Floats  # The level, and then the change over the span of each term.
    inverse: Floats  # Of the normal matrix.


class _Residuals(NamedTuple):
    sum_of_squares: float
    block_means: Floats
    block_design: Floats  # A row for each term, with its mean in each block.
    sample_rows: Positions
    sample: Floats  # With the drift still in them, for the check of steadiness.


def _design(terms: Mapping[str, _Summary], rows: Positions) -> Floats:
    """A row of ones, and a row for each term, centred and scaled to a span of one."""
    return np.array([np.ones(len(rows)), *(x.centred(rows) / x.span for x in terms.values())])


def _solved(y: _Summary, terms: Mapping[str, _Summary], parts: list[Positions]) -> _Solution | None:
    """The least-squares fit; None if the terms cannot be told apart."""
    size = len(terms) + 1
    matrix, right = np.zeros((size, size)), np.zeros(size)
    for rows in parts:
        design = _design(terms, rows)
        matrix += np.einsum("jn,kn->jk", design, design)
        right += (design * y.centred(rows)).sum(axis=1)
    lengths = np.sqrt(np.diag(matrix))
    if np.linalg.cond(matrix / np.outer(lengths, lengths)) > _WORST_CONDITION:
        return None
    return _Solution(np.linalg.solve(matrix, right), np.linalg.inv(matrix))


def _residuals(
    y: _Summary,
    terms: Mapping[str, _Summary],
    coefficients: Floats,
    parts: list[Positions],
    width: int,
) -> _Residuals:
    """What is kept of the residuals. Blocks and the steps of the sample are `width` rows long."""
    squares, means, designs, sample_rows, sample = 0.0, [], [], [], []
    for part in parts:
        design = _design(terms, part)
        residuals = y.centred(part) - np.einsum("k,kn->n", coefficients, design)
        squares += np.square(residuals).sum()
        means.append(blocks(residuals, width).mean(axis=1))
        designs.append([blocks(term, width).mean(axis=1) for term in design])
        if _DRIFT in terms:  # It is the last term.
            residuals += coefficients[-1] * design[-1]
        picked = np.union1d(range(0, len(part), width), [residuals.argmin(), residuals.argmax()])
        sample_rows.append(part[picked])
        sample.append(residuals[picked])
    return _Residuals(
        squares,
        np.concatenate(means),
        np.hstack(designs),
        np.concatenate(sample_rows),
        np.concatenate(sample),
    )


def _covariance(residuals: _Residuals, inverse: Floats, count: int, width: int) -> Covariance:
    """Slow noise is judged on the means of blocks. Within a block, it is taken as white."""
    means, size = residuals.block_means, len(inverse)
    solver = inverse @ residuals.block_design * width
    slow = coefficient_covariance(means, np.ones((len(means), 1)), solver)
    variance = residuals.sum_of_squares / (count - size)
    excess = width * np.mean(means**2) / variance - 1 if variance else 0.0
    if slow.dof == len(means) - 1 and excess < 3 * np.sqrt(2 / len(means)):
        return Covariance(variance * inverse, count - size)
    fast = inverse - solver @ solver.T / width
    return Covariance(slow.matrix + max(variance - np.mean(means**2), 0) * fast, slow.dof)


def extrapolate_in_pieces(
    name: str,
    rows: Positions,
    readings: Series,
    disturbances: Mapping[str, Series],
    time: Series,
    unit: str,
) -> tuple[Extrapolation, Positions]:
    """The value, and the sample of `rows` to which its residuals belong.

    The sample is evenly spaced, and holds the highest and the lowest residual of each piece too.
    """
    width = block_width(len(rows))
    parts = [rows[piece] for piece in pieces(len(rows), width)]
    y = _Summary(readings, parts)
    levels = {key: _Summary(series, parts) for key, series in disturbances.items()}
    terms = {key: level for key, level in levels.items() if varies(level.ends)}
    if terms and (clock := _Summary(time, parts)).span > 0:
        terms[_DRIFT] = clock
    while (solution := _solved(y, terms, parts)) is None:
        terms = {}  # The plain mean is left, which always has a solution.
    values, inverse = solution
    residuals = _residuals(y, terms, values, parts, width)
    covariance, dof = _covariance(residuals, inverse, len(rows), width)
    values[0] += y.mean
    mean, *changes = correlated([name, *terms], values, covariance, dof=dof, type="A", unit=unit)
    corrections = {
        key: -change * x.mean / x.span
        for (key, x), change in zip(terms.items(), changes, strict=True)
        if key != _DRIFT
    }
    return Extrapolation(mean, corrections, residuals.sample), residuals.sample_rows
