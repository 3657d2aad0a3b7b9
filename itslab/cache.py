"""What has been worked out already, so that an edited run repeats only what the edit changed.

Everything is kept as bytes, and each use gets a copy of its own. So nobody can alter what is kept,
its size is known exactly, and uncertain inputs come back as new ones: two reductions never become
correlated through this module. The bytes stay in this process, and are never written to a file.
"""

import functools
import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import NamedTuple, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128_digest

MOST_BYTES = 256 * 2**20  # In all. What has not been used for longest goes first.
_LARGEST_SHARE = 0.5  # Of that, for one thing. It must not push out all the rest.
_BYTES_PER_KEY = 1000  # About what a key and its place in the dictionary take.

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


class _Pickled(NamedTuple):
    """The data of arrays stand apart from the rest. NumPy copies much memory far sooner."""

    rest: bytes
    arrays: list[NDArray[np.uint8]]

    @property
    def size(self) -> int:
        return len(self.rest) + sum(map(len, self.arrays))


class _Store:
    """Bytes by key, up to `MOST_BYTES`. Several threads may use it."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, _Pickled] = OrderedDict()
        self._lock = threading.Lock()
        self.size = 0

    def get(self, key: Hashable) -> _Pickled | None:
        with self._lock:
            if (content := self._kept.get(key)) is not None:
                self._kept.move_to_end(key)
            return content

    def put(self, key: Hashable, content: _Pickled) -> None:
        with self._lock:
            if key in self._kept:
                self._drop(key)
            self._kept[key] = content
            self.size += content.size + _BYTES_PER_KEY
            while self.size > MOST_BYTES:
                self._drop(next(iter(self._kept)))

    def _drop(self, key: Hashable) -> None:
        self.size -= self._kept.pop(key).size + _BYTES_PER_KEY

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self.size = 0


_STORE = _Store()


def keep(key: Hashable, thing: object) -> None:
    """Keep a copy of something, unless it is too large or cannot be copied."""
    buffers: list[pickle.PickleBuffer] = []
    try:
        rest = pickle.dumps(thing, pickle.HIGHEST_PROTOCOL, buffer_callback=buffers.append)
    except (pickle.PicklingError, AttributeError):  # It holds a function that has no name.
        return
    if len(rest) + sum(x.raw().nbytes for x in buffers) <= _LARGEST_SHARE * MOST_BYTES:
        _STORE.put(key, _Pickled(rest, [np.array(x.raw()) for x in buffers]))


def recall(key: Hashable) -> object | None:
    """A new copy of what was kept under this key; None if there is nothing."""
    if (content := _STORE.get(key)) is None:
        return None
    thing: object = pickle.loads(content.rest, buffers=[x.copy() for x in content.arrays])
    return thing


def forget() -> None:
    """Drop all that is kept, so that the next reduction starts afresh."""
    _STORE.clear()


def bytes_kept() -> int:
    return _STORE.size


class _NotPlainError(Exception):
    """An argument may be more than its content, as an uncertain input is."""


def _content(x: object) -> tuple[object, ...]:
    """Equal only for arguments that are the same to the last bit."""
    if type(x) is np.ndarray and x.dtype.kind in "fiub":
        # SHA-256 would take a tenth of a large reduction's time. This has 128 bits.
        return x.dtype, x.shape, xxh3_128_digest(np.ascontiguousarray(x).data)
    if isinstance(x, float):
        return type(x), x.hex()  # This tells −0 from 0, and NaN equals itself.
    if x is None or isinstance(x, str | int | np.integer):
        return type(x), x
    if isinstance(x, tuple):
        return type(x), *map(_content, x)
    if type(x) is dict:
        return dict, *map(_content, x.items())
    raise _NotPlainError


def fingerprint(*parts: object) -> bytes:
    """A short stand-in for arguments that many calls of `worked_out` share."""
    return hashlib.sha256(repr(_content(parts)).encode()).digest()


def worked_out(job: Hashable, arguments: tuple[object, ...], work: Callable[[], _Made]) -> _Made:
    """What `work` gives, or gave for this `job` and equal `arguments`. See `remembered`."""
    try:
        key = (job, _content(arguments))
    except _NotPlainError:
        return work()
    if (known := recall(key)) is not None:
        return cast(_Made, known)
    # If NumPy has something to warn of, it does so in a second call, and does so each time.
    with suppress(FloatingPointError):
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            made = work()
        keep(key, made)
        return made
    return work()


def remembered(function: Callable[_Arguments, _Made]) -> Callable[_Arguments, _Made]:
    """Work out a function only once for the same arguments.

    Its result must depend on them alone, and it must neither change anything nor warn. Arguments
    may be numbers, text, arrays, and tuples or dictionaries of those. With any other, the function
    is simply called. An error is never kept.
    """

    @functools.wraps(function)
    def wrapper(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Made:
        return worked_out(function, (arguments, options), lambda: function(*arguments, **options))

    return wrapper
