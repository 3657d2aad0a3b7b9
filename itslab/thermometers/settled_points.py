"""A quick look at many points at once, for those of which `usable_readings` would keep all.

Most points have one current or two, and a thermometer that follows them at once. Any other point,
and any that is in doubt, is left to `usable_readings`.
"""

import numpy as np

from ..array_types import Floats, Mask
from ..series.settling import NEGLIGIBLE, PLAINLY_NOISE, time_constants
from ..series.switching import Shortfall, usual_stays
from ..stacks import Stack
from ..uncertainty.noise_model import FEWEST_TO_CALL_WHITE, is_nearly_white
from .currents import LONGER, SAME_LEVEL, STRAY_SHARE
from .extrapolation import each_varies

_TIGHT = 2 / 3 * SAME_LEVEL  # Of the highest current. Readings so close are surely of one level.
_PLAINLY_WORSE = 30  # Variances. A lag that leaves so much more than none is never suspected.
# The lags are tried on two exact levels of power. What the current's own noise does to the readings
# is then left out. As a root sum of squares, it may be so many times their scatter.
_SLIGHT_JITTER = 0.3
_FLOAT_ROUNDING = 1e-9  # Of a sum of squares. If a fit leaves less, that is not known well.


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...n,...n->...", a, b))


def _per(a: Floats, b: Floats) -> Floats:
    """a/b; zero where there is nothing to divide by."""
    return np.asarray(a / np.where(b > 0, b, np.inf))


def _less(x: Floats, basis: list[Floats]) -> Floats:
    """What the orthonormal terms of `basis` leave of each series."""
    for term in basis:
        x = x - _dot(term, x)[:, None] * term
    return x


def _polynomials(stack: Stack, time: Floats, degree: int) -> list[Floats]:
    """An orthonormal basis of those in time, for each series. They are padded with zeros."""
    elapsed = stack.padded(time - time[:, :1])
    basis = [stack.padded(np.broadcast_to(1 / np.sqrt(stack.counts)[:, None], time.shape))]
    for _ in range(degree):
        term = _less(basis[-1] * elapsed, basis)
        basis.append(_per(term, np.sqrt(_dot(term, term))[:, None]))
    return basis


def _shows_no_lag(
    stack: Stack,
    y: Floats,
    basis: list[Floats],
    power: Floats,
    is_high: Mask,
    was_high: Mask,
    stays: Floats,
) -> Mask:
    """Whether the lag that fits best is far worse than none; or no better, and harmless."""
    y, stepped = _less(stack.padded(stack.centred(y)), basis), _less(stack.padded(power), basis)
    of_power, of_readings, with_power = _dot(stepped, stepped), _dot(y, y), _dot(stepped, y)
    size_without_lag = _per(with_power, of_power)
    level = stack.centred(is_high.astype(float))
    step = stack.dot(level, power) / stack.dot(level, level)

    # The warmth is the power plus its shortfall. It is fitted beside the polynomials.
    trials = time_constants(stays)
    shortfall = Shortfall(stack, is_high, was_high, np.array([y, stepped, *basis]))
    sums, squares = shortfall.sums(trials)
    by_y, by_power, *by_basis = step[:, None] * sums
    of_warmth = of_power[:, None] + 2 * by_power + step[:, None] ** 2 * squares
    with_warmth = with_power[:, None] + by_y
    sizes = _per(with_warmth, of_warmth - np.square(by_basis).sum(axis=0))
    each, best = np.arange(len(y)), (sizes * with_warmth).argmax(axis=1)
    explained = (sizes * with_warmth)[each, best]
    variance = np.maximum(of_readings - explained, _FLOAT_ROUNDING * of_readings) / stack.counts
    gain = _per(explained - size_without_lag * with_power, variance)

    # A reading has the weight 1/count − reach × stepped in the value at zero power.
    reach = _per(stack.mean(power), of_power)
    _, by_power, by_constant, *_ = shortfall.sums(np.outer(trials[each, best], [1, LONGER]))[0]
    shifts = by_constant / np.sqrt(stack.counts)[:, None] - reach[:, None] * by_power
    bias = np.abs(sizes[each, best] * step) * np.abs(shifts).max(axis=1)
    is_harmless = bias < NEGLIGIBLE * np.sqrt(variance * (1 / stack.counts + reach**2 * of_power))

    noise = stack.centred(power) - step[:, None] * level
    jitter = np.abs(size_without_lag) * np.sqrt(_per(stack.dot(noise, noise), variance))
    is_worse = gain < -((np.sqrt(_PLAINLY_WORSE) + jitter) ** 2)
    is_no_better = is_harmless & (gain < PLAINLY_NOISE) & (jitter < _SLIGHT_JITTER)
    is_white = is_nearly_white(stack, y - size_without_lag[:, None] * stepped)
    has_scatter = of_readings - explained > _FLOAT_ROUNDING * of_readings
    return np.asarray((is_worse | is_no_better) & is_white & has_scatter)


def are_plainly_settled(
    stack: Stack, readings: Floats, time: Floats, current: Floats, history: Floats, degree: int
) -> Mask:
    """For each series, whether it has neither a stray current nor readings that are unsettled.

    `history` is the current before it, running backwards.
    """
    least, most = current.min(axis=1), current.max(axis=1)
    is_settled: Mask = (least > 0) & (most - least < _TIGHT * most)  # It has only one current.
    if is_settled.all():
        return is_settled
    low = np.minimum(least, history.min(axis=1))[:, None]
    high = np.maximum(most, history.max(axis=1))[:, None]
    is_high, was_high = (x >= (1 - _TIGHT) * high for x in (current, history))
    two = (low[:, 0] > 0) & each_varies(least**2, most**2)
    for x, is_at_top in ((current, is_high), (history, was_high)):
        two &= (is_at_top | (x <= low + _TIGHT * high)).all(axis=1)
    share, stays = stack.mean(is_high.astype(float)), usual_stays(stack, is_high)
    two &= (np.minimum(share, 1 - share) > STRAY_SHARE) & (stays >= 2)
    two &= (stack.counts >= FEWEST_TO_CALL_WHITE) & (time[:, 1:] >= time[:, :-1]).all(axis=1)
    if two.any():
        some = stack.part(two)
        basis, power = _polynomials(some, time[two], degree), (current[two] / high[two]) ** 2
        is_settled[two] = _shows_no_lag(
            some, readings[two], basis, power, is_high[two], was_high[two], stays[two]
        )
    return is_settled
