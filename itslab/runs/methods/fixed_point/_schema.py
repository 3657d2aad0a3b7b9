"""The run file of method = "fixed-point"."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ....errors import InputError
from ....scales import FIXED_POINTS, fixed_point
from ....toml_file import KeyProblem
from ...runfile.schema import Column, Log, MainLog, RunFile, Section
from ...runfile.stated import Stated, Temperature, quantity

Delta = Annotated[Stated, quantity("ratio", between=(-0.9, 0.9))]
Fraction = Annotated[Stated, quantity("ratio", between=(0, 1))]
Shift = Annotated[Stated, quantity("temperature", between=(-0.1, 0.1), difference=True)]
Impure = Annotated[Stated, quantity("ratio", between=(0, 1e-3))]
Small = Annotated[Stated, quantity("ratio", between=(0, 1e-3))]
Melted = Annotated[Stated, quantity("ratio", between=(0.05, 1))]
Name = Annotated[str, Field(pattern=r"\w")]
PlateauKind = Literal["freeze", "melt", "pulses", "steady"]

ISOTOPE_KEYS = {
    "H2O": ("delta_d", "delta_18o", "delta_17o"),
    "e-H2": ("deuterium",),
    "Ne": ("neon22", "neon21"),
}
_AIR = (0.085, 0.1)  # Of 22Ne. Commercial neon has 0.0915 to 0.0948 (Technical Annex).


def _sprt_point(name: str) -> str:
    point = fixed_point(name)
    if point.state == "vapour-pressure point":
        raise InputError('this one is realized by method = "vapour-pressure".')
    if np.isnan(point.w_r):
        raise InputError(
            "gold and copper are for radiation thermometers: see itslab.thermometers.find_liquidus."
        )
    return point.name


def _exactly_one(table: Section, keys: tuple[str, ...], words: str) -> None:
    if sum(getattr(table, key) is not None for key in keys) != 1:
        raise InputError(words)


class PlateauReadings(MainLog):
    time: Column
    resistance: Column | None = None
    ratio: Column | None = None
    current: Column | None = None
    heater: Column | None = None
    thermometer: Column | None = None  # It says which of several a row is of.


class Bridge(Section):
    standard: Annotated[Stated, quantity("resistance", positive=True)]
    temperature_coefficient: (
        Annotated[Stated, quantity("temperature coefficient", between=(-1e-3, 1e-3))] | None
    ) = None
    temperature: Temperature | None = None
    calibrated_at: Temperature | None = None
    nonlinearity: Small | None = None
    short_range_nonlinearity: Small | None = None

    @model_validator(mode="after")
    def _has_all_three_or_none(self) -> Self:
        given = [self.temperature_coefficient, self.temperature, self.calibrated_at]
        if any(given) and not all(given):
            raise InputError(
                "give temperature_coefficient, temperature and calibrated_at, or none."
            )
        return self


class Impurity(Section):
    name: Name
    fraction: Impure | None = None
    detection_limit: Impure | None = None
    slope: Annotated[Stated, quantity("temperature per mole fraction")] | None = None

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        words = "give either its fraction or, if none was found, the detection_limit."
        _exactly_one(self, ("fraction", "detection_limit"), words)
        if self.slope and not self.fraction:
            raise KeyProblem(
                "fraction", "a slope needs a fraction. What was not found is not corrected for."
            )
        return self


class Cell(Section):
    name: str = ""
    depth: Annotated[Stated, quantity("length", between=(0, 1))] | None = None
    pressure: Annotated[Stated, quantity("pressure", between=(0, 3e5))] | None = None
    impurity_fraction: Impure | None = None
    impurity_depression: Shift | None = None
    impurity: list[Impurity] = []
    slope: Annotated[Stated, quantity("temperature", between=(0, 0.1), difference=True)] | None = (
        None
    )
    isotopes: Literal["natural"] | None = None
    delta_d: Delta | None = None
    delta_18o: Delta | None = None
    delta_17o: Delta | None = None
    deuterium: Fraction | None = None
    neon22: Fraction | None = None
    neon21: Fraction | None = None
    heat_leak: Annotated[Stated, quantity("power", between=(-1, 1))] | None = None
    thermal_resistance: Annotated[Stated, quantity("thermal resistance", positive=True)] | None = (
        None
    )

    @model_validator(mode="after")
    def _lists_each_impurity_once(self) -> Self:
        names = [one.name for one in self.impurity]
        if twice := [name for name in names if names.count(name) > 1]:
            raise KeyProblem(
                "impurity", f"the impurity {twice[0]!r} is listed twice. Give it one table."
            )
        return self


class Water(Section):
    run: str | None = None
    resistance: Annotated[Stated, quantity("resistance", positive=True)] | None = None
    ratio: Annotated[Stated, quantity("ratio", positive=True)] | None = None
    self_heating: Shift | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        _exactly_one(
            self,
            ("run", "resistance", "ratio"),
            "give either run, the water point's run file, or its corrected resistance or ratio.",
        )
        if self.run and self.self_heating:
            raise KeyProblem(
                "self_heating", "the water run gives its own self_heating. Remove this one."
            )
        return self


class SprtTable(Section):
    """One of several thermometers on the plateau. What it does not state is as for the run."""

    name: Name
    reading: Column | None = None
    current: Column | None = None
    self_heating: Shift | None = None
    melted_fraction: Melted | None = None
    water: Water | None = None


class CheckLog(Log):
    """A further log of the cell. Without a file, it is in that of the readings."""

    file: str = ""
    reading: Column


class Monitor(CheckLog):
    time: Column
    current: Column | None = None


class Immersion(CheckLog):
    height: Column
    current: Column | None = None
    up_to: Annotated[Stated, quantity("length", between=(0.03, 0.2))] | None = None


class Swing(CheckLog):
    time: Column
    furnace: Column


class Furnace(Section):
    offset: Annotated[Stated, quantity("temperature", between=(-30, 30), difference=True)]
    penetration: Annotated[Stated, quantity("ratio", between=(0, 0.1))] | None = None
    swing: Swing | None = None
    correct: bool = False

    @model_validator(mode="after")
    def _has_its_penetration(self) -> Self:
        words = "give either the penetration ratio, or the log of a [furnace.swing]."
        _exactly_one(self, ("penetration", "swing"), words)
        return self


class Compared(Section):
    """Another plateau of this thermometer at this fixed point."""

    run: str | None = None
    difference: Shift | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        words = "give either the other plateau's run file, or the difference from it."
        _exactly_one(self, ("run", "difference"), words)
        return self


class Run(RunFile):
    fixed_point: Annotated[str, AfterValidator(_sprt_point)]
    plateau: PlateauKind | None = None
    fit: Literal["1/F", "F"] | None = None
    from_start: bool = False
    industrial: bool = False
    melted_fraction: Melted | None = None
    self_heating: Shift | None = None
    current: Annotated[Stated, quantity("current", between=(1e-7, 0.1))] | None = None
    readings: PlateauReadings
    thermometer: list[SprtTable] = []
    bridge: Bridge | None = None
    cell: Cell = Cell()
    water: Water | None = None
    monitor: Monitor | None = None
    immersion: Immersion | None = None
    furnace: Furnace | None = None
    melt_against_freeze: Compared | None = None
    cell_against_cell: Compared | None = None

    @property
    def kind(self) -> PlateauKind:
        """The kind of plateau: as stated, or else the usual one."""
        if self.plateau:
            return self.plateau
        if self.readings.heater:
            return "pulses"
        if self.fixed_point == "H2O":
            return "steady"
        return "freeze" if FIXED_POINTS[self.fixed_point].state == "freezing point" else "melt"

    @model_validator(mode="after")
    def _has_its_readings(self) -> Self:
        readings, names = self.readings, [table.name.casefold() for table in self.thermometer]
        shares_column = not self.thermometer or not all(x.reading for x in self.thermometer)
        if shares_column and bool(readings.resistance) == bool(readings.ratio):
            raise KeyProblem(
                "readings.resistance", "give either a resistance or a ratio column in [readings]."
            )
        if len(set(names)) < len(names):
            raise KeyProblem("thermometer", "two thermometers have the same name.")
        if sum(not x.reading for x in self.thermometer) > 1 and not readings.thermometer:
            raise KeyProblem(
                "readings.thermometer",
                "give each [[thermometer]] its own reading, or name in [readings] the column that "
                'says which is read, as in thermometer = "SPRT".',
            )
        waters = [self.water, *(table.water for table in self.thermometer)]
        if not self.bridge and (readings.ratio or any(water and water.ratio for water in waters)):
            raise KeyProblem(
                "bridge", 'a ratio needs its standard resistor: [bridge] standard = "25.0 ohm".'
            )
        return self

    @model_validator(mode="after")
    def _uses_its_keys(self) -> Self:
        is_of_monitor = self.monitor and self.kind == "steady"
        if self.from_start and self.kind != "freeze" and not is_of_monitor:
            raise KeyProblem("from_start", "from_start is for a freeze.")
        if self.fit and self.kind == "steady":
            raise KeyProblem("fit", "a steady plateau has no fit. Remove fit.")
        fractions = [self.melted_fraction, *(table.melted_fraction for table in self.thermometer)]
        if self.monitor and any(fractions):
            raise KeyProblem("monitor", "give melted_fraction or [monitor], not both.")
        if self.kind != "pulses" and (self.cell.heat_leak or self.cell.thermal_resistance):
            raise KeyProblem(
                "cell.heat_leak" if self.cell.heat_leak else "cell.thermal_resistance",
                "heat_leak and thermal_resistance are for a cell melted in pulses.",
            )
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        allowed = ISOTOPE_KEYS.get(self.fixed_point, ())
        given = [key for keys in ISOTOPE_KEYS.values() for key in keys if getattr(self.cell, key)]
        # δ17O and the fraction of 21Ne have defaults.
        required = set(allowed) - {"delta_17o", "neon21"}
        if given and not required <= set(given) <= set(allowed):
            raise KeyProblem(
                "cell",
                f"the isotope keys of [cell] for {self.fixed_point} are: "
                f"{', '.join(allowed) or 'none'}.",
            )
        neon22 = self.cell.neon22
        if neon22 and not self.cell.neon21 and not _AIR[0] < neon22.value < _AIR[1]:
            raise KeyProblem(
                "cell.neon21", "this neon is not from air, so [cell] needs its neon21 too."
            )
        if self.cell.isotopes and (given or self.fixed_point != "H2O"):
            raise KeyProblem(
                "cell.isotopes", 'isotopes = "natural" is for a water cell that has no assay.'
            )
        if self.cell.impurity_depression and (self.cell.impurity_fraction or self.cell.impurity):
            raise KeyProblem(
                "cell.impurity_depression",
                "give impurity_fraction or impurity_depression, not both.",
            )
        if self.kind == "pulses" and not self.readings.heater:
            raise KeyProblem("readings.heater", "pulses need a heater column in [readings].")
        return self
