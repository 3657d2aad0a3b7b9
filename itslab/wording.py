"""Small pieces of sentences that many messages share."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import SupportsInt

# How itslab's own rows about a feature begin. A name that a user gave is left as it is.
_OF_A_FEATURE = (
    "Reading at",
    "Hysteresis at",
    "Repeatability at",
    "Resolution of",
    "Drift of",
    "Drift between passes of",
    "Indicated minus assigned pressure at",
)


def plural(count: SupportsInt, one: str, many: str = "") -> str:
    """The words that agree with a count. Without `many`, the plural ends in s.

    >>> plural(1, "point"), plural(0, "point"), plural(2, "It was", "They were")
    ('point', 'points', 'They were')
    """
    return one if int(count) == 1 else many or f"{one}s"


def counted(count: SupportsInt, one: str, many: str = "") -> str:
    """A count, with the words that agree with it.

    >>> counted(1, "row has", "rows have"), counted(3, "reading")
    ('1 row has', '3 readings')
    """
    return f"{int(count)} {plural(count, one, many)}"


def point_labels(labels: Sequence[str]) -> str:
    """Points as a sentence names them.

    >>> point_labels(["Ne"]), point_labels(["1", "2", "3", "4"])
    ('point Ne', 'points 1 to 4')
    """
    return f"{plural(len(labels), 'point')} {label_ranges(labels)}"


def first_few(items: Sequence[object], most: int = 5) -> str:
    """The first items of a list, with dots for the rest.

    >>> first_few([3, 5, 8], most=2)
    '3, 5, …'
    """
    shown = ", ".join(str(item) for item in items[:most])
    return f"{shown}, …" if len(items) > most else shown


def label_ranges(labels: Sequence[str]) -> str:
    """Labels in a row, with four or more consecutive numbers shortened to a range.

    >>> label_ranges(["1", "2", "3", "4", "7", "8", "Ne"])
    '1 to 4, 7, 8, Ne'
    """

    def offset(item: tuple[int, str]) -> int | str:
        position, label = item
        return int(label) - position if label.isdecimal() else label

    parts = []
    for _, group in groupby(enumerate(labels), offset):
        run = [label for _, label in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) >= 4 else run
    return ", ".join(parts)


def feature_in_words(key: str) -> str:
    """A feature of the melting curve, as people write it. Its key has no accent."""
    return "Néel" if key == "Neel" else key


def row_in_words(name: str) -> str:
    """The name of a budget's row or of a finding, which is stored with a feature's key.

    >>> row_in_words("Resolution of Neel"), row_in_words("Calibration at Neel")
    ('Resolution of Néel', 'Calibration at Neel')
    """
    start, _, key = name.rpartition(" ")
    return f"{start} {feature_in_words(key)}" if start in _OF_A_FEATURE else name


def as_file_name(name: str) -> str:
    """A thermometer's name, with a hyphen for all that is no letter, digit or underscore."""
    return re.sub(r"\W+", "-", name)
