"""The [secondary] thermometer, which gives the temperature where the pressure cannot."""

import numpy as np

from ....errors import InputError
from ....melting import bridge_minimum
from ....melting.bridge import GROUP
from ....uncertainty import Uncertain, Value, value_of
from ...flags import Flag
from ...points.channel import Channel
from ...points.measuring import on_plateau
from ...points.point import Point
from ...points.readout import Readout
from ...points.usable import usable_rows
from ._schema import Run

_UNDETERMINED = frozenset({Flag.NEAR_MINIMUM, Flag.BRANCH_UNKNOWN})
_COVERAGE = 0.9545  # That of k = 2, as for the interval that the pressure gives.


def use_secondary(run: Run, readout: Readout, points: list[Point]) -> None:
    """Fit the thermometer to the points around the minimum, and use it for those at it."""
    table = run.secondary
    undetermined = [point for point in points if _UNDETERMINED & point.flags.keys()]
    if table is None or not undetermined:
        return
    channel = None
    if "secondary" in readout.log:
        channel = Channel(readout.log, "secondary", "secondary thermometer", "")

    def reading_at(point: Point) -> Value:
        if channel is None:  # The thermometer that is being calibrated serves.
            return point.values[readout.thermometers[0].column]
        rows = usable_rows(point, channel, run.points.min_readings, {}, Flag.STUCK_THERMOMETER)
        return on_plateau(point, channel, rows, f"{GROUP}'s readings", {}).value

    pairs = []
    for point in points:
        in_range = table.lowest.value <= point.estimate("T_K") <= table.highest.value
        if in_range and point not in undetermined:
            reading = reading_at(point)
            if np.isfinite(value_of(reading)):
                pairs.append((reading, point.values["T_K"]))
    for point in undetermined:
        try:
            t = bridge_minimum(reading_at(point), pairs, table.kind, table.degree)
        except InputError as error:
            point.flag(Flag.NOT_BRIDGED, str(error))
        else:
            _take_if_better(point, t, f"the {table.kind}, fitted to {len(pairs)} points")


def _take_if_better(point: Point, t: Uncertain, source: str) -> None:
    """Take `t` if it agrees with the pressure's interval, and its own interval is narrower."""
    low, high = t.value - t.expanded(_COVERAGE), t.value + t.expanded(_COVERAGE)
    lowest, highest = point.estimate("T_low_K"), point.estimate("T_high_K")
    if high < lowest or low > highest:
        point.flag(
            Flag.NOT_BRIDGED,
            f"The secondary thermometer gives {1e3 * t.value:.3f} mK, "
            "which the pressure rules out.",
        )
    elif high - low > highest - lowest:
        point.flag(
            Flag.NOT_BRIDGED, "The secondary thermometer's fit is no better than the pressure."
        )
    else:
        point.values |= {"T_K": t, "T_low_K": low, "T_high_K": high}
        for flag in _UNDETERMINED:
            point.flags.pop(flag, None)
        point.flag(Flag.BRIDGED, f"Too near the minimum for the pressure, so from {source}.")
