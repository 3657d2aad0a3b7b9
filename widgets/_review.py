"""The review page of a run."""

import os
from pathlib import Path
from typing import Any

import ipywidgets

from itslab import reports, runs
from itslab.reports._html import image, overview_figures, part
from itslab.runs._reduce import is_run_file

from ._page import Page, button, dropdown, row, working_folder


def _run_choices(first: Path | None) -> dict[str, str]:
    """Run files by the name to show: the one asked for, the user's own, then the examples."""
    folder = working_folder()
    own = [file for depth in ("", "*/", "*/*/") for file in sorted(folder.glob(f"{depth}*.toml"))]
    choices = {first.name: first} if first else {}
    for file in own[:300]:
        if file != first and is_run_file(file):
            choices[file.relative_to(folder).as_posix()] = file
    choices |= {f"Example: {name} (simulated)": file for name, file in runs.examples().items()}
    return {name: str(file) for name, file in choices.items()}


class RunReview(Page):
    """Readings, points, corrections and the budget of the selected point.

    `run` is a run file or a `Result`. Without one, the page opens on an example and offers the
    run files of the working folder.
    """

    def __init__(self, run: "str | os.PathLike[str] | runs.Result | None" = None) -> None:
        super().__init__()
        self.result: runs.Result | None = None
        self.point = dropdown("Show point", "220px")
        self.point.add_class("point-choice").observe(self._show_point, "value")
        self._html = {
            name: ipywidgets.HTML()
            for name in ("verdict", "points", "readings", "point", "run", "provenance")
        }
        tabs = ipywidgets.Tab(
            [self._html[name] for name in ("point", "readings", "run", "provenance")],
            titles=("Budget and corrections", "Readings", "Whole run", "Provenance"),
        )
        self._body = ipywidgets.VBox(
            [self._html["verdict"], self._html["points"], self.point, tabs]
        )
        if isinstance(run, runs.Result):
            self.arrange(self.status, self._body)
            self._show(run)
            return
        asked = run or os.environ.get("ITSLAB_RUN")
        first = Path(asked).resolve() if asked else None
        self.run = dropdown("Run", options=_run_choices(first), value=str(first or runs.example()))
        self.run.add_class("run-choice").observe(lambda _: self._reduce(), "value")
        again = button("Reduce again", self._reduce, tooltip="Read the run file and its logs anew")
        self.arrange(row(self.run, again), self.status, self._body)
        self._reduce()

    def _reduce(self) -> None:
        # Until this run is reduced, the last one's numbers must not stand under its name.
        self.result, self._body.layout.display = None, "none"
        with self.working("Reducing"):
            self._show(runs.reduce(self.run.value))

    def _show(self, result: runs.Result) -> None:
        self._html["verdict"].value = part("verdict", result)
        self._html["provenance"].value = part("provenance", result)
        self._html["run"].value = str(part("findings", result)) + "".join(
            part("heading", heading) + image(made, heading)
            for heading, made in overview_figures(result)
        )
        labels, selected = list(result.points["point"]), self.point.value
        self.point.options = labels
        self.point.value = selected if selected in labels else labels[0]
        self.result = result
        self._show_point()
        self._body.layout.display = None

    def _show_point(self, _: Any = None) -> None:
        result, label = self.result, self.point.value
        if result is None:
            return
        with self.working():
            budget = next(iter(result.budgets(label).values()))
            chart = reports.budget_figure(budget, simulated=result.simulated)
            self._html["points"].value = part("points", result, label)
            self._html["point"].value = (
                part("point_flags", result, label)
                + (image(chart, "Budget") if any(r.evaluated for r in budget.rows) else "")
                + part("budgets", result, label)
                + part("corrections", result, label)
            )
            self._html["readings"].value = (
                image(reports.readings_figure(result, label), "Readings")
                + part("heading", f"Point {label}")
                + image(reports.plateau_figure(result, label), "Readings of the point")
            )
