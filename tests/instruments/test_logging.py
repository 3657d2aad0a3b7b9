"""What a logger records when readings or the clock go wrong, and what it needs of the system."""

import os
import re
import shlex
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest
from lake_shore_mock import LakeShoreMock
from mock_bench import HEATING, NO_GAP, SAFE, bench_file, query, run, running, until
from pytest import approx
from support import ROOT

from itslab.errors import InputError, InstrumentError
from itslab.files import open_table
from itslab.files.formats import bench_log
from itslab.instruments import Acquisition, Bench, Clock, HeightController, _clock, _place
from itslab.instruments import processes as system
from itslab.instruments._backoff import Backoff
from itslab.instruments._rounds import Tally
from itslab.instruments._servo_loop import ServoLoop
from itslab.instruments.drivers import Callables, Reading
from itslab.instruments.log import LogWriter


@pytest.fixture
def mock():
    with LakeShoreMock() as own:
        yield own


def with_gauge(tmp_path, mock, function, limits=""):
    path = bench_file(tmp_path, mock, f'Pressure = "gauge.p"\n{limits}{NO_GAP}{SAFE}{HEATING}')
    return run(path, {"gauge": Callables({"p": (function, "Pa")})})


def test_a_step_without_enough_good_readings_is_taken_again(mock, tmp_path):
    def pressure():
        return np.nan if mock.changes.count("SETP 0,2") == 1 else 5.0

    status = with_gauge(tmp_path, mock, pressure)
    assert status["state"] == "finished"
    steps = query(tmp_path, "SELECT step, completed FROM attempts")
    assert steps == [(0, 1), (1, 0), (1, 1), (2, 1)]
    assert status["warnings"] == [
        "Pressure has a gap: no value.",
        "Steps: 2 K is taken again: Pressure had too few good readings (no value).",
    ]


def test_it_fails_the_third_time_unless_the_channel_is_not_required(mock, tmp_path):
    status = with_gauge(tmp_path, mock, lambda: 9.9e37)
    assert (status["state"], status["done"], mock.heater) == ("failed", 0, 0)
    assert "failed 3 times: Pressure had too few good readings (overload)" in status["message"]
    limits = "[limits.Pressure]\nrequired = false\n"
    assert with_gauge(tmp_path, mock, lambda: 9.9e37, limits)["state"] == "finished"


def test_good_readings_are_counted_by_their_time_and_at_each_current():
    good, bad = Reading(1.0), Reading(0, "failed", "It did not answer.")
    tally = Tally(1, ["R"])
    tally.begin_turn("low", 0)
    tally.add([("R", moment, good) for moment in range(1, 31)])
    assert tally.shortfall() == ""
    tally.begin_turn("high", 30)
    assert not tally.all_heard
    tally.add([("R", 31, good), ("R", 32, good), ("R", 40, bad)])
    assert tally.shortfall() == "R had too few good readings (It did not answer)."


def test_a_python_channel_that_hangs_leaves_gaps_and_fails_the_step(mock, tmp_path):
    (tmp_path / "hanging_gauge.py").write_text(
        "import threading\nrelease = threading.Event()\ndef read():\n    release.wait(300)\n"
    )
    table = '[instruments.field]\ndriver = "python"\nfunction = "hanging_gauge:read"\nunit = "V"\n'
    rest = f'Field = "field.value"\n{table}timeout = "50 ms"\n{SAFE}{HEATING}'
    status = run(bench_file(tmp_path, mock, rest))
    __import__("hanging_gauge").release.set()
    assert (status["state"], status["done"], mock.heater) == ("failed", 0, 0)
    assert "Field had too few good readings" in status["message"]
    assert "Field has a gap: The Python code" in status["warnings"][0]
    rows = query(tmp_path, "SELECT status, raw FROM readings WHERE channel = 1")
    assert {status for status, _ in rows} == {"failed"}


def test_the_delays_grow_and_last_as_long_as_asked():
    clock = SimpleNamespace(now=lambda: sum(delays))
    delays = []
    backoff = Backoff(clock, 600)
    while (delay := backoff.after_failure()) is not None:
        delays.append(delay)
    assert delays[:7] == [0.25, 0.5, 1, 2, 4, 5, 5]
    assert 600 <= sum(delays) < 605


def test_the_servo_rides_out_a_short_outage():
    failed = SimpleNamespace(done=lambda: True, exception=lambda: InstrumentError("No reply."))
    servo = ServoLoop("Height", HeightController(), lambda flow: failed)
    for moment in np.arange(0, 10, 0.25):
        servo.steer(moment, [(moment, 0.0)])
    with pytest.raises(InstrumentError, match="cannot set its flow"):
        servo.steer(10.5, [(10.5, 0.0)])


