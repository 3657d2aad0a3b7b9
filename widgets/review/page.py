"""The review page of a run or a job."""

import os
from dataclasses import replace
from pathlib import Path

import ipywidgets

from itslab import runs
from itslab.reports.html import part, points_table
from itslab.runs.calibrations.job_file import is_job_file
from itslab.runs.examples import example_jobs
from itslab.runs.reducing import is_run_file

from ..clickable import Clickable
from ..page import Page, button, dropdown, file_in_words, notice, own_files, row, show
from ..plots.of_results import readings_picture
from ..plots.plot import Plot
from ..transfer import uploader
from . import _tabs as tabs
from ._job import JobPage
from ._run_form import RunForm
from ._sign_off import CertificateTab, SignOffTab

# In pixels: of all panels of readings together, which the first screen has room for, and of one.
_READINGS_HEIGHT, _LOWEST_PANEL = 260, 70
_MOST_BESIDE_PLOT = 5  # Columns of numbers. A table of more needs the width of the page.


def _run_choices(*asked: Path | None) -> dict[str, str]:
    """Runs and jobs by the name to show: those asked for, the user's own, then the examples."""
    choices = own_files("*.toml", lambda file: is_run_file(file) or is_job_file(file))
    examples = runs.examples() | example_jobs()
    choices |= {f"Example: {name} (simulated)": str(p) for name, p in examples.items()}
    others = [file for file in dict.fromkeys(asked) if file and str(file) not in choices.values()]
    names = [file_in_words(file) for file in others]
    if len(set(names)) < len(names):
        names = [str(file) for file in others]
    return dict(zip(names, map(str, others), strict=True)) | choices


