"""The numbers on a certificate, read out of the PDF and compared with values worked out by hand."""

import hashlib
import math
import re
import shutil

import by_hand
import numpy as np
import pytest
from made_runs import (
    fixed_point_run,
    ohms_per_kelvin,
    piston_run,
    rhodium_iron,
    thermometer_run,
)
from printed import NUMBER, numbers, pdf_lines
from pytest import approx
from support import append

import itslab
from itslab.reports import certificate_pdf
from itslab.reports.certificate.budgets import budget_annexes
from itslab.reports.certificate.curves import table_of
from itslab.reports.certificate.rounding import Expanded
from itslab.runs import Review
from itslab.thermometers import fit_curve

TWO_DIGITS = 0.05  # The most by which rounding to two digits changes a number.
MILLI, MICRO = 1e-3, 1e-6  # The units in the columns' titles.
STUDENT = {4: 2.776, math.inf: 1.960}  # For 95 %: GUM, Table G.2.


def after(lines, start):
    """The lines after the first one that starts like this."""
    return lines[next(i for i, line in enumerate(lines) if line.startswith(start)) + 1 :]


def row(lines, name):
    """The numbers in the first row of this name."""
    return numbers(next(line for line in lines if line.startswith(f"{name} ")).removeprefix(name))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = thermometer_run(tmp_path_factory.mktemp("run"))
    run.keys["gauge"] = {"zero": "0.0(5) Pa"}
    run.keys["uncertainty"] += [
        {"name": "Repeatability", "u": "3 mK", "dof": 4, "points": [8]},
        {"name": "Resistance bridge", "expanded": "40 µΩ", "k": 2},
    ]
    return run


@pytest.fixture(scope="module")
def lines(run):
    return pdf_lines(certificate_pdf(Review(run.write())))


def u_zero(t):
    return 0.5 / by_hand.slope(by_hand.helium3_pressure, t)


@pytest.mark.parametrize("point", range(1, 8))
def test_each_result_has_its_expanded_uncertainty(run, lines, point):
    t, expanded_t, k_t, r, expanded_r, k_r = row(after(lines, "Results"), str(point))
    true = run.truth[point - 1]
    assert t == approx(true, abs=1e-5)
    assert after(lines, "Results")[0].count("/ mK") == 1
    assert expanded_t * MILLI == approx(1.96 * math.hypot(1e-4, u_zero(true)), rel=0.03)
    assert r == approx(rhodium_iron(true), abs=2e-6)
    assert expanded_r * MICRO == approx(1.96 * 20e-6, rel=0.02)
    assert k_t == k_r == STUDENT[math.inf]


def test_few_degrees_of_freedom_give_a_larger_k(lines):
    t, expanded, k, *_ = row(after(lines, "Results"), "8")
    assert t == 3.0
    assert k == approx(STUDENT[4], abs=0.011)
    assert expanded * MILLI == approx(STUDENT[4] * 3e-3, rel=0.01)


def test_a_value_ends_at_the_last_digit_of_its_expanded_uncertainty(lines):
    results = after(lines, "Results")
    assert any(line.startswith("2 1.00000 0.26 ") for line in results)
    assert any(line.startswith("8 3.0000 8.3 ") for line in results)


def test_the_budget_has_standard_uncertainties(run, lines):
    budget = after(lines, "Temperature budget")
    points = [int(label) for label in row(budget, "Component")]
    assert points[0] == 1
    assert points[-1] == 8
    zero = [u_zero(run.truth[point - 1]) for point in points]
    combined = [math.hypot(1e-4, u) for u in zero[:-1]] + [3e-3]
    assert row(budget, "Gauge zero") == approx(zero, rel=TWO_DIGITS)
    assert row(budget, "Gradient in the block") == approx([1e-4] * len(points))
    assert row(budget, "Combined") == approx(combined, rel=TWO_DIGITS)
    budget = after(lines, "Resistance budget")
    assert row(budget, "Resistance bridge") == approx([20e-6] * len(points))


def test_what_is_not_in_the_uncertainty_is_said(lines):
    sentence = re.search(r"Not evaluated, and so not in U: (.*?)\.", " ".join(lines))
    assert sentence
    names = sentence[1].split("; ")
    assert {"Gauge gain", "Head correction", "Standard resistor"} <= set(names)
    assert "Gauge zero" not in names


def test_flags_are_printed_with_their_points(lines):
    assert "Flag no-line (all points):" in " ".join(lines)


