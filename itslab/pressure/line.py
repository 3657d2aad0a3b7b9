"""The sensing line between a gauge and the liquid in a vapour-pressure bulb."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..array_types import Floats
from ..display.methods import displayed
from ..errors import InputError, ValidityWarning
from ..scales import vapour_pressure_curve
from ..uncertainty import Value, Values, normal, value_of
from ..uncertainty.batch import Batch
from ..uncertainty.propagating import propagating_at_once
from . import thermomolecular
from .displays import line_correction_display, sensing_line_display
from .gas import density, mean_along

HEAD = "Head correction"
THERMOMOLECULAR = "Thermomolecular pressure difference"

# A tube this little below the bulb is at the bulb's temperature, within the rounding of "4.2 K".
_COLD_SPOT_MARGIN = 1e-3
_DRY = 1.05  # Times the dew point. No step of a derivative reaches saturation from there.


@dataclass(frozen=True)
class LineSection:
    """A tube of one bore, along which the temperature changes linearly.

    Parameters
    ----------
    drop : float or Uncertain
        How far the bulb end lies below the gauge end [m]: zero if level, negative if rising.
    inner_diameter : float or Uncertain
        The bore [m].
    temperature : tuple
        Temperatures (gauge end, bulb end) [K]. The word "bulb" stands for that of the liquid.

    Raises
    ------
    InputError
        If the diameter or a temperature is not positive.
    """

    drop: Value
    inner_diameter: Value
    temperature: tuple[Value | str, Value | str]

    def __post_init__(self) -> None:
        if len(self.temperature) != 2:
            raise InputError("A section has two temperatures: (gauge end, bulb end).")
        if any(isinstance(t, str) and t != "bulb" for t in self.temperature):
            raise InputError('A section\'s temperature is a number in K, or "bulb".')
        numbers = [self.inner_diameter, *(t for t in self.temperature if not isinstance(t, str))]
        if not all(np.all(value_of(number) > 0) for number in numbers):
            raise InputError("A section's diameter and temperatures must be positive.")


@displayed(line_correction_display)
@dataclass(frozen=True)
class LineCorrection:
    """The corrections along a sensing line. They are added to the pressure at the gauge.

    Parameters
    ----------
    pressure : Uncertain
        The corrected pressure, at the liquid's surface [Pa].
    heads : tuple of Uncertain
        Hydrostatic head of each section [Pa].
    thermomoleculars : tuple of Uncertain
        Thermomolecular pressure difference of each section [Pa].
    cold_spots : tuple of int
        Sections that are colder than the bulb, counted from 1.
    beyond_validity : tuple of int
        Sections in which the thermomolecular formula fails, counted from 1.
    """

    pressure: Any
    heads: tuple[Any, ...]
    thermomoleculars: tuple[Any, ...]
    cold_spots: tuple[int, ...]
    beyond_validity: tuple[int, ...]

    @property
    def head(self) -> Any:
        """The hydrostatic head of the whole line [Pa]."""
        return sum(self.heads)

    @property
    def thermomolecular(self) -> Any:
        """The thermomolecular pressure difference of the whole line [Pa]."""
        return sum(self.thermomoleculars)


class _Along(NamedTuple):
    """A `LineCorrection` that says, for each section, at which of the pressures it is in doubt."""

    pressure: Any
    heads: tuple[Any, ...]
    thermomoleculars: tuple[Any, ...]
    is_cold: tuple[Any, ...]
    is_invalid: tuple[Any, ...]


class _Across(NamedTuple):
    """The same for one section. The pressure is that at its far end."""

    pressure: Any
    head: Any
    thermomolecular: Any
    is_cold: Any
    is_invalid: Any


def _numbers(in_doubt: Iterable[bool]) -> tuple[int, ...]:
    """The sections that are in doubt, counted from 1."""
    return tuple(number for number, one in enumerate(in_doubt, start=1) if one)


@propagating_at_once
def _mean_density(p: Any, t1: Any, t2: Any, t_bulb: Any, deviation: Any, *, substance: str) -> Any:
    is_dry = np.all(t_bulb < np.minimum(t1, t2))  # Then all pressures share one virial coefficient.

    def density_at(t: Floats, p: Any, t_bulb: Any, deviation: Any) -> Any:
        # Vapour cannot be colder than saturation. In a cold spot it is taken as saturated.
        return density(p, t if is_dry else np.maximum(t, t_bulb), deviation, substance)

    return mean_along(density_at, t1, t2, p, t_bulb, deviation)


def _ends(section: LineSection, t_bulb: Values) -> list[Values]:
    return [t_bulb if isinstance(t, str) else t for t in section.temperature]


@displayed(sensing_line_display)
class SensingLine:
    """The line between a pressure gauge and the liquid in a vapour-pressure bulb.

    Each section adds a hydrostatic head ρ g h, with ρ from `gas_density`, and a
    `thermomolecular_difference`. The errors of these two models are shared by all pressures on this
    line. If a section starts at another temperature than the one before ended, the step is taken to
    lie in the narrower tube.

    Parameters
    ----------
    sections : sequence of LineSection
        In order from the gauge to the liquid's surface.
    substance : {"3He", "4He", "e-H2"}
        The gas in the line.
    gravity : float or Uncertain
        Local acceleration of free fall g [m/s²].
    thermomolecular_factor : float or Uncertain, optional
        Multiplies the thermomolecular formula [1]; by default 1.0 ± 0.2.

    References
    ----------
    .. [1] BIPM, Guide to the Realization of the ITS-90, part 3 (2018), section 4.2.

    Examples
    --------
    >>> line = SensingLine([LineSection(1.0, 0.005, (293, "bulb"))], "3He", gravity=9.81)
    >>> line.correct(1160.0).thermomolecular
    -0.111(22)
    """

    def __init__(
        self,
        sections: Sequence[LineSection],
        substance: str,
        gravity: Value,
        thermomolecular_factor: Value | None = None,
    ) -> None:
        self.sections, self.substance, self.gravity = tuple(sections), substance, gravity
        self._curve = vapour_pressure_curve(substance)
        self._deviation = normal("Gas density model", 0, 1, group=HEAD)
        if thermomolecular_factor is None:
            u = thermomolecular.RELATIVE_UNCERTAINTY
            thermomolecular_factor = normal("Thermomolecular formula", 1, u, group=THERMOMOLECULAR)
        self._factor = thermomolecular_factor

    def correct(self, p_gauge: Any, bulb_temperature: Values | None = None) -> LineCorrection:
        """Correct a pressure from the gauge to the liquid's surface.

        Parameters
        ----------
        p_gauge : float, array_like or Uncertain
            Absolute pressure at the gauge [Pa].
        bulb_temperature : float, ndarray or Uncertain, optional
            Temperature of a bulb that holds only gas [K]. By default the bulb holds liquid, and its
            temperature follows from the pressure.

        Returns
        -------
        correction : LineCorrection
            The pressure in the bulb, and each section's corrections.

        Raises
        ------
        InputError
            If a pressure is not positive.

        Warns
        -----
        ValidityWarning
            If a section is colder than the bulb, or too narrow for the thermomolecular formula.
        """
        p_gauge = np.asarray(p_gauge, float) if isinstance(p_gauge, list | tuple) else p_gauge
        along = self._along(p_gauge, bulb_temperature)
        result = LineCorrection(
            along.pressure,
            along.heads,
            along.thermomoleculars,
            _numbers(bool(np.any(x)) for x in along.is_cold),
            _numbers(bool(np.any(x)) for x in along.is_invalid),
        )
        for sections, problem in (
            (result.cold_spots, "is colder than the bulb, so vapour can condense there"),
            (result.beyond_validity, "is too narrow for the thermomolecular formula"),
        ):
            if sections:
                message = f"Section {', '.join(map(str, sections))} of the line {problem}."
                warnings.warn(message, ValidityWarning, stacklevel=2)
        return result

    def _along(self, p_gauge: Any, t_bulb: Values | None) -> _Along:
        if np.any(np.asarray(value_of(p_gauge)) <= 0):
            raise InputError("The pressure at the gauge must be positive: check its zero.")
        dew_point = propagating_at_once(self._curve.rough_temperature)
        done: list[_Across] = []
        highest_dew: Any = 0.0
        for _ in range(3):  # Each pass gains about a factor of a thousand.
            dew = dew_point(done[-1].pressure if done else p_gauge)
            highest_dew = np.maximum(highest_dew, value_of(dew))
            bulb = dew if t_bulb is None else t_bulb
            del done[self._count_dry(bulb, highest_dew) :]  # The dew point has no effect on those.
            for index in range(len(done), len(self.sections)):
                done.append(self._across(index, done[-1].pressure if done else p_gauge, bulb, dew))
        return _Along(
            done[-1].pressure if done else p_gauge,
            tuple(x.head for x in done),
            tuple(x.thermomolecular for x in done),
            tuple(x.is_cold for x in done),
            tuple(x.is_invalid for x in done),
        )

    def _count_dry(self, t_bulb: Values, t_dew: float | Floats) -> int:
        """How many sections, from the gauge on, are clearly warmer than the dew point."""
        for count, section in enumerate(self.sections):
            if not all(np.all(value_of(t) > _DRY * t_dew) for t in _ends(section, t_bulb)):
                return count
        return len(self.sections)

    def _across(self, index: int, p: Any, t_bulb: Values, t_dew: Values) -> _Across:
        section, before = self.sections[index], self.sections[max(index - 1, 0)]
        (t1, t2), bore = _ends(section, t_bulb), section.inner_diameter
        change = propagating_at_once(thermomolecular.change)
        difference = change(p, t1, t2, bore)
        if index and (t_before := _ends(before, t_bulb)[1]) is not t1:
            narrower = min(bore, before.inner_diameter, key=value_of)
            difference = difference + change(p, t_before, t1, narrower)
        is_invalid = thermomolecular.beyond_validity(difference, p)
        difference = self._factor * difference
        head = 0.0
        for _ in range(2):  # The density is that at the section's middle pressure.
            middle = p + (head + difference) / 2
            rho = _mean_density(middle, t1, t2, t_dew, self._deviation, substance=self.substance)
            head = rho * self.gravity * section.drop
        is_cold = np.minimum(value_of(t1), value_of(t2)) < value_of(t_dew) - _COLD_SPOT_MARGIN
        return _Across(p + head + difference, head, difference, is_cold, is_invalid)


class AtPoint(NamedTuple):
    """The corrections of a whole line at one point. The fields are as in `LineCorrection`."""

    pressure: Value
    head: Value
    thermomolecular: Value
    cold_spots: tuple[int, ...]
    beyond_validity: tuple[int, ...]


def _numbers_by_point(in_doubt: Sequence[Any], count: int) -> list[tuple[int, ...]]:
    by_section = np.reshape(in_doubt, (len(in_doubt), count))
    return [_numbers(at_point) if any(at_point) else () for at_point in by_section.T.tolist()]


def correct_points(
    line: SensingLine, pressures: Sequence[Value], bulb_temperatures: Sequence[Value] | None = None
) -> list[AtPoint]:
    """`SensingLine.correct` for the points of a run, all at once and without warnings."""
    if not pressures:
        return []
    batch = Batch(len(pressures))
    t_bulb = None if bulb_temperatures is None else batch.stack(bulb_temperatures)
    along = line._along(batch.stack(pressures), t_bulb)
    columns = (
        batch.split(along.pressure),
        batch.split(sum(along.heads)),
        batch.split(sum(along.thermomoleculars)),
        _numbers_by_point(along.is_cold, len(pressures)),
        _numbers_by_point(along.is_invalid, len(pressures)),
    )
    return [AtPoint(*fields) for fields in zip(*columns, strict=True)]
