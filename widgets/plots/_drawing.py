"""One panel as shapes in the unit square, for the span in view."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from itslab.array_types import Floats, Positions
from itslab.reports.figures.style import GREEN

from .axes import Range, Ticks
from .content import Band, Panel, Trace

SELECTED = GREEN
_MOST_DOTS = 600  # Readings in view. More than these would run together.
_NARROWEST_BAND = 0.002  # Of the width, so that even one reading's band can be seen.
_NARROWEST_UNLABELLED = 0.008  # Such a band marks a spike, whose own line would hide a thinner one.
_MARK_WIDTH = 0.012  # Of the width, for the tint behind a selected value.
_LABEL_ROOM = 0.011  # Of the width, for each character of a band's label.
_LONGEST_LABEL = 12  # Characters.
_Y_MARGIN = 0.1
_PIXELS_PER_TICK = 24
_FEWEST_TICKS = 5  # That are asked for. Then at least two round values lie in any range.


class Path(NamedTuple):
    """Places in the unit square. NaN lifts the pen."""

    x: Floats
    y: Floats
    colour: str


@dataclass
class Drawing:
    y_range: Range
    y_ticks: Ticks
    areas: list[Path] = field(default_factory=list)
    lines: list[Path] = field(default_factory=list)
    dots: list[Path] = field(default_factory=list)
    points: list[Path] = field(default_factory=list)
    labels: list[tuple[float, str]] = field(default_factory=list)  # Along the top.
    rows: list[tuple[Trace, Positions]] = field(default_factory=list)  # What is in view.


def _strokes(columns: Sequence[Floats]) -> Floats:
    """One stroke through the columns for each row, with the pen lifted between them."""
    return np.column_stack([*columns, np.full(len(columns[0]), np.nan)]).ravel()


def rectangles(
    left: Floats, right: Floats, colour: str, ends: tuple[float, float] = (0, 1)
) -> Path:
    bottom, top = (np.full(len(left), float(end)) for end in ends)
    return Path(_strokes([left, left, right, right]), _strokes([bottom, top, top, bottom]), colour)


def band_places(bands: Sequence[Band], view: Range) -> tuple[Floats, Floats]:
    """The left and the right edge of each band."""
    left, right = view.place([x.low for x in bands]), view.place([x.high for x in bands])
    least = np.array([_NARROWEST_BAND if x.label else _NARROWEST_UNLABELLED for x in bands])
    missing = np.maximum(least - (right - left), 0) / 2
    return left - missing, right + missing


def _add_bands(drawing: Drawing, bands: Sequence[Band], view: Range, selected: str) -> None:
    left, right = band_places(bands, view)
    seen = (right > 0) & (left < 1)
    left, right = np.clip(left, 0, 1), np.clip(right, 0, 1)
    colours = np.array([SELECTED if x.label and x.label == selected else x.colour for x in bands])
    for colour in dict.fromkeys(colours[seen].tolist()):
        own = seen & (colours == colour)
        drawing.areas.append(rectangles(left[own], right[own], colour))
    free_from = 0.0
    for i in sorted(np.flatnonzero(seen).tolist(), key=lambda i: left[i]):
        text, middle = bands[i].label[:_LONGEST_LABEL], (left[i] + right[i]) / 2
        half = _LABEL_ROOM * (len(text) + 1) / 2
        if text and middle - half >= free_from and middle + half <= 1:
            drawing.labels.append((middle, text))
            free_from = middle + half


def _add_trace(drawing: Drawing, trace: Trace, rows: Positions, view: Range) -> None:
    x, y = view.place(trace.x[rows]), drawing.y_range.place(trace.y[rows])
    if trace.style in ("readings", "line"):
        joined = trace.with_neighbours(rows, view.low, view.high)
        joined = joined[np.isfinite(trace.y[joined])]
        line = view.place(trace.x[joined]), drawing.y_range.place(trace.y[joined])
        drawing.lines.append(Path(*line, trace.colour))
    if trace.u is not None:
        low, high = np.split(drawing.y_range.place(trace.ends(rows)), 2)
        drawing.lines.append(Path(_strokes([x, x]), _strokes([low, high]), trace.colour))
    if trace.style == "dots" or (trace.style == "readings" and len(rows) <= _MOST_DOTS):
        drawing.dots.append(Path(_strokes([x]), _strokes([y]), trace.colour))
    if trace.style == "points":
        drawing.points.append(Path(_strokes([x]), _strokes([y]), trace.colour))


def _mark_selected(drawing: Drawing, view: Range, selected: str) -> None:
    """Once for each place. Tints on top of each other would hide the point."""
    values = {
        trace.x[row]
        for trace, rows in drawing.rows
        if trace.labels
        for row in rows
        if trace.labels[row] == selected
    }
    if values:
        x = view.place(sorted(values))
        drawing.areas.append(rectangles(x - _MARK_WIDTH / 2, x + _MARK_WIDTH / 2, SELECTED))


def _range_of(panel: Panel, shown: Sequence[tuple[Trace, Positions]]) -> Range:
    values = np.concatenate([[], *(trace.ends(rows) for trace, rows in shown)])
    low, high = (values.min(), values.max()) if len(values) else (np.nan, np.nan)
    return Range.around(float(low), float(high), panel.axis, _Y_MARGIN)


def fitting_range(panel: Panel, low: float, high: float) -> Range:
    """The vertical range that fits the values in this span."""
    return _range_of(panel, [(trace, trace.rows_between(low, high)) for trace in panel.traces])


def draw_panel(
    panel: Panel, view: Range, bands: Sequence[Band], selected: str, y_range: Range | None = None
) -> Drawing:
    """Without a `y_range`, the vertical axis fits what is in view."""
    in_view = [(trace, trace.rows_between(view.low, view.high)) for trace in panel.traces]
    if y_range is None:
        y_range = _range_of(panel, in_view)
    ticks = panel.axis.ticks(
        y_range.low, y_range.high, max(panel.height // _PIXELS_PER_TICK, _FEWEST_TICKS)
    )
    drawing = Drawing(y_range, ticks, rows=in_view)
    _add_bands(drawing, bands, view, selected)
    for trace, rows in in_view:
        _add_trace(drawing, trace, rows, view)
    _mark_selected(drawing, view, selected)
    return drawing
