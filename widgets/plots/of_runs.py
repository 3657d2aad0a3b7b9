"""Pictures of a run beyond its readings: one point, corrections, uncertainty and checks."""

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from itslab.reports.figures.style import BLUE, GREY, ORANGE, PALETTE, PURPLE, SKY
from itslab.reports.names import name_of
from itslab.runs import Result
from itslab.runs.methods import METHODS
from itslab.runs.results.columns import unit_of
from itslab.thermometers import Comparison
from itslab.uncertainty import MonteCarlo, Uncertain
from itslab.wording import feature_in_words

from .axes import Axis
from .content import Panel, Trace
from .of_results import Picture, feature_picture, liquidus_picture
from .of_transducers import cycling_picture, training_picture

_INK = "var(--jp-ui-font-color1)"
_NOT_SIGNALS = ("line", "point_index", "time_s", "I_A")
_HEIGHT = 200  # Of a panel that stands alone.
_LONGEST_NAME = 26  # Characters in a legend, which has one line.
_MOST_COMPONENTS = 5
_BINS = 80
_QUANTILES = (0.0005, 0.9995)  # So that a few far trials do not squeeze the histogram.
Titled = Iterator[tuple[str, Picture]]


def plateau_picture(result: Result, label: str) -> Picture:
    """The readings of one point, less their mean."""
    position = list(result.points["point"]).index(label)
    rows = np.flatnonzero(result.readings["point_index"].to_numpy() == position)
    table = result.readings.iloc[rows]
    if "time_s" in table:
        axis = Axis("Time from the point's first reading", "s")
        x = (table["time_s"] - table["time_s"].min()).to_numpy()
    else:
        axis, x = Axis("Reading"), rows + 1.0
    panels = [
        Panel(Axis(f"({name_of(name)} − mean)", unit_of(name)), [Trace(x, y - y.mean())], 110)
        for name, y in table.items()
        if name not in _NOT_SIGNALS
    ]
    return Picture(axis, panels)


def _temperatures(result: Result) -> tuple[Axis, pd.Series]:
    axis = Axis(f"Temperature ({result.scale})", "K", may_be_log=True)
    return axis, result.points.set_index("point")["T_K"].dropna().sort_values()


def _joined(
    t: pd.Series, y: pd.Series, colour: str, name: str, u: pd.Series | None = None
) -> list[Trace]:
    """A dot for each point, which selects it, on a line. All series are indexed by point."""
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    y, u = y.reindex(t.index), None if u is None else u.reindex(t.index)
    dots = Trace(t, y, "points", colour, name=name, u=u, labels=list(t.index))
    return [Trace(t, y, "line", colour), dots]


def corrections_picture(result: Result) -> Picture:
    """Each correction as a temperature, with its standard uncertainty."""
    axis, t = _temperatures(result)
    by_name = result.corrections.dropna(subset="dT_K").groupby("name", sort=False)
    traces = []
    for (name, rows), colour in zip(by_name, cycle((*PALETTE, GREY, _INK))):
        own = rows.set_index("point")
        traces += _joined(t, own["dT_K"], colour, str(name), own["u_dT_K"])
    return Picture(axis, [Panel(Axis("Correction", "K"), traces, _HEIGHT)])


def uncertainty_picture(result: Result) -> Picture:
    """The combined standard uncertainty of the temperatures, and its largest components."""
    axis, t = _temperatures(result)
    table = result.tables["budgets"].query("quantity == 'T_K' and level == 'component'")
    traces = _joined(t, result.points.set_index("point")["u_T_K"], _INK, "Combined")
    largest = table.groupby("name")["share"].max().nlargest(_MOST_COMPONENTS).index
    for name, colour in zip(largest, PALETTE, strict=False):
        sizes = table[table["name"] == name].groupby("point")["contribution"].max()
        traces += _joined(t, sizes, colour, name)
    return Picture(axis, [Panel(Axis("u (k = 1)", "K"), traces, _HEIGHT)])


