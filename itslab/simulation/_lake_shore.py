"""The far end of the Lake Shore drivers: a heater's loop with its units, ramp and limit."""

import math
from collections.abc import Callable

from ._devices import Device, Source

_KELVIN = 1  # The code of that unit.
_STEADY_OUTPUT = 30.0  # % of the range in a closed loop, if no apparatus gives one. Made up.


class _Heater(Device):
    """`advance` lets time pass. `before_change` lets the apparatus catch up first.

    `fault` holds status bits that stay, where `overloaded` spoils one reply. `loop_output` is the
    heater's output in a closed loop [%]. The PID values are stored, and have no effect.
    """

    _OVER_RANGE_BIT: int

    def __init__(self, kelvin: Source, model: int, output: str) -> None:
        self._kelvin, self._model, self._output = kelvin, model, output
        self.before_change: Callable[[], None] = lambda: None
        self.fault, self._status, self._working = 0, 0, 0.0
        self.loop_output = _STEADY_OUTPUT
        self._range = "HTRRNG" if model == 370 else "RANGE"
        self._values = {
            (name, output): text
            for name, text in (
                (self._range, "0"),
                ("SETP", "+0.00000E+00"),
                ("MOUT", "+0.0"),
                ("PID", "+10.0,+20.0,+0.0"),
                ("RAMP", "0,+1.0"),
            )
        }

    def _loop(self) -> tuple[bool, str, int]:
        """Whether it is closed, its input, and the code of its units."""
        raise NotImplementedError

    def _reading(self, query: str, which: str) -> str | None:
        raise NotImplementedError

    def _sees_input(self) -> bool:
        return not self.fault

    def field(self, name: str, which: str | None = None, i: int = 0) -> float:
        return float(self._values[name, self._output if which is None else which].split(",")[i])

    @property
    def controlling(self) -> bool:
        return self._loop()[0] and self.field(self._range) > 0

    def advance(self, seconds: float, kelvin: float) -> float | None:
        """The temperature to which the heater drives: None if it is off, infinite in a runaway."""
        most = self.field("RAMP", i=1) / 60 * seconds if self.field("RAMP") else math.inf
        left = self.field("SETP") - self._working
        self._working = (
            self.field("SETP") if abs(left) <= most else self._working + math.copysign(most, left)
        )
        _, name, units = self._loop()
        if 0 < float(self._values.get(("TLIMIT", name), 0)) < kelvin:
            self._values[self._range, self._output] = "0"
        if not self.controlling:
            return None
        if not self._sees_input():
            return kelvin
        return self._working if units == _KELVIN else math.inf  # No sensor gets to 1 Ω.

    def _status_of_reading(self) -> None:
        self._status = self._OVER_RANGE_BIT if self.overloaded else self.fault

    def _query(self, name: str, which: str) -> str | None:
        if name in ("SETP", "RAMPST", "HTR", self._range):
            self.before_change()
        if name == "*IDN":
            return f"LSCI,MODEL{self._model},SIMULATED,1.3"
        if name == "SETP":
            return f"{self._working:+.5E}"
        if name == "RAMPST":
            return str(int(self._working != self.field("SETP")))
        if name == "RDGST":
            return f"{self._status:03d}"
        if name == "HTR":
            manual = self.field("MOUT") if self.field(self._range) else 0.0
            return f"{self.loop_output if self.controlling else manual:+.3f}"
        return self._values.get((name, which)) or self._reading(name, which)

    def respond(self, command: str) -> list[str]:
        name, _, rest = command.partition(" ")
        if name.endswith("?"):
            reply = self._query(name[:-1], rest)
            return [] if reply is None else [reply]
        which, _, fields = ("", "", rest) if (name, "") in self._values else rest.partition(",")
        self.before_change()
        if (name, which) in self._values:
            self._values[name, which] = fields
        if name == "RAMP" and not self.field("RAMP"):  # A ramp that is cut short stays there.
            self._values["SETP", self._output] = repr(self._working)
        elif name == "SETP" and not self.field("RAMP"):
            self._working = self.field("SETP")
        return []


