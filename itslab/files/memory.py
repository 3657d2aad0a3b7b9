"""A DataFrame or a Dataset as a table, which reads just as its CSV file would."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray

from ..errors import InputError
from ..units import find_unit
from ._date_columns import pair_dates
from .arrays import ArrayTable, as_cells
from .options import ReadOptions
from .table import Column, ColumnCells, Table, says_simulated
from .text.numbers import is_number
from .writing import as_text

Data: TypeAlias = pd.DataFrame | xarray.Dataset
_ROW = "row"
_ROWS_SEEN = 1000  # More than a reader looks at to find the layout.
_ROWS_AT_ONCE = 100_000


def _from_dataset(dataset: xarray.Dataset, name: str) -> tuple[pd.DataFrame, dict[str, str]]:
    dimensions = {dim for variable in dataset.data_vars.values() for dim in variable.dims}
    if len(dimensions) != 1:
        raise InputError(
            f"{name} must have its readings along one dimension, but has {len(dimensions)}. Select "
            "the others away, as in data.sel(channel=1)."
        )
    variables = {str(key): x for key, x in dataset.variables.items() if set(x.dims) == dimensions}
    frame = pd.DataFrame({key: x.to_numpy() for key, x in variables.items()})
    return frame, {key: str(x.attrs["units"]) for key, x in variables.items() if "units" in x.attrs}


def _with_index(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """An index that has a name, or holds times, becomes a column."""
    if frame.columns.nlevels > 1:
        raise InputError(f'{name} has titles in several levels. Join them, as in "p (Pa)".')
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "mM":
        index = index.rename("time")
    wanted = [level for level in index.names if level is not None and level not in frame.columns]
    return frame.set_axis(index).reset_index(level=wanted) if wanted else frame


def _title(title: str, unit: str, name: str) -> str:
    """The title with its unit, unless it has that already."""
    if unit in ("", "1"):
        return title
    own = find_unit(Column.titled(title).unit) if Column.titled(title).unit else None
    stated = find_unit(unit)
    if own and stated and own.dimension == stated.dimension:
        if own != stated:
            raise InputError(
                f"{name}, column {title!r}: its title says {own.symbol}, but its units attribute "
                f"says {stated.symbol}. Correct one of them."
            )
        return title
    return f"{title} ({unit})"


def _plain(cells: pd.Series, title: str, name: str) -> tuple[pd.Series, str]:
    """A column as floats or text; and its unit, if its type gives one."""
    cells = cells.astype(object) if isinstance(cells.dtype, pd.CategoricalDtype) else cells
    cells = cells.infer_objects()
    kind = cells.dtype.kind
    if kind == "c":
        raise InputError(f"{name}, column {title!r} holds complex numbers. Take their real part.")
    if kind == "m":
        return cells.dt.total_seconds(), "s"
    if kind == "M":
        return pd.Series(_stamps(cells.dt.round("us")), dtype=object), ""
    if kind in "fiu":
        is_single = getattr(cells.dtype, "itemsize", 8) == 4 and kind == "f"
        values = cells.to_numpy(np.float32 if is_single else float, na_value=np.nan)
        return pd.Series(as_cells(values, len(values))), ""
    texts = [
        "" if is_gap else as_text(" ".join(str(cell).split()))
        for cell, is_gap in zip(cells, cells.isna(), strict=True)
    ]
    return pd.Series(texts, dtype=object), ""


def _stamps(cells: pd.Series) -> list[str]:
    """Times as ISO 8601 text; in UTC if their zone is known."""
    ending = "Z" if cells.dt.tz else ""
    times = (cells.dt.tz_convert(None) if ending else cells).to_numpy()
    is_whole = cells.dt.microsecond.fillna(0).eq(0).all()
    texts = np.datetime_as_string(times, unit="s" if is_whole else "us").tolist()
    return ["" if text == "NaT" else text + ending for text in texts]


def _as_half_of_a_time(cells: pd.Series) -> pd.Series:
    """A timedelta as a time of day, and a midnight in some zone as a date, if they can be that."""
    known = cells.dropna()
    if cells.dtype.kind == "m" and known.dt.days.eq(0).all():
        return (pd.Timestamp(0) + cells).dt.round("us").dt.time
    if cells.dtype.kind == "M" and cells.dt.tz and known.eq(known.dt.normalize()).all():
        return cells.dt.date  # In UTC it could be another day.
    return cells


def _with_dates_and_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns that are a date and its time of day get the types that show this in a CSV file."""
    head = [_as_half_of_a_time(cells) for _, cells in frame.head(_ROWS_SEEN).items()]
    samples = [cells.dropna().astype(str).tolist() for cells in head]
    pairs = pair_dates([Column.titled(str(key)) for key in frame.columns], samples, False).own
    frame = frame.copy(deep=False)
    for position in (*pairs, *pairs.values()):
        frame.isetitem(position, _as_half_of_a_time(frame.iloc[:, position]))
    return frame


