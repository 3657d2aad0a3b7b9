"""Cycling logs with transients, repeatability, training and scatter that grows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import itslab
from itslab.pressure import TransducerCalibration, analyse_cycling
from itslab.simulation.noise import draw_noise, settling

SPAN, BOW, LOOP = 1e5, 30.0, 5.0  # Pa
EVEN = np.linspace(100, SPAN, 15)


def reading(p, side=0):
    return p + (BOW - LOOP * side) * (1 - (2 * p / SPAN - 1) ** 2)


def log(
    seed=0,
    *,
    up=EVEN,
    cycles=3,
    dwell=1,
    lag=0,
    reference_lag=0,
    sweeps=0,
    steps=0,
    training=0,
    growth=0,
    noise="white",
):
    """A gauge's readings and its reference's. `sweeps` and `steps` are its repeatabilities."""
    random, count = np.random.default_rng(seed), len(up) - 1
    p = np.append(up[0], np.tile(np.append(up[1:], up[-2::-1]), cycles))
    sweep = np.append(0, np.repeat(np.arange(2 * cycles), count))
    offset = random.normal(0, sweeps, 2 * cycles)[sweep]
    offset += random.normal(0, steps, len(p)) * np.hypot(1, growth * p / SPAN)
    offset += training * np.exp(-np.arange(len(p)) / (2 * count))
    p, side, offset = (np.repeat(x, dwell) for x in (p, 1 - 2 * (sweep % 2), offset))
    signal = reading(settling(p, lag), side) + offset + 0.1 * draw_noise(random, len(p), noise)
    return signal, settling(p, reference_lag) + draw_noise(random, len(p), noise)


def analysed(*arguments, **options):
    return analyse_cycling(*log(*arguments, **options), reciprocal=False)


@pytest.mark.parametrize(
    "options",
    [
        {"dwell": 20, "lag": 0.5},
        {"dwell": 20, "lag": 1.2},
        {"dwell": 30, "reference_lag": 2},
        {"dwell": 60, "lag": 3, "reference_lag": 2, "noise": "correlated"},
        {"dwell": 20, "lag": 0.7, "up": np.geomspace(10, SPAN, 15)},
        {"dwell": 20, "lag": 0.5, "up": np.linspace(100, SPAN, 3)},
    ],
)
def test_only_settled_readings_are_fitted(options):
    cycling = analysed(**options)
    assert cycling.hysteresis == approx(LOOP, abs=0.5)
    assert cycling.calibration.estimate(reading(4e4)) == approx(4e4, abs=0.5)
    assert cycling.repeatability == approx(1, abs=0.2)
    assert not cycling.unsettled


def test_a_plain_fit_leaves_out_the_transients_too():
    calibration = TransducerCalibration.fit(*log(dwell=20, lag=0.5), reciprocal=False)
    assert calibration.hysteresis(SPAN / 2) == approx(LOOP, abs=0.3)


@pytest.mark.parametrize("up", [EVEN, np.linspace(100, SPAN, 300), np.geomspace(10, SPAN, 40)])
def test_tables_and_ramps_keep_all_their_readings(up):
    assert analysed(up=up).used.all()


def test_steps_that_end_too_soon_are_noticed():
    cycling = analysed(dwell=20, lag=3)
    assert cycling.unsettled
    assert cycling.lag == approx(cycling.hysteresis - LOOP, rel=0.3)


@pytest.mark.parametrize("up", [EVEN, np.geomspace(100, SPAN, 15)])
def test_a_lag_is_noticed_with_two_readings_a_step(up):
    cycling = analysed(up=up, dwell=2, lag=0.5)
    assert cycling.unsettled
    assert not cycling.settled[2::2].any()
    assert cycling.lag == approx(np.sqrt(np.mean(np.diff(up) ** 2)) * np.exp(-4), rel=0.1)


def test_a_lag_that_is_over_by_the_second_reading_does_no_harm():
    cycling = analysed(dwell=2, lag=0.15)
    assert not cycling.unsettled
    assert cycling.hysteresis == approx(LOOP, abs=0.5)


def test_two_readings_a_step_without_a_lag_are_all_kept():
    for seed in range(10):
        cycling = analysed(seed, dwell=2)
        assert cycling.used.all()
        assert not cycling.unsettled


def test_hysteresis_does_not_vanish_just_outside_the_calibration():
    up = np.linspace(1000, SPAN, 11)
    p = np.append(up, up[-2::-1])
    true = itslab.vapour_pressure_from_t90(1.6, "4He")

    def shown(p, side):
        return p - side * LOOP * (1 - (2 * (p - up[0]) / np.ptp(up) - 1) ** 2)

    noise = np.random.default_rng(0).normal(0, 0.002, len(p))
    cycle = {"ref (Pa)": p, "y (Pa)": shown(p, np.sign(np.diff(p, prepend=0))) + noise}
    run = {
        "method": "vapour-pressure",
        "substance": "4He",
        "readings": {"point": "P", "pressure": "p (Pa)"},
        "gauge": {"calibration": {"file": "c.csv", "pressure": "ref (Pa)", "reading": "y (Pa)"}},
    }
    readings = pd.DataFrame({"P": "a", "p (Pa)": shown(true, -1) + noise})
    points = itslab.reduce(run, data={"log.csv": readings, "c.csv": pd.DataFrame(cycle)}).points
    assert abs(points.p_Pa[0] - true) == approx(points.u_p_Pa[0], rel=0.1)


def test_the_lag_of_a_ramp_is_told_from_a_loop_that_closes():
    up, lag = np.linspace(100, SPAN, 301), 0.3
    behind = np.diff(up)[0] / np.expm1(1 / lag)
    assert analysed(up=up, lag=lag).lag == approx(behind, rel=0.05)
    assert analysed(up=up).lag < 0.3


def test_skip_readings_overrules_the_wait():
    signal, pressure = log(dwell=20, lag=0.5)
    cycling = analyse_cycling(signal, pressure, reciprocal=False, skip_readings=15)
    assert not cycling.settled.reshape(-1, 20)[:, :15].any()
    assert cycling.settled.reshape(-1, 20)[:, 15].all()
    with pytest.raises(itslab.InputError, match="only 20 readings"):
        analyse_cycling(signal, pressure, reciprocal=False, skip_readings=20)
    with pytest.raises(itslab.InputError, match="needs steps"):
        analyse_cycling(*log(), reciprocal=False, skip_readings=1)


@pytest.mark.parametrize(("sweeps", "steps", "growth"), [(5, 0, 0), (0, 3, 0), (0, 1, 20)])
def test_repeatability_covers_another_visit_and_is_not_taken_for_training(sweeps, steps, growth):
    random, p, sizes, alarms = np.random.default_rng(99), np.linspace(1e3, 9e4, 20), [], 0
    for seed in range(40):
        cycling = analysed(seed, sweeps=sweeps, steps=steps, growth=growth)
        signal = reading(p, 1) + random.normal(
            0, np.hypot(sweeps, steps * np.hypot(1, growth * p / SPAN))
        )
        found = cycling.calibration.pressure(signal, "rising")
        sizes += list(
            (found.value - p) / np.hypot(found.u, cycling.calibration.repeatability(signal))
        )
        alarms += cycling.untrained_cycles > 0
    assert 0.92 <= np.mean(np.abs(sizes) <= 2) <= 0.99
    assert alarms <= 1


def test_the_references_noise_is_not_the_transducers_repeatability():
    calibration = analysed(cycles=8).calibration
    assert calibration.scatter == approx(1, abs=0.15)
    assert calibration.repeatability(SPAN / 2) < 0.5


def test_weights_keep_the_scatter_at_high_pressure_from_the_low():
    calibration = analysed(cycles=5, steps=1, growth=30).calibration
    low, high = calibration.repeatability([100, SPAN])
    assert low < 3
    assert high == approx(30, rel=0.3)
    assert (
        calibration.pressure(100.0).u < calibration.pressure(SPAN).u / 3
    )  # Equal without weights.


@pytest.mark.parametrize("sweeps", [0, 5])
def test_poor_training_is_found_and_hides_no_term(sweeps):
    cycling = analysed(training=300, sweeps=sweeps)
    assert cycling.untrained_cycles == 2
    assert cycling.calibration.degree == 2


def test_repeatability_is_saved_and_needs_a_repeat(tmp_path):
    calibration = analysed(sweeps=5).calibration
    itslab.save_calibration(calibration, tmp_path / "gauge.json")
    saved = itslab.open_calibration(tmp_path / "gauge.json")
    assert saved.repeatability(3e4) == approx(calibration.repeatability(3e4))
    assert np.isnan(analysed(cycles=1).calibration.repeatability(3e4))


def test_a_first_rise_that_came_from_far_below_is_untrained():
    signal, pressure = log()
    signal[: len(EVEN)] -= np.linspace(80, 0, len(EVEN))
    assert analyse_cycling(signal, pressure, reciprocal=False).untrained_cycles == 1


def test_the_columns_of_a_simulated_log_give_a_simulated_calibration(tmp_path):
    table = itslab.read_table(itslab.example("melting-curve").with_name("transducer.csv"))
    c, p = 1e-12 * table["C (pF)"], 1e6 * table["Reference (MPa)"]
    cycling = analyse_cycling(c, p, 1, skip_cycles=4)
    assert cycling.closest.simulated
    assert "SIMULATED" in str(cycling.report())
    itslab.save_calibration(cycling.calibration, tmp_path / "sensor.json")
    assert itslab.open_calibration(tmp_path / "sensor.json").simulated
    assert TransducerCalibration.fit(c, p).simulated
    # The same numbers, from a log that is not marked.
    c.attrs = p.attrs = {"simulated": False}
    assert not analyse_cycling(c, p, 1, skip_cycles=4).calibration.simulated
