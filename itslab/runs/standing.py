"""How a result stands with the record of its review: what was decided, and whether that holds."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from ..wording import first_few, plural, point_labels
from .exclusions import Applied
from .record.choices import Choices, choices_in
from .record.entries import TIME_FORMAT, Entry, Record
from .results.result import Result
from .results.review_status import ReviewStatus
from .runfile.editing import named_files
from .runfile.numbering import keys_by_number
from .runfile.source import posix

_NOTICEABLE = 0.01  # Of its uncertainty. A result that moves by more voids a decision.
_ROUNDING = 1e-12


def numbers_of(result: Result) -> list[list[float]]:
    """Each value that has a budget, with its uncertainty."""
    budgets = result.tables["budgets"]
    totals = budgets.loc[budgets["level"] == "combined", ["value", "u"]]
    return [[value, u] for value, u in totals.fillna(0).to_numpy().tolist()]


def are_same_numbers(decided: list[list[float]], present: list[list[float]]) -> bool:
    """The same inputs can give other numbers, once a fault in itslab has been corrected."""
    then, now = np.array(decided), np.array(present)
    if then.shape != now.shape:
        return False
    return bool(np.all(abs(now - then) <= _NOTICEABLE * then[:, 1:] + _ROUNDING * abs(then)))


def _inputs_in_format_1(result: Result) -> dict[str, str]:
    """There, the files of a run that is named by its folder stand as if beside that folder."""
    content = result._origin.description.file.content if result._origin else {}
    named = [posix(name) for place, name in named_files(content) if place[-1] == "run"]
    inputs = {}
    for name, digest in result.inputs.items():
        folder = next((path for path in named if path in posix(name).parents), None)
        inputs[str(folder.parent / posix(name).relative_to(folder)) if folder else name] = digest
    return inputs


def _fingerprint(inputs: Mapping[str, str], exclusions: Mapping[str, str], choices: Choices) -> str:
    parts = [dict(inputs), exclusions, choices.order, choices.details]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def decision_sentence(decision: Entry | None, changes: list[str] | None = None) -> str:
    """Who decided what and when. A void decision has `changes`, though none may be known."""
    if decision is None:
        return "Not reviewed yet."
    text = f"{decision['kind']} by {decision['name']} on {decision['time']}"
    if decision["kind"] == "approved" and decision.get("certificate", True) is None:
        text += " (the results only, not a certificate)"
    if changes is None:
        return f"{text[0].upper()}{text[1:]}. {decision['comment']}".strip()
    changes = changes or ["the same inputs give other results with this version of itslab"]
    return f"VOID: it was {text}, but since then {'; '.join(changes)}."


class Standing:
    """A record, against a result that was reduced with the record's exclusions."""

    def __init__(self, record: Record, result: Result) -> None:
        self._record, self._result = record, result
        self.choices = choices_in(record.entries)
        self._then = choices_in(record.entries[: self.choices.decided_at])
        applied = result._origin.applied if result._origin else ()
        self.applied = [one for one in applied if one.exclusion.entry is not None]
        self.exclusions = {x: one.exclusion.reason for one in self.applied for x in one.labels}
        self._also_left_out = [
            label for one in applied for label in one.labels if label not in self.exclusions
        ]

    @property
    def fingerprint(self) -> str:
        inputs, decision = self._result.inputs, self.choices.decision
        if decision and decision["format"] == 1:
            inputs = _inputs_in_format_1(self._result)
        return _fingerprint(inputs, self.exclusions, self.choices)

    @property
    def new_fingerprint(self) -> str:
        """That of a decision which is made now."""
        return _fingerprint(self._result.inputs, self.exclusions, self.choices)

    def _has_same_numbers(self, decision: Entry) -> bool:
        return are_same_numbers(decision["results"], numbers_of(self._result))

    @property
    def state(self) -> Literal["unreviewed", "approved", "rejected", "void"]:
        if (decision := self.choices.decision) is None:
            return "unreviewed"
        if decision["fingerprint"] != self.fingerprint or not self._has_same_numbers(decision):
            return "void"
        return "approved" if decision["kind"] == "approved" else "rejected"

    def _has_same_inputs(self, decision: Entry) -> bool:
        if "inputs" in decision:
            return bool(decision["inputs"] == dict(self._result.inputs))
        # Format 1 has only the fingerprint. What else went into that is in the record.
        exclusions = {x.label: x.reason for x in self._then.exclusions.values()}
        inputs = _inputs_in_format_1(self._result)
        return bool(decision["fingerprint"] == _fingerprint(inputs, exclusions, self._then))

    def _saved_since(self, decision: Entry) -> Iterator[str]:
        time = datetime.strptime(decision["time"], TIME_FORMAT).replace(tzinfo=UTC).timestamp()
        if home := self._result._home:
            for name in self._result.inputs:
                with suppress(OSError):
                    if int((home.file.parent / posix(name)).stat().st_mtime) > time:
                        yield name

    def _input_changes(self, decision: Entry) -> Iterator[str]:
        now = self._result.inputs
        if self._has_same_inputs(decision):
            return
        if (then := decision.get("inputs")) is None:
            suspects = list(self._saved_since(decision)) or list(now)
            yield f"{' or '.join(suspects)} has changed"
            return
        for name in dict.fromkeys([*now, *then]):
            if name not in then:
                yield f"{name} is a new input"
            elif name not in now:
                yield f"{name} is no longer an input"
            elif now[name] != then[name]:
                yield f"{name} has changed"

    def _choice_changes(self) -> Iterator[str]:
        now, then = self.choices, self._then
        for ours, theirs, what in ((now, then, "excluded"), (then, now, "restored")):
            other = {(x.label, x.reason) for x in theirs.exclusions.values()}
            if labels := [
                x.label for x in ours.exclusions.values() if (x.label, x.reason) not in other
            ]:
                yield f"{point_labels(labels)} {plural(len(labels), 'was', 'were')} {what}"
        if now.order != then.order:
            yield "the order of the fit was changed"
        keys = [k for k in then.details | now.details if now.details.get(k) != then.details.get(k)]
        if keys:
            yield f"the certificate's details were changed ({', '.join(keys)})"
        if self._also_left_out:
            verb = plural(len(self._also_left_out), "is", "are")
            yield f"{point_labels(self._also_left_out)} {verb} left out of this reduction"

    def describe(self) -> str:
        """Who decided what and when. Of a void decision, also what has changed."""
        if (decision := self.choices.decision) and self.state == "void":
            changes = [*self._input_changes(decision), *self._choice_changes()]
            return decision_sentence(decision, changes)
        return decision_sentence(decision)

    def _is_confirmed(self, applied: Applied) -> bool:
        """Whether a decision shows that an exclusion by number still takes out the same point."""
        decision = self.choices.decision
        if decision is None or applied.exclusion.entry not in self._then.exclusions:
            return False
        return self._has_same_inputs(decision) or self._has_same_numbers(decision)

    def _exclusion_doubts(self) -> Iterator[str]:
        for applied in self.applied:
            label, reason = applied.exclusion.label, applied.exclusion.reason
            if applied.mark is None:
                yield (
                    f"The readings that were excluded as point {label} ({reason}) are not found in "
                    "the log, so nothing is left out for them. If they are gone, restore that "
                    "exclusion in the review. If they have changed, also exclude their point anew."
                )
            elif applied.by_number and not self._is_confirmed(applied):
                yield (
                    f"Point {label} is excluded ({reason}) by its number alone, as records of "
                    "format 1 have it. If the log has changed since, that may be another plateau. "
                    "Check it. Excluding it again, or a decision, ties it to its readings."
                )

    def _numbering_doubts(self) -> Iterator[str]:
        decision, result = self.choices.decision or {}, self._result
        then = decision.get("inputs", result.inputs)
        changed = [name for name, now in result.inputs.items() if then.get(name, now) != now]
        if not changed or result.run_file in changed or result._origin is None:
            return
        if keys := keys_by_number(result._origin.description.file):
            yield (
                f"{first_few(changed)} {plural(len(changed), 'has', 'have')} changed since the "
                f"review, and {result.run_file} names "
                f"readings by number in {first_few(keys)}. Check that these still mean the same "
                "readings."
            )

    def rejections(self) -> list[str]:
        return rejection_in(self.choices, self.state == "void")

    def doubts(self) -> list[str]:
        """What nobody must miss who uses the result."""
        return [*self.rejections(), *self._exclusion_doubts(), *self._numbering_doubts()]

    def result(self) -> Result:
        """The result, saying that the record was applied and what it holds."""
        if not self._record.entries:
            return self._result
        chosen = [f"{point_labels(list(self.exclusions))} excluded"] if self.exclusions else []
        if self.choices.order is not None:
            chosen.append(f"curves of order {self.choices.order}")
        what = f" ({'; '.join(chosen)})" if chosen else ""
        own = ReviewStatus(
            state=self.state,
            summary=f"The review record {self._record.path.name} is applied{what}. "
            + self.describe(),
            exclusions=self.exclusions,
            order=self.choices.order,
            doubts=tuple(self.doubts()),
            records={self._result.run_file: self._record.last_hash},
            rejections=tuple(self.rejections()),
        )
        return with_status(self._result, own)


def rejection_in(choices: Choices, is_void: bool = False, what: str = "run") -> list[str]:
    """A sentence if the last decision is a rejection. A later edit does not make a run good."""
    decision = choices.decision
    if decision is None or decision["kind"] != "rejected":
        return []
    text = f"This {what} was REJECTED by {decision['name']} on {decision['time']}: "
    text += f"{decision['comment'].rstrip('.')}."
    return [f"{text} It has changed since, and has not been approved." if is_void else text]


def with_status(result: Result, status: ReviewStatus) -> Result:
    """The result with this status, and with what it already says of the runs that it names."""
    said = [text for text in (status.summary, *status.doubts) if text]
    if earlier := result.review:
        doubts, records = (*status.doubts, *earlier.doubts), {**status.records, **earlier.records}
        rejections = (*status.rejections, *earlier.rejections)
        status = replace(status, doubts=doubts, records=records, rejections=rejections)
    return replace(result, review=status, notes=(*said, *result.notes))
