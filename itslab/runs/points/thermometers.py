"""The thermometers that a run calibrates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...array_types import Floats, Positions
from ...cache import fingerprint
from ...errors import InputError
from ...series.settling import has_plainly_no_tail, unsettled_count
from ...series.statistics import noise, sample_rows
from ...stacks import screened
from ...thermometers.extrapolation import SELF_HEATING
from ...toml_file import Key
from ...uncertainty import Value, value_of
from ...units import format_small
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..logs.reading import Kind
from ..runfile.schema import CalibratingRun, ColumnChoice, ThermometerTable
from ..runfile.stated import Stated
from .channel import Channel
from .currents import Current
from .measuring import Disturbances, Measured, check_steadiness, on_plateaus, without_spikes
from .point import Correction, Point, about_thermometer
from .usable import usable_rows, without_doubt

UNNAMED = "Thermometer"  # What the one that `readings.resistance` gives is called.
_SWAPPED_LEADS = "Are its voltage or current leads swapped, or is this another column?"


@dataclass(frozen=True)
class Declared:
    """A thermometer as the run file gives it, and the names of its columns in the log."""

    table: ThermometerTable
    key: Key
    reading: str
    current: str
    is_named: bool

    def columns(self) -> Iterator[tuple[str, ColumnChoice, Kind, Key]]:
        """For each column to read: its name, the choice, its kind, and where it is chosen."""
        if self.is_named:
            yield self.reading, self.table.reading, ("resistance", "voltage"), self.reading_key
        else:
            yield self.reading, self.table.reading, "resistance", self.reading_key
        if isinstance(self.table.current, ColumnChoice):
            yield self.current, self.table.current, "current", (*self.key, "current")

    @property
    def reading_key(self) -> Key:
        return (*self.key, "reading" if self.is_named else "resistance")


def _word(name: str) -> str:
    """A name as part of a column's."""
    return re.sub(r"[\W_]+", "_", name).strip("_")


def declared_thermometers(context: Context, run: CalibratingRun) -> list[Declared]:
    """That of `readings.resistance`, if any, and then each [[thermometer]]."""
    readings, found = run.readings, []
    if readings.resistance:
        table = ThermometerTable.model_construct(
            name=UNNAMED, reading=readings.resistance, current=readings.current
        )
        found.append(Declared(table, ("readings",), "resistance", "current", is_named=False))
    for i, table in enumerate(run.thermometer):
        if any(_word(table.name).casefold() == _word(x.table.name).casefold() for x in found):
            raise context.run_file.error(
                ("thermometer", i, "name"),
                "another thermometer has this name, or one very like it.",
            )
        if table.current is None and readings.current and not readings.resistance:
            table = table.model_copy(update={"current": readings.current})
        columns = (f"the reading of {table.name}", f"the current of {table.name}")
        found.append(Declared(table, ("thermometer", i), *columns, is_named=True))
    return found


