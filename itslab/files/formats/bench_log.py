"""The SQLite logs of `itslab acquire`, as a table with a row for each round of readings."""

import hashlib
import json
import os
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import numpy as np

from ...array_types import Floats
from ...errors import InputError
from ...wording import counted, plural
from ..arrays import choose_part
from ..options import ReadOptions
from ..table import Block, Column, Table

APPLICATION_ID = 0x49545339  # "ITS9" in ASCII.
LOG_FORMAT = 1
_ROUNDS_IN_A_BLOCK = 50_000
_TICK = 1e-3  # s. The least time between the rows before and after a step of the clock.


def sqlite_uri(path: PurePath, mode: str) -> str:
    """The address of an absolute path. SQLite takes a server's name only as part of the path."""
    text = re.sub(r"^//\?/(UNC/)?", lambda long: "//" if long[1] else "", path.as_posix())
    start = "" if text.startswith("/") else "/"  # Before the letter of a drive.
    return f"file://{start}{quote(os.fsencode(text), safe='/:')}?mode={mode}"


def spare_of(log: Path) -> Path:
    """The file that takes the last status and readings if the disk is full."""
    return log.with_suffix(".spare")


def read_spare(log: Path) -> dict[str, Any]:
    """Its "status" and "entries". It is empty unless the log could not be written."""
    try:
        with spare_of(log).open("rb") as file:
            return json.loads(b"{" + file.readline()) if file.read(1) == b"{" else {}
    except (OSError, ValueError):
        return {}


def check_format(db: sqlite3.Connection, path: Path) -> None:
    has_views = db.execute(
        "SELECT 1 FROM sqlite_master WHERE type NOT IN ('table', 'index')"
    ).fetchone()
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID or has_views:
        raise InputError(
            f"{path} is a database, but not a log of itslab acquire. Export its table as CSV."
        )
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) != LOG_FORMAT:
        raise InputError(f"{path} is in log format {version}. Update itslab to open it.")


class _Timeline:
    """The time of each round, block after block. It never goes back, and says what that took."""

    def __init__(self, channels: int) -> None:
        self._last = np.full((channels, 1), -np.inf)  # The newest time of each channel.
        self._shift, self._late = 0.0, 0
        self._steps: list[tuple[int, float]] = []

    def of_rounds(self, rounds: Floats, stamps: Floats) -> Floats:
        """`stamps` has the time of each channel's reading in each round, or NaN."""
        stamps = stamps + self._shift
        spacings = np.diff(np.nanmin(stamps, axis=0))
        spacing = float(np.median(spacings[spacings > 0])) if np.any(spacings > 0) else 0.0
        while True:
            # Only a clock that was set back makes one channel's own times go back.
            newest = np.fmax.accumulate(np.hstack([self._last, stamps]), axis=1)
            back = np.flatnonzero(np.any(stamps < newest[:, :-1], axis=0))
            if not len(back):
                break
            i = back[0]
            step = newest[:, i].max() + max(spacing, _TICK) - np.nanmin(stamps[:, i])
            stamps[:, i:] += step
            self._shift += step
            self._steps.append((int(rounds[i]) + 1, step))
        self._last = newest[:, -1:]
        # A slow reply ends after later rounds have, but the times must not go back.
        times = np.nanmin(stamps, axis=0)
        ordered: Floats = np.minimum.accumulate(times[::-1])[::-1]
        self._late += int(np.count_nonzero(times - ordered > spacing))
        return ordered

    def notes(self) -> Iterator[str]:
        if self._steps:
            row, step = self._steps[0]
            yield (
                f"The clock went back {counted(len(self._steps), 'time')}, first at row {row}. "
                "From there "
                f"on the times are given {step:.0f} s later than they were logged, and in the end "
                f"{self._shift:.0f} s later."
            )
        if self._late:
            yield (
                f"{counted(self._late, 'row was', 'rows were')} answered more than a round late, "
                "and given the time of "
                "the next row."
            )


