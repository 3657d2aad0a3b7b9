"""Figures of a thermometer's calibration, and of two calibrations compared."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes

from ...array_types import Floats
from ...thermometers import Comparison, CurveFit, Sprt
from ...thermometers.calibration import Calibration
from ...thermometers.certified import certified_temperature
from ...wording import counted
from .panels import Drawn, Panels, Where, drawing
from .style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    label,
    log_axis,
)

_SAMPLES = 400  # Enough for a smooth line.
_LINE_LENGTH = 90  # Characters, for a remark above the curve.
_LOG_RATIO = 15  # Temperatures that span more than this get a logarithmic axis.
_MOST_HEADROOM = 4  # Times the largest residual. On a wider scale, residuals look like zero.
_ROUNDING = 1e-9  # Of the temperature. Smaller residuals are not worth a scale of their own.


def _temperature_axis(ax: Axes, t: Floats, scale: str = "") -> None:
    ax.set_xlabel(f"Temperature ({scale}) / K" if scale else "Temperature / K")
    log_axis(ax.xaxis, t, _LOG_RATIO)


def _uncertainty_band(ax: Axes, t: Floats, u: float | Floats, of: str) -> None:
    """Draw ±2u in mK, from u in K."""
    ax.fill_between(t, -2e3 * u, 2e3 * u, color=SKY, alpha=0.35, lw=0, label=f"U of {of} (k = 2)")


def _coverage_band(ax: Axes, t: Floats, calibration: Calibration, probability: float) -> None:
    """Draw ±U in mK, with each k from the degrees of freedom."""
    measured = certified_temperature(calibration, t)
    half = 1e3 * measured.expanded(probability)
    text = f"U of the curve ({100 * probability:g} %)"
    ax.fill_between(t, -half, half, color=SKY, alpha=0.35, lw=0, label=text)


def _draw_points(fit: CurveFit, top: Axes, bottom: Axes) -> None:
    for mask, marker, colour, text in (
        (fit.used & ~fit.outliers, "o", BLUE, "Points"),
        (fit.outliers, "D", RED, "Outliers, kept"),
        (~fit.used & np.isfinite(fit.residuals), "x", GREY, "Excluded"),
    ):
        if mask.any():
            t = fit.temperature[mask]
            residuals, u = 1e3 * fit.residuals[mask], 1e3 * np.nan_to_num(fit.u[mask])
            top.plot(t, fit.reading[mask], marker, ms=3.5, color=colour, label=text)
            bottom.errorbar(t, residuals, u, fmt=marker, ms=3.5, color=colour, lw=0.7, capsize=0)


def _residuals_limit(source: CurveFit | Calibration) -> float:
    """The widest scale on which the residuals can be seen [K]. It is infinite without any."""
    if not isinstance(source, CurveFit):
        return math.inf
    residuals = np.abs(source.residuals[np.isfinite(source.residuals)])
    if residuals.max(initial=0) <= _ROUNDING * source.calibration.range[1]:
        return math.inf
    return _MOST_HEADROOM * float(residuals.max())


def _draw_sprt(sprt: Sprt, top: Axes, bottom: Axes) -> None:
    if sprt.points:
        top.plot(*np.array(sprt.points).T, "o", color=BLUE, label="Points")
    for used, rows in sprt.residuals.groupby("used"):
        residuals, u = 1e3 * rows["residual_K"], 1e3 * rows["u_T_K"].fillna(0)
        marker, colour, text = ("o", BLUE, None) if used else ("D", RED, "Checks")
        bottom.errorbar(
            rows["T_K"], residuals, u, fmt=marker, ms=3.5, color=colour, lw=0.7, label=text
        )
        bottom.set_ylabel("Curve − point / mK")


def _draw_reservations(sprt: Sprt, top: Axes) -> None:
    lines = [] if sprt.acceptable else ["Does not meet the ITS-90's criteria."]
    if sprt.doubts:
        lines.append(f"{counted(len(sprt.doubts), 'warning')}: see the calibration.")
    if sprt.not_evaluated:
        text = f"Not evaluated: {'; '.join(sprt.not_evaluated)}."
        lines += textwrap.wrap(text, _LINE_LENGTH, max_lines=2, placeholder=" …")
    top.text(
        0.02, 0.96, "\n".join(lines), transform=top.transAxes, va="top", size=7, parse_math=False
    )


@drawing
def calibration_figure(
    source: CurveFit | Calibration, *, ax: Where = None, probability: float | None = None
) -> Drawn:
    """Draw a thermometer's calibration, with its residuals and its uncertainty.

    Parameters
    ----------
    source : CurveFit, CurveCalibration or Sprt
        The calibration. A `CurveCalibration` has no residuals.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: two axes, or one that is divided among the panels.
    probability : float, optional
        The coverage probability of a curve's band, such as 0.95, in place of k = 2. This is for
        a certificate, so what that says of an `Sprt` is not written in the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The reading against temperature [K]. Below it, the residuals and the expanded uncertainty
        of the curve, k = 2 [mK]. An uncertainty that would dwarf the residuals gets a third panel,
        unless `ax` holds two axes; then it runs off their scale.
        In a figure of pyplot's, the first axes are returned.
    """
    calibration = source.calibration if isinstance(source, CurveFit) else source
    low, high = calibration.range
    t = np.geomspace(low, high, _SAMPLES) if low > 0 else np.linspace(low, high, _SAMPLES)
    limit = _residuals_limit(source)
    is_band_apart = math.isfinite(limit) and 2 * np.max(calibration.uncertainty(t)) > limit
    if is_band_apart and np.array(ax, dtype=object).size == 1:
        panels = Panels(ax, 3, size=(9, 5.6), share="x", height_ratios=(1.2, 1, 0.7))
    else:
        panels = Panels(ax, 2, size=(9, 5), share="x", height_ratios=(1.2, 1))
    top, middle, bottom = panels.axes[0], panels.axes[1], panels.axes[-1]
    reading = calibration.reading(t)
    top.plot(t, reading, color=ORANGE, label="Calibration")
    top.set_ylabel(label("Reading", calibration.unit))
    log_axis(top.yaxis, reading)
    if probability is not None:
        _coverage_band(bottom, t, calibration, probability)
    elif isinstance(source, Sprt):
        _uncertainty_band(bottom, t, source.total_uncertainty(t), "curve and non-uniqueness")
    else:
        _uncertainty_band(bottom, t, calibration.uncertainty(t), "the curve")
    middle.axhline(0, color=GREY, lw=0.8)
    bottom.set_ylabel("Uncertainty / mK")
    if isinstance(source, CurveFit):
        _draw_points(source, top, middle)
        middle.set_ylabel("Curve − point / mK")
        if max(np.abs(middle.get_ylim())) > 1e3 * limit:  # Long error bars run off the scale.
            middle.set_ylim(-1e3 * limit, 1e3 * limit)
    elif isinstance(source, Sprt):
        _draw_sprt(source, top, middle)
        if probability is None:
            _draw_reservations(source, top)
    _temperature_axis(bottom, t, calibration.scale)
    panels.legend()
    return panels.finished(calibration.simulated)


@drawing
def comparison_figure(
    comparison: Comparison, *, simulated: bool = False, ax: Where = None
) -> Drawn:
    """Draw the difference between two calibrations of one thermometer.

    Parameters
    ----------
    comparison : Comparison
        What `compare_calibrations` returned.
    simulated : bool, default False
        Whether to mark the figure as made from simulated data. A simulated comparison always is.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The later calibration minus the earlier, with its expanded uncertainty, k = 2 [mK].
        In a figure of pyplot's, the first axes are returned.
    """
    panels = Panels(ax, size=(9, 3.2))
    (ax,) = panels.axes
    t = comparison.temperature
    _uncertainty_band(ax, t, comparison.u, "the difference")
    ax.plot(t, 1e3 * comparison.difference, color=BLUE, label="Later − earlier")
    ax.set_ylabel("Difference / mK")
    _temperature_axis(ax, t, comparison.scale)
    panels.legend()
    return panels.finished(simulated or comparison.simulated)
