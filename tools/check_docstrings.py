"""Check that every public function, class, method and property has a numpydoc docstring.

    python tools/check_docstrings.py                    all packages
    python tools/check_docstrings.py files simulation   only these; "itslab" is the top level

Public is what a package's `__all__` lists, and the members of those classes that have no
underscore. A class documents the parameters of its constructor, dataclass fields included.
A property needs only a summary. A method that overrides another may inherit its docstring.
"""

import inspect
import pkgutil
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module

from numpydoc.docscrape import get_doc_object
from numpydoc.validate import validate

import itslab
from itslab.wording import counted

RULES = {
    "GL08",  # There is no docstring.
    "PR01",  # A parameter is not documented.
    "PR02",  # A documented parameter does not exist.
    "PR03",  # The parameters are in the wrong order.
    "PR07",  # A parameter has no description.
    "RT01",  # The result is not documented.
    "RT03",  # The result has no description.
}
NO_DOCSTRING = "GL08 The object does not have a docstring"


def all_packages() -> list[str]:
    # An editable installation maps itslab.widgets from another folder, where no search finds it.
    names = {"itslab", "itslab.errors", "itslab.widgets"}
    names |= {m.name for m in pkgutil.walk_packages(itslab.__path__, "itslab.") if m.ispkg}
    return sorted(names)


def members(cls: type) -> Iterator[tuple[str, object]]:
    """The public methods and properties that itslab gives a class, inherited ones included."""
    for base in cls.__mro__:
        if not base.__module__.startswith("itslab"):
            continue
        for name, member in vars(base).items():
            if name.startswith("_") or member is not inspect.getattr_static(cls, name):
                continue
            if isinstance(member, classmethod | staticmethod):
                member = member.__func__
            is_ours = callable(member) and getattr(member, "__module__", "").startswith("itslab")
            if is_ours or isinstance(member, property | cached_property):
                yield f"{base.__name__}.{name}", member


def public_objects(package: str) -> Iterator[tuple[str, object]]:
    module = import_module(package)
    for name in getattr(module, "__all__", ()):
        thing = getattr(module, name)
        if inspect.isclass(thing) or inspect.isfunction(inspect.unwrap(thing)):
            yield name, thing
        if inspect.isclass(thing):
            yield from members(thing)


def problems(thing: object) -> list[str]:
    if isinstance(thing, property | cached_property):
        return [] if inspect.getdoc(thing) else [NO_DOCSTRING]
    # A class inherits no docstring, and the one that dataclass makes up is only its signature.
    text = thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)
    if not text or (inspect.isclass(thing) and text.startswith(f"{thing.__name__}(")):
        return [NO_DOCSTRING]
    if not thing.__doc__:
        return []  # It is checked where it is written.
    try:
        errors = validate(get_doc_object(thing))["errors"]
    except ValueError as error:
        return [f"numpydoc cannot read it: {error}"]
    return [f"{code} {message}" for code, message in errors if code in RULES]


def main(names: list[str]) -> int:
    known = all_packages()
    packages = [name if name.startswith("itslab") else f"itslab.{name}" for name in names]
    if unknown := sorted(set(packages) - set(known)):
        sys.exit(f"There is no package {unknown[0]}. Choose from: {', '.join(known)}.")
    checked: set[object] = set()
    count = 0
    for package in reversed(packages or known):  # The top level last: it only repeats names.
        for name, thing in public_objects(package):
            if thing not in checked:
                checked.add(thing)
                for problem in problems(thing):
                    print(f"{package}: {name}: {problem}")
                    count += 1
    print(f"{counted(count, 'problem')} in the docstrings of {len(checked)} public objects.")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