def test_steps_of_the_clock_are_recorded_and_times_never_go_back(mock, tmp_path, monkeypatch):
    step = [0]
    fake = SimpleNamespace(time=lambda: time.time() + step[0], monotonic=time.monotonic)
    monkeypatch.setattr(_clock, "time", fake)
    path = bench_file(tmp_path, mock, "")
    with running(path, False, Clock()) as (_, session):
        until(lambda: session.latest()["Resistance"].status == "ok")
        step[0] = 3600
        until(lambda: session.status()["warnings"])
    assert "3600 s ahead of the log's" in open_table(tmp_path / "log" / "log.sqlite").notes[0]
    step[0], count = -600, len(session.history("Resistance")[0])
    with running(path, False, Clock()):
        until(lambda: len(session.history("Resistance")[0]) > count)
        until(lambda: any("behind" in text for text in session.status()["warnings"]))
    assert np.all(np.diff(session.history("Resistance")[0]) > 0)
    assert len(query(tmp_path, "SELECT * FROM events WHERE kind = 'clock'")) == 2


def table_of(path, rows):
    channels = {"A": ("one", "a", "V"), "B": ("other", "b", "V")}
    with closing(LogWriter(path, channels, {"steps": [], "simulated": True})) as log:
        log.write([("add", (n, None, [(name, 1.8e9 + t, Reading(1.0))])) for n, name, t in rows])
    table = open_table(path)
    times = np.concatenate([block.columns[0] for block in table.blocks()])
    return (times - times[0]) / np.timedelta64(1, "s"), " ".join(table.notes)


@pytest.mark.parametrize("block", [50_000, 9])
def test_an_older_log_whose_clock_went_back_keeps_its_earlier_times(tmp_path, monkeypatch, block):
    monkeypatch.setattr(bench_log, "_ROUNDS_IN_A_BLOCK", block)
    rows = [(n, name, 5 * n - 600 * (n >= 18)) for n in range(30) for name in "AB"]
    times, notes = table_of(tmp_path / "log.sqlite", rows)
    assert times == approx(5 * np.arange(30))
    assert "went back 1 time, first at row 19. From there on the times are given 600 s" in notes


def test_a_reply_that_is_rounds_late_is_noted(tmp_path):
    rows = [(0, "A", 0), (1, "B", 30), *((n, "A", 5 * n) for n in range(2, 9))]
    times, notes = table_of(tmp_path / "log.sqlite", rows)
    assert (list(times[:3]), "1 row was answered more than" in notes) == ([0, 10, 10], True)


@pytest.mark.parametrize("logged", ["", 'Other = "bridge.I2"\n'])
def test_currents_are_refused_unless_that_current_is_logged(mock, tmp_path, logged):
    currents = 'current = "bridge.current1"\ncurrents = ["100 µA", "316 µA"]\n'
    with pytest.raises(InputError, match=r'Add Current = "bridge\.I1" to \[channels\]'):
        run(bench_file(tmp_path, mock, logged + SAFE + HEATING + currents))


def test_the_manuals_bench_file_is_accepted_without_a_warning(mock, tmp_path):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/instruments.md").read_text("utf-8"), re.S)
    path = tmp_path / "bench.toml"
    path.write_text(text[1].replace("my_module:read_field", "time:time"), "utf-8")
    with closing(Bench(path, {"bridge": mock.address})) as bench:
        assert Acquisition(bench, tmp_path).warnings == []


@pytest.mark.skipif(os.name == "nt", reason="shlex reads a POSIX shell's quotes")
def test_the_hint_names_a_run_file_that_is_there_and_can_be_pasted(mock, tmp_path, cli):
    rest = 'Level = "bridge.TA"\n[limits.Resistance]\nrequired = false\n'
    steps = '[[sequence]]\nkind = "steps"\nsetting = "bridge.P"\nvalues = [5]\nrecord = "0.1 s"\n'
    path = bench_file(tmp_path, mock, rest + steps, channel="I1")
    path.write_text(path.read_text("utf-8").replace('"2 s"', '"50 ms"'), "utf-8")
    mock.values["INTYPE 1"] = "0,07,1,10,0,1"  # In voltage mode, the first channel has no value.
    code, out, _ = cli("acquire", path, "--out", tmp_path / "night 1")
    words = shlex.split(out.splitlines()[-1])
    assert (code, words[3:6:2]) == (0, [f"{tmp_path}/night 1/{x}" for x in ("run.toml", "results")])
    assert (tmp_path / "night 1" / "run.toml").exists()
    mock.status = 1
    out = cli("acquire", path, "--out", tmp_path / "night 2")[1]
    assert ("nothing to reduce" in out, "Next:" in out) == (True, False)


