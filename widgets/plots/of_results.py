"""What the plots of a result and of a fit hold, as the arguments of `Plot.show`."""

from datetime import UTC, datetime
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from itslab.array_types import Floats
from itslab.reports.figures.liquidus import THERMOMETER_COLOURS
from itslab.reports.figures.style import BLUE, GREY, ORANGE, RED, SKY
from itslab.reports.names import name_of
from itslab.runs import Result
from itslab.runs.flags import Flag
from itslab.runs.results.columns import unit_of
from itslab.runs.workbench.choosing import point_rows
from itslab.thermometers import CurveFit, Sprt
from itslab.units import format_small
from itslab.wording import first_few

from .axes import Axis
from .content import Band, Panel, Trace

_NOT_SIGNALS = ("line", "point_index", "time_s", "I_A")
_FARTHEST_UNFITTED = 5  # Times the largest fitted residual with its error bar.
_CURVE_SAMPLES = 400  # Enough for a smooth line.
_RESIDUALS_HEIGHT = 110
_RESIDUAL_DECIMALS = 9  # In K. The rest is rounding.


class Picture(NamedTuple):
    axis: Axis
    panels: list[Panel]
    bands: tuple[Band, ...] = ()


def point_band(result_flags: dict[str, str], label: str, low: float, high: float) -> Band:
    """`result_flags` comes from `flags_that_stand_out`."""
    flags = result_flags[label]
    words = f"Point {label}" + (f" ({flags})" if flags else "")
    return Band(low, high, RED if flags else BLUE, label, words)


def flags_of_the_apparatus(result: Result) -> set[str]:
    """Those that all points have for want of a description, and not for their readings."""
    own = (set(text.split(";")) for text in result.points["flags"])
    return {str(Flag.NO_LINE), str(Flag.SELF_HEATING)}.intersection(*own)


def flags_that_stand_out(result: Result) -> dict[str, str]:
    """The flags of each point. One about the whole apparatus would hide the others."""
    flags = [set(text.split(";")) - {""} for text in result.points["flags"]]
    common = flags_of_the_apparatus(result)
    texts = (", ".join(sorted(own - common)) for own in flags)
    return dict(zip(result.points["point"], texts, strict=True))


def _time_of(result: Result) -> tuple[Axis, Floats]:
    readings = result.readings
    if "time_s" not in readings:
        return Axis("Reading"), np.arange(1.0, len(readings) + 1)
    if not result.started:
        return Axis("Time from the start", "s"), readings["time_s"].to_numpy()
    start = datetime.fromisoformat(result.started.removesuffix(" UTC")).replace(tzinfo=UTC)
    name = "Time in UTC" if result.started.endswith("UTC") else "Time"
    return Axis(name, dates=True), start.timestamp() + readings["time_s"].to_numpy()


def readings_picture(result: Result, height: int = 110) -> Picture:
    """Each signal against time, with a band for each point."""
    axis, x = _time_of(result)
    panels = [
        Panel(Axis(name_of(name), unit_of(name), may_be_log=True), [Trace(x, y)], height)
        for name, y in result.readings.items()
        if name not in _NOT_SIGNALS
    ]
    flags = flags_that_stand_out(result)
    bands = (point_band(flags, label, x[i], x[j]) for label, i, j in point_rows(result))
    return Picture(axis, panels, tuple(bands))


def liquidus_picture(result: Result) -> Picture:
    """The part of a fixed point's plateau that gave its liquidus, with the fit."""
    table = result.tables["liquidus"]
    is_melted = "inverse_F" in table
    parts = table.groupby("point", sort=False) if "point" in table else [("Readings", table)]
    traces: list[Trace] = []
    residuals: list[Trace] = []
    for (name, part), colour in zip(parts, cycle(THERMOMETER_COLOURS)):
        x, fitted = part["inverse_F" if is_melted else "time_s"], part["fitted_K"]
        traces.append(Trace(x, part["dT_K"], "dots", colour, name=str(name)))
        traces.append(Trace(x, fitted, "line", ORANGE, name="" if residuals else "Fit"))
        if is_melted:
            traces.append(Trace([1, x.min()], [0, fitted[x.idxmin()]], "line", GREY))
        residuals.append(Trace(x, part["dT_K"] - fitted, "dots", colour))
    if is_melted:
        traces.append(Trace([1], [0], "points", RED, name="Liquidus"))
    return Picture(
        Axis("1/F, where F is the melted fraction") if is_melted else Axis("Time", "s"),
        [
            Panel(Axis("T − T(liquidus)", "K"), traces, 180),
            Panel(Axis("Residual", "K"), residuals, _RESIDUALS_HEIGHT),
        ],
    )


