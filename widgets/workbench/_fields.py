"""The rows of a form: one for each key, and a heading for each table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets

from itslab.errors import ItslabError
from itslab.runs.workbench.fields import Field, Kind

from ..clickable import Clickable
from ..page import dropdown, set_quietly, show, text_box
from ._tab import html

_LABEL_WIDTH, _CONTROL_WIDTH = "140px", "340px"
_WORDS_FOR = {True: "yes", False: "no"}


class Heading(Clickable):
    """A table's name, with its buttons and the problems of the table as a whole."""

    def __init__(self) -> None:
        super().__init__(lambda number: self._actions[number]())
        self._actions: list[Callable[[], object]] = []

    def show(
        self,
        words: str,
        meaning: str,
        actions: Mapping[str, Callable[[], object]],
        problems: Sequence[str],
    ) -> None:
        self._actions = list(actions.values())
        self.value = html("table_heading", words, meaning, list(enumerate(actions)), problems)


class Entry(ipywidgets.HBox):  # type: ignore[misc]
    """A key with its control. `on_value` gets what the user has entered, or None for nothing."""

    def __init__(self, field: Field, on_value: Callable[[object], object]) -> None:
        self._field, self._on_value = field, on_value
        self._beside = ipywidgets.HTML()
        words = field.words + (" *" if field.is_required else "")
        if field.kind in (Kind.CHOICE, Kind.COLUMN):
            self.control = dropdown(words, _CONTROL_WIDTH)
        else:
            self.control = ipywidgets.Combobox(
                description=words, placeholder=field.sample, continuous_update=False
            )
            self.control.layout.width = _CONTROL_WIDTH
        self.control.style.description_width = _LABEL_WIDTH
        self._details: dict[str, ipywidgets.Text] = {}
        if field.kind is Kind.COLUMN:
            self._details = {
                key: text_box("", width="92px", placeholder=sample, tooltip=tip)
                for key, sample, tip in (
                    ("unit", "unit", "If the title has none"),
                    ("resolution", "last digit", "If the data do not show it, as in 0.1 Pa"),
                    ("file", "which log", "If several of the joined logs have this column"),
                )
            }
        super().__init__([self.control, *self._details.values(), self._beside])
        self.add_class("field")
        for control in self.children[:-1]:
            control.observe(self._entered, "value")

    def _value(self) -> object:
        if self._field.kind is Kind.CHOICE:
            return self.control.value
        if self._field.kind is not Kind.COLUMN:
            return self._field.value_of(self.control.value)
        details = {key: x.value.strip() for key, x in self._details.items() if x.value.strip()}
        if self.control.value is None or not details:
            return self.control.value
        return {"column": self.control.value, **details}

    def _entered(self, _: object) -> None:
        try:
            self._on_value(self._value())
        except ItslabError as error:
            self._show_problems([str(error)])

    def _show_problems(self, problems: Sequence[str]) -> None:
        self._beside.value = html("beside_field", self._field.meaning, problems)
        self._dom_classes = ("field", "wrong") if problems else ("field",)

    def show(
        self, value: Any, problems: Sequence[str], offered: Sequence[str], is_joined: bool
    ) -> None:
        """`offered` are the titles of columns, or other likely entries."""
        field = self._field
        if field.kind is Kind.COLUMN:
            given = value if isinstance(value, dict) else {"column": value}
            value = given.get("column")
            for key, control in self._details.items():
                set_quietly(control, self._entered, value=field.text_of(given.get(key)))
                show(control, value and (key != "file" or is_joined or key in given))
        if field.kind in (Kind.CHOICE, Kind.COLUMN):
            choices = list(field.choices or offered)
            choices += [] if value is None or value in choices else [value]
            named = [(_WORDS_FOR[x] if isinstance(x, bool) else str(x), x) for x in choices]
            index = 0 if value is None else choices.index(value) + 1
            set_quietly(self.control, self._entered, options=(("", None), *named), index=index)
        else:
            text = field.text_of(value)
            set_quietly(self.control, self._entered, options=tuple(offered), value=text)
        self._show_problems(problems)
