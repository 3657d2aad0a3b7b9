"""The steps of a continuous calibration log, and which of their readings have settled."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask, Positions
from ..errors import InputError
from ..uncertainty import coverage_factor
from ..wording import counted

# A step stays within this share of the span: far above a reference's noise, far below a step.
_BAND = 5e-3
_LEAST_SCALE = 0.01  # Of the span. Down to this, the band shrinks with the pressure.
_NOISE_BANDS = 50  # The band is at least this many times the usual change between readings,
_WIDEST_BAND = 0.02  # up to this share of the span.
_FLAT = 0.1  # Of the band, between the quartiles of a step's later half. A ramp has 0.25.
_FEWEST_STEPS = 3  # As many as a parabola needs.
_FEWEST_READINGS = 3  # In a step. Fewer cannot show whether it has settled.
# A log is stepped if it rests at so many pressures for such a share of its readings. A ramp that
# only pauses at its ends and its middle is not.
_LEVELS_AND_SHARES = ((3, 0.8), (4, 0.2))
_MARGIN = 1.25  # The wait is this much longer than the settling can be seen.
_LONGEST_WAIT = 0.75  # Of a step. Its last quarter is always used.
_SEEN, _CERTAIN = 2, 4  # Standard errors by which a transient stands out.
_SLOWEST = 0.8  # A transient is taken to fall to this share or less in a quarter of a step.
_FEWEST_PAIRS, _PAIRED = 4, 0.8  # A log of pairs has so many, at such a share of its steps.
_PAIRS_CERTAIN = 0.9999  # The coverage probability at which the readings of pairs differ.
_NEGLIGIBLE = 1e-6  # Of the span. A smaller lag is below what a transducer resolves.


class Steps(NamedTuple):
    """The mean settled `signal` and `pressure` of each step; or the log itself, if it has none."""

    signal: Floats
    pressure: Floats
    of_reading: Positions  # The step that each reading is on, or is on the way to.
    settled: Mask  # For each reading.
    lag: float = 0.0  # Pa. What is left of the transient at a step's end.
    noise: float = 0.0  # Pa. The usual change from one settled reading to the next.


def _bands(pressure: Floats) -> Floats:
    """How far the reference may move from each reading, and stay on its step."""
    span = np.ptp(pressure)
    return np.asarray(_BAND * np.minimum(span, np.abs(pressure) + _LEAST_SCALE * span))


def _held(pressure: Floats) -> list[slice]:
    """The stretches in which the reference stands still."""
    span, bands = np.ptp(pressure), _bands(pressure)
    noise = np.median(np.abs(np.diff(pressure)))
    bands = np.maximum(bands, min(_NOISE_BANDS * noise, _WIDEST_BAND * span))
    values, starts = pressure.tolist(), [0]
    for i, (value, band) in enumerate(zip(values, bands.tolist(), strict=True)):
        if abs(value - values[starts[-1]]) > band:
            starts.append(i)
    held: list[slice] = []
    last_level = np.nan
    for start, stop in pairwise([*starts, len(values)]):
        if stop - start < _FEWEST_READINGS:
            continue
        low, level, high = np.percentile(pressure[(start + stop) // 2 : stop], [25, 50, 75])
        if high - low > _FLAT * bands[start]:
            continue
        # The edge of the band may have cut a step in two, or a spike may have.
        is_same = abs(level - last_level) < bands[start] and start - held[-1].stop < stop - start
        held.append(slice(held.pop().start if is_same else start, stop))
        last_level = level
    return held


def _later_half(x: Floats) -> Floats:
    return x[len(x) // 2 :]


def _transient_length(departures: list[Floats], signs: Floats) -> int:
    """For how many readings the steps' mean departure, in the sense of each change, shows.

    All steps settle alike, so their mean shows a tail that is lost in the noise of each.
    """
    length = int(np.median([len(x) for x in departures]))
    rows = np.array(
        [sign * x[:length] for x, sign in zip(departures, signs, strict=True) if len(x) >= length]
    )
    mean, error = rows.mean(axis=0), rows.std(axis=0) / np.sqrt(len(rows))
    noise = np.median(np.abs(rows[:, length // 2 :]))
    # A transient that differs much between steps, as after changes of unequal size, counts too.
    is_wide = np.abs(rows).mean(axis=0) > _CERTAIN * noise
    shows = (mean * np.sign(mean[0]) > _SEEN * error) | is_wide
    return int(np.ceil(_MARGIN * np.argmin(np.append(shows, False))))


def _unfinished(departures: list[Floats], signs: Floats) -> float:
    """How far a step's last quarter still is from where it tends; 0 if no change shows."""
    quarters = []
    for x in departures:
        width = max(len(x) // 4, 1)
        quarters.append(x[-3 * width :].reshape(3, width))
    changes = signs[:, None] * np.diff([x.mean(axis=1) for x in quarters])
    (before, last), spread = np.abs(changes.mean(axis=0)), changes[:, 1].std(ddof=1)
    if last <= _CERTAIN * spread / np.sqrt(len(changes)):
        return 0.0
    ratio = last / max(before, last / _SLOWEST)
    return float(last * ratio / (1 - ratio))  # The rest of a geometric series.


def _departures(signal: Floats, pressure: Floats, held: list[slice]) -> list[Floats]:
    """On each step, the reference less the transducer in Pa, counted from where that ends."""
    x, p = (np.array([np.median(_later_half(y[s])) for s in held]) for y in (signal, pressure))
    rough = np.polynomial.Polynomial.fit(x, p, 2)
    differences = [pressure[s] - rough(signal[s]) for s in held]
    return [one - np.median(_later_half(one)) for one in differences]


def _is_stepped(signal: Floats, pressure: Floats, held: list[slice]) -> bool:
    share = sum(s.stop - s.start for s in held) / len(pressure)
    levels = np.sort([np.median(_later_half(pressure[s])) for s in held])
    signals = {float(np.median(_later_half(signal[s]))) for s in held}
    count = min(1 + int(np.sum(np.diff(levels) > _BAND * np.ptp(pressure))), len(signals))
    if np.ptp(levels) <= np.ptp(pressure) / 2:
        return False
    return any(count >= fewest and share >= least for fewest, least in _LEVELS_AND_SHARES)


def _unsettled_pairs(signal: Floats, pressure: Floats) -> Steps | None:
    """The second readings of a log with two at each step, if the first ones lag behind them."""
    moves = np.abs(np.diff(pressure))
    is_last = np.append(moves > _bands(pressure)[:-1], True)
    lasts = np.flatnonzero(is_last)
    seconds = lasts[1:][np.diff(lasts) == 2]
    if len(seconds) < max(_FEWEST_PAIRS, _PAIRED * len(lasts)):
        return None
    if len(np.unique(signal[lasts])) < _FEWEST_STEPS:
        return None
    differences = pressure - np.polynomial.Polynomial.fit(signal[lasts], pressure[lasts], 2)(signal)
    steps = pressure[seconds] - pressure[seconds - 2]
    changes = np.sign(steps) * (differences[seconds - 1] - differences[seconds])
    # A lag is in proportion to its step, and the steps may differ widely.
    size = float(np.sqrt(np.mean(steps**2)))
    share = float(changes @ np.abs(steps) / (steps @ steps))
    spread = float(np.std(changes - share * np.abs(steps), ddof=1))
    least = coverage_factor(len(steps) - 1, _PAIRS_CERTAIN) * spread / np.sqrt(len(steps))
    negligible = _NEGLIGIBLE * np.ptp(pressure)
    if abs(share) * size <= max(least, negligible):
        return None
    # A transient that falls to r of itself at each reading changes by r (1 − r) of the step
    # between the two, and leaves r². Of the two roots, the quicker is taken.
    ratio = (1 - np.sqrt(max(1 - 4 * abs(share), 0))) / 2
    lag = float(ratio**2 * size)
    lag = lag if lag > negligible else 0.0
    of_reading = np.searchsorted(lasts, np.arange(len(pressure)))
    return Steps(signal[lasts], pressure[lasts], of_reading, is_last, lag, spread)


def find_steps(signal: Floats, pressure: Floats, skip_readings: int | None = None) -> Steps:
    """`skip_readings` are left out at the start of each step; by default, those still settling."""
    rows = np.arange(len(pressure))
    held = _held(pressure) if len(rows) > _FEWEST_READINGS else []
    if len(held) < _FEWEST_STEPS or not _is_stepped(signal, pressure, held):
        if skip_readings:
            raise InputError("skip_readings needs steps of three or more readings. Remove it.")
        as_logged = Steps(signal, pressure, rows, np.ones(len(rows), bool))
        return _unsettled_pairs(signal, pressure) or as_logged
    departures = _departures(signal, pressure, held)
    changes = np.sign(np.diff([np.median(pressure[s]) for s in held]))
    wait = _transient_length(departures[1:], changes)
    # The pressure may start to move to the next step before it leaves the band.
    leaving = _transient_length([x[::-1] for x in departures[:-1]], changes)
    settled, kept = np.zeros(len(rows), bool), []
    for step in held:
        length = step.stop - step.start
        skipped = min(wait, int(_LONGEST_WAIT * length)) if skip_readings is None else skip_readings
        if skipped >= length:
            raise InputError(
                f"A step has only {counted(length, 'reading')}, so skip_readings must be lower."
            )
        kept.append(slice(step.start + skipped, step.stop - min(leaving, (length - skipped) // 2)))
        settled[kept[-1]] = True
    lag = _unfinished(departures[1:], changes)
    return Steps(
        np.array([signal[s].mean() for s in kept]),
        np.array([pressure[s].mean() for s in kept]),
        np.searchsorted([s.stop for s in held[:-1]], rows, side="right"),
        settled,
        lag if lag > _NEGLIGIBLE * np.ptp(pressure) else 0.0,
        float(np.median([abs(x[-1] - x[-2]) for x in departures])),
    )
