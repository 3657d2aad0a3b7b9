"""Drivers on real PyVISA, against replies quoted from real instruments and against simulators."""

import contextlib
import math
import os
import subprocess
import sys
import threading
import tomllib

import pytest
from pytest import approx
from support import ROOT

from itslab.errors import InputError, InstrumentError
from itslab.instruments import SCCM, drivers
from itslab.simulation import _calibrators as calibrators
from itslab.simulation import _devices as devices
from itslab.simulation._lake_shore import ResistanceBridge, TemperatureController
from itslab.simulation._wire import Server

TORR, PSI = 101325 / 760, 6894.757293168


class Replay(devices.Device):
    """Answers from a table of literal replies, and knows nothing else."""

    def __init__(self, replies, terminator="\r\n"):
        self.replies, self.terminator, self.last = replies, terminator, ""

    def respond(self, command):
        if command == "\x05":
            return [self.replies[self.last]]
        self.last = command
        if "TID" in self.replies:
            return ["\x06"]
        return [self.replies[command]] if command in self.replies else []


def replayed(driver, replies, channel, terminator="\r\n", **options):
    with Server(Replay(replies, terminator)) as server, driver(server.address, **options) as own:
        return own.read(channel)


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ("C= 1.234567    PF L= 0.000014    NS V= 0.750   V", 1.234567),
        ("C= 454.688993 PF L= 0.01744 NS V= 15.0 V", 454.688993),
        ("F= 1000.00 HZ C= 4.20188     PF L=-0.0260      NS V= 15.0     V", 4.20188),
        ("F=  1200.0 Hz C= 843.31094 PF L= 0.00314 DS", 843.31094),
        ("F= 1000.0  HZ C= 0.000001    PF L> 0.0         DS V= 15.0     V", 0.000001),
        ("F= 1000.0  HZ C> 0.000001    PF L= 0.1         DS V= 15.0     V", "bound"),
        ("F= 1000.0  HZ C= 0.0000059   PF L=-0.4         DS V= 15.0     V OVEN", "oven"),
        ("EXCESS NOISE", "excess noise"),
        ("LOSS TOO HIGH", "loss too high"),
    ],
)
def test_andeen_hagerling_replies(reply, expected):
    replies = {"SH V": "VOLTAGE    HIGHEST= 15.0    V", "SI": reply}
    reading = replayed(drivers.AH2700A, replies, "capacitance")
    assert reading.raw == reply
    if isinstance(expected, str):
        assert reading.status == expected
        assert math.isnan(reading.value)
    else:
        assert (reading.status, reading.value * 1e12) == ("ok", approx(expected, rel=1e-12))


def test_a_digiquartz_address_is_no_part_of_its_number():
    replies = {"*0100SN": "*0001SN=124969", "*0100UN": "*0001UN=1", "*0100P3": "*000114.503"}
    assert replayed(drivers.Paroscientific, replies, "pressure").value == approx(14.503 * PSI)


def test_mks_on_both_buses_and_its_damaged_replies():
    def read(replies, **options):
        options |= {"unit": "Torr", "full_scale": TORR}
        return replayed(drivers.MKS670, replies, "pressure", "\r", **options).value

    assert read({"@170?": "@1703", "@020?": "@020 6.8368E-3"}) == approx(6.8368e-3 * TORR)
    identity = {"*IDN?": "MKS Instruments MKS670BD81 0 1.2"}
    good = {**identity, ":meas:func": "MEASURING  290.64E-3"}
    assert read(good, bus="gpib") == approx(0.29064 * TORR)
    for damaged in ("MEASURIN3", "MEASURING  290", "MEASURING 90.64E-3"):
        with pytest.raises(InstrumentError, match=r"MKS 670 at TCPIP.*expected form"):
            read({**identity, ":meas:func": damaged}, bus="gpib")


def test_an_absent_pfeiffer_sensor_still_gives_a_number():
    replies = {"TID": "CMR,noSEn", "UNI": "1", "PR1": "0,+1.2500E+01", "PR2": "5,2.0000E-2"}
    assert replayed(drivers.TPG26x, replies, "pressure1").value == approx(12.5 * TORR)
    assert replayed(drivers.TPG26x, replies, "pressure2").status == "no sensor"


