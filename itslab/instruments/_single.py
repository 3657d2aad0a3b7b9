"""A bench file for one instrument, so that a notebook can open it without writing one."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import tomlkit

from ..bundled import example_benches
from ..errors import InputError
from ..toml_file import TomlFile
from .bench import described
from .drivers import Instrument

_SIMULATED = "simulated"
_NAME = "instrument"
# What a front panel shows beside the first channel.
_USUAL = ("I", "I1", "power", "heater_output")


def _usual_channels(instrument: Instrument) -> list[str]:
    """Its first channel, with the measuring current and the heater's output if it has them."""
    names = list(instrument.channels)
    return list(dict.fromkeys([*names[:1], *(name for name in _USUAL if name in names)]))


def _simulated(driver: str) -> tuple[str, dict[str, object], dict[str, object]]:
    """The name and table of such an instrument in an example bench, and what goes with it."""
    drivers = set()
    for path in example_benches().values():
        bench = TomlFile(path).content
        for name, table in bench["instruments"].items():
            drivers.add(table["driver"])
            if table["driver"] == driver:
                safe_state = {k: x for k, x in bench.get("safe_state", {}).items() if k == name}
                rest = {key: bench[key] for key in ("interval", "simulation")}
                return name, table, rest | {"safe_state": safe_state}
    raise InputError(
        f"No simulated bench has a {driver!r}. They have {', '.join(sorted(drivers))}."
    )


def bench_text(
    driver: str,
    address: str,
    channels: Sequence[str] | None,
    safe_state: Mapping[str, object] | None,
    options: Mapping[str, object],
) -> str:
    """The text has been checked. Nothing is sent to the instrument."""
    if isinstance(channels, str) or (channels is not None and not len(channels)):
        raise InputError('channels is a list of one or more, as in channels=["TA"].')
    if not isinstance(safe_state, Mapping | None):
        raise InputError('safe_state is a dictionary, as in safe_state={"setpoint": "30 °C"}.')
    options = {key: value for key, value in options.items() if value is not None}
    name, table, rest = (
        _simulated(driver)
        if address == _SIMULATED
        else (_NAME, {"driver": driver, "address": address}, {})
    )
    if safe_state is not None:
        rest["safe_state"] = {name: dict(safe_state)}
    content = {"format": 1, **rest, "instruments": {name: {**table, **options}}, "channels": {}}
    try:
        file = TomlFile(Path("bench.toml"), tomlkit.dumps(content).encode(), driver)
    except TypeError as error:
        raise InputError(
            f'Write each value as a bench file has it, like "3.2 K": {error}'
        ) from None
    with described(file) as bench:
        instrument = bench.instruments[name]
        chosen = _usual_channels(instrument) if channels is None else channels
        content |= {"title": instrument.model, "channels": {x: f"{name}.{x}" for x in chosen}}
    return tomlkit.dumps(content)
