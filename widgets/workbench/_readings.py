"""The log: every channel against time, with the points and the tools that edit them."""

from collections.abc import Mapping
from functools import partial

import ipywidgets

from itslab.errors import InputError
from itslab.files import Column
from itslab.reports.figures.style import GREY, PURPLE
from itslab.reports.html import part
from itslab.runs.workbench.channels import Channels
from itslab.runs.workbench.choosing import Edit, tables_in
from itslab.scales import MELTING_FEATURES
from itslab.wording import feature_in_words

from ..clickable import Clickable
from ..page import button, dropdown, row, show, text_box
from ..plots.axes import Axis
from ..plots.content import Band, Panel, Trace
from ..plots.of_results import flags_that_stand_out, point_band
from ..plots.plot import Plot, Tool
from ._tab import Bench, Part, html

MAKE, MOVE, DELETE, LEAVE_OUT = "Make a point", "Move a point", "Delete points", "Leave out"
MARK = "Mark a feature"
_USUAL_REASON = "Judged from the plot"
_MOST_AT_FIRST = 12  # Channels. More are offered, but not drawn unasked.
_ALL_PANELS, _LOWEST_PANEL = 360, 70  # Pixels.
_MARGIN = 0.25  # Of a point's length, on each side of it.
_NOT_DRAWN_AT_FIRST = ("point", "current")


def time_axis(channels: Channels) -> Axis:
    log = channels.log
    if "time" not in log:
        return Axis("Reading")
    if log.dated:
        return Axis("Time in UTC" if log.utc else "Time", dates=True)
    return Axis("Time", "s")


def band_of(channels: Channels, rows: slice, colour: str, words: str) -> Band:
    return Band(channels.x[rows.start], channels.x[rows.stop - 1], colour, words=words)


def is_named_by(column: Column, choice: object) -> bool:
    title = choice.get("column") if isinstance(choice, Mapping) else choice
    return str(title).casefold() in (column.title.casefold(), column.name.casefold())


