"""itslab new and itslab reduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ._console import print_table

if TYPE_CHECKING:
    from ..runs import Result


def new(
    log: Annotated[Path | None, typer.Argument(help="A log whose columns are guessed.")] = None,
    out: Annotated[Path, typer.Option(help="The run file to write.")] = Path("run.toml"),
    method: Annotated[str, typer.Option(help="The method of realization.")] = "vapour-pressure",
    substance: Annotated[str | None, typer.Option(help="3He, 4He or e-H2.")] = None,
) -> None:
    """Write a commented run file to start from."""
    from ..files._writing import write_text
    from ..runs._new import run_file_text

    if out.exists():
        raise InputError(f"{out} exists and is left as it is. Choose another name with --out.")
    write_text(out, run_file_text(method, log, out.parent, substance))
    print(f"Wrote {out}. Check its columns, fill in what is required and describe your apparatus.")
    print(f"Then:  itslab reduce {out} --out results")


def _summarize(result: "Result") -> None:
    from ..reports._html import finding_text, points_table

    print(result.title + "  [SIMULATED]" * result.simulated)
    print(f"{result.subject}. Scale: {result.scale}.\n")
    titles, rows = points_table(result)
    print_table(
        ["Point", *titles, "Flags"],
        ([row["label"], *row["cells"], ", ".join(row["flags"])] for row in rows),
    )
    print()
    for (flag, message), same in result.flags.groupby(["flag", "message"], sort=False):
        labels = ", ".join(same["point"])
        print(f"{flag}{f' (point {labels})' if labels else ''}: {message}")
    for row in result.findings.itertuples():
        print(f"{row.name}: {finding_text(row)}. {row.remark}".rstrip())
    for note in result.notes:
        print(f"Note: {note}")
    if result.not_evaluated:
        print(f"Not evaluated, so not in u: {'; '.join(result.not_evaluated)}.")


def reduce(
    run_file: Annotated[Path, typer.Argument(help="The run file (TOML).")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("results"),
) -> None:
    """Reduce a run to temperatures, budgets and a report."""
    from ..reports import save_result
    from ..runs import reduce as reduce_run

    result = reduce_run(run_file)
    written = save_result(result, out)
    _summarize(result)
    print(f"Wrote {', '.join(path.name for path in written)} to {out}.")
