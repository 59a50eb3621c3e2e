"""Whether the lateral actuator does what it is told, and whether that brings the wall to its target."""

import math
from dataclasses import dataclass

from controllers.checks.shape import YES, Bound, CheckGroup, Findings
from controllers.memory import passing, unknown
from controllers.sequence import HISTORY, SLOWEST_UNLOADING, Stage
from controllers.servo import COMMAND_GAIN, beyond

FORCE_LIMIT = 0.98  # of the force range
OVERTRAVEL = 0.5  # mm beyond the stroke range
REMARKED_OFFSET, MOST_OFFSET = 0.15, 0.5  # mm between the command and the stroke, at rest
GAINED = 0.1  # mm: a wall that moves so much is doing more than slide
UNLOADING_PATIENCE = 120.0  # s, beyond the time that the travel takes


@dataclass
class LateralServo(CheckGroup):
    """It keeps an offset of its own, because the one that the loop goes on learning would take in a slow stall."""

    offset: float = passing(unknown)  # of the stroke from the command, at the start
    started_at: float = passing(float)  # the command then
    answered: list[float] = passing(list)  # command, force and top, when one of the last two last changed
    sliding_from: list[float] = passing(list)  # displacement and slip, when the wall last moved

    def observe(self, waiting: bool, dt: float) -> bool:
        self._waiting, self._starting = waiting, not waiting and self.offset != self.offset
        if self._starting:
            command = self.started_at = self._sequence.lateral.command
            self.offset = offset if math.isfinite(offset := self._now.stroke - command) else 0.0
        return True

    def bounds(self) -> list[Bound]:
        axis = self._plan.lateral
        low, high = axis.force_range  # an end of zero is no limit: the actuator only cannot pull
        return [
            ("stroke", *axis.stroke_range),
            ("force", FORCE_LIMIT * low or -math.inf, FORCE_LIMIT * high or math.inf),
        ]

    def overtravel(self) -> Findings:
        stroke = self._now.stroke
        if off := beyond(stroke, *self._plan.lateral.stroke_range):
            yield "stroke", off, OVERTRAVEL, f"{stroke:.1f} mm"

    def offset_at_rest(self) -> Findings:
        if self._waiting:
            off = self._now.stroke - self._sequence.lateral.command
            yield "stroke", off, self._plan.safety.following_error + MOST_OFFSET

    def offset_at_start(self) -> Findings:
        return [("stroke", self.offset, REMARKED_OFFSET)] if self._starting else ()

    def not_following(self) -> Findings:
        now, sequence, lateral = self._now, self._sequence, self._sequence.lateral
        off = lateral.servo.trailing(lateral.command, now.stroke - self.offset)
        tolerance = self._plan.safety.following_error
        if not abs(off) > tolerance:
            return ()
        if sequence.stage is Stage.PROVE and not sequence.proved:
            tolerance *= 2  # the proving move judges the stroke itself, and says more exactly what is wrong
        tolerance += COMMAND_GAIN * abs(lateral.command - self.started_at)
        return [("stroke", off, tolerance, f"{abs(lateral.command - now.stroke):.2f}")]

    def unanswered(self) -> Findings:
        """With the stroke given up, the force or the wall must answer the command."""
        now, sequence = self._now, self._sequence
        if now.stroke == now.stroke or now.force != now.force:
            return ()
        present = [sequence.lateral.servo.slowest, now.smooth_force, now.top]
        if not self.answered or abs(present[1] - self.answered[1]) > 1 or abs(present[2] - self.answered[2]) > GAINED:
            self.answered = present
        tolerance = self._plan.safety.following_error + sequence.frame.most_play
        return [("command", present[0] - self.answered[0], tolerance, f"{now.force:+.0f} kN")]

    def wall_behind(self) -> Findings:
        error = self._sequence.lateral.error
        return [("displacement", error, 2 * self._sequence.may_trail)] if abs(error) > GAINED else ()

    def correction(self) -> Findings:
        """The loop stops at its bound. What it would need is that, and all that the wall is still short by."""
        lateral, most = self._sequence.lateral, 0.999 * self._plan.lateral.max_correction
        if not abs(lateral.unexplained) > most:
            return ()
        return [("displacement", lateral.unexplained + math.copysign(lateral.error, lateral.unexplained), most)]

    def out_of_stroke(self) -> Findings:
        sequence = self._sequence
        return [("stroke", YES, 0.0)] if sequence.lateral.beyond and sequence.stage is HISTORY else ()

    def sliding(self) -> Findings:
        now = self._now
        if not now.slip_sensor or self._sequence.stage is not HISTORY:
            self.sliding_from = []
            return ()
        if not self.sliding_from or abs(now.displacement - self.sliding_from[0]) > GAINED:
            self.sliding_from = [now.displacement, now.base_slip]
        return [(now.slip_sensor, now.base_slip - self.sliding_from[1], 0.9 * self._plan.lateral.max_correction)]

    def not_unloading(self) -> Findings:
        sequence = self._sequence
        if sequence.stage is HISTORY:
            return ()
        patience = UNLOADING_PATIENCE + 2 * sequence.cycling.furthest / SLOWEST_UNLOADING
        late = sequence.stage is Stage.UNLOAD_LATERAL and sequence.stage_time > patience
        return [("force", YES, 0.0)] if sequence.lateral.beyond or late else ()

    def at_force_limit(self) -> Findings:
        force, (low, high) = self._now.force, self._plan.lateral.force_range
        limit = FORCE_LIMIT * (high if force > 0 else -low)
        return [("force", force, limit)] if abs(force) > limit > 0 else ()

    def accept(self, code: str, channel: str) -> bool:
        lateral = self._sequence.lateral
        if code == "lateral-following":
            self.offset = self._now.stroke - lateral.command
        self.answered, self.sliding_from = [], []
        return code != "command-far-off"
