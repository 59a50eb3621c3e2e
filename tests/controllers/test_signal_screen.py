import pytest

from controllers.signal_screen import SignalScreen
from tests.examples import example
from wallrig.files.setup import load_setup


@pytest.mark.parametrize(("pause", "frozen_after"), [(3, 40), (15, 60)])
def test_a_channel_that_has_paused_before_is_given_longer_to_move_again(tmp_path, pause, frozen_after):
    plan = load_setup(example(tmp_path)).plan
    screen, others = SignalScreen(plan), len(plan.channels) - 1

    def flicker(tick):
        return 1e-4 * (tick % 2)

    first = [*map(flicker, range(100)), *[2e-4] * (pause + 1), *map(flicker, range(20)), *[2e-4] * 100]
    sound = 0
    for tick, reading in enumerate(first):
        screen.believe([reading, *[flicker(tick)] * others], ())
        if tick < 100:
            screen.learn_at_rest()
        sound += not screen.faults
    assert (sound, list(screen.faults)) == (len(first) - 100 + frozen_after, [0])
