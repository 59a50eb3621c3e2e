"""Whether the control sensor still tells the truth, judged by witnesses that do not share its faults.

It has two: the stroke, less all that lies between it and the wall, and the transducer at the other end. A wall's
corners part as it cracks, which takes the two transducers away from the stroke in opposite directions. A beam that
slides on the wall takes both the same way. Only one that leaves the other, the stroke and their mean is accused.
"""

import math
from dataclasses import dataclass, field

from controllers.checks.corners import NEAR, NOISES, STILL, Anchor, Corner, Cracks, own_part
from controllers.checks.shape import RELEASE, CheckGroup, Finding, Findings, agreed, shrunk
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan, clamped
from controllers.sequence import Sequence

MEMORY = 1.0  # s: a difference that builds up more slowly is left to the absolute tolerance
STUCK = 2 / 3  # of `sensor_jump`
FREED = 1.5  # times what is no movement, once a transducer is accused
DROP = 0.05  # of the force, within a few ticks
UNEVEN = 0.15  # of how far the corners have parted evenly: what that adds to `sensor_tolerance`
JUMP_GROWTH, DRIFT_GROWTH = 0.03, 0.04
"""Of the amplitude so far: what a damaged wall adds to `sensor_jump`, and to a lone sensor's `sensor_tolerance`."""
TOGETHER = 3.0  # times the tolerance by which two transducers that agree may leave the stroke


