"""Is a plateau steady? Drift, oscillation and stray readings."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask, Positions
from ..cache import remembered
from ..stacks import Stack, stacked
from ..uncertainty.noise_model import chance_of_last_term, likelihood_gain
from ..wording import first_few, plural
from .settling import settles
from .statistics import SIGMA_PER_MEDIAN_DEVIATION, median, noise, surely_scatter

_FEWEST_READINGS = 5  # To look for a drift or for outliers.
_FEWEST_FOR_SINE = 12
_FALSE_ALARMS = 1e-3  # The chance that noise alone passes for a drift, or for a sine.
# A change counts, whatever its uncertainty, if it is this many times what a random walk with the
# same steps would make, and this many times the scatter about the fitted line.
_OBVIOUS_OVER_WALK, _OBVIOUS_OVER_SCATTER = 3.3, 3
_LEAST_OVER_WHITE = 3  # Standard errors. Under this, even white noise would explain a change.
_SINE_SHARE = 0.4  # Of the variance, that a sine must explain.
# Such a sine leaves over 2 % of the variance at some frequency of the coarsest spectrum. With less
# than a quarter of that, the fine spectrum need not be computed.
_COARSE_SHARE = 0.005
_OVERSAMPLING = 4  # Of the fine spectrum, so that little of a peak falls between its frequencies.
_FEWEST_CYCLES = 1.5  # Fewer cannot be told from a bend.
_OUTLIER_SIGMAS = 6  # Normal noise goes further once in 5e8 readings.
_FEW_READINGS = 10  # With so few, that limit is doubled, because their scatter is poorly known.


class Unsteadiness(NamedTuple):
    """A message for each check that failed, and an empty one for each that passed."""

    drift: str
    oscillation: str
    outliers: str


@remembered
def _is_significant(residuals: Floats, along: Floats) -> bool:
    """Whether no noise, correlated or not, explains the trend. `along` is the scaled time."""
    line = np.column_stack([np.ones(len(along)), along])
    return chance_of_last_term(residuals, line) < _FALSE_ALARMS or settles(residuals)


class _Lines(NamedTuple):
    """A straight line through each series of a stack."""

    change: Floats  # From start to end.
    error: Floats  # Of that, in white noise.
    scatter: Floats
    flat: Floats  # The readings less the line.
    along: Floats  # The time, scaled to a mean of 0 and a span of 1.


def _lines(stack: Stack, residuals: Floats, time: Floats) -> _Lines:
    """Each series must span some time."""
    # The mean of times from 1970 would have a large rounding error, so they start from zero.
    along = stack.centred((time - time[:, :1]) / np.ptp(time, axis=1, keepdims=True))
    squares, centred = stack.dot(along, along), stack.centred(residuals)
    change = stack.dot(along, centred) / squares
    flat = centred - change[:, None] * along
    scatter = stack.rms(flat)
    return _Lines(change, scatter / np.sqrt(squares), scatter, flat, along)


def drift(residuals: Floats, time: Floats) -> tuple[float, Floats]:
    """The change from start to end if it is significant, else zero; and the readings without it."""
    if len(residuals) < _FEWEST_READINGS or np.ptp(time) == 0:
        return 0.0, residuals
    line = _lines(*stacked([residuals]), time[None])
    change, scatter, flat = float(line.change[0]), line.scatter[0], line.flat[0]
    # A bend leaves residuals so correlated that its trend would not count as significant.
    if abs(change) > _OBVIOUS_OVER_SCATTER * scatter:
        walk = noise(residuals) * math.sqrt(3 * len(residuals))  # Its steps are √3 times `noise`.
        if abs(change) > _OBVIOUS_OVER_WALK * walk:
            return change, flat
    if abs(change) < _LEAST_OVER_WHITE * line.error[0]:
        return 0.0, flat
    return (change if _is_significant(residuals, line.along[0]) else 0.0), flat


def _power_of_two_above(n: int) -> int:
    """A length at which the Fourier transform is fast."""
    return 1 << n.bit_length()


def _rough_peaks(x: Floats, length: int) -> Floats:
    """The highest term of each series' spectrum. Single precision is enough, and twice as quick."""
    from scipy.fft import rfft  # The scale functions must load without SciPy.

    return np.asarray(np.abs(rfft(x.astype(np.float32), length)).max(axis=-1), dtype=float)


def _stands_out(residuals: Floats, cycles: float) -> bool:
    """Whether a sine explains the readings far better than any noise does, correlated or not."""
    count = len(residuals)
    along = np.linspace(-0.5, 0.5, count, endpoint=False)
    line = np.column_stack([np.ones(count), along])
    sine = np.column_stack([np.sin(2 * np.pi * cycles * along), np.cos(2 * np.pi * cycles * along)])
    # The last two terms let the frequency shift a little.
    both = np.column_stack([line, sine, sine * along[:, None]])
    gain = likelihood_gain(residuals, both, added=4)
    gain *= 1 - both.shape[1] / count  # Few readings are easily fitted.
    # Noise gains so much from four terms with the chance (1 + gain) exp(−gain), at each frequency.
    gain -= math.log1p(max(gain, 0))
    return float(gain) > math.log(2 * count / _FALSE_ALARMS)


