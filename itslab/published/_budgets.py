"""Published uncertainty budgets as components to compute with."""

import math
from dataclasses import dataclass
from typing import Any

from .._bundled import bundled_rows
from ..errors import InputError, suggest
from ..uncertainty import Budget, budget, normal
from ._comparison import Entry

ROUNDED_COMPONENTS = (
    "The printed components are rounded, which can move the last digit of their sum."
)

# The file, and what it is the budget of.
_BUDGETS = {
    "ptb-melting-curve": (
        "plts_table2.csv",
        "PTB's melting-curve budget (PLTS Supplement, Table 2)",
    ),
    "ptb-vapour-pressure": (
        "guide3_table2.csv",
        "PTB's 3He vapour-pressure budget (Guide 3, Table 2)",
    ),
}


@dataclass(frozen=True)
class PublishedBudget:
    """Printed standard uncertainties in K, by component and by temperature in K."""

    title: str
    temperatures: tuple[float, ...]
    components: dict[str, tuple[float, ...]]
    printed_totals: dict[str, tuple[str, ...]]  # In mK, as they are printed.

    def inputs(self, t: float) -> dict[str, Any]:
        """Each component at one of the printed temperatures, as a named input of value zero."""
        if t not in self.temperatures:
            raise InputError(f"The budget is printed for {self.temperatures} K, not for {t} K.")
        i = self.temperatures.index(t)
        return {
            name: normal(name, 0, row[i], unit="K", type="A" if name == "Type A" else "B")
            for name, row in self.components.items()
        }

    def at(self, t: float) -> Budget:
        """The components at one of the printed temperatures, combined anew."""
        total: Any = sum(self.inputs(t).values())
        return budget(t + total, "K")


def quoted_components(name: str) -> tuple[Entry, ...]:
    """The components of a published budget, as they are printed."""
    table = published_budget(name)
    return tuple(
        Entry(f"{component} at {t:g} K", f"{1e3 * u:.3f}", unit="mK", quoted=True)
        for component, row in table.components.items()
        for t, u in zip(table.temperatures, row, strict=True)
    )


def rounding_of_sum(parts: Any, digit: float) -> float:
    """How far a sum in quadrature can be off if it and its parts are rounded to `digit`."""
    return float(digit / 2 * (1 + sum(parts) / math.hypot(*parts)))


def published_budgets() -> list[str]:
    """The names that `published_budget` takes."""
    return list(_BUDGETS)


def published_budget(name: str) -> PublishedBudget:
    """A budget from the literature, such as "ptb-vapour-pressure"."""
    if name not in _BUDGETS:
        raise InputError(f"There is no published budget {name!r}. {suggest(name, _BUDGETS)}")
    file, title = _BUDGETS[name]
    rows = bundled_rows(f"tables/{file}")
    columns = [column for column in rows[0] if column not in ("kind", "name")]
    printed = {row["name"]: tuple(row[column] for column in columns) for row in rows}
    totals = {row["name"] for row in rows if row["kind"] == "total"}
    return PublishedBudget(
        title,
        tuple(map(float, columns)),
        {
            name: tuple(1e-3 * float(u) for u in row)
            for name, row in printed.items()
            if name not in totals
        },
        {name: row for name, row in printed.items() if name in totals},
    )