class ReadingsTab(Part):
    title = "Readings"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.plot = Plot(on_pick=bench.select)
        self.plot.tool.observe(lambda _: self._show_options(), "value")
        self._choice, self._rows = Clickable(self._toggle), ipywidgets.HTML()
        self._reason = text_box("Reason", width="420px", placeholder=_USUAL_REASON)
        self._reason.continuous_update = True
        self._feature = dropdown(
            "Feature", options={feature_in_words(key): key for key in MELTING_FEATURES}
        )
        self._zoom = button("Zoom to the point", self.zoom_to_point)
        self._find = button("Find the points again", partial(bench._edit, self._without_windows))
        options = row(self._zoom, self._find, self._reason, self._feature)
        self.children = [self.plot, options, self._choice, self._rows]
        self._channels: Channels | None = None
        self._traces: dict[str, Trace] = {}
        self._shown: set[str] = set()  # The titles of the channels that are drawn.
        self._drawn_for: object = None
        self._selected = ""

    def _first_shown(self, channels: Channels) -> set[str]:
        """The channels that have a role, in a run that came with its file; else all."""
        content, columns = self.session.content, list(channels.columns.values())
        readings = content.get("readings", {})
        roles = [value for key, value in readings.items() if key not in _NOT_DRAWN_AT_FIRST]
        roles += [table.get("reading") for table in tables_in(content, "thermometer")]
        used = [column for column in columns if any(is_named_by(column, x) for x in roles)]
        return {
            x.title for x in (used if used and self.session.stored else columns)[:_MOST_AT_FIRST]
        }

    def _toggle(self, number: int) -> None:
        if self._channels:
            self._shown ^= {list(self._channels.columns.values())[number].title}
            self.refresh()

    def _panels(self, channels: Channels) -> list[Panel]:
        shown = {name: x for name, x in channels.columns.items() if x.title in self._shown}
        for name in shown.keys() - self._traces.keys():
            self._traces[name] = Trace(channels.x, channels.log[name])
        height = max(_ALL_PANELS // max(len(shown), 1), _LOWEST_PANEL)
        return [
            Panel(Axis(column.name, column.unit, may_be_log=True), [self._traces[name]], height)
            for name, column in shown.items()
        ]

    def _bands(self, channels: Channels) -> list[Band]:
        session, x = self.session, channels.x
        flags = flags_that_stand_out(session.result) if session.result else {}
        bands = [point_band(flags, label, x[r.start], x[r.stop - 1]) for label, r in session.spans]
        spans = [
            (table, GREY, f"Left out: {table.get('reason', '')}")
            for table in tables_in(session.content, "leave_out")
        ]
        for table in tables_in(session.content, "feature"):
            if table.get("file") == channels.log.name and {"start", "end"} & set(table):
                spans.append((table, PURPLE, f"Feature {feature_in_words(str(table.get('name')))}"))
        if session.result is None:  # The points that are stated can be seen all the same.
            spans += [(table, PURPLE, "A point") for table in tables_in(session.content, "point")]
        for table, colour, words in spans:
            if rows := channels.rows_of(table):
                bands.append(band_of(channels, rows, colour, words))
        return bands

    def refresh(self) -> None:
        session, channels = self.session, self.session.channels
        for widget in self.children[:-1]:
            show(widget, channels)
        if channels is None:
            self._rows.value = part("problem", session.unreadable)
            return
        if channels is not self._channels:
            self._channels, self._traces = channels, {}
        if self._drawn_for != (session, channels.titles):
            self._drawn_for, self._shown = (session, channels.titles), self._first_shown(channels)
            self.plot.show(Axis(""), [])  # Another log starts with no zoom.
        self.plot.offer(self._tools())
        self.plot.show(
            time_axis(channels),
            self._panels(channels),
            self._bands(channels),
            selected=session.selected,
            simulated=session.is_simulated,
        )
        if session.selected != self._selected and self.plot.is_zoomed:
            self._bring_into_view()
        self._selected = session.selected
        entries = [
            (i, column.title, "on" if column.title in self._shown else "")
            for i, column in enumerate(channels.columns.values())
        ]
        self._choice.value = html("chips", entries, "", "Channels:")
        notes = channels.provenance.notes
        self._rows.value = html("first_rows", channels.first_rows, notes, not session.stored)
        self._show_options()

    def _show_options(self) -> None:
        self._zoom.disabled = self._selected_band() is None
        show(self._reason, self.plot.tool.value in (LEAVE_OUT, DELETE))
        show(self._feature, self.plot.tool.value == MARK)
        show(self._find, tables_in(self.session.content, "point"))

    def _selected_band(self) -> Band | None:
        return next((x for x in self.plot.bands if x.label == self.session.selected != ""), None)

    def _bring_into_view(self) -> None:
        band, view = self._selected_band(), self.plot.view
        if band and (band.high < view.low or band.low > view.high):
            self.zoom_to_point()

    def zoom_to_point(self) -> None:
        if band := self._selected_band():
            self.plot.look_at(band, _MARGIN)

    def _tools(self) -> list[Tool]:
        tools = [
            Tool(MAKE, "Drag over the readings of a new point, or of one to mend.", self._make),
            Tool(
                MOVE, "Drag a point by its middle, or by one of its edges.", self._miss, self._move
            ),
            Tool(DELETE, "Drag across the points to delete.", self._delete),
            Tool(LEAVE_OUT, "Drag over the readings that no point may use.", self._leave_out),
        ]
        if self.session.content.get("method") == "melting-curve":
            tools.append(Tool(MARK, "Choose the feature below, and drag across it.", self._mark))
        return tools

    def _span(self, low: float, high: float) -> slice:
        assert self._channels is not None  # Else no plot is shown.
        return self._channels.rows_between(low, high)

    def _make(self, low: float, high: float) -> None:
        def edit() -> Edit:
            chooser, rows = self.session.chooser, self._span(low, high)
            self.session.selected = label = chooser.label_for(rows)
            return chooser.set_point(label, rows)

        self.bench._edit(edit)

    def _move(self, band: Band, low: float, high: float) -> None:
        def edit() -> Edit:
            self.session.selected = band.label
            return self.session.chooser.set_point(band.label, self._span(low, high))

        self.bench._edit(edit)

    def _miss(self, _low: float, _high: float) -> None:
        def edit() -> Edit:
            raise InputError(f"There is no point where that drag began. For a new one, use {MAKE}.")

        self.bench._edit(edit)

    def _delete(self, low: float, high: float) -> None:
        def edit() -> Edit:
            labels = {
                x.label for x in self.plot.bands if x.label and x.low <= high and x.high >= low
            }
            if not labels:
                raise InputError("There is no point in that span.")
            return self.session.chooser.delete(labels, self._reason.value.strip() or _USUAL_REASON)

        self.bench._edit(edit)

    def _leave_out(self, low: float, high: float) -> None:
        reason = self._reason.value.strip() or _USUAL_REASON
        self.bench._edit(lambda: self.session.chooser.leave_out([self._span(low, high)], reason))

    def _mark(self, low: float, high: float) -> None:
        name = self._feature.value
        self.bench._edit(lambda: self.session.chooser.mark_feature(name, low, high))

    def _without_windows(self) -> Edit:
        return {("point",): None}
