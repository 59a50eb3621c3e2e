"""The quick form of a rehearsal: the same test, with as few ticks as still follow its history."""

import math
from contextlib import suppress

from wallrig.errors import InputError
from wallrig.files.setup import Setup, amended

IDEAL = "simulation.rig.kind=ideal"
SLOWEST = 10  # Hz, which is the least that a test file may have
MOST_TRAVEL = 0.025  # mm in a tick


def quick_overrides(setup: Setup) -> list[str]:
    """The rig is the ideal one, since a typical rig's noise raises false alarms between such coarse ticks.

    The ticks stay as they are if fewer would need a threshold changed.
    """
    plan, test = setup.plan, setup.test
    levels = () if plan.logging else (*plan.history.levels, *plan.history.after_cracking)
    rate = max([SLOWEST, *(math.ceil(level.speed / MOST_TRAVEL) for level in levels)])
    while rate < test.control.rate_hz:
        every = max(1, round(test.recording.every * rate / test.control.rate_hz))
        overrides = [f"control.rate_hz={rate}", *[f"recording.every={every}"] * (every != test.recording.every)]
        with suppress(InputError):
            amended(setup, overrides)
            return [IDEAL, *overrides]
        rate *= 2
    return [IDEAL]
