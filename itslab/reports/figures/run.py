"""Figures that every method has: readings, one plateau, corrections and budgets."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...array_types import Floats, Positions
from ...runs import Result
from ...runs.flags import Flag
from ...runs.results.columns import split_column
from ...uncertainty import Budget
from ...wording import row_in_words
from ..names import name_of
from .panels import Drawn, Panels, Where, drawing, scaled_on, unit_on
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALETTE,
    RED,
    envelope,
    label,
    log_axis,
)

_MOST_SIGNALS = 6
_SECONDS = {"h": 3600, "min": 60, "s": 1}
_MARKERS = "osD^vP"
_NOT_SIGNALS = ("line", "point_index", "time_s", "I_A")
# More than these would not be legible.
_MOST_LABELS = 40
_MOST_BARS = 10
LONGEST_LABEL, _LONGEST_NAME = 12, 48  # In characters: of a point, and of a component.


def signals(result: Result) -> list[str]:
    """The columns of readings worth drawing."""
    return [c for c in result.readings if c not in _NOT_SIGNALS][:_MOST_SIGNALS]


def time_axis(
    result: Result, rows: Positions | slice = slice(None), unit: str = ""
) -> tuple[Floats, str]:
    """Times from the first of these readings, in `unit` or a fitting one, and the axis label."""
    readings = result.readings
    if "time_s" not in readings:
        return readings["line"].to_numpy()[rows], "Line of the log"
    seconds = readings["time_s"].to_numpy()[rows]
    seconds = seconds - seconds[0] if len(seconds) else seconds
    span = seconds.max(initial=0)
    if unit not in _SECONDS:
        unit = next((name for name, size in _SECONDS.items() if span > 3 * size), "s")
    return seconds / _SECONDS[unit], f"Time / {unit}"


def _index(result: Result, point: object) -> int:
    return list(result.points["point"]).index(result._label(point))


def flagged_points(result: Result) -> Positions:
    """The flagged points. In a sweep, a flag that every point has would hide the others."""
    flags = [set(text.split(";")) - {""} for text in result.points["flags"]]
    common = set.intersection(*flags) & {Flag.NO_LINE, Flag.SELF_HEATING}
    return np.flatnonzero([bool(of_point - common) for of_point in flags])


@drawing
def readings_figure(result: Result, point: object = None, *, ax: Where = None) -> Drawn:
    """Draw all readings of a run against time, with its points marked.

    Parameters
    ----------
    result : Result
        A reduced run.
    point : str or int, optional
        The label of a point to highlight.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        A panel for each of the first six signals. Of a long log, the lowest and highest reading of
        each short stretch are drawn.
        In a figure of pyplot's, the first axes are returned.
    """
    names = signals(result)
    panels = Panels(ax, len(names), size=(9, 1.2 + 1.5 * len(names)), share="x")
    x, x_label = time_axis(result, unit=unit_on(panels.axes[-1].xaxis))
    point_index = result.readings["point_index"].to_numpy()
    chosen = [] if point is None else [_index(result, point)]
    flagged = flagged_points(result)
    for ax, name in zip(panels.axes, names, strict=True):
        y = result.readings[name].to_numpy()
        shown = envelope(y)
        symbol, factor = scaled_on(ax.yaxis, y[shown], split_column(name)[1])
        index = point_index[shown]
        for mask, colour, text in (
            (index < 0, GREY, "In no point"),
            ((index >= 0) & ~np.isin(index, flagged), BLUE, "Point"),
            (np.isin(index, flagged), RED, "Flagged point"),
            (np.isin(index, chosen), GREEN, "Selected"),
        ):
            if mask.any():
                ax.plot(
                    x[shown][mask], y[shown][mask] / factor, ".", ms=3, color=colour, label=text
                )
        ax.set_ylabel(label(name_of(name), symbol))
        log_axis(ax.yaxis, y[shown])
        ax.margins(y=0.12)
        if name == names[0] and len(result.points) <= _MOST_LABELS:
            for i, text in enumerate(result.points["point"]):
                if len(rows := shown[(index == i) & np.isfinite(y[shown])]):
                    spot = (x[rows].mean(), np.median(y[rows]) / factor)
                    ax.annotate(
                        text[:LONGEST_LABEL],
                        spot,
                        (0, 4),
                        textcoords="offset points",
                        ha="center",
                        size=8,
                    )
    panels.axes[0].set_title(result.subject)
    panels.axes[-1].set_xlabel(x_label + (f" from {result.started}" if result.started else ""))
    panels.legend(panels.axes[0], markerscale=3)
    return panels.finished(result.simulated)


@drawing
def plateau_figure(result: Result, point: object, *, ax: Where = None) -> Drawn:
    """Draw the readings of one point, to show their noise and drift.

    Parameters
    ----------
    result : Result
        A reduced run.
    point : str or int
        The label of the point.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        For each of the first six signals, its difference from the mean against time.
        In a figure of pyplot's, the first axes are returned.
    """
    names = signals(result)
    across = min(len(names), 3)
    down = math.ceil(len(names) / across)
    rows = np.flatnonzero(result.readings["point_index"].to_numpy() == _index(result, point))
    panels = Panels(ax, down, across, size=(9, 3.1 * down), count=len(names))
    x, x_label = time_axis(result, rows, unit_on(panels.axes[0].xaxis))
    for ax, name in zip(panels.axes, names, strict=True):
        y = result.readings[name].to_numpy()[rows]
        y = y - (y[np.isfinite(y)].mean() if np.isfinite(y).any() else 0)
        symbol, factor = scaled_on(ax.yaxis, y, split_column(name)[1])
        shown = envelope(y, 2000)
        ax.axhline(0, color=GREY, lw=0.8)
        ax.plot(x[shown], y[shown] / factor, ".-", lw=0.4)
        ax.set(xlabel=x_label, ylabel=label("Difference from the mean", symbol))
        ax.set_title(f"{name_of(name)} at point {result._label(point)[:LONGEST_LABEL]}")
    return panels.finished(result.simulated)


def temperature_axis(result: Result, ax: Axes) -> pd.Series:
    """Label the x axis, and give each point's place on it."""
    t = result.points.set_index("point")["T_K"]
    symbol, factor = scaled_on(ax.xaxis, t, "K")
    if t.min() > 0 and t.max() > 30 * t.min() and not unit_on(ax.xaxis):
        symbol, factor = "mK", 1e-3
    ax.set_xlabel(f"Temperature ({result.scale}) / {symbol}")
    log_axis(ax.xaxis, t / factor)
    return (t / factor).dropna().sort_values()


