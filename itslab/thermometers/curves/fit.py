"""From points to a thermometer's calibration curve."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...array_types import Floats, Mask, Positions
from ...display.methods import Reported, displayed
from ...errors import InputError, ValidityWarning
from ...uncertainty import Uncertain, coverage_factor
from ...units import format_small
from ...wording import counted, plural
from ..displays import curve_fit_display
from ._law_fit import count_set_points, doubts_on_law, fit_law, law_suited_to, notes_on_law
from ._misses import doubt_on_misses, find_misses, uncertainty_of_misses
from ._piece_fit import Logarithms, Points, best_chebyshev, fit_curie_weiss, neighbour_correlation
from ._platinum_error import error_for_platinum, note_on_error
from ._ranges import RangeFits, automatic_cuts, fit_ranges
from ._truncation import Truncation, truncation_of
from .curve import CurveCalibration, Form
from .laws import LAWS, LawName

Model: TypeAlias = Literal["chebyshev", "curie-weiss", LawName]
Variables = Literal["linear", "log-reading", "log-temperature", "log"]
# Whether the reading, and whether the temperature, is taken in logarithms.
_VARIABLES = {
    "linear": (False, False),
    "log-reading": (True, False),
    "log-temperature": (False, True),
    "log": (True, True),
}
_ONLY_REPEATS = (
    "There are as many coefficients as set points, so no point checks the curve between them. "
    "Its uncertainty there is an estimate, from how quickly the coefficients fall off."
)
_FEWEST_POINTS = 3  # For a straight line and one degree of freedom.
_RELATIVE_STEP = 1e-6  # In T, for the slope by a central difference.
_FALSE_OUTLIER = 0.01  # The probability that any one of a set of good points is called an outlier.
_ROUNDING = 1e-7  # Of the span in T. Smaller residuals are not searched for outliers or structure.
# The neighbour correlation of n random residuals has a standard deviation of about 1/√n.
_STRUCTURE_SIGMAS = 2.5
_LARGEST_BIRGE_RATIO = 2  # Scatter over stated uncertainty. Above it, the user is told.
_OUTLIERS_NAMED = 6  # In a warning.


@displayed(curve_fit_display)
@dataclass(frozen=True)
class CurveFit(Reported):
    """A calibration with the evidence for it, from `fit_curve` or `itslab.calibrate`.

    The arrays hold every point, used or not, in the order in which they were given.

    Parameters
    ----------
    calibration : CurveCalibration
        The fitted curve.
    temperature : ndarray
        Temperature of each point [K].
    reading : ndarray
        Reading of each point [unit of the calibration].
    residuals : ndarray
        The curve's temperature minus the point's [K].
    u : ndarray
        Standard uncertainty that gave each point its weight [K]. NaN if there was none.
    used : ndarray of bool
        Whether the point was fitted.
    outliers : ndarray of bool
        Whether the point is an outlier. Outliers are fitted like the other points.
    neighbours : float
        Correlation of adjacent residuals [1]. It is about zero, or less, if the curve fits.
    doubts : tuple of str
        The warnings about this fit.
    labels : tuple of str, optional
        Name of each point.
    missed : tuple of int, optional
        Positions of the points that the curve misses: by over 5 % of T, or three in a row
        by far more than the noise. The curve's uncertainty includes these misses.
    notes : tuple of str, optional
        What the residuals cannot show. From `itslab.calibrate` also the columns that were used, and
        remarks on the files and review.
    review : str, optional
        The state of the run's review, such as "approved". Empty if there is no record.
    _inputs : tuple of pathlib.Path, optional
        The files that were read, which saving the calibration must not replace.
    _is_by_line : bool, optional
        Whether the `labels` are the lines of a file.
    _caveats : tuple of str, optional
        Those of the `notes` that a user of the curve must know, and that a certificate repeats.
    """

    calibration: CurveCalibration
    temperature: Floats = field(repr=False)
    reading: Floats = field(repr=False)
    residuals: Floats = field(repr=False)
    u: Floats = field(repr=False)
    used: Mask = field(repr=False)
    outliers: Mask = field(repr=False)
    neighbours: float
    doubts: tuple[str, ...]
    labels: tuple[str, ...] = field(default=(), repr=False)
    missed: tuple[int, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    review: str = ""
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    _is_by_line: bool = field(default=False, repr=False)
    _caveats: tuple[str, ...] = field(default=(), repr=False)

    @property
    def rms(self) -> float:
        """The root mean square of the residuals of the points used [K]."""
        return float(np.sqrt(np.mean(self.residuals[self.used] ** 2)))


class _Measurements(NamedTuple):
    """The points that are fitted, in the order of x."""

    t: Floats
    reading: Floats
    slope: Floats  # d(reading)/dT.
    u: Floats  # In K, from both axes. Zero for all points, or for none.


def _check_choices(model: str, form: str, variables: str | None, unit: str) -> None:
    models = get_args(Model)
    if form not in ("T(R)", "R(T)") or model not in models or variables not in (None, *_VARIABLES):
        raise InputError(
            f'form is "T(R)" or "R(T)"; model one of {", ".join(models)}; variables one of '
            f"{', '.join(_VARIABLES)}."
        )
    if model in LAWS and unit != "Ω":
        raise InputError(
            f"The {LAWS[model].title} is for resistances, but the readings are in "
            f"{unit or 'no stated unit'}. Give them in ohms, or choose another model."
        )


def law_for_three_points(t: Floats, reading: Floats, unit: str) -> LawName | None:
    """Three temperatures fix no more than a line in a series, but they do fix the proper law."""
    if unit != "Ω" or len(t) < _FEWEST_POINTS or count_set_points(t) != _FEWEST_POINTS:
        return None
    return law_suited_to(t, reading)


def _rows_to_fit(t: Floats, reading: Floats, exclude: Sequence[int], form: Form) -> Positions:
    """The points that are complete and not excluded, in the order of x."""
    if t.ndim != 1 or t.shape != reading.shape:
        raise InputError("A calibration needs one reading for each temperature.")
    if any(not 0 <= i < len(t) for i in exclude):
        raise InputError(f"exclude holds positions from 0 to {len(t) - 1}.")
    rows = np.flatnonzero(np.isfinite(t + reading) & ~np.isin(np.arange(len(t)), exclude))
    if min(len(np.unique(t[rows])), len(np.unique(reading[rows]))) < _FEWEST_POINTS:
        raise InputError(
            "A curve needs three or more points with different temperatures and readings."
        )
    x = reading if form == "T(R)" else t
    return rows[np.argsort(x[rows], kind="stable")]


def _uncertainties_at(rows: Positions, given: ArrayLike, count: int) -> Floats:
    """`given` is one uncertainty for all `count` points, or one for each."""
    u = np.broadcast_to(np.asarray(given, dtype=float), count)[rows]
    if not np.all(u >= 0):
        raise InputError(
            "An uncertainty is negative or missing. Give one for every point, or none."
        )
    return u


def _variables_to_try(
    t: Floats, reading: Floats, variables: Variables | None, form: Form
) -> list[Logarithms]:
    """Each choice of logarithms, for x and for y, that the user and the signs allow."""
    allowed = []
    for name in [variables] if variables else list(_VARIABLES):
        log_reading, log_t = _VARIABLES[name]
        if (log_reading and reading.min() <= 0) or (log_t and t.min() <= 0):
            continue
        allowed.append((log_reading, log_t) if form == "T(R)" else (log_t, log_reading))
    if not allowed:
        raise InputError("Logarithms need positive values. Use linear variables.")
    return allowed


def _local_slope(t: Floats, reading: Floats) -> Floats:
    """d(reading)/dT at each point, from a first rough fit."""
    in_logs = bool(t.min() > 0 and reading.min() > 0)
    order = np.argsort(t)
    sigma = reading[order] if in_logs else np.ones_like(t)
    points = Points(t[order], reading[order], sigma, absolute=False)
    rough = best_chebyshev(points, None, [(in_logs, in_logs)]).piece
    step = _RELATIVE_STEP * (t if in_logs else np.ptp(t))
    return (rough.estimate(t + step) - rough.estimate(t - step)) / (2 * step)


def _law_slope(law: str, t: Floats, reading: Floats) -> Floats:
    """d(reading)/dT at each point, from a first fit without weights."""
    form = LAWS[law].form
    x, y = (reading, t) if form == "T(R)" else (t, reading)
    rough = fit_law(law, Points(x, y, np.ones_like(t), absolute=False)).piece
    return CurveCalibration((rough,), form)._sensitivity(t, reading)


def _weighted(measured: _Measurements, form: Form, variables: Variables | None) -> Points:
    """The points as x and y, with the error of y that gives each its weight."""
    t, reading, slope, u = measured
    absolute = bool(u.all())
    if u.any() and not absolute:
        raise InputError(
            "Some points have no uncertainty, and would get infinite weight. Give each one."
        )
    x, y = (reading, t) if form == "T(R)" else (t, reading)
    over_a_decade = t.max() > 10 * t.min() > 0
    if absolute:
        in_kelvin = u
    elif over_a_decade and variables != "linear":
        in_kelvin = t  # Equal relative errors.
    else:
        return Points(x, y, np.ones_like(t), absolute)  # The ordinary fit of y on x.
    return Points(x, y, in_kelvin if form == "T(R)" else np.abs(slope) * in_kelvin, absolute)


def _cuts_at(splits: Sequence[float], t: Floats) -> list[int]:
    """The position of each split temperature in `t`, which may rise or fall."""
    rising = t[0] < t[-1]
    cuts = sorted(int(np.sum(t < split if rising else t > split)) for split in splits)
    if min(np.diff([0, *cuts, len(t)])) < _FEWEST_POINTS:
        raise InputError("Each range needs three or more points. Check the splits, which are in K.")
    return cuts


def fit_curve(
    temperature: ArrayLike,
    reading: ArrayLike,
    *,
    u_temperature: ArrayLike = 0.0,
    u_reading: ArrayLike = 0.0,
    shared_temperature: ArrayLike = 0.0,
    shared_reading: ArrayLike = 0.0,
    model: Model = "chebyshev",
    form: Form = "T(R)",
    variables: Variables | None = None,
    order: int | None = None,
    splits: Sequence[float] | None = None,
    exclude: Sequence[int] = (),
    unit: str = "Ω",
    scale: str = "",
) -> CurveFit:
    """Fit a thermometer's calibration curve to points, by weighted least squares.

    `CurveCalibration` gives the equations. The weight of a point is 1/u², with::

        u² = u_temperature² + (u_reading / (d reading / dT))²

    Without uncertainties, the errors of the fitted variable are taken as equal. Over more than a
    decade, the relative errors in T are taken as equal instead, unless `variables` is "linear".
    What is left as None is chosen by leave-one-out cross-validation.

    Parameters
    ----------
    temperature : array_like
        Temperature of each point [K]. A point with NaN here or in `reading` is not fitted.
    reading : array_like
        The thermometer's reading at each point [`unit`].
    u_temperature : float or array_like, optional
        Standard uncertainty of each temperature, independent of the other points [K].
    u_reading : float or array_like, optional
        Standard uncertainty of each reading, independent of the other points [`unit`].
    shared_temperature : float or array_like, optional
        Standard uncertainty that is common to all temperatures [K]. It does not change the
        weights, and is added to the uncertainty of the curve.
    shared_reading : float or array_like, optional
        The same for the readings [`unit`].
    model : str, default "chebyshev"
        The equation: "chebyshev", "curie-weiss", "callendar-van-dusen", "steinhart-hart", or
        "steinhart-hart-4", which has a term in (ln R)² too. Only the first uses `form`, `order`
        and `splits`.
    form : {"T(R)", "R(T)"}, default "T(R)"
        Whether the series gives the temperature from the reading, or the reverse.
    variables : {"linear", "log-reading", "log-temperature", "log"}, optional
        Which of the two are taken in logarithms.
    order : int, optional
        Order of the series in every range.
    splits : sequence of float, optional
        Temperatures between ranges that get a series each [K]. If only `order` is given, there is
        one range.
    exclude : sequence of int, optional
        Positions of points to leave out, counted from 0. Outliers are never left out otherwise.
    unit : str, default "Ω"
        Unit of the readings.
    scale : str, optional
        Scale of the temperatures, such as "ITS-90".

    Returns
    -------
    fit : CurveFit
        The calibration, with its residuals [K] and outliers.

    Raises
    ------
    InputError
        If the points are too few for the curve, or only some of them have an uncertainty.

    Warns
    -----
    ValidityWarning
        For each of the fit's `doubts`: points that the curve misses, a curve that is not monotonic,
        outliers, structure in the residuals, more scatter than the uncertainties allow, or too few
        points to show that a series has converged.

    Examples
    --------
    >>> t = np.linspace(1, 4, 12)
    >>> round(fit_curve(t, 1000 * np.exp(2 / t**0.25)).calibration.temperature(5375.2), 4)
    2.0
    """
    _check_choices(model, form, variables, unit)
    form = "R(T)" if model == "curie-weiss" else form
    form = LAWS[model].form if model in LAWS else form
    t_all, r_all = np.asarray(temperature, dtype=float), np.asarray(reading, dtype=float)
    rows = _rows_to_fit(t_all, r_all, exclude, form)
    t, r = t_all[rows], r_all[rows]
    u_t, u_r, shared_t, shared_r = (
        _uncertainties_at(rows, u, len(t_all))
        for u in (u_temperature, u_reading, shared_temperature, shared_reading)
    )
    to_try = _variables_to_try(t, r, variables, form)
    slope = _law_slope(model, t, r) if model in LAWS else _local_slope(t, r)
    measured = _Measurements(t, r, slope, np.hypot(u_t, u_r / slope))
    points = _weighted(measured, form, "linear" if model in LAWS else variables)

    if model == "curie-weiss":
        ranges = RangeFits(points, [], [fit_curie_weiss(points)])
    elif model in LAWS:
        ranges = RangeFits(points, [], [fit_law(model, points)])
    elif splits is None and order is None:
        ranges = fit_ranges(points, automatic_cuts(points, to_try), order, to_try)
    else:
        ranges = fit_ranges(points, _cuts_at(splits or (), t), order, to_try)

    common = np.hypot(shared_t, shared_r / slope)
    shared = tuple(sorted(zip(t.tolist(), common.tolist(), strict=True))) if common.any() else ()
    in_y = common if form == "T(R)" else -slope * common
    pieces = ranges.pieces(in_y if shared else None)
    errors = error_for_platinum(ranges.fits[0], form, unit) if len(pieces) == 1 else ()
    has_u = isinstance(pieces[0].coefficients[0], Uncertain)
    calibration = CurveCalibration(
        pieces, form, unit, scale, shared=shared, equation_error=errors if has_u else ()
    )
    # For platinum the error between the points is known, and needs no estimate.
    is_estimated = model == "chebyshev" and not errors
    omitted = truncation_of(ranges, calibration) if is_estimated else Truncation()
    if omitted.added:
        calibration = replace(calibration, truncation=omitted.added)
    u = np.full(len(t_all), np.nan)
    if points.absolute:
        u[rows] = measured.u
    fit = _with_diagnostics(calibration, ranges, rows, t_all, r_all, u)
    weighting = points.sigma if form == "T(R)" else points.sigma / np.abs(slope)
    fit = _with_misses(fit, rows, weighting, measured.u)
    exact, caveats = _remarks_on_exact_fit(ranges), []
    if model in LAWS:
        caveats = [*exact, *notes_on_law(ranges.fits[0])]
        fit = replace(fit, doubts=(*doubts_on_law(model, t, r), *fit.doubts))
    elif exact:  # Unlike a law, a series has no reason to hold between its points.
        fit = replace(fit, doubts=(*fit.doubts, f"{exact[0]} It can be far off there."))
    elif any(one.meets_each_set_point for one in ranges.fits):
        caveats = [_ONLY_REPEATS]
    if omitted.is_doubt:
        fit = replace(fit, doubts=(*fit.doubts, omitted.remark))
    elif omitted.remark:
        caveats.append(omitted.remark)
    caveats += [note_on_error(errors, has_u)] if errors else []
    fit = replace(fit, notes=tuple(caveats), _caveats=tuple(caveats))
    for doubt in fit.doubts:
        warnings.warn(doubt, ValidityWarning, stacklevel=2)
    return fit


def _remarks_on_exact_fit(ranges: RangeFits) -> list[str]:
    if all(fit.dof for fit in ranges.fits):
        return []
    exact = "There are as many coefficients as points, so nothing checks the curve between them. "
    if ranges.points.absolute:
        return [exact + "The points' uncertainties are propagated."]
    return [exact + "The points state no uncertainty, so the fit gives the curve none."]


def residuals_in_kelvin(calibration: CurveCalibration, t: Floats, reading: Floats) -> Floats:
    """The curve's temperature minus each point's."""
    with np.errstate(all="ignore"):
        if calibration.form == "T(R)":
            return calibration._forward(reading) - t
        return (reading - calibration._forward(t)) / calibration._slope(t)


def _with_misses(fit: CurveFit, rows: Positions, weighting: Floats, u: Floats) -> CurveFit:
    """Name the points that the curve misses, and add the misses to its uncertainty."""
    curve, t, reading = fit.calibration, fit.temperature[rows], fit.reading[rows]
    residuals = fit.residuals[rows]
    if curve.form == "R(T)" and curve.monotonic:
        # These residuals are of first order, which can understate a large miss.
        by_inversion = curve._backward(reading) - t
        residuals = np.where(np.abs(by_inversion) > np.abs(residuals), by_inversion, residuals)
    missed = find_misses(t, residuals, weighting, u)
    if not missed.any():
        return fit
    return replace(
        fit,
        calibration=replace(curve, misses=uncertainty_of_misses(reading, residuals, missed)),
        doubts=(doubt_on_misses(t[missed], residuals[missed]), *fit.doubts),
        missed=tuple(sorted(rows[missed].tolist())),
    )


def _find_outliers(ranges: RangeFits) -> Mask:
    """Test each studentized residual against Student's t, with Bonferroni's correction."""
    probability = 1 - _FALSE_OUTLIER / len(ranges.points.x)
    limits = [coverage_factor(max(fit.dof - 1, 1), probability) for fit in ranges.fits]
    studentized = ranges.without_overlap(lambda fit: fit.studentized)
    # With one spare point, all residuals are equally suspect, and none can be singled out.
    limits = [x if fit.dof > 1 else np.inf for x, fit in zip(limits, ranges.fits, strict=True)]
    return np.concatenate(
        [np.abs(part) > limit for part, limit in zip(studentized, limits, strict=True)]
    )


def _with_diagnostics(
    calibration: CurveCalibration,
    ranges: RangeFits,
    rows: Positions,
    t: Floats,
    reading: Floats,
    u: Floats,
) -> CurveFit:
    """Add residuals, outliers and warnings. The arrays hold all points; `rows` were fitted."""
    used = np.isin(np.arange(len(t)), rows)
    residuals = residuals_in_kelvin(calibration, t, reading)
    if not any(fit.dof for fit in ranges.fits):
        residuals[rows] = 0  # The curve passes through them, and the rest is rounding.
    only_rounding = np.sqrt(np.mean((residuals[rows] / np.ptp(t[rows])) ** 2)) < _ROUNDING
    outliers = np.zeros(len(t), dtype=bool)
    if not only_rounding:
        outliers[rows] = _find_outliers(ranges)
    neighbours = neighbour_correlation(ranges.without_overlap(lambda fit: fit.scaled))
    dof = max(sum(fit.dof for fit in ranges.fits), 1)
    birge_ratio = np.sqrt(np.sum((residuals / u)[rows] ** 2) / dof)

    doubts = []
    if not calibration.monotonic:
        doubts.append(
            "The curve is not monotonic, so it cannot be inverted. "
            "Lower the order, or check the points."
        )
    if outliers.any():
        where = ", ".join(f"{x:.6g} K" for x in t[outliers][:_OUTLIERS_NAMED])
        doubts.append(
            f"{counted(outliers.sum(), 'outlier')}, at {where}. "
            f"{plural(outliers.sum(), 'It was', 'They were')} kept."
        )
    if neighbours > _STRUCTURE_SIGMAS / np.sqrt(len(rows)) and not only_rounding:
        is_series = calibration.pieces[0].ends is not None
        remedy = "Raise the order, or split the range" if is_series else "Try a Chebyshev series"
        doubts.append(f"The residuals show structure. {remedy}.")
    if birge_ratio > _LARGEST_BIRGE_RATIO:
        rms = format_small(float(np.sqrt(np.mean(residuals[used] ** 2))), "K")
        doubts.append(
            f"The points scatter {birge_ratio:.1f} times as much as their uncertainties allow "
            f"(rms {rms}). The curve's uncertainty was enlarged to match."
        )
    return CurveFit(
        calibration, t, reading, residuals, u, used, outliers, neighbours, tuple(doubts)
    )
