"""A conversation with one instrument, which cannot get out of step unnoticed."""

import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress

import pyvisa
from pyvisa import constants

from ...errors import InputError, InstrumentError
from ._line import LineInUse, Wiring, join_line
from .ports import connection_advice, is_serial, serial_attributes, visa_address

_STRAY_TIMEOUTS = 3  # Other lines for this many time-outs, and the reply is not coming.
_TRANSCRIPT_LINES = 500
_QUOTED_CHARACTERS = 100


def _quoted(raw: bytes) -> str:
    """What was received, with its line ends and other control characters in sight."""
    text = raw.decode("latin-1")
    if len(text) > _QUOTED_CHARACTERS:
        half = _QUOTED_CHARACTERS // 2
        text = f"{text[:half]}...{text[-half:]}"
    return ascii(text)


class Link:
    """After any failure, the next exchange starts with `resynchronize`, which the driver supplies.

    Without that, a reply that comes late would answer the next query, and all the rest in turn.
    Links that each name a `station` may share an address. They take turns by `turn`.
    """

    def __init__(
        self,
        name: str,
        address: str,
        *,
        terminators: tuple[str, str],
        serial: Mapping[str, object],
        timeout: float,
        quiet: float,
        visa_library: str,
        resynchronize: Callable[[], None],
        station: str = "",
    ) -> None:
        if not timeout > 0:
            raise InputError(f"the timeout must be positive, not {timeout!r}.")
        self.name, self.address, self.timeout = name, visa_address(address, visa_library), timeout
        self.transcript: deque[tuple[str, str]] = deque(maxlen=_TRANSCRIPT_LINES)
        self._terminators, self._serial = terminators, serial
        self._quiet = quiet if is_serial(self.address) else 0.0
        self._resynchronize, self._station, self._closed = resynchronize, station, False
        self._markers_owed = 0  # Those that were sent and not answered, since all was last well.
        self._asked, self._heard = "", b""  # The last command, and the last line since then.
        wiring = Wiring(terminators, serial_attributes(serial), visa_library)
        try:
            self._line = join_line(self.address, wiring, station)
        except LineInUse as reason:
            raise InstrumentError(f"{name} at {self.address} {reason}") from None
        self.turn = self._line.turn

    def lose_step(self) -> None:
        """What is still on its way may reach any instrument of the line."""
        self._line.in_step.clear()

    def error(self, message: str) -> InstrumentError:
        self.lose_step()
        return InstrumentError(f"{self.name} at {self.address} {message}")

    def _framing(self) -> str:
        sent, expected = self._terminators
        text = f"Commands end with {sent!r}, and replies are read up to {expected!r}."
        if not is_serial(self.address):
            return text
        settings = ", ".join(f"{key} = {value}" for key, value in self._serial.items())
        return f"{text} The port has {settings or 'its default settings'}."

    def _unanswered(self) -> InstrumentError:
        if not self._heard:
            return self.error(
                f"did not answer {self._asked!r} within {self.timeout:g} s. Check that it is on, "
                f"its cable, its baud rate and terminators, and the timeout. {self._framing()}"
            )
        if not self._heard.endswith(self._terminators[1][-1].encode()):
            return self.error(
                f"answered {self._asked!r} with {_quoted(self._heard)}, but did not end the line. "
                f"Check its terminators and its baud rate. {self._framing()}"
            )
        return self.error(
            f"answered {self._asked!r} with {_quoted(self._heard)}, and not with the expected "
            f"reply. Check that it is this model, and not in a continuous mode. {self._framing()}"
        )

    def _attempt(self, action: Callable[[], None]) -> bool:
        """False after a time-out."""
        line = self._line
        time.sleep(max(line.ready_at - time.monotonic(), 0))
        try:
            line.open(self.timeout)
            action()
        except Exception as failure:  # VISA libraries raise all kinds, bare Exception included.
            timed_out = (
                isinstance(failure, pyvisa.VisaIOError)
                and failure.error_code == constants.StatusCode.error_timeout
            )
            if not timed_out or self.address.upper().startswith("TCPIP"):
                line.abort()
            if timed_out:
                return False
            advice = connection_advice(self.address, line.wiring.library)
            raise self.error(f"cannot be reached ({failure}). {advice}") from None
        except KeyboardInterrupt:  # In a notebook, the next cell must not get this reply.
            self.lose_step()
            raise
        finally:
            line.ready_at = time.monotonic() + self._quiet
        return True

    def get_in_step(self) -> None:
        if self._station not in self._line.in_step:
            self._line.in_step.add(self._station)
            self._resynchronize()

    def write(self, command: str, *, bare: bool = False) -> None:
        """Send a command; a `bare` one has no terminator."""
        if re.search(r"[\r\n]", command):
            raise self.error("was not sent a command that holds a line end.")
        self.get_in_step()
        self.transcript.append(("sent", command))
        self._asked, self._heard = command, b""
        message = (command if bare else command + self._terminators[0]).encode("ascii")
        if not self._attempt(lambda: self._line.send(message)):
            raise self._unanswered()

    def read(self) -> str:
        raw = bytearray()
        in_time = self._attempt(lambda: self._line.receive(raw))
        line = raw.decode("latin-1").strip("\r\n")
        if line or (raw and not self._heard):  # The LF left over from a CR LF says less.
            self._heard = bytes(raw)
        if line or in_time:
            self.transcript.append(("received", line))
        is_complete = raw.endswith(self._terminators[1][-1].encode())
        if not in_time or (not is_complete and self.address.upper().endswith("SOCKET")):
            raise self._unanswered()
        return line

    def read_until(self, pattern: str) -> re.Match[str]:
        """Pass over lines until one matches. Only for replies that no other command has."""
        deadline = time.monotonic() + _STRAY_TIMEOUTS * self.timeout
        while not (match := re.fullmatch(pattern, self.read())):
            if time.monotonic() > deadline:
                raise self._unanswered()
        return match

    def query_marker(self, command: str, pattern: str) -> re.Match[str]:
        """Ask what has a reply like no other, and pass over all older replies.

        An instrument that hung may now answer each of the markers that it was sent meanwhile. Only
        the last of those replies shows that nothing else is on its way.
        """
        self.write(command)
        self._markers_owed += 1
        match = self.read_until(pattern)
        self._markers_owed -= 1
        with suppress(InstrumentError):  # It stays silent if it never got the others.
            while self._markers_owed:
                self.read_until(pattern)
                self._markers_owed -= 1
        self._line.in_step.add(self._station)
        return match

    def unexpected(self, advice: str = "Check the model and the cable.") -> InstrumentError:
        """The error for the line that was read last."""
        return self.error(
            f"answered {self._asked!r} with {_quoted(self._heard)}, which is not of the expected "
            f"form. {advice} {self._framing()}"
        )

    def expect(self, pattern: str, line: str) -> re.Match[str]:
        if not (match := re.fullmatch(pattern, line)):
            raise self.unexpected()
        self._markers_owed = 0
        return match

    def query(self, command: str, pattern: str) -> re.Match[str]:
        self.write(command)
        return self.expect(pattern, self.read())

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._line.leave(self._station)
        elif not self._line.stations:  # It was used again after it had been closed.
            self._line.drop()
