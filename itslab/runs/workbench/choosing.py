"""Making, moving and deleting points, and leaving readings out, as changes to a run file."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from ...errors import InputError
from ...wording import plural, point_labels
from ..methods import METHODS
from ..results.result import Result
from ..runfile.editing import Place, dotted
from ..runfile.schema import Span
from .channels import Channels

Edit = dict[Place, object]  # As `Run.update` takes it. The changes are made in this order.
Table = dict[str, Any]
_KEYS_WITH_LABELS = {"points", "point", "below_minimum", "above_minimum", "rising", "falling"}
_KEYS_WITH_LABELS |= {"loads", "exclude"}


def tables_in(content: Mapping[str, object], key: str) -> list[Table]:
    """The tables that repeat under a key; none if the run file has something else there."""
    found = content.get(key)
    is_valid = isinstance(found, list) and all(isinstance(table, dict) for table in found)
    return found if is_valid and isinstance(found, list) else []


def appended(content: Mapping[str, object], key: str, tables: Sequence[Table]) -> Edit:
    first = len(tables_in(content, key))
    return {(key, first + i): table for i, table in enumerate(tables)}


def point_rows(result: Result) -> Iterator[tuple[str, int, int]]:
    """Each point's label, with its first and its last row in `result.readings`.

    A label that comes back after another point's rows is given once for each visit.
    """
    index, labels = result.readings["point_index"].to_numpy(), result.points["point"].tolist()
    if len(used := np.flatnonzero(index >= 0)):
        changes = np.flatnonzero(np.diff(index[used])) + 1
        for first, last in zip(used[[0, *changes]], used[[*(changes - 1), -1]], strict=True):
            yield labels[index[first]], int(first), int(last)


def point_spans(channels: Channels, result: Result | None) -> list[tuple[str, slice]]:
    """Each point's label, with its rows in the log."""
    found = list(point_rows(result)) if result else []
    if result is None or not found:
        return []
    ends = channels.rows_of_result(result, np.array([rows for _, *rows in found]).ravel())
    return [
        (label, slice(first, last + 1))
        for (label, *_), (first, last) in zip(found, ends.reshape(-1, 2).tolist(), strict=True)
    ]


def _length(rows: slice) -> int:
    return int(rows.stop - rows.start)


def _shared(rows: slice, other: slice) -> int:
    return int(max(min(rows.stop, other.stop) - max(rows.start, other.start), 0))


def _named_points(content: object, place: Place = ()) -> Iterator[tuple[Place, str]]:
    """Each label by which a run file refers to a point, with the key that has it."""
    if isinstance(content, list):
        for i, item in enumerate(content):
            yield from _named_points(item, (*place, i))
    elif isinstance(content, dict):
        for key, value in content.items():
            own = (*place, key)
            if key in _KEYS_WITH_LABELS and (key == "loads" or not isinstance(value, dict)):
                labels = value if isinstance(value, list | dict) else [value]
                yield from ((own, str(x)) for x in labels if isinstance(x, str | int))
            yield from _named_points(value, own)


def renumbering(
    content: Mapping[str, object],
    before: Sequence[tuple[str, slice]],
    after: Sequence[tuple[str, slice]],
) -> list[str]:
    """A warning for each key that names a point which has none of its earlier readings."""
    old, new = dict(before), dict(after)
    moved: dict[Place, list[str]] = {}
    for place, label in _named_points(dict(content)):
        if label in old and label in new and not _shared(old[label], new[label]):
            moved.setdefault(place, []).append(label)
    return [
        f"{dotted(place)} names {point_labels(labels)}, which now "
        f"{plural(len(labels), 'stands', 'stand')} for other readings. "
        "Check that, or press Undo."
        for place, labels in moved.items()
    ]


@dataclass
class _Window:
    table: Table
    rows: slice | None  # None if the table is not valid.


