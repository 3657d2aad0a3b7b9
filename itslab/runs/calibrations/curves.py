"""A thermometer's calibration from a run, a result, or any table of points."""

import inspect
import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...array_types import Mask
from ...errors import InputError, ValidityWarning, suggest
from ...scales.vapour_equations import LAMBDA_POINT
from ...thermometers import CurveFit, fit_curve
from ...thermometers.curves.fit import law_for_three_points
from ...thermometers.curves.laws import LAWS
from ...thermometers.curves.stepped import FEWEST_PER_SIDE, fit_across_step
from ...units import format_small
from ...wording import counted, label_ranges, point_labels
from ..flags import NOT_FOR_CURVES, Flag
from ._labels import labels_in_frame, labels_to_exclude
from ._points import CalibrationPoints
from .history import labelled
from .options import refuse_options
from .sources import TABLE_OPTIONS, Source, calibration_points

# What the curve of a review is fitted with, unless its run file says otherwise.
_AS_REVIEWED = {"model": "chebyshev", "form": "T(R)", "variables": None, "splits": None}
_OF_A_SERIES = ("order", "splits", "form", "variables")


def flag_doubts(points: CalibrationPoints, ignored: Collection[str] = ()) -> list[str]:
    """A sentence for each flag that the points have, those with the `ignored` labels apart."""
    flagged: dict[str, list[str]] = {}
    for label, flags in points.flags.items():
        for flag in flags if label not in ignored else ():
            flagged.setdefault(flag, []).append(label)
    doubts = []
    for flag, labels in flagged.items():
        which = (
            f"Point {labels[0]} is" if len(labels) == 1 else f"Points {label_ranges(labels)} are"
        )
        doubts.append(f"{which} flagged: {flag}.")
        if flag == Flag.PRESSURE_RISING:
            doubts[-1] += (
                " If the liquid is an open bath, it did not follow, and THE CURVE IS WRONG there. "
                "Add a [bath] or a [bulb] table to the run."
            )
    return doubts


def _fit(arrays: dict[str, Any], used: Mask, step: float, options: dict[str, Any]) -> CurveFit:
    """One curve; or one on each side of the lambda point, if there is a step and points enough."""
    t, splits = arrays["temperature"], options.pop("splits", None)

    def fit_side(own: Mask) -> CurveFit:
        inside = t[own & used]
        cuts = splits and [x for x in splits if own.all() or inside.min() < x < inside.max()]
        return fit_curve(
            **arrays, exclude=np.flatnonzero(~(own & used)).tolist(), splits=cuts, **options
        )

    fewest = min(np.sum(used & (t <= LAMBDA_POINT)), np.sum(used & (t > LAMBDA_POINT)))
    has_room = fewest >= max(FEWEST_PER_SIDE, (options.get("order") or 0) + 2)
    is_series = options.get("model", "chebyshev") == "chebyshev"
    if not step or not fewest:
        return fit_side(np.ones(len(t), dtype=bool))
    doubt = f"The points have a step of {format_small(abs(step), 'K')} at the lambda point. "
    if has_room and is_series:
        fit = fit_across_step(fit_side, t, LAMBDA_POINT)
        doubt += "Each side has a curve of its own, and a short piece joins them."
    else:
        fit = fit_side(np.ones(len(t), dtype=bool))
        doubt += "One curve goes through it, because each side cannot have its own."
    warnings.warn(doubt, ValidityWarning, stacklevel=4)
    return replace(fit, doubts=(doubt, *fit.doubts))


def _refuse_unused(points: CalibrationPoints, keep_flagged: bool, options: dict[str, Any]) -> None:
    if not points.is_of_run:
        refuse_options({"keep_flagged": keep_flagged}, "a table of points, which has no flags")
    unused = {name: options.get(name) for name in _OF_A_SERIES}
    if law := LAWS.get(options.get("model", "")):
        unused = {name: x for name, x in unused.items() if x != law.form}
        refuse_options(unused, f"the {law.title}, which is not a series")
    if options.get("model") == "curie-weiss":
        # It is a law for the reading, and linear variables give all points the same weight.
        unused = {name: x for name, x in unused.items() if x not in ("R(T)", "linear")}
        refuse_options(unused, "the Curie-Weiss law, which is not a series")


