"""A cubic spline through a table. SciPy's takes longer to import than a run takes to correct."""

from typing import Any

import numpy as np


class Spline:
    """Not-a-knot ends, as in `scipy.interpolate.CubicSpline`. `x` rises, over four rows or more."""

    def __init__(self, x: Any, y: Any) -> None:
        self.x, h = x, np.diff(x)
        chord = np.diff(y) / h
        slope = _slopes(h, chord)
        bend = (slope[:-1] + slope[1:] - 2 * chord) / h
        self._coefficients = np.array(
            [y[:-1], slope[:-1], (chord - slope[:-1]) / h - bend, bend / h]
        )

    def __call__(self, at: Any) -> Any:
        i = np.searchsorted(self.x[1:-1], at, side="right")
        step, (a, b, c, d) = at - self.x[i], self._coefficients[:, i]
        return a + step * (b + step * (c + step * d))


def _slopes(h: Any, chord: Any) -> Any:
    """The slopes at the knots, from their tridiagonal equations."""

    def end(near: int, far: int) -> Any:
        both = h[near] + h[far]
        return ((h[near] + 2 * both) * h[far] * chord[near] + h[near] ** 2 * chord[far]) / both

    below = np.r_[0, h[1:], h[-1] + h[-2]]
    middle = np.r_[h[1], 2 * (h[:-1] + h[1:]), h[-2]]
    above = np.r_[h[0] + h[1], h[:-1], 0]
    slope = np.r_[end(0, 1), 3 * (h[1:] * chord[:-1] + h[:-1] * chord[1:]), end(-1, -2)]
    for i in range(1, len(slope)):
        factor = below[i] / middle[i - 1]
        middle[i] -= factor * above[i - 1]
        slope[i] -= factor * slope[i - 1]
    slope[-1] /= middle[-1]
    for i in range(len(slope) - 2, -1, -1):
        slope[i] = (slope[i] - above[i] * slope[i + 1]) / middle[i]
    return slope
