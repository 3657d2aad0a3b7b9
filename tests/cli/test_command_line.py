import hashlib
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from support import DATA, append, edit

import itslab
from itslab.cli._notebooks import copy_course
from itslab.published import Entry, PublishedTable


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_reduce_writes_four_files_that_reopen_as_the_same_result(
    cli, vapour_run, vapour_result, tmp_path
):
    status, out, _ = cli("reduce", vapour_run, "--out", tmp_path / "out")
    assert status == 0
    assert "SIMULATED" in out
    assert "0.660000(75) K" in out
    assert set(contents(tmp_path / "out")) == {
        "points.csv",
        "budget.csv",
        "result.nc",
        "report.html",
        ".itslab-written.json",
    }
    points = pd.read_csv(tmp_path / "out" / "points.csv")
    assert list(points["T_K"]) == pytest.approx(list(vapour_result.points["T_K"]), rel=1e-14)
    assert {"point", "u_T_K", "flags", "p_Pa", "R_ohm", "scale", "simulated"} < set(points)
    reopened = itslab.open_result(tmp_path / "out")
    assert reopened == vapour_result
    assert repr(reopened.budget(3)) == repr(vapour_result.budget(3))
    log_hash = hashlib.sha256((tmp_path / "readings.csv").read_bytes()).hexdigest()
    assert (reopened.inputs["readings.csv"], reopened.run_text) == (
        log_hash,
        vapour_run.read_text(),
    )
    with xr.open_dataset(tmp_path / "out" / "result.nc") as dataset:
        assert dataset["T_K"].attrs == {"units": "K", "scale": "ITS-90"}


@pytest.mark.parametrize(
    "file", sorted((DATA / "frozen").glob("result-*.nc")), ids=lambda f: f.name
)
def test_results_of_each_format_still_open(file):
    result = itslab.open_result(file)
    assert result.budget(result.points["point"][0]).u == result.points["u_T_K"][0]
    assert result.title in itslab.reports.report_html(result)


def test_a_damaged_result_is_explained(tmp_path):
    (tmp_path / "result.nc").write_bytes(b"not netCDF")
    with pytest.raises(itslab.InputError, match="damaged"):
        itslab.open_result(tmp_path)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("run.toml", "gravity =", "gravty =", ["line 5", "gravty", "Did you mean 'gravity'"]),
        (
            "run.toml",
            'inner_diameter = "5 mm"',
            'inner_diameter = "5"',
            ["line 29", "line[2].inner_diameter", "unit is missing"],
        ),
        ("run.toml", '"5 mm"', '"5 m"', ["line 29", "Check the number and its unit"]),
        ("run.toml", '"0.350(5) m"', '"0.350(5) K"', ["line 28", "not a unit of length"]),
        ("run.toml", '"0.350(5) m"', "0.350 m", ["line 28", "need quotes"]),
        ("run.toml", '"3He"', '"He3"', ["line 4", "'3He', '4He' or 'e-H2'"]),
        ("run.toml", "format = 1", "format = 2", ["line 1", "Update itslab"]),
        ("run.toml", "vapour-pressure", "vapor-pressure", ["Did you mean 'vapour-pressure'"]),
        ("run.toml", 'gravity = "9.81252(1) m/s2"', "", ["gravity"]),
        ("run.toml", '"CDG (Pa)"', '"CGD (Pa)"', ["line 11", "Did you mean 'CDG (Pa)'"]),
        ("run.toml", '"CDG (Pa)"', '{ column = "CDG", unit = "mbar" }', ["the title says Pa"]),
        ("run.toml", '"readings.csv"', '"gone.csv"', ["line 8", "gone.csv does not exist"]),
        ("run.toml", '"0.010 mK"', "0.010", ["uncertainty[1]", "unit is missing"]),
        ("run.toml", "[[uncertainty]]", "[uncertainty]", ["double [[brackets]]"]),
        ("readings.csv", "127.5664", "12x.5664", ["readings.csv, line 4", "CDG (Pa)", "12x.5664"]),
        ("readings.csv", "127.5664,", "", ["readings.csv, line 4", "4 fields"]),
        ("readings.csv", "T09:00:30", "T08:00:30", ["line 4", "goes back", "time_zone"]),
        ("readings.csv", "CDG (Pa)", "CDG (mbar)", ["Did you mean 'CDG (mbar)'"]),
    ],
)
def test_a_mistake_is_explained_and_earlier_output_stays(
    cli, vapour_run, tmp_path, file, old, new, said
):
    out = tmp_path / "out"
    out.mkdir()
    (out / "points.csv").write_text("earlier")
    edit(tmp_path / file, old, new)
    status, _, error = cli("reduce", vapour_run, "--out", out)
    assert status == 2
    assert [words for words in said if words not in error] == []
    assert contents(out) == {"points.csv": b"earlier"}


