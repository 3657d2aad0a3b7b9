"""The microK and the Hart controllers against their manuals' replies, and the benches on them."""

import json
import re
import shutil

import numpy as np
import pytest
from mocks import mock, needs_pty
from pytest import approx
from support import DATA, edit

import itslab
from itslab.errors import InputError, InstrumentError
from itslab.files import ReadOptions
from itslab.instruments import Acquisition, Session, drivers
from itslab.pressure import analyse_cycling
from itslab.simulation import Laboratory, example_benches
from itslab.simulation._calibration_apparatus import CycledTransducer
from itslab.simulation._cell import platinum

ALL_FEATURES = ["scan", "cutout", "vernier", "band", "program"]
# The examples in the command tables of the 9116A furnace and the 6331 bath.
MANUAL = {
    "*ver": "ver.9009,1.21",
    "s": "set: 150.00 C",
    "t": "t: 55.69 C",
    "sc": "scan: ON",
    "sr": "srat: 0.010 C/min",
    "c": "c: 620 C, in",
    "po": "po: 1",
    "v": "v: 0.00000",
    "pr": "pr: 15.9",
    "pc": "prog: OFF",
}


def hart(shown, echo=False, after=(), deaf=False):
    """A set command changes what is shown, and has no reply."""

    def answer(command):
        name, sets, value = command.partition("=")
        if sets and not deaf:
            value = {"of": "OFF", "s": "OFF", "on": "ON"}.get(value, value)
            shown[name] = re.sub(r"-?[\d.]+|ON|OFF", value, shown[name], count=1)
        return [*([command] if echo else []), *([] if sets else [shown[name], *after])]

    return answer


@pytest.mark.parametrize(
    ("echo", "end", "serial"),
    [
        (False, "\r", False),
        (True, "\r\n", False),
        pytest.param(True, "\r\n", True, marks=needs_pty),
    ],
)
def test_hart_replies_in_either_duplex_and_line_end(echo, end, serial):
    with (
        mock(hart(dict(MANUAL), echo), end, serial) as far,
        drivers.HartController(far.address, highest=800, features=ALL_FEATURES) as own,
    ):
        assert "FAILED" not in own.self_check()
        assert {name: own.read(name).value for name in own.channels} == approx(
            {"temperature": 328.84, "setpoint": 423.15, "power": 1, "cutout": 893.15}
        )
        assert not any("=" in command for command in far.heard)
        wanted = {
            "setpoint": 723.15,
            "scan": "off",
            "scan_rate": 5 / 60,
            "cutout": 773.15,
            "vernier": 18e-5,
            "band": 8.8,
            "program": "off",
        }
        assert {name: own.set(name, value) for name, value in wanted.items()} == approx(wanted)
    sent = [command for command in far.heard if "=" in command]
    assert sent == ["s=450.00", "sc=of", "sr=5.000", "c=500", "v=0.00018", "pr=8.8", "pc=s"]


def test_the_labels_and_digits_of_other_hart_models():
    """From the tables of the 9150, the 7102, the 7381 and the 9116A."""
    shown = MANUAL | {
        "s": "set: 150.0 C",
        "sc": "scan:ON",
        "sr": "srat:12.4C/min",
        "c": "cu: 120 C, in",
        "po": "p%: 100",
        "pr": "pb: 0.315",
    }
    with (
        mock(hart(shown)) as far,
        drivers.HartController(far.address, highest=800, features=ALL_FEATURES) as own,
    ):
        assert "FAILED" not in own.self_check()
        assert (own.get("scan_rate"), own.read("power").value) == approx((12.4 / 60, 100))
        assert own.set("setpoint", 692.677) == approx(692.65)
        shown["c"] = "cu: 120 C, out"
        assert own.read("cutout").status == "tripped"


