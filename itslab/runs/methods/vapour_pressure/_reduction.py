"""method = "vapour-pressure": the ITS-90 or PTB-2006 from helium or hydrogen."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np

from ....array_types import Floats
from ....errors import ExtrapolationWarning, OutOfRangeError
from ....pressure import helium4_impurity_correction
from ....pressure.line import HEAD, THERMOMOLECULAR, correct_points
from ....pressure.sample import DEW_TO_BOILING
from ....scales import vapour_pressure_curve
from ....uncertainty import Value, rectangular, u_of, value_of
from ....uncertainty.batch import Batch
from ....units import format_small
from ...apparatus.following import add_scatter, correct_for_lag
from ...apparatus.gauge import Gauge
from ...apparatus.pegs import flag_pegged
from ...apparatus.sensing_line import flag_line, line_doubt, sensing_line
from ...apparatus.standards import STANDARDS, Standard
from ...context import Context
from ...flags import Flag
from ...logs.spool import pieces
from ...points.measuring import Disturbances, Measured, check_steadiness
from ...points.point import Correction, Point
from ...points.readout import Readout
from ...points.search import Search
from ...results.outcome import Outcome
from ...runfile.schema import SIGNALS
from ._liquid import LAMBDA_PRESSURE, Liquid
from ._plausibility import unit_slip
from ._schema import Run

_HEAT = "Extrapolation to zero heat input"
_IMPURITY = "4He impurity"
_DEW = "Dew point or boiling point"
# What the Guide's own budget has, and no run file says unless the user does.
_USERS_OWN = ("Temperature difference between block and bulb", "Repeatability")
_TOLERANCE, _MAX_DRIFT = 1e-3, 2e-5  # K
_RELATIVE_STEP = 1e-5  # For slopes by differences.


@dataclass
class _Pressures:
    """What is known of a point's pressure."""

    point: Point
    measured: Measured
    exact_inputs: list[str] = field(default_factory=list)  # Stated without u, up to this point.
    is_read: bool = False  # Whether the gauge gave a pressure, within its range.
    reading: Value = np.nan  # What the gauge indicates, in Pa.
    corrections: dict[str, Value] = field(default_factory=dict)
    p: Value = np.nan  # With the standard's pressure, and with the corrections so far.


