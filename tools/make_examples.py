"""Write the logs of the bundled examples: `python tools/make_examples.py`.

They are simulated, with fixed seeds. The run files beside them are written by hand, and state
the same apparatus.
"""

from pathlib import Path
from typing import Any

import numpy as np

from itslab.pressure import LineSection, SensingLine, helium4_impurity_correction
from itslab.simulation._logs import write_log
from itslab.simulation._melting import Diaphragm
from itslab.simulation._melting_run import write_melting_run
from itslab.simulation._sensors import rhodium_iron
from itslab.simulation._vapour import gauge_pressure

EXAMPLES = Path(__file__).parent.parent / "data" / "examples"


def thermometer(t: Any, random: np.random.Generator) -> dict[str, tuple[Any, str]]:
    current = np.where((np.arange(len(t)) + 5) // 10 % 2, 0.2 * np.sqrt(2), 0.2)
    resistance = rhodium_iron(t, current * 1e-3) + random.normal(0, 1.5e-6, len(t))
    return {"RhFe (ohm)": (resistance, ".7f"), "Current (mA)": (current, ".6f")}


def line(substance: str, *sections: tuple[float, float, Any, Any]) -> SensingLine:
    tubes = [LineSection(drop, bore * 1e-3, (t1, t2)) for drop, bore, t1, t2 in sections]
    return SensingLine(tubes, substance, 9.8118)


def helium_3() -> None:
    random = np.random.default_rng(3)
    targets = np.array([0.66, 0.75, 0.85, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0])
    steps = np.diff(targets, prepend=0.70)
    t = (targets[:, None] - steps[:, None] * np.exp(-np.arange(120) / 4)).ravel()
    t += random.normal(0, 1.5e-6, t.size)
    tubes = ((-0.2, 10, 295, 295), (0.55, 10, 295, 78), (0.4, 5, 78, 6), (0.12, 2, 6, "bulb"))
    p = gauge_pressure(t, line("3He", *tubes))
    p -= helium4_impurity_correction(p, 20e-6)
    zero = np.interp(np.arange(t.size) * 20, [-600, 22200], [0.08, 0.11])
    reading = p / 0.99985 + zero + random.normal(0, 0.003 + 5e-7 * p)
    write_log(
        EXAMPLES / "helium-3/readings.csv",
        {"Gauge (Pa)": (reading, ".4f"), **thermometer(t, random)},
        20,
    )


def helium_4() -> None:
    random = np.random.default_rng(4)
    targets = [1.3, 1.6, 2.0, 2.17, 2.18, 2.5, 3.0, 3.5, 4.2, 4.6]
    t = np.repeat(targets, 40).reshape(-1, 40) + random.normal(0, 2e-6, (len(targets), 40))
    t[5] += 2e-4 * np.exp(-np.arange(40) / 25)
    t[7] += 6e-5 * np.sin(np.arange(40) * 0.9)
    tubes = ((0.7, 6, 295, 4.22), (0.25, 2, 4.22, 4.22), (0.05, 2, 4.22, "bulb"))
    p = gauge_pressure(t.ravel(), line("4He", *tubes)) + random.normal(0, 0.004, t.size)
    labels = np.repeat(np.arange(len(targets)) + 1, 40)
    columns = {"Point": (labels, "d"), "Gauge (mbar)": (p / 100, ".5f")}
    write_log(EXAMPLES / "helium-4/readings.csv", columns | thermometer(t.ravel(), random), 15)


def hydrogen() -> None:
    random = np.random.default_rng(2)
    t = np.repeat([17.0357, 20.2711], 60) + random.normal(0, 4e-6, 120)
    p = gauge_pressure(t, line("e-H2", (0.8, 3, 295, 40), (0.1, 2, 40, "bulb")))
    reading = (p + random.normal(0, 0.1, 120)) / 1000
    columns = {"Point": (np.repeat(["17 K", "20.3 K"], 60), "s"), "Gauge (kPa)": (reading, ".5f")}
    write_log(EXAMPLES / "hydrogen/readings.csv", columns | thermometer(t, random), 15)


def melting_curve() -> None:
    folder = EXAMPLES / "melting-curve"
    kept = (folder / "run.toml").read_bytes()
    temperatures = (
        0.001,
        0.002,
        0.005,
        0.015,
        0.05,
        0.1,
        0.15,
        0.2,
        0.25,
        0.3145,
        0.4,
        0.5,
        0.65,
        0.75,
    )
    write_melting_run(folder, 1, sensor=Diaphragm(training=60), cycles=8, temperatures=temperatures)
    (folder / "run.toml").write_bytes(kept)


if __name__ == "__main__":
    for make in (helium_3, helium_4, hydrogen, melting_curve):
        make()
