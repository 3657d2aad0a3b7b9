"""Getting at the safe state of a bench whose file no longer loads as a whole."""

import sqlite3
from collections.abc import Collection, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from ..errors import ItslabError
from ..files.formats.bench_log import sqlite_uri
from ..toml_file import TomlFile
from .bench import Bench, BenchFile, described, setting_entries
from .safe_state import SafeState


class Rescued(NamedTuple):
    """A file that loads, the instruments that may heat, and the outputs that it cannot reach."""

    file: TomlFile
    heated: set[str]
    problems: list[str]
    warning: str = ""


def _safe_state_of(file: TomlFile) -> SafeState:
    """Only to look at: its instruments are closed again. Nothing is sent."""
    with described(file) if "simulation" in file.content else closing(Bench(file)) as bench:
        return SafeState(bench)


def _table(given: object) -> Mapping[str, Any]:
    return given if isinstance(given, Mapping) else {}


def _settings(table: object) -> dict[str, object]:
    return {entry.target: entry.given for entry in setting_entries(_table(table))}


def _targets(sequence: object) -> list[str]:
    stages = map(_table, sequence if isinstance(sequence, list) else [sequence])
    return [
        target
        for stage in stages
        for target in (str(stage.get("setting", "")), *_settings(stage.get("prepare")))
        if target
    ]


def _usable_part(file: TomlFile, driven: Collection[str]) -> Rescued:
    """Each instrument and each entry is tried by itself, so that a fault costs only its own."""
    content = file.content
    top = {key: x for key, x in content.items() if key in ("format", "visa_library", "simulation")}

    def part(**tables: object) -> TomlFile:
        text = tomlkit.dumps({"format": 1, **top, "instruments": {}, "channels": {}, **tables})
        return TomlFile(file.path, text.encode(), file.path.name)

    with suppress(ItslabError, KeyError):
        patience = {"retry_safe_state_for": content["retry_safe_state_for"]}
        part(**patience).validated(BenchFile)
        top |= patience
    problems = [
        f"{file.path.name}: [{key}] is unknown, and may have been meant as [safe_state]."
        for key in content.keys() - BenchFile.model_fields.keys()
        if isinstance(content[key], Mapping) and "safe_state" not in content
    ]
    entries, targets = _settings(content.get("safe_state")), _targets(content.get("sequence"))
    instruments, kept, heated = {}, {}, set[str]()
    for name in sorted({*driven, *(target.partition(".")[0] for target in [*entries, *targets])}):
        if (table := _table(content.get("instruments")).get(name)) is None:
            problems.append(f"{name}: {file.path.name} has no such instrument.")
            continue
        try:
            safe = _safe_state_of(part(instruments={name: table}))
        except ItslabError as error:
            problems.append(str(error))
            continue
        instruments[name] = table
        if name in driven or any(safe.heater_of(target) for target in targets):
            heated.add(name)
        for target in (target for target in entries if target.partition(".")[0] == name):
            try:
                _safe_state_of(
                    part(instruments={name: table}, safe_state={target: entries[target]})
                )
                kept[target] = entries[target]
            except ItslabError as error:
                problems.append(str(error))
                heated |= {name} & safe.loops.keys()
    return Rescued(part(instruments=instruments, safe_state=kept), heated, problems)


def _copy_in(log: Path) -> str:
    """The text of the bench file when the last logger started, or ""."""
    query = "SELECT text FROM events WHERE kind = 'bench' ORDER BY rowid DESC LIMIT 1"
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(sqlite_uri(log.resolve(), "rw"), uri=True)) as db,
    ):
        return "".join(text for (text,) in db.execute(query))
    return ""


def rescue(path: Path, driven: Collection[str], log: Path | None) -> Rescued:
    """The bench file if it loads. If not, the most that it or its copy in the log can give.

    The file comes first, because an address may have been corrected since the crash.
    """
    files: dict[str, TomlFile] = {}
    try:
        files["the file"] = file = TomlFile(path)
        _safe_state_of(file)
    except ItslabError as error:
        fault = error
    else:
        return Rescued(file, set(driven), [])
    if text := _copy_in(log) if log else "":
        files["the log's copy of the file"] = TomlFile(path, text.encode())
    found = {source: _usable_part(file, driven) for source, file in files.items()}
    usable = [source for source, x in found.items() if x.heated or x.file.content["safe_state"]]
    if not usable:
        raise fault
    source = min(usable, key=lambda source: len(found[source].problems))
    return found[source]._replace(
        warning=f"{fault}\nSo only the instruments and the safe state were taken from {source}. "
        "A heater that can be switched off is not left to hold a temperature."
    )
