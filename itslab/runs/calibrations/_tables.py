"""The points to which a curve is fitted, from another program's table."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from ...errors import InputError
from ...files import Table
from ...files.text.decoding import TextFile
from ...files.text.delimited import DelimitedTable
from ...files.text.numbers import is_number
from ...units import si_symbol
from ...wording import first_few, plural
from ._axes import DIMENSIONS, Axis, find_axis
from ._labels import distinct, find_labels, numberings
from ._points import CalibrationPoints
from ._titles import UncertaintyTitle, parse_titles
from ._uncertainties import (
    NO_COLUMN,
    Uncertainties,
    find_uncertainty,
    is_plausible,
    read_uncertainties,
    unused_doubts,
)

Choices = Mapping[str, str | None]  # The user's titles and units, by the keywords of `calibrate`.


def unread_doubts(table: Table, lines: Collection[int]) -> list[str]:
    """A sentence if lines that are mostly numbers were not read as rows."""
    if not isinstance(table, DelimitedTable):
        return []
    unread, read = [], set(lines)
    for first, block in TextFile(table.path, table.options.encoding).blocks():
        for number, line in enumerate(block, first):
            if number not in read:
                cells = [cell for cell in re.split(r'[\s,;|"]+', line.lstrip("#%!/ ")) if cell]
                count = sum(map(is_number, cells))
                if count >= len(DIMENSIONS) and 2 * count > len(cells):
                    unread.append(number)
    if not unread:
        return []
    look = plural(len(unread), "looks like a point, but is", "look like points, but are")
    where = f"{plural(len(unread), 'Line')} {first_few(unread)}"
    return [f"{where} of {table.path.name} {look} NOT used."]


def reader_notes(table: Table) -> list[str]:
    return [f"{table.path.name}: {note}" for note in table.notes]


def _uncertainties(
    table: Table,
    titles: list[UncertaintyTitle],
    axes: list[Axis],
    frame: pd.DataFrame,
    choices: Choices,
) -> dict[str, Uncertainties]:
    found, taken = {}, [axis.position for axis in axes]
    chosen = {
        axis.role: table.find(title)
        for axis in axes
        if (title := choices[f"u_{axis.role}"]) and title.casefold() != NO_COLUMN
    }
    if len({*taken, *chosen.values()}) < len(taken) + len(chosen):
        raise InputError(f"{table.path}: one column is given for two purposes. Check the options.")
    for axis in axes:
        position = chosen.get(axis.role)
        if not choices[f"u_{axis.role}"]:
            position = find_uncertainty(table, titles, axes, axis)
            position = None if position in chosen.values() else position
        if position is None:
            continue
        values = frame[axis.role].to_numpy()
        own = read_uncertainties(table, position, titles[position], axis, values)
        is_filled = pd.notna(own.values).any()
        if is_filled and (axis.role in chosen or is_plausible(own.values, values)):
            found[axis.role] = own
        elif axis.role in chosen:
            raise InputError(f"{table.path}: column {table.columns[position].title!r} is empty.")
    return found


def _axis_words(axis: Axis) -> str:
    unit = f"in {axis.written_unit}" if axis.written_unit else "without a unit"
    if axis.written_unit and axis.unit is None:
        unit += ", a unit that itslab does not know and keeps as it is"
    return f"{axis.role} from {axis.column.title!r} {unit}"


def points_of_table(
    table: Table, choices: Choices, besides: Collection[str] = ()
) -> CalibrationPoints:
    """`besides` are the titles of columns that the caller reads itself."""
    titles = parse_titles(table.columns)
    axes = [
        find_axis(table, titles, role, choices[role], choices[f"{role}_unit"])
        for role in DIMENSIONS
    ]
    frame = table.read({axis.role: table.numbers(axis.position, axis.unit) for axis in axes})
    found = _uncertainties(table, titles, axes, frame, choices)
    read: list[Axis | Uncertainties] = [*axes, *found.values()]
    used = [one.position for one in read]
    words = [_axis_words(axis) for axis in axes]
    for role, uncertainties in found.items():
        frame[f"u_{role}"] = uncertainties.values
        words.append(f"uncertainty of the {role} from {uncertainties.words}")
    if not found:
        words.append("no uncertainties")
    lines = [int(line) for line in frame.index]
    labels = [str(line) for line in lines]
    position = table.find(title) if (title := choices["label"]) else find_labels(table, used)
    if position is not None:
        cells = table.read({"label": table.labels(position)})["label"]
        labels = list(distinct(cells, (f"line {line}" for line in lines)))
        words.insert(0, f"labels from {table.columns[position].title!r}")
    used += [table.find(title) for title in besides]
    others = [repr(c.title) for i, c in enumerate(table.columns) if i not in (*used, position)]
    if others and not found and table.path.is_file():
        words[-1] += f" (not used: {first_few(others)})"
    doubts = [*table.problems, *unread_doubts(table, lines)]
    doubts += [doubt for one in read for doubt in one.doubts]
    declined = [axis for axis in axes if (choices[f"u_{axis.role}"] or "").casefold() == NO_COLUMN]
    unwanted = [find_uncertainty(table, titles, axes, axis) for axis in declined]
    doubts += unused_doubts(table, titles, [*used, *unwanted])
    reading = axes[-1]
    return CalibrationPoints(
        frame.set_axis(labels),
        si_symbol(reading.unit.dimension) if reading.unit else reading.written_unit,
        simulated=table.simulated,
        doubts=doubts,
        notes=[f"Columns of {table.path.name}: {'; '.join(words)}.", *reader_notes(table)],
        lines=lines,
        has_labels=position is not None,
        numberings=numberings(table, [*used, position]),
    )
