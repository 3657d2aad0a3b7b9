"""itslab certificate."""

from pathlib import Path
from typing import Annotated

import typer


def certificate(
    run_file: Annotated[Path, typer.Argument(help="The run file (TOML).")],
    out: Annotated[Path, typer.Option(help="The PDF to write.")] = Path("certificate.pdf"),
) -> None:
    """Write a run's certificate, with the details and exclusions of its review record.

    It is marked DRAFT until the run is approved in the review app.
    """
    from ..reports import save_certificate
    from ..runs import Review

    review = Review(run_file)
    save_certificate(review, out)
    marks = ["DRAFT"] * (review.state != "approved") + ["SIMULATED"] * review.result.simulated
    print(f"Wrote {out}{', marked ' * bool(marks)}{' and '.join(marks)}. {review.describe()}")
