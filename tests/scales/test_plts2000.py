import numpy as np
import pytest
import xarray as xr
from pytest import approx

from itslab import (
    InputError,
    OutOfRangeError,
    melting_pressure_from_t2000,
    melting_slope_from_t2000,
    t2000_from_melting_pressure,
)
from itslab.errors import ExtrapolationWarning
from itslab.scales import (
    MELTING_FEATURES,
    t90_minus_t2000,
    t2000_interval_from_melting_pressure,
    t2000_thermodynamic_uncertainty,
)
from itslab.uncertainty import normal


@pytest.mark.parametrize(
    ("branch", "ends"), [("below-minimum", (0.902e-3, 0.3151)), ("above-minimum", (0.3154, 1))]
)
def test_round_trip(branch, ends):
    t = np.geomspace(*ends, 100_001)
    p = melting_pressure_from_t2000(t)
    assert np.abs(t2000_from_melting_pressure(p, branch) - t).max() < 1e-11
    assert [t2000_from_melting_pressure(x, branch) for x in p[::5000].tolist()] == approx(
        t[::5000], abs=1e-11
    )


@pytest.mark.parametrize("branch", ["below-minimum", "above-minimum"])
def test_the_inverse_holds_right_up_to_the_minimum(branch):
    t = 0.3152396 + np.geomspace(2e-7, 1e-3, 500) * (1 if branch == "above-minimum" else -1)
    error = t2000_from_melting_pressure(melting_pressure_from_t2000(t), branch) - t
    # The equation's own rounding is 1e-8 Pa, and here a pascal is worth up to a kelvin.
    assert np.abs(error * melting_slope_from_t2000(t)).max() < 1e-7


def test_rounded_features_are_accepted():
    assert t2000_from_melting_pressure(2.93113e6) == approx(0.3152396, abs=1e-7)
    assert t2000_from_melting_pressure(3.43934e6, "below-minimum") == approx(0.90181e-3, abs=5e-9)
    assert t2000_from_melting_pressure(3.43934e6, "above-minimum") == approx(0.7652, abs=5e-5)
    assert t2000_from_melting_pressure(3.999141e6) == approx(1, abs=1e-6)


@pytest.mark.parametrize(
    "p", [3.2e6, 3.43934e6, [3.6e6, 3.0e6], xr.DataArray([3.0e6]), normal("p", 3e6, 1)]
)
def test_the_branch_is_never_guessed(p):
    with pytest.raises(InputError, match="branch"):
        t2000_from_melting_pressure(p, out_of_range="nan")


def test_ranges():
    for p, branch in ((2.9e6, None), (3.4395e6, "below-minimum"), (4.1e6, "above-minimum")):
        with pytest.raises(OutOfRangeError):
            t2000_from_melting_pressure(p, branch)
    with pytest.warns(ExtrapolationWarning):
        assert (
            0.8e-3
            < t2000_from_melting_pressure(3.4395e6, "below-minimum", out_of_range="extrapolate")
            < 0.9e-3
        )
    with pytest.raises(OutOfRangeError, match="too far"):
        melting_pressure_from_t2000(0.6e-3, out_of_range="extrapolate")
    assert np.isnan(t2000_from_melting_pressure([np.nan])).all()


def test_at_the_minimum_there_is_an_interval_and_no_first_order():
    assert t2000_from_melting_pressure(normal("p", 2.93113e6, 3)).u == np.inf
    low, high = t2000_interval_from_melting_pressure(2931135, 6, "above-minimum")
    assert low < 0.31524 < high
    assert melting_pressure_from_t2000([low, high]) == approx([2931141] * 2, abs=1e-6)
    low, high = t2000_interval_from_melting_pressure(3129507, 10, "below-minimum")
    assert high - low == approx(20 / 2.16745e6, rel=1e-4)


def test_thermodynamic_uncertainty_and_overlap():
    t = [1, 0.5, 0.3, 0.1, 0.025, *(f.t2000 for f in MELTING_FEATURES.values())]
    printed = [500, 500, 350, 200, 75, 360, 48, 38, 18]
    assert 1e6 * np.array(t2000_thermodynamic_uncertainty(t)) == approx(printed, rel=0.005)
    # Pan et al., Metrologia 58, 025005, measured these directly.
    assert 1e3 * np.array(t90_minus_t2000([0.7005, 0.7985, 0.8985])) == approx(
        [1.245, 1.026, 0.706], abs=0.15
    )


@pytest.mark.parametrize(
    ("p", "expanded"), [([2931130, 2931140], 6), (np.array([3e6, 3.1e6]), 6), (3e6, [6]), ("3", 6)]
)
def test_an_interval_is_of_one_pressure(p, expanded):
    with pytest.raises(InputError, match="must be one plain number"):
        t2000_interval_from_melting_pressure(p, expanded)
