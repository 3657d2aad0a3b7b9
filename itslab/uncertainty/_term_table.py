"""The terms of many single results as columns, and the variances that follow from them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, count, product
from typing import NamedTuple, TypeVar

import numpy as np

from ..array_types import Floats, Positions
from ._sensitivity import Source, Terms, source_covariance

_Thing = TypeVar("_Thing", bound=Hashable)


def numbered(things: Iterable[_Thing]) -> tuple[Positions, list[_Thing]]:
    """A number for each, which equal ones share; and one of each, in the order of those numbers."""
    numbers: dict[_Thing, int] = defaultdict(count().__next__)
    return np.fromiter(map(numbers.__getitem__, things), dtype=int), list(numbers)


class TermTable(NamedTuple):
    """A row for each term, in the order of the results."""

    owners: Positions  # The position of its result.
    numbers: Positions  # The position of its source in `sources`.
    slopes: Floats
    sources: list[Source]

    @classmethod
    def of(cls, all_terms: Sequence[Terms]) -> "TermTable":
        owners = np.arange(len(all_terms)).repeat([len(terms) for terms in all_terms])
        numbers, sources = numbered(chain.from_iterable(all_terms))
        slopes = np.fromiter(chain.from_iterable(x.values() for x in all_terms), dtype=float)
        return cls(owners, numbers, slopes, sources)

    @classmethod
    def joined(cls, tables: Sequence["TermTable"]) -> "TermTable":
        """From parts of the same results, which have no source in common."""
        firsts = np.cumsum([0, *(len(x.sources) for x in tables[:-1])])
        owners = np.concatenate([x.owners for x in tables])
        numbers = np.concatenate([x.numbers + i for x, i in zip(tables, firsts, strict=True)])
        slopes, order = np.concatenate([x.slopes for x in tables]), owners.argsort(kind="stable")
        sources = [source for x in tables for source in x.sources]
        return cls(owners[order], numbers[order], slopes[order], sources)


class Sizes(NamedTuple):
    """Of each set of terms."""

    contribution: Floats
    covariance: Floats  # With its result.
    dof: Floats


class Variance:
    """The variances of many results, as one list of parts. A part comes from a pair of terms."""

    def __init__(self, table: TermTable) -> None:
        owners, numbers, slopes, sources = table
        variances = np.array([source.variance for source in sources], dtype=float)[numbers]
        alone, related = np.flatnonzero(~np.isnan(variances)), np.flatnonzero(np.isnan(variances))
        sets = defaultdict(list)
        for i, owner, number in np.array([related, owners[related], numbers[related]]).T.tolist():
            source = sources[number]
            sets[owner, source.input.ensemble or source.input].append((i, source))
        pairs, covariances = [], []
        for own in sets.values():
            for (i, a), (j, b) in product(own, repeat=2):
                pairs.append((i, j, own[0][0]))
                covariances.append(source_covariance(a, b))
        # The `leader` is the first of the terms that were estimated together with a pair.
        self._a, self._b, self._leader = (
            np.append(alone, x) for x in np.array(pairs, dtype=int).reshape(-1, 3).T
        )
        self._parts = slopes[self._a] * slopes[self._b] * np.append(variances[alone], covariances)
        self._dofs = np.array([source.input.dof for source in sources], dtype=float)[numbers]
        self._alone = len(alone)

    def sizes(self, sets: Positions, count: int) -> Sizes:
        """`sets` has the number of the set that each term is in, and there are `count` of them."""
        of_part, terms = sets[self._a], len(sets)
        # The Welch-Satterthwaite formula (GUM eq. G.2b). Inputs estimated together count as one.
        inner = self._alone + np.flatnonzero((of_part == sets[self._b])[self._alone :])
        keys, together = np.unique(
            of_part[inner] * terms + self._leader[inner], return_inverse=True
        )
        parts = np.append(self._parts[: self._alone], np.bincount(together, self._parts[inner]))
        of_set = np.append(of_part[: self._alone], keys // max(terms, 1))
        dofs = self._dofs[np.append(self._leader[: self._alone], keys % max(terms, 1))]
        variance = np.bincount(of_set, parts, count)
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.bincount(of_set, (parts / variance[of_set]) ** 2 / dofs, count)
            dof = np.where(variance == 0, np.inf, 1 / spread)
        covariance = np.bincount(of_part, self._parts, count).astype(float)
        return Sizes(np.sqrt(np.maximum(variance, 0)), covariance, dof)
