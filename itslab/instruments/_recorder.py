"""The one thread that touches the log, so that a slow or full disk holds up nothing else."""

import queue
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from ..wording import counted, plural
from ._worker import Round
from .log import Entry, LogWriter, unwritable

_POLL = 0.02  # Wall seconds between looks for commands.
LONGEST_STALL = 60.0  # Wall seconds for which the disk may leave a write unanswered.


def _readings_in(entries: list[Entry]) -> int:
    return sum(len(arguments[-1]) for method, arguments in entries if method == "add")


class Recorder(threading.Thread):
    """Writes what it is given, in order, and fetches the commands of other processes."""

    def __init__(self, log: LogWriter, acknowledge: Callable[[int, Round], None]) -> None:
        super().__init__(daemon=True)
        self._log, self._acknowledge = log, acknowledge
        self._entries: queue.SimpleQueue[Entry] = queue.SimpleQueue()
        self._unwritten: list[Entry] = []
        self.commands: queue.SimpleQueue[tuple[int, str, str, str]] = queue.SimpleQueue()
        self._last_command, self._alive_at = 0, time.monotonic()
        self._failure, self._loss = "", ""
        self._final: Mapping[str, Any] | None = None

    def put(self, method: str, *arguments: object) -> None:
        """Have this method of the `LogWriter` called. It returns at once."""
        self._entries.put((method, arguments))

    @property
    def failure(self) -> str:
        """Why the logging cannot go on, if it cannot."""
        if self._failure or time.monotonic() < self._alive_at + LONGEST_STALL:
            return self._failure
        return f"The disk of {self._log.path} has not answered for {LONGEST_STALL:g} s."

    def _collect(self, timeout: float = 0.0) -> None:
        with suppress(queue.Empty):
            self._unwritten.append(self._entries.get(timeout=timeout))
            while True:
                self._unwritten.append(self._entries.get_nowait())

    def _write(self) -> None:
        try:
            self._log.write(self._unwritten)
        except (sqlite3.Error, OSError) as error:
            self._failure = unwritable(self._log.path, error)
            return
        written, self._unwritten = self._unwritten, []
        for method, arguments in written:
            if method == "add":
                self._acknowledge(arguments[0], arguments[-1])

    def _attend(self) -> None:
        self._collect(_POLL)
        if self._failure:
            return
        if self._unwritten:
            self._write()
        for command in self._log.commands(self._last_command):
            self._last_command = command[0]
            self.commands.put(command)

    def run(self) -> None:
        while self._final is None:
            self._alive_at = time.monotonic()
            try:
                self._attend()
            except Exception as error:
                self._failure = self._failure or f"Logging to {self._log.path} failed: {error!r}."
        self._collect()
        with suppress(Exception):  # Whatever is left unwritten is dealt with below.
            self._write()
        if self._unwritten:
            self._set_aside(self._final)
        self._log.close()

    def _set_aside(self, status: Mapping[str, Any]) -> None:
        count, reason = _readings_in(self._unwritten), self._failure
        if reason in status["message"]:
            reason = ""
        self._loss = (
            f"{reason} The last {counted(count, 'reading is', 'readings are')} in "
            f"{self._log.spare.name}. Make room; then "
            f"--resume puts {plural(count, 'it', 'them')} into the log."
        ).strip()
        final = {**status, "state": "failed", "message": f"{status['message']} {self._loss}"}
        try:
            self._log.set_aside(final, self._unwritten)
        except OSError:
            self._loss = (
                f"{reason} The last {counted(count, 'reading is', 'readings are')} LOST.".strip()
            )
            with suppress(OSError):
                self._log.set_aside(final | {"message": f"{status['message']} {self._loss}"}, [])

    def close(self, status: Mapping[str, Any]) -> str:
        """Write what is left and close the log. Returns what went wrong with that, if anything."""
        self._final = status
        self.join(LONGEST_STALL)
        if self.is_alive():
            return f"The disk of {self._log.path} does not answer. The last readings may be LOST."
        return self._loss
