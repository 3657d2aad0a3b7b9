"""What every instrument offers: readings with their status, and settings that are read back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ...errors import InputError, InstrumentError, ItslabError, suggest
from ._link import Link

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?"
NEVER_MET_HARDWARE = (
    "No itslab driver has met real hardware yet. Run the self-check, and compare with the front "
    "panel."
)


@dataclass(frozen=True)
class Reading:
    """An SI value. Unless `status` is "ok" the value is NaN, and `raw` has what was said."""

    value: float
    status: str = "ok"
    raw: str = ""

    def __post_init__(self) -> None:
        if self.status == "ok" and not abs(self.value) < 9e36:
            object.__setattr__(self, "status", "overload" if abs(self.value) > 0 else "no value")
        if self.status != "ok":
            object.__setattr__(self, "value", math.nan)


@dataclass(frozen=True)
class Setting:
    """Something that can be set: within `limits`, or to one of `choices`. `dimension` is of
    itslab.units.
    """

    write: Callable[[Any], object]
    read: Callable[[], Any]
    dimension: str = "ratio"
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    tolerance: float = 1e-5  # Relative, for reading back.
    resolution: float = 0.0

    def checked(self, name: str, value: Any) -> Any:
        """The value to send. One that is out of bounds is refused, never clipped."""
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if self.limits:
            if is_number and self.limits[0] <= value <= self.limits[1]:
                return float(value)
            raise InputError(
                f"{name} must be from {self.limits[0]:g} to {self.limits[1]:g}, in SI; got "
                f"{value!r}."
            )
        for choice in self.choices:
            if value == choice or (
                is_number
                and isinstance(choice, float)
                and math.isclose(value, choice, rel_tol=0.01)
            ):
                return choice
        shown = ", ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in self.choices)
        raise InputError(f"{name} must be one of {shown}; got {value!r}.")


class Instrument:
    """`channels` gives the SI unit of each thing that can be read. Use it in a `with` block."""

    model = ""
    unconfirmed: tuple[str, ...] = ()
    channels: Mapping[str, str]
    settings: Mapping[str, Setting] = {}
    sleep: Callable[[float], object] = staticmethod(time.sleep)  # A bench puts in its own clock.

    def _read(self, channel: str) -> Reading:
        raise NotImplementedError

    def identify(self) -> str:
        return self.model

    def read(self, channel: str) -> Reading:
        if channel not in self.channels:
            raise InputError(
                f"The {self.model} has no channel {channel!r}. {suggest(channel, self.channels)}"
            )
        return self._read(channel)

    def setting(self, name: str) -> Setting:
        if name not in self.settings:
            hint = suggest(name, self.settings) if self.settings else "It has none."
            raise InputError(f"The {self.model} has no setting {name!r}. {hint}")
        return self.settings[name]

    def get(self, name: str) -> Any:
        return self.setting(name).read()

    def set(self, name: str, value: Any) -> Any:
        """Check, send and read back a setting; returns what was read back."""
        setting = self.setting(name)
        value = setting.checked(f"{name} of the {self.model}", value)
        setting.write(value)
        back = setting.read()
        if back != value and not (
            isinstance(value, float)
            and math.isclose(back, value, rel_tol=setting.tolerance, abs_tol=setting.resolution)
        ):
            raise InstrumentError(
                f"{self} was sent {name} = {value}, but reads back {back}. Check its own limits "
                "and its remote mode."
            )
        return back

    def close(self) -> None:
        pass

    def __str__(self) -> str:
        return self.model

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class VisaInstrument(Instrument):
    """Making one takes ownership of its address and sends nothing; the first use connects.

    `serial` overrides the usual baud_rate, data_bits or parity. `visa_library` is as PyVISA takes
    it.
    """

    terminators: ClassVar[tuple[str, str]] = ("\r\n", "\r\n")  # Sent, and received.
    usual_serial: ClassVar[Mapping[str, Any]] = {"baud_rate": 9600}
    usual_timeout: ClassVar[float] = 3.0
    quiet: ClassVar[float] = 0.0  # Seconds of silence that it needs on a serial line.
    # A query whose reply is like no other, and that reply's pattern.
    marker: tuple[str, str] = ("*IDN?", r"[A-Za-z][^,]*,[^,]+,.*")

    def __init__(
        self,
        address: str,
        *,
        timeout: float | None = None,
        serial: Mapping[str, Any] | None = None,
        visa_library: str = "@py",
    ) -> None:
        self.on_gpib = address.upper().startswith("GPIB")
        self.link = Link(
            self.model,
            address,
            terminators=("\n", "\n") if self.on_gpib else self.terminators,
            serial={**self.usual_serial, **(serial or {})},
            timeout=timeout or self.usual_timeout,
            quiet=self.quiet if address.upper().startswith(("ASRL", "COM")) else 0.0,
            visa_library=visa_library,
            resynchronize=self._resynchronize,
        )

    def _marker_reply(self) -> str:
        self.link.write(self.marker[0])
        return self.link.read_until(self.marker[1])[0]

    def _resynchronize(self) -> None:
        self._marker_reply()

    def identify(self) -> str:
        return self._marker_reply().strip()

    def passive_channels(self) -> list[str]:
        """The channels that can be read now without changing anything."""
        return list(self.channels)

    def self_check(self) -> str:
        """Ask for identity, settings and readings, change nothing, and return a transcript."""
        lines = [
            str(self),
            NEVER_MET_HARDWARE,
            *(f"Unconfirmed: {text}" for text in self.unconfirmed),
        ]

        def attempt(what: str, action: Callable[..., Any], *arguments: str) -> Any:
            self.link.transcript.clear()
            try:
                outcome = action(*arguments)
            except ItslabError as error:
                outcome = error
            lines.append(f"\n{what}: {'FAILED. ' * isinstance(outcome, Exception)}{outcome}")
            lines.extend(f"  {kind:8} {text!r}" for kind, text in self.link.transcript)
            return outcome

        if not isinstance(attempt("identity", self.identify), Exception):
            for name in self.settings:
                attempt(f"setting {name}", self.get, name)
            channels = attempt("channels", self.passive_channels)
            for name in () if isinstance(channels, Exception) else channels:
                attempt(
                    f"reading {name} in {self.channels[name] or 'its own unit'}", self.read, name
                )
        return "\n".join(lines) + "\n"

    def close(self) -> None:
        self.link.close()

    def __str__(self) -> str:
        return f"{self.model} at {self.link.address}"


class Callables(Instrument):
    """Any Python functions as channels: each name has (function, unit), and returns that unit.

    >>> Callables({"T": (lambda: 12.5, "mK")}).read("T").value
    0.0125
    """

    model = "Python channel"

    def __init__(
        self,
        channels: Mapping[str, tuple[Callable[[], Any], str]],
        settings: Mapping[str, Setting] | None = None,
    ) -> None:
        from ...units import find_unit, si_symbol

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
        if not abs(value) < 9e36:
            return Reading(value, raw=repr(raw))
        return Reading(value * unit.factor + unit.offset if unit else value, raw=repr(raw))
