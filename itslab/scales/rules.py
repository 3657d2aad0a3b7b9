"""The array, NaN and range rules that every scale function follows, stated once.

- A number, list, tuple, array, masked array, pandas or xarray object (dask-backed too) or an
  `Uncertain` goes in, and the same kind comes out. NaN passes through.
- Outside its range a function raises `OutOfRangeError`, gives NaN, or extrapolates with a
  warning, as `out_of_range` says. Nothing is clamped.
"""

import math
import warnings
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats, Mask
from ..errors import ExtrapolationWarning, InputError, OutOfRangeError, suggest
from ..units import find_unit
from ..wording import plural

OutOfRange = Literal["raise", "nan", "extrapolate"]
Formula = Callable[[Any], Any]
Interval = tuple[float, float]

Numbers = TypeVar("Numbers")
"""Any of the kinds above. The same kind comes out, with floats in place of integers."""
Real = TypeVar("Real", float, Floats)
"""A float or a NumPy array, which is all that a bare formula has to handle."""

ICE_POINT = 273.15
"""0 °C in K."""

_MODES = get_args(OutOfRange)
_TABLE_ROWS = 513  # Enough for a start from which three Newton steps converge to rounding.
_BLOCK = 16384  # Elements evaluated at a time, so that temporaries stay in the CPU's cache.


@dataclass(frozen=True)
class Domain:
    """Where an argument is allowed."""

    symbol: str
    unit: str
    definition: str  # As in "outside {definition}": what is defined, and over which range.
    intervals: tuple[Interval, ...]  # With a margin for published values that are rounded.
    reach: tuple[Interval, ...]  # As far as the equation behaves when it is extrapolated.
    advice: Callable[[float], str]  # What covers a value that this domain does not.

    def describe_outside(self, outside: Floats, total: int) -> str:
        first = float(outside[0])
        others = (
            f" ({outside.size} of {total} values {plural(outside.size, 'is', 'are')} outside)"
            if total > 1
            else ""
        )
        return f"{self.symbol} = {first:.9g} {self.unit} is outside {self.definition}{others}."


def _outside(x: Floats, intervals: tuple[Interval, ...]) -> Mask:
    mask = np.ones(x.shape, dtype=bool)
    for low, high in intervals:
        mask &= (x < low) | (x > high)
    return mask


@dataclass(frozen=True)
class ScaleFunction:
    """A formula of one argument, wrapped in the rules above."""

    formula: Formula
    domain: Domain
    name: str
    attrs: dict[str, str] = field(default_factory=dict)  # For xarray: units and scale.
    derivative: Formula | None = None
    input_scale: str | None = None  # If it is not the one in `attrs`.

    def __call__(self, x: Numbers, out_of_range: OutOfRange = "raise") -> Numbers:
        result: Numbers = self._on_any_kind(x, out_of_range)
        return result

    def _on_any_kind(self, x: Any, out_of_range: OutOfRange) -> Any:
        if out_of_range not in _MODES:
            raise InputError(f"out_of_range={out_of_range!r}. {suggest(str(out_of_range), _MODES)}")
        if isinstance(x, (float, int)):
            for low, high in self.domain.intervals:
                if low <= x <= high:
                    return float(self.formula(float(x)))
        # Each kind is known by an attribute, so that its library need not be imported.
        if hasattr(x, "through"):  # Uncertain
            return self._on_uncertain(x, out_of_range)
        if hasattr(x, "data_vars"):  # xarray.Dataset
            return x.map(self, out_of_range=out_of_range, keep_attrs=False)
        if hasattr(x, "dims"):  # xarray.DataArray
            return self._on_xarray(x, out_of_range)
        if hasattr(x, "map_blocks"):  # dask
            return x.map_blocks(self._on_array, out_of_range, meta=np.array((), dtype=float))
        if hasattr(x, "units") or hasattr(x, "unit"):  # pint, astropy
            raise InputError(f"Give {self.domain.symbol} as plain numbers in {self.domain.unit}.")
        if isinstance(x, np.ma.MaskedArray):
            filled = np.ma.filled(x.astype(float), np.nan)
            return np.ma.array(self._on_array(filled, out_of_range), mask=x.mask)
        result = self._on_array(x, out_of_range)
        if hasattr(x, "iloc"):  # pandas
            labels = {"columns": x.columns} if x.ndim == 2 else {"name": self.name}
            return type(x)(result, index=x.index, **labels)
        if isinstance(x, list | tuple):
            return result.tolist() if isinstance(x, list) else tuple(result.tolist())
        return result if result.ndim or isinstance(x, np.ndarray) else float(result)

    def _on_array(self, given: ArrayLike, out_of_range: OutOfRange) -> Floats:
        x = np.asarray(given)
        if x.dtype.kind not in "iuf":
            raise InputError(
                f"{self.domain.symbol} must be real numbers in {self.domain.unit}, with NaN for "
                f"a gap; got {given!r:.60}."
            )
        x = self._checked(x.astype(float, copy=False), out_of_range)
        result = np.empty(x.shape)
        source, target = x.reshape(-1), result.reshape(-1)
        for start in range(0, x.size, _BLOCK):
            target[start : start + _BLOCK] = self.formula(source[start : start + _BLOCK])
        return result

    def _checked(self, x: Floats, out_of_range: OutOfRange) -> Floats:
        domain = self.domain
        outside = _outside(x, domain.intervals)
        if not outside.any():
            return x
        if out_of_range == "nan":
            return np.where(outside, np.nan, x)
        if out_of_range == "raise":
            problem = domain.describe_outside(x[outside], x.size)
            if advice := domain.advice(float(x[outside][0])):
                problem = f"{problem} {advice}"
            raise OutOfRangeError(
                f'{problem} Pass out_of_range="nan" or "extrapolate" to go on.', problem=problem
            )
        too_far = _outside(x, domain.reach)
        if too_far.any():
            reach = " and ".join(f"{low:.6g} to {high:.6g}" for low, high in domain.reach)
            raise OutOfRangeError(
                f"{domain.describe_outside(x[too_far], x.size)} It is too far out to extrapolate: "
                f"the equation is usable from {reach} {domain.unit}."
            )
        message = f"{domain.describe_outside(x[outside], x.size)} The result is extrapolated."
        warnings.warn(message, ExtrapolationWarning, stacklevel=6)
        return x

    def _on_uncertain(self, x: Any, out_of_range: OutOfRange) -> Any:
        if self.derivative is None:
            raise InputError(f"{self.name} takes plain numbers: pass the `.value` of an Uncertain.")
        checked = self._checked(np.asarray(x.value), out_of_range)
        return x.through(self._on_trials, self.formula(checked), self.derivative(checked))

    def _on_trials(self, x: Floats) -> Any:
        """Monte Carlo trials may stray past the range's end, as far as the equation behaves."""
        return self.formula(np.where(_outside(x, self.domain.reach), np.nan, x))

    def _on_xarray(self, x: Any, out_of_range: OutOfRange) -> Any:
        import xarray

        stated = str(x.attrs.get("units", self.domain.unit))
        if find_unit(stated) != find_unit(self.domain.unit):
            raise InputError(
                f"{self.domain.symbol} must be in {self.domain.unit}, but its 'units' attribute "
                f"says {stated!r}. Convert it first."
            )
        scale, ours = x.attrs.get("scale"), self.input_scale or self.attrs.get("scale")
        if self.domain.unit == "K" and scale not in (None, ours):
            raise InputError(f"These temperatures are on the {scale}, not on the {ours}.")
        result = xarray.apply_ufunc(
            self._on_array,
            x,
            kwargs={"out_of_range": out_of_range},
            dask="parallelized",
            output_dtypes=[float],
            keep_attrs=True,
        )
        result.attrs = dict(self.attrs)
        return result.rename(self.name) if isinstance(result, xarray.DataArray) else result


