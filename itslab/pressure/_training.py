"""Training: a change over the first cycles that dies away, unlike the chance of each sweep."""

import numpy as np

from ..array_types import Floats, Positions
from ..uncertainty import coverage_factor
from ._scatter import Scatter

_DECAYS = np.geomspace(0.5, 16, 16)  # Time constants that are tried, in sweeps.
_SIGNIFICANCE = 0.999  # For each shape that is tried. They are much alike.
_TRAINING_SIGMAS = 3  # A cycle that differs from the last by more than this is still untrained.
_ROUNDING = 1e-6  # Pa. A smaller scatter is that of the arithmetic.


def changes_from_last(residuals: Floats, z: Floats, cycle: Positions) -> Floats:
    """For each cycle, the rms by which the line through its residuals differs from the last's."""
    lines = np.full((cycle.max(), 2), np.nan)
    for i in range(cycle.max()):
        rows = (cycle == i + 1) & np.isfinite(residuals)
        if rows.sum() > 3 and np.ptp(z[rows]) > 1:  # It covers over half the range, −1 to 1.
            lines[i] = np.polyfit(z[rows], residuals[rows], 1)
    known = np.flatnonzero(np.isfinite(lines[:, 0]))
    if len(known) < 2:
        return np.full(len(lines), np.nan)
    slope, offset = (lines - lines[known[-1]]).T
    return np.asarray(np.sqrt(offset**2 + slope**2 / 3))  # The rms of a line from z = −1 to 1.


def _shapes(sweeps: Positions) -> list[Floats]:
    """How training may die away: with each sweep, with each cycle, or at once."""
    cycles = sweeps // 2
    decays = [np.exp(-count / decay) for count in (sweeps, 2 * cycles) for decay in _DECAYS]
    # What changes only in the last half of the cycles is no start.
    jumps = [1.0 * (cycles <= last) for last in range((cycles[-1] + 1) // 2)]
    # The first sweep alone differs if it came from far outside the range, as from the atmosphere.
    return [*decays, *jumps, 1.0 * (sweeps == 0)]


def _untrained(values: Floats, sweeps: Positions, noise: float) -> int:
    """`values` are the sweeps' offsets or slopes, and `noise` the least variance that they have."""
    ways = sweeps % 2

    def less_loop(x: Floats) -> Floats:
        return np.array([one - x[ways == way].mean() for one, way in zip(x, ways, strict=True)])

    values, dof = less_loop(values), len(sweeps) - len(set(ways)) - 1
    fits = []
    for shape in _shapes(sweeps):
        term = less_loop(shape)
        if squares := term @ term:
            size = term @ values / squares
            fits.append((np.square(values - size * term).sum(), size * shape, size**2 * squares))
    left, training, explained = min(fits, key=lambda fit: fit[0])
    variance = max(left / dof, noise, _ROUNDING**2)
    if explained < coverage_factor(dof, _SIGNIFICANCE) ** 2 * variance:
        return 0
    # The difference of two cycles, of two sweeps each, has the variance of one sweep.
    cycles = sweeps // 2 + 1
    means = {int(cycle): training[cycles == cycle].mean() for cycle in cycles}
    limit = _TRAINING_SIGMAS * np.sqrt(variance)
    return max((c for c, mean in means.items() if abs(mean - means[cycles[-1]]) > limit), default=0)


def untrained_cycles(scatter: Scatter) -> int:
    """How many cycles at the start differ from the last by more than noise and repeatability."""
    if not scatter.sweeps:
        return 0
    sweeps = np.array(list(scatter.sweeps))
    return max(_untrained(scatter.lines[:, i], sweeps, scatter.line_noise[i, i]) for i in (0, 1))