def feature_picture(rows: pd.DataFrame) -> Picture:
    """One feature's rows of a result's table "traces": the readings, and each fitted pass."""
    read = rows[rows["fit"] == 0]
    traces = [Trace(read["time_s"], read["dp_Pa"], "dots", name="Readings")]
    residuals = []
    for _, fit in rows[rows["fit"] > 0].groupby("fit"):
        traces.append(Trace(fit["time_s"], fit["dp_Pa"], "line", ORANGE, name="Fit"))
        beside = np.interp(fit["time_s"], read["time_s"], read["dp_Pa"])
        residuals.append(Trace(fit["time_s"], beside - fit["dp_Pa"], "dots"))
    traces.append(Trace(read["time_s"].iloc[[0, -1]], [0, 0], "line", GREY, name="Feature"))
    return Picture(
        Axis("Time from the start of its log", "s"),
        [
            Panel(Axis("p − p(feature)", "Pa"), traces, 170),
            Panel(Axis("Residual", "Pa"), residuals, _RESIDUALS_HEIGHT),
        ],
    )


def curve_picture(fit: CurveFit) -> Picture:
    """A thermometer's curve with its points, and their residuals. A click selects a point."""
    curve, labels = fit.calibration, np.array(fit.labels, dtype=str)
    low, high = curve.range
    t = (
        np.geomspace(low, high, _CURVE_SAMPLES)
        if low > 0
        else np.linspace(low, high, _CURVE_SAMPLES)
    )
    expanded = 2 * np.asarray(curve.uncertainty(t))
    readings = [Trace(t, curve.reading(t), "line", ORANGE, name="Curve")]
    residuals = [Trace([low, high], [0, 0], "line", GREY)]
    # A bad point that was taken out must not go on flattening the residuals of the others.
    reach = (np.abs(fit.residuals) + np.nan_to_num(fit.u))[fit.used].max()
    far = ~fit.used & (np.abs(fit.residuals) > _FARTHEST_UNFITTED * reach)

    def points(own: NDArray[np.bool_], y: Floats, colour: str, **options: Any) -> Trace:
        names = labels[own].tolist() if len(labels) else []
        return Trace(fit.temperature[own], y[own], "points", colour, labels=names, **options)

    for own, colour, name in (
        (fit.used & ~fit.outliers, BLUE, "Points"),
        (fit.outliers, RED, "Outliers, kept"),
        (~fit.used & np.isfinite(fit.temperature + fit.reading), GREY, "Not fitted"),
    ):
        if own.any():
            readings.append(points(own, fit.reading, colour, name=name))
            residuals.append(points(own & ~far, fit.residuals, colour, u=fit.u[own & ~far]))
    if far.any():
        values = first_few([format_small(x, "K") for x in fit.residuals[far]], most=3)
        residuals.append(Trace([], [], "points", GREY, name=f"Not fitted, off the scale: {values}"))
    return Picture(
        Axis(
            f"Temperature ({curve.scale})" if curve.scale else "Temperature", "K", may_be_log=True
        ),
        [
            Panel(Axis("Reading", curve.unit, may_be_log=True), readings),
            Panel(Axis("Curve − point", "K"), residuals),
            Panel(Axis("U of the curve (k = 2)", "K"), [Trace(t, expanded, "line", SKY)], 80),
        ],
    )


def sprt_picture(sprt: Sprt) -> Picture:
    """The residuals of an SPRT's points, and its uncertainty across the range."""
    t = np.linspace(*sprt.range, _CURVE_SAMPLES)
    residuals = [Trace(sprt.range, [0, 0], "line", GREY)]
    for used, rows in sprt.residuals.groupby("used"):
        colour, name = (BLUE, "Points") if used else (RED, "Checks")
        values = rows["T_K"], rows["residual_K"].round(_RESIDUAL_DECIMALS)
        residuals.append(Trace(*values, "points", colour, name=name, u=rows["u_T_K"]))
    expanded = Trace(t, 2 * np.asarray(sprt.total_uncertainty(t)), "line", SKY)
    return Picture(
        Axis("Temperature (ITS-90)", "K"),
        [
            Panel(Axis("Curve − point", "K"), residuals, _RESIDUALS_HEIGHT),
            Panel(Axis("U (k = 2)", "K"), [expanded], _RESIDUALS_HEIGHT),
        ],
    )
