"""Panels on one horizontal axis, and what the mouse does on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import ipywidgets
import numpy as np

from itslab.reports.figures.style import GREY, ORANGE
from itslab.reports.html import part

from ._canvas import Canvas, Mouse
from ._drawing import Drawing, Path, band_places, draw_panel, fitting_range, rectangles
from .axes import Axis, Range, Ticks
from .content import Band, Panel, Trace

ZOOM, PAN = "Zoom", "Pan"
_HELP = "The wheel zooms. Shift and drag pans. A double click shows everything."
_X_MARGIN = 0.015
_X_TICKS = 8
# In pixels: the least that counts as a drag, how near the pointer must be to an edge and to a dot,
# and the least height of a box that zooms the vertical axis too.
_LEAST_DRAG, _NEAR_EDGE, _NEAR_DOT, _LEAST_BOX = 4, 6, 12, 20
_WHEEL_NOTCH, _ZOOM_PER_NOTCH = 100, 1.5
_NARROWEST_VIEW = 1e-12  # Of the values in it. Floats could not tell a narrower one's ticks apart.


@dataclass(frozen=True)
class Tool:
    """What a drag can do besides zooming and panning.

    `on_span` gets the two ends of a drag. If there is an `on_band`, a drag that starts on a
    labelled band moves that band or its edge, and gives the band with its new ends.
    """

    name: str
    help: str
    on_span: Callable[[float, float], object]
    on_band: Callable[[Band, float, float], object] | None = None


class _Drag(NamedTuple):
    start: Mouse
    tool: str
    view: Range  # As it was at the start.
    band: Band | None
    grip: str  # Of the band: "low", "high" or "both".


def _inside(place: float) -> float:
    return min(max(place, 0.0), 1.0)


class Plot(ipywidgets.VBox):  # type: ignore[misc]
    """A plot that zooms, pans and shows the values under the pointer.

    `on_pick` gets the label of a band or a value that is clicked. `on_view` is called when the user
    has changed the span in view.
    """

    def __init__(
        self,
        on_pick: Callable[[str], object] | None = None,
        tools: Sequence[Tool] = (),
        on_view: Callable[[], object] | None = None,
    ) -> None:
        self._on_pick, self._on_view = on_pick, on_view
        self.axis = Axis("")
        self.panels: Sequence[Panel] = ()
        self.bands: Sequence[Band] = ()
        self.selected, self.simulated = "", False
        self.drawings: list[Drawing] = []
        self.canvases: list[Canvas] = []
        self._whole = Range(0.0, 1.0)
        self._zoomed: Range | None = None
        self._y_ranges: dict[int, Range] = {}  # Of the panels whose vertical axis is zoomed.
        self._drag: _Drag | None = None
        self._tools: dict[str, Tool] = {}
        self.tool = ipywidgets.ToggleButtons(style={"button_width": "auto"})
        self.tool.observe(lambda _: self._show_help(), "value")
        reset = ipywidgets.Button(description="Show all", layout={"width": "auto"})
        reset.on_click(lambda _: self.reset())
        self._help, self._stack = ipywidgets.HTML(), ipywidgets.VBox()
        self.toolbar = ipywidgets.HBox([self.tool, reset, self._help]).add_class("plot-tools")
        super().__init__([self.toolbar, self._stack])
        self.add_class("plot")
        self.offer(tools)

    def offer(self, tools: Sequence[Tool]) -> None:
        """Put these beside Zoom and Pan."""
        self._tools = {tool.name: tool for tool in tools}
        if self.tool.options != (names := (ZOOM, PAN, *self._tools)):
            chosen = self.tool.value
            self.tool.options = names
            self.tool.value = chosen if chosen in names else ZOOM

    def _show_help(self) -> None:
        tool = self._tools.get(self.tool.value)
        self._help.value = part("plot_help", tool.help if tool else _HELP, self.simulated)

    @property
    def view(self) -> Range:
        """The span of the horizontal axis that is shown."""
        return self._zoomed or self._whole

    @property
    def is_zoomed(self) -> bool:
        return self._zoomed is not None

    @property
    def x_ticks(self) -> Ticks:
        return self.axis.ticks(self.view.low, self.view.high, _X_TICKS)

    def show(
        self,
        axis: Axis,
        panels: Sequence[Panel],
        bands: Sequence[Band] = (),
        *,
        selected: str = "",
        simulated: bool = False,
    ) -> None:
        """Replace what is shown. A zoom stays, as long as the axis is the same."""
        if axis != self.axis:
            self._zoomed = None
        if axis != self.axis or [x.axis for x in panels] != [x.axis for x in self.panels]:
            self._y_ranges = {}
        self.axis, self.panels, self.bands = axis, panels, bands
        self.selected, self.simulated = selected, simulated
        ends = [x.x[end] for panel in panels for x in panel.traces if len(x.x) for end in (0, -1)]
        low, high = min(ends, default=np.nan), max(ends, default=np.nan)
        self._whole = Range.around(float(low), float(high), axis, _X_MARGIN)
        while len(self.canvases) < len(panels):
            self.canvases.append(Canvas(self._on_mouse))
        self._show_help()
        self._draw()
        self._stack.children = self.canvases[: len(panels)]

    def select(self, label: str) -> None:
        """Mark the band and the values that have this label."""
        if label != self.selected:
            self.selected = label
            self._draw()

    def zoom(self, low: float, high: float, margin: float = 0.0) -> None:
        """Show this span, with a margin at each end that is a share of it."""
        view = Range(low, high, self._whole.is_log and low > 0).part(-margin, 1 + margin)
        if view.high - view.low > _NARROWEST_VIEW * max(abs(view.low), abs(view.high), 1e-300):
            self._y_ranges = {}
            self._change_view(view)

    def look_at(self, band: Band, margin: float) -> None:
        """Zoom to a band. The vertical axes fit its own values, and not a step beside it."""
        self.zoom(band.low, band.high, margin)
        for i, panel in enumerate(self.panels):
            self._y_ranges[i] = fitting_range(panel, band.low, band.high)
        self._draw()

    def reset(self) -> None:
        """Show everything."""
        self._y_ranges = {}
        self._change_view(None)

    def _change_view(self, view: Range | None) -> None:
        """A view cannot leave the data behind: it is moved back, or becomes the whole."""
        if view is not None:
            first, last = self._whole.place([view.low, view.high]).tolist()
            back = max(-first, 0) - max(last - 1, 0)
            if not last - first < 1:
                view = None
            elif back:
                view = self._whole.part(first + back, last + back)
        self._zoomed = view
        self._draw()
        if self._on_view:
            self._on_view()

    def _draw(self) -> None:
        view, ticks = self.view, self.x_ticks
        self.drawings = [
            draw_panel(panel, view, self.bands, self.selected, self._y_ranges.get(i))
            for i, panel in enumerate(self.panels)
        ]
        for i, (panel, drawing) in enumerate(zip(self.panels, self.drawings, strict=True)):
            own_ticks = ticks if i == len(self.panels) - 1 else None
            self.canvases[i].draw(panel, drawing, view.place(ticks.values), own_ticks, top=i == 0)
            self.canvases[i].show_pointer()

    def _band_at(self, mouse: Mouse) -> tuple[Band | None, str]:
        """The band under the pointer, and where it is held. The selected one comes first."""
        left, right = ((x - mouse.x) * mouse.width for x in band_places(self.bands, self.view))
        near = np.flatnonzero((left <= _NEAR_EDGE) & (right >= -_NEAR_EDGE))
        if not len(near):
            return None, ""
        outside = np.maximum(np.maximum(left, -right), 0)
        i = min(
            near.tolist(), key=lambda i: (outside[i], not self.bands[i].label, right[i] - left[i])
        )
        # A narrow band keeps its middle third, by which it is moved as a whole.
        edge = min(_NEAR_EDGE, (right[i] - left[i]) / 3)
        grip = "low" if -left[i] <= edge else "high" if right[i] <= edge else "both"
        return self.bands[i], grip

    def _nearest(self, drawing: Drawing, mouse: Mouse) -> tuple[float, Trace, int] | None:
        """The value nearest to the pointer: its distance in pixels, its trace and its row."""
        found = []
        for trace, rows in drawing.rows:
            across = (self.view.place(trace.x[rows]) - mouse.x) * mouse.width
            up = (drawing.y_range.place(trace.y[rows]) - mouse.y) * mouse.height
            distances = np.nan_to_num(np.hypot(across, up), nan=np.inf)
            if trace.labels:  # A point is meant rather than the curve that runs through it.
                distances = np.where(distances <= _NEAR_DOT, distances - _NEAR_DOT, distances)
            elif trace.style == "readings" and len(drawing.rows) == 1:
                distances = np.abs(across) + distances / 10  # The reading at that time.
            if len(rows):
                found.append((float(distances.min()), trace, int(rows[distances.argmin()])))
        return min(found, key=lambda one: one[0], default=None)

    def _hover(self, canvas: Canvas, mouse: Mouse) -> None:
        i = self.canvases.index(canvas)
        drawing, (band, grip) = self.drawings[i], self._band_at(mouse)
        words, dot = [band.words] if band and band.words else [], None
        if nearest := self._nearest(drawing, mouse):
            _, trace, row = nearest
            x, y = float(trace.x[row]), float(trace.y[row])
            words += [f"Point {trace.labels[row]}"] if trace.labels else []
            words += [self.axis.text(x), self.panels[i].axis.text(y)]
            dot = Path(self.view.place([x]), drawing.y_range.place([y]), ORANGE)
        tool, cursor = self._tools.get(self.tool.value), "move" if self.tool.value == PAN else ""
        if tool and tool.on_band and band and band.label:
            cursor = "move" if grip == "both" else "edge"
        canvas.show_pointer(" · ".join(words), dot, cursor)

    def _click(self, canvas: Canvas, mouse: Mouse) -> None:
        nearest = self._nearest(self.drawings[self.canvases.index(canvas)], mouse)
        band = self._band_at(mouse)[0]
        label = band.label if band else ""
        if nearest and nearest[1].labels and nearest[0] <= 0:
            label = nearest[1].labels[nearest[2]]
        if label and self._on_pick:
            self._on_pick(label)

    def _press(self, mouse: Mouse) -> _Drag:
        name = PAN if mouse.shift else self.tool.value
        tool, (band, grip) = self._tools.get(name), self._band_at(mouse)
        holds_band = tool and tool.on_band and band and band.label
        return _Drag(mouse, name, self.view, band if holds_band else None, grip)

    def _dragged_span(self, drag: _Drag, mouse: Mouse) -> tuple[float, float]:
        x, view = _inside(mouse.x), drag.view
        if drag.band is None:
            ends = [view.value(drag.start.x), view.value(x)]
        elif drag.grip == "both":
            places = view.place([drag.band.low, drag.band.high]) + x - drag.start.x
            ends = [view.value(place) for place in places]
        else:
            ends = [view.value(x), drag.band.high if drag.grip == "low" else drag.band.low]
        return min(ends), max(ends)

    def _is_box(self, drag: _Drag, mouse: Mouse) -> bool:
        height = abs(_inside(mouse.y) - drag.start.y) * mouse.height
        return drag.tool == ZOOM and height >= _LEAST_BOX

    def _drag_to(self, canvas: Canvas, drag: _Drag, mouse: Mouse) -> None:
        if drag.tool == PAN:
            moved = drag.start.x - mouse.x
            self._y_ranges = {}
            self._change_view(drag.view.part(moved, 1 + moved))
            return
        left, right = self.view.place(self._dragged_span(drag, mouse))[:, None]
        ends = (drag.start.y, _inside(mouse.y)) if self._is_box(drag, mouse) else (0, 1)
        canvas.show_rubber_band(rectangles(left, right, GREY, ends))

    def _release(self, canvas: Canvas, drag: _Drag, mouse: Mouse) -> None:
        low, high = self._dragged_span(drag, mouse)
        if abs(mouse.x - drag.start.x) * mouse.width < _LEAST_DRAG:
            if mouse.kind == "mouseup":
                self._click(canvas, mouse)
        elif drag.tool == PAN:
            self._drag_to(canvas, drag, mouse)
        elif drag.tool == ZOOM:
            i = self.canvases.index(canvas)
            y_range = self.drawings[i].y_range.part(*sorted([drag.start.y, _inside(mouse.y)]))
            self.zoom(low, high)
            if self._is_box(drag, mouse):
                self._y_ranges[i] = y_range
                self._draw()
        elif (tool := self._tools[drag.tool]).on_band and drag.band:
            tool.on_band(drag.band, low, high)
        else:
            tool.on_span(low, high)

    def _end_drag(self) -> None:
        self._drag = None
        for canvas in self.canvases:
            canvas.show_rubber_band(None)

    def _missed_the_release(self, mouse: Mouse) -> bool:
        """Whether the button came up out of sight. A move may be reported after a later press."""
        if self._drag is None or mouse.kind not in ("mousemove", "mouseleave"):
            return False
        return not mouse.is_pressed and mouse.time > self._drag.start.time

    def _on_mouse(self, canvas: Canvas, mouse: Mouse) -> None:
        if canvas not in self._stack.children:
            return
        if self._missed_the_release(mouse):
            self._end_drag()
        drag = self._drag
        if mouse.kind == "mousedown":
            self._drag = self._press(mouse)
        elif mouse.kind == "dblclick":
            self.reset()
        elif mouse.kind == "wheel":
            factor = _ZOOM_PER_NOTCH ** min(max(mouse.wheel / _WHEEL_NOTCH, -3), 3)
            view = self.view.part(mouse.x * (1 - factor), mouse.x + (1 - mouse.x) * factor)
            self.zoom(view.low, view.high)
        elif mouse.kind == "mousemove":
            if drag and mouse.is_pressed:
                self._drag_to(canvas, drag, mouse)
            elif not drag:
                self._hover(canvas, mouse)
        elif drag and mouse.kind == "mouseleave" and 0 <= mouse.x <= 1:
            pass  # The drag goes on when the pointer comes back.
        elif drag:
            self._end_drag()
            self._release(canvas, drag, mouse)
        else:
            canvas.show_pointer()