class _MemoryTable(ArrayTable):
    def take_units_from_cells(self) -> None:
        self._meet_columns(self.columns, {}, list(self.blocks()))


class MemoryLog:
    """A copy of some data, taken when it is made. Messages call it `name`.

    It stands for one CSV file: that has its hash and its line numbers, and `csv` writes it.
    """

    def __init__(self, data: Data, name: str) -> None:
        self.name = name
        if isinstance(data, xarray.Dataset):
            frame, units = _from_dataset(data, name)
        else:
            stated = data.attrs.get("units", {})
            frame, units = (
                _with_index(data, name),
                dict(stated) if isinstance(stated, Mapping) else {},
            )
        if frame.empty:
            raise InputError(f"{name} has no readings.")
        mark = data.attrs.get("simulated", False)
        self.simulated = str(mark) in ("1", "True") or says_simulated(str(data.attrs.get("title")))
        columns, frame = {}, _with_dates_and_times(frame)
        for position, key in enumerate(frame.columns):
            cells, unit = _plain(frame.iloc[:, position].reset_index(drop=True), str(key), name)
            title = _title(" ".join(str(key).split()), unit or str(units.get(key, "")), name)
            if title in columns:
                raise InputError(f"{name} has two columns called {title!r}. Rename one.")
            columns[as_text(title)] = cells
        # With a number in front, no row of the file can pass for a comment or an empty line.
        first = _ROW if _ROW not in columns else f"{_ROW} {len(columns)}"
        self.frame = pd.DataFrame({first: np.arange(1, len(frame) + 1), **columns})

    def csv(self) -> Iterator[bytes]:
        """The file's content, a piece at a time. Numbers keep all their digits."""
        if self.simulated:
            yield b"# Simulated data\n"
        for start in range(0, len(self.frame), _ROWS_AT_ONCE):
            part = self.frame.iloc[start : start + _ROWS_AT_ONCE]
            yield part.to_csv(index=False, header=not start, lineterminator="\n").encode()

    @property
    def reading_options(self) -> dict[str, object]:
        """What a run file must state of that file, because its layout could be mistaken."""
        texts = [*self.frame.columns, *self.frame.select_dtypes(object).head(_ROWS_SEEN).stack()]
        if any(map(is_number, self.frame.columns)) or any(";" in text for text in texts):
            return {"delimiter": ",", "header_line": 2 if self.simulated else 1}
        return {}

    @property
    def first_line(self) -> int:
        """The line of that file that holds the first row."""
        return 3 if self.simulated else 2

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        for piece in self.csv():
            digest.update(piece)
        return digest.hexdigest()

    def _cells(self, title: str) -> ColumnCells:
        cells = self.frame[title]
        return cells.tolist() if cells.dtype.kind == "O" else as_cells(cells.to_numpy(), len(cells))

    def table(self, options: ReadOptions | None = None) -> Table:
        """The data as if its file had been opened."""
        table = _MemoryTable(
            Path(self.name),
            "data in memory",
            [(Column.titled(title), self._cells(title)) for title in self.frame],
            options or ReadOptions(),
            lines=self.first_line + np.arange(len(self.frame)),
            sha256=self.sha256,
        )
        table.simulated = self.simulated
        table.take_units_from_cells()
        return table
