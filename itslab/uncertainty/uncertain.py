"""Numbers and arrays that carry their dependence on named inputs (GUM clause 5)."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..array_types import Floats
from ..display.content import Caption
from ..display.methods import displayed
from ..display.text import as_text
from ..errors import InputError
from ..units import format_value
from . import _sensitivity
from ._coverage import coverage_factor
from ._derivatives import PARTIALS
from ._sensitivity import Input, Terms
from .displays import uncertain_display

_NUMBER = (float, int)


class Step(NamedTuple):
    """One operation of a model, kept so that Monte Carlo can repeat it on random trials.

    `function` gets its arguments with the trials along an extra, last axis.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]  # Each a Step, an Input or a constant.


def _plain(array: Any) -> Any:
    return float(array) if isinstance(array, float) or np.ndim(array) == 0 else array


def value_of(x: Any) -> Any:
    """Get the estimate of a number that may be `Uncertain`.

    Parameters
    ----------
    x : float, ndarray or Uncertain
        The number or array [any unit].

    Returns
    -------
    value : float or ndarray
        The estimate of an `Uncertain`. Anything else is returned as it is.
    """
    return x.value if isinstance(x, Uncertain) else x


def u_of(x: object) -> Any:
    """Get the standard uncertainty of a number that may be `Uncertain`.

    Parameters
    ----------
    x : float, ndarray or Uncertain
        The number or array [any unit].

    Returns
    -------
    u : float or ndarray
        The standard uncertainty [unit of `x`]; zero for plain numbers.
    """
    return x.u if isinstance(x, Uncertain) else 0.0


def history_of(x: Any) -> Any:
    """What stands for a number, uncertain or not, among the arguments of a `Step`."""
    return x._history if isinstance(x, Uncertain) else np.array(x)


def derived(
    function: Callable[..., Any], arguments: Sequence[Any], value: Any, partials: Sequence[Any]
) -> "Uncertain":
    """The result of an elementwise function, from its value and partial derivatives."""
    terms: Terms = {}
    for argument, partial in zip(arguments, partials, strict=True):
        if not isinstance(argument, Uncertain):
            continue
        if type(partial) is int and partial == 1:
            own = argument._terms
        else:
            factor = float(partial) if isinstance(partial, float) else partial
            own = {source: coefficient * factor for source, coefficient in argument._terms.items()}
        if terms:
            for source, term in own.items():
                terms[source] = terms[source] + term if source in terms else term
        else:
            terms.update(own)
    return Uncertain(value, terms, Step(function, tuple(map(history_of, arguments))))