class RunReview(Page):
    """The verdict on a run, its readings, budgets and fit, the sign-off and the certificate.

    Parameters
    ----------
    run : str, path-like or Result, optional
        A run or job file; or a `Result`, which can be looked at but not signed off. By default the
        page opens on the file in the environment variable ITSLAB_RUN, or else on an example. It
        also offers the runs and jobs of the working folder.
    """

    def __init__(self, run: "str | os.PathLike[str] | runs.Result | None" = None) -> None:
        super().__init__()
        self.result: runs.Result | None = None
        self.review: runs.Review | None = None
        self.point = dropdown("Show point", "220px").add_class("point-choice")
        self._verdict, self._remarks = ipywidgets.HTML(), ipywidgets.HTML()
        self._plot, self._points = Plot(self._pick), Clickable(self._pick_row)
        self._points.add_class("scrolling")
        self._table = ipywidgets.VBox([self.point, self._points])
        overview = ipywidgets.HBox([self._plot, self._table, self._remarks])
        overview.add_class("side-by-side")
        self._form, self._shown_file = ipywidgets.VBox(), ""
        pages = [tabs.BudgetTab(), tabs.ReadingsTab(), tabs.WholeRunTab(self._pick)]
        pages += [tabs.MonteCarloTab(), tabs.ThermometerTab(self._pick), tabs.ProvenanceTab()]
        if not isinstance(run, runs.Result):
            pages += [SignOffTab(self._show_review), CertificateTab(self._show_review)]
        self._tabs = ipywidgets.Tab(pages, titles=[page.title for page in pages])
        self._drawn: set[tabs.ReviewTab] = set()
        self._body = ipywidgets.VBox([self._verdict, overview, self._tabs])
        self.point.observe(self._show_point, "value")
        self._tabs.observe(self._show_tab, "selected_index")
        if isinstance(run, runs.Result):
            self.arrange(self.status, self._body)
            self._show(run)
            return
        opened = os.environ.get("ITSLAB_RUN", "")  # It may be a log, for the workbench.
        asked = run or (opened if opened.endswith(".toml") else None)
        first = Path(asked).resolve() if asked else None
        self.run = dropdown("Run", options=_run_choices(first), value=str(first or runs.example()))
        self.run.add_class("run-choice").observe(self._reduce, "value")
        again = button("Reduce again", self._reduce, tooltip="Read the run file and its logs anew")
        upload = uploader(self, "Upload a run with its logs, or a log", self._uploaded, many=True)
        self._job: Path | None = None
        self._back = button("Back to the job", self._to_job)
        self.arrange(row(self.run, again, upload, self._back), self.status, self._form, self._body)
        self._reduce()

    def _hide(self) -> None:
        """Until a run is reduced, the last one's numbers must not stand under its name."""
        self.result = self.review = None
        show(self._body, False)

    def _uploaded(self, files: list[Path]) -> None:
        self._hide()
        if found := [*filter(is_job_file, files)] or [*filter(is_run_file, files)]:
            self._open(next((file for file in found if file.name == "run.toml"), found[0]))
        else:
            self._form.children = [RunForm(files, self._open)]

    def _open(self, run_file: Path) -> None:
        self.run.unobserve(self._reduce, "value")
        self.run.options = _run_choices(run_file, self._job)
        self.run.value = str(run_file)
        self.run.observe(self._reduce, "value")
        self._load()

    def _reduce(self, _: object = None) -> None:
        with self.working("Reducing"):
            self._load()

    def _load(self) -> None:
        self._hide()
        if self._shown_file != self.run.value:  # A zoom belongs to its run.
            self._shown_file = self.run.value
            self._plot.reset()
        is_job = is_job_file(Path(self.run.value))
        if any(isinstance(child, JobPage) for child in self._form.children):
            self._form.children = []  # A run's form stays, so that its errors can be mended.
        show(self._back, self._job and not is_job)
        if is_job:
            self._job = Path(self.run.value)
            self._form.children = [JobPage(self.run.value, self._down_to)]
            return
        self.review = runs.Review(self.run.value)
        self._form.children = []
        self._show_review()

    def _down_to(self, file: Path) -> None:
        with self.working("Reducing"):
            self._open(file)

    def _to_job(self) -> None:
        if self._job:
            self._down_to(self._job)

    def _show_review(self) -> None:
        if review := self.review:
            # Once the record has an entry, the result's own notes say how it stands.
            self._show(review.result, "" if review.entries else notice(review.describe()))

    def _show(self, result: runs.Result, state: str = "") -> None:
        self.result = None
        self._verdict.value = part("verdict_cards", result)
        self._remarks.value = state + str(part("verdict_remarks", result))
        is_broad = len(points_table(result)[0]) > _MOST_BESIDE_PLOT
        self._table._dom_classes = ("broad",) if is_broad else ()
        labels, selected = list(result.points["point"]), self.point.value
        self.point.options = labels
        self.point.value = selected if selected in labels else labels[0]
        self.result, self._drawn = result, set()
        axis, panels, bands = readings_picture(result)
        height = max(_READINGS_HEIGHT // max(len(panels), 1), _LOWEST_PANEL)
        panels = [replace(panel, height=height) for panel in panels]
        self._plot.show(axis, panels, bands, selected=self.point.value)
        self._show_point()
        show(self._body, True)

    def _pick(self, label: str) -> None:
        if label in self.point.options:  # A curve may show a point that is excluded.
            self.point.value = label

    def _pick_row(self, position: int) -> None:
        if position < len(self.point.options):
            self.point.index = position

    def _bring_into_view(self, label: str) -> None:
        """Move a zoomed plot, so that the selected point is in it."""
        own, view = [band for band in self._plot.bands if band.label == label], self._plot.view
        if own and not any(band.high >= view.low and band.low <= view.high for band in own):
            middle, half = (own[0].low + own[0].high) / 2, (view.high - view.low) / 2
            self._plot.zoom(middle - half, middle + half)

    def _show_point(self, _: object = None) -> None:
        if self.result is not None:
            self._points.value = part("points", self.result, self.point.value)
            self._plot.select(self.point.value)
            self._bring_into_view(self.point.value)
            self._drawn = {tab for tab in self._drawn if not tab.follows_point}
            self._show_tab()

    def _show_tab(self, _: object = None) -> None:
        tab = self._tabs.children[self._tabs.selected_index]
        if tab in self._drawn:
            tab.select(self.point.value)
        elif self.result is not None:
            self._drawn.add(tab)
            tab.draw(self.result, self.point.value, self.review)
