"""A run as an object: its description and its data, to edit, show, reduce and save."""

import copy
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import tomlkit
import xarray

from ..display.content import Display
from ..display.methods import displayed
from ..errors import InputError, ValidityWarning
from ..files.memory import Data, MemoryLog
from ..progress import showing_progress
from ..toml_file import TomlFile
from ..wording import counted
from ._saving import Saved, save_run
from .context import Together
from .logs.stacking import matching_names
from .reducing import refuse_new_unknown_keys, validated
from .results.result import Result
from .reviewed import reduce_reviewed
from .runfile.displays import description_display
from .runfile.editing import KeyLike, Place, as_toml, changed, named_files, place_of, value_at
from .runfile.schema import RUN_FORMAT
from .runfile.source import RUN_FILE, Description, Folder, Memory

Changes: TypeAlias = Mapping[str, object] | Mapping[Place, object] | Mapping[KeyLike, object]

_READINGS = "readings.csv"  # The name of data that were given without one.
_IN_MEMORY = "The run"  # What messages call a description that is in no file.
# How a file is written says nothing of data in memory, nor of the file that they are saved as.
_OF_TEXT_FILES = ("encoding", "delimiter", "decimal", "header_line", "sheet")


def _kind(thing: object) -> str:
    return type(thing).__name__


