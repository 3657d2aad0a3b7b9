"""LabVIEW's text measurement files (.lvm)."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...wording import counted
from ..arrays import ArrayTable
from ..options import ReadOptions
from ..table import Column, Table
from ..text.decoding import TextFile
from ..text.numbers import to_numbers

_END = "***End_of_Header***"
_COMPARED_ROWS = 20  # A last row may be cut off. It is judged among so many.


def _start(header: dict[str, list[str]]) -> float | None:
    try:
        whole, _, fraction = header["Time"][0].replace(",", ".").partition(".")
        moment = datetime.strptime(f"{header['Date'][0]} {whole}", "%Y/%m/%d %H:%M:%S")
        return (moment - datetime(1970, 1, 1)).total_seconds() + float(f"0.{fraction}0")
    except (KeyError, IndexError, ValueError):
        return None


class _Segment(NamedTuple):
    header: dict[str, list[str]]
    titles: list[str]
    rows: list[tuple[int, list[str]]]  # Each with its line number.


def _segments(lines: list[str], delimiter: str) -> list[_Segment]:
    segments: list[_Segment] = []
    header: dict[str, list[str]] = {}
    in_data = special = False
    for number, line in enumerate(lines, start=1):
        key, *values = cells = [cell.strip() for cell in line.split(delimiter)]
        if key.startswith(("***Start_Special", "***End_Special")):
            special = "Start" in key
        elif special or not "".join(cells).strip():
            continue
        elif key == "X_Value":
            segments.append(_Segment(dict(header), cells, []))
            in_data = True
        elif in_data and key not in ("Channels", "Notes", "Test_Name"):
            segments[-1].rows.append((number, cells))
        else:
            in_data, header[key] = False, values
    return segments


def _is_cut_off(rows: list[list[str]], width: int) -> bool:
    """Whether the last row has too few cells, or a shorter last cell than the rows before it."""
    *before, last = rows
    if len(last) < width:
        return True
    lengths = [len(row[width - 1]) for row in before if len(row) >= width]
    return len(last[width - 1]) < min(lengths, default=0)


def open_lvm(path: Path, options: ReadOptions) -> Table:
    file = TextFile(path, options.encoding)
    lines = file.text().split("\n")[:-1]
    separator = next((line for line in lines[:30] if line.startswith("Separator")), "Separator\t")
    segments = _segments(lines, separator.removeprefix("Separator")[:1] or "\t")
    if not any(segment.rows for segment in segments):
        raise InputError(f"{path} has a LabVIEW header, but no rows under an X_Value title.")
    header, titles, _ = segments[0]
    if any(segment.titles != titles for segment in segments):
        raise InputError(
            f"{path}: its segments hold different channels. Save them to separate files."
        )
    decimal = options.decimal or (header.get("Decimal_Separator") or ["."])[0]
    rows = [row for segment in segments for row in segment.rows]
    notes = list(file.notes)
    width = len(titles) - 1 if titles[-1] == "Comment" else len(titles)
    last_rows = [row for _, row in rows[-_COMPARED_ROWS:]]
    if not file.ends_with_newline and len(rows) > 1 and _is_cut_off(last_rows, width):
        notes.append(f"Line {rows.pop()[0]} (cut off) left out.")
    numbers = [number for number, _ in rows]
    cells: list[Any] = [
        [row[i] if i < len(row) else "" for _, row in rows] for i in range(len(titles))
    ]

    def entry(entries: dict[str, list[str]], key: str) -> float:
        return float(
            to_numbers((entries.get(key) or [""])[:1], [0], f"{path}, {key}", decimal, True)[0]
        )

    if (header.get("X_Columns") or [""])[0] == "No":
        times = []
        for entries, _, segment_rows in segments:
            later = (_start(entries) or 0) - (_start(header) or 0)
            times.append(
                later
                + entry(entries, "X0")
                + entry(entries, "Delta_X") * np.arange(len(segment_rows))
            )
        cells[0] = np.concatenate(times)[: len(rows)]
    units = ["", *header.get("Y_Unit_Label", [])] + [""] * len(titles)
    x_unit = "s" if (header.get("X_Dimension") or [""])[0] == "Time" else ""
    columns = [
        (Column.titled(title, x_unit if title == "X_Value" else unit), column)
        for title, unit, column in zip(titles, units, cells, strict=False)
        if title != "Comment" or any(column)
    ]
    if titles[-1] == "Comment" and (
        marked := [(n, text) for n, text in zip(numbers, cells[-1], strict=True) if text.strip()]
    ):
        notes.append(
            f"{counted(len(marked), 'row carries', 'rows carry')} a comment, first line "
            f"{marked[0][0]}: "
            f"{marked[0][1][:60]!r}. The numbers were kept."
        )
    table = ArrayTable(
        path,
        "LabVIEW measurement file",
        columns,
        options,
        lines=numbers,
        sha256=file.sha256,
        decimal=decimal,
    )
    table.notes += notes
    table.metadata = {
        key: values[0] for key, values in header.items() if values and values[0] and key != _END
    }
    return table
