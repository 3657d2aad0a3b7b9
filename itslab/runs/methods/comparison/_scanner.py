"""A comparison's log, with a column for each thermometer however the scanner wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ....array_types import Floats, Mask, Positions
from ....series.statistics import sample_rows
from ....wording import first_few
from ...context import Context
from ...logs.log_data import LogData
from ...logs.reading import Kind
from ...points.channel import Channel
from ...points.currents import stated_wait
from ...points.thermometers import (
    Declared,
    Thermometer,
    declared_thermometers,
    fingerprint_of,
    make_thermometer,
)
from ...runfile.schema import ColumnChoice
from ._schema import ComparedThermometer, ComparisonRun, ReferenceThermometer

_CHANNEL = "channel"
_BETWEEN = "the reference, between its readings"


@dataclass(frozen=True, eq=False)
class Sensor:
    """A reference or a thermometer, with its table in the run file."""

    thermometer: Thermometer
    declared: Declared
    table: ComparedThermometer

    @property
    def channel(self) -> Channel:
        return self.thermometer.channel

    def times(self, rows: Positions) -> Floats:
        """When it was read in these rows."""
        return self.channel.log.time[rows] + (self.table.delay.value if self.table.delay else 0.0)


def _table_of(declared: Declared) -> ComparedThermometer:
    """The thermometer of `readings.resistance` has none of a comparison's own keys."""
    table = declared.table
    if isinstance(table, ComparedThermometer):
        return table
    return ComparedThermometer.model_construct(**dict(table))


def _is_turn_of(channel: str, log: LogData, rows: Positions | slice) -> Mask:
    return np.asarray(log.frame[_CHANNEL].array[rows] == channel)


def _own_cells(column: str, channel: str, log: LogData) -> Floats:
    return np.where(_is_turn_of(channel, log, slice(None)), log[column], np.nan)


def _interpolated(column: str, log: LogData) -> Floats:
    known = np.isfinite(log[column])
    return np.interp(log.time, log.time[known], log[column][known]) if known.any() else log[column]


class Scanner:
    """Reads the log. `references` are their tables, with what their calibrations settle."""

    def __init__(
        self, context: Context, run: ComparisonRun, references: Sequence[ReferenceThermometer]
    ) -> None:
        self._context, self._readings = context, run.readings
        first = [self._declared(table, i) for i, table in enumerate(references)]
        others = declared_thermometers(context, run)
        self._check_tables([*others, *first])
        self.log = log = self._read([*first, *others])
        wait = stated_wait(context, log, "settle_current", run.points.settle_current)

        def sensor(one: Declared, alone: bool) -> Sensor:
            return Sensor(make_thermometer(context, log, one, alone, wait), one, _table_of(one))

        notes = len(context.notes)
        self.references = [sensor(one, alone=False) for one in first]
        del context.notes[notes:]  # They are about a curve, and a reference gets none.
        self.thermometers = [sensor(one, len(others) == 1) for one in others]
        self.sensors = [*self.references, *self.thermometers]
        self._check_sensors()
        if not any(x.thermometer.current for x in self.sensors):
            context.note_unused(run.points, "settle_current")
        filled = self._filled(sample_rows(len(log)))
        self.is_scanned = _CHANNEL in log or bool(filled.all(axis=0).mean() < 0.5)
        self.rows_per_reading = 1 / max(float(filled[0].mean()), 1 / filled.shape[1])
        if self.is_scanned and "time" not in log:
            context.notes.append("The log has no time column, so its rows count as evenly spaced.")

    def _declared(self, table: ReferenceThermometer, i: int) -> Declared:
        if table.current is None and not self._readings.resistance:
            table = table.model_copy(update={"current": self._readings.current})
        columns = (f"the reading of {table.name}", f"the current of {table.name}")
        return Declared(table, ("reference", i), *columns, is_named=True)

    def _check_tables(self, declared: list[Declared]) -> None:
        error, tables = self._context.run_file.error, [_table_of(one) for one in declared]
        for i, (one, table) in enumerate(zip(declared, tables, strict=True)):
            if any(table.name.casefold() == x.name.casefold() for x in tables[:i]):
                raise error((*one.key, "name"), "another thermometer has this name. Give another.")
            if table.delay and not self._readings.time:
                raise error((*one.key, "delay"), "this needs a time column.")
            if self._readings.channel is None:
                if table.channel is not None:
                    raise error((*one.key, "channel"), "name the channel column in [readings].")
            elif table.channel is None:
                raise error(one.key, "the log has a channel column. Add this one's channel.")
            elif any(
                (table.channel, table.reading.column) == (x.channel, x.reading.column)
                for x in tables[:i]
            ):
                raise error((*one.key, "channel"), "another thermometer has this channel.")

    def _read(self, declared: list[Declared]) -> LogData:
        """A column that several channels share is read once, and then dealt out to them."""
        readings = self._readings
        wanted: dict[str, tuple[ColumnChoice | None, Kind]] = {
            "time": (readings.time, "time"),
            "point": (readings.point, "label"),
            _CHANNEL: (readings.channel, "label"),
        }
        places, shares = {}, []
        for one in declared:
            for name, choice, kind, key in one.columns():
                column = name
                if readings.channel:
                    column = f"the channels' {choice.column}"
                    column += f" in {choice.unit}" if choice.unit else ""
                    shares.append((one, name, column))
                wanted[column], places[column] = (choice, kind), key
        log = self._context.read(["readings"], readings, wanted, keys=places)
        for one, name, column in shares:
            channel, logged = str(_table_of(one).channel), list(log.frame[_CHANNEL].unique())
            if channel not in logged:
                problem = f"the log has no channel {channel!r}, only {first_few(logged)}."
                raise self._context.run_file.error((*one.key, "channel"), problem)
            log.derive(name, partial(_own_cells, column, channel))
            log.units[name] = log.units[column]
        return log

    def _check_sensors(self) -> None:
        error = self._context.run_file.error
        for i, x in enumerate(self.sensors):
            if any(x.thermometer.column == y.thermometer.column for y in self.sensors[:i]):
                raise error((*x.declared.key, "name"), "a reference has a name very like this.")
            if x.table.self_heating and x.thermometer.dimension != "resistance":
                raise error((*x.declared.key, "self_heating"), "this is only for a resistance.")

    @cached_property
    def fingerprint(self) -> bytes:
        """Of all on which the sensors' values at a point depend, beside its rows."""
        channels = fingerprint_of(self.sensors[0].channel, [x.thermometer for x in self.sensors])
        own = [(x.thermometer.name, x in self.references, x.table.delay) for x in self.sensors]
        return channels + repr(own).encode()

    def _filled(self, rows: Positions) -> Mask:
        """For each sensor, which of these rows hold a reading of it."""
        return np.array([np.isfinite(x.channel.at(rows)) for x in self.sensors])

    def turns_of(self, sensor: Sensor, rows: Positions) -> Positions:
        """Those of the rows that should hold its reading. An empty one among them is a gap."""
        if sensor.table.channel is not None:
            return rows[_is_turn_of(sensor.table.channel, self.log, rows)]
        return rows[np.isfinite(sensor.channel.at(rows))] if self.is_scanned else rows

    def guide(self) -> Channel:
        """The first reference in every row, by which points are found. No value comes from it."""
        first = self.references[0].channel
        if not self.is_scanned:
            return first
        self.log.derive(_BETWEEN, partial(_interpolated, first.column))
        return Channel(self.log, _BETWEEN, first.what, first.unit)
