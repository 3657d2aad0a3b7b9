"""How a result is put into words and tables."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...display.content import BRACKETS, Display, Grid, Row, Sizes, cut_grid, first_lines
from ...units import format_small, format_value
from ...wording import label_ranges, plural, row_in_words
from .columns import split_column, unit_of

if TYPE_CHECKING:
    from .result import Result

_MOST_MESSAGES = 3  # Different messages of one flag. Of more, only the first is given.
_MOST_FLAG_LINES, _MOST_NOTES = 6, 4
_LONGEST_LABELS = 60  # Characters for the points that have one flag.
_HINT = ".budget(point) gives a budget, .plot() a figure, and .to_dataset() the result for xarray."
_NAMES = {"T_K": "Temperature", "p_Pa": "Pressure", "R_ohm": "Resistance", "U_V": "Voltage"}
# Programs look findings up by their stored names, so these are reworded only for people.
_PLAINER_FINDINGS = {
    "Indicated less assigned pressure at ": "Indicated minus assigned pressure at ",
    "Monitor less balance, ": "Monitor minus balance, ",
}


class FindingRow(Protocol):
    """A row of `Result.findings`."""

    name: str
    value: float
    u: float
    unit: str


def finding_name(row: FindingRow) -> str:
    for stored, plain in _PLAINER_FINDINGS.items():
        if row.name.startswith(stored):
            return row_in_words(plain + row.name.removeprefix(stored))
    return row_in_words(row.name)


def finding_text(row: FindingRow) -> str:
    """A finding with its uncertainty. Without one: three digits, or all digits of a count."""
    if np.isnan(row.u) and (row.unit or row.value % 1):
        return format_small(row.value, row.unit, 3)
    return format_value(row.value, row.u, row.unit)


def flag_lines(
    result: "Result", listing: Callable[[Sequence[str]], str] = label_ranges
) -> list[str]:
    """Each flag with its points and its message. Many messages of one flag are given as one."""
    lines = []
    for flag, rows in result.flags.groupby("flag", sort=False):
        if rows["message"].nunique() > _MOST_MESSAGES:
            first = rows.iloc[0]
            same = {f"At point {first['point']}: {first['message']}": list(rows["point"])}
        else:
            same = {str(text): list(x["point"]) for text, x in rows.groupby("message", sort=False)}
        for message, labels in same.items():
            if not any(labels):
                where = ""
            elif len(labels) == len(result.points) > 1:
                where = " (all points)"
            else:
                where = f" ({plural(len(labels), 'point')} {listing(labels)})"
            lines.append(f"{flag}{where}: {message}")
    return lines


def _short_listing(labels: Sequence[str]) -> str:
    text = label_ranges(labels)
    if len(text) <= _LONGEST_LABELS or len(labels) == 1:
        return text
    return f"{text[:_LONGEST_LABELS].rpartition(', ')[0] or labels[0]}, …; {len(labels)} in all"


def column_name(result: "Result", column: str) -> str:
    """What to call a column of the points that has an uncertainty."""
    for name, its_column in result.thermometers.items():
        if column == its_column and name != "Thermometer":
            return name
    return _NAMES.get(column) or split_column(column)[0].replace("_", " ")


def measured_columns(result: "Result") -> list[str]:
    """The columns of the points that have an uncertainty. The method's main result is first."""
    points = result.points
    columns = [column for column in points if f"u_{column}" in points]
    main = "p_Pa" if result.scale.startswith("none") else "T_K"
    return [main, *(c for c in columns if c != main and points[c].notna().any())]


def _points(result: "Result") -> Grid:
    points = result.points
    main, *others = measured_columns(result)
    size = Sizes(points[f"u_{main}"], unit_of(main))

    def row_at(i: int) -> Row:
        point = points.iloc[i]
        first, *rest = (
            format_value(point[c], point[f"u_{c}"], unit_of(c)) for c in (main, *others)
        )
        u = size(point[f"u_{main}"]) or "—"
        if np.isfinite(point[main]) and not point[f"u_{main}"] > 0:
            u = "not evaluated"
        flags = point["flags"].replace(";", ", ")
        cells = [point["point"], first, u, *rest, str(point["n_readings"]), flags]
        return Row(cells, "flagged" if set(point["flags"].split(";")) - common - {""} else "")

    # A flag that every point has would hide the others.
    flag_sets = [set(text.split(";")) for text in points["flags"]]
    common = set.intersection(*flag_sets) if len(flag_sets) > 1 else set()
    flagged = [i for i, flags in enumerate(flag_sets) if flags - common - {""}]
    first_of_each = {flag: i for i in flagged[::-1] for flag in flag_sets[i] - common}
    names = [column_name(result, column) for column in (main, *others)]
    return cut_grid(
        ("Point", names[0], "u (k = 1)", *names[1:], "Readings", "Flags"),
        len(points),
        row_at,
        ".points",
        notable=[*sorted(first_of_each.values()), *flagged],
        words=("Flags",),
    )


def _findings(result: "Result") -> Grid:
    rows = [Row([finding_name(x), finding_text(x)]) for x in result.findings.itertuples()]
    return cut_grid(("Finding", "Value"), len(rows), rows.__getitem__, ".findings")


def result_display(result: "Result") -> Display:
    count, flagged = len(result.points), int((result.points["flags"] != "").sum())
    facts = [
        ("Measured", result.subject),
        ("Scale", result.scale),
        ("Started", result.started),
        ("Points", f"{count}, {flagged or 'none'} flagged"),
        ("Review", result.review.mark if result.review else ""),
        ("Not evaluated, so not in u", "; ".join(result.not_evaluated)),
    ]
    flags = first_lines(flag_lines(result, _short_listing), _MOST_FLAG_LINES, ".flags")
    doubts = result.review.doubts if result.review else ()
    others = [note for note in result.notes if note not in doubts]
    notes = [*first_lines(others, _MOST_NOTES, ".notes"), BRACKETS, _HINT]
    grids = [_points(result), _findings(result)]
    return Display(result.title, facts, grids, [*doubts, *flags], notes, result.simulated)
