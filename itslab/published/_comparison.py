"""A printed table beside its recomputed values."""

import math
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from typing import Literal

Basis = Literal["derived from a model", "summed again from printed components", "only quoted"]
TITLES = ("Entry", "Unit", "Printed", "Recomputed", "Difference", "Verdict")


@dataclass(frozen=True)
class Entry:
    """One printed figure. It agrees if the recomputed value rounds to it.

    A known difference has an `explanation`, which holds only up to `allowed`.
    """

    label: str
    printed: str
    recomputed: float = math.nan
    unit: str = ""
    allowed: float = 0.0
    explanation: str = ""
    upper_limit: bool = False  # The source says "smaller than".
    quoted: bool = False  # There is nothing to recompute it from.

    @property
    def difference(self) -> float:
        return self.recomputed - float(self.printed)

    @property
    def places(self) -> int:
        return -int(Decimal(self.printed).as_tuple().exponent)

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained", "quoted" and "UNEXPLAINED"."""
        if self.quoted:
            return "quoted"
        rounds = abs(self.difference) <= 0.5 * 10.0**-self.places * (1 + 1e-9)
        if self.difference < 0 if self.upper_limit else rounds:
            return "agrees"
        within = bool(self.explanation) and abs(self.difference) <= self.allowed
        return "explained" if within else "UNEXPLAINED"


@dataclass(frozen=True, repr=False)
class PublishedTable:
    """A table or a set of figures from a publication, and how each was recomputed."""

    name: str
    title: str
    source: str
    basis: Basis
    entries: tuple[Entry, ...]
    remark: str = ""

    def count(self, verdict: str) -> int:
        return sum(entry.verdict == verdict for entry in self.entries)

    @property
    def explanations(self) -> list[str]:
        return list(dict.fromkeys(e.explanation for e in self.entries if e.verdict == "explained"))

    def rows(self) -> list[tuple[str, ...]]:
        """The entries as text, under `TITLES`."""
        rows: list[tuple[str, ...]] = []
        notes = self.explanations
        for e in self.entries:
            places = max(e.places + (3 if len(e.printed) == 1 else 1), 0)
            form = ".3e" if "e" in e.printed else f"z.{places}f"
            numbers = (
                ("", "") if e.quoted else (f"{e.recomputed:{form}}", f"{e.difference:+{form}}")
            )
            note = f" [{notes.index(e.explanation) + 1}]" if e.verdict == "explained" else ""
            rows.append(
                (e.label, e.unit, "< " * e.upper_limit + e.printed, *numbers, e.verdict + note)
            )
        return rows

    @property
    def tally(self) -> str:
        kinds = ("agrees", "explained", "quoted", "UNEXPLAINED")
        counts = (
            f"{n} {kind.replace('agrees', 'agree')}" for kind in kinds if (n := self.count(kind))
        )
        return ", ".join(counts)

    def __repr__(self) -> str:
        return f"<{self.source}, {self.title}: {self.basis}; {self.tally}>"

    def _repr_html_(self) -> str:
        def line(tag: str, cells: tuple[str, ...]) -> str:
            first, *rest = map(escape, cells)
            others = "".join(f"<{tag}>{cell}</{tag}>" for cell in rest)
            return f'<tr><{tag} style="text-align:left">{first}</{tag}>{others}</tr>'

        body = "".join(line("td", row) for row in self.rows())
        table = f"<table><thead>{line('th', TITLES)}</thead><tbody>{body}</tbody></table>"
        if len(self.entries) > 20:
            table = (
                f"<details><summary>Show all {len(self.entries)} entries</summary>{table}</details>"
            )
        notes = [self.remark, *(f"[{i}] {text}" for i, text in enumerate(self.explanations, 1))]
        return (
            f"<hr><p><b>{escape(self.title)}</b> <code>{escape(self.name)}</code><br>"
            f"{escape(self.source)}; {self.basis}: {self.tally}."
            f"</p>{table}{''.join(f'<p>{escape(note)}</p>' for note in notes if note)}"
        )
