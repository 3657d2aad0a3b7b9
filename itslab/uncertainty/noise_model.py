"""What kind of noise the residuals of a fit show, and the covariance that follows from it.

The candidates are white noise, first-order autoregressive noise, 1/f noise, and mixtures with
white noise. Each is weighted by how well it explains the residuals. A short series leaves several
in the running, and the uncertainty is then larger.

The work is done on the cosine transform, whose terms are nearly independent for all of these.
Where a function takes `rows`, a middle axis may run over many series of one length.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Mask, Positions
from ..cache import remembered
from ..stacks import Stack, stacked

_FEWEST_READINGS = 8  # Fewer cannot show a correlation.
_BLOCKS = 32  # Means of so many blocks show slow noise that neighbouring readings hide.
FEWEST_TO_CALL_WHITE, _NEARLY_WHITE = 200, 0.2  # Readings, and the correlation of neighbours.
_TIME_RATIO = 1.4  # Between correlation times, from half a reading to a third of the series.
# White noise's share of the variance in a mixture, and how likely each is beforehand.
_WHITE_SHARES = {0.0: 0.7, 0.5: 0.2, 0.9: 0.07, 0.99: 0.03}
# The mean of 1/f noise depends on how slow the noise gets. With cycles of up to ten times the
# series' length, it has twice the power of the slowest term that the series shows.
_FLICKER_MEAN = 2.0
_PRIOR_WHITE, _PRIOR_FLICKER = 0.4, 0.2  # The rest is autoregressive, and more often brief.
# The doubt about the kind of noise goes into u itself, so that 2u covers about 95 %. Few degrees
# of freedom would count it twice.
_DOF_OF_MIXTURE = 30.0
_BISECTIONS = 16
CLEAR_OF_ROUNDING = (
    0.99  # A figure under this share of a limit is under it however it is worked out.
)
_FLOAT_ROUNDING = 1e-12
_BINS = 100  # Neighbouring terms of the transform are pooled, into bins of even ratio.
# A bin counts for at most so many terms. No candidate is exact, and the many fast terms of a long
# series must not decide on the slow ones.
_MOST_PER_BIN = 20
_LENGTHS_KEPT = 128  # Lengths of series whose candidates are kept. Each takes up to 0.3 MB.


class Covariance(NamedTuple):
    """Of the coefficients of a fit, with their degrees of freedom."""

    matrix: Floats
    dof: float


class _Candidates(NamedTuple):
    starts: Positions  # The first term of each bin. The term 0 is the mean.
    sizes: Floats
    counted: Floats  # How many terms each bin counts for.
    spectra: Floats  # The variance of a term, by candidate and bin. The first is white noise.
    priors: Floats
    weights: Floats  # Of each term in a fit, by candidate and bin.
    log_spectra: Floats  # For each candidate, the sum of the logarithms of its variances.


def _autoregressive(terms: Floats, count: int, correlation_times: Floats) -> Floats:
    rho = np.exp(-1 / correlation_times[:, None])
    spectrum = (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(np.pi * terms / count))
    # The mean of a finite series has less than the spectrum has at zero.
    spectrum[:, :1] -= 2 * rho * (1 - rho**count) / (count * (1 - rho) ** 2)
    return np.asarray(spectrum)


@lru_cache(maxsize=_LENGTHS_KEPT)
def _candidates(count: int) -> _Candidates:
    starts = np.unique(np.append(0, np.geomspace(1, count - 1, _BINS).astype(int)))
    sizes = np.diff(starts, append=count).astype(float)
    middles = starts + (sizes - 1) / 2
    flicker = 1 / np.maximum(middles, 1 / _FLICKER_MEAN)
    flicker *= count / (flicker @ sizes)
    times = np.exp(np.arange(np.log(0.5), np.log(count / 3), np.log(_TIME_RATIO)))
    coloured = np.vstack([flicker, _autoregressive(middles, count, times)])
    shares = np.array(list(_WHITE_SHARES))[:, None]
    mixtures = shares + (1 - shares) * coloured[:, None]
    spectra = np.vstack([np.ones(len(starts)), *mixtures])
    counted = np.minimum(sizes, _MOST_PER_BIN)
    of_times = (1 - _PRIOR_WHITE - _PRIOR_FLICKER) * times**-0.5 / np.sum(times**-0.5)
    priors = np.outer([_PRIOR_FLICKER, *of_times], list(_WHITE_SHARES.values()))
    return _Candidates(
        starts,
        sizes,
        counted,
        spectra,
        np.append(_PRIOR_WHITE, priors),
        counted / sizes / spectra,
        np.log(spectra) @ counted,
    )


def _binned_products(rows: Floats, starts: Positions) -> Floats:
    """The sums of products of the rows' cosine transforms, by row, row and bin."""
    from scipy.fft import dct  # The scale functions must load without SciPy.

    transforms = dct(rows, norm="ortho")
    products = np.empty((len(rows), *rows.shape[:-1], len(starts)))
    for i, row in enumerate(transforms):
        products[i, i:] = products[i:, i] = np.add.reduceat(row * transforms[i:], starts, axis=-1)
    return products


