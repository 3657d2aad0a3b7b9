"""The workbench, used as a person would, but without a browser."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from bath_model import READINGS, carbon, columns, path, write_run
from itslab.widgets import Workbench
from itslab.widgets.plots.of_results import curve_picture
from itslab.widgets.plots.plot import Plot
from messy_log import ROWS, SPOILT_FROM, TRUTH, at, messy_log
from mousing import click, click_words, drag, plots
from pressing import control, controls, enter, markup, open_tab, press, problems, text, upload
from pytest import approx

import itslab
from itslab.errors import InputError, ValidityWarning


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))
    monkeypatch.delenv("ITSLAB_RUN", raising=False)
    return tmp_path


def readings(bench):
    open_tab(bench, "Readings")
    return plots(bench)[0]


def temperatures(bench):
    return bench.result.points.set_index("point")["T_K"]


def band(plot, label):
    return next(band for band in plot.bands if band.label == label)


def repeated(bench, **names):
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        exec(bench.python, names)
    return names


@pytest.fixture
def messy(folder):
    bench = Workbench(messy_log(folder / "log.csv"))
    click_words(bench, "Go there")
    enter(bench, {"Substance *": "4He"})
    readings(bench)
    return bench


def test_a_log_is_shown_before_anything_is_asked(folder):
    bench = Workbench(messy_log(folder / "log.csv"))
    assert [panel.axis.name for panel in readings(bench).panels] == ["Druck", "Kohle", "Raum"]
    assert "4 2026-03-17T22:00:00" in text(bench)
    assert "substance : this is required" in problems(bench)[0]
    with pytest.raises(InputError, match="substance"):
        bench.result  # noqa: B018
    assert [file.name for file in folder.iterdir()] == ["log.csv"]


def test_a_drag_mends_a_plateau_and_the_saved_run_gives_the_same(messy, folder):
    before = messy.result.points
    assert before["T_K"][2] - TRUTH[2] > 5e-5
    drag(readings(messy), at(2 * ROWS + 9.5), at(SPOILT_FROM - 9.5), "Make a point")
    after = messy.result.points
    assert after["T_K"].tolist() == approx(TRUTH, abs=4e-6)
    assert after["n_readings"][2] == 161
    assert after.drop(index=2)[["T_K", "R_ohm"]].equals(before.drop(index=2)[["T_K", "R_ohm"]])
    assert "The last edit moved it by −60 µK" in text(messy)
    assert repeated(messy)["result"].points.equals(after)
    press(messy, "Save")
    assert itslab.reduce(folder / "run.toml").points.equals(after)
    assert repeated(messy)["result"].points.equals(after)
    assert "Not saved" not in text(messy)


def test_undo_and_redo(messy):
    first = messy.run.text
    drag(readings(messy), at(SPOILT_FROM - 1), at(3 * ROWS - 0.5), "Leave out")
    mended = temperatures(messy)["3"]
    assert mended == approx(TRUTH[2], abs=4e-6)
    press(messy, "Undo")
    assert (messy.run.text, temperatures(messy)["3"] > mended + 5e-5) == (first, True)
    press(messy, "Redo")
    assert temperatures(messy)["3"] == mended
    assert control(messy, "Redo").disabled


def test_an_edge_is_moved_and_the_neighbour_gives_way(messy):
    plot = readings(messy)
    drag(plot, band(plot, "3").high - 20, at(SPOILT_FROM - 0.5), "Move a point")
    assert temperatures(messy)["3"] == approx(TRUTH[2], abs=4e-6)
    drag(plot, band(plot, "2").low + 20, at(ROWS - 50.5))
    assert band(plot, "1").high == at(ROWS - 51)
    assert "outliers" in messy.result.points["flags"][1] or "drifting" in text(messy)


def test_deleting_keeps_the_other_labels_and_a_new_point_gets_a_new_one(messy):
    plot = readings(messy)
    drag(plot, at(1.4 * ROWS), at(1.6 * ROWS), "Delete points")
    assert temperatures(messy).index.tolist() == ["1", "3", "4", "5"]
    drag(plot, at(1.4 * ROWS), at(1.6 * ROWS), "Make a point")
    assert temperatures(messy)["6"] == approx(TRUTH[1], abs=4e-6)
    drag(plot, at(0), at(5 * ROWS), "Delete points")
    assert problems(messy) == ["No point would be left. Make another one first."]
    press(messy, "Find the points again")
    assert temperatures(messy).index.tolist() == ["1", "2", "3", "4", "5"]


EXAMPLES = [name for name, path in itslab.runs.examples().items() if path.name == "run.toml"]


@pytest.mark.parametrize("name", [*EXAMPLES, "water"])
def test_drawing_a_point_where_it_is_changes_no_other(name):
    bench = Workbench(itslab.example(name))
    plot, before = readings(bench), bench.result.points
    last = plot.bands[len(before) - 1]
    plot.zoom(last.low, last.high, 0.2)
    drag(plot, last.low - 1e-3, last.high + 1e-3, "Make a point")
    assert problems(bench) == []
    assert "[[point]]" in bench.run.text
    after = bench.result.points
    assert after["point"].equals(before["point"])
    for column in {"T_K", "u_T_K", "p_Pa", "R_ohm", "flags"} & set(before):
        pd.testing.assert_series_equal(after[column][:-1], before[column][:-1], rtol=1e-9)
    assert repeated(bench)["result"].points.equals(after)
    for title in ("Columns", "Apparatus", "Budget", "Fits", "Curve", "Python"):
        open_tab(bench, title)


def stepped(folder, tables="", labels=False, spoil=None):
    t = np.repeat([4.0, 3.5, 3.0], 100)
    log = columns(2.0 * np.arange(300), t + (0 if spoil is None else spoil))
    if labels:
        log["n"] = np.repeat(["a", "b", "c"], 100)
    return Workbench(write_run(folder, log, tables, READINGS + labels * '\npoint = "n"'))


@pytest.mark.parametrize("labels", [False, True])
def test_a_dragged_point_is_not_shortened_by_the_runs_wait(folder, labels):
    bench = stepped(folder, '[points]\nsettle = "40 s"', labels)
    before = bench.result.points["n_readings"].tolist()
    drag(readings(bench), 209, 309, "Make a point")
    assert bench.result.points["n_readings"].tolist() == [before[0], 50, before[2]]
    drag(readings(bench), 250, 270, "Delete points")
    assert temperatures(bench).tolist() == approx([4.0, 3.0], abs=5e-6)


def test_a_point_can_be_made_where_none_was_found(folder):
    time, t = path((0, 4.0), (2000, 3.0))
    bench = Workbench(write_run(folder, columns(time, t), ""))
    assert "has no plateau" in problems(bench)[0]
    drag(readings(bench), 959, 1041, "Make a point")
    assert temperatures(bench).tolist() == approx([3.5], abs=2e-4)


def test_one_log_for_each_point_without_a_clock(folder):
    files = []
    for i, t in enumerate([4.0, 3.5, 3.0, 2.5]):
        log = pd.DataFrame(columns(np.arange(40), np.full(40, t), seed=i)).drop(columns="t (s)")
        log.loc[:9, "p (Pa)"] += 500 * (i == 1)
        log.to_csv(file := folder / f"step{i}.csv", index=False)
        files.append(file)
    bench = Workbench()
    upload(bench, "Upload", *files)
    bench.run["substance"] = "4He"
    assert temperatures(bench)["step1"] > 3.501
    drag(readings(bench), 50.5, 80.5, "Make a point")
    assert temperatures(bench)["step1"] == approx(3.5, abs=5e-6)
    drag(readings(bench), 70.5, 90.5, "Make a point")
    assert "one file into the next" in problems(bench)[0]
    assert itslab.reduce(bench.save()).points.equals(bench.result.points)


def test_a_dataframe_is_edited_and_saved(folder):
    frame = pd.DataFrame(columns(2.0 * np.arange(300), np.repeat([4.0, 3.5, 3.0], 100)))
    bench = Workbench(frame)
    assert [panel.axis.name for panel in readings(bench).panels] == ["p", "R"]
    bench.run["substance"] = "4He"
    drag(readings(bench), 209, 309, "Make a point")
    assert bench.result.points["R_ohm"].tolist() == approx(carbon([4.0, 3.5, 3.0]), rel=2e-6)
    assert repeated(bench, frame=frame)["result"].points.equals(bench.result.points)
    assert list(folder.iterdir()) == []
    press(bench, "Save")
    assert itslab.reduce(folder / "my-run").points.equals(bench.result.points)


def test_a_run_is_edited_in_place_and_keeps_its_comments(folder):
    copy = shutil.copytree(itslab.example("helium-3").parent, folder / "run")
    run = itslab.Run(copy)
    comments = [line for line in run.text.splitlines() if line.startswith("#")]
    bench = Workbench(run)
    plot = readings(bench)
    drag(plot, band(plot, "2").low + 300, band(plot, "2").high, "Make a point")
    assert run["point.1.label"] == "2"
    press(bench, "Save")
    saved = (copy / "run.toml").read_text(encoding="utf-8").splitlines()
    assert comments == [line for line in saved if line.startswith("#")] != []


def test_a_click_selects_a_point_everywhere():
    bench = Workbench()
    plot = readings(bench)
    click(plot, band(plot, "4").low + 600)
    assert "Temperature of point 4 1.0000" in text(bench)
    click_words(bench, "7")
    assert plot.selected == "7"
    open_tab(bench, "Curve")
    fit = next(iter(bench.fits.values()))
    click(plots(bench)[0], fit.temperature[1], fit.residuals[1], panel=1)
    assert "budget of point 2" in text(open_tab(bench, "Budget"))
    assert readings(bench).selected == "2"


def test_a_flag_leads_to_its_readings_and_mends_them(folder):
    spoil = np.zeros(300)
    spoil[[150, 151, 170]] = 5e-4
    bench = stepped(folder, labels=True, spoil=spoil)
    click_words(bench, "Show point b")
    assert 140 < readings(bench).view.low < 200 < 398 < readings(bench).view.high < 460
    click_words(bench, "Leave them out")
    assert bench.result.points["n_readings"].tolist() == [100, 97, 100]
    assert temperatures(bench)["b"] == approx(3.5, abs=2e-6)
    assert "outliers" not in text(bench)


def test_a_settling_is_left_out_by_its_remedy(folder):
    spoil = np.zeros(300)
    spoil[100:200] = 3e-3 * np.exp(-np.arange(100) / 5)
    bench = stepped(folder, labels=True, spoil=spoil)
    assert temperatures(bench)["b"] > 3.5001
    click_words(bench, "Leave out its start")
    assert temperatures(bench)["b"] == approx(3.5, abs=3e-6)


def test_a_line_is_described_section_by_section(messy):
    before = temperatures(messy)["5"]
    click_words(messy, "Go to [line]")
    enter(messy, {"Gravity": "9.81 m/s2"})
    for i in range(7):
        click_words(messy, "Add one")
        assert "This is required" in problems(messy)[0]
        for words, entry in (("Drop *", "0.1 m"), ("Inner diameter *", "20 mm")):
            controls(messy, words)[-1].value = entry
        controls(messy, "Temperature *")[-1].value = "5 K" if i < 6 else "5 K, bulb"
    assert problems(messy) == []
    assert markup(messy).count("<line ") == 7
    click_words(messy, "Remove", nth=6)
    # The head of an ideal gas at 5 K over 0.6 m, by the slope of 4He at 2.3 K.
    head = 6717 * 0.004 / (8.314 * 5) * 9.81 * 0.6
    assert temperatures(messy)["5"] - before == approx(head / 14_900, rel=0.05)


def test_a_wrong_entry_is_explained_beside_its_field(messy):
    open_tab(messy, "Apparatus")
    click_words(messy, "Gauge")
    enter(messy, {"Zero": "3 kg"})
    zero = next(
        x for x in messy._tabs.children[2].children[0]._form.children if controls(x, "Zero")
    )
    assert "kg" in problems(zero)[0]
    assert "Temperature of point" not in text(messy)
    enter(messy, {"Zero": "149(1) Pa"})
    assert temperatures(messy)["5"] == approx(2.29, abs=2e-4)
    enter(messy, {"Zero": "{ value = "})
    assert "name = value" in problems(zero)[0]


def test_columns_get_their_roles_and_units(folder):
    log = columns(2.0 * np.arange(300), np.repeat([4.0, 3.5, 3.0], 100))
    pd.DataFrame({"a": log["R (ohm)"], "b": log["p (Pa)"] / 100}).to_csv(
        folder / "x.csv", index=False
    )
    bench = Workbench(folder / "x.csv")
    tab = open_tab(bench, "Columns")
    enter(tab, {"Substance *": "4He", "Pressure": "b"})
    (pressure,) = (row for row in tab.children[0]._form.children if controls(row, "Pressure"))
    assert "unit" in problems(pressure)[0]
    pressure.children[1].value = "mbar"
    assert temperatures(bench).tolist() == approx([4.0, 3.5, 3.0], abs=5e-6)
    enter(tab, {"Method *": "piston-gauge"})
    assert "substance" not in bench.run
    bench.undo()
    assert len(temperatures(bench)) == 3


def test_a_row_that_is_not_evaluated_is_filled_in_where_it_stands(messy):
    name, before = messy.result.not_evaluated[0], messy.result.points["u_T_K"]
    click_words(messy, "Fill in")
    enter(messy, {name: "0.3"})
    assert "the unit is missing" in problems(messy)[0]
    enter(messy, {name: "0.3 mK"})
    assert name not in messy.result.not_evaluated
    assert messy.result.points["u_T_K"].tolist() == approx(np.hypot(before, 3e-4).tolist())
    assert not controls(messy, name)


@pytest.mark.filterwarnings("ignore::itslab.errors.ValidityWarning")
def test_the_curve_follows_its_choices_and_so_does_the_saved_run(messy):
    open_tab(messy, "Curve")
    enter(messy, {"Order": 2, "Variables": "log"})
    (plot,), (fit,) = plots(messy), messy.fits.values()
    plot.tool.value = "Click points out"
    click(plot, fit.temperature[2], fit.reading[2])
    (fit,) = messy.fits.values()
    assert fit.used.tolist() == [True, True, False, True, True]
    x, y = np.log(fit.reading[fit.used]), np.log(fit.temperature[fit.used])
    used = messy.result.points[fit.used]
    slope = np.polyval(np.polyder(np.polyfit(x, y, 2)), x)
    u = np.hypot(used["u_own_T_K"] / used["T_K"], slope * used["u_own_R_ohm"] / used["R_ohm"])
    by_hand = np.exp(np.polyval(np.polyfit(x, y, 2, w=1 / u), np.log(fit.reading[2])))
    assert fit.residuals[2] == approx(by_hand - fit.temperature[2], abs=1e-4)
    assert fit.residuals[2] in plot.panels[1].traces[-1].y
    for again in (itslab.calibrate(messy.save()), repeated(messy)["fit"]):
        assert again.residuals.tolist() == fit.residuals.tolist()
    press(messy, "Put point 3 back")
    assert "exclude" not in messy.run.text


@pytest.mark.filterwarnings("ignore::itslab.errors.ValidityWarning")
def test_a_law_takes_the_place_of_a_series_with_its_order(messy):
    open_tab(messy, "Curve")
    enter(messy, {"Order": 2, "Variables": "log", "Model": "steinhart-hart"})
    assert problems(messy) == []
    assert messy.run.to_dict()["curve"] == [{"model": "steinhart-hart"}]
    assert control(messy, "Order").disabled
    messy.undo()
    assert messy.run.to_dict()["curve"] == [{"order": 2, "variables": "log"}]
    assert not control(messy, "Order").disabled


def test_a_bad_point_that_is_taken_out_no_longer_sets_the_scale_of_the_residuals():
    t = np.linspace(2, 4, 9)
    table = pd.DataFrame({"T (K)": t + 1e-5 * (-1) ** np.arange(9), "R (ohm)": 10 + t})
    table.loc[4, "T (K)"] += 0.02
    fit = itslab.calibrate(table.assign(point=list("ABCDEFGHI")), order=1, exclude=["E"])
    plot = Plot()
    plot.show(*curve_picture(fit))
    assert plot.drawings[1].y_range.high - plot.drawings[1].y_range.low < 1e-4
    assert "Not fitted, off the scale: -20 mK" in markup(plot)


def test_a_problem_counts_sections_as_the_form_does(messy):
    click_words(messy, "Go to [line]")
    click_words(messy, "Add one")
    assert "Section 1" in text(messy)
    assert "<b>line 1, inner diameter</b>" in markup(messy)


def test_a_feature_is_marked_in_its_trace():
    bench = Workbench(itslab.example("melting-curve"))
    open_tab(bench, "Fits")
    trace, fit = plots(bench)
    assert [x.name for x in fit.panels[0].traces].count("Fit") == 2
    first = trace.panels[0].traces[0].x[0]
    drag(trace, first, first + 6700, "Mark the feature")
    assert "moved it by under 0.1 % of u" in text(bench)
    assert problems(bench) == []
    assert [x.name for x in fit.panels[0].traces].count("Fit") == 1
    enter(bench, {"Feature": "Néel"})
    assert trace.bands == []
    assert repeated(bench)["result"].points.equals(bench.result.points)


def test_an_edit_that_would_spoil_the_run_is_refused():
    bench = Workbench(itslab.example("melting-curve"))
    before = bench.run.text
    open_tab(bench, "Fits")
    first = plots(bench)[0].panels[0].traces[0].x[0]
    drag(plots(bench)[0], first, first + 1500, "Mark the feature")
    assert problems(bench)[0].startswith("Nothing was changed: feature.0: minimum.csv")
    assert bench.run.text == before


def test_the_fit_of_a_liquidus_is_shown():
    bench = Workbench(itslab.example("zinc"))
    open_tab(bench, "Fits")
    (plot,) = plots(bench)
    table = bench.result.tables["liquidus"].sort_values("inverse_F")
    assert plot.panels[0].traces[1].y.tolist() == table["fitted_K"].tolist()


def test_it_leads_on_to_the_review(messy, folder):
    press(messy, "Save and review")
    assert control(messy, "Run").value == str(folder / "run.toml")
    assert not controls(messy, "Undo")
    press(messy, "Back to the workbench")
    assert controls(messy, "Undo")


def test_edits_wait_while_another_run_is_open(messy):
    enter(messy, {"Open": "Example: zinc (simulated)"})
    assert temperatures(messy).tolist() == [692.677]
    enter(messy, {"Open": "log.csv"})
    assert len(temperatures(messy)) == 5


def test_a_run_file_beside_a_log_is_not_replaced(folder):
    (folder / "run.toml").write_text("# mine\n", encoding="utf-8")
    bench = Workbench(messy_log(folder / "log.csv"))
    bench.run["substance"] = "4He"
    assert bench.save().name == "run-2.toml"
    assert (folder / "run.toml").read_text(encoding="utf-8") == "# mine\n"


def test_a_column_that_cannot_be_read_hides_no_other(folder):
    rows = [f"{i},{1000 + i},{'oops' if i == 400 else i}" for i in range(500)]
    (folder / "x.csv").write_text("\n".join(["t (s),p (Pa),<b>x</b>", *rows, ""]), encoding="utf-8")
    bench = Workbench(folder / "x.csv")
    assert [panel.axis.name for panel in readings(bench).panels] == ["p"]
    assert "line 402" in text(bench)
    assert "<b>x</b>" not in markup(bench)


def test_a_log_that_has_changed_is_drawn_as_it_was_reduced(folder):
    bench = stepped(folder)
    log = folder / "log.csv"
    log.write_text("".join(log.read_text().splitlines(True)[:201]))
    drag(readings(bench), 9, 109, "Leave out")
    assert len(readings(bench).panels[0].traces[0].x) == 200


@pytest.mark.parametrize("source", [3, "nowhere.csv", [1, 2]])
def test_what_cannot_be_opened_is_refused_in_words(source):
    with pytest.raises(InputError):
        Workbench(source)


def test_a_point_that_the_review_excluded_can_be_restored_after_a_drag(messy, folder):
    press(messy, "Save")
    itslab.runs.Review(folder).exclude(2, "Topped up")
    press(messy, "Read again")
    drag(readings(messy), at(2 * ROWS + 9.5), at(SPOILT_FROM - 9.5), "Make a point")
    assert temperatures(messy).index.tolist() == ["1", "3", "4", "5"]
    press(messy, "Save")
    review = itslab.runs.Review(folder)
    review.restore(2)
    assert review.result.points["T_K"].tolist() == approx(TRUTH, abs=4e-6)
