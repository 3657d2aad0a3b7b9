"""Type A evaluation: means of repeated readings, autocorrelated or not (GUM 4.2, 5.2.3)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ._inputs import correlated, normal
from ._uncertain import Uncertain


class Autocorrelation(NamedTuple):
    """How much less a series tells about its mean than independent readings would."""

    inflation: float  # Multiplies the variance of the mean.
    dof: float


def autocorrelation(residuals: Any, fitted: int = 1) -> Autocorrelation:
    """Judge evenly spaced residuals, from which `fitted` parameters have been taken out.

    The variance of a mean is the sum of the autocovariances over all lags, divided by n. We sum
    up to the last lag L before the estimates first turn negative; further on they are noise.
    Taking out the mean lowers each of the 2L + 1 terms by about the variance sought, which is
    put back. A window that wide leaves about n/(2L + 1) independent pieces of information.
    """
    n = len(residuals)
    independent = Autocorrelation(1.0, float(n - fitted))
    if n < 8 or not np.any(residuals):
        return independent
    if np.sum(residuals[1:] * residuals[:-1]) < np.square(residuals).sum() / np.sqrt(n):
        return independent  # Within one standard error of no correlation at all.
    spectrum = np.fft.rfft(residuals, 1 << (2 * n - 1).bit_length())
    products = np.fft.irfft(spectrum * spectrum.conj())[:n]
    r = products / products[0]
    lags = min(int(np.argmax(r <= 0)) - 1 if (r <= 0).any() else n, n // 3)
    window = 2 * lags + 1 - lags * (lags + 1) / n
    remaining = max(1 - fitted * window / n, 0.25)
    inflation = (1 + 2 * r[1 : lags + 1].sum()) * (1 - fitted / n) / remaining
    return Autocorrelation(max(float(inflation), 1.0), max(n / window - fitted, 1.0))


def _series(name: str, readings: Any) -> Any:
    series = np.asarray(readings, dtype=float)
    if series.ndim != 1 or series.size < 2:
        raise InputError(f"A Type A evaluation of {name!r} needs a row of at least two readings.")
    if not np.isfinite(series).all():
        raise InputError(f"The readings of {name!r} have gaps (NaN or infinity). Leave those out.")
    return series


def type_a(
    name: str, readings: Any, *, autocorrelated: bool = False, unit: str = "", group: str = ""
) -> Uncertain:
    """The mean of repeated readings, with its standard uncertainty and degrees of freedom.

    Set `autocorrelated` for a time series such as a plateau, where each reading may resemble
    the one before and s/√n would be too small.

    >>> type_a("V", [5.007, 4.994, 5.005, 4.990, 4.999])
    4.9990(32)
    """
    series = _series(name, readings)
    n, mean = series.size, series.mean()
    inflation, dof = 1.0, n - 1.0
    if autocorrelated and np.ptp(series) > 0:
        inflation, dof = autocorrelation(series - mean)
    u = np.sqrt(series.var(ddof=1) * inflation / n)
    return normal(name, mean, u, dof=dof, type="A", unit=unit, group=group)


def type_a_together(readings: Mapping[str, Any], *, group: str = "") -> tuple[Uncertain, ...]:
    """The correlated means of quantities that were read simultaneously, by name."""
    rows = [_series(name, series) for name, series in readings.items()]
    if len({row.size for row in rows}) != 1:
        raise InputError("Simultaneous readings must all be of one length.")
    n = rows[0].size
    means, covariance = np.mean(rows, axis=1), np.atleast_2d(np.cov(rows)) / n
    return correlated(list(readings), means, covariance, dof=n - 1, type="A", group=group)