def oscillation(residuals: Floats) -> tuple[float, float]:
    """Amplitude and number of cycles of a sine that stands out of the scatter, or zeros."""
    n = len(residuals)
    if n < _FEWEST_FOR_SINE or not (variance := residuals.var()):
        return 0.0, 0.0
    coarse = 2 * float(_rough_peaks(residuals, _power_of_two_above(n - 1))) / n
    if coarse**2 / 2 < _COARSE_SHARE * variance:
        return 0.0, 0.0
    padded = _power_of_two_above(_OVERSAMPLING * n)
    amplitudes = 2 * np.abs(np.fft.rfft(residuals, padded)) / n
    peak = int(amplitudes.argmax())
    explained = min(amplitudes[peak] ** 2 / 2 / variance, 1.0)
    cycles = peak * n / padded
    if explained < _SINE_SHARE or cycles < _FEWEST_CYCLES or not _stands_out(residuals, cycles):
        return 0.0, 0.0
    return float(amplitudes[peak]), cycles


def outliers(residuals: Floats, digit: float = 0.0) -> Positions:
    """The positions of readings more than about six standard deviations from the rest."""
    if len(residuals) < _FEWEST_READINGS or _plainly_have_no_outlier(*stacked([residuals]))[0]:
        return np.array([], dtype=int)
    return _far_from_the_median(residuals, digit)


def _far_from_the_median(residuals: Floats, digit: float = 0.0) -> Positions:
    distance = np.abs(residuals - median(residuals))
    sigma = SIGMA_PER_MEDIAN_DEVIATION * median(distance)
    if sigma == 0:  # A coarse display: its last digit may flicker.
        levels = np.unique(residuals)
        sigma = np.diff(levels).min() if len(levels) > 2 else distance.mean()
    # Most readings may show one `digit`, and differ only by what was fitted to them.
    sigma = max(sigma, np.float64(digit / 2))
    return np.flatnonzero(distance > _outlier_limit(len(residuals)) * sigma)


def _outlier_limit(count: int | Positions) -> Floats:
    """In standard deviations."""
    return np.asarray(_OUTLIER_SIGMAS * (1 + _FEW_READINGS / count))


def _plainly_have_no_outlier(stack: Stack, x: Floats) -> Mask:
    """Whether that is plain without the medians. One sigma is spared for the median's offset."""
    needed = np.abs(stack.padded(x)).max(axis=1) / (_outlier_limit(stack.counts) - 1)
    return surely_scatter(stack, x, needed)


def _have_no_outlier(stack: Stack, x: Floats) -> Mask:
    has_none = _plainly_have_no_outlier(stack, x)
    for i in np.flatnonzero(~has_none).tolist():
        has_none[i] = not len(_far_from_the_median(x[i, : stack.counts[i]]))
    return has_none


def safe_limits(stack: Stack, residuals: Floats, time: Floats) -> Floats:
    """For each series, a limit from which `find_unsteadiness` would surely find nothing.

    It is zero for plain noise, the change for noise on a slope, and infinite for anything else.
    """
    from scipy.fft import next_fast_len  # The scale functions must load without SciPy.

    if not np.ptp(time, axis=1).all():
        return np.full(len(time), np.inf)
    line = _lines(stack, residuals, time)
    least = np.minimum(_LEAST_OVER_WHITE * line.error, _OBVIOUS_OVER_SCATTER * line.scatter)
    # A spectrum with twice the usual number of frequencies shows at least half of a peak's power.
    length = next_fast_len(2 * time.shape[1], real=True)
    amplitude = 2 * _rough_peaks(stack.padded(line.flat), length) / stack.counts
    has_no_sine = amplitude**2 / 2 < _SINE_SHARE / 2 * line.scatter**2
    is_quiet = has_no_sine & _have_no_outlier(stack, residuals)
    is_level = np.abs(line.change) < least
    if (sloping := is_quiet & ~is_level).any():
        is_quiet[sloping] = _have_no_outlier(stack.part(sloping), line.flat[sloping])
    return np.where(is_quiet, np.where(is_level, 0.0, np.abs(line.change)), np.inf)


def find_unsteadiness(
    what: str,
    residuals: Floats,
    time: Floats,
    lines: Positions,
    limit: float,
    show: Callable[[float], str],
    digit: float = 0.0,
) -> Unsteadiness:
    """Check the readings of `what`. A fault counts from `limit`, and `show` writes its size."""
    drifting = oscillating = scattered = ""
    change, flat = drift(residuals, time)
    if abs(change) > limit:
        drifting = (
            f"The {what} changes by {show(change)} from start to end. Wait longer, or leave out "
            "the start with settle in [points]."
        )
    # Readings that stay well within the limit need no closer look.
    may_swing = 4 * np.abs(flat).mean() > limit if len(flat) else False
    amplitude, cycles = oscillation(flat) if may_swing else (0.0, 0.0)
    if 2 * amplitude > limit:
        oscillating = (
            f"The {what} swings by ±{show(amplitude)}, about {cycles:.0f} times. Look for thermal "
            "oscillation in the line, or a control loop that hunts."
        )
    is_far = np.abs(residuals) > limit
    if is_far.any() and is_far[stray := outliers(flat if change else residuals, digit)].any():
        count, shown = len(stray), first_few(lines[stray].tolist())
        scattered = (
            f"{count} {what} {plural(count, 'reading lies', 'readings lie')} far from the rest, "
            f"on {plural(count, 'line')} {shown}. {plural(count, 'It was', 'They were')} kept."
        )
    return Unsteadiness(drifting, oscillating, scattered)
