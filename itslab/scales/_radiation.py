"""The ITS-90 above the silver point (eq. 15)."""

from functools import cache
from typing import Any

import numpy as np

from ..errors import InputError
from ._differences import C2
from ._fixed_points import fixed_point
from ._rules import Domain, OutOfRange, ScaleFunction


def _planck(t: Any, wavelength: Any, reference: Any) -> Any:
    return np.expm1(C2 / (wavelength * reference)) / np.expm1(C2 / (wavelength * t))


def _inverse(ratio: Any, wavelength: Any, reference: Any) -> Any:
    return C2 / (wavelength * np.log1p(np.expm1(C2 / (wavelength * reference)) / ratio))


@cache
def _functions(wavelength: float, reference: float) -> tuple[ScaleFunction, ScaleFunction]:
    if not 0.1e-6 <= wavelength <= 20e-6:
        raise InputError(f"The wavelength is in m, such as 650e-9; got {wavelength}.")
    if min(abs(reference - fixed_point(name).t90) for name in ("Ag", "Au", "Cu")) > 1:
        raise InputError("The reference of radiation thermometry is silver, gold or copper.")
    limits = ((1234.93 - 1e-6, 1e5), (500.0, 1e5))
    ratios = [
        (float(_planck(a, wavelength, reference)), float(_planck(b, wavelength, reference)))
        for a, b in limits
    ]
    definition, advice = (
        "radiation thermometry on the ITS-90, from 1234.93 K up",
        lambda _: "The SPRT covers what is colder.",
    )
    return (
        ScaleFunction(
            lambda t: _planck(t, wavelength, reference),
            Domain("T90", "K", definition, limits[:1], limits[1:], advice),
            "ratio",
            {"scale": "ITS-90"},
        ),
        ScaleFunction(
            lambda r: _inverse(r, wavelength, reference),
            Domain("The radiance ratio", "", definition, (ratios[0],), (ratios[1],), advice),
            "T90",
            {"units": "K", "scale": "ITS-90"},
        ),
    )


def _evaluate(which: int, x: Any, wavelength: Any, reference: Any, out_of_range: OutOfRange) -> Any:
    reference = fixed_point(reference).t90 if isinstance(reference, str) else reference
    plain = [a.value if hasattr(a, "through") else a for a in (x, wavelength, reference)]
    checked = _functions(float(plain[1]), float(plain[2]))[which](plain[0], out_of_range)
    if not any(hasattr(a, "through") for a in (x, wavelength, reference)):
        return checked
    x = x if hasattr(x, "through") else np.asarray(x, dtype=float)
    return (_planck, _inverse)[which](x + 0 * np.asarray(checked), wavelength, reference)


def t90_from_radiance_ratio(
    ratio: Any, wavelength: Any, reference: Any = "Ag", *, out_of_range: OutOfRange = "raise"
) -> Any:
    """T90 in K from a blackbody's spectral radiance over that at the "Ag", "Au" or "Cu" point.

    `wavelength` is in m, in vacuum. Any argument may be `Uncertain`; for that, give the
    `reference` as its temperature in K.

    >>> round(t90_from_radiance_ratio(1000, 650e-9, "Au"), 2)
    2295.19
    """
    return _evaluate(1, ratio, wavelength, reference, out_of_range)


def radiance_ratio_from_t90(
    t90: Any, wavelength: Any, reference: Any = "Ag", *, out_of_range: OutOfRange = "raise"
) -> Any:
    """The inverse of `t90_from_radiance_ratio`."""
    return _evaluate(0, t90, wavelength, reference, out_of_range)
