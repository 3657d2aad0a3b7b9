"""Bluefors logs: one file, a day's folder, or a folder of days."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...wording import counted, first_few, plural
from ..arrays import ArrayTable
from ..options import ReadOptions
from ..table import Column, ColumnCells, Table
from ._bluefors_errors import ErrorsLog, is_errors_log
from ._bluefors_rows import CHANNEL, NAME, STAMPED, Log, LogText, read_log, seconds, subject

# What follows the time, where that alone shows a Bluefors log. A plain decimal does not.
_TELLING = re.compile(r" ?-?\d\.\d+[Ee][+-]\d+\s*$|CH1,|(?:\d,)?[A-Za-z]\w*,")
_KNOWN_LOGS = ("flowmeter", "heaters", "maxigauge", "status", "channels", "errors")
_JUDGED_LINES = 3  # Of a file with another name.
_CLOCK_JITTER = 60  # Seconds. A larger step back is a change of the clock.
_MOST_NAMES = 12  # In a note on files that were left out.


def _has_known_name(path: Path) -> bool:
    what = subject(path)
    is_known = what.casefold() in _KNOWN_LOGS or bool(CHANNEL.fullmatch(what))
    return is_known and what != path.stem and path.suffix.lower() == ".log"


def is_named_log(path: Path, options: ReadOptions) -> bool:
    """Whether a file has the name of a Bluefors log, and mostly its rows. It may be damaged."""
    if not _has_known_name(path):
        return False
    rows = [STAMPED.fullmatch(line) for line in LogText(path, options).lines if line.strip()]
    return 2 * sum(map(bool, rows)) >= len(rows) > 0


def is_log(head: list[str]) -> bool:
    """Whether the content alone shows a Bluefors log."""
    rows = [STAMPED.fullmatch(line) for line in head[:_JUDGED_LINES] if line.strip()]
    return bool(rows) and all(row and _TELLING.match(row["rest"]) for row in rows)


def errors_logs_beside(path: Path) -> list[Path]:
    """The files that are read with a channel's log, and so belong with any copy of it."""
    if not CHANNEL.match(subject(path)):
        return []
    return sorted(file for file in path.parent.iterdir() if is_errors_log(file) and file.is_file())


def _without_zero_kelvin(log: Log) -> list[str]:
    """No thermometer reads 0 K. It is what a bridge gives when it has no temperature."""
    title = log.frame.columns[-1]
    if not title.endswith(" T (K)") or not (zero := log.frame[title] <= 0).any():
        return []
    log.frame.loc[zero, title] = np.nan
    return [
        f"{log.path.name}: {counted(zero.sum(), 'reading')} of 0 K or less "
        f"{plural(zero.sum(), 'is a gap', 'are gaps')}, first line "
        f"{zero.idxmax()}."
    ]


def _table(
    path: Path, frame: pd.DataFrame, sha256: str, notes: list[str], options: ReadOptions
) -> Table:
    gauges = [name for name in frame if name.endswith(" (mbar)")]
    for name in gauges:  # While the controller is off, the gauges lose their names.
        has_twin = any(other.split()[0] == name.split()[0] for other in gauges if other != name)
        if len(name.split()) == 2 and has_twin and frame[name].isna().all():
            frame = frame.drop(columns=name)
    columns: list[tuple[Column, ColumnCells]] = []
    for name, cells in frame.items():
        if name == "Time":
            cells = pd.to_datetime(cells, unit="s")
        is_text = cells.dtype.kind == "O"
        columns.append((Column.titled(str(name)), list(cells) if is_text else cells.to_numpy()))
    # The times are in UTC already, if their zone was given.
    table = ArrayTable(
        path,
        "Bluefors log",
        columns,
        replace(options, time_zone=options.time_zone and "UTC"),
        lines=frame.index,
        sha256=sha256,
    )
    table.notes += dict.fromkeys(notes)
    if gauges:
        table.notes.append("Gauges that were off or out of range are gaps.")
    return table


def _no_rows(path: Path, notes: list[str]) -> InputError:
    advice = "Give a channel's .log file, a day's folder, or the folder of days."
    return InputError(" ".join([f"{path} holds no Bluefors rows. {advice}", *notes]))


def _open_errors(path: Path, options: ReadOptions) -> Table:
    errors = ErrorsLog(path, options)
    if not errors.faults:
        raise _no_rows(path, errors.notes)
    lines, stamps, channels, messages = map(list, zip(*errors.faults, strict=True))
    frame = pd.DataFrame({"Time": seconds(path, stamps, lines, options)})
    frame["Channel"], frame["Error"] = np.array(channels, dtype=float), messages
    return _table(path, frame, errors.sha256, errors.notes, options)


