"""The plot that all apps share."""

import re
from datetime import UTC, datetime

import numpy as np
import pytest
from itslab.widgets.plots.axes import Axis
from itslab.widgets.plots.content import MOST_DRAWN, Band, Panel, Trace
from itslab.widgets.plots.plot import Plot, Tool
from mousing import click, drag, hover, send
from pressing import press
from pytest import approx

from itslab.series.extremes import Extremes

TIME = Axis("Time", "s")


def ramp(**options):
    plot, x = Plot(**options), np.arange(1001.0)
    panels = [Panel(Axis("p", "Pa"), [Trace(x, 2 * x)]), Panel(Axis("R", "Ω"), [Trace(x, 5 - x)])]
    plot.show(TIME, panels, [Band(100, 300, label="A", words="Point A"), Band(600, 700)])
    return plot


@pytest.mark.parametrize("seed", range(20))
def test_the_drawn_readings_hold_the_extremes_of_any_span(seed):
    rng = np.random.default_rng(seed)
    y = rng.standard_cauchy(int(10 ** rng.uniform(2, 5.5)))
    y[rng.random(len(y)) < rng.choice([0, 0.5])] = np.nan
    start, stop = sorted(rng.choice(len(y), 2, replace=False))
    rows = Extremes(y).within(start, stop + 20 * (stop + 20 < len(y)), 40)
    span = y[start : stop + 20 * (stop + 20 < len(y))]
    assert (y[rows].min(), y[rows].max()) == (np.nanmin(span), np.nanmax(span))
    assert len(rows) <= 42
    assert np.all(np.diff(rows) > 0)


def test_one_spike_in_millions_shows_and_zooms_down_to_single_readings():
    x, y = np.arange(3_000_000.0), np.zeros(3_000_000)
    y[1_234_567] = 1
    plot = Plot()
    plot.show(TIME, [Panel(Axis("p", "Pa"), [Trace(x, y)])])
    ((_, rows),) = plot.drawings[0].rows
    assert 1_234_567 in rows
    assert len(rows) <= MOST_DRAWN + 2
    plot.zoom(1_234_564.5, 1_234_569.5)
    assert plot.drawings[0].rows[0][1].tolist() == list(range(1_234_565, 1_234_570))
    assert len(plot.drawings[0].dots) == 1


UNITS = {"Pa": 1, "mPa": 1e-3, "kPa": 1e3, "MPa": 1e6, "s": 1, "min": 60, "h": 3600, "mbar": 1}
DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def read_off(title, label):
    """The value that a person reads from a tick and the axis's title."""
    pattern = r"(?:\(x ([-+]) (\S+) (\S+)\)|x) / (?:10(-?\d+) )?(\S+)"
    sign, stated, own, power, unit = re.fullmatch(pattern, title.translate(DIGITS)).groups()
    offset = float(stated) * UNITS[own] * (1 if sign == "-" else -1) if sign else 0
    return offset + float(label.translate(DIGITS)) * 10 ** int(power or 0) * UNITS[unit]


@pytest.mark.parametrize("unit", ["Pa", "s", "mbar"])
def test_ticks_are_short_and_true_at_any_zoom(unit):
    rng = np.random.default_rng(1)
    for _ in range(400):
        low = rng.choice([-1, 1]) * 10 ** rng.uniform(-5, 7)
        span = abs(low) * 10 ** rng.uniform(-10, 1)
        ticks = Axis("x", unit).ticks(low, low + span, 5)
        assert 2 <= len(ticks.labels) == len(set(ticks.labels)) <= 6
        assert max(map(len, ticks.labels)) <= 9, ticks
        read = [read_off(ticks.title, label) for label in ticks.labels]
        assert read == approx(ticks.values, abs=1e-4 * span, rel=0)


def test_ticks_at_one_part_in_a_hundred_million():
    ticks = Axis("p", "Pa").ticks(65_039.2178, 65_039.2185, 5)
    assert ticks.title == "(p − 65039.218 Pa) / mPa"
    assert ticks.labels[-3:] == ["0.0", "0.2", "0.4"]


def test_dates_get_the_ticks_of_a_clock():
    start = datetime(2026, 3, 17, 21, 50, tzinfo=UTC).timestamp()
    axis = Axis("Time", dates=True)
    assert axis.ticks(start, start + 4 * 3600, 5).labels == [
        "22:00",
        "23:00",
        "2026-03-18",
        "01:00",
    ]
    assert axis.ticks(start + 0.1, start + 0.7, 4).labels[0] == "21:50:00.2"


def test_a_drag_zooms_all_panels_and_a_button_shows_everything():
    plot = ramp()
    drag(plot, 400, 199.5)
    assert plot.view[:2] == approx((199.5, 400))
    assert [x.rows[0][1][0] for x in plot.drawings] == [200, 200]
    assert plot.drawings[1].y_range.high < -170  # It fits what is in view.
    press(plot, "Show all")
    assert plot.view.low < 0 < 1000 < plot.view.high


