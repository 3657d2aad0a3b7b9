"""A plateau's value with its disturbances, self-heating and heat input, extrapolated to zero."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask
from ..cache import remembered
from ..display.methods import displayed
from ..errors import InputError
from ..series.statistics import as_seconds
from ..stacks import Stack, in_stacks
from ..uncertainty import Uncertain, Value, type_a
from ..uncertainty.inputs import Details, correlated_each
from ..uncertainty.stacked_fits import fit_about_means
from ..uncertainty.type_a import type_a_each
from .displays import extrapolation_display

SELF_HEATING = "Extrapolation to zero power"
_SMALLEST_STEP = 0.2  # Of the highest level. A smaller step is taken for a fluctuation.


@displayed(extrapolation_display)
@dataclass(frozen=True)
class Extrapolation:
    """Readings extrapolated to zero disturbance, from `extrapolate_to_zero`.

    Parameters
    ----------
    mean : Uncertain
        Mean of the readings, with its Type A uncertainty [unit of the readings].
    corrections : dict of Uncertain
        What to add to the mean for each disturbance, by its name [unit of the readings].
    residuals : ndarray
        The readings minus their mean and the effects of the disturbances [unit of the readings].
        A drift stays in them.
    slopes : dict of Uncertain, optional
        The change of the readings for each unit of each disturbance, by its name [unit of the
        readings per unit of the disturbance].
    """

    mean: Value
    corrections: dict[str, Value]
    residuals: Floats
    slopes: dict[str, Uncertain] = field(default_factory=dict)

    @property
    def value(self) -> Value:
        """The mean plus all corrections [unit of the readings]."""
        return self.mean + sum(self.corrections.values())


def varies(level: Floats) -> bool:
    """Whether a disturbance was stepped far enough, by a fifth, to extrapolate it to zero."""
    return bool(len(level) and each_varies(level.min(), level.max()))


def each_varies(low: Floats, high: Floats) -> Mask:
    """`varies` for disturbances with these extremes."""
    return high - low > _SMALLEST_STEP * np.maximum(-low, high)


class Plateau(NamedTuple):
    """Readings without gaps, their times in s, and the level of each disturbance that `varies`."""

    readings: Floats
    time: Floats
    levels: Mapping[str, Floats]


def _means(stack: Stack, y: Floats, *_: Floats, name: str, unit: str) -> list[Extrapolation]:
    means = type_a_each(stack, y, name, autocorrelated=True, unit=unit)
    residuals = stack.split(stack.centred(y))
    return [Extrapolation(mean, {}, own) for mean, own in zip(means, residuals, strict=True)]


def _centred(stack: Stack, x: Floats) -> Floats:
    """Each series shifted and scaled to a mean of 0 and a span of 1."""
    return np.asarray(stack.centred(x) / np.ptp(x, axis=1, keepdims=True))


def _fits(
    stack: Stack,
    y: Floats,
    time: Floats,
    *levels: Floats,
    name: str,
    unit: str,
    keys: Sequence[str],
    degree: int,
) -> list[Extrapolation]:
    # Each coefficient is the change of the readings over the whole span of its disturbance.
    drifts = ["Drift" if power == 1 else f"Drift, power {power}" for power in range(1, degree + 1)]
    names, first_drift = [name, *keys, *drifts], 1 + len(keys)
    spans = [np.ptp(level, axis=1) for level in levels]
    means = [stack.mean(level) for level in levels]
    terms = [(x - a[:, None]) / b[:, None] for x, a, b in zip(levels, means, spans, strict=True)]
    if drifts:
        along = _centred(stack, time)
        terms += [along, *(_centred(stack, along**power) for power in range(2, degree + 1))]
    fits = fit_about_means(stack, y, terms, ", ".join(names))
    with_drift = fits.residuals
    for i in range(first_drift, len(names)):
        with_drift = with_drift + fits.values[:, i, None] * terms[i - 1]
    details = [Details(dof=dof, type="A", unit=unit) for dof in fits.dof.tolist()]
    found = []
    for (mean, *changes), span, level, residuals in zip(
        correlated_each(names, fits.values, fits.covariances, details),
        np.transpose(spans).tolist(),
        np.transpose(means).tolist(),
        stack.split(with_drift),
        strict=True,
    ):
        slopes = {key: changes[i] / span[i] for i, key in enumerate(keys)}
        corrections: dict[str, Value] = {key: slopes[key] * -level[i] for i, key in enumerate(keys)}
        found.append(Extrapolation(mean, corrections, residuals, slopes))
    return found


def extrapolate_each(
    name: str, plateaus: Sequence[Plateau], unit: str, degree: int = 1
) -> list[Extrapolation]:
    """`extrapolate_to_zero` for many plateaus. Those with the same terms are fitted in stacks."""
    alike: dict[tuple[tuple[str, ...], int], list[int]] = defaultdict(list)
    for i, (y, time, levels) in enumerate(plateaus):
        has_drift = bool(levels) and (time[-1] != time[0] or np.ptp(time) > 0)
        spare = max(len(y) - len(levels) - 3, 0)  # Two degrees of freedom must be left.
        alike[tuple(levels), min(degree, spare) if has_drift else 0].append(i)
    found: dict[int, Extrapolation] = {}
    for (keys, its_degree), group in alike.items():
        work = partial(_fits, keys=keys, degree=its_degree) if keys else _means
        series = [(y, time, *levels.values()) for y, time, levels in (plateaus[i] for i in group)]
        results = in_stacks(partial(work, name=name, unit=unit), *zip(*series, strict=True))
        found.update(zip(group, results, strict=True))
    return [found[i] for i in range(len(plateaus))]


@remembered
def extrapolate_to_zero(
    name: str,
    readings: ArrayLike,
    disturbances: Mapping[str, ArrayLike],
    *,
    time: ArrayLike | None = None,
    unit: str = "",
    degree: int = 1,
) -> Extrapolation:
    """Extrapolate readings to zero self-heating, zero heat input or any other disturbance.

    The readings y are fitted as linear in each disturbance xᵢ::

        y = y₀ + Σ bᵢ xᵢ + d (t − mean of t)

    The drift d is fitted so that it cannot pass for the effect of a disturbance. y₀ is the value at
    the mean time. Uncertainties are Type A and allow for autocorrelation.

    Parameters
    ----------
    name : str
        Name of the mean in budgets.
    readings : array_like
        The readings, in the order in which they were taken [`unit`].
    disturbances : dict of array_like
        The level of each disturbance at each reading, by its name [any unit].
    time : array_like, optional
        Time of each reading [s]. Without it, or with too few readings, no drift is fitted.
    unit : str, optional
        Unit of the readings, for budgets.
    degree : int, default 1
        Degree of the drift, as a polynomial in time. With a higher one, y₀ is the mean over time.

    Returns
    -------
    extrapolation : Extrapolation
        The mean and the corrections. Its `value` is y₀ [`unit`].

    Raises
    ------
    InputError
        If a disturbance changes by no more than a fifth of its highest level.
    """
    y = np.asarray(readings, dtype=float)
    if not disturbances:
        return Extrapolation(type_a(name, y, autocorrelated=True, unit=unit), {}, y - y.mean())
    levels = {key: np.asarray(level, dtype=float) for key, level in disturbances.items()}
    for key, level in levels.items():
        if not varies(level):
            raise InputError(f"{key} needs readings at two or more clearly different levels.")
    seconds: Floats = np.zeros(y.shape)
    if time is not None and np.ptp(given := as_seconds(time)) > 0:
        seconds = given
    if y.ndim != 1 or any(x.shape != y.shape for x in (seconds, *levels.values())):
        names = ", ".join([name, *levels])
        raise InputError(f"To fit {names}, each term needs one value for each reading.")
    return extrapolate_each(name, [Plateau(y, seconds, levels)], unit, degree)[0]


def zero_power_resistance(
    resistance: ArrayLike, current: ArrayLike, *, time: ArrayLike | None = None
) -> Value:
    """Extrapolate a thermometer's resistance to zero measuring current.

    Self-heating is proportional to the power, so the readings are fitted to::

        R = R₀ + b I²

    Parameters
    ----------
    resistance : array_like
        Readings at two or more currents [Ω].
    current : array_like
        Measuring current of each reading [A].
    time : array_like, optional
        Time of each reading [s]. With it, a linear drift is fitted too.

    Returns
    -------
    r0 : Uncertain
        Resistance at zero power, with its Type A uncertainty [Ω].

    Raises
    ------
    InputError
        If the currents are too nearly equal.

    Examples
    --------
    >>> current = 1e-3 * np.sqrt([1, 1, 2, 2])
    >>> zero_power_resistance([25.0011, 25.0009, 25.0021, 25.0019], current)
    25.00000(22)
    """
    power = {SELF_HEATING: np.square(current)}
    return extrapolate_to_zero("Resistance readings", resistance, power, time=time, unit="Ω").value
