"""From what a method hands back to the tables of a result. docs/results.md lists the columns."""

import math
from collections.abc import Sequence
from typing import TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...series.statistics import sample_of
from ...uncertainty import Uncertain, Value, u_of, value_of
from ...uncertainty.contributions import Columns, blanks, budget_columns, own_uncertainties
from ...wording import plural
from ..points.point import Point
from ..points.thermometers import Thermometer
from ._kept_readings import kept_readings, thinning_note
from .columns import unit_of
from .of_thermometers import CURRENTS, OWN_FLAGS
from .outcome import Outcome

_COMBINED = "Combined standard uncertainty"
_NOT_EVALUATED = "not evaluated"
_BUDGET_TEXTS = ("level", "name", "group", "type", "distribution", "unit")
_BUDGET_NUMBERS = ("value", "u", "dof", "sensitivity", "contribution", "share")


def tables_of(outcome: Outcome) -> dict[str, pd.DataFrame]:
    thermometers = [(x.name, x.column, *_currents(x)) for x in outcome.thermometers]
    own_flags = {OWN_FLAGS: _own_flags(outcome)} if len(thermometers) > 1 else {}
    return {
        "points": _points(outcome),
        "corrections": _corrections(outcome.points),
        "budgets": _budgets(outcome.points),
        "flags": _flags(outcome),
        "findings": _findings(outcome),
        "readings": kept_readings(outcome.log, outcome.points, outcome.readings),
        "thermometers": _frame(thermometers, ("name", "column"), CURRENTS),
        **own_flags,
        **outcome.tables,
    }


def _currents(thermometer: Thermometer) -> tuple[float, float]:
    """The least and the most at which it was read, in A. NaN if the run does not say."""
    if stated := thermometer.stated_current:
        return abs(stated.value), abs(stated.value)
    least, most = math.inf, 0.0
    if column := thermometer.current_column:
        for one in thermometer.measured.values():
            sizes = np.abs(thermometer.channel.log[column].take(sample_of(one.rows)))
            if len(sizes := sizes[sizes > 0]):
                least, most = min(least, sizes.min()), max(most, sizes.max())
    return (float(least), float(most)) if most else (math.nan, math.nan)


def _own_flags(outcome: Outcome) -> pd.DataFrame:
    rows = [
        (point.label, str(flag), message, thermometer)
        for point in outcome.points
        for thermometer, flag, message in dict.fromkeys(point.raised)
    ]
    return _frame(rows, ("point", "flag", "message", "thermometer"))


def notes_on(outcome: Outcome, readings: pd.DataFrame) -> list[str]:
    """What was done differently because the log is long."""
    notes = []
    if len(readings) < len(outcome.log.frame):
        notes.append(thinning_note(outcome.log, readings))
    if sampled := [point.label for point in outcome.points if point.sampled]:
        notes.append(
            f"{plural(len(sampled), 'Point')} {', '.join(sampled)} "
            f"{plural(len(sampled), 'is', 'are')} very long. Drift, oscillation and outliers were "
            "judged on an even sample of the readings and on the extremes, so the counts in such "
            "flags may be too low."
        )
    return notes


def _frame(
    rows: Sequence[Sequence[object]], texts: Sequence[str], numbers: Sequence[str] = ()
) -> pd.DataFrame:
    names = (*texts, *numbers)
    cells = np.array(rows, dtype=object).reshape(len(rows), len(names))
    return _typed(dict(zip(names, cells.T, strict=True)), texts, numbers)


