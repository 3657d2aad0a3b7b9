"""A thermometer's measuring current at a point: which rows serve, and what is fitted to them."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from ...array_types import Floats, Positions
from ...stacks import in_stacks, is_worth_screening
from ...thermometers.currents import THERMAL_EMF, is_reversed, is_stray, usable_readings
from ...thermometers.extrapolation import SELF_HEATING
from ...thermometers.settled_points import are_plainly_settled
from ...units import format_small
from ...wording import counted, plural
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..logs.spool import block_width, pieces
from ..runfile.stated import Stated
from .channel import Channel
from .measuring import Disturbances
from .point import Point
from .spans import as_slice

_HISTORY = 2000  # Rows before a point in which the current may last have changed.


def stated_wait(context: Context, log: LogData, key: str, wait: Stated | None) -> float | None:
    """The time in s to leave out after each change of current, from this key of [points]."""
    if wait is not None and "time" not in log:
        raise context.run_file.error(("points", key), "this needs a time column.")
    return None if wait is None else wait.value


class Current:
    """The `column` of the log that drives a `channel`. `wait` is the stated settling time in s."""

    def __init__(self, channel: Channel, column: str, wait: float | None) -> None:
        self._channel, self.column, self._wait = channel, column, wait
        self._left_out: Counter[str] = Counter()
        self._changes_always = False

    def _at(self, rows: Positions | slice) -> Floats:
        return self._channel.log[self.column][rows]

    def disturbances(self, rows: Positions) -> Disturbances:
        """The power and, if the current is reversed in these rows, what the thermal EMF adds."""
        found = {SELF_HEATING: lambda some: self._at(some) ** 2}
        may_be_reversed = len(rows) and not self._is_read_throughout
        if may_be_reversed and is_reversed(self._at(as_slice(rows[pieces(len(rows))[0]]))):
            found[THERMAL_EMF] = lambda some: 1 / self._at(some)
        return found

    def without_strays(self, rows: Positions) -> Positions:
        """For a caller that goes on with a few of the rows, among which a stray is not rare."""
        stray = is_stray(self._at(rows))
        self._left_out.update(stray=int(stray.sum()))
        return rows[~stray]

    def _before(self, rows: Positions) -> Positions:
        """The rows that lead up to these, and have a reading and a current."""
        span = slice(max(rows[0] - _HISTORY, 0), rows[0])
        current = self._at(span)
        is_read = np.isfinite(self._channel.at(span) + current) & (current != 0)
        return np.asarray(span.start + is_read.nonzero()[0])

    def _settled(self, point: Point, rows: Positions, degree: int) -> Positions:
        channel, before = self._channel, self._before(rows)
        every = as_slice(np.concatenate([before, rows]))
        readings, current = channel.at(every).copy(), self._at(every)
        readings[: len(before)] = np.nan
        found = usable_readings(
            channel.log.time[every], readings, current, wait=self._wait, degree=degree
        )
        self._left_out.update(stray=int(found.stray.sum()), settling=int(found.settling.sum()))
        self._changes_always |= found.changes_always
        amperes = current[len(before) :][~found.stray[len(before) :]]
        if len(amperes) and amperes.min() < 0 < amperes.max() and not is_reversed(amperes):
            point.flag(Flag.THERMAL_EMF, f"{Flag.THERMAL_EMF.meaning} {Flag.THERMAL_EMF.remedy}")
        if found.unsettled:
            point.flag(
                Flag.CURRENT_NOT_SETTLED,
                f"The {channel.what} has not settled after the changes of current. At zero power "
                f"it is off by {format_small(abs(found.unsettled), channel.unit)} or more. "
                + Flag.CURRENT_NOT_SETTLED.remedy,
            )
        return rows[~(found.stray | found.settling)[len(before) :]]

    def settled_rows(self, point: Point, rows: Positions, degree: int = 1) -> Positions:
        """Without those at a stray current, and those that come too soon after a change.

        At one current the readings follow a polynomial in time of this `degree`.
        """
        if not len(rows):
            return rows
        is_long = self._channel.log.is_long and block_width(len(rows)) > 1
        parts = pieces(len(rows)) if is_long else [slice(None)]
        kept = np.concatenate([self._settled(point, rows[part], degree) for part in parts])
        if not len(kept):
            point.flag(Flag.FEW_READINGS, "settle_current leaves no reading. Shorten it.")
        return kept

    def all_settled_rows(
        self, rows: Mapping[Point, Positions], degree: int
    ) -> dict[Point, Positions]:
        """The `settled_rows` of each point."""
        short = {point: own for point, own in rows.items() if is_worth_screening(len(own))}
        is_settled = {}
        if self._wait is None and len(short) > 1:
            is_settled = dict(zip(short, self._screen(list(short.values()), degree), strict=True))
        return {
            point: own if is_settled.get(point) else self.settled_rows(point, own, degree)
            for point, own in rows.items()
        }

    @cached_property
    def _is_read_throughout(self) -> bool:
        """Whether every row has a reading and a current above zero. A long log is not looked at."""
        if self._channel.log.is_long:
            return False
        current, readings = self._at(slice(None)), self._channel.at(slice(None))
        return bool(
            current.min() > 0 and np.isfinite(current).all() and np.isfinite(readings).all()
        )

    def _history(self, rows: Positions) -> Floats:
        """The current before these rows, backwards. Without any, their first is taken to last."""
        if self._is_read_throughout:
            return self._at(slice(max(int(rows[0]) - _HISTORY, 0), max(int(rows[0]), 1)))[::-1]
        before = self._before(rows)
        return self._at(as_slice(before if len(before) else rows[:1]))[::-1]

    def _screen(self, rows: list[Positions], degree: int) -> list[bool]:
        channel, time = self._channel, self._channel.log.time
        spans = [as_slice(own) for own in rows]
        return in_stacks(
            partial(are_plainly_settled, degree=degree),
            [channel.at(span) for span in spans],
            [time[span] for span in spans],
            [self._at(span) for span in spans],
            [self._history(own) for own in rows],
        )

    @property
    def notes(self) -> list[str]:
        """What has been left out so far, and what could not be checked."""
        reasons = {
            "stray": "their current is zero, or one that too few readings have",
            "settling": "they came too soon after a change of current",
        }
        notes = [
            f"{counted(count, 'reading')} of the {self._channel.what} "
            f"{plural(count, 'was', 'were')} left out: {reasons[kind]}."
            for kind, count in self._left_out.items()
            if count
        ]
        if self._changes_always:
            notes.append(
                f"The current changes at every reading, so the {self._channel.what} is taken to "
                "have settled. Nothing checks that."
            )
        return notes
