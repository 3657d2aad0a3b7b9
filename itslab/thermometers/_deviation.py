"""One thermometer's deviation from the reference function in one sub-range."""

import operator
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, ValidityWarning
from ..scales import FIXED_POINTS, _platinum
from ..scales._platinum import WATER
from ..scales._rules import piecewise
from ..uncertainty import correlated, u_of, value_of
from ..uncertainty._least_squares import scaled_solver
from ._subranges import Subrange

_NEAR = 0.5  # K from its nominal temperature within which a point counts as the fixed point.
_ALUMINIUM = FIXED_POINTS["Al"].t90
# The reference functions miss W = 1 at the triple point by 1.2 µK and 2.5 µK, though it is 1 by
# definition. That is faded out over the nearest 5 mK.
_FADE = 5e-3


def _miss(t: Any) -> Any:
    return np.where(t < WATER, 1 - _platinum.cold(WATER), 1 - _platinum.warm(WATER)) * np.maximum(
        1 - np.abs(t - WATER) / _FADE, 0
    )


def reference_ratio(t: Any, subrange: Subrange) -> Any:
    """Sub-ranges 6 to 11 use the warm function from 273.15 K; the others from 273.16 K."""
    if subrange.number > 5:
        return _platinum.warm(t) + _miss(WATER + np.abs(t - WATER))
    return _platinum.ratio(t) + _miss(t)


def reference_temperature(wr: Any, subrange: Subrange) -> Any:
    if type(wr) is float and wr > 0:
        warm = subrange.number > 5 or wr > 1
        t = _platinum.warm_inverse(wr) if warm else _platinum.cold_inverse(wr)
        if abs(t - WATER) >= _FADE:
            return t
    wr = np.asarray(wr, dtype=float)
    if subrange.number > 5:
        t = np.asarray(_platinum.warm_inverse(wr))
    else:
        t = np.asarray(piecewise(wr, 1.0, _platinum.cold_inverse, _platinum.warm_inverse))
    near = np.abs(t - WATER) < _FADE
    for _ in range(4 * bool(near.any())):
        t[near] -= (reference_ratio(t[near], subrange) - wr[near]) / _platinum.slope(t[near])
    return t[()]


def _carried(function: Any, x: Any, slope: Any) -> Any:
    """`function(x)`, for an `Uncertain` too. `slope` takes the argument and the result."""
    y = function(np.asarray(value_of(x)))
    return x.through(function, y, slope(value_of(x), y)) if hasattr(x, "through") else y


@dataclass(frozen=True)
class Deviation:
    subrange: Subrange
    coefficients: tuple[Any, ...]
    w_aluminium: Any = None

    def plain(self) -> "Deviation":
        return Deviation(
            self.subrange, tuple(map(value_of, self.coefficients)), value_of(self.w_aluminium)
        )

    def __call__(self, w: Any) -> Any:
        terms = self.subrange.terms(w, self.w_aluminium)
        return sum(map(operator.mul, self.coefficients, terms))

    def temperature(self, w: Any) -> Any:
        if isinstance(wr := w - self(w), float):
            return reference_temperature(float(wr), self.subrange)
        return _carried(
            lambda wr: reference_temperature(wr, self.subrange),
            wr,
            lambda _, t: 1 / _platinum.slope(t),
        )

    def ratio(self, t: Any) -> Any:
        """W from T90, by Newton's method: near 14 K the deviation is as steep as W itself."""
        wr = _carried(
            lambda t: reference_ratio(t, self.subrange), t, lambda t, _: _platinum.slope(t)
        )
        plain = self.plain()
        w = goal = value_of(wr)
        for _ in range(8):
            slope = 1 - (plain(w * (1 + 1e-6)) - plain(w * (1 - 1e-6))) / (2e-6 * w)
            w = w - np.clip((w - plain(w) - goal) / slope, -w, w / 2)
        return w - (w - self(w) - wr) / slope

    def with_aluminium(self) -> "Deviation":
        """Sub-range 6's last term starts at this thermometer's own W at the aluminium point."""
        return (
            replace(self, w_aluminium=self.ratio(_ALUMINIUM)) if self.subrange.number == 6 else self
        )


