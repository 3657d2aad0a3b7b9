"""The bench page and its panels on the simulated laboratory, without a browser."""

import shutil
import threading
import time
from contextlib import contextmanager

import pytest
from itslab.widgets import (
    BenchPanel,
    InstrumentPanel,
    SequencePanel,
    ServoPanel,
    StabilityIndicator,
    StripChart,
    TransducerReview,
    Workbench,
)
from itslab.widgets.bench import page as bench_page
from itslab.widgets.bench._wording import LiveReadings
from itslab.widgets.plots.plot import Plot
from pressing import cards, control, controls, enter, press, problems, shown, text
from printed import numbers
from pytest import approx

import itslab
from itslab.instruments import SCCM, Acquisition, Session
from itslab.simulation import Laboratory, example_benches


@pytest.fixture(autouse=True)
def _working_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))


def until(condition, panel=None):
    """The limit only keeps a broken test from waiting for ever."""
    deadline = time.monotonic() + 120
    while True:
        if panel:
            panel.refresh()
        if condition():
            return
        assert time.monotonic() < deadline, text(panel) if panel else ""
        time.sleep(0.05)


def bench_copy(name, folder, changes):
    path = shutil.copytree(example_benches()[name].parent, folder / "bench") / "bench.toml"
    content = path.read_text("utf-8")
    for old, new in changes.items():
        assert old in content
        content = content.replace(old, new)
    path.write_text(content, "utf-8")
    return path


@contextmanager
def watching(bench_file, folder):
    """A logger in a thread, whose sequence has not been started."""
    with Laboratory(bench_file) as laboratory:
        acquisition = Acquisition(laboratory.bench, folder, laboratory.clock)
        thread = threading.Thread(target=acquisition.run, args=(False,))
        thread.start()
        session = Session(folder)
        try:
            until(lambda: session.status()["state"] == "watching")
            until(lambda: all(new.status == "ok" for new in session.latest().values()))
            yield laboratory.apparatus, session
        finally:
            acquisition.stop_requested.set()
            thread.join()


@pytest.fixture
def helium(tmp_path):
    """Its first point records for so long that the sequence never gets past it."""
    bench = bench_copy("helium-3", tmp_path, {'record = "3 min"': 'record = "100 h"'})
    with watching(bench, tmp_path / "log") as both:
        yield both


def test_start_pause_and_stop(helium):
    apparatus, session = helium
    panel, bridge = SequencePanel(session), apparatus.devices["bridge"]
    assert "Watching, 0 of 8 steps done" in text(panel)
    assert control(panel, "Pause").disabled
    press(panel, "Start sequence")
    assert "This sequence heats with bridge" in text(panel)
    assert session.status()["state"] == "watching"
    press(panel, "Yes, heat")
    until(lambda: "Running" in text(panel) and bridge.field("RANGE") == 4, panel)
    assert control(panel, "Start sequence").disabled
    press(panel, "Pause")
    until(lambda: "Paused" in text(panel), panel)
    assert bridge.field("RANGE") == 4
    press(panel, "Stop")
    until(lambda: "Stopped, 0 of 8" in text(panel), panel)
    assert bridge.field("RANGE") == 0
    assert control(panel, "Stop").disabled


def set_by_hand(panel, caption, value):
    enter(panel, {caption: value})
    (button,) = [x for x in controls(panel, "Set") if x.tooltip == f"Set {caption}"]
    button.click()


def read_back(panel, caption):
    (row,) = [x for x in shown(panel) if getattr(x, "caption", "") == caption]
    return text(row)


def test_a_setting_by_hand_reaches_the_instrument_within_its_limits(helium):
    apparatus, session = helium
    panel, bridge = InstrumentPanel(session, "bridge"), apparatus.devices["bridge"]
    assert set(cards(panel)) == {"Resistance", "Current", "Heater"}
    assert numbers(cards(panel)["Resistance"])[0] == approx(
        session.latest()["Resistance"].value, rel=0.05
    )
    assert control(panel, "Set point").placeholder == "up to 3.2 K"
    set_by_hand(panel, "Set point", "1250 mK")
    press(panel, "Yes, heat")
    assert bridge.field("SETP") == 1.25
    assert read_back(panel, "Set point") == "1.25 K"
    set_by_hand(panel, "Set point", "30 K")
    assert controls(panel, "Yes, heat") == []
    assert "from 0 to 3.2 K; got 30 K" in problems(panel)[0]
    assert bridge.field("SETP") == 1.25
    for caption, typed in {"P": "12", "Ramp": "0.5 K/min", "Current, input 1": "100 µA"}.items():
        set_by_hand(panel, caption, typed)
        assert (problems(panel), read_back(panel, caption)) == ([], typed)


