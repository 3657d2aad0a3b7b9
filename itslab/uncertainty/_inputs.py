"""Named input quantities and their distributions (GUM 4.3).

A single value makes an input that is *shared*: it is the same error in every reading it meets.
An array makes one that is *per reading*: each element has an independent error. Inputs are
told apart by identity, not by name, so make each one once and reuse it.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from ..errors import InputError
from ._sensitivity import Ensemble, Input
from ._uncertain import Uncertain

# Half-width divided by standard deviation.
HALF_WIDTHS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


class Details(TypedDict, total=False):
    """What any input may be given by keyword."""

    dof: float  # Degrees of freedom of u; one figure for all elements. Infinite by default.
    unit: str  # The SI unit, for display in budgets.
    group: str  # The budget row under which several inputs are summed up.
    type: Literal["A", "B"]  # How u was evaluated. "B" by default.


def _leaf(quantity: Input) -> Uncertain:
    return Uncertain(quantity.value, {quantity.source: 1.0}, quantity)


def _checked(name: str, value: Any, u: Any, details: Details) -> tuple[Any, Any]:
    if not isinstance(name, str):
        raise InputError(f"An input starts with its name, as in normal('gain', 1, 1e-4): {name!r}.")
    value, u = np.broadcast_arrays(np.array(value, dtype=float), np.array(u, dtype=float))
    if np.any(~np.isnan(value) & ~(np.isfinite(u) & (u >= 0))):
        raise InputError(f"The uncertainty of {name!r} must be finite and not negative.")
    if not details.get("dof", np.inf) > 0:
        raise InputError(f"The degrees of freedom of {name!r} must be positive.")
    value, u = value.copy(), u.copy()
    value.flags.writeable = u.flags.writeable = False
    return value[()], u[()]


def make_input(name: str, value: Any, u: Any, distribution: str, details: Details) -> Uncertain:
    """An input of any distribution, from its standard uncertainty."""
    return _leaf(Input(name, *_checked(name, value, u, details), distribution, **details))


def normal(name: str, value: Any, u: Any, **details: Unpack[Details]) -> Uncertain:
    """An input with standard uncertainty `u`: Gaussian, or Student's t if `dof` is finite."""
    return make_input(name, value, u, "normal", details)


def _bounded(kind: str, name: str, value: Any, half_width: Any, details: Details) -> Uncertain:
    return make_input(name, value, np.divide(half_width, HALF_WIDTHS[kind]), kind, details)


def rectangular(name: str, value: Any, half_width: Any, **details: Unpack[Details]) -> Uncertain:
    """An input equally likely to lie anywhere within ± `half_width` (GUM 4.3.7).

    >>> rectangular("resolution", 0, 0.5)
    0.00(29)
    """
    return _bounded("rectangular", name, value, half_width, details)


def triangular(name: str, value: Any, half_width: Any, **details: Unpack[Details]) -> Uncertain:
    """An input within ± `half_width`, most likely near the middle (GUM 4.3.9)."""
    return _bounded("triangular", name, value, half_width, details)


def arcsine(name: str, value: Any, half_width: Any, **details: Unpack[Details]) -> Uncertain:
    """An input that cycles sinusoidally with amplitude `half_width` (U-shaped)."""
    return _bounded("arcsine", name, value, half_width, details)


def correlated(
    names: Sequence[str], values: Any, covariance: Any, **details: Unpack[Details]
) -> tuple[Uncertain, ...]:
    """Shared inputs with a covariance matrix, such as the coefficients of one fit.

    >>> a, b = correlated(["a", "b"], [1.0, 2.0], [[0.01, -0.01], [-0.01, 0.01]])
    >>> (a + b).u
    0.0
    """
    values, matrix = np.array(values, dtype=float), np.array(covariance, dtype=float)
    count = len(names)
    if values.shape != (count,) or matrix.shape != (count, count):
        raise InputError(f"{count} names need {count} values and a {count} × {count} covariance.")
    invalid = InputError(
        f"The covariance of {', '.join(names)} is impossible: it must be finite, symmetric and "
        "positive semi-definite. Check the signs and sizes of the correlations."
    )
    if not np.isfinite(matrix).all() or (np.diag(matrix) < 0).any():
        raise invalid
    u = np.sqrt(np.diag(matrix))
    scale = np.where(u > 0, u, 1.0)
    r = matrix / np.outer(scale, scale)
    if not np.allclose(r, r.T, rtol=0, atol=1e-9) or np.linalg.eigvalsh(r).min() < -1e-9:
        raise invalid
    ensemble = Ensemble((r + r.T) / 2)
    return tuple(
        _leaf(
            Input(
                name,
                *_checked(name, values[i], u[i], details),
                ensemble=ensemble,
                position=i,
                **details,
            )
        )
        for i, name in enumerate(names)
    )
