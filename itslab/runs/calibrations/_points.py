"""The points to which a curve is fitted, from a result."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...array_types import Mask
from ...errors import InputError
from ...thermometers.reviews import Reviews
from ...wording import first_few, plural
from ..results.columns import thermometer_columns, unit_of
from ..results.curve_choices import curve_tables
from ..runfile.schema import CurveTable
from .options import option_name


@dataclass
class CalibrationPoints:
    """`frame` has a row for each point, indexed by its label or its line, in SI."""

    frame: pd.DataFrame  # temperature, reading, and the keyword arrays of `fit_curve`.
    unit: str = "Ω"
    scale: str = ""
    date: str = ""
    simulated: bool = False
    doubts: list[str] = field(default_factory=list)  # Of the table as a whole.
    flags: dict[str, list[str]] = field(default_factory=dict)  # By the point's label.
    current: float | None = None  # In A, if a certificate says at which its ratios hold.
    lambda_step: float = 0.0  # In K, if the run found one.
    notes: list[str] = field(default_factory=list)  # On the columns, the files and the review.
    inputs: list[Path] = field(default_factory=list)  # The files that were read.
    lines: list[int] = field(default_factory=list)  # Of each row, if a table in a file gave them.
    has_labels: bool = True  # False if rows go by their lines, or by a DataFrame's index.
    # The cells of other columns that could be the user's numbers for the rows, by title.
    numberings: dict[str, list[str]] = field(default_factory=dict)
    is_of_run: bool = False
    column: str = ""  # Of the thermometer, among the points of a run.
    review: str = ""  # The state of the run's review, if it has a record.
    reviews: Reviews = field(default_factory=Reviews)
    excluded: list[str] = field(default_factory=list)  # By that record, and so not in `frame`.
    order: int | None = None  # As that record has it.
    choices: CurveTable = field(default_factory=CurveTable)  # From the run file.

    @property
    def is_by_line(self) -> bool:
        return bool(self.lines) and not self.has_labels

    def _where(self, rows: Mask) -> str:
        if self.lines:
            word, names = "line", np.array(self.lines)[rows].tolist()
        else:
            word, names = "point", list(self.frame.index[rows])
        return f"{plural(len(names), word)} {first_few(names)}"

    def checked(self, used: Mask, weighted: bool = True) -> tuple[pd.DataFrame, list[str]]:
        """The rows, fit to be used, and doubts about them. What cannot be right is an error."""
        frame, doubts = self.frame.copy(), []
        if (wrong := used & (frame["temperature"] <= 0).to_numpy()).any():
            raise InputError(
                f"The temperature is {frame['temperature'][wrong].iloc[0]:g} K at "
                f"{self._where(wrong)}, and none is at or below 0 K. If the column is in °C, say "
                f"so in its title or with {option_name('temperature_unit')}. Otherwise correct or "
                "exclude the point."
            )
        for axis in ("temperature", "reading"):
            if (u := frame.get(f"u_{axis}")) is None:
                continue
            if (wrong := used & (u < 0).to_numpy()).any():
                raise InputError(
                    f"The uncertainty of the {axis} is negative at {self._where(wrong)}. Correct "
                    f"it, or set {option_name(f'u_{axis}')} to another column or to none."
                )
            if (missing := used & u.isna().to_numpy()).any() and u.notna().any():
                frame[f"u_{axis}"] = u.fillna(u.max())
                doubts.append(
                    f"There is no uncertainty of the {axis} at {self._where(missing)}. The largest "
                    "in its column was taken there."
                )
        stated = frame.filter(regex="^u_").fillna(0).any(axis=1).to_numpy()
        if weighted and (wrong := used & ~stated).any() and (used & stated).any():
            raise InputError(
                f"There is no uncertainty at {self._where(wrong)}, which would get infinite "
                "weight. Give each point one."
            )
        return frame, doubts


def _plain(name: str) -> str:
    """A column's title keeps only so much of a thermometer's name."""
    return "".join(filter(str.isalnum, name)).casefold()


def _choices_for(name: str, tables: list[CurveTable]) -> CurveTable:
    own = [x for x in tables if x.thermometer and _plain(x.thermometer) == _plain(name)]
    shared = [x for x in tables if x.thermometer is None]
    return [*own, *shared, CurveTable()][0]


def choose_thermometer(columns: dict[str, str], name: str | None, source: str) -> str:
    """The column of the thermometer with this name, or of the only one."""
    if not columns:
        raise InputError(
            f"{source} has no thermometer. Add a [[thermometer]], or name a resistance column in "
            "its [readings]."
        )
    names = ", ".join(map(repr, columns))
    if name is None:
        if len(columns) > 1:
            raise InputError(f"{source} has several thermometers. Choose one of {names}.")
        return next(iter(columns.values()))

    found = [column for own, column in columns.items() if _plain(own) == _plain(name)]
    if not found:
        raise InputError(f"{source} has no thermometer {name!r}, only {names}.")
    return found[0]


def points_of_result(
    points: pd.DataFrame, source: str, name: str | None, columns: dict[str, str] | None = None
) -> CalibrationPoints:
    """From a result's table of points. `columns` has each thermometer's, by its name."""
    columns = columns or thermometer_columns(list(points))
    column = choose_thermometer(columns, name, source)
    name = next(own for own in columns if columns[own] == column)
    choices = _choices_for(name, curve_tables(str(points.attrs.get("curve_choices", "")), source))
    frame = pd.DataFrame(
        {"temperature": points["T_K"].to_numpy(), "reading": points[column].to_numpy()},
        index=[str(p).removesuffix(".0") for p in points["point"]],
    )
    for axis, own_column in (("temperature", "T_K"), ("reading", column)):
        whole, own = (points[u + own_column].fillna(0).to_numpy() for u in ("u_", "u_own_"))
        frame[f"u_{axis}"], frame[f"shared_{axis}"] = own, np.sqrt(np.maximum(whole**2 - own**2, 0))
    texts = points.get("flags", pd.Series("", points.index)).astype(object).fillna("")
    flags = {label: text.split(";") for label, text in zip(frame.index, texts, strict=True) if text}
    step = float(points["lambda_step_K"].iloc[0]) if "lambda_step_K" in points else 0.0
    unit = unit_of(column)
    note = (
        f"Columns of the points: temperature from 'T_K' in K; reading from {column!r} in {unit}; "
        "their uncertainties from the run's budgets."
    )
    return CalibrationPoints(
        frame,
        unit,
        flags=flags,
        lambda_step=step,
        notes=[note],
        is_of_run=True,
        column=column,
        choices=choices,
    )
