"""What pressure cycles show of a transducer: nonlinearity, hysteresis, repeatability, training."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..uncertainty import value_of
from ._transducer import (
    DegreeScore,
    TransducerCalibration,
    best_degree,
    compare_degrees,
    directions,
    sweep_bounds,
)


def find_sweeps(pressure: Any) -> tuple[Any, Any]:
    """For each reading its direction (+1 rising, −1 falling, 0 at a turn) and its cycle from 1.

    >>> find_sweeps([1, 2, 3, 2, 1, 2, 3])
    (array([ 0,  1,  0, -1,  0,  1,  0]), array([1, 1, 1, 1, 1, 2, 2]))
    """
    pressure = np.asarray(pressure, dtype=float)
    starts = sweep_bounds(pressure)[2:-1:2]
    return directions(pressure).astype(int), np.searchsorted(starts, np.arange(len(pressure))) + 1


@dataclass(frozen=True)
class Cycling:
    """A transducer's behaviour, in Pa. Divide by dp/dT for temperatures.

    The arrays have an element for each reading, and `training` one for each cycle.
    """

    calibration: TransducerCalibration
    degrees: list[DegreeScore]
    nonlinearity: float  # The largest departure from the line through the ends, with its sign.
    nonlinearity_at: float
    hysteresis: float  # Half the widest opening of the loop; NaN without sweeps both ways.
    hysteresis_at: float
    repeatability: float  # The standard deviation between cycles; NaN for a single one.
    training: Any  # The rms by which each cycle's curve differs from the last cycle's.
    untrained_cycles: int  # How many cycles at the start differ from the last beyond the noise.
    pressure: Any
    direction: Any
    cycle: Any
    used: Any
    from_line: Any  # The reference less the straight line.
    from_curve: Any  # The reference less the mean curve.


def _largest(values: Any, pressures: Any) -> tuple[float, float]:
    if np.isnan(values).all():
        return np.nan, np.nan
    i = np.nanargmax(np.abs(values))
    return float(values[i]), float(pressures[i])


def _training(residuals: Any, z: Any, cycle: Any) -> tuple[Any, int]:
    """Compare the cycles by the straight line that each leaves in the residuals."""
    lines, variances, errors = [], [], []
    for number in range(1, cycle.max() + 1):
        own = cycle == number
        complete = own.sum() > 3 and np.ptp(z[own]) > 1
        line = np.polyfit(z[own], residuals[own], 1) if complete else np.full(2, np.nan)
        lines.append(line)
        variances.append(
            np.var(residuals[own] - np.polyval(line, z[own]), ddof=2) if complete else np.nan
        )
        errors.append(2 / own.sum())
    known = np.flatnonzero(np.isfinite(variances))
    if len(known) < 2:
        return np.full(len(lines), np.nan), 0
    slope, offset = (np.array(lines) - lines[known[-1]]).T
    change = np.sqrt(offset**2 + slope**2 / 3)
    expected = np.sqrt(np.nanmedian(variances) * (np.array(errors) + errors[known[-1]]))
    differing = np.flatnonzero(change > 3 * expected)
    return change, int(differing[-1]) + 1 if len(differing) else 0


def analyse_cycling(
    signal: Any,
    pressure: Any,
    degree: int | None = None,
    *,
    reciprocal: bool = True,
    skip_cycles: int = 0,
    group: str = "Calibration curve",
) -> Cycling:
    """Calibrate and characterize a transducer from its signal at reference pressures in Pa.

    The first `skip_cycles` count as training: they are shown, but not fitted. Rows with a gap are
    passed over. The other arguments are those of `TransducerCalibration.fit`.
    """
    signal, pressure = np.asarray(signal, dtype=float), np.asarray(pressure, dtype=float)
    if signal.shape != pressure.shape or np.isfinite(signal + pressure).sum() < 3:
        raise InputError("A calibration needs three or more rows with a signal and a pressure.")
    good = np.isfinite(signal + pressure)
    signal, pressure = signal[good], pressure[good]
    direction, cycle = find_sweeps(pressure)
    if not 0 <= skip_cycles < cycle.max():
        raise InputError(f"There are {cycle.max()} cycle(s), so skip_cycles must be lower.")
    used = cycle > skip_cycles
    used[:-1] |= used[1:]  # The turn at which the first fitted cycle starts.
    fitted = signal[used], pressure[used]
    calibration = TransducerCalibration.fit(*fitted, degree, reciprocal=reciprocal, group=group)
    # Repeatability and training are judged on a curve that follows the readings.
    closest = TransducerCalibration.fit(
        *fitted, max(calibration.degree, best_degree(*fitted, reciprocal)), reciprocal=reciprocal
    )
    loop = (
        closest.pressure(signal, "rising").value - closest.estimate(signal) if closest.loop else 0
    )
    residuals = pressure - closest.estimate(signal) - direction * loop
    grid = np.linspace(fitted[0].min(), fitted[0].max(), 201)
    along, curve = calibration.estimate(grid), calibration.estimate(signal)
    return Cycling(
        calibration,
        compare_degrees(*fitted, reciprocal=reciprocal),
        *_largest(value_of(closest.nonlinearity(grid)), along),
        *_largest(calibration.hysteresis(grid), along),
        closest.scatter if cycle.max() - skip_cycles > 1 else np.nan,
        *_training(residuals, calibration.position(signal), cycle),
        pressure=pressure,
        direction=direction,
        cycle=cycle,
        used=used,
        from_line=pressure - curve + value_of(calibration.nonlinearity(signal)),
        from_curve=pressure - curve,
    )