@displayed(lambda run: run._display(), keep_repr=True)
class Run:
    """The description of a run with its data, which can be edited, reduced and saved.

    Read and set a key of the run file with ``run["gauge.zero"]``. A number in a key counts tables
    from 0, as in ``run["line.0.drop"]``. Nothing is written until you call `save`.

    Parameters
    ----------
    description : path, dict or Run
        A run file or its folder; or a dictionary with a run file's keys, in which `format` and
        the name of the readings' file may be left out.
    data : DataFrame, Dataset or dict, optional
        The readings; or several logs, by the names under which the description has them. Units
        come from the titles, or from `units` attributes. The data are copied.
    changes : dict, optional
        Keys to set, as in `update`.

    Examples
    --------
    >>> import itslab
    >>> run = itslab.Run(itslab.example("hydrogen"))
    >>> run["gauge.zero"] = "13.32(1) Pa"
    >>> round(run.reduce().points["T_K"][0], 4).item()
    17.0347
    """

    def __init__(
        self, description: "RunLike", data: "RunData | None" = None, changes: Changes | None = None
    ) -> None:
        self._items: dict[str, MemoryLog | Description] = {}
        self._saved: Saved = {}
        self._file: TomlFile
        self._folder: Folder
        self._home: Path | None = None  # Its review record is that of this run file.
        self._has_folder = not isinstance(description, Mapping)
        if isinstance(description, Run):
            self._file, self._folder = description._file, description._folder
            self._items, self._has_folder = dict(description._items), description._has_folder
            self._home = description._home
        elif isinstance(description, Mapping):
            content = as_toml({"format": RUN_FORMAT, **description}, (), self._store)
            assert isinstance(content, dict)
            self._file = TomlFile(Path(RUN_FILE), tomlkit.dumps(content).encode(), _IN_MEMORY)
            self._folder = Folder(Path.cwd())
        elif isinstance(description, str | os.PathLike):
            self._file = Description.of_file(Path(description).expanduser()).file
            self._folder, self._home = Folder(self._file.path.parent), self._file.path.absolute()
            self._saved[self._file.path.resolve()] = self._file.sha256
        else:
            remedy = "Give a run file's path, or a dictionary with its keys."
            if isinstance(description, pd.DataFrame | xarray.Dataset):
                remedy = (
                    'Describe it, as in reduce({"method": "vapour-pressure", ...}, data=frame).'
                )
            raise InputError(f"A {_kind(description)} is no description of a run. {remedy}")
        if data is not None:
            self.set_data(data)
        if changes is not None:
            self.update(changes)

    def _keep(self, name: str, thing: object, shown: str) -> None:
        if isinstance(thing, Run):
            self._items[name] = thing._described()
        elif isinstance(thing, pd.DataFrame | xarray.Dataset):
            self._items[name] = MemoryLog(thing, shown)
        else:
            raise InputError(
                f"{shown} is a {_kind(thing)}. Give a pandas DataFrame or an xarray Dataset, or a "
                "dictionary of those by file name. pandas.DataFrame(columns) makes one."
            )

    def _store(self, place: Place, thing: object) -> str | None:
        """Keep data or a run that stands in place of a file's name, and make up that name."""
        if not isinstance(thing, pd.DataFrame | xarray.Dataset | Run):
            return None
        if not {"file", "files", "run"} & set(place[-2:]):
            raise InputError(
                f"{'.'.join(map(str, place))}: data can stand only for a file or a run."
            )
        stem = "-".join(str(part) for part in place if part not in ("file", "files", "run"))
        name = f"{stem}/{RUN_FILE}" if isinstance(thing, Run) else f"{stem}.csv"
        self._keep(name, thing, f"data of {stem}")
        return name

    def set_data(self, data: "RunData") -> None:
        """Give the run its readings, or replace them.

        Parameters
        ----------
        data : DataFrame, Dataset or dict
            The readings; or several logs, or other runs, by the names in the description.
        """
        before = self._file, dict(self._items)
        try:
            self._set_data(data)
        except InputError:
            self._file, self._items = before
            raise

    def _set_data(self, data: "RunData") -> None:
        has_files = "readings.files" in self
        if isinstance(data, Mapping) and not isinstance(data, xarray.Dataset):
            given = {
                os.fspath(name) if isinstance(name, os.PathLike) else str(name): x
                for name, x in data.items()
            }
            for name, thing in given.items():
                self._keep(name, thing, f"data[{name!r}]")
        elif has_files:
            raise InputError("This run has one log for each point. Give data as a dictionary.")
        else:
            name = str(self["readings.file"]) if "readings.file" in self else _READINGS
            self._keep(name, data, "data")
            given = {name: data}
        spare = [name for name in given if name not in self._names()]
        if len(spare) == 1 and not has_files and "readings.file" not in self:
            self["readings.file"] = spare.pop()
        if spare:
            raise InputError(
                f"The run does not name {', '.join(map(repr, spare))}, so those data would go "
                "unused. Give each name as a file, such as that of readings or gauge.calibration."
            )
        self._forget_text_options()

    def _memory(self) -> Memory:
        return Memory(dict(self._items), self._folder, self._has_folder)

    def _names(self) -> set[str]:
        source = self._memory()
        names: set[str] = set()
        for _, name in named_files(self._file.content):
            names.update(matching_names([name], source))
        return names

    def _forget_text_options(self) -> None:
        source = self._memory()
        for place, name in list(named_files(self._file.content)):
            table = place[: -2 if isinstance(place[-1], int) else -1]
            if set(matching_names([name], source)) <= set(self._items):
                for option in _OF_TEXT_FILES:
                    if (*table, option) in self:
                        self._set((*table, option), None)

    __iter__ = None  # Its keys are not positions.

    def __getitem__(self, key: KeyLike) -> object:
        return copy.deepcopy(value_at(self._file.content, place_of(key)))

    def __contains__(self, key: KeyLike) -> bool:
        place = place_of(key)
        try:
            value_at(self._file.content, place)
        except InputError:
            return False
        return True

    def __setitem__(self, key: KeyLike, value: object) -> None:
        self.update({key: value})

    def __delitem__(self, key: KeyLike) -> None:
        self.update({key: None})

    def _set(self, place: Place, value: object) -> None:
        written = None if value is None else as_toml(value, place, self._store)
        self._file = self._file.with_text(changed(self._file.text, place, written))

    def update(self, changes: Changes) -> None:
        """Set several keys. If one of them is wrong, none is set. Comments are kept.

        Parameters
        ----------
        changes : dict
            The new values, by keys such as "gauge.zero" or "line.0.drop". None removes a key.

        Raises
        ------
        InputError
            If the run's method has no such key. The values are checked when the run is reduced.
        """
        if not isinstance(changes, Mapping):
            raise InputError(
                f'changes is a dictionary such as {{"gauge.zero": "0.15(1) Pa"}}, not a '
                f"{_kind(changes)}."
            )
        before = self._file, dict(self._items)
        try:
            for key, value in changes.items():
                self._set(place_of(key), value)
            refuse_new_unknown_keys(self._file, before[0])
            if self._items != before[1]:
                self._forget_text_options()
        except InputError:
            self._file, self._items = before
            raise

    @property
    def text(self) -> str:
        """The run file, as `save` writes it."""
        return self._file.text

    def to_dict(self) -> dict[str, object]:
        """Give the description as plain dictionaries and lists.

        Returns
        -------
        dict
            A copy of all the keys. Changing it does not change the run.
        """
        return copy.deepcopy(self._file.content)

    def copy(self) -> "Run":
        """Make a run that can be edited without changing this one.

        Returns
        -------
        Run
            The same description and the same data.
        """
        return Run(self)

    __copy__ = copy

    def _described(self) -> Description:
        """The run as it is now. Later edits do not reach this."""
        source = self._memory() if self._items else self._folder
        return Description(self._file, source, self._home)

    def reduce(
        self,
        *,
        exclude: Mapping[str, str] | None = None,
        progress: bool = False,
        unreviewed: bool = False,
    ) -> Result:
        """Reduce the run as it is now. Nothing is written.

        The review record of the run file that it was read from, or first saved as, is applied.

        Parameters
        ----------
        exclude : dict, optional
            The reason for each point that is to be left out, by its label.
        progress : bool
            Whether a long log shows progress bars.
        unreviewed : bool
            Whether to give the numbers without the review record beside the run file.

        Returns
        -------
        Result
            The points, with their corrections, budgets and flags.
        """
        return self._reduce(exclude, progress, unreviewed)

    def _reduce(
        self, exclude: Mapping[str, str] | None, progress: bool, unreviewed: bool
    ) -> Result:
        if not isinstance(exclude, Mapping | None):
            raise InputError('exclude is a dictionary of reasons, such as {3: "Not settled"}.')
        reasons = {str(label): why for label, why in (exclude or {}).items()}
        with showing_progress(progress):
            result = reduce_reviewed(self._described(), Together(), reasons, unreviewed)
        for doubt in result.review.doubts if result.review else ():
            warnings.warn(doubt, ValidityWarning, stacklevel=3)
        return result

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the run file and its logs into a folder, which then reduces to the same result.

        Data in memory become CSV files, and logs and review records from elsewhere are copied.
        No log is ever replaced by different content.

        Parameters
        ----------
        folder : path
            It is made if need be. It may be the run's own, to save your edits.
        overwrite : bool
            Whether to replace a run file that this run was not read from, or that has been changed
            since.

        Returns
        -------
        pathlib.Path
            The run file.
        """
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f'save needs a folder, such as "my-run", and not a {_kind(folder)}.')
        validated(self._file)
        file = save_run(self._described(), Path(folder).expanduser(), self._saved, overwrite)
        self._home = self._home or file.absolute()  # From now on it can be reviewed.
        return file

    def __repr__(self) -> str:
        held = [
            f"# {name}: {counted(len(item.frame), 'row')} in memory\n"
            for name, item in self._items.items()
            if isinstance(item, MemoryLog)
        ]
        return "".join(held) + self.text

    def _display(self) -> Display:
        logs = {name: x for name, x in self._items.items() if isinstance(x, MemoryLog)}
        rows = {name: len(log.frame) for name, log in logs.items()}
        return description_display(
            self._file.content, rows, any(x.simulated for x in logs.values())
        )


RunLike: TypeAlias = str | os.PathLike[str] | Mapping[str, object] | Run
RunData: TypeAlias = Data | Mapping[str, Data | Run]


def description_of(run: RunLike) -> Description:
    """A run in any form, as reductions take it."""
    return Run(run)._described()


def unsaved_run(path: Path, content: Mapping[str, object]) -> Run:
    """A run whose file is to be `path`. The files that it names are relative to that."""
    run = Run(content)
    run._file = TomlFile(path, run._file.raw, _IN_MEMORY)
    run._folder, run._has_folder = Folder(path.parent), True
    return run


def has_folder(run: Run) -> bool:
    """False for a run that was described by a dictionary."""
    return run._has_folder


def restore(run: Run, earlier: Run) -> None:
    """Make a run again what it was when `earlier` was copied from it."""
    run._file, run._items = earlier._file, dict(earlier._items)


def follow_record_of(run: Run, file: Path) -> None:
    """From now on, apply the review record of this run file, which the run was saved as."""
    run._home = file


def result_of(run: RunLike, unreviewed: bool = False) -> Result:
    """`reduce`, for callers that pass the result's doubts on themselves."""
    return reduce_reviewed(description_of(run), Together(), unreviewed=unreviewed)


