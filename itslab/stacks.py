"""Many series of readings as the rows of one array.

NumPy needs about as long to start an operation as to do it on a thousand numbers. So a run of many
short points is far quicker if each operation serves many of them. One series is a stack of one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .array_types import Floats, Mask, Positions

_MOST_READINGS = 64_000  # In a stack of several series, so that it fits the processor's cache.
# A longer series gains nothing from a quick look in a stack before it is judged with care.
_LONGEST_SCREENED = 5000
_SHORTEST_SCREENED = 12  # Fewer readings show nothing plainly.

_Found = TypeVar("_Found")


class Stack(NamedTuple):
    """How many readings each row has. The rest of a row is padding, which no statistic counts.

    In the arrays that the methods take, the last axis runs along the series, and the one before it
    from one series to the next.

    >>> stack, x = stacked([np.array([1.0, 2.0, 6.0]), np.array([4.0, 6.0])])
    >>> stack.mean(x)
    array([3., 5.])
    """

    counts: Positions

    def inside(self, x: Floats) -> Mask:
        """True for the readings in `x`, and false for its padding."""
        return np.arange(x.shape[-1], dtype=np.int32) < self.counts.astype(np.int32)[:, None]

    def padded(self, x: Floats, padding: float = 0.0) -> Floats:
        """`x` with this padding. It is not copied if it has none."""
        is_full = min(self.counts.tolist()) == x.shape[-1]
        return x if is_full else np.where(self.inside(x), x, padding)

    def sum(self, x: Floats) -> Floats:
        """Of each series. Even its last bit is the same, whatever else is in the stack."""
        if len(self.counts) == 1:
            return np.add.reduceat(x[..., 0, : self.counts[0]], [0], axis=-1)
        edges = np.arange(len(self.counts)).repeat(2) * x.shape[-1]
        edges[1::2] += self.counts
        flat = x.reshape(*x.shape[:-2], -1)
        return np.add.reduceat(flat, edges[edges < flat.shape[-1]], axis=-1)[..., ::2]

    def dot(self, a: Floats, b: Floats) -> Floats:
        """The sum of the products. The padding may move its last bit, so it is for checks."""
        return np.asarray(np.einsum("sn,sn->s", self.padded(a), b))

    def mean(self, x: Floats) -> Floats:
        return self.sum(x) / self.counts

    def centred(self, x: Floats) -> Floats:
        """Each series less its mean."""
        return x - self.mean(x)[..., None]

    def std(self, x: Floats) -> Floats:
        return self.rms(self.centred(x))

    def rms(self, x: Floats) -> Floats:
        return np.sqrt(self.dot(x, x) / self.counts)

    def split(self, x: Floats) -> list[Floats]:
        """The series without their padding."""
        return [row[:count] for row, count in zip(x, self.counts.tolist(), strict=True)]

    def part(self, chosen: Mask) -> "Stack":
        """The stack of `x[chosen]`."""
        return Stack(self.counts[chosen])

    def of_one_length(self, chosen: Mask) -> Iterator[tuple[Positions, int]]:
        """Each group of two or more `chosen` series that are equally long, with that length."""
        lengths, numbers = np.unique(self.counts[chosen], return_counts=True)
        for length in lengths[numbers > 1].tolist():
            yield np.flatnonzero(chosen & (self.counts == length)), length


def count_each(marks: Mask) -> Positions:
    """How many are true in each row. `np.count_nonzero` takes far longer along an axis."""
    return np.asarray(np.bitwise_count(np.packbits(marks, axis=-1)).sum(axis=-1, dtype=int))


def stacked(series: Sequence[Floats]) -> tuple[Stack, Floats]:
    """Each row is padded with its last reading, so it keeps its extremes. None may be empty."""
    counts = [len(x) for x in series]
    if len(series) == 1:
        return Stack(np.array(counts)), series[0][None]
    if min(counts) == max(counts):
        return Stack(np.array(counts)), np.array(series, dtype=float)
    rows = np.empty((len(series), max(counts)))
    for row, x, count in zip(rows, series, counts, strict=True):
        row[:count], row[count:] = x, x[-1]
    return Stack(np.array(counts)), rows


def _alike(counts: Sequence[int]) -> Iterator[list[int]]:
    """The positions of the series that go into each stack."""
    group: list[int] = []
    for i in sorted(range(len(counts)), key=counts.__getitem__):
        if group and (len(group) + 1) * counts[i] > _MOST_READINGS:
            yield group
            group = []
        group.append(i)
    if group:
        yield group


def in_stacks(
    work: Callable[..., Iterable[_Found]], series: Sequence[Floats], *others: Sequence[Any]
) -> list[_Found]:
    """What `work(stack, x, *others)` finds for each of the `series`, in their order.

    Each of the `others` has a series or one number for each of them, and is stacked likewise.
    """
    found: dict[int, _Found] = {}
    for group in _alike([len(x) for x in series]):
        parts = [[column[i] for i in group] for column in others]
        rest = [stacked(part)[1] if np.ndim(part[0]) else np.array(part) for part in parts]
        found.update(zip(group, work(*stacked([series[i] for i in group]), *rest), strict=True))
    return [found[i] for i in range(len(series))]


def screened(
    screen: Callable[..., Iterable[_Found]],
    series: Sequence[Floats],
    *others: Sequence[Any],
    otherwise: _Found,
) -> list[_Found]:
    """`in_stacks` for a quick look, which spares the plain cases a careful one.

    A series at which that look would save no time gets `otherwise`.
    """
    chosen = [i for i, x in enumerate(series) if is_worth_screening(len(x))]
    verdicts = [otherwise] * len(series)
    if len(chosen) > 1:
        columns = ([column[i] for i in chosen] for column in (series, *others))
        for i, verdict in zip(chosen, in_stacks(screen, *columns), strict=True):
            verdicts[i] = verdict
    return verdicts


def is_worth_screening(count: int) -> bool:
    return _SHORTEST_SCREENED <= count <= _LONGEST_SCREENED
