"""The review page and the form for a bare log, without a browser."""

import io
import re
import tomllib

import by_hand
import openpyxl
import pandas as pd
import pytest
from itslab.widgets import RunReview
from made_runs import column, rhodium_iron, thermometer_run, vapour_run
from mousing import click, click_words, drag, plots
from particulars import LABORATORY, PARTICULARS, logo
from pressing import (
    cards,
    control,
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
from printed import numbers, pdf_lines
from pytest import approx

import itslab
from itslab.runs import Review
from itslab.runs.review.laboratory import LABORATORY_TITLES, Laboratory
from itslab.runs.review.particulars import DETAILS

UPLOAD = "Upload a run with its logs, or a log"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))
    return thermometer_run(tmp_path)


@pytest.fixture
def page(run):
    return RunReview(run.write())


def recorded(run):
    """The review as the next person finds it."""
    return Review(run.folder / "run.toml")


@pytest.mark.parametrize(
    ("button", "state"), [("Approve the results only", "approved"), ("Reject", "rejected")]
)
def test_each_decision_is_recorded_as_pressed(run, page, button, state):
    open_tab(page, "Sign-off")
    enter(page, {"Your name": "A. Reviewer"})
    press(page, button)
    assert "Say in the comment" in problems(page)[0]
    assert recorded(run).state == "unreviewed"
    enter(page, {"Comment": "The line is missing."})
    press(page, button)
    assert problems(page) == []
    review = recorded(run)
    assert review.state == state
    assert review.decision["name"] == "A. Reviewer"
    assert review.decision["comment"] == "The line is missing."
    assert f"{state.capitalize()} by A. Reviewer" in text(page)
    assert ("(the results only, not a certificate)" in text(page)) == (state == "approved")


def test_a_run_from_elsewhere_is_named_without_its_whole_path(run, page, monkeypatch, tmp_path):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path / "elsewhere"))
    (tmp_path / "elsewhere").mkdir()
    other = RunReview(run.folder / "run.toml")
    open_tab(other, "Certificate and files")
    assert other.run.label == f"run.toml, in the folder {run.folder.name}"
    assert str(run.folder) not in text(other)


def test_points_are_excluded_and_the_chosen_one_is_restored(run, page):
    open_tab(page, "Sign-off")
    assert controls(page, "Restore") == []
    for point in (3, 5):
        enter(page, {"Show point": point, "Reason": f"Fault {point}"})
        press(page, f"Exclude point {point}")
    assert recorded(run).exclusions == {"3": "Fault 3", "5": "Fault 5"}
    assert list(page.result.points["point"]) == ["1", "2", "4", "6", "7", "8"]
    enter(page, {"Excluded": 5, "Your name": "A. Reviewer"})
    press(page, "Restore")
    assert recorded(run).exclusions == {"3": "Fault 3"}
    assert "5" in list(page.result.points["point"])
    assert "Restored point 5 A. Reviewer" in text(page)


def test_apply_sets_the_order_of_the_fit(run, page):
    open_tab(page, "Sign-off")
    enter(page, {"Order of the fit": 2})
    assert recorded(run).order is None
    press(page, "Apply")
    assert recorded(run).order == 2
    coefficients = cards(open_tab(page, "Thermometer"))
    assert list(coefficients) == ["c0", "c1", "c2"]
    open_tab(page, "Sign-off")
    enter(page, {"Order of the fit": "automatic"})
    press(page, "Apply")
    assert recorded(run).order is None


def test_saved_details_reach_the_certificate_and_void_an_approval(run):
    Review(run.write()).approve("A. Reviewer", "Fine")
    page = RunReview(run.write())
    open_tab(page, "Certificate and files")
    enter(page, {"Serial number": "RF 229", "Customer": "Cold Ltd"})
    assert recorded(run).details == {}
    press(page, "Save details")
    assert recorded(run).details == {"serial": "RF 229", "customer": "Cold Ltd"}
    assert "VOID" in text(page)
    lines = pdf_lines(download(page, "certificate.pdf"))
    assert "Serial number RF 229" in lines
    assert "Customer Cold Ltd" in lines
    assert "DRAFT" in " ".join(lines)


