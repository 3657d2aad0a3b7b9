"""The parts of a run file that every method has."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from ...errors import InputError
from ...files import ReadOptions
from ...files.options import TimeFormat
from ...files.table import says_simulated
from ...thermometers.curves.fit import Model
from ...toml_file import KeyProblem
from .stated import Duration, Moment, Stated, Temperature, quantity, read_stated, stated_spread

RUN_FORMAT = 1
SIGNALS = ("pressure", "voltage", "current", "count", "ratio")  # What a gauge may be logged in.
_MEASURED = (*SIGNALS, "resistance", "capacitance", "frequency", "length", "time")
Digit = Annotated[Stated, quantity(*_MEASURED, positive=True)]


class Section(BaseModel):
    """A table of a run file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)


class ColumnChoice(Section):
    """A column by its title. `unit` is for a title that has none."""

    column: str
    unit: str | None = None
    file: str | None = None  # Which of several joined logs.
    resolution: Digit | None = None


def _column(given: object) -> object:
    if not isinstance(given, str | dict):
        raise InputError('expected a column\'s title in quotes, or { column = "p", unit = "Pa" }.')
    return {"column": given} if isinstance(given, str) else given


def _labels(given: object) -> object:
    return [str(item) for item in given] if isinstance(given, list) else given


Column = Annotated[ColumnChoice, BeforeValidator(_column)]
Label = Annotated[str, PlainValidator(str)]
Labels = Annotated[list[str], BeforeValidator(_labels)]


class Interval(Section):
    """Numbers from `min` to `max`, as the column has them."""

    min: float = float("-inf")
    max: float = float("inf")


Selection = Interval | tuple[str | float, ...]


def _selection(given: object) -> Selection:
    values = given if isinstance(given, list) else [given]
    if values and all(isinstance(value, str | int | float) for value in values):
        return tuple(value if isinstance(value, int | float) else str(value) for value in values)
    is_interval = isinstance(given, dict) and given and set(given) <= {"min", "max"}
    if isinstance(given, dict) and is_interval:
        with suppress(ValueError):
            return Interval(**given)
    raise InputError('expected a value such as 6 or "hold", a list, or { min = 0.0, max = 0.1 }.')


class Log(Section):
    """A data file, with whatever is needed to settle how it is written."""

    file: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_line: Annotated[int, Field(ge=0)] | None = None
    time_format: TimeFormat | None = None
    sheet: str | None = None
    time_zone: str | None = None
    select: dict[str, Annotated[Selection, PlainValidator(_selection)]] = {}

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.__annotations__})


class JoinedLog(Log):
    """A further log. With `clock_offset` added to its times, rows match within `tolerance`."""

    time: Column
    tolerance: Duration
    clock_offset: Annotated[Stated, quantity("time")] | None = None


class MainLog(Log):
    join: list[JoinedLog] = []