def keep_nans(x: Any, source: float | Floats) -> Any:
    """`x` broadcast against `source`, and NaN wherever `source` is NaN.

    It is done by arithmetic because `x` may be an `Uncertain`, which `numpy.where` cannot take.
    """
    return x + 0 * source


def log(x: Real) -> Real:
    """The natural logarithm, ten times quicker than NumPy's on a lone float."""
    return math.log(x) if type(x) is float else np.log(x)


def exp(x: Real) -> Real:
    """The exponential, ten times quicker than NumPy's on a lone float."""
    return math.exp(x) if type(x) is float else np.exp(x)


def polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    """Σ cᵢ xⁱ by Horner's rule, without temporary arrays."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total


def differentiated(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    """The coefficients of a polynomial's derivative."""
    return tuple(power * c for power, c in enumerate(coefficients))[1:]


def piecewise(x: Real, boundary: float, below: Formula, above: Formula) -> Real:
    """`below(x)` up to and including the boundary, and `above(x)` past it."""
    if type(x) is float:
        result: Real = below(x) if x <= boundary else above(x)
        return result
    on_array: Real = _piecewise_on_array(np.asarray(x), boundary, below, above)
    return on_array


def _piecewise_on_array(x: Floats, boundary: float, below: Formula, above: Formula) -> Any:
    low = x <= boundary
    if low.all():
        return below(x)
    if not low.any():
        return above(x)
    result = np.empty(x.shape)
    for formula, mask in ((below, low), (above, ~low)):
        positions = np.nonzero(mask)  # Quicker than a mask where the two alternate.
        result[positions] = formula(x[positions])
    return result


class Interpolation:
    """`numpy.interp` in a table that rises in x, and five times quicker on a lone float."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._arrays, self._x, self._y = (x, y), x.tolist(), y.tolist()

    def __call__(self, at: Any) -> Any:
        if type(at) is not float:
            return np.interp(at, *self._arrays)
        x, y = self._x, self._y
        if not x[0] < at < x[-1]:
            return float(np.interp(at, *self._arrays))
        i = bisect(x, at) - 1
        return (y[i + 1] - y[i]) / (x[i + 1] - x[i]) * (at - x[i]) + y[i]


class Inverse:
    """Solves f(x) = y for a monotonic f: a table gives the start, Newton's method the rest."""

    def __init__(self, f: Formula, slope: Formula, low: float, high: float, steps: int = 3) -> None:
        self._f, self._slope, self._steps = f, slope, steps
        x = np.linspace(low, high, _TABLE_ROWS)
        order = np.argsort(f(x))
        self._start = Interpolation(f(x)[order], x[order])

    def __call__(self, y: Real) -> Real:
        x: Real = self._start(y)
        for _ in range(self._steps):
            x = x - (self._f(x) - y) / self._slope(x)
        return x
