"""Reading a TOML file into a model, with errors that name the line, the key and the remedy."""

import hashlib
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TypeVar, get_args, get_origin

import tomlkit
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails
from tomlkit.exceptions import KeyAlreadyPresent, ParseError, TOMLKitError

from .errors import InputError, ItslabError, suggest
from .files.text.decoding import detect_encoding, open_bytes

Key = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)

_LOG_ENDINGS = (".csv", ".tsv", ".dat", ".lvm", ".xlsx", ".xls", ".ods", ".tdms", ".sqlite")
_MAX_BYTES = 2**22
_EXPECTED = {
    "string_type": "text in quotes",
    "int_type": "a whole number without quotes",
    "float_type": "a number without quotes",
    "bool_type": "true or false, without quotes",
    "model_type": "a table, started by a line with its name in single [brackets]",
    "list_type": "a list in [brackets]; a table that can repeat starts with double [[brackets]]",
}
_EXPECTED_IN_PYTHON = {
    "bool_type": "True or False",
    "model_type": "a dictionary",
    "list_type": "a list; a table that can repeat is a list of dictionaries",
}


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _fields_at(model: type[BaseModel], key: Key) -> dict[str, FieldInfo]:
    for part in key:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return model.model_fields


def _doubts_on_encoding(path: Path, raw: bytes, encoding: str, text: str) -> list[str]:
    """A note if the file is not Unicode, with the first line that may have been misread."""
    if encoding.startswith("utf"):
        if text.count("\ufffd") <= raw.decode(encoding, "ignore").count("\ufffd"):
            return []
        how, doubtful = "is not valid Unicode, and some characters were lost", "\ufffd"
    else:
        page = "Western European (cp1252)" if encoding == "cp1252" else encoding
        how, doubtful = f"is not Unicode, and was read as {page}", r"[^\0-\x7f]"
    lines = enumerate(text.split("\n"), start=1)
    number, line = next(((n, x) for n, x in lines if re.search(doubtful, x)), (1, ""))
    return [
        f"{path.name} {how}. Line {number} reads: {line.strip()[:60]!r}. If names or units look "
        "wrong, save the file with the encoding UTF-8."
    ]


class _LocatedError(InputError):
    """An error whose message already names its place in its `file`."""

    file: "TomlFile"
    problems: Sequence[tuple[Key, str]]

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args  # Another process needs only the message.


class KeyProblem(InputError):
    """For a model's validator to raise, if the remedy lies at one key within that model."""

    def __init__(self, key: str, message: str) -> None:
        """`key` is dotted, as in "sample.helium4_fraction"."""
        super().__init__(message)
        self.key = tuple(key.split("."))


def _key_of(problem: ErrorDetails) -> Key:
    error = problem.get("ctx", {}).get("error")
    return (*problem["loc"], *(error.key if isinstance(error, KeyProblem) else ()))


def problems_in(error: Exception) -> Sequence[tuple[Key, str]]:
    """What an error finds wrong at each key. An empty key stands for the whole file."""
    return error.problems if isinstance(error, _LocatedError) else [((), str(error))]


def reword(error: InputError, change: Callable[[str], str]) -> None:
    """Change an error's message, and what it says at each key."""
    error.args = (change(str(error)),)
    if isinstance(error, _LocatedError):
        error.problems = [(key, change(text)) for key, text in error.problems]