def reduce(
    run_file: RunLike,
    *,
    data: RunData | None = None,
    changes: Changes | None = None,
    exclude: Mapping[str, str] | None = None,
    progress: bool = False,
    unreviewed: bool = False,
) -> Result:
    """Reduce a run to temperatures and their uncertainty budgets. Nothing is written.

    If the run file has a review record, that is applied, and `Result.review` says what it holds.

    Parameters
    ----------
    run_file : path, dict or Run
        A run file or its folder; or a dictionary with a run file's keys, in which `format` and
        the name of the readings' file may be left out.
    data : DataFrame, Dataset or dict, optional
        The readings; or several logs, by the names under which the description has them. Units
        come from the titles, or from `units` attributes.
    changes : dict, optional
        Keys to set for this reduction alone, as in ``{"gauge.zero": "0.15(1) Pa"}``.
    exclude : dict, optional
        The reason for each point that is to be left out, by its label.
    progress : bool
        Whether a long log shows progress bars.
    unreviewed : bool
        Whether to give the numbers without the review record beside the run file.

    Returns
    -------
    Result
        The points, with their corrections, budgets and flags. A doubtful point is flagged, and
        the others are still reduced.

    Raises
    ------
    InputError
        If the description or a log cannot be used.

    Warns
    -----
    ValidityWarning
        If the run was rejected, or the readings of one of its exclusions are in doubt.

    Examples
    --------
    >>> import itslab
    >>> itslab.reduce(itslab.example("helium-3")).scale
    'ITS-90'
    """
    return Run(run_file, data, changes)._reduce(exclude, progress, unreviewed)
