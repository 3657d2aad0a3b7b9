"""How uncertain values, budgets, Monte Carlo checks and linear fits are shown."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..display.content import BRACKETS, Caption, Display, Grid, Row, Sizes, cut_grid, rounded, span
from ..units import format_small, format_value
from ..wording import counted, row_in_words
from ._coverage import coverage_factor
from ._sensitivity import Input

if TYPE_CHECKING:
    from ._budget import Budget, BudgetRow
    from ._monte_carlo import MonteCarlo
    from .least_squares import LinearFit
    from .uncertain import Uncertain

BUDGET_TITLES = ("Component", "Type", "Value", "u", "dof", "Sensitivity", "Contribution", "Share")
_PRACTICALLY_INFINITE_DOF = 1e4
_MOST_BUDGET_ROWS = 16  # Besides those that are not evaluated, which are always shown.
NEGLIGIBLE = 0.01  # Of the variance, for all folded rows together. That is 0.5 % of u.
_FEWEST_FOLDED = 2  # The line that stands for them takes the room of one.
_NO_UNIT = "No unit is known: the numbers are in the unit of your model."


def dof_text(dof: float) -> str:
    if math.isnan(dof):
        return "—"
    if dof > _PRACTICALLY_INFINITE_DOF:
        return "∞"
    return f"{dof:.1f}" if dof < 9.95 else f"{dof:.0f}"  # At least two digits.


def quotient(numerator: str, denominator: str) -> str:
    """The symbol of one unit divided by another."""
    if numerator == denominator:
        return ""
    if not denominator:
        return numerator
    if "/" in denominator:
        denominator = f"(1{denominator})" if denominator.startswith("/") else f"({denominator})"
    return f"{numerator or 1}/{denominator}"


def caption_of(x: "Uncertain") -> Caption:
    """An input knows its name and unit, and a result's value its caption. Arithmetic drops both."""
    if isinstance(x._history, Input):
        return getattr(x, "caption", Caption(x._history.name, x._history.unit))
    return getattr(x, "caption", Caption())


def unit_of_inputs(x: object) -> str:
    """The unit of a sum of inputs, such as a fitted level. Empty unless they all have the same."""
    units = {source.input.unit for source in getattr(x, "_terms", ())}
    return units.pop() if len(units) == 1 else ""


def _captioned(kind: str, caption: Caption, display: Display) -> Display:
    return replace(
        display,
        title=f"{kind}: {caption.name}" if caption.name else kind,
        facts=[*display.facts, ("Scale", caption.scale)],
        warnings=[f"Flagged: {caption.flags}" if caption.flags else "", *display.warnings],
        simulated=caption.simulated,
    )


def _index_text(position: int, shape: tuple[int, ...]) -> str:
    return ", ".join(map(str, np.unravel_index(position, shape)))


def uncertain_display(x: "Uncertain") -> Display:
    caption = caption_of(x)

    def cells(one: "Uncertain") -> list[str]:
        u, dof = one.u, one.dof
        expanded = coverage_factor(dof) * u if dof > 0 else math.nan
        sizes = (format_small(size, caption.unit) for size in (u, expanded))
        return [format_value(one.value, u, caption.unit), *sizes, dof_text(dof)]

    def row_at(i: int) -> Row:
        return Row([_index_text(i, x.shape), *cells(x[np.unravel_index(i, x.shape)])])

    titles = ["Value", "u (k = 1)", "U (95 %)", "dof"]
    if not x.shape:
        grid = Grid(titles, [Row(cells(x))])
        return _captioned("Uncertain value", caption, Display("", grids=[grid]))
    grid = cut_grid(["Index", *titles], math.prod(x.shape), row_at, ".value and .u")
    return _captioned("Uncertain values", caption, Display("", [("Shape", str(x.shape))], [grid]))


def budget_row(row: "BudgetRow", budget: "Budget") -> Row:
    """The cells under `BUDGET_TITLES`. Each contribution has the unit in which u is shown."""
    if not row.evaluated:
        return Row((row.name, "", "", "", "", "", "not evaluated", ""), "open")
    single = not math.isnan(row.value)
    cells = (
        row_in_words(row.name),
        ", ".join(filter(None, (row.type, row.distribution.replace("normal", "")))),
        format_value(row.value, row.u, row.unit) if single else "",
        format_small(row.u, row.unit) if single else "",
        dof_text(row.dof),
        f"{row.sensitivity:z.3g} {quotient(budget.unit, row.unit)}".strip() if single else "",
        Sizes([budget.u], budget.unit)(row.contribution),
        f"{100 * row.share:z.1f} %",
    )
    return Row(cells, "member" if row.group else "")


def negligible_rows(budget: "Budget") -> set[int]:
    """The positions of the smallest rows. One that is not evaluated is never among them.

    Components come first, each with its members; then the members of the other components.
    """
    if not 0 < budget.u < math.inf:
        return set()
    # The share of a correlated input can be small by chance, though the input matters.
    weights = {
        i: max(abs(row.share), (row.contribution / budget.u) ** 2)
        for i, row in enumerate(budget.rows)
        if row.evaluated and math.isfinite(row.share)
    }
    folded: set[int] = set()
    left = NEGLIGIBLE
    for i in sorted(weights, key=lambda i: (bool(budget.rows[i].group), weights[i])):
        if i not in folded and weights[i] < left:
            left -= weights[i]
            name = None if budget.rows[i].group else budget.rows[i].name
            folded |= {i, *(j for j in weights if budget.rows[j].group == name)}
    return folded if len(folded) >= _FEWEST_FOLDED else set()


