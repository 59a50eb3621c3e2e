"""A person at a pump closes a loop too, and goes on pumping for as long as the screen says so."""

import math
from dataclasses import dataclass, field

from controllers.checks.corners import CRACKING, LONGEST_STEP, NEAR, STILL, UNCRACKED
from controllers.checks.shape import CheckGroup, Findings, agreed, shrunk
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan, clamped
from controllers.sequence import Sequence, Stage
from controllers.steady import SteadyReading

LEAST_MOVE = 0.004  # mm
UNKNOWN_PUSH = 15.0  # kN that move any wall by more than that, until this one has shown its stiffness
LEAST_PUSH = 2.0  # kN
DROP = 0.05  # of the force, within a few ticks
QUICKEST = 10.0  # mm/s
LEAST_GAIN = 0.1  # kN
SETTLING = 0.3  # s
PATIENCE = 30.0  # s


@dataclass
class HandControlSensor(CheckGroup):
    """With no stroke, the control sensor has the other end and the load cell as its witnesses."""

    offset: float = 0.0  # between the two ends: what cracks, or the operator, account for
    furthest: list[float] = field(default_factory=lambda: [0.0, 0.0])  # negative, then positive
    pair: list[str] = field(default_factory=list)  # the two ends that the offset is of
    before: float = 0.0  # what was left of that difference before this ground
    names: list[str] = passing(list)
    steady: list[SteadyReading] = passing(list)
    then: list[list[float]] = passing(list)  # the force and the other end, when each last moved
    last: list[float] = passing(list)
    knocked: float = passing(float)  # the sum of the control sensor's steps
    best: list[float] = passing(list)  # the way, the displacement and the force, when the wall was furthest that way

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._others = plan.hand_witnesses

    def observe(self, waiting: bool, dt: float) -> bool:
        now, sequence = self._now, self._sequence
        names = [*now.control_sensors, *(name for name in self._others if name not in now.set_aside)]
        names = [n for n in dict.fromkeys(names) if now.values[now.index[n]] == now.values[now.index[n]]][:2]
        if not (now.zeroed and names and now.displacement == now.displacement) or sequence.stage > Stage.HISTORY:
            self.names = []
            return False
        readings = self._readings = [now.values[now.index[name]] for name in names]
        if names != self.names:
            self.names, self.steady, self.then, self.best = (
                names,
                [SteadyReading() for _ in names],
                [[] for _ in names],
                [],
            )
            self.last, self.knocked = [], 0.0
        if len(names) == 2 and names != self.pair:
            self.pair, self.offset, self.before = names, (readings[0] - readings[1]) * bool(self.pair), 0.0
        cracking = abs(now.force) < (1 - DROP) * abs(now.smooth_force) - 3 * now.contact
        for n, name in enumerate(names):
            least = STILL if name in now.doubted else LEAST_MOVE
            if self.steady[n].changes(readings[n], now.screen.noise_of(name), least, dt) or cracking:
                self.then[n] = [now.smooth_force, readings[-1 - n]]
        self._watch_for_a_knock(readings, cracking, dt)
        if len(names) == 2 and not now.doubted:
            self._allow_for_cracks(cracking, dt)
        self._way = sequence.progress.direction if sequence.stage is Stage.HISTORY else 0
        return True

    def stuck(self) -> Findings:
        now, jump = self._now, self._plan.safety.sensor_jump
        for n, name in enumerate(self.names):
            if name not in now.control_sensors:
                continue
            force, other = self.then[n]
            if len(self.names) == 2:
                yield name, self._readings[-1 - n] - other, jump, f"{self.names[-1 - n]} has moved"
            elif (pushed := (now.smooth_force - force) * self._way) > LEAST_PUSH:
                secant = force / other if abs(other) > jump / 2 else 0.0
                stiffness = max(self._sequence.progress.stiffest, secant) or UNKNOWN_PUSH / jump
                tolerance = jump / 3 if force * self._way > 0 and secant else jump  # a wall unloads more stiffly
                yield name, pushed / stiffness, tolerance, f"the force has changed by {pushed:.0f} kN"

    def jumped(self) -> Findings:
        return [(self.names[0], self.knocked, self._plan.safety.sensor_jump)]

    def backwards(self) -> Findings:
        now, way = self._now, self._way
        if not (way and self.best and self.best[0] == way) or way * (now.displacement - self.best[1]) > 0:
            self.best = [way, now.displacement, now.smooth_force]
        self.best[2] = way * min(way * self.best[2], way * now.smooth_force)
        if way * (now.smooth_force - self.best[2]) > LEAST_PUSH and way * now.smooth_force > 0:
            yield self.names[0], now.displacement - self.best[1], self._plan.safety.sensor_jump

    def apart(self) -> Findings:
        if len(self.names) == 2 and not self._other_stands():
            yield self.names[0], self._apart, self._plan.safety.sensor_tolerance, self.names[1]

    def opposite_stuck(self) -> Findings:
        if len(self.names) == 2 and self._other_stands():
            self._now.trust(self.names[1], False)
            yield self.names[1], self._readings[0] - self.then[1][1], 0.0, self.names[0]

    def accept(self, code: str, channel: str) -> bool:
        self.offset += self._apart if len(self.names) == 2 else 0.0
        self.names, self.knocked, self.before = [], 0.0, 0.0
        return True

    @property
    def _apart(self) -> float:
        return self._readings[0] - self._readings[1] - self.offset

    def _other_stands(self) -> bool:
        moved = abs(self._readings[0] - self.then[1][1]) > self._plan.safety.sensor_jump
        pushed = abs(self._now.smooth_force - self.then[1][0]) > LEAST_PUSH  # or else it is this one that wanders
        return moved and pushed and self.names[1] not in self._now.control_sensors

    def _watch_for_a_knock(self, readings: list[float], cracking: bool, dt: float) -> None:
        """No pump makes a step, and a wall that does sheds its load."""
        steps = [new - old for new, old in zip(readings, self.last or readings, strict=True)]
        step, self.last = steps[0] - agreed(steps[0], steps[-1]) * (len(steps) - 1), readings
        if abs(step) > max(self._plan.safety.sensor_jump, QUICKEST * dt):
            self.knocked += step
        if cracking and self.names[0] not in self._now.doubted:
            self.knocked = 0.0

    def _allow_for_cracks(self, cracking: bool, dt: float) -> None:
        """On new ground each end may go its own way, and in a brittle drop it may leap."""
        middle = sum(self._readings) / 2
        known = max(self.furthest[middle > 0], UNCRACKED * self._plan.geometry.wall_height)
        self.furthest[middle > 0] = max(self.furthest[middle > 0], abs(middle))
        if abs(middle) < NEAR * known and not cracking:  # a sensor that has crept before gains nothing from new ground
            self.before += (self._apart - self.before) * dt / (SETTLING + dt)
        most = math.inf if cracking else 2 * CRACKING * clamped(abs(middle) - known, 0.0, LONGEST_STEP)
        self.offset += clamped(shrunk(self._apart - self.before, STILL), -most, most)


