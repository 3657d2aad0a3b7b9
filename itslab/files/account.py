"""What became of each line of a file."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import islice
from typing import Literal

from ..wording import plural

Role = Literal["data", "titles", "comment", "empty", "left out"]
_ROLES: tuple[Role, ...] = ("data", "titles", "comment", "empty", "left out")
_SPANS_IN_A_NOTE = 5


@dataclass(frozen=True, order=True)
class LineSpan:
    """Consecutive lines of a file, or rows of a sheet, that were all treated alike.

    Parameters
    ----------
    first, last : int
        The first and the last line, counted from 1.
    role : {"data", "titles", "comment", "empty", "left out"}
        What became of them.
    reason : str, optional
        Why, such as "cut off". Lines that are left out always have one.
    """

    first: int
    last: int
    role: Role
    reason: str = ""

    def __str__(self) -> str:
        reason = f" ({self.reason})" if self.reason else ""
        return f"{self.lines}: {self.role}{reason}"

    @property
    def lines(self) -> str:
        """The line numbers in words, such as "3 to 7"."""
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


class LineAccount:
    """Collects the role of each line while a file is read. `word` is "line" or "row"."""

    def __init__(self, word: str = "line") -> None:
        self.word = word
        # The first and last line of each span in turn. There can be one span for every line.
        self._ends: dict[tuple[Role, str], array[int]] = {}
        self._advice: dict[tuple[Role, str], str] = {}

    def add(self, first: int, last: int, role: Role, reason: str = "", advice: str = "") -> None:
        ends = self._ends.setdefault((role, reason), array("q"))
        self._advice.setdefault((role, reason), advice)
        if ends and ends[-1] == first - 1:
            ends[-1] = last
        else:
            ends.extend((first, last))

    def _spans(self, role: Role, reason: str) -> Iterator[LineSpan]:
        ends = self._ends[role, reason]
        return (LineSpan(*pair, role, reason) for pair in zip(ends[::2], ends[1::2], strict=True))

    def count(self, role: Role, reason: str = "") -> int:
        ends = self._ends.get((role, reason), array("q"))
        return sum(ends[1::2]) - sum(ends[::2]) + len(ends) // 2

    def __iter__(self) -> Iterator[LineSpan]:
        return iter(merge(*(self._spans(*key) for key in self._ends)))

    def summary(self) -> str:
        """Such as "14 lines: 12 data, 1 titles, 1 left out.", or nothing if none was counted."""
        counts: Counter[Role] = Counter()
        for role, reason in self._ends:
            counts[role] += self.count(role, reason)
        parts = ", ".join(f"{counts[role]} {role}" for role in _ROLES if counts[role])
        return f"{counts.total()} {self.word}s: {parts}." if parts else ""

    def notes(self) -> list[str]:
        """A sentence for each reason, with the first few places."""
        notes = []
        for (role, reason), ends in sorted(self._ends.items(), key=lambda item: item[1][0]):
            if not reason:
                continue
            spans, count = list(islice(self._spans(role, reason), _SPANS_IN_A_NOTE)), len(ends) // 2
            total = self.count(role, reason)
            where = ", ".join(span.lines for span in spans)
            if count > len(spans):
                where += f" and others, {total} in all"
            subject = plural(total, self.word.capitalize())
            fate = {"data": "used", "titles": "followed"}.get(role, "left out")
            notes.append(
                f"{subject} {where} ({reason}) {fate}. {self._advice[role, reason]}".strip()
            )
        return notes