def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(
    vapour_result, tmp_path, monkeypatch
):
    itslab.save_result(itslab.reduce(itslab.example("water")), tmp_path)
    before, replace = contents(tmp_path), Path.replace

    def locked(source, target):
        if source == tmp_path / "report.html":
            raise PermissionError("in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(itslab.InputError, match="Close any program"):
        itslab.save_result(vapour_result, tmp_path)
    assert contents(tmp_path) == before


def test_raw_data_is_never_overwritten(cli, vapour_run, tmp_path):
    (tmp_path / "readings.csv").rename(tmp_path / "points.csv")
    edit(vapour_run, "readings.csv", "points.csv")
    before = contents(tmp_path)
    assert cli("reduce", vapour_run, "--out", tmp_path)[0] == 2
    assert contents(tmp_path) == before


def test_users_text_stays_text(cli, vapour_run, tmp_path):
    edit(vapour_run, "Rhodium-iron", "<script>alert(1)</script>")
    append(vapour_run, "[[uncertainty]]\nname = '=1+1 <img src=x> $\\frac$'\nu = '1 mK'")
    assert cli("reduce", vapour_run, "--out", tmp_path / "out")[0] == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert [text for text in ("<script", "<img src=x", "http:", "https:") if text in page] == []
    assert ",'=1+1" in (tmp_path / "out" / "budget.csv").read_text(encoding="utf-8")


def test_new_guesses_columns_invents_no_apparatus_and_overwrites_nothing(cli, tmp_path):
    log, run = tmp_path / "my log.csv", tmp_path / "sub" / "run.toml"
    shutil.copyfile(DATA / "runs" / "vapour-pressure" / "readings.csv", log)
    assert cli("new", log, "--out", run, "--substance", "3He")[0] == 0
    result = itslab.reduce(run)
    assert (len(result.points), set(result.points["flags"])) == (11, {"no-line"})
    assert list(result.corrections["name"].unique()) == ["Extrapolation to zero power"]
    assert cli("new", log, "--out", run)[0] == 2


def test_tables_agree(cli):
    status, out, _ = cli("tables")
    assert status == 0
    assert out.splitlines()[-1].endswith(" 0 unexplained.")
    quoted = sum(table.count("quoted") for table in itslab.published.tables().values())
    assert f" {quoted} are only quoted" in out
    assert [
        figure for figure in ("1.004", "1.008", "0.026", "0.1634", "0.2261") if figure not in out
    ] == []


def test_tables_fails_on_a_difference_beyond_its_explanation(cli, monkeypatch):
    table = PublishedTable(
        "t", "", "", "derived from a model", (Entry("x", "1.00", 1.02, "", 0.01, "Rounding."),)
    )
    monkeypatch.setattr(itslab.published, "tables", lambda: {"t": table})
    assert cli("tables")[0] == 1


@pytest.mark.parametrize("name", itslab.runs.examples())
def test_each_example_reduces_and_says_that_it_is_simulated(cli, name, tmp_path):
    assert cli("reduce", itslab.example(name), "--out", tmp_path)[0] == 0
    assert "SIMULATED" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert itslab.open_result(tmp_path) == itslab.reduce(itslab.example(name))


def test_lab_copies_the_course_and_overwrites_nothing(tmp_path):
    lesson = next(path for path in copy_course(tmp_path) if path.suffix == ".ipynb")
    lesson.write_text("mine")
    assert (copy_course(tmp_path), lesson.read_text()) == ([], "mine")
