"""A bench file: instruments, channels, the safe state and the sequence."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from uuid import uuid4

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ..errors import InputError, ItslabError, suggest
from ..toml_file import TomlFile
from ..units import parse_quantity
from ._python_driver import python_instrument
from .drivers import DRIVERS, Instrument, Setting
from .drivers.base import SettingValue

# Options of drivers that are quantities, with the dimensions that they may have.
_QUANTITIES = {
    "timeout": ("time",),
    "highest": ("temperature",),
    "full_scale": ("pressure", "flow"),
    "lowest": ("temperature",),
    "current": ("current",),
    "range": ("resistance",),
    "pause": ("time",),
}


def _seconds(given: object) -> float:
    if (seconds := parse_quantity(str(given), "time").value) < 0:
        raise InputError("a time cannot be negative.")
    return seconds


Seconds = Annotated[float, BeforeValidator(_seconds)]
Name = Annotated[str, Field(pattern=r"^\w[\w ]*$")]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class InstrumentTable(_Table):
    """Further keys are the driver's own options."""

    model_config = ConfigDict(extra="allow")
    driver: str
    address: str = ""


class Stage(_Table):
    """One [[sequence]] table. docs/instruments.md says which keys each kind takes."""

    kind: Literal["points", "cycles", "steps", "sweep", "servo"]
    name: str = ""
    prepare: dict[str, object] = {}
    setting: str = ""
    values: list[object] = []
    cycles: Annotated[int, Field(ge=1, le=1000)] = 1
    count: Annotated[int, Field(ge=2, le=10000)] | None = None
    watch: str = ""
    within: str = ""
    window: Seconds = 60.0
    timeout: Seconds = 4 * 3600.0
    record: Annotated[Seconds, Field(gt=0)]
    current: str = ""
    currents: list[object] = []
    switch_every: Seconds = 0.0
    height: str = "0 mm"
    supply: str = "2 sccm"
    gain: str = "6 sccm"  # For each millimetre of error.


class Limits(_Table):
    """One entry of [limits]: for a channel, or for the control input of an instrument."""

    lowest: str | float | None = None
    highest: str | float | None = None
    longest_gap: Seconds | None = None
    required: bool = True  # A step counts only with enough good readings of this channel.


class Simulation(_Table):
    apparatus: str
    speed: Annotated[float, Field(gt=0, le=5000)] = 1.0
    seed: int = 0


class BenchFile(_Table):
    format: Literal[1]
    title: str = ""
    interval: Annotated[Seconds, Field(gt=0)] = 1.0
    visa_library: str = "@py"
    run_file: str = ""
    simulation: Simulation | None = None
    instruments: dict[Name, InstrumentTable]
    channels: dict[Name, str]
    safe_state: dict[str, object] = {}
    limits: dict[str, Limits] = {}
    retry_for: Seconds = 120.0
    retry_safe_state_for: Seconds = 600.0
    sequence: list[Stage] = []


def is_bench_file(path: Path) -> bool:
    try:
        return {"instruments", "channels"} <= TomlFile(path).content.keys()
    except ItslabError:
        return False


class SettingEntry(NamedTuple):
    """One entry of a table of settings."""

    target: str  # Such as "bridge.setpoint".
    keys: tuple[str, ...]  # As it is written: one quoted key, or the instrument's and its own.
    given: object


def setting_entries(table: Mapping[str, object]) -> list[SettingEntry]:
    """The entries in the order in which they are sent: those with a quoted key come last."""
    dotted: list[SettingEntry] = []
    quoted: list[SettingEntry] = []
    for key, item in table.items():
        if isinstance(item, Mapping):
            dotted += [SettingEntry(f"{key}.{name}", (key, name), x) for name, x in item.items()]
        else:
            quoted.append(SettingEntry(key, (key,), item))
    return dotted + quoted


def setting_value(setting: Setting, name: str, given: object) -> SettingValue:
    """A setting's value from a file or a form, in SI and checked."""
    if given in setting.choices or (setting.dimension == "ratio" and not isinstance(given, str)):
        return setting.checked(name, given)
    if setting.choices and isinstance(setting.choices[0], str):
        return setting.checked(name, str(given))
    text = str(given).strip().removesuffix("%") if setting.in_percent else str(given)
    return setting.checked(name, parse_quantity(text, setting.dimension).value)


def driver_options(driver: type[Instrument]) -> dict[str, inspect.Parameter]:
    """The keys that its table in a bench file may have."""
    return {
        name: p
        for cls in driver.__mro__
        if "__init__" in vars(cls)
        for name, p in inspect.signature(cls.__init__).parameters.items()  # type: ignore[misc]
        if p.kind is p.KEYWORD_ONLY
    }


@contextmanager
def described(toml: TomlFile) -> Iterator["Bench"]:
    """A bench only to look at. It is never connected, so its own addresses stay free."""
    names = toml.validated(BenchFile).instruments
    unused = {name: f"TCPIP::unused-{uuid4().hex}.invalid::1::SOCKET" for name in names}
    with closing(Bench(toml, unused)) as bench:
        yield bench


