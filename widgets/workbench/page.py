"""The workbench's page: what to open, undo and save, its tabs, and the way on to the review."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

import ipywidgets
import pandas as pd
import xarray
from IPython.core.getipython import get_ipython

from itslab import runs
from itslab.bundled import bundled
from itslab.errors import InputError
from itslab.reports.html import part
from itslab.runs.record.entries import example_name
from itslab.runs.reducing import is_run_file
from itslab.runs.review.subject import working_folder
from itslab.runs.run import RunData, RunLike, description_of, has_folder
from itslab.runs.runfile.editing import Place
from itslab.runs.workbench.choosing import Edit
from itslab.runs.workbench.opening import may_be_a_log, run_files_for, run_for_data, run_for_logs
from itslab.runs.workbench.remedies import OF_FEATURES
from itslab.runs.workbench.script import python_for
from itslab.thermometers import CurveFit

from ..page import Page, button, dropdown, notice, own_files, row, set_quietly, show, text_box
from ..review.page import RunReview
from ..transfer import uploader
from ._budget import BudgetTab
from ._curve import CurveTab
from ._describing import ApparatusTab, ColumnsTab
from ._fits import FitsTab
from ._readings import ReadingsTab
from ._session import Session
from ._side import Side
from ._tab import Bench, Part, html

_GIVEN = "From the notebook"


def _python(session: Session) -> str:
    return python_for(session.run, session.stored, session.thermometers)


class PythonTab(Part):
    title = "Python"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._html = ipywidgets.HTML()
        self.children = [self._html]

    def refresh(self) -> None:
        self._html.value = (
            part("heading", "The Python that repeats this work")
            + part("verbatim", _python(self.session))
            + part("heading", "The run file")
            + part("verbatim", self.session.run.text)
        )


_TABS = (ReadingsTab, ColumnsTab, ApparatusTab, BudgetTab, FitsTab, CurveTab, PythonTab)


def _run_of(source: "RunLike | RunData", data: "RunData | None") -> runs.Run:
    if isinstance(source, pd.DataFrame | xarray.Dataset) and data is None:
        return run_for_data(source)
    if isinstance(source, runs.Run) and data is None:
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser().resolve()
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a run file, a log or a DataFrame.")
        if not (path.suffix == ".toml" or is_run_file(path) or (path / "run.toml").is_file()):
            return run_for_logs([path])
        source = path
    return runs.Run(source, data)


class Workbench(Page):
    """See a log, describe its apparatus, and mend its points with the mouse.

    The run is reduced after every edit. Nothing is written until Save is pressed.

    Parameters
    ----------
    source : path, DataFrame, Dataset, dict or Run, optional
        A log or a run file; readings in memory; or a run's description. A `Run` is edited in
        place. By default the page opens on the file in the environment variable ITSLAB_RUN, or
        else on an example. It also offers the files of the working folder.
    data : DataFrame, Dataset or dict, optional
        The readings that go with a description, as for `itslab.reduce`.
    """

    def __init__(
        self, source: "RunLike | RunData | None" = None, data: "RunData | None" = None
    ) -> None:
        super().__init__()
        self.add_class("workbench")
        source = (os.environ.get("ITSLAB_RUN") or runs.example()) if source is None else source
        is_file = isinstance(source, str | os.PathLike) and data is None
        self._opened = str(Path(str(source)).expanduser().resolve()) if is_file else _GIVEN
        self.session = Session(_run_of(source, data))
        self._sessions = {self._opened: self.session}  # Edits wait there while another is open.
        self._choice = dropdown("Open", "300px").add_class("run-choice")
        self._choice.observe(self._chosen, "value")
        self._undo, self._redo = button("Undo", self.undo), button("Redo", self.redo)
        again = button("Read again", self._read_again, tooltip="If a log has changed")
        self._folder = text_box("in", width="200px", continuous_update=True)
        self._folder.placeholder = "the working folder"
        self._folder.tooltip = "A folder, relative to the working folder"
        save = button("Save", self._press_save, button_style="primary")
        self._toolbar = row(
            *(self._choice, uploader(self, "Upload", self._uploaded, many=True), again),
            *(self._undo, self._redo, ipywidgets.HBox([save, self._folder])),
            button("Save and review", self._press_review),
        )
        self._headline, self._message = ipywidgets.HTML(), ipywidgets.HTML()
        self._pictured: tuple[Session, str] | None = None  # What the still picture shows.
        self._parts: dict[type[Part], Part] = {}
        self._tabs = ipywidgets.Tab(
            [ipywidgets.VBox() for _ in _TABS], titles=[kind.title for kind in _TABS]
        )
        self._tabs.observe(lambda _: self._refresh_tab(), "selected_index")
        self._side = Side(self, lambda: self._open_tab(BudgetTab))
        body = ipywidgets.HBox([self._tabs, self._side]).add_class("bench-body")
        self._bench = ipywidgets.VBox([self._toolbar, self._headline, body, self._message])
        self._review = ipywidgets.VBox()
        # Messages stand over the page, so that nothing moves under the mouse when they come and go.
        self.status.add_class("floating")
        self._message.add_class("floating")
        self.arrange(self._bench, self.status, self._review)
        self._start()

    @property
    def run(self) -> runs.Run:
        """The run that is being edited."""
        return self.session.run

    def _current(self) -> Session:
        if self.session.catch_up():
            self._refresh()
        elif self._review.children:  # The review may have excluded a point.
            self.session.update()
        return self.session

    def _ipython_display_(self) -> None:
        """From now on the page follows each cell that edits its run."""
        self._pictured = self._current(), self.run.text
        if shell := get_ipython():
            shell.events.register("post_run_cell", self._after_cell)
        super()._ipython_display_()

    def _after_cell(self, _: object) -> None:
        if self.session.catch_up():
            self._refresh()
        if self._pictured != (self.session, self.run.text):
            self._renew_still()

    def _renew_still(self) -> None:
        self._pictured = self.session, self.run.text
        super()._renew_still()

    @property
    def result(self) -> runs.Result:
        """The result of the run as it is now. If there is none, an `InputError` says why."""
        return self._current().result or self.run.reduce()

    @property
    def fits(self) -> dict[str, CurveFit]:
        """The curve of each thermometer by its name, with the choices of the tab Curve."""
        session = self._current()
        return {name: session.fit(name) for name in session.thermometers}

    @property
    def python(self) -> str:
        """The Python that repeats the work."""
        return _python(self._current())

    def select(self, point: object) -> None:
        """Select a point in every plot and table.

        Parameters
        ----------
        point : str or int
            Its label.
        """
        self.session.selected = self.result._label(point)
        self._refresh()

    def undo(self) -> None:
        """Take back the last edit."""
        self._do(self.session.undo)

    def redo(self) -> None:
        """Make again the edit that was last taken back."""
        self._do(self.session.redo)

    def save(
        self, folder: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> Path:
        """Write the run file, with copies of any logs that are not beside it yet.

        Parameters
        ----------
        folder : path, optional
            By default the one that the page shows.
        overwrite : bool
            Whether to replace a run file that this run was not read from, as for `Run.save`.

        Returns
        -------
        pathlib.Path
            The run file.
        """
        shown = working_folder() / Path(self._folder.value.strip()).expanduser()
        path = self._current().save(shown if folder is None else Path(folder), overwrite)
        self._folder.value = self._short(path.parent)
        self._refresh()
        self._message.value = notice(f"Saved as {path}.", "good")
        self._renew_still()
        return path

    def _press_save(self) -> None:
        with self.working("Saving"):
            self.save()

    def _press_review(self) -> None:
        with self.working("Saving"):
            review = RunReview(self.save())
            self._review.children = [row(button("Back to the workbench", self._back)), review]
            show(self._bench, False)

    def _back(self) -> None:
        self._review.children = []
        show(self._bench, True)
        self._do(self.session.update)  # The review may have excluded a point.

    def _do(self, action: Callable[[], object]) -> None:
        """Whatever happens, the page then shows the run as it is."""
        with self.working("Reducing" if self.session.is_slow else ""):
            try:
                action()
            finally:
                self._refresh()

    def _edit(self, make: Callable[[], Edit], select: str = "", must_reduce: bool = True) -> None:
        def edit() -> None:
            session = self._current()
            session.selected = select or session.selected
            session.edit(make(), must_reduce)

        self._do(edit)

    def _read_again(self) -> None:
        self._do(lambda: self.session.update(read_again=True))

    @staticmethod
    def _short(path: Path) -> str:
        if path == working_folder():
            return ""
        inside = path.is_relative_to(working_folder())
        return str(path.relative_to(working_folder()) if inside else path)

    def _choices(self) -> Mapping[str, str]:
        """Run files, logs and examples by the name to show."""
        choices = own_files("*.toml", is_run_file) | own_files("*.*", may_be_a_log)
        choices |= {f"Example: {name} (simulated)": str(p) for name, p in runs.examples().items()}
        others = [key for key in self._sessions if key not in choices.values()]
        return {key if key == _GIVEN else self._short(Path(key)): key for key in others} | choices

    def _start(self) -> None:
        """Show a session that has just been opened."""
        options = tuple(self._choices().items())
        set_quietly(self._choice, self._chosen, options=options, value=self._opened)
        path = description_of(self.run).file.path.resolve()
        if self.session.saved_as:
            self._folder.value = self._short(self.session.saved_as.parent)
        elif not has_folder(self.run):
            self._folder.value = "my-run"
        elif path.is_relative_to(bundled("data").resolve()):
            self._folder.value = example_name(path) if path.exists() else path.parent.name
        else:
            self._folder.value = self._short(path.parent)
        self._tabs.selected_index = 0
        self._refresh()
        if not self.session.stored and (earlier := run_files_for(self.run)):
            names = " or ".join(map(self._short, earlier))
            words = f"This starts afresh. To go on with the run saved for this log, open {names}."
            self._message.value = notice(words)

    def _open(self, key: str, make: Callable[[], runs.Run]) -> None:
        """If it cannot be opened, the page stays on what it had."""
        try:
            if key not in self._sessions or self._sessions[key].is_untouched:
                self._sessions[key] = Session(make())
            self._opened, self.session = key, self._sessions[key]
        finally:
            self._start()

    def _chosen(self, _: object) -> None:
        with self.working("Opening"):
            key = self._choice.value
            self._open(
                key, lambda: self._sessions[key].run if key == _GIVEN else _run_of(key, None)
            )

    def _uploaded(self, files: list[Path]) -> None:
        found = sorted(filter(is_run_file, files), key=lambda file: file.name != "run.toml")
        first = (found or files)[0].resolve()
        self._open(str(first), lambda: runs.Run(first) if found else run_for_logs(files))

    def _part(self, kind: type[Part]) -> Part:
        """A tab is built when it is first looked at."""
        if kind not in self._parts:
            self._parts[kind] = kind(self)
            self._tabs.children[_TABS.index(kind)].children = [self._parts[kind]]
        return self._parts[kind]

    def _refresh_tab(self) -> None:
        self._part(_TABS[self._tabs.selected_index]).refresh()

    def _open_tab(self, kind: type[Part]) -> None:
        if self._tabs.selected_index == _TABS.index(kind):
            self._refresh_tab()
        self._tabs.selected_index = _TABS.index(kind)

    def _refresh(self) -> None:
        session = self.session
        self._side.refresh()
        self._refresh_tab()
        self._undo.disabled, self._redo.disabled = not session.can_undo, not session.can_redo
        words = [f"{result.subject}; scale: {result.scale}."] if (result := session.result) else []
        words += [] if session.is_saved else ["Not saved."]
        name = description_of(self.run).file.path.name if session.stored else "A new run"
        title = session.content.get("title") or name
        self._headline.value = html("headline", title, session.is_simulated, " ".join(words))
        self._message.value = ""
        # Voilà's page asks before it is left while it has this class.
        is_unsaved = any(x.has_edits_to_lose for x in self._sessions.values())
        (self.add_class if is_unsaved else self.remove_class)("unsaved")

    def _go_to(self, place: Place) -> None:
        if self._part(ColumnsTab).has(place):
            self._open_tab(ColumnsTab)
        else:
            self._part(ApparatusTab).go_to(place)
            self._open_tab(ApparatusTab)

    def _show_readings(self, label: str, flag: str) -> None:
        if label:
            self.select(label)
        if flag in OF_FEATURES or not label:  # That tab has the findings of the whole run too.
            self._open_tab(FitsTab)
        else:
            self._open_tab(ReadingsTab)
            self._part(ReadingsTab).zoom_to_point()
