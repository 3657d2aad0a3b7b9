"""method = "fixed-point": an SPRT's resistance and W at one of the ITS-90's fixed points."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ....errors import FeatureNotFoundError, InputError
from ....scales import FIXED_POINTS, FixedPoint, platinum
from ....series.statistics import noise
from ....thermometers.cells.stretches import NoFlatStretchError
from ....thermometers.currents import is_stray
from ....thermometers.extrapolation import SELF_HEATING, varies
from ....thermometers.sprt.evidence import below_best_claim
from ....uncertainty import Uncertain, Value, u_of, value_of
from ....units import format_small
from ....wording import counted, first_few
from ...context import Context
from ...exclusions import Applied, mark_of
from ...flags import Flag
from ...logs.log_data import LogData
from ...points.components import StatedComponents
from ...points.measuring import Measured, check_steadiness, with_resolution
from ...points.point import Correction, Point
from ...results.outcome import Finding, Outcome
from ._bridge import TEMPERATURE, BridgeErrors
from ._cell import cell_key, cell_shifts, shared_input
from ._checks import HEAT_FLUX, Checks, comparisons, furnace_checks
from ._liquidus import liquidus_findings, liquidus_table
from ._piece import (
    TO_LIQUIDUS,
    MonitorPlateau,
    at_its_middle,
    drop_at_stated_fraction,
    refuse_one_fraction,
)
from ._plateau import Plateau, Search, plateau_at_zero_power
from ._pulses import LEAK, pulse_checks
from ._schema import Run
from ._sensors import UNNAMED, Sensor, read_log, sensors_in
from ._water import Excluded, water_of

_TOLERANCE, _MAX_DRIFT = 0.02, 2e-5  # K. The defaults of these keys of [points].
_DRIFT_SIGMAS = 3  # A drift within so many standard deviations of the noise is not flagged.
# How far an SPRT's W may be from the reference function. The ITS-90's criteria of purity at
# mercury, gallium and silver each allow 6e-4 of |Wr − 1|, which is rounded up here. The margin
# is for what is not yet corrected when the plateau is looked for, such as self-heating.
_DEVIATION_OF_W = 7e-4
_MARGIN = 0.02  # K
_DEVIATION_OF_INDUSTRIAL = 0.05  # Of |Wr − 1|, and only towards W = 1.


def _expected_resistances(
    fixed: FixedPoint, r_water: float, is_industrial: bool
) -> tuple[float, float]:
    """The lowest and the highest resistance that the thermometer can have at this fixed point."""
    allowed = _DEVIATION_OF_W * abs(fixed.w_r - 1) + _MARGIN * float(platinum.slope(fixed.t90))
    least_pure = fixed.w_r - (_DEVIATION_OF_INDUSTRIAL if is_industrial else 0) * (fixed.w_r - 1)
    low, high = sorted((fixed.w_r, least_pure))
    return r_water * (low - allowed), r_water * (high + allowed)


class _Cell:
    """What all the thermometers of a run have in common."""

    def __init__(self, run: Run, context: Context) -> None:
        self.run, self.context, self.fixed = run, context, FIXED_POINTS[run.fixed_point]
        self.log = read_log(run, context)
        self.sensors = sensors_in(run, context, self.log)
        self.bridge = BridgeErrors(run, context)
        self.max_drift = context.limit(run.points, "max_drift", "temperature", _MAX_DRIFT)
        wait = run.points.settle_current or run.points.settle
        self.search = Search(  # Its band is in K.
            run.fixed_point,
            run.kind,
            context.limit(run.points, "tolerance", "temperature", _TOLERANCE),
            None,
            run.points.min_readings,
            wait.value if wait else None,
            run.fit,
            run.from_start,
        )

    @cached_property
    def checks(self) -> Checks:
        with self.context.at("cell"):
            shifts, not_evaluated = cell_shifts(self.run, self.context)
        checks = Checks(shifts, [], not_evaluated)
        checks.add(furnace_checks(self.run, self.context))
        return checks

    @cached_property
    def monitor(self) -> MonitorPlateau | None:
        if self.run.monitor is None:
            return None
        return MonitorPlateau(self.run, self.context, self.log, self.search)


class _Reduction:
    """Finds one thermometer's plateau when it is made. `finish` then fills in its point."""

    def __init__(self, cell: _Cell, sensor: Sensor) -> None:
        self._cell, self._sensor, self._run, self._context = cell, sensor, cell.run, cell.context
        fixed, is_alone = cell.fixed, len(cell.sensors) == 1
        water = water_of(sensor, cell.context, cell.bridge, is_alone)
        self._water = None if isinstance(water, Excluded) else water
        self._w_per_kelvin, self._expected = float(platinum.slope(fixed.t90)), None
        if self._water is None:
            rough_r_water = float(np.nanmedian(sensor.readings)) / fixed.w_r
        else:
            rough_r_water = value_of(self._water.resistance)
            self._expected = _expected_resistances(fixed, rough_r_water, cell.run.industrial)
        search = cell.search._replace(
            name=sensor.label,
            band=cell.search.band * rough_r_water * self._w_per_kelvin,
            expected=self._expected,
            # With a monitor, the start is that of its log.
            from_start=cell.run.from_start and is_alone and not cell.run.monitor,
        )
        with cell.context.at("readings"):
            try:
                self.plateau = plateau_at_zero_power(search, sensor.log, sensor.readings)
            except NoFlatStretchError as error:
                if self._expected is None:
                    raise
                low, high = self._expected
                hint = "" if cell.run.industrial else " For a Pt100, set industrial = true."
                raise FeatureNotFoundError(
                    f"{error} By its water point, {sensor.label} should read {low:.6g} Ω to "
                    f"{high:.6g} Ω. If it stayed below that, the liquid may have undercooled "
                    f"without freezing.{hint}"
                ) from None
        if self._water is None:  # The plateau is a better guide than the median was.
            rough_r_water = self.plateau.resistance.value / fixed.w_r
        self.per_kelvin = rough_r_water * self._w_per_kelvin  # dR/dT
        self.point = Point(sensor.label, self.plateau.rows)
        self.own = Checks()
        if isinstance(water, Excluded):
            self.point.flag(Flag.NO_WATER, f"{water.why} So there is no W. Name another water run.")

    @cached_property
    def _currents(self) -> tuple[float, float]:
        """The lowest and the highest on the plateau; NaN if the run does not say."""
        log, plateau = self._sensor.log, self.plateau
        if "current" in log:
            rows = plateau.liquidus.plateau if plateau.liquidus else plateau.rows
            current = np.abs(log["current"][rows])
            if len(current := current[np.isfinite(current)]):
                current = current[~is_stray(current)]
                middle = (current.min() + current.max()) / 2
                parts = current[current <= middle], current[current >= middle]
                low, high = (float(np.median(x if varies(current**2) else current)) for x in parts)
                return low, high
        stated = self._run.current.value if self._run.current else np.nan
        return stated, stated

    def _self_heating(self) -> tuple[Value, dict[str, Value], Value]:
        """The resistance at the currents that were used; its corrections to zero current; and the
        self-heating at the lowest current.
        """
        context, effects, stated = self._context, self.plateau.effects, self._sensor.self_heating
        context.notes += effects.notes
        for flag, message in effects.flags.items():
            self.point.flag(flag, message)
        if not effects.slopes:
            context.note_unused(self._run.points, "settle", "settle_current")
        corrections: dict[str, Value] = {
            key: -slope * float(np.mean(effects.levels[key](self.plateau.rows)))
            for key, slope in effects.slopes.items()
        }
        as_read = self.plateau.resistance - value_of(sum(corrections.values(), start=0.0))
        if SELF_HEATING in corrections:
            if stated:
                context.notes.append(
                    "The log has two currents, so the stated self_heating is unused."
                )
            return as_read, corrections, effects.slopes[SELF_HEATING] * self._currents[0] ** 2
        if stated:
            key = cell_key(self._run), self._sensor.name.casefold()
            heating = shared_input(context, key, stated, SELF_HEATING) * self.per_kelvin
            return as_read, corrections | {SELF_HEATING: -heating}, heating
        self.point.flag(
            Flag.SELF_HEATING,
            "R includes self-heating. Log two currents on the plateau, or state self_heating.",
        )
        self.own.not_evaluated.append(SELF_HEATING)
        return as_read, corrections, np.nan

    def _to_liquidus(self) -> None:
        """A piece of plateau lies below the liquidus, by a drop that only the run can tell."""
        cell, run, plateau, point = self._cell, self._run, self.plateau, self.point
        if not plateau.is_piece:
            if self._sensor.melted_fraction or run.monitor:
                self._context.notes.append(
                    f"The log of {point.label} shows its own liquidus, so "
                    f"{'the monitor' if run.monitor else 'melted_fraction'} is unused."
                )
            return
        drop = drop_at_stated_fraction(run, self._context, self._sensor, plateau, self.per_kelvin)
        times = self._sensor.log.time[plateau.rows]
        if monitor := cell.monitor:
            drop = monitor.drop(times, point.label)
            melted = monitor.melted(times)
            if np.isfinite(melted):
                self.own.findings.append(Finding("Melted fraction", melted, "", "By the monitor."))
        if drop is not None:
            self.plateau = at_its_middle(plateau, point.label)
            self.own.shifts[TO_LIQUIDUS] = -drop
        elif run.fixed_point != "H2O":
            self.own.not_evaluated.append(TO_LIQUIDUS)
            if run.kind != "steady":
                point.flag(
                    Flag.PLATEAU_INCOMPLETE,
                    "This is a piece of plateau. Its melted fraction is unknown, and so is how far "
                    f"it lies below the liquidus. {Flag.PLATEAU_INCOMPLETE.remedy}",
                )

    def _thermal_checks(self) -> None:
        if self._run.kind == "pulses":
            sensor, cell = self._sensor, self._cell
            t = self.plateau.effects.removed_from(sensor.readings) / self.per_kelvin
            t -= self.plateau.resistance.value / self.per_kelvin
            limits = cell.search.band, cell.max_drift
            self.own.add(pulse_checks(self._run, self._context, self.point, sensor.log, t, *limits))

    def _with_last_digit(self) -> Measured:
        """The resolution of the bridge on the plateau. A reading that is stuck there is flagged."""
        point, channel, plateau = self.point, self._sensor.channel, self.plateau
        rows = point.rows[np.isfinite(channel.at(point.rows))]
        if channel.is_stuck(rows).any():
            point.flag(
                Flag.STUCK,
                "The resistance stays at one value where it should show noise. Is the bridge "
                "stuck, or at the end of its range? If it is only coarse, state its resolution.",
            )
        levels = plateau.effects.levels
        stepped: dict[str, Value] = {
            key: 0.0 for key in plateau.effects.slopes if varies(levels[key](rows))
        }
        measured = Measured(0.0, stepped, plateau.residuals, rows)
        name = f"Resolution of the resistance ({point.label})"
        measured = with_resolution(measured, channel, plateau.residuals, levels, name)
        return replace(measured, rows=point.rows)

    def _values(self, r: Value) -> dict[str, Value]:
        """The temperature is defined. It carries the uncertainty of W or, without W, that of R."""
        t90 = self._cell.fixed.t90
        if self._water is None:
            return {"T_K": t90 + (r - value_of(r)) / self.per_kelvin, "R_ohm": r}
        w = r / self._water.resistance
        return {"T_K": t90 + (w - value_of(w)) / self._w_per_kelvin, "R_ohm": r, "W": w}

    def _in_ohms(self, shifts: dict[str, Value]) -> dict[str, Value]:
        return {name: -shift * self.per_kelvin for name, shift in shifts.items()}

    def finish(self, stated: StatedComponents) -> None:
        cell, point, per_kelvin = self._cell, self.point, self.per_kelvin
        self._to_liquidus()
        level, corrections, heating = self._self_heating()
        self._thermal_checks()
        if (warming := cell.bridge.warming) is not None:
            corrections[TEMPERATURE] = warming * value_of(level)
        corrections |= self._in_ohms(cell.checks.shifts | self.own.shifts)
        measured = self._with_last_digit()
        r = level + measured.rounding + sum(corrections.values())
        r = (r + cell.bridge.nonlinearity(point.label, self._currents)) * cell.bridge.calibration
        r = stated.on_reading(point, r, "resistance", self._sensor.name or UNNAMED, per_kelvin)
        r = stated.on_temperature(point, r, per_kelvin)
        compared = comparisons(
            self._run, self._context, self._sensor, point, self._values(r), per_kelvin
        )
        self.own.add(compared)
        corrections |= (of_others := self._in_ohms(compared.shifts))
        for name, correction in corrections.items():
            point.corrections.append(Correction(name, "R_ohm", correction, 1 / per_kelvin))
        point.values = self._values(r + sum(of_others.values()))
        self._mark_not_evaluated()
        self._compare_with_water()
        if np.isfinite(self._currents[0]):
            self._record_currents(heating)
        self._check_plateau(measured)
        if claim := below_best_claim(cell.fixed.name, float(u_of(point.values["T_K"]))):
            self._context.notes.append(claim)

    def _mark_not_evaluated(self) -> None:
        cell = self._cell
        missing = [*cell.checks.not_evaluated, *self.own.not_evaluated]
        if LEAK in self.own.shifts:
            missing = [name for name in missing if name != HEAT_FLUX]
        missing += [*cell.bridge.not_evaluated, *self._context.not_evaluated]
        of_water = [f"{x} (H2O)" for x in self._water.not_evaluated] if self._water else []
        for quantity in self.point.values:
            self.point.mark_not_evaluated(quantity, *missing)
            if quantity != "R_ohm":
                self.point.mark_not_evaluated(quantity, *of_water)

    def _record_currents(self, heating: Value) -> None:
        """What gives the resistances at another current."""
        values, water = self.point.values, self._water
        values |= {"I_A": self._currents[0], "self_heating_ohm": heating}
        if water:
            values["I_water_A"] = water.current if np.isfinite(water.current) else values["I_A"]
            values["self_heating_water_ohm"] = water.self_heating

    def _compare_with_water(self) -> None:
        """Record the water point and its flags, and check W."""
        point, fixed, water = self.point, self._cell.fixed, self._water
        if water is None or self._expected is None:
            if fixed.name != "H2O" and Flag.NO_WATER not in point.flags:
                point.flag(
                    Flag.NO_WATER,
                    "There is no [water], so no W, and nothing to check the plateau's level by.",
                )
            return
        point.values["R_water_ohm"] = value_of(water.resistance)
        if (
            self._sensor.water
            and self._sensor.water.run
            and isinstance(water.resistance, Uncertain)
        ):
            point.borrowed["Water triple point"] = water.resistance
        if not self._expected[0] <= point.estimate("R_ohm") <= self._expected[1]:
            point.flag(
                Flag.UNEXPECTED_RATIO,
                f"W is {point.estimate('W'):.6f}, where an SPRT has about {fixed.w_r:.6f}.",
            )
        for flag, message in water.flags.items():
            point.flag(flag, f"At the water point: {message}")

    def _check_plateau(self, measured: Measured) -> None:
        point, plateau, log = self.point, self.plateau, self._sensor.log
        if len(plateau.residuals) == len(plateau.rows):  # Pulses have too few residuals to judge.
            limit = _DRIFT_SIGMAS * noise(plateau.residuals) / self.per_kelvin
            limit = max(limit, self._cell.max_drift)
            show, per_ohm = partial(format_small, unit="K"), 1 / self.per_kelvin
            channel = self._sensor.channel
            check_steadiness(point, channel, measured, "temperature", limit, show, per_ohm)
        if plateau.others:
            lines = log.frame.index
            spans = [f"{lines[x.start]} to {lines[x.stop - 1]}" for x in plateau.others]
            point.flag(
                Flag.SEVERAL_PLATEAUS,
                f"Lines {lines[point.rows[0]]} to {lines[point.rows[-1]]} were taken. There are "
                f"plateaus at other levels on lines {first_few(spans)}. "
                + Flag.SEVERAL_PLATEAUS.remedy,
            )

    @property
    def findings(self) -> list[Finding]:
        findings, liquidus = self.own.findings, self.plateau.liquidus
        if liquidus:
            findings = [*liquidus_findings(liquidus, self._sensor.log, self.per_kelvin), *findings]
        name = self._sensor.name
        return [replace(x, name=f"{x.name} ({name})") if name else x for x in findings]


