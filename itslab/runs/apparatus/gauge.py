"""The [gauge] table of a run file: from a reading to the pressure at the gauge."""

from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import PlainValidator, model_validator

from ...array_types import Floats, Positions
from ...errors import InputError
from ...pressure import ZeroChecks
from ...pressure.gauge import ZERO_DRIFT, zeros_at
from ...toml_file import KeyProblem
from ...uncertainty import Value, Values, value_of
from ...uncertainty.batch import Batch
from ...units import format_small, si_symbol, unit_for
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..points.channel import Channel
from ..points.measuring import Measured
from ..points.point import Point
from ..points.spans import as_slice
from ..results.outcome import Finding
from ..runfile.schema import SIGNALS, ColumnChoice, Digit, Section
from ..runfile.stated import Moment, Stated, quantity, read_stated
from ._conversion import Formula, FormulaTable, InterpolatedTable, LogarithmicTable
from ._gauge_table import CALIBRATION, ROWS, GaugeCalibration, read_gauge_table
from .standards import Standard
from .transducer import Transducer, check_range

_ZERO, _GAIN = "Gauge zero", "Gauge gain"
Signal = Annotated[Stated, quantity(*SIGNALS)]


def _range(given: object) -> tuple[Stated, ...]:
    ends = [read_stated(x, *SIGNALS) for x in (given if isinstance(given, list) else [given])]
    if len(ends) not in (1, 2) or len({end.dimension for end in ends}) > 1:
        raise InputError('give the upper end, as in "10 Torr", or both ends: ["0 V", "10 V"].')
    return tuple(sorted(ends, key=lambda end: end.value))


class ZeroCheck(Section):
    time: Moment
    reading: Signal


class GaugeTable(Section):
    calibration: GaugeCalibration | None = None
    formula: FormulaTable | None = None
    zero: Signal | None = None
    gain: Annotated[Stated, quantity("ratio", between=(0.5, 2))] | None = None
    zero_check: list[ZeroCheck] = []
    resolution: Digit | None = None
    range: Annotated[tuple[Stated, ...], PlainValidator(_range)] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.zero is not None and self.zero_check:
            raise KeyProblem("zero", "give either zero or [[gauge.zero_check]] tables, not both.")
        if self.calibration and self.formula:
            raise KeyProblem(
                "formula", "give either [gauge.calibration] or [gauge.formula], not both."
            )
        return self


class AtGauge(NamedTuple):
    """At a point, in Pa. The `pressure` is the sum of the other two."""

    reading: Value  # Without its uncertainty.
    corrections: dict[str, Value]
    pressure: Value


