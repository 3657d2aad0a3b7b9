"""A thermometer's calibration curve: Chebyshev series in one or more ranges, or a named law."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ...array_types import Floats
from ...display.methods import Reported, displayed
from ...errors import InputError
from ...scales.rules import Domain, Formula, Numbers, OutOfRange, ScaleFunction, keep_nans
from ...uncertainty import Uncertain, Value, Values, normal, value_of
from ...uncertainty.stored import load_correlated, store_correlated
from ..displays import curve_display
from ..reviews import Reviews
from .laws import LAWS, evaluate_law, formula_of

if TYPE_CHECKING:
    import pandas as pd

Form = Literal["T(R)", "R(T)"]

_RELATIVE_STEP = 1e-7  # In x, for the slope by a central difference.
_GRID_CELLS = 2000  # Across the calibrated range, in the table that starts the inversion.
_NEWTON_STEPS = 3  # From that table, these reach the rounding of floats.
_READING_COLUMNS = {"Ω": "R_ohm", "V": "U_V"}


@dataclass(frozen=True)
class Piece:
    """y = Σ cᵢ Tᵢ(z), where z runs from −1 to 1 as x, or log₁₀ x, runs between `ends`.

    With `log_y` the series gives log₁₀ y. With no `ends` it is the `law`, if one is named, and
    else y = c₀ + c₁/(x − c₂).
    """

    coefficients: tuple[Value, ...]
    limits: tuple[float, float]  # Of x. Where two pieces overlap, one fades into the other.
    ends: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    law: str = ""  # One of `LAWS`.
    # By how much the standard uncertainty that the points share moves each fitted coefficient.
    shared: tuple[float, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """What the equation calls its coefficients."""
        count = len(self.coefficients)
        return LAWS[self.law].names[:count] if self.law else tuple(f"c{i}" for i in range(count))

    @overload
    def __call__(self, x: float) -> Value: ...
    @overload
    def __call__(self, x: Floats) -> Values: ...
    def __call__(self, x: float | Floats) -> Values:
        c = self.coefficients
        if self.law:
            return evaluate_law(self.law, c, x)
        if self.ends is None:
            return c[0] + c[1] / (x - c[2])
        variable = np.log10(x) if self.log_x else x
        z = (2 * variable - sum(self.ends)) / (self.ends[1] - self.ends[0])
        # NumPy's chebval cannot take Uncertain coefficients. Tᵢ₊₁ = 2 z Tᵢ − Tᵢ₋₁.
        earlier: float | Floats = 1.0
        last = z
        total: Values = keep_nans(c[0], z)
        for coefficient in c[1:]:
            total = total + coefficient * last
            earlier, last = last, 2 * z * last - earlier
        return 10.0**total if self.log_y else total

    def estimate(self, x: Floats) -> Floats:
        """y without its uncertainty."""
        return np.asarray(value_of(self(x)))


def _shares(pieces: tuple[Piece, ...], x: Floats) -> list[Floats]:
    """How much each piece counts at x, from 0 to 1."""
    steps = [np.ones_like(x)]
    for before, after in pairwise(pieces):
        low, high = after.limits[0], before.limits[1]
        if high > low:
            steps.append(np.clip((x - low) / (high - low), 0, 1))
        else:
            steps.append(np.where(x > (low + high) / 2, 1.0, 0.0))
    return [up - down for up, down in pairwise([*steps, np.zeros_like(x)])]


def evaluate(pieces: tuple[Piece, ...], x: Floats) -> Values:
    """y of the whole curve, with the uncertainty of its coefficients."""
    if len(pieces) == 1:
        return pieces[0](x)
    total: Values = keep_nans(0.0, x)
    for piece, share in zip(pieces, _shares(pieces, np.asarray(x, dtype=float)), strict=True):
        if np.any(share > 0):  # Outside its own range a series may overflow.
            total = total + share * piece(np.where(share > 0, x, piece.limits[0]))
    return total


class _Grid(NamedTuple):
    """A table of the curve, as far beyond its range as it stays monotonic."""

    x: Floats
    y: Floats
    calibrated: slice


@displayed(curve_display)
@dataclass(frozen=True)
class CurveCalibration(Reported):
    """A thermometer's calibration curve: its temperature against its reading.

    Get one from `fit_curve`, or from `itslab.open_calibration`, which opens Lake Shore's .cof too.
    In each range the curve is a series of Chebyshev polynomials Tᵢ. Or it is the Curie-Weiss law,
    the Callendar-Van Dusen equation (with C below 0 °C only) or the Steinhart-Hart equation::

        y = Σ cᵢ Tᵢ(z),  z = (2 x − x₁ − x₂) / (x₂ − x₁)
        reading = c₀ + c₁ / (T − c₂)
        R = R₀ (1 + A t + B t² + C (t − 100) t³),  t = T/K − 273.15
        1/T = A + B ln R + C (ln R)³

    In the series, c₀ is not halved, and x and y may stand for logarithms to base 10.

    Parameters
    ----------
    pieces : tuple of Piece
        The equation of each range, in the order of x. Where two overlap, one fades into the other.
    form : {"T(R)", "R(T)"}
        With "T(R)", x is the reading and y is the temperature. With "R(T)" it is the reverse.
    unit : str, default "Ω"
        Unit of the reading.
    scale : str, optional
        Scale of the temperatures, such as "ITS-90".
    date : str, optional
        Date of the calibration, in ISO 8601.
    simulated : bool, default False
        Whether it was made from simulated data.
    shared : tuple of pairs, optional
        Pairs (T [K], u [K]): the standard uncertainty that all the points had in common, which no
        fit can reduce.
    misses : tuple of pairs, optional
        Pairs (reading [`unit`], u [K]), in the order of the reading: the standard uncertainty that
        is added where the curve misses its points.
    serial : str, optional
        Serial number of the thermometer.
    equation_error : tuple of pairs, optional
        Pairs (T [K], error [K]): by how much such a fit misses the platinum of the ITS-90. Its
        size is added as a standard uncertainty.
    truncation : tuple of pairs, optional
        Pairs (T [K], u [K]): the standard uncertainty that is added between points that are too
        few to show the terms that a series omits.
    _reviews : Reviews, optional
        The reviews of the runs that it was made from.
    """

    pieces: tuple[Piece, ...] = field(repr=False)
    form: Form
    unit: str = "Ω"
    scale: str = ""
    date: str = ""
    simulated: bool = False
    shared: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    misses: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    serial: str = ""
    equation_error: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    truncation: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    _reviews: Reviews = field(default=Reviews(), repr=False, compare=False)

    @cached_property
    def _of_equation(self) -> Uncertain:
        return normal("Error of the equation", 0, 1)

    @cached_property
    def _omitted(self) -> Uncertain:
        return normal("Terms that the series omits", 0, 1)

    @cached_property
    def _miss(self) -> Uncertain:
        return normal("Points that the curve misses", 0, 1)

    @cached_property
    def _shared_error(self) -> Uncertain:
        return normal("Common to the calibration's points", 0, 1)

    @cached_property
    def _plain(self) -> tuple[Piece, ...]:
        return tuple(
            replace(p, coefficients=tuple(map(value_of, p.coefficients))) for p in self.pieces
        )

    @property
    def _limits(self) -> tuple[float, float]:
        """The calibrated range of x."""
        return self.pieces[0].limits[0], self.pieces[-1].limits[1]

    def _forward(self, x: Floats) -> Floats:
        """y from x."""
        return np.asarray(evaluate(self._plain, x))

    def _slope(self, x: Floats) -> Floats:
        """dy/dx."""
        low, high = self._limits
        step = _RELATIVE_STEP * (np.abs(x) if low > 0 else high - low)
        return (self._forward(x + step) - self._forward(x - step)) / (2 * step)

    def _sensitivity(self, t: Floats, reading: Floats) -> Floats:
        """d(reading)/dT, at points on the curve."""
        return 1 / self._slope(reading) if self.form == "T(R)" else self._slope(t)

    @cached_property
    def _grid(self) -> _Grid:
        low, high = self._limits
        # The calibrated range runs from 0 to 1. As much again is tried on each side.
        along = np.linspace(-1, 2, 3 * _GRID_CELLS + 1)
        start, end = _GRID_CELLS, 2 * _GRID_CELLS
        if low > 0 and self.pieces[0].log_x:
            x = np.exp(np.log(low) + (np.log(high) - np.log(low)) * along)
        else:
            x = low + (high - low) * along
        x[[start, end]] = low, high
        with np.errstate(all="ignore"):
            y = self._forward(x)
            goes_on = np.diff(y) * np.sign(y[end] - y[start]) > 0
            bad_cells = np.flatnonzero(~goes_on | ~np.isfinite(y[1:] + y[:-1]))
        first = max(bad_cells[bad_cells < start], default=-1) + 1
        last = min(bad_cells[bad_cells >= end], default=len(x) - 1)
        usable = slice(first, last + 1)
        return _Grid(x[usable], y[usable], slice(start - first, end + 1 - first))

    def _backward(self, y: Floats) -> Floats:
        """x from y, by Newton's method."""
        grid = self._grid
        order = np.argsort(grid.y)
        x: Floats = np.interp(y, grid.y[order], grid.x[order])
        for _ in range(_NEWTON_STEPS):
            # A step stays within one cell of the grid, since published pieces may not join.
            cell = np.interp(x, grid.x[1:], np.diff(grid.x))
            miss, slope = self._forward(x) - y, self._slope(x)
            step = np.divide(miss, slope, out=np.zeros(np.shape(miss)), where=slope != 0)
            x = x - np.clip(step, -cell, cell)
        return x

    @property
    def monotonic(self) -> bool:
        """Whether the curve only rises or only falls within its range."""
        steps = np.diff(self._grid.y[self._grid.calibrated])
        return bool(np.all(steps > 0) or np.all(steps < 0))

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and the highest calibrated temperature [K]."""
        x, y, calibrated = self._grid
        t = (y if self.form == "T(R)" else x)[calibrated]
        return float(t.min()), float(t.max())

    def _domain(self, symbol: str, unit: str, values: Floats, remark: str = "") -> Domain:
        """Where an argument is allowed. `values` is its column of the grid."""
        inside = np.sort(values[self._grid.calibrated])
        # One more cell at each end is enough for the residuals of the end points.
        low = inside[0] - (inside[1] - inside[0])
        high = inside[-1] + (inside[-1] - inside[-2])
        text = "this calibration, {:.6g} K to {:.6g} K".format(*self.range) + remark
        reach = (values.min(), values.max())
        return Domain(symbol, unit, text, ((low, high),), (reach,), lambda _: "")

    def _function(self, formula: Formula, domain: Domain, name: str, unit: str) -> ScaleFunction:
        attrs = {"units": unit, "scale": self.scale} if self.scale else {"units": unit}
        return ScaleFunction(formula, domain, name, attrs)

    @cached_property
    def _to_temperature(self) -> ScaleFunction:
        x, y, calibrated = self._grid
        readings, formula = (x, self._forward) if self.form == "T(R)" else (y, self._backward)
        inside = readings[calibrated]
        remark = f", or {inside.min():.7g} to {inside.max():.7g} {self.unit}"
        domain = self._domain("The reading", self.unit, readings, remark)
        return self._function(formula, domain, "T", "K")

    @cached_property
    def _to_reading(self) -> ScaleFunction:
        x, y, _ = self._grid
        t, formula = (y, self._backward) if self.form == "T(R)" else (x, self._forward)
        return self._function(formula, self._domain("T", "K", t), "reading", self.unit)

    def _unfitted_error_at(self, t: Floats) -> Values:
        """In K: what the points had in common, and the equation's own. Its estimate is zero."""
        parts = (
            (self._shared_error, self.shared),
            (self._of_equation, self.equation_error),
            (self._omitted, self.truncation),
        )
        error: Values = sum(x * np.interp(t, *np.array(pairs).T) for x, pairs in parts if pairs)
        return error

    def _with_shared(self, piece: Piece) -> list[Value]:
        """Its coefficients with their whole uncertainty."""
        pairs = zip_longest(piece.coefficients, piece.shared, fillvalue=0.0)
        return [c + self._shared_error * shift if shift else c for c, shift in pairs]

    def _miss_at(self, reading: Floats) -> Values:
        """The error in K where the curve misses its points. Its estimate is zero."""
        readings, sizes = np.array(self.misses).T
        error: Values = self._miss * np.interp(reading, readings, sizes)
        return error

    def _uncertain_y(self, x: Floats, y: Floats, x_error: Values) -> Values:
        """y with the uncertainties of the coefficients and of x, to first order."""
        return evaluate(self.pieces, keep_nans(x, y)) + self._slope(x) * x_error

    def _uncertain_x(self, x: Floats, y_error: Values) -> Values:
        """x with the uncertainties of the coefficients and of y, to first order."""
        curve_error = evaluate(self.pieces, x) - self._forward(x)
        return x + (y_error - curve_error) / self._slope(x)

    def _uncertain_temperature(self, given: Values, out_of_range: OutOfRange) -> Values:
        reading = np.asarray(value_of(given), dtype=float)[()]  # One number is quicker as a float.
        t = np.asarray(self._to_temperature(reading, out_of_range))[()]
        error: Values = given - reading
        if self.shared or self.equation_error or self.truncation:
            error = error + self._unfitted_error_at(t) * self._sensitivity(t, reading)
        if self.form == "T(R)":
            found = self._uncertain_y(reading, t, error)
        else:
            found = self._uncertain_x(t, error)
        return found + self._miss_at(reading) if self.misses else found

    def _uncertain_reading(self, given: Values, out_of_range: OutOfRange) -> Values:
        t = np.asarray(value_of(given), dtype=float)
        reading = self._to_reading(t, out_of_range)
        error: Values = given - t
        if self.shared or self.equation_error or self.truncation:
            error = error - self._unfitted_error_at(t)
        if self.misses:
            error = error - self._miss_at(reading)
        if self.form == "T(R)":
            return self._uncertain_x(reading, error)
        return self._uncertain_y(t, reading, error)

    def temperature(self, reading: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
        """Calculate the temperature from a reading.

        Parameters
        ----------
        reading : float, array_like or Uncertain
            The thermometer's reading [`unit`].
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        t : float, array_like or Uncertain
            Temperature [K], of the same kind as `reading`. An `Uncertain` includes the uncertainty
            of the curve.

        Raises
        ------
        OutOfRangeError
            If the temperature is outside `range`.
        """
        if isinstance(reading, Uncertain):
            return cast(Numbers, self._uncertain_temperature(reading, out_of_range))
        return self._to_temperature(reading, out_of_range)

    def reading(self, t: Numbers, *, out_of_range: OutOfRange = "raise") -> Numbers:
        """Calculate the reading at a temperature: the inverse of `temperature`.

        Parameters
        ----------
        t : float, array_like or Uncertain
            Temperature [K].
        out_of_range : {"raise", "nan", "extrapolate"}, default "raise"
            Outside the range: raise an error, give NaN, or extrapolate with a warning.

        Returns
        -------
        reading : float, array_like or Uncertain
            The reading [`unit`], of the same kind as `t`. An `Uncertain` includes the uncertainty
            of the curve.

        Raises
        ------
        OutOfRangeError
            If the temperature is outside `range`.
        """
        if isinstance(t, Uncertain):
            return cast(Numbers, self._uncertain_reading(t, out_of_range))
        return self._to_reading(t, out_of_range)

    def uncertainty(self, t: ArrayLike) -> float | Floats:
        """Calculate the uncertainty that the curve gives a temperature.

        Parameters
        ----------
        t : array_like
            Temperature [K].

        Returns
        -------
        u : float or ndarray
            Standard uncertainty from the fit, `shared`, `misses`, `equation_error` and
            `truncation` [K]. NaN if none is known.

        Raises
        ------
        OutOfRangeError
            If the temperature is outside `range`.
        """
        measured = self._uncertain_temperature(self.reading(np.asarray(t, dtype=float)), "raise")
        u: float | Floats = (
            measured.u if isinstance(measured, Uncertain) else keep_nans(np.nan, measured)
        )
        return u

    @property
    def coefficients(self) -> dict[str, Value]:
        """The coefficients by name, such as "R0" and "A", in the units of `describe`.

        Their uncertainties are the fit's and what the points share, with their correlations.
        """
        return {
            f"{name} of range {n}" if len(self.pieces) > 1 else name: c
            for n, piece in enumerate(self.pieces, 1)
            for name, c in zip(piece.names, self._with_shared(piece), strict=True)
        }

    def power_series(self) -> list[Value]:
        """Rewrite the curve as y = Σ aᵢ xⁱ.

        Returns
        -------
        coefficients : list of float or Uncertain
            a₀, a₁ and so on [unit of y / (unit of x)ⁱ]. `form` says what x and y are.

        Raises
        ------
        InputError
            Unless the curve is one Chebyshev series in linear variables.
        """
        piece = self.pieces[0]
        if len(self.pieces) > 1 or piece.ends is None or piece.log_x or piece.log_y:
            raise InputError(
                "Only a single Chebyshev series in linear variables is a power series."
            )
        count, whole = len(piece.coefficients), self._with_shared(piece)
        rows = [
            np.polynomial.Chebyshev.basis(i, piece.ends).convert(kind=np.polynomial.Polynomial).coef
            for i in range(count)
        ]
        return [
            sum(c * float(row[j]) for c, row in zip(whole[j:], rows[j:], strict=True))
            for j in range(count)
        ]

    def table(self, rows: int = 60) -> "pd.DataFrame":
        """Tabulate the curve at both ends of its range, and at round temperatures between.

        Parameters
        ----------
        rows : int, default 60
            About so many rows. Over more than a decade they are spaced logarithmically.

        Returns
        -------
        table : pandas.DataFrame
            The columns ``T_K``; ``R_ohm``, ``U_V`` or ``reading`` [`unit`]; ``slope_per_K``
            [`unit`/K]; and the standard uncertainty ``u_T_K``.
        """
        import pandas as pd  # Slow to load, and only the table needs it.

        low, high = self.range
        over_a_decade = high > 10 * low > 0
        t = np.geomspace(low, high, rows) if over_a_decade else np.linspace(low, high, rows)
        # Each temperature is rounded to the first digit of the step to its neighbours.
        digit = 10 ** np.floor(np.log10(np.gradient(t)))
        t = np.round(np.round(t / digit) * digit, 12)
        t = np.unique([low, *t[(t > low) & (t < high)], high])
        reading = self.reading(t)
        slope = self._sensitivity(t, reading)
        name = _READING_COLUMNS.get(self.unit, "reading")
        return pd.DataFrame(
            {"T_K": t, name: reading, "slope_per_K": slope, "u_T_K": self.uncertainty(t)}
        )

    def describe(self) -> list[str]:
        """Describe the curve for a person to read.

        Returns
        -------
        lines : list of str
            The range and the equation of each of the `pieces`.
        """
        x_name, y_name = ("the reading", "T") if self.form == "T(R)" else ("T", "the reading")
        unit = self.unit if self.form == "T(R)" else "K"

        def equation(p: Piece) -> str:
            if p.law:
                formula, symbols = formula_of(p.law, len(p.coefficients))
                return f"{LAWS[p.law].title}, {formula}, with {symbols}"
            if p.ends is None:
                return "reading = c0 + c1/(T − c2)"
            x = f"log10 of {x_name}" if p.log_x else x_name
            y = f"log10 of {y_name}" if p.log_y else y_name
            mapped = f"mapped from {p.ends[0]:.12g} … {p.ends[1]:.12g} to −1 … 1"
            return f"{y} is a Chebyshev series of order {len(p.coefficients) - 1} in {x}, {mapped}"

        spans = (f"{p.limits[0]:.7g} to {p.limits[1]:.7g} {unit}".strip() for p in self.pieces)
        return [f"{span}: {equation(p)}" for span, p in zip(spans, self.pieces, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """Turn the calibration into plain data that JSON can hold.

        Returns
        -------
        stored : dict
            The ranges, the coefficients and their covariance, for `from_dict`.
        """
        numbers = {
            f"{name} of range {n}": c
            for n, p in enumerate(self.pieces, 1)
            for name, c in zip(p.names, p.coefficients, strict=True)
        }
        # A law has no "ends", so that a release that does not know it refuses the file.
        pieces: list[dict[str, object]] = [
            {"limits": p.limits, "law": p.law, "log_x": p.log_x, "log_y": p.log_y}
            if p.law
            else {"limits": p.limits, "ends": p.ends, "log_x": p.log_x, "log_y": p.log_y}
            for p in self.pieces
        ]
        for stored, piece in zip(pieces, self.pieces, strict=True):
            stored |= {"shared": piece.shared} if piece.shared else {}
        return {
            "form": self.form,
            "unit": self.unit,
            "scale": self.scale,
            "date": self.date,
            **({"serial": self.serial} if self.serial else {}),
            "pieces": pieces,
            "shared": self.shared,
            **({"misses": self.misses} if self.misses else {}),
            **({"equation_error": self.equation_error} if self.equation_error else {}),
            **({"truncation": self.truncation} if self.truncation else {}),
            **store_correlated(numbers),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CurveCalibration":
        """Rebuild a calibration from plain data.

        Parameters
        ----------
        stored : dict
            What `to_dict` returned.

        Returns
        -------
        calibration : CurveCalibration
            The curve, with correlated coefficients.
        """
        numbers = load_correlated(stored, "Calibration of the thermometer")
        pieces = tuple(
            Piece(
                tuple(c for name, c in numbers.items() if name.endswith(f"range {n}")),
                tuple(p["limits"]),
                None if "law" in p else p["ends"] and tuple(p["ends"]),
                p["log_x"],
                p["log_y"],
                p.get("law", ""),
                tuple(p.get("shared", ())),
            )
            for n, p in enumerate(stored["pieces"], 1)
        )
        if unknown := [p.law for p in pieces if p.law not in ("", *LAWS)]:
            raise InputError(f"its equation, {unknown[0]}, is not known. Update itslab to open it.")
        return cls(
            pieces,
            stored["form"],
            stored["unit"],
            stored["scale"],
            stored["date"],
            shared=tuple((t, u) for t, u in stored["shared"]),
            misses=tuple((reading, u) for reading, u in stored.get("misses", ())),
            serial=str(stored.get("serial", "")),
            equation_error=tuple((t, x) for t, x in stored.get("equation_error", ())),
            truncation=tuple((t, u) for t, u in stored.get("truncation", ())),
        )
