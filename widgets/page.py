"""What all pages share: their look, their working folder, and errors in plain words."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import ipywidgets
from IPython.display import DisplayHandle, display

from itslab.errors import ItslabError
from itslab.reports.html import part, stylesheet
from itslab.runs.review.subject import working_folder

from . import still

_MOST_FILES = 300  # A longer list is slow to check, and too long to choose from.


@cache
def _style() -> str:
    own = sorted(Path(__file__).parent.rglob("style.css"))
    return stylesheet() + "".join(file.read_text(encoding="utf-8") for file in own)


class Page(ipywidgets.VBox):  # type: ignore[misc]
    """A column of widgets in itslab's look. Put `status` among them."""

    def __init__(self) -> None:
        super().__init__()
        self.add_class("itslab")
        self.status = ipywidgets.HTML()
        self._still_output: DisplayHandle | None = None

    def arrange(self, *children: ipywidgets.Widget) -> None:
        """Fill the page.

        Parameters
        ----------
        *children : ipywidgets.Widget
            The widgets from top to bottom. They replace those that were there.
        """
        self.children = [
            ipywidgets.HTML(f"<style>{_style()}</style>", layout={"display": "none"}),
            *children,
        ]

    def _ipython_display_(self) -> None:
        """Show the page, and after it a still picture for when the notebook has no kernel."""
        live = self._repr_mimebundle_() | {"text/plain": type(self).__name__}
        if not still.is_wanted():
            display(live, raw=True)
            return
        self.add_class(f"live-{self.model_id}")
        display(live | {"text/html": "<span></span>"}, raw=True)
        self._still_output = display(self._still(), raw=True, display_id=True)

    def _still(self) -> dict[str, str]:
        return {"text/html": still.still_picture(self, _style(), self.model_id), "text/plain": ""}

    def _renew_still(self) -> None:
        """Draw it again in the cell that last showed the page. That is too slow for every edit."""
        if self._still_output:
            self._still_output.update(self._still(), raw=True)

    @contextmanager
    def working(self, doing: str = "") -> Iterator[None]:
        """Show progress, and any error, in `status` while a `with` block runs.

        An itslab error or a file error ends the block and is only shown. Any other is raised too.

        Parameters
        ----------
        doing : str, optional
            What to show meanwhile, such as "Reducing".

        Yields
        ------
        None
            The block is given nothing.
        """
        self.status.value = progress = part("progress", doing) if doing else ""
        try:
            yield
        except (ItslabError, OSError) as error:
            self.status.value = part("problem", str(error))
        except Exception as error:
            self.status.value = part("problem", f"This is a fault in itslab: {error!r}")
            raise
        else:
            if (
                self.status.value == progress
            ):  # Else some work within this has left its error there.
                self.status.value = ""


def own_files(pattern: str, wanted: Callable[[Path], bool] = bool) -> dict[str, str]:
    """Files of the working folder and two levels below it, by the name to show."""
    folder = working_folder()
    found = [file for depth in ("", "*/", "*/*/") for file in sorted(folder.glob(depth + pattern))]
    return {
        file.relative_to(folder).as_posix(): str(file)
        for file in found[:_MOST_FILES]
        if wanted(file)
    }


def file_in_words(file: Path) -> str:
    """A whole path is long, and that of a temporary folder says nothing."""
    return f"{file.name}, in the folder {file.parent.name or file.parent}"


def show(widget: ipywidgets.DOMWidget, visible: object) -> None:
    widget.layout.display = None if visible else "none"


def notice(text: str, kind: str = "") -> str:
    """`kind` is "good", "warning" (amber) or "bad". Without one it is plain information."""
    return str(part("notice", text, kind))


def text_box(
    description: str, value: str = "", width: str = "260px", **options: object
) -> ipywidgets.Text:
    return ipywidgets.Text(
        value,
        description=description,
        style={"description_width": "initial"},
        layout={"width": width},
        **{"continuous_update": False, **options},
    )


def row(*children: ipywidgets.Widget) -> ipywidgets.HBox:
    return ipywidgets.HBox(
        children, layout={"flex_flow": "row wrap", "align_items": "center", "grid_gap": "2px 10px"}
    )


def dropdown(description: str, width: str = "auto", **options: object) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(
        description=description,
        style={"description_width": "initial"},
        layout={"width": width},
        **options,
    )


def button(description: str, action: Callable[[], object], **options: object) -> ipywidgets.Button:
    control = ipywidgets.Button(description=description, layout={"width": "auto"}, **options)
    control.on_click(lambda _: action())
    return control


def set_quietly(
    control: ipywidgets.Widget, on_change: Callable[[object], None], **traits: object
) -> None:
    """Set a control's traits, in order, without that counting as the user's edit."""
    control.unobserve(on_change, "value")
    try:
        for name, value in traits.items():
            if getattr(control, name) != value:
                setattr(control, name, value)
    finally:
        control.observe(on_change, "value")
