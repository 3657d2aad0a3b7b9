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

    @functools.wraps(function)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        if any(isinstance(option, Uncertain) for option in options.values()):
            raise TypeError(f"Pass Uncertain arguments to {function.__name__} by position.")
        if not any(isinstance(argument, Uncertain) for argument in arguments):
            return function(*arguments, **options)
        plain = functools.partial(function, **options)
        values = [value_of(argument) for argument in arguments]

        def partial(i: int) -> Any:
            # Small against the uncertainty, yet large against the rounding of the value.
            x = values[i]
            step = np.maximum(1e-3 * arguments[i].u, 1e-8 * np.abs(x))
            step = np.where(step == 0, 1e-8, step)
            up, down = x + step, x - step
            before, after = values[:i], values[i + 1 :]
            return (plain(*before, up, *after) - plain(*before, down, *after)) / (up - down)

        partials = [partial(i) if isinstance(a, Uncertain) else 0 for i, a in enumerate(arguments)]
        return derived(plain, arguments, np.asarray(plain(*values), dtype=float), partials)

    return wrapper
