"""What the user can say about a file that is ambiguous on its own."""

from dataclasses import dataclass
from typing import Literal

TimeFormat = Literal[
    "day-first",
    "month-first",
    "year-first",
    "excel",
    "unix",
    "labview",
    "quantum-design",
    "elapsed",
]


@dataclass(frozen=True)
class ReadOptions:
    """Each option is worked out from the file when it is None. Errors name the one needed."""

    encoding: str | None = None
    delimiter: str | None = None  # One character, or "tab" or "blanks".
    decimal: Literal[".", ","] | None = None
    header_line: int | None = None  # The line with the column titles; 0 if there is none.
    time_format: TimeFormat | None = None
    sheet: str | None = None  # A workbook's sheet, or a TDMS file's group.
    time_zone: str | None = None  # Of the log's clock, such as "Europe/Berlin".
