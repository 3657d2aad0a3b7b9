"""The simulated apparatus has the sizes and habits of real apparatus."""

import numpy as np
import pytest
from pytest import approx

from itslab.scales import FIXED_POINTS, reference_ratio_slope_from_t90
from itslab.simulation import Laboratory, example_benches, simulate_fixed_point


def held(setpoint, heater_range):
    """The temperature and the heater's output in % and in W, long after a step."""
    with Laboratory(example_benches()["helium-3"]) as laboratory:
        bridge, clock = laboratory.bench.instruments["bridge"], laboratory.clock
        bridge.set("setpoint", setpoint)
        bridge.set("control", "closed loop")
        bridge.set("heater_range", heater_range)
        clock.skip_to(clock.now() + 600)
        output = [bridge.read(channel).value for channel in ("heater_output", "heater_power")]
        return laboratory.apparatus.temperature, *output


@pytest.mark.parametrize(("setpoint", "heater_range"), [(1.0, 3), (1.0, 4), (2.0, 4)])
def test_the_heater_gives_the_power_that_the_refrigerator_takes(setpoint, heater_range):
    temperature, _, power = held(setpoint, heater_range)
    assert temperature == approx(setpoint)
    assert power == approx(1e-5 * (setpoint**2 - 0.6**2), rel=1e-3)


def test_a_heater_range_that_is_too_low_does_not_reach_the_set_point():
    # Range 3 is 316 µA, which gives 12 µW in 120 Ω.
    assert held(2.0, 3) == approx((np.sqrt(0.6**2 + 1.2), 100, 12e-6))


@pytest.mark.parametrize("name", ["e-H2", "Ne"])
def test_a_cold_capsule_heats_itself_as_little_as_the_guide_says(name):
    # Guide 5, section 3.2.1: about 5 mA, and less than 0.2 mK.
    log = simulate_fixed_point(name)
    end = np.flatnonzero(np.diff(log["Heater (mW)"]) > 0)[8] + 1  # A rest on the plateau.
    rest = log[end - 12 : end]
    per_square_milliamp = np.polyfit(rest["I (mA)"] ** 2, rest["R (ohm)"], 1)[0]
    ohms_per_kelvin = 25.5 * reference_ratio_slope_from_t90(FIXED_POINTS[name].t90)
    assert log["I (mA)"].min() == 5
    assert 0 < 25 * per_square_milliamp / ohms_per_kelvin < 0.2e-3