def test_a_hart_that_is_switched_to_fahrenheit_gets_the_same_temperature():
    shown = dict(MANUAL)
    with (
        mock(hart(shown)) as far,
        drivers.HartController(far.address, highest=400, features=ALL_FEATURES) as own,
    ):
        own.set("setpoint", 373.15)
        shown |= {"s": "set: 32.00 F", "t": "t: -40.00 F", "sr": "srat: 9.000 F/min"}
        assert (own.read("temperature").value, own.get("scan_rate")) == approx((233.15, 5 / 60))
        assert (own.set("setpoint", 373.15), own.set("vernier", 0.005)) == approx((373.15, 0.005))
    assert [x for x in far.heard if "=" in x] == ["s=100.00", "s=212.00", "v=0.00900"]


def test_a_temperature_that_a_hart_sent_unasked_is_not_taken_for_a_new_one():
    shown, samples = dict(MANUAL), ["t: 20.00 C"] * 300
    with (
        mock(hart(shown, True, samples)) as far,
        drivers.HartController(far.address, highest=800) as own,
    ):
        own.identify()  # The samples that follow its reply now wait in the port.
        samples[:] = [shown["t"]]
        assert own.read("temperature").value == approx(328.84)
        assert own.read("power").value == 1


def test_a_hart_setting_is_bounded_and_must_be_taken():
    with (
        mock(hart(dict(MANUAL), deaf=True)) as far,
        drivers.HartController(far.address, lowest=373.15, highest=500) as own,
    ):
        for name, value in (("setpoint", 501), ("setpoint", 300), ("cutout", 551)):
            with pytest.raises(InputError, match="must be from"):
                own.set(name, value)
        assert far.heard == []
        with pytest.raises(InstrumentError, match=r"s=150\.02, but reads back 'set: 150\.00 C'"):
            own.set("setpoint", 423.17)
    with pytest.raises(InputError, match=r"no feature 'cut-out'.*cutout"):
        drivers.HartController(far.address, highest=500, features=["cut-out"])


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_microk_commands_are_those_of_its_manual_and_of_laboratories(end):
    replies = {
        "*IDN?": "maker,model,serial,firmware",
        "MEAS:FRES10:REF204? 125,1": "108.958541",
        "MEAS:FRES1:REF204? 100,1.414": "2.5501234E+001",
        "MEAS:FRES1:REF2? 100,1": "25.5012",
        "MEAS:RAT1:REF2? 100,0.56": "0.25501234",
    }
    with mock(replies, end) as far, drivers.MicroK(far.address) as own:
        own.set("channel", 10)
        assert [own.read(name).value for name in ("R10", "R", "channel")] == [108.958541] * 2 + [10]
        own.set("range", 100)
        own.set("current", 1.414e-3)
        assert (own.read("R1").value, own.read("I").value) == (25.501234, 1.414e-3)
        own.set("reference", "channel 2")
        own.set("current", 1e-3)
        assert (own.read("R1").value, own.read("R2").status) == (25.5012, "is the reference")
        own.set("current", 0.56e-3)
        assert own.read("ratio1").value == 0.25501234


@pytest.mark.parametrize(
    ("channel", "reply"), [("R1", "125.1"), ("R1", "-0.2"), ("R1", "9.9E37"), ("ratio1", "5.1")]
)
def test_a_microk_reading_beyond_its_range_is_a_gap(channel, reply):
    with (
        mock(lambda command: "a,b" if command == "*IDN?" else reply, "\r") as far,
        drivers.MicroK(far.address, reference="25 ohm") as own,
    ):
        assert own.read(channel).status == "over range"
    assert "1:REF203? 125,1" in far.heard[-1]


