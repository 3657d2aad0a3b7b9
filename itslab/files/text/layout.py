"""Where a table starts: its first titles, and what stands above them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from ...errors import InputError
from ...wording import counted
from ..columns import Column
from .headings import Heading, filled_width, find_heading, is_untitled
from .numbers import is_gap, is_number, shape
from .splitting import Line, is_spaced_comment, is_value, is_word
from .stamps import find_stamp

Pattern = tuple[bool, ...]  # Which fields of a row hold a number or a time.


@dataclass(frozen=True)
class Layout:
    """How a table starts. A format that knows this beforehand gives the first five fields."""

    titles: list[str]
    units: list[str]  # From a row of units; empty where there is none.
    start: int  # The number of lines up to the end of the titles and units.
    width: int  # The number of fields that a complete row has.
    skipped: int  # Lines above the titles that are neither empty nor comments.
    found: Heading | None = None
    pattern: Pattern = ()

    @property
    def heading(self) -> Heading:
        columns = [Column.titled(*pair) for pair in zip(self.titles, self.units, strict=True)]
        return self.found or Heading(columns, [self.titles], [self.start], self.start)


def pattern_of(line: Line) -> Pattern:
    return tuple(map(is_value, line.cells))


def _is_label_with_mark(line: Line) -> bool:
    """As in "#4,0.85", and not as in "# 4,0.85"."""
    is_quoted = line.text.startswith('"')
    return len(line.cells) > 1 and (is_quoted or not is_spaced_comment(line.cells[0]))


class _Head:
    """The first lines of a table, in which its layout is looked for."""

    def __init__(self, lines: Sequence[Line], delimiter: str | None, name: str) -> None:
        self.lines = [line for line in lines if not line.is_empty]
        self._delimiter, self._name = delimiter, name
        self.patterns: dict[int, Pattern] = {}
        by_shape: dict[str, Pattern] = {}  # Most rows of a log are alike.
        for line in self.lines:
            key = shape("\0".join(line.cells))
            if key not in by_shape:
                by_shape[key] = pattern_of(line)
            if not line.is_marked or _is_label_with_mark(line):
                self.patterns[line.number] = by_shape[key]

    def has_values(self, line: Line) -> bool:
        return any(self.patterns.get(line.number, ()))

    def usual_row(self, after: int) -> Line:
        """The first row of the commonest kind. Later kinds win ties."""
        rows = [line for line in self.lines if line.number > after and self.has_values(line)]
        if not rows and after:
            raise InputError(
                f"{self._name} holds no rows of numbers below line {after}. Check the option "
                "header_line."
            )
        if not rows:
            raise InputError(
                f"{self._name} holds no rows of numbers. Was the export or the logging cut off?"
            )
        # Lines such as "Gain,10" can outnumber the rows of a small table.
        counts: dict[Pattern, float] = defaultdict(float)
        for line in reversed(rows):
            pattern = self.patterns[line.number]
            counts[pattern] += sum(pattern) ** 2 if pattern[0] else sum(pattern) ** 2 / 4
        usual = max(counts, key=counts.__getitem__)
        return next(line for line in rows if self.patterns[line.number] == usual)

    def texts_above(self, row: Line) -> Iterator[tuple[list[Line], Line]]:
        """Each stretch of text from `row` upwards, with the line of values that follows it."""
        lines = [line for line in self.lines if line.number <= row.number]
        runs = [list(run) for _, run in groupby(lines, self.has_values)]
        for text, following in reversed(list(pairwise(runs))):
            if not self.has_values(text[0]):
                yield text, following[0]

    def first_heading(self, row: Line) -> tuple[Heading | None, Line]:
        """The titles above `row`, or earlier ones of the same table; and a row below them."""
        stretches = list(self.texts_above(row))
        found = [self._heading(text, row) for text, _ in stretches]
        found.insert(0, self._numbered_channels(row))
        headings = [h for h in found if h and len(h.columns) >= filled_width(row.cells)]
        sure = [heading for heading in headings if not heading.is_doubtful]
        heading = next(iter(sure + headings + list(filter(None, found))), None)
        if heading is None:
            return None, row
        names, first = heading.names, (heading, row)
        for text, below in stretches:
            is_nearer = below.number > first[0].line and len(below.cells) == len(row.cells)
            if is_nearer or self._is_entry(below) or text[0].number > heading.line:
                continue
            earlier = self._heading(text, below)
            if earlier and len(earlier.columns) >= filled_width(below.cells):
                shared = len(earlier.names & names)
                if 2 * shared >= min(len(earlier.names), len(names)) > 0:
                    first, names = (earlier, below), names | earlier.names
        return first

    def _is_entry(self, line: Line) -> bool:
        """Whether a line is like "Interval: 15" or "Gain=10"."""
        return is_word(line.cells[0]) and line.cells[0].rstrip().endswith((":", "="))

    def _heading(self, text: Sequence[Line], row: Line) -> Heading | None:
        return find_heading(text, row, self._delimiter, self._name)

    def _numbered_channels(self, row: Line) -> Heading | None:
        """Titles such as "Time,101,102" hold values, but a word where the rows have a time."""
        above = [line for line in self.lines if line.number < row.number]
        start = next((line for line in reversed(above) if is_word(line.cells[0])), None)
        if start is None or not self.has_values(start) or len(start.cells) != len(row.cells):
            return None
        return self._heading([start], row)

    def check_for_data(self, end: int, row: Line, advice: str) -> None:
        """Rows of data must never pass for a preamble."""
        rows = [line for line in self.lines if line.number < end and self._is_like_data(line, row)]
        widths = Counter(len(line.cells) for line in rows)
        for line in rows:
            has_stamp = any(map(find_stamp, line.cells))
            is_alike = len(line.cells) == len(row.cells) and self.patterns[line.number][0]
            # Whole numbers alone may give the size of the table.
            is_measured = all(self.patterns[line.number]) and not all(
                cell.strip().isdigit() for cell in line.cells
            )
            if has_stamp or is_alike or is_measured or widths[len(line.cells)] > 1:
                raise InputError(
                    f"{self._name}, line {line.number}: this looks like a row of data, but the "
                    f"table starts at line {end}. Give these rows titles that match the table's, "
                    f"or move them to a file of their own. {advice}"
                )

    def _is_like_data(self, line: Line, row: Line) -> bool:
        values = sum(self.patterns.get(line.number, ()))
        filled = [cell for cell in line.cells if not is_gap(cell)]
        if not any(map(is_number, filled)) or self._is_entry(line) or line.is_marked:
            return False
        if is_word(filled[0]):  # A label, or the name of a setting.
            is_alike = self.patterns.get(line.number) == self.patterns[row.number]
            return is_alike and values > 1
        if len(line.cells) == len(row.cells) and all(map(str.strip, line.cells)):
            values += len(line.cells) - len(filled)  # Overloads stand for readings.
        return values >= min(2, len(row.cells)) and 2 * values > len(filled)


def _without_empty_end(heading: Heading, rows: Sequence[Line]) -> Heading:
    """A delimiter at the end of each line makes no column."""
    columns = list(heading.columns)
    while len(columns) > 1 and is_untitled(columns[-1]):
        if any(filled_width(row.cells) >= len(columns) for row in rows):
            break
        columns.pop()
    return replace(heading, columns=columns)


def layout_below(heading: Heading, row: Line, rows: Sequence[Line], name: str) -> Layout:
    """The layout of a table that has this heading. `row` is a usual one of its `rows`."""
    if filled_width(row.cells) > len(heading.columns):
        raise InputError(
            f"{name}: line {heading.line} has {counted(len(heading.columns), 'title')}, but line "
            f"{row.number} "
            f"has {counted(len(row.cells), 'field')}. Numbers with a decimal comma need another "
            "delimiter; "
            "else set the option delimiter, or header_line to the line with the titles "
            "(0 for none)."
        )
    heading = _without_empty_end(heading, [row, *rows])
    return Layout(
        titles=[column.title for column in heading.columns],
        units=[column.unit for column in heading.columns],
        start=max(heading.lines, default=0),
        width=min(len(heading.columns), len(row.cells)),
        skipped=0,
        found=heading,
        pattern=pattern_of(row),
    )


def find_layout(
    lines: Sequence[Line], delimiter: str | None, header_line: int | None, name: str
) -> Layout:
    """Find the first titles in the first lines of a table. A sheet has no `delimiter`."""
    head = _Head(lines, delimiter, name)
    row = head.usual_row(after=header_line or 0)
    heading = None
    if header_line:
        below = [line for line in head.lines if line.number >= header_line]
        if below[0].number != header_line:
            raise InputError(f"{name}, line {header_line} is empty. Check the option header_line.")
        first = next(line for line in below[1:] if head.has_values(line))
        if len(first.cells) != len(row.cells) and not is_word(first.cells[0]):
            has_new_titles = any(text[0].number > first.number for text, _ in head.texts_above(row))
            row = first if has_new_titles else row
        text = [line for line in below if line.number < first.number]
        heading = find_heading(text, row, delimiter, name, header_line)
    elif header_line is None:
        heading, row = head.first_heading(row)
    alike = [x for x in head.lines if len(x.cells) == len(row.cells) and head.has_values(x)]
    if heading is None:
        first = next(
            x for x in alike if x is row or not is_word(x.cells[0]) or is_word(row.cells[0])
        )
        layout = layout_below(Heading.untitled(len(row.cells)), row, alike, name)
        layout, top = replace(layout, start=first.number - 1), first.number
    else:
        below = [line for line in alike if line.number > heading.line]
        layout, top = layout_below(heading, row, below, name), min(heading.lines)
    if header_line is None:
        advice = (
            f"To leave them out, set the option header_line to {heading.line if heading else 0}."
        )
        head.check_for_data(top, row, advice)
    skipped = sum(not x.is_marked and not x.is_rule for x in head.lines if x.number < top)
    return replace(layout, skipped=skipped)
