"""A bench file's simulated apparatus, served on loopback for the real drivers."""

from os import PathLike
from pathlib import Path
from typing import Self

from .._bundled import bundled
from ..errors import InputError, suggest
from ..files._toml import TomlFile
from ..instruments import Bench, Clock
from ..instruments._bench import BenchFile
from ._apparatus import APPARATUS
from ._wire import Server


def example_benches() -> dict[str, Path]:
    """The bundled bench files, all simulated, by name."""
    return {
        file.parent.name: file for file in sorted(bundled("data", "benches").glob("*/bench.toml"))
    }


class Laboratory:
    """`bench` and `clock` for an `Acquisition`. If the file has a [simulation], its `apparatus` is
    started, and `servers` has one for each instrument, where faults can be injected."""

    def __init__(self, bench_file: str | PathLike[str], not_before: float = 0.0) -> None:
        toml = TomlFile(Path(bench_file))
        file = toml.validated(BenchFile)
        self.servers: dict[str, Server] = {}
        self.clock = Clock(file.simulation.speed, not_before) if file.simulation else Clock()
        try:
            if table := file.simulation:
                if table.apparatus not in APPARATUS:
                    raise toml.error(
                        ["simulation", "apparatus"],
                        f"{table.apparatus!r} is unknown. {suggest(table.apparatus, APPARATUS)}",
                    )
                self.apparatus = APPARATUS[table.apparatus](self.clock, table.seed)
                for name, instrument in file.instruments.items():
                    with toml.at("instruments", name):
                        if name in self.apparatus.devices:
                            self.servers[name] = Server(self.apparatus.devices[name])
                        elif (
                            instrument.driver != "python"
                        ):  # Never a real instrument on a simulated bench.
                            raise InputError(
                                "this apparatus has no such instrument. "
                                f"{suggest(name, self.apparatus.devices)}"
                            )
            self.bench = Bench(
                bench_file, {name: server.address for name, server in self.servers.items()}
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
