"""The part of a fixed point's plateau that gave its liquidus."""

from itertools import cycle

import pandas as pd

from ...runs import Result
from ...thermometers import Liquidus
from ...uncertainty.displays import unit_of_inputs
from .panels import Drawn, Panels, Where, drawing, scaled_on
from .style import INK, ORANGE, PALETTE, label

THERMOMETER_COLOURS = [colour for colour in PALETTE if colour != ORANGE]  # That is the fit's.
_MOST_LARGE_MARKERS = 50
_INVERSE_F = "1/F, where F is the melted fraction"


def _levels(result: Result | Liquidus) -> tuple[pd.DataFrame, str, str]:
    """The columns x, level, fitted and perhaps point; the label of x; and the unit of a level."""
    if isinstance(result, Liquidus):
        melted = result.slope is not None
        columns = {
            "x": 1 / result.melted if melted else result.rows,
            "level": result.level - result.value.value,
            "fitted": result.fitted - result.value.value,
        }
        x_label = _INVERSE_F if melted else "Index of the reading"
        return pd.DataFrame(columns), x_label, unit_of_inputs(result.value)
    table = result.tables["liquidus"]
    melted = "inverse_F" in table
    x = table["inverse_F"] if melted else table["time_s"] / 3600
    columns = {"x": x, "level": table["dT_K"], "fitted": table["fitted_K"]}
    if "point" in table:
        columns["point"] = table["point"]
    return pd.DataFrame(columns), _INVERSE_F if melted else "Time / h", "K"


@drawing
def liquidus_figure(result: Result | Liquidus, *, ax: Where = None) -> Drawn:
    """Draw the part of a fixed point's plateau that gave its liquidus.

    Parameters
    ----------
    result : Result or Liquidus
        A reduced fixed-point run that has the table "liquidus", or what `find_liquidus` returned.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The difference from the liquidus temperature against 1/F, where F is the melted fraction,
        or else against time [h]. With the fitted line, and the residuals below it.
        Each of several thermometers has its own colour and its own zero.
        In a figure of pyplot's, the first axes are returned.
    """
    table, x_label, unit = _levels(result)
    panels = Panels(ax, 2, size=(9, 4), share="x", height_ratios=(2.5, 1))
    top, bottom = panels.axes
    symbol, factor = scaled_on(top.yaxis, table["level"], unit)
    size = 2 if len(table) > _MOST_LARGE_MARKERS else 5
    residuals = table["level"] - table["fitted"]
    residual_symbol, residual_factor = scaled_on(bottom.yaxis, residuals, unit)
    parts = table.groupby("point", sort=False) if "point" in table else [("Readings", table)]
    for (name, part), colour in zip(parts, cycle(THERMOMETER_COLOURS)):
        x, level, fitted = part["x"], part["level"], part["fitted"]
        top.plot(x, level / factor, "o", ms=size, color=colour, label=name)
        (line,) = top.plot(x, fitted / factor, color=ORANGE)
        if x_label == _INVERSE_F:
            top.plot([1, x.min()], [0, fitted[x.idxmin()] / factor], "--", color=ORANGE)
        bottom.plot(x, (level - fitted) / residual_factor, "o", ms=size, color=colour)
    line.set_label("Fit")
    if x_label == _INVERSE_F:
        top.plot(1, 0, "D", color=INK, label="Liquidus")
    # A piece does not show the liquidus, and is drawn about its own level.
    is_piece = (
        "(piece of" in result.subject if isinstance(result, Result) else not result.is_reached
    )
    zero = "piece" if is_piece else "liquidus"
    top.set_ylabel(label(f"T − T({zero})" if unit == "K" else f"Signal − {zero}", symbol))
    top.legend()
    if isinstance(result, Result):
        top.set_title(result.subject)
    bottom.set(xlabel=x_label, ylabel=label("Residual", residual_symbol))
    return panels.finished(isinstance(result, Result) and result.simulated)
