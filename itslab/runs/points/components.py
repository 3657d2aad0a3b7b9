"""The run file's [[uncertainty]] entries, and the one place where they join a point's values."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import partial

from ...errors import InputError, suggest
from ...uncertainty import Value
from ...uncertainty.batch import Batch
from ...wording import label_ranges
from ..context import Context
from ..runfile.schema import Component
from .point import Point


class StatedComponents:
    """Each entry is one input, shared by the points that it covers.

    `dimensions` are those that the method itself can take, and `thermometers` has the dimension
    of each one's reading, by its name. Runs that give the same `shared_as` share the inputs.
    """

    def __init__(
        self,
        context: Context,
        components: list[Component],
        points: list[Point],
        dimensions: Collection[str],
        thermometers: Mapping[str, str] | None = None,
        shared_as: Hashable = None,
    ) -> None:
        self._entries: list[tuple[Component, str, Value]] = []
        self._singled_out = {label for one in components for label in one.points or ()}
        self._totals: dict[tuple[str | None, str, str | None], Value] = {}
        labels, thermometers = [point.label for point in points], thermometers or {}
        for i, component in enumerate(components):
            stated, name = component.stated, component.thermometer
            with context.at("uncertainty", i):
                if name is None:
                    allowed = {*dimensions, *thermometers.values()}
                elif name in thermometers:
                    allowed = {thermometers[name], "temperature", "ratio"}
                else:
                    hint = suggest(name, thermometers) if thermometers else "Remove this key."
                    raise InputError(f"there is no thermometer {name!r}. {hint}")
                if stated.dimension not in allowed:
                    raise InputError(
                        f"{name or 'this run'} has no {stated.dimension} to which it could apply."
                    )
                if unknown := set(component.points or ()) - {*labels, *context.excluded}:
                    raise InputError(
                        f"there is no point {min(unknown)!r}, only {label_ranges(labels)}."
                    )
            make = partial(stated.input, component.name)
            value = (
                context.shared((shared_as, component.name, stated), make) if shared_as else make()
            )
            self._entries.append((component, stated.dimension, value))

    def _total(self, point: Point, dimension: str, thermometer: str | None = None) -> Value:
        """Zero, with the uncertainty of the entries of one dimension and one thermometer."""
        key = (point.label if point.label in self._singled_out else None, dimension, thermometer)
        if key not in self._totals:
            total: Value = 0.0
            for component, its_dimension, value in self._entries:
                covers = not component.points or point.label in component.points
                if covers and (its_dimension, component.thermometer) == (dimension, thermometer):
                    total = total + value
            self._totals[key] = total
        return self._totals[key]

    def _has(self, *dimensions: str, thermometer: str | None = None) -> bool:
        """Whether there is such an entry that names this thermometer; by default, none."""
        return any(c.thermometer == thermometer and d in dimensions for c, d, _ in self._entries)

    def on_pressures(self, points: Sequence[Point], pressures: list[Value]) -> list[Value]:
        """The points' pressures, with the entries that are pressures or shares of them."""
        if not (points and self._has("ratio", "pressure")):
            return pressures
        batch = Batch(len(points))
        share = batch.choose([self._total(point, "ratio") for point in points])
        offset = batch.choose([self._total(point, "pressure") for point in points])
        return batch.split(batch.stack(pressures) * (1 + share) + offset)

    def on_pressure(self, point: Point, p: Value) -> Value:
        return self.on_pressures([point], [p])[0]

    def on_temperatures(
        self, points: Sequence[Point], temperatures: list[Value], per_kelvin: float = 1.0
    ) -> list[Value]:
        """Temperatures with the entries that are temperatures; or readings, by their slope."""
        if not (points and self._has("temperature")):
            return temperatures
        batch = Batch(len(points))
        offset = batch.choose([self._total(point, "temperature") for point in points])
        return batch.split(batch.stack(temperatures) + offset * per_kelvin)

    def on_temperature(self, point: Point, t: Value, per_kelvin: float = 1.0) -> Value:
        return self.on_temperatures([point], [t], per_kelvin)[0]

    def has_temperatures_of(self, thermometer: str) -> bool:
        """Whether `on_reading` needs this thermometer's slope."""
        return self._has("temperature", thermometer=thermometer)

    def on_reading(
        self, point: Point, reading: Value, dimension: str, name: str, per_kelvin: float = 0.0
    ) -> Value:
        """A thermometer's reading with the entries that name it, and those for all of its kind."""
        return (
            reading * (1 + self._total(point, "ratio", name))
            + self._total(point, dimension, name)
            + self._total(point, dimension)
            + self._total(point, "temperature", name) * per_kelvin
        )
