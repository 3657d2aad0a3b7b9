"""Baths, furnaces and dry wells of Fluke Calibration, formerly Hart Scientific."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Unpack

from ...errors import InputError, suggest
from ...units import unit_for
from .base import Reading, Setting, VisaInstrument, VisaOptions

_ZERO_CELSIUS = unit_for("°C", "temperature").offset
_KELVIN_PER_DEGREE = {"C": 1.0, "F": 5 / 9}
_ICE_POINT = {"C": 0.0, "F": 32.0}
_DECIMAL = r"\s*([+-]?\d+(?:\.(\d*))?)\s*"
_FEATURES = ("scan", "cutout", "vernier", "band", "program")
_CUTOUT_MARGIN = 50.0  # K. The cutout may be set up to this far above the highest set point.
_MINUTE = 60.0  # s


class _Quantity(NamedTuple):
    command: str
    reply: str  # A pattern. The labels differ between models.
    coarsest: float  # The last digit of the model that shows the fewest [K, or K/s].
    is_difference: bool = False
    per: float = 1.0  # s, of a rate.


_SET_POINT = _Quantity("s", rf"set:{_DECIMAL}(?P<unit>[CF])", 0.1)
_TEMPERATURE = _Quantity("t", rf"t:{_DECIMAL}(?P<unit>[CF])", 0.1)
_CUTOUT = _Quantity("c", rf"cu?:{_DECIMAL}(?P<unit>[CF])\s*(?:,\s*(?P<state>[a-z]+))?", 1.0)
_SCAN_RATE = _Quantity("sr", rf"srat:{_DECIMAL}[CF]/min", 0.1 / _MINUTE, True, _MINUTE)
_VERNIER = _Quantity("v", rf"v:{_DECIMAL}", 1e-5, True)
_BAND = _Quantity("pr", rf"p[rb]:{_DECIMAL}", 0.1, True)


class HartController(VisaInstrument):
    """A bath, furnace or dry well of Fluke Calibration (Hart Scientific), such as a 9114 or 7381.

    The channels are "temperature" and "setpoint" [K], and the heater's "power" [%]. The
    setting is "setpoint" [K]. It may show °C or °F, echo, and send temperatures unasked.

    It has no command that turns the heater off, so its safe state is a low set point.

    Parameters
    ----------
    address : str
        A serial port such as "COM3", or a VISA address such as "GPIB0::28::INSTR".
    highest : float
        The highest set point allowed [K].
    lowest : float, default 0
        The lowest set point allowed [K].
    features : sequence of str, default ("scan", "cutout")
        What this model has besides. "scan" adds the settings "scan" (on or off) and "scan_rate"
        [K/s]. "cutout" adds that setting [K], and a channel whose status is "tripped" once it has
        cut the heater. "vernier" and "band" (proportional) add those settings [K]. "program" adds
        a setting that stops a ramp-and-soak program, which would go on changing the set point.
    **options
        `timeout` [s], `serial` and `visa_library`, as for `VisaInstrument`.
    """

    model = "Fluke/Hart bath or furnace"
    unconfirmed = (
        "The baud rate: 2400 is assumed. Its serial menu shows it.",
        'The word for a tripped cutout: anything but "in" counts as one.',
        "That it gives the final set point while it scans, and its power in percent.",
        "Models with SCPI commands are not supported.",
    )
    terminators = ("\r", "\r")  # A line feed may follow, as its serial menu says.
    usual_serial = {"baud_rate": 2400}
    marker = ("*ver", r"(?i)\s*ver\..*")

    def __init__(
        self,
        address: str,
        *,
        highest: float,
        lowest: float = 0.0,
        features: Sequence[str] = ("scan", "cutout"),
        **options: Unpack[VisaOptions],
    ) -> None:
        if not lowest < highest:
            raise InputError("lowest must be below highest.")
        if isinstance(features, str):
            raise InputError('features is a list, as in features = ["scan", "cutout"].')
        for name in features:
            if name not in _FEATURES:
                raise InputError(f"there is no feature {name!r}. {suggest(name, _FEATURES)}")
        super().__init__(address, **options)
        self.channels = channels = {"temperature": "K", "setpoint": "K", "power": "%"}
        self.settings = settings = {"setpoint": self._setting(_SET_POINT, lowest, highest)}
        if "scan" in features:
            settings["scan"] = self._switch("sc", "scan", {"off": "of", "on": "on"})
            settings["scan_rate"] = self._setting(_SCAN_RATE, 1e-3 / _MINUTE, 100 / _MINUTE)
        if "cutout" in features:
            settings["cutout"] = self._setting(_CUTOUT, lowest, highest + _CUTOUT_MARGIN)
            channels["cutout"] = "K"
        if "vernier" in features:
            settings["vernier"] = self._setting(_VERNIER, -0.1, 0.1)
        if "band" in features:
            settings["band"] = self._setting(_BAND, 1e-3, 100.0)
        if "program" in features:  # It is never started, since its set points have no limit here.
            settings["program"] = self._switch("pc", "prog", {"off": "s"})

    def _ask(self, command: str, reply: str) -> re.Match[str]:
        self.link.write(command)  # The echo, and temperatures sent unasked, may come first.
        return self.link.read_until(rf"(?i)\s*{reply}\s*")

    def _show(self, quantity: _Quantity) -> tuple[re.Match[str], str]:
        """The reply and its unit. Asking for the set point first also clears old temperatures."""
        reply = self._ask(_SET_POINT.command, _SET_POINT.reply)
        unit = reply["unit"]
        if quantity is not _SET_POINT:
            reply = self._ask(quantity.command, quantity.reply)
        return reply, reply.groupdict().get("unit", unit).upper()

    def _get(self, quantity: _Quantity) -> tuple[float, re.Match[str]]:
        reply, unit = self._show(quantity)
        if quantity.is_difference:
            return float(reply[1]) * _KELVIN_PER_DEGREE[unit] / quantity.per, reply
        degrees = float(reply[1]) - _ICE_POINT[unit]
        return _ZERO_CELSIUS + degrees * _KELVIN_PER_DEGREE[unit], reply

    def _put(self, quantity: _Quantity, value: float) -> None:
        """It is sent with the digits that this model shows, and must then show just that."""
        before, unit = self._show(quantity)
        if quantity.is_difference:
            degrees = value * quantity.per / _KELVIN_PER_DEGREE[unit]
        else:
            degrees = (value - _ZERO_CELSIUS) / _KELVIN_PER_DEGREE[unit] + _ICE_POINT[unit]
        text = f"{degrees:z.{len(before[2] or '')}f}"
        self.link.write(f"{quantity.command}={text}")
        after = self._ask(quantity.command, quantity.reply)
        if float(after[1]) != float(text):
            raise self.link.error(
                f"was sent {quantity.command}={text}, but reads back {after[0].strip()!r}. "
                "Check its own limits."
            )

    def _setting(self, quantity: _Quantity, lowest: float, highest: float) -> Setting:
        return Setting(
            lambda value: self._put(quantity, value),
            lambda: self._get(quantity)[0],
            "temperature" if quantity.per == 1 else "rate of temperature",
            (lowest, highest),
            resolution=quantity.coarsest,
        )

    def _switch(self, command: str, label: str, words: dict[str, str]) -> Setting:
        return Setting(
            lambda choice: self.link.write(f"{command}={words[choice]}"),
            lambda: self._ask(command, rf"{label}:\s*(on|off)")[1].lower(),
            choices=tuple(words),
        )

    def _read(self, channel: str) -> Reading:
        if channel == "power":
            reply = self._ask("po", rf"p[o%]:{_DECIMAL}")
            return Reading(float(reply[1]), raw=reply[0])
        quantities = {"temperature": _TEMPERATURE, "setpoint": _SET_POINT, "cutout": _CUTOUT}
        value, reply = self._get(quantities[channel])
        state = reply.groupdict().get("state") or "in"
        return Reading(value, "ok" if state.lower() == "in" else "tripped", reply[0])
