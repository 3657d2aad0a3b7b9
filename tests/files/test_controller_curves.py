"""Curves for Lake Shore's and Cryo-con's controllers."""

import shutil

import pytest
from pytest import approx
from support import DATA

import itslab
from itslab import InputError, read_table
from itslab.errors import ValidityWarning
from itslab.files import open_table

CASE = DATA / "cases" / "formats" / "curve-formats"
OHMS = [63.096, 100.0, 199.526, 398.107, 1000.0, 2511.886, 6309.573]
KELVINS = [300, 150, 55, 20, 6.5, 3, 1.7]
PAIRS = "1.8,300\n2.0,150\n2.3,55\n2.6,20\n3.0,6.5\n3.4,3.0\n3.8,1.7\n"
PADDED = (
    "X1   \n0.00,325.000\n0.02,325.000\n0.04,325.000\n" + PAIRS + "5.50,  0.000\n5.60,  0.000\n"
)


def written(tmp_path, text, name="file"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.fixture(params=["s.34A", "s.91C", "s.crv", "padded", "s.234"])
def curve(request, tmp_path):
    if request.param == "padded":
        return written(tmp_path, PADDED)
    if request.param == "s.234":
        return written(tmp_path, f"12345\n{PAIRS}", "s.234")
    return shutil.copyfile(CASE / request.param, tmp_path / "nameless")


def test_each_format_gives_ohms_and_kelvin(curve):
    frame = read_table(curve)
    assert list(frame["Resistance (ohm)"]) == approx(OHMS, abs=5e-4)
    assert list(frame["Temperature (K)"]) == KELVINS


def test_each_format_calibrates(cli, curve, tmp_path):
    status, out, error = cli("calibrate", curve, "--out", tmp_path / "out")
    assert (status, "7 points" in out) == (0, True), error
    calibration = itslab.open_calibration(tmp_path / "out" / "calibration.json")
    assert calibration.temperature(398.107) == approx(20, rel=0.03)


def test_the_padding_of_a_234_file_is_named(tmp_path):
    assert "5 points, from line 2" in open_table(written(tmp_path, PADDED)).notes[0]


def test_a_log_is_no_234_file(tmp_path):
    text = "Run\n0.00,3.5\n0.02,3.5\n0.04,3.5\n0.06,3.6\n"
    assert read_table(written(tmp_path, text)).shape == (4, 2)


def test_a_91c_file_has_a_unit_only_where_its_values_show_it(tmp_path):
    diode = "XC06,S   ,0.00000,499.9,0.56908,295.0,1.00489,090.0,\n1.03141,075.0,1.63483,001.4*\n"
    frame = read_table(written(tmp_path, diode))
    assert list(frame["Voltage (V)"]) == [0.56908, 1.00489, 1.03141, 1.63483]
    with pytest.warns(ValidityWarning, match="names no unit"):
        frame = read_table(written(tmp_path, "XC06,P,0.04,030.0,0.20,077.0,1.10,300.0*"))
    assert list(frame) == ["Sensor value", "Temperature (K)"]


def test_a_cryocon_curve_in_any_order_with_a_multiplier(tmp_path):
    text = "Pt\nPTC1K\n10.0\nOhms\n100 273.15\n20.2\t77\n138.5 373.15\n;\nchecked\n"
    frame = read_table(written(tmp_path, text))
    assert list(frame["Resistance (ohm)"]) == [1000, 202, 1385]
    assert "after the ; in line 8" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    ("name", "old", "new", "problem"),
    [
        ("s.crv", ";\n", "", "cut off"),
        ("s.crv", "-1.0", "1.0", "wrong sign"),
        ("s.crv", "-1.0", "-10", "no unit"),
        ("s.crv", "3.8 ", "6309 ", "look like ohms"),
        ("s.34A", "Point 3: 2.3,55\n", "", "point 3 is due"),
        ("s.34A", "Format: 4", "Format: 9", "not known"),
        ("s.91C", "055.0", "155.0", "at breakpoint 3"),
    ],
)
def test_a_doubtful_curve_is_reported(tmp_path, name, old, new, problem):
    text = (CASE / name).read_text().replace(old, new)
    assert problem in " ".join(open_table(written(tmp_path, text)).problems)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("s.91C", "7*", "", r"\.91C curve.*\.340"),
        ("s.91C", "100.000,", "", r"\.91C curve.*\.340"),
        ("s.34A", "2.3,55", "2,3,55", "line 8"),
        ("s.crv", "2.3 55", "2.3", "line 7"),
        ("s.crv", "2.3 55", "2.3 x", "line 7"),
    ],
)
def test_a_broken_curve_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read_table(written(tmp_path, (CASE / name).read_text().replace(old, new)))
