"""The numbers in the displays, read back and compared with those that the data were made from."""

import re
from dataclasses import replace
from html import escape

import by_hand
import GTC
import numpy as np
import pytest
from bs4 import BeautifulSoup
from IPython.lib.pretty import pretty
from made_runs import METHODS, rhodium_iron, scatter, thermometer_run, vapour_run
from printed import numbers
from pytest import approx
from shown_things import (
    THINGS,
    curve_fit,
    cycling,
    freeze,
    gas_thermometer,
    neel_point,
    sprt,
    stability,
)
from support import DATA

import itslab
from itslab import published
from itslab.reports.html import points_table
from itslab.thermometers import fit_curve
from itslab.uncertainty import budget, monte_carlo, normal, rectangular

HOSTILE = '<img src=x onerror="alert(1)"> & $5'


def page(thing):
    return BeautifulSoup(thing._repr_html_(), "html.parser")


def table(thing, which=0):
    """One of the tables in the HTML, as its columns by title. The plain text must hold the same."""
    found = page(thing).find_all("table")[which]
    titles, *rows = ([cell.text for cell in row.find_all(["th", "td"])] for row in found("tr"))
    rows = [row for row in rows if row[0] != "…"]
    lines = [" ".join(line.split()) for line in pretty(thing).splitlines()]
    if not found.find_parent("details"):
        assert all(" ".join(" ".join(row).split()) in lines for row in rows)
    return dict(zip(titles, zip(*rows, strict=True), strict=True))


def values(cells):
    return [numbers(cell)[0] for cell in cells]


def fact(thing, name):
    return re.search(rf"^  {re.escape(name)}  +(.*)", pretty(thing), re.MULTILINE)[1]


@pytest.mark.parametrize("name", THINGS)
def test_every_display_is_short_and_suits_any_theme(name):
    thing = THINGS[name]()
    text, html = pretty(thing), thing._repr_html_()
    assert 3 <= len(text.splitlines()) <= 45
    assert len(repr(thing).splitlines()) <= (45 if name != "run" else 70)
    assert not re.search(r"array\(|np\.float|object at 0x", text + repr(thing) + html)
    assert not re.search(r"\bnan\b", text + html)
    assert not re.search(r"<script|<style|#[0-9a-f]{3,6}\b|\bblack\b|white(?!-space)", html)


def test_in_a_list_each_table_takes_one_line():
    assert pretty([THINGS["zinc"](), sprt()]).splitlines() == [
        "[<An SPRT in the zinc cell (SIMULATED)>, <SPRT calibration>]"
    ]


@pytest.mark.parametrize(
    "name",
    ["zinc", "run", "budget", "uncertain", "monte carlo", "curve fit", "curve", "comparison"],
)
def test_simulated_data_say_so(name):
    thing = THINGS[name]()
    assert "SIMULATED" in pretty(thing).splitlines()[0]
    assert "SIMULATED" in page(thing).text


@pytest.mark.parametrize("method", METHODS)
def test_a_result_shows_the_true_values(method, tmp_path):
    run = METHODS[method](tmp_path)
    result = run.reduce()
    title = {"T_K": "Temperature", "p_Pa": "Pressure", "R_ohm": "Resistance"}[run.quantity]
    shown = table(result)[title]
    for cell, truth in zip(shown, run.truth, strict=True):
        last_digit = 10.0 ** -len(re.match(r"\d+\.?(\d*)", cell)[1])
        assert numbers(cell)[0] == approx(truth, abs=run.within + last_digit / 2)
    assert fact(result, "Scale") == result.scale
    assert "SIMULATED" not in repr(result)


def test_a_finding_is_shown_with_minus_and_stored_as_released():
    result = itslab.reduce(itslab.example("melting-curve"))
    assert "Indicated less assigned pressure at Neel" in list(result.findings["name"])
    for text in (repr(result), itslab.reports.summary(result)):
        assert "Indicated minus assigned pressure at Néel" in text
        assert " less " not in text
    budget = result.budget("1")
    assert budget["Resolution of Neel"].u > 0
    assert "Resolution of Néel" in str(budget)
    for text in (repr(result), str(budget), itslab.reports.report_html(result)):
        assert not re.search("(at|of|and) Neel", text)