def test_a_box_zooms_the_vertical_axis_too():
    plot = ramp()
    drag(plot, 200, 400, ys=(100, 900))
    assert plot.drawings[0].y_range[:2] == approx((100, 900))


def test_the_wheel_keeps_the_value_under_the_pointer_and_a_pan_stays_on_the_data():
    plot = ramp()
    place = plot.view.place(250)
    send(plot, "wheel", 250, deltaY=-200)
    assert plot.view.place(250) == approx(place)
    assert (width := plot.view.high - plot.view.low) == approx(1030 / 1.5**2)
    low = plot.view.low
    drag(plot, 400, 300, shiftKey=True)
    assert plot.view.low == approx(low + 100)
    drag(plot, 250, 690, "Pan")
    assert plot.view[:2] == approx((-15, width - 15))


def test_the_pointer_shows_the_nearest_reading():
    assert hover(ramp(), 250.2, 500.4) == "Point A · 250 s · 500 Pa"


def test_a_click_picks_a_band_or_a_labelled_value():
    picked = []
    plot = ramp(on_pick=picked.append)
    for x in (200, 500, 650):
        click(plot, x)
    plot.show(TIME, [Panel(TIME, [Trace([3, 1, 2], [30, 10, 20], "points", labels="cab")])])
    click(plot, 3, 30)
    click(plot, 2, 29)
    assert picked == ["A", "c"]


@pytest.mark.parametrize(
    ("start", "end", "done"),
    [
        (400, 500, (400, 500)),
        (101, 150, ("A", 150, 300)),
        (303, 250, ("A", 100, 250)),
        (200, 250, ("A", 150, 350)),
        (650, 800, (650, 800)),
    ],
)
def test_a_tool_gets_a_new_span_or_a_moved_band(start, end, done):
    calls = []
    tool = Tool("Edit", "", lambda *x: calls.append(x), lambda b, *x: calls.append((b.label, *x)))
    drag(ramp(tools=[tool]), start, end, "Edit")
    assert calls == [approx(done)]


def test_a_plot_of_nothing_or_of_one_value_is_drawn():
    plot = Plot()
    for x, y in (([], []), ([1], [0]), ([1, 2], [np.nan, np.nan]), ([1, 2], [7, 7])):
        plot.show(TIME, [Panel(Axis("p", "Pa", may_be_log=True), [Trace(x, y)])])
        assert len(plot.drawings[0].y_ticks.labels) >= 2


def test_a_users_title_stays_text():
    plot = Plot()
    plot.show(TIME, [Panel(Axis("<b>p"), [Trace([0], [0], name="<img>")])])
    assert "&lt;b&gt;p" in plot.canvases[0]._title.value
    assert "<img>" not in plot.canvases[0]._title.value


def test_what_has_not_changed_is_not_sent_to_the_browser_again():
    plot, changed = ramp(), []
    for mark in plot.canvases[0].figure.marks:
        mark.observe(lambda change: changed.append(change["owner"]), ["x", "y"])
    plot.select("A")
    assert set(changed) == {plot.canvases[0]._areas}


def test_a_drag_whose_end_was_not_seen_edits_nothing():
    spans = []
    plot = ramp(tools=[Tool("Mark", "", lambda *span: spans.append(span))])
    plot.tool.value = "Mark"
    send(plot, "mousedown", 400, timeStamp=10)
    send(plot, "mouseleave", 500, buttons=1, timeStamp=20)
    send(plot, "mousemove", 800, timeStamp=30)
    assert "1600 Pa" in plot.canvases[0]._readout.value
    send(plot, "mouseleave", 1100, timeStamp=40)
    assert spans == []

    send(plot, "mousedown", 400, timeStamp=60)
    send(plot, "mousemove", 390, timeStamp=50)  # Moves are held back for a moment.
    send(plot, "mouseup", 500, timeStamp=70)
    assert spans == [approx((400, 500))]


def test_a_box_that_ends_outside_its_panel_stops_at_the_edge():
    plot = ramp()
    top = plot.drawings[0].y_range.high
    drag(plot, 400, 900, ys=(1000, 9000))
    assert plot.drawings[0].y_range[:2] == approx((1000, top))


def test_a_selected_point_is_tinted_once_however_many_series_have_it():
    plot = Plot()
    traces = [Trace([1, 2], [y, y], "points", labels=["A", "B"]) for y in range(5)]
    plot.show(TIME, [Panel(Axis("u", "K"), traces)], selected="B")
    (area,) = plot.drawings[0].areas
    assert np.nanmean(area.x) == approx(plot.view.place(2))
    assert np.isfinite(area.x).sum() == 4
