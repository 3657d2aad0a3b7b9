"""The rows of many budgets as columns, since a long run has tens of thousands of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..array_types import Floats, Positions
from ._sensitivity import Input, Terms
from ._term_table import TermTable, Variance, numbered
from .batch import term_table
from .uncertain import Uncertain

Columns: TypeAlias = dict[str, NDArray[Any]]
"""The fields of `BudgetRow` by name; and `owner`, the position of the result that a row is of."""
_TEXTS = ("name", "group", "type", "distribution", "unit")
_NUMBERS = ("value", "u", "sensitivity")  # The row of a group has none of these.


def blanks(count: int) -> NDArray[np.object_]:
    """A column of empty texts. `np.full` would make each of them anew."""
    return np.array([""], dtype=object).repeat(count)


def _renumbered(keys: Positions) -> tuple[Positions, Positions]:
    """Numbers from zero, in the order in which the keys first appear; and where they do."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    is_first = np.zeros(len(keys), dtype=bool)
    is_first[firsts] = True
    return (is_first.cumsum() - 1)[firsts[numbers]], np.flatnonzero(is_first)


class _Rows(NamedTuple):
    """A row for each input of each result. A per-reading input may have several terms."""

    of_term: Positions
    first_terms: Positions
    numbers: Positions  # The position of its input in `inputs`.
    inputs: list[Input]


def _rows_of(table: TermTable) -> _Rows:
    of_source, inputs = numbered(source.input for source in table.sources)
    numbers = of_source[table.numbers]
    if len(inputs) == len(table.sources):  # Each term is a row.
        return _Rows(np.arange(len(numbers)), np.arange(len(numbers)), numbers, inputs)
    of_term, firsts = _renumbered(table.owners * len(inputs) + numbers)
    return _Rows(of_term, firsts, numbers[firsts], inputs)


def own_uncertainties(values: Sequence[object]) -> list[float]:
    """For each value, the uncertainty from inputs that no other shares; NaN if it is plain."""
    table = term_table(values)
    rows = _rows_of(table)
    is_own = (np.bincount(rows.numbers) == 1)[rows.numbers[rows.of_term]]
    own = TermTable(
        table.owners[is_own], table.numbers[is_own], table.slopes[is_own], table.sources
    )
    u = Variance(own).sizes(own.owners, len(values)).contribution
    return list(np.where(np.bincount(table.owners, minlength=len(values)), u, np.nan).tolist())


def _describe(x: Input, terms: Terms) -> tuple[float, float, float]:
    """The value, uncertainty and sensitivity to show for a per-reading input.

    They are those of the readings used: their mean value and rms uncertainty, and the sensitivity
    to a change of all of them together.
    """
    weights = np.zeros(np.size(x.value))
    for source, coefficient in terms.items():
        if source.weights is None:
            weights[source.index] += coefficient
        else:
            weights += coefficient * source.weights
    used = weights != 0 if weights.any() else slice(None)
    u = np.sqrt(np.mean(np.ravel(x.u)[used] ** 2))
    return float(np.ravel(x.value)[used].mean()), float(u), float(weights.sum())


def _input_rows(results: Sequence[Uncertain], table: TermTable, rows: _Rows) -> Columns:
    """What describes the input of each row."""
    owners, numbers, inputs = table.owners[rows.first_terms], rows.numbers, rows.inputs
    columns: Columns = {"owner": owners, "sensitivity": table.slopes[rows.first_terms]}
    for key in _TEXTS:
        columns[key] = np.array([getattr(x, key) for x in inputs], dtype=object)[numbers]
    is_shared = np.array([x.source.index is None for x in inputs], dtype=bool)
    figures = [(x.value, x.u, x.dof) if x.source.index is None else (0, 0, x.dof) for x in inputs]
    value, u, dof = np.array(figures, dtype=float).reshape(-1, 3).T[:, numbers]
    for i in np.flatnonzero(~is_shared[numbers]):
        x = inputs[numbers[i]]
        terms = {s: c for s, c in results[owners[i]]._terms.items() if s.input is x}
        value[i], u[i], columns["sensitivity"][i] = _describe(x, terms)
    return columns | {"value": value, "u": u, "dof": dof}


def _regroup(columns: Columns, rows: _Rows, groups: Sequence[Mapping[str, Uncertain]]) -> None:
    """Put the inputs of each result's intermediate results under their names."""
    for owner, own in enumerate(groups):
        if named := {source.input: name for name, part in own.items() for source in part._terms}:
            for i in range(*columns["owner"].searchsorted([owner, owner + 1])):
                x = rows.inputs[rows.numbers[i]]
                columns["group"][i] = named.get(x) or x.group


def _group_rows(rows: Columns, blocks: Positions, firsts: Positions) -> Columns:
    """A row for each block of `rows` that starts at one of the `firsts`, as yet without sizes."""
    whole: Columns = {key: blanks(len(firsts)) for key in _TEXTS}
    whole |= {key: np.full(len(firsts), np.nan) for key in _NUMBERS}
    whole |= {"owner": rows["owner"][firsts], "name": rows["group"][firsts]}
    of_row, kinds = numbered(rows["type"])
    for kind in sorted(kinds):
        has_it = np.bincount(blocks, of_row == kinds.index(kind))[blocks[firsts]] > 0
        so_far = whole["type"][has_it]
        whole["type"][has_it] = np.where(so_far == "", so_far, so_far + "+") + kind
    return whole


class Budgets(NamedTuple):
    """Those of many results."""

    rows: Columns
    dof: Floats  # Of each result.


def budget_columns(
    results: Sequence[Uncertain], groups: Sequence[Mapping[str, Uncertain]]
) -> Budgets:
    """The rows that `budget` gives each single value, without those that were not evaluated."""
    terms = term_table(results)
    variance, inputs = Variance(terms), _rows_of(terms)
    rows = _input_rows(results, terms, inputs)
    _regroup(rows, inputs, groups)
    count = len(inputs.numbers)
    rows["contribution"], rows["share"], _ = variance.sizes(inputs.of_term, count)

    # A block is a group with its members, or an input that is in none.
    of_group, names = numbered(["", *rows["group"]])
    is_member = of_group[1:] > 0
    keys = np.where(is_member, rows["owner"] * len(names) + of_group[1:], -1 - np.arange(count))
    blocks, firsts = _renumbered(keys)
    of_block, is_group = variance.sizes(blocks[inputs.of_term], len(firsts)), is_member[firsts]
    whole = _group_rows(rows, blocks, firsts[is_group])
    whole["contribution"], whole["share"], whole["dof"] = (x[is_group] for x in of_block)

    table = {key: np.concatenate([whole[key], column]) for key, column in rows.items()}
    total = np.array([x.u for x in results])[table["owner"]] ** 2
    table["share"] = np.where(total == 0, 0.0, table["share"] / np.where(total == 0, 1, total))
    # The largest block comes first, and in it the group's own row and then its largest member.
    places = np.lexsort([-of_block.contribution, rows["owner"][firsts]]).argsort()
    ranks = np.append(2 * places[is_group], 2 * places[blocks] + 1)
    order = np.lexsort([-table["contribution"], ranks])
    dof = variance.sizes(terms.owners, len(results)).dof
    return Budgets({key: column[order] for key, column in table.items()}, dof)
