"""Runs from dictionaries and DataFrames, edits of a run, and saving it."""

import pickle
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import DATA, append

import itslab
from itslab.errors import InputError, ValidityWarning
from itslab.files import read_table
from itslab.files.memory import MemoryLog
from itslab.runs import Review
from itslab.toml_file import problems_in

RUN = DATA / "runs" / "vapour-pressure"
HELIUM = {"method": "vapour-pressure", "substance": "4He", "readings": {"pressure": "p"}}
P = np.repeat([816.162, 240.464], 20) + np.random.default_rng(0).normal(0, 1e-4, 40)  # 4 K, 3 K
T = approx([4.0, 3.0], abs=1e-5)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    (tmp_path / "working").mkdir()
    monkeypatch.chdir(tmp_path / "working")
    return tmp_path / "working"


def with_units(frame, **units):
    frame.attrs["units"] = units
    return frame


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"p (mbar)": P}),
        pd.DataFrame({"p (mbar)": P}, dtype="Float64", index=np.arange(40)[::-1]),
        pd.DataFrame({"p (mbar)": P.astype(object)}),
        pd.DataFrame({"p (mbar)": P.astype(str)}),
        with_units(pd.DataFrame({"p": P}), p="mbar"),
        xarray.Dataset({"p": ("time", P / 10, {"units": "kPa"})}),
        {"any name": pd.DataFrame({"p_hPa": P})},
    ],
)
def test_data_of_each_kind_and_no_file(data, empty_folder):
    result = itslab.reduce(HELIUM, data=data)
    assert list(result.points["T_K"]) == T
    assert list(empty_folder.iterdir()) == []


@pytest.mark.parametrize(
    ("index", "started"),
    [
        (pd.date_range("2026-03-17 09:00", periods=40, freq="1500ms"), "2026-03-17 09:00:00"),
        (
            pd.date_range("2026-03-17 09:00", periods=40, freq="1500ms", tz="Europe/Berlin"),
            "2026-03-17 08:00:00 UTC",
        ),
        (pd.to_timedelta(1.5 * np.arange(40), "s"), ""),
    ],
)
def test_times_in_the_index(index, started, tmp_path):
    run = itslab.Run(HELIUM, pd.DataFrame({"p (mbar)": P}, index=index), {"readings.time": "time"})
    result = run.reduce()
    assert (result.started, list(result.points["end_s"])) == (started, [28.5, 58.5])
    assert itslab.reduce(run.save(tmp_path / "saved")) == result


@pytest.mark.parametrize(
    "name", ["helium-4", "helium-4-bath", "melting-curve", "refractive-index", "water"]
)
def test_an_example_from_memory_is_the_example(name, tmp_path):
    file = itslab.example(name)
    expected = itslab.reduce(file)
    logs = {log: read_table(file.with_name(log)) for log in expected.inputs if log != file.name}
    description = tomllib.loads(file.read_text("utf-8"))
    del description["format"]
    run = itslab.Run(description, logs)
    result = run.reduce()
    for table in ("points", "budgets", "corrections", "findings"):
        pd.testing.assert_frame_equal(result.tables[table], expected.tables[table], rtol=1e-9)
    assert result.simulated
    assert itslab.reduce(run.save(tmp_path / "saved")) == result


def test_provenance_hashes_the_data_as_they_were_given():
    frame = pd.DataFrame({"p (mbar)": P})
    run = itslab.Run(HELIUM, frame)
    first = run.reduce().inputs
    frame.iloc[3, 0] = np.nextafter(P[3], 0)
    assert run.reduce().inputs == first
    assert itslab.reduce(HELIUM, data=frame).inputs["readings.csv"] != first["readings.csv"]


