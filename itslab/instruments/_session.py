"""A logger as seen from another process: start it, watch it and command it through its log."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import numpy as np

from ..errors import InputError, InstrumentError
from ._acquisition import logger_lock
from ._log import LOG_NAME, OVERVIEW_LEVELS

ENDED = ("finished", "stopped", "failed", "crashed")
_MOST_ROWS = 4000


class Latest(NamedTuple):
    instrument: str
    unit: str
    value: float
    status: str
    raw: str


def spawn_logger(folder: Path, arguments: list[str]) -> "subprocess.Popen[bytes]":
    """Start `itslab acquire` so that it outlives the terminal, kernel or tab that asked for it."""
    folder.mkdir(parents=True, exist_ok=True)
    flags = getattr(subprocess, "DETACHED_PROCESS", 0) | getattr(
        subprocess, "CREATE_NEW_PROCESS_GROUP", 0
    )
    with (folder / "logger.txt").open("wb") as output:
        return subprocess.Popen(
            [sys.executable, "-m", "itslab", "acquire", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            creationflags=flags,
            start_new_session=os.name != "nt",
        )


def start_orphan(bench_file: str, folder: Path, resume: bool = False) -> "Session":
    """`Session.start`, only watching, through a go-between that then ends.

    On Windows a Jupyter kernel ends all its descendants when it closes; the logger must be none.
    """
    flags = ["--detach", "--watch", *["--resume"] * resume]
    done = subprocess.run(
        [sys.executable, "-m", "itslab", "acquire", bench_file, "--out", str(folder), *flags],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise InputError(done.stderr.removeprefix("itslab: ").strip())
    return Session(folder)


class Session:
    """The logging in one folder, whether it is going on or over. Any number may be attached."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).resolve()

    @classmethod
    def start(
        cls,
        bench_file: str | PathLike[str],
        folder: str | PathLike[str],
        *,
        sequence: bool = True,
        resume: bool = False,
    ) -> "Session":
        """Start a logger in a process of its own, and wait until it is logging."""
        session = cls(folder)
        if session.alive:
            raise InputError(f"A logger is running in {session.folder} already.")
        flags = ["--resume"] * resume + ["--watch"] * (not sequence)
        process = spawn_logger(
            session.folder, [str(Path(bench_file).resolve()), "--out", str(session.folder), *flags]
        )
        for _ in range(1200):
            if process.poll() == 2:
                raise InputError(
                    (session.folder / "logger.txt")
                    .read_text(encoding="utf-8", errors="replace")
                    .removeprefix("itslab: ")
                    .strip()
                )
            if process.poll() is not None or session.status()["state"] in ("watching", "running"):
                return session
            time.sleep(0.05)
        raise InstrumentError(
            f"The logger did not start within a minute. See {session.folder / 'logger.txt'}."
        )

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with closing(
            sqlite3.connect(f"{(self.folder / LOG_NAME).as_uri()}?mode=rw", uri=True, timeout=10)
        ) as db:
            yield db

    def _rows(self, statement: str, *values: Any) -> list[Any]:
        try:
            with self._open() as db:
                return db.execute(statement, values).fetchall()
        except sqlite3.OperationalError as error:
            if "no such table" in str(error) or not (self.folder / LOG_NAME).exists():
                return []  # The logger has not got that far.
            raise InstrumentError(f"{self.folder / LOG_NAME} cannot be read: {error}.") from None

    @property
    def alive(self) -> bool:
        if not (self.folder / LOG_NAME).exists():
            return False
        try:
            with logger_lock(self.folder).acquire(
                timeout=0.06, poll_interval=0.02
            ):  # Another watcher may be looking.
                return False
        except filelock.Timeout:
            return True

    def status(self) -> dict[str, Any]:
        """The log's description, with "state", "message", "done", "steps", "settings" and more."""
        alive = self.alive  # Before the log is read: it may end properly in between.
        meta = {key: json.loads(value) for key, value in self._rows("SELECT key, value FROM meta")}
        status = {
            "steps": [],
            "settings": {},
            "instruments": {},
            "done": 0,
            "state": "starting",
            "message": "",
            **meta,
            **meta.get("status", {}),
        }
        if meta and not alive and status["state"] not in ENDED:
            status |= {
                "state": "crashed",
                "message": (
                    "The logger was killed. Its outputs are as it left them, NOT in the safe state."
                ),
            }
        return status

    def latest(self) -> dict[str, Latest]:
        """The newest reading of each channel."""
        found = {}
        for number, name, unit, owner in self._rows("SELECT * FROM channels"):
            rows = self._rows(
                "SELECT value, status, raw FROM readings WHERE round > (SELECT max(round) FROM "
                "readings) - 3000 "
                "AND channel = ? ORDER BY round DESC LIMIT 1",
                number,
            )
            value, status, raw = rows[0] if rows else (None, "no reading", "")
            found[name] = Latest(owner, unit, np.nan if value is None else value, status, raw)
        return found

    def history(self, channel: str, rounds: int | None = None) -> tuple[Any, Any]:
        """Times and values of the last `rounds`, or of all. Long spans come as lows and highs in
        turn.
        """
        (number,), (last,) = (
            (self._rows("SELECT id FROM channels WHERE name = ?", channel) or [(-1,)])[0],
            (self._rows("SELECT max(round) FROM readings") or [(None,)])[0],
        )
        first = 0 if rounds is None or last is None else max(last - rounds, 0)
        if last is None or last - first <= _MOST_ROWS:
            rows = self._rows(
                "SELECT time, value FROM readings WHERE round >= ? AND channel = ?", first, number
            )
            table = np.array(rows, dtype=float).reshape(-1, 2)
            return table[:, 0], table[:, 1]
        level = next(
            (n for n in OVERVIEW_LEVELS if (last - first) / n <= _MOST_ROWS), OVERVIEW_LEVELS[-1]
        )
        rows = self._rows(
            "SELECT min(time), min(low), max(high) FROM overview WHERE level = ? AND channel = ? "
            "AND bucket >= ? GROUP BY bucket / ?",
            level,
            number,
            first // level,
            (last - first) // level // 1000 + 1,
        )
        table = np.array(rows, dtype=float).reshape(-1, 3)
        return np.repeat(table[:, 0], 2), table[:, 1:].ravel()

    def send(self, kind: str, target: str = "", value: object = "", timeout: float = 30.0) -> None:
        """Have the logger "start" or "pause" its sequence, "stop", "set" a target, or change the
        servo's "height". Returns once it has taken the command."""
        if kind not in ("start", "pause", "stop", "set", "height"):
            raise InputError(f"There is no command {kind!r}.")
        if not self.alive:
            raise InputError(f"No logger is running in {self.folder}.")
        with self._open() as db, db:
            number = db.execute(
                "INSERT INTO commands VALUES (NULL,?,?,?,NULL)", (kind, target, str(value))
            ).lastrowid
        deadline = time.monotonic() + timeout
        while (
            answer := self._rows("SELECT answer FROM commands WHERE id = ?", number)[0][0]
        ) is None:
            if time.monotonic() > deadline:
                raise InstrumentError(
                    f"The logger has not answered in {timeout:g} s. It may still carry the "
                    "command out."
                )
            time.sleep(0.01)
        if answer != "ok":
            raise InputError(answer)

    def wait(self, timeout: float = 60.0) -> dict[str, Any]:
        """The status once the logger has ended."""
        deadline = time.monotonic() + timeout
        while self.alive:
            if time.monotonic() > deadline:
                raise InstrumentError(f"The logger is still running after {timeout:g} s.")
            time.sleep(0.05)
        return self.status()
