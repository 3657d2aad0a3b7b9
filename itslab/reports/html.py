"""The parts of a report as HTML. The report file and the review app are built from the same."""

import base64
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
from markupsafe import Markup

from ..display.content import Sizes
from ..runs import Result
from ..runs.methods import METHODS
from ..runs.results.columns import unit_of
from ..runs.results.displays import finding_name as finding_name
from ..runs.results.displays import finding_text as finding_text
from ..runs.results.displays import flag_lines as flag_lines
from ..runs.results.displays import measured_columns
from ..runs.results.sources import column_lines
from ..uncertainty.displays import BUDGET_TITLES, budget_row
from ..units import format_small, format_value
from ..wording import counted, row_in_words
from .figures.liquidus import liquidus_figure
from .figures.run import corrections_figure, readings_figure, uncertainty_figure
from .figures.stability import stability_figure
from .figures.style import Figure
from .figures.transducer import features_figure, transducer_figure
from .fonts import one_warning_for_glyphs
from .names import name_of

_TEMPLATES = Path(__file__).parent / "templates"
# The heading and the figure of each table that a method may name among its `figures`.
_FIGURES: dict[str, tuple[str, Callable[[Result], Figure]]] = {
    "transducer": ("Transducer", transducer_figure),
    "stability": ("Stability", stability_figure),
    "liquidus": ("Liquidus", liquidus_figure),
    "traces": ("Features", features_figure),
}


class PointRow(NamedTuple):
    """One point, as a table shows it."""

    label: str
    cells: list[str]
    flags: list[str]


def image(fig: Figure, description: str, dpi: int = 130) -> Markup:
    data = base64.b64encode(fig.png(dpi)).decode("ascii")
    return Markup('<img class="figure" alt="{}" src="data:image/png;base64,{}">').format(
        description, data
    )


def points_table(result: Result) -> tuple[list[str], list[PointRow]]:
    """Titles, and for each point its cells: each value with its uncertainty in brackets."""
    points = result.points
    measured = measured_columns(result)
    titles = [name_of(column) for column in measured]
    rows, size = [], Sizes(points[f"u_{measured[0]}"], unit_of(measured[0]))
    for point in points.to_dict("records"):
        cells = [format_value(point[c], point[f"u_{c}"], unit_of(c)) for c in measured]
        cells.insert(1, size(point[f"u_{measured[0]}"]) or "—")
        flags = point["flags"].split(";") if point["flags"] else []
        rows.append(PointRow(point["point"], [*cells, str(point["n_readings"])], flags))
    return [titles[0], "u (k = 1)", *titles[1:], "Readings"], rows


def _verdict(result: Result) -> dict[str, object]:
    points = result.points
    column = measured_columns(result)[0]
    unit, known = unit_of(column), points.dropna(subset=column)

    def span(texts: list[str]) -> str:
        return " to ".join(dict.fromkeys(texts)) or "none"

    ends = known.sort_values(column).iloc[[0, -1]] if len(known) else known
    u = known[f"u_{column}"].dropna()
    return {
        "quantity": name_of(column),
        "range": span(
            [format_value(v, s, unit) for v, s in ends[[column, f"u_{column}"]].to_numpy()]
        ),
        "u": span([format_small(x, unit) for x in ((u.min(), u.max()) if len(u) else ())]),
        "flagged": int((points["flags"] != "").sum()),
        "failed": len(result.flags) > 0,
        "open": result.not_evaluated,
    }


@cache
def environment() -> jinja2.Environment:
    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.globals.update(
        value=format_value,
        small=format_small,
        Sizes=Sizes,
        name_of=name_of,
        row_in_words=row_in_words,
        unit_of=unit_of,
        points_table=points_table,
        finding_name=finding_name,
        finding_text=finding_text,
        verdict_of=_verdict,
        budget_titles=BUDGET_TITLES,
        budget_row=budget_row,
        isnan=np.isnan,
        flag_lines=flag_lines,
        column_lines=column_lines,
    )
    jinja.filters["counted"] = counted
    return jinja


def part(name: str, *arguments: object) -> Markup:
    """One of the macros in parts.html.j2."""
    return Markup(getattr(environment().get_template("parts.html.j2").module, name)(*arguments))


def stylesheet() -> str:
    return (_TEMPLATES / "style.css").read_text(encoding="utf-8")


def summary(result: Result) -> Markup:
    """Summarize a result, to show it in a notebook.

    Parameters
    ----------
    result : Result
        A reduced run.

    Returns
    -------
    html : markupsafe.Markup
        The verdict, the points and the findings. As the last line of a cell, it displays itself.
    """
    body = part("verdict", result, "h3") + part("points", result) + part("findings", result, "h3")
    classes = "itslab tex2jax_ignore mathjax_ignore"
    return _Shown(f'<div class="{classes}"><style>{stylesheet()}</style>{body}</div>')


class _Shown(Markup):
    def _repr_html_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return "<itslab summary>"


def overview_figures(result: Result) -> list[tuple[str, Figure]]:
    """The figures of the run as a whole, with their headings."""
    tables = [table for table in METHODS[result.method].figures if table in result.tables]
    figures = [(heading, draw(result)) for heading, draw in (_FIGURES[t] for t in tables)]
    if "T_K" in result.points and result.points["T_K"].nunique() > 1:
        if result.corrections["dT_K"].notna().any():
            figures.append(("Corrections", corrections_figure(result)))
        figures.append(("Uncertainty", uncertainty_figure(result)))
    return figures


@one_warning_for_glyphs()
def report_html(result: Result) -> str:
    """Make the report of a result: one page that loads nothing and runs nothing.

    Parameters
    ----------
    result : Result
        A reduced run.

    Returns
    -------
    html : str
        The whole page, with its figures embedded.
    """
    figures = [("Readings", readings_figure(result)), *overview_figures(result)]
    return (
        environment()
        .get_template("report.html.j2")
        .render(
            result=result,
            stylesheet=Markup(stylesheet()),
            figures=[(heading, image(fig, heading)) for heading, fig in figures],
        )
    )
