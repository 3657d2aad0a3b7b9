"""The mercury manometer (Supplementary Information for the ITS-90, 4.4.1; Guide 3, 4.1.1)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, OutOfRangeError
from ..uncertainty import normal, propagating, rectangular, value_of

DENSITY_AT_20 = 13545.854
GROUP = "Mercury manometer"


def _celsius(temperature: Any) -> Any:
    if np.any(np.abs(value_of(temperature) - 293.15) > 20):
        raise OutOfRangeError(
            f"Mercury at {value_of(temperature)} K is outside 273.15 K to 313.15 K."
        )
    return temperature - 273.15


def mercury_density(temperature: Any, pressure: Any = 2 * 101325.0) -> Any:
    """The mean density in kg/m³ of a column at `temperature` in K that `pressure` in Pa supports.

    Eq. (4.2) of the Supplementary Information, from 0 °C to 40 °C.
    """
    t = _celsius(temperature) - 20
    return DENSITY_AT_20 / (
        (1 + 1.8120e-4 * t + 8e-9 * t * t) * (1 - 4e-11 * (pressure / 2 - 101325))
    )


def mercury_vapour_pressure(temperature: Any) -> Any:
    """In Pa, after Huber, Laesecke and Friend, Ind. Eng. Chem. Res. 45, 7351 (2006).

    >>> round(float(mercury_vapour_pressure(293.15)), 4)
    0.1713
    """
    a = (-4.57618368, -1.40726277, 2.36263541, -31.0889985, 58.0183959, -27.6304546)
    tau = 1 - temperature / 1764
    series = sum(c * tau**n for c, n in zip(a, (1, 1.89, 2, 8, 8.5, 9), strict=True))
    return 167e6 * np.exp(1764 / temperature * series)


def _rise(curvature: Any, radius: Any) -> Any:
    """A meniscus's height from its curvature at the apex, with lengths in capillary lengths."""
    steps = 80
    step = radius / steps

    def rates(r: Any, moment: Any, z: Any) -> tuple[Any, Any]:
        sine = np.minimum(moment / r, 0.999)  # moment = r × sine of the slope
        return r * (curvature + z), sine / np.sqrt(1 - sine * sine)

    moment, z = 0 * curvature, 0 * curvature
    for i in range(steps):
        r = np.maximum(i * step, 1e-12)
        a = rates(r, moment, z)
        b = rates(r + step / 2, moment + step / 2 * a[0], z + step / 2 * a[1])
        c = rates(r + step / 2, moment + step / 2 * b[0], z + step / 2 * b[1])
        d = rates(r + step, moment + step * c[0], z + step * c[1])
        moment = moment + step / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
        z = z + step / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
    return z


@propagating
def _depression(bore: Any, meniscus: Any, tension: Any) -> Any:
    from scipy.special import i0

    length = np.sqrt(tension / (DENSITY_AT_20 * 9.80665))
    radius, height = bore / 2 / length, np.maximum(meniscus / length, 1e-9)
    # A flat meniscus is a Bessel function, and a steep one has less curvature at its apex.
    high = np.log(height / (i0(radius) - 1)) + 0.01
    low = high - 3

    def miss(x: Any) -> Any:
        return np.log(_rise(np.exp(x), radius) / height)

    for _ in range(11):
        middle = (low + high) / 2
        over = miss(middle) > 0
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    below, above = miss(low), miss(high)
    x = low - below * (high - low) / (above - below)
    return tension * np.exp(x) / length


def capillary_depression(bore: Any, meniscus: Any, surface_tension: Any = 0.49) -> Any:
    """The pressure in Pa under the apex of a mercury meniscus, from the Young-Laplace equation.

    `bore` and the `meniscus` height are in m, and the surface tension in N/m.

    >>> round(float(capillary_depression(0.015, 0.001)), 1)
    13.4
    """
    h = value_of(meniscus)
    if not np.all(
        (h >= 0) & (h <= np.minimum(2e-3, 0.25 * value_of(bore))) & (value_of(bore) <= 0.2)
    ):
        raise InputError(
            "A meniscus is at most 2 mm and a quarter of the bore high. Lengths are in m."
        )
    return _depression(bore, meniscus, surface_tension)


@dataclass(frozen=True)
class MercuryManometer:
    """A U-tube of one `bore` in m. Any number may be `Uncertain`.

    By default the surface tension lies anywhere from 0.40 to 0.58 N/m, in each limb on its own,
    and the density of mercury is known to 1 ppm, as the Guide has it.
    """

    gravity: Any
    bore: Any
    surface_tensions: tuple[Any, Any] = field(
        default_factory=lambda: (
            rectangular("Surface tension, lower limb", 0.49, 0.09, unit="N/m", group=GROUP),
            rectangular("Surface tension, upper limb", 0.49, 0.09, unit="N/m", group=GROUP),
        )
    )
    density_factor: Any = field(
        default_factory=lambda: normal("Density of mercury", 1, 1e-6, group=GROUP)
    )

    def meniscus_correction(self, menisci: tuple[Any, Any]) -> Any:
        """In Pa, from the heights in m of the lower and the upper meniscus."""
        lower, upper = (
            capillary_depression(self.bore, h, tension)
            for h, tension in zip(menisci, self.surface_tensions, strict=True)
        )
        return upper - lower

    def corrections(self, height: Any, temperature: Any) -> dict[str, Any]:
        """What to add, in Pa, to the weight of a column of `height` at the density of 20 °C."""
        nominal = DENSITY_AT_20 * self.gravity * height
        density = mercury_density(temperature, nominal) * self.density_factor
        return {
            "Density of the mercury": nominal * (density / DENSITY_AT_20 - 1),
            "Mercury vapour": mercury_vapour_pressure(temperature),
        }

    def pressure(
        self,
        height: Any,
        temperature: Any,
        menisci: tuple[Any, Any] = (0.0, 0.0),
        residual: Any = 0.0,
    ) -> Any:
        """The pressure in Pa on the lower surface, from the `height` in m between the two apexes.

        `menisci` are the heights of the lower and the upper one. `residual` is the pressure of gas
        other than mercury's vapour above the upper one.
        """
        corrections = self.corrections(height, temperature)
        residual = residual + self.meniscus_correction(menisci)
        return DENSITY_AT_20 * self.gravity * height + sum(corrections.values()) + residual
