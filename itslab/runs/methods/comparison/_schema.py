"""The run file of method = "comparison"."""

from typing import Annotated, Literal

from pydantic import Field, PlainValidator, model_validator

from ....errors import InputError
from ....toml_file import KeyProblem
from ...runfile.schema import (
    CalibratingRun,
    Column,
    Label,
    Section,
    ThermometerReadings,
    ThermometerTable,
)
from ...runfile.stated import Duration, Stated, TemperatureStep, quantity, stated_spread

_MOST_REFERENCES = 2
_LARGEST_CURRENT = 0.1  # A
_SPREAD_KEYS = ("u", "expanded", "k", "half_width", "distribution", "dof")


def _spread(given: object) -> Stated:
    """A standard uncertainty such as "2 mK", or a table such as { half_width = "3 mK" }."""
    table = given if isinstance(given, dict) else {"u": given}
    if unknown := sorted(set(table) - set(_SPREAD_KEYS)):
        raise InputError(f"the key {unknown[0]!r} is unknown. Use {', '.join(_SPREAD_KEYS)}.")
    return stated_spread(table, ("temperature",))


Spread = Annotated[Stated, PlainValidator(_spread)]
Scale = Literal["ITS-90", "PLTS-2000", "PTB-2006", "IPTS-68", "EPT-76", "thermodynamic"]


class ComparisonReadings(ThermometerReadings):
    channel: Column | None = None


class ComparedThermometer(ThermometerTable):
    channel: Label | None = None
    delay: Duration | None = None
    self_heating: TemperatureStep | None = None


class ReferenceThermometer(ComparedThermometer):
    name: Annotated[str, Field(pattern=r"\w")] = "Reference"
    file: str
    scale: Scale | None = None
    calibration_current: (
        Annotated[Stated, quantity("current", between=(0, _LARGEST_CURRENT))] | None
    ) = None
    calibration_uncertainty: Spread | None = None
    drift: Spread | None = None


class ComparisonBath(Section):
    stability: Spread | None = None
    uniformity: Spread | None = None


class ComparisonRun(CalibratingRun):
    readings: ComparisonReadings
    reference: list[ReferenceThermometer]
    thermometer: list[ComparedThermometer] = []  # type: ignore[assignment]
    bath: ComparisonBath = ComparisonBath()

    @model_validator(mode="after")
    def _is_consistent(self) -> "ComparisonRun":
        if not 1 <= len(self.reference) <= _MOST_REFERENCES:
            raise KeyProblem("reference", "give one [[reference]] table, or two.")
        if self.readings.channel and self.readings.resistance:
            raise KeyProblem(
                "readings.resistance",
                "with a channel column, give each thermometer a [[thermometer]] table with its "
                "channel, and remove readings.resistance.",
            )
        return self
