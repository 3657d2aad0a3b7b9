"""A transducer's calibration in a run: from a cycling log or a saved file, with its findings."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ...array_types import Floats
from ...errors import InputError
from ...files.text.decoding import TextFile
from ...pressure import Cycling, TransducerCalibration, analyse_cycling
from ...pressure.transducer import Direction
from ...toml_file import Key
from ...uncertainty import Value, Values, normal, value_of
from ...units import format_small
from ...wording import counted, plural
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..logs.reading import Kind
from ..points.point import Point
from ..results.calibration_files import is_calibration, read_calibration
from ..results.outcome import Finding
from ..runfile.schema import Column, ColumnChoice, Labels, Log
from ..runfile.stated import Pressure, Stated, quantity

_ROUNDING = 1e-12  # Of the pressure. A straight line has no more nonlinearity than this.


class CalibrationLog(Log):
    """`pressure` is the reference's column. A saved calibration needs no columns."""

    pressure: Column | None = None
    degree: Annotated[int, Field(ge=1, le=8)] | None = None
    skip_cycles: Annotated[int, Field(ge=0)] = 0
    skip_readings: Annotated[int, Field(ge=0)] | None = None
    reference_offset: Pressure | None = None
    reference_gain: Annotated[Stated, quantity("ratio", between=(0.9, 1.1))] | None = None
    rising: Labels | Literal["all"] = []
    falling: Labels | Literal["all"] = []


class BudgetRows(NamedTuple):
    """What a method calls a transducer's components."""

    curve: str
    loop: str
    reference: str
    repeatability: str
    unrepeated: str  # Listed as not evaluated if no sweep was repeated.


class Cycles(NamedTuple):
    """A calibration log: the transducer's signal, and the reference's pressure in Pa."""

    signal: Floats
    pressure: Floats


def read_cycles(
    context: Context,
    key: Key,
    table: CalibrationLog,
    name: str,
    column: ColumnChoice | None,
    kind: Kind,
    convert: Callable[[LogData], LogData] | None = None,
) -> Cycles | None:
    """The log whose signal is the column chosen as `name`; None for a saved calibration."""
    with context.at(*key, "file"):
        path = context.source.path(table.file)
        if path and is_calibration(path):
            return None
    if table.pressure is None or column is None:
        raise context.run_file.error(key, f"name the log's columns, pressure and {name}.")
    log = context.read(key, table, {"pressure": (table.pressure, "pressure"), name: (column, kind)})
    with context.at(*key, name):
        log = convert(log) if convert else log
    good = np.isfinite(log[name] + log["pressure"])
    if not good.all():
        context.notes.append(
            f"{table.file}: {counted(np.sum(~good), 'row')} with a gap "
            f"{plural(np.sum(~good), 'was', 'were')} left out."
        )
    return Cycles(log[name][good], log["pressure"][good])


def check_range(point: Point, position: Values) -> None:
    """Flag a point that is over 1 % of the span outside a calibration, which runs from −1 to 1."""
    beyond = (abs(value_of(position)) - 1) / 2
    if beyond > 0.01:
        point.flag(
            Flag.BEYOND_CALIBRATION,
            f"The reading lies {100 * beyond:.0f} % of the calibrated span outside the "
            "calibration.",
        )


