"""The run file of method = "refractive-index"."""

from typing import Annotated

from pydantic import model_validator

from ....toml_file import KeyProblem
from ...apparatus.balance import BalanceTable
from ...apparatus.sensing_line import Tube
from ...runfile.schema import CalibratingRun, Column, Label, Log, Section, ThermometerReadings
from ...runfile.stated import Gravity, Stated, Temperature, quantity

Compressibility = Annotated[Stated, quantity("pressure coefficient", between=(-1e-9, 1e-9))]
MolarVolume = Annotated[Stated, quantity("molar volume")]
Polarizability = Annotated[Stated, quantity("molar volume", between=(0.5e-6, 0.53e-6))]


class ResonatorReadings(ThermometerReadings):
    frequency: Column
    vacuum_frequency: Column | None = None


class Reference(Section):
    point: Label
    temperature: Temperature


class Resonator(Section):
    compressibility: Compressibility | None = None
    compressibility_change: Compressibility | None = None


class Virials(Log):
    temperature: Column
    b: Column
    u_b: Column
    c: Column
    u_c: Column


class Helium(Section):
    polarizability: Polarizability | None = None
    dielectric_virial: MolarVolume | None = None
    virials: Virials | None = None


class Run(CalibratingRun):
    pressure: Annotated[Stated, quantity("pressure", between=(1e3, 1.3e5))] | None = None
    pressure_stability: Annotated[Stated, quantity("ratio", between=(0, 0.01))] | None = None
    gravity: Gravity | None = None
    readings: ResonatorReadings
    vacuum: Log | None = None
    reference: Reference
    balance: BalanceTable | None = None
    resonator: Resonator = Resonator()
    helium: Helium = Helium()
    line: list[Tube] = []

    @model_validator(mode="after")
    def _is_consistent(self) -> "Run":
        if (self.pressure is None) == (self.balance is None):
            raise KeyProblem("pressure", "give either pressure or a [balance].")
        if (self.vacuum is None) == (self.readings.vacuum_frequency is None):
            raise KeyProblem(
                "readings.vacuum_frequency",
                "give either a vacuum_frequency column or a [vacuum] log.",
            )
        # A [vacuum] log is matched to the points by the labels in its own point column.
        has_other_labels = not self.vacuum and bool(self.point or self.readings.files)
        if not (self.readings.point or has_other_labels):
            raise KeyProblem(
                "readings.point", "[readings] needs a point column, by which the points are known."
            )
        if self.line and self.gravity is None:
            raise KeyProblem(
                "gravity", 'a [[line]] needs the local gravity. Add gravity = "9.812(1) m/s2".'
            )
        return self
