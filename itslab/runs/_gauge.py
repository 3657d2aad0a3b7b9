"""The [gauge] table of a run file: from a reading to the pressure at the gauge."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import PlainValidator, model_validator

from ..errors import InputError
from ..pressure import ZeroChecks
from ..pressure._gauge import ZERO_DRIFT
from ._context import Context, LogData
from ._points import Point
from ._schema import Section
from ._stated import Pressure, Stated, quantity, read_stated

_ZERO, _GAIN = "Gauge zero", "Gauge gain"


def _moment(given: Any) -> datetime | Stated:
    if isinstance(given, datetime):
        return given
    try:
        return datetime.fromisoformat(str(given))
    except ValueError:
        return read_stated(given, "time")


Moment = Annotated[datetime | Stated, PlainValidator(_moment)]


class ZeroCheck(Section):
    time: Moment
    reading: Pressure


class GaugeTable(Section):
    zero: Pressure | None = None
    gain: Annotated[Stated, quantity("ratio", between=(0.5, 2))] | None = None
    zero_check: list[ZeroCheck] = []

    @model_validator(mode="after")
    def _has_one_zero(self) -> "GaugeTable":
        if self.zero is not None and self.zero_check:
            raise InputError("give either zero or [[gauge.zero_check]] tables, not both.")
        return self


class Gauge:
    """pressure at the gauge = (reading − zero) × gain"""

    def __init__(self, context: Context, table: GaugeTable, log: LogData) -> None:
        self._zero: Any = table.zero and context.input(table.zero, _ZERO)
        self._gain: Any = table.gain and context.input(table.gain, _GAIN)
        checks = []
        for i, check in enumerate(table.zero_check):
            with context.at("gauge", "zero_check", i, "time"):
                zero = context.input(check.reading, f"Zero check {i + 1}", _ZERO)
                checks.append((log.seconds_at(check.time), zero))
        with context.at("gauge", "zero_check"):
            self._checks = ZeroChecks(checks) if checks else None
        missing = {_ZERO: not (checks or table.zero), _GAIN: not table.gain, ZERO_DRIFT: not checks}
        self.not_evaluated = [name for name, is_missing in missing.items() if is_missing]

    def corrections(self, point: Point, reading: Any, time: float) -> dict[str, Any]:
        """What to add to the mean `reading` of a point, by name."""
        corrections = {}
        if self._checks is not None:
            zero = self._checks.at(time)
            corrections[_ZERO] = -zero.value
            if not zero.bracketed:
                point.flag("zero-not-bracketed", "No zero check both before and after this point.")
        elif self._zero is not None:
            corrections[_ZERO] = -self._zero
        if self._gain is not None:
            corrections[_GAIN] = (reading + sum(corrections.values())) * (self._gain - 1)
        return corrections