def open_log(path: Path, options: ReadOptions) -> Table:
    if is_errors_log(path):
        return _open_errors(path, options)
    log = read_log(path, options)
    if log.frame.empty:
        raise _no_rows(path, log.notes)
    notes, also_read = list(log.notes), {}
    for file in errors_logs_beside(path):
        errors = ErrorsLog(file, options)
        if gaps := errors.make_gaps(log):
            also_read[file.name] = errors.sha256
        notes += [*gaps, *errors.notes, *errors.unused([log])]
    table = _table(path, log.frame, log.sha256, notes + _without_zero_kelvin(log), options)
    table.also_read = also_read
    return table


class _Folder:
    """The logs in a folder and in those just below it, and why other files are left out."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.logs, self.errors = path, list[Log](), list[ErrorsLog]()
        self.notes: list[str] = []
        self._left_out: dict[str, list[str]] = defaultdict(list)
        for file in sorted(self._log_files(), key=lambda file: (_day(file), file.name)):
            if is_errors_log(file):
                self.errors.append(ErrorsLog(file, options))
            else:
                self._read(file, options)
        for reason, names in self._left_out.items():
            count = f"{len(names)} files: " if len(names) > _MOST_NAMES else ""
            self.notes.append(f"Left out, {reason}: {count}{first_few(names, _MOST_NAMES)}.")

    def _leave_out(self, file: Path, reason: str) -> None:
        self._left_out[reason].append(file.relative_to(self.path).as_posix())

    def _log_files(self) -> Iterator[Path]:
        seen: dict[str, Path] = {}
        for file in sorted([*self.path.glob("*"), *self.path.glob("*/*")]):
            if file.is_dir():
                if file.parent != self.path:
                    self._leave_out(file, "since only one level of folders is read")
            elif not NAME.fullmatch(file.name):
                self._leave_out(file, "not being named like a Bluefors log")
            elif (twin := seen.setdefault(file.name.casefold(), file)) != file:
                raise InputError(
                    f"{twin} and {file} are two logs of the same thing on the same day. Give the "
                    "folder of one cryostat, with no copies in it."
                )
            else:
                yield file

    def _read(self, file: Path, options: ReadOptions) -> None:
        if not file.stat().st_size:
            return self._leave_out(file, "being empty")
        log = read_log(file, options)
        if log.frame.empty:
            return self._leave_out(file, "having no Bluefors rows")
        self.logs.append(log)
        return self.notes.extend(log.notes)


def _day(file: Path) -> str:
    return file.stem[-len("26-06-20") :]


def _side_by_side(path: Path, logs: list[Log]) -> pd.DataFrame:
    """Each kind of log has a value only in the rows at its own times."""
    kinds = defaultdict(list)
    for log in logs:
        kinds[subject(log.path).casefold()].append(log)
    parts, taken = [], set[str]()
    for kind in sorted(kinds):
        what = subject(kinds[kind][0].path)
        part = pd.concat([log.frame for log in kinds[kind]], ignore_index=True)
        if (part["Time"].diff() < -_CLOCK_JITTER).any():
            raise InputError(
                f"{path}: the time in the {what} logs goes back. If summer time "
                "ended, set the option time_zone."
            )
        part = part.set_index(["Time", part.groupby("Time").cumcount()])
        part = part.rename(columns={name: f"{what} {name}" for name in taken})
        taken.update(part.columns)
        parts.append(part)
    frame = pd.concat(parts, axis=1, sort=True).sort_index().droplevel(1).copy().reset_index()
    return frame.set_axis(np.arange(1, len(frame) + 1))


def open_folder(path: Path, options: ReadOptions) -> Table:
    folder = _Folder(path, options)
    if not folder.logs:
        raise _no_rows(path, folder.notes)
    notes, digest, marking = [], hashlib.sha256(), set[ErrorsLog]()
    for log in folder.logs:
        digest.update(f"{log.path.name} {log.sha256}\n".encode())
        for errors in folder.errors:
            if _day(errors.path) == _day(log.path) and (gaps := errors.make_gaps(log)):
                marking.add(errors)
                notes += gaps
        notes += _without_zero_kelvin(log)
    for errors in folder.errors:
        if errors in marking:
            digest.update(f"{errors.path.name} {errors.sha256}\n".encode())
        notes += errors.notes + errors.unused()
        if not errors.faults and not errors.notes:
            notes.append(f"{errors.path.name} is empty.")
    frame = _side_by_side(path, folder.logs)
    table = _table(path, frame, digest.hexdigest(), notes + folder.notes, options)
    table.format = f"Bluefors logs, {counted(len(folder.logs) + len(folder.errors), 'file')}"
    table.sparse = True
    return table