@dataclass
class ControlSensor(CheckGroup):
    corners: dict[str, Corner] = field(default_factory=dict)
    by_stroke: float = 0.0  # where the stroke puts the wall's top
    top_slip: float = 0.0
    top_slip_set_aside: bool = False
    cracks: Cracks = field(default_factory=Cracks)
    accused: bool = False  # on the tick before, so that a resume does not forget it
    usual_force: float = 0.0
    primed: bool = passing(bool)
    overnight: bool = passing(lambda: True)
    usual_doubt: float = passing(float)
    usual_pin: float = passing(float)

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self.corners = {name: Corner() for name in plan.top_sensors}
        self._frame, self._unseen = sequence.frame, plan.unseen_rotation
        self._top_slip_sensor = plan.lateral.top_slip_sensor
        self.doubt = 0.0

    @property
    def usable(self) -> bool:
        """Whether the stroke can say where the wall is."""
        now = self._now
        return now.zeroed and self._sequence.proved and now.sound("force") and now.sound("stroke")

    def observe(self, waiting: bool, dt: float) -> bool:
        now = self._now
        if not (now.control_sensors and self.usable):
            self.primed = self.restless = False
            return False
        names, self._weight = self._pair(), dt / (MEMORY + dt)
        readings = [now.values[now.index[name]] - self.corners[name].offset for name in names]
        self.restless = len(names) == 1  # with no witness, what is lost between two looks goes to the wall
        if not names:
            return False
        if not self.primed:  # the wall may have moved meanwhile
            self.by_stroke = readings[-1] - self.corners[names[-1]].base
        # A lone sensor's fault can hide in the play, so it is not cleared there.
        hidden = not self.primed or (len(names) == 1 and abs(now.force) <= now.contact)
        accused = self.accused = any(name in now.doubted for name in names) or (self.accused and hidden)
        self._knocked = 0.0
        bases = [self.corners[name].base for name in names]
        self._place_wall(readings[0] - bases[0], readings[-1] - bases[-1], learning=not accused)
        offs = [reading - self.by_stroke for reading in readings]
        if not accused:
            offs = self._allow_for_cracks(names, offs)
        self._stuck: list[Finding] = []
        self._jumped: list[Finding] = []
        self._drifted: list[Finding] = []
        self._opposite: list[Finding] = []
        self._together: list[tuple[str, float, float, str]] = []
        unwitnessed = self.corners[names[0]].unwitnessed
        self._lone = (names[0], offs[0] + unwitnessed) if unwitnessed and len(names) == 1 else None
        return self._weigh(names, offs, accused) or bool(self._knocked or self._lone)

    def stuck(self) -> Findings:
        return self._stuck

    def jumped(self) -> Findings:
        return self._jumped

    def drifted(self) -> Findings:
        return self._drifted

    def uneven(self) -> Findings:
        """A slow drift passes for cracks. But cracks move the other end too, as any sensor there shows."""
        if self._lone:
            now, (name, off) = self._now, self._lone
            tolerance = self._plan.safety.sensor_tolerance + DRIFT_GROWTH * max(self.cracks.furthest)
            for other, corner in self.corners.items():
                if other != name and now.sound(other) and other not in now.set_aside and other not in now.astray:
                    offs = [off, now.values[now.index[other]] - corner.offset - self.by_stroke]
                    yield name, own_part(offs, 0, self.doubt), tolerance, other

    def apart_from_stroke(self) -> Findings:
        return self._together

    def far_from_stroke(self) -> Findings:
        return [(name, off, TOGETHER * tolerance, other) for name, off, tolerance, other in self._together]

    def opposite(self) -> Findings:
        return self._opposite

    def top_slip_knocked(self) -> Findings:
        return [(self._top_slip_sensor or "", self._knocked, 0.0)] if self._knocked else ()

    def accept(self, code: str, channel: str) -> bool:
        now = self._now
        for name in self._pair() if code in ("frame-soft", "control-adrift") else [channel]:
            corner = self.corners[name]
            corner.offset += shrunk(now.values[now.index[name]] - corner.offset - self.by_stroke, self.doubt)
            corner.base = corner.unwitnessed = 0.0
            now.trust(name)
        self.start_afresh()
        return True

    def start_afresh(self) -> None:
        self.accused = self.primed = self.overnight = False

    def _pair(self) -> list[str]:
        """The control sensors that have a reading; then, for a single one, its witness."""
        now, other = self._now, self._plan.lateral.opposite_sensor
        names = list(now.control_sensors)
        if len(names) == 1 and other and other != names[0] and other not in now.set_aside:
            names.append(other)
        if now.screen.void or now.screen.faults or now.given_up:
            return [
                name
                for name in names
                if (i := now.index[name]) not in now.screen.faults and now.values[i] == now.values[i]
            ]
        return names

    def _place_wall(self, first: float, second: float, learning: bool) -> None:
        """`first` and `second` are where the two ends put the wall, or both where a lone transducer does."""
        now, frame = self._now, self._frame
        if self._top_slip_sensor and not self.top_slip_set_aside and now.sound(self._top_slip_sensor):
            self.top_slip = now.values[now.index[self._top_slip_sensor]]
        pin = self._pin = now.stroke - now.rotation * self._sequence.lever - self.top_slip
        if frame.first_loss is None:
            frame.first_loss = pin - first
        turning = self._turning = self._unseen * min(abs(self._sequence.believed.top), abs(pin - frame.first_loss))
        # One reading that is too small for a spike does not show that the pins bear.
        contact = now.contact if abs(now.smooth_force) > now.contact / 2 else 3 * now.contact
        low, high, doubt = frame.wall(pin, now.force, contact)
        # Within the clearance the wall may be anywhere. It is taken to have moved if all that is on it says so.
        place = clamped(self.by_stroke + agreed(first - self.by_stroke, second - self.by_stroke), low, high)
        off = agreed(first - place, second - place)
        if abs(agreed(off, self.top_slip)) > self._plan.safety.sensor_jump + doubt + turning:
            self._knocked, self.top_slip, self.top_slip_set_aside = self.top_slip, 0.0, True
            self._place_wall(first, second, learning)
            return
        if learning and frame.is_new(now.force, now.contact) and abs(now.force) > contact:
            frame.learn(pin, now.force, place + off, turning)
            place, _, doubt = frame.wall(pin, now.force, now.contact)
        self.by_stroke, self._frame_doubt, self.doubt = place, doubt, doubt + turning

    def _allow_for_cracks(self, names: list[str], offs: list[float]) -> list[float]:
        """Put down to the wall what a wall can do. Returns what is left."""
        now, corners, plan = self._now, [self.corners[name] for name in names], self._plan
        top, height = now.displacement, plan.geometry.wall_height
        if self.cracks.may_open(top, height):
            witnessed = names[-1] not in now.control_sensors
            return self.cracks.on_new_ground(corners, offs, self.doubt, top, height, witnessed)
        if not self._frame.is_new(now.force / NEAR, now.contact):
            for corner in corners:
                corner.base = corner.usual if corner.usual == corner.usual else corner.base
        if len(offs) == 2 or not self.cracks.unspent or top != top:
            return offs
        travel, doubt = abs(top - self._sequence.believed.top), self.doubt + plan.safety.sensor_tolerance / 2
        return [self.cracks.on_the_way_back(corners[0], offs[0], doubt, travel)]

    def _weigh(self, names: list[str], offs: list[float], accused: bool) -> bool:
        """Work out the findings. False if there are none worth a look."""
        now, doubt, corners = self._now, self.doubt, [self.corners[name] for name in names]
        if not self.primed:
            # What has come between two runs is judged as a jump.
            # The force that has gone meanwhile has let the beam turn. A witness shows how far, and needs no allowance.
            if accused or not self.overnight or len(names) == 2:
                self.usual_force = now.force
            kept, self.overnight = accused or self.overnight, False
            self.primed, self.usual_doubt, self.usual_pin = True, doubt, self._pin
            for corner in self.corners.values():
                corner.anchor, corner.place, corner.usual = None, math.nan, corner.usual if kept else math.nan
        sudden, missed, against, largest = [], [], [], 0.0
        for n, corner in enumerate(corners):
            off = offs[n]
            if corner.usual != corner.usual:
                corner.usual = off
            reading = self.by_stroke + off + corner.offset
            if corner.place != corner.place:
                corner.place = reading
            sudden.append(off - corner.usual)
            against.append(agreed(reading - corner.place, self.usual_pin - self._pin))
            missed.append(self._missed(names[n], off, offs[-1 - n] if len(offs) == 2 else None))
            largest = max(largest, abs(off) - doubt, abs(sudden[n]), abs(missed[n]), abs(against[n]))
        safety = self._plan.safety
        if worth_a_look := largest > min(safety.sensor_jump, safety.sensor_tolerance) * RELEASE * STUCK:
            self._find(names, offs, sudden, missed, against)
        if not accused:
            for corner, off, change in zip(corners, offs, sudden, strict=True):
                corner.usual += change * self._weight
                corner.place += (self.by_stroke + off + corner.offset - corner.place) * self._weight
            self.usual_pin += (self._pin - self.usual_pin) * self._weight
            self.usual_doubt += (doubt - self.usual_doubt) * self._weight
            self.usual_force += (now.force - self.usual_force) * self._weight
        return worth_a_look

    def _missed(self, name: str, off: float, other: float | None) -> float:
        """How far the wall has moved, by all that can tell, since this transducer last did."""
        now, corner, by_stroke = self._now, self.corners[name], self.by_stroke
        reading, anchor = by_stroke + off + corner.offset, corner.anchor
        moved = abs(reading - anchor.reading) if anchor else math.inf
        if name in now.doubted:  # its own noise must not clear it, however long the hold
            free = moved > FREED * (STILL + NOISES * now.screen.noise_of(name))
        else:  # in a brittle drop a crack can hold one corner still while the rest of the wall leaps
            cracking = abs(now.force) < (1 - DROP) * abs(now.smooth_force) - 3 * now.contact
            free = cracking or (moved > STILL and moved > NOISES * now.screen.noise_of(name))
        if free or not anchor:
            corner.anchor = Anchor(reading, self._pin, by_stroke, by_stroke + (other or 0.0), self._frame_doubt)
            return 0.0
        missed = agreed(by_stroke - anchor.by_stroke, self._pin - anchor.pin)
        if other is None:
            return shrunk(missed, abs(self._frame_doubt - anchor.doubt))
        return agreed(missed, by_stroke + other - anchor.other)

    def _find(
        self, names: list[str], offs: list[float], sudden: list[float], missed: list[float], against: list[float]
    ) -> None:
        now, safety, doubt = self._now, self._plan.safety, self.doubt
        # A wall that sheds load stops rocking, which turns the beam at a stroke.
        shed = min(1.0, 4 * abs(now.force - self.usual_force) / (abs(now.force) + 1))
        sudden_doubt = abs(doubt - self.usual_doubt) + self._turning * shed
        springing = (self._turning + safety.sensor_jump) * shed if abs(now.force) < abs(self.usual_force) else 0.0
        amplitude, paired = max(self.cracks.furthest), len(names) == 2
        jump = safety.sensor_jump + min(JUMP_GROWTH * amplitude, safety.sensor_jump)
        damage = UNEVEN * abs(self.corners[names[0]].parted) if paired else DRIFT_GROWTH * amplitude
        if paired and self._unseen:  # which hides how far the corners have parted
            damage += DRIFT_GROWTH / 2 * amplitude
        # A mean is out by half as much as one of its sensors.
        tolerance = safety.sensor_tolerance * (len(now.control_sensors) if paired else 1) + damage
        for n, name in enumerate(names):
            drift, leap = own_part(offs, n, doubt), own_part(sudden, n, sudden_doubt)
            # However little is known of the beam's rotation, a wall does not go against its actuator.
            leap = max(leap, shrunk(against[n], springing), key=abs)
            if paired and offs[n] * offs[1 - n] > 0 and abs(offs[n]) > 2 * abs(offs[1 - n]):
                # What it drifted while the corners were parting has been put down to the other end.
                drift = shrunk(offs[0] + offs[1], 2 * doubt)
            if name in now.control_sensors:
                # A noisy transducer moves further unseen, and from an anchor that is noisy too.
                hidden = 2 * max(0.0, NOISES * now.screen.noise_of(name) - STILL)
                self._stuck.append((name, missed[n], STUCK * safety.sensor_jump + hidden))
                self._jumped.append((name, leap, jump))
                if abs(leap) <= RELEASE * jump or abs(drift) < tolerance:  # one cause, one alarm
                    self._drifted.append((name, drift, tolerance))
            elif max(abs(drift), abs(leap)) > max(jump, tolerance):
                now.trust(name, False)
                self._opposite.append((name, max(drift, leap, key=abs), tolerance, names[0]))
        if paired:
            self._together.append((names[0], shrunk(agreed(*offs), doubt), tolerance, names[1]))