class Gauge:
    """pressure at the gauge = calibration(reading − zero) × gain

    The reading may be a pressure, or a signal that a table or a formula turns into one. Beside a
    signal, a zero that is stated as a pressure is taken off after the calibration.
    """

    def __init__(
        self,
        context: Context,
        table: GaugeTable,
        log: LogData,
        column: ColumnChoice | None,
        standard: Standard,
    ) -> None:
        self._context, self._table, self._log = context, table, log
        self.dimension = log.units["pressure"].dimension if column else "pressure"
        self._is_pressure = self.dimension == "pressure"
        self.transducer: Transducer | None = None
        self._conversion: Formula | LogarithmicTable | InterpolatedTable | None = None
        self._misfit = ""  # What to say of a table that nothing describes.
        self._describe_zero()
        self._gain = context.input(table.gain, _GAIN) if table.gain else None
        self._describe_calibration(column)
        missing = {
            _ZERO: not (table.zero_check or table.zero),
            _GAIN: not (table.gain or table.calibration or table.formula or standard.has_gain),
            ZERO_DRIFT: not table.zero_check,
            ROWS.reference: isinstance(self._conversion, LogarithmicTable | InterpolatedTable),
        }
        self.not_evaluated = [name for name, is_missing in missing.items() if is_missing]
        self.not_evaluated += self.transducer.not_evaluated if self.transducer else []
        self.flags: dict[Flag, str] = self.transducer.flags if self.transducer else {}
        with context.at("gauge", "range"):
            self.limits = self._limits()
        with context.at("gauge", "resolution"):
            self.channel = self._channel(column, standard)

    def _check_dimension(self, stated: Stated) -> None:
        if stated.dimension not in ("pressure", self.dimension):
            also = "" if self._is_pressure else f", or in {si_symbol(self.dimension) or 'no unit'}"
            raise InputError(f"give this as a pressure with its unit{also}.")

    def _describe_zero(self) -> None:
        context, table = self._context, self._table
        stated = [table.zero] if table.zero else [check.reading for check in table.zero_check]
        with context.at("gauge", "zero" if table.zero else "zero_check"):
            for zero in stated:
                self._check_dimension(zero)
            if len({zero.dimension for zero in stated}) > 1:
                raise InputError("give all the checks as pressures, or all as signals.")
        self._zero_is_reading = all(zero.dimension == self.dimension for zero in stated)
        self._zero = context.input(table.zero, _ZERO) if table.zero else None
        self._usual_zero = float(np.mean([zero.value for zero in stated])) if stated else 0.0
        checks = []
        for i, check in enumerate(table.zero_check):
            with context.at("gauge", "zero_check", i, "time"):
                reading = context.input(check.reading, f"Zero check {i + 1}", _ZERO)
                checks.append((self._log.seconds_at(check.time), reading))
        with context.at("gauge", "zero_check"):
            self._checks = ZeroChecks(checks) if checks else None

    def _describe_calibration(self, column: ColumnChoice | None) -> None:
        context, formula, table = self._context, self._table.formula, self._table.calibration
        if formula:
            with context.at("gauge", "formula", "reading_unit"):
                unit_for(formula.reading_unit, self.dimension)
            inputs = [
                context.input(stated, f"Coefficient {i}", CALIBRATION)
                for i, stated in enumerate(formula.coefficients)
            ]
            self._conversion = Formula(formula, inputs)
        elif table:
            found, self._misfit = read_gauge_table(context, table, column, self.dimension)
            if isinstance(found, Transducer):
                self.transducer = found
            else:
                self._conversion = found
        elif not self._is_pressure:
            unit = self._log.units["pressure"].symbol
            problem = f"this column is in {unit}" if unit else "the unit of this column is missing"
            raise context.run_file.error(
                ("readings", "pressure"),
                f"{problem}. If it is a pressure, give its unit, as in "
                '{ column = "p", unit = "mbar" }. If it is the gauge\'s signal, add its table as '
                "[gauge.calibration], or its equation as [gauge.formula].",
            )

    def _limits(self) -> list[float]:
        """The ends of the stated range, as nominal pressures."""
        for end in self._table.range:
            self._check_dimension(end)
        ends = np.array([end.value for end in self._table.range])
        as_read = all(end.dimension == self.dimension for end in self._table.range)
        return [float(end) for end in (self.nominal(ends) if as_read else ends)]

    def _channel(self, column: ColumnChoice | None, standard: Standard) -> Channel:
        source, choice = next(iter(standard.wanted.items()), ("pressure", (column, "")))
        resolution = self._table.resolution or (choice[0].resolution if choice[0] else None)
        if resolution and resolution.dimension == "pressure" and not self._is_pressure:
            middle = float(np.nanmedian(self._log["pressure"][:10_000]))
            as_signal = resolution.value / abs(self.sensitivity(middle))
            resolution = Stated(as_signal, None, self.dimension)
        unit = si_symbol(self.dimension)
        return Channel(self._log, "pressure", "pressure", unit, resolution, source)

    def _estimate(self, signal: Floats) -> Floats:
        conversion = self.transducer.calibration if self.transducer else self._conversion
        return np.asarray(conversion.estimate(signal)) if conversion else signal

    def nominal(self, readings: Floats) -> Floats:
        """About the pressure in Pa for each reading: enough to find points by, and to draw."""
        if self._zero_is_reading:
            return self._estimate(readings - self._usual_zero)
        return self._estimate(readings) - self._usual_zero

    def sensitivity(self, reading: float) -> float:
        """The change of pressure in Pa for each unit of the reading."""
        step = 1e-6 * abs(reading) or 1e-6
        low, high = self.nominal(np.array([reading - step, reading + step]))
        return float(high - low) / (2 * step)

    def column_in_pascal(self) -> str:
        """The log's column of pressures: the readings themselves, or their nominal values."""
        if self._is_pressure:
            return "pressure"
        self._log.derive("nominal pressure", lambda part: self.nominal(part["pressure"]))
        return "nominal pressure"

    def is_in_range(self, point: Point, rows: Positions) -> bool:
        """Flag a point at which the gauge reaches an end of its stated range."""
        if not self.limits:
            return True
        p = self.nominal(self.channel.at(rows))
        low = min(self.limits) if len(self.limits) == 2 else -np.inf
        high = max(self.limits)
        count = int(np.sum((p <= low + 1e-9 * abs(high)) | (p >= high - 1e-9 * abs(high))))
        if count:
            ends = " to ".join(format_small(end, "Pa", 4) for end in sorted(self.limits))
            point.flag(
                Flag.OVER_RANGE,
                f"The gauge is at or beyond the end of its range ({ends}), so it gives no "
                "temperature.",
            )
        return not count

    def check_labels(self, points: list[Point]) -> None:
        if self.transducer:
            with self._context.at("gauge", "calibration"):
                self.transducer.check_labels(points)

    def _zero_at(
        self, batch: Batch, points: Sequence[Point], measured: Sequence[Measured]
    ) -> Values | None:
        if self._checks is None:
            return self._zero
        time = self._log.time
        moments = [time[as_slice(one.rows)].sum() / len(one.rows) for one in measured]
        zeros = zeros_at(self._checks, np.array(moments))
        for point, zero in zip(points, zeros, strict=True):
            if not zero.bracketed:
                problem = "No zero check both before and after this point."
                point.flag(Flag.ZERO_NOT_BRACKETED, problem)
        return batch.stack([zero.value for zero in zeros])

    def _calibrated(self, point: Point, signal: Value) -> Value:
        p: Value = signal
        if self._misfit:
            point.flag(Flag.POOR_CALIBRATION, self._misfit)
        if self.transducer:
            check_range(point, self.transducer.calibration.position(signal))
            p = self.transducer.pressure(signal, "the point", self.transducer.direction(point))
        elif self._conversion:
            if not isinstance(self._conversion, Formula):
                check_range(point, self._conversion.position(signal))
            p = self._conversion.pressure(signal)  # type: ignore[assignment]
        return p

    def _corrected(
        self, batch: Batch, points: Sequence[Point], measured: Sequence[Measured]
    ) -> tuple[Values, dict[str, Values]]:
        """What the gauge indicates in Pa, and what to add to that, by name."""
        reading = batch.stack([one.reading for one in measured])
        corrections = {
            name: batch.stack([one.corrections.get(name, 0.0) for one in measured])
            for name in dict.fromkeys(name for one in measured for name in one.corrections)
        }
        zero = self._zero_at(batch, points, measured)
        if zero is not None and self._zero_is_reading:
            corrections[_ZERO] = -zero
        if self.transducer or self._conversion:
            signal = reading + sum(corrections.values())
            p = batch.stack(list(map(self._calibrated, points, batch.split(signal))))
            if self._is_pressure:
                corrections[CALIBRATION] = p - signal
            else:  # A signal's corrections are shown as the pressures they are worth.
                worth = batch.stack([self.sensitivity(value_of(one.mean)) for one in measured])
                corrections = {name: x * worth for name, x in corrections.items()}
                reading = p - sum(corrections.values())
        if zero is not None and not self._zero_is_reading:
            corrections[_ZERO] = -zero
        if self._gain is not None:
            corrections[_GAIN] = (reading + sum(corrections.values())) * (self._gain - 1)
        return reading, corrections

    def pressures(self, points: Sequence[Point], measured: Sequence[Measured]) -> list[AtGauge]:
        """At each of the points, from what was `measured` there."""
        if not points:
            return []
        batch = Batch(len(points))
        reading, corrections = self._corrected(batch, points, measured)
        columns = {name: batch.split(x) for name, x in corrections.items()}
        disturbances = {name for one in measured for name in one.corrections}
        totals = batch.split(reading + sum(corrections.values()))
        found = []
        for i, estimate in enumerate(batch.split(value_of(reading))):
            lacking = disturbances.difference(measured[i].corrections)
            own = {name: column[i] for name, column in columns.items() if name not in lacking}
            found.append(AtGauge(estimate, own, totals[i]))
        return found

    def findings(self, in_kelvin: Callable[[float, float], str]) -> list[Finding]:
        return self.transducer.findings(in_kelvin) if self.transducer else []

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.transducer.tables() if self.transducer else {}
