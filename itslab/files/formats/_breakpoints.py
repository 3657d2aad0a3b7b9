"""What the curves of all temperature controllers share: pairs of a sensor value and kelvin."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ...array_types import Floats
from ...errors import InputError
from ...wording import counted, plural
from ..arrays import ArrayTable
from ..options import ReadOptions
from ..table import Column, Table, says_simulated
from ..text.decoding import TextFile
from ..text.numbers import Lines

Sensor = Literal["millivolts", "volts", "ohms", "log ohms"]

_TITLES: dict[Sensor | None, str] = {
    "millivolts": "Voltage (mV)",
    "volts": "Voltage (V)",
    "ohms": "Resistance (ohm)",
    "log ohms": "log10 Resistance",
    None: "Sensor value",
}
MOST_LOG_OHMS, _MOST_VOLTS = 10, 100  # No thermometer reaches 10 GΩ or 100 V.


def parse_number(text: str, path: Path, line: int) -> float:
    try:
        value = float(text.replace("D", "E").replace(",", ".").replace("–", "-").replace("−", "-"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{path}, line {line}: {text[:40]!r} is not a number. Correct the line.")
    return value


def check_monotonic(
    table: Table, lines: Lines, temperature: Floats, sensor: Floats, place: str = "line"
) -> None:
    """Report where a curve turns back or stands still. It is left as it is."""
    for name, values in (("temperature", temperature), ("sensor value", sensor)):
        steps = np.diff(values)
        wrong = np.flatnonzero(steps * np.sign(np.sum(np.sign(steps))) <= 0)
        if len(wrong):
            i = wrong[0]
            table.problems.append(
                f"The curve is not monotonic: at {place} {lines[i + 1]} the {name} goes "
                f"from {values[i]:g} to {values[i + 1]:g} ({counted(len(wrong), 'such place')})."
            )


@dataclass
class Curve:
    """A curve as it is being read. `points` has the sensor value and the temperature by line."""

    file: TextFile
    format: str
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    header: dict[str, str] = field(default_factory=dict)
    sensor: Sensor | None = None  # None if the file does not settle it.
    rises: bool | None = None  # Whether the header says that the value rises with temperature.
    temperature_title: str = "Temperature (K)"
    place: str = "line"  # What the keys of `points` count.
    any_order: bool = False  # Whether the format lets the points come in any order.
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, line: int, value: str, temperature: str) -> None:
        path = self.file.path
        self.points[line] = parse_number(value, path, line), parse_number(temperature, path, line)

    def leave_out(self, lines: list[int], reason: str) -> None:
        if lines:
            for line in lines:
                del self.points[line]
            self.notes.append(
                f"{counted(len(lines), 'point')}, from {self.place} {lines[0]}, "
                f"{plural(len(lines), 'is', 'are')} left out: {reason}."
            )

    def _check_unit(self, values: Floats) -> None:
        if self.sensor == "log ohms" and values.max() > MOST_LOG_OHMS:
            doubt = "log ohms, but the values reach {:g}: they look like ohms"
        elif self.sensor == "volts" and values.max() > _MOST_VOLTS:
            doubt = "volts, but the values reach {:g}"
        else:
            return
        self.sensor = None
        self.problems.append(
            f"The header says {doubt.format(values.max())}. They are given with no unit."
        )

    def table(self, options: ReadOptions) -> Table:
        if len(self.points) < 2:
            raise InputError(f"{self.file.path} has a curve's header, but no breakpoints.")
        lines, (values, t) = np.array(list(self.points)), np.array(list(self.points.values())).T
        self._check_unit(values)
        columns = [(Column.titled(_TITLES[self.sensor]), values)]
        if self.sensor == "log ohms":
            columns.append((Column.titled(_TITLES["ohms"]), 10**values))
        columns.append((Column.titled(self.temperature_title), t))
        order = np.argsort(values, kind="stable") if self.any_order else np.arange(len(t))
        rises = bool(np.sum(np.sign(np.diff(t[order]) * np.diff(values[order]))) > 0)
        if self.rises not in (None, rises):
            self.problems.append(
                "The header's temperature coefficient has the wrong sign: the sensor value "
                f"{'rises' if rises else 'falls'} with temperature."
            )
        table = ArrayTable(
            self.file.path, self.format, columns, options, lines=lines, sha256=self.file.sha256
        )
        table.metadata, table.problems = self.header, self.problems
        table.simulated = says_simulated(" ".join(self.header.values()))
        table.notes += [
            *self.file.notes,
            *self.notes,
            "Breakpoints are for a controller: they are coarse, and may reach past the "
            "calibration.",
        ]
        check_monotonic(table, lines[order], t[order], values[order], self.place)
        return table
