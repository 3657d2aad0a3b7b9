"""A pressure transducer's calibration: pressure as a polynomial in its signal, or in 1/signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..display.methods import displayed
from ..errors import InputError
from ..scales.rules import keep_nans
from ..uncertainty import Value, Values, value_of
from ..uncertainty.stored import load_correlated, store_correlated
from ._transducer_fit import DegreeScore, Fitter, preferred_degree
from .displays import degrees_display, transducer_display

Direction = Literal["rising", "falling"]
_SIGNS = {"rising": 1, "falling": -1, None: 0}
_FIT = "Calibration curve"


def any_simulated(*columns: ArrayLike) -> bool:
    """A column of pandas carries the `attrs` of its table, and so the mark of simulated data."""
    marks = (getattr(column, "attrs", {}).get("simulated") for column in columns)
    return any(str(mark) in ("1", "True") for mark in marks)


def _polynomial(coefficients: Sequence[Any], z: Any) -> Any:
    total = keep_nans(0, z)
    for coefficient in reversed(coefficients):
        total = total * z + coefficient
    return total


@displayed(transducer_display)
@dataclass(frozen=True)
class TransducerCalibration:
    """A pressure transducer's calibration. Make one with `fit`.

    The variable z runs from −1 to 1 as the signal, or its reciprocal, runs between `ends`. With +
    for rising and − for falling pressure::

        p = Σ aᵢ zⁱ ± Σ hᵢ zⁱ

    Parameters
    ----------
    coefficients : tuple of Uncertain
        The aᵢ of the mean curve, from a₀ up [Pa]. They are correlated.
    loop : tuple of Uncertain
        The hᵢ of the hysteresis loop [Pa]; empty if the pressure went one way only.
    ends : tuple
        The signal, or its reciprocal, at z = −1 and z = 1 [unit of the signal, or its inverse].
    reciprocal : bool
        Whether z is linear in 1/signal, and not in the signal.
    scatter : float, optional
        Residual standard deviation of the fit [Pa].
    simulated : bool, default False
        Whether it was made from simulated data.
    repeat_variance : tuple of float, optional
        The square of `repeatability`, in powers of z [Pa²]; empty if no sweep was repeated.

    Examples
    --------
    >>> c = np.linspace(30e-12, 33e-12, 8)
    >>> calibration = TransducerCalibration.fit(c, 9e6 - 1.8e-4 / c, degree=1)
    >>> round(calibration.pressure(32e-12).value)
    3375000
    """

    coefficients: tuple[Any, ...]
    loop: tuple[Any, ...]
    ends: tuple[Value, Value]
    reciprocal: bool
    scatter: float = np.nan
    simulated: bool = False
    repeat_variance: tuple[float, ...] = ()

    @classmethod
    def fit(
        cls,
        signal: ArrayLike,
        pressure: ArrayLike,
        degree: int | None = None,
        *,
        reciprocal: bool = True,
        group: str = _FIT,
    ) -> "TransducerCalibration":
        """Fit a calibration to readings at known pressures.

        If the pressure went both ways, the hysteresis loop is fitted too, so that it does not
        distort the mean curve. Of a log that rests at each step, only the settled readings are
        used. If the scatter grows with the pressure, the readings are weighted.

        Parameters
        ----------
        signal : array_like
            The transducer's readings, in the order in which they were taken [any unit, such as F].
        pressure : array_like
            The reference pressure at each reading [Pa].
        degree : int, optional
            Degree of the polynomial, 1 to 8; by default the one that `compare_degrees` prefers.
        reciprocal : bool, default True
            If true, the polynomial is in 1/signal, which suits a capacitance. Turn it off for a
            gauge that reads pressure or voltage.
        group : str, optional
            The budget row that sums up the coefficients.

        Returns
        -------
        calibration : TransducerCalibration
            The fitted calibration. It is marked as simulated if a column has `attrs["simulated"]`.

        Raises
        ------
        InputError
            If there are too few different pressures for the degree, or some readings are NaN.
        """
        fitter = Fitter.of_log(signal, pressure, reciprocal)
        if degree is None:
            degree = preferred_degree(fitter.scores())
        calibration = fitted_calibration(fitter, degree, group)
        return replace(calibration, simulated=any_simulated(signal, pressure))

    @property
    def degree(self) -> int:
        """The degree of the mean curve's polynomial."""
        return len(self.coefficients) - 1

    def position(self, signal: Any) -> Any:
        """Scale a signal to the polynomial's variable z.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal].

        Returns
        -------
        z : float, ndarray or Uncertain
            Between −1 and 1 within the calibrated range [1].
        """
        signal = np.asarray(signal, float) if isinstance(signal, list | tuple) else signal
        x = 1 / signal if self.reciprocal else signal
        return 2 * (x - self.ends[0]) / (self.ends[1] - self.ends[0]) - 1

    def pressure(self, signal: Any, direction: Direction | None = None) -> Any:
        """Calculate the pressure, with the uncertainty of the calibration.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal].
        direction : {"rising", "falling"}, optional
            The side of the hysteresis loop. By default the mean curve is used.

        Returns
        -------
        p : Uncertain
            Pressure [Pa].

        Raises
        ------
        InputError
            If a `direction` is given, but no loop was measured.
        """
        if direction not in _SIGNS:
            raise InputError(f'direction is "rising" or "falling", not {direction!r}.')
        mean = _polynomial(self.coefficients, self.position(signal))
        if direction is None:
            return mean
        if not self.loop:
            raise InputError("A rising or falling calibration needs sweeps in both directions.")
        return mean + _SIGNS[direction] * _polynomial(self.loop, self.position(signal))

    def estimate(self, signal: Any) -> Any:
        """Calculate the pressure without its uncertainty, which is quicker for long traces.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal].

        Returns
        -------
        p : float or array_like
            Pressure on the mean curve [Pa].
        """
        plain = replace(self, ends=(value_of(self.ends[0]), value_of(self.ends[1])))
        return _polynomial(
            [value_of(a) for a in self.coefficients], plain.position(value_of(signal))
        )

    def hysteresis(self, signal: Any) -> Any:
        """Calculate half the width of the hysteresis loop.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal]. Outside the calibrated
            range, the nearer end is used.

        Returns
        -------
        half_width : float or ndarray
            Half the difference between rising and falling [Pa]; NaN if it was not measured.
        """
        z = np.clip(value_of(self.position(signal)), -1, 1)
        if not self.loop:
            return keep_nans(np.nan, z)
        return np.abs(_polynomial([value_of(h) for h in self.loop], z))

    def repeatability(self, signal: Any) -> Any:
        """Calculate the standard uncertainty with which the transducer returns to a pressure.

        It is the scatter between sweeps, widened by Student's t for their number, with the scatter
        between steps that cannot be put down to the reference.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal]. Outside the calibrated
            range, the nearer end is used.

        Returns
        -------
        u : float or ndarray
            Standard uncertainty of one visit to this pressure [Pa]; NaN if it was not measured.
        """
        z = np.clip(value_of(self.position(signal)), -1, 1)
        if not self.repeat_variance:
            return keep_nans(np.nan, z)
        return np.sqrt(np.maximum(_polynomial(self.repeat_variance, z), 0))

    def nonlinearity(self, signal: Any) -> Any:
        """Calculate how far the mean curve is from a straight line.

        Parameters
        ----------
        signal : float, array_like or Uncertain
            The transducer's reading [unit of the calibration's signal].

        Returns
        -------
        difference : Uncertain
            The mean curve minus the line, straight in z, through its ends [Pa].
        """
        z, a = self.position(signal), self.coefficients
        return (
            _polynomial(a, z) - (_polynomial(a, -1.0) * (1 - z) + _polynomial(a, 1.0) * (1 + z)) / 2
        )

    def _position_of(self, pressure: Values) -> Any:
        a = self.coefficients
        slopes = [i * value_of(c) for i, c in enumerate(a)][1:]
        z = (pressure - a[0]) / a[1]
        for _ in range(6):
            z = z - (_polynomial(a, z) - pressure) / _polynomial(slopes, value_of(z))
        return z

    def signal(self, pressure: Values) -> Any:
        """Calculate the signal that a pressure gives on the mean curve.

        Parameters
        ----------
        pressure : float, ndarray or Uncertain
            Pressure [Pa].

        Returns
        -------
        signal : Uncertain
            The expected reading [unit of the calibration's signal].
        """
        x = self.ends[0] + (self._position_of(pressure) + 1) / 2 * (self.ends[1] - self.ends[0])
        return 1 / x if self.reciprocal else x

    def recalibrated(
        self, first: tuple[Value, Value], second: tuple[Value, Value]
    ) -> "TransducerCalibration":
        """Move the calibration through two new points, as after a new cool-down.

        Offset and sensitivity change. Nonlinearity and hysteresis stay what they were at each
        pressure.

        Parameters
        ----------
        first : tuple
            One new point: (signal [unit of the calibration's signal], pressure [Pa]).
        second : tuple
            The other new point.

        Returns
        -------
        calibration : TransducerCalibration
            A new calibration. This one is not changed.

        Raises
        ------
        InputError
            If the points are less than a tenth of the calibrated range apart.
        """
        x1, x2 = (1 / s if self.reciprocal else s for s, _ in (first, second))
        z1, z2 = (self._position_of(p) for _, p in (first, second))
        if abs(value_of(z2 - z1)) < 0.2 or value_of(x1) == value_of(x2):
            raise InputError(
                "The two points must be a tenth of the calibrated range apart or more."
            )
        per_z = (x2 - x1) / (z2 - z1)
        return replace(self, ends=(x1 - (1 + z1) * per_z, x1 + (1 - z1) * per_z))

    def to_dict(self) -> dict[str, Any]:
        """Turn the calibration into plain data that JSON can hold.

        Returns
        -------
        stored : dict
            The coefficients and their covariance, for `from_dict`.
        """
        numbers = {f"a{i}": a for i, a in enumerate(self.coefficients)}
        numbers |= {f"h{i}": h for i, h in enumerate(self.loop)}
        numbers |= {"start": self.ends[0], "end": self.ends[1]}
        scatter = None if np.isnan(self.scatter) else self.scatter
        return {
            "reciprocal": self.reciprocal,
            "scatter": scatter,
            "repeat_variance": list(self.repeat_variance),
            **store_correlated(numbers),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any], group: str = _FIT) -> "TransducerCalibration":
        """Rebuild a calibration from plain data.

        Parameters
        ----------
        stored : dict
            What `to_dict` returned.
        group : str, optional
            The budget row that sums up the coefficients.

        Returns
        -------
        calibration : TransducerCalibration
            The calibration, with correlated coefficients.
        """
        numbers = load_correlated(stored, group)
        curve, loop = (
            tuple(x for name, x in numbers.items() if name[0] == letter) for letter in "ah"
        )
        scatter = np.nan if stored["scatter"] is None else float(stored["scatter"])
        ends = numbers["start"], numbers["end"]
        repeats = tuple(float(x) for x in stored.get("repeat_variance", ()))
        return cls(curve, loop, ends, bool(stored["reciprocal"]), scatter, repeat_variance=repeats)