def test_nothing_heats_without_a_confirmation_and_one_button_ends_it(helium):
    apparatus, session = helium
    panel, bridge = InstrumentPanel(session, "bridge"), apparatus.devices["bridge"]
    set_by_hand(panel, "Heater range", "4")
    assert "Heater range of bridge: 4. This can heat." in text(panel)
    press(panel, "Cancel")
    assert (bridge.field("RANGE"), controls(panel, "Yes, heat")) == (0, [])
    set_by_hand(panel, "Heater range", "4")
    enter(panel, {"Heater range": "5"})  # What was asked is what is confirmed.
    press(panel, "Yes, heat")
    assert bridge.field("RANGE") == 4
    set_by_hand(panel, "Heater range", "0")
    assert bridge.field("RANGE") == 0
    session.send("start")
    until(lambda: bridge.field("RANGE") == 4 and "Control input" in cards(panel), panel)
    until(lambda: control(panel, "Heater range").disabled, panel)
    press(panel, "Heater off")
    assert (problems(panel), bridge.field("RANGE")) == ([], 0)
    until(lambda: session.status()["state"] == "paused")


def test_the_page_shows_the_temperature_and_several_channels_and_leads_on(helium):
    _, session = helium
    page = BenchPanel()
    press(page, "Stop")
    until(lambda: controls(page, "Resume this log"), page)
    caption = "Temperature on the ITS-90, last, without corrections (simulated)"
    expected = itslab.t90_from_vapour_pressure(session.latest()["Pressure"].value, "3He")
    figure = cards(page)[caption]
    assert numbers(figure)[0] * (1e-3 if "mK" in figure else 1) == approx(expected, rel=1e-6)
    enter(page, {"and Resistance": True})
    (plot,) = [x for x in shown(page) if isinstance(x, Plot)]
    last = [panel.traces[0].y[-1] for panel in plot.panels]
    assert last == approx(
        [session.latest()[x].value for x in ("Pressure", "Resistance")] + [expected]
    )
    press(page, "Open in the workbench")
    (workbench,) = [x for x in shown(page) if isinstance(x, Workbench)]
    assert workbench.run["substance"] == "3He"
    press(page, "Back to the bench")
    assert controls(page, "Resume this log")


def test_the_self_check_shows_its_transcript_and_starts_no_log(tmp_path):
    page = BenchPanel(bench_copy("helium-3", tmp_path, {}))
    press(page, "Self-check")
    assert "The self-check passed" in text(page)
    assert "LSCI,MODEL372" in text(page)
    assert list(tmp_path.rglob("log.sqlite")) == []


def test_a_few_lines_open_one_instrument(tmp_path):
    with pytest.raises(itslab.InputError, match="the key 'higest' is unknown"):
        Session.connect("fluke-hart", "simulated", tmp_path / "one", higest="400 °C")
    session = Session.connect("fluke-hart", "simulated", tmp_path / "one", highest="425 °C")
    try:
        panel = InstrumentPanel(session)
        until(lambda: "°C" in read_back(panel, "Set point"), panel)
        assert "SIMULATED" in text(panel)
        assert set(cards(panel)) == {"temperature", "power"}
        assert cards(panel)["power"].endswith(" %")
        set_by_hand(panel, "Set point", "300 °C")
        press(panel, "Yes, heat")
        assert read_back(panel, "Set point") == "573.15 K (300 °C)"
    finally:
        session.send("stop")
    assert session.wait()["settings"]["furnace.setpoint"] == approx(373.15)


def test_the_page_attaches_to_a_running_logger(helium):
    _, session = helium
    page = BenchPanel()
    assert page.session.folder == session.folder
    assert "SIMULATED" in text(page)
    assert controls(page, "Connect") == []
    assert controls(page, "Move") == []  # This bench has no servo.
    press(page, "Stop")
    until(lambda: controls(page, "Resume this log"), page)
    assert {button.disabled for button in controls(page, "Set")} == {True}
    chart = StripChart(session)
    enter(chart, {"Channel": "Resistance"})
    assert chart.plot.panels[0].traces[0].y[-1] == session.latest()["Resistance"].value


def test_nothing_is_opened_until_connect_is_pressed(tmp_path):
    page = BenchPanel(bench_copy("helium-3", tmp_path, {}))
    assert 'driver = "lakeshore-372"' in text(page)
    assert page.session is None
    assert list(tmp_path.glob("bench-*")) == []
    try:
        press(page, "Connect")
        assert problems(page) == []
        until(lambda: "Watching, 0 of 8" in text(page), page)
    finally:
        for folder in tmp_path.glob("bench-*"):
            if (session := Session(folder)).alive:
                session.send("stop")
                session.wait()


