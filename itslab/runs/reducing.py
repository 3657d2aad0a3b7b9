"""The main job: a description in, a result out."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError, ItslabError, suggest
from ..files.text.decoding import TextFile
from ..toml_file import TomlFile
from ..uncertainty import Uncertain
from ..version import __version__
from ._data_in_errors import naming_data
from .context import Context, OtherPoint, OtherRun, Together
from .exclusions import Applied, Exclusion, ExclusionsByRun
from .methods import METHODS
from .methods.method import Method
from .results.curve_choices import check_curve_tables
from .results.origin import Origin, home_of, runs_in
from .results.outcome import Outcome
from .results.result import Result
from .results.tables import not_evaluated_of, notes_on, tables_of
from .runfile.schema import RUN_FORMAT, CalibratingRun, RunFile
from .runfile.source import Description


def _method(file: TomlFile) -> Method[Any]:
    version, method = file.content.get("format"), file.content.get("method")
    if type(version) is int and version > RUN_FORMAT:
        raise file.error(["format"], f"format {version} is newer than this itslab. Update itslab.")
    if type(version) is not int or version != RUN_FORMAT:
        raise file.error(["format"], f"a run file starts with format = {RUN_FORMAT}.")
    if not isinstance(method, str) or method not in METHODS:
        problem = "this is required." if method is None else f"{method!r} is unknown."
        raise file.error(["method"], f"{problem} {suggest(str(method or ''), METHODS)}")
    return METHODS[method]


def validated(file: TomlFile) -> RunFile:
    """A run file's content, as the model of its method."""
    run: RunFile = file.validated(_method(file).schema)
    return run


def refuse_new_unknown_keys(file: TomlFile, before: TomlFile) -> None:
    """Raise an error if an edit has added a key that the run's method does not have."""
    name = file.content.get("method")
    if isinstance(name, str) and name in METHODS and name == before.content.get("method"):
        now, then = (x.unknown_keys(METHODS[name].schema) for x in (file, before))
        if new := [message for key, message in now.items() if key not in then]:
            raise InputError("\n".join(new))


class _Reduced(NamedTuple):
    run: RunFile
    context: Context
    outcome: Outcome


def _exclusion_notes(applied: Applied) -> Iterator[str]:
    then, reason = applied.exclusion.label, applied.exclusion.reason
    for label in applied.labels:
        yield f"Point {label} is excluded: {reason}"
        if label != then:
            yield f"Point {label} has the readings that were point {then} when they were excluded."
    if applied.mark and not applied.labels:
        yield f"The readings that were excluded as point {then} ({reason}) are no point now."


def _reduced(
    description: Description,
    together: Together,
    exclusions: Sequence[Exclusion],
    named: ExclusionsByRun,
) -> _Reduced:
    """Each run is reduced once among those that go `together`, however many name it."""

    def reduce_other(other: Description) -> OtherRun:
        run, context, outcome = _reduced(other, together, named.get(other.identity, ()), named)
        points = [
            OtherPoint(x.values, x.flags, x.label, not_evaluated_of(x)) for x in outcome.points
        ]
        excluded = {x: one.exclusion.reason for one in context.applied.values() for x in one.labels}
        return OtherRun(run, context.provenance, points, excluded)

    def reduce_now() -> _Reduced:
        file = description.file
        run, context = validated(file), Context(description, together, reduce_other, exclusions)
        together.under_way.append(description.identity)
        try:
            with naming_data(description):
                outcome = _method(file).reduce(run, context)
        finally:
            together.under_way.pop()
        for exclusion, applied in context.applied.items():
            if exclusion.entry is None and applied.mark is None and exclusion.mark is None:
                raise InputError(
                    f"{file.path.name} has no point {exclusion.label!r} that can be excluded."
                )
            context.notes += _exclusion_notes(applied)
        if isinstance(run, CalibratingRun):
            check_curve_tables(run.curve, context, outcome)
        return _Reduced(run, context, outcome)

    others = [run.identity for _, run in runs_in(description)][1:] if named else []
    theirs = [(other, named[other]) for other in others if other in named]
    return together.once((description.identity, *exclusions, *theirs), reduce_now)


@contextmanager
def _garbage_collector_paused() -> Iterator[None]:
    """A reduction makes about a hundred objects for each point, and nearly all of them stay.

    So many set off Python's search for garbage through all the libraries' objects, again and again.
    With a thousand points, that would take a quarter of the time and find nothing.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_garbage_collector_paused()
def reduce_description(
    description: Description,
    together: Together,
    exclusions: Sequence[Exclusion],
    named: ExclusionsByRun,
) -> Result:
    """The result of a run, which shares inputs with the others that go `together` with it.

    `named` has the exclusions of the runs that it names, such as its water run.
    """
    home = home_of(description)
    run, context, outcome = _reduced(description, together, exclusions, named)
    file, tables = description.file, tables_of(outcome)
    columns = list(dict.fromkeys(context.provenance.columns))
    tables["columns"] = pd.DataFrame(columns, columns=["file", "role", "title", "unit"], dtype=str)
    return Result(
        method=run.method,
        title=run.title or file.path.name,
        subject=outcome.subject,
        scale=outcome.scale,
        simulated=run.is_simulated or context.provenance.simulated,
        started=outcome.log.start_text,
        run_file=file.path.name,
        run_text=file.text,
        inputs=context.provenance.hashes,
        notes=tuple(dict.fromkeys([*context.notes, *notes_on(outcome, tables["readings"])])),
        itslab_version=__version__,
        tables=tables,
        _models={
            (point.label, name): value
            for point in outcome.points
            for name, value in point.values.items()
            if isinstance(value, Uncertain)
        },
        _origin=Origin(description, tuple(context.applied.values()), named),
        _home=home,
        _start_fraction=round(outcome.log.start, 6) % 1,
    )


def reduced_again(result: Result, together: Together) -> Result | None:
    """The same result, but sharing inputs with others; None if its data are gone or changed."""
    if result._origin is None:
        return None
    description, applied, named = result._origin
    try:
        again = reduce_description(description, together, [x.exclusion for x in applied], named)
    except InputError:
        return None
    if again.inputs != result.inputs:
        return None
    return replace(again, review=result.review, notes=result.notes)


def is_run_file(path: Path) -> bool:
    """Whether a file is meant as a run file, valid or not."""
    try:
        text = "\n".join(TextFile(path).head(200))
    except ItslabError:
        return False
    return all(re.search(rf"^\s*{key}\s*=", text, re.MULTILINE) for key in ("format", "method"))