def fitted_calibration(fitter: Fitter, degree: int, group: str = _FIT) -> TransducerCalibration:
    curve, loop, s, scatter = fitter.fit(degree, group)
    return TransducerCalibration(
        curve, loop, fitter.ends, fitter.reciprocal, s, repeat_variance=scatter.repeat_variance()
    )


@displayed(degrees_display)
class _DegreeScores(list[DegreeScore]):
    """A list that shows itself as a table."""


def compare_degrees(
    signal: ArrayLike, pressure: ArrayLike, *, reciprocal: bool = True
) -> list[DegreeScore]:
    """Compare transducer calibrations of degree 1 to 5.

    The preferred degree is the highest whose last term is significant at 99.9 %. Each sweep is
    allowed its own offset and slope in that test, so that poor training hides no term.

    Parameters
    ----------
    signal : array_like
        The transducer's readings, in the order in which they were taken [any unit, such as F].
    pressure : array_like
        The reference pressure at each reading [Pa].
    reciprocal : bool, default True
        If true, the polynomial is in 1/signal, which suits a capacitance.

    Returns
    -------
    scores : list of DegreeScore
        For each degree that the readings allow: ``degree``, the residual ``scatter`` [Pa], the last
        term's ``significance`` in standard uncertainties, and whether it is ``preferred``.

    Raises
    ------
    InputError
        If not even a straight line can be fitted.
    """
    return _DegreeScores(Fitter.of_log(signal, pressure, reciprocal).scores())