@drawing
def corrections_figure(result: Result, *, ax: Where = None) -> Drawn:
    """Draw the corrections of a run against temperature.

    Parameters
    ----------
    result : Result
        A reduced run that gives temperatures.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The temperature equivalent of each correction, with its standard uncertainty.
        In a figure of pyplot's, the first axes are returned.
    """
    panels = Panels(ax, size=(9, 3.2))
    (ax,) = panels.axes
    x = temperature_axis(result, ax)
    table = result.corrections.dropna(subset="dT_K")
    symbol, factor = scaled_on(ax.yaxis, table["dT_K"], "K")
    for i, (name, rows) in enumerate(table.groupby("name", sort=False)):
        rows = rows.set_index("point").reindex(x.index)
        y, u = rows["dT_K"] / factor, rows["u_dT_K"].fillna(0) / factor
        ax.errorbar(x, y, u, marker=_MARKERS[i % len(_MARKERS)], label=name)
    ax.set_ylabel(f"Correction / {symbol}")
    if len(table):
        panels.legend(place="right")
    return panels.finished(result.simulated)


@drawing
def uncertainty_figure(result: Result, *, ax: Where = None) -> Drawn:
    """Draw the uncertainty of a run's temperatures against temperature.

    Parameters
    ----------
    result : Result
        A reduced run that gives temperatures.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The combined standard uncertainty and its six largest components.
        In a figure of pyplot's, the first axes are returned.
    """
    panels = Panels(ax, size=(9, 3.2))
    (ax,) = panels.axes
    x = temperature_axis(result, ax)
    table = result.tables["budgets"].query("quantity == 'T_K' and level == 'component'")
    total = result.points.set_index("point")["u_T_K"].reindex(x.index)
    symbol, factor = scaled_on(ax.yaxis, total, "K")
    ax.plot(x, total / factor, "o-", color=INK, lw=2, label="Combined")
    largest = table.groupby("name")["share"].max().nlargest(len(PALETTE)).index
    for marker, name in zip(_MARKERS, largest, strict=False):
        y = table[table["name"] == name].groupby("point")["contribution"].max().reindex(x.index)
        ax.plot(x, y / factor, marker=marker, ms=3, lw=1, label=_short(name))
    ax.set_ylabel(f"Standard uncertainty / {symbol}")
    ax.set_ylim(bottom=0)
    panels.legend(place="right")
    return panels.finished(result.simulated)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 2]}…"


@drawing
def budget_figure(budget: Budget, *, simulated: bool = False, ax: Where = None) -> Drawn:
    """Draw an uncertainty budget as bars.

    Parameters
    ----------
    budget : Budget
        The budget, such as ``result.budget(1)``.
    simulated : bool, default False
        Whether to mark the figure as made from simulated data. One from a simulated run is.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The combined standard uncertainty, and the ten largest components with their shares of the
        variance [%].
        In a figure of pyplot's, the first axes are returned.
    """
    rows = [row for row in budget.components if row.evaluated][:_MOST_BARS]
    panels = Panels(ax, size=(9, 1.1 + 0.24 * (len(rows) + 1)))
    (ax,) = panels.axes
    sizes = np.nan_to_num([budget.u, *(row.contribution for row in rows)], posinf=0)
    symbol, factor = scaled_on(ax.xaxis, sizes, budget.unit)
    bars = ax.barh(range(len(sizes)), sizes / factor, color=[INK] + [BLUE] * len(rows))
    ax.bar_label(bars, ["", *(f"{100 * row.share:z.0f} %" for row in rows)], padding=3, size=8)
    ax.set_yticks(
        range(len(sizes)), ["Combined", *(_short(row_in_words(row.name)) for row in rows)]
    )
    ax.yaxis.set_inverted(True)
    ax.set_title(budget._caption.name)
    ax.grid(axis="y", visible=False)
    ax.margins(x=0.08)
    ax.set_xlabel(
        label("Standard uncertainty", symbol) + " (beside each bar: share of the variance)"
    )
    return panels.finished(simulated or budget._caption.simulated)
