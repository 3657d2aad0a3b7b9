"""The transducer app, without a browser."""

import html
import re

import by_hand
import numpy as np
import pandas as pd
import pytest
from itslab.widgets import TransducerReview
from itslab.widgets.plots.plot import Plot
from made_runs import cycles, picofarads, scatter
from mousing import click, drag, plots
from pressing import (
    cards,
    controls,
    download,
    enter,
    markup,
    open_tab,
    press,
    problems,
    text,
    upload,
)
from printed import numbers
from pytest import approx

import itslab

SKIP = "Training cycles to leave out"


@pytest.fixture
def page(tmp_path, monkeypatch):
    """300 Pa of nonlinearity, ±30 Pa of hysteresis, and a first cycle that is 10 Pa off."""
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))
    p, directions = cycles(2.9e6, 3.5e6, count=4)
    arch = 1 - ((p - 3.2e6) / 3e5) ** 2
    reference = p + (300 + 30 * directions) * arch + 10 * (np.arange(len(p)) < 40)
    log = {"Reference (Pa)": reference + scatter(len(p), 0.2), "C (pF)": picofarads(p)}
    pd.DataFrame(log).to_csv(tmp_path / "cycles.csv", index=False)
    return TransducerReview(tmp_path / "cycles.csv")


def test_the_findings_in_pascals_and_in_kelvins(page, tmp_path):
    assert "The first 1 cycle differs" in text(page)
    enter(page, {SKIP: 1, "As T2000 at": "100 mK"})
    assert "differ from the last" not in text(page)
    slope = abs(by_hand.slope(by_hand.melting_pressure, 0.1))
    sizes = {"Nonlinearity": 300, "Hysteresis, ±": 30, "First cycle against last": 10}
    for caption, size in sizes.items():
        assert numbers(cards(page)[caption]) == approx([size, size / slope], rel=0.04)
    assert numbers(cards(page)["Repeatability"])[0] == approx(0.2, rel=0.15)
    assert cards(page)["Degree"] == "2"
    (tmp_path / "saved.json").write_bytes(download(page, "transducer.json"))
    saved = itslab.open_calibration(tmp_path / "saved.json")
    assert saved.pressure(1e-12 * picofarads(3.2e6)).value == approx(3.2003e6, rel=0, abs=0.2)


def test_too_low_a_degree_is_obeyed_with_a_warning(page):
    enter(page, {"Degree": 1})
    assert cards(page)["Degree"] == "1"
    assert "The readings call for degree 2." in text(page)


def test_the_same_column_twice_gives_a_message_and_nothing_to_save(page):
    enter(page, {"Transducer": "Reference (Pa)"})
    assert "two different columns" in problems(page)[0]
    assert cards(page) == {}
    assert controls(page, "transducer.json") == []
    assert page.cycling is None


def test_an_uploaded_log_of_a_pressure_gauge(page, tmp_path):
    p, _ = cycles(100, 1100)
    log = {"Reference (Pa)": p + 4e-6 * (p - 600) ** 2 + scatter(len(p), 1e-3), "Gauge (Pa)": p}
    pd.DataFrame(log).to_csv(tmp_path / "gauge.csv", index=False)
    upload(page, "Upload a log", tmp_path / "gauge.csv")
    enter(page, {"Reference pressure": "Reference (Pa)", "Transducer": "Gauge (Pa)"})
    assert numbers(cards(page)["Nonlinearity"]) == approx([-1.0])
    assert controls(page, "As T2000 at") == []


def repeated(page):
    """What the Python on the page makes."""
    names = {}
    exec(html.unescape(re.search(r"<pre class='python'>(.*?)</pre>", markup(page), re.S)[1]), names)
    return names


def click_sweep(page, number):
    plot = plots(page)[0]
    band = plot.bands[number - 1]
    click(plot, (band.low + band.high) / 2)


def test_sweeps_and_cycles_are_clicked_out_and_in(page):
    click_sweep(page, 1)
    click_sweep(page, 2)
    assert "Sweeps left out: 1, 2." in text(page)
    assert numbers(cards(page)["Repeatability"])[0] == approx(0.2, rel=0.15)
    assert repeated(page)["cycling"].hysteresis == page.cycling.hysteresis == approx(30, abs=0.2)
    enter(page, {"A click picks": "a cycle"})
    click_sweep(page, 2)
    assert page.cycling.used.all()
    click_sweep(page, 6)
    assert set(page.cycling.sweep[page.cycling.used]) == {1, 2, 3, 4, 7, 8}


def test_a_click_puts_back_one_sweep_of_the_training(page):
    enter(page, {SKIP: 2})
    click_sweep(page, 2)
    assert page.skip.value == 0
    assert set(page.cycling.sweep[page.cycling.used]) == {2, 5, 6, 7, 8}


def test_the_last_cycle_cannot_be_clicked_out(page):
    enter(page, {SKIP: 3, "A click picks": "a cycle"})
    click_sweep(page, 8)
    assert "No sweep is left" in problems(page)[0]
    assert page.cycling.used[-1]


def test_a_drag_chooses_the_span(page):
    drag(plots(page)[0], 40.6, 121.4)
    assert len(page.cycling.pressure) == len(repeated(page)["cycling"].pressure) == 81
    assert page.cycling.repeatability == approx(0.2, rel=0.2)
    drag(plots(page)[0], 10.2, 11.8)
    assert "three or more rows" in problems(page)[0]
    assert page.cycling is None
    press(page, "Use the whole log")
    assert len(page.cycling.pressure) == 161