def stability_picture(result: Result) -> Picture:
    """The scatter of a generated pressure against the time over which it is averaged."""
    table = result.tables["stability"]
    ends = [table["tau_s"].min(), table["tau_s"].max()]
    needed = [1e6 * table["requirement"].iloc[0]] * 2
    deviations = [Trace(ends, needed, "line", _INK, name="Requirement")]
    allan: list[Trace] = []
    for (label, rows), colour in zip(table.groupby("point", sort=False), cycle(PALETTE)):
        for column, traces in (("relative_std", deviations), ("allan", allan)):
            tau, ppm = rows["tau_s"], (1e6 * rows[column]).where(rows[column] > 0)
            traces.append(Trace(tau, ppm, "line", colour, name=f"Point {label}"))
            traces.append(Trace(tau, ppm, "points", colour))
    return Picture(
        Axis("Integration time", "s", may_be_log=True),
        [
            Panel(Axis("Standard deviation", "ppm", may_be_log=True), deviations),
            Panel(Axis("Allan deviation", "ppm", may_be_log=True), allan),
        ],
    )


def _of_transducer(result: Result) -> Titled:
    yield "Transducer", cycling_picture(result.tables["transducer"])
    if training := training_picture(result.tables["training"]):
        yield "Training", training


def _of_features(result: Result) -> Titled:
    for name, rows in result.tables["traces"].groupby("feature", sort=False):
        yield f"Feature: {feature_in_words(str(name))}", feature_picture(rows)


# For each table that a method may name among its `figures`.
_PICTURES: dict[str, Callable[[Result], Titled]] = {
    "transducer": _of_transducer,
    "stability": lambda result: iter([("Stability", stability_picture(result))]),
    "liquidus": lambda result: iter([("Liquidus", liquidus_picture(result))]),
    "traces": _of_features,
}


def overview_pictures(result: Result) -> Titled:
    """The pictures of the run as a whole, with their headings."""
    for table in METHODS[result.method].figures:
        if table in result.tables:
            yield from _PICTURES[table](result)
    if "T_K" in result.points and result.points["T_K"].notna().sum() > 1:
        if result.corrections["dT_K"].notna().any():
            yield "Corrections", corrections_picture(result)
        yield "Uncertainty", uncertainty_picture(result)


def comparison_picture(comparison: Comparison) -> Picture:
    """A later calibration less an earlier one, between the lines of its expanded uncertainty."""
    t = comparison.temperature
    traces = [Trace(t, comparison.difference, "line", BLUE, name="Later − earlier")]
    if np.isfinite(comparison.u).any():
        name = "±U of the difference (k = 2)"
        traces += [Trace(t, k * comparison.u, "line", GREY, name=name) for k in (-2, 2)]
    panel = Panel(Axis("Difference", "K"), traces, _HEIGHT)
    return Picture(Axis("Temperature", "K", may_be_log=True), [panel])


def monte_carlo_picture(value: Uncertain, check: MonteCarlo, unit: str) -> Picture:
    """A histogram of the trials, with the ends of both coverage intervals."""
    trials = check.samples[np.isfinite(check.samples)] - value.value
    counts, edges = np.histogram(trials, _BINS, tuple(np.quantile(trials, _QUANTILES)))
    steps = np.concatenate([[0], np.repeat(counts, 2), [0]])
    traces = [Trace(np.repeat(edges, 2), steps, "line", SKY)]
    # The intervals' ends often coincide, so their lines differ in height.
    for ends, height, colour, name in (
        (check.interval, counts.max(), PURPLE, "Monte Carlo"),
        (check.first_order_interval, counts.max() / 2, ORANGE, "First order"),
    ):
        name = f"{name}, {100 * check.probability:g} %"
        for end in ends:
            traces.append(Trace([end - value.value] * 2, [0, height], "line", colour, name=name))
    return Picture(Axis("(Trial − result)", unit), [Panel(Axis("Trials"), traces, _HEIGHT)])
