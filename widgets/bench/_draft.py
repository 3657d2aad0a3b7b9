"""A bench file that is being put together: its text, what its instruments offer, and its faults."""

import inspect
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from itslab.errors import InputError, ItslabError
from itslab.files.writing import rewrite, write_new
from itslab.instruments import Acquisition
from itslab.instruments.bench import described, driver_options
from itslab.instruments.drivers import DRIVERS, Instrument
from itslab.instruments.drivers.ports import visa_address
from itslab.runs.runfile.editing import Place, changed
from itslab.toml_file import TomlFile

_EMPTY = 'format = 1\ntitle = "My bench"\ninterval = "5 s"\n\n[instruments]\n\n[channels]\n'
# For the options whose form one could not guess.
_EXAMPLES = {
    "inputs": "such as [1, 2]",
    "features": 'such as ["scan"]',
    "serial": "{baud_rate = 9600}",
    "set_tlimit": "true or false",
    "timeout": "such as 5 s",
}


def from_typed(text: str) -> object:
    """A number, true, false or a list if it is written as one; else the text. None if blank."""
    try:
        value = tomllib.loads(f"x = {text}")["x"]
    except tomllib.TOMLDecodeError:
        return text.strip() or None
    return value if isinstance(value, bool | int | float | list | dict) else text.strip()


def as_typed(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update(value)
        return table.as_string()
    return str(tomlkit.item(value).as_string())


def options_of(driver: str) -> dict[str, str]:
    """The keys that a driver takes, each with a hint."""
    if driver not in DRIVERS:
        return {}
    return {
        name: "required"
        if option.default is inspect.Parameter.empty
        else _EXAMPLES.get(name, "optional")
        for name, option in driver_options(DRIVERS[driver]).items()
        if name != "visa_library"
    }


class Draft:
    """Nothing is sent to an instrument, and no code that the file names is run."""

    def __init__(self, source: Path | None) -> None:
        self.source = TomlFile(source) if source else None
        path = source or Path("bench.toml")
        text = self.source.text if self.source else _EMPTY
        self.file = TomlFile(path, text.encode(), "This bench")

    @property
    def content(self) -> dict[str, Any]:
        return self.file.content

    def set(self, place: Place, value: object) -> None:
        """None removes the key."""
        node: Any = self.content
        for part in place:
            is_there = isinstance(node, list) and int(part) < len(node)
            node = node[part] if is_there else node.get(part) if isinstance(node, dict) else None
        if node != value:
            self.file = self.file.with_text(changed(self.file.text, place, value))

    def instrument(self, name: str) -> Instrument | None:
        """For its channels and settings. None if it is Python code, or is not described fully."""
        table = self.content["instruments"][name]
        if table.get("driver") not in DRIVERS:
            return None
        text = tomlkit.dumps({"format": 1, "instruments": {name: table}, "channels": {}})
        try:
            with described(self.file.with_text(text)) as bench:
                return bench.instruments[name]
        except ItslabError:
            return None

    def check(self) -> list[str]:
        """Raise its first fault. Otherwise return the warnings."""
        tables = self.content.get("instruments", {})
        if not tables or not self.content.get("channels"):
            raise InputError("Add an instrument, and a channel to log.")
        for name, table in tables.items():
            if table.get("driver") == "python":
                return [f"{name} is Python code, so the rest is checked by the self-check only."]
            if not (table.get("address") or "simulation" in self.content):
                raise InputError(f'{name} needs an address, such as "COM3" or "GPIB0::12::INSTR".')
            if "simulation" not in self.content:
                with self.file.at("instruments", name):
                    visa_address(table["address"], self.content.get("visa_library", "@py"))
        with described(self.file) as bench:
            return Acquisition(bench, self.file.path.parent).warnings

    def save(self, path: Path) -> None:
        """Only the file that this was read from can be replaced, and only if it is as it was."""
        self.check()
        source = self.source
        if source and path.resolve() == source.path.resolve():
            if TomlFile(path).sha256 != source.sha256:
                raise InputError(f"{path} has changed since it was read. Save under another name.")
            rewrite(path, self.file.text)
            return
        files = {path.name: self.file.text}
        run_file = self.content.get("run_file")
        if source and run_file and not (path.parent / run_file).exists():
            files[run_file] = TomlFile(source.path.parent / run_file).text
        write_new(path.parent, files)