@displayed(uncertain_display, keep_repr=True)
class Uncertain(NDArrayOperatorsMixin):
    """An estimate, or an array of them, that knows how it depends on each input.

    Do not call the constructor. Make inputs with `normal`, `rectangular`, `type_a` and the like.
    Then write the model with ordinary arithmetic, NumPy functions and itslab's own functions.
    Uncertainties follow the law of propagation, to first order::

        u²(y) = Σᵢ Σⱼ (∂y/∂xᵢ) (∂y/∂xⱼ) u(xᵢ, xⱼ)

    Parameters
    ----------
    value : float or ndarray
        The estimate [any unit].
    terms : dict
        Its sensitivity coefficients to the inputs.
    history : Step or Input
        The operation or input that gave it, which `monte_carlo` repeats.

    References
    ----------
    .. [1] JCGM 100, Guide to the Expression of Uncertainty in Measurement (GUM), clause 5.

    Examples
    --------
    >>> from itslab.uncertainty import normal
    >>> length = normal("length", 2.0, 0.03)
    >>> area = length * normal("width", 1.0, 0.02)
    >>> area
    2.000(50)
    >>> (length - length).u
    0.0
    """

    __slots__ = ("_history", "_terms", "_u", "_value")

    def __init__(self, value: Any, terms: Terms, history: Step | Input) -> None:
        self._value, self._terms, self._history = value, terms, history
        self._u: float | None = None  # That of a single value, once it has been worked out.

    @property
    def value(self) -> Any:
        """The estimate, as a float or an array [the quantity's unit]."""
        return _plain(self._value)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array; empty for a single value."""
        return () if isinstance(self._value, float) else tuple(np.shape(self._value))

    @property
    def u(self) -> Any:
        """The combined standard uncertainty [the quantity's unit]; NaN where the estimate is."""
        if self._u is not None:
            return self._u
        variance = _sensitivity.variance(self._terms)
        if isinstance(self._value, float):
            self._u = math.nan if math.isnan(self._value) else math.sqrt(max(variance, 0))
            return self._u
        return _plain(np.where(np.isnan(self._value), np.nan, np.sqrt(np.maximum(variance, 0))))

    @property
    def dof(self) -> Any:
        """Effective degrees of freedom (GUM eq. G.2b); inputs estimated together count as one."""
        dof = _sensitivity.effective_dof(self._terms)
        return _plain(dof if isinstance(self._value, float) else dof + np.zeros(self.shape))

    def expanded(self, probability: float = 0.95) -> Any:
        """Calculate the expanded uncertainty U = k u, with k from Student's t.

        Parameters
        ----------
        probability : float, default 0.95
            Coverage probability, between 0 and 1.

        Returns
        -------
        U : float or ndarray
            Half-width of the coverage interval [the quantity's unit].
        """
        return _plain(coverage_factor(self.dof, probability) * self.u)

    def sum(self) -> "Uncertain":
        """Add up all elements.

        Returns
        -------
        total : Uncertain
            One value [the quantity's unit].
        """
        step = Step(lambda x: x.reshape(-1, x.shape[-1]).sum(axis=0), (self._history,))
        return Uncertain(np.sum(self._value), _sensitivity.summed(self._terms, self.shape), step)

    def mean(self) -> "Uncertain":
        """Average all elements. Per-reading inputs average down, and shared ones do not.

        Returns
        -------
        mean : Uncertain
            One value [the quantity's unit].
        """
        mean: Uncertain = self.sum() / np.size(self._value)
        return mean

    def through(
        self, function: Callable[[Any], Any], value: float | Floats, slope: float | Floats
    ) -> "Uncertain":
        """Apply a function whose value and derivative are already known.

        Parameters
        ----------
        function : callable
            The function, element by element. Only Monte Carlo calls it.
        value : float or ndarray
            Its value at this estimate [the result's unit].
        slope : float or ndarray
            Its derivative there [the result's unit per this quantity's unit].

        Returns
        -------
        result : Uncertain
            ``function(self)``, with its uncertainty.
        """
        return derived(function, (self,), value, (slope,))

    def __getitem__(self, key: Any) -> "Uncertain":
        parts = key if isinstance(key, tuple) else (key,)
        key = tuple(np.array(part) if np.ndim(part) else part for part in parts)
        step = Step(lambda x: x[(*key, slice(None))], (self._history,))
        value = np.asarray(self._value)[key]
        return Uncertain(value, _sensitivity.selected(self._terms, self.shape, key), step)

    def __len__(self) -> int:
        return len(self._value)

    def __iter__(self) -> Iterator["Uncertain"]:
        return (self[i] for i in range(len(self)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc not in PARTIALS:
            raise TypeError(
                f"numpy.{ufunc.__name__} cannot carry an uncertainty. Use `.value` to compare or "
                "to drop the uncertainty, or wrap your function with `propagating`."
            )
        values = [
            a._value if isinstance(a, Uncertain) else np.array(a, float)[()] for a in arguments
        ]
        result = ufunc(*values)
        with np.errstate(divide="ignore", invalid="ignore"):
            partials = [
                partial(*values, result) if isinstance(argument, Uncertain) else None
                for partial, argument in zip(PARTIALS[ufunc], arguments, strict=True)
            ]
        return derived(ufunc, arguments, result, partials)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in (np.mean, np.sum) and len(arguments) == 1 and not options:
            return getattr(self, function.__name__)()
        if function in (np.shape, np.ndim, np.size):
            return function(self._value, *arguments[1:], **options)
        return NotImplemented

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("That would drop the uncertainty. Use `.value` if you mean to.")

    def _rebind(self, other: Any) -> Any:
        return NotImplemented  # So that `x += y` makes a new value, as it does for floats.

    # Most steps of a model are arithmetic on single values. They skip NumPy's machinery.

    def __add__(self, other: Any) -> Any:
        if not _are_single(self, other):
            return super().__add__(other)
        if not isinstance(other, Uncertain) and other == 0:
            return self
        return derived(np.add, (self, other), np.float64(self._value) + value_of(other), (1, 1))

    def __mul__(self, other: Any) -> Any:
        if not _are_single(self, other):
            return super().__mul__(other)
        if not isinstance(other, Uncertain) and other == 1:
            return self
        x, y = np.float64(self._value), value_of(other)
        return derived(np.multiply, (self, other), x * y, (y, x))

    def __sub__(self, other: Any) -> Any:
        if not _are_single(self, other):
            return super().__sub__(other)
        difference = np.float64(self._value) - value_of(other)
        return derived(np.subtract, (self, other), difference, (1, -1))

    def __truediv__(self, other: Any) -> Any:
        if not _are_single(self, other) or (y := value_of(other)) == 0:
            return super().__truediv__(other)
        ratio = np.float64(self._value) / y
        return derived(np.divide, (self, other), ratio, (1 / y, -float(ratio) / y))

    def __neg__(self) -> Any:
        return derived(np.negative, (self,), np.negative(self._value), (-1,))

    __radd__, __rmul__ = __add__, __mul__

    __float__ = __bool__ = __array__ = _refuse
    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _rebind
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        if not self.shape:
            return format_value(self.value, self.u)
        return as_text(uncertain_display(self))


class Captioned(Uncertain):
    """The same value with the same inputs, which also knows what it is, for its display."""

    __slots__ = ("caption",)

    def __init__(self, x: Uncertain, caption: Caption) -> None:
        super().__init__(x._value, x._terms, x._history)
        self.caption = caption


def _are_single(a: Uncertain, b: object) -> bool:
    other = b._value if isinstance(b, Uncertain) else b
    return isinstance(a._value, float) and isinstance(other, _NUMBER)


Value: TypeAlias = float | Uncertain
"""One number, with or without an uncertainty."""
Values: TypeAlias = float | Floats | Uncertain
"""A number or an array, with or without an uncertainty."""


def covariance(a: Uncertain, b: Uncertain) -> Any:
    """Calculate the covariance of two results, element by element.

    Parameters
    ----------
    a : Uncertain
        The first result [any unit].
    b : Uncertain
        The second result [any unit].

    Returns
    -------
    covariance : float or ndarray
        It comes from their common or correlated inputs [product of the two units].

    Raises
    ------
    InputError
        If either is not an `Uncertain`.
    """
    if not (isinstance(a, Uncertain) and isinstance(b, Uncertain)):
        raise InputError("A covariance needs two Uncertain values.")
    blank = 0 * (a._value + b._value)  # Zeros in the result's shape, and NaN where a value is.
    return _plain(blank + _sensitivity.covariance(a._terms, b._terms))


def correlation(a: Uncertain, b: Uncertain) -> Any:
    """Calculate the correlation coefficient of two results, element by element.

    Parameters
    ----------
    a : Uncertain
        The first result [any unit].
    b : Uncertain
        The second result [any unit].

    Returns
    -------
    r : float or ndarray
        u(a, b) / (u(a) u(b)), from −1 to 1 [1]. NaN if either has no uncertainty.
    """
    with np.errstate(invalid="ignore"):
        return _plain(np.divide(covariance(a, b), a.u * b.u))
