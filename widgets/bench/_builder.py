"""A form for a bench and its sequence."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, get_args

import ipywidgets

from itslab.errors import InputError, ItslabError
from itslab.instruments.bench import Stage, setting_entries
from itslab.instruments.drivers import DRIVERS
from itslab.reports.html import part
from itslab.runs.review.subject import working_folder
from itslab.runs.runfile.editing import Place

from ..page import Page, button, dropdown, notice, row, set_quietly, text_box
from ._draft import Draft, as_typed, from_typed, options_of

_WIDE = "460px"
_LISTS = ("values", "currents")
# The caption of each key of a stage, and an example.
_STAGE = {
    "name": ("Name", "optional"),
    "values": ("Values", "1 K; 1.5 K; 2 K"),
    "count": ("Divide into", "optional"),
    "cycles": ("Cycles", "1"),
    "height": ("Height", "0 mm"),
    "supply": ("Supply", "2 sccm"),
    "gain": ("Gain per mm", "6 sccm"),
    "within": ("Steady within", "20 ppm"),
    "window": ("over", "60 s"),
    "timeout": ("Give up after", "4 h"),
    "record": ("Record for", "3 min"),
    "currents": ("Currents", "1 mA; 1.414 mA"),
    "switch_every": ("Switch every", "optional"),
}
_OF_KIND = {
    "points": ("values", "count"),
    "cycles": ("values", "count", "cycles"),
    "steps": ("values", "count", "cycles"),
    "sweep": ("values",),
    "servo": ("height", "supply", "gain"),
}
_LIMITS = {"lowest": "Lowest", "highest": "Highest", "longest_gap": "Longest gap"}


def _heading(title: str, words: str) -> ipywidgets.HTML:
    return ipywidgets.HTML(part("heading", title) + part("muted", words))


def _block(*rows: ipywidgets.Widget) -> ipywidgets.VBox:
    return ipywidgets.VBox(rows).add_class("form-block")


class Builder(Page):
    """`on_done` gets the file that was saved, or None. Each edit is checked at once."""

    def __init__(
        self, source: Path | None, name: str, on_done: Callable[[Path | None], object]
    ) -> None:
        super().__init__()
        self.draft, self._on_done = Draft(source), on_done
        self._form, self._verdict, self._preview = (
            ipywidgets.VBox(),
            ipywidgets.HTML(),
            ipywidgets.HTML(),
        )
        self._renewals: list[Callable[[], None]] = []  # One for each list of the form.
        self._name = text_box("Save as", name, "380px", continuous_update=True)
        actions = row(
            self._name,
            button("Save the bench", self._save, button_style="primary"),
            button("Discard", partial(on_done, None)),
        )
        preview = ipywidgets.Accordion([self._preview], titles=["The bench file"])
        bar = ipywidgets.VBox([self._verdict, self.status, actions]).add_class("form-actions")
        self.arrange(self._form, preview, bar)
        self._rebuild()

    def _save(self) -> None:
        with self.working():
            path = working_folder() / self._name.value.strip()
            if path.suffix != ".toml":
                raise InputError("Give a name that ends in .toml, such as my-bench/bench.toml.")
            self.draft.save(path)
            self._on_done(path)

    def _offered(self, kind: str) -> list[str]:
        """The "channels" or the "settings" of all instruments, by their full names."""
        return [
            f"{name}.{key}"
            for name, instrument in self._instruments.items()
            for key in getattr(instrument, kind, ())
        ]

    def _check(self) -> None:
        names = self.draft.content.get("instruments", {})
        self._instruments = {name: self.draft.instrument(name) for name in names}
        self._preview.value = part("verbatim", self.draft.file.text)
        try:
            warnings = self.draft.check()
        except ItslabError as error:
            words = re.sub(r"sequence\.(\d+)", lambda x: f"stage {int(x[1]) + 1}", str(error))
            self._verdict.value = notice(words, "bad")
        else:
            self._verdict.value = notice(
                "This bench has no fault that shows without connecting.", "good"
            )
            self._verdict.value += "".join(notice(text, "warning") for text in warnings)

    def _edit(self, place: Place, value: object) -> None:
        """The form stays as it is, so that the cursor does. Only its lists are renewed."""
        with self.working():
            self.draft.set(place, value)
            self._check()
            for renew in self._renewals:
                renew()

    def _reshape(self, place: Place, value: object) -> None:
        with self.working():
            self.draft.set(place, value)
            self._rebuild()

    def _box(
        self, caption: str, place: Place, value: Any, hint: str = "", width: str = "250px"
    ) -> ipywidgets.Text:
        is_list = place[0] == "sequence" and place[-1] in _LISTS
        is_text = place[-1] in ("title", "name", "address", "run_file")
        text = "; ".join(map(as_typed, value or ())) if is_list else as_typed(value)
        box = text_box(caption, text, _WIDE if is_list else width, placeholder=hint)

        def typed() -> object:
            if is_list:
                return [from_typed(x) for x in box.value.split(";") if x.strip()] or None
            return (box.value.strip() or None) if is_text else from_typed(box.value)

        box.observe(lambda _: self._edit(place, typed()), "value")
        return box

    def _list(
        self, caption: str, options: Callable[[], list[str]], place: Place = (), value: str = ""
    ) -> ipywidgets.Dropdown:
        def offered(kept: str) -> tuple[str, ...]:
            return tuple(dict.fromkeys(["", *options(), kept]))

        control = dropdown(caption, options=offered(value), value=value)

        def chosen(_: object) -> None:
            if place:
                self._edit(place, control.value or None)

        def renew() -> None:
            set_quietly(control, chosen, options=offered(control.value), value=control.value)

        control.observe(chosen, "value")
        self._renewals.append(renew)
        return control

    def _remover(self, what: str, place: Place) -> ipywidgets.Button:
        return button(f"Remove {what}", partial(self._reshape, place, None))

    def _adder(
        self, words: str, place: Place, name: ipywidgets.Widget, value: Callable[[], object]
    ) -> ipywidgets.Button:
        def add() -> None:
            with self.working():
                key = name.value.strip()
                if not key or not value():
                    raise InputError(f"{words}: fill in both boxes first.")
                if not re.fullmatch(r"\w[\w ]*", key):
                    raise InputError(f"{key}: a name has only letters, digits, blanks and _.")
                if key in self.draft.content.get(str(place[0]), {}):
                    raise InputError(f"There is one called {key} already. Choose another name.")
                self._reshape((*place, key), value())

        return button(words, add)

    def _general(self) -> list[ipywidgets.Widget]:
        content = self.draft.content
        rows = [
            row(
                self._box("Title", ("title",), content.get("title"), width=_WIDE),
                self._box("Read every", ("interval",), content.get("interval"), "1 s"),
                self._box("Run file", ("run_file",), content.get("run_file"), "optional"),
            )
        ]
        if "simulation" in content:
            real = button("Use real instruments", partial(self._reshape, ("simulation",), None))
            rows.append(row(ipywidgets.HTML(part("muted", "This bench is simulated.")), real))
        return rows

    def _instrument(self, name: str, table: dict[str, Any]) -> ipywidgets.Widget:
        place, driver = ("instruments", name), str(table.get("driver"))
        boxes = []
        if driver != "python" and "simulation" not in self.draft.content:
            boxes.append(
                self._box("Address", (*place, "address"), table.get("address"), "COM3", _WIDE)
            )
        if driver != "text":  # Its description is a page of its own.
            boxes += [
                self._box(key, (*place, key), table.get(key), hint)
                for key, hint in options_of(driver).items()
            ]
        title = ipywidgets.HTML(part("title", f"{name}: {driver}", False, "b"))
        return _block(row(title, self._remover(name, place)), row(*boxes))

    def _instrument_rows(self) -> list[ipywidgets.Widget]:
        name = text_box("New instrument", placeholder="bridge", continuous_update=True)
        driver = dropdown("Driver", options=[x for x in DRIVERS if x != "text"])
        add = self._adder(
            "Add the instrument", ("instruments",), name, lambda: {"driver": driver.value}
        )
        return [
            _heading("Instruments", "Write each quantity with its unit, such as 3.2 K."),
            *(
                self._instrument(*item)
                for item in self.draft.content.get("instruments", {}).items()
            ),
            row(name, driver, add),
        ]

    def _channel_rows(self) -> list[ipywidgets.Widget]:
        content, channels = self.draft.content, partial(self._offered, "channels")
        rows = []
        for title, target in content.get("channels", {}).items():
            limits = content.get("limits", {}).get(title, {})
            boxes = [
                self._box(x, ("limits", title, key), limits.get(key), "optional", "210px")
                for key, x in _LIMITS.items()
            ]

            def remove(title: str = title) -> None:
                self.draft.set(("limits", title), None)
                self._reshape(("channels", title), None)

            source = self._list(title, channels, ("channels", title), target)
            source.style.description_width, source.layout.width = "110px", "300px"
            rows.append(_block(row(source, *boxes, button(f"Remove {title}", remove))))
        name = text_box("New channel", placeholder="Pressure", continuous_update=True)
        source = self._list("from", channels)
        add = self._adder("Add the channel", ("channels",), name, lambda: source.value)
        words = "Each becomes a column of the log. Beyond a limit, a run ends in the safe state."
        return [_heading("Channels", words), *rows, row(name, source, add)]

    def _setting_rows(
        self, place: Place, table: dict[str, Any], words: str
    ) -> list[ipywidgets.Widget]:
        entries = {entry.target: entry for entry in setting_entries(table)}
        rows = [
            row(
                self._box(f"{words} {target} to", (*place, *own), value, width="420px"),
                button("Remove", partial(self._reshape, (*place, *own), None), tooltip=target),
            )
            for target, own, value in entries.values()
        ]
        target = self._list(words, partial(self._offered, "settings"))
        value = text_box("to", width="180px", continuous_update=True)

        def add() -> None:
            with self.working():
                if not (target.value and value.value.strip()):
                    raise InputError(f"{words}: choose a setting, and give its value.")
                own = entries[target.value].keys if target.value in entries else (target.value,)
                self._reshape((*place, *own), from_typed(value.value))

        return [*rows, row(target, value, button("Add", add, tooltip=words))]

    def _stage(self, i: int, stage: dict[str, Any]) -> ipywidgets.Widget:
        place, settings = ("sequence", i), partial(self._offered, "settings")

        def boxes(keys: Sequence[str]) -> list[ipywidgets.Text]:
            return [self._box(_STAGE[k][0], (*place, k), stage.get(k), _STAGE[k][1]) for k in keys]

        def choice(caption: str, key: str, options: Callable[[], list[str]]) -> ipywidgets.Widget:
            return self._list(caption, options, (*place, key), stage.get(key, ""))

        def move_up() -> None:
            stages = self.draft.content["sequence"]
            self.draft.set(("sequence",), None)
            self._reshape(
                ("sequence",), [*stages[: i - 1], stages[i], stages[i - 1], *stages[i + 1 :]]
            )

        title = ipywidgets.HTML(part("title", f"Stage {i + 1}: {stage.get('kind')}", False, "b"))
        up = [button(f"Move stage {i + 1} up", move_up)] if i else []
        watch = choice("Watch", "watch", lambda: list(self.draft.content.get("channels", {})))
        return _block(
            row(title, *boxes(["name"]), *up, self._remover(f"stage {i + 1}", place)),
            *self._setting_rows((*place, "prepare"), stage.get("prepare", {}), "First set"),
            row(
                choice("Change", "setting", settings),
                *boxes(_OF_KIND.get(stage.get("kind", ""), ())),
            ),
            row(watch, *boxes(["within", "window", "timeout", "record"])),
            row(
                choice("Switch the current", "current", settings),
                *boxes(["currents", "switch_every"]),
            ),
        )

    def _sequence_rows(self) -> list[ipywidgets.Widget]:
        stages = self.draft.content.get("sequence", [])
        kind = dropdown("New stage", options=get_args(Stage.model_fields["kind"].annotation))

        def add() -> None:
            self._reshape(("sequence", len(stages)), {"kind": kind.value, "record": "3 min"})

        words = "At each value the bench waits until the watched channel is steady, and records."
        return [
            _heading("Sequence", words),
            *(self._stage(i, stage) for i, stage in enumerate(stages)),
            row(kind, button("Add the stage", add)),
        ]

    def _rebuild(self) -> None:
        self._renewals = []
        self._check()
        safe_state = self.draft.content.get("safe_state", {})
        self._form.children = [
            *self._general(),
            *self._instrument_rows(),
            *self._channel_rows(),
            _heading("Safe state", "It is applied at the end, on Stop, and after any error."),
            *self._setting_rows(("safe_state",), safe_state, "In the end set"),
            *self._sequence_rows(),
        ]