class ResistanceBridge(_Heater):
    """A Lake Shore 370 or 372. `resistance` takes the input's number and its current."""

    _OVER_RANGE_BIT = 16

    def __init__(
        self, resistance: Callable[[int, float], float], kelvin: Source, model: int = 372
    ) -> None:
        is_372 = model == 372
        super().__init__(kelvin, model, "0" if is_372 else "")
        self._resistance, self._input = resistance, "INTYPE" if is_372 else "RDGRNG"
        self._held: dict[tuple[str, str], str] = {}  # The last readings of inputs not scanned.
        self._values["SCAN", ""] = "01,0"
        if is_372:
            self._values["OUTMODE", "0"] = "0,A,0,0,0,1"
            self._values["HTRSET", "0"] = "+120.000,0,+0000.00,1"
        else:
            self._values |= {("CMODE", ""): "4", ("CSET", ""): "01,0,1,001,1,8,+120.000"}
        for n in [*map(str, range(1, 17)), *(["A"] if is_372 else [])]:
            self._values |= {
                (self._input, n): "1,17,0,09,0,1" if is_372 else "1,17,09,0,0",
                ("INSET", n): "1,007,003,21,1",
                ("FILTER", n): "0,10,10",
            }
            if is_372:
                self._values["TLIMIT", n] = "+0000"

    def _loop(self) -> tuple[bool, str, int]:
        if self._model == 370:
            name, units = str(int(self.field("CSET"))), int(self.field("CSET", i=2))
            return self.field("CMODE") == 1, name, units
        name = self._values["OUTMODE", "0"].split(",")[1].lstrip("0")
        return self.field("OUTMODE") == 5, name, int(self.field("INTYPE", name, 5)) if name else 0

    @property
    def full_power(self) -> float:
        """Of the present heater range [W]. Range 8 is 100 mA. Each step down gives a tenth."""
        ohms = self.field("HTRSET") if self._model == 372 else self.field("CSET", i=6)
        return 0.1**2 * ohms * 10 ** (self.field(self._range) - 8)

    def _is_scanned(self, name: str) -> bool:
        return name in ("A", str(int(self.field("SCAN", "")))) or bool(self.field("SCAN", "", 1))

    def _sees_input(self) -> bool:
        return super()._sees_input() and self._is_scanned(self._loop()[1])

    def _reading(self, query: str, which: str) -> str | None:
        if query not in ("RDGR", "RDGK"):
            return None
        self._status_of_reading()
        if not self._is_scanned(which):
            return self._held.get((query, which), f"{0:+.5E}")
        n = "1" if which == "A" else which
        current = 10 ** ((self.field(self._input, n, 1) - 1) / 2 - 12)
        value = self._resistance(int(n), current) if query == "RDGR" else self._kelvin()
        return f"{value * (1.2 if self.overloaded else 1):+.5E}"

    def respond(self, command: str) -> list[str]:
        if command.startswith("SCAN "):
            left = str(int(self.field("SCAN", "")))
            for query in ("RDGR", "RDGK"):
                self._held[query, left] = self._reading(query, left) or ""
        return super().respond(command)


class TemperatureController(_Heater):
    """A Lake Shore 336 or 350, with a resistance thermometer on each input, and output 1."""

    _OVER_RANGE_BIT = 128

    def __init__(self, kelvin: Source, resistance: Source, model: int = 336) -> None:
        super().__init__(kelvin, model, "1")
        self._resistance = resistance
        self._values |= {("OUTMODE", "1"): "0,1,0", ("HTRST", "1"): "0"}
        for name in "ABCD":
            self._values["INTYPE", name] = "3,1,0,1,1" if model == 336 else "3,1,0,1,1,0"
            self._values["TLIMIT", name] = "+0000"

    def _loop(self) -> tuple[bool, str, int]:
        name = " ABCD"[int(self.field("OUTMODE", i=1))].strip()
        return self.field("OUTMODE") == 1, name, int(self.field("INTYPE", name, 4)) if name else 0

    def _reading(self, query: str, which: str) -> str | None:
        if query not in ("KRDG", "SRDG"):
            return None
        self._status_of_reading()
        value = self._kelvin() if query == "KRDG" else self._resistance()
        return f"{0 if self._status else value:+#.6g}"