def test_values_are_rounded_to_their_uncertainty(tmp_path):
    components = [
        {"name": "Gradient", "u": "0.12 mK"},
        {"name": "Ring", "u": "0.16 mK", "points": [3]},
    ]
    result = vapour_run(tmp_path).reduce(uncertainty=components)
    shown = table(result)
    assert shown["Temperature"] == ("1.00000(12) K", "1.50000(12) K", "2.00000(20) K")
    assert shown["u (k = 1)"] == ("120 µK", "120 µK", "200 µK")
    assert "Head correction" in " ".join(repr(result).split())  # It is not evaluated.
    rows = table(result.budget(3))
    assert rows["Component"][:2] == ("Ring", "Gradient")
    assert rows["Share"][:2] == ("64.0 %", "36.0 %")
    assert rows["Contribution"][rows["Component"].index("Head correction")] == "not evaluated"
    assert "Flagged: no-line" in repr(result.budget(3))
    assert table(result.uncertain(3))["U (95 %)"] == ("390 µK",)


def test_a_long_result_is_cut_and_keeps_its_flagged_point(tmp_path):
    run = vapour_run(tmp_path, np.linspace(1, 2.95, 40))
    run.log.loc[run.log["Point"] == 21, "p (Pa)"] += np.linspace(-5, 5, 40)
    result = run.reduce()
    shown = table(result)
    assert "drifting" in shown["Flags"][shown["Point"].index("21")]
    assert values(shown["Temperature"]) == approx(
        [0.95 + 0.05 * int(n) for n in shown["Point"]], abs=1e-5
    )
    line = f"{40 - len(shown['Point'])} of 40 rows are not shown"
    assert line in repr(result)
    assert line in page(result).text


def test_a_long_budget_keeps_what_is_not_evaluated():
    total = sum(normal(f"x{i}", 0, 1e-6 * i) for i in range(1, 31))
    whole = budget(total, "K", not_evaluated=["Drift"])
    largest = (f"x{i}" for i in range(30, 14, -1))
    folded = ("(8 smaller components)", "(6 negligible rows)")
    assert table(whole)["Component"] == (*largest, *folded, "Drift")
    share = 100 * sum(i**2 for i in range(7, 15)) / sum(i**2 for i in range(31))
    assert table(whole)["Share"][16:18] == (f"{share:.1f} %", "< 1 %")
    assert values(table(whole, 1)["Contribution"][:30]) == approx(1e-6 * np.arange(30, 0, -1))
    assert all(f"\nx{i} " in str(whole) for i in range(1, 31))


def uneven_budget():
    sizes = {"Bath": 4e-3, "Bridge": 3e-4, "Gauge": 3e-3, "Head": 4e-11, "Leads": 2e-6}
    total = sum(normal(name, 0, u, unit="K") for name, u in sizes.items())
    return budget(total + normal("Drift", 0, 3.5e-4, unit="K"), "K", not_evaluated=["Film"])


def test_a_short_budget_folds_its_negligible_rows_too():
    whole = uneven_budget()
    assert table(whole)["Component"] == ("Bath", "Gauge", "(4 negligible rows)", "Film")
    everything = ("Bath", "Gauge", "Drift", "Bridge", "Leads", "Head", "Film")
    assert table(whole, 1)["Component"] == everything
    assert all(f"\n{name} " in str(whole) for name in everything)


def test_a_budget_has_its_contributions_in_one_unit():
    shown = table(uneven_budget(), 1)["Contribution"]
    assert shown[:5] == ("4.0 mK", "3.0 mK", "0.35 mK", "0.30 mK", "0.0020 mK")


def test_a_budget_has_u_and_the_expanded_uncertainty_in_one_unit():
    assert "u = 300 µK; U = 590 µK" in budget(normal("Bath", 4.2, 3e-4), "K").summary()


def test_a_sensitivity_to_a_coefficient_per_kelvin_has_a_readable_unit():
    shown = table(budget(2 * normal("Expansion", 0, 1e-6, unit="/K"), "Pa"))
    assert shown["Sensitivity"] == ("2 Pa/(1/K)",)


def test_a_budget_as_a_dataframe_has_every_row_in_si():
    frame = uneven_budget().to_dataframe().set_index("name")
    assert list(frame["contribution"][:-1]) == approx([4e-3, 3e-3, 3.5e-4, 3e-4, 2e-6, 4e-11])
    assert frame["share"].sum() == approx(1)
    assert np.isnan(frame.loc["Film", "contribution"])


