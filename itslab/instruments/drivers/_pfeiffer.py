"""Pfeiffer TPG 26x and 36x gauge controllers."""

import re

from ...units import unit_for
from .base import Reading, VisaInstrument

_STATUS = (
    "ok",
    "under range",
    "over range",
    "sensor error",
    "off",
    "no sensor",
    "identification error",
)
_ACK, _ENQ = "\x06", "\x05"
_UNITS = ("mbar", "Torr", "Pa", "mTorr", "hPa")  # By their codes. The next code stands for volts.
_MOST_GAUGES = 6  # Of a TPG 366.


class TPG26x(VisaInstrument):
    """A Pfeiffer TPG 261, 262, 361, 362 or 366 gauge controller.

    The channels are "pressure1", "pressure2" and so on [Pa], one for each gauge.

    Parameters
    ----------
    address : str
        The VISA address, such as "ASRL3::INSTR" or "GPIB0::28::INSTR".
    timeout : float, optional
        How long to wait for a reply [s]. Each driver has its own default.
    serial : mapping, optional
        "baud_rate", "data_bits" or "parity", where they differ from the driver's defaults.
    visa_library : str, default "@py"
        The VISA library, as PyVISA takes it. "@py" is pyvisa-py.
    """

    model = "Pfeiffer TPG 26x"
    unconfirmed = ("The Inficon VGC50x speaks alike, but its unit codes were not read.",)
    channels = {f"pressure{n + 1}": "Pa" for n in range(_MOST_GAUGES)}

    def _ask(self, name: str, pattern: str) -> re.Match[str]:
        self.link.query(name, _ACK)
        self.link.write(_ENQ, bare=True)
        return self.link.expect(pattern, self.link.read())

    def _marker_reply(self) -> str:
        self.link.query_marker("TID", _ACK)
        self.link.write(_ENQ, bare=True)
        return self.link.read_until(r"[A-Za-z][\w/ ]*(?:,.*)?")[0]

    def passive_channels(self) -> list[str]:
        return list(self.channels)[: len(self.identify().split(","))]

    def _read(self, channel: str) -> Reading:
        # The unit is asked each time, because the front panel can change it.
        code = int(self._ask("UNI", "[0-5]")[0])
        if code == len(_UNITS):
            raise self.link.error("is set to show volts. Set it to a unit of pressure.")
        unit = unit_for(_UNITS[code], "pressure")
        reply = self._ask(f"PR{channel[-1]}", r"([0-6]), ?([+-]?\d\.\d{4}E[+-]\d\d?)")
        return Reading(float(reply[2]) * unit.factor, _STATUS[int(reply[1])], reply[0])
