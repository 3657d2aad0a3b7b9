"""What follows every edit: the selected point, all points, the flags and the largest components."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup

from itslab.reports.html import part
from itslab.reports.names import name_of
from itslab.runs import Result
from itslab.runs.flags import Flag
from itslab.runs.methods import METHODS
from itslab.runs.results.columns import unit_of
from itslab.runs.workbench.remedies import Remedies
from itslab.toml_file import Key
from itslab.units import format_small, format_value

from ..clickable import Clickable
from ..plots.of_results import flags_of_the_apparatus
from ._tab import Bench, Part, html

_ROWS = 10  # Of the table of points. They lie around the selected one.
_MOST_POINTS_NAMED = 8  # Under one flag.
_MOST_BARS = 6
_LEAST_CHANGE = 0.001  # Of u. A smaller one is not given as a figure.


def _in_words(key: Key) -> str:
    """Tables are counted from 1, as the form counts them."""
    words = (f" {x + 1}" if isinstance(x, int) else f", {x.replace('_', ' ')}" for x in key)
    return "".join(words).removeprefix(", ")


class Side(Part):
    """All of it is one piece of HTML, so that an edit shows at once."""

    def __init__(self, bench: Bench, show_budget: Callable[[], object]) -> None:
        super().__init__(bench)
        self._actions: dict[int, Callable[[], object]] = {}
        self._numbers: dict[Hashable, int] = {}
        self._show_budget = show_budget
        self._html = Clickable(self._act)
        self.children = [self._html]
        self.add_class("bench-side")

    def _act(self, number: int) -> None:
        if number in self._actions:
            self._actions[number]()

    def _action(
        self, action: Callable[..., object], *arguments: object, key: Hashable = None
    ) -> int:
        """The number by which some HTML asks for this action. `key` stands for its arguments.

        A number never passes to another action, since a click may arrive after an edit.
        """
        number = self._numbers.setdefault(key or (action, repr(arguments)), len(self._numbers))
        self._actions[number] = partial(action, *arguments)
        return number

    def _problems(self) -> Markup:
        entries = [
            (_in_words(key), message, self._action(self.bench._go_to, key) if key else None)
            for key, message in self.session.problems
        ]
        channels = self.session.channels
        rows = html("first_rows", channels.first_rows, [], True) if channels else ""
        return html("problems", entries) + rows

    def _selected(self, result: Result, column: str) -> Markup:
        label, unit, earlier = self.session.selected, unit_of(column), self.session.earlier
        point, moved = result.points.set_index("point").loc[label], ""
        u = point[f"u_{column}"]
        if earlier and column in earlier.points:
            before = earlier.points.set_index("point")[column].get(label, np.nan)
            if abs(change := point[column] - before) > 0:
                moved = ("+" if change > 0 else "−") + format_small(abs(change), unit)
                if abs(change) < _LEAST_CHANGE * u:
                    moved = f"under {100 * _LEAST_CHANGE:g} % of u"
        text = format_value(point[column], u, unit)
        return html("selected", label, name_of(column), text, format_small(u, unit), moved)

    def _points(self, result: Result, column: str) -> Markup:
        points, unit = result.points, unit_of(column)
        labels = points["point"].tolist()
        first = labels.index(self.session.selected) // _ROWS * _ROWS
        rows, common = [], flags_of_the_apparatus(result)
        for point in points.iloc[first : first + _ROWS].to_dict("records"):
            value, u = point[column], point[f"u_{column}"]
            cells = [point["point"], format_value(value, u, unit), point["n_readings"]]
            flags = [flag for flag in point["flags"].split(";") if flag and flag not in common]
            rows.append((self._action(self.bench.select, point["point"]), cells, flags))
        before = after = None
        if first:
            before = self._action(self.bench.select, labels[first - _ROWS]), f"{first} earlier"
        if (rest := len(labels) - first - _ROWS) > 0:
            after = self._action(self.bench.select, labels[first + _ROWS]), f"{rest} later"
        titles = [name_of(column), "Readings"]
        return html("points", titles, rows, self.session.selected, before, after, sorted(common))

    def _flag(self, flag: str, rows: pd.DataFrame, result: Result) -> Markup:
        """With the message and the remedies of the selected point, or else of the first."""
        session, labels = self.session, rows["point"].tolist()
        label = session.selected if session.selected in labels else labels[0]
        is_everywhere = len(labels) == len(result.points) > 1
        named = [label] if is_everywhere else labels[:_MOST_POINTS_NAMED]
        points = [
            (self._action(self.bench._show_readings, x, flag), f"Show point {x}" if x else "Show")
            for x in named
        ]
        remedies = []
        if session.channels:
            offered = Remedies(session.content, result, session.channels, session.chooser)
            for remedy in offered.of(flag, label):
                if remedy.edit:
                    key = flag, label, remedy.words
                    number = self._action(self.bench._edit, remedy.edit, label, key=key)
                else:
                    number = self._action(self.bench._go_to, remedy.place)
                remedies.append((number, remedy.words))
        where = " at all points" if is_everywhere else f" at point {label}" if label else ""
        more = 0 if is_everywhere else len(labels) - len(named)
        message = rows["message"].iloc[labels.index(label)]
        if not remedies:  # No edit of the run can mend it.
            message += f" Remedy: {Flag(flag).remedy}"
        return html("flag", flag, where, message, points, more, remedies)

    def _result(self, result: Result) -> Markup:
        column = METHODS[result.method].quantity
        parts, label = [self._selected(result, column)], self.session.selected
        if result.not_evaluated:
            count = len(result.not_evaluated)
            parts.append(html("open_rows", count, self._action(self._show_budget)))
        parts += [part("warnings", self.session.warnings), self._points(result, column)]
        # The selected point's own flags and its budget come first, so that they are on the screen.
        common = flags_of_the_apparatus(result)
        others: list[Markup] = []
        for flag, rows in result.flags.groupby("flag", sort=False):
            is_own = flag not in common and label in rows["point"].tolist()
            (parts if is_own else others).append(self._flag(str(flag), rows, result))
        if budget := result.budgets(label).get(column):
            parts.append(part("bars", budget, _MOST_BARS))
        parts += others
        if result.notes:
            parts.append(html("notes", result.notes))
        return Markup('<div class="result">{}</div>').format(Markup().join(parts))

    def refresh(self) -> None:
        self._actions, result = {}, self.session.result
        self._html.value = self._result(result) if result else self._problems()