class Bench:
    """The instruments of a bench file.

    Their addresses are reserved from now until `close`. Nothing is sent to them yet. A bench file
    with the driver "python" runs the code that it names.

    Parameters
    ----------
    path : str or path-like
        The bench file, as docs/instruments.md describes it.
    addresses : mapping of str to str, optional
        VISA addresses that replace those in the file, by the name of the instrument.
    extra : mapping of str to Instrument, optional
        Further instruments, by name.

    Attributes
    ----------
    instruments : dict of str to Instrument
        The instruments, by name.
    channels : dict of str to tuple
        For each channel that is logged: the instrument, its own name for the channel, and the SI
        unit.
    safe_state : list of tuple
        The settings, with their values [SI], that are applied when the logging ends.

    Raises
    ------
    InputError
        If the file has a mistake, or an instrument is in use. The message names the line.
    """

    def __init__(
        self,
        path: str | PathLike[str] | TomlFile,
        addresses: Mapping[str, str] | None = None,
        extra: Mapping[str, Instrument] | None = None,
    ) -> None:
        self.toml = path if isinstance(path, TomlFile) else TomlFile(Path(path))
        self.file = self.toml.validated(BenchFile)
        self.instruments: dict[str, Instrument] = dict(extra or {})
        try:
            for name, table in self.file.instruments.items():
                with self.toml.at("instruments", name):
                    self.instruments[name] = self._make(
                        table, (addresses or {}).get(name, table.address)
                    )
            self.channels = {}
            for name, target in self.file.channels.items():
                with self.toml.at("channels", name):
                    owner, channel = self._split(target)
                    if channel not in (known := self.instruments[owner].channels):
                        raise InputError(
                            f"{owner} has no channel {channel!r}. {suggest(channel, known)}"
                        )
                    self.channels[name] = (owner, channel, known[channel])
            with self.toml.at("safe_state"):
                self.safe_state = self.values(self.file.safe_state)
        except BaseException:
            self.close()
            raise

    def _make(self, table: InstrumentTable, address: str) -> Instrument:
        options = dict(table.model_extra or {})
        if table.driver == "python":
            timeout = _seconds(options.pop("timeout", f"{Instrument.call_timeout} s"))
            instrument = self._from_python(options)
            instrument.call_timeout = timeout or Instrument.call_timeout
            return instrument
        if table.driver not in DRIVERS:
            raise InputError(
                f"there is no driver {table.driver!r}. "
                f"{suggest(table.driver, [*DRIVERS, 'python'])}"
            )
        if not address:
            raise InputError(
                'the address is missing. Write it like "ASRL3::INSTR" or "GPIB0::28::INSTR".'
            )
        driver = DRIVERS[table.driver]
        known = driver_options(driver)
        for name in options:
            if name not in known:
                raise InputError(f"the key {name!r} is unknown. {suggest(name, known)}")
            if name in _QUANTITIES:
                try:
                    options[name] = parse_quantity(str(options[name]), *_QUANTITIES[name]).value
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
        if missing := [
            name for name, p in known.items() if p.default is p.empty and name not in options
        ]:
            raise InputError(f"this driver needs {' and '.join(missing)}.")
        try:
            return driver(address, **{"visa_library": self.file.visa_library, **options})
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"an option is not as the driver takes it: {error}") from None

    def _from_python(self, options: Mapping[str, object]) -> Instrument:
        """`function = "module:name"`, from beside the bench file. This runs the user's own code."""
        return python_instrument(options, self.toml.path.parent.resolve())

    def _split(self, target: str) -> tuple[str, str]:
        owner, _, name = target.partition(".")
        if owner not in self.instruments:
            raise InputError(
                f'{target!r} should be like "instrument.name". {suggest(owner, self.instruments)}'
            )
        return owner, name

    def setting(self, target: str) -> Setting:
        """Look up the description of a setting.

        Parameters
        ----------
        target : str
            The instrument and its setting, such as "bridge.setpoint".

        Returns
        -------
        Setting
            Its dimension, and its limits or choices.

        Raises
        ------
        InputError
            If there is no such instrument or setting.
        """
        owner, name = self._split(target)
        return self.instruments[owner].setting(name)

    def value(self, target: str, given: object) -> tuple[str, SettingValue]:
        """Convert and check a value for a setting. Nothing is sent.

        Parameters
        ----------
        target : str
            The instrument and its setting, such as "bridge.setpoint".
        given : str or float
            The value as a bench file has it, such as "1.5 K".

        Returns
        -------
        target : str
            The same as was given.
        value : float or str
            The value to send [SI].

        Raises
        ------
        InputError
            If the setting does not exist, or does not allow this value.
        """
        return target, setting_value(self.setting(target), target, given)

    def values(self, table: Mapping[str, object]) -> list[tuple[str, SettingValue]]:
        """Convert and check a table of settings. Nothing is sent.

        Parameters
        ----------
        table : mapping
            Values by setting, as ``{"bridge.setpoint": "1 K"}`` or ``{"bridge": {"setpoint": "1
            K"}}``.

        Returns
        -------
        list of tuple
            Each setting with its value [SI], as `value` gives them.
        """
        return [self.value(entry.target, entry.given) for entry in setting_entries(table)]

    def close(self) -> None:
        """Close all instruments. Their outputs stay as they are."""
        for instrument in self.instruments.values():
            instrument.close()
