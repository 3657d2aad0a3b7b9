"""A calibration's figure shows its residuals, however large its uncertainty is."""

import numpy as np
import pytest

import itslab
from itslab.reports import calibration_figure, figure


@pytest.fixture(scope="module")
def fit():
    return itslab.calibrate(itslab.reduce(itslab.example("helium-3")))


def share_of_scale(fit, ax):
    return 1e3 * np.abs(fit.residuals).max() / max(np.abs(ax.get_ylim()))


@pytest.mark.parametrize("probability", [None, 0.95])
def test_a_band_that_dwarfs_the_residuals_gets_its_own_panel(fit, probability):
    _, residuals, band = calibration_figure(fit, probability=probability).axes
    assert 0.24 < share_of_scale(fit, residuals) < 1
    assert band.get_ylim()[1] > 2e3 * fit.calibration.uncertainty(fit.temperature[5])


def test_two_given_axes_still_do(fit):
    _, axes = figure(2)
    calibration_figure(fit, ax=axes)
    assert 0.24 < share_of_scale(fit, axes[1]) < 1
