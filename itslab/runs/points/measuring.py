"""A channel's value at a point: the mean of a plateau, or a moment of a ramp."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...array_types import Floats, Positions
from ...errors import InputError
from ...series.ramps import follow, spikes, straight_line
from ...series.resolution import are_dithered, is_dithered
from ...series.statistics import spread_out, white_noise
from ...series.steadiness import find_unsteadiness, safe_limits
from ...stacks import Stack, screened
from ...thermometers import Extrapolation, extrapolate_to_zero
from ...thermometers.extrapolation import Plateau, extrapolate_each, varies
from ...uncertainty import Uncertain, Value, normal, rectangular
from ...wording import first_few, plural
from ..flags import Flag
from ..logs.spool import block_width
from ._long_points import Series, extrapolate_in_pieces
from .channel import Channel
from .point import Point
from .spans import as_slice

Disturbances = Mapping[str, Series]  # Each gives its level at the rows that it is given.
_MOST_PER_STAMP = 2000  # Rows within which a clock is taken to move on.
_BESIDE = 4
FEWEST_ON_A_RAMP = 5  # Readings from which a trend and the scatter about it can be told apart.


@dataclass(frozen=True)
class Measured:
    """A channel at a point. Of a very long one, `rows` and `residuals` are a sample."""

    mean: Value
    corrections: dict[str, Value]  # For each disturbance, to take it to zero.
    residuals: Floats  # What is left about a level line, from which steadiness is judged.
    rows: Positions
    digit: float = 0.0
    rounding: Value = 0.0  # Zero, with the uncertainty of a last digit that noise does not dither.
    not_evaluated: list[str] = field(default_factory=list)
    trend: Uncertain | None = None  # On a ramp: the slope of a straight line in time.
    noise: float = 0.0  # On a ramp: the scatter of the main channel.
    rate: float = 0.0  # On a ramp: the rate of change at the moment of the value.
    # Residuals that have been screened, and the limit from which they are surely steady.
    screening: tuple[Floats, float] | None = None

    def is_plainly_steady(self, limit: float = 0.0, factor: float = 1.0) -> bool:
        """Whether `check_steadiness` has nothing to find. It is false if that is not known."""
        if self.screening is None:
            return False
        residuals, safe_limit = self.screening  # A copy may have been given other residuals.
        return residuals is self.residuals and float(safe_limit) * abs(float(factor)) <= limit

    @property
    def reading(self) -> Value:
        """The mean, with the uncertainty of its last digit."""
        return self.mean + self.rounding

    @property
    def value(self) -> Value:
        """The reading with its disturbances taken to zero."""
        return self.reading + sum(self.corrections.values())


def _stepped(disturbances: Disturbances, rows: Positions | slice) -> dict[str, Floats]:
    return {name: level for name, series in disturbances.items() if varies(level := series(rows))}


def with_resolution(
    measured: Measured,
    channel: Channel,
    scatter: Floats,
    disturbances: Disturbances,
    name: str = "",
) -> Measured:
    """Add the last digit, as a rectangular uncertainty unless the `scatter` dithers it."""
    measured = replace(measured, digit=channel.digit(measured.rows))
    if is_dithered(scatter, measured.digit):
        return measured
    return _with_rounding(measured, channel, disturbances, name)


def _with_rounding(
    measured: Measured, channel: Channel, disturbances: Disturbances, name: str = ""
) -> Measured:
    # Each of two levels is rounded by itself, and the line through them magnifies both errors.
    gain = 1.0
    for key in measured.corrections:
        level = disturbances[key](measured.rows)
        if level.min() < 0 < level.max():  # Zero lies between the levels.
            continue
        reach = float(np.abs(level).min() / np.ptp(level))
        gain = max(gain, math.hypot(1 + reach, reach))
    name = name or f"Resolution of the {channel.what}"
    rounding = rectangular(name, 0, gain * measured.digit / 2, unit=channel.unit)
    return replace(measured, rounding=rounding)


def on_plateau(
    point: Point,
    channel: Channel,
    rows: Positions,
    name: str,
    disturbances: Disturbances,
) -> Measured:
    """The mean of these rows, as the Type A input `name`, with the disturbances fitted."""
    return on_plateaus(channel, {point: rows}, name, lambda _: disturbances)[point]


def on_plateaus(
    channel: Channel,
    rows: Mapping[Point, Positions],
    name: str,
    disturbances_in: Callable[[Positions], Disturbances],
) -> dict[Point, Measured]:
    """`on_plateau` for many points at once."""
    found = {p: Measured(np.nan, {}, np.zeros(0), own) for p, own in rows.items() if not len(own)}
    disturbances = {p: disturbances_in(own) for p, own in rows.items() if len(own)}
    fits, kept = _fitted(channel, {p: rows[p] for p in disturbances}, name, disturbances)
    time, residuals = channel.log.time, [fit.residuals for fit in fits]
    digits = channel.digit_of_each(kept)
    times = [time[as_slice(own)] for own in kept]
    looks = screened(_quick_look, residuals, times, digits, otherwise=(False, np.inf))
    for i, (point, fit) in enumerate(zip(disturbances, fits, strict=True)):
        is_plainly_dithered, safe_limit = looks[i]
        found[point] = Measured(
            fit.mean,
            fit.corrections,
            fit.residuals,
            kept[i],
            digits[i],
            not_evaluated=[name] if len(kept[i]) == 1 else [],
            screening=(fit.residuals, safe_limit),
        )
        if not (is_plainly_dithered or is_dithered(fit.residuals, digits[i])):
            found[point] = _with_rounding(found[point], channel, disturbances[point])
    return found


def _quick_look(
    stack: Stack, residuals: Floats, time: Floats, digits: Floats
) -> Iterable[tuple[bool, float]]:
    """For each series, whether noise surely dithers its last digit; and its safe limit."""
    dithered, limits = are_dithered(stack, residuals, digits), safe_limits(stack, residuals, time)
    return zip(dithered.tolist(), limits.tolist(), strict=True)


def _fitted(
    channel: Channel,
    rows: Mapping[Point, Positions],
    name: str,
    disturbances: Mapping[Point, Disturbances],
) -> tuple[list[Extrapolation], list[Positions]]:
    """The fit at each point, and the rows to which its residuals belong."""
    log, time, kept = channel.log, channel.log.time, dict(rows)
    fits, plateaus = {}, {}
    for point, own in rows.items():
        if log.is_long and block_width(len(own)) > 1:
            point.sampled = True
            fits[point], kept[point] = extrapolate_in_pieces(
                name, own, channel.at, disturbances[point], lambda x: log.time[x], channel.unit
            )
        elif len(own) == 1:
            fits[point] = Extrapolation(float(channel.at(own)[0]), {}, np.zeros(1))
        else:
            span = as_slice(own)
            levels = _stepped(disturbances[point], span)
            plateaus[point] = Plateau(channel.at(span), time[span], levels)
    fits |= zip(plateaus, _extrapolated(name, list(plateaus.values()), channel.unit), strict=True)
    return [fits[point] for point in rows], list(kept.values())


def _extrapolated(name: str, plateaus: list[Plateau], unit: str) -> list[Extrapolation]:
    """A plateau whose disturbances cannot be fitted gets its plain mean."""
    if len(plateaus) == 1:  # Its fit is remembered. A stack is fitted as quickly as it is recalled.
        readings, time, levels = plateaus[0]
        try:
            return [extrapolate_to_zero(name, readings, levels, time=time, unit=unit)]
        except InputError:  # Too few readings, or disturbances that only ever changed together.
            return [extrapolate_to_zero(name, readings, {}, unit=unit)]
    try:
        return extrapolate_each(name, plateaus, unit)
    except InputError:  # Halving finds those that are to blame.
        halves = plateaus[: len(plateaus) // 2], plateaus[len(plateaus) // 2 :]
        return [fit for some in halves for fit in _extrapolated(name, some, unit)]


def without_spikes(point: Point, channel: Channel, rows: Positions, digit: float) -> Positions:
    """On a ramp a stray reading would bend the fit, so it is left out and flagged."""
    wider = rows
    if rows[-1] - rows[0] == len(rows) - 1:  # The readings beside it tell a corner from a spike.
        wider = np.arange(max(rows[0] - _BESIDE, 0), min(rows[-1] + 1 + _BESIDE, len(channel.log)))
        wider = wider[np.isfinite(channel.at(wider))]
    stray = spikes(wider, channel.at(wider), digit)[np.searchsorted(wider, rows)]
    if not stray.any() or np.sum(~stray) < FEWEST_ON_A_RAMP:
        return rows
    count, lines = stray.sum(), first_few(channel.log.frame.index[rows[stray]].tolist())
    point.flag(
        Flag.OUTLIERS,
        f"{count} {channel.what} {plural(count, 'reading jumps', 'readings jump')} out of the "
        f"ramp, on {plural(count, 'line')} {lines}. {plural(count, 'It was', 'They were')} "
        "left out.",
    )
    return rows[~stray]


def clock_of(channel: Channel, rows: Positions) -> Floats:
    """The times of these rows. Those that share a time stamp are spread out up to the next."""
    time = channel.log.time
    own = time[rows]
    if (own[1:] > own[:-1]).all():
        return own
    start = max(int(rows[0]) - _MOST_PER_STAMP, 0)
    return spread_out(time[start : rows[-1] + _MOST_PER_STAMP])[rows - start]


class Ramp:
    """A point on a ramp. Its moment is that at which the `main` channel has its mean value."""

    def __init__(self, main: Channel, rows: Positions) -> None:
        self._main, self._rows = main, rows
        self._time, self._x = clock_of(main, rows), main.at(rows)
        self._noise = white_noise(self._x, self._time)
        self._coarseness = max(self._noise, main.digit(rows) / math.sqrt(12))

    def follower(
        self, channel: Channel, rows: Positions, name: str, disturbances: Disturbances
    ) -> Measured:
        """Another channel at that moment. The scatter of the pair is counted once, in all."""
        time, levels = clock_of(channel, rows), _stepped(disturbances, rows)
        leader = np.interp(rows, self._rows, self._x) - self._x.mean()
        found = follow(time, leader, self._coarseness, channel.at(rows), levels, channel.unit)
        # What the follower follows is no noise.
        if 2 * found.scatter < self._noise * abs(found.per_leader):
            self._noise = found.scatter / abs(found.per_leader)
        of_leader = found.per_leader * self._noise / math.sqrt(len(self._rows))
        u = math.sqrt(max(found.u_level**2 - of_leader**2, found.least_u**2))
        measured = Measured(
            normal(name, found.level, u, dof=found.dof, type="A", unit=channel.unit),
            {
                key: -change * x.mean() / np.ptp(x)
                for (key, x), change in zip(levels.items(), found.changes, strict=True)
            },
            found.residuals,
            rows,
            trend=found.line.trend(),
            rate=found.rate,
        )
        if levels:
            return with_resolution(measured, channel, found.residuals, disturbances)
        return with_resolution(measured, channel, found.line.residuals, {})

    def leader(self, name: str) -> Measured:
        """The main channel itself. Ask for it last, since the followers show what is its noise."""
        count, line = len(self._rows), straight_line(self._time, self._x)
        u = self._noise / math.sqrt(count)
        mean = normal(name, self._x.mean(), u, dof=count / 2, type="A", unit=self._main.unit)
        residuals = self._x - mean.value
        measured = Measured(mean, {}, residuals, self._rows, trend=line.trend(), noise=self._noise)
        return with_resolution(measured, self._main, line.residuals, {})


def check_steadiness(
    point: Point,
    channel: Channel,
    measured: Measured,
    what: str,
    limit: float,
    show: Callable[[float], str],
    factor: float = 1.0,
) -> None:
    """Flag drift, oscillation and outliers beyond `limit`, and beyond a flicker of the last digit.

    `factor` turns the channel's unit into that of `what`, in which `show` words a size.
    """
    log, rows = channel.log, measured.rows
    digit = measured.digit * abs(factor)
    limit = max(limit, 1.5 * digit)
    if measured.is_plainly_steady(limit, factor):
        return
    span = as_slice(rows)
    lines = np.asarray(log.frame.index[span])
    residuals = measured.residuals * factor
    found = find_unsteadiness(what, residuals, log.time[span], lines, limit, show, digit)
    for flag, message in (
        (Flag.DRIFTING, found.drift),
        (Flag.OSCILLATING, found.oscillation),
        (Flag.OUTLIERS, found.outliers),
    ):
        if message:
            point.flag(flag, message)
