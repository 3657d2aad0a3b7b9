"""A Bluefors Errors log, which tells the readings that are not measurements.

A thermometer beyond the end of its curve still logs a number: that of the end. Only a line such as
"Ch6,T. OVER" in the Errors log, with the time of that reading, gives it away.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...wording import first_few, plural
from ..options import ReadOptions
from ._bluefors_rows import CHANNEL, STAMPED, Log, LogText, left_out, subject

_OF_CHANNEL = re.compile(r"\s*Ch\s?(?P<number>\d+)\s*,(?P<message>.*)", re.IGNORECASE)
# Beyond its curve a resistance is still measured. Any other fault spoils the resistance too.
_OF_TEMPERATURE_ONLY = re.compile(r"(T\.? ?(OVER|UNDER)[\s,;]*)+", re.IGNORECASE)
_NEAR = (0, -1, 1, -2, 2)  # Seconds from an error to its reading. In the real logs seen it is 0.
_STAMP = "%d-%m-%y %H:%M:%S"


class Fault(NamedTuple):
    line: int
    stamp: str
    channel: int | None
    message: str


def is_errors_log(path: Path) -> bool:
    return subject(path).casefold() == "errors" and path.suffix.lower() == ".log"


def _shifted(stamp: str, seconds: int) -> str:
    if not seconds:
        return stamp
    try:
        return f"{datetime.strptime(stamp, _STAMP) + timedelta(seconds=seconds):{_STAMP}}"
    except ValueError:  # There is no such day.
        return stamp


class ErrorsLog:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        file = LogText(path, options)
        self.path, self.faults, damaged = path, list[Fault](), []
        for number, line in enumerate(file.lines, start=1):
            if not (row := STAMPED.fullmatch(line)):
                if line.strip():
                    damaged.append(number)
                continue
            of = _OF_CHANNEL.fullmatch(row["rest"])
            channel, message = (int(of["number"]), of["message"]) if of else (None, row["rest"])
            stamp = f"{row['date']} {row['time']}"
            self.faults.append(Fault(number, stamp, channel, message.strip()))
        self.sha256, self.notes = file.sha256, file.notes
        if damaged:
            self.notes.append(left_out(path, damaged, "no date and time"))
        self._used: set[int] = set()

    def make_gaps(self, log: Log) -> list[str]:
        """Turn the readings of a channel that this log marks into gaps, and say so."""
        if not (channel := CHANNEL.match(subject(log.path))):
            return []
        is_temperature = channel["quantity"].upper() == "T"
        rows, spoiled, messages = defaultdict(list), set[int](), Counter[str]()
        for row, stamp in enumerate(log.stamps):
            rows[stamp].append(row)  # When summer time ends, a stamp can come twice.
        for fault in self.faults:
            if fault.channel != int(channel["number"]):
                continue
            if not is_temperature and _OF_TEMPERATURE_ONLY.fullmatch(fault.message):
                continue
            near = (_shifted(fault.stamp, step) for step in _NEAR)
            if found := next((rows[stamp] for stamp in near if stamp in rows), None):
                spoiled.update(found)
                messages[fault.message] += 1
                self._used.add(fault.line)
        if not spoiled:
            return []
        log.frame.iloc[sorted(spoiled), 1:] = np.nan
        first = log.frame.index[min(spoiled)]
        return [
            f"{log.path.name}: {len(spoiled)} of {len(log.frame)} readings "
            f"{plural(len(spoiled), 'is a gap', 'are gaps')}, first line "
            f"{first}, because {self.path.name} marks them {_quoted(messages)}."
        ]

    def unused(self, logs: Iterable[Log] | None = None) -> list[str]:
        """Say which lines have marked no reading: all, or those of the channels of `logs`."""
        faults = [fault for fault in self.faults if fault.line not in self._used]
        if logs is not None:
            wanted = {
                (int(channel["number"]), stamp.split()[0])
                for log in logs
                if (channel := CHANNEL.match(subject(log.path)))
                and channel["quantity"].upper() == "T"
                for stamp in log.stamps
            }
            faults = [f for f in faults if (f.channel, f.stamp.split()[0]) in wanted]
        if not faults:
            return []
        what = (f.message if f.channel is None else f"Ch{f.channel},{f.message}" for f in faults)
        reason = f"no reading here goes with {_quoted(what)}"
        return [left_out(self.path, [fault.line for fault in faults], reason)]


def _quoted(messages: Iterable[str]) -> str:
    return first_few([repr(message[:60]) for message in dict.fromkeys(messages)])
