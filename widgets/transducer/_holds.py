"""The tabs for readings at one pressure: creep after a step, and the drift of the zero."""

from collections.abc import Callable
from typing import NamedTuple

import ipywidgets
import numpy as np

from itslab.array_types import Floats
from itslab.errors import InputError
from itslab.pressure import Trend, creep, zero_stability
from itslab.pressure.holds import FEWEST_READINGS, Hold, find_hold, fitted_line
from itslab.reports.figures.style import BLUE
from itslab.reports.html import part
from itslab.uncertainty import coverage_factor
from itslab.units import format_small, format_value, parse_quantity
from itslab.wording import counted, plural

from ..page import Page, button, notice, row, set_quietly, show, text_box
from ..plots.axes import Axis
from ..plots.content import Panel
from ..plots.gallery import Gallery
from ..plots.of_results import Picture
from ..plots.of_transducers import trend_picture
from ..plots.plot import Plot, Tool
from ._log import Log
from ._python import program, shown_program
from ._sweeps import SweepsTab

MARK = "Mark a hold"
_MOVING = "A drag that starts on the marked span moves it, or its edge."
_UNWRITTEN = " "  # Only a band with a label can be moved, but words would lie on the readings.
_HOUR = 3600.0
_PANEL_HEIGHT = 105  # Pixels.


class _Readings(NamedTuple):
    """Of a hold. `error` is the indicated pressure, less the reference's if there is one."""

    hold: Hold
    time: Floats
    error: Floats
    name: str


class _Analysis(NamedTuple):
    trend: Trend
    call: str  # In Python, on `time[hold]` and `error`.
    picture: Picture
    remarks: list[str]  # As HTML.


class _HoldTab(Page):
    """`trend` is None until a hold is marked that can be analysed."""

    title = hint = function = caption = per = ""
    factor = 1.0  # From the trend's slope to pascals `per`.

    def __init__(self, sweeps: SweepsTab, open_example: Callable[[], object]) -> None:
        super().__init__()
        self.trend: Trend | None = None
        self._sweeps = sweeps
        self._log: Log | None = None
        self._span: tuple[float, float] | None = None
        tool = Tool(
            MARK, f"{self.hint} {_MOVING}", self._mark, lambda _, low, high: self._mark(low, high)
        )
        self.plot = Plot(tools=[tool])
        self.plot.tool.value = MARK
        self._html, self._below, self._gallery = ipywidgets.HTML(), ipywidgets.HTML(), Gallery()
        self._example = row(button("Open the example that has holds", open_example))
        self._controls = row()
        self.arrange(
            self.plot,
            self._controls,
            self.status,
            self._html,
            self._example,
            self._gallery,
            self._below,
        )

    def open_log(self, log: Log, span: tuple[float, float] | None) -> None:
        """Start anew on a log. Nothing is drawn until `update`."""
        self._log, self._span, self.trend = log, span, None
        self.plot.reset()

    def _mark(self, low: float, high: float) -> None:
        self._span = (low, high)
        self.update()

    def _analyse(self, readings: _Readings) -> _Analysis:
        raise NotImplementedError

    def update(self, _: object = None) -> None:
        if not (log := self._log):
            return
        self.trend, content, below, pictures, bands = None, "", "", [], []
        for widget in (self.plot, self._controls):
            show(widget, log.time is not None)
        show(self._example, log.time is None)
        with self.working():
            if log.time is None:
                content = notice(f"{self.title} needs a column of times, and this log has none.")
            elif self._span is None:
                content = notice(self.hint)
            else:
                hold, remarks = self._find(log, log.time, log.rows_between(*self._span))
                bands = [log.band(hold.rows, BLUE, _UNWRITTEN, "The readings that are fitted")]
                readings, functions, lines = self._readings(log, log.time, hold)
                analysis = self._analyse(readings)
                self.trend, pictures = analysis.trend, [("", analysis.picture)]
                content = "".join([self._cards(analysis.trend), *remarks, *analysis.remarks])
                lines = [*log.python, *lines, f"trend = {analysis.call}"]
                below = shown_program(program([self.function, *functions], lines))
        # From the top down. Else the lower plot would stand for a moment where the drag belongs.
        if log.time is not None:
            self.plot.show(log.axis, [Panel(log.signal_axis, [log.trace], _PANEL_HEIGHT)], bands)
        self._html.value = content
        self._gallery.show(pictures, simulated=log.simulated)
        self._below.value = below

    @staticmethod
    def _find(log: Log, time: Floats, rows: slice) -> tuple[Hold, list[str]]:
        """The hold within the marked rows, and what should be said about it."""
        if rows.stop - rows.start < FEWEST_READINGS:
            raise InputError(
                f"A hold needs {FEWEST_READINGS} readings or more. Mark a longer span."
            )
        if log.reference is None:
            words = "There is no reference, so the true pressure is taken to be constant."
            return Hold(rows), [notice(words)]
        if (hold := find_hold(time, log.reference, rows)) is None:
            words = "The reference is not constant here, so the result may be wrong. Mark a hold."
            return Hold(rows), [notice(words, "warning")]
        if trimmed := (rows.stop - rows.start) - (hold.rows.stop - hold.rows.start):
            return hold, [
                notice(
                    f"{counted(trimmed, 'reading')} at other pressures "
                    f"{plural(trimmed, 'was', 'were')} left out."
                )
            ]
        return hold, []

    def _readings(
        self, log: Log, time: Floats, hold: Hold
    ) -> tuple[_Readings, list[str], list[str]]:
        """With the functions and the lines of Python that make `hold` and `error`."""
        error, functions, lines, python = log.signal[hold.rows], [], [], "signal[hold]"
        if log.is_capacitance:
            if (cycling := self._sweeps.cycling) is None:
                raise InputError("A capacitance needs a calibration. Make one under Sweeps first.")
            error = cycling.calibration.estimate(error)
            functions, lines = ["analyse_cycling"], self._sweeps.python
            python = f"cycling.calibration.estimate({python})"
        name = "Transducer"
        if log.reference is not None:
            error, name = error - log.reference[hold.rows], "(Transducer − reference)"
            python += " - reference[hold]"
        lines = [*lines, f"hold = {log.python_rows(hold.rows)}", f"error = {python}"]
        timed = np.isfinite(time[hold.rows])
        return _Readings(hold, time[hold.rows][timed], error[timed], name), functions, lines

    def _cards(self, trend: Trend) -> str:
        slope = trend.slope * self.factor
        k = coverage_factor(slope.dof)
        cards = [
            (self.caption, f"{format_value(slope.value, slope.u, 'Pa')} {self.per}"),
            (f"U for 95 %, k = {k:.2f}", f"{format_small(k * slope.u, 'Pa')} {self.per}"),
            ("Change over the hold", format_small(trend.span, "Pa")),
            ("Scatter about the fit", format_small(trend.scatter, "Pa")),
        ]
        return str(part("cards", cards))


