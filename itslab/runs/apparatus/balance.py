"""The [balance] table of a run file."""

from typing import Annotated, Literal, TypedDict

from pydantic import PlainValidator, model_validator

from ...errors import InputError
from ...pressure import PressureBalance, gas_density
from ...pressure.gas import GAS_CONSTANT, MOLAR_MASS
from ...toml_file import KeyProblem
from ...uncertainty import Value, normal, u_of, value_of
from ...units import format_small
from ...wording import label_ranges
from ..context import Context
from ..flags import Flag
from ..points.point import Point
from ..runfile.schema import Section
from ..runfile.stated import Height, Pressure, Stated, quantity, read_stated

GROUP = "Pressure balance"
Mass = Annotated[Stated, quantity("mass", positive=True)]
RoomTemperature = Annotated[Stated, quantity("temperature", between=(273.15, 313.15))]
Density = Annotated[Stated, quantity("density", positive=True)]
Expansion = Annotated[Stated, quantity("temperature coefficient", between=(0, 1e-4))]
Distortion = Annotated[Stated, quantity("pressure coefficient", between=(-1e-9, 1e-9))]
_CONVENTIONAL_DENSITY = 8000.0  # kg/m³. The density to which conventional masses refer.
_SAME_GAS = 0.05  # Relative. A density quoted for another room temperature is within this.


def _load(given: object) -> list[str] | Stated:
    return [str(name) for name in given] if isinstance(given, list) else read_stated(given, "mass")


Load = Annotated[list[str] | Stated, PlainValidator(_load)]