@pytest.mark.slow
def test_the_zinc_bench_melts_freezes_meets_the_truth_and_leaves_the_cell_solid(tmp_path):
    path = shutil.copytree(example_benches()["zinc"].parent, tmp_path / "bench") / "bench.toml"
    edit(path, "speed = 1000", "speed = 1500")
    with Laboratory(path) as laboratory:
        apparatus = laboratory.apparatus
        assert apparatus.cell.heat < 0
        assert Acquisition(laboratory.bench, tmp_path, laboratory.clock).run() == "finished"
        furnace = apparatus.devices["furnace"]
        assert (furnace.scan, furnace.tripped) == (True, False)
        assert [furnace.numbers[name] for name in ("s", "sr", "c")] == [100, 1, 440]
        assert apparatus.cell.heat < 0
    assert itslab.read_table(tmp_path / "log.sqlite")["Furnace (K)"].max() == approx(
        697.65, abs=0.1
    )
    result = itslab.reduce(tmp_path)
    point = result.points.iloc[0]
    assert result.simulated
    assert set(result.flags["flag"]) <= {"gaps"}  # On a busy computer one may miss a round.
    # The impurities put the liquidus 50 µK low, and 10 µΩ is 0.11 mK.
    assert point["R_ohm"] == approx(float(platinum(692.677 - 5e-5)), abs=3e-6)
    assert point["W"] == approx(float(platinum(692.677)) / 25.5, abs=4e-7)


def test_the_simulated_furnace_scans_and_its_cutout_trips():
    with Laboratory(example_benches()["zinc"]) as laboratory:
        furnace, device = (
            laboratory.bench.instruments["furnace"],
            laboratory.servers["furnace"].device,
        )
        furnace.set("cutout", 673.15)
        assert device.regulate(1, 674.0) is None
        assert furnace.read("cutout").status == "tripped"
    scanning = type(device)(lambda: 500.0, lambda: 0.0, 500.0)
    for command in ("sr=6", "sc=on", "s=300", "s=900"):
        scanning.respond(command)
    assert [scanning.regulate(seconds, 500.0) for seconds in (60, 1e4)] == approx([506, 573.15])


def test_the_earlier_zinc_bench_file_still_works():
    with Laboratory(DATA / "frozen" / "bench-zinc-1.toml") as laboratory:
        reading = laboratory.bench.instruments["sprt"].read("R1")
    assert reading.value == approx(float(platinum(694.7)), abs=0.01)


@pytest.mark.slow
def test_the_transducer_bench_ends_in_its_true_hysteresis(tmp_path, cli):
    status, out, _ = cli("acquire", "transducer", "--out", tmp_path)
    assert not status
    assert re.search(r"Next:  itslab transducer .* --sheet cycles --skip-cycles 1$", out)
    assert not (tmp_path / "run.toml").exists()
    assert Session(tmp_path).status()["settings"]["controller.control"] == "off"
    truth = CycledTransducer
    file, saved = tmp_path / "log.sqlite", tmp_path / "sensor.json"
    log = itslab.read_table(file, ReadOptions(sheet="cycles"))
    cycling = analyse_cycling(log["Capacitance (F)"], log["Reference (Pa)"], skip_cycles=1)
    assert np.unique(cycling.cycle).tolist() == [1, 2, 3]
    assert abs(cycling.nonlinearity) == approx(truth.nonlinearity, abs=2)
    assert cycling.hysteresis == approx(truth.hysteresis, abs=1)

    status, out, _ = cli(
        "transducer", file, "--sheet", "cycles", "--skip-cycles", 1, "--out", saved
    )
    assert not status
    assert "SIMULATED" in out
    assert float(re.search(r"Hysteresis, ±\D*([\d.]+) Pa", out)[1]) == approx(20, abs=1)
    assert json.loads(saved.read_text("utf-8"))["simulated"]


def test_the_command_analyses_a_gauge_that_reads_pressure(tmp_path, cli):
    from itslab.simulation import simulate_gauge_cycling

    log = simulate_gauge_cycling(1e4, nonlinearity=5, hysteresis=2, noise=0.001)
    file = tmp_path / "cycles.csv"
    log.set_axis(["Standard (Pa)", "Gauge (Pa)"], axis=1).to_csv(file, index=False)
    assert "Give --signal" in cli("transducer", file)[2]
    assert (
        "two different" in cli("transducer", file, "--signal", "Gauge", "--reference", "Gauge")[2]
    )
    out = cli("transducer", file, "--signal", "Gauge", "--reference", "Standard")[1]
    assert float(re.search(r"Hysteresis, ±\D*([\d.]+) Pa", out)[1]) == approx(2, abs=0.02)
