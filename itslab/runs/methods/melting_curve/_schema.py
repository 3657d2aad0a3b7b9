"""The run file of method = "melting-curve", and the rows of its budget."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from ....errors import InputError
from ....melting.features import feature_name
from ....scales.plts2000 import Branch
from ....toml_file import KeyProblem
from ...apparatus.sensing_line import section_ends
from ...apparatus.transducer import CalibrationLog
from ...runfile.schema import (
    CalibratingRun,
    Column,
    Label,
    Labels,
    Log,
    Section,
    ThermometerReadings,
)
from ...runfile.stated import (
    Gravity,
    Height,
    Moment,
    Pressure,
    Stated,
    Temperature,
    TemperatureStep,
    quantity,
)

# The rows of Table 2 in the Supplementary Information for the PLTS-2000, in its order.
NONLINEARITY = "Nonlinearity of the sensor"
STABILITY = "Mechanical stability of the sensor"
FIXED_POINTS = "Pressure calibration at the fixed points"
REFERENCE = "Calibration against the reference gauge"
CONTROL = "Pressure control during calibration"
HEAD = "Head correction"
TEMPERATURE_DEPENDENCE = "Temperature dependence of the calibration"
IMPURITY = "4He impurity"
ROWS = (
    NONLINEARITY,
    STABILITY,
    FIXED_POINTS,
    REFERENCE,
    CONTROL,
    HEAD,
    "Heating by the excitation voltage",
    "Dielectric susceptibility of the epoxy",
    "Capacitance bridge",
    TEMPERATURE_DEPENDENCE,
    IMPURITY,
    "Temperature difference between platform and thermometer",
    "Drift correction",
    "Temperature difference between platform and sensor",
    "Temperature differences in the platform",
)
SUPERCONDUCTOR = "superconductor"
Share = Annotated[Stated, quantity("ratio", between=(0, 1))]


class MeltingReadings(ThermometerReadings):
    capacitance: Column
    rough_temperature: Column | None = None
    reference_temperature: Column | None = None
    secondary: Column | None = None


class BridgeTable(Section):
    """The sensor's capacitance is `reference` times the `formula` of the logged ratio r."""

    reference: Annotated[Stated, quantity("capacitance", positive=True)]
    formula: Literal["r", "1/r", "r/(1-r)", "(1-r)/r"]


class TemperatureCheck(Log):
    capacitance: Column
    temperature: Column


class TransducerTable(CalibrationLog):
    capacitance: Column | None = None
    earlier_cooldown: bool = False
    temperature_check: TemperatureCheck | None = None


def _feature_name(name: str) -> str:
    return SUPERCONDUCTOR if name.lower() == SUPERCONDUCTOR else feature_name(name)


class FeatureTable(Log):
    name: Annotated[str, AfterValidator(_feature_name)]
    file: str = ""
    start: Moment | None = None
    end: Moment | None = None
    step: TemperatureStep | None = None
    capacitance: Annotated[Stated, quantity("capacitance", "ratio", positive=True)] | None = None
    pressure: Annotated[Stated, quantity("pressure", between=(2.5e6, 4.5e6))] | None = None
    point: Label | None = None
    temperature: Temperature | None = None
    resolution: Annotated[Stated, quantity("pressure", between=(0, 1e4))] | None = None
    direction: Literal["rising", "falling"] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> "FeatureTable":
        given = [x for x in (self.file, self.capacitance, self.pressure, self.point) if x]
        if len(given) != 1:
            raise InputError("give exactly one of: file, capacitance, pressure, point.")
        if (self.name == SUPERCONDUCTOR) != (self.temperature is not None):
            raise KeyProblem(
                "temperature", "a superconductor, and no other feature, needs its own temperature."
            )
        if self.name == SUPERCONDUCTOR and self.file:
            raise InputError("give a superconductor's capacitance, or the point held on it.")
        return self


class CapillaryTable(Section):
    drop: Height
    temperature: Annotated[tuple[Stated | None, ...], PlainValidator(section_ends)]
    density: Annotated[Stated, quantity("density", between=(0, 150))] | None = None

    @model_validator(mode="after")
    def _has_temperatures(self) -> "CapillaryTable":
        if None in self.temperature:
            raise InputError('give the temperatures during the calibration, not "bulb".')
        return self


class Secondary(Section):
    kind: Literal["CMN", "resistor"]
    degree: Annotated[int, Field(ge=1, le=5)] = 2
    lowest: Temperature = Stated(0.1, None, "temperature")
    highest: Temperature = Stated(0.8, None, "temperature")


class Sample(Section):
    helium4_fraction: Annotated[Stated, quantity("ratio", between=(0, 0.001))] | None = None
    filling_pressure: Annotated[Stated, quantity("pressure", between=(2.932e6, 4e6))] | None = None
    sinter_fraction: Share | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> "Sample":
        if (self.filling_pressure is None) != (self.sinter_fraction is None):
            raise InputError("give filling_pressure and sinter_fraction together.")
        return self


class Run(CalibratingRun):
    branch: Branch | None = None
    below_minimum: Labels = []
    above_minimum: Labels = []
    rough_tolerance: Share = Stated(0.1, None, "ratio")
    reference_tolerance: Share = Stated(0.01, None, "ratio")
    gravity: Gravity | None = None
    head: Pressure | None = None
    readings: MeltingReadings
    bridge: BridgeTable | None = None
    transducer: TransducerTable | None = None
    feature: list[FeatureTable] = []
    capillary: list[CapillaryTable] = []
    secondary: Secondary | None = None
    sample: Sample = Sample()

    @model_validator(mode="after")
    def _is_consistent(self) -> "Run":
        if self.capillary and self.gravity is None:
            raise KeyProblem(
                "gravity", 'a [[capillary]] needs gravity. Add gravity = "9.812(1) m/s2".'
            )
        if self.capillary and self.head:
            raise KeyProblem("head", "a [[capillary]] takes the place of head. Remove one of them.")
        if not (self.feature or self.capillary or self.head):
            raise KeyProblem(
                "feature",
                "add a [[feature]] to normalize to. For an absolute calibration, describe the "
                "[[capillary]] or give head instead: it is some 700 Pa.",
            )
        if (self.transducer is None or self.transducer.earlier_cooldown) and len(self.feature) < 2:
            raise KeyProblem(
                "feature", "without a [transducer] from this cool-down, two features are needed."
            )
        if self.secondary and not self.readings.secondary:
            if self.secondary.kind == "CMN" or not (self.readings.resistance or self.thermometer):
                raise KeyProblem(
                    "readings.secondary",
                    "[secondary] needs its column: add secondary to [readings].",
                )
        elif self.readings.secondary and not self.secondary:
            raise KeyProblem(
                "secondary", "say what the secondary thermometer is: add [secondary] with kind."
            )
        return self
