"""Across the blind region at the minimum with a secondary thermometer (Supplement, section 2)."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ..errors import InputError
from ..scales._plts2000 import T_MINIMUM
from ..uncertainty import value_of
from ..uncertainty._least_squares import fit_uncertain

GROUP = "Secondary thermometer"


def bridge_minimum(
    reading: Any,
    known: Sequence[tuple[Any, Any]],
    kind: Literal["CMN", "resistor"],
    degree: int = 2,
) -> Any:
    """T2000 in K from a secondary thermometer's `reading`.

    `known` holds (reading, T2000) pairs from both sides of the minimum. For "CMN", 1/T is fitted
    as a polynomial in the reading, which is Curie's law with a small Weiss term; for a "resistor",
    ln T as one in ln R. The result carries the uncertainties of the known temperatures, with their
    correlations, and the scatter of the fit.
    """
    if kind not in ("CMN", "resistor"):
        raise InputError(f'The secondary thermometer is "CMN" or "resistor", not {kind!r}.')
    t = np.array([value_of(t) for _, t in known])
    below = int(np.sum(t < T_MINIMUM))
    if len(t) < degree + 2 or not 0 < below < len(t):
        raise InputError(
            f"A bridge of degree {degree} needs {degree + 2} good points, on both sides of the "
            f"minimum, but there are {below} below and {len(t) - below} above."
        )
    if kind == "resistor" and min(value_of(r) for r, _ in [*known, (reading, 0)]) <= 0:
        raise InputError("A resistor's readings must be positive.")
    to_x: Any = np.log if kind == "resistor" else np.positive
    to_y: Any = np.log if kind == "resistor" else lambda t: 1 / t
    x = np.array([value_of(to_x(r)) for r, _ in known])
    if not x.min() < value_of(to_x(reading)) < x.max():
        raise InputError("The secondary thermometer's reading is not between its calibrated ones.")
    centre, width = x.mean(), np.ptp(x)
    terms = {f"Bridge c{i}": ((x - centre) / width) ** i for i in range(degree + 1)}
    coefficients = fit_uncertain(terms, [to_y(t_known) for _, t_known in known], group=GROUP)
    z = (to_x(reading) - centre) / width
    fitted = sum(c * z**i for i, c in enumerate(coefficients))
    return np.exp(fitted) if kind == "resistor" else 1 / fitted
