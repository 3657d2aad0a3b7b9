"""Points that go through a model together get what each would get alone."""

import warnings

import GTC
import numpy as np
import pytest
from pytest import approx

from itslab import t90_from_vapour_pressure
from itslab.errors import ValidityWarning
from itslab.pressure import LineSection, SensingLine
from itslab.pressure.line import correct_points
from itslab.uncertainty import budget, correlated, correlation, monte_carlo, normal, rectangular
from itslab.uncertainty.batch import Batch
from itslab.uncertainty.contributions import budget_columns, own_uncertainties


def test_sensitivities_are_those_worked_out_by_hand():
    gain, own = normal("gain", 2.0, 0.1), normal("own", 3.0, 0.2)
    batch = Batch(3)
    # The second point has the gain among its own inputs too.
    first, second, third = batch.split(gain * batch.stack([own, own * gain, 5.0]) ** 2)
    assert [x.value for x in (first, second, third)] == [18, 72, 50]
    found = [{row.name: row.sensitivity for row in budget(x).rows} for x in (first, second, third)]
    assert found == [{"gain": 9, "own": 12}, {"gain": 108, "own": 48}, {"gain": 25}]


def test_exact_points_stay_exact():
    batch = Batch(2)
    assert batch.split(batch.stack([1.0, 2.0]) + 1) == [2, 3]


def test_monte_carlo_repeats_the_model_and_not_its_tangent():
    batch, x = Batch(2), normal("x", 0.0, 1.0)
    square = batch.split(batch.stack([normal("other", 9.0, 1.0), x]) ** 2 + x)[1]
    with warnings.catch_warnings(action="ignore"):
        found = monte_carlo(square - x)
    assert (found.mean, found.u) == approx((1, np.sqrt(2)), rel=0.02)  # Of χ² with one degree.


@pytest.mark.parametrize("count", [1, 4, 300])
def test_a_line_corrects_many_points_as_it_does_one(count):
    sections = [
        LineSection(normal("drop", 0.8, 0.01), normal("bore", 2e-3, 1e-4), (295.0, 2.0)),
        LineSection(0.1, 1e-3, (normal("cold", 2.0, 0.1), "bulb")),
    ]
    line, zero = SensingLine(sections, "3He", 9.81), rectangular("zero", 0, 0.1)
    pressures = [normal("p", p, 0.05) + zero for p in np.geomspace(150, 9e4, count)]
    together = correct_points(line, pressures)
    for p, one in list(zip(pressures, together, strict=True))[:: max(count // 4, 1)]:
        with warnings.catch_warnings(action="ignore", category=ValidityWarning):
            alone = line.correct(p)
        assert (one.cold_spots, one.beyond_validity) == (alone.cold_spots, alone.beyond_validity)
        for name in ("pressure", "head", "thermomolecular"):
            a, b = getattr(one, name), getattr(alone, name)
            assert (a.value, a.u, correlation(a, b)) == approx((b.value, b.u, 1), rel=1e-7)
    assert together[0].beyond_validity == (1,)
    assert together[-1].cold_spots == ((1, 2) if count > 1 else ())


@pytest.mark.parametrize("related", ["not", "by a fit", "by the gain"])
def test_a_chain_of_batches_agrees_with_gtc(related):
    """Two stand-ins, or a stand-in and a shared input, may be correlated."""
    gain, its_gain = normal("gain", 2.0, 0.1), GTC.ureal(2.0, 0.1)
    r = 0.8 if related == "by a fit" else 0.0
    firsts, seconds, expected = [], [], []
    for value in (1.0, 2.0, 3.0):
        a, b = normal("a", value, 0.2, dof=5), normal("b", 4.0, 0.3, dof=5)
        its_a, its_b = GTC.ureal(value, 0.2, 5), GTC.ureal(4.0, 0.3, 5)
        if r:
            a, b = correlated("ab", [value, 4.0], [[0.04, 0.06 * r], [0.06 * r, 0.09]], dof=5)
            its_a, its_b = GTC.multiple_ureal([value, 4.0], [0.2, 0.3], 5)
            GTC.set_correlation(r, its_a, its_b)
        if related == "by the gain":
            b, its_b = b * gain, its_b * its_gain
        firsts.append(a)
        seconds.append(b)
        expected.append((its_a * its_gain) ** 2 - 5 * its_b)
    batch = Batch(3)
    products = batch.split(batch.stack(firsts) * gain)
    found = batch.split(batch.stack(products) ** 2 - 5 * batch.stack(seconds))
    dofs = budget_columns(found, [{}] * 3).dof
    for x, dof, its in zip(found, dofs, expected, strict=True):
        assert (x.value, x.u, x.dof, dof) == approx((its.x, its.u, its.df, its.df))
    assert correlation(*found[:2]) == approx(GTC.get_correlation(*expected[:2]))
    of_gain = [GTC.component(its, its_gain) for its in expected]
    own = np.sqrt([its.v - part**2 for its, part in zip(expected, of_gain, strict=True)])
    assert own_uncertainties(found) == approx(own)


def test_results_in_another_order_are_not_taken_for_their_array():
    batch = Batch(2)
    doubled = batch.split(2 * batch.stack([normal("a", 1.0, 0.1), normal("b", 5.0, 0.3)]))
    found = batch.split(batch.stack(doubled[::-1]) + 1)
    assert [(x.value, x.u) for x in found] == [(11, 0.6), (3, 0.2)]


def test_the_cold_end_of_a_line_is_at_the_temperature_that_its_own_head_gives():
    warm, cold = LineSection(30.0, 5e-3, (20.0, 5.0)), LineSection(1.0, 5e-3, (5.0, "bulb"))
    line = SensingLine([warm, cold], "4He", 9.81)
    found = line.correct(5e4)
    t = t90_from_vapour_pressure(found.pressure.value, "4He")
    expected = line.correct(5e4, bulb_temperature=t)
    assert found.heads[1].value == approx(expected.heads[1].value, rel=1e-5)
