"""An instrument's settings and readings, in the words and units of its front panel."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from itslab.instruments import SCCM
from itslab.scales.rules import ICE_POINT
from itslab.units import format_value, si_symbol

_CELSIUS_FROM = 190.0  # K. Baths and furnaces, which begin about here, are set in °C.
_QUANTITY = re.compile(r"(?<![^(])(?P<number>-?\d+(?:\.\d+)?)(?:(?P<unit> [^ )]+)|$)")
OTHER = "Other settings"
# For each group: the settings by their names, with their captions. A number may follow a name.
GROUPS = {
    "Set point": {
        "setpoint": "Set point",
        "flow": "Flow",
        "ramp": "Ramp",
        "scan": "Ramp on or off",
        "scan_rate": "Ramp",
        "slew": "Slew",
        "vernier": "Vernier",
    },
    "Control": {
        "control": "Mode",
        "heater_range": "Heater range",
        "heater_output": "Manual output in %",
        "heater_power": "Manual power",
        "cutout": "Cutout",
        "program": "Program",
    },
    "PID": {"P": "P", "I": "I", "D": "D", "band": "Proportional band"},
    "Excitation": {
        "current": "Current",
        "range": "Range",
        "voltage": "Voltage",
        "frequency": "Frequency",
    },
    "Scanner": {"scanner": "Input", "channel": "Input", "autoscan": "Autoscan", "pause": "Pause"},
    "Measurement": {
        "function": "Function",
        "nplc": "Line cycles",
        "averaging": "Averaging",
        "gain": "Range",
        "reference": "Reference resistor",
    },
    OTHER: {},
}


class Place(NamedTuple):
    group: str
    position: int
    caption: str


def place_of(setting: str) -> Place:
    found = re.fullmatch(r"(.*?)(\d*)", setting)
    assert found
    name, number = found.groups()
    for group, captions in GROUPS.items():
        if name in captions:
            caption = captions[name] + (f", input {number}" if number else "")
            return Place(group, list(captions).index(name), caption)
    return Place(OTHER, 0, setting.replace("_", " ").capitalize())


def reading_text(value: float, unit: str) -> str:
    if unit == si_symbol("flow"):
        return f"{value / SCCM:.5g} sccm"
    if unit == si_symbol("rate of temperature"):
        return f"{60 * value:.4g} K/min"
    if unit == "K" and value >= _CELSIUS_FROM:
        return f"{value:.8g} K ({round(value - ICE_POINT, 5):.8g} °C)"
    return format_value(value, None, unit)


class LiveReadings:
    """Writes readings so that they keep their trailing zeros, and do not jump about.

    Each gets as many decimals as its channel has shown so far at that order of magnitude. A fixed
    number of them would claim digits that the instrument does not give.
    """

    def __init__(self) -> None:
        self._decimals: dict[tuple[str, str, int], int] = {}

    def text(self, channel: str, value: float, unit: str) -> str:
        def padded(found: re.Match[str]) -> str:
            number = Decimal(found["number"])
            key = channel, found["unit"] or "", number.adjusted()
            own = len(found["number"].partition(".")[2])
            self._decimals[key] = decimals = max(own, self._decimals.get(key, 0))
            return f"{number:.{decimals}f}{key[1]}"

        return _QUANTITY.sub(padded, reading_text(value, unit))


def setting_text(value: float | str | None, dimension: str) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "—"
    return reading_text(value, si_symbol(dimension))


def as_typed(choice: float | str, dimension: str) -> str:
    """One of a setting's choices, as the logger takes it."""
    return choice if isinstance(choice, str) else f"{choice!r} {si_symbol(dimension)}".strip()
