"""Where an added level goes, and what it takes from its neighbour."""

import numpy as np
import pytest

from protocols.history import History, Level, cycle_legs
from protocols.tables import from_peaks, from_record

STEP = Level(30, 1, 1.0, force_rate=5, force=50, phase="force")


def sizes(history):
    return [level.amplitude for level in history.levels]


def plain(*amplitudes, **keys):
    return tuple(Level(amplitude, 2, amplitude / 10, **keys) for amplitude in amplitudes)


@pytest.mark.parametrize(
    ("amplitude", "expected", "speed"),
    [(9, [1, 2, 4, 3, 8, 9], 0.8), (0.5, [1, 2, 0.5, 4, 3, 8], 0.2), (4, [1, 2, 4, 3, 4, 8], 0.3)],
)
def test_it_goes_before_the_first_larger_level_to_come_at_the_pace_of_the_one_before(amplitude, expected, speed):
    history = History(plain(1, 2, 4, 3, 8, dwell=2, shape="sine", sides="one")).with_level(1, amplitude)
    (added,) = (level for level in history.levels if level.added)
    assert sizes(history) == expected
    assert (added.speed, added.dwell, added.shape, added.sides) == (pytest.approx(speed), 2, "sine", "one")


def test_phase_c_keeps_it_and_still_ends_where_the_plan_did():
    history = History(plain(1, 2, 3, 8, phase="B"), step_after_peak=2).with_level(0, 5).with_level(0, 12)
    assert sizes(history.past_peak(1)) == [1, 2, 4, 5, 6, 8, 12]
    assert "".join(level.phase for level in history.past_peak(1).levels) == "BBCCCCC"


def test_beyond_the_last_level_of_a_phase_it_is_in_the_next():
    history = History((*plain(1, 2, phase="B"), *plain(4, phase="C")))
    for amplitude, phases in (1.5, "BBBC"), (3, "BBCC"), (5, "BBCC"):
        assert "".join(level.phase for level in history.with_level(0, amplitude).levels) == phases


def test_it_waits_behind_force_steps_and_then_takes_its_place_among_the_multiples():
    cracking = History((STEP, STEP), after_cracking=plain(2, 4)).with_level(0, 1.5)
    assert [level.added for level in cracking.levels] == [False, False, True]
    assert not cracking.levels[-1].force_rate and cracking.levels[-1].phase == ""
    assert sizes(cracking.cracked(0, 0.5)) == [30, 1, 1.5, 2]
    multiples = History((STEP, *(Level(30, 1, 1.0, multiple=n) for n in (2, 4)))).with_level(0, 3)
    assert sizes(multiples.reached(0, 1.0)) == [30, 2, 3, 4]


def test_among_peaks_or_a_record_it_is_a_plain_cycle_to_the_same_sides():
    record = from_record(np.arange(4.0), np.array([0, -1, 2, 0.0]))
    for history, ends in (from_peaks([-1, 0, -2], 0.5), [-3, 0]), (record, [-3, 0, 3, 0]):
        legs = cycle_legs(history.with_level(0, 3).levels[-1], history.first)
        assert [leg.end for leg in legs] == ends and not any(leg.profile for leg in legs)


def test_a_push_can_only_be_taken_further():
    push = History((Level(10, 1, 0.1, sides="push"),))
    assert [leg.end for leg in cycle_legs(push.with_level(0, 15).levels[-1], 1)] == [15]
    with pytest.raises(ValueError, match="further than its 10 mm"):
        push.with_level(0, 5)
