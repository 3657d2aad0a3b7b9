"""The eleven sub-ranges of the SPRT, and their deviation functions (ITS-90, section 3.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import InputError
from ..uncertainty import value_of


@dataclass(frozen=True)
class Subrange:
    """Its customary number, range in K, fixed points besides water, and coefficients."""

    number: int
    low: float
    high: float
    fixed_points: tuple[str, ...]
    coefficients: tuple[str, ...]

    def terms(self, w: Any, w_aluminium: Any = None) -> list[Any]:
        """What each coefficient multiplies in W − Wr."""
        u = w - 1
        if self.number <= 3:
            ln_w, first = np.log(w), {1: 3, 2: 1, 3: 2}[self.number]
            return [u, u * u, *(ln_w ** (first + i) for i in range(len(self.coefficients) - 2))]
        if self.number == 4:
            return [u, u * np.log(w)]
        powers = [u, u * u, u * u * u][: len(self.coefficients)]
        if self.number != 6 or w_aluminium is None:
            return powers
        return [*powers, (w - w_aluminium) ** 2 * (value_of(w) > value_of(w_aluminium))]

    def certificate_name(self, coefficient: str) -> str:
        """As in a4, b4, c7; but c1 to c5 and d carry no sub-range."""
        return (
            coefficient
            if coefficient == "d" or len(coefficient) > 1
            else f"{coefficient}{self.number}"
        )


def _subrange(number: int, low: float, high: float, points: str, coefficients: str) -> Subrange:
    return Subrange(number, low, high, tuple(points.split(", ")), tuple(coefficients.split()))


SUBRANGES: Mapping[int, Subrange] = MappingProxyType(
    {
        row[0]: _subrange(*row)
        for row in (
            (1, 13.8033, 273.16, "e-H2, 17 K, 20.3 K, Ne, O2, Ar, Hg", "a b c1 c2 c3 c4 c5"),
            (2, 24.5561, 273.16, "e-H2, Ne, O2, Ar, Hg", "a b c1 c2 c3"),
            (3, 54.3584, 273.16, "O2, Ar, Hg", "a b c1"),
            (4, 83.8058, 273.16, "Ar, Hg", "a b"),
            (5, 234.3156, 302.9146, "Hg, Ga", "a b"),
            (6, 273.15, 1234.93, "Sn, Zn, Al, Ag", "a b c d"),
            (7, 273.15, 933.473, "Sn, Zn, Al", "a b c"),
            (8, 273.15, 692.677, "Sn, Zn", "a b"),
            (9, 273.15, 505.078, "In, Sn", "a b"),
            (10, 273.15, 429.7485, "In", "a"),
            (11, 273.15, 302.9146, "Ga", "a"),
        )
    }
)


def subranges_of(given: Any) -> list[Subrange]:
    """One sub-range, or one from 1 to 4 together with one from 6 to 11."""
    numbers = [
        str(n).strip()
        for n in (
            given if isinstance(given, list | tuple) else str(given).replace("+", ",").split(",")
        )
    ]
    if not all(n.isdigit() and int(n) in SUBRANGES for n in numbers) or not numbers:
        known = "; ".join(f"{s.number}: {s.low:g} K to {s.high:g} K" for s in SUBRANGES.values())
        raise InputError(f"There is no sub-range {given!r}. They are {known}.")
    chosen = sorted({int(n) for n in numbers})
    if len(chosen) > 1 and not (len(chosen) == 2 and chosen[0] < 5 < chosen[1]):
        raise InputError(
            f"Sub-ranges {chosen} overlap. Make an Sprt of each; only one below and one above "
            "0.01 °C combine."
        )
    return [SUBRANGES[n] for n in chosen]
