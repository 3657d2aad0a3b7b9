"""The panels that follow a sequence: its progress, its wait for stability, and its servo."""

from functools import partial

import ipywidgets

from itslab.instruments import SCCM, Session
from itslab.instruments.acquisition import TOO_FEW_READINGS
from itslab.instruments.session import ENDED
from itslab.reports.html import part
from itslab.wording import counted

from ..page import button, notice, row, show, text_box
from ._panel import Confirmation, Panel, Status

_MOST_WARNINGS = 3  # That are shown unfolded.


class StabilityIndicator(Panel):
    """How much the watched channel still moves, compared with what the sequence allows.

    Parameters
    ----------
    session : itslab.instruments.Session
        The logging to show.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.arrange(self._text)
        self.refresh()

    def _show(self, status: Status) -> None:
        if not (now := status.get("stability")) or status["state"] in ENDED:
            self._text.value = notice("Stability is judged only while the sequence waits for it.")
        elif now["movement"] >= TOO_FEW_READINGS:
            self._text.value = notice(f"Stability: too few readings of {now['channel']} so far.")
        else:
            steady, times = now["movement"] <= 1, float(f"{now['movement']:.2g}")
            self._text.value = notice(
                f"{now['channel']} is {'steady' if steady else 'not steady yet'}: it moved by "
                f"{times:g} times what is allowed.",
                "good" if steady else "",
            )


class SequencePanel(Panel):
    """The progress of the sequence, with buttons to start, pause and stop it.

    Stop ends the logging and applies the safe state.

    Parameters
    ----------
    session : itslab.instruments.Session
        The logging to show.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._bar = ipywidgets.IntProgress(layout={"flex": "1"})
        self._confirmation = Confirmation()
        self._start = button("Start sequence", self._press_start, button_style="primary")
        self._pause = button("Pause", lambda: self._command("pause"))
        self._stop = button("Stop", lambda: self._command("stop"), button_style="danger")
        buttons = row(self._start, self._pause, self._stop, self._bar)
        self.arrange(buttons, self._confirmation, self.status, self._text)
        self.refresh()

    def _press_start(self) -> None:
        start = partial(self._command, "start")
        if heated := self.session.status().get("heated"):
            self._confirmation.ask(f"This sequence heats with {' and '.join(heated)}.", start)
        else:
            start()

    def _show(self, status: Status) -> None:
        state, done, steps = status["state"], status["done"], len(status["steps"])
        self._bar.max, self._bar.value = max(steps, 1), done
        self._start.disabled = state not in ("watching", "paused") or not steps
        self._pause.disabled, self._stop.disabled = state != "running", state in ENDED
        kind = {"failed": "bad", "crashed": "bad", "finished": "good"}.get(state, "")
        text = f"{state.capitalize()}, {done} of {counted(steps, 'step')} done. {status['message']}"
        unsaid = [warning for warning in status.get("warnings", []) if warning not in text]
        warnings = [notice(warning, "warning") for warning in unsaid]
        html = notice(text, kind) + "".join(warnings[-_MOST_WARNINGS:])
        if len(warnings) > _MOST_WARNINGS:
            earlier = "".join(warnings[:-_MOST_WARNINGS])
            html += f"<details><summary>Earlier warnings</summary>{earlier}</details>"
        self._text.value = html
        if self._start.disabled:
            self._confirmation.withdraw()


class ServoPanel(Panel):
    """The height of the piston, its set point and the flow drawn off.

    The panel is hidden while no servo runs.

    Parameters
    ----------
    session : itslab.instruments.Session
        The logging to show.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.height = text_box("Hold the piston at", "0 mm", continuous_update=True)
        move = button("Move", lambda: self._command("height", "", self.height.value))
        self.arrange(self._text, row(self.height, move), self.status)
        self.refresh()

    def _show(self, status: Status) -> None:
        servo = status.get("servo") if status["state"] not in ENDED else None
        show(self, servo)
        if servo:
            height = self.session.latest()[servo["channel"]].value
            entries = [
                ("Set point", f"{1e6 * servo['set_point']:.1f} µm"),
                ("Height", "sensor lost" if servo["sensor_lost"] else f"{1e6 * height:.1f} µm"),
                ("Flow drawn off", f"{servo['flow'] / SCCM:.3f} sccm"),
            ]
            self._text.value = part("heading", "Height servo") + part("cards", entries)
