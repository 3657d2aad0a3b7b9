"""Files into and out of a page."""

import base64
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import ipywidgets
from markupsafe import Markup

from itslab.errors import InputError
from itslab.runs.review.subject import working_folder

from .page import Page, button, row
from .uploads import store_upload

_LARGEST_DOWNLOAD = 100e6  # Bytes. The whole file travels in the text of its link.


def file_button(words: str, **options: object) -> ipywidgets.FileUpload:
    """It shows its tooltip, since its description is always followed by a count."""
    control = ipywidgets.FileUpload(
        description=words, tooltip=words, layout={"width": "auto"}, **options
    )
    return control.add_class("plain-words")


def uploader(
    page: Page, words: str, take: Callable[[list[Path]], object], many: bool = False
) -> ipywidgets.FileUpload:
    """A button whose files are stored in the working folder and then handed to `take`."""
    control = file_button(words, multiple=many)

    def receive(_: object) -> None:
        if files := [(file["name"], file["content"]) for file in control.value]:
            control.value = ()
            with page.working("Reading the upload"):
                take(store_upload(files, working_folder()))

    control.observe(receive, "value")
    return control


class Downloads(ipywidgets.VBox):  # type: ignore[misc]
    """A button for each file. Pressing it makes the file and shows its link."""

    def __init__(self, page: Page) -> None:
        self._page, self._buttons, self._link = page, row(), ipywidgets.HTML()
        self._makers: Mapping[str, Callable[[], bytes]] = {}
        super().__init__([self._buttons, self._link])

    def offer(self, makers: Mapping[str, Callable[[], bytes]]) -> None:
        """This also withdraws the last link, whose content may be out of date."""
        self._link.value, self._makers = "", makers
        # A button stays if it can. A click on one that is being replaced would be lost.
        old = {control.description: control for control in self._buttons.children}
        self._buttons.children = [
            old.pop(name, None) or button(name, partial(self._make, name)) for name in makers
        ]
        for control in old.values():
            control.close()

    def _make(self, name: str) -> None:
        self._link.value = ""
        with self._page.working(f"Making {name}"):
            if len(content := self._makers[name]()) > _LARGEST_DOWNLOAD:
                raise InputError(
                    f"{name} is too large for a browser. Use itslab reduce to write it."
                )
            self._link.value = Markup(
                '<a class="download" download="{0}" '
                'href="data:application/octet-stream;base64,{1}">Download {0}</a>'
            ).format(name, base64.b64encode(content).decode("ascii"))
