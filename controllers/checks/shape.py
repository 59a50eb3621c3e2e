"""The one shape of a check: a residual, a tolerance, a persistence and a release."""

import math
from collections.abc import Callable, Iterable
from dataclasses import InitVar, dataclass
from typing import Any

from controllers.alarms import Action, Kind
from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.sequence import Sequence

Finding = tuple[str, float, float] | tuple[str, float, float, str]
"""A channel, its residual, the tolerance, and any words that the alarm's text needs. A NaN residual passes."""
Findings = Iterable[Finding]
Bound = tuple[str, float, float]
"""A channel, its least value and its greatest."""
YES = math.inf
"""The residual of a check that has only a yes or a no."""
RELEASE = 0.75  # of a tolerance: a sensor at the edge of one must not be cleared by its own noise
NEARLY = 0.5  # of a tolerance: a check with a larger residual is judged on every tick


@dataclass(frozen=True)
class Check:
    """It acts once `measure` has given a residual above its tolerance for `seconds`.

    It lets go when the residual falls below `release` times the tolerance. One that `pauses` keeps still what it would
    freeze from the first doubtful tick, so that no loop follows a signal while that is being judged. One without a
    `measure` is raised by a stage of the test, once. One that `outlasts` a run saw something that cannot be looked for
    again, so a resumed test does not start until the operator accepts its channel.

    A `stop` unloads without the channel of a check that freezes, or that says it is `unreadable`.
    """

    code: str
    action: Action
    measure: Callable[[Any], Findings] | None
    key: str = ""
    seconds: float = 0.0
    ways: str = ""  # of `sensor`, `slip-sensor`, `accept` and `drop`. A `key` adds `set`, and `stop` is always there
    release: float = 1.0
    pauses: bool = False
    kind: Kind = "fault"
    outlasts: bool = False
    unreadable: bool = False
    overnight: bool = False  # it compares with how the rig was left, so its alarm is no reason to forget that
    event: str = "warning"  # the kind of event that a warning makes


@dataclass
class CheckGroup:
    """What a group of checks works out at each look, and remembers. Its methods are their measures.

    It sets `restless` to be looked at on every tick, where its residuals would not show the need.

    `raised` says whether the check with some code has an alarm that the operator has not yet answered. A measure that
    weighs witnesses does not ask them again then, since in a long enough wait their noise would excuse anything.
    """

    plan: InitVar[Plan]
    now: InitVar[Measurements]
    sequence: InitVar[Sequence]

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        self._plan, self._now, self._sequence = plan, now, sequence
        self.restless = False
        self.raised: Callable[[str], bool] = lambda _code: False

    def bounds(self) -> Iterable[Bound]:
        """A reading outside one of these is looked at on its own tick."""
        return ()

    def observe(self, waiting: bool, dt: float) -> bool:
        """Take in this tick, `dt` after the last look. False if the group has nothing to judge.

        `waiting` is true before the start.
        """
        return True

    def accept(self, code: str, channel: str) -> bool:
        """Take the present reading as true. False leaves it to the supervisor, which widens the tolerance instead."""
        return False


def agreed(first: float, second: float) -> float:
    """As much as both witnesses say."""
    return 0.0 if first * second <= 0 else first if abs(first) < abs(second) else second


def shrunk(value: float, doubt: float) -> float:
    """What is left of a difference once it has had the benefit of the doubt."""
    return value - doubt if value > doubt else value + doubt if value < -doubt else 0.0
