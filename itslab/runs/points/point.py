"""A point: the readings that belong to it, and what a method makes of them."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field

import numpy as np

from ...array_types import Positions
from ...uncertainty import Uncertain, Value, value_of
from ..flags import NOT_FOR_CURVES, Flag


@dataclass(frozen=True)
class Correction:
    """What was added to a `quantity` (a column's name), and dT/d(quantity) to show it in K."""

    name: str
    quantity: str
    value: Value
    to_kelvin: float = np.nan


@dataclass(eq=False)
class Point:
    """`values` become columns of points.csv.

    Each quantity in `budgets` gets a budget, with the components listed there shown as not
    evaluated.
    """

    label: str
    rows: Positions
    values: dict[str, Value] = field(default_factory=dict)
    corrections: list[Correction] = field(default_factory=list)
    flags: dict[Flag, str] = field(default_factory=dict)
    budgets: dict[str, list[str]] = field(default_factory=dict)
    # Results of other runs, by the budget row that sums up their inputs. They are not in R_ohm.
    borrowed: dict[str, Uncertain] = field(default_factory=dict)
    sampled: bool = False  # Whether it is so long that its steadiness was judged on a sample.
    is_found: bool = False  # Whether itslab chose its readings, and not the user.
    wait: float | None = None  # The time in s to leave out at its start, if it has its own.
    # Each message with its flag, and with the name of the thermometer that it is about, if any.
    raised: list[tuple[str, Flag, str]] = field(default_factory=list)

    def about(self, thermometer: str) -> AbstractContextManager[None]:
        """The flags that are raised inside concern this thermometer alone."""
        return about_thermometer([self], thermometer)

    def flag(self, flag: Flag, message: str) -> None:
        """Raise a flag, or add to its message what it does not say yet."""
        self.raised.append(("", flag, message))
        sentences = re.split(r"(?<=\.) ", f"{self.flags.get(flag, '')} {message}".strip())
        # A remedy that both give is kept at the end.
        last_ones = [text for i, text in enumerate(sentences) if text not in sentences[i + 1 :]]
        self.flags[flag] = " ".join(last_ones)

    def mark_not_evaluated(self, quantity: str, *components: str) -> None:
        """Give a quantity a budget, and list these components in it as not evaluated."""
        self.budgets.setdefault(quantity, []).extend(components)

    def correct(self, correction: Correction) -> None:
        """Add a correction to its quantity, and record it."""
        self.values[correction.quantity] = self.values[correction.quantity] + correction.value
        self.corrections.append(correction)

    def estimate(self, quantity: str) -> float:
        """A quantity without its uncertainty; NaN if the point has none."""
        return float(value_of(self.values.get(quantity, np.nan)))

    def serves_curve(self, column: str) -> bool:
        """Whether its temperature and this thermometer's reading make a pair."""
        known = math.isfinite(self.estimate("T_K") + self.estimate(column))
        return known and not NOT_FOR_CURVES & self.flags.keys()


@contextmanager
def about_thermometer(points: Sequence[Point], name: str) -> Iterator[None]:
    """The flags that these points get inside concern the thermometer of this name alone."""
    starts = [len(point.raised) for point in points]
    yield
    for point, start in zip(points, starts, strict=True):
        point.raised[start:] = [(name, flag, text) for _, flag, text in point.raised[start:]]
