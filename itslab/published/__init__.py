"""Published tables, each recomputed beside its printed values."""

from ..errors import InputError, suggest
from . import _its90, _melting_curve, _pressure, _vapour_pressure
from ._budgets import PublishedBudget, published_budget, published_budgets
from ._comparison import Entry, PublishedTable
from ._pressure import gao_pressure

__all__ = [
    "Entry",
    "PublishedBudget",
    "PublishedTable",
    "gao_pressure",
    "published_budget",
    "published_budgets",
    "table",
    "tables",
]

_SOURCES = (_its90, _vapour_pressure, _melting_curve, _pressure)


def tables() -> dict[str, PublishedTable]:
    """Every table, recomputed now, by name."""
    return {table.name: table for source in _SOURCES for table in source.tables()}


def table(name: str) -> PublishedTable:
    """One table by name, such as "guide3-table2"."""
    known = tables()
    if name not in known:
        raise InputError(f"There is no table {name!r}. {suggest(name, known)}")
    return known[name]
