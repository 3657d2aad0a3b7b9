"""The path that all methods with thermometers share: from a log to pairs of values at points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...array_types import Floats, Positions
from ...series.steadiness import drift
from ...thermometers.curves.departures import Pairs
from ...toml_file import Key
from ...uncertainty.contributions import own_uncertainties
from ..context import Context
from ..flags import Flag
from ..logs.reading import Wanted
from ..runfile.schema import CalibratingRun
from ._ramps import Ramps
from .channel import Channel
from .components import StatedComponents
from .currents import stated_wait
from .finding import find_points, lie_on_a_ramp, with_progress
from .measuring import Disturbances, Measured, on_plateaus
from .point import Point, about_thermometer
from .search import Search
from .thermometers import Thermometer, declared_thermometers, make_thermometer
from .usable import usable_rows, without_doubt

_CLEAR_TREND = 5  # Times its uncertainty.


def _has_trend(measured: Measured) -> bool:
    trend = measured.trend
    return trend is not None and abs(trend.value) > _CLEAR_TREND * trend.u


class Readout:
    """Reads a run's log, finds its points, and measures the main channel and the thermometers.

    A method calls `find_points`, then `measure_points`, works out the temperatures, and
    ends with `add_stated_components`.
    """

    main: Channel
    points: list[Point]
    stated: StatedComponents
    is_sweep: bool

    def __init__(
        self,
        context: Context,
        run: CalibratingRun,
        wanted: Wanted,
        keys: Mapping[str, Key] | None = None,
    ) -> None:
        self._context, self._run = context, run
        declared = declared_thermometers(context, run)
        columns = {"time": (run.readings.time, "time"), "point": (run.readings.point, "label")}
        chosen, places = {**columns, **wanted}, dict(keys or {})
        for one in declared:
            for name, choice, kind, key in one.columns():
                chosen[name], places[name] = (choice, kind), key
        self.log = context.read(["readings"], run.readings, chosen, keys=places)
        wait = stated_wait(context, self.log, "settle_current", run.points.settle_current)
        self.thermometers = [
            make_thermometer(context, self.log, one, len(declared) == 1, wait) for one in declared
        ]
        if not any(x.current for x in self.thermometers):
            context.note_unused(run.points, "settle_current")
        self.measured: dict[str, Measured] = {}  # The main channel, by the point's label.
        self._takes_ramps = False

    def find_points(self, main: Channel, search: Search | None = None) -> None:
        """Without a `search` the points must be marked, and are always taken as plateaus."""
        self.main, self._takes_ramps, rules = main, search is not None, self._run.points
        self._ramps = Ramps(main, self.thermometers)
        channels = [thermometer.channel for thermometer in self.thermometers]
        main.partner = channels[0] if channels else None
        for channel in channels:
            channel.partner = main
        if search:
            currents = [x.current_column for x in self.thermometers if x.current_column]
            search = replace(search, followers=channels, currents=currents)
        self.points = find_points(self._context, self._run, self.log, search)
        self.is_sweep = rules.mode == "sweep"
        if search and rules.mode is None and lie_on_a_ramp(self.points, main):
            self.is_sweep = True
            self._context.notes.append(
                "The points follow one another along a ramp, so they were reduced as a sweep. "
                'To take them as plateaus, set mode = "plateaus" in [points].'
            )
        if self.is_sweep:
            self._context.note_unused(rules, "tolerance", "max_drift")
            self._context.notes += [
                f"The {x.what} is renewed less often than it is logged. Its repeats are not used."
                for x in (main, *channels)
                if x.share_fresh < 1
            ]
        self.stated = StatedComponents(
            self._context,
            self._run.uncertainty,
            self.points,
            ("temperature", "pressure", "ratio"),
            {thermometer.name: thermometer.dimension for thermometer in self.thermometers},
        )

    def measure_points(self, name: str, disturbances: Disturbances | None = None) -> None:
        """`measure` all points, into `measured`. A long log gets a progress bar."""
        if self.log.is_long:  # One at a time, since the rows of a point may fill much memory.
            for point in with_progress(self.points, self.log):
                self.measure(point, name, disturbances)
        else:
            self._measure(self.points, name, disturbances or {})

    def measure(
        self, point: Point, name: str, disturbances: Disturbances | None = None
    ) -> Measured:
        """The main channel at a point, as the input `name`. The thermometers are measured with it.

        `disturbances` act on all of them. Call `record_thermometers` next.
        """
        self._measure([point], name, disturbances or {})
        return self.measured[point.label]

    def _measure(self, points: list[Point], name: str, others: Disturbances) -> None:
        """Each step is taken for all points before the next, to use the processor's cache."""
        fewest, thermometers = self._run.points.min_readings, self.thermometers
        whole = without_doubt(points, self.main, fewest, others)
        rows = {
            p: p.rows if p in whole else usable_rows(p, self.main, fewest, others, Flag.STUCK)
            for p in points
        }
        usable = {x: x.all_usable_rows(points, fewest, others, self.is_sweep) for x in thermometers}
        own_rows = {p: {x: usable[x][p] for x in thermometers} for p in points}
        plateaus = []
        for p in points:
            if self.is_sweep and (
                found := self._along_sweep(p, name, rows[p], own_rows[p], others)
            ):
                self.measured[p.label] = found
            else:
                plateaus.append(p)
        means = on_plateaus(self.main, {p: rows[p] for p in plateaus}, name, lambda _: others)
        self.measured |= {p.label: means[p] for p in plateaus}
        for x in thermometers:
            x.measure_plateaus({p: own_rows[p][x] for p in plateaus}, others)
        for p in plateaus:
            if self._takes_ramps and thermometers and not p.sampled:
                plateau = self.measured[p.label]
                self.measured[p.label] = self._if_drifting_together(p, name, plateau, others)

    def _along_sweep(
        self,
        point: Point,
        name: str,
        rows: Positions,
        own_rows: dict[Thermometer, Positions],
        others: Disturbances,
    ) -> Measured | None:
        """None if it must be taken as a plateau. `own_rows` lose their repeats and spikes."""
        found = self._ramps.along_sweep(name, rows, list(own_rows.values()), others)
        for flag, message in found.flags.items():
            point.flag(flag, message)
        own_rows.update(zip(self.thermometers, found.own_rows, strict=True))
        if found.leader is None:
            return None
        for x, follower in zip(self.thermometers, found.followers, strict=True):
            # A few readings on a ramp belong to some other moment than the point's.
            x.measured[point.label] = follower or Measured(np.nan, {}, np.zeros(0), rows[:0])
        return found.leader

    def _if_drifting_together(
        self, point: Point, name: str, plateau: Measured, others: Disturbances
    ) -> Measured:
        """A drift that the thermometers share is no scatter. The point is still flagged for it."""
        if plateau.is_plainly_steady():
            return plateau
        change, about_line = drift(plateau.residuals, self.log.time[plateau.rows])
        if not change or abs(change) <= 3 * about_line.std():
            return plateau
        own_rows = [x.measured[point.label].rows for x in self.thermometers]
        leader, followers = self._ramps.measure(name, plateau.rows, own_rows, others)
        moving = [x for x in followers if x and _has_trend(x)]
        if leader is None or len(moving) < len(followers):
            return plateau
        for x, follower in zip(self.thermometers, moving, strict=True):
            x.measured[point.label] = replace(follower, residuals=x.measured[point.label].residuals)
        return leader

    def record_thermometers(self, *points: Point) -> None:
        """Give points the thermometers' readings, after the method's own values."""
        for x in self.thermometers:
            with about_thermometer(points, x.name):
                for point in points:
                    x.record(point, x.measured[point.label])
                    if not self.is_sweep:
                        x.check_steadiness(point, x.measured[point.label])

    def pairs(self, thermometer: Thermometer, points: Sequence[Point]) -> Pairs:
        """The temperatures and readings of these points, with their own uncertainties."""

        def column(name: str) -> tuple[Floats, Floats]:
            own = own_uncertainties([point.values[name] for point in points])
            return np.array([point.estimate(name) for point in points]), np.nan_to_num(own)

        return Pairs(*column("T_K"), *column(thermometer.column))

    def serving(
        self, thermometer: Thermometer, wanted: Callable[[Point], bool] = bool
    ) -> list[Point]:
        """The points that make a pair for this thermometer's curve."""
        return [p for p in self.points if p.serves_curve(thermometer.column) and wanted(p)]

    def add_stated_components(self) -> None:
        """Add the [[uncertainty]] entries to temperatures and readings; pressures have theirs."""
        for x in self.thermometers:
            self._context.notes += x.current.notes if x.current else []
            slopes = np.zeros(len(self.points))
            if self.stated.has_temperatures_of(x.name):
                with self._context.at("uncertainty"):
                    readings = np.array([point.estimate(x.column) for point in self.points])
                    slopes = np.nan_to_num(self.pairs(x, self.serving(x)).slope_at(readings))
            for point, slope in zip(self.points, slopes.tolist(), strict=True):
                point.values[x.column] = self.stated.on_reading(
                    point, point.values[x.column], x.dimension, x.name, slope
                )
        temperatures = self.stated.on_temperatures(
            self.points, [point.values["T_K"] for point in self.points]
        )
        for point, t in zip(self.points, temperatures, strict=True):
            point.values["T_K"] = t

    @property
    def kept_columns(self) -> dict[str, str]:
        """The thermometers' columns of the log, by their names in the result's readings."""
        kept = {x.column: x.channel.column for x in self.thermometers}
        currents = [x.current_column for x in self.thermometers if x.current_column]
        return {**kept, "I_A": currents[0]} if currents else kept