@pytest.mark.parametrize(
    ("movement", "words"),
    [
        (0.8, "Pressure is steady: it moved by 0.8 times"),
        (1.2, "Pressure is not steady yet: it moved by 1.2 times"),
        (1e9, "too few readings of Pressure"),
    ],
)
def test_the_stability_indicator(movement, words, tmp_path):
    panel = StabilityIndicator(Session(tmp_path))
    assert "judged only while" in text(panel)
    panel.refresh({"state": "running", "stability": {"channel": "Pressure", "movement": movement}})
    assert words in text(panel)


def test_the_servo_panel_moves_the_piston(tmp_path):
    bench = bench_copy("piston-gauge", tmp_path, {'record = "2 min"': 'record = "100 h"'})
    with watching(bench, tmp_path / "log") as (_, session):
        panel = ServoPanel(session)
        assert controls(panel, "Move") == []
        session.send("start")
        until(lambda: controls(panel, "Move"), panel)
        assert cards(panel)["Set point"] == "0.0 µm"
        enter(panel, {"Hold the piston at": "5 mm"})
        press(panel, "Move")
        assert "±4 mm" in problems(panel)[0]
        enter(panel, {"Hold the piston at": "0.25 mm"})
        press(panel, "Move")
        until(lambda: cards(panel)["Set point"] == "250.0 µm", panel)
        session.send("stop")
        session.wait()
        height = session.latest()["Height"].value
        servo = {"channel": "Height", "set_point": 0.0, "sensor_lost": False}
        panel.refresh({"state": "running", "servo": servo | {"flow": 1.5 * SCCM}})
        assert numbers(cards(panel)["Height"]) == approx([1e6 * height], abs=0.051)
        assert cards(panel)["Flow drawn off"] == "1.500 sccm"
        panel.refresh()
        assert controls(panel, "Move") == []


def test_an_example_that_is_offered_first_keeps_its_name():
    page = BenchPanel(example_benches()["transducer"])
    assert control(page, "Bench").label == "Example: transducer (simulated)"


@pytest.mark.slow
def test_the_cycles_are_analysed_without_the_rise_from_the_atmosphere(tmp_path):
    changes = {'kind = "cycles"': 'kind = "cycles"\nname = "loops"'}
    with Laboratory(bench_copy("transducer", tmp_path, changes)) as laboratory:
        Acquisition(laboratory.bench, tmp_path / "cycled", laboratory.clock).run()
    page = BenchPanel()
    enter(page, {"Log": "cycled"})
    press(page, "Analyse the cycles")
    (review,) = (one for one in shown(page) if isinstance(one, TransducerReview))
    assert review.cycling.pressure.min() == approx(2.9e6, abs=10)
    assert review.cycling.nonlinearity == approx(-250, abs=2)
    assert review.cycling.hysteresis == approx(20, abs=1)
    assert review.cycling.calibration.simulated
    assert "differ from the last" not in text(review)
    enter(review, {"Training cycles to leave out": 0})
    assert "The first 1 cycle differs from the last" in text(review)


@pytest.mark.parametrize(
    ("unit", "values", "last"),
    [
        ("Ω", [25.50123, 25.5], "25.50000 Ω"),
        ("K", [505.08, 505.15], "505.15 K (232.00 °C)"),
        ("", [0.125, 0.5], "0.500"),
        ("Pa", [1.23456789, 123.4], "123.4 Pa"),
        ("", [1.25e-20, 1e-20], "1e-20"),
    ],
)
def test_a_live_reading_keeps_the_decimals_that_its_channel_has_shown(unit, values, last):
    live = LiveReadings()
    assert [live.text("one", value, unit) for value in values][-1] == last


@pytest.mark.parametrize(
    ("words", "work"), [("Connect", "start_orphan"), ("Self-check", "run_acquire")]
)
def test_slow_work_says_so_and_cannot_be_started_twice(monkeypatch, words, work):
    page, seen = BenchPanel(), []

    def fail(*_):
        seen.append((control(page, words).disabled, page.status.value))
        raise itslab.InputError("No reply.")

    monkeypatch.setattr(bench_page, work, fail)
    press(page, words)
    ((was_disabled, status),) = seen
    assert (was_disabled, "busy" in status) == (True, True)
    assert (problems(page), control(page, words).disabled) == (["No reply."], False)
