"""Linear least squares whose coefficients stay correlated (GUM H.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ._inputs import correlated
from ._type_a import autocorrelation
from ._uncertain import Uncertain, value_of

_TALL = 500  # Rows from which a fit is first brought down to a small square.


@dataclass(frozen=True)
class LinearFit:
    """The coefficients in the order of the terms, and what the fit leaves unexplained."""

    coefficients: tuple[Uncertain, ...]
    covariance: Any
    residuals: Any
    s: float  # The residual standard deviation.
    dof: float


def _orthogonalized(columns: Any) -> tuple[Any, Any]:
    """Q transposed and R, by Gram and Schmidt's method done twice, which is accurate to rounding.

    LAPACK and `@` share long sums among threads, and their last bits then depend on how many there
    are. `einsum` does not, so a run gives the same numbers on a cluster's worker.
    """
    basis, triangle = np.array(columns, order="C"), np.zeros((len(columns), len(columns)))
    for i, column in enumerate(basis):
        for _ in range(2 * bool(i)):
            along = np.einsum("kn,n->k", basis[:i], column)
            column -= np.einsum("k,kn->n", along, basis[:i])
            triangle[:i, i] += along
        triangle[i, i] = np.sqrt(np.square(column).sum())
        column /= triangle[i, i] or 1
    return basis, triangle


def scaled_solver(design: Any, names: str) -> Any:
    """The pseudo-inverse of a design matrix. Columns of unit length keep powers from swamping."""
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1
    basis, small = None, design / lengths
    if len(design) > _TALL:
        basis, small = _orthogonalized(small.T)
    left, singular, right = np.linalg.svd(small, full_matrices=False)
    if len(singular) < design.shape[1] or singular[-1] <= 1e-12 * singular[0]:
        raise InputError(f"The readings cannot tell {names} apart. Fit fewer terms or vary more.")
    solver = (right.T / singular / lengths[:, None]) @ left.T
    return solver if basis is None else np.einsum("jk,kn->jn", solver, basis)


def fit_uncertain(
    terms: Mapping[str, Any], y: Sequence[Any], *, unit: str = "", group: str = ""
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
    y: Any,
    *,
    autocorrelated: bool = False,
    unit: str = "",
    group: str = "",
) -> LinearFit:
    """Fit y = Σ coefficient × term, with uncertainties from the scatter.

    `terms` maps each coefficient's name to its column; a number stands for a constant column.

    >>> x = np.array([0.0, 1.0, 2.0, 3.0])
    >>> least_squares({"offset": 1, "slope": x}, [0.1, 0.9, 2.1, 2.9]).coefficients
    (0.06(11), 0.960(57))
    """
    y = np.asarray(y, dtype=float)
    names = ", ".join(terms)
    if y.ndim != 1 or any(np.shape(column) not in ((), y.shape) for column in terms.values()):
        raise InputError(f"To fit {names}, each term needs one value for each reading.")
    design = np.array([np.broadcast_to(column, y.shape) for column in terms.values()]).T
    n, count = design.shape
    if n <= count:
        raise InputError(f"Fitting {names} needs more than {count} readings, but there are {n}.")
    if not (np.isfinite(design).all() and np.isfinite(y).all()):
        raise InputError(f"The readings for {names} have gaps (NaN or infinity). Leave those out.")
    solver = scaled_solver(design, names)
    values = (solver * y).sum(axis=1)
    residuals = y - np.einsum("nk,k->n", design, values)
    variance = np.square(residuals).sum() / (n - count)
    inflation, dof = autocorrelation(residuals, count) if autocorrelated else (1.0, n - count)
    covariance = variance * inflation * np.einsum("jn,kn->jk", solver, solver)
    coefficients = correlated(
        list(terms), values, covariance, dof=dof, type="A", unit=unit, group=group
    )
    return LinearFit(coefficients, covariance, residuals, float(np.sqrt(variance)), dof)
