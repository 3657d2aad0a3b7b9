"""Coverage factors (GUM annex G)."""

from typing import Any

import numpy as np

from ..errors import InputError


def check_probability(probability: float) -> None:
    if not 0 < probability < 1:
        raise InputError(f"A coverage probability is a fraction such as 0.95, not {probability}.")


def coverage_factor(dof: Any = np.inf, probability: float = 0.95) -> Any:
    """The factor k from Student's t. A fractional `dof` is used as it is, not truncated.

    >>> round(coverage_factor(16, 0.99), 2)
    2.92
    """
    from scipy.special import stdtrit

    check_probability(probability)
    if np.any(np.asarray(dof) <= 0):
        raise InputError(f"Degrees of freedom must be positive, not {dof}.")
    k = stdtrit(np.minimum(dof, 1e12), (1 + probability) / 2)
    return float(k) if np.ndim(k) == 0 else k