class _Fits(NamedTuple):
    """The weighted fit under each candidate."""

    squares: Floats  # The weighted sum of squares that is left.
    log_information: Floats  # The logarithm of the normal matrix's determinant.


def _basis(design: Floats) -> Floats:
    """Orthonormal rows. The first few span the first few columns of `design`."""
    from scipy.linalg.lapack import dgeqrf, dorgqr  # `np.linalg.qr` takes three times as long.

    reflectors, scales = dgeqrf(design)[:2]
    return np.asarray(dorgqr(reflectors[:, : len(scales)], scales, overwrite_a=True)[0].T)


def _weighted_products(rows: Floats, candidates: _Candidates) -> Floats:
    """The weighted sums of products of the rows, by row, row and candidate."""
    return np.asarray(_binned_products(rows, candidates.starts) @ candidates.weights.T)


def _weighted_fits(weighted: Floats, residuals: Floats) -> _Fits:
    """From the `_weighted_products` of a basis and, in the last row, of these residuals."""
    pivots = []
    while len(weighted) > 1:  # Gaussian elimination, for all candidates at once.
        pivots.append(weighted[0, 0])
        weighted = weighted[1:, 1:] - weighted[1:, :1] * (weighted[0, 1:] / pivots[-1])
    # Residuals that are only the rounding of floats may be fitted exactly.
    squares = np.abs(weighted[0, 0]) + _FLOAT_ROUNDING * np.square(residuals).sum(-1, keepdims=True)
    return _Fits(squares, np.log(pivots).sum(axis=0))


def _neighbour_products(x: Floats) -> tuple[Floats, Floats]:
    """For each row, the sum of the products of neighbours, and that of the squares."""
    return np.einsum("sn,sn->s", x[:, 1:], x[:, :-1]), np.einsum("sn,sn->s", x, x)


def _neighbours_agree(stack: Stack, x: Floats) -> Mask:
    """Whether the correlation of neighbours is over its standard error."""
    products, squares = _neighbour_products(x)
    return products > squares / np.sqrt(stack.counts)


