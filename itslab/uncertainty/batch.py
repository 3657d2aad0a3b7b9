"""A model worked out for many points at once, with the result of each as if it were alone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..array_types import Floats
from ._monte_carlo import replayed
from ._sensitivity import Ensemble, Input, Source, Terms, by_input
from ._term_table import TermTable
from .uncertain import Step, Uncertain, Value, Values, history_of, u_of, value_of


def _origins(sources: Iterable[Source]) -> set[Input | Ensemble]:
    """Sources with no origin in common are independent."""
    return {source.input.ensemble or source.input for source in sources}


@dataclass(eq=False)
class _StandIn(Input):
    """An array in place of the values of all points."""

    values: Sequence[Value] = ()

    @cached_property
    def table(self) -> TermTable:
        return term_table(self.values)

    @cached_property
    def origins(self) -> set[Input | Ensemble]:
        return _origins(self.table.sources)


def _for_one_point(model: Step | Input, inputs: list[Input], *trials: Any) -> Any:
    return replayed(model, dict(zip(inputs, trials, strict=True)))


class _Results:
    """An array of results, and what it says of each point."""

    def __init__(self, array: Uncertain) -> None:
        self.array = array
        self._stand_ins = {s.input: s for s in array._terms if isinstance(s.input, _StandIn)}
        self._shared = [s for s in array._terms if s.input not in self._stand_ins]
        origins = [_origins(self._shared), *(x.origins for x in self._stand_ins)]
        self.are_independent = len(set().union(*origins)) == sum(map(len, origins))

    def is_uncertain(self, index: int) -> bool:
        if self._shared:
            return True
        return any(isinstance(x.values[index], Uncertain) for x in self._stand_ins)

    @cached_property
    def u(self) -> list[float]:
        """NaN where the array's own is not right, since it takes stand-ins to be independent."""
        found = self.array.u if self.are_independent else np.full(self.array.shape, np.nan)
        return list(found.tolist())

    @cached_property
    def _slopes(self) -> Floats:
        """The coefficients of the stand-ins and then of the shared inputs; by input and point."""
        sources = [*self._stand_ins.values(), *self._shared]
        slopes = np.empty((len(sources), len(self.array)))
        for row, source in zip(slopes, sources, strict=True):
            row[:] = self.array._terms[source]
        return slopes

    def table(self) -> TermTable:
        """The `terms` of all points, if its inputs `are_independent`."""
        count, own = len(self.array), len(self._stand_ins)
        parts = [
            x.table._replace(slopes=x.table.slopes * slopes[x.table.owners])
            for x, slopes in zip(self._stand_ins, self._slopes[:own], strict=True)
        ]
        owners, numbers = np.indices((count, len(self._shared))).reshape(2, -1)
        shared = TermTable(owners, numbers, self._slopes[own:].T.ravel(), self._shared)
        return TermTable.joined([*parts, shared])

    def terms(self, index: int) -> Terms:
        """By the chain rule."""
        slopes, terms = iter(self._slopes[:, index].tolist()), Terms()
        for stand_in, slope in zip(self._stand_ins, slopes, strict=False):
            if isinstance(x := stand_in.values[index], Uncertain):
                for source, coefficient in x._terms.items():
                    terms[source] = terms.get(source, 0.0) + slope * coefficient
        shared = dict(zip(self._shared, slopes, strict=True))
        in_both = {s: terms[s] + shared[s] for s in terms.keys() & shared.keys()}
        return terms | shared | in_both

    def history(self, index: int) -> Step:
        inputs = list(by_input(self.array._terms))
        arguments = (history_of(x.values[index]) if isinstance(x, _StandIn) else x for x in inputs)
        return Step(partial(_for_one_point, self.array._history, inputs), tuple(arguments))


class _Element(Uncertain):
    """One point's result. Most go straight into the next batch, so its parts are made on demand."""

    __slots__ = ("index", "results")

    def __init__(self, value: np.float64, results: _Results, index: int) -> None:
        self._value, self.results, self.index = value, results, index

    def __getattr__(self, name: str) -> Any:
        """Python calls this only for a part that has not been set yet."""
        if name == "_terms":
            self._terms = self.results.terms(self.index)
        elif name == "_history":
            self._history = self.results.history(self.index)
        elif name == "_u":
            u = self.results.u[self.index]
            self._u = None if math.isnan(u) else u
        return object.__getattribute__(self, name)


def _whole_of(values: Sequence[object]) -> _Results | None:
    """The array that was split into just these values, if there is one."""
    first = values[0] if values else None
    if not (isinstance(first, _Element) and len(first.results.array) == len(values)):
        return None
    is_whole = all(
        isinstance(x, _Element) and x.results is first.results and x.index == i
        for i, x in enumerate(values)
    )
    return first.results if is_whole else None


def term_table(values: Sequence[object]) -> TermTable:
    """The terms of these single values. A plain number has none."""
    if (whole := _whole_of(values)) and whole.are_independent:
        return whole.table()
    return TermTable.of([x._terms if isinstance(x, Uncertain) else {} for x in values])


class Batch:
    """`stack` makes an array of the values of `count` points, and `split` takes a result apart.

    Each point has inputs of its own, and an array that carried them all would grow with the square
    of the count. So the model gets one stand-in, which `split` replaces by the chain rule.

    The model must work element by element. Whatever differs between the points must come from
    `stack` or `choose`, even if it is exact.

    >>> from itslab.uncertainty import normal
    >>> batch, gain = Batch(2), normal("gain", 2.0, 0.04)
    >>> batch.split(gain * batch.stack([normal("reading", 1.0, 0.015), 3.0]))
    [2.000(50), 6.00(12)]
    """

    def __init__(self, count: int) -> None:
        self._count = count

    def stack(self, values: Sequence[Value]) -> Values:
        """One value for each point, as an array. The value of a lone point stays as it is."""
        if self._count == 1:
            return values[0]
        if whole := _whole_of(values):
            return whole.array
        estimates = np.array([value_of(x) for x in values], dtype=float)
        u = np.array([u_of(x) for x in values], dtype=float)
        stand_in = _StandIn("Stand-in", estimates, u, values=values)
        return Uncertain(estimates, {stand_in.source: 1.0}, stand_in)

    def choose(self, values: Sequence[Value]) -> Values:
        """`stack`; but if all points have the very same value, just that."""
        return values[0] if all(x is values[0] for x in values) else self.stack(values)

    def split(self, result: Values) -> list[Value]:
        """The result of each point, which depends on that point's own inputs."""
        if not isinstance(result, Uncertain):
            return list(np.broadcast_to(result, self._count).tolist())
        if self._count == 1 or not result.shape:
            return [result] * self._count
        results = _Results(result)
        return [
            _Element(value, results, i) if results.is_uncertain(i) else float(value)
            for i, value in enumerate(result.value)
        ]