class BalanceTable(Section):
    area: Annotated[Stated, quantity("area", between=(1e-7, 1e-2))]
    tare: Mass
    weights: dict[str, Mass] = {}
    independent_weights: bool = False
    load: Load | None = None
    loads: dict[str, Load] = {}
    mode: Literal["absolute", "gauge"] = "absolute"
    residual: Pressure | None = None
    atmosphere: Pressure | None = None
    air_density: Density | None = None
    weight_density: Density | None = None
    temperature: RoomTemperature | None = None
    reference_temperature: RoomTemperature = Stated(293.15, None, "temperature")
    expansion: Expansion | None = None
    distortion: Distortion | None = None
    height: Annotated[Stated, quantity("length", between=(-0.05, 0.05))] | None = None
    per_height: Annotated[Stated, quantity("pressure gradient")] | None = None
    drop: Height | None = None
    gas: Literal["3He", "4He", "e-H2", "N2", "Ar", "air"] | None = None
    gas_density: Density | None = None
    gas_density_at: Annotated[Stated, quantity("pressure", positive=True)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> "BalanceTable":
        if self.mode == "gauge":
            suits_mode = bool(self.atmosphere and self.air_density) and not self.residual
        else:
            suits_mode = not (self.atmosphere or self.air_density)
        if not suits_mode:
            raise KeyProblem(
                "mode",
                'mode = "gauge" needs atmosphere and air_density; '
                '"absolute" takes residual instead.',
            )
        for first, second in (("temperature", "expansion"), ("height", "per_height")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise KeyProblem(
                    first if getattr(self, first) is None else second,
                    f"give {first} and {second} together.",
                )
        if self.drop and not (self.gas or self.gas_density):
            raise KeyProblem("gas", "a drop needs the gas in that tube: give gas, or gas_density.")
        if self.gas_density_at and not self.gas_density:
            raise KeyProblem(
                "gas_density",
                "gas_density_at is the pressure at which gas_density holds. Add that.",
            )
        return self


class _Conditions(TypedDict):
    """The keywords of `PressureBalance.pressure` that are the same at every point."""

    temperature: Value | None
    residual: Value
    air_density: Value
    height: Value
    drop: Value


class Balance:
    """A pressure balance with its inputs named for the budget."""

    def __init__(self, context: Context, table: BalanceTable, gravity: Stated | None) -> None:
        if gravity is None:
            raise context.run_file.error(
                ["gravity"],
                'a [balance] needs the local gravity. Add gravity = "9.81234(1) m/s2" at the top.',
            )
        self._context, self._table = context, table
        self._model = self._make_model(gravity)
        self._conditions = self._read_conditions()
        if table.gas and table.gas_density:
            context.notes.append("balance.gas_density is unused, since the gas itself is named.")
        self._gas_density = self._input(table.gas_density, "Density of the gas")
        self._gas_temperature = (table.temperature or table.reference_temperature).value
        self._common_load = None if table.load is None else self._load(table.load, "Load")
        self.not_evaluated: list[str] = []
        if not (table.residual or table.atmosphere):
            self.not_evaluated.append("Residual pressure")
        if not table.expansion:
            self.not_evaluated.append("Thermal expansion")
        if table.gas and table.drop and not table.temperature:
            self.not_evaluated.append("Temperature of the balance's gas")

    def _input(self, stated: Stated | None, name: str, default: float = 0.0) -> Value:
        return default if stated is None else self._context.input(stated, name, GROUP)

    def _weights(self) -> dict[str, Value]:
        masses = self._table.weights
        if self._table.independent_weights or not any(mass.u for mass in masses.values()):
            return {name: self._input(mass, f"Weight {name}") for name, mass in masses.items()}
        # Weights of one set are calibrated against the same standards.
        common = normal("Calibration of the weights", 0, 1, group=GROUP)
        return {name: mass.value + (mass.u or 0) * common for name, mass in masses.items()}

    def _make_model(self, gravity: Stated) -> PressureBalance:
        table = self._table
        return PressureBalance(
            weights=self._weights(),
            area=self._input(table.area, "Effective area"),
            gravity=self._context.gravity(gravity),
            tare=self._input(table.tare, "Piston and carrier"),
            expansion=self._input(table.expansion, "Thermal expansion"),
            reference_temperature=table.reference_temperature.value,
            distortion=self._input(table.distortion, "Distortion"),
            per_height=self._input(table.per_height, "Pressure per height"),
            weight_density=self._input(
                table.weight_density, "Density of the weights", _CONVENTIONAL_DENSITY
            ),
        )

    def _read_conditions(self) -> _Conditions:
        table, temperature = self._table, None
        if table.temperature:
            temperature = self._input(table.temperature, "Temperature of the piston")
        if table.mode == "gauge":
            above_piston = self._input(table.atmosphere, "Atmosphere")
        else:
            above_piston = self._input(table.residual, "Residual pressure")
        return _Conditions(
            temperature=temperature,
            residual=above_piston,
            air_density=self._input(table.air_density, "Density of the air"),
            height=self._input(table.height, "Height of the piston"),
            drop=self._input(table.drop, "Drop from the balance"),
        )

    def _load(self, load: list[str] | Stated, name: str) -> list[str] | Value:
        """The names of weights, or a mass."""
        return load if isinstance(load, list) else self._input(load, name)

    def _load_at(self, label: str) -> list[str] | Value:
        if label in self._table.loads:
            return self._load(self._table.loads[label], f"Load at {label}")
        if self._common_load is None:
            raise InputError(
                f'point {label} has no load. Add "{label}" = ["a weight", ...] to [balance.loads].'
            )
        return self._common_load

    def _density_at(self, p: float) -> Value:
        """Of the gas between the balance and the gauge."""
        table = self._table
        if table.gas:
            density: Value = gas_density(p, self._gas_temperature, table.gas)
            return density
        if table.gas_density_at:
            return self._gas_density * p / table.gas_density_at.value
        return self._gas_density

    def pressure(self, label: str) -> Value:
        """The pressure generated at the point with this label."""
        with self._context.at("balance", "loads"):
            load = self._load_at(label)
            density = self._density_at(value_of(self._model.pressure(load, **self._conditions)))
            p: Value = self._model.pressure(load, gas_density=density, **self._conditions)
        return p

    def check_points(self, points: list[Point]) -> None:
        """Refuse a load that belongs to no point. Flag a density that cannot serve them all."""
        table, labels = self._table, [point.label for point in points]
        if unknown := set(table.loads) - {*labels, *self._context.excluded}:
            raise self._context.run_file.error(
                ["balance", "loads", min(unknown)],
                f"there is no point {min(unknown)!r}, only {label_ranges(labels)}. Write the "
                "label as the log has it, or remove this load.",
            )
        if table.drop and table.gas_density and not (table.gas or table.gas_density_at):
            self._check_density(points, table.gas_density.value, table.drop.value)

    def _check_density(self, points: list[Point], density: float, drop: float) -> None:
        """A density is in proportion to the pressure, and this one does not say which is its."""
        generated = [self.pressure(point.label) for point in points]
        pressures = [value_of(p) for p in generated]
        head = abs(density * value_of(self._model.gravity) * drop)
        per_molar_mass = GAS_CONSTANT * self._gas_temperature * density
        own_pressures = [per_molar_mass / molar_mass for molar_mass in MOLAR_MASS.values()]
        for point, p, u in zip(points, pressures, map(u_of, generated), strict=True):
            # The density may be meant for any other point; or for none, if no gas has it here.
            from_others = max(abs(p / other - 1) for other in pressures)
            from_gases = min(abs(p / own - 1) for own in own_pressures)
            error = head * max(from_others, from_gases if from_gases > _SAME_GAS else 0.0)
            if error > u:
                point.flag(
                    Flag.GAS_DENSITY,
                    f"balance.gas_density was taken as it stands at {p:.6g} Pa. If it holds for "
                    f"another pressure, the head may be wrong by {format_small(error, 'Pa')}. "
                    'Name the gas, as in gas = "N2", or give that pressure as gas_density_at.',
                )
