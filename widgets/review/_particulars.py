"""The forms for what a certificate says: the laboratory, entered once, and the particulars."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets

from itslab.reports.html import part
from itslab.runs.review.laboratory import LABORATORY_TITLES, open_laboratory, save_laboratory
from itslab.runs.review.particulars import (
    DETAILS,
    OF_LABORATORY,
    OF_THERMOMETER,
    OPTIONAL,
    own_key,
)
from itslab.runs.review.signing import Signing

from ..page import button, file_in_words, row, show, text_box
from ..transfer import file_button

_CHOOSE_LOGO = "Choose a logo"

Recorder = Callable[[Callable[[Signing], object]], None]  # Makes a change, and shows errors.

_EXAMPLES = {
    "country": "Two capital letters, such as NZ",
    "place": 'Such as "laboratory", or an address',
    "dates": "Such as 2026-05-04, or 2026-05-04 to 2026-05-06",
    "current": "Such as 1 mA",
    "ambient_temperature": "Such as (23 ± 1) °C",
    "humidity": "Optional. Such as 30 % to 60 %",
    "traceability": "Each with its serial number and certificate",
    **{key: "Optional" for key in ("email", "phone", *OPTIONAL) if key != "humidity"},
}


def _box(title: str, key: str) -> ipywidgets.Text:
    box = text_box(title, width="min(760px, 98%)", continuous_update=True)
    box.style.description_width, box.placeholder = "220px", _EXAMPLES.get(key, "")
    return box


class LaboratoryForm(ipywidgets.VBox):  # type: ignore[misc]
    def __init__(self, record: Recorder) -> None:
        self._boxes = {key: _box(title, key) for key, title in LABORATORY_TITLES.items()}
        self._logo = file_button(_CHOOSE_LOGO, accept=".png,.jpg,.jpeg")
        self._logo.observe(self._name_logo, "value")
        self._where = ipywidgets.HTML()
        self._shown: object = None
        save = button("Save laboratory", lambda: record(self._save))
        heading = ipywidgets.HTML(part("heading", "Issued by"))
        super().__init__([heading, self._where, *self._boxes.values(), row(self._logo, save)])

    def _name_logo(self, _: object) -> None:
        chosen = self._logo.value
        self._logo.tooltip = f"Logo: {chosen[0]['name']}" if chosen else _CHOOSE_LOGO

    def _save(self, review: Signing) -> None:
        logo = bytes(self._logo.value[0]["content"]) if self._logo.value else b""
        self._logo.value = ()
        texts = {key: box.value for key, box in self._boxes.items()}
        save_laboratory(review.laboratory_file, texts, logo)

    def draw(self, file: Path) -> None:
        laboratory = open_laboratory(file)
        logo = "with a logo" if laboratory.logo else "without a logo"
        kept = f"Kept {logo} in {file_in_words(file)}, for all runs in and below it."
        self._where.value = part("muted", f"{kept} Approved certificates stay as they are.")
        if self._shown != (saved := (file, laboratory)):  # Typing is not undone.
            self._shown = saved
            for key, box in self._boxes.items():
                box.value = getattr(laboratory, key)


class DetailsForm(ipywidgets.VBox):  # type: ignore[misc]
    def __init__(self, record: Recorder) -> None:
        self._common = {key: _box(title, key) for key, title in DETAILS.items()}
        for key in OF_LABORATORY:
            self._common[key].description += ", this once"
        self._own: dict[tuple[str, str], ipywidgets.Text] = {}  # By detail and thermometer.
        self._thermometers = ipywidgets.VBox()
        self._shown: object = None
        save = button("Save details", lambda: record(self._save))
        heading = ipywidgets.HTML(part("heading", "Particulars"))
        super().__init__([heading, *self._common.values(), self._thermometers, row(save)])

    def _save(self, review: Signing) -> None:
        review.set_details(**{key: box.value for key, box in self._common.items()})
        for name in dict.fromkeys(name for _, name in self._own):
            own = {key: self._own[key, name].value for key in OF_THERMOMETER}
            review.set_details(thermometer=name, **own)

    def _draw_thermometers(self, review: Signing, names: list[str]) -> None:
        for box in self._own.values():
            box.close()
        self._own = {
            (key, name): _box(own_key(DETAILS[key], name), key)
            for name in names
            for key in OF_THERMOMETER
        }
        for (key, name), box in self._own.items():
            box.value = review.details.get(own_key(key, name), "")
            known = review._known_details.get(own_key(key, name), "")
            box.placeholder = known or ("" if key == "serial" else "If it is not as above")
        self._thermometers.children = list(self._own.values())

    def draw(self, review: Signing) -> None:
        names, known = list(review._thermometers), review._known_details
        if self._shown == (saved := (review._record.path, review.details, names, known)):
            return  # Typing is not undone.
        self._shown = saved
        unwanted = {*OF_LABORATORY, "serial"} if len(names) > 1 else set(OF_LABORATORY)
        for key, box in self._common.items():
            box.value = review.details.get(key, "")
            box.placeholder = (
                f"From the run: {known[key]}" if key in known else _EXAMPLES.get(key, "")
            )
            if key == "current" and names and all(own_key(key, x) in known for x in names):
                box.placeholder = "From the run, for each thermometer below"
            show(box, box.value or key not in unwanted)
        self._draw_thermometers(review, names if len(names) > 1 else [])
