"""Linear least squares whose coefficients stay correlated (GUM H.3)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask
from ..display.methods import displayed
from ..errors import InputError
from ..wording import counted, plural
from .displays import linear_fit_display
from .inputs import correlated
from .noise_model import coefficient_covariance
from .uncertain import Uncertain, Value, value_of

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

_THREADED_ROWS = 500  # Smaller matrices are not shared among threads.
# If a column's cosines with all others sum to less, the normal matrix's condition is under 40.
_WELL_APART = 0.95
_SINGULAR = 1e-12  # Smallest singular value over the largest, below which terms are dependent.


@displayed(linear_fit_display)
@dataclass(frozen=True)
class LinearFit:
    """The result of `least_squares`.

    Parameters
    ----------
    coefficients : tuple of Uncertain
        In the order of the terms [unit of y per unit of the term]. They are correlated.
    covariance : ndarray
        Covariance matrix of the coefficients.
    residuals : ndarray
        Each reading minus the fit [unit of y].
    s : float
        Residual standard deviation [unit of y].
    dof : float
        Degrees of freedom of the coefficients' uncertainties.
    """

    coefficients: tuple[Uncertain, ...]
    covariance: Floats
    residuals: Floats
    s: float
    dof: float


@cache
def _thread_pools() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _one_thread() -> Iterator[None]:
    """The controller's own `limit` takes longer than a fit to a thousand readings."""
    before = [(pool, pool.get_num_threads()) for pool in _thread_pools().lib_controllers]
    try:
        for pool, _ in before:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, count in before:
            pool.set_num_threads(count)


def are_well_apart(cosines: Floats) -> Mask:
    """Whether the normal equations lose no figure. They are several times quicker than an SVD."""
    return np.asarray(np.abs(cosines - np.eye(cosines.shape[-1])).sum(-1).max(-1) < _WELL_APART)


def scaled_solver(design: Floats, names: str) -> Floats:
    """The pseudo-inverse of a design matrix. Columns of unit length keep powers from swamping."""
    normal_matrix = np.einsum("nj,nk->jk", design, design)
    lengths = np.sqrt(normal_matrix.diagonal())
    lengths[lengths == 0] = 1
    cosines = normal_matrix / np.outer(lengths, lengths)
    if are_well_apart(cosines):
        return np.asarray(np.linalg.inv(cosines) / np.outer(lengths, lengths) @ design.T)
    # LAPACK shares long sums among threads, and the last bits then depend on how many there are.
    # With one thread, a run gives the same numbers here and on a cluster's worker.
    with _one_thread() if len(design) > _THREADED_ROWS else nullcontext():
        left, singular, right = np.linalg.svd(design / lengths, full_matrices=False)
        if len(singular) < design.shape[1] or singular[-1] <= _SINGULAR * singular[0]:
            raise InputError(
                f"The readings cannot tell {names} apart. Fit fewer terms or vary more."
            )
        solver: Floats = (right.T / singular / lengths[:, None]) @ left.T
    return solver


def fit_uncertain(
    terms: Mapping[str, Any], y: Sequence[Value], *, unit: str = "", group: str = ""
) -> list[Any]:
    """The coefficients of a fit to `Uncertain` values, with their inputs and the scatter."""
    estimates = np.array([value_of(item) for item in y])
    design = np.column_stack(
        [np.broadcast_to(column, estimates.shape) for column in terms.values()]
    )
    solver = scaled_solver(design, ", ".join(terms))
    carried = [sum(w * item for w, item in zip(row.tolist(), y, strict=True)) for row in solver]
    if len(y) == len(terms):
        return carried
    scatter = least_squares(terms, estimates, unit=unit, group=group).coefficients
    return [c + (s - s.value) for c, s in zip(carried, scatter, strict=True)]


def least_squares(
    terms: Mapping[str, Any],
    y: ArrayLike,
    *,
    autocorrelated: bool = False,
    unit: str = "",
    group: str = "",
) -> LinearFit:
    """Fit y = Σ coefficient × term, with Type A uncertainties from the scatter.

    Parameters
    ----------
    terms : dict
        Each coefficient's name, and its term: one value for each reading, or one number for all.
    y : array_like
        The readings [any unit].
    autocorrelated : bool, default False
        If true, allow for correlation between neighbouring residuals. The readings must then be in
        order and evenly spaced.
    unit : str, optional
        SI unit of the coefficients, for display in budgets.
    group : str, optional
        The budget row that sums up the coefficients.

    Returns
    -------
    fit : LinearFit
        The coefficients, which stay correlated, and the residuals.

    Raises
    ------
    InputError
        If there are too few readings, if some are NaN, or if the terms are not independent.

    References
    ----------
    .. [1] JCGM 100, Guide to the Expression of Uncertainty in Measurement (GUM), H.3.

    Examples
    --------
    >>> x = np.array([0.0, 1.0, 2.0, 3.0])
    >>> least_squares({"offset": 1, "slope": x}, [0.1, 0.9, 2.1, 2.9]).coefficients
    (0.06(11), 0.960(57))
    """
    y = np.asarray(y, dtype=float)
    names = ", ".join(terms)
    if y.ndim != 1 or any(np.shape(column) not in ((), y.shape) for column in terms.values()):
        raise InputError(f"To fit {names}, each term needs one value for each reading.")
    design = np.empty((len(y), len(terms)), order="F")
    for i, column in enumerate(terms.values()):
        design[:, i] = column
    fit = plain_fit(design, y, names, autocorrelated=autocorrelated)
    coefficients = correlated(
        list(terms), fit.values, fit.covariance, dof=fit.dof, type="A", unit=unit, group=group
    )
    return LinearFit(coefficients, fit.covariance, fit.residuals, fit.s, fit.dof)


class PlainFit(NamedTuple):
    """A `LinearFit` whose coefficients are plain `values`."""

    values: Floats
    covariance: Floats
    residuals: Floats
    s: float
    dof: float
    solver: Floats  # The weight of each reading in each coefficient.


def plain_fit(design: Floats, y: Floats, names: str, *, autocorrelated: bool = False) -> PlainFit:
    """`least_squares` for the columns of a matrix, which messages call `names`."""
    n, count = design.shape
    if n <= count:
        raise InputError(
            f"Fitting {names} needs more than {counted(count, 'reading')}, but there "
            f"{plural(n, 'is', 'are')} {n}."
        )
    if not (np.isfinite(design).all() and np.isfinite(y).all()):
        raise InputError(f"The readings for {names} have gaps (NaN or infinity). Leave those out.")
    solver = scaled_solver(design, names)
    # Unlike `@`, `sum` and `einsum` use one thread: see `scaled_solver`.
    values = (solver * y).sum(axis=1)
    residuals = y - np.einsum("nk,k->n", design, values)
    variance = np.square(residuals).sum() / (n - count)
    if autocorrelated:
        covariance, dof = coefficient_covariance(residuals, design, solver)
    else:
        covariance, dof = variance * np.einsum("jn,kn->jk", solver, solver), n - count
    return PlainFit(values, covariance, residuals, float(np.sqrt(variance)), dof, solver)
