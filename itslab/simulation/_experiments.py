"""Small simulated experiments with a known truth, on which to practise the analysis."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import constants

from ..errors import InputError, suggest
from ..scales import MELTING_FEATURES
from ..scales._plts2000 import T_MINIMUM, pressure
from ..thermometers import HeliumProperties
from ._melting import Diaphragm, drift_through
from ._sensors import rhodium_iron

_C2 = 0.014388  # m K: the second radiation constant as the ITS-90 fixes it.


def _simulated(**columns: Any) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    frame.attrs["simulated"] = True
    return frame


def _cycles(low: float, high: float, cycles: int) -> Any:
    up = np.linspace(low, high, 15)
    return np.concatenate([up[:1], *[np.concatenate([up[1:], up[-2::-1]])] * cycles])


def simulate_feature(
    name: str, *, warming: bool = True, noise: float = 0.3, seed: int = 0
) -> pd.DataFrame:
    """A SIMULATED passage through "minimum", "A", "A-B" or "Neel": time_s and p_Pa.

    `noise` is in Pa. The minimum is swept by ±7 mK. Undercooling at A-B is not simulated.

    >>> round(float(simulate_feature("minimum", noise=0)["p_Pa"].min()))
    2931131
    """
    if name not in MELTING_FEATURES:
        raise InputError(f"There is no feature {name!r}. {suggest(name, MELTING_FEATURES)}")
    if name == "minimum":
        p = pressure(T_MINIMUM + np.linspace(-7e-3, 7e-3, 400) * (1 if warming else -1))
    else:
        p = drift_through(name, 400, warming)
    scatter = np.random.default_rng(seed).normal(0, noise, len(p))
    return _simulated(time_s=10.0 * np.arange(len(p)), p_Pa=p + scatter)


def simulate_sensor_cycling(
    sensor: Diaphragm, cycles: int, *, noise: float = 2.0, seed: int = 0
) -> pd.DataFrame:
    """SIMULATED cycles of a melting-pressure sensor from 2.9 MPa to 3.46 MPa: p_Pa and C_F.

    `noise` is that of the reference, in Pa.
    """
    p = _cycles(2.9e6, 3.46e6, cycles)
    scatter = np.random.default_rng(seed).normal(0, noise, len(p))
    return _simulated(p_Pa=p + scatter, C_F=sensor.follow(p))


def simulate_gauge_cycling(
    full_scale: float,
    *,
    nonlinearity: float,
    hysteresis: float,
    noise: float,
    cycles: int = 3,
    seed: int = 0,
) -> pd.DataFrame:
    """SIMULATED cycles of a zeroed diaphragm gauge against a perfect standard: p_Pa, reading_Pa.

    All in Pa. At half scale the gauge reads low by `nonlinearity`, and lags by `hysteresis`.
    """
    p = _cycles(0, full_scale, cycles)
    bow = 4 * p / full_scale * (1 - p / full_scale)
    error = -bow * (nonlinearity + hysteresis * np.sign(np.diff(p, prepend=0)))
    scatter = np.random.default_rng(seed).normal(0, noise, len(p))
    return _simulated(p_Pa=p, reading_Pa=p + error + scatter)


def simulate_gas_bulb(t: Any, density: float) -> Any:
    """The SIMULATED pressure in Pa of a rigid bulb of ⁴He at `t` in K and `density` in mol/m³.

    It follows the virial equation to the third coefficient, with no dead space and no noise.

    >>> round(float(simulate_gas_bulb(20.0, 1.0)), 1)
    166.3
    """
    helium, t = HeliumProperties(), np.asarray(t, dtype=float)
    z = 1 + density * (helium.b(t)[0] + density * helium.c(t)[0])
    return density * constants.R * t * z


def simulate_radiometer(
    t: Any, wavelength: float, *, readings: int = 30, noise: float = 1e-4, seed: int = 0
) -> Any:
    """SIMULATED photocurrents in A of a linear, monochromatic radiometer that views a blackbody.

    `t` is in K, `wavelength` in m, and `noise` is relative.
    """
    current = 1e-3 / np.expm1(_C2 / (wavelength * t))
    return current * np.random.default_rng(seed).normal(1, noise, readings)


def write_thermometer_table(
    path: str | PathLike[str], *, noise: float = 1e-4, seed: int = 0
) -> Path:
    """Write SIMULATED calibration points of `rhodium_iron`, from 0.7 K to 24 K.

    The file has semicolons and decimal commas, as many spreadsheets write them. `noise` is the
    scatter of the temperatures in K. The twelfth point is spoilt by twenty times that.
    """
    true = np.geomspace(0.7, 24, 36)
    stated = true + np.random.default_rng(seed).normal(0, noise, len(true))
    stated[11] += 20 * noise
    rows = (
        f"{t:.6f};{1e3 * noise:g};{r:.7f}".replace(".", ",")
        for t, r in zip(stated, rhodium_iron(true), strict=True)
    )
    with Path(path).open("x", encoding="utf-8") as file:
        file.write("\n".join(["# Simulated data", "T (K);u_T (mK);R (ohm)", *rows, ""]))
    return Path(path)