def test_uncertainties_on_both_sides_of_a_prefix_have_one_unit(tmp_path):
    components = [
        {"name": "Gradient", "u": "0.3 mK"},
        {"name": "Ring", "u": "0.4 mK", "points": [3]},
    ]
    result = vapour_run(tmp_path).reduce(uncertainty=components)
    assert table(result)["u (k = 1)"] == ("300 µK", "300 µK", "500 µK")
    assert [row.cells[1] for row in points_table(result)[1]] == ["300 µK", "300 µK", "500 µK"]


def test_an_sprts_tables_are_all_in_millikelvins():
    thermometer = itslab.calibrate_sprt([itslab.example(x) for x in ("zinc", "tin")], subrange=8)
    cells = [*table(thermometer, 1)["u (k = 1)"], *table(thermometer, 2)["u (k = 1)"]]
    assert min(values(cells)) < 1e-4 < 4e-4 < max(values(cells))
    assert {cell.split()[1] for cell in cells} == {"mK"}


def test_a_budget_agrees_with_gtc():
    ours = budget(normal("I", 2e-3, 1e-6, unit="A") * normal("R", 100, 0.02, unit="Ω"), "V")
    current, resistance = GTC.ureal(2e-3, 1e-6), GTC.ureal(100, 0.02)
    expected = [1e6 * GTC.component(current * resistance, x) for x in (current, resistance)]
    assert table(ours)["Contribution"] == tuple(f"{x:.0f} µV" for x in expected)


def test_users_text_stays_text(tmp_path):
    run = thermometer_run(tmp_path)
    run.log["Point"] = run.log["Point"].astype(str).replace("1", "<i>")
    result = run.reduce(title=HOSTILE, uncertainty=[{"name": HOSTILE, "u": "1 mK"}])
    for thing in (result, result.budget("<i>"), itslab.Run(run.write())):
        assert escape(HOSTILE) in thing._repr_html_()
        assert not page(thing).find_all(["img", "i"])
    with pytest.warns(itslab.errors.ValidityWarning):
        report = page(itslab.calibrate(result).report())
    assert "Points <i>, 2 to 8 are flagged" in report.text
    assert not report.find_all("i")
    assert "\x1b" not in repr(replace(result, title="\x1b[2J"))


def test_a_fit_shows_the_residuals_and_coefficients_of_numpys():
    t = np.linspace(1, 3, 12)
    r, measured = rhodium_iron(t), t + scatter(12, 2e-4)
    theirs = np.polynomial.Chebyshev.fit(r, measured, 4)
    fit = fit_curve(measured, r, order=4, variables="linear")
    assert values(table(fit)["Curve − point"]) == approx(theirs(r) - measured, rel=0.05)
    assert values(table(fit)["Reading"]) == approx(r, abs=1e-7)
    rms = np.sqrt(np.mean((theirs(r) - measured) ** 2))
    assert numbers(fact(fit, "Rms residual")) == approx([rms], rel=0.05)
    assert values(table(fit.report(), 1)["Value"]) == approx(theirs.coef, rel=1e-6)


def test_a_report_has_every_point_and_the_figure():
    fit = curve_fit(300, exclude=[100])
    short = table(fit)
    assert short["Remark"][short["Point"].index("100")] == "not used"
    report = fit.report()
    assert len(table(report)["Point"]) == 300
    assert isinstance(report, str)
    assert page(report).img["src"].startswith("data:image/png;base64,")


def test_a_curve_shows_the_thermometer_that_it_was_made_from():
    shown = table(curve_fit(300).calibration)
    t = np.array(values(shown["Temperature"]))
    assert values(shown["Reading"]) == approx(rhodium_iron(t), abs=1e-4)
    assert values(shown["Sensitivity"]) == approx(0.65 - 0.06 * t, rel=2e-3)


def test_a_steep_curve_has_no_stray_decimal_point():
    t = np.linspace(1.5, 4.0, 8)
    shown = pretty(fit_curve(t, 1e4 - 2000 * t, order=1, variables="linear").calibration)
    assert "-2000 Ω/K" in shown


def test_an_sprt():
    assert values(table(sprt())["Value"]) == approx([-2e-4, 0], abs=1e-9)
    shown = table(sprt(), 1)
    assert values(shown["Temperature"][1:]) == [505.078, 692.677]
    wr = np.array([1.89279768, 2.56891730])  # Table 1 of the ITS-90.
    assert values(shown["W"][1:]) == approx((wr + 2e-4) / (1 + 2e-4), abs=2e-8)
    per_kelvin = [25.5 * by_hand.slope(by_hand.reference_ratio, t) for t in (505.078, 692.677)]
    assert values(shown["u (k = 1)"][1:]) == approx(2e-5 / np.array(per_kelvin), rel=0.03)