def _block_sums(stack: Stack, residuals: Floats) -> tuple[Stack, Floats]:
    """They are padded with zeros. A last block that is not full is left out."""
    widths = np.maximum(stack.counts // _BLOCKS, 1)
    blocks = Stack(stack.counts // widths)
    steps = np.minimum(np.arange(blocks.counts.max() + 1), blocks.counts[:, None])
    starts = steps * widths[:, None] + residuals.shape[1] * np.arange(len(widths))[:, None]
    sums = np.add.reduceat(np.append(residuals, 0.0), starts.ravel()).reshape(starts.shape)
    return blocks, blocks.padded(sums[:, :-1])


def may_be_correlated(stack: Stack, residuals: Floats) -> Mask:
    """For each series, whether its neighbouring readings or its neighbouring blocks are alike."""
    residuals = stack.padded(residuals)
    agree = _neighbours_agree(stack, residuals)
    if residuals.shape[1] >= 2 * _BLOCKS and not agree.all():  # Else the blocks can add nothing.
        agree |= _neighbours_agree(*_block_sums(stack, residuals))
    return agree & (stack.counts >= _FEWEST_READINGS)


def is_nearly_white(stack: Stack, residuals: Floats) -> Mask:
    """Whether neither the fast nor the slow part of the noise is far weaker than the whole.

    A term of a fit then gains at most about twice the likelihood that it would in white noise. So
    a term that gains little there needs no closer look.
    """
    residuals = stack.padded(residuals)
    products, squares = _neighbour_products(residuals)
    is_fast = np.abs(products) < _NEARLY_WHITE * squares
    is_slow = np.square(_block_sums(stack, residuals)[1]).sum(axis=1) > squares / 2
    return np.asarray(is_fast & is_slow & (stack.counts >= FEWEST_TO_CALL_WHITE))


def _weighed(rows: Floats) -> tuple[Floats, Floats]:
    """The probability of each candidate, and the variance by which its spectrum is multiplied.

    The last of the `rows` has the residuals, and the others span the terms that were fitted.
    """
    candidates = _candidates(rows.shape[-1])
    dof = candidates.counted.sum() - (len(rows) - 1)
    fits = _weighted_fits(_weighted_products(rows, candidates), rows[-1])
    # The restricted likelihood, which allows for the noise that the fit has taken out.
    cost = dof * np.log(fits.squares) + candidates.log_spectra + fits.log_information
    weights = candidates.priors * np.exp((cost.min(axis=-1, keepdims=True) - cost) / 2)
    return weights / weights.sum(axis=-1, keepdims=True), fits.squares / dof


def may_be_coloured(stack: Stack, residuals: Floats, terms: Sequence[Floats] = ()) -> Mask:
    """For each series, whether `correlated_covariance` must be asked. The others are white.

    A constant and the `terms` were fitted to them.
    """
    in_doubt = may_be_correlated(stack, residuals)
    for group, length in stack.of_one_length(in_doubt):
        own = [x[group, :length] for x in (*terms, residuals)]
        weights, _ = _weighed(np.array([np.ones(own[0].shape), *own]))
        in_doubt[group[CLEAR_OF_ROUNDING * weights[:, 0] > _PRIOR_WHITE]] = False
    return in_doubt


def _covariances(variances: Floats, solver: Floats) -> Floats:
    """Of `solver` @ readings, for each candidate."""
    candidates = _candidates(solver.shape[1])
    products = _binned_products(solver, candidates.starts)
    return np.asarray((products @ candidates.spectra.T * variances).T)


def coefficient_covariance(residuals: Floats, design: Floats, solver: Floats) -> Covariance:
    """The covariance of `solver` @ readings, if `design` was fitted to evenly spaced readings.

    Where white noise explains the residuals best, this is the textbook's result.
    """
    count, fitted = design.shape
    variance = np.square(residuals).sum() / (count - fitted)
    white = Covariance(variance * np.einsum("jn,kn->jk", solver, solver), float(count - fitted))
    if not may_be_correlated(*stacked([residuals]))[0]:
        return white
    return correlated_covariance(residuals, design, solver) or white


@remembered
def correlated_covariance(residuals: Floats, design: Floats, solver: Floats) -> Covariance | None:
    """`coefficient_covariance` of residuals that `may_be_correlated`; None if they prove white."""
    weights, variances = _weighed(np.vstack([_basis(design), residuals]))
    if weights[0] > _PRIOR_WHITE:
        return None
    matrices = _covariances(variances, solver)
    matrix = np.einsum("c,cjk->jk", weights, matrices)
    # A few unlikely candidates can swell that mean. Scale it to the interval that holds 95 %.
    white_dof = float(len(design) - design.shape[1])
    dof = min(_DOF_OF_MIXTURE, white_dof)
    half_widths = _half_widths(weights, np.sqrt(np.einsum("cjj->cj", matrices)))
    u = half_widths * _factor(white_dof) / _factor(np.inf) / _factor(dof)
    scale = u / np.sqrt(np.diag(matrix))
    return Covariance(matrix * np.outer(scale, scale), dof)


def _factor(dof: float) -> float:
    """Student's factor for 95 %."""
    from scipy.special import stdtrit

    return float(stdtrit(dof, 0.975))


def _half_widths(weights: Floats, sigmas: Floats) -> Floats:
    """Of the 95 % intervals of weighted mixtures of normal distributions, one for each column."""
    from scipy.special import ndtr

    low, high = sigmas.min(axis=0), 2 * sigmas.max(axis=0)
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        is_short = weights @ ndtr(-middle / sigmas) > 0.025
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.asarray(high)


def chance_of_last_term(readings: Floats, design: Floats) -> float:
    """The chance that noise alone gives the last column of `design` so large a coefficient.

    The design must have a constant column.
    """
    from scipy.special import stdtr

    solver, centred = np.linalg.pinv(design), readings - readings.mean()
    values = solver @ centred
    residuals = centred - design @ values
    if np.abs(residuals).max() <= _FLOAT_ROUNDING * np.abs(centred).max():
        return float(not centred.any())
    weights, variances = _weighed(np.vstack([_basis(design), residuals]))
    sizes = abs(values[-1]) / np.sqrt(_covariances(variances, solver[-1:])[:, 0, 0])
    return float(weights @ (2 * stdtr(len(design) - design.shape[1], -sizes)))


def _left_by(basis: Floats, readings: Floats) -> Floats:
    centred = readings - readings.mean()
    return np.asarray(centred - (basis @ centred) @ basis)


def _likeliest(weighted: Floats, residuals: Floats, candidates: _Candidates) -> Floats:
    squares = _weighted_fits(weighted, residuals).squares
    cost = candidates.counted.sum() * np.log(squares) + candidates.log_spectra
    return np.asarray(-cost.min(axis=-1) / 2)


def log_likelihood(readings: Floats, design: Floats) -> float:
    """Of the best fit of `design`, under the noise that suits it best. Only differences count.

    The design must have a constant column.
    """
    basis = _basis(design)
    residuals = _left_by(basis, readings)
    if not residuals.any():
        return np.inf
    candidates = _candidates(len(readings))
    weighted = _weighted_products(np.vstack([basis, residuals]), candidates)
    return float(_likeliest(weighted, residuals, candidates))


def likelihood_gain(readings: Floats, design: Floats, added: int) -> float:
    """By how much the last `added` columns of `design` raise the `log_likelihood`."""
    basis = _basis(design)
    residuals = _left_by(basis[:-added], readings)
    return float(likelihood_gains(np.vstack([basis, residuals]), added)) if residuals.any() else 0.0


def likelihood_gains(rows: Floats, added: int) -> Floats:
    """`likelihood_gain` from rows of terms, and a last row of residuals without the added ones."""
    candidates, residuals, last = _candidates(rows.shape[-1]), rows[-1], len(rows) - 1
    weighted = _weighted_products(rows, candidates)
    rest = [*range(last - added), last]
    without = _likeliest(weighted[rest][:, rest], residuals, candidates)
    return _likeliest(weighted, residuals, candidates) - without


# How likely white noise, and each of the `_WHITE_SHARES`, is where weak slow noise is the rule.
_PRIOR_WHITE_IF_SLOW, _SHARES_IF_SLOW = 0.25, (0.1, 0.3, 0.4, 0.2)


def u_with_slow_noise(residuals: Floats, design: Floats, weights: Floats) -> tuple[float, float]:
    """The uncertainty of `weights` @ readings and its degrees of freedom, after a fit of `design`.

    This is for fits whose slow terms take up the slow noise, so that the residuals look white
    whether or not there is any. Every kind of noise counts, as far as the residuals allow it.
    """
    count, fitted = design.shape
    if count - fitted < _FEWEST_READINGS or not residuals.any():
        scatter = float(np.linalg.norm(residuals) / np.sqrt(count - fitted))
        return scatter * float(np.linalg.norm(weights)), float(count - fitted)
    candidates = _candidates(count)
    of_kinds = candidates.priors[1:].reshape(-1, len(_WHITE_SHARES)).sum(axis=1)
    coloured = (1 - _PRIOR_WHITE_IF_SLOW) * np.outer(of_kinds / of_kinds.sum(), _SHARES_IF_SLOW)
    rows, terms = np.vstack([_basis(design), residuals]), candidates.counted.sum() - fitted
    fits = _weighted_fits(_weighted_products(rows, candidates), residuals)
    cost = terms * np.log(fits.squares) + candidates.log_spectra + fits.log_information
    chances = np.append(_PRIOR_WHITE_IF_SLOW, coloured) * np.exp(-(cost - cost.min()) / 2)
    products = _binned_products(weights[None], candidates.starts)[0, 0]
    sigmas = np.sqrt(fits.squares / terms * (candidates.spectra @ products))
    half_width = float(_half_widths(chances / chances.sum(), sigmas[:, None])[0])
    dof = min(_DOF_OF_MIXTURE, count - fitted)
    return half_width * _factor(count - fitted) / _factor(np.inf) / _factor(dof), float(dof)
