"""In an error, data in memory are called what the user called them, and not by a file's name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ..errors import InputError
from ..files.memory import MemoryLog
from ..toml_file import reword
from .results.origin import files_of
from .runfile.source import Description, Memory, posix


def _called_as_given(logs: dict[str, MemoryLog], message: str) -> str:
    for name, log in logs.items():
        # A name in quotation marks is a value for the run file, and one after a slash is a path.
        unquoted = re.compile(rf"""(?<![\w'"/\\.-]){re.escape(name)}(?![\w'"])""")
        message = log.name.join(unquoted.split(message))
        if f"{log.name}, line " in message:
            message += f" The first row of {log.name} counts as line {log.first_line}."
    return message


@contextmanager
def naming_data(description: Description) -> Iterator[None]:
    """Reword the errors of a reduction. They name each log as the run file does."""
    try:
        yield
    except InputError as error:
        if isinstance(description.source, Memory):
            # Another run that this one names may read a real file of the same name.
            on_disk = {path.name for path in files_of(description)}
            logs = {
                name: log
                for name, log in description.source.items.items()
                if isinstance(log, MemoryLog) and posix(name).name not in on_disk
            }
            reword(error, partial(_called_as_given, logs))
        raise
