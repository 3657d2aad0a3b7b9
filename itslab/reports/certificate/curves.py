"""What a certificate says of a calibration curve: its equations, and a table at round values."""

import math
from collections.abc import Collection
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from ...thermometers import CurveCalibration, CurveFit
from ...thermometers.calibration import Calibration
from ...thermometers.certified import certified_temperature
from ...thermometers.curves.curve import Piece
from ...thermometers.curves.laws import LAWS, formula_of
from ...uncertainty import budget, value_of
from ...units import format_small
from ...wording import point_labels
from .content import Coefficient, Curve, Equation, TableRow
from .rounding import Expanded

_MOST_ROWS = 25
_STEPS = ("1", "2", "5", "10")
_IN_A_DECADE = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8")
_SLOPE_STEP = 1e-5  # Of the temperature or of the range, whichever is less.
_END_RESOLUTION = 0.01  # Likewise. Rounding moves an end of the range by less than this.
_CELSIUS_FROM, _CELSIUS_TO = 70, 302  # K. From liquid nitrogen or above, to gallium or above.
ICE = Decimal("273.15")
_LIMIT_DIGITS = 9
_OVERLAP = (
    "Where two ranges overlap, the result is a weighted mean of both equations. The weight moves "
    "linearly from one to the other across the overlap."
)


def reading_symbol(unit: str) -> str:
    return {"Ω": "R", "V": "V"}.get(unit, "X")


def _piece_equation(piece: Piece, x: str, y: str) -> Equation:
    """`x` and `y` are the piece's argument and result, each divided by its unit."""
    pairs = zip(piece.names, piece.coefficients, strict=True)
    numbers = [Coefficient(name, float(value_of(c))) for name, c in pairs]
    low, high = (f"{limit:.{_LIMIT_DIGITS}g}" for limit in piece.limits)
    holds = f"Fitted for {x} from {low} to {high}."
    if piece.law:
        formula, symbols = formula_of(piece.law, len(numbers))
        words = f"This is the {LAWS[piece.law].title}, with {symbols}. {holds}"
        return Equation(formula, words, tuple(numbers))
    if piece.ends is None:
        return Equation(f"{y} = c0 + c1/({x} − c2)", holds, tuple(numbers))
    if not numbers[-1].value:  # It is there only for its uncertainty.
        numbers.pop()
    x, y = (f"log10({x})" if piece.log_x else x), (f"log10({y})" if piece.log_y else y)
    return Equation(
        f"{y} = Σ cᵢ Tᵢ(z), with z = (2 x − x1 − x2)/(x2 − x1) and x = {x}",
        f"Tᵢ is the Chebyshev polynomial of degree i, from 0 to {len(numbers) - 1}; c0 is not "
        f"halved. {holds}",
        (Coefficient("x1", piece.ends[0]), Coefficient("x2", piece.ends[1]), *numbers),
    )


def equations_of(curve: CurveCalibration) -> tuple[Equation, ...]:
    """The equation of each range, for print. A new kind of curve needs its case here."""
    reading = reading_symbol(curve.unit) + (f"/{curve.unit}" if curve.unit else "")
    x, y = (reading, "T/K") if curve.form == "T(R)" else ("T/K", reading)
    return tuple(_piece_equation(piece, x, y) for piece in curve.pieces)


def _power_of_ten(number: float) -> Decimal:
    """The largest one that is not above `number`."""
    return Decimal(1).scaleb(math.floor(math.log10(number)))


def is_in_celsius(curve: Calibration) -> bool:
    """Baths and furnaces are set in °C, and cryostats in K."""
    low, high = curve.range
    return low > _CELSIUS_FROM and high > _CELSIUS_TO


def _round_temperatures(low: float, high: float, zero: Decimal) -> list[Decimal]:
    """In equal steps from `zero`; or, from 0 K over more than a decade, in steps that grow."""
    if high > 10 * low > 0 and not zero:
        decades = range(_power_of_ten(low).adjusted(), _power_of_ten(high).adjusted() + 1)
        return [Decimal(first).scaleb(decade) for decade in decades for first in _IN_A_DECADE]
    least = (high - low) / _MOST_ROWS
    step = next(x for lead in _STEPS if (x := Decimal(lead) * _power_of_ten(least)) >= least)
    first, last = (math.floor((Decimal(end) - zero) / step) for end in (low, high))
    return [zero + step * i for i in range(first, last + 1)]


def _round_end(curve: CurveCalibration, end: float, inward: str, zero: Decimal) -> float:
    """An end of the range, rounded. It moves outward only where the calibration still applies.

    In kelvin, it also moves outward by no more than its uncertainty.
    """
    low, high = curve.range
    digit = _power_of_ten(_END_RESOLUTION * min(end, high - low))
    nearest = float(zero + (Decimal(end) - zero).quantize(digit))
    is_covered = np.isfinite(curve.reading(nearest, out_of_range="nan"))
    if is_covered and (zero or abs(nearest - end) <= curve.uncertainty(end)):
        return nearest
    return float(zero + (Decimal(end) - zero).quantize(digit, inward))


def _row(curve: Calibration, t: float) -> TableRow:
    low, high = curve.range
    step = _SLOPE_STEP * min(t, high - low)
    inside = min(max(t, low + step), high - step)
    slope = float(curve.reading(inside + step) - curve.reading(inside - step)) / (2 * step)
    reading = float(curve.reading(t))
    of_curve = budget(certified_temperature(curve, t), "K")
    return TableRow(
        Expanded.of(t, of_curve.u, of_curve.dof),
        Expanded.of(reading, of_curve.u * abs(slope), of_curve.dof),
        slope,
    )


def table_of(curve: Calibration) -> tuple[TableRow, ...]:
    first, last = low, high = curve.range
    zero = ICE if is_in_celsius(curve) else Decimal(0)
    if isinstance(curve, CurveCalibration):  # The scale itself sets the ends of an SPRT's range.
        first = _round_end(curve, low, ROUND_CEILING, zero)
        last = _round_end(curve, high, ROUND_FLOOR, zero)
    inner = [t for t in map(float, _round_temperatures(low, high, zero)) if first < t < last]
    return tuple(_row(curve, t) for t in (first, *inner, last))


def curve_content(fit: CurveFit, said: Collection[str] = ()) -> Curve:
    """The fit's doubts are repeated, unless they are among what is `said` elsewhere."""
    curve = fit.calibration
    equations = equations_of(curve)
    statements = [_OVERLAP] if len(equations) > 1 else []
    if fit.rms:
        statements.append(f"The residuals of the points are {format_small(fit.rms, 'K')} rms.")
    statements += fit._caveats
    if unused := [label for label, used in zip(fit.labels, fit.used, strict=True) if not used]:
        statements.append(f"Not fitted: {point_labels(unused)}.")
    statements += [doubt for doubt in fit.doubts if doubt not in said]
    symbol = reading_symbol(curve.unit)
    return Curve(
        symbol,
        curve.unit,
        equations,
        table_of(curve),
        tuple(statements),
        in_celsius=is_in_celsius(curve),
    )
