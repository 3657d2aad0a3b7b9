"""The titles and units in the lines of text above a row of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError
from ...wording import counted
from ..columns import Column, holds_labels, is_unit, title_key, units_conflict
from ._titles import count_units, is_unit_row, split_titles, unit_of, unmarked
from .numbers import is_gap
from .splitting import BLANKS, Line, is_value, is_word
from .stamps import find_stamp

_MOST_LINES = 60  # So far above the numbers are titles looked for.
_UNTITLED = re.compile(r"column \d+")


@dataclass(frozen=True)
class Heading:
    """`rows` are the rows of titles, of which there can be several; `lines` include the units."""

    columns: list[Column]
    rows: list[list[str]]
    lines: list[int]
    line: int = 0  # Of the titles proper.
    has_unit_row: bool = False
    is_marked: bool = False  # Whether it stands in a comment.
    is_split_anew: bool = False

    @classmethod
    def untitled(cls, width: int) -> "Heading":
        return cls([Column.titled(f"column {i + 1}") for i in range(width)], [], [])

    @property
    def shows_units(self) -> bool:
        return any(is_unit(column.unit) for column in self.columns)

    @property
    def is_doubtful(self) -> bool:
        """Whether it could be a remark that has the right number of words by chance."""
        return (self.is_marked or self.is_split_anew) and not self.shows_units

    def other_titles(self, position: int) -> list[str]:
        """What each row of titles calls a column, and what they call it together."""
        cells = [row[position] for row in self.rows if position < len(row) and row[position]]
        return [*cells, " ".join(cells)] if len(self.rows) > 1 and cells else []

    @property
    def names(self) -> set[str]:
        titles = [column.title for column in self.columns]
        return name_keys(titles + [cell for row in self.rows for cell in row])


def name_keys(titles: Sequence[str]) -> set[str]:
    names = (Column.titled(title).name for title in titles if not _UNTITLED.fullmatch(title))
    return set(map(title_key, names)) - {""}


def is_untitled(column: Column) -> bool:
    return bool(_UNTITLED.fullmatch(column.title))


class _Row(NamedTuple):
    line: Line
    cells: list[str]  # Without a comment mark, and split as the numbers are.

    @property
    def filled_width(self) -> int:
        return filled_width(self.cells)


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i].strip()), 0)


def _is_text(cells: Sequence[str], row: Line) -> bool:
    """Whether these cells have words where the row has numbers."""
    places = [i for i, cell in enumerate(row.cells) if is_value(cell)]
    over_values = [cells[i] for i in places if i < len(cells)]
    words = [cell for cell in over_values if not is_gap(cell) and not is_value(cell)]
    if any(map(is_value, over_values)):  # As in "Time,101,102", where channels are numbered.
        has_time = places[0] == 0 and find_stamp(row.cells[0]) is not None
        is_whole = all(cell.isdigit() for cell in over_values if is_value(cell))
        is_time = re.search("time|date|stamp", cells[0], re.IGNORECASE) and ":" not in cells[0]
        return bool(has_time and is_time and is_whole and len(cells) == len(row.cells))
    return 2 * len(words) >= len(places)


def _is_complete(cells: Sequence[str], width: int) -> bool:
    """Whether each column has a title of its own."""
    return len(set(cells[:width]) - {""}) == width


def _rows_of_the_heading(rows: list[_Row], row: Line) -> list[_Row]:
    """The last row that could hold titles, and its neighbours that belong with it."""
    needed = filled_width(row.cells)
    texts = [r for r in rows if _is_text(r.cells, row) and not is_unit_row(r.cells)]
    texts = texts or [r for r in rows if _is_text(r.cells, row)][:1]
    wide = [r for r in texts if len(r.cells) >= needed]
    # A comment holds the titles only if it shows units, or if nothing else holds them.
    shows_units = {r.line.number for r in wide if 2 * count_units(r.cells) >= len(r.cells) - 1 > 0}
    plain = [r for r in wide if not r.line.is_marked or r.line.number in shows_units]
    candidates = plain or wide or [r for r in texts if len(r.cells) > 1]
    if not candidates:
        return []
    anchor = candidates[-1]

    def belongs(other: _Row) -> bool:
        if is_unit_row(other.cells):
            return True
        if other.line.is_marked != anchor.line.is_marked or other.filled_width < min(2, needed):
            return False
        if any(cell.endswith((":", "=")) or is_value(cell) for cell in other.cells):
            return False
        return needed <= len(other.cells) and other.filled_width <= len(anchor.cells)

    top = bottom = rows.index(anchor)
    while top and rows[top - 1].line.last + 1 == rows[top].line.number and belongs(rows[top - 1]):
        top -= 1
    while bottom + 1 < len(rows) and belongs(rows[bottom + 1]):
        bottom += 1
    return rows[top : bottom + 1]


def _titles_and_units(rows: list[_Row], width: int) -> tuple[_Row, _Row | None]:
    """Of the rows of a heading, the one with the titles and the one with the units."""
    unit_rows = [r for r in rows[1:] if is_unit_row(r.cells)]
    units = max(unit_rows, key=lambda r: sum(is_unit(unit_of(c)) for c in r.cells), default=None)
    candidates = rows[: rows.index(units)] if units else rows

    def merit(row: _Row) -> tuple[bool, bool, int, int]:
        shows_units = 2 * count_units(row.cells) >= width - 1 and count_units(row.cells) > 0
        if is_unit_row(row.cells):
            shows_units = False
        filled = sum(map(bool, row.cells[:width]))
        return shows_units, _is_complete(row.cells, width), filled, row.line.number

    return max(candidates, key=merit), units


def _spread(cells: Sequence[str], width: int) -> list[str]:
    """A title above a group of columns, as a merged cell gives it, for each column of the group."""
    spread = (list(cells) + [""] * width)[:width]
    for i in range(1, width):
        spread[i] = spread[i] or spread[i - 1]
    return spread


def _completed(titles: _Row, others: list[_Row]) -> list[str]:
    """The titles, with help from the other rows where one is missing or is there twice."""
    width = len(titles.cells)
    rows = [
        _spread(r.cells, width) if r.line < titles.line else r.cells + [""] * width for r in others
    ]
    completed = []
    for i, title in enumerate(titles.cells):
        if not title:
            title = next((r.cells[i] for r in others if r.cells[i : i + 1] not in ([], [""])), "")
        elif titles.cells.count(title) > 1:
            before = [row[i] for row, r in zip(rows, others, strict=True) if r.line < titles.line]
            after = [row[i] for row, r in zip(rows, others, strict=True) if r.line > titles.line]
            # A unit must stay at the end of the title.
            has_unit = Column.titled(title).unit
            words = [*before, *after, title] if has_unit else [*before, title, *after]
            title = " ".join(filter(None, words))
        completed.append(title)
    return completed


def _is_without_unit(title: str) -> bool:
    is_ratio = re.search("dimensionless|ratio|dlog", title, re.IGNORECASE)
    return bool(is_ratio) or holds_labels(Column.titled(title))


def _placed_units(units: _Row, titles: _Row, row: Line, name: str) -> list[str]:
    """Between blanks, a row of units has no cell for a column that has no unit."""
    places: list[int] = []
    spans, start = [], 0
    for title in titles.cells:
        start = titles.line.text.find(title, start)
        spans.append((start, start := start + len(title)))
    start = 0
    for unit in units.cells:
        start = units.line.text.find(unit, start)
        places += [i for i, (a, b) in enumerate(spans) if a < start + len(unit) and start < b]
        start += len(unit)
    is_aligned = "  " in units.line.text and len(set(places)) == len(places) == len(units.cells)
    if not is_aligned:
        places = [i for i, c in enumerate(row.cells) if not is_word(c) and not find_stamp(c)]
    if len(places) > len(units.cells):
        places = [i for i in places if not _is_without_unit("".join(titles.cells[i : i + 1]))]
    if len(places) != len(units.cells):
        raise InputError(
            f"{name}, line {units.line.number}: {counted(len(units.cells), 'unit')} for "
            f"{counted(len(titles.cells), 'title')}. "
            'Write "-" for each column that has no unit.'
        )
    placed = dict(zip(places, units.cells, strict=True))
    return [placed.get(i, "") for i in range(len(titles.cells))]


def _columns(titles: list[str], units: list[str], where: str) -> list[Column]:
    columns = []
    for i, (title, cell) in enumerate(zip(titles, units + [""] * len(titles), strict=False)):
        own, unit = Column.titled(title).unit, unit_of(cell)
        if units_conflict(own, unit):
            raise InputError(
                f"{where}: the unit is {unit}, but the title {title!r} says {own}. Correct one of "
                "them."
            )
        columns.append(Column.titled(title or f"column {i + 1}", unit))
    return columns


def find_heading(
    above: Sequence[Line], row: Line, delimiter: str | None, name: str, line: int | None = None
) -> Heading | None:
    """The heading in the lines `above` a `row` of data. Its titles are on `line`, if that is given.

    The rows of a sheet have no `delimiter`.
    """
    above = [other for other in above if not other.is_empty and not other.is_rule]
    above = above[-_MOST_LINES:] if line is None else above[:_MOST_LINES]
    anew = split_titles(above, row, delimiter, line) if delimiter else {}
    width = filled_width(row.cells)
    rows = [_Row(x, anew.get(x.number) or unmarked(x, len(row.cells))) for x in above]
    if line is None:
        rows = _rows_of_the_heading(rows, row)
    else:
        rows = rows[:1] + [r for r in rows[1:] if is_unit_row(r.cells) or _is_text(r.cells, row)]
    if not rows:
        return None
    titles, units = _titles_and_units(rows, width)
    titles = titles if line is None else rows[0]
    if len(titles.cells) == 1 < width and line is None:
        return None  # That is a caption, and the columns have no titles.
    if width < 3:  # Here a line such as "Operator,Anna" would pass for a row of titles.
        rows = [r for r in rows if r.line >= titles.line or not r.cells[0]]
    others = [r for r in rows if r is not titles and r is not units]
    unit_cells = units.cells if units else []
    if units and delimiter == BLANKS and len(unit_cells) != len(titles.cells):
        unit_cells = _placed_units(units, titles, row, name)
    where = f"{name}, line {(units or titles).line.number}"
    return Heading(
        columns=_columns(_completed(titles, others), unit_cells, where),
        rows=[r.cells for r in rows if r is not units],
        lines=[r.line.number for r in rows],
        line=titles.line.number,
        has_unit_row=units is not None,
        is_marked=titles.line.is_marked,
        is_split_anew=titles.line.number in anew,
    )
