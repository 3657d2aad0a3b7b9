"""What the parts of the workbench share."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Protocol

import ipywidgets
import jinja2
from markupsafe import Markup

from itslab.reports.html import environment
from itslab.runs.runfile.editing import Place
from itslab.runs.workbench.choosing import Edit

from ._session import Session


class Bench(Protocol):
    """What a part may ask of the workbench. Each call brings all parts up to date."""

    session: Session

    def _edit(self, make: Callable[[], Edit], select: str = "", must_reduce: bool = True) -> None:
        """Make an edit and select a point. If the edit is refused, the page says why."""

    def _refresh(self) -> None: ...

    def select(self, point: object) -> None: ...

    def _go_to(self, place: Place) -> None:
        """Show the field of this key."""

    def _show_readings(self, label: str, flag: str) -> None:
        """Show the readings that a flag of this point concerns."""


class Part(ipywidgets.VBox):  # type: ignore[misc]
    """A part is drawn only while it can be seen."""

    title = ""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench

    @property
    def session(self) -> Session:
        return self.bench.session

    def refresh(self) -> None:
        raise NotImplementedError


@cache
def _macros() -> jinja2.Template:
    return environment().from_string(Path(__file__).with_name("parts.j2").read_text("utf-8"))


def html(name: str, *arguments: object) -> Markup:
    """One of the macros in parts.j2."""
    return Markup(getattr(_macros().module, name)(*arguments))
