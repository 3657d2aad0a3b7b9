"""The front panel of one instrument."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets
from markupsafe import Markup

from itslab.errors import InputError, suggest
from itslab.instruments import Session
from itslab.instruments.session import ENDED, Latest
from itslab.reports.html import part

from ..page import button, dropdown, notice, row, show, text_box
from ._panel import Confirmation, Panel, Status
from ._wording import GROUPS, LiveReadings, as_typed, place_of, setting_text

_ENDS_HEATING = ("0", "off")
_PATIENCE = 8  # s. In an outage the logger goes on trying, and the page must not hang meanwhile.
_CARD = Markup('<div class="{}"><small>{}</small> <span>{}</span></div>')
_CAVEATS = Markup(
    "<details><summary>What this driver assumes, and no instrument has confirmed</summary>"
    "{}</details>"
)


class SettingRow(ipywidgets.HBox):  # type: ignore[misc]
    """A setting's value as it was read back, and a box or list for a new one."""

    def __init__(self, name: str, about: Sequence[Any], on_set: Callable[[], object]) -> None:
        self.name, self.caption = name, place_of(name).caption
        self._dimension, limits, self._choices = about
        self._shown: object = None
        if limits:
            low, high = (setting_text(x, self._dimension) for x in limits)
            self.entry = text_box(self.caption, width="300px", continuous_update=True)
            self.entry.tooltip = f"From {low} to {high}"
            self.entry.placeholder = "up to " + high.rpartition(" (")[2].removesuffix(
                ")"
            )  # In °C, if so.
        else:
            options = [(setting_text(x, self._dimension), x) for x in self._choices]
            self.entry = dropdown(self.caption, "300px", options=options, value=None)
        self.entry.style.description_width = "140px"
        self._read_back = ipywidgets.HTML().add_class("read-back")
        self.button = button("Set", on_set, tooltip=f"Set {self.caption}")
        super().__init__([self.entry, self.button, self._read_back])
        self.add_class("setting")

    @property
    def typed(self) -> str:
        if self.entry.value is None or self.entry.value == "":
            raise InputError(f"{self.caption}: give the new value first.")
        return as_typed(self.entry.value, self._dimension).strip()

    @property
    def in_words(self) -> str:
        return str(getattr(self.entry, "label", self.entry.value))

    def draw(self, value: float | str | None, is_free: bool) -> None:
        """A list follows the instrument, but only when that changes: a choice made there stays."""
        self._read_back.value = Markup.escape(setting_text(value, self._dimension))
        if value != self._shown and value in self._choices:
            self.entry.index = self._choices.index(value)
        self._shown = value
        self.entry.disabled = self.button.disabled = not is_free


def _reading_card(title: str, new: Latest, is_live: bool, live: LiveReadings) -> Markup:
    if new.status != "ok":
        return _CARD.format("bad", title, new.status)
    return _CARD.format("good" if is_live else "", title, live.text(title, new.value, new.unit))


def _loop_cards(loop: Status, live: LiveReadings) -> list[Markup]:
    control_input = _CARD.format("bad", "Control input", loop["status"])
    if loop["temperature"] is not None:
        control_input = _CARD.format(
            "good", "Control input", live.text("Control input", loop["temperature"], "K")
        )
    look, state = ("heating", "on") if loop["heating"] else ("", "off")
    if loop["status"] == "no reply":
        look, state = "bad", "not known"
    return [control_input, _CARD.format(look, "Heating", state)]


