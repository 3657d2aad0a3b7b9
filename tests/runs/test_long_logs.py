"""Long logs: the quick reader against the careful one, and pieces against the whole."""

import tempfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import append, edit, reference_run

import itslab
from itslab.errors import InputError
from itslab.files import ReadOptions, read_table
from itslab.files import table as _table
from itslab.files.text import decoding, delimited
from itslab.files.text.cells import Cells
from itslab.runs.logs import spool
from itslab.runs.results import _kept_readings
from itslab.runs.results.storage import write_netcdf

LONG = r"-?[0-9]{1,12}\.[0-9]{0,12}(e-?[0-9]{1,2})?"
RUN = """format = 1
method = "vapour-pressure"
simulated = true
substance = "3He"
[readings]
file = "log.csv"
time = "t (s)"
pressure = "p (Pa)"
resistance = "R (ohm)"
current = "I (mA)"
"""


@pytest.fixture
def in_pieces(monkeypatch):
    """Reduce a run as a long log would be, `rows` at a time."""

    def reduce(run, rows, block_bytes=3000):
        with monkeypatch.context() as patch:
            patch.setattr(spool, "MOST_ROWS", 50)
            patch.setattr(spool, "PIECE_ROWS", rows)
            patch.setattr(decoding, "_BLOCK_BYTES", block_bytes)
            patch.setattr(_kept_readings, "_STRETCHES", 10)
            patch.setattr(_kept_readings, "_PER_POINT", 5)
            return itslab.reduce(run)

    return reduce


def write_run(folder, p, *, labels=None, correlation=0.0):
    """Simulated readings about `p`, with a current that changes at every reading."""
    from scipy.signal import lfilter

    noise = lfilter([1], [1, -correlation], np.random.default_rng(3).normal(size=(2, len(p))))
    current = np.resize([0.2, 0.3], len(p))
    log = {
        "t (s)": np.arange(len(p)) / 23,
        "p (Pa)": p + 0.01 * noise[0],
        "R (ohm)": 4 + 1e-3 * current**2 + 1e-6 * noise[1],
        "I (mA)": current,
    }
    frame = pd.DataFrame(log if labels is None else log | {"Point": labels})
    frame.to_csv(folder / "log.csv", index=False, float_format="%.9f")
    (folder / "run.toml").write_text(RUN + 'point = "Point"\n' * (labels is not None), "utf-8")
    return folder / "run.toml"


def assert_same_but_for_readings(long, whole):
    assert len(long.readings) < len(whole.readings)
    for name in whole.tables.keys() - {"readings"}:
        pd.testing.assert_frame_equal(long.tables[name], whole.tables[name], check_exact=True)
    kept = whole.readings[whole.readings["line"].isin(long.readings["line"])]
    pd.testing.assert_frame_equal(long.readings, kept.reset_index(drop=True), check_exact=True)
    assert long.inputs == whole.inputs
    assert long.notes[:-1] == whole.notes
    assert f"thinned to {len(long.readings)} of {len(whole.readings)}" in long.notes[-1]


@given(
    st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=40),
    st.sampled_from(["{:.4f}", "{:+.8E}", "{!r}", "{:12.3f}", "{:.14e}", "{:.15e}", "{:.0f}"]),
    st.booleans(),
)
def test_numbers_in_bulk_are_those_of_float_to_the_last_bit(numbers, form, comma):
    texts = [form.format(x) for x in numbers]
    cells = Cells(np.array([t.replace(".", ",") if comma else t for t in [*texts, ""]], "S"))
    *found, gap = cells.floats(comma).tolist()
    assert [x.hex() for x in found] == [float(text).hex() for text in texts]
    assert np.isnan(gap)


@given(st.lists(st.text("0123456789.+-eE ", max_size=9) | st.from_regex(LONG, fullmatch=True)))
@settings(max_examples=300)
def test_bulk_takes_just_what_float_takes(texts):
    for text in texts:
        cells = Cells(np.array([text, "1.5"], "S"))
        try:
            expected = float(text or "nan")
        except ValueError:
            with pytest.raises(ValueError, match="convert"):
                cells.floats(False)
        else:
            assert cells.floats(False)[0].hex() == expected.hex()