def _solve(
    rows: list[list[Any]], targets: list[Any], weights: Any, names: Sequence[str]
) -> list[Any]:
    """Least squares with `Uncertain` entries: solved on the estimates, then corrected for the
    inputs.
    """
    design = np.array([[value_of(term) for term in row] for row in rows], dtype=float)
    goal = np.array([value_of(target) for target in targets], dtype=float)
    solver = scaled_solver(design * weights[:, None], ", ".join(names)) * weights
    estimates = solver @ goal
    estimates += solver @ (goal - design @ estimates)  # Sub-range 1 is ill-conditioned.
    left = [
        t - sum(c * term for c, term in zip(estimates.tolist(), row, strict=True))
        for row, t in zip(rows, targets, strict=True)
    ]
    found = [
        c + sum(s * (r - value_of(r)) for s, r in zip(own.tolist(), left, strict=True))
        for c, own in zip(estimates.tolist(), solver, strict=True)
    ]
    if (dof := len(rows) - len(names)) > 0:
        # Only the scatter that the points' own uncertainties do not explain is added.
        residuals, stated = (
            (goal - design @ estimates) * weights,
            np.array([u_of(r) for r in left]) * weights,
        )
        excess = residuals @ residuals / dof - np.mean(stated**2)
        if excess > 0:
            spread = excess * (solver / weights) @ (solver / weights).T
            scatter = correlated(
                list(names),
                np.zeros(len(names)),
                spread,
                dof=dof,
                type="A",
                group="Scatter of the calibration",
            )
            found = [c + s for c, s in zip(found, scatter, strict=True)]
    return found


def fit_deviation(subrange: Subrange, points: Sequence[tuple[Any, Any]]) -> Deviation:
    """From (T90, W) pairs, none of them at the water point."""
    t = np.array([value_of(t) for t, _ in points], dtype=float)
    needed = ", ".join(subrange.fixed_points)
    if len(np.unique(np.round(t))) < len(subrange.coefficients):
        raise InputError(
            f"Sub-range {subrange.number} needs points at {needed}, besides water; got {len(t)}."
        )
    if missing := [
        name for name in subrange.fixed_points if np.abs(t - FIXED_POINTS[name].t90).min() > _NEAR
    ]:
        warnings.warn(
            f"There is no point near {', '.join(missing)}. Sub-range {subrange.number} is defined "
            "by "
            f"{needed}, so this calibration only approximates the ITS-90.",
            ValidityWarning,
            stacklevel=3,
        )
    targets = [
        w
        - _carried(lambda t: reference_ratio(t, subrange), kelvin, lambda t, _: _platinum.slope(t))
        for kelvin, w in points
    ]
    u = np.array([u_of(target) for target in targets])
    weights = 1 / (
        u if u.all() else _platinum.slope(t)
    )  # By their uncertainties, or equal in kelvin.

    def solve(
        chosen: Any, rows: list[list[Any]], goals: list[Any], names: Sequence[str]
    ) -> list[Any]:
        if len(chosen) < len(names):
            raise InputError(f"Sub-range 6 needs points at {needed}.")
        return _solve([rows[i] for i in chosen], [goals[i] for i in chosen], weights[chosen], names)

    silver = (t > _ALUMINIUM + 5) & (subrange.number == 6)
    rows = [subrange.terms(w) for _, w in points]
    found = Deviation(
        subrange,
        tuple(solve(np.flatnonzero(~silver), rows, targets, subrange.coefficients[: len(rows[0])])),
    ).with_aluminium()
    if subrange.number != 6:
        return found
    rows = [subrange.terms(w, found.w_aluminium)[3:] for _, w in points]
    rest = [target - found(w) for target, (_, w) in zip(targets, points, strict=True)]
    return replace(
        found, coefficients=(*found.coefficients, *solve(np.flatnonzero(silver), rows, rest, ["d"]))
    )
