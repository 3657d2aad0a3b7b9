"""Type A evaluation: means of repeated readings, autocorrelated or not (GUM 4.2, 5.2.3)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats
from ..errors import InputError
from ..stacks import Stack, stacked
from .inputs import correlated, normal
from .noise_model import correlated_covariance, may_be_coloured, may_be_correlated
from .uncertain import Uncertain


class Autocorrelation(NamedTuple):
    """How much less a series tells about its mean than independent readings would."""

    inflation: float  # Multiplies the variance of the mean.
    dof: float


def autocorrelation(residuals: Floats, fitted: int = 1) -> Autocorrelation:
    """Judge evenly spaced residuals, from which `fitted` smooth terms have been taken out."""
    count = len(residuals)
    white = Autocorrelation(1.0, float(count - fitted))
    if count <= fitted or not may_be_correlated(*stacked([residuals]))[0]:
        return white
    smooth: Floats = np.ones((count, 1))
    if fitted > 1:
        smooth = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, count), fitted - 1)
    found = correlated_covariance(residuals, smooth, np.full((1, count), 1 / count))
    if found is None:
        return white
    of_white_noise = np.square(residuals).sum() / (count - fitted) / count
    return Autocorrelation(max(float(found.matrix[0, 0] / of_white_noise), 1.0), found.dof)


def _series(name: str, readings: ArrayLike) -> Floats:
    series = np.asarray(readings, dtype=float)
    if series.ndim != 1 or series.size < 2:
        raise InputError(f"A Type A evaluation of {name!r} needs a row of at least two readings.")
    if not np.isfinite(series).all():
        raise InputError(f"The readings of {name!r} have gaps (NaN or infinity). Leave those out.")
    return series


def type_a(
    name: str, readings: ArrayLike, *, autocorrelated: bool = False, unit: str = "", group: str = ""
) -> Uncertain:
    """Evaluate the mean of repeated readings, with its Type A uncertainty.

    For n independent readings with standard deviation s, the standard uncertainty is s/√n, with n −
    1 degrees of freedom.

    Parameters
    ----------
    name : str
        Its name in budgets.
    readings : array_like
        Two or more readings [any unit].
    autocorrelated : bool, default False
        Set this for a time series such as a plateau, where each reading may resemble the one
        before. The uncertainty is then larger than s/√n, and has fewer degrees of freedom.
    unit : str, optional
        SI unit of the readings, for display in budgets.
    group : str, optional
        The budget row that sums up this and other inputs.

    Returns
    -------
    mean : Uncertain
        The mean [unit of the readings].

    Raises
    ------
    InputError
        If there are fewer than two readings, or some are not finite.

    References
    ----------
    .. [1] JCGM 100, Guide to the Expression of Uncertainty in Measurement (GUM), 4.2.

    Examples
    --------
    >>> type_a("V", [5.007, 4.994, 5.005, 4.990, 4.999])
    4.9990(32)
    """
    stack, series = stacked([_series(name, readings)])
    return type_a_each(stack, series, name, autocorrelated, unit, group)[0]


def type_a_each(
    stack: Stack, readings: Floats, name: str, autocorrelated: bool, unit: str, group: str = ""
) -> list[Uncertain]:
    """`type_a` for each series of a stack. Each needs two readings or more, and no gaps."""
    means, dof = stack.mean(readings), stack.counts - 1.0
    residuals = readings - means[:, None]
    variances = stack.mean(np.square(residuals)) / dof
    for i in may_be_coloured(stack, residuals).nonzero()[0] if autocorrelated else ():
        if np.ptp(readings[i]) > 0:
            inflation, dof[i] = autocorrelation(residuals[i, : stack.counts[i]])
            variances[i] *= inflation
    return [
        normal(name, mean, u, dof=its_dof, type="A", unit=unit, group=group)
        for mean, u, its_dof in zip(means, np.sqrt(variances), dof.tolist(), strict=True)
    ]


def type_a_together(readings: Mapping[str, ArrayLike], *, group: str = "") -> tuple[Uncertain, ...]:
    """Evaluate the correlated means of quantities that were read simultaneously.

    Parameters
    ----------
    readings : dict
        Each quantity's name and its readings [any unit], all of the same length.
    group : str, optional
        The budget row that sums up these inputs.

    Returns
    -------
    means : tuple of Uncertain
        In the order of `readings` [their units].

    Raises
    ------
    InputError
        If the lengths differ, or some readings are not finite.

    References
    ----------
    .. [1] JCGM 100, Guide to the Expression of Uncertainty in Measurement (GUM), 5.2.3.
    """
    rows = [_series(name, series) for name, series in readings.items()]
    if len({row.size for row in rows}) != 1:
        raise InputError("Simultaneous readings must all be of one length.")
    n = rows[0].size
    means, covariance = np.mean(rows, axis=1), np.atleast_2d(np.cov(rows)) / n
    return correlated(list(readings), means, covariance, dof=n - 1, type="A", group=group)