@dataclass(eq=False)
class Thermometer:
    """`column` is its reading's in the result. Volts become ohms where the current is known."""

    name: str
    column: str
    channel: Channel
    current: Current | None = None  # If the log has it.
    stated_current: Stated | None = None
    current_error: Value = 1.0  # The stated current over the true one, if volts are divided by it.
    measured: dict[str, Measured] = field(default_factory=dict)  # By the point's label.

    @property
    def dimension(self) -> str:
        return "resistance" if self.channel.unit == "Ω" else "voltage"

    @property
    def readings_name(self) -> str:
        """The budget row of its readings' scatter."""
        return f"{self.dimension.capitalize()} readings"

    @property
    def current_column(self) -> str | None:
        return self.current.column if self.current else None

    def disturbances(self, rows: Positions, others: Disturbances) -> Disturbances:
        """What its current does to it in these rows, and the `others`."""
        return {**self.current.disturbances(rows), **others} if self.current else others

    def usable_rows(
        self, point: Point, min_readings: int, others: Disturbances, is_sweep: bool
    ) -> Positions:
        """The rows in which it was read and had settled. There are none if it was stuck."""
        return self.all_usable_rows([point], min_readings, others, is_sweep)[point]

    def all_usable_rows(
        self, points: Sequence[Point], min_readings: int, others: Disturbances, is_sweep: bool
    ) -> dict[Point, Positions]:
        """The `usable_rows` of each point."""
        disturbances = self.disturbances(np.arange(0), others)
        whole = without_doubt(points, self.channel, min_readings, disturbances)
        with about_thermometer(points, self.name):
            rows = {
                p: p.rows if p in whole else self._rows_read(p, min_readings, disturbances)
                for p in points
            }
            if self.current is None:
                return rows
            return self.current.all_settled_rows(rows, degree=2 if is_sweep else 1)

    def _rows_read(self, point: Point, min_readings: int, disturbances: Disturbances) -> Positions:
        own = Point(point.label, point.rows)
        rows = usable_rows(own, self.channel, min_readings, disturbances, Flag.STUCK_THERMOMETER)
        for flag, message in own.flags.items():
            point.flag(flag, message)
        return rows[:0] if Flag.STUCK_THERMOMETER in own.flags else rows

    def measure_plateaus(self, rows: Mapping[Point, Positions], others: Disturbances) -> None:
        """Its readings. It may settle later than the main one, by which a plateau was found."""

        def measure(some: Mapping[Point, Positions]) -> None:
            found = on_plateaus(
                self.channel, some, self.readings_name, lambda x: self.disturbances(x, others)
            )
            self.measured |= {point.label: found[point] for point in some}

        measure(rows)
        may_be_late = [point for point in rows if point.is_found and not point.sampled]
        residuals = [self.measured[point.label].residuals for point in may_be_late]
        in_time = screened(has_plainly_no_tail, residuals, otherwise=False)
        measure(
            {
                point: rows[point][late:]
                for point, own, is_in_time in zip(may_be_late, residuals, in_time, strict=True)
                if not is_in_time and (late := unsettled_count(own))
            }
        )

    def without_spikes(self, point: Point, rows: Positions) -> Positions:
        """On a ramp, leave out its stray readings. The steps of its current are none."""
        if not len(rows):
            return rows
        digit = self.channel.digit(rows)
        if not self.current_column:
            return without_spikes(point, self.channel, rows, digit)
        size = np.abs(self.channel.log[self.current_column][rows])
        levels = np.round(10 * size / (size.max() or 1.0))
        kept = [
            without_spikes(point, self.channel, rows[levels == level], digit)
            for level in np.unique(levels)
        ]
        return np.sort(np.concatenate(kept))

    def record(self, point: Point, measured: Measured) -> None:
        """Give a point this reading, with its corrections and what its budget lacks."""
        value = measured.value * self.current_error
        is_resistor = self.dimension == "resistance"
        if is_resistor and value_of(value) <= 0:
            point.flag(
                Flag.NEGATIVE_RESISTANCE,
                f"The {self.channel.what} is {format_small(value_of(value), 'Ω', 4)}. "
                f"{_SWAPPED_LEADS}",
            )
            value = np.nan
        self.measured[point.label], point.values[self.column] = measured, value
        for name, correction in measured.corrections.items():
            point.corrections.append(Correction(name, self.column, correction))
        if self.channel.is_derived or not is_resistor:
            point.mark_not_evaluated(self.column, "Voltmeter")
            if self.stated_current is None or self.stated_current.u is None or not is_resistor:
                point.mark_not_evaluated(self.column, "Measuring current")
        else:
            point.mark_not_evaluated(self.column, "Resistance bridge", "Standard resistor")
        point.mark_not_evaluated(self.column, *measured.not_evaluated)
        if is_resistor and SELF_HEATING not in measured.corrections and len(measured.rows):
            point.mark_not_evaluated(self.column, SELF_HEATING)
            subject = "R" if self.column == "R_ohm" else f"The {self.channel.what}"
            point.flag(
                Flag.SELF_HEATING,
                f"{subject} includes self-heating: zero power needs a current column with two "
                "currents.",
            )

    def check_steadiness(self, point: Point, measured: Measured) -> None:
        """Three times its own noise is the least drift that counts."""
        if len(measured.rows) and not measured.is_plainly_steady():
            limit = max(3 * noise(measured.residuals), 1e-9 * abs(value_of(measured.mean)))
            channel = self.channel
            check_steadiness(
                point,
                channel,
                measured,
                channel.what,
                limit,
                lambda x: format_small(x, channel.unit),
            )


def fingerprint_of(main: Channel, thermometers: Sequence[Thermometer]) -> bytes:
    """Of a log that is not long and of its channels. It keys what is measured on them."""
    log = main.log
    return fingerprint(
        {column: log[column] for column in log.frame.select_dtypes("number")},
        log.frame.index.to_numpy(),
        repr((log.units, sorted(log.joined))),
        main.description,
        *[(x.channel.description, x.current_column) for x in thermometers],
    )


def _divide_by_current(log: LogData, declared: Declared, column: str) -> None:
    current = declared.table.current

    def resistance(part: LogData) -> Floats:
        if isinstance(current, Stated):
            return part[declared.reading] / current.value
        amperes = part[declared.current]
        return part[declared.reading] / np.where(amperes == 0, np.nan, amperes)

    log.derive(column, resistance)


def make_thermometer(
    context: Context, log: LogData, declared: Declared, alone: bool, wait: float | None
) -> Thermometer:
    """The thermometer of a log that has been read. One that is `alone` has plain column names.

    `wait` is the time in s that the run file allows it after a change of current.
    """
    table, column = declared.table, declared.reading
    in_volts = log.units[column].dimension == "voltage"
    if table.diode and not in_volts:
        raise context.run_file.error((*declared.key, "diode"), "a diode's reading is in volts.")
    is_divided = in_volts and table.current is not None and not table.diode
    if is_divided:
        column = f"the resistance of {table.name}"
        _divide_by_current(log, declared, column)
    is_resistor = is_divided or not in_volts
    symbol, suffix, unit, what = (
        ("R", "ohm", "Ω", "resistance") if is_resistor else ("U", "V", "V", "voltage")
    )
    if declared.is_named and not alone:
        symbol, what = f"{symbol}_{_word(table.name)}", f"{what} of {table.name}"
    with context.at(*declared.reading_key):
        resolution = table.resolution or table.reading.resolution
        channel = Channel(log, column, what, unit, resolution, declared.reading)
        sample = channel.at(sample_rows(len(log)))
        if is_resistor and np.sum(sample < 0) > 0.9 * np.isfinite(sample).sum() > 0:
            raise InputError(f"the {what} is negative throughout. {_SWAPPED_LEADS}")
    thermometer = Thermometer(table.name, f"{symbol}_{suffix}", channel)
    if isinstance(table.current, Stated):
        thermometer.stated_current = table.current
        if is_divided:
            thermometer.current_error = table.current.value / table.current.input(
                "Measuring current"
            )
    elif table.current is not None and is_resistor:
        thermometer.current = Current(channel, declared.current, wait)
    if not is_resistor:
        context.notes.append(
            f"{table.name} is read in volts, so its curve holds only at the current of this run."
        )
    return thermometer