def _readings_to_keep(run: Run, log: LogData) -> dict[str, str]:
    columns = {"R_ohm": "resistance", "I_A": "current", "heater_W": "heater"}
    for table in run.thermometer:
        word = "".join(x if x.isalnum() else "_" for x in table.name)
        columns[f"R_{word}_ohm"] = f"reading of {table.name}"
    return {name: column for name, column in columns.items() if column in log}


def _unused_keys(run: Run, sensors: list[Sensor], plateaus: list[Plateau]) -> list[str]:
    """A note for each key that is stated, and does nothing."""
    has_fraction = any(sensor.melted_fraction for sensor in sensors)
    reasons = {
        "cell.slope": run.cell.slope and not has_fraction and "it goes with melted_fraction",
        "current": run.current
        and all("current" in sensor.log for sensor in sensors)
        and "the log has the current",
        "fit": run.fit
        and all(x.liquidus and x.liquidus.slope is None for x in plateaus)
        and (run.kind == "freeze" or all(x.is_piece for x in plateaus))
        and "the log does not show the whole plateau",
        "from_start": run.from_start
        and len(sensors) > 1
        and not run.monitor
        and "with several thermometers, make the first one the [monitor]",
        "readings.heater": run.readings.heater
        and run.kind != "pulses"
        and 'only plateau = "pulses" counts its heat',
    }
    return [f"{key} has no effect on this run: {why}." for key, why in reasons.items() if why]


