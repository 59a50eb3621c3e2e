"""The wall in its rig. Given the actuators, it finds its own equilibrium.

Nothing here comes from the controller's statics: moments are summed force by force in the laboratory's
coordinates, so a mistake in the balance law shows up as a moment in the plant.
"""

import math
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any

from simulators.hydraulics import ActuatorProperties, Servo
from simulators.roots import rising_root
from simulators.wall import TOP_JOINT_STIFFNESS, Wall, WallProperties

SUPPLY_PRESSURE = 21.0  # MPa
WORKING_PRESSURE = 7.0  # the least at which the servos still follow
PIN_DRAG = 0.25  # kN that the load pin carries while it crosses its clearance
BLEED = 10.0  # kN s/mm: how a depressurised lateral actuator gives way
VISCOSITY = 0.01
"""Share of the shear strength for each mm/s. It gives a snap-through a duration, as mass would."""
SHORTEST_STEP, LONGEST_STEP = 1e-4, 0.02  # s
COLLAPSE_SPEED = 25.0  # mm/s under the full axial load


@dataclass(frozen=True)
class RigProperties:
    lateral: ActuatorProperties
    verticals: tuple[ActuatorProperties, ...]
    load_height: float
    top_weight: float
    frame_stiffness: tuple[float, float]  # under a negative force, and under a positive one
    backlash: float
    lateral_by_hand: bool
    actuator_length: float | None  # between the pins of vertical actuators that lean


