"""A panel in the browser: bqplot draws the unit square, and ipyevents reports the mouse on it.

The scales never change. So a zoom is one change of data, and no value is rounded in the browser.
Ticks are labels of our own, since an axis of bqplot does not follow a change of its labels.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import bqplot
import ipyevents
import ipywidgets
import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from itslab.array_types import Floats
from itslab.reports.figures.style import GREY

from ._drawing import Drawing, Path
from .axes import Ticks
from .content import Panel

LEFT, RIGHT, TOP = 64, 14, 4  # Margins, in pixels.
_BOTTOM, _BOTTOM_WITH_AXIS = 6, 38
_INK = "var(--jp-ui-font-color1)"
_FAR = 1000  # A line's end may lie so far outside the square before it is cut short.
_MOVE_INTERVAL = 30  # ms between two reports of a moving mouse or wheel.


def _themed(colour: str) -> str:
    """A dark theme has a grey of its own."""
    return f"var(--plot-grey, {GREY})" if colour == GREY else colour


class Mouse(NamedTuple):
    """An event of the browser. `x` and `y` are places in the unit square."""

    kind: str
    x: float
    y: float
    width: float  # Of the square, in pixels.
    height: float
    is_pressed: bool = False
    shift: bool = False
    wheel: float = 0.0
    time: float = 0.0  # In ms, by the browser's clock.


def _fill(mark: bqplot.Lines, paths: Sequence[Path]) -> None:
    """All paths in one mark, since each mark costs a message. A lone place is drawn as a dot."""
    length = max([0, *(len(path.x) for path in paths)]) + 2
    x, y = np.full((2, max(len(paths), 1), length), np.nan, dtype="float32")
    x[:, -1] = y[:, -1] = -1  # bqplot needs a last place on every path. It is out of sight.
    for i, path in enumerate(paths):
        x[i, : len(path.x)], y[i, : len(path.y)] = np.clip(path[:2], -_FAR, _FAR)
    with mark.hold_sync():
        shown = np.atleast_2d(mark.x, mark.y)  # bqplot keeps a lone path as a plain row.
        if not np.array_equal([x, y], shown, equal_nan=True):
            mark.x, mark.y = x, y
        mark.colors = [_themed(path.colour) for path in paths] or ["black"]
        if mark.fill != "none":
            mark.fill_colors = mark.colors


def _write(mark: bqplot.Label, x: ArrayLike, y: ArrayLike, texts: Sequence[str]) -> None:
    with mark.hold_sync():
        mark.x, mark.y = (np.full(len(texts), places, dtype=float) for places in (x, y))
        mark.text = list(texts)


def _grid(x_places: Floats, y_places: Floats) -> list[Path]:
    """A line at each tick, and the two axes."""
    across = [[0, 1, np.nan]] * len(y_places) + [[x, x, np.nan] for x in x_places]
    up = [[y, y, np.nan] for y in y_places] + [[0, 1, np.nan]] * len(x_places)
    return [
        Path(np.ravel(across), np.ravel(up), "var(--jp-border-color2)"),
        Path(np.array([0.0, 0, 1]), np.array([1.0, 0, 0]), "var(--jp-border-color0)"),
    ]


class Canvas(ipywidgets.VBox):  # type: ignore[misc]
    """A line of text over a figure. `on_mouse` is called for each event on the figure."""

    def __init__(self, on_mouse: Callable[["Canvas", Mouse], None]) -> None:
        self._on_mouse = on_mouse
        scales = {name: bqplot.LinearScale(min=0, max=1, allow_padding=False) for name in "xy"}

        def lines(width: float, opacity: float = 0.0) -> bqplot.Lines:
            filled = {"fill": "inside", "fill_opacities": [opacity] * 8} if opacity else {}
            return bqplot.Lines(scales=scales, stroke_width=width, **filled)

        def words(align: str, **offset: int) -> bqplot.Label:
            look = {"default_size": 11, "font_weight": "normal", "colors": [_INK]}
            return bqplot.Label(scales=scales, align=align, apply_clip=False, **look, **offset)

        self._areas, self._lines = lines(0, 0.17), lines(1.1)
        self._dots, self._points = lines(3.5), lines(7)
        self._rubber_band, self._pointer = lines(1, 0.2), lines(8)
        self._grid = lines(0.7)
        self._labels, self._x_title = words("middle", y_offset=8), words("middle", y_offset=28)
        self._x_ticks, self._y_ticks = words("middle", y_offset=11), words("end", x_offset=-5)
        shapes = [self._areas, self._grid, self._dots, self._lines, self._points]
        texts = [self._labels, self._x_title, self._x_ticks, self._y_ticks]
        self.figure = bqplot.Figure(
            marks=[*shapes, *texts, self._rubber_band, self._pointer],
            padding_y=0,
            display_toolbar=False,
            layout={"width": "100%", "min_width": "0"},
        )
        self._title, self._readout = ipywidgets.HTML(), ipywidgets.HTML()
        header = ipywidgets.HBox([self._title, self._readout]).add_class("plot-header")
        super().__init__([header, self.figure])
        self.add_class("plot-panel")
        self.events = [
            ipyevents.Event(
                source=self.figure,
                watched_events=["mousedown", "mouseup", "mouseleave", "dblclick"],
            ),
            ipyevents.Event(
                source=self.figure, watched_events=["mousemove", "wheel"], wait=_MOVE_INTERVAL
            ),
        ]
        for event in self.events:
            event.on_dom_event(self.receive)

    def receive(self, event: Mapping[str, Any]) -> None:
        """Take an event as the browser reports it."""
        width = event["boundingRectWidth"] - LEFT - RIGHT
        height = event["boundingRectHeight"] - TOP - self.figure.fig_margin["bottom"]
        if width > 0 and height > 0 and not event.get("button"):
            x, y = (event["relativeX"] - LEFT) / width, 1 - (event["relativeY"] - TOP) / height
            held = bool(event.get("buttons")), bool(event.get("shiftKey"))
            wheel, time = event.get("deltaY", 0.0), event.get("timeStamp", 0.0)
            self._on_mouse(self, Mouse(event["type"], x, y, width, height, *held, wheel, time))

    def draw(
        self, panel: Panel, drawing: Drawing, x_places: Floats, x_ticks: Ticks | None, top: bool
    ) -> None:
        """Only the lowest panel has `x_ticks`, and only the `top` one has the bands' labels."""
        bottom = _BOTTOM_WITH_AXIS if x_ticks else _BOTTOM
        self.figure.fig_margin = {"left": LEFT, "right": RIGHT, "top": TOP, "bottom": bottom}
        self.figure.layout.height = f"{panel.height + TOP + bottom}px"
        _fill(self._areas, drawing.areas)
        _fill(self._lines, drawing.lines)
        _fill(self._dots, drawing.dots)
        _fill(self._points, drawing.points)
        ticks, labels = drawing.y_ticks, drawing.labels if top else []
        y_places = drawing.y_range.place(ticks.values)
        _fill(self._grid, _grid(x_places, y_places))
        _write(self._y_ticks, 0, y_places, ticks.labels)
        _write(self._x_ticks, x_places if x_ticks else 0, 0, x_ticks.labels if x_ticks else [])
        _write(self._x_title, 0.5, 0, [x_ticks.title] if x_ticks else [])
        _write(self._labels, [place for place, _ in labels], 1, [text for _, text in labels])
        legend = dict.fromkeys((_themed(x.colour), x.name) for x in panel.traces if x.name)
        self._title.value = Markup("<b>{}</b>").format(ticks.title) + Markup().join(
            Markup(' <span class="legend"><i style="background:{}"></i>{}</span>').format(*entry)
            for entry in legend
        )

    def show_pointer(self, words: str = "", dot: Path | None = None, cursor: str = "") -> None:
        """The values under the pointer, and the reading that they belong to."""
        self._readout.value = Markup.escape(words)
        _fill(self._pointer, [dot] if dot else [])
        self.figure._dom_classes = (f"cursor-{cursor}",) if cursor else ()

    def show_rubber_band(self, area: Path | None) -> None:
        _fill(self._rubber_band, [area] if area else [])
