"""method = "piston-gauge": how steady a generated pressure is, against a requirement."""

import numpy as np
import pandas as pd

from ....errors import InputError
from ....pressure import Stability, analyse_stability
from ....uncertainty import Value, normal, value_of
from ....units import format_small
from ....wording import counted
from ...apparatus.balance import Balance
from ...context import Context
from ...flags import Flag
from ...logs.reading import Wanted
from ...points.channel import Channel
from ...points.components import StatedComponents
from ...points.finding import find_points
from ...points.measuring import Measured, with_resolution
from ...points.point import Point
from ...results.outcome import Finding, Outcome
from ._schema import Run
from ._verdict import bounds_on_std, verdict_on

_NO_SCALE = "none (pressure only)"
_PPM = 1e6  # Parts per million in one.
_MINUTE, _HOUR = 60, 3600  # s
_MICROMETRES, _MILLIMETRES = 1e6, 1e3  # In a metre.
_SPIKES_LISTED = 8  # A flag gives the times of no more.


class _Reduction:
    def __init__(self, run: Run, context: Context) -> None:
        self.run, self.context = run, context
        columns = run.readings
        wanted: Wanted = {
            "time": (columns.time, "time"),
            "point": (columns.point, "label"),
            "pressure": (columns.pressure, "pressure"),
            "height": (columns.height, "length"),
        }
        self.log = log = context.read(["readings"], columns, wanted)
        context.note_unused(run.points, "min_readings", "tolerance", "max_drift")
        self.points = find_points(context, run, log)
        with context.at("readings", "pressure"):
            self.monitor = Channel(log, "pressure", "pressure", "Pa", columns.pressure.resolution)
        self.balance = Balance(context, run.balance, run.gravity) if run.balance else None
        if self.balance:
            self.balance.check_points(self.points)
        self.stated = StatedComponents(context, run.uncertainty, self.points, ["pressure", "ratio"])
        self.requirement = run.requirement.value
        self.requirement_text = f"{_PPM * self.requirement:g} ppm"
        self.findings: list[Finding] = []
        self.curves: list[pd.DataFrame] = []

    def reduce_point(self, point: Point) -> None:
        log, rows = self.log, point.rows
        missing = self.balance.not_evaluated if self.balance else ["Calibration of the monitor"]
        point.mark_not_evaluated("p_Pa", *missing)
        height = log["height"][rows] if "height" in log else None
        try:
            stability = analyse_stability(log.time[rows], log["pressure"][rows], height)
            relative_std = stability.relative_std_at(self.run.integration_time.value)
        except InputError as error:
            point.flag(Flag.FEW_READINGS, str(error))
            point.values["p_Pa"] = np.nan
            return
        measured = self._read_monitor(point, stability)
        p = self._pressure(point, measured, relative_std)
        point.mark_not_evaluated("p_Pa", *self.context.not_evaluated)
        point.values |= {"p_Pa": self.stated.on_pressure(point, p), "relative_std": relative_std}
        self._judge(point, measured, stability, relative_std)
        self._check_readings(point, stability)
        self._describe(point, stability, relative_std)

    def _read_monitor(self, point: Point, stability: Stability) -> Measured:
        """The mean, with the monitor's resolution."""
        monitor, mean = self.monitor, stability.mean
        rows = point.rows[np.isfinite(monitor.at(point.rows))]
        scatter = monitor.at(rows) - mean.value
        return with_resolution(Measured(mean, {}, scatter, rows), monitor, scatter, {})

    def _pressure(self, point: Point, measured: Measured, relative_std: float) -> Value:
        """The balance's pressure, if there is a [balance]; or else the monitor's."""
        if self.balance is None:
            return measured.reading
        generated = self.balance.pressure(point.label)
        difference = measured.reading - generated
        self.findings.append(
            Finding(f"Monitor less balance, point {point.label}", difference, "Pa")
        )
        allowed = self.run.monitor_tolerance.value * value_of(generated) + measured.digit
        if abs(value_of(difference)) > allowed:
            point.flag(
                Flag.MONITOR_DISAGREES,
                f"The monitor reads {value_of(measured.mean):.6g} Pa, but this load generates "
                f"{value_of(generated):.6g} Pa. Check the load, and that the piston floats. If "
                "the monitor is that far off, raise monitor_tolerance.",
            )
        scatter = relative_std * value_of(measured.mean)
        p: Value = generated + normal("Instability", 0, scatter, unit="Pa", type="A")
        return p + measured.rounding

    def _judge(
        self, point: Point, measured: Measured, stability: Stability, relative_std: float
    ) -> None:
        """Flag a failure; or a monitor that can show neither a failure nor a pass."""
        p = stability.mean.value
        averaged = max(round(self.run.integration_time.value / stability.interval), 1)
        least, most = bounds_on_std(relative_std * p, measured.residuals, measured.digit, averaged)
        if least > self.requirement * p:
            point.flag(
                Flag.UNSTABLE,
                f"{_PPM * relative_std:.2g} ppm fails the requirement of {self.requirement_text}.",
            )
        elif most > self.requirement * p:
            point.flag(
                Flag.COARSE_MONITOR,
                f"The monitor's last digit is {_PPM * measured.digit / p:.3g} ppm, too coarse to "
                "show whether the requirement is met.",
            )
        elif not np.ptp(measured.residuals) and not self.run.readings.pressure.resolution:
            point.flag(
                Flag.COARSE_MONITOR,
                "The monitor shows one value only, so its last digit is not known. Log more "
                "digits, or state the resolution of readings.pressure.",
            )
        if self.monitor.is_stuck(measured.rows).any():
            point.flag(Flag.STUCK, "The monitor stays at one value where it should move.")

    def _check_readings(self, point: Point, stability: Stability) -> None:
        if gaps := int(np.isnan(self.log["pressure"][point.rows]).sum()):
            point.flag(Flag.GAPS, f"{counted(gaps, 'row gives', 'rows give')} no pressure.")
        if spikes := stability.spikes:
            largest = format_small(max(abs(size) for _, size in spikes), "Pa")
            times = ", ".join(f"{time / _MINUTE:.1f}" for time, _ in spikes[:_SPIKES_LISTED])
            point.flag(
                Flag.SPIKES,
                f"{counted(len(spikes), 'spike')} of up to {largest}, at {times} min. A piston "
                "being "
                "spun up does that, and so does a servo when a coarse sensor steps.",
            )

    def _describe(self, point: Point, stability: Stability, relative_std: float) -> None:
        """Add the point's findings, and its curves against the integration time."""

        def add(name: str, value: Value, unit: str, remark: str = "") -> None:
            self.findings.append(Finding(f"{name}, point {point.label}", value, unit, remark))

        seconds = max(self.run.integration_time.value, stability.interval)
        verdict = f"It {verdict_on([point]).value} the requirement of {self.requirement_text}."
        remark = f"Over {seconds:.3g} s. {verdict}"
        add("Relative standard deviation", _PPM * relative_std, "ppm", remark)
        best = int(stability.allan_deviation.argmin())
        remark = f"At {stability.integration_time[best]:.3g} s"
        add("Least Allan deviation", _PPM * stability.allan_deviation[best], "ppm", remark)
        add("Drift", _HOUR * stability.drift, "Pa/h")
        if stability.fall_rate is not None:
            add("Fall rate", _MICROMETRES * _MINUTE * stability.fall_rate, "µm/min")
            add("Excursion of the piston", stability.height_range, "m", "From its median height")
        if stability.per_height is not None:
            add("Pressure against height", stability.per_height / _MILLIMETRES, "Pa/mm")
        columns = {
            "point": point.label,
            "tau_s": stability.integration_time,
            "relative_std": stability.relative_std,
            "allan": stability.allan_deviation,
            "requirement": self.requirement,
        }
        self.curves.append(pd.DataFrame(columns))


def reduce(run: Run, context: Context) -> Outcome:
    reduction = _Reduction(run, context)
    for point in reduction.points:
        reduction.reduce_point(point)
    tables = {}
    if reduction.curves:
        tables["stability"] = pd.concat(reduction.curves, ignore_index=True).astype({"point": str})
    verdict = verdict_on(reduction.points)
    return Outcome(
        scale=_NO_SCALE,
        subject=f"Stability of a piston gauge, which {verdict.value} {reduction.requirement_text}",
        log=reduction.log,
        readings={"p_Pa": "pressure", "height_m": "height"},
        points=reduction.points,
        findings=reduction.findings,
        tables=tables,
    )
