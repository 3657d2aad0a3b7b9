"""Points: which readings belong to each, and what a method makes of them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..thermometers import Extrapolation, extrapolate_to_zero
from ..thermometers._extrapolation import SELF_HEATING, varies
from ..uncertainty import value_of
from ..uncertainty._series import noise
from ..units import format_small
from ._context import Context
from ._log_data import LogData
from ._plateaus import find_plateaus
from ._schema import Component, PointRules
from ._steadiness import steadiness_flags


@dataclass(frozen=True)
class Correction:
    """What was added to a `quantity` (a column's name), and dT/d(quantity) to show it in K."""

    name: str
    quantity: str
    value: Any
    to_kelvin: float = np.nan


@dataclass(eq=False)
class Point:
    """`values` become columns of points.csv. Each quantity in `budgets` gets a budget, with the
    components listed there shown as not evaluated."""

    label: str
    rows: Any
    values: dict[str, Any] = field(default_factory=dict)
    corrections: list[Correction] = field(default_factory=list)
    flags: dict[str, str] = field(default_factory=dict)
    budgets: dict[str, list[str]] = field(default_factory=dict)
    borrowed: dict[str, Any] = field(default_factory=dict)  # Results of other runs, by budget row.

    def flag(self, code: str, message: str) -> None:
        """Raise a flag, or add to its message what it does not say yet."""
        sentences = re.split(r"(?<=\.) ", f"{self.flags.get(code, '')} {message}".strip())
        self.flags[code] = " ".join(reversed(dict.fromkeys(reversed(sentences))))

    def leave_open(self, quantity: str, *components: str) -> None:
        self.budgets.setdefault(quantity, []).extend(components)


def find_points(
    context: Context,
    log: LogData,
    rules: PointRules,
    signal_and_band: Callable[[], tuple[Any, Any]],
) -> list[Point]:
    """Points from the log's point column or, if it has none, from its plateaus."""
    if "point" in log:
        codes, labels = pd.factorize(log.frame["point"])
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        points = [
            Point(str(label), rows) for label, rows in zip(labels, groups, strict=True) if label
        ]
        problem = "the point column is empty. Fill it in, or remove this key to find plateaus."
    else:
        signal, band = signal_and_band()
        plateaus = find_plateaus(signal, band, rules.min_readings, log.time)
        points = [Point(str(n), np.arange(s.start, s.stop)) for n, s in enumerate(plateaus, 1)]
        problem = (
            f"{log.name} has no plateau of {rules.min_readings} steady readings. Name a point "
            "column, or set a wider tolerance or a lower min_readings in [points]."
        )
    if not points:
        raise context.run_file.error(("readings", "point"), problem)
    context.excluded += [point.label for point in points if point.label in context.exclude]
    if not (points := [point for point in points if point.label not in context.exclude]):
        raise InputError("No point would be left. Reject the run instead.")
    for point in points:
        if np.any(np.diff(point.rows) > 1):
            point.flag("interrupted", "Its label recurs after other rows; all were averaged.")
        if rules.settle is not None:
            if "time" not in log:
                raise context.run_file.error(("points", "settle"), "this needs a time column.")
            time = log.time[point.rows]
            point.rows = point.rows[time >= time[0] + rules.settle.value]
    if outside := len(log.frame) - sum(len(point.rows) for point in points):
        context.notes.append(f"{outside} of {len(log.frame)} readings belong to no point.")
    return points


def plateau_value(
    point: Point,
    log: LogData,
    rules: PointRules,
    column: str,
    name: str,
    unit: str,
    disturbances: dict[str, Any] | None = None,
) -> tuple[Extrapolation, Any]:
    """A column's value on a point, and the rows that went into it. Gaps are left out and flagged.

    `disturbances` holds a level for each of the point's rows.
    """
    disturbances = disturbances or {}
    readings = log[column][point.rows]
    good = np.isfinite(readings + sum(disturbances.values()))
    rows, readings = point.rows[good], readings[good]
    if not good.all():
        first = log.frame.index[point.rows[~good][0]]
        point.flag("gaps", f"{np.sum(~good)} row(s) give no {column}, the first on line {first}.")
    if len(rows) < rules.min_readings:
        point.flag(
            "few-readings", f"Only {len(rows)} {column} reading(s), under {rules.min_readings}."
        )
    if len(rows) < 2:
        return Extrapolation(float(readings[0]) if len(rows) else np.nan, {}, readings * 0), rows
    stepped = {key: x[good] for key, x in disturbances.items() if varies(x[good])}
    try:
        return extrapolate_to_zero(name, readings, stepped, time=log.time[rows], unit=unit), rows
    except InputError:  # Too few readings, or disturbances that were only ever changed together.
        return extrapolate_to_zero(name, readings, {}, unit=unit), rows


def unscattered(plateau: Extrapolation, name: str) -> list[str]:
    """The component to leave open if the readings are too few or too coarse to show scatter."""
    return [] if len(plateau.residuals) and np.ptp(plateau.residuals) else [name]


def check_steadiness(
    point: Point,
    log: LogData,
    rows: Any,
    what: str,
    residuals: Any,
    limit: float,
    show: Callable[[float], str],
) -> None:
    flags = steadiness_flags(what, residuals, log.time[rows], log.frame.index[rows], limit, show)
    for code, message in flags.items():
        point.flag(code, message)


def reduce_resistance(
    point: Point, log: LogData, rules: PointRules, extra: Any, disturbances: dict[str, Any]
) -> None:
    """Add the resistance at zero power to a point. `extra` holds the stated components."""
    if "current" in log:
        disturbances = {SELF_HEATING: log["current"][point.rows] ** 2, **disturbances}
    plateau, rows = plateau_value(
        point, log, rules, "resistance", "Resistance readings", "Ω", disturbances
    )
    point.values["R_ohm"] = plateau.value + extra
    point.corrections += [Correction(name, "R_ohm", c) for name, c in plateau.corrections.items()]
    point.leave_open("R_ohm", "Resistance bridge", "Standard resistor")
    point.leave_open("R_ohm", *unscattered(plateau, "Resolution of the resistance"))
    if SELF_HEATING not in plateau.corrections and len(rows):
        point.leave_open("R_ohm", SELF_HEATING)
        point.flag(
            "self-heating",
            "R includes self-heating: zero power needs a current column with two currents.",
        )
    limit = max(3 * noise(plateau.residuals), 1e-9 * abs(value_of(plateau.mean)))
    check_steadiness(
        point, log, rows, "resistance", plateau.residuals, limit, lambda x: format_small(x, "Ω")
    )


class StatedComponents:
    """The run file's [[uncertainty]] entries. Each is one input, shared by the points it covers."""

    def __init__(
        self,
        context: Context,
        components: list[Component],
        points: list[Point],
        allowed: Iterable[str],
        shared_as: Any = None,
    ) -> None:
        self._entries = []
        labels, allowed = [point.label for point in points], list(allowed)
        for i, component in enumerate(components):
            stated = component.stated
            with context.at("uncertainty", i):
                if stated.dimension not in allowed:
                    raise InputError(f"this run has no {stated.dimension} to which it could apply.")
                if unknown := set(component.points or ()) - {*labels, *context.excluded}:
                    raise InputError(
                        f"there is no point {min(unknown)!r}, only {', '.join(labels)}."
                    )
            key = (shared_as or id(component), component.name, stated)
            value = context.shared(key, partial(stated.input, component.name))
            self._entries.append((component, stated.dimension, value))

    def total(self, point: Point, dimension: str) -> Any:
        """The sum of the components of one dimension: zero, with their uncertainty."""
        return sum(
            (
                value
                for component, its_dimension, value in self._entries
                if its_dimension == dimension and point.label in (component.points or [point.label])
            ),
            0.0,
        )
