"""The MKS 670 read-out of a capacitance diaphragm gauge."""

from typing import Any

from ...units import unit_for
from ._base import Reading, Setting, VisaInstrument

_GAINS = ("1", "0.1", "0.01", "auto")
_VALUE = r"(-?\d+\.\d+E[+-]?\d+)"


class MKS670(VisaInstrument):
    """Give the `unit` that it displays, and the head's `full_scale` in Pa: it tells neither.

    Its two buses speak different languages. `bus` is "serial" or "gpib", by default as the address.
    """

    model = "MKS 670"
    unconfirmed = (
        "Its replies on error and over range: anything past full_scale counts as over range.",
        "The gain can be set on RS-232 only.",
    )
    terminators = ("\r", "\r")
    channels = {"pressure": "Pa"}

    def __init__(
        self, address: str, *, unit: str, full_scale: float, bus: str | None = None, **options: Any
    ) -> None:
        self._factor, self._full_scale = unit_for(unit, "pressure").factor, float(full_scale)
        super().__init__(address, **options)
        if bus == "gpib" or (bus is None and self.on_gpib):
            self.marker, self._query = (
                ("*IDN?", r"MKS Instruments.*"),
                (":meas:func", f"MEASURING  {_VALUE}"),
            )
        else:
            self.marker, self._query = ("@170?", r"@170 ?\d"), ("@020?", f"@020 {_VALUE}")
            self.settings = {
                "gain": Setting(
                    lambda gain: self.link.query(f"@170{_GAINS.index(gain)}", "@.*"),
                    lambda: _GAINS[int(self.link.query("@170?", r"@170 ?([0-3])")[1])],
                    choices=_GAINS,
                )
            }

    def _read(self, channel: str) -> Reading:
        reply = self.link.query(*self._query)
        p = float(reply[1]) * self._factor
        return Reading(p, "ok" if abs(p) <= self._full_scale else "over range", reply[0])