@given(
    st.lists(
        st.tuples(
            st.floats(-1e30, 1e30) | st.just(np.nan),
            st.sampled_from(["#1", "sum", "=A1", 'a "b", c', "x\ny", None, "4,2 K"]),
        ),
        min_size=3,
        max_size=12,
    )
)
def test_a_table_in_memory_reads_as_its_file_does(tmp_path_factory, rows):
    log = MemoryLog(
        pd.DataFrame([("a", 1.5)] * 13 + [row[::-1] for row in rows], columns=["Point", "x (V)"]),
        "data",
    )
    file = tmp_path_factory.mktemp("log") / "log.csv"
    file.write_bytes(b"".join(log.csv()))
    tables = log.table(), itslab.files.open_table(file)
    frames = [
        x.read({"x": x.numbers(2), "point": x.labels(1)}).astype({"point": str}) for x in tables
    ]
    pd.testing.assert_frame_equal(*frames, check_exact=True)
    assert tables[0].sha256 == tables[1].sha256


def test_changes_leave_the_file_alone_and_show_in_the_result(vapour_run, vapour_result):
    before = vapour_run.read_bytes()
    result = itslab.reduce(vapour_run, changes={"gauge.zero": "1.120(5) Pa"})
    assert (vapour_result.points["p_Pa"] - result.points["p_Pa"]).to_numpy() == approx(1, rel=0.01)
    assert vapour_run.read_bytes() == before
    assert "1.120(5) Pa" in result.run_text
    assert result.inputs["run.toml"] != vapour_result.inputs["run.toml"]


def test_data_take_the_place_of_a_run_files_log(vapour_run, vapour_result):
    frame = pd.read_csv(RUN / "readings.csv").query("Point <= 3")
    result = itslab.reduce(vapour_run, data=frame)
    assert list(result.points["T_K"]) == approx(list(vapour_result.points["T_K"][:3]), abs=1e-12)


def test_edits_keep_comments(vapour_run):
    append(vapour_run, '[points]  # My rules\nsettle = "1 s"  # From the logbook')
    run, expected = itslab.Run(vapour_run), tomllib.loads(vapour_run.read_text("utf-8"))
    comments = [line.partition("#")[2] for line in run.text.splitlines() if "#" in line]
    tube = {"drop": "1 cm", "inner_diameter": "2 mm", "temperature": ["bulb", "bulb"]}
    run["points.settle"] = "20 s"
    run.update({"scale": "PTB-2006", "line.1.temperature.0": "78 K", "line.4": tube})
    run["uncertainty.0"] = {"name": "Mine", "u": "1 mK", "points": (np.int64(1), 2)}
    run["leave_out.0.rows"], run["leave_out.0.reason"] = [1, 2], "Cold start"
    del run["gauge.gain"]
    expected["points"]["settle"], expected["scale"] = "20 s", "PTB-2006"
    expected["line"][1]["temperature"][0] = "78 K"
    expected["line"].append(tube)
    expected["uncertainty"][0] = {"name": "Mine", "u": "1 mK", "points": [1, 2]}
    expected["leave_out"] = [{"rows": [1, 2], "reason": "Cold start"}]
    del expected["gauge"]["gain"]
    assert run.to_dict() == expected
    assert run.save(vapour_run.parent) == vapour_run
    text = vapour_run.read_text("utf-8")
    assert [line.partition("#")[2] for line in text.splitlines() if "#" in line] == comments
    assert itslab.reduce(vapour_run) == run.reduce()


def test_a_copy_and_a_failed_edit_change_nothing():
    run = itslab.Run(RUN)
    text = run.text
    run.copy()["gauge.zero"] = "1 Pa"
    run["line"][0]["drop"] = "9 m"
    with pytest.raises(InputError):
        run.update({"gauge.zero": "1 Pa", "gauge.gian": "1"})
    assert run.text == text
    assert repr(run) == text


def test_a_run_is_saved_with_copies_of_its_logs(tmp_path):
    run = itslab.Run(itslab.example("zinc"))
    saved = run.save(tmp_path / "zinc")
    assert {file.name for file in saved.parent.iterdir()} == {
        "zinc.toml",
        "zinc.csv",
        "water.toml",
        "water.csv",
    }
    assert itslab.reduce(saved) == run.reduce()


def test_a_log_from_elsewhere_is_brought_into_the_folder(tmp_path, vapour_result):
    run = itslab.Run(RUN, changes={"readings.file": (RUN / "readings.csv").resolve()})
    saved = itslab.Run(run.save(tmp_path / "saved"))
    assert saved["readings.file"] == "readings.csv"
    assert saved.reduce().points.equals(vapour_result.points)


