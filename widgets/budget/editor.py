"""The budget app."""

import math
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import ipywidgets

from itslab import published
from itslab.bundled import bundled_rows
from itslab.errors import InputError
from itslab.reports.html import part
from itslab.uncertainty import Budget, budget, coverage_factor
from itslab.units import format_small

from ..page import Page, button, dropdown, notice, row, text_box
from ..transfer import Downloads, uploader
from ._sheet import DIVISORS, SheetRow, combine, read_sheet, sheet_csv

_COLUMN_WIDTHS = {"Component": 350, "Size": 100, "Distribution": 130, "Sensitivity": 110, "dof": 70}
_HINT = (
    "Size is the standard uncertainty; the expanded one for “normal, k = 2”; "
    "the half-width for the others. Size × sensitivity is in the result's unit. "
    "An empty dof is infinite. The rows are taken as independent."
)


def _starts() -> dict[str, tuple[list[SheetRow], str]]:
    def rows(whole: Budget, factor: float) -> list[SheetRow]:
        return [SheetRow(r.name, f"{r.contribution / factor:.4g}") for r in whole.components]

    starts: dict[str, tuple[list[SheetRow], str]] = {}
    for name in sorted(published.published_budgets(), reverse=True):
        printed = published.published_budget(name)
        starts |= {
            f"{printed.title}, at {t:g} K": (rows(printed.at(t), 1e-3), "mK")
            for t in printed.temperatures
        }
    for kpa in (30, 60, 90, 120):
        whole = budget(published.gao_pressure(kpa), "Pa")
        starts[f"Gao's piston gauge (derived from Table 1), at {kpa} kPa"] = (rows(whole, 1), "Pa")
    for line in bundled_rows("tables/gao_table3.csv"):
        parts = [SheetRow(k.capitalize(), u) for k, u in line.items() if k not in ("T_K", "total")]
        starts[f"Gao's gas thermometer (Table 3), at {line['T_K']} K"] = (parts, "mK")
    return starts | {"Blank": ([SheetRow("First component", "")], "mK")}


class BudgetEditor(Page):
    """The Budget app: start from a published or a blank budget, edit its rows, and export it.

    Attributes
    ----------
    budget : itslab.uncertainty.Budget or None
        The combined budget. None while the rows are empty or have a mistake.
    """

    def __init__(self) -> None:
        super().__init__()
        self.budget: Budget | None = None
        self._starts = _starts()
        self.start = dropdown("Start from", options=list(self._starts))
        self.unit = text_box("Unit of the result", width="190px")
        self._rows, self._html = ipywidgets.VBox(), ipywidgets.HTML()
        self._totals, self._downloads = ipywidgets.HTML(), Downloads(self)
        # The rows share their layouts and styles, each of which is a widget for the page to load.
        self._layouts = {
            text: ipywidgets.Layout(width=f"{w}px") for text, w in _COLUMN_WIDTHS.items()
        }
        self._dropdown_style, self._text_style = self.start.style, self.unit.style
        titles = [ipywidgets.Label(text, layout=layout) for text, layout in self._layouts.items()]
        add = button("Add a row", lambda: self._add([SheetRow("New component", "")]))
        self.arrange(
            ipywidgets.HTML(part("title", "Uncertainty budget")),
            row(self.start, self.unit),
            row(*titles),
            self._rows,
            row(add, uploader(self, "Import rows", self._import)),
            ipywidgets.HTML(part("muted", _HINT)),
            ipywidgets.VBox([self.status, self._totals]).add_class("form-actions"),
            self._html,
            row(ipywidgets.Label("Export:"), self._downloads),
        )
        self.start.observe(self._begin, "value")
        self._begin()
        self.unit.observe(self._update, "value")

    def _begin(self, _: object = None) -> None:
        self._rows.children = []
        rows, self.unit.value = self._starts[self.start.value]
        self._add(rows)

    def _import(self, files: list[Path]) -> None:
        rows, unit = read_sheet(files[0])
        if not any(line.size.strip() for line in self._sheet()):
            self._rows.children = []
            self.unit.value = unit or self.unit.value
        if unit.replace("ohm", "Ω") not in ("", self.unit.value.replace("ohm", "Ω")):
            raise InputError(f"{files[0].name} is in {unit}, this budget in {self.unit.value}.")
        self._add(rows)

    def _add(self, rows: Iterable[SheetRow]) -> None:
        lines = []
        for cells in rows:
            controls = [
                ipywidgets.Dropdown(
                    options=list(DIVISORS), value=cell, layout=layout, style=self._dropdown_style
                )
                if title == "Distribution"
                else ipywidgets.Text(
                    cell, continuous_update=False, layout=layout, style=self._text_style
                ).add_class(title.lower())
                for cell, (title, layout) in zip(cells, self._layouts.items(), strict=True)
            ]
            for control in controls:
                control.observe(self._update, "value")
            lines.append(line := row())
            line.children = [*controls, button("Remove", partial(self._remove, line))]
        self._rows.children = [*self._rows.children, *lines]
        self._update()

    def _remove(self, line: ipywidgets.HBox) -> None:
        self._rows.children = [other for other in self._rows.children if other is not line]
        self._update()

    def _sheet(self) -> list[SheetRow]:
        return [SheetRow(*(c.value for c in line.children[:-1])) for line in self._rows.children]

    def _update(self, _: object = None) -> None:
        rows, unit, self.budget = self._sheet(), self.unit.value.strip(), None
        self._downloads.offer({})
        totals = chart = ""
        with self.working():
            if any(line.size.strip() for line in rows):
                self.budget = combine(rows, unit)
                totals, chart = self._totals_of(self.budget), part("bars", self.budget)
                self._downloads.offer({"budget.csv": sheet_csv(rows, unit).encode})
        self._totals.value, self._html.value = totals, chart

    @staticmethod
    def _totals_of(whole: Budget) -> str:
        k, top = coverage_factor(whole.dof), whole.rows[0]
        cards = [
            ("Combined standard uncertainty", format_small(whole.u, whole.unit, 3)),
            ("Degrees of freedom", "∞" if math.isinf(whole.dof) else f"{whole.dof:.1f}"),
            (f"U for 95 %, k = {k:.2f}", format_small(k * whole.u, whole.unit, 3)),
            ("Largest", f"{top.name}, {100 * top.share:.0f} %"),
        ]
        missing = "; ".join(line.name for line in whole.rows if not line.evaluated)
        warning = notice(f"Not evaluated: {missing}.", "warning") if missing else ""
        return "".join([part("cards", cards), warning])
