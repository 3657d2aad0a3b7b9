"""itslab new and itslab reduce."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ..wording import counted
from ._console import print_table
from ._saying import Unreviewed, collected_warnings, print_sources, print_warnings, print_written
from ._warnings import use_plain_warnings

if TYPE_CHECKING:
    from ..runs import Result

_OBJECTS_PER_COLLECTION = 100_000  # Far more than Python's default: see `_collecting_seldom`.


def new(
    log: Annotated[
        list[Path] | None,
        typer.Argument(help="A log whose columns are guessed; or several, one for each point."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The run file to write.")] = Path("run.toml"),
    method: Annotated[str, typer.Option(help="The method of realization.")] = "vapour-pressure",
    substance: Annotated[str | None, typer.Option(help="3He, 4He or e-H2.")] = None,
    gauge: Annotated[
        Path | None, typer.Option(help="The gauge's table of pressure against volts or counts.")
    ] = None,
) -> None:
    """Write a commented run file to start from."""
    from ..files.writing import write_new
    from ..runs.methods import method_named
    from ..runs.starting.describing import lines_about
    from ..runs.starting.template import run_file_text

    if out.exists():
        raise InputError(f"{out} exists and is left as it is. Choose another name with --out.")
    keys = method_named(method).schema.model_fields
    for name, given in (("substance", substance), ("gauge", gauge)):
        if given is not None and name not in keys:
            raise InputError(f"--{name} does not apply to a {method} run. Leave it out.")
    text = run_file_text(method, log or [], out.parent, substance, gauge)
    lines = list(lines_about(text, log or [], gauge))
    write_new(out.parent, {out.name: text})
    for line in lines:
        print(line)
    print(f"Wrote {out}. Check its columns, fill in what is required and describe your apparatus.")
    print(f"Then:  itslab reduce {out} --out results")


def _marked(name: str, simulated: bool | None) -> str:
    return f"{name}  [SIMULATED]" if simulated else name


def summarize(result: "Result") -> None:
    from ..reports.html import finding_name, finding_text, flag_lines, points_table

    print(_marked(result.title, result.simulated))
    print(f"{result.subject}. Scale: {result.scale}.\n")
    titles, rows = points_table(result)
    print_table(
        ["Point", *titles, "Flags"],
        ([row.label, *row.cells, ", ".join(row.flags)] for row in rows),
    )
    print()
    for line in flag_lines(result):
        print(line)
    for row in result.findings.itertuples():
        print(f"{finding_name(row)}: {finding_text(row)}. {row.remark}".rstrip())
    print_sources(result)
    if result.not_evaluated:
        print(f"Not evaluated, so not in u: {'; '.join(result.not_evaluated)}.")


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare the search for garbage among the libraries' objects, as they load and at exit.

    Without this, the command takes a second longer for a small run: 5.7 s of CPU instead of 4.6 s.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _reduce_all(folder: Path, out: Path, workers: int, unreviewed: bool) -> None:
    from ..reports.batch import reduce_folder
    from ..runs.batch import local_cluster, run_files_in

    workers = min(workers, len(run_files_in(folder)))
    cluster = local_cluster(workers) if workers else nullcontext()
    with cluster as client, collected_warnings() as doubts:
        if client:
            client.run(use_plain_warnings)
        table = reduce_folder(folder, out, client=client, progress=True, unreviewed=unreviewed)
    failed = table[table["error"] != ""]
    print_table(
        ["Run", "Points", "Flags"],
        (
            [
                _marked(row.run, row.simulated),
                "failed" if row.error else row.points,
                row.flags.replace(";", ", "),
            ]
            for row in table.itertuples()
        ),
    )
    print()
    for row in table[table["notes"] != ""].itertuples():
        print(f"{row.run}: {row.notes}")
    print_warnings(doubts)
    print(
        f"Wrote the results of {counted(len(table) - len(failed), 'run')}, and runs.csv, to {out}."
    )
    if len(failed):
        reasons = (f"{row.run}: {row.error}" for row in failed.itertuples())
        raise InputError(
            "\n".join([f"{len(failed)} of {counted(len(table), 'run')} failed.", *reasons])
        )


def reduce(
    run_file: Annotated[Path, typer.Argument(help="The run file (TOML), or a folder of runs.")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("results"),
    every: Annotated[
        bool, typer.Option("--all", help="Every run in the folder, even if it has a run.toml.")
    ] = False,
    workers: Annotated[
        int, typer.Option(min=0, help="Share a folder's runs among so many processes (dask).")
    ] = 0,
    unreviewed: Unreviewed = False,
) -> None:
    """Reduce a run, or a folder of them, to temperatures, budgets and a report.

    A review record beside the run file is applied.
    """
    if every or (run_file.is_dir() and not (run_file / "run.toml").exists()):
        return _reduce_all(run_file, out, workers, unreviewed)
    if workers:
        raise InputError("--workers shares out the runs of a folder. Give the folder, and --all.")
    with _collecting_seldom(), collected_warnings() as doubts:
        from ..reports.outputs import write_result
        from ..runs import reduce as reduce_run

        result = reduce_run(run_file, progress=True, unreviewed=unreviewed)
        written, of_saving = write_result(result, out)
    summarize(result)
    print_warnings([*doubts, *of_saving])
    print_written(written, out)
