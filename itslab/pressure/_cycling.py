"""What pressure cycles show of a transducer: nonlinearity, hysteresis, repeatability, training."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask, Positions
from ..cache import remembered
from ..display.methods import Reported, displayed
from ..errors import InputError
from ..uncertainty import value_of
from ..wording import counted
from ._sweeps import MOST_STEPS, Sweeps, directions, sweep_numbers
from ._training import changes_from_last, untrained_cycles
from ._transducer_fit import DegreeScore, Fitter, preferred_degree
from .displays import cycling_display
from .steps import find_steps
from .transducer import TransducerCalibration, any_simulated, fitted_calibration


def find_sweeps(pressure: ArrayLike) -> tuple[Positions, Positions]:
    """Divide a log of pressure cycles into rising and falling sweeps.

    A sweep ends where the pressure turns back by a tenth of its whole range.

    Parameters
    ----------
    pressure : array_like
        The readings, in order [Pa].

    Returns
    -------
    direction : ndarray of int
        For each reading: +1 if rising, −1 if falling, and 0 at a turn.
    cycle : ndarray of int
        For each reading, the number of its cycle, from 1. A cycle is two sweeps.

    Examples
    --------
    >>> find_sweeps([1, 2, 3, 2, 1, 2, 3])
    (array([ 0,  1,  0, -1,  0,  1,  0]), array([1, 1, 1, 1, 1, 2, 2]))
    """
    pressure = np.asarray(pressure, dtype=float)
    return directions(pressure).astype(int), sweep_numbers(pressure) // 2 + 1


@displayed(cycling_display)
@dataclass(frozen=True)
class Cycling(Reported):
    """What pressure cycles show of a transducer, from `analyse_cycling`.

    Divide a pressure by dp/dT to get its effect on temperature.

    Parameters
    ----------
    calibration : TransducerCalibration
        The fitted calibration.
    degrees : list of DegreeScore
        How well each degree of polynomial fits.
    nonlinearity : float
        Largest departure from the straight line through the ends, with its sign [Pa].
    nonlinearity_at : float
        Pressure at which that occurs [Pa].
    hysteresis : float
        Half the widest opening of the loop [Pa]; NaN without sweeps in both directions.
    hysteresis_at : float
        Pressure at which that occurs [Pa].
    repeatability : float
        Standard deviation of the fitted readings, with the reference's noise [Pa]; NaN for a single
        cycle. For a budget, use `TransducerCalibration.repeatability`.
    training : ndarray
        For each cycle, the rms difference of its curve from the last cycle's [Pa].
    untrained_cycles : int
        How many cycles at the start differ from the last by more than noise and repeatability.
    pressure : ndarray
        Reference pressure of each reading [Pa].
    direction : ndarray of int
        For each reading: +1 if rising, −1 if falling, and 0 at a turn.
    cycle : ndarray of int
        For each reading, the number of its cycle, from 1.
    used : ndarray of bool
        Whether each reading was fitted.
    from_line : ndarray
        Reference pressure minus the straight line, for each reading [Pa].
    from_curve : ndarray
        Reference pressure minus the mean curve, for each reading [Pa].
    settled : ndarray of bool
        Whether each reading had settled. All have, unless the log rests at each step.
    lag : float
        The part of the loop that may be a lag behind the reference [Pa]: what is left of the
        transient at the end of a step or, for a ramp, half the loop's opening at its ends.
    unsettled : bool
        Whether the steps end while the lag is still above the noise.
    closest : TransducerCalibration or None
        The fit of the preferred degree, if that is higher than the degree asked for.
    sweep : ndarray of int
        For each reading, the number of its sweep, from 1. A turn ends its sweep.
    """

    calibration: TransducerCalibration
    degrees: list[DegreeScore]
    nonlinearity: float
    nonlinearity_at: float
    hysteresis: float
    hysteresis_at: float
    repeatability: float
    training: Floats
    untrained_cycles: int
    pressure: Floats
    direction: Positions
    cycle: Positions
    used: Mask
    from_line: Floats
    from_curve: Floats
    settled: Mask = field(default_factory=lambda: np.zeros(0, bool))
    lag: float = 0.0
    unsettled: bool = False
    closest: TransducerCalibration | None = None
    sweep: Positions = field(default_factory=lambda: np.zeros(0, int))

    def _as_simulated(self) -> "Cycling":
        closest = replace(self.closest, simulated=True) if self.closest else None
        return replace(self, calibration=replace(self.calibration, simulated=True), closest=closest)


def _largest(values: Floats, pressures: Floats) -> tuple[float, float]:
    if np.isnan(values).all():
        return np.nan, np.nan
    i = np.nanargmax(np.abs(values))
    return float(values[i]), float(pressures[i])


def _residuals(
    calibration: TransducerCalibration, signal: Floats, pressure: Floats, direction: Positions
) -> Floats:
    """From the side of the loop that each reading is on."""
    z = calibration.position(signal)
    loop = np.polyval([value_of(h) for h in reversed(calibration.loop)], z)
    return np.asarray(pressure - calibration.estimate(signal) - direction * loop)


def analyse_cycling(
    signal: ArrayLike,
    pressure: ArrayLike,
    degree: int | None = None,
    *,
    reciprocal: bool = True,
    skip_cycles: int = 0,
    skip_sweeps: Collection[int] = (),
    skip_readings: int | None = None,
    group: str = "Calibration curve",
) -> Cycling:
    """Calibrate a transducer from pressure cycles, and describe its behaviour.

    Parameters
    ----------
    signal : array_like
        The transducer's readings, in order [any unit, such as F]. Rows with NaN are left out.
    pressure : array_like
        The reference pressure at each reading [Pa].
    degree : int, optional
        Degree of the polynomial; by default the one that `compare_degrees` prefers.
    reciprocal : bool, default True
        If true, the polynomial is in 1/signal, which suits a capacitance.
    skip_cycles : int, default 0
        Number of training cycles at the start. They are shown, but not fitted.
    skip_sweeps : collection of int, optional
        Sweeps to leave out of the fit and of the training, by their numbers from 1. Cycle n has
        the sweeps 2n − 1 and 2n.
    skip_readings : int, optional
        Number of readings to leave out at the start of each step, in a log that rests at each. By
        default, those that have not settled.
    group : str, default "Calibration curve"
        The budget row that sums up the coefficients.

    Returns
    -------
    cycling : Cycling
        The calibration, with its nonlinearity, hysteresis, repeatability and training. It is marked
        as simulated if a column has `attrs["simulated"]`, as those from `read_table` do.

    Raises
    ------
    InputError
        If there are too few readings, no cycle is left to fit, or a sweep does not exist.
    """
    cycling = _analyse(
        np.asarray(signal, dtype=float),
        np.asarray(pressure, dtype=float),
        degree,
        reciprocal=reciprocal,
        skip_cycles=skip_cycles,
        skip_sweeps=tuple(skip_sweeps),
        skip_readings=skip_readings,
        group=group,
    )
    return cycling._as_simulated() if any_simulated(signal, pressure) else cycling


@remembered
def _analyse(
    signal: Floats,
    pressure: Floats,
    degree: int | None,
    *,
    reciprocal: bool,
    skip_cycles: int,
    skip_sweeps: tuple[int, ...],
    skip_readings: int | None,
    group: str,
) -> Cycling:
    if signal.shape != pressure.shape or np.isfinite(signal + pressure).sum() < 3:
        raise InputError("A calibration needs three or more rows with a signal and a pressure.")
    good = np.isfinite(signal + pressure)
    signal, pressure = signal[good], pressure[good]
    if skip_readings is not None and skip_readings < 0:
        raise InputError("skip_readings must not be negative.")
    steps = find_steps(signal, pressure, skip_readings)
    direction, cycle = find_sweeps(steps.pressure)
    if not 0 <= skip_cycles < cycle.max():
        raise InputError(
            f"The log has {counted(cycle.max(), 'cycle')}, so skip_cycles must be lower."
        )
    sweep = sweep_numbers(steps.pressure) + 1
    if unknown := set(skip_sweeps) - set(sweep.tolist()):
        raise InputError(
            f"The log has {counted(sweep[-1], 'sweep')}, so there is no sweep {min(unknown)}."
        )
    kept = ~np.isin(sweep, list(skip_sweeps))
    fitted = kept & (cycle > skip_cycles)
    if not fitted.any():
        raise InputError("No sweep is left to fit. Leave out fewer.")
    fitted[:-1] |= fitted[1:] & kept[:-1]  # The turn at which the first fitted cycle starts.

    def fitter_of(rows: Mask, first_sweep: int) -> Fitter:
        numbers = np.maximum(sweep[rows] - 1, first_sweep)
        known = None if kept.all() else Sweeps(direction[rows].astype(float), numbers)
        return Fitter(steps.signal[rows], steps.pressure[rows], reciprocal, known)

    fitter = fitter_of(fitted, 2 * skip_cycles)
    scores = fitter.scores()
    preferred = preferred_degree(scores)
    calibration = fitted_calibration(fitter, preferred if degree is None else degree, group)
    # Repeatability and training are judged on a curve that follows the readings.
    closest = (
        fitted_calibration(fitter, preferred) if preferred > calibration.degree else calibration
    )
    whole = fitter_of(kept, 0) if skip_cycles else fitter
    of_steps = np.where(kept, _residuals(closest, steps.signal, steps.pressure, direction), np.nan)
    training = changes_from_last(of_steps, calibration.position(steps.signal), cycle)

    direction, cycle = direction[steps.of_reading], cycle[steps.of_reading]
    used = fitted[steps.of_reading] & steps.settled
    residuals = _residuals(closest, signal, pressure, direction)[used]
    repeatability = closest.scatter if used.sum() == fitted.sum() else float(residuals.std())
    grid = np.linspace(steps.signal[fitted].min(), steps.signal[fitted].max(), 201)
    along, curve = calibration.estimate(grid), calibration.estimate(signal)
    is_ramped = len(steps.pressure) > MOST_STEPS * sweep[-1]
    open_ends = float(np.nan_to_num(closest.hysteresis(grid[[0, -1]])).mean())
    return Cycling(
        calibration,
        scores,
        *_largest(value_of(closest.nonlinearity(grid)), along),
        *_largest(calibration.hysteresis(grid), along),
        repeatability if fitter.sweeps.total > 2 else np.nan,
        training,
        untrained_cycles(whole.fit(closest.degree).scatter),
        pressure=pressure,
        direction=direction,
        cycle=cycle,
        used=used,
        from_line=pressure - curve + value_of(calibration.nonlinearity(signal)),
        from_curve=pressure - curve,
        settled=steps.settled,
        lag=open_ends if is_ramped else steps.lag,
        unsettled=steps.lag > steps.noise,
        closest=None if closest is calibration else closest,
        sweep=sweep[steps.of_reading],
    )
