"""By how much equally valid realizations of the ITS-90 differ (Guide part 1, section 3.2)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..uncertainty import value_of
from ._sprt import Sprt


class NonUniqueness(NamedTuple):
    """`differences` in K at the temperatures `t90`; for Type 3, a row for each thermometer."""

    t90: Any
    differences: Any

    @property
    def largest(self) -> float:
        return float(np.nanmax(np.abs(self.differences)))


def non_uniqueness_type1(first: Sprt, second: Sprt, t90: Any = None) -> NonUniqueness:
    """Between two sub-ranges of one thermometer: `second` less `first`, at equal W."""
    low, high = max(first.range[0], second.range[0]), min(first.range[1], second.range[1])
    if high - low < 0.1:
        raise InputError(f"Sub-ranges {first.subranges} and {second.subranges} do not overlap.")
    ratio = value_of(second.r_tpw) / value_of(first.r_tpw)
    if abs(ratio - 1) > 1e-4:
        raise InputError("These are two thermometers. Between those, the non-uniqueness is Type 3.")
    t = np.linspace(low, high, 400) if t90 is None else np.asarray(t90, dtype=float)
    return NonUniqueness(t, second.t90_from_resistance(first.resistance_from_t90(t) * ratio) - t)


def non_uniqueness_type2(first: Any, second: Any) -> NonUniqueness:
    """Between kinds of instrument: `second` less `first`, each the T90 of simultaneous readings."""
    first, second = (np.asarray(value_of(t), dtype=float) for t in (first, second))
    if first.shape != second.shape:
        raise InputError("Each temperature needs a simultaneous one from the other instrument.")
    return NonUniqueness(first, second - first)


def non_uniqueness_type3(sprts: Sequence[Sprt], resistances: Any) -> NonUniqueness:
    """Between thermometers of one sub-range: each less their mean, from a row of readings each.

    It takes a comparison in one block. Calibrations alone cannot show it.
    """
    if (
        len(sprts) < 2
        or len(sprts) != len(resistances)
        or len({len(row) for row in resistances}) != 1
    ):
        raise InputError("Give two or more thermometers, each with a row of simultaneous readings.")
    if len({sprt.subranges for sprt in sprts}) > 1:
        raise InputError("All must be in the same sub-range; else Type 1 is mixed in.")
    t = np.array(
        [
            sprt.t90_from_resistance(np.asarray(row, dtype=float))
            for sprt, row in zip(sprts, resistances, strict=True)
        ]
    )
    return NonUniqueness(t.mean(axis=0), t - t.mean(axis=0))
