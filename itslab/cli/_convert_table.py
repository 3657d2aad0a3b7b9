"""itslab convert for a file: one column is converted, and all of them pass through as typed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, OutOfRangeError
from ..files import Column, Table
from ..files.frame import frames, plain
from ..files.table import Block, Converter
from ..files.text.numbers import decimal_marks, is_number
from ..files.writing import csv_text
from ..scales import conversion_uncertainty, convert
from ..scales.conversions import scale_name
from ..units import Unit, find_unit, unit_for
from ..wording import counted

_DECIMALS = 9  # Of a converted column: more than any thermometer resolves, but no rounding noise.
_UNCERTAINTY = re.compile(
    r"^(?:[uU]c?|[sσδΔ±]|sd|SD)(?:$|[ _(]|T|t\d*$)|^d[Tt]\d*$|[ _](?:[uUσ]|sd|SD)$|^U9\d"
    r"|(?i:(?<![a-z])(?:std|stdev|stddev|unc|uncert\w*|err|error|sigma|sem)(?![a-z]))"
)
_TEMPERATURE = re.compile(r"t\d*|temp\w*\.?", re.IGNORECASE)
# At the end of a title, these are units although itslab does not know them.
_OTHER_UNIT = re.compile(
    r"(?:°\s?|º\s?|deg\.?\s?|[/_]\s?)[FR]$|(?i:fahrenheit|rankine|r[ée]aumur)$"
)


@dataclass(frozen=True)
class Conversion:
    source: str
    target: str
    wavelength: float | None

    def of(self, kelvin: pd.Series) -> pd.Series:
        """NaN outside its range."""
        return convert(
            kelvin, self.source, self.target, wavelength=self.wavelength, out_of_range="nan"
        )

    def check_wavelength(self, kelvin: ArrayLike) -> None:
        t, usual = pd.Series(kelvin), Conversion(self.source, self.target, None)
        if self.wavelength is not None and self.of(t).equals(usual.of(t)):
            raise InputError(
                "--wavelength does not apply: it matters only above the gold point (1337.33 K), "
                "from or to the IPTS-68 or the IPTS-48. Leave it out."
            )


def _is_uncertainty(column: Column) -> bool:
    return bool(_UNCERTAINTY.search(column.name))


def _has_temperature_unit(column: Column) -> bool:
    unit = find_unit(column.unit) if column.unit else None
    return unit is not None and unit.dimension == "temperature"


def _temperature_column(table: Table, wanted: str | None) -> int:
    if wanted:
        index = table.find(wanted)
        if _is_uncertainty(table.columns[index]) and not re.fullmatch(r"column \d+", wanted):
            raise InputError(
                f"{table.path}: {table.columns[index].title!r} is titled as an uncertainty, and a "
                "difference is not converted like a temperature. Give the temperatures' column. "
                f'If this is the one, write --column "column {index + 1}".'
            )
        return index
    plain_columns = {i: c for i, c in enumerate(table.columns) if not _is_uncertainty(c)}
    found = [i for i, column in plain_columns.items() if _has_temperature_unit(column)]
    # "T (°F)" beside "Room (°C)" must not leave the choice to the room. But t is often a time.
    found += [
        i
        for i, column in plain_columns.items()
        if _TEMPERATURE.fullmatch(column.name)
        and not (column.unit and find_unit(column.unit))
        and (column.unit or column.name != "t")
    ]
    if len(table.columns) == 1:
        found = list(plain_columns)
    if len(found) != 1:
        titles = ", ".join(repr(column.title) for column in table.columns)
        raise InputError(
            f"{table.path}: which column holds the temperature? Give --column, one of {titles}."
        )
    return found[0]


def _scale_in(words: Sequence[str]) -> str | None:
    """The scale that a title names, as "T68" and "T (IPTS-68)" do. A bare T names none."""
    for word in words:
        if re.search(r"[A-Za-z].*\d", word):
            with suppress(InputError):
                return scale_name(word)
    return None


def _unit(table: Table, index: int, stated: str | None) -> Unit:
    """What a title has in the place of a unit is replaced only on request, as in "sample=K"."""
    column = table.columns[index]
    other = _OTHER_UNIT.search(column.name)
    written = column.unit or (other[0].lstrip("/_ ") if other else "")
    word, replaces, symbol = (stated or "").rpartition("=")
    if replaces and (word.strip() != written or _has_temperature_unit(column)):
        raise InputError(f"--unit {stated!r} does not apply to {column.title!r}. Leave it out.")
    if replaces or (stated and _scale_in([written])):
        return unit_for(symbol.strip(), "temperature")
    if written and not _has_temperature_unit(column):
        raise InputError(
            f"{table.path}, column {column.title!r}: {written!r} is not a unit of temperature that "
            "itslab knows. Give the temperatures in K, mK, µK, nK or °C. If it is no unit at all, "
            f'say what the unit is, as in --unit "{written}=K".'
        )
    return table.unit(index, ["temperature"], stated)


def _as_typed(index: int) -> Converter:
    def cells(block: Block) -> np.ndarray:
        column = block.columns[index]
        if isinstance(column, np.ndarray):
            return column
        if unit := block.units.get(index):  # Later titles gave another unit than the output's has.
            column = [f"{cell.strip()} {unit}" if is_number(cell) else cell for cell in column]
        return np.array(list(column), dtype=object)

    return cells


def _with_plain_dates(table: Table, typed: pd.DataFrame) -> pd.DataFrame:
    """--time-format asks for the times to be read, and they are then written as ISO 8601."""
    dates = pd.concat([*frames(table)]).select_dtypes(["datetime", "datetimetz"])
    if dates.empty:
        raise InputError(f"--time-format does not apply: {table.path} has no dates. Leave it out.")
    titles = [column.title for column in table.columns]
    return typed.assign(**{str(titles.index(t)): dates[t] for t in dates if t in titles})


def _refuse_negative(table: Table, column: Column, kelvin: pd.Series) -> None:
    if len(negative := kelvin[kelvin < 0]):
        raise InputError(
            f"{table.path}, line {negative.index[0]}, column {column.title!r}: "
            f"{negative.iloc[0]:g} K is below absolute zero "
            f"({counted(len(negative), 'such row')}). Check "
            "the unit. If the number stands for a missing reading, empty the cell."
        )


def _left_empty(table: Table, kelvin: pd.Series, new: pd.Series, how: Conversion) -> list[str]:
    remarks = []
    if kelvin.isna().all():
        raise InputError(f"{table.path}: the column of temperatures is empty. Check --column.")
    if len(gaps := kelvin.index[kelvin.isna()]):
        remarks.append(
            f"{counted(len(gaps), 'row has', 'rows have')} no temperature, first line {gaps[0]}."
        )
    if len(outside := kelvin[new.isna() & kelvin.notna()]):
        try:
            convert(float(outside.iloc[0]), how.source, how.target, wavelength=how.wavelength)
        except OutOfRangeError as error:
            complaint = f"{table.path}, line {outside.index[0]}: {error.problem}"
            if len(outside) == kelvin.notna().sum():
                raise InputError(complaint) from None
            remarks.append(
                f"WARNING: {complaint} {counted(len(outside), 'row is', 'rows are')} left empty."
            )
    return remarks


def _on_uncertainties(table: Table, new_title: str, u_title: str) -> list[str]:
    """Say what a column of uncertainties does not cover.

    It needs no scaling, since the slope of every conversion is within 1 % of one.
    """
    titles = [
        repr(column.title)
        for column in table.columns
        if _is_uncertainty(column)
        and (_has_temperature_unit(column) or re.search(r"T|[Tt]emp|\bt\d*\b", column.title))
    ]
    if not titles:
        return []
    return [
        f"Not changed: {', '.join(titles)}. For the uncertainty of {new_title!r}, add "
        f"{u_title!r} (k = 1) in quadrature."
    ]


def _new_titles(table: Table, unit: Unit, how: Conversion) -> tuple[str, str]:
    """A file that has been converted before must not get the same titles again."""
    names = [f"T {how.target}", "u conversion"]
    taken = {column.name for column in table.columns}
    for i, addition in enumerate((f" from {how.source}", f" {how.source} to {how.target}")):
        while names[i] in taken:
            names[i] += addition
    return f"{names[0]} ({unit.symbol})", f"{names[1]} ({unit.symbol})"


def converted_table(
    table: Table, wanted: str | None, stated_unit: str | None, how: Conversion
) -> tuple[str, list[str]]:
    """The table as CSV with two more columns, and what the user should know of it."""
    table.survey()
    index = _temperature_column(table, wanted)
    column, unit = table.columns[index], _unit(table, index, stated_unit)
    as_typed = {str(i): _as_typed(i) for i in range(len(table.columns))}
    typed = table.read({"kelvin": table.numbers(index, unit), **as_typed})
    kelvin = typed.pop("kelvin")
    _refuse_negative(table, column, kelvin)
    new = how.of(kelvin)
    left_empty = _left_empty(table, kelvin, new, how)
    how.check_wavelength(kelvin)
    if table.options.time_format:
        typed = _with_plain_dates(table, typed)
    u = conversion_uncertainty(kelvin, how.source, how.target, out_of_range="nan")
    typed["new"] = np.round((new - unit.offset) / unit.factor, _DECIMALS)
    typed["u"] = np.round(u / unit.factor, _DECIMALS)
    new_title, u_title = _new_titles(table, unit, how)

    label = ", SIMULATED" if table.simulated else ""
    remarks = [
        f"{table.format}; {counted(len(typed), 'row')}{label}",
        f"Converted {column.title!r}, in {unit.symbol}, from {how.source} to {how.target}: "
        f"{new_title!r}, with the conversion's standard uncertainty in {u_title!r}.",
        *table.notes,
        *_on_uncertainties(table, new_title, u_title),
        *left_empty,
        *(f"WARNING: {problem}" for problem in table.problems),
    ]
    if "," in decimal_marks(cell for cell in table.sample(index) if isinstance(cell, str)):
        remarks.append("Its own columns keep their decimal commas. The new ones have points.")
    titled = _scale_in([column.unit, *re.split(r"[\s()\[\]]+", column.name)])
    if titled not in (None, how.source):
        remarks.append(f"WARNING: the title says {titled}, but --from says {how.source}.")
    titles = [*(column.title for column in table.columns), new_title, u_title]
    return csv_text(plain(typed).set_axis(titles, axis=1)), remarks
