"""The Fluke (DHI) PG7601 piston gauge."""

from ...units import find_unit
from ._base import NUMBER, Reading, VisaInstrument

_BUSY = {"A": "spinning up", "D": "braking", "R": "raising the piston", "L": "loading masses"}


class PG7601(VisaInstrument):
    """`pressure` is computed by the gauge from its load, every 2 s. It is no measurement."""

    model = "Fluke PG7601"
    unconfirmed = (
        "Only the layouts of the replies to PR and PPOS are known, not one real reply.",
        "Terminators and serial settings: CR LF and 2400 baud, 7 bits, even parity are guesses "
        "from a sister model.",
    )
    usual_serial = {"baud_rate": 2400, "data_bits": 7, "parity": "even"}
    usual_timeout = 5.0
    marker = ("PISTON", r"PISTON=\d+")
    channels = {"pressure": "Pa", "height": "m"}

    def _read(self, channel: str) -> Reading:
        if channel == "height":
            reply = self.link.query("PPOS", rf"\s*({NUMBER})\s*(?:mm)?\s*,\s*{NUMBER}[ a-z/]*")
            return Reading(
                1e-3 * float(reply[1]),
                "ok" if abs(float(reply[1])) < 4.5 else "at its stop",
                reply[0],
            )
        reply = self.link.query("PR", rf"(R |NR)([ A-Z]) +({NUMBER}) +(\w+?) *([agd])\s*")
        ready, activity, number, symbol, mode = reply.groups()
        if (unit := find_unit(symbol)) is None or unit.dimension != "pressure":
            raise self.link.error(f"is set to the unit {symbol!r}. Set it to Pa or kPa.")
        status = (
            _BUSY.get(activity, "busy")
            if activity != " "
            else "not ready"
            if ready == "NR"
            else "ok"
            if mode == "a"
            else "not absolute"
        )
        return Reading(float(number) * unit.factor, status, reply[0])