def test_real_alicat_frames():
    for letter, frame, flow in (
        ("A", "A +093.53 +029.49 +00.007 +00.044 00.100     Air", 0.044),
        ("B", "B +014.74 +024.46 +0000.2 -0000.1 0000.0      N2", -0.1),
    ):
        replies = {f"{letter}VE": f"{letter} firmware", letter: frame}
        options = {"unit": "sccm", "full_scale": 5 * SCCM, "letter": letter}
        assert replayed(drivers.Alicat, replies, "flow", "\r", **options).value / SCCM == approx(
            flow
        )


@pytest.mark.parametrize(
    ("text", "mm"),
    [("+01.2345", 1.2345), ("-00001.2", -1.2), ("XXXXXXXX", math.nan), ("-FFFFFFF", math.nan)],
)
def test_keyence_values(text, mm):
    replies = {"MS,99": "ER,MS,22", "MS,01": f"MS,01,{text}"}
    reading = replayed(drivers.KeyenceLKG, replies, "height1", "\r", unit="mm")
    assert 1e3 * reading.value == approx(mm, nan_ok=True)


def test_a_multimeters_overload_is_a_valid_float():
    replies = {
        "*IDN?": "Keysight Technologies,34461A,MY53220594,A.02.14-02.40-02.14-00.49-01-01",
        "SENS:FUNC?": '"FRES"',
        "READ?": "+9.90000000E+37",
    }
    assert replayed(drivers.Keysight34461A, replies, "resistance", "\n").status == "overload"


def test_lake_shore_fields_and_the_differential_overload():
    replies = {
        "*IDN?": "LSCI,MODEL372,LSA23JD,1.3",
        "INTYPE? 1": "1,07,1,10,0,1",
        "RDGR? A": "+123.456E+01",
        "RDGST? A": "000",
    }
    assert replayed(drivers.LakeShore372, replies, "I1").value == approx(1e-9, abs=0)
    assert replayed(drivers.LakeShore372, replies, "RA").value == approx(1234.56)
    overloaded = replayed(drivers.LakeShore372, replies | {"RDGST? A": "008"}, "RA")
    assert overloaded.status == "differential overload"


def bridge(source, model):
    return ResistanceBridge(lambda *_: source(), source, model)


def pace_options():
    bench = tomllib.loads((ROOT / "data/benches/transducer/bench.toml").read_text("utf-8"))
    return {key: x for key, x in bench["instruments"]["controller"].items() if key != "driver"}


# The device, the driver's options, a channel, and the size of its readings.
BENCH = {
    "ah2700a": (devices.CapacitanceBridge, {}, "capacitance", 1e-12),
    "alicat": (
        lambda s: devices.FlowController(s, lambda flow: None),
        {"unit": "sccm", "full_scale": 50 * SCCM},
        "flow",
        SCCM,
    ),
    "digiquartz": (devices.QuartzGauge, {}, "pressure", 1e3),
    "fluke-hart": (
        lambda s: calibrators.FurnaceController(s, lambda: 0.5, 500.0),
        {"highest": 700, "features": ["scan", "cutout", "band", "program"]},
        "temperature",
        300,
    ),
    "keyence-lk-g": (devices.LaserSensor, {"unit": "mm"}, "height1", 1e-4),
    "keysight-34461a": (devices.Multimeter, {}, "resistance", 1),
    "lakeshore-336": (lambda s: TemperatureController(s, s), {"highest": 300}, "RA", 1),
    "lakeshore-350": (lambda s: TemperatureController(s, s, 350), {"highest": 300}, "TB", 1),
    "lakeshore-370": (lambda s: bridge(s, 370), {}, "R1", 1),
    "lakeshore-372": (lambda s: bridge(s, 372), {}, "R1", 1),
    "millik": (lambda s: devices.ThermometerBridge(lambda _: s()), {}, "R1", 1),
    "microk": (lambda s: calibrators.RatioBridge(lambda *_: s()), {}, "R1", 1),
    "mks-670": (devices.DiaphragmReadout, {"unit": "Pa", "full_scale": 1e5}, "pressure", 1),
    "pg7601": (lambda s: devices.PistonTerminal(s, s), {}, "pressure", 1e3),
    "text": (calibrators.PressureController, pace_options(), "pressure", 1e3),
    "tpg-26x": (devices.GaugeController, {}, "pressure1", 1),
}
LINES = [False, pytest.param(True, marks=pytest.mark.skipif(os.name == "nt", reason="no pty"))]


def state_of(device):
    return {k: repr(v) for k, v in vars(device).items() if k not in ("_asked", "overloaded")}


