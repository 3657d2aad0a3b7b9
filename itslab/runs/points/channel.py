"""A measured column of a log, with its last digit and the readings at which it was stuck."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...array_types import Floats, Mask, Positions
from ...errors import InputError
from ...series.resolution import LastDigit
from ...series.statistics import sample_rows
from ...series.stuck import is_too_quiet, lags_behind, runs_of_one_value
from ...stacks import in_stacks
from ...units import si_symbol
from ..logs.log_data import LogData
from ..logs.spool import pieces
from ..runfile.stated import Stated

_MOST_ROWS = 2000  # Of one run of equal readings, over which a partner is looked at.
_FEWEST_UPDATES = 20
_LEVELS = 50  # At which the digit is found for a whole log.


class Channel:
    """`column` of a log, in the SI `unit`. Messages and budgets call it `what`.

    If it was derived from another column, that is its `source`, and has the digits. `resolution`
    is the stated last digit of either. The channel is taken to be stuck only where its own noise,
    or a `partner` that should move with it, shows that.
    """

    def __init__(
        self,
        log: LogData,
        column: str,
        what: str,
        unit: str,
        resolution: Stated | None = None,
        source: str | None = None,
    ) -> None:
        self.log, self.column, self.what, self.unit = log, column, what, unit
        self._source = source or column
        self.partner: Channel | None = None
        self._resolution = resolution
        self._last_asked = b"none", 0.0  # Each point asks for its digit several times.
        written = log.units.get(self._source)
        self._factor = written.factor if written else 1.0
        own_unit = si_symbol(written.dimension) if written else ""
        stated_unit = si_symbol(resolution.dimension) if resolution else unit
        self._resolution_is_derived = stated_unit != own_unit
        if stated_unit not in (unit, own_unit):
            raise InputError(f"the resolution of the {what} must be in {own_unit or unit}.")

    @property
    def is_derived(self) -> bool:
        return self._source != self.column

    @property
    def description(self) -> str:
        """All that it knows beside its log and its partner."""
        return repr((self.column, self._source, self.what, self.unit, self._resolution))

    def at(self, rows: Positions | slice) -> Floats:
        """The readings in these rows."""
        return self.log[self.column][rows]

    @cached_property
    def _sample(self) -> Floats:
        return self.log[self._source][sample_rows(len(self.log))]

    @cached_property
    def _last_digit(self) -> LastDigit:
        return LastDigit(self._sample / self._factor)

    def _as_written(self, rows: Positions) -> Floats:
        """The readings from which the digit at these rows is found."""
        return self.log[self._source].take(rows[:_MOST_ROWS]) / self._factor

    def _source_digit(self, rows: Positions) -> float:
        if self._resolution is None:
            return self._factor * self._last_digit.near(self._as_written(rows))
        if not self._resolution_is_derived:
            return self._resolution.value
        step = 1e-6 * (abs(float(self.log[self._source][rows[0]])) or 1.0)
        return self._resolution.value * step / self._response(step, rows)

    def _response(self, step: float, rows: Positions) -> float:
        if not self.is_derived:
            return step
        return self.log.response(self.column, self._source, step, int(rows[0]))

    def digit(self, rows: Positions) -> float:
        """The last digit at these rows, which have no gaps, in the channel's unit."""
        key = rows[:_MOST_ROWS].astype(np.int64).tobytes()  # No later row counts.
        if key != self._last_asked[0]:
            self._last_asked = key, self._response(self._source_digit(rows), rows)
        return self._last_asked[1]

    def digit_of_each(self, rows: Sequence[Positions]) -> list[float]:
        """The `digit` of each of many points."""
        if self._resolution is not None:
            return [self.digit(own) for own in rows]
        steps = in_stacks(self._last_digit.near_each, [self._as_written(own) for own in rows])
        pairs = zip(steps, rows, strict=True)
        return [self._response(self._factor * step, own) for step, own in pairs]

    def digits(self, readings: Floats) -> Floats:
        """About the last digit at each of these values."""
        rows = sample_rows(len(self.log))
        rows = rows[np.isfinite(self.at(rows))]
        if not len(rows):
            return np.zeros(len(readings))
        rows = rows[np.argsort(self.at(rows))][:: max(len(rows) // _LEVELS, 1)]
        digits = self.digit_of_each(list(rows[:, None]))
        if min(digits) == max(digits):
            return np.broadcast_to(digits[0], len(readings))
        return np.asarray(np.interp(readings, self.at(rows), digits))

    @cached_property
    def share_fresh(self) -> float:
        """The share of rows with a new value, if the instrument is slower than the logger; else 1.

        Such an instrument repeats a value and then jumps by many digits. A coarse one moves by one.
        """
        rows = sample_rows(len(self.log))[np.isfinite(self._sample)]
        jumps = np.abs(np.diff(self._sample[np.isfinite(self._sample)]))
        changes = np.flatnonzero(jumps)
        if len(changes) < _FEWEST_UPDATES or np.mean(np.diff(changes) > 1) < 0.3:
            return 1.0
        some = changes[:: max(len(changes) // _LEVELS, 1)]
        is_held = np.median([jumps[i] / self._source_digit(rows[i : i + 1]) for i in some]) > 2.5
        return 1 / float(np.median(np.diff(changes)) + 0.5) if is_held else 1.0

    def fresh(self, rows: Positions) -> Positions:
        """The rows in which a slow instrument took its values. On a ramp, the rest are late."""
        if self.share_fresh == 1 or len(rows) < 2:
            return rows
        x = self.log[self._source][rows]
        starts = np.flatnonzero(np.diff(x)) + 1
        if self._source in self.log.joined:  # Its rows lie on both sides of the one that they take.
            starts = (starts[:-1] + starts[1:] - 1) // 2
        return rows[starts] if len(starts) else rows

    @cached_property
    def stuck_runs(self) -> list[slice]:
        """The stretches of the log in which the reading stayed the same, but should not have."""
        runs = runs_of_one_value(self.log[self._source][piece] for piece in pieces(len(self.log)))
        if not runs:
            return []
        levels = self.log[self._source][[run.start for run in runs]]
        runs = [run for run in runs if np.isfinite(self.at(run)[0])]
        extremes = (np.nanmin([*self._sample, *levels]), np.nanmax([*self._sample, *levels]))
        groups: dict[object, list[slice]] = {}
        for run in runs:  # A gauge that pegs does so at one value, each time.
            level = self.log[self._source][run.start]
            groups.setdefault(level if level in extremes else str(run), []).append(run)
        stuck = [run for group in groups.values() if self._is_stuck(group) for run in group]
        return sorted(stuck, key=lambda run: run.start)

    def _is_stuck(self, runs: list[slice]) -> bool:
        x = self.log[self._source]
        digit = self._source_digit(np.array([runs[0].start]))
        if any(is_too_quiet(x, run, digit) for run in runs):
            return True
        if self.partner is None:
            return False
        rows = np.concatenate(
            [np.arange(r.start, r.stop, 1 + (r.stop - r.start) // _MOST_ROWS) for r in runs]
        )
        beside = self.partner.at(sample_rows(len(self.log)))
        level = float(x[runs[0].start])
        return lags_behind(level, self.partner.at(rows), self._sample, beside, digit)

    def is_stuck(self, rows: Positions) -> Mask:
        """For each of these rows, which are in order, whether the reading was stuck there."""
        stuck = np.zeros(len(rows), dtype=bool)
        for run in self.stuck_runs:
            stuck[slice(*np.searchsorted(rows, [run.start, run.stop]))] = True
        return stuck