class Transducer:
    """Turns signals of a `dimension` into pressures: by its `cycles`, or else by a saved file."""

    def __init__(
        self,
        context: Context,
        key: Key,
        table: CalibrationLog,
        cycles: Cycles | None,
        dimension: str,
        rows: BudgetRows,
    ) -> None:
        self._table, self._rows, reference_row = table, rows, rows.reference
        self._excluded = context.excluded
        self.cycling: Cycling | None = None
        self.flags: dict[Flag, str] = {}
        self._closer: TransducerCalibration | None = None
        self._lag: Value = 0.0  # The part of the loop that a steady pressure may not have.
        reciprocal = dimension == "capacitance"
        if cycles:
            self._fit(context, key, cycles, reciprocal)
        else:
            with context.at(*key, "file"):
                file = TextFile(Path(str(context.source.path(table.file))))
                self.calibration = read_calibration(file, "transducer", group=rows.curve)
                if self.calibration.reciprocal != reciprocal:
                    raise InputError(f"this is not the calibration of a {dimension} reading.")
            context.provenance.hashes[table.file] = file.sha256
            context.provenance.simulated |= self.calibration.simulated
        if (table.rising or table.falling) and not self.calibration.loop:
            raise context.run_file.error(key, "rising and falling need sweeps in both directions.")
        offset, gain = table.reference_offset, table.reference_gain
        self._offset = (
            context.input(offset, "Offset of the reference", reference_row) if offset else 0.0
        )
        self._gain = context.input(gain, "Gain of the reference", reference_row) if gain else 1.0
        missing = {
            reference_row: not (offset or gain),
            "Hysteresis": not self.calibration.loop,
            rows.unrepeated: not self.calibration.repeat_variance,
        }
        self.not_evaluated = [name for name, is_missing in missing.items() if is_missing]

    def _fit(self, context: Context, key: Key, cycles: Cycles, reciprocal: bool) -> None:
        table, (signal, pressure) = self._table, cycles
        with context.at(*key):
            self.cycling = cycling = analyse_cycling(
                signal,
                pressure,
                table.degree,
                reciprocal=reciprocal,
                skip_cycles=table.skip_cycles,
                skip_readings=table.skip_readings,
                group=self._rows.curve,
            )
        self.calibration = cycling.calibration
        if left_out := np.sum(~cycling.settled):
            context.notes.append(
                f"{table.file}: {left_out} of {len(signal)} readings had not settled. "
                "They were left out. To choose how many go at each step, set skip_readings."
            )
        if cycling.unsettled:
            self.flags[Flag.TRANSDUCER_UNSETTLED] = (
                f"In {table.file}, the readings are still {format_small(cycling.lag, 'Pa')} off at "
                "the end of a step, which passes for hysteresis. Wait longer at each step."
            )
        if cycling.lag:
            name = "Lag during the calibration"
            self._lag = normal(name, 0, cycling.lag, unit="Pa", group=self._rows.loop)
        if cycling.closest:
            self._closer, preferred = cycling.closest, cycling.closest.degree
            self._misfit = normal(f"Terms up to degree {preferred}", 0, 1, group=self._rows.curve)
            self.flags[Flag.TRANSDUCER_DEGREE] = (
                f"The calibration readings call for degree {preferred}. What degree "
                f"{self.calibration.degree} misses is in the budget."
            )
        if cycling.untrained_cycles > table.skip_cycles:
            self.flags[Flag.TRANSDUCER_TRAINING] = (
                f"The first {counted(cycling.untrained_cycles, 'cycle differs', 'cycles differ')} "
                "from the last by up to "
                f"{format_small(np.nanmax(cycling.training), 'Pa')}. Train it further, or set "
                "skip_cycles."
            )

    def check_labels(self, points: list[Point]) -> None:
        labels = {point.label for point in points}
        rising, falling = (
            labels if x == "all" else set(x) for x in (self._table.rising, self._table.falling)
        )
        if wrong := (rising & falling) or (rising | falling) - labels - set(self._excluded):
            raise InputError(f"point {min(wrong)!r} does not exist, or is both rising and falling.")

    def direction(self, point: Point) -> Direction | None:
        ways: dict[Direction, list[str] | str] = {
            "rising": self._table.rising,
            "falling": self._table.falling,
        }
        return next((way for way, own in ways.items() if own == "all" or point.label in own), None)

    def _own_errors(
        self, signal: float, direction: Direction | None
    ) -> dict[str, tuple[float, str]]:
        """The standard uncertainty in Pa, and the budget row, of what differs at each visit."""
        calibration, errors = self.calibration, {}
        if direction is None and calibration.loop:
            # A reading lies on one side of the loop or the other, not evenly in between.
            # Just outside the calibration, a loop that closes at the end may open again.
            loop = [value_of(h) for h in reversed(calibration.loop)]
            continued = np.polyval(loop, value_of(calibration.position(signal)))
            half_width = max(calibration.hysteresis(signal), abs(float(continued)))
            errors["Hysteresis"] = half_width, self._rows.loop
        if calibration.repeat_variance:
            # A curve of too low a degree would count its misfit here a second time.
            variance = (self._closer or calibration).repeat_variance
            u = replace(calibration, repeat_variance=variance).repeatability(signal)
            errors["Repeatability"] = u, self._rows.repeatability
        return errors

    def own_uncertainty(self, signal: float, direction: Direction | None) -> float:
        """Hysteresis and repeatability together, in Pa."""
        return math.hypot(*(u for u, _ in self._own_errors(signal, direction).values()))

    def pressure(self, signal: Value, where: str, direction: Direction | None = None) -> Value:
        """The pressure at a point or feature. Each call has errors of its own: `_own_errors`."""
        p: Value = self.calibration.pressure(signal, direction)
        if self._closer is not None:
            z = value_of(self.calibration.position(signal))
            own = self._closer.ends[0] + (z + 1) / 2 * (self._closer.ends[1] - self._closer.ends[0])
            own = 1 / own if self._closer.reciprocal else own
            p = p + self._misfit * (self._closer.estimate(own) - self.calibration.estimate(signal))
        if direction:
            p = p + (self._lag if direction == "rising" else -self._lag)
        for name, (u, group) in self._own_errors(value_of(signal), direction).items():
            p = p + normal(f"{name} at {where}", 0, u, unit="Pa", group=group)
        return (p - self._offset) * self._gain

    def findings(self, in_kelvin: Callable[[float, float], str]) -> list[Finding]:
        """`in_kelvin(size, pressure)` words the temperature equivalent of a size in Pa."""
        cycling = self.cycling
        if cycling is None:
            return []
        middle = float(np.median(cycling.pressure))
        closest = cycling.closest or cycling.calibration
        scatters = ", ".join(
            f"{s.degree}: {format_small(s.scatter, 'Pa')}" for s in cycling.degrees
        )
        sizes = {
            "Nonlinearity": (
                cycling.nonlinearity,
                cycling.nonlinearity_at,
                "From the line through the ends",
            ),
            "Hysteresis": (cycling.hysteresis, cycling.hysteresis_at, "± about the mean curve"),
            "Repeatability": (
                cycling.repeatability,
                middle,
                f"Standard deviation over {len(set(cycling.cycle[cycling.used]))} cycles",
            ),
            "Repeatability in the budget": (
                float(closest.repeatability(closest.signal(middle))),
                middle,
                "Standard uncertainty of one visit to a pressure",
            ),
            "Change during training": (
                cycling.training[0],
                middle,
                "The first cycle against the last, rms",
            ),
        }
        return [
            Finding(
                "Degree of the calibration",
                self.calibration.degree,
                "",
                f"Scatter by degree, {scatters}",
            ),
            *(
                Finding(name, size, "Pa", f"{remark}{in_kelvin(abs(size), at)}")
                for name, (size, at, remark) in sizes.items()
                if np.isfinite(size) and abs(size) > _ROUNDING * middle
            ),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.cycling is None else cycling_tables(self.cycling)


def cycling_tables(cycling: Cycling) -> dict[str, pd.DataFrame]:
    columns = {
        "p_Pa": cycling.pressure,
        "from_line_Pa": cycling.from_line,
        "from_curve_Pa": cycling.from_curve,
    }
    marks = {"direction": cycling.direction, "cycle": cycling.cycle, "used": cycling.used}
    return {
        "transducer": pd.DataFrame(columns | marks)[cycling.settled].reset_index(drop=True),
        "training": pd.DataFrame(
            {"cycle": np.unique(cycling.cycle), "change_Pa": cycling.training}
        ),
    }