def connect(name, server, **more):
    # A pseudo-terminal takes neither parity nor seven bits.
    line = {"baud_rate": 9600, "data_bits": 8, "parity": "none"}
    instrument = drivers.DRIVERS[name](server.address, serial=line, **BENCH[name][1], **more)
    instrument.sleep, instrument.link._quiet = lambda seconds: None, 0
    return instrument


@pytest.mark.parametrize("serial", LINES)
@pytest.mark.parametrize("name", BENCH)
def test_no_fault_gives_a_wrong_unflagged_number(name, serial):
    """The truth changes before each query, so an old reply taken for a new one would show."""
    make, _, channel, size = BENCH[name]
    truth = [size]
    with Server(make(lambda: truth[0]), serial=serial) as server:
        server.delay = 0.12
        with connect(name, server, timeout=0.08) as instrument:

            def is_good():
                truth[0] += 0.1 * size
                try:
                    reading = instrument.read(channel)
                except InstrumentError:
                    return False
                expected = truth[0] if reading.status == "ok" else math.nan
                assert reading.value == approx(expected, rel=1e-4, abs=0, nan_ok=True)
                return reading.status == "ok"

            for fault in ("silence", "late", "split", "garbled", "disconnect", "overload"):
                assert any(is_good() for _ in range(30))
                pattern = r"^(SI|A|\*0100P3|MS,01|.*READ\?|RDGR.*|[KS]RDG.*|@020\?|PR|\x05)$"
                server.inject(None, name == "tpg-26x", pattern)  # It is asked its unit first.
                server.inject(fault, command=f"{pattern}|^t$|^MEAS|^:SENS")
                assert not is_good(), fault
            assert any(is_good() for _ in range(30))


@pytest.mark.parametrize("tries", [3, 6])
@pytest.mark.parametrize("name", BENCH)
@pytest.mark.skipif(os.name == "nt", reason="no pty")
def test_an_instrument_that_hangs_and_then_answers_all_gives_no_old_reading(name, tries):
    make, _, channel, size = BENCH[name]
    truth, awake = [size], threading.Event()
    device = make(lambda: truth[0])
    respond = device.respond
    device.respond = lambda command: awake.wait() and respond(command)
    awake.set()
    with Server(device, serial=True) as server, connect(name, server, timeout=0.05) as instrument:
        good = 0
        for turn in range(-2, 200):
            (awake.clear if 0 <= turn < tries else awake.set)()
            truth[0] += 0.01 * size
            with contextlib.suppress(InstrumentError):
                assert instrument.read(channel).value == approx(truth[0], rel=1e-4, abs=0)
                good += turn >= tries
            if good > tries:
                break
        assert good > tries


@pytest.mark.parametrize("name", BENCH)
def test_the_self_check_understands_every_reply_and_changes_nothing(name):
    device = BENCH[name][0](lambda: BENCH[name][3])
    before = state_of(device)
    with Server(device) as server, connect(name, server) as instrument:
        assert server.received == []
        transcript = instrument.self_check()
    assert "FAILED" not in transcript
    assert "received" in transcript
    assert state_of(device) == before


@pytest.mark.parametrize("model", [370, 372])
def test_settings_are_refused_beyond_their_limits_and_read_back(model):
    device = bridge(lambda: 1.0, model)
    with Server(device) as server, connect(f"lakeshore-{model}", server, highest=3.0) as own:
        for value in (3.1, -1, math.nan, "1;RANGE 0,8"):
            with pytest.raises(InputError, match="from 0 to 3"):
                own.set("setpoint", value)
        assert server.received == []
        assert own.set("setpoint", 1.5) == device.field("SETP") == 1.5
        assert (own.set("current1", 3.16e-6), own.set("range1", 2e3)) == (3.162e-6, 2e3)
        sent = "INTYPE 1,1,14,0,13,0,1" if model == 372 else "RDGRNG 1,1,14,13,0,0"
        assert sent in server.received
        respond = device.respond
        device.respond = lambda command: respond(command) if "?" in command else []
        with pytest.raises(InstrumentError, match=r"reads back 1\.5"):
            own.set("setpoint", 2.0)


def test_an_instrument_has_one_owner_across_processes():
    with Server(devices.QuartzGauge(lambda: 1e5)) as server:
        code = f"from itslab.instruments.drivers import *; Paroscientific({server.address!r})"
        with drivers.Paroscientific(server.address):
            other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert "is in use by another program" in other.stderr
        with drivers.Paroscientific(server.address) as again:
            assert again.read("pressure").value == approx(1e5)
