"""What a display holds, and how a long table is cut. All text is plain: the writers escape it."""

import math
import re
import statistics
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from ..units import display_unit, format_small, format_value
from ..wording import plural

MOST_ROWS = 16  # A longer table is cut.
_ROWS_OF_A_CUT_TABLE = 12
BRACKETS = "Digits in brackets are the standard uncertainty of the last digits."


class Row(NamedTuple):
    """A "member" is a part of the row above it, and an "open" row has no figure yet."""

    cells: Sequence[str]
    kind: Literal["", "member", "open", "flagged", "gap"] = ""


GAP = Row(("…",), "gap")


@dataclass(frozen=True)
class Grid:
    """One table. A column whose cells are all empty is left out."""

    titles: Sequence[str]
    rows: Sequence[Row]
    words: Collection[str] = ()  # The titles of columns of text, besides the first column.
    cut: str = ""  # Says what is not shown.
    folded: Sequence[Row] = ()  # All the rows of a cut table, for a browser to unfold.
    heading: str = ""

    def without_empty_columns(self) -> "Grid":
        full = [row for row in (*self.rows, *self.folded) if row.kind != "gap"]
        kept = [i for i in range(len(self.titles)) if any(row.cells[i] for row in full)]

        def narrowed(rows: Sequence[Row]) -> list[Row]:
            return [
                row if row.kind == "gap" else Row([row.cells[i] for i in kept], row.kind)
                for row in rows
            ]

        titles = [self.titles[i] for i in kept]
        return replace(self, titles=titles, rows=narrowed(self.rows), folded=narrowed(self.folded))

    def is_text(self, column: int) -> bool:
        return column == 0 or self.titles[column] in self.words


@dataclass(frozen=True)
class Display:
    """All that is shown of one object, from top to bottom. Empty texts are left out."""

    title: str
    facts: Sequence[tuple[str, str]] = ()  # Each a name and its value.
    grids: Sequence[Grid] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    simulated: bool = False

    def tidied(self) -> "Display":
        return replace(
            self,
            facts=[(name, text) for name, text in self.facts if text],
            grids=[grid.without_empty_columns() for grid in self.grids if grid.rows],
            warnings=list(filter(None, self.warnings)),
            notes=list(filter(None, self.notes)),
        )


class Caption(NamedTuple):
    """What is known of a number besides its value: for its display, never for arithmetic."""

    name: str = ""
    unit: str = ""
    scale: str = ""
    simulated: bool = False
    flags: str = ""


def cut_grid(
    titles: Sequence[str],
    count: int,
    row_at: Callable[[int], Row],
    rest: str,
    *,
    notable: Iterable[int] = (),
    words: Collection[str] = (),
    whole: bool = False,
) -> Grid:
    """A table of `count` rows. Of a long one, the ends and the first `notable` rows are kept.

    `rest` says where all rows are, as in ".points".
    """
    if whole or count <= MOST_ROWS:
        return Grid(titles, [row_at(i) for i in range(count)], words)
    kept = {0, count - 1}
    from_both_ends = (i for step in range(1, MOST_ROWS) for i in (step, count - 1 - step))
    for i in (*notable, *from_both_ends):
        if len(kept) == _ROWS_OF_A_CUT_TABLE:
            break
        kept.add(int(i))
    rows = []
    for i in sorted(kept):
        if i > 0 and i - 1 not in kept:
            rows.append(GAP)
        rows.append(row_at(i))
    return Grid(
        titles,
        rows,
        words,
        f"{count - len(kept)} of {count} rows {plural(count - len(kept), 'is', 'are')} not shown. "
        f"All are in {rest}.",
    )


def quantity_grid(*pairs: tuple[str, str]) -> Grid:
    """Names beside their values. Those that have none are left out."""
    return Grid(("Quantity", "Value"), [Row(pair) for pair in pairs if pair[1] not in ("", "—")])


def first_lines(lines: Sequence[str], most: int, rest: str) -> list[str]:
    """The first of many messages, and a line that says where the others are."""
    if len(lines) <= most + 1:
        return list(lines)
    return [*lines[:most], f"{len(lines) - most} more are not shown. All are in {rest}."]


def with_u(x: Any, unit: str = "") -> str:
    """A number, with its uncertainty in brackets if it is an `Uncertain`."""
    return format_value(getattr(x, "value", x), getattr(x, "u", None), unit)


def rounded(value: float, u: float, unit: str = "") -> str:
    """A value with the digits that `u` justifies, but without `u` in brackets."""
    if not 0 < u < math.inf:
        return format_value(float(f"{value:.7g}"), None, unit)
    return re.sub(r"\([\d.]+\)", "", format_value(value, u, unit), count=1)


def small(value: float, unit: str = "", digits: int = 2) -> str:
    """As `format_small`, but empty for NaN, so that an unknown fact or column is left out."""
    return "" if math.isnan(value) else format_small(value, unit, digits)


def signed(value: float, unit: str = "", digits: int = 2) -> str:
    """A difference, with its sign."""
    text = format_small(value, unit, digits)
    return f"+{text}" if value > 0 else text


class Sizes:
    """Writes a column of uncertainties or differences in one unit, so that the eye can compare.

    The unit suits the median of `values`. Like `small`, it writes nothing for NaN.
    """

    def __init__(self, values: Iterable[float], unit: str, digits: int = 2) -> None:
        sizes = [abs(x) for x in values if 0 < abs(x) < math.inf]
        self._symbol, self._factor = display_unit(statistics.median(sizes or [0.0]), unit)
        self._digits = digits

    def __call__(self, value: float) -> str:
        number = small(value / self._factor, digits=self._digits)
        return f"{number} {self._symbol}".strip() if 0 < abs(value) < math.inf else number

    def signed(self, value: float) -> str:
        if math.isnan(value):
            return "—"
        return f"+{self(value)}" if value > 0 else self(value)


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def temperature_range(low: float, high: float) -> str:
    return span(*(format_value(float(f"{t:.6g}"), None, "K") for t in (low, high)))