@pytest.mark.parametrize(
    "row", ["{:05d},{:09.4f}", "{},{!r}", '"{}","{:.3f}"', " {:6d}, {:+.6E}", "P{},{:.2f}"]
)
def test_clean_logs_are_read_in_bulk(tmp_path, monkeypatch, row):
    lines = [row.format(i, i / 7) for i in range(3000)]
    (path := tmp_path / "log.csv").write_text("\n".join(["# A log", "n,p", *lines, ""]), "utf-8")
    monkeypatch.setattr(delimited.DelimitedTable, "_lines", None)  # The careful way.
    assert list(read_table(path)["p"]) == [float(x.split(",")[1].strip('"')) for x in lines]


@pytest.mark.parametrize("cell", ["1_0", "1.2.3", "1e", "--1", "1 2", "1,5", "0x10", "é"])
def test_a_doubtful_cell_is_not_converted_in_bulk(cell):
    with pytest.raises(ValueError, match=r"convert|plain"):
        Cells(np.array([b"1.5", cell.encode()])).floats(False)


@pytest.mark.parametrize(
    ("titles", "form", "zone"),
    [
        ("Time", "%Y-%m-%dT%H:%M:%S.%f", None),
        ("Time", "%Y-%m-%d %H:%M:%S%z", None),
        ("Time", "%d.%m.%Y %H:%M:%S,%f", "Europe/Berlin"),
        ("Date;Time", "%m/%d/%Y;%I:%M:%S %p", "Europe/Berlin"),
        ("Time", "%H:%M:%S", None),
    ],
)
def test_the_quick_reader_agrees_with_the_careful_one(tmp_path, monkeypatch, titles, form, zone):
    # Across midnight and the end of summer time.
    times = pd.date_range("2026-10-24 21:00", periods=1500, freq="17250ms", tz="UTC")
    times = times.tz_convert("Europe/Berlin" if zone or "%z" in form else "UTC")
    rows = [
        f"{time:{form}};{'' if i % 97 == 5 else f'{i * 0.37 - 99:.3f}'};Stufe ä{i // 200}"
        for i, time in enumerate(times)
    ]
    rows[700:700] = ["# A remark", "", f"{titles};p;Point"]
    (path := tmp_path / "log.csv").write_text("\n".join([f"{titles};p;Point", *rows]), "utf-8")
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 5000)
    quick = read_table(path, ReadOptions(time_zone=zone))
    monkeypatch.setattr(delimited.DelimitedTable, "_quickly", lambda *_: None)
    careful = read_table(path, ReadOptions(time_zone=zone))
    pd.testing.assert_frame_equal(quick, careful, check_exact=True)
    assert (len(quick), quick.attrs) == (1500, careful.attrs)


def test_a_vapour_run_in_pieces_is_the_whole_run(vapour_run, vapour_result, in_pieces, tmp_path):
    long = in_pieces(vapour_run, 70)
    assert_same_but_for_readings(long, vapour_result)
    for column in ("p_Pa", "R_ohm"):
        assert np.ptp(long.readings[column]) == np.ptp(vapour_result.readings[column])
    write_netcdf(long, tmp_path / "result.nc")
    assert itslab.open_result(tmp_path) == long


def test_other_methods_in_pieces_are_the_whole_run(in_pieces, tmp_path):
    examples = ("refractive-index", "zinc", "piston-gauge")
    for run in (reference_run("melting-curve", tmp_path)[0], *map(itslab.example, examples)):
        assert_same_but_for_readings(in_pieces(run, 6000, 30000), itslab.reduce(run))


@pytest.mark.parametrize("change", ["upwards", "remarks and gaps", "no clock", "joined"])
def test_awkward_logs_in_pieces(tmp_path, in_pieces, change):
    labels = np.repeat(["a", "", "b", "a", "c"], 60)
    run = write_run(tmp_path, np.where(labels == "a", 1000.0, 2000.0), labels=labels)
    title, *rows = (log := tmp_path / "log.csv").read_text(encoding="utf-8").splitlines()
    if change == "upwards":
        rows.reverse()
    elif change == "remarks and gaps":
        rows[130] = rows[130].split(",")[0] + ",,,,b"
        rows.insert(200, "# Refilled")
        append(run, '[points]\nsettle = "0.5 s"')
    elif change == "no clock":
        edit(run, 'time = "t (s)"', "")
    else:
        pd.read_csv(log).iloc[:280, [0, 2, 4]].to_csv(tmp_path / "other.csv", index=False)
        title = title.replace("R (ohm)", "x").replace("Point", "y")
        append(run, '[[readings.join]]\nfile = "other.csv"\ntime = "t (s)"\ntolerance = "0.1 s"')
    log.write_text("\n".join([title, *rows, ""]), encoding="utf-8")
    whole = itslab.reduce(run)
    assert "interrupted" in list(whole.flags["flag"])
    assert_same_but_for_readings(in_pieces(run, 125), whole)


