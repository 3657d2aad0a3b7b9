"""The job file: which thermometers are calibrated, from which runs, and with what equations."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...errors import ItslabError
from ...files.text.decoding import TextFile
from ...thermometers.conformity import Rule
from ...thermometers.curves.fit import Model, Variables
from ...toml_file import KeyProblem, TomlFile
from ...wording import as_file_name
from ..runfile.schema import Section
from ..runfile.stated import Temperature

JOB_FORMAT = 1
OF_A_CURVE = ("model", "form", "variables", "order", "splits")
_HEAD_LINES = 200
_ONLY_ONE = "Thermometer"


class JobThermometer(Section):
    """With a `subrange` it is an SPRT. Otherwise it gets a curve."""

    name: str | None = None  # As the runs call it.
    serial: str | None = None
    runs: list[str] = []
    subrange: int | str | list[int] | None = None
    current: str | None = None
    fit_all: bool = False
    model: Model | None = None
    form: Literal["T(R)", "R(T)"] | None = None
    variables: Variables | None = None
    order: Annotated[int, Field(ge=1)] | None = None
    splits: list[Temperature] | None = None
    tolerance: str | None = None
    nominal: str | None = None
    rule: Rule | None = None

    @property
    def label(self) -> str:
        """What the job calls it."""
        return self.name or self.serial or _ONLY_ONE

    @model_validator(mode="after")
    def _keys_belong_together(self) -> Self:
        given = self.model_fields_set
        if self.subrange is not None and (unused := given.intersection(OF_A_CURVE)):
            raise KeyProblem(
                min(unused), f"an SPRT has the equations of its subrange. Remove {min(unused)}."
            )
        if self.subrange is None and (unused := given & {"current", "fit_all"}):
            raise KeyProblem(
                min(unused), f"{min(unused)} is for an SPRT. Add its subrange, or remove it."
            )
        if self.tolerance is None and (unused := given & {"nominal", "rule"}):
            raise KeyProblem(
                min(unused), f"{min(unused)} needs a tolerance. Add one, or remove it."
            )
        return self


class JobFile(Section):
    format: int
    job: str  # Its title.
    runs: list[str] = []  # For each thermometer that names none.
    thermometer: Annotated[list[JobThermometer], Field(min_length=1)]


def is_job_file(path: Path) -> bool:
    """Whether a file is meant as a job file, valid or not."""
    try:
        text = "\n".join(TextFile(path).head(_HEAD_LINES))
    except ItslabError:
        return False
    return path.suffix.lower() == ".toml" and bool(re.search(r"^\s*job\s*=", text, re.MULTILINE))


def read_job(file: TomlFile) -> JobFile:
    if isinstance(version := file.content.get("format"), int) and version > JOB_FORMAT:
        raise file.error(["format"], f"this is job format {version}. Update itslab to open it.")
    job, labels = file.validated(JobFile), []
    if job.format != JOB_FORMAT:
        raise file.error(["format"], f"write format = {JOB_FORMAT}.")
    for i, table in enumerate(job.thermometer):
        if not (table.runs or job.runs):
            raise file.error(["thermometer", i], 'it has no runs. Add runs = ["zinc.toml", ...].')
        # A label names a folder too.
        if (label := as_file_name(table.label).casefold()) in labels:
            raise file.error(["thermometer", i], "give each a name or a serial of its own.")
        labels.append(label)
    return job
