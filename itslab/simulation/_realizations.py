"""A fixed point realized by its usual procedure, with the habits of its substance.

Sizes follow the Guide's parts 2.2 to 2.4 where those give any. The others are made up.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Floats
from ..errors import InputError
from ..scales import fixed_point
from ._cell import FixedPointCell, platinum

_ROOM = 295.0  # K
_IN_AIR = 150.0  # s, the time constant of a thermometer that has been taken out.
_TO_FURNACE = 150.0  # s, that of the cell in its furnace.
_LATENT = 200.0  # K, the heat of fusion over the heat capacity.
_AFTERWARDS = 1800.0  # s, for which the log goes on when all has frozen or melted.
_STAY = 6  # Readings at each current.
_LONG_STEM_HEATING = 0.6e-3  # K, at 1 mA.
# K/W. At 5 mA and below neon this gives less than 0.2 mK, as in the Guide's part 5, section 3.2.1.
_CAPSULE_HEATING = 24.0


class _Freeze(NamedTuple):
    """All in K. Where the undercooling is deep, the cell is cooled fast, by cold gas."""

    undercooling: float
    cooling: float  # Per minute, until the metal nucleates.
    furnace: float  # Below the fixed point, from then on.
    is_induced: bool = True  # Whether the thermometer is taken out for a minute, to chill the well.


class _Melt(NamedTuple):
    start: float  # K below the fixed point.
    furnace: float  # K above it.


class _Pulses(NamedTuple):
    """A sealed cell with a capsule SPRT."""

    capacity: float  # J/K, of the sample and of about 50 g of copper.
    rise: float = 0.0  # K, across the melt and straight in F.
    premelting: float = 0.0  # K, the depression at the start of the melt.
    recovery: float = 60.0  # s
    milliamps: float = 1.0  # The lower of the two measuring currents.


_HABITS: dict[str, _Freeze | _Melt | _Pulses] = {
    # The catalyst melts the hydrogen beside it early.
    "e-H2": _Pulses(1.0, premelting=3e-4, milliamps=5.0),
    "Ne": _Pulses(2.0, rise=2e-4, recovery=120.0, milliamps=5.0),
    "O2": _Pulses(7.0),
    "Ar": _Pulses(11.0, premelting=1e-4),
    "Hg": _Melt(2.0, 1.0),
    "Ga": _Melt(5.0, 1.0),  # It undercools by nearly 30 K, and so is only melted.
    "In": _Freeze(0.3, 0.1, 1.0),
    "Sn": _Freeze(6.0, 0.5, 1.0, is_induced=False),
    "Zn": _Freeze(0.08, 0.1, 1.0),
    "Al": _Freeze(0.5, 0.1, 0.9),
    "Ag": _Freeze(0.4, 0.1, 1.0),
}


def _freeze(habits: _Freeze, pure: float, depression: float, seconds: float) -> Iterator[float]:
    cell = FixedPointCell(pure, _LATENT + 2, depression, _LATENT, habits.undercooling)
    while not cell.seeded:
        yield cell.step(seconds, -habits.cooling / 60)
    furnace = pure - habits.furnace
    yield from cell.in_furnace(furnace, seconds, round(120 / seconds), _TO_FURNACE)
    for _ in range(round(60 / seconds) if habits.is_induced else 0):
        sensor = cell.sensor + (_ROOM - cell.sensor) * -np.expm1(-seconds / _IN_AIR)
        cell.in_furnace(furnace, seconds, 1, _TO_FURNACE)
        cell.sensor = sensor
        yield sensor
    length = _LATENT * _TO_FURNACE / habits.furnace + _AFTERWARDS
    yield from cell.in_furnace(furnace, seconds, round(length / seconds), _TO_FURNACE)


def _melt(habits: _Melt, pure: float, depression: float, seconds: float) -> Iterator[float]:
    cell = FixedPointCell(pure, -habits.start, depression, _LATENT)
    yield from cell.in_furnace(pure - habits.start, seconds, round(_AFTERWARDS / seconds))
    length = _LATENT * _TO_FURNACE / habits.furnace + 2 * _AFTERWARDS
    yield from cell.in_furnace(pure + habits.furnace, seconds, round(length / seconds), _TO_FURNACE)


def _pulses(
    habits: _Pulses, pure: float, depression: float, seconds: float
) -> tuple[Floats, Floats]:
    """Temperatures and the heater's power. Each pulse of 1.2 J melts a tenth."""
    start, fusion = -3.15, 12.0  # J, from the solid at its triple point.
    power, leak, resistance = 5e-3, 5e-6, 1.0  # W, W, K/W
    capacity, latent = habits.capacity, fusion / habits.capacity
    pulse, rest = round(240 / seconds), round(1440 / seconds)
    heater = np.tile(np.repeat([0.0, power], [rest, pulse]), 15)[:-pulse]
    cell = FixedPointCell(pure, start / capacity, depression, latent, lag=20)
    overheating, readings = 0.0, []
    for watts in np.roll(heater, 1) + leak:
        seen = cell.step(seconds, watts / capacity)
        overheating += (watts * resistance - overheating) * -np.expm1(-seconds / habits.recovery)
        melted = np.clip(cell.heat / latent, 0, 1)
        shape = habits.rise * (1 - melted) + habits.premelting * np.exp(-melted / 0.04)
        readings.append(seen + overheating - shape)
    return np.array(readings), heater