def test_a_gas_thermometer():
    shown = table(gas_thermometer())
    assert shown["Calibration point"] == ("4.50000(20) K", "13.8033 K", "24.5561 K")
    assert values(shown["Pressure"]) == [5540, 17180, 30630]


def test_a_comparison_of_curves_that_are_a_millikelvin_and_two_years_apart():
    comparison = THINGS["comparison"]()
    shown = table(comparison)
    assert set(shown["Later − earlier"]) == {"+1.0 mK"}
    assert set(shown["Drift"]) == {"+0.50 mK a year"}
    expanded = np.array(values(shown["U (k = 2)"]))
    assert values(shown["Normalized error"]) == approx(1e-3 / expanded, rel=0.03)
    assert "DISAGREE" in page(comparison).text


def test_a_transducer_fit():
    assert values(table(cycling())["Value"]) == approx([0, 20, 0.5], abs=0.15)
    assert numbers(fact(cycling().calibration, "Range")) == [2.9e6, 3.5e6]
    assert values(table(cycling().calibration)["Value"][:2]) == approx([3.2e6, -3e5], abs=1)


def test_a_liquidus_and_a_feature():
    level, slope = values(table(freeze())["Value"])
    assert level == approx(65.5, abs=1e-6)
    assert slope == approx(-1e-5, rel=0.06)
    passes = table(neel_point())
    assert values(passes["Value"]) == approx([3439340], abs=0.1)
    assert values(passes["Time"]) == approx([40], abs=0.3)


def test_a_stability_and_a_trend():
    mean, drift, _ = values(table(stability())["Value"])
    assert (mean, drift) == approx((6e4, 0.36), abs=0.03)
    assert table(stability(), 1)["Allan deviation"][0] == "2.0 ppm"
    assert re.fullmatch(r"0\.60\d*\(\d+\) Pa/h", table(THINGS["trend"]())["Value"][0])


def test_monte_carlo_of_a_rectangular_input():
    with pytest.warns(itslab.errors.NonlinearityWarning):
        check = monte_carlo(4 + rectangular("a", 0, 1e-3), unit="K")
    shown, u = table(check), 1e-3 / np.sqrt(3)
    first_order, trials, _ = map(numbers, shown["95 % interval"])
    assert first_order == approx([4 - 1.96 * u, 4 + 1.96 * u], abs=1e-5)
    assert trials == approx([4 - 0.95e-3, 4 + 0.95e-3], abs=1e-5)
    assert values(shown["u (k = 1)"][:2]) == approx([u, u], rel=0.005)
    assert "NOT confirmed" in page(check).text


def test_an_array_of_uncertain_values():
    shown = table(normal("p", 100.0 + np.arange(500), 0.05, unit="Pa"))
    assert shown["Value"] == tuple(f"{100 + int(i)}.000(50) Pa" for i in shown["Index"])
    assert repr(normal("p", 100, 0.05, unit="Pa")) == "100.000(50)"


def test_a_value_of_a_result_keeps_its_correlations(vapour_result):
    assert (vapour_result.uncertain(1) - vapour_result.uncertain("1")).u == 0
    assert table(vapour_result.uncertain(1) ** 2)["Value"][0].endswith(")")  # It is not in K.


def test_a_published_table_keeps_an_entry_that_differs():
    whole = published.table("plts-appendix")
    first = table(whole)
    assert float(first["Recomputed"][0]) == approx(by_hand.melting_pressure(1e-3) / 1e6, abs=1e-7)
    entries = list(whole.entries)
    entries[200] = replace(entries[200], printed="1.000")
    spoilt = replace(whole, entries=tuple(entries))
    assert "UNEXPLAINED" in table(spoilt)["Verdict"]
    assert len(table(spoilt, 1)["Entry"]) == 440


def test_a_run_shows_its_keys_and_its_data(tmp_path):
    made = vapour_run(tmp_path)
    run = itslab.Run(made.keys, data=made.log, changes={"gauge.zero": "0.15(1) Pa"})
    assert dict(zip(*table(run).values(), strict=True))["gauge"] == "zero = 0.15(1) Pa"
    assert fact(run, "readings.csv") == "120 rows in memory"


def test_a_stored_result_shows_its_points():
    result = itslab.open_result(DATA / "frozen" / "result-1.nc")
    assert values(table(result)["Temperature"]) == approx(list(result.points["T_K"]), rel=1e-3)
