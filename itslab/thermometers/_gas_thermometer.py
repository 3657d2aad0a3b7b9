"""The interpolating constant-volume gas thermometer (ITS-90, eqs 4 to 6)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, ValidityWarning
from ..scales._rules import Domain, OutOfRange, ScaleFunction
from ..uncertainty import Uncertain, value_of

# B in cm³/mol, in powers of K/T. Copies of eq. (6b) differ in sign; these match ab initio values.
_VIRIALS = {
    "3He": (16.69, -336.98, 91.04, -13.82),
    "4He": (16.708, -374.05, -383.53, 1799.2, -4033.2, 3252.8),
}
_HYDROGEN, _NEON = 13.8033, 24.5561


def its90_second_virial(t90: Any, isotope: str) -> Any:
    """B in m³/mol as the ITS-90 defines it for "3He" or "4He", from 3 K to 24.5561 K."""
    return 1e-6 * sum(c / t90**i for i, c in enumerate(_VIRIALS[isotope]))


@dataclass(frozen=True)
class GasThermometer:
    """T90 (1 + B·N/V) = a + bp + cp² through three (T90, p) points, in K and Pa.

    Without a `density` N/V in mol/m³ this is eq. (4), which is for ⁴He with its lowest point at
    4.2 K or above. With one it is eq. (5), for either isotope from 3 K. Any number may be
    `Uncertain`.

    >>> gas = GasThermometer("4He", [(4.5, 5540.0), (13.8033, 17180.0), (24.5561, 30630.0)])
    >>> round(gas.t90_from_pressure(17180.0), 4)
    13.8033
    """

    isotope: str
    points: Sequence[tuple[Any, Any]]
    density: Any = None

    def __post_init__(self) -> None:
        if self.isotope not in _VIRIALS:
            raise InputError(f'The isotope is "3He" or "4He", not {self.isotope!r}.')
        object.__setattr__(
            self, "points", tuple(sorted(self.points, key=lambda point: value_of(point[0])))
        )
        t, p = ([value_of(point[i]) for point in self.points] for i in (0, 1))
        if len(t) != 3 or not (
            3 <= t[0] <= 5 and abs(t[1] - _HYDROGEN) < 0.1 and abs(t[2] - _NEON) < 0.1
        ):
            raise InputError("The three points are: one from 3 K to 5 K, 13.8033 K and 24.5561 K.")
        if not 0 < p[0] < p[1] < p[2]:
            raise InputError("The pressures must be positive, and rise with temperature.")
        if self.density is None and (self.isotope == "3He" or t[0] < 4.2):
            raise InputError(
                "3He, or a point below 4.2 K, needs eq. (5): give the density in mol/m³."
            )
        if self.density is not None:
            if not 0.9 < value_of(self.density) * 8.314 * t[2] / p[2] < 1.1:
                raise InputError(
                    f"These pressures mean about {p[2] / 8.314 / t[2]:.0f} mol/m³, not "
                    f"{value_of(self.density)}."
                )
            if value_of(self.density) > 300:
                warnings.warn(
                    "The Guide advises a density below 300 mol/m³.", ValidityWarning, stacklevel=3
                )

    @property
    def range(self) -> tuple[float, float]:
        return (4.2 if self.density is None else 3.0, max(_NEON, value_of(self.points[2][0])))

    def _solve(self, p: Any, carry: Any) -> Any:
        density = carry(self.density) if self.density is not None else 0.0
        known = [(carry(t), carry(q)) for t, q in self.points]
        right = 0.0  # Lagrange's form of the parabola needs no matrix.
        for i, (t, q) in enumerate(known):
            (_, q1), (_, q2) = (known[j] for j in range(3) if j != i)
            right = right + t * (1 + density * its90_second_virial(t, self.isotope)) * (p - q1) * (
                p - q2
            ) / ((q - q1) * (q - q2))
        t = right
        for _ in range(0 if self.density is None else 16):
            t = right / (1 + density * its90_second_virial(t, self.isotope))
        return t

    def _pressure(self, t: Any) -> Any:
        (t1, p1), _, (t2, p2) = ((value_of(a), value_of(b)) for a, b in self.points)
        p = p1 + (t - t1) * (p2 - p1) / (t2 - t1)
        for _ in range(12):
            p = p + (t - self._solve(p, value_of)) * (p2 - p1) / (t2 - t1)
        return p

    def _domain(self, symbol: str, unit: str, to: Any) -> Domain:
        low, high = self.range
        ends, reach = (to(low - 1e-5), to(high + 1e-5)), (to(2.7), to(27.1))
        return Domain(
            symbol,
            unit,
            f"the gas thermometer's range, {low:g} K to {high:g} K",
            (ends,),
            (reach,),
            lambda _: "",
        )

    def t90_from_pressure(self, p: Any, *, out_of_range: OutOfRange = "raise") -> Any:
        """T90 in K. An `Uncertain` pressure is passed on to `measure`."""
        if isinstance(p, Uncertain):
            return self.measure(p, out_of_range=out_of_range)
        attrs = {"units": "K", "scale": "ITS-90"}
        return ScaleFunction(
            lambda p: self._solve(p, value_of),
            self._domain("p", "Pa", self._pressure),
            "T90",
            attrs,
        )(p, out_of_range)

    def pressure_from_t90(self, t90: Any, *, out_of_range: OutOfRange = "raise") -> Any:
        return ScaleFunction(
            self._pressure, self._domain("T90", "K", float), "p", {"units": "Pa", "scale": "ITS-90"}
        )(t90, out_of_range)

    def measure(self, p: Any, *, out_of_range: OutOfRange = "raise") -> Any:
        """T90 with the uncertainties of the three points and of the density."""
        checked = self.t90_from_pressure(
            np.asarray(value_of(p), dtype=float), out_of_range=out_of_range
        )
        return self._solve(p + 0 * checked, lambda x: x)