def simulate_fixed_point(
    name: str, *, shift: float = 0.0, depression: float = 1e-4, seed: int = 0
) -> pd.DataFrame:
    """Make the SIMULATED log of an SPRT in a fixed-point cell, from start to end.

    A metal from indium up is cooled until it nucleates, recalesces and freezes. But for tin, the
    thermometer is then taken out for a minute. Mercury and gallium are melted, and the gases are
    melted in pulses. In water, the thermometer only settles.

    Parameters
    ----------
    name : str
        The fixed point, from "e-H2" to "Ag".
    shift : float, default 0.0
        How much warmer than the fixed point the pure substance is at the sensor [K].
    depression : float, default 1e-4
        By how much impurities lower the liquidus [K]. They stay in the liquid.
    seed : int, default 0
        Of the noise.

    Returns
    -------
    log : pandas.DataFrame
        The columns ``Time (s)``, ``R (ohm)`` and ``I (mA)``, and for pulses ``Heater (mW)``. The
        current is 1 mA and √2 mA in turn, or five times that for hydrogen and neon. In the gases
        the thermometer heats itself by 24 K/W, and elsewhere by 0.6 mK at 1 mA.

    Raises
    ------
    InputError
        If an SPRT is not calibrated in a cell at this point.
    """
    point, seconds, heater = fixed_point(name), 40.0, {}
    pure, habits = point.t90 + shift, _HABITS.get(point.name)
    if isinstance(habits, _Pulses):
        t, watts = _pulses(habits, pure, depression, seconds)
        heater = {"Heater (mW)": 1e3 * watts}
    elif isinstance(habits, _Freeze):
        t = np.fromiter(_freeze(habits, pure, depression, seconds), float)
    elif isinstance(habits, _Melt):
        t = np.fromiter(_melt(habits, pure, depression, seconds), float)
    elif point.name == "H2O":
        t = pure - depression + 0.02 * np.exp(-np.arange(240) / 5)
    else:
        raise InputError(f"There is no simulated cell for {point.name}.")
    current = np.where((np.arange(len(t)) + _STAY // 2) // _STAY % 2, np.sqrt(2), 1.0)
    if isinstance(habits, _Pulses):
        current *= habits.milliamps
        self_heating = _CAPSULE_HEATING * (1e-3 * current) ** 2 * platinum(t)
    else:
        self_heating = _LONG_STEM_HEATING * current**2
    noise = np.random.default_rng(seed).normal(0, 2e-8 if pure < 30 else 1e-6, len(t))
    columns = {
        "Time (s)": seconds * np.arange(len(t)),
        "R (ohm)": platinum(t + self_heating) + noise,
        "I (mA)": current,
    }
    log = pd.DataFrame(columns | heater)
    log.attrs["simulated"] = True
    return log
