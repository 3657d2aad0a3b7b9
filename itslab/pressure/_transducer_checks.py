"""Checks of a transducer at constant pressure (ITS-90 Guide 3, 4.1; PLTS-2000 Supplement, 5)."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..uncertainty import Uncertain, least_squares


class Trend(NamedTuple):
    """How an indicated pressure moved, in Pa."""

    slope: Uncertain
    span: float  # Between the highest and lowest stretch, with the noise averaged out.
    scatter: float  # The standard deviation about the straight line.


def _trend(name: str, x: Any, pressure: Any) -> Trend:
    x, pressure = np.asarray(x, dtype=float), np.asarray(pressure, dtype=float)
    if x.shape != pressure.shape:
        raise InputError(f"{name} needs two columns of one length.")
    good = np.flatnonzero(np.isfinite(x + pressure))
    order = good[np.argsort(x[good], kind="stable")]
    x, pressure = x[order], pressure[order]
    fit = least_squares({"Level": 1, name: x - x[:1].sum()}, pressure, autocorrelated=True)
    stretches = [part.mean() for part in np.array_split(pressure, min(len(pressure), 12))]
    span = max(np.ptp(stretches), abs(fit.coefficients[1].value) * np.ptp(x))
    return Trend(fit.coefficients[1], float(span), fit.s)


def zero_stability(time: Any, reading: Any) -> Trend:
    """From readings in Pa at zero pressure and their times in s. The slope is in Pa/s."""
    return _trend("Zero drift", time, reading)


def creep(time: Any, reading: Any) -> Trend:
    """From readings in Pa at a held pressure, timed in s from when it was applied.

    Creep is close to logarithmic, so the slope is in Pa for each tenfold of time.
    """
    time = np.asarray(time, dtype=float)
    return _trend("Creep", np.log10(np.where(time > 0, time, np.nan)), reading)


def temperature_dependence(temperature: Any, pressure: Any) -> Trend:
    """From the indicated pressure in Pa while a cell at constant pressure is cooled; in Pa/K."""
    return _trend("Temperature coefficient", temperature, pressure)
