"""Reading other people's files, and writing ours safely."""

from ._open import open_table, read_table
from ._options import ReadOptions
from ._table import Column, Table

__all__ = ["Column", "ReadOptions", "Table", "open_table", "read_table"]
