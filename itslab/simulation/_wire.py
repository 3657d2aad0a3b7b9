"""Simulated instruments on a loopback socket or a pseudo-terminal, with faults to inject."""

import os
import queue
import re
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, Self, get_args

from ..errors import InputError
from ._devices import Device

Fault = Literal["silence", "late", "split", "garbled", "disconnect", "overload"]


class Server:
    """Serves one `device` at `address` to the real driver. `serial` needs Linux or macOS."""

    def __init__(self, device: Device, *, serial: bool = False) -> None:
        self.device = device
        self.received: list[str] = []
        self.delay = 0.5  # Of a late or split reply, in wall seconds.
        self._faults: queue.SimpleQueue[tuple[Fault | None, str]] = queue.SimpleQueue()
        self._next: tuple[Fault | None, str] | None = None
        self._closed = threading.Event()
        if serial:
            import tty  # Not on Windows.

            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            self.address = f"ASRL{os.ttyname(self._slave)}::INSTR"
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.address = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        self._thread = threading.Thread(
            target=self._serve_serial if serial else self._serve_socket, daemon=True
        )
        self._thread.start()

    def inject(self, fault: Fault | None, count: int = 1, command: str = "") -> None:
        """Spoil the next `count` replies to commands of this pattern; None lets them pass."""
        if fault is not None and fault not in get_args(Fault):
            raise InputError(f"The faults are {', '.join(get_args(Fault))}.")
        for _ in range(count):
            self._faults.put((fault, command))

    def _serve_socket(self) -> None:
        with self._listener:
            while self._ready(self._listener):
                with suppress(OSError), self._listener.accept()[0] as client:
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._converse(partial(self._receive, client), client.sendall, True)

    def _receive(self, client: socket.socket) -> bytes:
        return client.recv(4096) if self._ready(client) else b""

    def _serve_serial(self) -> None:
        self._converse(
            lambda: os.read(self._master, 4096) if self._ready(self._master) else b"",
            lambda data: os.write(self._master, data),
            False,
        )
        os.close(self._master)
        os.close(self._slave)

    def _ready(self, source: socket.socket | int) -> bool:
        while not self._closed.is_set():
            if select.select([source], [], [], 0.1)[0]:
                return True
        return False

    def _fault_for(self, command: str) -> Fault | None:
        if self._next is None and not self._faults.empty():
            self._next = self._faults.get()
        if self._next is None or not re.search(self._next[1], command):
            return None
        fault, self._next = self._next[0], None
        return fault

    def _converse(
        self, receive: Callable[[], bytes], send: Callable[[bytes], object], can_hang_up: bool
    ) -> None:
        pending = ""
        while data := receive():
            *commands, pending = re.split(r"[\r\n]+|(?<=\x05)", pending + data.decode("latin-1"))
            for command in filter(None, commands):
                self.received = [*self.received[-999:], command]
                fault = self._fault_for(command)
                if fault == "disconnect" and can_hang_up:
                    return
                self.device.overloaded = fault == "overload"
                reply = "".join(
                    line + self.device.terminator for line in self.device.respond(command)
                ).encode("latin-1")
                middle = max(len(reply.rstrip()) * 2 // 3, 0)
                if fault == "garbled" and reply:
                    reply = reply[:middle] + b"\xb0" + reply[middle + 1 :]
                if fault == "split":
                    send(reply[:middle])
                    reply = reply[middle:]
                time.sleep(self.delay * (fault in ("late", "split")))
                if fault not in ("silence", "disconnect"):
                    send(reply)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(5)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
