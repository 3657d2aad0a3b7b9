"""A table of points: its uncertainty columns, units and labels, and the options that it takes."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import DATA

import itslab
from itslab.errors import InputError, ValidityWarning
from itslab.runs.calibrations.sources import calibration_points

CASES = DATA / "cases" / "points"
T = np.array([2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0])
SPRT = "Point,t (°C),R (ohm)\nH2O,0.01,25.544261\nHg,-38.8344,21.563901\nGa,29.7646,28.561074\n"


@pytest.fixture
def table(tmp_path):
    """Write a table whose reading is ten times its temperature, with these further columns."""

    def write(more=(), t="T (K)", r="R (ohm)", labels=None):
        columns = {} if labels is None else {"Point": labels}
        path = tmp_path / "points.txt"
        pd.DataFrame({**columns, t: T, r: 10 * T, **dict(more)}).to_csv(path, index=False)
        return path

    return write


def spellings(axis, value, titles):
    return [(title, axis, value) for title in titles.split("|")]


# Each column holds 0.006. The first point is at 2 K and 20 Ω.
@pytest.mark.parametrize(
    ("title", "axis", "value"),
    [
        *spellings(
            "temperature", 6e-3, "u_T|u(T)|uT|Tstd|T_err|σ(T)|s(T)|u_c(T)|u_T90 (K)|u_T (°C)"
        ),
        *spellings("temperature", 6e-3, "StdDev T|T (K) std|u_T (k=1)|unc_T|sigmaT"),
        *spellings("temperature", 6e-6, "u_T (mK)|u(T)/mK|u(T90) in mK|u(T/mK)|u_T_mK|u (mK)|± mK"),
        *spellings("temperature", 6e-6, "Temperature uncertainty (mK)|Std. dev. T [mK]|u_c (mK)"),
        *spellings("temperature", 6e-9, "u(T) [µK]|u_T_uK"),
        *spellings("temperature", 3e-6, "U (k=2) (mK)|U (mK, k=2)|U(T90)/mK (k = 2)|2σ T (mK)"),
        *spellings("temperature", 3e-6, "U_T (mK, 95 %, k=2)|u_T_k2_mK|u_T (mK) k=2"),
        *spellings("temperature", 2e-6, "Expanded uncertainty of T (k=3) (mK)"),
        *spellings("temperature", 6e-6 / 1.96, "U95 (mK)|U_T (95 %) (mK)|95% CI T (mK)"),
        *spellings("temperature", 1.2e-4, "u_T (%)|u(T)/T (%)"),
        *spellings("reading", 6e-3, "u_R|Rstd|u (ohm)"),
        *spellings("reading", 6e-6, "u_R (mΩ)|Resistance uncertainty (mOhm)"),
        *spellings("reading", 0.12, "u_r(R)|u_rel(R)|u(R)/R"),
        *spellings("reading", 1.2e-3, "u_R (%)|u_R %|Rel. unc. R (%)"),
        *spellings("reading", 1.2e-7, "u_R (ppm)|u_R_ppm|u(R)/R (10⁻⁶)|u_R (µΩ/Ω)"),
        *spellings("reading", 6e-4, "U_R (%, k=2)"),
    ],
)
def test_an_uncertainty_is_read_in_its_own_unit(table, title, axis, value):
    points = calibration_points(table({title: 0.006}))
    assert list(points.frame) == ["temperature", "reading", f"u_{axis}"]
    assert points.frame[f"u_{axis}"].iloc[0] == approx(value, rel=1e-12)
    assert points.doubts == []
    assert f"uncertainty of the {axis} from {title!r}" in points.notes[0]


@pytest.mark.parametrize(
    ("reading", "title", "volts"),
    [
        ("U (V)", "u_U (mV)", 6e-6),
        ("U (V)", "U_std", 6e-3),
        ("U_Diode (V)", "U(U_Diode) (mV, k=2)", 3e-6),
        ("V (mV)", "u(V)", 6e-6),
        ("V (mV)", "u (µV)", 6e-9),
    ],
)
def test_a_voltage_is_told_from_an_expanded_uncertainty(table, reading, title, volts):
    points = calibration_points(table({title: 0.006}, r=reading))
    assert (points.unit, points.frame["u_reading"].iloc[0]) == ("V", approx(volts))


def test_a_bare_capital_u_takes_its_k_from_a_column_or_says_what_it_assumed(table):
    points = calibration_points(table({"U_T (mK)": 6.0}))
    assert points.frame["u_temperature"].iloc[0] == approx(3e-3)
    assert "k = 2 was assumed" in points.doubts[0]
    points = calibration_points(table({"U_T (mK)": 6.0, "k": [3, *[2] * 6]}))
    assert (points.frame["u_temperature"].tolist()[:2], points.doubts) == (approx([2e-3, 3e-3]), [])


def test_a_title_without_a_quantity_goes_with_the_column_before_it():
    frame = pd.DataFrame({"T (mK)": 1e3 * T, "±": 2.0, "R (kΩ)": T, "err": 0.005})
    assert calibration_points(frame).frame.iloc[0].tolist() == approx([2, 2000, 2e-3, 5])


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("dT (mK)", 1),
        ("Uncertainty", 0.1),
        ("u_p (Pa)", 1),
        ("u_A(T) (mK)", 1),
        ("R_std (ohm)", 25),
    ],
)
def test_a_column_that_may_be_an_uncertainty_and_is_not_used_is_named(table, title, value):
    with pytest.warns(ValidityWarning, match="is NOT used") as caught:
        fit = itslab.calibrate(table({title: value}), order=1)
    assert repr(title) in str(caught[0].message)
    assert np.isnan(fit.u).all()


def test_the_user_has_the_last_word_on_uncertainties(table):
    chosen = itslab.calibrate(table({"dT (mK)": 2.0}), order=1, u_temperature="dT")
    assert chosen.u == approx(2e-3)
    assert np.isnan(itslab.calibrate(table({"u_T": 0.1}), order=1, u_temperature="none").u).all()


def test_a_missing_uncertainty_is_named_and_a_negative_one_refused(table):
    with pytest.warns(ValidityWarning, match=r"no uncertainty of the temperature at line 2"):
        fit = itslab.calibrate(table({"u_T": [np.nan, 0.2, *[0.1] * 5]}), order=1)
    assert fit.u[:3] == approx([0.2, 0.2, 0.1])
    with pytest.raises(InputError, match=r"negative at line 3"):
        itslab.calibrate(table({"u_T": [0.1, -0.1, *[0.1] * 5]}))


@pytest.mark.filterwarnings("ignore::itslab.errors.ValidityWarning")
def test_the_cases_give_the_uncertainty_of_their_column():
    ok, t90 = (itslab.calibrate(CASES / f"{name}.csv") for name in ("ok", "t90"))
    assert ok.u == approx(1e-4)
    assert t90.u == approx(1e-4)
    frame = calibration_points(CASES / "ppm.csv").frame
    assert frame["u_reading"].to_numpy() == approx(2e-6 * frame["reading"].to_numpy())


@pytest.mark.parametrize("name", ["lastline", "blocks", "hash"])
def test_no_row_is_dropped_without_a_warning(cli, name):
    status, out, _ = cli("calibrate", CASES / f"{name}.csv")
    assert status == 0
    assert "\n11 points;" in out or "like a point, but is NOT used" in out


@pytest.mark.parametrize(
    ("columns", "options", "said"),
    [
        ({"t": "T (°F)"}, {}, "Convert it"),
        ({"t": "T/°F"}, {"temperature_unit": "K"}, "Convert it"),
        ({"t": "T (cK)"}, {}, "'cK' is not a unit"),
        ({"t": "T/cK"}, {}, "'cK' is not a unit"),
        ({"t": "T (mK)"}, {"temperature_unit": "K"}, "the title says mK"),
        ({"r": "R (V)"}, {"reading_unit": "ohm"}, "the title says V"),
        ({"r": "R"}, {"reading_unit": "furlong"}, "'furlong' is not a unit"),
        ({"r": "R (Gohm)", "more": {"V (V)": T}}, {}, "which column is the reading"),
        ({"more": {"u_T (°F)": 0.1}}, {}, "'°F' is no unit"),
        ({"more": {"u_R (mK)": 0.1}}, {}, "'mK' is no unit"),
    ],
)
def test_an_unknown_unit_is_never_replaced_by_another(table, columns, options, said):
    with pytest.raises(InputError, match=said):
        itslab.calibrate(table(**columns), **options)


def test_an_unknown_unit_of_the_reading_is_kept_as_it_is(cli, table):
    path = table(r="R (Gohm)")
    assert itslab.calibrate(path, order=1).calibration.unit == "Gohm"
    assert "needs resistances" in cli("calibrate", path, "--subrange", 5)[2]


def test_negative_kelvin_is_refused_by_line_and_the_advice_works(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text("T,R (ohm)\n10,104\n-10,96\n20,108\n30,112\n40,116\n")
    for more in ((), ("--subrange", 5)):
        status, _, error = cli("calibrate", path, *more)
        assert (status, "-10 K at line 3" in error) == (2, True)
    assert "263.15 K to 313.15 K" in cli("calibrate", path, "--temperature-unit", "°C")[1]
    assert "4 points;" in cli("calibrate", path, "--exclude", 3)[1]


def left_out(source, exclude, **options):
    fit = itslab.calibrate(source, exclude=exclude, order=1, **options)
    return fit.temperature[~fit.used].tolist()


def test_exclude_takes_the_users_own_labels(cli, table):
    out = cli("calibrate", CASES / "cal.csv", "--exclude", 3)[1]
    assert [line.split()[:2] for line in out.splitlines() if "not used" in line] == [
        ["3", "0.750000"]
    ]
    numbered = table(labels=range(1, 8))
    assert left_out(numbered, ["3", "line 2", "5,6"]) == [2.0, 3.0, 4.0, 4.5]
    with pytest.raises(InputError, match="no point '8'"):  # Though there is a line 8.
        left_out(numbered, [8])
    named = table(labels=["P1", "P2", "P3", "P3", "", "P6", "P7"])
    assert left_out(named, ["P3", 2, "line 6"]) == [2.0, 3.0, 3.5, 4.0]
    assert left_out(table({"Bath": list("abcdefg")}), ["b"], label="Bath") == [2.5]


def test_without_labels_the_rows_are_called_lines(cli, table):
    assert left_out(table(), [3]) == [2.5]
    assert "\nLine " in cli("calibrate", table(), "--order", 1)[1]


def test_a_frames_labels_go_before_its_index_and_the_doubt_is_said(table):
    frame = pd.read_csv(table(labels=range(1, 8)))
    with pytest.warns(ValidityWarning, match="labelled 3 is excluded"):
        assert left_out(frame, [3]) == [3.0]
    assert left_out(frame.set_index("Point"), [3]) == [3.0]
    assert left_out(frame, frame.index[[3]]) == [3.5]
    assert left_out(frame.drop(columns="Point"), [3]) == [3.5]


def test_a_point_of_an_sprts_table_can_be_excluded(cli, tmp_path):
    (path := tmp_path / "p.csv").write_text(f"{SPRT}slip,20,27.9\n", encoding="utf-8")
    assert "a5 = -2.7966947" in cli("calibrate", path, "--subrange", 5, "--exclude", "slip")[1]


OF_CURVES = "--model chebyshev|--form T(R)|--variables log|--order 2|--split 1|--shared 1mK"
OF_TEXT = "--encoding utf-8|--delimiter ,|--decimal .|--header-line 1"
OF_UNITS = "--temperature-unit K|--reading-unit ohm|--label Point"
OF_COLUMNS = "--temperature T|--reading R|--u-temperature u|--u-reading u"
NOT_FOR = {
    "run.toml": f"{OF_TEXT}|{OF_UNITS}|--sheet A",
    "result.nc": f"{OF_TEXT}|{OF_UNITS}|--sheet A",
    "points.csv": f"{OF_UNITS}|--sheet A",
    "cal.csv": "--keep-flagged|--unreviewed|--sheet A",
    "cal.xlsx": "--encoding utf-8|--delimiter ,",
    "cal.csv --model curie-weiss": "--order 2|--split 1|--form T(R)|--variables log",
    "sprt.csv --subrange 5": f"{OF_CURVES}|--keep-flagged|--unreviewed|--sheet A",
    "run.toml --subrange 1": f"{OF_CURVES}|{OF_TEXT}|{OF_UNITS}|{OF_COLUMNS}|--exclude 1"
    "|--keep-flagged",
    "curve-1.json": f"{OF_CURVES}|{OF_TEXT}|{OF_UNITS}|{OF_COLUMNS}|--exclude 1|--thermometer A"
    "|--keep-flagged|--unreviewed|--scale ITS-90|--subrange 5",
}


@pytest.mark.parametrize("source", NOT_FOR)
def test_an_option_that_does_not_apply_is_an_error(cli, small_run, source):
    results = DATA / "frozen" / "outputs-1" / "results"
    for file in (results / "result.nc", results / "points.csv", CASES / "cal.csv"):
        shutil.copy(file, ".")
    shutil.copy(DATA / "frozen" / "curve-1.json", ".")
    pd.read_csv("cal.csv").to_excel("cal.xlsx", index=False)
    small_run.with_name("sprt.csv").write_text(SPRT, encoding="utf-8")
    for option in NOT_FOR[source].split("|"):
        status, _, error = cli("calibrate", *source.split(), *option.split())
        assert (status, f"{option.split()[0]} (in Python" in error) == (2, True), (option, error)
    assert "needs --compare" in cli("calibrate", *source.split(), "--years", 1)[2]


def test_a_number_that_could_be_a_line_or_the_users_own_is_refused(table):
    path = table({"n": np.arange(1, 8)})
    with pytest.raises(InputError, match=r"""column 'n', which is on line 4\? Write "line 4" or"""):
        itslab.calibrate(path, exclude=[3], order=1)
    fits = [
        itslab.calibrate(path, exclude=["line 4"], order=1),
        itslab.calibrate(path, exclude=[3], label="n", order=1),
        itslab.calibrate(table({"n": np.arange(101, 108)}), exclude=[4], order=1),
    ]
    assert [list(T[~fit.used]) for fit in fits] == [[3.0]] * 3


def test_without_uncertainties_the_other_columns_are_named(table):
    notes = calibration_points(table({"eT": 1e-3})).notes
    assert notes[0].endswith("no uncertainties (not used: 'eT').")


def test_a_slope_per_kelvin_is_no_temperature(table):
    assert list(calibration_points(table({"slope_per_K": 10})).frame["temperature"]) == list(T)


def test_the_dataset_of_a_result_is_refused_with_advice_that_works(vapour_result):
    with pytest.raises(InputError, match="Calibrate the Result itself, its `points`"):
        itslab.calibrate(vapour_result.to_dataset())
    assert itslab.calibrate(vapour_result.points).used.sum() == len(vapour_result.points)
