"""A whole simulated melting-curve run, written as a laboratory would have it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..scales import MELTING_FEATURES
from ..scales._plts2000 import T_MINIMUM, pressure
from ._logs import write_log
from ._melting import Diaphragm, drift_through

TEMPERATURES = (0.001, 0.002, 0.005, 0.015, 0.05, 0.1, 0.2, 0.25, 0.4, 0.5, 0.65, 0.75)
_NOISE = 1.5e-18  # F, which is 0.3 Pa.
_RUN_FILE = """format = 1
method = "melting-curve"
title = "PLTS-2000 from a capacitive melting-pressure sensor"
simulated = true

[readings]
file = "readings.csv"
time = "Time"
point = "Point"
capacitance = "C (pF)"
rough_temperature = "Platform (mK)"

[transducer]
file = "transducer.csv"
pressure = "Reference (MPa)"
capacitance = "C (pF)"

[[feature]]
name = "minimum"
file = "minimum.csv"

[[feature]]
name = "{feature}"
file = "transition.csv"
"""


def write_melting_run(
    folder: Path,
    seed: int = 0,
    *,
    sensor: Diaphragm | None = None,
    feature: str = "Neel",
    warming: bool = True,
    stepped: bool = True,
    blurred: bool = False,
    cycles: int = 3,
    temperatures: Sequence[float] = TEMPERATURES,
) -> Path:
    """Write the logs and the run file, whose path is returned.

    The reference gauge is off by a head, an offset and a gain. With `blurred`, each feature also
    appears displaced by its published resolution. The sensor goes through the whole history in
    order, so each reading has the hysteresis that its past gives it.
    """
    random, sensor = np.random.default_rng(seed), sensor or Diaphragm()

    def read(pressures: Any) -> tuple[Any, str]:
        return 1e12 * (sensor.follow(pressures) + random.normal(0, _NOISE, len(pressures))), ".7f"

    def blur(name: str) -> float:
        return float(blurred * random.normal(0, MELTING_FEATURES[name].resolution))

    up = np.linspace(2.9e6, 3.46e6, 15)
    cell = np.concatenate([up[:1], *[np.concatenate([up[1:], up[-2::-1]])] * cycles])
    reference = (cell - 680 - 5e-5 * (cell - 2.9e6)) * random.normal(1, 3e-5) + random.normal(
        0, 100
    )
    reference += random.normal(0, 2, len(cell))
    write_log(
        folder / "transducer.csv",
        {"Reference (MPa)": (reference / 1e6, ".7f"), "C (pF)": read(cell)},
    )

    sensor.capacitance(3.37e6)  # The filling.
    offsets = np.repeat(np.arange(-14, 15), 8) if stepped else np.linspace(-14, 14, 232)
    t = T_MINIMUM + 5e-4 * (np.concatenate([offsets[::-1], offsets]) + random.uniform(-0.5, 0.5))
    write_log(folder / "minimum.csv", {"C (pF)": read(pressure(t) + blur("minimum"))}, 30)

    trace = drift_through(feature, 400, warming, random.uniform(0.35, 0.65)) + blur(feature)
    write_log(folder / "transition.csv", {"C (pF)": read(trace)}, 10)

    pressures: list[float] = []
    labels: list[str] = []
    for number, (before, kelvin) in enumerate(
        zip((0.001, *temperatures), temperatures, strict=False), 1
    ):
        if before < T_MINIMUM < kelvin:  # On the way, the pressure goes through the minimum.
            pressures, labels = [*pressures, pressure(T_MINIMUM)], [*labels, ""]
        pressures, labels = pressures + [pressure(kelvin)] * 20, labels + [str(number)] * 20
    true = np.array([temperatures[int(label) - 1] if label else T_MINIMUM for label in labels])
    write_log(
        folder / "readings.csv",
        {
            "Point": (labels, "s"),
            "C (pF)": read(pressures),
            "Platform (mK)": (1e3 * true * random.normal(1.03, 0.002, len(true)), ".4f"),
            "CMN": (0.21 + 0.085 / (true + 2e-4) + random.normal(0, 2e-6, len(true)), ".7f"),
        },
        60,
    )
    (folder / "run.toml").write_text(_RUN_FILE.format(feature=feature), encoding="utf-8")
    return folder / "run.toml"
