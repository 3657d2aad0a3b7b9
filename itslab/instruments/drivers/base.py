"""What every instrument offers: readings with their status, and settings that are read back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias, TypedDict, TypeVar

from ...errors import InputError, InstrumentError, ItslabError, suggest
from ...units import find_unit, si_symbol
from ._link import Link
from .loop import ControlLoop

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?"
NEVER_MET_HARDWARE = (
    "No itslab driver has met real hardware yet. "
    "Run the self-check, and compare with the front panel."
)
FAILED = "FAILED"  # Marks a step in the transcript of a self-check.
_OVERLOAD = 9e36  # SCPI instruments answer 9.9e37 on overload and 9.91e37 for "not a number".
_CHOICE_TOLERANCE = 0.01  # Relative. It lets 316 µA stand for 316.2 µA.

SettingValue: TypeAlias = float | str  # A number in SI, or one of a setting's choices.
_Outcome = TypeVar("_Outcome")


class VisaOptions(TypedDict, total=False):
    """The keywords of `VisaInstrument`, which every driver passes on to it."""

    timeout: float | None
    serial: Mapping[str, float | str] | None
    visa_library: str


@dataclass(frozen=True)
class Reading:
    """One reading of an instrument, with its status.

    Parameters
    ----------
    value : float
        The value [SI unit of the channel]. It becomes NaN unless the status is "ok".
    status : str, default "ok"
        "ok", or why there is no value. A value of 9e36 or more gives "overload", and NaN gives "no
        value".
    raw : str, optional
        The reply of the instrument, as it was received.
    """

    value: float
    status: str = "ok"
    raw: str = ""

    def __post_init__(self) -> None:
        if self.status == "ok" and not abs(self.value) < _OVERLOAD:
            object.__setattr__(self, "status", "overload" if abs(self.value) > 0 else "no value")
        if self.status != "ok":
            object.__setattr__(self, "value", math.nan)


@dataclass(frozen=True)
class Setting:
    """Something that can be set on an instrument, and read back.

    Parameters
    ----------
    write : callable
        Sends a value [SI] to the instrument.
    read : callable
        Returns the value [SI] that the instrument has now.
    dimension : str, default "ratio"
        A dimension of `itslab.units`, such as "temperature".
    limits : tuple of float, optional
        The lowest and the highest value allowed [SI].
    choices : tuple, optional
        The values allowed, if there are no `limits`.
    tolerance : float, default 1e-5
        By how much the value read back may differ from the value sent [relative].
    resolution : float, default 0
        The same as an absolute difference [SI]. The larger of the two counts.
    in_percent : bool, default False
        Whether its numbers are percentages, so that a file or a form may give 50 as "50 %".
    """

    write: Callable[[Any], object]
    read: Callable[[], SettingValue]
    dimension: str = "ratio"
    limits: tuple[float, float] | None = None
    choices: tuple[SettingValue, ...] = ()
    tolerance: float = 1e-5
    resolution: float = 0.0
    in_percent: bool = False

    def checked(self, name: str, value: object) -> SettingValue:
        """Check a value before it is sent. A value out of bounds is refused, never clipped.

        Parameters
        ----------
        name : str
            What to call the setting in an error.
        value : float or str
            The value wanted [SI].

        Returns
        -------
        float or str
            The value to send [SI]. A number within 1 % of a choice that is a float gives that
            choice.

        Raises
        ------
        InputError
            If the value is outside `limits`, or is not one of `choices`.
        """
        # NaN stands for anything that is not a number: it is within no limits and near no choice.
        number = (
            value if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
        )
        if self.limits:
            if self.limits[0] <= number <= self.limits[1]:
                return float(number)
            unit = si_symbol(self.dimension)
            low, high = self.limits
            span = f"{low:g} to {high:g} {unit}".strip()
            given = repr(value) if math.isnan(number) else f"{number:.9g} {unit}".strip()
            raise InputError(f"{name} must be from {span}; got {given}.")
        for choice in self.choices:
            if value == choice or (
                isinstance(choice, float)
                and math.isclose(number, choice, rel_tol=_CHOICE_TOLERANCE)
            ):
                return choice
        shown = ", ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in self.choices)
        raise InputError(f"{name} must be one of {shown}; got {value!r}.")


class Instrument:
    """What every instrument offers: readings with a status, and settings that are read back.

    Use it in a `with` block, which closes it.

    Attributes
    ----------
    model : str
        The maker and the model.
    channels : mapping of str to str
        The SI unit of each quantity that can be read, by name.
    settings : mapping of str to Setting
        What can be set, by name.
    unconfirmed : tuple of str
        The details of the protocol that have not been confirmed.
    """

    model = ""
    unconfirmed: tuple[str, ...] = ()
    channels: Mapping[str, str]
    settings: Mapping[str, Setting] = {}
    sleep: Callable[[float], object] = staticmethod(time.sleep)  # A bench puts in its own clock.
    loop: ControlLoop | None = None  # If it heats. Without it, `loop_of` looks at the settings.
    call_timeout = 30.0  # Seconds that a logger waits for Python code. A link has its own limit.

    def _read(self, channel: str) -> Reading:
        raise NotImplementedError

    def identify(self) -> str:
        """Ask the instrument what it is.

        Returns
        -------
        str
            Its identity. If it cannot give one, the name of the model.
        """
        return self.model

    def read(self, channel: str) -> Reading:
        """Take one reading.

        Parameters
        ----------
        channel : str
            One of the keys of `channels`.

        Returns
        -------
        Reading
            The value [SI unit of the channel] and its status.

        Raises
        ------
        InputError
            If there is no such channel.
        InstrumentError
            If the instrument does not answer, or not in the expected form.
        """
        if channel not in self.channels:
            raise InputError(
                f"The {self.model} has no channel {channel!r}. {suggest(channel, self.channels)}"
            )
        return self._read(channel)

    def setting(self, name: str) -> Setting:
        """Look up the description of a setting. Nothing is sent to the instrument.

        Parameters
        ----------
        name : str
            One of the keys of `settings`.

        Returns
        -------
        Setting
            Its dimension, and its limits or choices.

        Raises
        ------
        InputError
            If there is no such setting.
        """
        if name not in self.settings:
            hint = suggest(name, self.settings) if self.settings else "It has none."
            raise InputError(f"The {self.model} has no setting {name!r}. {hint}")
        return self.settings[name]

    def get(self, name: str) -> SettingValue:
        """Read the present value of a setting.

        Parameters
        ----------
        name : str
            One of the keys of `settings`.

        Returns
        -------
        float or str
            The value [SI].
        """
        return self.setting(name).read()

    def set(self, name: str, value: SettingValue) -> SettingValue:
        """Check a value, send it to the instrument, and read it back.

        Parameters
        ----------
        name : str
            One of the keys of `settings`.
        value : float or str
            The new value [SI].

        Returns
        -------
        float or str
            The value that was read back [SI].

        Raises
        ------
        InputError
            If the value is not allowed. Nothing is sent then.
        InstrumentError
            If the value read back differs from the value sent.
        """
        setting = self.setting(name)
        value = setting.checked(f"{name} of the {self.model}", value)
        setting.write(value)
        back = setting.read()
        if back != value and not (
            isinstance(value, float)
            and not isinstance(back, str)
            and math.isclose(back, value, rel_tol=setting.tolerance, abs_tol=setting.resolution)
        ):
            raise InstrumentError(
                f"{self} was sent {name} = {value}, but reads back {back}. Check its own limits "
                "and its remote mode."
            )
        return back

    def restore(self) -> None:
        """Put back whatever taking readings has changed, such as the position of a scanner."""

    def close(self) -> None:
        """Close the connection, so that another program can use the instrument."""

    def __str__(self) -> str:
        return self.model

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class VisaInstrument(Instrument):
    """An instrument that is reached through PyVISA. The base class of the drivers.

    Making one reserves its address and sends nothing. The first use connects.

    Parameters
    ----------
    address : str
        A serial port such as "COM3", or a VISA address such as "GPIB0::28::INSTR".
    timeout : float, optional
        How long to wait for a reply [s]. Each driver has its own default.
    serial : mapping, optional
        "baud_rate", "data_bits", "parity", "stop_bits" or "flow_control", where they differ from
        the driver's defaults.
    visa_library : str, default "@py"
        The VISA library, as PyVISA takes it. "@py" is pyvisa-py.

    Raises
    ------
    InstrumentError
        If another itslab program or notebook is using this address.
    """

    terminators: tuple[str, str] = ("\r\n", "\r\n")  # Sent, and received.
    usual_serial: ClassVar[Mapping[str, int | str]] = {"baud_rate": 9600}
    usual_timeout: ClassVar[float] = 3.0
    quiet: float = 0.0  # Seconds of silence that it needs on a serial line.
    # A query whose reply is like no other, and that reply's pattern.
    marker: tuple[str, str] = ("*IDN?", r"[A-Za-z][^,]*,[^,]+,.*")
    _station = ""  # What it answers to, if it can share its line.

    def __init__(
        self,
        address: str,
        *,
        timeout: float | None = None,
        serial: Mapping[str, float | str] | None = None,
        visa_library: str = "@py",
    ) -> None:
        if not isinstance(serial, Mapping | None):
            raise InputError("serial is a table, as in serial = { baud_rate = 9600 }.")
        self.on_gpib = address.upper().startswith("GPIB")
        self.link = Link(
            self.model,
            address,
            terminators=("\n", "\n") if self.on_gpib else self.terminators,
            serial={**self.usual_serial, **(serial or {})},
            timeout=timeout or self.usual_timeout,
            quiet=self.quiet,
            visa_library=visa_library,
            resynchronize=self._resynchronize,
            station=self._station,
        )

    def _marker_reply(self) -> str:
        return self.link.query_marker(*self.marker)[0]

    def _resynchronize(self) -> None:
        self._marker_reply()

    def identify(self) -> str:
        return self._marker_reply().strip()

    def passive_channels(self) -> list[str]:
        """List the channels that can be read now without changing anything in the instrument.

        Returns
        -------
        list of str
            The names of these channels.
        """
        return list(self.channels)

    def self_check(self) -> str:
        """Ask for the identity, the settings and the readings, and change nothing.

        Returns
        -------
        str
            A transcript of every command and reply. A step that went wrong is marked "FAILED".
        """
        lines = [
            str(self),
            NEVER_MET_HARDWARE,
            *(f"Unconfirmed: {text}" for text in self.unconfirmed),
        ]

        def attempt(what: str, action: Callable[..., _Outcome], *arguments: str) -> _Outcome | None:
            self.link.transcript.clear()
            outcome = None
            try:
                outcome = action(*arguments)
                lines.append(f"\n{what}: {outcome}")
            except ItslabError as error:
                lines.append(f"\n{what}: {FAILED}. {error}")
            lines.extend(f"  {kind:8} {text!r}" for kind, text in self.link.transcript)
            return outcome

        if attempt("identity", self.identify) is not None:
            if loop := self.loop:
                planned = [(loop.setpoint, loop.highest)]
                attempt("control loop", lambda: " ".join(loop.check(planned)) or "as expected")
            for name in self.settings:
                attempt(f"setting {name}", self.get, name)
            for name in attempt("channels", self.passive_channels) or ():
                attempt(
                    f"reading {name} in {self.channels[name] or 'its own unit'}", self.read, name
                )
        return "\n".join(lines) + "\n"

    def close(self) -> None:
        self.link.close()

    def __str__(self) -> str:
        return f"{self.model} at {self.link.address}"


class Callables(Instrument):
    """An instrument whose channels are Python functions.

    Parameters
    ----------
    channels : mapping of str to (callable, str)
        For each channel, a function with no arguments, and the unit of the number that it returns.
        A unit that itslab knows is converted to SI.
    settings : mapping of str to Setting, optional
        What can be set, by name.

    Examples
    --------
    >>> Callables({"T": (lambda: 12.5, "mK")}).read("T").value
    0.0125
    """

    model = "Python channel"

    def __init__(
        self,
        channels: Mapping[str, tuple[Callable[[], float], str]],
        settings: Mapping[str, Setting] | None = None,
    ) -> None:
        self._sources = {
            name: (function, find_unit(unit)) for name, (function, unit) in channels.items()
        }
        self.channels = {
            name: si_symbol(unit.dimension) if unit else channels[name][1]
            for name, (_, unit) in self._sources.items()
        }
        self.settings = settings or {}

    def _read(self, channel: str) -> Reading:
        function, unit = self._sources[channel]
        try:
            value = float(raw := function())
        except Exception as error:  # It is the user's code, and may raise anything.
            raise InstrumentError(f"The function behind {channel!r} failed: {error!r}") from error
        if not abs(value) < _OVERLOAD:
            return Reading(value, raw=repr(raw))
        return Reading(value * unit.factor + unit.offset if unit else value, raw=repr(raw))