def test_a_certificate_is_approved_once_its_particulars_are_entered(run, page):
    open_tab(page, "Sign-off")
    enter(page, {"Your name": "A. Reviewer", "Comment": "Fine"})
    press(page, "Approve")
    assert "are blank: Laboratory; Address" in problems(page)[0]
    assert recorded(run).entries == []
    open_tab(page, "Certificate and files")
    enter(page, {DETAILS[key]: value for key, value in PARTICULARS.items()})
    enter(page, {LABORATORY_TITLES[key]: value for key, value in LABORATORY.items()})
    (run.folder / "ours.png").write_bytes(logo())
    upload(page, "Choose a logo", run.folder / "ours.png")
    press(page, "Save laboratory")
    press(page, "Save details")  # What was typed there has outlasted the other button.
    open_tab(page, "Sign-off")
    assert controls(page, "Approve the results only") == []
    press(page, "Approve")
    assert recorded(run).is_issued
    assert recorded(run).particulars.laboratory == Laboratory(**LABORATORY, logo=logo())
    open_tab(page, "Certificate and files")
    assert b"uniqueIdentifier>T-41<" in download(page, "certificate.xml")


def test_each_of_several_thermometers_has_its_fields_and_its_certificate(tmp_path, monkeypatch):
    monkeypatch.setenv("ITSLAB_FOLDER", str(tmp_path))
    page = RunReview(itslab.example("helium-4-bath"))
    open_tab(page, "Certificate and files")
    enter(page, {"Serial number of Carbon": "C 111", "Serial number of Cernox": "X 222"})
    press(page, "Save details")
    content = download(page, "Cernox-certificate.xml")
    assert b"X 222" in content
    assert b"C 111" not in content


def test_a_faulty_laboratory_file_leaves_the_other_files_on_offer(run, page):
    (run.folder / "laboratory.toml").write_text("format = 1\nnmae = 'Ours'")
    open_tab(page, "Certificate and files")
    assert "laboratory.toml, line 2" in problems(page)[0]
    assert download(page, "points.csv").startswith(b"point,")


def test_each_download_holds_its_own_numbers(run, page):
    open_tab(page, "Certificate and files")
    points = pd.read_csv(io.BytesIO(download(page, "points.csv")))
    assert list(points["T_K"]) == approx(run.truth)
    budget = pd.read_csv(io.BytesIO(download(page, "budget.csv")))
    stated = budget[budget["name"] == "Gradient in the block"]
    assert list(stated["contribution"]) == approx([1e-4] * 8)
    header, first, *_ = openpyxl.load_workbook(io.BytesIO(download(page, "result.xlsx")))[
        "points"
    ].values
    assert first[header.index("T_K")] == approx(0.8)
    (run.folder / "result.nc").write_bytes(download(page, "result.nc"))
    assert column(itslab.open_result(run.folder / "result.nc"), "T_K") == approx(run.truth)


def test_changed_files_give_no_certificate_until_they_are_reduced_again(run, page):
    open_tab(page, "Certificate and files")
    run.keys["gauge"] = {"zero": "2.00(1) Pa"}
    run.write()
    press(page, "certificate.pdf")
    assert "files have changed" in problems(page)[0]
    press(page, "Reduce again")
    assert column(page.result, "p_Pa")[1] == approx(by_hand.helium3_pressure(1.0) - 2)


def test_a_broken_run_file_hides_the_earlier_numbers(run, page):
    assert cards(page)["Scale"] == "ITS-90"
    run.keys["substance"] = "5He"
    run.write()
    press(page, "Reduce again")
    assert "substance" in problems(page)[0]
    assert cards(page) == {}
    assert page.result is None


def test_the_tabs_follow_the_chosen_point(page):
    enter(page, {"Show point": 2})
    assert "Temperature budget of point 2" in text(page)
    assert "1.00000(10) K" in text(page)
    open_tab(page, "Monte Carlo")
    enter(page, {"Show point": 4})
    press(page, "Run 20000 trials")
    verdict = text(page).partition("Point 4: Monte Carlo confirms")[2]
    assert numbers(verdict)[:2] == approx([1e-4, 1e-4], rel=0.03)
    histogram, low, high, *_ = plots(page)[-1].panels[0].traces
    assert histogram.y.sum() / 2 == approx(20_000, rel=0.002)
    assert (low.x[0], high.x[0]) == approx((-1.96e-4, 1.96e-4), rel=0.03)
    enter(page, {"Show point": 5})
    assert len(plots(page)) == 1  # The trials of point 4 must not stand under point 5.


def selection(page):
    """The point that the list, the table and each plot in sight show as selected."""
    row = re.search(r'class="selected"><td[^>]*>([^<]*)<', markup(page))[1]
    return {page.point.value, row, *(plot.selected for plot in plots(page))}


def test_a_click_on_a_plateau_a_row_or_a_residual_selects_everywhere(page):
    open_tab(page, "Thermometer")
    readings, curve = plots(page)
    band = readings.bands[2]
    click(readings, (band.low + band.high) / 2)
    assert selection(page) == {"3"}
    click_words(page, "5")
    assert selection(page) == {"5"}
    fit = page.review.fit
    click(curve, fit.temperature[6], fit.residuals[6], panel=1)
    assert selection(page) == {"7"}
    open_tab(page, "Whole run")
    click(plots(page)[-1], column(page.result, "T_K")[1], column(page.result, "u_T_K")[1])
    assert selection(page) == {"2"}
    open_tab(page, "Thermometer")
    assert selection(page) == {"2"}
    assert "Temperature budget of point 2" in text(open_tab(page, "Budget and corrections"))


