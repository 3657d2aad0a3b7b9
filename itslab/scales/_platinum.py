"""The reference functions of the platinum resistance thermometer (ITS-90 eqs 9 and 10)."""

from typing import Any

import numpy as np

from ._rules import (
    Domain,
    OutOfRange,
    ScaleFunction,
    differentiated,
    exp,
    log,
    piecewise,
    polynomial,
)

WATER = 273.16
LOWEST, HIGHEST = 13.8033, 1234.93
REACH = (13.0, 1360.0)

# fmt: off
_A = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)
_B = (
    0.183324722, 0.240975303, 0.209108771, 0.190439972, 0.142648498, 0.077993465, 0.012475611,
    -0.032267127, -0.075291522, -0.056470670, 0.076201285, 0.123893204, -0.029201193,
    -0.091173542, 0.001317696, 0.026025526,
)
_C = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)
_D = (
    439.932854, 472.418020, 37.684494, 7.472018, 2.920828, 0.005184, -0.963864, -0.188732,
    0.191203, 0.049025,
)
# fmt: on
_DA, _DC = differentiated(_A), differentiated(_C)


def cold(t: Any) -> Any:
    return exp(polynomial(_A, log(t / WATER) / 1.5 + 1))


def warm(t: Any) -> Any:
    return polynomial(_C, (t - 754.15) / 481)


def _cold_slope(t: Any) -> Any:
    return cold(t) * polynomial(_DA, log(t / WATER) / 1.5 + 1) / (1.5 * t)


def _warm_slope(t: Any) -> Any:
    return polynomial(_DC, (t - 754.15) / 481) / 481


def _cold_guess(w: Any) -> Any:
    return WATER * polynomial(_B, (w ** (1 / 6) - 0.65) / 0.35)


def _warm_guess(w: Any) -> Any:
    return 273.15 + polynomial(_D, (w - 2.64) / 1.64)


def cold_inverse(w: Any) -> Any:
    """Newton's method from the scale's approximate inverse."""
    x, ln_w = log(_cold_guess(w) / WATER) / 1.5 + 1, log(w)
    for _ in range(3):
        x = x - (polynomial(_A, x) - ln_w) / polynomial(_DA, x)
    return WATER * exp(1.5 * (x - 1))


def warm_inverse(w: Any) -> Any:
    t = _warm_guess(w)
    for _ in range(2):
        t = t - (warm(t) - w) / _warm_slope(t)
    return t


# At 273.16 K the two functions fall short of 1 by 1.0e-8 and 4.7e-9.
_JOIN = (cold(WATER) + warm(WATER)) / 2


def ratio(t: Any) -> Any:
    return piecewise(t, np.nextafter(WATER, 0), cold, warm)


def slope(t: Any) -> Any:
    return piecewise(t, WATER, _cold_slope, _warm_slope)


def temperature(w: Any) -> Any:
    return piecewise(w, _JOIN, cold_inverse, warm_inverse)


def _advice(t: float) -> str:
    return (
        "Radiation thermometry covers the rest."
        if t > HIGHEST
        else "Helium covers 0.65 K to 24.5561 K."
    )


_ENDS = (LOWEST - 1e-4, HIGHEST + 1e-4)
_TEMPERATURES = Domain(
    "T90", "K", "the SPRT's range, 13.8033 K to 1234.93 K", (_ENDS,), (REACH,), _advice
)
_RATIOS = Domain(
    "Wr",
    "",
    "the SPRT's range, 0.00119007 to 4.28642053 (13.8033 K to 1234.93 K)",
    ((cold(_ENDS[0]), warm(_ENDS[1])),),
    ((cold(REACH[0]), warm(REACH[1])),),
    lambda w: "Wr is a resistance over that at 273.16 K.",
)
_KELVIN = {"units": "K", "scale": "ITS-90"}
_RATIO = ScaleFunction(ratio, _TEMPERATURES, "Wr", {"units": "", "scale": "ITS-90"}, slope)
_SLOPE = ScaleFunction(slope, _TEMPERATURES, "dWr_dT", {"units": "/K", "scale": "ITS-90"})
_INVERSES = {
    approximate: ScaleFunction(
        formula, _RATIOS, "T90", _KELVIN, lambda w: 1 / slope(temperature(w))
    )
    for approximate, formula in (
        (False, temperature),
        (True, lambda w: piecewise(w, _JOIN, _cold_guess, _warm_guess)),
    )
}


def reference_ratio_from_t90(t90: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """Wr at `t90` in K: eq. (9a) below 273.16 K, and eq. (10a) from there up.

    >>> round(reference_ratio_from_t90(692.677), 8)
    2.5689173
    """
    return _RATIO(t90, out_of_range)


def reference_ratio_slope_from_t90(t90: Any, *, out_of_range: OutOfRange = "raise") -> Any:
    """dWr/dT90 in 1/K at `t90` in K."""
    return _SLOPE(t90, out_of_range)


def t90_from_reference_ratio(
    wr: Any, *, approximate: bool = False, out_of_range: OutOfRange = "raise"
) -> Any:
    """T90 in K, by exact inversion; or by the `approximate` eqs (9b) and (10b), good to 0.14 mK."""
    return _INVERSES[bool(approximate)](wr, out_of_range)
