"""The Bench app: choose a bench, connect, and watch and steer its logger."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import ipywidgets
from markupsafe import Markup

from itslab.bundled import bundled
from itslab.instruments import Session
from itslab.instruments.bench import is_bench_file
from itslab.instruments.drivers.base import NEVER_MET_HARDWARE
from itslab.instruments.log import LOG_NAME
from itslab.instruments.session import ENDED, run_acquire, start_orphan
from itslab.reports.html import part
from itslab.runs.review.subject import working_folder
from itslab.simulation import example_benches
from itslab.toml_file import TomlFile

from ..page import Page, button, dropdown, notice, own_files, row, show
from ..transducer.page import TransducerReview
from ..uploads import is_uploaded
from ..workbench.page import Workbench
from ._builder import Builder
from ._panel import Panel, Status, keep_fresh
from .chart import StripChart
from .instrument import InstrumentPanel
from .sequence import SequencePanel, ServoPanel, StabilityIndicator
from .temperature import TemperaturePanel

_CHART_SECONDS = 1.0  # The chart takes longer to draw, so it is drawn less often.
_NEW_BENCH = "my-bench/bench.toml"
_FOLDED = Markup("<details><summary>{}</summary>{}</details>")


def _new_folder(kind: str) -> Path:
    return working_folder() / f"{kind}-{datetime.now():%Y-%m-%d-%H%M%S}"


def _benches(first: Path | None) -> dict[str, str]:
    # A bench file can name Python code to run, so an uploaded one is never offered.
    own = own_files("*.toml", lambda path: is_bench_file(path) and not is_uploaded(path))
    examples = {f"Example: {name} (simulated)": str(p) for name, p in example_benches().items()}
    if first and str(first.resolve()) not in (own | examples).values():
        own = {first.name: str(first.resolve())} | own
    return own | examples


class BenchPanel(Page):
    """The Bench app: put a bench together, check it, connect, and watch and control its logger.

    No instrument is opened until Self-check or Connect is pressed. The logger is a process of its
    own, so it goes on when the page is closed. A new page finds a logger that runs in the working
    folder.

    Parameters
    ----------
    bench_file : str or path-like, optional
        A bench file to offer first, before those of the working folder and the examples.

    Attributes
    ----------
    session : itslab.instruments.Session or None
        The logging that is shown.
    """

    def __init__(self, bench_file: str | os.PathLike[str] | None = None) -> None:
        super().__init__()
        self.session: Session | None = None
        self.bench = dropdown("Bench").add_class("bench-choice")
        self._list_benches(Path(bench_file) if bench_file else None)
        self.log_choice = dropdown("Log").add_class("log-choice")
        self._before = row(
            self.bench,
            button("Connect", self._begin, button_style="primary"),
            button("Self-check", self._self_check),
            button("Edit", lambda: self._build(Path(self.bench.value))),
            button("New bench", lambda: self._build(None)),
        )
        self._resume = button("Resume this log", lambda: self._begin(resume=True))
        self._safe = button("Apply the safe state", self._make_safe, button_style="danger")
        self._workbench = button("Open in the workbench", self._open_workbench)
        self._transducer = button("Analyse the cycles", self._open_transducer)
        self._after = row(self._safe, self._resume, self._workbench, self._transducer)
        self._title, self._report = ipywidgets.HTML(), ipywidgets.HTML()
        self._body, self._elsewhere = ipywidgets.VBox(), ipywidgets.VBox()
        self._panels: list[Panel] = []
        self._chart: StripChart | None = None
        self._drawn, self._over = 0.0, False
        self._main = ipywidgets.VBox(
            [
                row(self.log_choice, self._before, self._after),
                self.status.add_class("in-place"),
                self._title,
                self._report,
                self._body,
                ipywidgets.HTML(notice(NEVER_MET_HARDWARE, "warning")),
            ]
        )
        self.arrange(self._main, self._elsewhere)
        self._list_logs()
        for control in (self.bench, self.log_choice):
            control.observe(lambda _: self._attach(), "value")
        self._attach()
        self._task = keep_fresh(self, self.refresh)

    def _list_benches(self, chosen: Path | None) -> None:
        self.bench.options = benches = _benches(chosen)
        self.bench.value = str(chosen.resolve()) if chosen else next(iter(benches.values()))

    def _go_to(self, *widgets: ipywidgets.Widget) -> None:
        """Show these in place of the bench; or the bench again, if there are none."""
        self._elsewhere.children = widgets
        show(self._main, not widgets)

    def _build(self, source: Path | None) -> None:
        def done(saved: Path | None) -> None:
            self._go_to()
            if saved:
                self._list_benches(saved)
                self._attach()

        name, folder = _NEW_BENCH, working_folder()
        if source and not source.is_relative_to(bundled("data").resolve()):
            name = str(source.relative_to(folder) if source.is_relative_to(folder) else source)
        with self.working():
            heading = ipywidgets.HTML(part("title", "Put a bench together"))
            self._go_to(heading, Builder(source, name, done))

    @contextmanager
    def _waiting(self, doing: str) -> Iterator[None]:
        """For work of several seconds. A second press meanwhile would do it all again."""
        controls = [self.log_choice, *self._before.children, *self._after.children]
        for control in controls:
            control.disabled = True
        try:
            with self.working(doing):
                yield
        finally:
            for control in controls:
                control.disabled = False

    def _self_check(self) -> None:
        self._report.value = ""
        with self._waiting("Asking the instruments"):
            folder = _new_folder("check")
            done = run_acquire(self.bench.value, "--check", "--out", folder)
            verdict = ("failed.", "bad") if done.returncode else ("passed.", "good")
            transcript = (folder / "self-check.txt").read_text(encoding="utf-8")
            self._report.value = (
                f"{notice('The self-check ' + verdict[0], verdict[1])}"
                f"{part('verbatim', done.stdout.strip())}"
                f"{_FOLDED.format('Transcript', part('verbatim', transcript))}"
            )

    def _make_safe(self) -> None:
        assert self.session  # Else the button is not shown.
        with self._waiting("Applying the safe state"):
            done = run_acquire("--safe", "--out", self.session.folder)
            self._attach()
            self._report.value = notice(done.stdout, "bad" if done.returncode else "good")

    def _open(self, make: Callable[[Path], Page]) -> None:
        assert self.session
        with self.working("Opening"):
            self._go_to(row(button("Back to the bench", self._go_to)), make(self.session.folder))

    def _open_workbench(self) -> None:
        self._open(lambda x: Workbench(x / ("run.toml" if (x / "run.toml").exists() else LOG_NAME)))

    def _open_transducer(self) -> None:
        self._open(lambda folder: TransducerReview(folder / LOG_NAME))

    def _list_logs(self, chosen: Path | None = None) -> None:
        logs = {
            Path(name).parent.as_posix(): str(Path(file).parent)
            for name, file in own_files(LOG_NAME).items()
        }
        live = next((folder for folder in logs.values() if Session(folder).alive), "")
        self.log_choice.options = {"A new one": "", **logs}
        self.log_choice.value = str(chosen) if chosen else live

    def _begin(self, resume: bool = False) -> None:
        with self._waiting("Connecting"):
            if resume and self.session:
                start_orphan(self.session.status()["bench_file"], self.session.folder, resume=True)
                self._attach()
            else:
                folder = _new_folder("bench")
                start_orphan(self.bench.value, folder)
                self._list_logs(folder)

    def _attach(self) -> None:
        self.session = session = Session(self.log_choice.value) if self.log_choice.value else None
        self._panels, self._chart, self._over, self._report.value = [], None, False, ""
        self._body.children = []
        show(self._before, not session)
        show(self._after, session)
        with self.working():
            if session:
                self._show_session(session)
            elif self.bench.value:
                self._show_file(TomlFile(Path(self.bench.value)))

    def _show_file(self, file: TomlFile) -> None:
        title = str(file.content.get("title", file.path.name))
        self._title.value = part("title", title, "simulation" in file.content)
        hint = "Connect starts logging and changes no output."
        text = part("muted", " ".join([*file.notes, hint]))
        text += _FOLDED.format("The bench file", part("verbatim", file.text))
        self._body.children = [ipywidgets.HTML(text)]

    def _show_session(self, session: Session) -> None:
        status = session.status()
        self._title.value = part("title", status.get("title", ""), status.get("simulated"))
        temperature = TemperaturePanel(session)
        top = [
            SequencePanel(session),
            StabilityIndicator(session),
            ServoPanel(session),
            temperature,
        ]
        controls = [InstrumentPanel(session, name) for name in status["instruments"]]
        chart = StripChart(session)
        chart._temperature = lambda: temperature.chosen
        self._panels, self._chart = [*top, *controls], chart
        temperature.choice.observe(lambda _: chart.refresh(), "value")
        tabs = ipywidgets.Tab(controls, titles=tuple(status["instruments"]))
        self._body.children = [*top, self._chart, tabs]
        units = [latest.unit for latest in session.latest().values()]
        show(self._transducer, "Pa" in units and ("F" in units or units.count("Pa") > 1))
        self._drawn = 0.0
        self.refresh()

    def _offer_what_is_next(self, status: Status) -> None:
        over = status["state"] in ENDED
        show(self._resume, over and status["state"] != "finished")
        show(self._safe, over and status["safe"] is False)

    def refresh(self) -> None:
        """Show the logger's present state. A kernel does this twice a second by itself."""
        if self.session is None or self._chart is None or self._elsewhere.children:
            return
        status = self.session.status()
        over = status["state"] in ENDED
        if over and self._over:
            return
        self._over = over
        for panel in self._panels:
            panel.refresh(status)
        if over or time.monotonic() > self._drawn + _CHART_SECONDS:
            self._chart.refresh(status)
            self._drawn = time.monotonic()
        self._offer_what_is_next(status)