def test_a_zoom_moves_to_the_selected_point_and_ends_with_its_run(page):
    (plot,) = plots(page)
    first, far = plot.bands[0], plot.bands[5]
    drag(plot, first.low, first.high)
    enter(page, {"Show point": 6})
    assert (plot.view.low, plot.view.high) == approx((far.low, far.high))
    press(page, "Reduce again")
    assert plot.is_zoomed
    enter(page, {"Run": "Example: helium-4 (simulated)"})
    assert not plot.is_zoomed


def test_the_readings_of_a_point_are_shown_about_their_mean(run, page):
    enter(page, {"Show point": 3})
    (plot,) = plots(open_tab(page, "Readings"))
    logged = pd.read_csv(run.folder / "readings.csv").query("Point == 3")["p (Pa)"]
    assert plot.panels[0].traces[0].y == approx((logged - logged.mean()).to_numpy(), abs=1e-9)
    assert page.result.inputs["readings.csv"] in text(open_tab(page, "Provenance"))


@pytest.mark.parametrize(
    ("example", "headings"),
    [
        ("zinc", ["Liquidus"]),
        ("piston-gauge", ["Stability"]),
        ("melting-curve", ["Transducer", "Training", "Feature: minimum", "Uncertainty"]),
    ],
)
def test_each_method_has_its_pictures(example, headings):
    page = RunReview(itslab.reduce(itslab.example(example)))
    assert plots(open_tab(page, "Readings"))
    tab = open_tab(page, "Whole run")
    assert problems(page) == []
    assert [words for words in headings if f"<h3>{words}</h3>" not in markup(tab)] == []
    assert all(
        drawing.lines or drawing.points or drawing.dots
        for x in plots(tab)
        for drawing in x.drawings
    )


def test_only_warnings_are_amber(page):
    amber = re.findall(r'class="notice warning">(.*?)</p>', markup(page))
    assert [words for words in amber if "Not evaluated" not in words] == []
    assert len(amber) == 1
    assert "Not reviewed yet" in text(page)


def test_the_curve_is_compared_with_an_earlier_one(run, page, tmp_path_factory):
    earlier = thermometer_run(tmp_path_factory.mktemp("earlier"))
    earlier.add_thermometer([rhodium_iron(t + 0.002) for t in earlier.truth])
    saved = earlier.folder / "earlier.json"
    itslab.save_calibration(Review(earlier.write()).fit.calibration, saved)
    open_tab(page, "Thermometer")
    upload(page, "Upload an earlier one", saved)
    verdict = text(page).partition("The largest difference is")[2]
    assert numbers(verdict)[0] == approx(2e-3, rel=0.01)
    assert "DISAGREE" in verdict
    assert plots(page)[-1].panels[0].traces[0].y == approx(2e-3, rel=0.02)


def test_a_result_can_be_looked_at_but_not_signed(run):
    page = RunReview(run.reduce())
    assert cards(page)["Measured"] == "3He vapour pressure"
    with pytest.raises(ValueError, match="not in"):
        open_tab(page, "Sign-off")


def test_an_uploaded_run_is_reduced(page, tmp_path_factory):
    other = vapour_run(tmp_path_factory.mktemp("other"), (0.9, 1.1))
    upload(page, UPLOAD, other.write(), other.folder / "readings.csv")
    assert column(page.result, "T_K") == approx([0.9, 1.1])


def test_a_bare_log_is_described_in_the_form(page, tmp_path_factory):
    other = vapour_run(tmp_path_factory.mktemp("other"), (1.0, 2.0))
    other.write()
    upload(page, UPLOAD, other.folder / "readings.csv")
    assert page.result is None
    assert control(page, "Pressure").value == "p (Pa)"
    enter(page, {"Title": "From the form", "Substance": "3He", "Gauge zero": "2 furlongs"})
    press(page, "Write the run file and reduce")
    assert "furlongs" in " ".join(problems(page))
    enter(page, {"Gauge zero": "2.00(1) Pa", "gain": "1.001(1)"})
    press(page, "Write the run file and reduce")
    expected = [(by_hand.helium3_pressure(t) - 2) * 1.001 for t in other.truth]
    assert column(page.result, "p_Pa") == approx(expected)
    assert tomllib.loads(page.result.run_text)["title"] == "From the form"
