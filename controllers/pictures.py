"""Decides on which tick each camera takes a picture, and whether the history waits for it."""

import math
from dataclasses import InitVar, dataclass, field

from controllers import picture_rules as why
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.picture_rules import PictureRule
from controllers.plan import Plan
from controllers.sequence import HISTORY, SLACK, Sequence, Stage

AWAY = 0.02  # mm beyond the noise that the wall must have gone, before its return to zero counts
SETTLING = (3.0, 1.0)  # times the servo's lag at least, and s at most, for the wall to come to rest
NOISES = 8.0  # standard deviations
NO_FORCE = 0.1  # of the force at which the pins bear: a push that is only taken off comes no nearer to zero


@dataclass
class Camera:
    wanted: list[str] = field(default_factory=list)  # the reasons for its next picture
    busy: int = 0  # ticks
    stands: int = 0  # ticks for which the history has yet to stand for its last picture
    stood: int = 0  # and for which it has stood for its next
    settled: int = 0  # of those, with the wall at its target
    moved: int = 0  # the sign of the displacement, once it has left zero
    since: float = 0.0  # s of the history, from the last picture that was due by the clock
    mark: int | None = None  # the multiple of its travel at which the last was due


@dataclass
class Pictures:
    """Call `waits` before a tick's moves, `observe` after them, and `shoot` on every tick."""

    plan: InitVar[Plan]
    now: InitVar[Measurements]
    sequence: InitVar[Sequence]
    passed: list[str] = field(default_factory=list)  # the moments that come only once in a test
    cameras: dict[str, Camera] = passing(dict)
    pushed: int = passing(int)  # the sign of the force, once it has left zero
    astray: bool = passing(bool)  # a detour has changed the force, and the history has not yet made that good

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        self._plan, self._now, self._sequence = plan, now, sequence
        self.cameras = {rule.name: Camera() for rule in plan.triggers}
        self.shots: list[tuple[str, str]] = []  # each trigger with its reasons, for the caller to empty

    def want(self, rule: PictureRule, reason: str) -> None:
        if reason not in (wanted := self.cameras[rule.name].wanted):
            wanted.append(reason)

    def waits(self, unloading: bool) -> bool:
        """Whether the rig is to stand still on this tick of a running test. `unloading` for a reason never waits."""
        stage, plan = self._sequence.stage, self._plan
        if moment := self._first_time(stage):
            for rule in plan.triggers:
                if moment == why.REFERENCE or moment in rule.at:
                    self.want(rule, moment)
        if unloading or stage not in (Stage.LOAD, HISTORY, Stage.UNLOAD_LATERAL):
            return False
        if stage is not Stage.LOAD and not plan.lateral.servo:
            return False  # a person at a pump cannot be made to
        for rule in plan.triggers:
            camera = self.cameras[rule.name]
            if camera.stands or (camera.wanted and self._standing_time(rule)):
                return True
        return False

    def observe(self, stage: Stage, advanced: bool) -> None:
        """`stage` is the one that the tick began in."""
        if stage is not HISTORY and stage is not Stage.UNLOAD_LATERAL:
            return
        off_path = self._sequence.mover.off_path
        self.astray |= off_path
        sound = advanced and not self._now.doubted and not off_path
        reached = [why.PEAK] * self._sequence.cycling.at_peak + [why.ZERO_FORCE] * (sound and self._force_is_back())
        for rule in self._plan.triggers:
            camera = self.cameras[rule.name]
            for reason in reached:
                if reason in rule.at:
                    self.want(rule, reason)
            if stage is HISTORY:
                if sound and why.ZERO_DISPLACEMENT in rule.at and self._wall_is_back(rule, camera):
                    self.want(rule, why.ZERO_DISPLACEMENT)
                self._keep_count(rule, camera)

    def shoot(self) -> None:
        period = self._plan.period
        for rule in self._plan.triggers:
            camera = self.cameras[rule.name]
            camera.busy, camera.stands = camera.busy and camera.busy - 1, camera.stands and camera.stands - 1
            if camera.wanted and self._at_rest(rule, camera) and not camera.busy:
                self.shots.append((rule.name, "+".join(camera.wanted)))
                camera.stands = ticks_for(self._standing_time(rule), period)
                camera.busy = max(2 * ticks_for(rule.width, period), ticks_for(rule.wait, period))
                camera.wanted, camera.stood, camera.settled = [], 0, 0

    def _at_rest(self, rule: PictureRule, camera: Camera) -> bool:
        """A wall that trails its target goes on for a moment after the history has stopped."""
        plan, sequence = self._plan, self._sequence
        if not (rule.wait and plan.lateral.servo and HISTORY <= sequence.stage <= Stage.UNLOAD_LATERAL):
            return True
        there = sequence.stage is not HISTORY or abs(sequence.target - self._now.displacement) < self._away()
        camera.stood, camera.settled = camera.stood + 1, camera.settled + 1 if there else 0
        lags, longest = SETTLING
        return camera.settled * plan.period > lags * plan.lateral.lag or camera.stood * plan.period > longest

    def _away(self) -> float:
        now = self._now
        return AWAY + NOISES * max(map(now.screen.noise_of, now.control_sensors or ("stroke",)))

    def _first_time(self, stage: Stage) -> str | None:
        fresh = stage is Stage.LOAD and not self._now.zeroed
        begins = stage is HISTORY and not self._sequence.cycling.elapsed
        moment = why.REFERENCE if fresh else why.LOADED if begins else None
        if moment is None or moment in self.passed:
            return None
        self.passed = [*self.passed, moment]
        return moment

    def _standing_time(self, rule: PictureRule) -> float:
        """All others are compared with the pictures before the history, so those are always of a wall at rest."""
        wanted = self.cameras[rule.name].wanted
        return rule.busy if why.REFERENCE in wanted or why.LOADED in wanted else rule.wait

    def _force_is_back(self) -> bool:
        """The unloading has ended once it nudges the wall to test the cell, and that nudge is no new push."""
        now, nudging = self._now, self._sequence.nudge is not None
        if self.astray and self._sequence.stage is not HISTORY:
            self.astray, self.pushed = False, 0
        elif self.astray:  # a zero that it passes meanwhile has had its picture
            way = self._sequence.progress.direction
            self.astray = way * self.pushed >= 0 and way * now.force <= now.contact
        elif not (self.pushed or nudging):
            least = max(now.contact, SLACK * max(self._sequence.cycling.envelope.peak))
            if abs(now.smooth_force) > least and now.force * now.smooth_force > 0:
                self.pushed = 1 if now.force > 0 else -1
        elif self.pushed and (nudging or self.pushed * now.force <= NO_FORCE * now.contact):
            self.pushed = 0
            return True
        return False

    def _wall_is_back(self, rule: PictureRule, camera: Camera) -> bool:
        """The target counts where the history waits at zero, or turns back or ends there with the wall short."""
        wall, side, cycling = self._now.displacement, camera.moved, self._sequence.cycling
        target = cycling.progress.target if self._plan.lateral.servo else wall
        if not side:
            away = self._away()
            camera.moved = 1 if min(wall, target) > away else -1 if max(wall, target) < -away else 0
            return False
        turns = side * target < AWAY and (cycling.complete or side * cycling.progress.leg.end > 0)
        back = side * wall <= 0 or (self._plan.lateral.servo and (turns or (rule.wait > 0 and side * target <= 0)))
        camera.moved = 0 if back else side
        return back

    def _keep_count(self, rule: PictureRule, camera: Camera) -> None:
        if rule.interval:
            camera.since += self._plan.period
            if camera.since >= rule.interval - 1e-9:
                camera.since -= rule.interval
                self.want(rule, why.TIME)
        if rule.travel and math.isfinite(steps := self._now.displacement / rule.travel) and not self._now.doubted:
            if camera.mark is None:
                camera.mark = round(steps)
            elif gone := math.trunc(steps - camera.mark):
                camera.mark += gone
                self.want(rule, why.TRAVEL)


def ticks_for(seconds: float, period: float) -> int:
    return math.ceil(seconds / period - 1e-9)
