"""A curve that misses its points says so, and its uncertainty covers the miss."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ROOT

import itslab
from itslab.errors import ValidityWarning
from itslab.thermometers import CurveCalibration, fit_curve
from itslab.thermometers.curves.stepped import fit_across_step
from itslab.uncertainty import normal
from itslab.units import format_small

FLAT_TOP = ROOT / "tests" / "data" / "cases" / "curves" / "flat-top-ruox.csv"


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        return fit_curve(*arguments, **options)


def ohms(t):
    return 1000 * np.exp(2 / t**0.25)


def assert_covers_missed_points(fit):
    missed = list(fit.missed)
    t, readings = fit.temperature[missed], fit.reading[missed]
    inside = np.isfinite(fit.calibration.temperature(readings, out_of_range="nan"))
    assert inside.mean() > 0.8  # The curve refuses the rest.
    for true, reading in zip(t[inside], readings[inside], strict=True):
        found = fit.calibration.temperature(normal("R", reading, 0))
        assert abs(found.value - true) <= 1.01 * found.u


@pytest.fixture(scope="module")
def flat_top():
    with pytest.warns(ValidityWarning) as caught:
        fit = itslab.calibrate(FLAT_TOP)
    return fit, " ".join(str(warning.message) for warning in caught)


def test_a_flat_top_is_named_and_covered(flat_top):
    fit, said = flat_top
    assert "by up to 220 K: those at 250 K, 220 K, 195 K, 180 K, 105 K, 95 K" in said
    assert "75 to 80" in said
    assert_covers_missed_points(fit)
    assert fit.calibration.uncertainty(1.0) < 1e-3  # The good ranges are not padded.


def test_the_misses_are_saved(flat_top):
    curve = flat_top[0].calibration
    again = CurveCalibration.from_dict(json.loads(json.dumps(curve.to_dict())))
    assert again.uncertainty(32.9) == approx(curve.uncertainty(32.9))
    assert again.uncertainty(32.9) > 100


def test_without_the_flat_top_nothing_is_missed():
    points = pd.read_csv(FLAT_TOP).query("`T (K)` <= 7")
    assert quietly(points["T (K)"], points["R (ohm)"]).missed == ()


@pytest.mark.parametrize("form", ["T(R)", "R(T)"])
@pytest.mark.parametrize("u", [0, 1e-4])
def test_an_order_that_is_too_low(form, u):
    t = np.linspace(1, 4, 40)
    noisy = t + np.random.default_rng(0).normal(0, 1e-4, len(t))
    fit = quietly(noisy, ohms(t), u_temperature=u, order=2, variables="linear", form=form)
    assert fit.doubts[0].startswith("The curve misses")
    assert_covers_missed_points(fit)
    inside = np.linspace(1.2, 3.5, 200)
    found = fit.calibration.temperature(ohms(inside))
    assert np.all(np.abs(found - inside) < 2 * fit.calibration.uncertainty(found))


def test_a_few_points_that_no_curve_follows():
    fit = quietly([1, 2, 3, 40, 90], [5000, 4000, 3500, 3499, 3498])
    assert {3, 4} & set(fit.missed)
    assert_covers_missed_points(fit)


@pytest.mark.parametrize("seed", range(12))
def test_noise_is_no_miss(seed):
    random = np.random.default_rng(seed)
    t = np.geomspace(0.1, 40, random.integers(12, 23))
    u = t * 10 ** random.uniform(-4, -2)
    fit = quietly(random.normal(t, u), ohms(t), u_temperature=u * (seed % 2))
    assert fit.missed == ()
    assert "misses" not in fit.calibration.to_dict()


def test_a_miss_on_one_side_of_a_step_stays_there():
    t = np.r_[np.linspace(1, 2.1, 15), np.linspace(2.25, 4, 15)]

    def fit_side(own):
        others = np.flatnonzero(~own).tolist()
        return quietly(t, ohms(t), exclude=others, order=1 if own[0] else 6, variables="linear")

    with pytest.warns(ValidityWarning):
        fit = fit_across_step(fit_side, t, 2.1768)
    assert 0 < max(fit.missed) < 15
    assert_covers_missed_points(fit)
    assert fit.calibration.uncertainty(3.0) < 1e-4


def test_the_warning_on_scatter_gives_the_rms_of_the_fit():
    t = np.geomspace(1, 10, 12)
    u = np.where(np.arange(12) % 2, 1e-4, 1e-6)  # Uneven weights leave residuals with a mean.
    fit = quietly(t + 20 * u, ohms(t), u_temperature=u, order=3)
    (said,) = (doubt for doubt in fit.doubts if "rms" in doubt)
    assert f"(rms {format_small(fit.rms, 'K')})" in said
    assert format_small(fit.rms, "K") != format_small(fit.residuals.std(), "K")