def test_saving_replaces_no_log_and_no_other_run_file(tmp_path, vapour_run):
    run, before = itslab.Run(HELIUM, pd.DataFrame({"p (mbar)": P})), vapour_run.read_bytes()
    with pytest.raises(InputError, match="a log is never replaced"):
        run.save(tmp_path, overwrite=True)
    own = itslab.Run(vapour_run, changes={"gauge.zero": "1 Pa"})
    append(vapour_run, "# Meanwhile")
    with pytest.raises(InputError, match="changed since"):
        own.save(tmp_path)
    assert vapour_run.read_bytes().startswith(before)
    assert itslab.Run(own.save(tmp_path, overwrite=True))["gauge.zero"] == "1 Pa"


def test_a_run_keeps_its_folder_when_the_working_folder_changes(
    tmp_path, monkeypatch, vapour_result
):
    shutil.copytree(RUN, "mine")
    run = itslab.Run("mine")
    monkeypatch.chdir(tmp_path)
    assert run.reduce() == vapour_result


FRAME = pd.DataFrame({"p (mbar)": P})


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: itslab.reduce(FRAME), r"DataFrame is no description.*data=frame"),
        (lambda: itslab.reduce(7), "path, or a dictionary"),
        (lambda: itslab.reduce(HELIUM), "readings: .*data="),
        (lambda: itslab.reduce(HELIUM, data=P), "data is a ndarray. Give a pandas DataFrame"),
        (lambda: itslab.reduce(HELIUM, data={"p (mbar)": P}), r"pandas.DataFrame\(columns\)"),
        (lambda: itslab.reduce(HELIUM, data={"a": FRAME, "b": FRAME}), "does not name 'a', 'b'"),
        (lambda: itslab.reduce(HELIUM, data=FRAME[:0]), "no readings"),
        (lambda: itslab.reduce(HELIUM, data=pd.DataFrame({"p": P})), "unit .* is missing"),
        (
            lambda: itslab.reduce(HELIUM, data=pd.DataFrame({"P1 (Pa)": P})),
            "^The run, readings.pressure: data has no column 'p'",
        ),
        (
            lambda: itslab.reduce(HELIUM, data=with_units(FRAME.copy(), **{"p (mbar)": "Pa"})),
            "title says mbar",
        ),
        (
            lambda: itslab.reduce(HELIUM, data=xarray.Dataset({"p": (("a", "b"), [[1.0]])})),
            "one dimension",
        ),
        (
            lambda: itslab.reduce(HELIUM | {"substanse": "3He"}, data=FRAME),
            "Did you mean 'substance'",
        ),
        (
            lambda: itslab.reduce(HELIUM | {"gauge": "1 Pa"}, data=FRAME),
            "gauge: expected a dictionary",
        ),
        (
            lambda: itslab.reduce(HELIUM | {"gauge": {"zero": 0.1}}, data=FRAME),
            "gauge.zero: .*unit",
        ),
        (
            lambda: itslab.reduce(HELIUM | {"gravity": {9.81}}, data=FRAME),
            "gravity: .*cannot hold a set",
        ),
        (
            lambda: itslab.reduce(RUN, changes={"gauge.zer": "1 Pa"}),
            "gauge.zer: .*Did you mean 'zero'",
        ),
        (lambda: itslab.reduce(RUN, changes={"gauge.zer": None}), "Did you mean 'zero'"),
        (lambda: itslab.reduce(RUN, changes={"line[2].drop": "1 m"}), r"\[2\] is \.1"),
        (
            lambda: itslab.reduce(RUN, changes={"line.9.drop": "1 m"}),
            "no position in this list of 4",
        ),
        (lambda: itslab.reduce(RUN, changes={"gauge.zero.u": "1 Pa"}), "holds one value"),
        (lambda: itslab.reduce(RUN, changes=["gauge.zero"]), "changes is a dictionary"),
        (lambda: itslab.reduce(RUN, exclude=[3]), "dictionary of reasons"),
        (lambda: itslab.calibrate({"T": [1]}), "dict cannot be calibrated"),
        (lambda: itslab.calibrate(RUN, ordre=3), "Did you mean 'order'"),
        (lambda: itslab.calibrate_sprt(RUN, 8), "Give them as a list"),
        (lambda: Review(itslab.Run(RUN)), r"run.save\(folder\)"),
    ],
)
def test_a_wrong_type_or_key_gets_a_short_error(call, said):
    with pytest.raises(InputError, match=said) as caught:
        call()
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize(
    ("as_dictionary", "name"), [(False, "data"), (True, "data['readings.csv']")]
)
def test_an_error_does_not_blame_the_file_that_data_replace(as_dictionary, name):
    example = itslab.example("helium-3")
    frame = pd.read_csv(example.with_name("readings.csv"), comment="#").head(5)
    with pytest.raises(InputError) as caught:
        itslab.Run(example, data={"readings.csv": frame} if as_dictionary else frame).reduce()
    assert f": {name} has no plateau" in str(caught.value)
    assert problems_in(caught.value)[0][1].startswith(f"{name} has no plateau")