def _stated(points: CalibrationPoints) -> dict[str, Any]:
    """The choices of the run file, and the review's order, which comes before the run file's."""
    table = points.choices
    stated = {
        "model": table.model,
        "form": table.form,
        "variables": table.variables,
        "order": points.order or table.order,
        "splits": [split.value for split in table.splits or ()],
    }
    return {name: choice for name, choice in stated.items() if choice}


def _with_stated(options: dict[str, Any], points: CalibrationPoints) -> dict[str, Any]:
    """The given options, and what the run states of the others."""
    given = {name: option for name, option in options.items() if option is not None}
    stated = _stated(points)
    if given.get("model") not in (None, stated.get("model", "chebyshev")):
        stated = {}  # Those were for another model.
    elif stated.get("model", "chebyshev") != "chebyshev" and not points.choices.order:
        stated.pop("order", None)  # The review's order is for the run's other thermometers.
    return stated | given


def _notes_on_stated(points: CalibrationPoints, options: dict[str, Any]) -> list[str]:
    in_file = _stated(replace(points, order=None))
    used = [f"{name} = {x}" for name, x in in_file.items() if options.get(name) == x]
    if points.choices.exclude:
        used.append(f"{point_labels(points.choices.exclude)} not fitted")
    notes = [f"From [[curve]] in the run file: {'; '.join(used)}."] if used else []
    if points.order and points.choices.order not in (None, points.order):
        notes.append(f"The review's order {points.order} comes before that of the run file.")
    return notes


def _departures(
    points: CalibrationPoints, labels: list[str], keep_flagged: bool, options: dict[str, Any]
) -> list[str]:
    """A sentence if the options ask for another curve than that of the run's review."""
    reviewed = {**_AS_REVIEWED, "order": None, **_stated(points)}
    names = [name for name, usual in reviewed.items() if options.get(name) not in (None, usual)]
    names += [
        name for name in ("shared_temperature", "shared_reading") if np.any(options.get(name))
    ]
    names += [
        name for name, given in (("exclude", labels), ("keep_flagged", keep_flagged)) if given
    ]
    if not points.review or points.review.startswith("not applied") or not names:
        return []
    return [f"This is NOT the curve of the review: it was fitted with another {', '.join(names)}."]


def fit_points(
    points: CalibrationPoints,
    exclude: Iterable[object] = (),
    keep_flagged: bool = False,
    **options: Any,
) -> CurveFit:
    """`fit_curve` on these points. `exclude` holds labels, or line numbers."""
    if points.current is not None:
        raise InputError(
            "These are the ratios W of an SPRT. Add --subrange, or in Python use calibrate_sprt."
        )
    frame, labels = points.frame, labels_to_exclude(exclude, points)
    notes = [*points.notes, *_departures(points, labels, keep_flagged, options)]
    options = _with_stated(options, points)
    notes += _notes_on_stated(points, options)
    labels += [x for x in points.choices.exclude if x in frame.index and x not in labels]
    _refuse_unused(points, keep_flagged, options)
    doubts = list(points.doubts)
    for flag in () if keep_flagged else sorted(NOT_FOR_CURVES):
        if own := [x for x, flags in points.flags.items() if flag in flags and x not in labels]:
            doubts.append(f"Flagged {flag}, and so not fitted: {point_labels(own)}.")
            labels += own
    is_gap = frame[["temperature", "reading"]].isna().any(axis=1).to_numpy()
    if gaps := [label for label in frame.index[is_gap] if label not in labels]:
        doubts.append(f"No temperature or no reading, and so not fitted: {label_ranges(gaps)}.")
    used = ~is_gap & ~frame.index.isin(labels)
    if used.sum() < 3 <= len(used) and doubts:
        raise InputError(
            f"Only {counted(used.sum(), 'point is', 'points are')} left for a curve. "
            f"{' '.join(doubts)}"
        )
    frame, of_rows = points.checked(used)
    doubts += [*of_rows, *flag_doubts(points, {*labels, *gaps})]
    for doubt in doubts:
        warnings.warn(doubt, ValidityWarning, stacklevel=3)
    arrays = {str(name): column.to_numpy() for name, column in frame.items()}
    for name in ("shared_temperature", "shared_reading"):
        arrays[name] = np.hypot(arrays.get(name, 0.0), options.pop(name, 0.0))
    scale = options.pop("scale", "") or points.scale
    if points.scale not in ("", scale):
        raise InputError(f"These points are on the {points.scale}, not on the {scale}.")
    if not any(options.get(name) for name in ("model", *_OF_A_SERIES)) and (
        law := law_for_three_points(
            arrays["temperature"][used], arrays["reading"][used], points.unit
        )
    ):
        options["model"] = law
        notes.append(
            f"Three temperatures are too few for a series, and the points suit the "
            f"{LAWS[law].title}, so that was fitted. --model chooses another."
        )
    fit = _fit(arrays, used, points.lambda_step, {"unit": points.unit, "scale": scale, **options})
    calibration = replace(
        fit.calibration, date=points.date, simulated=points.simulated, _reviews=points.reviews
    )
    doubts += fit.doubts
    if fit.missed:
        missed = label_ranges([frame.index[i] for i in fit.missed])
        doubts.append(f"The missed points have the labels, or are on the lines, {missed}.")
        warnings.warn(doubts[-1], ValidityWarning, stacklevel=3)
    return replace(
        fit,
        calibration=calibration,
        doubts=tuple(doubts),
        labels=tuple(frame.index),
        notes=(*notes, *fit.notes),
        review=points.review,
        _inputs=tuple(points.inputs),
        _is_by_line=points.is_by_line,
    )