def _not_excluded(context: Context, log: LogData, reductions: list[_Reduction]) -> list[_Reduction]:
    """An exclusion goes by the thermometer's name. Rows cannot tell those side by side apart."""
    rows = {reduction.point.label: reduction.point.rows for reduction in reductions}
    for exclusion in context.exclusions:
        if exclusion.label in rows:
            mark = exclusion.mark or mark_of(log, rows[exclusion.label])
            context.applied[exclusion] = Applied(exclusion, (exclusion.label,), mark)
            context.excluded.append(exclusion.label)
    if not (kept := [x for x in reductions if x.point.label not in context.excluded]):
        raise InputError("No point would be left. Reject the run instead.")
    return kept


def reduce(run: Run, context: Context) -> Outcome:
    cell = _Cell(run, context)
    reductions = [_Reduction(cell, sensor) for sensor in cell.sensors]
    plateaus = [reduction.plateau for reduction in reductions]
    refuse_one_fraction(run, context, cell.sensors, plateaus)
    context.notes += _unused_keys(run, cell.sensors, plateaus)
    reductions = _not_excluded(context, cell.log, reductions)
    points = [reduction.point for reduction in reductions]
    names = {sensor.name or UNNAMED: "resistance" for sensor in cell.sensors}
    stated = StatedComponents(
        context, run.uncertainty, points, ["temperature"], names, shared_as=cell_key(run)
    )
    for reduction in reductions:
        reduction.finish(stated)
    if "resistance" in cell.log and (gaps := int(np.isnan(cell.log["resistance"]).sum())):
        context.notes.append(f"{counted(gaps, 'row gives', 'rows give')} no resistance.")
    kinds = dict.fromkeys(
        f"piece of a {run.kind}" if x.plateau.liquidus and x.plateau.is_piece else run.kind
        for x in reductions
    )
    outcome = Outcome(
        scale="ITS-90",
        subject=f"{cell.fixed.name} {cell.fixed.state} ({', '.join(kinds)})",
        log=cell.log,
        readings=_readings_to_keep(run, cell.log),
        points=points,
        findings=[*(one for x in reductions for one in x.findings), *cell.checks.findings],
    )
    fits = {x.point.label: (fit, x.per_kelvin) for x in reductions if (fit := x.plateau.liquidus)}
    if fits:
        outcome.tables["liquidus"] = liquidus_table(fits, cell.log)
    return outcome