def test_an_error_says_how_the_rows_of_data_are_counted():
    frame = pd.DataFrame({"p (mbar)": ["1", "2", "oops", *map(str, P)]})
    with pytest.raises(InputError, match=r"data, line 4.*first row of data counts as line 2\.$"):
        itslab.reduce(HELIUM, data=frame)


def test_a_log_in_place_of_a_run_file_is_told_how_to_get_one():
    with pytest.raises(InputError, match=r"`itslab new readings\.csv` writes a run file"):
        itslab.reduce(RUN / "readings.csv")


def test_a_curve_from_a_frame():
    t = np.linspace(1.5, 4.2, 12)
    frame = pd.DataFrame({"T (mK)": 1e3 * t, "R (kohm)": 9 / t**0.9}, index=list("abcdefghijkl"))
    frame.loc["d", "R (kohm)"] = 1
    fit = itslab.calibrate(frame, exclude=["d"])
    assert fit.calibration.temperature(9000 / 3**0.9) == approx(3, abs=1e-7)
    assert [label for label, used in zip(fit.labels, fit.used, strict=True) if not used] == ["d"]


def test_a_results_points_give_the_results_curve(vapour_result):
    curves = [
        itslab.calibrate(x).calibration
        for x in (vapour_result, vapour_result.points, itslab.Run(RUN))
    ]
    for curve in curves[1:]:
        assert curve.temperature(4.8) == curves[0].temperature(4.8)
        assert curve.uncertainty(1.5) == approx(curves[0].uncertainty(1.5))


def test_an_sprt_from_results_keeps_what_the_runs_share(tmp_path):
    files = [itslab.example(name) for name in ("water", "tin", "zinc")]
    results = [itslab.reduce(file) for file in files]
    expected, sprt = itslab.calibrate_sprt(files, 8), itslab.calibrate_sprt(results, 8)
    assert sprt.uncertainty(400.0) == approx(expected.uncertainty(400.0), rel=1e-9)
    with pytest.warns(ValidityWarning, match="independent"):
        apart = itslab.calibrate_sprt([pickle.loads(pickle.dumps(x)) for x in results], 8)
    for one in (sprt, apart):
        assert one.t90_from_resistance(40.0) == approx(expected.t90_from_resistance(40.0), abs=1e-9)


def test_a_fixed_point_with_its_water_run_in_memory(tmp_path):
    def in_memory(name, **changes):
        file = itslab.example(name)
        description = tomllib.loads(file.read_text("utf-8"))
        del description["readings"]["file"]
        return itslab.Run(description | changes, read_table(file.with_suffix(".csv")))

    run = in_memory("zinc", water={"run": in_memory("water")})
    result = run.reduce()
    assert result.points["W"][0] == approx(
        itslab.reduce(itslab.example("zinc")).points["W"][0], abs=1e-12
    )
    assert itslab.reduce(run.save(tmp_path / "zinc")) == result