def _budget_grid(budget: "Budget", whole: bool) -> Grid:
    """The negligible rows become one.

    If the table is still long, it loses the inputs within its components, and then its smallest
    components.
    """
    rows = [budget_row(row, budget) for row in budget.rows]
    grid = Grid(BUDGET_TITLES, rows, ("Type",))
    if whole:
        return grid
    negligible = negligible_rows(budget)
    kept = [row for i, row in enumerate(budget.rows) if row.evaluated and i not in negligible]
    hidden = []
    if len(kept) > _MOST_BUDGET_ROWS:
        components = [row for row in kept if not row.group]
        if smallest := components[_MOST_BUDGET_ROWS:]:
            share = f"{100 * sum(row.share for row in smallest):z.1f} %"
            hidden.append(_summing_row(counted(len(smallest), "smaller component"), share))
        if members := len(kept) - len(components):
            hidden.append(_summing_row(f"{counted(members, 'input')} within the components", ""))
        kept = components[:_MOST_BUDGET_ROWS]
    if negligible:
        hidden.append(
            _summing_row(counted(len(negligible), "negligible row"), f"< {100 * NEGLIGIBLE:g} %")
        )
    if not hidden:
        return grid
    open_rows = [row for row in rows if row.kind == "open"]
    return replace(
        grid,
        rows=[*(budget_row(row, budget) for row in kept), *hidden, *open_rows],
        cut="print(budget) shows all rows.",
        folded=rows,
    )


def _summing_row(name: str, share: str) -> Row:
    """One row in place of several."""
    return Row((f"({name})", *[""] * (len(BUDGET_TITLES) - 2), share))


def budget_display(budget: "Budget", whole: bool = False) -> Display:
    result = "none" if math.isnan(budget.value) else budget.summary()
    display = Display("", [("Result", result)], [_budget_grid(budget, whole)])
    return _captioned("Uncertainty budget", budget._caption, display)


def monte_carlo_display(check: "MonteCarlo") -> Display:
    unit, shape = check._caption.unit, np.shape(check.u)
    coverage = f"{100 * check.probability:g} %"
    first_order_value = np.mean(check.first_order_interval, axis=0)

    def at(values: object, i: int) -> float:
        return float(np.broadcast_to(np.asarray(values, dtype=float), shape).flat[i])

    def interval(ends: tuple[object, object], i: int) -> str:
        return span(*(rounded(at(end, i), at(check.u, i), unit) for end in ends))

    def cells(value: object, u: object, ends: tuple[object, object], i: int = 0) -> list[str]:
        estimate = rounded(at(value, i), at(u, i), unit)
        return [estimate, format_small(at(u, i), unit, 3), interval(ends, i)]

    def row_at(i: int) -> Row:
        trials = cells(check.mean, check.u, check.interval, i)
        return Row([_index_text(i, shape), *trials, interval(check.first_order_interval, i)])

    titles = ["Value", "u (k = 1)", f"{coverage} interval"]
    if shape:
        titles = ["Index", *titles, "By first order"]
        grid = cut_grid(titles, math.prod(shape), row_at, ".mean, .u and .interval")
    else:
        first_order = cells(first_order_value, check._first_order_u, check.first_order_interval)
        rows = [
            Row(["First order", *first_order]),
            Row(["Monte Carlo", *cells(check.mean, check.u, check.interval)]),
            Row(["Monte Carlo, shortest", "", "", interval(check.shortest_interval, 0)]),
        ]
        grid = Grid(["Method", *titles], rows)
    adequate = check.first_order_adequate
    facts = [
        ("Trials", str(check.samples.shape[-1])),
        ("First-order interval", "confirmed" if adequate else "NOT confirmed"),
    ]
    warning = "" if adequate else "First order is not adequate. Report Monte Carlo's interval."
    note = "" if unit or check._caption.name else _NO_UNIT
    display = Display("", facts, [grid], [warning], [note])
    return _captioned("Monte Carlo check", check._caption, display)


def linear_fit_display(fit: "LinearFit") -> Display:
    def row_at(i: int) -> Row:
        c = fit.coefficients[i]
        # The terms' units are not known, so a prefix such as m could mislead.
        return Row([caption_of(c).name, format_value(c.value, c.u), format_small(c.u)])

    facts = [
        ("Readings", str(len(fit.residuals))),
        ("Residual standard deviation", format_small(fit.s)),
        ("Degrees of freedom", dof_text(fit.dof)),
    ]
    titles = ("Coefficient", "Value", "u (k = 1)")
    grid = cut_grid(titles, len(fit.coefficients), row_at, ".coefficients")
    units = "Each coefficient is in the unit of y per unit of its term. They are correlated."
    return Display("Linear least-squares fit", facts, [grid], notes=[f"{units} {BRACKETS}"])
