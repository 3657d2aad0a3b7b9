"""Many points at once give what each gives alone, and no screen passes what a check would flag."""

import gc
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

import itslab
from itslab import cache, stacks
from itslab.runs.points import currents, readout, thermometers
from itslab.series import plateaus, resolution
from itslab.series.resolution import LastDigit
from itslab.series.settling import has_plainly_no_tail, lagging, settles, time_constants
from itslab.series.statistics import despiked, despiked_each, robust_sigma, surely_scatter
from itslab.series.steadiness import find_unsteadiness, safe_limits
from itslab.series.stuck import SHORTEST_RUN, runs_of_one_value
from itslab.series.switching import Shortfall, usual_stays
from itslab.simulation.noise import draw_noise, rounded, settling
from itslab.stacks import in_stacks, stacked
from itslab.thermometers.currents import usable_readings, usual_stay
from itslab.thermometers.settled_points import are_plainly_settled
from itslab.uncertainty.least_squares import plain_fit
from itslab.uncertainty.stacked_fits import fit_about_means

POINTS = 10


def faulty_noise(random, count):
    """Of unit size. Every second series has a fault, of a size near that from which it is found."""
    x, along = random.normal(size=count), np.linspace(0, 1, count)
    fault = random.integers(12)
    if fault == 0:
        x[random.integers(count)] += random.uniform(4, 14)
    if fault == 1:
        x += random.uniform(0, 4) * along
    if fault == 2:
        x += random.uniform(0.5, 3) * np.sin(random.uniform(10, 100) * along)
    if fault == 3:
        x += random.uniform(0, 6) * np.exp(-random.uniform(10, 60) * along)
    if fault == 4:
        x = rounded(x, random.uniform(1, 4))
    if fault == 5:
        x = draw_noise(random, count, "1/f")
    return x


def many_series(seed, count=150):
    random = np.random.default_rng(seed)
    return [faulty_noise(random, n) for n in random.integers(12, 600, count)]


