"""A thermometer's curve: its model, its order and its points, with the residuals."""

from collections.abc import Collection
from functools import partial

import ipywidgets

from itslab.errors import ItslabError
from itslab.reports.html import part
from itslab.runs.runfile.schema import CurveTable
from itslab.runs.workbench.choosing import Edit, tables_in
from itslab.runs.workbench.fields import fields_of
from itslab.thermometers import CurveFit
from itslab.units import format_small

from ..page import button, dropdown, row, set_quietly, show
from ..plots.of_results import curve_picture
from ..plots.plot import Plot, Tool
from ._tab import Bench, Part

CLICK_OUT = "Click points out"
_AUTOMATIC = "automatic"
_HIGHEST_ORDER = 20
_SERIES = (_AUTOMATIC, "chebyshev")  # The other models are laws, which take none of these keys:
_OF_A_SERIES = ("order", "splits", "form", "variables")


class CurveTab(Part):
    """Its choices are the run file's [[curve]] table."""

    title = "Curve"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.thermometer = dropdown("Thermometer")
        self.thermometer.observe(self._other_thermometer, "value")
        choices = {x.name: x.choices for x in fields_of(CurveTable) if x.choices}
        self._choices = {
            key: dropdown(key.capitalize(), options=[_AUTOMATIC, *own])
            for key, own in {**choices, "order": range(1, _HIGHEST_ORDER + 1)}.items()
        }
        self._observers = {key: partial(self._chosen, key) for key in self._choices}
        for key, control in self._choices.items():
            control.observe(self._observers[key], "value")
        words = "Click a point to take it out of the fit or put it back. Or drag across several."
        self.plot = Plot(self._picked, [Tool(CLICK_OUT, words, self._dragged)])
        self._toggle = button("", lambda: self._turn_over([self.session.selected]))
        self._text = ipywidgets.HTML()
        self._controls = row(self.thermometer, *self._choices.values())
        self.children = [self._controls, self.plot, row(self._toggle), self._text]
        self._fit: CurveFit | None = None

    def _other_thermometer(self, _: object) -> None:
        self.refresh()

    def _table(self) -> tuple[int, dict[str, object]]:
        """The place of this thermometer's [[curve]], and what it holds."""
        name, tables = self.thermometer.value, tables_in(self.session.content, "curve")
        own = [i for i, table in enumerate(tables) if table.get("thermometer") == name]
        shared = [i for i, table in enumerate(tables) if "thermometer" not in table]
        is_alone = len(self.thermometer.options) == 1
        for i in own or (shared if is_alone else []):
            return i, dict(tables[i])
        return len(tables), {} if is_alone else {
            **(tables[shared[0]] if shared else {}),
            "thermometer": name,
        }

    def _with(self, **changes: object) -> Edit:
        """None removes a key."""
        i, table = self._table()
        table = {key: x for key, x in (table | changes).items() if x is not None}
        is_there = i < len(tables := tables_in(self.session.content, "curve"))
        if table or not is_there:
            return {("curve", i): table} if table else {}
        return {("curve", i) if len(tables) > 1 else ("curve",): None}

    def _chosen(self, key: str, _: object) -> None:
        value = self._choices[key].value
        changes = {key: None if value == _AUTOMATIC else value}
        if key == "model" and value not in _SERIES:
            changes |= dict.fromkeys(_OF_A_SERIES)
        self.bench._edit(lambda: self._with(**changes))

    def _excluded(self) -> list[str]:
        labels = self._table()[1].get("exclude")
        return [str(label) for label in labels] if isinstance(labels, list) else []

    def _turn_over(self, labels: Collection[str]) -> None:
        """Take these points out; or put them back, if all are out."""

        def edit() -> Edit:
            excluded = self._excluded()
            new = [label for label in labels if label not in excluded]
            now = [*excluded, *new] if new else [x for x in excluded if x not in labels]
            return self._with(exclude=now or None)

        self.bench._edit(edit, next(iter(labels), ""))

    def _picked(self, label: str) -> None:
        if self.plot.tool.value == CLICK_OUT:
            self._turn_over([label])
        else:
            self.bench.select(label)

    def _dragged(self, low: float, high: float) -> None:
        if fit := self._fit:
            pairs = zip(fit.labels, fit.temperature, strict=True)
            self._turn_over([label for label, t in pairs if low <= t <= high])

    def _describe(self, fit: CurveFit) -> str:
        words = f"{fit.used.sum()} points; the residuals are {format_small(fit.rms, 'K')} rms."
        texts = [words, *fit.calibration.describe()]
        if (review := self.session.result and self.session.result.review) and review.order:
            texts.insert(0, f"The review has set order {review.order}. It comes before any here.")
        lines = [part("muted", line) for line in texts]
        return str(part("warnings", fit.doubts)) + "".join(lines)

    def refresh(self) -> None:
        session, self._fit = self.session, None
        names = tuple(session.thermometers)
        name = (
            self.thermometer.value if self.thermometer.value in names else next(iter(names), None)
        )
        set_quietly(self.thermometer, self._other_thermometer, options=names, value=name)
        show(self.thermometer, len(names) > 1)
        show(self._controls, names)
        table = self._table()[1]
        for key, control in self._choices.items():
            value = table.get(key) if table.get(key) in control.options else _AUTOMATIC
            set_quietly(control, self._observers[key], value=value)
            is_law = table.get("model", _AUTOMATIC) not in _SERIES
            control.disabled = is_law and key in _OF_A_SERIES and key not in table
        try:
            self._fit = session.fit(name) if name else None
            words = "A curve needs a thermometer among the columns, and three or more points."
            self._text.value = self._describe(self._fit) if self._fit else part("muted", words)
        except ItslabError as error:
            self._text.value = part("problem", str(error))
        show(self.plot, self._fit)
        show(self._toggle, names)
        verb = "Put point {} back" if session.selected in self._excluded() else "Take point {} out"
        self._toggle.description = verb.format(session.selected)
        if self._fit:
            picture = curve_picture(self._fit)
            self.plot.show(*picture, selected=session.selected, simulated=session.is_simulated)