class Plant:
    def __init__(self, wall: WallProperties, rig: RigProperties, seed: int) -> None:
        self.wall = Wall(wall, seed)
        self.rig = rig
        self.lateral = Servo(rig.lateral.lag, rig.lateral.rate, rig.lateral.stroke_range)
        self.verticals = [
            Servo(a.lag, a.rate, a.force_range if a.mode == "force" else a.stroke_range) for a in rig.verticals
        ]
        self.loads = [0.0] * len(rig.verticals)
        # In the other modes the stroke is given, and the force is found with the equilibrium.
        self._stroked = {i: 1.0 for i, a in enumerate(rig.verticals) if a.mode != "force"}
        self._forced = [(i, servo) for i, servo in enumerate(self.verticals) if i not in self._stroked]
        self._xs = [a.x for a in rig.verticals]
        self._height = wall.height
        self._compliance = [1 / k + 1 / TOP_JOINT_STIFFNESS for k in rig.frame_stiffness]
        self.interlock_closed = True
        self.supply_lost = False
        self.collapsing = False
        self.pressure = SUPPLY_PRESSURE
        self.crushing = 0.0
        self.out_of_plane = self.buckling_speed = 0.0
        self.force = self.displacement = self.base_slip = self.axial_load = 0.0
        self._lean = self.base_moment = self.base_rocking = self.top_rocking = self.rotation = 0.0
        self._shear = self._shear_rate = 0.0
        self._slope = 2.0
        for servo, bars in zip(self.verticals, rig.verticals, strict=True):
            if bars.mode == "passive":
                servo.value = bars.preload / bars.stiffness + wall.axial_load / self.wall.axial_stiffness
        self._settle()
        for i, jack in enumerate(rig.verticals):
            if jack.mode in ("position", "hand"):  # just touching the beam
                self.verticals[i].value = self.sinking

    def advance(self, dt: float) -> None:
        while dt > 0:
            step = dt if dt < LONGEST_STEP else LONGEST_STEP
            self._move(step)
            self._settle(step)
            dt -= step

    def moment_at(self, z: float) -> float:
        """Moment about the centre of the section at height z of all that acts above it, in kN mm."""
        centre = self.base_slip + self.displacement * z / self._height
        beam = self.base_slip + self.displacement
        rig = self.rig
        shift = beam - centre if rig.actuator_length else -centre  # a pinned actuator's foot is on the beam
        lateral = (self.force + self._lean) * (rig.load_height - z)
        return lateral + rig.top_weight * (beam - centre) + self._couple + self._pushing * shift

    @property
    def sinking(self) -> float:
        """Downward movement of the beam's centre. A joint that opens lifts it."""
        lift = (abs(self.base_rocking) + abs(self.top_rocking)) * 0.25 * self.wall.properties.length
        return self.axial_load / self.wall.axial_stiffness - lift + self.crushing

    def _move(self, dt: float) -> None:
        lateral = self.lateral
        if self.collapsing:
            share = max(0.0, self.axial_load - self.rig.top_weight) / max(1.0, self.wall.properties.axial_load)
            self.crushing += COLLAPSE_SPEED * share * dt
        self.out_of_plane += self.buckling_speed * dt
        # The gauge is on the supply, so it sees a failed pump and not a trip.
        self.pressure += ((0.0 if self.supply_lost else SUPPLY_PRESSURE) - self.pressure) * dt / 0.5
        if self.interlock_closed and self.pressure > WORKING_PRESSURE:
            before = lateral.value
            lateral.follow(dt)
            low, high = self.rig.lateral.force_range
            if (self.force >= high and lateral.value > before) or (self.force <= low and lateral.value < before):
                lateral.value = before
            for servo in self.verticals:
                servo.follow(dt)
            return
        # Without pressure the loads bleed away.
        fade = math.exp(-dt / 1.0)
        if not self.rig.lateral_by_hand:
            lateral.value -= self.force / BLEED * dt
        for servo, load, actuator in zip(self.verticals, self.loads, self.rig.verticals, strict=True):
            if actuator.mode == "force":
                servo.value *= fade
            elif actuator.mode == "position":
                servo.value -= load / actuator.stiffness * (1 - fade)

    def _settle(self, dt: float = math.inf) -> None:
        duration = dt if dt > SHORTEST_STEP else SHORTEST_STEP
        self._drag = VISCOSITY / duration
        self._trial = self._shear + (self._shear_rate * dt if self._shear_rate else 0.0)
        self._place = (self.displacement, self.base_slip)
        for i, servo in self._forced:
            self.loads[i] = servo.value
        if self._stroked:
            self._settle_vertically()
        else:
            self._settle_laterally()
        self._shear_rate, self._shear = (self._trial - self._shear) / duration, self._trial
        self.wall.commit(self._shear, self.base_slip)

    def _settle_vertically(self) -> None:
        for i, slope in self._stroked.items():
            # The unknown is the squeeze of what lies between actuator and beam; a negative one is a gap.
            squeeze = self.loads[i] / self.rig.verticals[i].stiffness or self.verticals[i].value - self._beam_at(i)
            _, self._stroked[i] = rising_root(partial(self._vertical_misfit, i), squeeze, slope)

    def _beam_at(self, i: int) -> float:
        return self.sinking + self.rotation * self._xs[i]

    def _vertical_misfit(self, i: int, squeeze: float) -> float:
        self.loads[i] = max(0.0, squeeze) * self.rig.verticals[i].stiffness
        self._settle_laterally()
        return squeeze + self._beam_at(i) - self.verticals[i].value

    def _settle_laterally(self) -> None:
        rig = self.rig
        pushing = self._pushing = sum(self.loads)
        self._couple = sum(map(mul, self.loads, self._xs))  # about the wall's first centre
        self.axial_load = rig.top_weight + pushing
        self.wall.load(self.axial_load)
        # The vertical loads' moments, at last step's position: it moves by micrometres in a step.
        self.displacement, self.base_slip = self._place
        self._lean = pushing * sum(self._place) / rig.actuator_length if rig.actuator_length else 0.0
        self.force = -self._lean
        self._vertical_moment_base = self.moment_at(0.0)
        self._vertical_moment_top = self.moment_at(self._height)
        self._trial, self._slope = rising_root(self._misfit, self._trial, self._slope)

    def _misfit(self, shear: float) -> float:
        """How far the load pin would be from the actuator, were this the wall's shear displacement."""
        wall, rig, height = self.wall, self.rig, self._height
        force = wall.strength * (wall.shear.force(shear) + self._drag * (shear - self._shear))
        base = self.base_moment = force * rig.load_height + self._vertical_moment_base
        top = force * (rig.load_height - height) + self._vertical_moment_top
        base_rocking = self.base_rocking = wall.rocking(base)
        self.top_rocking = wall.rocking(top)
        bending = height / wall.bending_stiffness
        self.rotation = base_rocking + self.top_rocking + bending * (base + top) / 2
        self.displacement = shear + height * (base_rocking + bending * (2 * base + top) / 6)
        self.base_slip = wall.slip(force)
        force = self.force = force - self._lean  # what is left for the lateral actuator
        play = 1.0 if force > PIN_DRAG else -1.0 if force < -PIN_DRAG else force / PIN_DRAG
        pin = self.base_slip + self.displacement + self.rotation * (rig.load_height - height)
        return pin + force * self._compliance[1 if force > 0 else 0] + play * rig.backlash / 2 - self.lateral.value

    def save(self) -> dict[str, Any]:
        return {
            "wall": self.wall.save(),
            "servos": [servo.value for servo in (self.lateral, *self.verticals)],
            "loads": list(self.loads),
            "position": [self._shear, self.displacement, self.base_slip, self.crushing],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.wall.restore(saved["wall"])
        for servo, value in zip((self.lateral, *self.verticals), saved["servos"], strict=True):
            servo.value = value
        self._shear, self.displacement, self.base_slip, self.crushing = saved["position"]
        self._shear_rate, self.loads = 0.0, list(saved["loads"])
        self._settle()
