"""One pass down a table: which lines are data, and which titles they stand under."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...wording import counted, first_few, plural
from ..account import LineAccount, Role
from ..block import Block
from ..columns import Column, is_unit
from ._remarks import UnitRemarks, column_in_other_unit, is_sentence
from ._titles import all_splits, is_unit_row, unit_of, unmarked
from .headings import Heading, filled_width, find_heading, name_keys
from .layout import Layout, layout_below, pattern_of
from .numbers import Lines, is_gap
from .sections import PlacedColumns, Section, matching_places, same_unit
from .splitting import BLANKS, Line, is_spaced_comment, is_value, is_word

SUMMARY = r"(?:grand )?totals?:?|sum:?|mean:?|average:?"
_SUMMARY = re.compile(SUMMARY, re.IGNORECASE)
# These are labels too, such as the minimum of the melting curve, and so count only below numbers.
_STATISTIC = re.compile(r"(min(imum)?|max(imum)?|avg|median|std\.? ?(dev)?\.?|count):?", re.I)
_FEW_REMARKS = 5
_MARKED_LABEL = "a label that starts like a comment"
_LEAVE_OUT = 'put "# " in front of it'


def _key(line: Line) -> str:
    """The "Operator" of "Operator: Anna", by which a preamble is known when it comes again."""
    first = next((cell for cell in line.cells if cell.strip()), "")
    return re.split("[:=]", first)[0].strip() if is_word(first) else ""


def _is_entry(line: Line) -> bool:
    """As in "Started: 2026-03-17 09:00" and "Interval = 15 s", which blanks split like a row."""
    first, second = (cell.strip() for cell in [*line.cells, ""][:2])
    return first.endswith((":", "=")) or second in (":", "=")


class RowReader:
    """Sorts lines into blocks of data, and keeps the `account` of all of them.

    `columns` grows when later titles add one. The rows of a sheet have no `delimiter`.
    """

    def __init__(self, layout: Layout, delimiter: str | None, name: str) -> None:
        self._layout, self._delimiter, self._name = layout, delimiter, name
        heading = layout.heading
        self.account = LineAccount("line" if delimiter else "row")
        self.columns = list(heading.columns)
        self.other_titles = {i: heading.other_titles(i) for i in range(len(self.columns))}
        self.notes: list[str] = []
        self.problems: list[str] = []
        self.stray_nuls: list[int] = []  # The lines from which NUL characters were taken.
        self.section = Section(layout, heading, list(range(len(self.columns))))
        self._names = heading.names
        self._preamble: set[str] = set()
        self._unit_remarks = UnitRemarks()
        self._waiting: list[Line] = []  # Text whose meaning shows only at the next row of data.
        self._awaited_width = 0  # Of the rows to come, if there are titles in that text.
        self._has_rows = False
        self._lines_of_restarts = 0  # The text that came with titles which were followed.

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def awaited_width(self) -> int:
        """The fewest fields that the next row may have."""
        return min(self._awaited_width or self.section.least_width, self.section.least_width)

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._name}, {self.account.word} {line}: {message}")

    def _count(self, line: Line, role: Role, reason: str = "", advice: str = "") -> None:
        self.account.add(line.number, line.last, role, reason, advice)

    def block(self, lines: Lines, fields: Sequence[Sequence[str]]) -> Block:
        section, self._has_rows = self.section, True
        columns = PlacedColumns(fields, len(lines), section.places, self.columns)
        return Block(lines, columns, section.units, section.heading.line)

    def read(self, lines: Iterable[Line]) -> Iterator[Block]:
        """The data in these lines: a block for each stretch that has the same titles."""
        numbers: list[int] = []
        rows: list[list[str]] = []

        def gathered() -> Iterator[Block]:
            if rows:
                yield self.block(np.array(numbers), [list(c) for c in zip(*rows, strict=True)])
            numbers.clear()
            rows.clear()

        for line in lines:
            if line.number <= self._layout.start:
                self._above_the_data(line)
            elif not self.is_data(line):
                self._wait(line)
            else:
                if self._waiting and (section := self._settle(line)) is not self.section:
                    yield from gathered()
                    self.section = section
                rows.append(self._fields(line))
                numbers.append(line.number)
                self._has_rows = True
        yield from gathered()

    def finish(self) -> None:
        """Account for the text after the last row."""
        for line in self._waiting:
            if self._known_titles(line):
                self._count(line, "titles")
            else:
                self._count_text(line)
        self._waiting = []
        self.notes = [*self.account.notes(), *self.notes]
        remarks = self.account.count("left out", "text") - self._lines_of_restarts
        rows = self.account.count("data") + self.account.count("data", _MARKED_LABEL)
        if remarks > max(rows, _FEW_REMARKS):
            self.problems.append("There is more text between its rows than data. Is it a table?")
        if self.stray_nuls:
            self.notes.append(
                f"NUL characters were ignored in {plural(len(self.stray_nuls), 'line')} "
                f"{first_few(self.stray_nuls)}."
            )

    def _above_the_data(self, line: Line) -> None:
        self._unit_remarks.meet(line)
        if line.number in self._layout.heading.lines:
            self._count(line, "titles")
        elif line.is_empty:
            self._count(line, "empty")
        elif line.is_marked or line.is_rule or not self._layout.found:
            self._count(line, "comment")
        else:
            self._preamble.add(_key(line))
            self._count(line, "left out", "above the table")

    def _refuse_titles_after_a_row(self, line: Line) -> None:
        """A logger that was stopped in the middle of a line writes its titles right behind that."""
        cells, first = self._own_cells(line), self.section.heading.columns[0]
        if not (cells and cells[0][:1].isdigit()) or first.title[0].isdigit():
            return
        has_others = len(name_keys(cells) & self._names) >= max(len(self._names) // 2, 1)
        if has_others and any(re.search(rf"[\d.]{re.escape(first.name)}", x) for x in cells):
            raise self._error(
                line.number,
                f"a row that was cut off runs into the titles. Delete what stands before "
                f"{first.name!r}.",
            )

    def _fields(self, line: Line) -> list[str]:
        cells, count = line.cells, len(self.section.places)
        if len(cells) != count:
            if len(cells) < self.section.least_width or "".join(cells[count:]).strip():
                self._refuse_titles_after_a_row(line)
                raise self._error(
                    line.number,
                    f"{counted(len(cells), 'field')} where the other rows have "
                    f"{self.section.layout.width}. "
                    f"Mend the {self.account.word}, or {_LEAVE_OUT}.",
                )
            cells = cells[:count] + [""] * (count - len(cells))
        if not cells[0][:1].isdigit() and line.is_marked:
            advice = f"To leave one out, {_LEAVE_OUT}, with the blank."
            self._count(line, "data", _MARKED_LABEL, advice)
        else:
            self._count(line, "data")
        return cells

    def is_data(self, line: Line) -> bool:
        """Whether a line is meant as a row of the table, be it whole or damaged."""
        cells, section = line.cells, self.section
        if cells and cells[0][-1:].isdigit() and cells[0][0].isdigit() and is_value(cells[0]):
            return not self._is_the_titles(line)
        if line.is_empty or line.is_rule or self._is_summary(line) or self._is_the_titles(line):
            return False
        if line.is_marked:
            is_glued = not is_spaced_comment(cells[0])
            is_quoted = line.text.startswith('"') or not self._delimiter
            has_labels = section.starts_with_labels and not self._awaited_width
            if self._awaited_width == len(cells):
                has_labels = self._new_titles_start_with_labels(line)
            return has_labels and (is_glued or is_quoted) and self._is_like_a_row(line)
        if len(cells) == 1 and self._delimiter != BLANKS:  # Perhaps a row with another delimiter.
            cells = re.split(r"[;|\t]|,(?=\S)", cells[0]) if len(section.places) > 1 else cells
        filled = [cell for cell in cells if not is_gap(cell)]
        values = sum(map(is_value, filled))
        if not values:
            return self._is_row_without_values(line, filled)
        if not is_word(filled[0]):
            return True
        if not section.starts_with_labels and _is_entry(line):
            return False
        is_full = len(line.cells) >= section.least_width
        if _key(line) in self._preamble and not (
            section.starts_with_labels and is_full and values > 1
        ):
            return False
        if section.starts_with_values and filled[0].strip() == section.heading.columns[0].title:
            return False  # Titles of numbered channels, in a new order.
        if len(line.cells) == self._awaited_width or not section.starts_with_values:
            return is_full or 2 * values >= len(filled) or self._is_like_a_row(line, cut=True)
        if section.starts_with_labels:
            return 2 * values >= len(filled) or self._is_like_a_row(line)
        if filled_width(line.cells) == section.layout.width and 2 * values >= len(filled):
            return self._has_rows  # Right below the titles, it is one more row of the heading.
        return 2 * values > len(filled)

    def _is_the_titles(self, line: Line) -> bool:
        """Titles with numbers in them, such as "Time,101,102", are known only by being the same."""
        rows = self.section.heading.rows
        return any(
            line.cells[:1] == row[:1] and [cell.strip() for cell in line.cells] == row
            for row in rows
        ) and not all(map(is_value, line.cells))

    def _new_titles_start_with_labels(self, row: Line) -> bool:
        heading = find_heading(self._waiting, row, self._delimiter, self._name)
        if heading is None or not self._is_like_a_row(row):
            return False
        layout = replace(self.section.layout, pattern=())
        is_same = heading.columns[0].name == self.section.heading.columns[0].name
        section = self.section if is_same else Section(layout, heading, [0] * len(heading.columns))
        return section.starts_with_labels

    def _is_summary(self, line: Line) -> bool:
        first = next((cell.strip() for cell in line.cells if cell.strip()), "")
        if _SUMMARY.fullmatch(first):
            return any(map(is_value, line.cells))
        below_numbers = self.section.starts_with_values and not self.section.starts_with_labels
        return (
            below_numbers and bool(_STATISTIC.fullmatch(first)) and any(map(is_value, line.cells))
        )

    def _is_like_a_row(self, line: Line, cut: bool = False) -> bool:
        """Whether all but the first field fit the table. A row that is `cut` may stop short."""
        cells, section = line.cells, self.section
        if len(cells) == self._awaited_width != len(section.places):
            return 2 * sum(map(is_value, cells[1:])) >= len(cells) - 1
        fields = [cells[i] for i in section.value_fields if 0 < i < len(cells)]
        fits = (cut or section.least_width <= len(cells)) and filled_width(cells) <= len(
            section.places
        )
        return fits and any(map(is_value, fields)) and not any(map(is_word, fields))

    def _is_row_without_values(self, line: Line, filled: list[str]) -> bool:
        """A row of gaps, or one whose numbers are all mistyped, and not titles or a remark."""
        cells, section = line.cells, self.section
        if not filled:
            return True
        if self._known_titles(line) or is_unit_row(cells):
            return False
        if not is_word(filled[0]):
            return not all(Column.titled(cell).unit or is_word(cell) for cell in filled)
        if len(cells) < section.least_width or _key(line) in self._preamble:
            return False
        fields = [cells[i] for i in section.value_fields if 0 < i < len(cells)]
        may_start_so = section.starts_with_labels or is_gap(cells[0])
        return may_start_so and not any(map(is_word, fields))

    def _own_cells(self, line: Line) -> list[str]:
        return unmarked(line, 0 if self._delimiter == BLANKS else len(line.cells))

    def _known_titles(self, line: Line) -> list[str]:
        """The line as titles, if half or more of them are names of this table's columns."""
        splits = all_splits(line.text) if self._delimiter else []
        own = self._own_cells(line)
        best: list[str] = []
        most = 0
        for cells in (own, *splits):
            names, known = name_keys(cells), len(name_keys(cells) & self._names)
            is_enough = 2 * known >= len(names) and known >= min(2, len(self._names) - 1)
            if is_enough and known > most:
                best, most = cells, known
        return best

    def _wait(self, line: Line) -> None:
        if line.is_empty and not self._waiting:
            self._count(line, "empty")
            return
        self._waiting.append(line)
        if not line.is_empty and (titles := self._known_titles(line)):
            self._refuse_titles_after_a_row(line)
            self._awaited_width = len(titles)

    def _count_text(self, line: Line) -> None:
        if line.is_empty:
            self._count(line, "empty")
        elif line.is_rule:
            self._count(line, "comment")
        elif line.is_marked:
            is_row = self._is_like_a_row(line)
            self._count(line, "comment", "a row that is commented out" if is_row else "a comment")
        else:
            if not self._has_rows:
                self._preamble.add(_key(line))
            self._count(line, "left out", "a summary" if self._is_summary(line) else "text")

    def _settle(self, row: Line) -> Section:
        """Account for the text above a row, and give the section that the row belongs to."""
        waiting, self._waiting, self._awaited_width = self._waiting, [], 0
        section, used = self._section_below(waiting, row)
        for line in waiting:
            if line.number in used:
                self._count(line, "titles", "titles again")
                continue
            if not line.is_empty:
                self._check_remark(line, section, is_below=line.number > max(used, default=0))
            self._count_text(line)
        if used:
            self._lines_of_restarts += sum(
                not (x.number in used or x.is_empty or x.is_marked or x.is_rule) for x in waiting
            )
        return section

    def _section_below(self, text: list[Line], row: Line) -> tuple[Section, list[int]]:
        """The section that starts below some text, and the lines of that text that start it."""
        current = self.section
        same = [line.number for line in text if self._is_the_titles(line)]
        # The lines from the last known titles on, so that a remark below them cannot hide them.
        known = [i for i, line in enumerate(text) if not line.is_empty and self._known_titles(line)]
        heading = find_heading(text, row, self._delimiter, self._name)
        if known and not (heading and self._is_of_this_table(heading)):
            rest = text[known[-1] :]
            heading = find_heading(rest, row, self._delimiter, self._name, rest[0].number)
            if heading and len(heading.columns) < 2 <= len(row.cells):
                heading = None
        if heading and self._is_of_this_table(heading):
            if not heading.has_unit_row and heading.rows[-1] in current.heading.rows:
                return current, heading.lines
            return self._new_section(heading, row), heading.lines
        if same:
            return current, same
        for line in reversed(text):
            if units := self._new_units(line):
                columns = [
                    replace(column, unit=unit or column.unit)
                    for column, unit in zip(current.heading.columns, units, strict=False)
                ]
                changed = replace(current.heading, columns=columns, line=line.number)
                return self._new_section(changed, row), [line.number]
        if heading and self._is_of_another_table(heading, row):
            raise self._error(
                heading.line,
                "these look like titles, but not like those of the rows above. Give the same "
                "columns the same names, or move one table to a file of its own. To leave out the "
                f"rows above, set the option header_line to {heading.line}. If this is a remark, "
                "delete it.",
            )
        return current, []

    def _is_of_this_table(self, heading: Heading) -> bool:
        known = len(heading.names & self._names)
        if heading.is_doubtful:
            return 2 * known > len(heading.names) or known == len(self._names) > 0
        return known > 0 and (
            heading.shows_units or 2 * known >= min(len(heading.names), len(self._names))
        )

    def _is_of_another_table(self, heading: Heading, row: Line) -> bool:
        titles = heading.rows[-1][: filled_width(row.cells)]
        if heading.is_marked and not self._names:
            return False
        if len(titles) < filled_width(row.cells) or not all(titles[1:]) or heading.is_doubtful:
            return False
        if len(titles) == 1 or name_keys(titles[:1]) <= name_keys(list(self._preamble)):
            return heading.shows_units
        return len(set(titles)) > 1

    def _new_units(self, line: Line) -> list[str]:
        """The units in a line, if it is a row of units for the present columns."""
        width = len(self.section.places)
        own = self._own_cells(line)
        for cells in (own, *(all_splits(line.text) if self._delimiter else [])):
            units = [unit_of(cell) for cell in cells]
            if (
                filled_width(cells) <= width <= len(cells)
                and is_unit_row(cells)
                and any(map(is_unit, units))
                and not is_sentence(cells, self.section.heading.columns)
            ):
                return units
        return []

    def _check_remark(self, line: Line, section: Section, is_below: bool) -> None:
        """Text that could not be followed must not change the meaning of the rows unnoticed.

        Titles that show a unit overrule a remark, unless that `is_below` them.
        """
        columns = section.heading.columns
        subject = column_in_other_unit(line, self._known_titles(line), columns) if is_below else ""
        subject = subject or self._unit_remarks.new_unit(line, columns, is_below)
        if subject:
            self.problems.append(
                f"{self.account.word.capitalize()} {line.number} speaks of {subject}, but the rows "
                "below were read as the titles say. If the unit changes there, write the titles "
                "again with the new unit."
            )

    def _new_section(self, heading: Heading, row: Line) -> Section:
        layout = layout_below(heading, row, [], self._name)
        heading, before = layout.heading, self.section
        places, units = [], {}
        matches = matching_places(heading, self.columns, self.other_titles)
        for position, (column, place) in enumerate(zip(heading.columns, matches, strict=True)):
            if place is None:
                place = len(self.columns)
                self.columns.append(column)
                self.other_titles[place] = heading.other_titles(position)
            elif not same_unit(column.unit, self.columns[place].unit):
                units[place] = column.unit
            places.append(place)
        if places == before.places:  # The first row may have gaps, or be damaged.
            pattern = tuple(map(max, zip(before.layout.pattern, pattern_of(row), strict=False)))
            layout = replace(layout, width=before.layout.width, pattern=pattern or layout.pattern)
        self._names |= heading.names
        section = Section(layout, heading, places, units)
        self._note_changes(before, section)
        return section

    def _note_changes(self, before: Section, after: Section) -> None:
        changes = []
        for place, column in enumerate(self.columns):
            old, new = (part.units.get(place, column.unit) for part in (before, after))
            if place in before.places and place not in after.places:
                changes.append(f"{column.title!r} is no longer there, and has gaps")
            elif place in after.places and place not in before.places:
                changes.append(f"{column.title!r} is new, and has gaps above")
            if place in after.places and not same_unit(old, new):
                changes.append(
                    f"{column.title!r} is written " + (f"in {new}" if new else "without a unit")
                )
        if changes:
            self.notes.append(
                f"From {self.account.word} {after.heading.line} on, {'; '.join(changes)}."
            )