def _typed(columns: Columns, texts: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    """A table that has its columns and their types even when it has no rows."""
    return pd.DataFrame(
        {name: pd.array(columns[name], dtype=str) for name in texts}
        | {name: columns[name].astype(float) for name in numbers}
    )


def _u_or_nan(value: Value) -> float:
    """With nothing evaluated the uncertainty is unknown, not zero."""
    return float(u_of(value)) or np.nan


def _points(outcome: Outcome) -> pd.DataFrame:
    points, log = outcome.points, outcome.log
    with_own_u = {"T_K", "R_ohm", *(x.column for x in outcome.thermometers)}
    columns: dict[str, ArrayLike] = {"point": [point.label for point in points]}
    for name in dict.fromkeys(name for point in points for name in point.values):
        values = [point.values.get(name, np.nan) for point in points]
        columns[name] = [value_of(value) for value in values]
        if any(name in point.budgets for point in points):
            columns[f"u_{name}"] = [x.u if isinstance(x, Uncertain) else np.nan for x in values]
            if name in with_own_u:
                columns[f"u_own_{name}"] = own_uncertainties(values)
    for name in ("T_K", "u_T_K"):  # Every points.csv has these.
        columns.setdefault(name, np.nan)
    columns["n_readings"] = [len(point.rows) for point in points]
    if "time" in log:
        for name, end in (("start_s", 0), ("end_s", -1)):
            columns[name] = [log.time[p.rows[end]] if len(p.rows) else np.nan for p in points]
    columns["flags"] = [";".join(point.flags) for point in points]
    return pd.DataFrame(columns)


def _corrections(points: list[Point]) -> pd.DataFrame:
    rows = []
    for point in points:
        for correction in point.corrections:
            value, u = value_of(correction.value), _u_or_nan(correction.value)
            dt, u_dt = value * correction.to_kelvin, u * abs(correction.to_kelvin)
            rows.append((point.label, correction.name, correction.quantity, value, u, dt, u_dt))
    return _frame(rows, ("point", "name", "quantity"), ("value", "u", "dT_K", "u_dT_K"))


def _flags(outcome: Outcome) -> pd.DataFrame:
    rows = [("", str(flag), message) for flag, message in outcome.flags.items()]
    for point in outcome.points:
        rows += [(point.label, str(flag), message) for flag, message in point.flags.items()]
    return _frame(rows, ("point", "flag", "message"))


def _findings(outcome: Outcome) -> pd.DataFrame:
    rows = [
        (
            finding.name,
            finding.unit,
            finding.remark,
            value_of(finding.value),
            _u_or_nan(finding.value),
        )
        for finding in outcome.findings
    ]
    return _frame(rows, ("name", "unit", "remark"), ("value", "u"))


def _is_known(x: Value) -> TypeGuard[Uncertain]:
    return isinstance(x, Uncertain) and not math.isnan(x.value)


def _evaluated(points: Sequence[Point], quantity: str) -> tuple[Columns, Columns]:
    """The components of each point's budget, with their inputs; and its combined uncertainty."""
    values = [point.values.get(quantity, np.nan) for point in points]
    known = {owner: x for owner, x in enumerate(values) if _is_known(x)}
    groups = [{} if quantity == "R_ohm" else points[owner].borrowed for owner in known]
    rows, its_dof = budget_columns(list(known.values()), groups)
    is_unknown, is_input = np.isnan(rows["contribution"]), rows["group"] != ""
    levels = np.array(["component", _NOT_EVALUATED, "input"], dtype=object)
    rows["level"] = levels[np.where(is_input, 2, is_unknown)]
    owners = np.array(list(known), dtype=int)
    rows["owner"] = owners[rows["owner"]]
    u, dof = np.full((2, len(points)), np.nan)
    u[owners], dof[owners] = [x.u for x in known.values()], its_dof
    combined = _budget_rows(
        range(len(points)),
        level="combined",
        name=_COMBINED,
        unit=unit_of(quantity),
        value=[value_of(x) for x in values],
        u=u,
        dof=dof,
        contribution=u,
        share=1.0,
    )
    return rows, combined


def _not_evaluated(points: Sequence[Point], quantity: str, evaluated: Columns) -> Columns:
    """The components that each point lists as not evaluated, unless they have been after all."""
    listed = [dict.fromkeys(point.budgets[quantity]) for point in points]
    folded = {name: name.casefold() for name in set().union(*listed)}
    in_both = {name for name in set(evaluated["name"]) if name.casefold() in folded.values()}
    matches = np.fromiter(map(in_both.__contains__, evaluated["name"]), dtype=bool)
    rows = zip(
        *(evaluated[key][matches].tolist() for key in ("owner", "name", "group")), strict=True
    )
    known = {(i, name.casefold()) for i, name, group in rows if group not in points[i].borrowed}
    missing = [(i, x) for i, own in enumerate(listed) for x in own if (i, folded[x]) not in known]
    owners, names = [i for i, _ in missing], [name for _, name in missing]
    return _budget_rows(owners, level=_NOT_EVALUATED, name=names)


def _budget_rows(owners: Sequence[int], **cells: object) -> Columns:
    """Each column has one entry for all rows, or one for each. Those not given stay blank."""
    rows: Columns = {name: blanks(len(owners)) for name in _BUDGET_TEXTS}
    rows |= {name: np.full(len(owners), np.nan) for name in _BUDGET_NUMBERS}
    for name, entries in cells.items():
        rows[name][:] = entries
    return rows | {"owner": np.array(owners, dtype=int)}


def not_evaluated_of(point: Point) -> list[str]:
    """What the budget of its temperature lacks."""
    if "T_K" not in point.budgets:
        return []
    rows = _evaluated([point], "T_K")[0]
    lacking = _not_evaluated([point], "T_K", rows)
    return [*rows["name"][rows["level"] == _NOT_EVALUATED], *lacking["name"]]


def _budgets(points: list[Point]) -> pd.DataFrame:
    """The budgets are worked out quantity by quantity, and listed point by point."""
    budgets = [(point, quantity) for point in points for quantity in point.budgets]
    parts = [_budget_rows([])]
    for quantity in dict.fromkeys(quantity for _, quantity in budgets):
        places = np.flatnonzero([quantity == other for _, other in budgets])
        own = [budgets[i][0] for i in places.tolist()]
        evaluated, combined = _evaluated(own, quantity)
        for rows in (evaluated, _not_evaluated(own, quantity, evaluated), combined):
            parts.append(rows | {"owner": places[rows["owner"]]})
    order = np.concatenate([part["owner"] for part in parts]).argsort(kind="stable")
    rows = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    rows["point"] = np.array([point.label for point, _ in budgets], dtype=object)[rows["owner"]]
    rows["quantity"] = np.array([name for _, name in budgets], dtype=object)[rows["owner"]]
    return _typed(rows, ("point", "quantity", *_BUDGET_TEXTS), _BUDGET_NUMBERS)
