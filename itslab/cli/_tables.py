"""itslab tables."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from ..wording import counted
from ._console import print_table

if TYPE_CHECKING:
    from ..published import PublishedTable

_LONG_TABLE = 70  # Rows. Of a longer table, only the entries that differ are shown.


def _print_what_is_shown(chosen: Iterable["PublishedTable"]) -> None:
    """Count the entries by what they can show."""
    counts: Counter[str] = Counter()
    for table in chosen:
        for entry in table.entries:
            if entry.quoted:
                counts["quoted"] += 1
            else:
                counts["unbounded" if math.isinf(entry.allowed) else table.basis] += 1
    print("What the entries show:")
    for kind, meaning in (
        ("derived from a model", "test itslab's equations, to the digits that are printed"),
        ("one parameter fitted to each row", "test only a shape: a parameter was fitted to them"),
        ("summed again from printed components", "test only the sum of printed components"),
        ("unbounded", "cannot fail: the source sets no bound on their difference"),
        ("quoted", "are only quoted, and test nothing"),
    ):
        if counts[kind]:
            print(f"{counts[kind]:6} {meaning}")


def tables(
    names: Annotated[list[str] | None, typer.Argument(help="Only these tables, in full.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Show every entry of long tables.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="Show one line for each table.")] = False,
) -> None:
    """Recompute the published tables and compare them.

    The exit status is 1 if a difference is unexplained.
    """
    from .. import published
    from ..published.comparison import TITLES

    chosen = [published.table(name) for name in names] if names else published.tables().values()
    if listing:
        print_table(("Name", "Basis", "Entries"), [(t.name, t.basis, t.tally) for t in chosen])
    for table in () if listing else chosen:
        print(f"{table.title}  [{table.name}]\n{table.source}; {table.basis}: {table.tally}")
        rows = table.rows()
        if not (full or names) and len(rows) > _LONG_TABLE:
            rows = [row for row in rows if row[-1] not in ("agrees", "quoted")]
            print("The rest are shown with --full.")
        if rows:
            print_table(TITLES, rows)
        for note in (table.remark, *(f"[{i}] {e}" for i, e in enumerate(table.explanations, 1))):
            if note:
                print(note)
        print()
    _print_what_is_shown(chosen)
    unexplained = sum(table.count("UNEXPLAINED") for table in chosen)
    total = sum(len(table.entries) for table in chosen)
    print(
        f"{counted(len(chosen), 'table')}, {counted(total, 'entry', 'entries')}, {unexplained} "
        "unexplained."
    )
    raise typer.Exit(1 if unexplained else 0)
