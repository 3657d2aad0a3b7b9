"""Linear least squares on all the series of a stack at once."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask
from ..stacks import Stack
from .least_squares import are_well_apart, plain_fit, scaled_solver
from .noise_model import correlated_covariance, may_be_coloured


class StackedFits(NamedTuple):
    """The fields of a `PlainFit`, for each series of a stack. The first value is the mean."""

    values: Floats
    covariances: Floats
    residuals: Floats
    dof: Floats


def _white_fits(stack: Stack, y: Floats, terms: Sequence[Floats]) -> tuple[StackedFits, Mask]:
    """From the normal equations; and for which series those serve."""
    count, dof = len(terms), stack.counts - len(terms) - 1.0
    normal_matrix = np.empty((len(y), count, count))
    for j, k in combinations_with_replacement(range(count), 2):
        normal_matrix[:, j, k] = normal_matrix[:, k, j] = stack.sum(terms[j] * terms[k])
    lengths = np.sqrt(normal_matrix.diagonal(axis1=1, axis2=2))
    scales, means = lengths[:, None] * lengths[..., None], stack.mean(y)
    cosines = normal_matrix / np.where(scales > 0, scales, np.inf)
    is_sound = are_well_apart(cosines) & (dof > 0) & np.isfinite(means)

    inverse = np.zeros((len(y), count + 1, count + 1))
    inverse[:, 0, 0] = 1 / stack.counts
    inverse[is_sound, 1:, 1:] = np.linalg.inv(cosines[is_sound]) / scales[is_sound]
    residuals = y - means[:, None]
    products = np.column_stack([stack.sum(term * residuals) for term in terms])
    slopes = (inverse[:, 1:, 1:] * products[:, None]).sum(axis=2)
    for term, slope in zip(terms, slopes.T, strict=True):
        residuals -= term * slope[:, None]
    variances = stack.sum(np.square(residuals)) / np.maximum(dof, 1)
    values = np.column_stack([means, slopes])
    return StackedFits(values, variances[:, None, None] * inverse, residuals, dof), is_sound


def fit_about_means(stack: Stack, y: Floats, terms: Sequence[Floats], names: str) -> StackedFits:
    """`plain_fit` of a constant and of `terms` with means of zero. It allows for correlation."""

    def design(i: int) -> Floats:
        count = stack.counts[i]
        return np.array([np.ones(count), *(term[i, :count] for term in terms)]).T

    with np.errstate(invalid="ignore"):  # `plain_fit` says what is wrong with readings.
        fits, is_sound = _white_fits(stack, y, terms)
    for i in np.flatnonzero(~is_sound).tolist():
        own = plain_fit(design(i), y[i, : stack.counts[i]], names)
        fits.values[i], fits.covariances[i] = own.values, own.covariance
        fits.residuals[i, : stack.counts[i]] = own.residuals
    for i in np.flatnonzero(may_be_coloured(stack, fits.residuals, terms)).tolist():
        residuals, columns = fits.residuals[i, : stack.counts[i]], design(i)
        if found := correlated_covariance(residuals, columns, scaled_solver(columns, names)):
            fits.covariances[i], fits.dof[i] = found
    return fits