class CreepTab(_HoldTab):
    title, function, caption, per = "Creep", "creep", "Creep", "per decade"
    hint = "Drag over a hold that follows a step in pressure."

    def __init__(self, sweeps: SweepsTab, open_example: Callable[[], object]) -> None:
        super().__init__(sweeps, open_example)
        self.start = text_box(
            "Pressure applied at", width="380px", placeholder="as the reference shows; or 7.5 h"
        )
        self.start.observe(self.update, "value")
        self._controls.children = [self.start]

    def _forget_start(self) -> None:
        """A moment that was typed belongs to its hold."""
        set_quietly(self.start, self.update, value="")

    def open_log(self, log: Log, span: tuple[float, float] | None) -> None:
        self._forget_start()
        super().open_log(log, span)

    def _mark(self, low: float, high: float) -> None:
        if self._span and (high < self._span[0] or low > self._span[1]):
            self._forget_start()
        super()._mark(low, high)

    def _moment(self, hold: Hold) -> tuple[float, float]:
        """When the pressure was applied, with its standard uncertainty."""
        if self.start.value.strip():
            typed = parse_quantity(self.start.value, "time")
            return typed.value, typed.u or 0.0
        if np.isnan(hold.start):
            raise InputError(
                "The log does not show when this pressure was applied. Enter that as a time from "
                "the start of the log, such as 0 s, or -120(30) s if it was before."
            )
        return round(hold.start, 6), float(f"{hold.u_start:.2g}")

    def _analyse(self, readings: _Readings) -> _Analysis:
        start, u_start = self._moment(readings.hold)
        later = readings.time - start > u_start
        if later.sum() < FEWEST_READINGS:
            raise InputError("Too few readings follow the step. Enter an earlier time for it.")
        since, error = readings.time[later] - start, readings.error[later]
        trend = creep(since, error, u_start=u_start)
        axis = Axis("Time since the step", "s", may_be_log=True)
        fitted = fitted_line(trend, np.log10(since), error)
        words = (
            f"The fit is a + b log₁₀(t), with t counted from {format_value(start, u_start, 's')} "
            "after the start of the log. Any drift of the zero is included in b."
        )
        return _Analysis(
            trend,
            f"creep(time[hold] - {start!r}, error, u_start={u_start!r})",
            trend_picture(axis, readings.name, since, error, fitted),
            [part("muted", words)],
        )


class ZeroTab(_HoldTab):
    title, function, caption = "Zero stability", "zero_stability", "Drift"
    hint = "Drag over a hold at zero pressure."
    per, factor = "per hour", _HOUR

    def _analyse(self, readings: _Readings) -> _Analysis:
        trend = zero_stability(readings.time, readings.error)
        fitted = fitted_line(trend, readings.time, readings.error)
        axis = Axis("Time from the start", "s")
        words = "The reference is not at zero here, so this drift may include creep."
        return _Analysis(
            trend,
            "zero_stability(time[hold], error)",
            trend_picture(axis, readings.name, readings.time, readings.error, fitted),
            [] if readings.hold.is_at_zero else [notice(words, "warning")],
        )
