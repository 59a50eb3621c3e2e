"""What lies between the lateral actuator and the wall: play, bedding and flex, as this run has measured them.

The loss is the load pin's place less the wall's. A frame is elastic, so its loss depends on the force alone. It is
noted each time that the force passes its largest so far, and from then on the stroke is a witness of the wall that
does not rest on the rig file's figures.
"""

import math
from bisect import bisect
from dataclasses import InitVar, dataclass, field

from controllers.measurements import StrokeSensor
from controllers.plan import Plan, clamped

MOST_PLAY = 2.5  # mm, unless the rig file states more than half of that
SOFTEST = 3.0  # times the stated flex
BEDDING = (0.01, 50.0)  # mm/kN at most, up to so many kN
WALL_SHARE = 0.15  # the least of a push that even a very stiff wall takes
SPACING = 1.25  # between the forces of two points that are kept
SCATTER = 0.02  # mm

Point = tuple[float, float, float, float]
"""The force's size; the loss and the pin's place, both positive in the force's direction; and the doubt in the loss."""


@dataclass
class FrameModel:
    """Each pair is for a negative force, then for a positive one. The last point of a side is its largest force."""

    plan: InitVar[Plan]
    points: tuple[list[Point], list[Point]] = field(default_factory=lambda: ([], []))
    first_loss: float | None = None  # with no force on, somewhere within the play

    def __post_init__(self, plan: Plan) -> None:
        self._axis = plan.lateral
        self.most_play = max(MOST_PLAY, 2 * plan.lateral.backlash)
        self.measure_play()

    def measure_play(self) -> None:
        """`play` is as measured, or else as stated. Call when the points have changed."""
        self.play = max(0.0, self._at_contact(1) - self._at_contact(0)) if all(self.points) else self._axis.backlash

    def wall(self, pin: float, force: float, contact: float) -> tuple[float, float, float]:
        """The least and the most that the wall's place can be, and a further doubt either way."""
        size, points = abs(force), self.points[force > 0]
        if size <= contact or not points:
            pin -= self._axis.flex(force)
            return pin - self._at_contact(1), pin - self._at_contact(0), 0.0
        after = bisect(points, (size,))
        if 0 < after < len(points):
            (force_1, loss_1, _, doubt_1), (force_2, loss_2, _, doubt_2) = points[after - 1], points[after]
            share = (size - force_1) / (force_2 - force_1)
            loss, doubt = loss_1 + (loss_2 - loss_1) * share, doubt_1 + (doubt_2 - doubt_1) * share
        else:
            known, loss, _, doubt = points[after - 1 if after else 0]
            loss += (size - known) / self._axis.frame_stiffness[force > 0]
        place = pin - loss if force > 0 else pin + loss
        return place, place, doubt

    def is_new(self, force: float, contact: float) -> bool:
        points = self.points[force > 0]
        return abs(force) > (points[-1][0] if points else contact)

    def learn(self, pin: float, force: float, wall: float, doubt: float) -> None:
        """Note the loss at a force that `is_new`. Only as much is believed as a frame could do."""
        sign, size, points = math.copysign(1, force), abs(force), self.points[force > 0]
        loss, pin = sign * (pin - wall), sign * pin
        if len(points) > 1 and size < points[-2][0] * SPACING + 1:
            points.pop()
        if points:
            known, known_loss, known_pin, known_doubt = points[-1]
            slope, bedded = BEDDING
            most = SOFTEST * (size - known) / self._axis.frame_stiffness[force > 0]
            most += slope * (min(size, bedded) - min(known, bedded)) + doubt
            most = min(most, (1 - WALL_SHARE) * max(0.0, pin - known_pin))
            loss = clamped(loss, known_loss - known_doubt - SCATTER, known_loss + most + SCATTER)
        points.append((round(size, 3), round(loss, 4), round(pin, 4), round(doubt, 4)))
        self.measure_play()

    def as_sensor(self, lever: float, reading: float) -> StrokeSensor:
        """A straight line for each side, which never makes the frame softer than it was found."""
        losses, play = [self._at_contact(0), self._at_contact(1)], self._axis.backlash
        compliances = [0.0, 0.0]
        for side, points in enumerate(self.points):
            sign = 2 * side - 1
            if not points:
                losses[side] = losses[1 - side] + sign * play if self.points[1 - side] else self.first_loss or 0.0
                continue
            slopes = [(loss - sign * losses[side]) / size for size, loss, *_ in points if size >= points[-1][0] / 2]
            compliances[side] = max(0.0, min(slopes))
        return StrokeSensor((min(losses), losses[1]), (compliances[0], compliances[1]), lever, reading)

    def _at_contact(self, side: int) -> float:
        """The loss when the pin just bears on this side, or the most that it can be."""
        sign = 2 * side - 1
        if points := self.points[side]:
            size, loss, _, _ = points[0]
            return sign * (loss - size / self._axis.frame_stiffness[side])
        return (self.first_loss or 0.0) + sign * self.most_play