class InstrumentPanel(Panel):
    """The front panel of one instrument: its live readings, and its settings as read back.

    Each kind of instrument gets the controls that it has: set point, heater, PID, excitation and
    scanner. A setting that can heat must be confirmed.

    Parameters
    ----------
    session : itslab.instruments.Session
        The logging to show.
    name : str, optional
        The name of the instrument in the bench file. By default it is the first.
    """

    def __init__(self, session: Session, name: str = "") -> None:
        super().__init__(session)
        known = session.status()["instruments"]
        self._name = name or next(iter(known), "")
        if self._name not in known:
            raise InputError(f"This log has no instrument {name!r}. {suggest(name, known)}")
        self._about = about = known[self._name]
        self._confirmation, self._remark = Confirmation(), ipywidgets.HTML()
        self._rows = {
            key: SettingRow(key, setting, partial(self._press_set, key))
            for key, setting in about["settings"].items()
        }
        self._off = button("Heater off", self._heater_off, button_style="danger")
        self._read = button("Read the settings again", partial(self._press, "read"))
        self._stop = button("Disconnect", partial(self._press, "stop"))
        self._is_alone, self._live = False, LiveReadings()
        # The question and any error stand under the control that was used, so they are in view.
        self._under = {key: ipywidgets.VBox() for key in self._rows}
        self._top = self._answers_in = ipywidgets.VBox([self._confirmation, self.status])
        caveats = Markup().join(part("muted", text) for text in about["unconfirmed"])
        self.arrange(
            self._text,
            row(self._off, self._read, self._stop, self._remark),
            self._top,
            ipywidgets.HBox(self._groups()).add_class("setting-groups"),
            ipywidgets.HTML(_CAVEATS.format(caveats) if caveats else ""),
        )
        self.refresh()

    def _ipython_display_(self) -> None:
        """Without the Bench page around it, it shows the logger's messages and can stop it."""
        self._is_alone = True
        self.refresh()
        super()._ipython_display_()

    def _groups(self) -> list[ipywidgets.VBox]:
        boxes = []
        for group in GROUPS:
            names = [name for name in self._rows if place_of(name).group == group]
            pairs = [(self._rows[name], self._under[name]) for name in sorted(names, key=place_of)]
            if rows := [widget for pair in pairs for widget in pair]:
                heading = ipywidgets.HTML(Markup("<b>{}</b>").format(group))
                boxes.append(ipywidgets.VBox([heading, *rows]))
        return boxes

    def _answer_in(self, box: ipywidgets.VBox) -> None:
        self._confirmation.withdraw()
        self._answers_in.children, self._answers_in = [], box
        box.children = [self._confirmation, self.status]

    def _press(self, command: str) -> None:
        self._answer_in(self._top)
        self._command(command, self._name)

    def _press_set(self, key: str) -> None:
        self._answer_in(self._under[key])
        with self.working():
            setting = self._rows[key]
            target = f"{self._name}.{key}"
            send = partial(self._command, "set", target, setting.typed)
            may_heat = key in self._about.get("heats", ()) or key == "cutout"
            if may_heat and setting.typed not in _ENDS_HEATING:
                self.session.send("check", target, setting.typed)
                question = f"{setting.caption} of {self._name}: {setting.in_words}. This can heat."
                self._confirmation.ask(question, send)
            else:
                send()

    def _heater_off(self) -> None:
        """A sequence that runs is paused first, or its next step could heat again."""
        self._answer_in(self._top)
        with self.working():
            if self.session.status()["state"] == "running":
                self.session.send("pause")
            for key, value in self._about["off"].items():
                typed = as_typed(value, self._about["settings"][key][0])
                self.session.send("set", f"{self._name}.{key}", typed, _PATIENCE)
        self.refresh()

    def _readings(self, status: Status) -> Markup:
        is_live = status["state"] not in ENDED
        own = {t: x for t, x in self.session.latest().items() if x.instrument == self._name}
        cards = [_reading_card(title, new, is_live, self._live) for title, new in own.items()]
        if loop := status.get("loops", {}).get(self._name):
            cards += _loop_cards(loop, self._live)
        faults = [f"{t}: {why}" for t, why in status.get("faults", {}).items() if t in own]
        return (
            Markup('<div class="cards live">{}</div>').format(Markup().join(cards))
            + part("warnings", faults if is_live else [])
            + ("" if is_live else part("muted", "The logger has ended. These were its last."))
        )

    def _show(self, status: Status) -> None:
        state = status["state"]
        is_live = state not in ENDED
        title = part("title", self._about["model"], status.get("simulated"), "h3")
        messages = []
        if self._is_alone:
            messages = [notice(text, "warning") for text in status.get("warnings", [])]
            messages += [] if is_live else [notice(status["message"])]
        self._text.value = "".join([title, self._readings(status), *messages])
        for key, setting in self._rows.items():
            value = status["settings"].get(f"{self._name}.{key}")
            setting.draw(value, is_free=state in ("watching", "paused"))
        remark = "Each setting's last known value stands in bold beside it."
        if state == "running":
            remark = "Pause the sequence to change a setting."
        self._remark.value = part("muted", remark) if self._rows else ""
        show(self._off, is_live and self._about.get("off"))
        show(self._read, is_live and self._rows)
        show(self._stop, is_live and self._is_alone)
        if not is_live:
            self._confirmation.withdraw()
