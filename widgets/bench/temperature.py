"""The temperature on the scale while a bench logs: now, and at the points that are complete."""

import warnings
from dataclasses import replace

import ipywidgets
import numpy as np

from itslab import runs
from itslab.display.markup import as_html
from itslab.errors import ItslabError, ItslabWarning
from itslab.instruments import Session
from itslab.instruments.session import ENDED
from itslab.reports.html import part
from itslab.runs.results.calibration_files import is_calibration
from itslab.runs.results.displays import result_display
from itslab.runs.workbench.live import Conversion, conversions, stated_conversion

from ..page import button, dropdown, own_files, row, show
from ._panel import Panel, Status
from ._wording import LiveReadings

_DIGITS = 7  # Significant ones. More would only show the noise.


class TemperaturePanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._live = LiveReadings()
        files = own_files("*.json", is_calibration) | own_files("*.cof", is_calibration)
        known = conversions(files)
        self._choices = {
            f"{channel} as {name}": (channel, conversion)
            for channel, latest in session.latest().items()
            for name, conversion in known.items()
            if conversion.unit == latest.unit
        }
        self._run_file = session.folder / "run.toml"
        stated = " as ".join(stated_conversion(self._run_file) or ())
        self.choice = dropdown(
            "Temperature from",
            options=["Nothing", *self._choices],
            value=stated if stated in self._choices else "Nothing",
        )
        self.choice.observe(lambda _: self.refresh(), "value")
        self._reduce = button("Reduce the points so far", self._show_points)
        self._points = ipywidgets.HTML()
        show(self.choice, self._choices)
        self.arrange(row(self.choice, self._reduce), self._text, self.status, self._points)
        self.refresh()

    @property
    def chosen(self) -> tuple[str, Conversion] | None:
        """The channel, and what turns its readings into temperatures."""
        return self._choices.get(self.choice.value)

    def _show_points(self) -> None:
        """Only on request: it can take seconds, in which the page could not answer Stop."""
        self._points.value = ""
        with (
            self.working("Reducing"),
            warnings.catch_warnings(action="ignore", category=ItslabWarning),
        ):
            try:
                shown = result_display(runs.reduce(self._run_file))
                self._points.value = as_html(replace(shown, title="The points so far", notes=()))
            except ItslabError as error:
                self._points.value = part("muted", f"The log cannot be reduced yet: {error}")

    def _show(self, status: Status) -> None:
        show(self._reduce, status["done"] and self._run_file.is_file())
        if not self.chosen:
            self._text.value = ""
            return
        channel, conversion = self.chosen
        latest = self.session.latest()[channel]
        t = float(conversion.temperatures(np.array([latest.value]))[0])
        figure = self._live.text(channel, float(f"{t:.{_DIGITS}g}"), "K")
        if np.isnan(t):
            figure = "out of range" if latest.status == "ok" else latest.status
        when = "last" if status["state"] in ENDED else "now"
        caption = f"Temperature on the {conversion.scale or 'scale of the calibration'}, {when}"
        caption += ", without corrections"
        if status.get("simulated") or conversion.simulated:
            caption += " (simulated)"
        self._text.value = part("cards", [(caption, figure)]).replace("cards", "cards live", 1)
