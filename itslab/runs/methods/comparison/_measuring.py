"""All the sensors at one point, at the moment of the reference that leads."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....array_types import Floats, Positions
from ....cache import worked_out
from ....errors import InputError
from ....series.settling import unsettled_count
from ....thermometers.extrapolation import varies
from ....thermometers.moments import Course, course_about
from ...flags import Flag
from ...points.measuring import Measured, with_resolution
from ...points.point import Point
from ._scanner import Scanner, Sensor

_SETTLING_PASSES = 3  # The end of a large tail shows only once its start is gone.
_FEWEST_EQUAL = 5  # Readings, from which a channel can count as stuck.
_CLEAR_MOVE = 100  # Times the spread of a channel's readings within a point.


@dataclass(frozen=True)
class Reading:
    """A sensor at a point. Unless it was read around the point's moment, it has its own."""

    measured: Measured
    course: Course
    times: Floats

    def spans(self, moment: float) -> bool:
        return bool(self.times.min() <= moment <= self.times.max())


Readings = dict[Sensor, Reading]  # Without the sensors that have none. References come first.


class _Measuring(NamedTuple):
    """What is made of a point's usable rows. Both have an entry for each of the sensors."""

    readings: list[Reading | None]
    flags: list[dict[Flag, str]]


def _reading(
    sensor: Sensor, name: str, rows: Positions, moment: float | None, degree: int
) -> Reading:
    channel, times = sensor.channel, sensor.times(rows)
    if moment is None or not times.min() <= moment <= times.max():
        moment = float(np.clip(times.mean(), times.min(), times.max()))
    disturbances = sensor.thermometer.disturbances(rows, {})
    levels = {key: x for key, level in disturbances.items() if varies(x := level(rows))}
    if len(rows) <= len(levels) + 2:  # Too few to tell the current from the drift.
        levels = {}
    try:
        course = course_about(moment, name, times, channel.at(rows), levels, degree, channel.unit)
    except InputError:  # Its current changed only in step with the drift.
        course = course_about(moment, name, times, channel.at(rows), {}, degree, channel.unit)
    missing = [name] if isinstance(course.level, float) else []
    measured = Measured(
        course.level, course.corrections, course.residuals, rows, not_evaluated=missing
    )
    return Reading(with_resolution(measured, channel, course.scatter, disturbances), course, times)


def _at_one_moment(scanner: Scanner, rows: dict[Sensor, Positions], degree: int) -> Readings:
    found: Readings = {}
    moment = None
    for sensor, own in rows.items():
        if len(own):
            x = sensor.thermometer
            name = f"Readings of {x.name}" if sensor in scanner.references else x.readings_name
            found[sensor] = _reading(sensor, name, own, moment, degree)
            moment = found[sensor].course.moment if moment is None else moment
    return found


def _along_sweep(scanner: Scanner, rows: dict[Sensor, Positions]) -> _Measuring:
    """Without repeats and spikes."""
    notes = {x: Point("", own) for x, own in rows.items()}
    kept = {x: x.thermometer.without_spikes(notes[x], x.channel.fresh(rows[x])) for x in rows}
    found = _at_one_moment(scanner, kept, 2)
    return _Measuring([found.get(x) for x in rows], [notes[x].flags for x in rows])


def _on_plateau(
    scanner: Scanner, rows: dict[Sensor, Positions], fewest: int, is_found: bool
) -> _Measuring:
    found = _at_one_moment(scanner, rows, 1)
    # A plateau is found by the first reference, and another sensor may settle later.
    for _ in range(_SETTLING_PASSES if is_found else 0):
        starts = [
            one.measured.rows[late]
            for one in found.values()
            if (late := unsettled_count(one.measured.residuals))
        ]
        rows = {x: own[own >= max(starts, default=0)] for x, own in rows.items()}
        if not starts or any(len(rows[x]) < fewest for x in found):
            break
        found = _at_one_moment(scanner, rows, 1)
    return _Measuring([found.get(x) for x in rows], [{} for _ in rows])


def measure(scanner: Scanner, point: Point, fewest: int, is_sweep: bool) -> Readings:
    """The drift is a straight line on a plateau, and a parabola on a sweep."""
    parts = {x: Point(point.label, scanner.turns_of(x, point.rows)) for x in scanner.sensors}
    rows = {x: x.thermometer.usable_rows(own, fewest, {}, is_sweep) for x, own in parts.items()}
    if is_sweep:
        work = partial(_along_sweep, scanner, rows)
    else:
        work = partial(_on_plateau, scanner, rows, fewest, point.is_found)
    if scanner.log.is_long:
        measured = work()
    else:  # An edit of the run repeats only what it moved.
        arguments = (is_sweep, fewest, point.is_found, *rows.values())
        measured = worked_out((measure, scanner.fingerprint), arguments, work)
    for (x, own), flags in zip(parts.items(), measured.flags, strict=True):
        for flag, message in flags.items():
            own.flag(flag, message)
        with point.about(x.thermometer.name):
            for flag, message in own.flags.items():
                point.flag(flag, message)
    return {x: one for x, one in zip(rows, measured.readings, strict=True) if one}


def _has_moved(sensor: Sensor, before: Reading, after: Reading) -> bool:
    then, now = (sensor.channel.at(one.measured.rows) for one in (before, after))
    spread = max(float(np.min([np.ptp(then), np.ptp(now)])), before.measured.digit)
    return bool(abs(now.mean() - then.mean()) > _CLEAR_MOVE * spread)


def drop_stuck(points: dict[Point, Readings], sensors: list[Sensor]) -> None:
    """A scanner's rows hide a stuck channel. It shows as one value at two temperatures."""
    stuck = set()
    for (first, before), (second, after) in pairwise(points.items()):
        both = [x for x in sensors if x in before and x in after]
        for x in both:
            cells = x.channel.at(np.append(before[x].measured.rows, after[x].measured.rows))
            is_fixed = len(cells) >= _FEWEST_EQUAL and not np.ptp(cells)
            if is_fixed and any(_has_moved(y, before[y], after[y]) for y in both):
                stuck |= {(first, x), (second, x)}
    for point, readings in points.items():
        for x in sensors:
            if (point, x) in stuck:
                del readings[x]
                with point.about(x.thermometer.name):
                    point.flag(
                        Flag.STUCK_THERMOMETER,
                        f"The {x.channel.what} keeps one value from point to point, while another "
                        "channel moves. Is it stuck, or at the end of its range?",
                    )