class _Reduction:
    """The inputs that all points share, and the path of the points through them."""

    def __init__(self, run: Run, context: Context) -> None:
        self.run, self.context = run, context
        with context.at("scale"):
            self.curve = vapour_pressure_curve(run.substance, run.scale)
        kind = next((name for name in STANDARDS if getattr(run, name)), "readings")
        with context.at(kind):
            self.standard: Standard = (
                STANDARDS[kind](context, getattr(run, kind), run.gravity)
                if kind in STANDARDS
                else Standard()
            )
        wanted = {
            "pressure": (run.readings.pressure, SIGNALS),
            "heat_input": (run.readings.heat_input, ("power", "temperature")),
        }
        self.readout = Readout(context, run, {**wanted, **self.standard.wanted})
        self.log = self.readout.log
        with context.at(kind):
            if self.standard.wanted:
                self.log.derive("pressure", self.standard.readings)
        self.gauge = Gauge(context, run.gauge, self.log, run.readings.pressure, self.standard)
        self.line = None
        if run.line and run.gravity:
            factor = run.thermomolecular_factor
            self.line = sensing_line(context, run.line, run.substance, run.gravity, factor)
        self.liquid = Liquid(context, run, self.readout) if run.substance == "4He" else None
        self.not_evaluated = [*self.gauge.not_evaluated, *self.standard.not_evaluated, *_USERS_OWN]
        self._describe_sample()
        self._heat: Disturbances = {}
        if "heat_input" in self.log:
            self._heat = {_HEAT: lambda rows: self.log["heat_input"][rows]}
        self._tolerance = context.limit(run.points, "tolerance", "temperature", _TOLERANCE)
        self._max_drift = context.limit(run.points, "max_drift", "temperature", _MAX_DRIFT)
        cuts = [*self.gauge.limits, *([LAMBDA_PRESSURE] if self.liquid else [])]
        search = Search(
            self.gauge.channel, self._band, self._log_temperature, self.gauge.nominal, cuts
        )
        self.readout.find_points(self.gauge.channel, search)
        self.gauge.check_labels(self.readout.points)
        self.standard.check_points(self.readout.points)

    def _describe_sample(self) -> None:
        sample, substance = self.run.sample, self.run.substance
        self.fraction: Value | None = None
        self.dew: Value = 0.0
        if sample.helium4_fraction:
            self.fraction = self.context.input(sample.helium4_fraction, "4He fraction", _IMPURITY)
            self.raoult = rectangular("Raoult's law", 1, 1, group=_IMPURITY)
        elif substance == "3He":
            self.not_evaluated.append(_IMPURITY)
        if substance == "e-H2":
            limit = sample.dew_to_boiling.value if sample.dew_to_boiling else DEW_TO_BOILING
            self.dew = rectangular(_DEW, 0, limit, unit="K")
            self.not_evaluated += ["Deuterium content", "Ortho-para equilibrium"]
            if self.line:
                self.context.notes.append(
                    "The thermomolecular formula is helium's. For hydrogen it is an estimate."
                )

    def _slopes(self, p: Floats) -> Floats:
        """About dp/dT, at any pressure."""
        rough, (low, high) = self.curve.rough_temperature, self.curve.rough_pressures
        p = np.clip(p, low * 1.001, high / 1.001)
        change = rough(p * (1 + _RELATIVE_STEP)) - rough(p * (1 - _RELATIVE_STEP))
        return np.asarray(2 * _RELATIVE_STEP * p / change)

    def _slope(self, p: float) -> float:
        return float(self._slopes(np.array(p)))

    def in_kelvin(self, size: float, p: float) -> str:
        t = float(self.curve.rough_temperature(p))
        return f"; {format_small(size / self._slope(p), 'K')} at {format_small(t, 'K', 3)}"

    def _band(self, p: Floats) -> Floats:
        """The tolerance of a plateau in Pa."""
        grid = np.geomspace(*self.curve.rough_pressures, 200)
        return np.asarray(np.interp(p, grid, self._slopes(grid)) * self._tolerance)

    def _log_temperature(self, p: Floats) -> Floats:
        """ln T. Beyond the scale it goes on slowly, so that a sweep has points there to flag."""
        inside = np.clip(p, *self.curve.rough_pressures)
        beyond = np.log(np.maximum(p, inside / 100) / inside) / 30
        return np.asarray(np.log(self.curve.rough_temperature(inside)) + beyond)

    def reduce_points(self) -> None:
        """Each step is taken for all points at once, from the gauge down to the thermometers."""
        self.readout.measure_points("Pressure readings", self._heat)
        pressures = [self._measured(point) for point in self.readout.points]
        self._correct_gauge(pressures)
        of_gauge = set(self.context.not_evaluated)
        known = self._correct_for_line([one for one in pressures if one.is_read])
        self._correct_for_impurity(known)
        self._correct_for_liquid(known)
        self._find_temperatures(pressures)
        # Without a pressure at the surface, the gauge's own reading gives the slope.
        known_p = np.array([one.point.estimate("p_Pa") for one in pressures])
        readings = np.array([one.reading for one in pressures])
        slopes = self._slopes(np.where(np.isnan(known_p), readings, known_p))
        for one, slope in zip(pressures, slopes.tolist(), strict=True):
            self._record_corrections(one, slope)
            self._check_steadiness(one, slope)
        self.readout.record_thermometers(*self.readout.points)
        # The load of a later point is not this one's, but the liquid may have called for g.
        of_liquid = [name for name in self.context.not_evaluated if name not in of_gauge]
        for one in pressures:
            one.point.mark_not_evaluated("T_K", *one.exact_inputs, *of_liquid)

    def _measured(self, point: Point) -> _Pressures:
        heat, measured = self._heat, self.readout.measured[point.label]
        if _HEAT not in measured.corrections:
            point.mark_not_evaluated("T_K", _HEAT)
            if heat and any(heat[_HEAT](point.rows[s]).any() for s in pieces(len(point.rows))):
                point.flag(Flag.HEAT_INPUT, "The heat input was not stepped, so it is uncorrected.")
        is_read = len(measured.rows) > 0 and self.gauge.is_in_range(point, measured.rows)
        return _Pressures(point, measured, is_read=is_read)

    def _correct_gauge(self, pressures: list[_Pressures]) -> None:
        read = [one for one in pressures if one.is_read]
        found = self.gauge.pressures([one.point for one in read], [one.measured for one in read])
        for one, at_gauge in zip(read, found, strict=True):
            one.reading, one.corrections, one.p = at_gauge
        for one in pressures:
            if one.is_read:
                base, own = self.standard.pressure(one.point, one.p)
                one.corrections |= own
                one.p = base + one.p + sum(own.values())
            one.exact_inputs = self.context.not_evaluated

    def _correct_for_line(self, pressures: list[_Pressures]) -> list[_Pressures]:
        """Gives those that are left. A pressure that cannot be a vapour's is flagged."""
        if self.line is None:
            for one in pressures:
                one.point.mark_not_evaluated("T_K", HEAD, THERMOMOLECULAR)
            return pressures
        possible = []
        for one in pressures:
            if 0 < value_of(one.p) <= self.curve.rough_pressures[-1]:
                possible.append(one)
            else:
                self._temperature(one.point, one.p)  # To flag it.
                one.p = np.nan
        with self.context.at("line"):
            lines = correct_points(self.line, [one.p for one in possible])
        for one, line in zip(possible, lines, strict=True):
            one.corrections |= {HEAD: line.head, THERMOMOLECULAR: line.thermomolecular}
            one.p = line.pressure
            flag_line(one.point, line)
        return possible

    def _correct_for_impurity(self, pressures: list[_Pressures]) -> None:
        positive = [one for one in pressures if value_of(one.p) > 0]
        if self.fraction is None or not positive:
            return
        batch = Batch(len(positive))
        p = batch.stack([one.p for one in positive])
        correction = helium4_impurity_correction(p, self.fraction) * self.raoult
        columns = batch.split(correction), batch.split(p + correction)
        for one, own, corrected in zip(positive, *columns, strict=True):
            one.corrections[_IMPURITY], one.p = own, corrected

    def _correct_for_liquid(self, pressures: list[_Pressures]) -> None:
        if self.liquid is None:
            return
        for one in pressures:
            head = self.liquid.head(one.point, one.p)
            one.corrections |= head
            one.p = one.p + sum(head.values())

    def _find_temperatures(self, pressures: list[_Pressures]) -> None:
        read = [one for one in pressures if one.is_read]
        stated = self.readout.stated.on_pressures([x.point for x in read], [x.p for x in read])
        for one, p in zip(read, stated, strict=True):
            one.p = p
        batch = Batch(len(pressures))
        try:
            temperatures = self.curve.temperature(batch.stack([one.p for one in pressures]))
        except OutOfRangeError:
            temperatures = batch.stack([self._temperature(one.point, one.p) for one in pressures])
        for one, t in zip(pressures, batch.split(temperatures + self.dew), strict=True):
            one.point.values |= {"T_K": t, "p_Pa": one.p, "u_p_Pa": u_of(one.p) or np.nan}
            one.point.mark_not_evaluated("T_K", *one.measured.not_evaluated, *self.not_evaluated)

    def _record_corrections(self, pressures: _Pressures, slope: float) -> None:
        point = pressures.point
        to_kelvin = np.nan if math.isnan(point.estimate("T_K")) else 1 / slope
        for name, value in pressures.corrections.items():
            point.corrections.append(Correction(name, "p_Pa", value, to_kelvin))

    def _check_steadiness(self, pressures: _Pressures, slope: float) -> None:
        point, measured = pressures.point, pressures.measured

        def show(size: float) -> str:
            return f"{format_small(size, 'Pa')} ({format_small(size / slope, 'K')})"

        if math.isfinite(slope) and not (self.readout.is_sweep or measured.is_plainly_steady()):
            per_reading = self.gauge.sensitivity(value_of(measured.mean))
            limit = self._max_drift * slope
            check_steadiness(
                point, self.gauge.channel, measured, "pressure", limit, show, per_reading
            )

    def _temperature(self, point: Point, p: Value) -> Value:
        t: Value
        try:
            t = self.curve.temperature(p)
        except OutOfRangeError as error:
            complaint = error.problem
        else:
            return t
        if self.run.out_of_range == "extrapolate":
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", ExtrapolationWarning)
                    t = self.curve.temperature(p, "extrapolate")
            except OutOfRangeError as error:
                complaint = str(error)
            else:
                point.flag(Flag.EXTRAPOLATED, complaint)
                point.mark_not_evaluated("T_K", "Extrapolation of the scale")
                return t
        point.flag(Flag.OUT_OF_RANGE, complaint)
        return np.nan

    def flag_doubts_of_the_run(self) -> None:
        """What is wrong with the description is wrong at every point."""
        points = self.readout.points
        doubts = {Flag.IMPLAUSIBLE_LINE: line_doubt(self.run.line)}
        if not self.run.line:
            doubts[Flag.NO_LINE] = (
                "No [[line]] is described, so head and thermomolecular difference are uncorrected."
            )
        if not self.run.balance:
            means = [value_of(self.readout.measured[point.label].mean) for point in points]
            doubts[Flag.PRESSURE_UNIT] = unit_slip(self.gauge.nominal(np.array(means)), self.curve)
        for point in points:
            for flag, message in doubts.items():
                if message:
                    point.flag(flag, message)


def reduce(run: Run, context: Context) -> Outcome:
    reduction = _Reduction(run, context)
    readout, gauge, liquid = reduction.readout, reduction.gauge, reduction.liquid
    reduction.reduce_points()
    findings, flags = gauge.findings(reduction.in_kelvin), dict(gauge.flags)
    if liquid:
        liquid.finish(gauge.nominal)
        findings, flags = [*liquid.findings, *findings], flags | liquid.flags
    else:
        flag_pegged(readout)
        findings = [*correct_for_lag(readout), *findings]
        add_scatter(readout)
    reduction.flag_doubts_of_the_run()
    readout.add_stated_components()
    return Outcome(
        scale=run.scale,
        subject=f"{run.substance} vapour pressure{', in a sweep' if readout.is_sweep else ''}",
        log=readout.log,
        readings={"p_Pa": gauge.column_in_pascal(), **readout.kept_columns},
        points=readout.points,
        findings=findings,
        flags=flags,
        tables=gauge.tables(),
        thermometers=readout.thermometers,
    )
