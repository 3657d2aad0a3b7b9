"""Carry uncertainty through a function that only knows plain numbers."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ._uncertain import Uncertain, derived, value_of


def propagating(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let an elementwise NumPy function take `Uncertain` positional arguments.

    Sensitivities come from central differences; Monte Carlo calls the function itself. Use it
    for splines, iterations and branches. Keyword arguments are passed on untouched.

    >>> from itslab.uncertainty import normal
    >>> table = propagating(lambda x: np.interp(x, [0, 1, 2], [0, 10, 40]))
    >>> table(normal("x", 1.5, 0.01))
    25.00(30)
    """
    return _wrapped(function, _one_by_one)


def propagating_at_once(function: Callable[..., Any]) -> Callable[..., Any]:
    """`propagating` for a function that broadcasts: all its differences come from one call."""
    return _wrapped(function, _at_once)


def _one_by_one(function: Callable[..., Any], cases: list[list[Any]]) -> Any:
    return [function(*case) for case in cases]


def _at_once(function: Callable[..., Any], cases: list[list[Any]]) -> Any:
    if any(np.ndim(x) for x in cases[0]):  # Arrays gain nothing, and would take more memory.
        return _one_by_one(function, cases)
    return function(*np.array(cases, dtype=float).T)


def _wrapped(function: Callable[..., Any], evaluate: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        if any(isinstance(option, Uncertain) for option in options.values()):
            raise TypeError(f"Pass Uncertain arguments to {function.__name__} by position.")
        if not any(isinstance(argument, Uncertain) for argument in arguments):
            return function(*arguments, **options)
        plain = functools.partial(function, **options)
        values = [value_of(argument) for argument in arguments]
        cases, spans = [values], {}
        for i, (x, argument) in enumerate(zip(values, arguments, strict=True)):
            if isinstance(argument, Uncertain):
                # Small against the uncertainty, yet large against the rounding of the value.
                step = np.maximum(1e-3 * argument.u, 1e-8 * np.abs(x))
                step = np.where(step == 0, 1e-8, step)
                up, down = x + step, x - step
                cases += [[*values[:i], moved, *values[i + 1 :]] for moved in (up, down)]
                spans[i] = up - down
        value, *moved = evaluate(plain, cases)
        partials: list[Any] = [0] * len(arguments)
        for (i, span), up, down in zip(spans.items(), moved[::2], moved[1::2], strict=True):
            partials[i] = (up - down) / span
        return derived(plain, arguments, np.asarray(value, dtype=float), partials)

    return wrapper
