import pytest

from wallrig.session.clocks import RealClock


def ticks(period, work):
    """The times of the ticks when the loop's body takes each of these times."""
    now = [100.0]

    def sleep(seconds):
        now[0] += seconds

    clock, times = RealClock(period, now=lambda: now[0], sleep=sleep), []
    for seconds in work:
        times.append(clock.tick())
        sleep(seconds)
    return times


def test_lateness_does_not_add_up():
    assert ticks(0.01, [0.002, 0.013, 0.002, 0.002]) == pytest.approx([0, 0.01, 0.023, 0.03])


def test_a_long_stall_is_not_followed_by_a_burst():
    assert ticks(0.01, [0.002, 0.505, 0.001, 0.001, 0.001]) == pytest.approx([0, 0.01, 0.515, 0.52, 0.53])


def test_a_fast_loop_makes_up_a_few_milliseconds():
    assert ticks(0.001, [0.0035, *[0.0001] * 5]) == pytest.approx([0, 0.0035, 0.0036, 0.0037, 0.004, 0.005])
