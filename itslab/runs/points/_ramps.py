"""The main channel and the thermometers, measured together at points that lie on a ramp."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

from ...array_types import Positions
from ...cache import worked_out
from ...errors import InputError
from ...thermometers.extrapolation import varies
from ..flags import Flag
from .channel import Channel
from .measuring import FEWEST_ON_A_RAMP, Disturbances, Measured, Ramp, without_spikes
from .point import Point
from .thermometers import Thermometer, fingerprint_of


class Swept(NamedTuple):
    """A point of a sweep. A channel with too few readings has None."""

    leader: Measured | None
    followers: list[Measured | None]
    own_rows: list[Positions]  # Those of each thermometer that are neither repeats nor spikes.
    flags: dict[Flag, str]


def _follower(ramp: Ramp, x: Thermometer, rows: Positions) -> Measured | None:
    if len(rows) < FEWEST_ON_A_RAMP:
        return None
    try:
        return ramp.follower(x.channel, rows, x.readings_name, x.disturbances(rows, {}))
    except InputError:  # Its current changed only in step with the ramp.
        return ramp.follower(x.channel, rows, x.readings_name, {})


class Ramps:
    """In each method `rows` are those of the `main` channel, and `own_rows` the thermometers'."""

    def __init__(self, main: Channel, thermometers: Sequence[Thermometer]) -> None:
        self._main, self._thermometers = main, thermometers

    def measure(
        self, name: str, rows: Positions, own_rows: Sequence[Positions], others: Disturbances
    ) -> tuple[Measured | None, list[Measured | None]]:
        """The main channel, as the input `name`, and each thermometer at the same moment.

        All are None if the main channel has too few readings, or a disturbance of it was stepped.
        """
        if len(rows) < FEWEST_ON_A_RAMP or any(varies(x(rows)) for x in others.values()):
            return None, [None] * len(own_rows)
        ramp = Ramp(self._main, rows)
        pairs = zip(self._thermometers, own_rows, strict=True)
        followers = [_follower(ramp, x, own) for x, own in pairs]
        return ramp.leader(name), followers

    def along_sweep(
        self, name: str, rows: Positions, own_rows: Sequence[Positions], others: Disturbances
    ) -> Swept:
        """`measure` without repeats and spikes. An edit of the run repeats only what it moved."""
        work = partial(self._along_sweep, name, rows, own_rows, others)
        if self._main.log.is_long:
            return work()
        levels = {key: level(rows) for key, level in others.items()}
        return worked_out((Swept, self._fingerprint), (name, rows, levels, *own_rows), work)

    @cached_property
    def _fingerprint(self) -> bytes:
        """Of all that `_along_sweep` reads beside its arguments: the log and its channels."""
        return fingerprint_of(self._main, self._thermometers)

    def _along_sweep(
        self, name: str, rows: Positions, own_rows: Sequence[Positions], others: Disturbances
    ) -> Swept:
        point, main, kept = Point("", rows), self._main, []
        rows = main.fresh(rows)
        if len(rows):
            rows = without_spikes(point, main, rows, main.digit(rows))
        for x, own in zip(self._thermometers, own_rows, strict=True):
            fresh = x.channel.fresh(own)
            beside = fresh[(fresh >= rows[0]) & (fresh <= rows[-1])] if len(rows) else fresh
            kept.append(x.without_spikes(point, beside))
        return Swept(*self.measure(name, rows, kept, others), kept, point.flags)