def test_the_hashes_are_those_of_the_files(run, lines):
    for name in ("run.toml", "readings.csv"):
        assert f"{name} {hashlib.sha256((run.folder / name).read_bytes()).hexdigest()}" in lines


@pytest.fixture(scope="module")
def curve_lines(tmp_path_factory):
    """All points share 0.1 mK and have next to nothing of their own, so the curve has 0.1 mK."""
    return pdf_lines(certificate_pdf(Review(thermometer_run(tmp_path_factory.mktemp("c")).write())))


def curve_table(lines, columns=5):
    """The rows of text under the heading Table."""
    rows = [
        x.split()
        for x in after(lines, "Table")
        if re.fullmatch(rf"({NUMBER} ){{{columns - 1}}}{NUMBER}", x)
    ]
    assert len(rows) >= 10
    return rows


def printed_curve(lines):
    """The equation as a reader would program it from the page, and whether it gives T."""
    text = " ".join(after(lines, "Calibration curve"))
    found = dict(x.split() for x in lines if re.fullmatch(rf"[cx]\d+ {NUMBER}", x))
    x1, x2 = float(found.pop("x1")), float(found.pop("x2"))
    c = [float(found[f"c{i}"]) for i in range(len(found))]
    y_name, x_name = re.search(r"(\S+) = Σ.* and x = (\S+)", text).groups()

    def curve(x):
        x = np.log10(x) if x_name.startswith("log10") else x
        y = np.polynomial.chebyshev.chebval((2 * x - x1 - x2) / (x2 - x1), c)
        return 10**y if y_name.startswith("log10") else y

    return curve, "T/K" in y_name


def test_the_curves_table(curve_lines):
    t, r, slope, expanded, k = np.array(curve_table(curve_lines), dtype=float).T
    assert t == approx(np.arange(8, 31) / 10, rel=0, abs=1e-12)
    assert r == approx(rhodium_iron(t), rel=0, abs=1e-5)
    assert slope == approx(0.65 - 0.06 * t, rel=1e-3)
    assert expanded * MICRO == approx(1.96 * 1e-4, rel=TWO_DIGITS)
    assert set(k) == {STUDENT[math.inf]}
    assert "k = 2" not in " ".join(curve_lines)


def test_the_printed_series_gives_the_thermometers_curve(curve_lines):
    t = np.linspace(0.81, 2.99, 30)
    assert printed_curve(curve_lines)[0](rhodium_iron(t)) == approx(t, rel=0, abs=1e-5)


@pytest.mark.parametrize(
    ("example", "thermometer", "choices"),
    [
        ("helium-3", None, ""),
        ("helium-3", None, '[[curve]]\nform = "R(T)"\nvariables = "log"'),
        ("helium-4-bath", "Cernox", ""),
    ],
)
def test_the_table_follows_from_the_printed_coefficients(tmp_path, example, thermometer, choices):
    folder = shutil.copytree(itslab.example(example).parent, tmp_path / "run")
    append(folder / "run.toml", choices)
    lines = pdf_lines(certificate_pdf(Review(folder), thermometer=thermometer))
    curve, gives_temperature = printed_curve(lines)
    assert gives_temperature == (not choices)
    for t, r, slope, *_ in curve_table(lines):
        assert len(t) <= len("0.66")  # The range ends at 0.6599997 K.
        half_digit = 0.5 * 10.0 ** -len(r.partition(".")[2])
        if gives_temperature:
            assert abs(curve(float(r)) - float(t)) <= 1.001 * half_digit / abs(float(slope))
        else:
            assert abs(curve(float(t)) - float(r)) <= half_digit


def test_a_table_over_decades_has_round_temperatures_within_the_range():
    t = np.geomspace(0.05123, 41.77, 40)
    fit = fit_curve(t, 1000 * t**-0.5, u_temperature=1e-4 * t, variables="log", order=1)
    table = table_of(fit.calibration)
    temperatures = [row.t.value for row in table]
    assert temperatures[:4] == [0.0513, 0.06, 0.08, 0.1]
    assert temperatures[-3:] == [30, 40, 41.7]
    assert [row.slope for row in table] == approx(-500 * np.array(temperatures) ** -1.5, rel=1e-4)


