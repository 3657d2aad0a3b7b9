"""What all pages share: their look, their working folder, and errors in plain words."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ipywidgets

from itslab.errors import ItslabError
from itslab.reports._html import part, stylesheet

_WIDGET_STYLE = """
.itslab .widget-html, .itslab .widget-html-content
  { line-height: 1.45; font-size: 14px; min-width: 0; }
.itslab .widget-html > .widget-html-content { overflow-x: auto; }
.itslab .widget-tab > .lm-TabBar .lm-TabBar-tab { flex: 0 1 auto; padding: 0 18px; }
"""


def working_folder() -> Path:
    """The folder that `itslab app` was given or started in."""
    return Path(os.environ.get("ITSLAB_FOLDER") or Path.cwd())


class Page(ipywidgets.VBox):  # type: ignore[misc]
    """A column of widgets in itslab's look. Put `status` among them."""

    def __init__(self) -> None:
        super().__init__()
        self.add_class("itslab")
        self.status = ipywidgets.HTML()

    def arrange(self, *children: Any) -> None:
        self.children = [
            ipywidgets.HTML(f"<style>{stylesheet()}{_WIDGET_STYLE}</style>"),
            *children,
        ]

    @contextmanager
    def working(self, doing: str = "") -> Iterator[None]:
        """Say what is going on, and show any error in the page instead of losing it in a log."""
        self.status.value = part("progress", doing) if doing else ""
        try:
            yield
        except (ItslabError, OSError) as error:
            self.status.value = part("problem", str(error))
        except Exception as error:
            self.status.value = part("problem", f"This is a fault in itslab: {error!r}")
            raise
        else:
            self.status.value = ""


def row(*children: Any) -> Any:
    return ipywidgets.HBox(children, layout={"flex_flow": "row wrap", "align_items": "center"})


def dropdown(description: str, width: str = "auto", **options: Any) -> Any:
    return ipywidgets.Dropdown(
        description=description,
        style={"description_width": "initial"},
        layout={"width": width},
        **options,
    )


def button(description: str, action: Any, **options: Any) -> Any:
    made = ipywidgets.Button(description=description, layout={"width": "auto"}, **options)
    made.on_click(lambda _: action())
    return made
