"""A run and its review record give the same numbers on every front, and old ones are noticed."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pypdf
import pytest
from pytest import approx
from support import DATA, append, edit

import itslab
from itslab.errors import InputError, ValidityWarning
from itslab.reports import certificate_pdf, save_calibration_files, save_certificate
from itslab.runs import Review
from itslab.thermometers import fit_curve

pytestmark = pytest.mark.filterwarnings("ignore:(The points scatter|.*outlier|The residuals)")


@pytest.fixture
def approved(small_run):
    review = Review(small_run)
    review.exclude(3, "Topped up")
    review.set_order(1)
    review.approve("A", "Fine")
    return review


@pytest.fixture
def rejected(small_run):
    review = Review(small_run)
    review.reject("B", "The bath leaked")
    return review


def printed_temperature(out):
    return float(next(line for line in out.splitlines() if line.startswith("4.5 ")).split()[2])


def test_every_front_gives_the_curve_of_the_review(cli, approved, small_run):
    points = itslab.reduce(small_run, unreviewed=True).points.query("point != '3'")
    own = {"u_temperature": points["u_own_T_K"], "u_reading": points["u_own_R_ohm"]}
    line = fit_curve(points["T_K"], points["R_ohm"], order=1, **own).calibration.temperature(4.5)
    status, out, _ = cli("reduce", small_run)
    assert (status, "is applied (point 3 excluded; curves of order 1). Approved by A" in out) == (
        0,
        True,
    )
    assert "Approved by A" in Path("results/report.html").read_text("utf-8")
    assert itslab.open_result("results") == approved.result == itslab.Run(small_run).reduce()
    Path("alone").mkdir()
    files = [small_run, "results", "results/points.csv", shutil.copy("results/points.csv", "alone")]
    for source in (*files, approved.result, approved.result.points, itslab.Run(small_run)):
        fit = itslab.calibrate(source)
        assert (fit.calibration.temperature(4.5), fit.review) == (
            approx(line, abs=1e-9),
            "approved",
        )
    for file in files:
        out = cli("calibrate", file, "--at", 4.5)[1]
        assert (printed_temperature(out), "approved" in out.lower()) == (
            approx(line, abs=1e-6),
            True,
        )
    assert approved.fit.calibration.temperature(4.5) == approx(line, abs=1e-9)
    table = itslab.reduce_folder(".", "all")
    assert (table["points"][0], table["review"][0]) == (5, "approved")


def test_the_review_command_shows_the_run_and_the_decision_without_python(cli, approved, small_run):
    status, out, _ = cli("review", small_run)
    assert status == 0
    assert "Topped up" in out
    assert "Decision: Approved by A" in out
    assert ".result" not in out
    assert ".budget(" not in out


def test_an_option_gives_the_unreviewed_numbers(cli, small_run):
    plain = itslab.calibrate(small_run).calibration.temperature(4.5)
    review = Review(small_run)
    review.exclude(3, "Topped up")
    review.set_order(1)
    assert abs(review.fit.calibration.temperature(4.5) - plain) > 1e-4
    assert itslab.calibrate(small_run, unreviewed=True).calibration.temperature(4.5) == plain
    out = cli("calibrate", small_run, "--unreviewed", "--at", 4.5)[1]
    assert (printed_temperature(out), "NOT applied" in out) == (approx(plain, abs=1e-6), True)
    assert "NOT applied" in cli("reduce", small_run, "--unreviewed")[1]
    assert set(pd.read_csv("results/points.csv")["review"]) == {"not applied"}
    assert itslab.reduce_folder(".", "all", unreviewed=True)["points"][0] == 6
    with pytest.raises(InputError, match="give its run file"):
        itslab.calibrate(review.result, unreviewed=True)


def test_other_options_say_that_the_curve_is_not_the_reviewed_one(approved, small_run):
    assert "NOT the curve of the review" in str(itslab.calibrate(small_run, order=2).notes)
    assert "NOT the curve" not in str(itslab.calibrate(small_run, order=1, exclude=[3]).notes)
    assert "point 1 is left out" in itslab.reduce(small_run, exclude={1: "A trial"}).review.summary
    approved.set_order(None)
    assert len(approved.fit.calibration.pieces[0].coefficients) > 2


def test_a_run_described_in_memory_takes_no_record_from_the_working_folder(approved, small_run):
    result = itslab.reduce(itslab.Run(small_run).to_dict())
    assert (len(result.points), result.review) == (6, None)


def test_a_run_from_memory_takes_the_record_of_the_file_that_it_is_saved_as(small_run):
    run = itslab.Run(itslab.Run(small_run).to_dict(), data=pd.read_csv("readings.csv"))
    Review(run.save("saved")).exclude(3, "Topped up")
    assert run.reduce().review.exclusions == {"3": "Topped up"}


def test_a_water_run_named_by_its_folder_hides_no_input(tmp_path):
    cells = itslab.example("zinc").parent
    (tmp_path / "water").mkdir()
    for name, folder in (("zinc", tmp_path), ("water", tmp_path / "water")):
        shutil.copyfile(cells / f"{name}.toml", folder / "run.toml")
        shutil.copyfile(cells / f"{name}.csv", folder / f"{name}.csv")
    edit(tmp_path / "run.toml", "water.toml", "water")
    Review(tmp_path).approve("A", "Fine")
    append(tmp_path / "run.toml", "# A remark")
    append(tmp_path / "water" / "water.csv", "# A remark")
    assert "run.toml has changed; water/water.csv has changed" in Review(tmp_path).describe()


def test_a_damaged_record_stops_all_but_the_unreviewed_numbers(approved, small_run):
    edit(Path("run.review.jsonl"), "Topped", "Filled")
    with pytest.raises(InputError, match="unreviewed"):
        itslab.reduce(small_run)
    with pytest.warns(ValidityWarning, match="edited or damaged"):
        assert len(itslab.reduce(small_run, unreviewed=True).points) == 6


def test_a_rejected_run_is_never_used_unnoticed(cli, rejected, small_run):
    for command in (("reduce", "."), ("reduce", ".", "--all", "--out", "all"), ("calibrate", ".")):
        assert "was REJECTED by B" in cli(*command)[1].split("WARNING: ", 1)[1]
    Path("alone").mkdir()
    alone = shutil.copy("results/points.csv", "alone")
    with pytest.warns(ValidityWarning, match="REJECTED"):
        save_calibration_files(itslab.calibrate(alone), "cal")
    append(small_run, "# An edit does not make it good.")
    for use in (
        lambda: itslab.reduce(small_run),
        lambda: itslab.reduce(small_run, unreviewed=True),
        lambda: itslab.calibrate(small_run),
        lambda: itslab.open_calibration("cal/calibration.json"),
    ):
        with pytest.warns(ValidityWarning, match="REJECTED"):
            use()
    page = pypdf.PdfReader(io.BytesIO(certificate_pdf(Review(small_run)))).pages[0]
    assert "DRAFT · REJECTED" in " ".join(page.extract_text().split())


def test_a_rejected_water_run_is_noticed_in_all_that_rests_on_it(cli, tmp_path):
    folder = shutil.copytree(itslab.example("zinc").parent, tmp_path / "cells")
    runs = [folder / "tin.toml", folder / "zinc.toml"]
    zinc = Review(runs[1])
    Review(folder / "water.toml").reject("B", "The mantle was stuck")
    for use in (lambda: itslab.reduce(runs[1]), lambda: itslab.calibrate_sprt(runs, 8)):
        with pytest.warns(ValidityWarning, match="water.toml: This run was REJECTED"):
            use()
    assert "WARNING: zinc.toml: water.toml: This run" in cli("calibrate", *runs, "--subrange", 8)[1]
    with pytest.raises(InputError, match="a run that this one names"):
        certificate_pdf(zinc)


@pytest.mark.parametrize(
    "change",
    [lambda run: Review(run).reject("B", "Bad"), lambda run: edit(run, "1.00020", "1.01020")],
)
def test_a_review_that_was_overtaken_gives_no_certificate(approved, small_run, change):
    change(small_run)
    with pytest.raises(InputError, match="since it was reduced"):
        save_certificate(approved, "c.pdf")
    assert not Path("c.pdf").exists()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda r: append(r.run_file, "# A remark"), "run.toml has changed"),
        (lambda r: append(Path("readings.csv"), "# A remark"), "readings.csv has changed"),
        (lambda r: r.exclude(2, "Drift"), "point 2 was excluded"),
        (lambda r: r.restore(3), "point 3 was restored"),
        (lambda r: r.set_order(2), "the order of the fit was changed"),
        (lambda r: r.set_details(serial="B"), "the certificate's details were changed (serial)"),
    ],
)
def test_a_void_approval_names_what_changed_and_nothing_else(approved, change, said):
    change(approved)
    assert Review(approved.run_file).describe().endswith(f"but since then {said}.")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda: edit(Path("run.toml"), "1.00020", "1.01020"), "run.toml changed"),
        (lambda: edit(Path("readings.csv"), "127.5641", "127.5642"), "readings.csv changed"),
        (lambda: Review("run.toml").exclude(3, "Drift"), "run.review.jsonl has changed"),
        (lambda: Review("run.toml").reject("B", "Bad"), "was REJECTED by B"),
    ],
)
def test_a_result_older_than_its_run_is_noticed(cli, small_run, change, said):
    result = itslab.reduce(small_run)
    itslab.save_result(result, "a/b")
    assert itslab.open_result("a/b") == result
    change()
    for source in (result, "a/b", "a/b/points.csv"):
        with pytest.warns(ValidityWarning, match=f"out of date.*{said}"):
            itslab.calibrate(source)
    with pytest.warns(ValidityWarning, match=said):
        itslab.open_result("a/b")
    assert "WARNING: This result is out of date" in cli("calibrate", "a/b")[1]


def test_a_result_finds_its_run_after_both_were_moved_and_can_be_without_it(small_run, tmp_path):
    itslab.save_result(itslab.reduce(itslab.Run(small_run).save("first")), "first/results")
    Path("first").rename("second")
    assert len(itslab.open_result("second/results").points) == 6
    edit(Path("second/run.toml"), "1.00020", "1.01020")
    with pytest.warns(ValidityWarning, match="run.toml changed"):
        itslab.open_result("second/results")
    Path("second/run.toml").unlink()
    assert len(itslab.open_result("second/results").points) == 6


def test_a_result_of_the_first_release_is_held_against_the_run_above_it(small_run):
    shutil.copytree(DATA / "frozen" / "outputs-1" / "results", "results")
    assert len(itslab.open_result("results").points) == 6
    edit(small_run, "1.00020", "1.01020")
    with pytest.warns(ValidityWarning, match="run.toml changed"):
        itslab.open_result("results")


def test_changes_in_memory_do_not_make_a_result_old(small_run):
    fit = itslab.calibrate(itslab.reduce(small_run, changes={"gauge.gain": "1.01020(10)"}))
    assert "out of date" not in str(fit.doubts)


def test_a_folder_gives_its_run_file_when_its_result_is_old(cli, small_run):
    cli("reduce", ".", "--out", ".")
    edit(small_run, "1.00020", "1.01020")
    of_folder, of_run = (cli("calibrate", x, "--at", 4.5)[1] for x in (".", small_run))
    assert printed_temperature(of_folder) == printed_temperature(of_run)
    assert "result.nc is out of date" in of_folder


def test_saving_a_run_takes_its_record_along_and_never_cuts_one_short(approved, small_run):
    run = itslab.Run(small_run)
    assert itslab.reduce(run.save("copy")) == approved.result
    Review("copy").set_details(serial="A 1")
    run.save("copy")
    assert Review("copy").details == {"serial": "A 1"}
    approved.set_details(serial="B 2")
    with pytest.raises(InputError, match="another review"):
        run.save("copy")
    run["gauge.gain"] = "1.01020(10)"
    assert "1.01020" in run.save(".").read_text()
    assert "run.toml has changed" in run.reduce().review.summary


def test_the_frozen_record_of_format_2_and_its_result_open(small_run):
    shutil.copyfile(DATA / "frozen" / "review-2.jsonl", "run.review.jsonl")
    review = Review(small_run)
    assert (review.exclusions, review.order) == ({"3": "Drift"}, 2)
    assert review.fingerprint == review.decision["fingerprint"]
    stored = itslab.open_result(DATA / "frozen" / "result-1-reviewed.nc").review
    assert (stored.state, stored.exclusions, stored.order) == ("approved", {"3": "Drift"}, 2)
    Path("run.review.jsonl").write_text(json.dumps({"format": 3, "hash": ""}))
    with pytest.raises(InputError, match="Update itslab"):
        Review(small_run)


def test_the_commands_name_the_columns_and_pass_on_the_readers_notes(cli, small_run):
    log = Path("readings.csv")
    log.write_text(f"Cool-down of March\n{log.read_text()}")
    (note,) = itslab.read_table(log).attrs["notes"]
    for command in (
        ("reduce", small_run),
        ("reduce", ".", "--all", "--out", "all"),
        ("calibrate", small_run),
        ("certificate", small_run),
        ("new", log, "--out", "new.toml"),
    ):
        out = cli(*command)[1]
        assert note in out
        assert "pressure from 'CDG (Pa)' in Pa" in out
        assert "current from 'Current (mA)' in mA" in out


def test_new_refuses_an_option_that_the_method_has_no_use_for(cli, small_run):
    arguments = ("--method", "fixed-point", "--substance", "3He", "--out", "new.toml")
    status, _, error = cli("new", *arguments)
    assert (status, "--substance does not apply" in error) == (2, True)
