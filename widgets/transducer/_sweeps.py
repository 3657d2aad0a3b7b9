"""The tab of pressure cycles: which span and which sweeps count, and what they show."""

import ipywidgets
import numpy as np

import itslab
from itslab.errors import InputError
from itslab.pressure import Cycling, analyse_cycling
from itslab.reports.figures.style import GREY
from itslab.reports.html import part
from itslab.runs.apparatus.transducer import cycling_tables
from itslab.runs.results.calibration_files import calibration_text
from itslab.units import format_small, parse_quantity
from itslab.wording import counted, plural

from ..page import Page, button, dropdown, notice, row, show, text_box
from ..plots.axes import Axis
from ..plots.content import Band, Panel, Trace
from ..plots.gallery import Gallery
from ..plots.of_transducers import FALLING, RISING, cycling_picture, training_picture
from ..plots.plot import Plot, Tool
from ..transfer import Downloads
from ._log import Log
from ._python import program, shown_program

PICK = "Pick sweeps"
_HELP = "Drag over the span to analyse. Click a sweep to take it out, or to put it back."
_MOST_TRAINING = 30  # Cycles on offer in the list.
_PANEL_HEIGHT = 105  # Pixels.


class SweepsTab(Page):
    """`cycling` is None, and `python` empty, while the choices cannot be analysed."""

    title = "Sweeps"

    def __init__(self) -> None:
        super().__init__()
        self.cycling: Cycling | None = None
        self.python: list[str] = []  # The lines that make `cycling` from the log's columns.
        self._log: Log | None = None
        self._rows, self._busy = slice(0, 0), False
        self._left_out: set[int] = set()
        self.degree = dropdown("Degree", options=["automatic", *range(1, 6)])
        self.skip = dropdown("Training cycles to leave out", options=range(_MOST_TRAINING + 1))
        self.at = text_box("As T2000 at", "25 mK", "190px")
        self.clicked = dropdown("A click picks", options=["a sweep", "a cycle"])
        self.plot = Plot(self._toggle, [Tool(PICK, _HELP, self._take_span)])
        self.plot.tool.value = PICK
        self._html, self._below = ipywidgets.HTML(), ipywidgets.HTML()
        self._gallery, self._downloads = Gallery(), Downloads(self)
        self._saving = row(ipywidgets.Label("Save the calibration:"), self._downloads)
        everything = button("Use the whole log", lambda: self._take_span(-np.inf, np.inf))
        self.arrange(
            row(self.degree, self.skip, self.clicked, self.at, everything),
            self.plot,
            self.status,
            self._html,
            self._gallery,
            self._saving,
            self._below,
        )
        for control in (self.degree, self.skip, self.at):
            control.observe(self._update, "value")

    def open_log(self, log: Log, span: tuple[float, float]) -> None:
        """Start anew on a log."""
        self._log = log
        self.plot.reset()
        self._rows, self._left_out = log.rows_between(*span), set()
        self._update()
        if np.isfinite(span).all():
            self.plot.zoom(*span, margin=0.1)

    def set_skip(self, cycles: int) -> None:
        """Choose the training cycles, without a new analysis."""
        self._busy = True
        self.skip.value, self._busy = cycles, False

    def _take_span(self, low: float, high: float) -> None:
        """Sweeps are counted within the span, so a new span puts them all back."""
        if self._log:
            self._rows, self._left_out = self._log.rows_between(low, high), set()
            self._update()

    def _toggle(self, label: str) -> None:
        if self.cycling is None:
            return
        sweep, before = int(label), (self._left_out, self.skip.value)
        cycle = (sweep + 1) // 2
        clicked = {2 * cycle - 1, 2 * cycle} if self.clicked.index else {sweep}
        training = set(range(1, 2 * self.skip.value + 1))
        if sweep in self._left_out | training:
            # Training cycles come first, so those after this one are now left out one by one.
            self.set_skip(min(self.skip.value, cycle - 1))
            later = {number for number in training if number > 2 * self.skip.value}
            self._left_out = (self._left_out | later) - clicked
        else:
            self._left_out = self._left_out | (clicked & set(self.cycling.sweep.tolist()))
        self._update()
        if self.cycling is None:  # With no sweeps on the plot, the click could not be taken back.
            problem, self._left_out = self.status.value, before[0]
            self.set_skip(before[1])
            self._update()
            self.status.value = problem

    def _update(self, _: object = None) -> None:
        if self._busy or not (log := self._log):
            return
        self.cycling, self.python, content, below = None, [], "", ""
        show(self.at, log.is_capacitance)
        with self.working():
            cycling = self._analyse(log)
            content = self._findings(cycling, log)
            self.cycling, self.python = cycling, self._python(log)
            lines = [*log.python, *self.python]
            below = shown_program(program(["analyse_cycling"], lines))
        self._html.value, self._below.value = content, below
        self._draw_log(log)
        self._show_fit(log)

    def _analyse(self, log: Log) -> Cycling:
        if log.reference is None:
            raise InputError("Sweeps need a reference pressure. Choose its column above.")
        cycling = analyse_cycling(
            log.signal[self._rows],
            log.reference[self._rows],
            self.degree.value if self.degree.index else None,
            reciprocal=log.is_capacitance,
            skip_cycles=self.skip.value,
            skip_sweeps=self._left_out,
        )
        return cycling._as_simulated() if log.simulated else cycling

    def _python(self, log: Log) -> list[str]:
        arguments = ["signal[cycles]", "reference[cycles]"]
        for is_needed, argument in (
            (self.degree.index, f"degree={self.degree.value}"),
            (not log.is_capacitance, "reciprocal=False"),
            (self.skip.value, f"skip_cycles={self.skip.value}"),
            (self._left_out, f"skip_sweeps={sorted(self._left_out)}"),
        ):
            if is_needed:
                arguments.append(argument)
        return [
            f"cycles = {log.python_rows(self._rows)}",
            f"cycling = analyse_cycling({', '.join(arguments)})",
        ]

    def _bands(self, cycling: Cycling, log: Log) -> list[Band]:
        bands, first = [], 0
        for last in np.flatnonzero(np.diff(cycling.sweep, append=0)).tolist():
            number, cycle = int(cycling.sweep[last]), int(cycling.cycle[last])
            rises = cycling.pressure[last] > cycling.pressure[first]
            colour, state = (RISING, "rising") if rises else (FALLING, "falling")
            if number in self._left_out or cycle <= self.skip.value:
                colour, state = GREY, "left out" if number in self._left_out else "training"
            rows = slice(self._rows.start + first, self._rows.start + last + 1)
            words = f"Sweep {number} of cycle {cycle}, {state}"
            bands.append(log.band(rows, colour, str(number), words))
            first = last
        return bands

    def _draw_log(self, log: Log) -> None:
        traces, bands = [], []
        if cycling := self.cycling:
            x, bands = log.x[self._rows], self._bands(cycling, log)
            for rows, colour, name in (
                (cycling.settled & ~cycling.used, GREY, "Not fitted"),
                (cycling.used, RISING, "Fitted"),
            ):
                if rows.any():
                    traces.append(
                        Trace(x[rows], cycling.from_curve[rows], "dots", colour, name=name)
                    )
        panels = [Panel(log.signal_axis, [log.trace], _PANEL_HEIGHT)]
        if traces:
            panels.append(Panel(Axis("(Reference − mean curve)", "Pa"), traces, _PANEL_HEIGHT))
        self.plot.show(log.axis, panels, bands)

    def _show_fit(self, log: Log) -> None:
        pictures, files = [], {}
        if cycling := self.cycling:
            tables = cycling_tables(cycling)
            readings = tables["transducer"]
            pictures.append(("The fitted readings", cycling_picture(readings[readings["used"]])))
            if training := training_picture(tables["training"]):
                pictures.append(("Training", training))
            saved = calibration_text(cycling.calibration)
            files = {"transducer.json": saved.encode}
        self._gallery.show(pictures, simulated=log.simulated)
        self._downloads.offer(files)
        show(self._saving, files)

    def _findings(self, cycling: Cycling, log: Log) -> str:
        slope = 0.0
        if log.is_capacitance:
            t = parse_quantity(self.at.value, "temperature").value
            slope = abs(itslab.melting_slope_from_t2000(t))
        sizes = {
            "Nonlinearity": cycling.nonlinearity,
            "Hysteresis, ±": cycling.hysteresis,
            "Repeatability": cycling.repeatability,
            "First cycle against last": next(filter(np.isfinite, cycling.training), np.nan),
        }
        cards = []
        for name, p in sizes.items():
            in_kelvin = f", or {format_small(p / slope, 'K')}" if slope and np.isfinite(p) else ""
            cards.append((name, format_small(p, "Pa") + in_kelvin))
        texts: list[str] = [part("cards", [*cards, ("Degree", cycling.calibration.degree)])]
        texts += [notice(words, "warning") for words in self._warnings(cycling)]
        if self._left_out:
            numbers = ", ".join(map(str, sorted(self._left_out)))
            texts.append(notice(f"Sweeps left out: {numbers}."))
        if unsettled := int((~cycling.settled).sum()):
            texts.append(
                part(
                    "muted",
                    f"{counted(unsettled, 'reading')} had not settled, and "
                    f"{plural(unsettled, 'was', 'were')} left out.",
                )
            )
        return "".join(texts)

    def _warnings(self, cycling: Cycling) -> list[str]:
        warnings = []
        if cycling.untrained_cycles > self.skip.value:
            words = (
                f"The first {counted(cycling.untrained_cycles, 'cycle differs', 'cycles differ')} "
                "from the last."
            )
            warnings.append(f"{words} Leave them out, or train it further.")
        preferred = next(score.degree for score in cycling.degrees if score.preferred)
        if preferred > cycling.calibration.degree:
            warnings.append(f"The readings call for degree {preferred}.")
        if cycling.unsettled:
            warnings.append("The steps end before the readings settle. Wait longer at each.")
        if not cycling.calibration.loop:
            warnings.append("No loop was fitted, so the curve holds for one direction only.")
        return warnings