def test_a_windows_path_is_quoted_only_where_it_must_be():
    assert system.quoted(PureWindowsPath(r"C:\logs\n-1"), "nt") == r"C:\logs\n-1"
    assert system.quoted(PureWindowsPath(r"C:\My logs\a&b"), "nt") == r'"C:\My logs\a&b"'


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\night 1\log.sqlite", "file:////server/share/night%201/log.sqlite"),
        (r"\\?\UNC\server\share\log.sqlite", "file:////server/share/log.sqlite"),
        (r"C:\50 % #1\log.sqlite", "file:///C:/50%20%25%20%231/log.sqlite"),
        (r"\\?\C:\log.sqlite", "file:///C:/log.sqlite"),
    ],
)
def test_sqlite_is_given_no_server_as_an_authority(path, uri):
    assert bench_log.sqlite_uri(PureWindowsPath(path), "ro") == f"{uri}?mode=ro"


@pytest.mark.skipif(os.name == "nt", reason="elsewhere, two slashes lead to the local root")
def test_sqlite_opens_a_path_in_the_form_of_a_share(tmp_path):
    table_of(tmp_path / "a ?#%.sqlite", [(0, "A", 0)])
    share = PureWindowsPath(f"/{tmp_path}/a ?#%.sqlite")
    with closing(sqlite3.connect(bench_log.sqlite_uri(share, "ro"), uri=True)) as db:
        assert db.execute("SELECT count(*) FROM readings").fetchall() == [(1,)]


MOUNTS = "/dev/sda / ext4 rw 0 0\nnas:/x /mnt/lab\\040data nfs4 rw 0 0\n"


@pytest.mark.parametrize(
    ("folder", "remote"),
    [
        (PureWindowsPath(r"\\server\share\log"), True),
        (PureWindowsPath(r"\\?\UNC\server\share\log"), True),
        (PureWindowsPath(r"Z:\log"), True),
        (PureWindowsPath(r"\\?\C:\log"), False),
        (PureWindowsPath(r"C:\log"), False),
        (PurePosixPath("/mnt/lab data/log"), True),
        (PurePosixPath("/mnt/lab database"), False),
    ],
)
def test_network_drives_are_known(folder, remote):
    assert _place.is_on_network(folder, MOUNTS, lambda root: 4 if root == "Z:\\" else 3) == remote


def test_a_network_drive_is_refused_and_onedrive_is_warned_of(mock, tmp_path, monkeypatch):
    (folder := tmp_path / "OneDrive - Institute").mkdir()
    with running(bench_file(folder, mock), start=False) as (_, session):
        assert "synchronized by OneDrive" in session.status()["warnings"][0]
    assert _place.is_synchronized(PureWindowsPath(r"D:\cloud\log"), {"ONEDRIVE": r"d:\Cloud"})
    assert not _place.is_synchronized(PureWindowsPath(r"D:\log"), {"ONEDRIVE": r"D:\cloud"})
    monkeypatch.setattr(_place, "is_on_network", lambda *_: True)
    with pytest.raises(InputError, match="on a network drive"):
        run(bench_file(tmp_path, mock))
    assert not (tmp_path / "log").exists()
    assert "network drive" in _place.check_place(tmp_path, simulated=True)[0]


def test_on_windows_the_logger_has_a_hidden_console_and_is_not_detached():
    no_window, new_group = 0x08000000, 0x200
    assert system.hidden("win32") == {"creationflags": no_window | new_group}


@pytest.mark.parametrize("event", [2, 5, 6])
def test_closing_the_window_waits_for_the_safe_state(mock, tmp_path, event):
    """Windows ends the process when the handler returns. So the heater must be off by then."""
    handlers, states, heater_at_return = [], [], []
    kernel = SimpleNamespace(
        SetConsoleCtrlHandler=lambda handler, add: handlers.append(handler),
        SetThreadExecutionState=lambda flags: states.append(flags.value),
    )

    def close_window():
        until(lambda: mock.heater)
        heater_at_return.append((handlers[0](0), handlers[0](event), mock.heater))

    path = bench_file(tmp_path, mock, SAFE + HEATING.replace('"10 s"', '"10 h"'))
    with closing(Bench(path)) as bench:
        acquisition = Acquisition(bench, tmp_path, Clock(100))
        with system.on_windows(acquisition.stop_requested.set, kernel, lambda *_: lambda f: f):
            (windows := threading.Thread(target=close_window)).start()
            assert acquisition.run() == "stopped"
    windows.join()
    assert (heater_at_return, states) == ([(False, True, 0)], [0x80000001, 0x80000000])
