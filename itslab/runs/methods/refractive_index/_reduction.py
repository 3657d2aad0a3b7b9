"""method = "refractive-index": thermodynamic temperature from a microwave resonator in ⁴He."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ....array_types import Positions
from ....errors import InputError, ItslabError
from ....pressure.line import HEAD, correct_points
from ....thermometers import refractive_index_temperature
from ....uncertainty import Uncertain, Value, normal, value_of
from ....uncertainty.batch import Batch
from ....units import format_small
from ....wording import plural, point_labels
from ...apparatus.balance import Balance
from ...apparatus.sensing_line import line_doubt, sensing_line
from ...context import Context
from ...flags import Flag
from ...logs.reading import Wanted
from ...points.channel import Channel
from ...points.measuring import Measured, check_steadiness, on_plateau
from ...points.point import Correction, Point
from ...points.readout import Readout
from ...points.usable import usable_rows
from ...results.outcome import Outcome
from ...runfile.stated import Stated
from ._helium import helium_properties
from ._schema import Run

_MAX_DRIFT = 1e-4  # K. The default of this key of [points].
_HEAD_PASSES = 3  # The head and the temperature depend on each other, but only weakly.
_STABILITY = "Stability of the pressure"
# At the reference point, these flags put its frequencies or its pressure in doubt.
_PASSED_ON = (Flag.DRIFTING, Flag.OSCILLATING, Flag.OUTLIERS, Flag.STUCK, Flag.GAS_DENSITY)


class _Solved(NamedTuple):
    t: Value
    p: Value  # In the resonator.
    first_estimate: Value  # Of t, with the head of the reference point.


class _Reduction:
    def __init__(self, run: Run, context: Context) -> None:
        self.run, self.context = run, context
        self._read_logs()
        self.helium = helium_properties(context, run.helium)
        self.balance = Balance(context, run.balance, run.gravity) if run.balance else None
        self.generated: Value = np.nan  # With a balance, each point has its own.
        if run.pressure:
            self.generated = context.input(run.pressure, "Generated pressure")
        self.line = None
        if run.line and run.gravity:
            self.line = sensing_line(context, run.line, "4He", run.gravity, None)
        self.not_evaluated: list[str] = []
        self.compressibility = self._input_or_zero(
            run.resonator.compressibility, "Compressibility of the resonator"
        )
        self.compressibility_change = self._input_or_zero(
            run.resonator.compressibility_change, "Change of the compressibility with temperature"
        )
        if not run.pressure_stability:
            self.not_evaluated.append(_STABILITY)
        if not run.line:
            self.not_evaluated.append(HEAD)
        self.not_evaluated += ["Purity of the helium", "Fourth virial coefficient"]
        if self.balance:
            self.not_evaluated += self.balance.not_evaluated
        points = self.readout.points
        if self.balance:
            self.balance.check_points(points)
        if run.vacuum:
            self._check_vacuum_labels()
        self.under_vacuum: dict[str, Measured] = {}
        self.ratios = {point.label: self._frequency_ratio(point) for point in points}
        self.at_top = {point.label: self._pressure_at_top(point) for point in points}
        with context.at("reference"):
            self._take_reference()

    def _read_logs(self) -> None:
        run, context, columns = self.run, self.context, self.run.readings
        wanted: Wanted = {
            "frequency": (columns.frequency, "frequency"),
            "vacuum_frequency": (columns.vacuum_frequency, "frequency"),
        }
        self.readout = Readout(context, run, wanted)
        log, resolution = self.readout.log, columns.frequency.resolution
        words = "frequency in vacuum"
        if run.vacuum:
            labels: Wanted = {"time": (columns.time, "time"), "point": (columns.point, "label")}
            vacuum_log = context.read(["vacuum"], run.vacuum, {**labels, **wanted})
            self.vacuum = Channel(vacuum_log, "frequency", words, "Hz", resolution)
        elif column := columns.vacuum_frequency:
            self.vacuum = Channel(log, "vacuum_frequency", words, "Hz", column.resolution)
        context.note_unused(run.points, "tolerance")
        self.readout.find_points(Channel(log, "frequency", "frequency", "Hz", resolution))

    def _input_or_zero(self, stated: Stated | None, name: str) -> Value:
        if stated is None:
            self.not_evaluated.append(name)
            return 0.0
        return self.context.input(stated, name)

    def _check_vacuum_labels(self) -> None:
        """A [vacuum] log may hold more points than this run, unless one looks like a slip."""
        labels = [point.label for point in self.readout.points]
        logged = set(self.vacuum.log.frame["point"].dropna().unique()) - {""}
        if not (unknown := sorted(logged - {*labels, *self.context.excluded})):
            return
        if lacking := [label for label in labels if label not in logged]:
            raise self.context.run_file.error(
                ["vacuum"],
                f"there is no point {unknown[0]!r} in the readings, and no vacuum frequency for "
                f"{point_labels(lacking)}. Give both logs the same labels.",
            )
        self.context.notes.append(
            f"The [vacuum] log's {point_labels(unknown)} "
            f"{plural(len(unknown), 'matches no point, and is', 'match no point, and are')} unused."
        )

    def _vacuum_rows(self, point: Point) -> Positions:
        """In a log of its own, `settle` applies too if the point is long enough for that."""
        if not self.run.vacuum:
            return point.rows
        log, rules = self.vacuum.log, self.run.points
        rows = np.flatnonzero(log.frame["point"] == point.label)
        if rules.settle is None or not len(rows):
            return rows
        settled: Positions = rows[log.time[rows] >= log.time[rows[0]] + rules.settle.value]
        return settled if len(settled) >= rules.min_readings else rows

    def _frequency_ratio(self, point: Point) -> Value:
        """f(vacuum)/f(gas)."""
        gas = self.readout.measure(point, f"Frequency in gas at {point.label}")
        evacuated = Point(point.label, self._vacuum_rows(point))
        rows = usable_rows(evacuated, self.vacuum, self.run.points.min_readings, {}, Flag.STUCK)
        name = f"Frequency in vacuum at {point.label}"
        vacuum = on_plateau(evacuated, self.vacuum, rows, name, {})
        self.under_vacuum[point.label] = vacuum
        _take_vacuum_flags(point, evacuated)
        point.mark_not_evaluated("T_K", *vacuum.not_evaluated, *gas.not_evaluated)
        return vacuum.value / (gas.value if value_of(gas.value) else np.nan)

    def _pressure_at_top(self, point: Point) -> Value:
        """The pressure at the top of the line."""
        p = self.balance.pressure(point.label) if self.balance else self.generated
        if stability := self.run.pressure_stability:
            p = p * normal(f"Stability at {point.label}", 1, stability.value, group=_STABILITY)
        return self.readout.stated.on_pressure(point, p)

    def _in_resonator(self, tops: list[Value], temperatures: list[Value]) -> list[Value]:
        """The pressures at the top of the line, each with its head."""
        if self.line is None:
            return list(tops)
        return [one.pressure for one in correct_points(self.line, tops, temperatures)]

    def _take_reference(self) -> None:
        self.reference = label = self.run.reference.point
        if label not in self.ratios or np.isnan(value_of(self.ratios[label])):
            raise InputError(
                f"there is no point {label!r} with both frequencies. "
                f"The points are {', '.join(self.ratios)}."
            )
        stated, top = self.run.reference.temperature, self.at_top[label]
        self.t_reference = self.context.input(stated, "Temperature of the reference")
        self.p_reference = self._in_resonator([top], [self.t_reference])[0]
        self._temperatures([label], [self.p_reference])  # This refuses one that is out of range.

    def _temperatures(self, labels: list[str], pressures: list[Value]) -> list[Value]:
        """Those of the reference point alone, or of any others."""
        # At the reference the change has a weight of zero, and so keeps its row in the budget.
        weight = 0.0 if labels == [self.reference] else 1.0
        compressibility = self.compressibility + weight * self.compressibility_change
        batch = Batch(len(labels))
        t = refractive_index_temperature(
            batch.stack([self.ratios[label] for label in labels]),
            batch.stack(pressures),
            self.ratios[self.reference],
            self.p_reference,
            self.t_reference,
            compressibility=(compressibility, self.compressibility),
            helium=self.helium,
        )
        return batch.split(t)

    def _solve(self, labels: list[str]) -> list[_Solved]:
        tops = [self.at_top[label] for label in labels]
        p = [top + self.p_reference - self.at_top[self.reference] for top in tops]
        t = first_estimates = self._temperatures(labels, p)
        if labels == [self.reference]:
            p = [self.p_reference]
            t = self._temperatures(labels, p)
        else:
            for _ in range(_HEAD_PASSES):
                p = self._in_resonator(tops, [value_of(x) for x in t])
                t = self._temperatures(labels, p)
        return [_Solved(*one) for one in zip(t, p, first_estimates, strict=True)]

    def reduce_points(self) -> None:
        """The reference point goes alone, so that its own frequencies cancel exactly."""
        points = self.readout.points
        for point in points:
            point.mark_not_evaluated("T_K", *self.not_evaluated, *self.context.not_evaluated)
        self._reduce([point for point in points if point.label == self.reference])
        if others := [point for point in points if point.label != self.reference]:
            self._reduce(others)

    def _reduce(self, points: list[Point]) -> None:
        try:
            solved = self._solve([point.label for point in points])
        except ItslabError as error:
            if len(points) == 1:
                points[0].flag(Flag.OUT_OF_RANGE, str(error))
                points[0].values["T_K"] = np.nan
            else:  # Which of them is to blame shows when each is taken alone.
                for point in points:
                    self._reduce([point])
            return
        for point, one in zip(points, solved, strict=True):
            self._record(point, *one)

    def _record(self, point: Point, t: Value, p: Value, first_estimate: Value) -> None:
        point.values |= {"T_K": t, "p_Pa": p, "u_p_Pa": p.u if isinstance(p, Uncertain) else np.nan}
        if self.line:
            head = p - self.at_top[point.label]
            to_kelvin = (value_of(t) - value_of(first_estimate)) / (value_of(head) or np.nan)
            point.corrections.append(Correction(HEAD, "p_Pa", head, to_kelvin))
        self._check_steadiness(point)

    def _check_steadiness(self, point: Point) -> None:
        plateau = self.readout.measured[point.label]
        # The gas lowers the frequency by this much, which is in proportion to 1/T.
        shift = value_of(self.ratios[point.label] - 1) * value_of(plateau.value)
        per_hertz = point.estimate("T_K") / shift
        limit = self.context.limit(self.run.points, "max_drift", "temperature", _MAX_DRIFT)
        show = partial(format_small, unit="K")
        check_steadiness(point, self.readout.main, plateau, "temperature", limit, show, per_hertz)
        vacuum = self.under_vacuum[point.label]
        evacuated = Point(point.label, vacuum.rows)
        check_steadiness(evacuated, self.vacuum, vacuum, "temperature", limit, show, per_hertz)
        _take_vacuum_flags(point, evacuated)

    def pass_on_reference_flags(self) -> None:
        """Call this before the thermometers add their flags, which say nothing of the gas."""
        points = self.readout.points
        reference = next(point for point in points if point.label == self.reference)
        codes = ", ".join(flag for flag in _PASSED_ON if flag in reference.flags)
        for point in points:
            if codes and point is not reference:
                point.flag(
                    Flag.DOUBTFUL_REFERENCE,
                    f"This temperature rests on point {self.reference}, which is flagged: {codes}.",
                )


def _take_vacuum_flags(point: Point, evacuated: Point) -> None:
    for flag, message in evacuated.flags.items():
        point.flag(flag, f"Under vacuum: {message}")


def reduce(run: Run, context: Context) -> Outcome:
    reduction = _Reduction(run, context)
    readout = reduction.readout
    reduction.reduce_points()
    reduction.pass_on_reference_flags()
    for point in readout.points:
        readout.record_thermometers(point)
        if doubt := line_doubt(run.line):
            point.flag(Flag.IMPLAUSIBLE_LINE, doubt)
    readout.add_stated_components()
    return Outcome(
        scale="thermodynamic",
        subject="Refractive index of 4He at one pressure",
        log=readout.log,
        readings={"f_Hz": "frequency", **readout.kept_columns},
        points=readout.points,
        thermometers=readout.thermometers,
    )
