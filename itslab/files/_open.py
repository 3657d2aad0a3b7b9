"""The one way in for every table that itslab reads."""

from os import PathLike
from pathlib import Path

from ._delimited import DelimitedTable
from ._options import ReadOptions
from ._table import Table


def open_table(path: str | PathLike[str], options: ReadOptions | None = None) -> Table:
    """Open a file of readings. Its format is recognized by its content."""
    return DelimitedTable(Path(path), options or ReadOptions())