class TomlFile:
    """A parsed TOML file that can point to the line of any key."""

    def __init__(self, path: Path, raw: bytes | None = None, shown: str = "") -> None:
        """`raw` takes the place of the file's content. With `shown`, it is in no file at all."""
        self.path, self._shown = path, shown
        if raw is None:
            with open_bytes(path) as stream:
                raw = stream.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES:
            raise InputError(f"{path} is too large for a TOML file. Is it the log instead?")
        self.raw, self.sha256 = raw, hashlib.sha256(raw).hexdigest()
        encoding = detect_encoding(raw)
        self.text = re.sub("\r\n?", "\n", raw.decode(encoding, "replace"))
        self.notes = _doubts_on_encoding(path, raw, encoding, self.text)
        try:
            self.content = tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            problem = f"{path} is not valid TOML: {error}. {self._hint()}"
            raise InputError("\n".join([problem, *self.notes])) from None

    def with_text(self, text: str) -> "TomlFile":
        """The same file, edited in memory. Its lines are no longer those on the disk."""
        edited = TomlFile(self.path, text.encode(), self._shown or f"{self.path}, as changed")
        edited.notes = self.notes
        return edited

    def _hint(self) -> str:
        """A remedy for a syntax error. tomlkit gives its line and kind; tomllib only words."""
        if self.path.suffix.lower() in _LOG_ENDINGS:
            return f"It looks like a log. `itslab new {self.path.name}` writes a run file for it."
        line, repeated = "", False
        try:
            tomlkit.parse(self.text)
        except (TOMLKitError, RecursionError) as error:
            causes = (error, error.__cause__, error.__context__)
            repeated = any(isinstance(cause, KeyAlreadyPresent) for cause in causes)
            if isinstance(error, ParseError) and not repeated:
                line = "".join(self.text.split("\n")[error.line - 1 : error.line])
        if "\\" in line:
            return "Write a Windows path with forward slashes, or in 'single quotes'."
        if re.search("[“”„]", line):
            return 'Replace the curly quotes by straight ones (").'
        if repeated:
            return "Give each key once. A table that repeats starts with double [[brackets]]."
        return 'Each line is key = value, and text and quantities need quotes: drop = "0.45 m".'

    def _line_of(self, key: Key) -> int | None:
        """The line that sets `key`, or else the one that sets or starts the most of it."""
        best, depth = None, 0
        table: list[str | int] = []
        counts: dict[tuple[str | int, ...], int] = {}
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := re.match(r"\s*(\[\[?)([^\]=]+)\]+\s*(#.*)?$", line):
                table = []
                names = [name.strip(" \"'") for name in header[2].split(".")]
                for i, name in enumerate(names, start=1):
                    table.append(name)
                    if header[1] == "[[" and i == len(names):
                        counts[*table,] = counts.get((*table,), -1) + 1
                    if (*table,) in counts:
                        table.append(counts[*table,])
                here = table
            elif assignment := re.match(r"\s*([^=#]+?)\s*=", line):
                here = [*table, *(name.strip(" \"'") for name in assignment[1].split("."))]
            else:
                continue
            shared = min(len(here), len(key))
            if shared > depth and list(key[:shared]) == here[:shared]:
                best, depth = number, shared
        return best

    def locate(self, key: Key) -> str:
        """As in "run.toml, line 21, line[2].drop". Repeated tables are counted from 1."""
        name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
        if self._shown:  # As Python names it.
            return ", ".join(filter(None, (self._shown, ".".join(map(str, key)))))
        line = self._line_of(key)
        return ", ".join(
            filter(None, (str(self.path), f"line {line}" if line else "", name.lstrip(".")))
        )

    def error(self, key: Key, message: str) -> InputError:
        return self._located([(tuple(key), message)])

    def _located(self, problems: Sequence[tuple[Key, str]]) -> InputError:
        lines = [f"{self.locate(key)}: {text}" for key, text in problems]
        # A wrong guess of the encoding may well be the cause, as of a column that is not found.
        error = _LocatedError("\n".join([*lines, *self.notes]))
        error.file, error.problems = self, problems
        return error

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Blame any error inside on this key of the file."""
        try:
            yield
        except ItslabError as error:
            if isinstance(error, _LocatedError) and error.file is self:
                raise
            raise self.error(key, str(error)) from None

    def validated(self, model: type[Model]) -> Model:
        """The content as `model`. All problems are reported at once."""
        try:
            return model.model_validate(self.content)
        except ValidationError as failure:
            problems = [(_key_of(x), self._explain(model, x)) for x in failure.errors()]
            raise self._located(list(dict.fromkeys(problems))) from None

    def unknown_keys(self, model: type[BaseModel]) -> dict[Key, str]:
        """The message for each key that `model` does not have."""
        try:
            model.model_validate(self.content)
        except ValidationError as failure:
            unknown = [x for x in failure.errors() if x["type"] == "extra_forbidden"]
            return {
                x["loc"]: f"{self.locate(x['loc'])}: {self._explain(model, x)}" for x in unknown
            }
        return {}

    def _explain(self, model: type[BaseModel], problem: ErrorDetails) -> str:
        key, kind = problem["loc"], problem["type"]
        if kind == "extra_forbidden":
            message = f"unknown key. {suggest(str(key[-1]), _fields_at(model, key[:-1]))}"
            if len(key) > 1 and key[-1] in model.model_fields:
                message = "this key belongs at the top" + (
                    " level." if self._shown else " of the file, above the first [table]."
                )
        elif kind == "missing":
            annotation = _fields_at(model, key[:-1])[str(key[-1])].annotation
            choices = get_args(annotation) if get_origin(annotation) is Literal else ()
            such = f", as one of {', '.join(map(repr, choices))}" if choices else ""
            message = f"this is required. Add {key[-1]!r}{such}."
        elif kind == "value_error":
            message = str(problem["ctx"]["error"])
        elif kind in _EXPECTED:
            in_python = _EXPECTED_IN_PYTHON.get(kind) if self._shown else None
            message = f"expected {in_python or _EXPECTED[kind]}."
        else:
            message = f"{problem['msg'].replace('Input', 'this')}, not {problem['input']!r:.60}."
        return message
