"""A budget as a table with bars, in which the negligible rows are folded away."""

import math

from markupsafe import Markup

from itslab.reports.html import part
from itslab.reports.names import name_of
from itslab.runs import Result
from itslab.uncertainty import Budget, BudgetRow
from itslab.uncertainty.displays import BUDGET_TITLES, NEGLIGIBLE, budget_row, negligible_rows

_TABLE = Markup(
    '<div class="folded"><table class="budget tex2jax_ignore mathjax_ignore">'
    '<thead><tr>{}<th class="share"></th></tr></thead><tbody>{}</tbody></table>{}</div>'
    "<p><b>Result:</b> {}</p>"
)
_FOLD = Markup(
    "<details><summary>{} negligible rows, together under {:g} % of the variance</summary>"
    "</details>"
)


def _row(budget: Budget, row: BudgetRow, kind: str, last_cell: Markup) -> Markup:
    shown = budget_row(row, budget)
    cells = Markup().join(Markup("<td>{}</td>").format(cell) for cell in shown.cells)
    return Markup('<tr class="{}">{}<td class="share">{}</td></tr>').format(
        f"{kind} {shown.kind}".strip(), cells, last_cell
    )


def folded_budget(budget: Budget, fill_in: str = "") -> Markup:
    """The table and the result. It unfolds in the browser, with no call to Python.

    With `fill_in`, each row that is not evaluated gets a button with those words. In a
    `Clickable`, it gives the row's position in `budget.rows`.
    """
    folded, rows = negligible_rows(budget), []
    for i, row in enumerate(budget.rows):
        last = Markup()
        if row.evaluated and row.share > 0:
            last = Markup('<i style="width:{:.1f}%"></i>').format(100 * min(row.share, 1))
        elif fill_in and not row.evaluated:
            last = Markup('<button class="pick-{}">{}</button>').format(i, fill_in)
        rows.append(_row(budget, row, "negligible" if i in folded else "", last))
    head = Markup().join(Markup("<th>{}</th>").format(title) for title in BUDGET_TITLES)
    fold = _FOLD.format(len(folded), 100 * NEGLIGIBLE) if folded else ""
    return _TABLE.format(head, Markup().join(rows), fold, budget.summary())


def folded_budgets(result: Result, label: str) -> Markup:
    """All budgets of a point, each under its heading."""
    parts = []
    for quantity, budget in result.budgets(label).items():
        name = name_of(quantity)
        parts.append(part("heading", f"{name} budget of point {label}"))
        if math.isnan(budget.value):
            parts.append(part("muted", f"This point has no {name.lower()}; its flags say why."))
        else:
            parts.append(folded_budget(budget))
    return Markup().join(parts)
