"""No edit on the workbench is lost, changes another point, or differs from the saved run."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from bath_model import READINGS, columns, write_run
from IPython.core.interactiveshell import InteractiveShell
from itslab.widgets import Workbench
from itslab.widgets.clickable import Clickable
from messy_log import ROWS, SPOILT_FROM, at, messy_log
from mousing import click_words, drag, plots
from pressing import enter, markup, open_tab, press, problems, shown, text
from pytest import approx

import itslab

MINE = {"name": "Mine", "u": "1 mK"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))
    monkeypatch.delenv("ITSLAB_RUN", raising=False)
    return tmp_path


@pytest.fixture
def bench(folder):
    bench = Workbench(messy_log(folder / "log.csv"))
    enter(open_tab(bench, "Columns"), {"Substance *": "4He"})
    open_tab(bench, "Readings")
    return bench


def points(bench):
    return bench.result.points.set_index("point")[["T_K", "n_readings"]]


@pytest.mark.parametrize("name", ["helium-3", "helium-4-bath"])
@pytest.mark.parametrize(("start", "end"), [(0.3, 0.7), (-0.001, 1.001)])
def test_leaving_readings_out_changes_no_other_point(name, start, end):
    bench = Workbench(itslab.example(name))
    (plot,), before = plots(bench), points(bench)
    band = next(band for band in plot.bands if band.label == "5")
    plot.zoom(band.low, band.high, 0.3)
    drag(plot, *(band.low + share * (band.high - band.low) for share in (start, end)), "Leave out")
    after = points(bench)
    assert problems(bench) == []
    assert after["n_readings"].get("5", 0) < before["n_readings"]["5"]
    assert ("5" in after.index) == (start > 0)
    others = after.drop(index="5", errors="ignore")
    assert others.index.equals(before.index.drop("5"))
    assert others.to_numpy() == approx(before.drop(index="5").to_numpy(), rel=1e-9)


def test_a_label_that_comes_to_mean_other_readings_is_warned_of(bench):
    bench.run["curve"] = [{"exclude": ["3"]}]
    bench.run["leave_out"] = [{"rows": [1, ROWS], "reason": "Not cold yet"}]
    bench.result  # noqa: B018
    open_tab(bench, "Apparatus")
    click_words(bench, "Leave out")
    click_words(bench, "Remove")
    assert "curve.0.exclude names point 3, which now stands for other readings" in text(bench)


def test_an_entry_on_the_page_keeps_a_table_from_a_cell(bench):
    open_tab(bench, "Budget")
    bench.run["uncertainty"] = [MINE]
    enter(bench, {"Gauge zero": "0.1 Pa"})
    assert [table["name"] for table in bench.run["uncertainty"]] == ["Mine", "Gauge zero"]

    open_tab(bench, "Apparatus")
    click_words(bench, "Uncertainty")
    bench.run["uncertainty.2"] = MINE | {"name": "Later"}
    click_words(bench, "Add one")
    assert [table.get("name") for table in bench.run["uncertainty"]][2:] == ["Later", None]


def test_an_edit_from_a_cell_is_one_step_of_undo(bench):
    bench.run["uncertainty"] = [MINE]
    bench.undo()
    assert ("substance" in bench.run, "uncertainty" in bench.run) == (True, False)
    bench.redo()
    assert bench.run["uncertainty"] == [MINE]


def test_an_edit_from_a_cell_waits_while_another_run_is_open():
    bench = Workbench()
    bench.run["title"] = "Mine"
    enter(bench, {"Open": "Example: zinc (simulated)"})
    enter(bench, {"Open": "Example: helium-3 (simulated)"})
    assert bench.run["title"] == "Mine"


def test_the_page_follows_a_cell(bench, folder, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    shell = InteractiveShell()
    monkeypatch.setattr("itslab.widgets.workbench.page.get_ipython", lambda: shell)
    bench._ipython_display_()
    bench.run["title"] = "From a cell"
    shell.events.trigger("post_run_cell", None)
    assert "From a cell" in text(bench)


def test_the_still_picture_is_renewed_on_saving(bench, monkeypatch):
    pictures = []
    output = SimpleNamespace(update=lambda bundle, raw: pictures.append(bundle["text/html"]))
    monkeypatch.setattr("itslab.widgets.page.display", lambda *_, **__: output)
    bench._ipython_display_()
    drag(plots(bench)[0], at(2 * ROWS + 9.5), at(SPOILT_FROM - 9.5), "Make a point")
    bench.save()
    (picture,) = pictures
    assert re.search(r"of point 3</small><b>(3\.00000|2\.99999)", picture)


def test_a_resistance_in_a_row_of_the_temperature_is_refused(bench):
    enter(open_tab(bench, "Budget"), {"Head correction": "5 µΩ"})
    assert "belongs to another budget" in problems(bench)[0]
    assert "uncertainty" not in bench.run


def test_a_run_that_is_saved_elsewhere_follows_the_review_there(folder):
    bench = Workbench()
    press(bench, "Save and review")
    itslab.runs.Review(folder / "helium-3").exclude(2, "Topped up")
    assert "2" not in points(bench).index
    press(bench, "Back to the workbench")
    exec(bench.python, names := {})
    for result in (names["result"], itslab.reduce(folder / "helium-3")):
        assert result.points.equals(bench.result.points)


def test_what_is_saved_is_what_is_shown_though_the_log_has_changed(bench, folder):
    log = folder / "log.csv"
    log.write_bytes(b"".join(log.read_bytes().splitlines(True)[: 4 * ROWS]))
    assert itslab.reduce(bench.save()).points.equals(bench.result.points)


def test_another_runs_file_is_replaced_only_when_asked(folder):
    Workbench().save()
    bench = Workbench()
    bench.run["title"] = "The second"
    press(bench, "Save")
    assert "overwrite=True" in problems(bench)[0]
    assert itslab.Run(bench.save(overwrite=True))["title"] == "The second"


def test_a_late_second_click_on_a_remedy_does_not_reach_another_point(folder):
    t = np.repeat([4.0, 3.5, 3.0, 2.5], 100) + np.tile(np.linspace(0, 1e-3, 100), 4)
    log = columns(2.0 * np.arange(400), t) | {"n": np.repeat(list("abcd"), 100)}
    bench = Workbench(write_run(folder, log, "", READINGS + '\npoint = "n"'))
    side = next(x for x in shown(bench) if isinstance(x, Clickable) and "remedy" in x.value)
    # Whatever was on the page before the first click may be clicked once more.
    earlier = re.findall(r'class="([^"]*pick-\d+)">([^<]*)<', side.value)
    click_words(bench, "Delete point a")
    now = dict(re.findall(r'class="[^"]*(pick-\d+)">([^<]*)</button', side.value))
    for name, words in earlier:
        assert now.get(name.split()[-1], words) == words
    side.receive({"target": {"className": next(x for x, y in earlier if y == "Delete point a")}})
    assert points(bench).index.tolist() == ["b", "c", "d"]


def test_the_page_is_marked_while_it_has_edits_to_lose(bench):
    assert "unsaved" in bench._dom_classes
    enter(bench, {"Open": "Example: zinc (simulated)"})
    assert "unsaved" in bench._dom_classes
    enter(bench, {"Open": "log.csv"})
    bench.save()
    assert "unsaved" not in bench._dom_classes


def test_a_log_that_has_a_saved_run_says_so(bench, folder):
    assert "starts afresh" not in text(Workbench(folder / "log.csv"))
    bench.save()
    assert "saved for this log, open run.toml" in text(Workbench(folder / "log.csv"))


def test_zooming_to_a_point_shows_what_is_wrong_with_it(bench):
    bench.select(3)
    press(bench, "Zoom to the point")
    (plot,) = plots(bench)
    trace, y_range = plot.panels[0].traces[0], plot.drawings[0].y_range
    good, spoilt = y_range.place(trace.y[[SPOILT_FROM - 5, SPOILT_FROM + 5]])
    assert plot.view.low < at(2 * ROWS - 1)
    assert 0 < good < spoilt - 0.4 < 0.6


def test_flags_of_the_whole_apparatus_do_not_fill_the_table(bench):
    table = re.search(r'<table class="points">.*?</table>', markup(bench), re.DOTALL)[0]
    assert "no-line" not in table
    assert "All points: no-line self-heating" in text(bench)
    assert text(bench).index("not evaluated, and so not in u") < text(bench).index("All points")


def test_a_flag_that_no_edit_mends_has_its_remedy_in_words(folder):
    log = columns(2.0 * np.arange(300), np.repeat([4.0, 3.5, 3.0], 100))
    log["R (ohm)"][150] = np.nan
    assert "Check the instrument's range." in text(Workbench(write_run(folder, log, "")))


def test_missing_gravity_is_shown_beside_its_field():
    bench = Workbench(itslab.example("helium-3"))
    tab = open_tab(bench, "Apparatus")
    enter(tab, {"Gravity": ""})
    (wrong,) = (widget for widget in shown(tab) if "wrong" in widget._dom_classes)
    assert "needs the local gravity" in text(wrong)
