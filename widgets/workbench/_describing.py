"""The two tabs that describe a run: the roles of its columns, and its apparatus."""

from dataclasses import replace

import ipywidgets

from itslab.reports.html import part
from itslab.runs.methods import METHODS
from itslab.runs.runfile.editing import Place
from itslab.runs.runfile.schema import RunFile
from itslab.runs.workbench.choosing import tables_in
from itslab.runs.workbench.fields import Field, Kind, fields_of

from ..clickable import Clickable
from ._form import Form
from ._line_drawing import line_drawing
from ._session import Session
from ._tab import Bench, Part, html

_NEED_GRAVITY = ("line", "capillary", "bath", "balance", "manometer")
_GENERAL = "General"
_NOTATION = (
    "* is required. Grey text is only a sample. 0.80(1) m has a standard uncertainty of 0.01 m. "
    "What you leave empty is not corrected for."
)


def _fields(session: Session) -> list[Field]:
    """The keys of the run's method. Those that all methods share come last."""
    method = METHODS.get(str(session.content.get("method")))
    fields = [
        replace(field, kind=Kind.CHOICE, choices=tuple(METHODS))
        if field.name == "method"
        else field
        for field in fields_of(method.schema if method else RunFile)
    ]
    return sorted(
        fields, key=lambda x: x.model is not None and x.name in (*RunFile.model_fields, "curve")
    )


def _is_of_columns(field: Field) -> bool:
    """Whether it is among the few keys without which there is no result at all."""
    is_needed = field.is_required and field.model is None
    return is_needed or field.name in ("title", "readings", "thermometer")


class ColumnsTab(Part):
    title = "Columns"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._form, self._hint = Form(bench), ipywidgets.HTML()
        self.children = [self._hint, self._form]

    def has(self, place: Place) -> bool:
        return any(x.name == place[0] and _is_of_columns(x) for x in _fields(self.session))

    def refresh(self) -> None:
        guessed = (
            "" if self.session.stored else "The method and the columns are guesses: check them."
        )
        self._hint.value = part("muted", guessed) if guessed else ""
        fields = [field for field in _fields(self.session) if _is_of_columns(field)]
        self._form.show(
            sorted(fields, key=lambda x: (x.model is not None, x.name == "thermometer"))
        )


class ApparatusTab(Part):
    title = "Apparatus"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._form, self._drawing = Form(bench), ipywidgets.HTML()
        self._list = Clickable(self._choose)
        self._list.layout = {"flex": "0 0 130px"}
        self._section = _GENERAL
        hint = ipywidgets.HTML(part("muted", _NOTATION))
        right = ipywidgets.VBox([self._drawing, self._form, hint], layout={"flex": "1 1 0"})
        self.children = [ipywidgets.HBox([self._list, right])]

    def _sections(self) -> dict[str, list[Field]]:
        fields = [field for field in _fields(self.session) if not _is_of_columns(field)]
        tables = {field.words: [field] for field in fields if field.model}
        return {_GENERAL: [field for field in fields if not field.model], **tables}

    def _choose(self, number: int) -> None:
        self._section = list(self._sections())[number]
        self.refresh()

    def go_to(self, place: Place) -> None:
        for name, fields in self._sections().items():
            if any(field.name == place[0] for field in fields):
                self._section = name

    def refresh(self) -> None:
        sections, content = self._sections(), self.session.content
        if self._section not in sections:
            self._section = _GENERAL
        wrong, entries = {key[0] for key, _ in self.session.problems if key}, []
        for i, (name, fields) in enumerate(sections.items()):
            keys = {field.name for field in fields}
            looks = {
                "on": name == self._section,
                "used": keys & set(content),
                "wrong": keys & wrong,
            }
            entries.append((i, name, " ".join(look for look, has in looks.items() if has)))
        self._list.value = html("chips", entries, "upright")
        key = self._section.lower()
        tubes = tables_in(content, key) if key in ("line", "capillary") else []
        self._drawing.value = html("line", line_drawing(tubes)) if tubes else ""
        fields = sections[self._section]
        if key in _NEED_GRAVITY:  # So it is asked here too.
            fields = [*(x for x in sections[_GENERAL] if x.name == "gravity"), *fields]
        self._form.show(fields)