class Chooser:
    """The edits of a run's points. `spans` are those of its points now, from `point_spans`.

    With [[point]] tables itslab looks for no other points. So the first edit of found points writes
    them all down, and the others then keep their labels and their values.
    """

    def __init__(
        self, content: Mapping[str, Any], channels: Channels, spans: Sequence[tuple[str, slice]]
    ) -> None:
        self._content, self._channels, self._spans = content, channels, spans
        method = METHODS.get(str(content.get("method")))
        readings, rules = content.get("readings", {}), content.get("points", {})
        self._before = tables_in(content, "point")
        self._has_one_point = method is not None and "point" not in method.columns
        has_files = bool(channels.log.files) and rules.get("mode") != "sweep"
        self._is_marked = "point" in readings or has_files
        self.are_found = bool(method and method.swept) and not (self._is_marked or self._before)
        # What is dragged over is meant as it is, so the run's wait must not shorten it.
        self._no_wait = {"settle": "0 s"} if "settle" in rules and not self._has_one_point else {}

    def _window(self, label: str, rows: slice, **more: object) -> _Window:
        spans = self._channels.spans(rows)
        if len(spans) > 1:
            raise InputError("A point cannot run from one file into the next. Drag within one.")
        return _Window({"label": label, **spans[0], **self._no_wait, **more}, rows)

    def _windows(self) -> list[_Window]:
        if self.are_found:
            return [self._window(label, rows, found=True) for label, rows in self._spans]
        windows = [_Window(dict(table), self._channels.rows_of(table)) for table in self._before]
        for window in windows:  # One without a label is numbered by its place, which may change.
            if "label" in window.table or not window.rows:
                continue
            if own := [x for x, rows in self._spans if _shared(rows, window.rows)]:
                window.table["label"] = own[0]
        return windows

    def _written(self, windows: Sequence[_Window | None]) -> Edit:
        """Only what differs, so that comments stay. None stands for a table that is removed."""
        kept = [window.table for window in windows if window]
        edit: Edit = {}
        if not self._before or not kept:
            edit[("point",)] = kept or None
            return edit if kept or self._before else {}
        for i, window in enumerate(windows):
            if window and self._before[i : i + 1] != [window.table]:
                edit["point", i] = window.table
        for i in reversed(
            range(len(windows))
        ):  # From the end, so that the others keep their places.
            if windows[i] is None:
                edit["point", i] = None
        return edit

    def _beside(self, window: _Window, rows: slice) -> _Window | None:
        """A window that has given up these rows. It keeps the longer of what lies on each side."""
        if window.rows is None or not _shared(window.rows, rows):
            return window
        sides = slice(window.rows.start, rows.start), slice(rows.stop, window.rows.stop)
        if _length(rest := max(sides, key=_length)) < 2:
            return None
        others = {key: x for key, x in window.table.items() if key not in Span.model_fields}
        return _Window({**others, **self._channels.spans(rest)[0]}, rest)

    def label_for(self, rows: slice) -> str:
        """That of the point which these rows mostly are, or mostly lie in; else a new one."""
        for label, own in sorted(self._spans, key=lambda span: -_shared(span[1], rows))[:1]:
            if 2 * _shared(own, rows) >= min(_length(own), _length(rows)) or self._has_one_point:
                return label
        taken = {label for label, _ in self._spans} | {str(x.get("label")) for x in self._before}
        highest = max((int(label) for label in taken if label.isdecimal()), default=0)
        return next(str(n) for n in count(highest + 1) if str(n) not in taken)

    def set_point(self, label: str, rows: slice) -> Edit:
        """Give a point, new or not, these rows. Other points give them up."""
        if self._has_one_point and len(dict(self._spans)) > 1:  # One for each thermometer.
            others = [table for table in self._before if table.get("label") != label]
            return {("point",): [*others, self._window(label, rows).table]}
        if self._has_one_point:
            return {("point",): self._channels.spans(rows)}
        windows, new = self._windows(), self._window(label, rows)
        own = [str(window.table.get("label")) == label for window in windows]
        edited = [new if x else self._beside(w, rows) for w, x in zip(windows, own, strict=True)]
        return self._written(edited if any(own) else [*edited, new])

    def delete(self, labels: Collection[str], reason: str) -> Edit:
        """A point that the log itself marks is left out. Any other loses its [[point]] table."""
        if labels and {label for label, _ in self._spans} <= set(labels):
            raise InputError("No point would be left. Make another one first.")
        if self._is_marked:
            edit = self.leave_out([rows for x, rows in self._spans if x in labels], reason)
        else:
            windows = self._windows()
            edit = self._written(
                [None if str(w.table.get("label")) in labels else w for w in windows]
            )
        for i, curve in enumerate(tables_in(self._content, "curve")):
            excluded = [str(label) for label in curve.get("exclude", [])]
            if set(excluded) & set(labels):
                edit["curve", i, "exclude"] = [x for x in excluded if x not in labels] or None
        return edit

    def leave_out(self, spans: Sequence[slice], reason: str) -> Edit:
        """Found points are written down, since a new search would split or renumber them."""
        tables = [{**x, "reason": reason} for rows in spans for x in self._channels.spans(rows)]
        edit = appended(self._content, "leave_out", tables)
        if self._is_marked or self._has_one_point:
            return edit
        covered = {
            x for x, own in self._spans for rows in spans if _shared(own, rows) == _length(own)
        }
        return edit | self.delete(covered, reason)

    def mark_feature(self, name: str, low: float, high: float, index: int | None = None) -> Edit:
        """Where in a log a feature lies. Without its `index`, it lies in the run's readings."""
        if "time" not in self._channels.log or self._channels.log.files:
            raise InputError("A feature is located in one log that has a time column.")
        rows, x = self._channels.rows_between(low, high), self._channels.x
        start, end = (self._channels.moment(x[row]) for row in (rows.start, rows.stop - 1))
        edit: Edit = {}
        if index is not None:
            edit["feature", index, "start"], edit["feature", index, "end"] = start, end
            return edit
        features = tables_in(self._content, "feature")
        place = next((i for i, x in enumerate(features) if x.get("name") == name), len(features))
        old = features[place] if place < len(features) else {}
        kept: Table = {key: old[key] for key in ("step", "resolution", "direction") if key in old}
        span = {"file": self._content["readings"]["file"], "start": start, "end": end}
        edit["feature", place] = {"name": name, **span, **kept}
        return edit
