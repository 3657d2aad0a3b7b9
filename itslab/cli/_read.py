"""itslab read."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ..wording import counted
from . import _reading

if TYPE_CHECKING:
    import pandas as pd

    from ..files import Table


def _refuse_without_times(table: "Table", frame: "pd.DataFrame") -> None:
    has_times = any(table.kind(i) == "times" for i in range(len(table.columns)))
    if has_times or any(dtype.kind == "M" for dtype in frame.dtypes):
        return
    for name in ("time_format", "time_zone"):
        if getattr(table.options, name):
            raise InputError(
                f"--{name.replace('_', '-')} does not apply: {table.path} has no dates or times "
                "of day. Leave it out."
            )


def read(
    file: Annotated[Path, typer.Argument(help="A file, or a folder of Bluefors logs.")],
    encoding: _reading.Encoding = None,
    delimiter: _reading.Delimiter = None,
    decimal: _reading.Decimal = None,
    header_line: _reading.HeaderLine = None,
    time_format: _reading.TimeFormat = None,
    time_zone: _reading.TimeZone = None,
    sheet: _reading.Sheet = None,
    lines: Annotated[
        bool, typer.Option("--lines", help="List what became of every line of the file.")
    ] = False,
) -> None:
    """Print any supported file as plain CSV.

    What was detected, and anything left out, goes to the error stream.
    """
    from ..files import open_table
    from ..files.frame import frames, plain
    from ..files.writing import csv_text

    options = _reading.read_options(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_line=header_line,
        time_format=time_format,
        time_zone=time_zone,
        sheet=sheet,
    )
    table, rows, gaps = open_table(file, options), 0, 0
    table.survey()
    for frame in frames(table):
        if not rows:
            _refuse_without_times(table, frame)
        print(csv_text(plain(frame), header=not rows), end="")
        rows, gaps = rows + len(frame), gaps + int(frame.isna().sum().sum())
    label = ", SIMULATED" if table.simulated else ""
    remarks = [f"{table.format}; {counted(rows, 'row')}{label}"]
    if table.line_summary:
        remarks.append(table.line_summary)
    if lines:
        remarks += [f"  {span}" for span in table.lines] or ["This format is not read by lines."]
    remarks += table.notes
    if gaps:
        remarks.append(
            f"{counted(gaps, 'cell is a gap', 'cells are gaps')}: empty, an overload or a "
            "placeholder."
        )
    remarks += [f"WARNING: {problem}" for problem in table.problems]
    print(*remarks, sep="\n", file=sys.stderr)
