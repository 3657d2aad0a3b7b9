"""Partial derivatives of the NumPy functions that a model may use.

Each is a function of the arguments and, last, of the result.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

PARTIALS: dict[np.ufunc, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda x, y, f: 1, lambda x, y, f: 1),
    np.subtract: (lambda x, y, f: 1, lambda x, y, f: -1),
    np.multiply: (lambda x, y, f: y, lambda x, y, f: x),
    np.divide: (lambda x, y, f: 1 / y, lambda x, y, f: -f / y),
    np.power: (
        lambda x, y, f: y * x ** np.where(y == 0, 1, y - 1),
        lambda x, y, f: f * np.log(np.where(x == 0, 1, x)),
    ),
    np.hypot: (lambda x, y, f: x / f, lambda x, y, f: y / f),
    np.arctan2: (lambda y, x, f: x / (x * x + y * y), lambda y, x, f: -y / (x * x + y * y)),
    np.negative: (lambda x, f: -1,),
    np.positive: (lambda x, f: 1,),
    np.absolute: (lambda x, f: np.where(x < 0, -1.0, 1.0),),
    np.square: (lambda x, f: 2 * x,),
    np.sqrt: (lambda x, f: 0.5 / f,),
    np.cbrt: (lambda x, f: 1 / (3 * f * f),),
    np.exp: (lambda x, f: f,),
    np.expm1: (lambda x, f: f + 1,),
    np.log: (lambda x, f: 1 / x,),
    np.log1p: (lambda x, f: 1 / (1 + x),),
    np.log10: (lambda x, f: 1 / (x * np.log(10)),),
    np.sin: (lambda x, f: np.cos(x),),
    np.cos: (lambda x, f: -np.sin(x),),
    np.tan: (lambda x, f: 1 + f * f,),
    np.arcsin: (lambda x, f: 1 / np.sqrt(1 - x * x),),
    np.arccos: (lambda x, f: -1 / np.sqrt(1 - x * x),),
    np.arctan: (lambda x, f: 1 / (1 + x * x),),
    np.sinh: (lambda x, f: np.cosh(x),),
    np.cosh: (lambda x, f: np.sinh(x),),
    np.tanh: (lambda x, f: 1 - f * f,),
    np.radians: (lambda x, f: np.pi / 180,),
}
