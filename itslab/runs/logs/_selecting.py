"""Taking only the rows of a log in which other columns have certain values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files import Table
from ...files.table import Converter
from ...wording import counted, first_few
from ..runfile.schema import Interval, Selection


def _as_number(value: str | float, title: str) -> float:
    try:
        return float(value)
    except ValueError:
        raise InputError(f"column {title!r} holds numbers, so it is never {value!r}.") from None


class RowSelection:
    """A log's `select` table. Read its `converters` too, and `apply` it to each chunk."""

    def __init__(self, table: Table, select: Mapping[str, Selection]) -> None:
        self.converters: dict[str, Converter] = {}
        self._wanted: dict[str, Selection] = {}
        self._seen: list[str] = []
        self._rows = self._kept = 0
        for title, wanted in select.items():
            index, name = table.find(title), f"select {title}"
            if isinstance(wanted, Interval):
                self.converters[name] = table.numbers(index)
            elif table.kind(index) == "numbers":
                self.converters[name] = table.numbers(index)
                wanted = tuple(_as_number(value, title) for value in wanted)
            else:
                self.converters[name] = table.labels(index)
                wanted = tuple(str(value).casefold() for value in wanted)
            self._wanted[name] = wanted
            cells = list(dict.fromkeys(str(cell).strip() for cell in table.sample(index)))
            self._seen.append(f"Column {title!r} starts with {first_few(cells)}.")

    def apply(self, chunk: pd.DataFrame) -> pd.DataFrame:
        """The chosen rows, without the columns that chose them."""
        if not self._wanted:
            return chunk
        keep = np.ones(len(chunk), dtype=bool)
        for name, wanted in self._wanted.items():
            cells = chunk[name]
            if isinstance(wanted, Interval):
                keep &= cells.between(wanted.min, wanted.max).to_numpy()
            else:
                cells = cells.astype(str).str.casefold() if cells.dtype == "category" else cells
                keep &= cells.isin(wanted).to_numpy()
        self._rows, self._kept = self._rows + len(keep), self._kept + int(keep.sum())
        return chunk[keep].drop(columns=list(self._wanted))

    def report(self, file: str) -> list[str]:
        """What there is to note once the log is read. It is an error if no row was chosen."""
        if not self._wanted:
            return []
        if not self._kept:
            raise InputError(f"no row of {file} has these values. {' '.join(self._seen)}")
        return [f"select keeps {self._kept} of its {counted(self._rows, 'row')}."]
