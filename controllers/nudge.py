"""The proof that a lateral force of zero has been measured: a cell that has died reads zero too.

The actuator goes a little way back towards the force that it has just taken off, until the reading rises, and returns
until it falls. A reading that fades or wanders may do one of the two, but not both.
"""

from dataclasses import dataclass

from controllers.lateral import LateralLoop
from controllers.measurements import Measurements

ANSWER, NOISES = 0.1, 3.0  # kN, and standard deviations of the cell's noise
DEEPER = 1.5  # times that, for the first half of a test, so that the second has room
TRAVEL, MOST_TRAVEL = 0.2, 0.7  # mm of the wall's
SPEEDS = (0.02, 0.2)  # mm/s, at first and once it is plainly crossing the play
RISING = 1.0  # s


def least_answer(now: Measurements) -> float:
    """A change of the smoothed lateral force that is not noise."""
    return ANSWER + NOISES * now.screen.noise_of("force")


@dataclass
class Nudge:
    """`command`, `place` and `force` are from the start of the half that it is in."""

    way: float
    command: float
    place: float
    force: float
    slack: float  # mm that the wall may need, by how slack it has been
    pushed: float = 0.0  # mm, once the reading has risen
    done: bool = False
    silent_for: float = 0.0  # mm that the wall has gone without an answer, once that is too far

    def step(self, now: Measurements, lateral: LateralLoop, stiffness: float, play: float) -> None:
        """`stiffness` is the least that the wall is likely to have, or 0 if it has not been pushed."""
        answer, out = least_answer(now), self.way * (lateral.command - self.command)
        if self.pushed:
            self.force = self.way * min(self.way * self.force, self.way * now.smooth_force)
            needed = most = self.pushed + TRAVEL
            gone = out
        else:
            answer *= DEEPER
            needed = TRAVEL + 3 * answer / stiffness if stiffness > 0 else MOST_TRAVEL  # it is undamaged
            most, gone = max(min(needed, MOST_TRAVEL), self.slack), out - play
            if now.control_sensors and now.top == now.top and self.place == self.place:
                gone = max(gone, self.way * (now.top - self.place))
        if self.way * (now.smooth_force - self.force) > answer and not self.silent_for:
            self.done, self.pushed = bool(self.pushed), max(out, SPEEDS[0])
            self.way, self.command, self.force = -self.way, lateral.command, now.smooth_force
        elif gone < most and not self.silent_for:
            before = lateral.command
            lateral.creep(before + self.way, min(SPEEDS[0] + out / RISING, SPEEDS[1]))
            self.done = lateral.command == before  # at the end of its stroke
        elif abs(lateral.command - lateral.servo.slowest) < 0.01:
            # A wall that is too soft for so small a move says nothing against the cell.
            self.done, self.silent_for = needed > most, 0.0 if needed > most else max(gone, most)
