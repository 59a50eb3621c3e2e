import numpy as np
import pytest

from wallrig.commissioning.identify.fitting import UnsupportedError, directions
from wallrig.commissioning.identify.frame_fit import fit_flex, fit_play
from wallrig.commissioning.identify.servo_fit import Response, fit_command, fit_steps

PERIOD = 0.01


def noise(like, size):
    return np.random.default_rng(1).normal(0, size, len(like))


def stairs(size):
    """Each is a creep over a third of it, a step that takes 50 ms, and a rest."""
    one = np.concatenate([np.full(60, size / 180), np.full(5, size * 2 / 15), np.zeros(120)])
    return np.cumsum(np.concatenate([np.zeros(100), *[one] * 4, *[-one] * 4, *[one] * 4]))


def first_order(command, lag, dead_ticks):
    values = [command[0]]
    for told in np.concatenate([np.full(dead_ticks, command[0]), command])[: len(command) - 1]:
        values.append(told + (values[-1] - told) * np.exp(-PERIOD / lag))
    return np.array(values)


def test_a_second_order_response_overshoots_as_the_textbook_says():
    damping = 0.4
    overshoot = np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert Response(0.0, 0.05, 1 / (4 * damping**2)).overshoot == pytest.approx(overshoot, abs=1e-3)


@pytest.mark.parametrize(("lag", "dead_ticks"), [(0.015, 0), (0.06, 2), (0.2, 10)])
def test_lag_offset_and_gain_are_found_from_a_rate_limited_command(lag, dead_ticks):
    command = 10 + stairs(0.3)
    feedback = 1.02 * first_order(command, lag, dead_ticks) - 0.1 + noise(command, 0.002)
    during = np.arange(len(command)) >= 100
    response = fit_steps(command, feedback, during, PERIOD).response
    assert response.lag == pytest.approx(lag + dead_ticks * PERIOD, rel=0.07)
    assert response.dead_time == pytest.approx(dead_ticks * PERIOD, abs=0.012)
    fit = fit_command(command, feedback, response, during, PERIOD)
    assert (fit.gain, fit.offset_at(10)) == pytest.approx((1.02, 0.1), abs=0.003)


@pytest.mark.parametrize(("made", "scatter"), [(0.0, 0.002), (1.0, 0.2)])
def test_a_servo_that_stands_still_or_is_lost_in_noise_gets_no_lag(made, scatter):
    command = stairs(0.3)
    feedback = made * first_order(command, 0.05, 0) + noise(command, scatter)
    with pytest.raises(UnsupportedError):
        fit_steps(command, feedback, np.arange(len(command)) >= 100, PERIOD)


def swept(peak, bedding):
    """A frame of 400 kN/mm with 0.5 mm of play, which beds in over 40 kN."""
    force = np.interp(np.arange(3000), [0, 600, 1800, 3000], [0, peak, -peak, peak])
    loss = 0.25 * np.sign(force) + force / 400 + bedding * np.clip(force / 40, -1, 1)
    return force + noise(force, 0.1), loss + noise(loss, 0.003)[::-1], directions(force)


def flex_of(peak, bedding, doubt=0.0):
    force, loss, way = swept(peak, bedding)
    return fit_flex(force, loss, doubt * force, way, np.ones(len(force), bool), -1, PERIOD)


@pytest.mark.parametrize("bedding", [0.0, 0.15])
def test_stiffness_is_that_beyond_the_bedding_and_play_is_without_it(bedding):
    force, loss, way = swept(70, bedding)
    assert flex_of(70, bedding).stiffness() == pytest.approx(400, rel=0.03)
    assert fit_play(force, loss, way, np.ones(len(force), bool), PERIOD) == pytest.approx(0.5, abs=0.005)


def test_a_force_within_the_bedding_gives_only_a_lower_bound():
    flex = flex_of(30, 0.15)
    with pytest.raises(UnsupportedError, match="bedding"):
        flex.stiffness()
    assert flex.least_stiffness == pytest.approx(1 / (1 / 400 + 0.15 / 40), rel=0.03)


def test_a_rotation_that_is_in_doubt_gives_no_stiffness():
    with pytest.raises(UnsupportedError, match="rotation"):
        flex_of(70, 0.0, doubt=1 / 800).stiffness()
