"""A run file's [[curve]] gives the same curve on every front, and a [[point]] its own wait."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pypdf
import pytest
from pytest import approx
from support import append

import itslab
from itslab.errors import InputError
from itslab.reports import certificate_pdf
from itslab.runs import Review
from itslab.thermometers import fit_curve

pytestmark = pytest.mark.filterwarnings("ignore::itslab.errors.ValidityWarning")
LINE = '[[curve]]\norder = 1\nvariables = "linear"\nexclude = [3]\n'
TEMPERATURES = np.linspace(2.3, 4.2, 12)


def orders(fit):
    return [len(piece.coefficients) - 1 for piece in fit.calibration.pieces]


def two_thermometers(*tables):
    rng, t = np.random.default_rng(3), np.repeat(TEMPERATURES, 20)
    log = {
        "point": np.repeat(np.arange(1, 13), 20),
        "p (Pa)": itslab.vapour_pressure_from_t90(t, "4He") + rng.normal(0, 0.01, len(t)),
        "A (ohm)": 5 + 2 * t + rng.normal(0, 1e-5, len(t)),
        "B (ohm)": 100 + 30 / t + rng.normal(0, 1e-5, len(t)),
    }
    description = {
        "method": "vapour-pressure",
        "substance": "4He",
        "readings": {"point": "point", "pressure": "p (Pa)"},
        "thermometer": [{"name": f"No. {x}", "reading": f"{x} (ohm)"} for x in "AB"],
        "curve": list(tables),
    }
    return itslab.reduce(description, data=pd.DataFrame(log))


def test_every_front_gives_the_curve_of_the_run_file(cli, small_run):
    append(small_run, LINE)
    result = itslab.reduce(small_run)
    used = result.points.query("point != '3'")
    own = {"u_temperature": used["u_own_T_K"], "u_reading": used["u_own_R_ohm"]}
    line = fit_curve(used["T_K"], used["R_ohm"], order=1, variables="linear", **own)
    expected = line.calibration.temperature(4.5)
    assert cli("reduce", small_run)[0] == 0
    Path("alone").mkdir()
    files = [small_run, "results", shutil.copy("results/points.csv", "alone")]
    fits = [itslab.calibrate(source) for source in (*files, result, result.points)]
    for fit in (*fits, Review(small_run).fit):
        assert fit.calibration.temperature(4.5) == approx(expected, abs=1e-9)
        assert fit.used.tolist() == [True, True, False, True, True, True]
    out = cli("calibrate", small_run, "--at", 4.5)[1]
    assert f"4.5 Ω: {fits[0].calibration.temperature(4.5):.6f} K" in out
    assert "From [[curve]] in the run file: variables = linear; order = 1; point 3 not" in out
    assert cli("reduce", small_run)[0] == 0  # Its own points.csv is still known as such.


def test_an_option_comes_before_the_review_and_that_before_the_run_file(small_run):
    append(small_run, LINE)
    Review(small_run).set_order(2)
    reviewed = itslab.calibrate(small_run)
    assert orders(reviewed) == [2]
    assert "The review's order 2 comes before that of the run file." in reviewed.notes
    assert not any("NOT the curve" in note for note in reviewed.notes)
    own = itslab.calibrate(small_run, order=3)
    assert (orders(own), any("NOT the curve" in note for note in own.notes)) == ([3], True)
    assert orders(itslab.calibrate(small_run, unreviewed=True)) == [1]


def test_a_table_without_a_name_serves_the_other_thermometers():
    result = two_thermometers(
        {"order": 2, "splits": ["3200 mK"], "form": "R(T)"},
        {"thermometer": "No. B", "model": "curie-weiss"},
    )
    for source in (result, result.points):
        first, second = (itslab.calibrate(source, thermometer=f"No. {x}") for x in "AB")
        assert orders(first) == [2, 2]
        assert first.calibration.temperature(11.0) == approx(3.0, abs=1e-5)
        assert "c1/(T − c2)" in second.calibration.describe()[0]
        assert second.calibration.temperature(110.0) == approx(3.0, abs=1e-5)
    series = itslab.calibrate(result, thermometer="No. B", model="chebyshev", order=5)
    assert orders(series) == [5]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ([{"thermometer": "No. C"}], "there is no thermometer 'No. C'"),
        ([{"exclude": [13]}], "there is no point '13'"),
        ([{"order": 1}, {"order": 2}], "the same thermometer"),
    ],
)
def test_a_table_that_matches_nothing_is_refused(tables, words):
    with pytest.raises(InputError, match=words):
        two_thermometers(*tables)


def one_point(**keys):
    time = np.arange(400.0)
    noise = np.random.default_rng(1).normal(0, 1e-3, (2, len(time)))
    log = {"t (s)": time, "p (Pa)": 5e4 + noise[0], "R (ohm)": 9 + np.exp(-time / 15) + noise[1]}
    description = {
        "method": "vapour-pressure",
        "substance": "4He",
        "readings": {"time": "t (s)", "pressure": "p (Pa)", "resistance": "R (ohm)"},
        "points": {"settle": "10 s"},
        "point": [{"start": "0 s", "end": "399 s", **keys}],
    }
    return itslab.reduce(description, data=pd.DataFrame(log)).points.iloc[0]


def test_a_point_has_its_own_wait():
    assert [one_point(**keys)["n_readings"] for keys in ({}, {"settle": "150 s"})] == [390, 250]


def test_a_found_point_loses_the_settling_of_its_thermometer():
    assert one_point()["R_ohm"] - 9 == approx(np.exp(-np.arange(10, 400) / 15).mean(), abs=3e-4)
    assert one_point(found=True)["R_ohm"] == approx(9, abs=3e-4)


def test_the_certificate_describes_the_curve_of_the_run_file(vapour_run):
    append(vapour_run, '[[curve]]\nmodel = "curie-weiss"\nexclude = [5]\n')
    pages = pypdf.PdfReader(io.BytesIO(certificate_pdf(Review(vapour_run)))).pages
    text = " ".join(page.extract_text() for page in pages)
    assert "Not fitted: point 5." in text
    assert "c0 + c1/" in text
    assert "Chebyshev" not in text
