"""From capacitance to melting pressure, by whichever route of calibration the run file takes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....errors import InputError
from ....melting import Normalization, helium4_depression
from ....pressure import TransducerCalibration
from ....pressure.transducer import Direction
from ....scales import MELTING_FEATURES
from ....scales.plts2000 import P_MINIMUM, pressure, slope, temperature
from ....uncertainty import Value, normal, rectangular, u_of, value_of
from ....units import format_small
from ....wording import feature_in_words
from ...apparatus.transducer import check_range
from ...context import Context
from ...flags import Flag
from ...points.point import Point
from ...results.outcome import Finding
from . import _schema as rows
from ._calibration import (
    line_through_features,
    moved_to_features,
    read_transducer,
    thermal_half_width,
)
from ._feature_checks import FeatureChecks
from ._features import Feature, read_features, sensitivity
from ._head import Head

_USUAL_RESOLUTION = 3.0  # Pa. The weight of a feature for which none is published or stated.
_TYPICAL_PRESSURE = 3.2e6  # Pa. About the middle of the range that both branches share.
# Pa. Temperature equivalents are given between these: clear of the flat minimum, and up to 1 K.
_SHOWN_PRESSURES = (P_MINIMUM + 1e4, pressure(1.0))


def _in_kelvin(size: float, p: float) -> str:
    """The temperature equivalent of `size` Pa at the pressure `p`, in words."""
    p = float(np.clip(p, *_SHOWN_PRESSURES))
    temperatures = [temperature(p, above=True)]
    if p < pressure(MELTING_FEATURES["Neel"].t2000):
        temperatures.insert(0, temperature(p, above=False))
    parts = [
        f"{format_small(size / abs(slope(t)), 'K')} at {format_small(t, 'K')}" for t in temperatures
    ]
    return f"; {', '.join(parts)}"


class MeltingSensor:
    """Points and features go through the same model, so that what they share cancels.

    `capacitances` has the capacitance of each point that is a feature, by its label.
    """

    def __init__(
        self,
        context: Context,
        run: rows.Run,
        capacitances: Mapping[str, Value],
    ) -> None:
        self._run = run
        self.flags: dict[Flag, str] = {}
        self.findings: list[Finding] = []
        self._transducer = read_transducer(context, run)
        cycled = None
        if self._transducer:
            cycled = self._transducer.calibration
            self.flags |= self._transducer.flags
            self.findings += self._transducer.findings(_in_kelvin)
        self._all_features = read_features(context, run, cycled, capacitances)
        self._features = self._usable_features()
        with context.at("feature"):
            self.calibration = self._calibration()
        self._head = Head(context, run)
        self._thermal = thermal_half_width(context, run, self.calibration)
        if self._thermal is not None:
            remark = f"± at constant pressure{_in_kelvin(self._thermal, _TYPICAL_PRESSURE)}"
            self.findings.append(Finding("Temperature dependence", self._thermal, "Pa", remark))
        self._helium4 = None
        if limit := run.sample.helium4_fraction:
            self._helium4 = rectangular("4He fraction", 0, limit.value, group=rows.IMPURITY)
        with context.at("feature"):
            self._normalization = self._normalize() if self._features else None

    def check_labels(self, points: list[Point]) -> None:
        """Refuse a direction that is stated for no point."""
        if self._transducer:
            self._transducer.check_labels(points)

    def temperatures_at_minimum(self) -> list[float]:
        """What the thermometer read in each pass through the minimum, if it was logged."""
        traces = [f.trace for f in self._features if f.name == "minimum" and f.trace]
        return [t for trace in traces for t in trace.temperatures_at_passes()]

    def _usable_features(self) -> list[Feature]:
        """All but A-B on cooling. The flags of every trace become the run's."""
        for feature in self._all_features:
            self.flags |= feature.flags
        if Flag.A_B_ON_COOLING in self.flags:
            self.flags[Flag.A_B_ON_COOLING] += " This one was not used."
        return [f for f in self._all_features if Flag.A_B_ON_COOLING not in f.flags]

    def _calibration(self) -> TransducerCalibration:
        run, transducer = self._run, self._transducer
        if transducer is None:
            self.flags[Flag.NO_TRANSDUCER] = (
                "With no [transducer], pressure is taken as linear in 1/C. "
                "Real sensors depart from that by hundreds of pascals between the features."
            )
            return line_through_features(self._features)
        calibration: TransducerCalibration = transducer.calibration
        if run.transducer and run.transducer.earlier_cooldown:
            transducer.calibration = calibration = moved_to_features(calibration, self._features)
        elif not (self._features or run.capillary or run.head):
            raise InputError("the only feature is A-B on cooling, which cannot be used.")
        return calibration

    def _indicated(
        self, c: Value, where: str, direction: Direction | None
    ) -> tuple[Value, dict[str, Value]]:
        """The pressure before any normalization, and the corrections that are in it."""
        if self._transducer:
            p = self._transducer.pressure(c, where, direction)
        else:
            p = self.calibration.pressure(c)
        if self._thermal:
            name = f"Temperature dependence at {where}"
            p = p + rectangular(
                name, 0, self._thermal, unit="Pa", group=rows.TEMPERATURE_DEPENDENCE
            )
        head = self._head.at(value_of(p))
        if head is None:
            return p, {}
        return p + head, {rows.HEAD: head}

    def _per_farad(self, feature: Feature) -> float:
        return abs(sensitivity(self.calibration, value_of(feature.capacitance)))

    def _indicated_at(self, feature: Feature) -> Value:
        name = feature.name
        p, _ = self._indicated(feature.capacitance, name, feature.table.direction)
        p = p + self.impurity(feature.t2000)
        if feature.resolution:
            p = p + normal(
                f"Resolution of {name}", 0, feature.resolution, unit="Pa", group=rows.FIXED_POINTS
            )
        if feature.trace and len(feature.passes) > 1:
            drift = feature.trace.located.spread * self._per_farad(feature)
            p = p + rectangular(
                f"Drift between passes of {name}", 0, drift / 2, unit="Pa", group=rows.STABILITY
            )
        return p

    def _independent_u(self, feature: Feature) -> float:
        """What weights a feature, in Pa. Errors that all features share do not set them apart."""
        u_reading = u_of(feature.capacitance) * self._per_farad(feature)
        u_measured = np.hypot(u_reading, u_of(feature.assigned))
        if self._transducer:
            c, direction = value_of(feature.capacitance), feature.table.direction
            u_measured = np.hypot(u_measured, self._transducer.own_uncertainty(c, direction))
        return float(np.hypot(u_measured, feature.resolution or _USUAL_RESOLUTION))

    def _normalize(self) -> Normalization:
        features = self._features
        indicated = [self._indicated_at(feature) for feature in features]
        pairs = [(p, feature.assigned) for p, feature in zip(indicated, features, strict=True)]
        normalization = Normalization(pairs, [self._independent_u(f) for f in features])
        checks = FeatureChecks(self._run)
        for feature in features:
            checks.check_trace(feature, self._per_farad(feature))
        checks.check_normalization(normalization, features, indicated)
        self.flags |= checks.flags
        self.findings += checks.findings
        return normalization

    def impurity(self, t2000: float) -> Value:
        """Zero, with the uncertainty that the stated ⁴He gives the pressure at this temperature."""
        if self._helium4 is None:
            return 0.0
        depression: Value = helium4_depression(t2000, self._helium4)
        return depression

    def pressure(self, point: Point, c: Value) -> tuple[Value, dict[str, Value]]:
        """A point's melting pressure, and the corrections that are in it."""
        direction = self._transducer.direction(point) if self._transducer else None
        p, corrections = self._indicated(c, "the point", direction)
        if self._transducer:
            check_range(point, self._transducer.calibration.position(c))
        if self._normalization:
            corrections["Normalization"] = self._normalization.correction(p)
            p = p + corrections["Normalization"]
        return p, corrections

    @property
    def not_evaluated(self) -> list[str]:
        """The rows that a budget lists as not evaluated, unless it has a figure for them."""
        needless = set()
        if self._normalization is None:
            needless.add(rows.FIXED_POINTS)
        elif self._normalization.fixes_gain:  # The head then cancels.
            needless.add(rows.HEAD)
        if self._transducer:  # The scatter that is in its curve includes the pressure control.
            needless.add(rows.CONTROL)
        listed = [row for row in rows.ROWS if row not in needless]
        if self._transducer:
            listed += self._transducer.not_evaluated
        return listed

    @property
    def route(self) -> str:
        names = " and ".join(dict.fromkeys(feature_in_words(x.name) for x in self._features))
        return f"normalized at {names}" if names else "calibrated absolutely"

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self._transducer.tables() if self._transducer else {}
        traces = [f.trace.table(self.calibration) for f in self._all_features if f.trace]
        if traces:
            tables["traces"] = pd.concat(traces, ignore_index=True).astype({"feature": str})
        return tables