@dataclass
class HandJacks(CheckGroup):
    """Nothing shows whether anyone is pumping. So a reading that does not answer is only said, and for long enough."""

    best: dict[str, tuple[float, float, float]] = passing(dict)  # the way asked, the furthest reading, and s since

    def observe(self, waiting: bool, dt: float) -> bool:
        now, plan, sequence, ways = self._now, self._plan, self._sequence, {}
        if plan.lateral.by_hand and sequence.stage >= Stage.UNLOAD_LATERAL and abs(now.force) >= sequence.released:
            ways["force"] = -math.copysign(1, now.smooth_force)
        if plan.vertical_by_hand and (way := -1 if sequence.stage is Stage.UNLOAD_VERTICAL else sequence.axial_way):
            ways |= {plan.channels[index].name: way for index in now.vertical_force_index}
        before, self.best = self.best, {}
        for name in ways if not waiting else ():
            reading, least = now.values[now.index[name]], LEAST_GAIN + 6 * now.screen.noise_of(name)
            asked, best, since = before.get(name, (0.0, 0.0, 0.0))
            gained = asked != ways[name] or asked * (reading - best) > least  # one that only wanders soon stops gaining
            self.best[name] = (ways[name], reading, 0.0) if gained else (asked, best, since + dt)
        return bool(self.best)

    def silent_for(self, name: str) -> float:
        return self.best[name][2] if name in self.best else 0.0

    def unanswered(self) -> Findings:
        return [(name, self.silent_for(name), PATIENCE) for name in self.best]