def test_a_clock_that_goes_back_between_two_pieces_is_found(tmp_path, in_pieces):
    run = write_run(tmp_path, np.full(300, 1000.0))
    edit(tmp_path / "log.csv", f"\n{100 / 23:.9f},", "\n0.0,")
    with pytest.raises(InputError, match="line 102: the time goes back by 4 s"):
        in_pieces(run, 100)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_point_longer_than_a_piece_uses_every_reading(tmp_path, in_pieces, correlation):
    p = np.full(40_000, 1000.0)
    p[12_345], p[7] = 1001, np.nan
    run = write_run(tmp_path, p, labels=np.ones(len(p), int), correlation=correlation)
    whole, long = itslab.reduce(run), in_pieces(run, 3000, 2**18)
    for name in ("T_K", "R_ohm"):
        u = whole.points[f"u_{name}"][0]
        assert long.points[name][0] == approx(whole.points[name][0], rel=0, abs=1e-4 * u)
        # These are two estimates of one u, and each is uncertain by 1/√(2 dof) of itself.
        spread = 1 / np.sqrt(2 * whole.budget(1, name).dof)
        assert long.points[f"u_{name}"][0] == approx(u, rel=2 * spread)
    assert long.points["n_readings"][0] == 40_000
    assert list(long.flags["flag"]) == list(whole.flags["flag"]) == ["gaps", "outliers", "no-line"]
    assert "line 12347" in long.flags["message"][1]
    assert "Point 1 is very long" in long.notes[-1]


def test_a_very_long_point_that_drifts_is_flagged(tmp_path, in_pieces):
    run = write_run(tmp_path, np.linspace(1000, 1001, 5000), labels=np.ones(5000, int))
    assert "drifting" in in_pieces(run, 700, 2**18).points["flags"][0]


def test_plateaus_of_a_long_log_are_those_of_the_whole(tmp_path, in_pieces):
    levels = np.array([1000.0, 1500, 3000])
    settling = 20 * np.exp(-np.arange(10_007) / 150)
    run = write_run(tmp_path, (levels[:, None] - settling).ravel())
    whole, long = itslab.reduce(run), in_pieces(run, 10_000, 2**18)
    assert list(long.points["n_readings"]) == approx(list(whole.points["n_readings"]), rel=0.02)
    # Means show the tail of the settling better than single readings, so no more of it is left.
    assert np.all(long.points["start_s"] >= whole.points["start_s"])
    assert np.all(abs(long.points["p_Pa"] - levels) < 3 * long.points["u_p_Pa"])
    assert list(long.points["u_p_Pa"]) == approx(
        list(0.01 / long.points["n_readings"] ** 0.5), rel=0.1
    )
    assert "means of 4 readings" in long.notes[0]


def test_no_room_for_a_long_log_is_explained(vapour_run, in_pieces, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(InputError, match="TMPDIR"):
        in_pieces(vapour_run, 70)


def test_only_a_long_log_shows_progress_and_only_on_request(tmp_path, monkeypatch, capsys):
    run = write_run(tmp_path, np.full(100, 1000.0))
    itslab.reduce(run, progress=True)
    monkeypatch.setattr(_table, "_LONG_FILE", 100)
    monkeypatch.setattr(spool, "MOST_ROWS", 50)
    itslab.reduce(run)
    assert capsys.readouterr() == ("", "")
    itslab.reduce(run, progress=True)
    out, shown = capsys.readouterr()
    assert not out
    assert [line.split()[:2] for line in shown.splitlines() if "100%" in line] == [
        ["Reading", "log.csv"],
        ["Reducing", "points"],
    ]