@pytest.mark.parametrize(
    ("value", "expanded", "factor", "texts"),
    [
        (0.6599997, 1.13e-4, 1, ("0.66000", "0.00011")),
        (1.234567, 9.96e-4, 1, ("1.2346", "0.0010")),
        (0.00244412, 7.1e-7, 1e-3, ("2.44412", "0.00071")),
        (60002.0, 234.0, 1, ("60000", "230")),
        (-1e-9, 1e-3, 1, ("0.0000", "0.0010")),
        (273.16, None, 1, ("273.16", "not evaluated")),
    ],
)
def test_rounding(value, expanded, factor, texts):
    number = Expanded(value, expanded, 2.0)
    assert (number.value_text(factor), number.expanded_text(factor)) == texts


def test_a_fixed_points_resistance_and_ratio(tmp_path):
    run = fixed_point_run(tmp_path, "Zn")
    run.keys |= {"self_heating": "1.0(3) mK", "cell": {"impurity_depression": "0.2(4) mK"}}
    printed = row(after(pdf_lines(certificate_pdf(Review(run.write()))), "Results"), "Zn")
    t, expanded_t, _, r, expanded_r, _, w, expanded_w, _ = printed
    per_kelvin = ohms_per_kelvin("Zn")
    true_r = run.truth[0] - 0.8e-3 * per_kelvin
    u_t = math.hypot(0.5e-3, 5e-6 * true_r / 25.5 / per_kelvin)
    assert t == 692.677
    assert expanded_t * MILLI == approx(1.96 * u_t, rel=0.02)
    assert r == approx(true_r, rel=0, abs=1e-6)
    assert expanded_r * MICRO == approx(1.96 * 0.5e-3 * per_kelvin, rel=0.02)
    assert w == approx(true_r / 25.5, rel=0, abs=1e-7)
    assert expanded_w * MICRO == approx(1.96 * u_t * per_kelvin / 25.5, rel=0.02)


def test_a_piston_gauges_pressure_and_findings(tmp_path):
    run = piston_run(tmp_path, (60002.0,))
    run.keys["gravity"] = "9.8 m/s2"
    run.keys["balance"] = {"area": "980.000(5) mm2", "tare": "0.7 kg", "load": "5.3 kg"}
    lines = pdf_lines(certificate_pdf(Review(run.write())))
    p, expanded, _ = row(after(lines, "Results"), "1")
    assert p == 60000
    assert expanded == approx(1.96 * math.hypot(60000 * 5e-3 / 980, 0.06), rel=0.01)
    assert row(lines, "Monitor minus balance, point 1")[0] == approx(2.0)
    assert row(lines, "Relative standard deviation, point 1")[0] == approx(1.0)


@pytest.mark.parametrize("left_out", [[], [2, 4, 5, 7, 8, 9, 10, 11]])
def test_a_pt100s_table_follows_from_its_printed_coefficients(tmp_path, left_out):
    review = Review(shutil.copytree(itslab.example("comparison-pt100").parent, tmp_path / "run"))
    for point in left_out:
        review.exclude(point, "Three are enough")
    lines = pdf_lines(certificate_pdf(review, thermometer="Pt100 B"))
    printed = after(lines, "R = R0 (1 + A t + B t² + C (t − 100) t³)")
    r0, a, b, c = (row(printed, name)[0] for name in ("R0", "A", "B", "C"))
    assert r0 == approx(99.978, abs=1e-3)
    rows = curve_table(lines, 6)
    assert [x[0] for x in rows[:4]] == ["-30", "-20", "-10", "0"]
    for celsius, kelvin, r, *_ in rows:
        t = float(celsius)
        assert float(kelvin) == approx(t + 273.15, abs=1e-9)
        by_equation = r0 * (1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0))
        assert abs(by_equation - float(r)) <= 0.5 * 10.0 ** -len(r.partition(".")[2])
    text = " ".join(lines)
    assert "misses the platinum of the ITS-90" in text
    assert ("nothing checks the curve" in text) == ("C is held" in text) == bool(left_out)


def test_a_budget_keeps_to_one_unit_and_to_digits_that_matter():
    budgets = itslab.reduce(itslab.example("refractive-index")).budgets
    table = next(budget_annexes({point: budgets(point) for point in ("5 K", "26 K")}))
    cells = {name: rest for name, *rest in table.rows}
    assert cells["Gravity"] == ["< 0.001 mK"] * 2
    assert cells["Combined"] == ["1.3 mK", "0.23 mK"]
    assert "—" not in cells["Frequency in gas"]