def holds(folder, time_column, columns=("Reference (hPa)", "Gauge (Pa)")):
    """A zero that drifts by 0.36 Pa/h until 2995 s; then 0.5 Pa of creep a decade at 1000 Pa."""
    t = 10.0 * np.arange(600)
    p = np.where(t > 2995, 1000.0, 0)
    gauge = p + np.where(p, 0.5 * np.log10(abs(t - 2995)), 1e-4 * t) + scatter(len(t), 0.01)
    gauge[7] = np.nan
    dates = pd.Timestamp("2026-03-01 23:30") + pd.to_timedelta(t, unit="s")
    times = {"Time (min)": t / 60, "Date": dates, "Time": dates.strftime("%H:%M:%S")}
    log = pd.DataFrame({**times, "Reference (hPa)": p / 100, "Gauge (Pa)": gauge})
    log[[time_column, *columns]].to_csv(folder / "holds.csv", index=False)
    return TransducerReview(folder / "holds.csv")


@pytest.mark.parametrize("time_column", ["Time (min)", "Date", "Time"])
def test_creep_and_drift_from_drags_that_overshoot(tmp_path, time_column):
    page = holds(tmp_path, time_column)
    assert page.creep is None
    drag(plots(open_tab(page, "Creep"))[0], 2805, 5905)
    assert "19 readings at other pressures" in text(page)
    assert page.creep.slope.value == approx(0.5, abs=0.004)
    again = repeated(page)["trend"].slope
    assert (again.value, again.u) == approx((page.creep.slope.value, page.creep.slope.u))
    assert numbers(cards(page)["Creep"])[0] == approx(0.5, abs=0.004)
    _, residuals = plots(page)[1].panels[1].traces
    assert residuals.y.std() == approx(0.01, rel=0.15)
    drag(plots(open_tab(page, "Zero stability"))[0], 105, 3205)
    assert numbers(cards(page)["Drift"])[0] == approx(0.36, abs=0.008)
    assert repeated(page)["trend"].slope.value == approx(page.zero_stability.slope.value)
    assert "notice warning" not in markup(page)


def test_creep_counts_from_the_step_wherever_the_drag_starts(tmp_path):
    page = holds(tmp_path, "Time (min)")
    drag(plots(open_tab(page, "Creep"))[0], 4005, 5905)
    assert page.creep.slope.value == approx(0.5, abs=0.02)


def test_a_span_that_is_no_hold_at_zero_gets_a_warning(tmp_path):
    page = holds(tmp_path, "Time (min)")
    plot = plots(open_tab(page, "Zero stability"))[0]
    drag(plot, 4005, 5905)
    assert "not at zero here" in text(page)
    drag(plot, 2490, 3500)
    assert "not constant here" in text(page)


def test_without_a_reference_the_moment_of_the_step_is_asked_for(tmp_path):
    page = holds(tmp_path, "Time (min)", ["Gauge (Pa)"])
    assert "need a reference" in problems(page)[0]
    drag(plots(open_tab(page, "Creep"))[0], 3105, 5905)
    assert "does not show when" in problems(page)[0]
    enter(page, {"Pressure applied at": "2995(20) s"})
    assert page.creep.slope.value == approx(0.5, abs=0.006)
    assert page.creep.slope.u > 0.005


def test_the_creep_of_a_capacitance_goes_through_its_calibration(tmp_path):
    p = np.append(cycles(2.9e6, 3.5e6)[0], np.full(200, 3.3e6))
    t = 10.0 * np.arange(len(p))
    felt = p + np.where(t > 1205, 8 * np.log10(abs(t - 1205)), 0) + scatter(len(p), 0.1)
    log = {"Time (s)": t, "Reference (Pa)": p, "C (pF)": picofarads(felt)}
    pd.DataFrame(log).to_csv(tmp_path / "sensor.csv", index=False)
    page = TransducerReview(tmp_path / "sensor.csv")
    drag(plots(page)[0], -5, 1205)
    drag(plots(open_tab(page, "Creep"))[0], 1305, 3105)
    assert page.creep.slope.value == approx(8, rel=0.01)
    assert repeated(page)["trend"].slope.value == approx(page.creep.slope.value)


def test_the_example_offers_all_three():
    page = TransducerReview()
    assert "needs a column of times" in text(open_tab(page, "Creep"))
    press(page, "Open the example that has holds")
    assert page.creep.slope.value == approx(0.04, rel=0.08)  # The zero's drift adds to it.
    drift = 3600 * page.zero_stability.slope
    assert drift.value == approx(0.8e-3, abs=2 * drift.u)
    click_sweep(open_tab(page, "Sweeps"), 5)
    assert (page.cycling.nonlinearity, page.cycling.hysteresis) == approx((-0.6, 0.12), rel=0.01)
    assert "notice warning" not in markup(page)


def test_a_new_tab_draws_the_plot_that_takes_the_drag_first(monkeypatch):
    """Else the plot below stands in its place for a moment, and takes the drag."""
    page, drawn, show = TransducerReview(), [], Plot.show
    open_tab(page, "Creep")
    press(page, "Open the example that has holds")

    def noting(plot, *arguments, **options):
        drawn.append(plot)
        show(plot, *arguments, **options)

    monkeypatch.setattr(Plot, "show", noting)
    open_tab(page, "Zero stability")
    upper, lower = plots(page)
    assert drawn == [upper, lower]
