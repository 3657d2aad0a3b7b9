"""Files that ship with itslab. They are only ever read."""

import csv
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np


def bundled(package: str, *parts: str) -> Path:
    """A path inside "data" or "notebooks"."""
    return Path(str(import_module(f"itslab.{package}").__file__)).parent.joinpath(*parts)


@cache
def bundled_rows(name: str) -> tuple[dict[str, str], ...]:
    """The rows of a CSV file under data/, as text. Lines that start with # cite its source."""
    lines = bundled("data", name).read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def bundled_columns(name: str) -> dict[str, Any]:
    """The columns of a CSV file of numbers under data/. An empty cell is NaN."""
    rows = bundled_rows(name)
    return {title: np.array([float(row[title] or "nan") for row in rows]) for title in rows[0]}


def example_benches() -> dict[str, Path]:
    """List the bench files that come with itslab. All are simulated.

    Returns
    -------
    dict of str to pathlib.Path
        The files, by name.
    """
    return {
        file.parent.name: file for file in sorted(bundled("data", "benches").glob("*/bench.toml"))
    }
