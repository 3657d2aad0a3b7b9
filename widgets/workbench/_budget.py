"""The selected point's budgets and corrections. What is not evaluated can be filled in here."""

import math
from functools import partial

import ipywidgets

from itslab.errors import ItslabError
from itslab.reports.html import part
from itslab.reports.names import name_of
from itslab.runs import Result
from itslab.runs.methods import METHODS
from itslab.runs.results.columns import unit_of
from itslab.runs.workbench.choosing import appended

from ..budget.folded import folded_budget
from ..page import set_quietly, text_box
from ._tab import Bench, Part, html

_SAMPLES = {"K": "0.01 mK", "Pa": "0.02 Pa", "Ω": "5 µΩ", "V": "1 µV"}
_HINT = "Not evaluated. Type its u (k = 1) for all points."


class _OpenRow(ipywidgets.HBox):  # type: ignore[misc]
    """What is typed becomes an [[uncertainty]] table, with these other `keys`."""

    def __init__(self, bench: Bench, quantity: str, keys: dict[str, str], sample: str) -> None:
        self._bench, self._quantity, self._keys = bench, quantity, keys
        self._box = text_box(keys["name"], width="500px", placeholder=sample)
        self._box.style.description_width = "340px"
        self._box.observe(self._entered, "value")
        self._beside = ipywidgets.HTML(html("beside_field", _HINT, []))
        super().__init__([self._box, self._beside])
        self.add_class("field")

    def _still_open(self, result: Result) -> str:
        """The unit of what is typed decides which budget it goes into."""
        budget = result.budgets(self._bench.session.selected).get(self._quantity)
        rows = budget.rows if budget else ()
        if any(row.name == self._keys["name"] and not row.evaluated for row in rows):
            return f"That unit belongs to another budget. Type it as in {self._box.placeholder}."
        return ""

    def _entered(self, _: object) -> None:
        session, problems = self._bench.session, []
        if text := self._box.value.strip():
            try:
                session.catch_up()
                table = {**self._keys, "u": text}
                edit = appended(session.content, "uncertainty", [table])
                session.edit(edit, must_reduce=True, objection=self._still_open)
                set_quietly(self._box, self._entered, value="")
            except ItslabError as error:
                problems = [str(error)]
        self._beside.value = html("beside_field", _HINT, problems)
        self._bench._refresh()


class BudgetTab(Part):
    title = "Budget"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._tables: dict[str, ipywidgets.HTML] = {}
        self._open_rows: dict[tuple[str, ...], _OpenRow] = {}

    def _html(self, key: str, content: str) -> ipywidgets.HTML:
        if key not in self._tables:
            self._tables[key] = ipywidgets.HTML()
        self._tables[key].value = content
        return self._tables[key]

    def _open_row(self, result: Result, quantity: str, name: str) -> _OpenRow:
        keys = {"name": name}
        thermometers = {column: own for own, column in result.thermometers.items()}
        if METHODS[result.method].has_thermometers and quantity in thermometers:
            keys["thermometer"] = thermometers[quantity]
        sample = _SAMPLES.get(unit_of(quantity), "")
        if (
            quantity == "T_K" and "p_Pa" in result.points
        ):  # A gauge's error is no fixed temperature.
            sample += f" or {_SAMPLES['Pa']}"
        if (known := (quantity, sample, *keys.values())) not in self._open_rows:
            self._open_rows[known] = _OpenRow(self.bench, quantity, keys, sample)
        return self._open_rows[known]

    def refresh(self) -> None:
        result, label = self.session.result, self.session.selected
        if result is None:
            self.children = [self._html("", part("muted", "There is no result yet."))]
            return
        children = []
        for quantity, budget in result.budgets(label).items():
            heading = part("heading", f"{name_of(quantity)} budget of point {label}")
            children.append(self._html(f"Heading of {quantity}", heading))
            row_of = partial(self._open_row, result, quantity)
            children += [row_of(row.name) for row in budget.rows if not row.evaluated]
            table = None if math.isnan(budget.value) else folded_budget(budget)
            children.append(self._html(quantity, html("budget", table)))
        self.children = [*children, self._html("", part("corrections", result, label))]
