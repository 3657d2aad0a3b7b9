"""Plain rows of text, split and parsed as arrays of bytes instead of cell by cell."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

_WIDEST = 64  # Bytes. A column with a longer cell is kept as a list.
_MOST_FORMS = 24
_FORM = re.compile(rb" *(?P<sign>[-+]?)(?P<whole>0+)\.?(?P<part>0*)(?:[eE](?P<e>[-+]?)(0{1,3}))? *")
_POWERS = np.array([float(10**i) for i in range(23)])  # As far as a float holds them exactly.


class Cells(Sequence[str]):
    """A column of text. `encoded` holds it as UTF-8 in an array of fixed width."""

    def __init__(self, encoded: Any) -> None:
        self.encoded = encoded

    def __len__(self) -> int:
        return len(self.encoded)

    def __getitem__(self, key: Any) -> Any:
        cells = self.encoded[key]
        return cells.decode() if isinstance(cells, bytes) else list(Cells(cells))

    def __iter__(self) -> Iterator[str]:
        return map(bytes.decode, self.encoded.tolist())

    @property
    def characters(self) -> Any:
        """A row of bytes for each cell, filled up with zeros."""
        return self.encoded.view(np.uint8).reshape(len(self), -1)

    def runs(self) -> tuple[Any, Any]:
        """Where each run of equal cells starts, and its length."""
        starts = np.flatnonzero(np.append(True, self.encoded[1:] != self.encoded[:-1]))
        return starts, np.diff(starts, append=len(self))

    def beside(self, other: "Cells") -> "Cells":
        """Each cell, a blank, and the cell of `other`."""
        left, right = np.strings.strip(self.encoded), np.strings.strip(other.encoded)
        return Cells(np.strings.add(np.strings.add(left, b" "), right))

    def floats(self, decimal_comma: bool) -> Any:
        """What `float` makes of each cell, to the last bit, and NaN of an empty one.

        Cells of one form, such as 00.000, are converted together. Up to 15 digits are an exact
        whole number, and an exact power of ten then scales it with a single, correct rounding.
        Raises ValueError if a cell is not plainly a number.
        """
        characters = self.characters
        if (characters == ord("_")).any() or (decimal_comma and (characters == ord(".")).any()):
            raise ValueError("Not all are plain numbers.")
        if decimal_comma:
            characters = characters + np.uint8(ord(".") - ord(",")) * (characters == ord(","))
        digits = characters - np.uint8(ord("0"))
        digits *= digits < 10
        forms = (characters - digits).view(self.encoded.dtype)[:, 0]
        values, waiting = np.full(len(self), np.nan), characters[:, 0] != 0
        for _ in range(_MOST_FORMS):
            if not waiting[first := waiting.argmax()]:
                break
            alike = forms == forms[first]
            values[alike] = _of_one_form(forms[first], digits if alike.all() else digits[alike])
            waiting &= ~alike
        if (left := np.isnan(values) & (characters[:, 0] != 0)).any():
            values[left] = characters[left].view(self.encoded.dtype)[:, 0].astype(float)
        return values


def whole_numbers(digits: Any, places: Sequence[int]) -> Any:
    """The number that the digits in these places of each row spell."""
    total = np.zeros(len(digits))
    for place in places:
        total *= 10
        total += digits[:, place]
    return total


def _of_one_form(form: bytes, digits: Any) -> Any:
    """NaN where the result might not be exact."""
    match = _FORM.fullmatch(form)
    if not match or len(match["whole"] + match["part"]) > 15:
        return np.nan
    size = whole_numbers(digits, [*range(*match.span("whole")), *range(*match.span("part"))])
    if match[5]:
        power = whole_numbers(digits, range(*match.span(5))).astype(int)
        power = (-power if match["e"] == b"-" else power) - len(match["part"])
        scale = np.append(_POWERS, np.nan)[np.minimum(np.abs(power), len(_POWERS))]
        size = np.where(power < 0, size / scale, size * scale)
    else:
        size /= _POWERS[len(match["part"])]
    return -size if match["sign"] == b"-" else size


class Rows(Sequence[Any]):
    """The columns of complete lines. Only those that are asked for are cut out."""

    def __init__(self, text: str, delimiter: str, count: int) -> None:
        self._data = data = np.frombuffer(text.encode() + bytes(_WIDEST), dtype=np.uint8)
        self._ends = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n")))
        self._count = count

    @cached_property
    def height(self) -> int:
        """The number of rows; zero unless every line has all its fields and is not empty."""
        count, at_line_end = self._count, self._data[self._ends] == ord("\n")
        height = int(np.count_nonzero(at_line_end))
        if len(self._ends) != height * count or not at_line_end[count - 1 :: count].all():
            return 0
        return height * bool(np.all(np.diff(self._ends[count - 1 :: count], prepend=-1) > count))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(self._count)[index]]
        index = range(self._count)[index]
        ends = self._ends[index :: self._count]
        before = self._ends[(index - 1) % self._count :: self._count]
        starts = (before if index else np.append(-1, before[:-1])) + 1
        lengths = ends - starts
        width = max(int(lengths.max()), 1)
        if width > _WIDEST:
            return [self._data[a:b].tobytes().decode() for a, b in zip(starts, ends, strict=True)]
        everywhere = np.ndarray(len(self._data) - width + 1, f"S{width}", self._data, strides=1)
        cells = Cells(everywhere[starts])
        characters = cells.characters
        for place in range(lengths.min(), width):
            characters[:, place] *= lengths > place
        return cells
