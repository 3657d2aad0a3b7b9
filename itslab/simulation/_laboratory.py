"""A bench file's simulated apparatus, served on loopback for the real drivers."""

from os import PathLike
from pathlib import Path
from typing import Self

from ..errors import InputError, suggest
from ..instruments import Bench, Clock
from ..instruments.bench import BenchFile
from ..toml_file import TomlFile
from ._apparatus import APPARATUS
from ._calibration_apparatus import CALIBRATION_APPARATUS
from ._wire import Server

_KINDS = APPARATUS | CALIBRATION_APPARATUS


class Laboratory:
    """The bench of a bench file, with its simulated apparatus if it has one.

    If the file has a [simulation] table, the real drivers talk to simulated instruments on
    loopback. If not, they talk to the addresses in the file. Use it in a `with` block.

    Parameters
    ----------
    bench_file : str or path-like
        The bench file.
    not_before : float, default 0
        The earliest time at which the clock starts [s since 1970, UTC].

    Attributes
    ----------
    bench : itslab.instruments.Bench
        The bench, to give to an `Acquisition`.
    clock : itslab.instruments.Clock
        The clock, to give to an `Acquisition`.
    servers : dict of str to Server
        The simulated instruments by name, into which faults can be injected.
    apparatus : object
        The simulated physics, with the true values. Only a simulation has it.

    Raises
    ------
    InputError
        If the bench file has a mistake.
    """

    def __init__(self, bench_file: str | PathLike[str] | TomlFile, not_before: float = 0.0) -> None:
        toml = bench_file if isinstance(bench_file, TomlFile) else TomlFile(Path(bench_file))
        file = toml.validated(BenchFile)
        self.servers: dict[str, Server] = {}
        self.clock = Clock(file.simulation.speed if file.simulation else 1.0, not_before)
        try:
            if table := file.simulation:
                if table.apparatus not in _KINDS:
                    raise toml.error(
                        ["simulation", "apparatus"],
                        f"{table.apparatus!r} is unknown. {suggest(table.apparatus, _KINDS)}",
                    )
                self.apparatus = _KINDS[table.apparatus](self.clock, table.seed)
                for name, instrument in file.instruments.items():
                    with toml.at("instruments", name):
                        if name in self.apparatus.devices:
                            self.servers[name] = Server(self.apparatus.devices[name])
                        elif instrument.driver != "python":
                            # A simulated bench must never reach a real instrument.
                            raise InputError(
                                "this apparatus has no such instrument. "
                                f"{suggest(name, self.apparatus.devices)}"
                            )
            self.bench = Bench(
                toml, {name: server.address for name, server in self.servers.items()}
            )
        except BaseException:
            self._close_servers()
            raise

    def _close_servers(self) -> None:
        for server in self.servers.values():
            server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bench.close()
        self._close_servers()
