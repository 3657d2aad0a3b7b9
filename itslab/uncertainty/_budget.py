"""Uncertainty budgets: what each input contributes to a result."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field, fields
from typing import TYPE_CHECKING

from ..display.content import Caption, Sizes
from ..display.methods import Plotted, displayed
from ..display.text import as_text
from ..errors import InputError, suggest
from ..units import format_value
from ._coverage import coverage_factor
from .contributions import budget_columns
from .displays import budget_display, caption_of, dof_text
from .uncertain import Uncertain

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class BudgetRow:
    """One row of a budget: an input, or the sum of a group of inputs.

    The row of a group has no `value`, `u` or `sensitivity`: they are NaN. A component that was not
    evaluated has only a name.

    Parameters
    ----------
    name : str
        Name of the input or of the group.
    group : str, optional
        The group of which this row is a member; empty if there is none.
    type : str, optional
        How the uncertainty was evaluated: "A", "B" or, for a group, "A+B".
    distribution : str, optional
        "normal", "rectangular", "triangular" or "arcsine".
    value : float, optional
        Estimate of the input [`unit`].
    u : float, optional
        Standard uncertainty of the input [`unit`].
    unit : str, optional
        SI unit of the input.
    dof : float, optional
        Degrees of freedom.
    sensitivity : float, optional
        Derivative of the result by the input [result's unit per `unit`].
    contribution : float, optional
        Standard uncertainty that this row alone would give the result [result's unit].
    share : float, optional
        Its fraction of the result's variance, covariances included [1]. The shares add up to 1, and
        that of a correlated input can be negative.
    """

    name: str
    group: str = ""
    type: str = ""
    distribution: str = ""
    value: float = math.nan
    u: float = math.nan
    unit: str = ""
    dof: float = math.nan
    sensitivity: float = math.nan
    contribution: float = math.nan
    share: float = math.nan

    @property
    def evaluated(self) -> bool:
        """Whether there is a figure for this component."""
        return not math.isnan(self.contribution)


@displayed(budget_display)
@dataclass(frozen=True, repr=False)
class Budget(Plotted):
    """The uncertainty budget of one result. Make it with `budget`.

    ``budget["name"]`` gives one row. It is shown as a table, with its negligible rows folded into
    one. `print` and `to_dataframe` give every row.

    Parameters
    ----------
    value : float
        Estimate of the result [`unit`].
    u : float
        Combined standard uncertainty [`unit`].
    dof : float
        Effective degrees of freedom.
    unit : str
        SI unit of the result.
    rows : tuple of BudgetRow
        The largest contribution comes first. Each group is followed by its members.
    _caption : Caption, optional
        What it is the budget of, for its display.
    """

    value: float
    u: float
    dof: float
    unit: str
    rows: tuple[BudgetRow, ...]
    _caption: Caption = field(default=Caption(), compare=False)

    @property
    def components(self) -> tuple[BudgetRow, ...]:
        """The rows without the members of groups: each source of uncertainty once."""
        return tuple(row for row in self.rows if not row.group)

    def __getitem__(self, name: str) -> BudgetRow:
        for row in self.rows:
            if row.name == name:
                return row
        raise KeyError(f"No row {name!r}. {suggest(name, (row.name for row in self.rows))}")

    def summary(self) -> str:
        """State the result in one line.

        Returns
        -------
        text : str
            The value, u, and the expanded uncertainty for 95 % with its coverage factor.
        """
        k = coverage_factor(self.dof) if self.dof > 0 else math.nan
        size = Sizes([self.u], self.unit)
        return (
            f"{format_value(self.value, self.u, self.unit)}; u = {size(self.u) or '—'}"
            f"; U = {size(k * self.u) or '—'} for 95 % (k = {k:.2f}, "
            f"{dof_text(self.dof)} degrees of freedom)"
        )

    def to_dataframe(self) -> "pd.DataFrame":
        """Give every row in a table, with all digits and in SI units.

        Returns
        -------
        pandas.DataFrame
            A column for each field of `BudgetRow`. A row with a `group` is already counted in the
            row of that name. The contribution of a row that was not evaluated is NaN.

        Examples
        --------
        >>> from itslab.uncertainty import normal
        >>> total = normal("a", 1.0, 3.0) + normal("b", 1.0, 4.0)
        >>> budget(total).to_dataframe()[["name", "contribution", "share"]]
          name  contribution  share
        0    b           4.0   0.64
        1    a           3.0   0.36
        """
        import pandas as pd  # It is slow to load, and the rest of this package does without it.

        return pd.DataFrame(map(astuple, self.rows), columns=[x.name for x in fields(BudgetRow)])

    def __str__(self) -> str:
        return as_text(budget_display(self, whole=True))


def budget(
    result: Uncertain,
    unit: str = "",
    not_evaluated: Iterable[str] = (),
    groups: Mapping[str, Uncertain] | None = None,
) -> Budget:
    """List what each input contributes to the uncertainty of a result.

    Parameters
    ----------
    result : Uncertain
        One value. From an array, take an element or the mean.
    unit : str, optional
        SI unit of the result, such as "K". A value from `Result.uncertain` knows its own.
    not_evaluated : iterable of str, optional
        Names of components that belong in the budget, but for which there is no figure.
    groups : dict, optional
        Intermediate results by name. All the inputs of each are gathered under that name.

    Returns
    -------
    budget : Budget
        The rows, the largest first.

    Raises
    ------
    InputError
        If `result` is not a single `Uncertain` value.

    References
    ----------
    .. [1] JCGM 100, Guide to the Expression of Uncertainty in Measurement (GUM), clause 5.

    Examples
    --------
    >>> from itslab.uncertainty import normal
    >>> area = normal("length", 2.0, 0.03, unit="m") * normal("width", 1.0, 0.02, unit="m")
    >>> round(budget(area)["width"].share, 2)
    0.64
    """
    if not isinstance(result, Uncertain) or result.shape:
        raise InputError("A budget is for one Uncertain value. From an array take [i] or .mean().")
    columns = budget_columns([result], [groups or {}]).rows
    rows = list(map(BudgetRow, *(columns[x.name].tolist() for x in fields(BudgetRow))))
    rows += map(BudgetRow, not_evaluated)
    caption = caption_of(result)
    return Budget(result.value, result.u, result.dof, unit or caption.unit, tuple(rows), caption)