def calibrate(
    source: Source,
    *,
    exclude: Iterable[object] = (),
    thermometer: str | None = None,
    keep_flagged: bool = False,
    unreviewed: bool = False,
    serial: str | None = None,
    date: str | None = None,
    **options: Any,
) -> CurveFit:
    """Fit a thermometer's curve to the points of a run, or to any table of points.

    A run's [[curve]] table and its review record are applied. Options given here come first.

    Parameters
    ----------
    source : Result, Run, path, DataFrame or Dataset
        A result, a run, a run file, a result's files, or a table of temperatures and readings.
        A table's units come from its titles, or from `units` attributes.
    exclude : iterable
        The labels of the points to leave out, from a column such as ``point``. Without labels, a
        file's line numbers, or values of a DataFrame's index. "line 5" is always a line, and a
        ``pandas.Index`` is always of the index.
    thermometer : str, optional
        The name of the thermometer, if the run has several.
    keep_flagged : bool
        Also fit the points at which the thermometer did not have the point's temperature: those
        flagged `stuck`, `bath-not-following` or `lambda-transition`.
    unreviewed : bool
        Whether to fit a run without its review record.
    serial : str, optional
        The thermometer's serial number, by which `open_history` knows it.
    date : str, optional
        The date of the calibration, as "2025-03-31". By default, that of the run's log.
    **options
        The keywords of `itslab.thermometers.fit_curve`. For a table also the titles of its columns
        `temperature`, `reading`, `u_temperature`, `u_reading` and `label`; `temperature_unit` and
        `reading_unit`; and `options`, a `ReadOptions`. One that does not apply is an error.

    Returns
    -------
    CurveFit
        The calibration, with its residuals [K] and its doubts. Each doubt is a `ValidityWarning`.
        Its `notes` say which columns were used, and how the run's review stands.

    Examples
    --------
    >>> import itslab
    >>> fit = itslab.calibrate(itslab.example("helium-3"))
    >>> round(fit.calibration.temperature(4.2749854), 4)
    2.0
    """
    known = [*TABLE_OPTIONS, *inspect.signature(fit_curve).parameters]
    known += ["thermometer", "unreviewed", "serial", "date"]
    for name in options:
        if name not in known or name == "unit":
            raise InputError(
                f"calibrate has no option {name!r}. {suggest(name, set(known) - {name})}"
            )
    if isinstance(exclude, str) or not isinstance(exclude, Iterable):
        exclude = [exclude]
    if options.get("splits") is not None:
        options["splits"] = np.atleast_1d(options["splits"]).tolist()
    if not isinstance(options.get("order"), Integral | None):
        raise InputError(f"order is a whole number, such as 4, and not {options['order']!r}.")
    of_table = {name: options.pop(name) for name in TABLE_OPTIONS if name in options}
    points = calibration_points(source, thermometer=thermometer, unreviewed=unreviewed, **of_table)
    if isinstance(source, pd.DataFrame):
        exclude = labels_in_frame(source, exclude, points)
    fit = fit_points(points, exclude, keep_flagged, **options)
    return replace(fit, calibration=labelled(fit.calibration, serial, date))
