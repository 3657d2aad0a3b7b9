"""Where a vapour-pressure run gets its pressure: a gauge alone, or one of the standards."""

from collections.abc import Callable
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ...array_types import Floats
from ...errors import InputError, OutOfRangeError
from ...pressure import Digiquartz, MercuryManometer, force_balanced_pressure
from ...pressure.manometer import DENSITY_AT_20, GROUP
from ...uncertainty import Value, normal, value_of
from ..context import Context
from ..flags import Flag
from ..logs.log_data import LogData
from ..logs.reading import Wanted
from ..points.point import Point
from ..runfile.schema import Column, Section
from ..runfile.stated import Pressure, Stated, quantity
from .balance import Balance, BalanceTable, RoomTemperature

Meniscus = Annotated[Stated, quantity("length", between=(0, 2e-3))]


class ManometerTable(Section):
    height: Column
    temperature: RoomTemperature
    bore: Annotated[Stated, quantity("length", between=(2e-3, 0.2))]
    lower_meniscus: Meniscus | None = None
    upper_meniscus: Meniscus | None = None
    residual: Pressure | None = None


class ForceBalancedTable(Section):
    model: Literal["FPG", "FRS"]
    residual: Pressure | None = None


class QuartzTable(Section):
    period: Column
    temperature_period: Column | None = None
    temperature: Column | None = None
    coefficients: dict[
        Literal["U0", "C1", "C2", "C3", "D1", "D2", "T1", "T2", "T3", "T4", "T5"], float
    ]


class StandardPressure(NamedTuple):
    """The pressure is `base`, plus the reading, plus the corrections."""

    base: Value
    corrections: dict[str, Value]


class Standard:
    """A gauge whose reading is the pressure. The others build on this."""

    wanted: Wanted = {}  # Columns that take the place of `pressure`.
    not_evaluated: list[str] = []
    has_gain = False  # Whether the standard itself says how well its scale is known.

    def readings(self, log: LogData) -> Floats:
        """A pressure for each row, good enough to judge a plateau by."""
        return log["pressure"]

    def check_points(self, points: list[Point]) -> None:
        """Check what the standard's table says of single points."""

    def pressure(self, point: Point, reading: Value) -> StandardPressure:
        """What the standard adds to a point's reading."""
        return StandardPressure(0.0, {})


class _BalanceAndGauge(Standard):
    def __init__(self, context: Context, table: BalanceTable, gravity: Stated | None) -> None:
        self._balance = Balance(context, table, gravity)
        self.not_evaluated = self._balance.not_evaluated

    def check_points(self, points: list[Point]) -> None:
        self._balance.check_points(points)

    def pressure(self, point: Point, reading: Value) -> StandardPressure:
        return StandardPressure(self._balance.pressure(point.label), {})


class _ForceBalanced(Standard):
    has_gain = True

    def __init__(self, context: Context, table: ForceBalancedTable, gravity: Stated | None) -> None:
        self._model = table.model
        self._residual: Value = 0.0
        if table.residual:
            self._residual = context.input(table.residual, "Residual pressure")
        else:
            self.not_evaluated = ["Residual pressure"]
        self._deviation = normal(f"Published uncertainty of the {table.model}", 0, 1)

    def pressure(self, point: Point, reading: Value) -> StandardPressure:
        try:
            p = force_balanced_pressure(reading, self._model, self._residual, self._deviation)
        except OutOfRangeError as error:
            point.flag(Flag.OUT_OF_RANGE, str(error))
            return StandardPressure(np.nan, {})
        return StandardPressure(0.0, {"Force-balanced gauge": p - reading})


class _Manometer(Standard):
    def __init__(self, context: Context, table: ManometerTable, gravity: Stated | None) -> None:
        if gravity is None:
            raise context.run_file.error(
                ["gravity"],
                "a [manometer] needs the local gravity. "
                'Add gravity = "9.81234(1) m/s2" at the top.',
            )
        self.wanted = {"height": (table.height, "length")}
        self._model = MercuryManometer(
            context.gravity(gravity), context.input(table.bore, "Bore", GROUP)
        )
        self._temperature = context.input(table.temperature, "Temperature of the mercury", GROUP)
        given = {
            "Lower meniscus": table.lower_meniscus,
            "Upper meniscus": table.upper_meniscus,
            "Residual pressure": table.residual,
        }
        lower, upper, self._residual = (
            context.input(x, name, GROUP) if x else 0.0 for name, x in given.items()
        )
        if (table.lower_meniscus is None) != (table.upper_meniscus is None):
            raise InputError("give both menisci, or neither.")
        self.not_evaluated = [name for name, x in given.items() if x is None]
        self._depression = self._model.meniscus_correction((lower, upper))
        self._per_metre = DENSITY_AT_20 * gravity.value

    def readings(self, log: LogData) -> Floats:
        return log["height"] * self._per_metre

    def pressure(self, point: Point, reading: Value) -> StandardPressure:
        corrections = self._model.corrections(reading / self._per_metre, self._temperature)
        corrections["Capillary depression"] = self._depression
        corrections["Residual pressure"] = self._residual
        gravity = self._model.gravity
        # Zero, with the uncertainty of g. The readings were made with its plain value.
        from_gravity = reading * (gravity / value_of(gravity) - 1)
        return StandardPressure(from_gravity, corrections)


class _Quartz(Standard):
    def __init__(self, context: Context, table: QuartzTable, gravity: Stated | None) -> None:
        if not {"C1", "T1"} <= table.coefficients.keys():
            raise InputError("the coefficients need at least C1 and T1.")
        self._gauge = Digiquartz(**{str(name): value for name, value in table.coefficients.items()})
        self.wanted = {
            "period": (table.period, "duration"),
            "temperature_period": (table.temperature_period, "duration"),
            "temperature": (table.temperature, "temperature"),
        }

    def readings(self, log: LogData) -> Floats:
        columns = {name: log[name] for name in self.wanted if name in log}
        pressures: Floats = self._gauge.pressure(**columns)
        return pressures


# By the name of their table. Each is made from the context, that table and the gravity.
STANDARDS: dict[str, Callable[..., Standard]] = {
    "balance": _BalanceAndGauge,
    "force_balanced": _ForceBalanced,
    "manometer": _Manometer,
    "quartz": _Quartz,
}