class Readings(MainLog):
    """A log of several points, or with `files` a log for each."""

    file: str = ""
    files: list[str] = []
    time: Column | None = None
    point: Column | None = None

    @model_validator(mode="before")
    @classmethod
    def _files_as_a_list(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        keys = dict(given)
        file = keys.get("file")
        if "files" not in keys and (isinstance(file, list) or "*" in str(file)):
            keys["files"] = keys.pop("file")
        if isinstance(keys.get("files"), str):
            keys["files"] = [keys["files"]]
        return keys

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        if bool(self.file) == bool(self.files):
            raise InputError(
                'give either file = "log.csv", or files = ["a.csv", "b.csv"]. In Python, data= '
                "takes their place."
            )
        if self.files and self.join:
            raise InputError("logs can be joined to one file, not to several files.")
        return self


def _first_and_last(given: object) -> tuple[int, int]:
    match given:
        case [int(first), int(last)] if 1 <= first <= last:
            return first, last
    raise InputError("expected the first and the last, counted from 1, as in [120, 180].")


_FirstAndLast = Annotated[tuple[int, int], PlainValidator(_first_and_last)]


class Span(Section):
    """Part of the readings: by time, by the lines of the file, or by the count of its rows."""

    start: Moment | None = None
    end: Moment | None = None
    lines: _FirstAndLast | None = None
    rows: _FirstAndLast | None = None
    file: str | None = None  # Which of several files.

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        by_time = self.start is not None or self.end is not None
        ways = sum([by_time, self.lines is not None, self.rows is not None])
        if ways > 1 or (ways == 0 and self.file is None):
            raise InputError("give one of: start and end; lines; rows.")
        return self


class Window(Span):
    label: Label | None = None
    settle: Duration | None = None  # In place of that of [points].
    found: bool = False  # Whether itslab found it, so that it is treated as it was then.


class LeftOut(Span):
    reason: Annotated[str, Field(min_length=1)]


_Limit = Annotated[
    Stated, quantity("temperature", "pressure", "resistance", positive=True, difference=True)
]


class PointRules(Section):
    """How points are found, and what counts as a steady one."""

    mode: Literal["plateaus", "sweep"] | None = None
    count: Annotated[int, Field(ge=1, le=2000)] | None = None
    min_readings: Annotated[int, Field(ge=2)] = 10
    settle: Duration | None = None
    settle_current: Duration | None = None
    tolerance: _Limit | None = None
    max_drift: _Limit | None = None

    @model_validator(mode="after")
    def _counts_a_sweep(self) -> Self:
        if self.count and self.mode != "sweep":
            raise KeyProblem(
                "count", 'count is the number of points along a sweep. Add mode = "sweep".'
            )
        return self


class Component(Section):
    """A budget component with no correction: a temperature, a pressure, a reading or a share."""

    name: Annotated[str, Field(min_length=1)]
    points: Labels | None = None
    thermometer: str | None = None
    # These are checked together, by `stated_spread`.
    u: object = None
    expanded: object = None
    k: object = None
    half_width: object = None
    distribution: object = None
    dof: object = None

    @property
    def stated(self) -> Stated:
        table = {key: value for key, value in self if value is not None}
        return stated_spread(table, ("temperature", "pressure", "resistance", "voltage", "ratio"))

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        bare = any(
            re.fullmatch(r"[\d.eE+\s-]+", str(size))
            for size in (self.u, self.expanded, self.half_width)
        )
        if self.stated.dimension == "ratio" and bare:
            raise InputError('the unit is missing. Write "0.01 mK", "2 Pa", "5 µΩ" or "0.08 %".')
        return self


def _current(given: object) -> ColumnChoice | Stated:
    """A column of currents, or one current for the whole run."""
    if isinstance(given, dict) and "column" in given:
        try:
            return ColumnChoice(**given)
        except ValueError:
            raise InputError('write a column as { column = "I", unit = "mA" }.') from None
    if isinstance(given, str) and not re.match(r"\s*[-+(]?\.?\d", given):
        return ColumnChoice(column=given)
    stated = read_stated(given, "current")
    if stated.value == 0:
        raise InputError("the current cannot be zero.")
    return stated


class ThermometerTable(Section):
    """A thermometer that the run calibrates."""

    name: Annotated[str, Field(pattern=r"\w")]
    reading: Column
    current: Annotated[ColumnChoice | Stated, PlainValidator(_current)] | None = None
    resolution: Digit | None = None
    diode: bool = False  # Its volts stay volts, even where its current is known.


class CurveTable(Section):
    """The choices for a thermometer's curve. What is not stated, itslab chooses."""

    thermometer: str | None = None
    model: Model | None = None
    form: Literal["T(R)", "R(T)"] | None = None
    variables: Literal["linear", "log-reading", "log-temperature", "log"] | None = None
    order: Annotated[int, Field(ge=1)] | None = None
    splits: list[Temperature] | None = None
    exclude: Labels = []


class RunFile(Section):
    format: int
    method: str
    title: str = ""
    simulated: bool | None = None
    points: PointRules = PointRules()
    point: list[Window] = []
    leave_out: list[LeftOut] = []
    uncertainty: list[Component] = []

    @property
    def is_simulated(self) -> bool:
        """As stated; else whether the title says so."""
        if self.simulated is not None:
            return self.simulated
        return says_simulated(self.title)


class ThermometerReadings(Readings):
    resistance: Column | None = None
    current: Column | None = None


class CalibratingRun(RunFile):
    """The run file of a method that gives temperatures, against which to calibrate."""

    readings: ThermometerReadings
    thermometer: list[ThermometerTable] = []
    curve: list[CurveTable] = []
