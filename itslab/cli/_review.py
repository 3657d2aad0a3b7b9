"""itslab review."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ._runs import summarize

if TYPE_CHECKING:
    from ..runs import JobReview, Review


def open_review(file: Path) -> "Review | JobReview":
    from ..runs import JobReview, Review
    from ..runs.calibrations.job_file import is_job_file

    return JobReview(file) if file.is_file() and is_job_file(file) else Review(file)


def _details(settings: list[str]) -> dict[str, str]:
    details = {}
    for setting in settings:
        key, is_pair, text = setting.partition("=")
        if not is_pair or key.strip() == "thermometer":
            raise InputError(f'--set takes a detail and its text, as in "number=T-41": {setting}.')
        details[key.strip()] = text
    return details


def review(
    file: Annotated[Path, typer.Argument(help="A job file or a run file.")],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", help='A particular of the certificate, as in "number=T-41".'),
    ] = None,
    thermometer: Annotated[
        str | None, typer.Option(help="The one of several that --set is for.")
    ] = None,
    approve: Annotated[str | None, typer.Option(help="Approve, under this name.")] = None,
    results_only: Annotated[
        bool, typer.Option("--results-only", help="Approve although particulars are blank.")
    ] = False,
    reject: Annotated[str | None, typer.Option(help="Reject, under this name.")] = None,
    comment: Annotated[str, typer.Option(help="The reason for the decision.")] = "",
) -> None:
    """Show a job or a run with the state of its review; enter particulars; approve or reject it."""
    from ..reports.certificate.of_run import why_draft
    from ..runs import Review

    if approve is not None and reject is not None:
        raise InputError("Give either --approve or --reject.")
    for option, is_given, needs, has in (
        ("--thermometer", thermometer, "--set", settings),
        ("--results-only", results_only, "--approve", approve is not None),
        ("--comment", comment, "--approve or --reject", (approve, reject) != (None, None)),
    ):
        if is_given and not has:
            raise InputError(f"{option} needs {needs}.")
    opened = open_review(file)
    if settings:
        opened.set_details(thermometer=thermometer or "", **_details(settings))
    if approve is not None:
        opened.approve(approve, comment, certificate=not results_only)
    elif reject is not None:
        opened.reject(reject, comment)
    if settings or (approve, reject) != (None, None):
        print(opened.describe())
    elif isinstance(opened, Review):
        summarize(opened.result)
        print(f"\nDecision: {opened.describe()}")
    else:
        print(*map(repr, [opened, *opened.calibrations.values()]), sep="\n\n")
    if reason := why_draft(opened):
        print(reason)
