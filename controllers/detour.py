"""A move of the operator's own in the course of the history, and the way back from it.

The history keeps its place. A move that goes the history's own way carries that place along, so no leg is run twice.
Any other is a detour, which `resume` closes by going back to that place. So each peak is met once.
"""

from dataclasses import dataclass, field

from controllers.measurements import Measurements
from controllers.plan import Range, clamped
from controllers.progress import NEARER, OFF_PATH, PEAK_PATIENCE, RETURNED, SMOOTHING, is_there

DETOUR = 9
"""In the `stage` channel, while the wall is off the history's path."""
GOTO, SET_OUT = "goto", "set out"
"""The kind of event that says how a move began or ended, and the first words of the former."""
PATIENCE = 12.0  # s for a wall that comes no nearer: the loop crosses the play slowly for its last hundredths of a mm
SETTLED = 0.5  # s for which the force must have been off
RELAXING_PATIENCE = 120.0  # s, beyond the time that the travel takes
ZERO_FORCE = "zero force"
BACKED_FROM = "limit-hold"
"""The code of the only alarm in spite of which a goto may move."""


def in_words(place: float | None) -> str:
    return ZERO_FORCE if place is None else f"{place:+.4g} mm" if place else "0 mm"


@dataclass
class Move:
    """`end` is None for zero force, which is sought `within` these displacements."""

    end: float | None
    within: Range = (0.0, 0.0)
    returning: bool = False  # to the history, which then goes on
    limits: dict[str, float] = field(default_factory=dict)  # that it backs away from, each with its largest excess
    time: float = 0.0  # s at the full speed
    waited: float = 0.0
    left: float | None = None  # to the end, when the wait last began again


@dataclass
class Detour:
    """It lasts from the first `goto` until the history goes on."""

    target: float
    smooth: float  # the wall's place, without the noise that would end a wait early
    way: int = 0
    move: Move | None = None
    left_at: tuple[float, int] | None = None  # the history's place and the side, while the wall is off its path

    @property
    def relaxing(self) -> bool:
        """Whether the force leads the actuator, and the target only follows the wall."""
        return self.move is not None and self.move.end is None

    @property
    def direction(self) -> int:
        """The way that the wall should be moving: 0 once the target is there."""
        return self.way if self.move and self.move.end != self.target else 0

    def begin(self, move: Move, now: Measurements) -> None:
        ahead = -now.smooth_force if move.end is None else move.end - self.target
        self.move, self.way, self.smooth = move, 1 if ahead > 0 else -1, now.displacement

    def observe(self, measured: float, dt: float) -> None:
        self.smooth += (measured - self.smooth) * dt / (SMOOTHING + dt)

    def travel(self, step: float, dt: float) -> str | None:
        """One tick towards a displacement. Once it is over, what went wrong, which is empty if nothing did."""
        move = self.move
        assert move and move.end is not None
        if self.target != move.end:
            self.target = clamped(move.end, self.target - step, self.target + step)
            return None
        move.waited, left = move.waited + dt, abs(move.end - self.smooth)
        if is_there(move.end, self.smooth, self.way) or (left < RETURNED and move.waited > PEAK_PATIENCE):
            return ""
        if move.left is None or left < NEARER * move.left:
            move.left, move.waited = left, 0.0
        return "the wall comes no nearer" if move.waited > PATIENCE else None

    def relax(self, force_is_off: bool, speed: float, share: float, dt: float) -> str | None:
        """The same for zero force."""
        move = self.move
        assert move
        low, high = move.within
        self.target, move.time, move.waited = self.smooth, move.time + dt * share, move.waited + dt * force_is_off
        if force_is_off:
            return "" if move.waited >= SETTLED else None
        if not low <= self.smooth <= high:
            return "the wall may go no further. Check the lateral load cell"
        if move.time > RELAXING_PATIENCE + 2 * (high - low) / speed:
            return "the force does not fall. Check the lateral load cell"
        return None

    def keep_track(self, place: float, measured: float) -> None:
        """Of whether the wall is off the path of a history that stands at `place`."""
        if not self.left_at:
            if self.way * (self.target - place) > OFF_PATH and self.way * (measured - place) > 0.0:
                self.left_at = place, self.way
        elif abs(self.target - place) <= OFF_PATH and self.left_at[1] * (self.smooth - self.left_at[0]) <= OFF_PATH:
            self.left_at = None
