"""The run file of method = "vapour-pressure"."""

from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from ....errors import InputError
from ....toml_file import KeyProblem
from ...apparatus.balance import BalanceTable
from ...apparatus.gauge import GaugeTable
from ...apparatus.sensing_line import Tube
from ...apparatus.standards import STANDARDS, ForceBalancedTable, ManometerTable, QuartzTable
from ...runfile.schema import CalibratingRun, Column, Section, ThermometerReadings
from ...runfile.stated import Gravity, Stated, quantity, read_stated

_DEEPEST = 3.0  # m. No laboratory's bath is deeper.


class VapourReadings(ThermometerReadings):
    pressure: Column | None = None
    heat_input: Column | None = None


class Sample(Section):
    helium4_fraction: Annotated[Stated, quantity("ratio", between=(0, 0.02))] | None = None
    dew_to_boiling: (
        Annotated[Stated, quantity("temperature", between=(0, 0.01), difference=True)] | None
    ) = None


def _depths(given: object) -> tuple[Stated, ...]:
    depths = [read_stated(x, "length") for x in (given if isinstance(given, list) else [given])]
    if len(depths) not in (1, 2):
        raise InputError('give one depth, or those at the start and the end: ["0.3 m", "0.1 m"].')
    if not all(0 <= depth.value <= _DEEPEST for depth in depths):
        raise InputError(
            f"the depth below the surface must lie between 0 and {_DEEPEST:g} m. Check its unit."
        )
    return tuple(depths)


class BathTable(Section):
    """The thermometers are in an open bath (Guide 3, Figure 2a)."""

    depth: Annotated[tuple[Stated, ...], PlainValidator(_depths)] = ()
    heated: bool = False  # From below, so that it follows a rising pressure.


class BulbTable(Section):
    """The thermometers are in a block with a bulb (Guide 3, Figure 2b)."""

    film_reflux: (
        Annotated[Stated, quantity("temperature", between=(-0.1, 0.1), difference=True)] | None
    ) = None


class Run(CalibratingRun):
    substance: Literal["3He", "4He", "e-H2"]
    scale: Literal["ITS-90", "PTB-2006"] = "ITS-90"
    out_of_range: Literal["flag", "extrapolate"] = "flag"
    gravity: Gravity | None = None
    thermomolecular_factor: Annotated[Stated, quantity("ratio", between=(0, 3))] | None = None
    readings: VapourReadings
    gauge: GaugeTable = GaugeTable()
    line: list[Tube] = []
    sample: Sample = Sample()
    bath: BathTable | None = None
    bulb: BulbTable | None = None
    balance: BalanceTable | None = None
    force_balanced: ForceBalancedTable | None = None
    manometer: ManometerTable | None = None
    quartz: QuartzTable | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.line or (self.bath and self.bath.depth)) and self.gravity is None:
            needs = "a [[line]]" if self.line else "a depth"
            raise KeyProblem(
                "gravity", f'{needs} needs the local gravity. Add gravity = "9.812(1) m/s2".'
            )
        if len(given := [name for name in STANDARDS if getattr(self, name)]) > 1:
            raise KeyProblem(given[-1], f"give only one of: {', '.join(STANDARDS)}.")
        if bool(self.readings.pressure) == bool(self.manometer or self.quartz):
            raise KeyProblem(
                "readings.pressure",
                "[readings] needs a pressure column, unless a [manometer] or [quartz] names its "
                "own.",
            )
        if self.balance and not (self.readings.point or self.readings.files or self.point):
            raise KeyProblem(
                "readings.point",
                "a [balance] needs a point column in [readings], to go with its loads.",
            )
        if self.readings.heat_input and self.points.mode == "sweep":
            raise KeyProblem(
                "readings.heat_input",
                "a heat input is stepped on plateaus, so a sweep cannot have one.",
            )
        if self.sample.helium4_fraction and self.substance != "3He":
            raise KeyProblem(
                "sample.helium4_fraction",
                "sample.helium4_fraction applies to 3He alone. Remove it.",
            )
        if self.sample.dew_to_boiling and self.substance != "e-H2":
            raise KeyProblem(
                "sample.dew_to_boiling", "sample.dew_to_boiling applies to e-H2 alone. Remove it."
            )
        if self.bath and self.bulb:
            raise KeyProblem("bulb", "the liquid is in a [bath] or in a [bulb]. Give only one.")
        if (self.bath or self.bulb) and self.substance != "4He":
            raise KeyProblem(
                "bath" if self.bath else "bulb",
                "[bath] and [bulb] describe liquid 4He alone. Remove the table.",
            )
        return self
