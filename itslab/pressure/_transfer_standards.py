"""Gauges that read a pressure: force-balanced, diaphragm and quartz (ITS-90 Guide 3, 4.1)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..errors import InputError, OutOfRangeError
from ..uncertainty import normal, value_of
from ..units import unit_for

ForceBalanced = Literal["FPG", "FRS"]
FORCE_BALANCED_RANGES = {"FPG": (1.0, 15e3), "FRS": (30.0, 11e3)}


def force_balanced_uncertainty(p: Any, model: str) -> Any:
    """The Guide's best figures in Pa, as standard uncertainties. The FRS's are interpolated."""
    if model == "FPG":
        return 5e-3 + 3e-5 * p
    return p * np.exp(np.interp(np.log(p), np.log([30, 100, 1000]), np.log([7e-4, 2e-4, 3e-5])))


def force_balanced_pressure(
    reading: Any, model: ForceBalanced, residual: Any = 0.0, deviation: Any = None
) -> Any:
    """The absolute pressure in Pa from an "FPG" or "FRS", with the best published uncertainty.

    `residual` is the pressure on its reference side. Pass one `deviation`, an input of 0 ± 1, to
    all readings of one instrument, so that they share its error.

    >>> force_balanced_pressure(100.0, "FRS")
    100.000(20)
    """
    if model not in FORCE_BALANCED_RANGES:
        raise InputError(f'The force-balanced gauge is "FPG" or "FRS", not {model!r}.')
    low, high = FORCE_BALANCED_RANGES[model]
    p = np.asarray(value_of(reading))
    if np.any((p < low) | (p > high)):
        raise OutOfRangeError(
            f"The {model} covers {low:g} Pa to {high:g} Pa, but reads {p.min():.6g} Pa to "
            f"{p.max():.6g} Pa."
        )
    if deviation is None:
        deviation = normal(f"Published uncertainty of the {model}", 0, 1)
    return reading + residual + deviation * force_balanced_uncertainty(p, model)


def diaphragm_pressure(reading: Any, zero: Any = 0.0, gain: Any = 1.0, reference: Any = 0.0) -> Any:
    """The pressure in Pa on a diaphragm gauge that has `reference` on its other side.

    That is the residual vacuum in absolute use, or a balance's pressure when the gauge is a null
    detector or reads the remainder.
    """
    return reference + (reading - zero) * gain


@dataclass(frozen=True)
class Digiquartz:
    """A Paroscientific quartz gauge's coefficients, as its certificate has them: in psi and µs."""

    C1: float
    T1: float
    C2: float = 0.0
    C3: float = 0.0
    D1: float = 0.0
    D2: float = 0.0
    T2: float = 0.0
    T3: float = 0.0
    T4: float = 0.0
    T5: float = 0.0
    U0: float | None = None  # Only for a sensor with a temperature crystal.

    def pressure(
        self, period: Any, temperature_period: Any = None, *, temperature: Any = None
    ) -> Any:
        """The pressure in Pa from the crystals' periods in s.

        A sensor with no temperature crystal takes its `temperature` in K instead.
        """
        if (self.U0 is None) != (temperature_period is None) or (self.U0 is None) == (
            temperature is None
        ):
            raise InputError("With U0, give the temperature period; without it, the temperature.")
        u = temperature - 273.15 if self.U0 is None else 1e6 * temperature_period - self.U0
        t0 = self.T1 + u * (self.T2 + u * (self.T3 + u * (self.T4 + u * self.T5)))
        if np.any(np.abs(1e6 * value_of(period) / self.T1 - 1) > 0.5):
            raise InputError(f"The period is far from T1 = {self.T1} µs. Give it in s.")
        f = 1 - (t0 / (1e6 * period)) ** 2
        psi = (self.C1 + u * (self.C2 + u * self.C3)) * f * (1 - (self.D1 + self.D2 * u) * f)
        return psi * unit_for("psi", "pressure").factor