class BenchLogTable(Table):
    """It can be read while it is being written. The option `sheet` picks one stage of the sequence.

    `sha256` is that of the rows read, not of the file, whose bytes change as SQLite tidies up.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        with self._snapshot() as db:
            self._channels = db.execute(
                "SELECT id, name, unit FROM channels ORDER BY id"
            ).fetchall()
            meta = dict(db.execute("SELECT key, value FROM meta"))
            self.stages: list[str] = [
                phase
                for (phase,) in db.execute("SELECT DISTINCT phase FROM attempts WHERE completed")
            ]
            clock_steps = db.execute("SELECT text FROM events WHERE kind = 'clock'").fetchall()
        if options.sheet:
            choose_part(path, self.stages, options.sheet, "stage")
        columns = [
            Column(f"{name} ({unit})" if unit else name, name, unit)
            for _, name, unit in self._channels
        ]
        titles = [Column("Time", "Time", ""), Column("Point", "Point", ""), *columns]
        super().__init__(path, "itslab bench log", titles, replace(options, time_zone="UTC"))
        self.simulated = bool(json.loads(meta.get("simulated", "false")))
        self.notes += json.loads(meta.get("notes", "[]"))
        if clock_steps:
            self.note(f"The clock moved {counted(len(clock_steps), 'time')}. {clock_steps[-1][0]}")
        if read_spare(path):
            self.note(
                f"The disk was full, and the last readings are still in {spare_of(path).name}. "
                "itslab acquire --resume puts them into the log."
            )

    @contextmanager
    def _snapshot(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(
                sqlite3.connect(sqlite_uri(self.path.resolve(), "ro"), uri=True, timeout=10)
            ) as db:
                db.executescript("PRAGMA trusted_schema=OFF; BEGIN;")
                check_format(db, self.path)
                yield db
        except sqlite3.Error as error:
            raise InputError(
                f"{self.path} cannot be read: {error}. "
                "If it was copied, copy its -wal file with it."
            ) from None

    def blocks(self) -> Iterator[Block]:
        digest, faults = hashlib.sha256(), Counter[tuple[int, str]]()
        timeline = _Timeline(len(self._channels))
        with self._snapshot() as db:
            attempts = {
                row[0]: row[1:]
                for row in db.execute("SELECT id, phase, point FROM attempts WHERE completed")
            }
            start = db.execute("SELECT min(round) FROM readings").fetchone()[0]
            while start is not None:
                query = (
                    "SELECT round, channel, time, value, attempt, status FROM readings "
                    "WHERE round >= ? AND round < ?"
                )
                rows = db.execute(query, (start, start + _ROUNDS_IN_A_BLOCK)).fetchall()
                faults.update((row[1], row[5]) for row in rows if row[5] != "ok")
                numbers = np.array([row[:5] for row in rows], dtype=float)
                block = self._pivot(numbers, attempts, timeline)
                digest.update(repr(block.columns[1]).encode())
                for cells in (block.columns[0], *block.columns[2:]):
                    digest.update(np.asarray(cells).tobytes())
                if len(block.lines):
                    yield block
                start = db.execute(
                    "SELECT min(round) FROM readings WHERE round > ?", (rows[-1][0],)
                ).fetchone()[0]
            query = "SELECT count(*) FROM attempts WHERE NOT completed"
            if unfinished := db.execute(query).fetchone()[0]:
                self.note(
                    f"{counted(unfinished, 'step was', 'steps were')} not recorded to the end, "
                    f"and {plural(unfinished, 'belongs', 'belong')} to no point."
                )
        self.sha256 = digest.hexdigest()
        for note in timeline.notes():
            self.note(note)
        for (channel, status), count in faults.items():
            self.note(
                f"{counted(count, 'reading')} of {self._channels[channel][1]} "
                f"{plural(count, 'is a gap', 'are gaps')}: {status}."
            )

    def _pivot(
        self, rows: Floats, attempts: dict[int, tuple[str, str]], timeline: _Timeline
    ) -> Block:
        rounds, row = np.unique(rows[:, 0].astype(int), return_inverse=True)
        values = np.full((len(self._channels), len(rounds)), np.nan)
        stamps = values.copy()
        values[rows[:, 1].astype(int), row] = rows[:, 3]
        stamps[rows[:, 1].astype(int), row] = rows[:, 2]
        times = timeline.of_rounds(rounds, stamps)
        # A round belongs to a step only if all its readings do.
        first, last = np.full(len(rounds), np.inf), np.zeros(len(rounds))
        attempt = np.nan_to_num(rows[:, 4])
        np.minimum.at(first, row, attempt)
        np.maximum.at(last, row, attempt)
        labels = [attempts.get(int(a), ("", "")) for a in np.where(first == last, first, 0)]
        kept = np.array([self.options.sheet in (None, phase) for phase, _ in labels])
        points = [point for (_, point), keep in zip(labels, kept, strict=True) if keep]
        return Block(
            rounds[kept] + 1,
            [np.round(1e6 * times[kept]).astype("datetime64[us]"), points, *values[:, kept]],
        )
