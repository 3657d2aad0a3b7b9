"""Write the logs of the bundled examples: `python tools/make_examples.py`.

They are simulated, with fixed seeds. The run files beside them are written by hand, and state
the same apparatus.
"""

import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from itslab import t90_from_vapour_pressure, vapour_pressure_from_t90
from itslab.instruments import HeightController
from itslab.pressure import (
    LineSection,
    PressureBalance,
    SensingLine,
    helium4_impurity_correction,
    liquid_head,
)
from itslab.runs.results.calibration_files import calibration_text
from itslab.scales import fixed_point
from itslab.simulation import PistonGauge, simulate_fixed_point, simulate_piston_gauge
from itslab.simulation._cell import platinum
from itslab.simulation._logs import write_log
from itslab.simulation._melting import Diaphragm
from itslab.simulation._melting_run import write_melting_run
from itslab.simulation._sensors import rhodium_iron
from itslab.simulation._vapour import gauge_pressure
from itslab.thermometers import HeliumProperties, Sprt, fit_curve
from itslab.uncertainty import normal

EXAMPLES = Path(__file__).parent.parent / "data" / "examples"


def thermometer(t: Any, random: np.random.Generator) -> dict[str, tuple[Any, str]]:
    current = np.where((np.arange(len(t)) + 5) // 10 % 2, 0.2 * np.sqrt(2), 0.2)
    resistance = rhodium_iron(t, current * 1e-3) + random.normal(0, 1.5e-6, len(t))
    return {"RhFe (ohm)": (resistance, ".7f"), "Current (mA)": (current, ".6f")}


def line(
    substance: str, *sections: tuple[float, float, Any, Any], gravity: float = 9.8118
) -> SensingLine:
    tubes = [LineSection(drop, bore * 1e-3, (t1, t2)) for drop, bore, t1, t2 in sections]
    return SensingLine(tubes, substance, gravity)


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


def helium_4_bath() -> None:
    """A pump-down of an open bath. The pumping valve is closed for a while, and opened again."""
    random = np.random.default_rng(7)
    time = np.arange(0, 3000, 2.0)
    surface = np.interp(time, [0, 600, 800, 1000, 2000, 3000], [4.2, 3.7, 3.9, 3.7, 2.4, 1.5])
    # While the pressure is above the liquid's, the bulk warms only by its heat leak.
    bulk = np.minimum(surface, np.where(time > 600, 3.7 + 5e-5 * (time - 600), np.inf))
    depth = np.interp(time, [0, 3000], [0.30, 0.12])
    head = np.array([liquid_head(t, h, 9.8118) for t, h in zip(bulk, depth, strict=True)])
    t = t90_from_vapour_pressure(vapour_pressure_from_t90(bulk, "4He") + head, "4He")
    p = gauge_pressure(surface, line("4He", (0.6, 10, 295, "bulb")))
    columns = {
        "Gauge (V)": (p / 1e4 + 0.002 + random.normal(0, 2e-5, len(t)), ".5f"),
        "Carbon (V)": (0.01 * np.exp(11 * (t**-0.5 - 0.5)) + random.normal(0, 2e-7, len(t)), ".7f"),
        "Cernox (ohm)": (9000 / t**0.9 + random.normal(0, 0.02, len(t)), ".2f"),
    }
    write_log(EXAMPLES / "helium-4-bath/readings.csv", columns, 2)
    reference = np.linspace(0, 1000, 11)
    volts = reference / 100 + 0.002 + random.normal(0, 2e-4, len(reference))
    table = {"p (mbar)": (reference, ".2f"), "Gauge (V)": (volts, ".5f")}
    write_log(EXAMPLES / "helium-4-bath/gauge.csv", table)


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


def helium_4_balance() -> None:
    random = np.random.default_rng(5)
    loads = np.array([0, 1.000002, 2.999999, 5.999998, 9.000004])
    generated = PressureBalance(980.5e-6, 9.8118, 0.7, expansion=9e-6).pressure(
        loads, temperature=294.45, residual=0.2
    )
    t = np.round(t90_from_vapour_pressure(generated, "4He"), 3)
    difference = gauge_pressure(t, line("4He", (0.9, 4, 295, "bulb"))) - generated
    readings = np.repeat(difference, 30) + random.normal(0, 0.05, 150)
    columns = {"Point": (np.repeat(np.arange(1, 6), 30), "d"), "Difference (Pa)": (readings, ".3f")}
    write_log(EXAMPLES / "helium-4-balance/readings.csv", columns, 10)


def piston_gauge() -> None:
    mass = 6.00001829 * (1 - 1.44e-6) + 0.1 * 980.5216e-6 / 9.80111294  # With expansion and vacuum.
    falling = PistonGauge(mass, rotating=True, height=2e-3, spin_down_time=1500)
    logs = {"falling": simulate_piston_gauge(2400, sensor="LVDT", gauge=falling)}
    sensor: Any
    for sensor in ("LVDT", "laser"):
        held = simulate_piston_gauge(
            900, sensor=sensor, controller=HeightController(), gauge=PistonGauge(mass)
        )
        logs[sensor] = held[held["time_s"] > 300]
    # Means over 0.7 s keep the file small.
    means = {mode: log.groupby(np.arange(len(log)) // 16).mean()[:-1] for mode, log in logs.items()}
    p, height = (
        np.concatenate([log[name] for log in means.values()]) for name in ("p_Pa", "height_m")
    )
    columns = {
        "Time (s)": (0.704 * np.arange(len(p)), ".3f"),
        "Mode": ([mode for mode, log in means.items() for _ in log.index], "s"),
        "Monitor (Pa)": (p, ".4f"),
        "Height (mm)": (1e3 * height, ".4f"),
    }
    write_log(EXAMPLES / "piston-gauge/readings.csv", columns)


def refractive_index() -> None:
    random, helium = np.random.default_rng(6), HeliumProperties()
    # Thermodynamic: T − T90 is −0.23 mK at neon (Guide 1, Table 1).
    points = {"Ne": 24.5559, **{f"{t} K": t for t in (26, 20, 16, 12, 10, 8, 6, 5)}}
    t = np.repeat(list(points.values()), 40)
    tubes = line("4He", (0.6, 4, 297, 35), (0.3, 4, 35, "bulb"), gravity=9.801113)
    p = tubes.correct(59975.09 + 0 * t, t).pressure.value
    vacuum = 5234.0 * (1 - 3e-11 * t**4)
    gas = vacuum / (1 + helium.refractivity(p, t).value) / (1 - 2.35e-12 * p)
    for name, f, more in (("readings", gas, thermometer(t, random)), ("vacuum", vacuum, {})):
        columns = {
            "Point": (np.repeat(list(points), 40), "s"),
            "f (MHz)": (f + random.normal(0, 2e-6, len(t)), ".7f"),
        }
        write_log(EXAMPLES / f"refractive-index/{name}.csv", columns | more, 30)


def _in_its_cell(file: Path) -> tuple[str, float, float]:
    """The fixed point of a run file, how much warmer its cell is, and its impurities' effect."""
    isotopes = {
        "H2O": 673e-6 * -0.062 + 630e-6 * -0.0089,
        "e-H2": 5.42 * (41e-6 - 89.02e-6),
        "Ne": 0.1472 * 0.0006,
    }
    run = tomllib.loads(file.read_text(encoding="utf-8"))
    point, cell = fixed_point(run["fixed_point"]), run["cell"]
    shift = point.per_metre * float(cell["depth"][:5]) + isotopes.get(point.name, 0)
    if "pressure" in cell:
        shift += point.per_pascal * -1325
    # The cell has three tenths of the impurities that its assay allows.
    fraction = 0.3e-6 * float(re.split(r"[ (]", cell["impurity_fraction"])[0])
    return point.name, shift, fraction / point.cryoscopic


def fixed_points() -> None:
    formats = {"Time (s)": ".0f", "R (ohm)": ".9f", "I (mA)": ".5f", "Heater (mW)": ".1f"}
    runs = [f for f in (EXAMPLES / "fixed-points").glob("*.toml") if f.name != "sprt-job.toml"]
    for seed, file in enumerate(sorted(runs)):
        name, shift, depression = _in_its_cell(file)
        log = simulate_fixed_point(name, shift=shift, depression=depression, seed=seed)
        write_log(file.with_suffix(".csv"), {x: (log[x].to_numpy(), formats[x]) for x in log})


def zinc_immersion() -> None:
    """Heat flows up the stem, and the more so the higher the thermometer is raised."""
    random, zinc = np.random.default_rng(8), fixed_point("Zn")
    height = np.repeat([0.1, 0.08, 0.06, 0.04, 0.03, 0.02, 0.01, 0.0], 12)
    current = np.tile(np.repeat([1.0, np.sqrt(2), 1.0], 4), 8)
    t = zinc.t90 + zinc.per_metre * (0.17 - height) - 4e-5 * np.expm1(height / 0.03)
    resistance = platinum(t + 0.6e-3 * current**2) + random.normal(0, 1e-6, len(t))
    columns = {
        "Height (cm)": (100 * height, ".0f"),
        "R (ohm)": (resistance, ".7f"),
        "I (mA)": (current, ".5f"),
    }
    write_log(EXAMPLES / "shared-plateau/immersion.csv", columns)


def shared_plateau() -> None:
    """Two SPRTs take their turns on a zinc freeze, between two visits of the monitor."""
    random, file = np.random.default_rng(9), EXAMPLES / "shared-plateau/run.toml"
    _, shift, depression = _in_its_cell(file)
    pure, time = fixed_point("Zn").t90 + shift, np.arange(0, 18000, 20)
    nucleated, length = 1200, 30000  # s
    melted = 1 - np.maximum(time - nucleated, 0) / length
    cell = pure - depression / melted - 0.08 * np.exp(-np.abs(time - nucleated) / 30)
    t = np.where(time < nucleated, pure - 0.08 + (nucleated - time) / 600, cell)
    turn = np.searchsorted([7200, 10800, 14400], time, "right")
    since = time - np.array([0, 7200, 10800, 14400])[turn]
    t -= (turn > 0) * 2.0 * np.exp(-since / 60)  # Each was preheated to 2 K below.
    current = np.where((since >= 2000) & (since < 2800), np.sqrt(2), 1.0)
    r_water = np.array([25.47, 25.5, 25.503, 25.47])[turn]
    resistance = platinum(t + 1.2e-3 * current**2) * r_water / 25.5
    columns = {
        "Time (s)": (time, "d"),
        "SPRT": (np.array(["Monitor", "A", "B", "Monitor"])[turn], "s"),
        "Ratio": (resistance / 100.0012 + random.normal(0, 1e-8, len(t)), ".9f"),
        "I (mA)": (current, ".5f"),
    }
    write_log(file.with_name("readings.csv"), columns)


def diaphragm_gauge() -> None:
    """Four hours at zero, four cycles, a rest, and three hours at full scale.

    The zero drifts by 0.8 mPa/h. After the last step the gauge creeps by 40 mPa for each factor of
    ten in time. During the fifth sweep the reference is disturbed.
    """
    random, interval, full_scale = np.random.default_rng(8), 20, 1000.0
    up = np.linspace(0, full_scale, 11)
    cycle = np.repeat([*up[1:], *up[-2::-1]], 6)
    loop = np.repeat([1] * 10 + [-1] * 10, 6)
    zero, rest, hold = np.zeros(720), np.zeros(90), np.full(540, full_scale)
    p = np.concatenate([zero, *[cycle] * 4, rest, hold])
    direction = np.concatenate([zero, *[loop] * 4, rest, 0 * hold])
    time = interval * np.arange(len(p))
    gauge = p + (0.6 - 0.12 * direction) * 4 * p * (full_scale - p) / full_scale**2
    gauge += 0.8e-3 * time / 3600 + random.normal(0, 3e-3, len(p))
    gauge[-len(hold) :] += 0.04 * np.log10(np.arange(len(hold)) + 0.5)
    reference = p + random.normal(0, 2e-3, len(p))
    reference[len(zero) + 2 * len(cycle) :][: len(cycle) // 2] += 0.25
    columns = {
        "Time (s)": (time, "d"),
        "Reference (Pa)": (reference, "z.4f"),
        "Gauge (Pa)": (gauge, "z.4f"),
    }
    (EXAMPLES / "diaphragm-gauge").mkdir(exist_ok=True)
    write_log(EXAMPLES / "diaphragm-gauge/cycles-and-holds.csv", columns)


def _save_reference(calibration: Any, path: Path) -> None:
    path.write_text(calibration_text(replace(calibration, simulated=True)), encoding="utf-8")


def cernox_comparison() -> None:
    """A slow sweep up and down. The Cernox lags by 0.3 s, and both have two currents."""
    random, folder = np.random.default_rng(11), EXAMPLES / "comparison-cernox"
    t = np.geomspace(1.2, 25, 40)
    r = rhodium_iron(t + random.normal(0, 1e-4, len(t)))
    fit = fit_curve(t, r, u_temperature=1e-4, shared_temperature=3e-4, scale="ITS-90")
    _save_reference(fit.calibration, folder / "rhodium-iron.json")

    def block(time: Any) -> Any:
        return 1.5 * (22 / 1.5) ** (1 - np.abs(time / 12000 - 1))

    time = 10.0 * np.arange(2400)
    step = np.where(np.arange(len(time)) // 4 % 2, np.sqrt(2), 1)
    reference = rhodium_iron(block(time), 2e-4 * step) + random.normal(0, 4e-6, len(time))
    warm = block(time - 0.3) + 4e-4 * step**2 / block(time)
    cernox = (60 + 4200 * warm**-0.85) * (1 + random.normal(0, 5e-6, len(time)))
    columns = {
        "RhFe (ohm)": (reference, ".6f"),
        "I RhFe (mA)": (0.2 * step, ".5f"),
        "Cernox (ohm)": (cernox, ".4f"),
        "I Cernox (uA)": (2 * step, ".4f"),
    }
    write_log(folder / "readings.csv", columns, 10)


def pt100_comparison() -> None:
    """A scanner goes round four channels in a bath that drifts by 6 mK at each set point."""
    random, folder = np.random.default_rng(12), EXAMPLES / "comparison-pt100"
    points = []
    for name, u in (("Sn", 1.2e-4), ("Zn", 2e-4), ("Hg", 5e-5), ("Ar", 8e-5)):
        t = fixed_point(name).t90
        points.append((t, normal(name, float(platinum(t)), u)))
    _save_reference(
        Sprt.calibrate((4, 8), normal("Water", 25.5, 2e-5), points), folder / "sprt.json"
    )
    celsius, rounds = np.array([-30, 0, 40, 80, 120, 160, 120, 80, 40, 0, -30]), 32
    row = np.arange(4 * rounds)
    bath = (273.15 + celsius + random.normal(0, 0.02, len(celsius)))[:, None] + 6e-3 * row / len(
        row
    )
    bath = bath.ravel() + random.normal(0, 2e-4, bath.size)
    channel, visit = np.tile(row % 4, len(celsius)), np.repeat(np.arange(len(celsius)), len(row))
    current = np.tile(np.where((row // 4 + 4) // 8 % 2, np.sqrt(2), 1), len(celsius))
    # A loop that closes at both ends of the cycle, of this width in K for each channel.
    side = np.where(visit > 5, 0.5, -0.5) * (1 - ((celsius[visit] - 65) / 95) ** 2)
    warm = bath + np.array([0, 0.002, 0.004, 0.012])[channel] * side
    warm += np.array([0.001, 0.008, 0.011, 0.02])[channel] * current**2
    t, r0 = warm - 273.15, np.array([0, 100.012, 99.978, 100.041])[channel]
    pt100 = r0 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t < 0) * (t - 100) * t**3)
    r = np.where(channel == 0, platinum(warm), pt100) * (1 + random.normal(0, 4e-7, len(t)))
    columns = {
        "Point": (visit + 1, "d"),
        "Channel": (101 + channel, "d"),
        "R (ohm)": (r, ".6f"),
        "I (mA)": (current, ".4f"),
    }
    write_log(folder / "readings.csv", columns, 10)


if __name__ == "__main__":
    for make in (
        helium_3,
        helium_4,
        helium_4_bath,
        hydrogen,
        melting_curve,
        helium_4_balance,
        piston_gauge,
        refractive_index,
        fixed_points,
        shared_plateau,
        zinc_immersion,
        diaphragm_gauge,
        cernox_comparison,
        pt100_comparison,
    ):
        make()