def uneven_run(seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(220, 500, POINTS) if seed < 4 else np.full(POINTS, 300)
    point = np.arange(POINTS).repeat(lengths)
    t, row = np.linspace(1.8, 3, POINTS)[point], np.arange(len(point))
    p_noise, r_noise = (np.concatenate([faulty_noise(random, n) for n in lengths]) for _ in "pR")
    current = np.where(row // 60 % 2, 0.283, 0.2)
    current[point == 4] = 0.2
    warmth = np.where(point > 6, settling(current**2, 3.0), current**2)
    log = {
        "t (s)": row + random.uniform(0, 0.4, len(row)),
        "p (Pa)": rounded(itslab.vapour_pressure_from_t90(t, "3He") + 0.3 * p_noise, 0.001),
        "R (ohm)": rounded(4 + t + 3e-3 * warmth + 2e-5 * r_noise, 1e-7),
        "I (mA)": current * random.normal(1, 1e-4, len(row)),
        "label": point + 1,
    }
    log["R (ohm)"][random.integers(0, len(row), 2)] = np.nan
    readings = {"time": "t (s)", "pressure": "p (Pa)", "resistance": "R (ohm)", "current": "I (mA)"}
    if seed % 2:
        readings["point"] = "label"
    run = {"method": "vapour-pressure", "substance": "3He", "simulated": True, "readings": readings}
    return run, pd.DataFrame(log)


@pytest.mark.parametrize("seed", range(8))
def test_a_run_gives_what_its_points_give_alone_and_unscreened(seed, monkeypatch):
    run, log = uneven_run(seed)
    together = itslab.reduce(run, data=log)
    cache.forget()
    monkeypatch.setattr(stacks, "_MOST_READINGS", 0)
    for module in (stacks, currents):
        monkeypatch.setattr(module, "is_worth_screening", lambda count: False)
    for module in (readout, thermometers):
        monkeypatch.setattr(module, "without_doubt", lambda *_: set())
    monkeypatch.setattr(plateaus, "_ends_in_jumps", lambda *_: False)
    alone = itslab.reduce(run, data=log)
    assert together.notes == alone.notes
    assert any("too soon" in note for note in alone.notes)
    for name, table in alone.tables.items():
        pd.testing.assert_frame_equal(together.tables[name], table, check_exact=True)


def test_a_point_that_cannot_be_fitted_leaves_the_others_their_fits():
    run, log = uneven_run(1)
    log.loc[59:60, "label"] = 99  # One reading at each current.
    corrections = itslab.reduce(run, data=log).tables["corrections"]
    fitted = set(corrections.query("quantity == 'R_ohm'")["point"])
    assert fitted == {str(label) for label in range(1, POINTS + 1)} - {"5"}


def test_nothing_is_unsteady_beyond_its_safe_limit():
    series = [x - x.mean() for x in many_series(1)]
    times = [np.arange(len(x), dtype=float) for x in series]
    limits = np.array(in_stacks(safe_limits, series, times))
    assert min(np.sum(limits == 0), np.sum(np.isinf(limits))) > 20
    assert np.any((limits > 0) & np.isfinite(limits))
    for x, time, limit in zip(series, times, limits, strict=True):
        assert not any(find_unsteadiness("x", x, time, time, limit * (1 + 1e-12), str))


@pytest.mark.parametrize(("jitter", "fewest"), [(0, 15), (1e-4, 15), (3e-3, 5)])
def test_a_plainly_settled_point_loses_no_reading(jitter, fewest):
    random, cases = np.random.default_rng(2), []
    for count in random.integers(200, 500, 150):
        row = np.arange(count + 300)
        current = np.where(row // random.integers(20, 150) % 2, 1.4, 1.0)
        warmth = settling(current**2, random.choice([1e-3, 1e-3, 0.5, 2, 10]))
        y = 10 ** random.uniform(0, 2) * warmth + random.normal(size=len(row))
        current *= random.normal(1, jitter, len(row))
        current[-random.integers(1, count)] *= random.choice([1, 1, 1, 1, 0, 2])
        cases.append((np.where(row < 300, np.nan, y), row * 1.0, current))
    own = ([x[300:] for x in column] for column in zip(*cases, strict=True))
    history = [current[299::-1] for *_, current in cases]
    passed = in_stacks(lambda *arrays: are_plainly_settled(*arrays, degree=1), *own, history)
    found = [usable_readings(time, y, current) for y, time, current in cases]
    is_whole = np.array([not (x.stray.any() or x.settling.any() or x.unsettled) for x in found])
    assert is_whole[passed].all()
    assert min(np.sum(passed), np.sum(~is_whole)) > fewest


def test_lagging_is_a_first_order_filter():
    x, lags = np.random.default_rng(3).uniform(0, 1, 1300), time_constants(400.0)
    found = lagging(x[None, 500:], x[None, 499::-1], lags[None])[0]
    for kept, own in zip(np.exp(-1 / lags), found, strict=True):
        expected = lfilter([1 - kept], [1, -kept], x, zi=[kept * x[0]])[0][500:]
        assert own == approx(expected, abs=1e-13)


def test_a_scatter_is_never_surely_more_than_it_is():
    series = many_series(4)
    stack, x = stacked(series)
    sigmas = np.array([robust_sigma(own) for own in series])
    assert not surely_scatter(stack, x, sigmas).any()
    assert surely_scatter(stack, x, sigmas / 2).mean() > 0.5


def test_spikes_and_digits_are_those_of_each_series_alone():
    series = many_series(5)
    series[0][5] += 100
    stack, x = stacked(series)
    for own, calm in zip(series, stack.split(despiked_each(stack, x)), strict=True):
        np.testing.assert_array_equal(calm, despiked(own))
    steps = [0.01, 0.02, 0.05, 0.1, 1.0]
    series = [np.round(10 * i + rounded(own, steps[i % 5]), 2) for i, own in enumerate(series)]
    digit = LastDigit(np.concatenate(series))
    assert in_stacks(digit.near_each, series) == [digit.near(own) for own in series]


def test_the_sums_of_a_shortfall_are_those_of_a_first_order_filter():
    random = np.random.default_rng(6)
    wholes = [np.arange(500 + n) // stay % 2 for n, stay in [(200, 1), (333, 7), (900, 250)]]
    wholes += [(random.normal(size=700).cumsum() > 0).astype(int), np.ones(600, dtype=int)]
    stack, is_high = stacked([x[500:] for x in wholes])
    was_high = np.array([x[499::-1] for x in wholes])
    terms, lags = random.normal(size=(2, *is_high.shape)), random.uniform(0.3, 300, (5, 3))
    products, squares = Shortfall(stack, is_high > 0, was_high > 0, terms).sums(lags)
    for i, x in enumerate(wholes):
        for j, kept in enumerate(np.exp(-1 / lags[i])):
            short = (lfilter([1 - kept], [1, -kept], x, zi=[kept * x[0]])[0] - x)[500:]
            assert products[:, i, j] == approx(terms[:, i, : len(short)] @ short, abs=1e-10)
            assert squares[i, j] == approx(short @ short, abs=1e-10)
    assert usual_stays(stack, is_high > 0).tolist() == [usual_stay(x[500:]) for x in wholes]


def equally_long(seed):
    random = np.random.default_rng(seed)
    return [faulty_noise(random, count) for count in (30, 240) for _ in range(100)]


def test_a_stack_of_fits_gives_each_fit_with_its_own_kind_of_noise():
    stack, y = stacked(equally_long(7))
    row = np.broadcast_to(np.arange(240.0), y.shape)
    nearly_the_same = np.where(np.arange(200)[:, None] % 10, row // 10 % 2, row + row**2 / 1e3)
    terms = [stack.centred(row), stack.centred(nearly_the_same)]
    fits, coloured = fit_about_means(stack, y, terms, "a, b"), 0
    for i, count in enumerate(stack.counts):
        design = np.column_stack([np.ones(count), *(term[i, :count] for term in terms)])
        alone = plain_fit(design, y[i, :count], "a, b", autocorrelated=True)
        assert fits.values[i] == approx(alone.values, abs=1e-10)
        assert fits.covariances[i] == approx(alone.covariance, rel=1e-8, abs=1e-14)
        assert fits.dof[i] == alone.dof
        coloured += alone.dof < count - 3
    assert coloured > 5


def test_among_equally_long_series_nearly_all_without_a_tail_pass():
    series = equally_long(8)
    passed = np.array(in_stacks(has_plainly_no_tail, series))
    has_tail = np.array([settles(x) for x in series])
    assert not has_tail[passed].any()
    assert has_tail.sum() > 5 > np.sum(~passed & ~has_tail)


def test_wide_noise_is_no_shortcut_to_a_wrong_verdict_on_the_digit(monkeypatch):
    cases = [(x, digit) for x in many_series(9) for digit in (0.1, 0.3, 1, 2)]
    cases.append((np.append(np.zeros(60), [50, -50]), 1))
    found = [resolution.is_dithered(*case) for case in cases]
    monkeypatch.setattr(resolution, "_WIDE_BEND", np.inf)
    assert found == [resolution.is_dithered(*case) for case in cases]
    assert 100 < sum(found) < len(cases) - 100


@pytest.mark.parametrize("width", [1, 7, 1000])
def test_runs_of_one_value_are_found_across_pieces(width):
    random = np.random.default_rng(10)
    x = random.choice([1.0, 2.0, np.nan], 80).repeat(random.integers(1, 9, 80))
    x[:6], x[-6:] = 3, 3
    expected, start = [], 0
    for value, run in groupby(x):
        stop = start + len(list(run))
        if stop - start >= SHORTEST_RUN and not np.isnan(value):
            expected.append(slice(start, stop))
        start = stop
    assert runs_of_one_value(x[i : i + width] for i in range(0, len(x), width)) == expected


@pytest.mark.parametrize("checks", [2, 4])
def test_each_point_has_the_budget_that_it_has_in_a_run_of_its_own(checks):
    """Alone, a point is worked out on single values, and not on arrays."""
    run, log = uneven_run(1)
    log["I (mA)"] = 0.2
    log["heat (nW)"] = np.where((log["label"] == 3) & (log.index // 20 % 2 > 0), 5.0, 0.0)
    log.loc[log["label"] == 6, "p (Pa)"] *= 100
    example = itslab.Run(itslab.example("helium-3")).to_dict()
    run |= {key: example[key] for key in ("gravity", "line", "sample", "uncertainty")}
    run["uncertainty"].append({"name": "Leak", "u": "0.2 Pa"})
    run["readings"] |= {"heat_input": "heat (nW)"} if checks > 2 else {}
    zeros = [{"time": f"{600 + 700 * i} s", "reading": f"0.{i**2}(1) Pa"} for i in range(checks)]
    run["gauge"] = {"gain": "0.9998(1)", "zero_check": zeros}
    for rows in (log, log[log["label"] != 6]):
        together = itslab.reduce(run, data=rows)
        for label in ("1", "3", "10"):
            alone = itslab.reduce(run, data=rows[rows["label"] == int(label)])
            for name, keys in (("budgets", ["quantity", "name"]), ("corrections", ["name"])):
                found, expected = (
                    x.tables[name].query(f"point == '{label}'").sort_values(keys, ignore_index=True)
                    for x in (together, alone)
                )
                pd.testing.assert_frame_equal(found, expected, rtol=1e-5, atol=1e-13)


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_garbage_collector_is_left_as_it_was_even_after_an_error(is_enabled):
    run, log = uneven_run(1)
    (gc.enable if is_enabled else gc.disable)()
    try:
        with pytest.raises(itslab.ItslabError):
            itslab.reduce(run, data=log.drop(columns="p (Pa)"))
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_a_component_for_some_points_reaches_just_those():
    run, log = uneven_run(1)
    leak = {"name": "Leak", "u": "0.2 Pa", "points": ["2", "7"]}
    block = {"name": "Block", "u": "1 mK", "points": ["1"]}
    budgets = itslab.reduce(run | {"uncertainty": [leak, block]}, data=log).tables["budgets"]
    assert budgets.query("name == 'Leak'")["point"].tolist() == ["2", "7"]
    assert budgets.query("name == 'Block'")["point"].tolist() == ["1"]


def test_plateaus_between_jumps_and_ramps_are_those_of_the_full_search(monkeypatch):
    random = np.random.default_rng(11)
    levels = random.choice([0.3, 0.6, 3.0], 60).cumsum().repeat(random.integers(20, 90, 60))
    x = np.append(levels, settling(levels, 9.0)) + 0.04 * draw_noise(random, 2 * len(levels), "1/f")
    found = plateaus.find_plateaus(x, band=1.0)
    cache.forget()
    monkeypatch.setattr(plateaus, "_ends_in_jumps", lambda *_: False)
    assert found == plateaus.find_plateaus(x, band=1.0)
    assert len(found) > 20
