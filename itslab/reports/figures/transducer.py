"""Figures of a pressure transducer, and of the features that it was normalized to."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ...errors import InputError
from ...melting import LocatedFeature
from ...pressure import Cycling
from ...runs import Result
from ...runs.apparatus.transducer import cycling_tables
from ...uncertainty.displays import unit_of_inputs
from ...wording import feature_in_words
from .panels import Drawn, Panels, Where, drawing, scaled_on
from .style import BLUE, GREY, INK, ORANGE, label, scaled


@drawing
def transducer_figure(
    source: Result | Cycling, *, simulated: bool = False, ax: Where = None
) -> Drawn:
    """Draw a pressure transducer's nonlinearity, hysteresis and training.

    Parameters
    ----------
    source : Result or Cycling
        A reduced run that has the table "transducer", or what `analyse_cycling` returned.
    simulated : bool, default False
        Whether to mark the figure as made from simulated data. A simulated `Result` always is.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The reference pressure minus a straight line, and minus the mean curve [Pa]. With several
        training cycles, also the difference of each from the last cycle [Pa].
        In a figure of pyplot's, the first axes are returned.
    """
    if isinstance(source, Cycling):
        tables, simulated = cycling_tables(source), simulated or source.calibration.simulated
    else:
        tables, simulated = dict(source.tables), simulated or source.simulated
    log, training = tables["transducer"], tables["training"].dropna()
    panels = Panels(ax, 1, 3 if len(training) > 1 else 2, size=(9.5, 3.2))
    line, loop, *rest = panels.axes
    symbol, factor = scaled_on(line.xaxis, log["p_Pa"], "Pa")
    for ax, column, title, y_label in (
        (line, "from_line_Pa", "Nonlinearity", "Reference − straight line / Pa"),
        (loop, "from_curve_Pa", "Hysteresis and residuals", "Reference − mean curve / Pa"),
    ):
        ax.plot(log["p_Pa"] / factor, log[column], color=GREY, lw=0.4)
        for mask, marker, colour, text in (
            (~log["used"], "x", GREY, "Training"),
            (log["used"] & (log["direction"] > 0), "^", BLUE, "Rising"),
            (log["used"] & (log["direction"] < 0), "v", ORANGE, "Falling"),
            (log["used"] & (log["direction"] == 0), "o", INK, "Turn"),
        ):
            if mask.any():
                ax.plot(
                    log["p_Pa"][mask] / factor,
                    log[column][mask],
                    marker,
                    ms=3,
                    color=colour,
                    label=text,
                )
        ax.set(title=title, xlabel=f"Pressure / {symbol}", ylabel=y_label)
    panels.legend(loop, markerscale=1.5)
    for ax in rest:
        ax.bar(training["cycle"], training["change_Pa"], color=BLUE)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.set(title="Training", xlabel="Cycle", ylabel="Difference from the last cycle / Pa")
    return panels.finished(simulated)


def _traces(result: Result | LocatedFeature) -> tuple[pd.DataFrame, str]:
    """A table like a result's "traces", with the column `difference`; and the unit of that."""
    if isinstance(result, Result):
        return result.tables["traces"].rename(columns={"dp_Pa": "difference"}), "Pa"
    if result._trace is None:
        raise InputError("This feature has no trace to draw. Get one from locate_feature.")
    curves = [result._trace, *((one.fitted_time, one.fitted) for one in result.passes)]
    parts = [
        pd.DataFrame({"fit": number, "time_s": time, "difference": signal - result.value.value})
        for number, (time, signal) in enumerate(curves)
    ]
    return pd.concat(parts).assign(feature=result.name), unit_of_inputs(result.value)


@drawing
def features_figure(result: Result | LocatedFeature, *, ax: Where = None) -> Drawn:
    """Draw the pressure trace through each feature of the melting curve.

    Parameters
    ----------
    result : Result or LocatedFeature
        A reduced melting-curve run that has the table "traces", or what `locate_feature` returned.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        For each feature, the difference from its pressure [Pa] against time [min], with the fitted
        curves and their residuals.
        In a figure of pyplot's, the first axes are returned.
    """
    table, unit = _traces(result)
    traces = list(table.groupby("feature", sort=False))
    panels = Panels(ax, 2, len(traces), size=(9.5, 4), share="x", height_ratios=(2.5, 1))
    tops, bottoms = panels.axes[: len(traces)], panels.axes[len(traces) :]
    symbol, factor = ("Pa", 1) if unit == "Pa" else scaled(table["difference"], unit)
    quantity = "p − p(feature)" if unit == "Pa" else "Signal − feature"
    for (name, rows), top, bottom in zip(traces, tops, bottoms, strict=True):
        rows = rows.assign(difference=rows["difference"] / factor)
        read = rows[rows["fit"] == 0]
        top.plot(read["time_s"] / 60, read["difference"], ".", ms=2, color=BLUE, label="Readings")
        for number, fit in rows[rows["fit"] > 0].groupby("fit"):
            top.plot(
                fit["time_s"] / 60,
                fit["difference"],
                color=ORANGE,
                lw=1,
                label="Fit" if number == 1 else "",
            )
            residuals = (
                np.interp(fit["time_s"], read["time_s"], read["difference"]) - fit["difference"]
            )
            bottom.plot(fit["time_s"] / 60, residuals, ".", ms=2, color=BLUE)
        top.axhline(0, color=INK, lw=0.8, ls="--", label="Feature")
        top.set(title=feature_in_words(name).replace("min", "Min"), ylabel=label(quantity, symbol))
        bottom.set(xlabel="Time / min", ylabel=label("Residual", symbol))
    panels.legend(tops[0], markerscale=3)
    return panels.finished(isinstance(result, Result) and result.simulated)
