"""The simulated runs that ship with itslab."""

from pathlib import Path

from .._bundled import bundled
from ..errors import InputError, suggest


def examples() -> dict[str, Path]:
    """The run file of each bundled example, by name."""
    return {
        file.parent.name: file for file in sorted(bundled("data", "examples").glob("*/run.toml"))
    }


def example(name: str = "helium-3") -> Path:
    """The run file of a bundled example. All of them are simulated."""
    known = examples()
    if name not in known:
        raise InputError(f"There is no example {name!r}. {suggest(name, known)}")
    return known[name]
