"""The simulated wall: shear, flexure, rocking at both ends, base sliding and axial shortening.

Units are kN, mm and s. Moments and rotations are positive when they tip the wall towards +x.
"""

import random
from dataclasses import asdict, dataclass
from typing import Any

from simulators.shear import CRACKING_SHARE, ShearSpring, ShearState

TOP_JOINT_STIFFNESS = 2000.0  # kN/mm, of the slip between beam and wall

LIFT_OFF = 1 / 3
"""Share of the rocking capacity at which a joint starts to open: the kern of a rectangle."""
LAST_SHARE = 0.98
"""Beyond this share the rocking curve goes on as a straight line, so that every moment has a rotation."""


@dataclass(frozen=True)
class WallProperties:
    length: float
    height: float
    thickness: float
    axial_load: float  # the load at which the shear strength is stated
    shear_strength: float
    cracking_displacement: float
    peak_displacement: float
    ultimate_displacement: float
    elastic_modulus: float  # kN/mm2 on the gross section
    compressive_strength: float  # kN/mm2 on the gross section
    bar_moment: float
    rocking_rotation: float
    cyclic_loss: float
    base_friction: float
    dowel_stiffness: float
    end_spread: float
    brittle_drops: int
    brittle_loss: float
    brittle_time: float = 0.0
    brittle_displacement: float | None = None  # of the first drop
    right_end_share: float = 0.5  # of the spread
    sudden_spread: float = 0.0  # the share of the spread that opens in the drops
    axial_share: float = 0.45  # of the shear strength, which the axial load gives

    def outwards(self, right_end: bool) -> float:
        """How far this end of the top moves towards +x for each mm of spread."""
        return self.right_end_share if right_end else self.right_end_share - 1

    @property
    def own_weight(self) -> float:
        return 2e-8 * self.length * self.height * self.thickness


class Wall:
    def __init__(self, properties: WallProperties, seed: int) -> None:
        p = self.properties = properties
        self.shear = ShearSpring(p.cracking_displacement, p.peak_displacement, p.ultimate_displacement, p.cyclic_loss)
        self.bending_stiffness = p.elastic_modulus * p.thickness * p.length**3 / 12
        self.axial_stiffness = p.elastic_modulus * p.thickness * p.length / p.height
        self.base_slip = 0.0
        self._squash = p.compressive_strength * p.thickness * p.length
        # Past half the squash load, more load means more rocking. Between actuators that hold their strokes that
        # would raise the load without end, so load beyond the test's own does not weaken the joints.
        self._most_counted = max(self._squash / 2, p.axial_load)
        # The wall's own weight keeps a little capacity when nothing else presses on it.
        self._own_weight = p.own_weight
        self._strength_gain = p.shear_strength * p.axial_share / p.axial_load if p.axial_load else 0.0
        self._cohesion = p.shear_strength - self._strength_gain * p.axial_load
        rng = random.Random(seed)
        rng.choice((-1.0, 1.0))  # so that a seed gives the drops that it has in every release
        first = p.brittle_displacement
        self._drops = sorted(
            rng.uniform(first or p.cracking_displacement, max(first or 0.0, p.ultimate_displacement))
            for _ in range(p.brittle_drops)
        )
        if first and self._drops:
            self._drops[0] = first
        self.dropping = 0.0  # what is still to come of the drops that have begun, in drops
        self._find_spread()
        self.load(0.0)

    def load(self, axial: float) -> None:
        """Set the strengths that depend on the axial load."""
        p = self.properties
        if not axial > 0.0:
            axial = 0.0
        self.strength = self._cohesion + self._strength_gain * axial
        self._sliding_force = p.base_friction * (axial + self._own_weight)
        if axial > self._most_counted:
            axial = self._most_counted
        pressing, uncrushed = axial + self._own_weight, 1.0 - axial / self._squash
        self.moment_capacity = pressing * p.length * 0.5 * (uncrushed if uncrushed > 0.05 else 0.05) + p.bar_moment
        self.shut_below = LIFT_OFF * self.moment_capacity  # a joint under a smaller moment does not open

    def sway_compliance(self, lever: float) -> float:
        """Of the intact wall, for a force at this height that leaves its top free to turn."""
        p = self.properties
        bending = (lever**3 - (lever - p.height) ** 3) / (3 * self.bending_stiffness)
        return p.cracking_displacement / (CRACKING_SHARE * p.shear_strength) + bending

    def rocking(self, moment: float) -> float:
        """Rotation of a joint that opens under this moment."""
        share = abs(moment) / self.moment_capacity
        if share <= LIFT_OFF:
            return 0.0
        beyond = 0.0
        if share > LAST_SHARE:
            beyond = (share - LAST_SHARE) * ((1 - LIFT_OFF) / (1 - LAST_SHARE)) ** 2
            share = LAST_SHARE
        rotation = self.properties.rocking_rotation * ((share - LIFT_OFF) ** 2 / (1.0 - share) + beyond)
        return rotation if moment > 0.0 else -rotation

    def slip(self, force: float) -> float:
        """Base slip under this force: friction first, then the dowel action of the bars."""
        stiffness, friction = self.properties.dowel_stiffness, self._sliding_force
        excess = force - stiffness * self.base_slip
        if excess > friction:
            return (force - friction) / stiffness
        return (force + friction) / stiffness if excess < -friction else self.base_slip

    def commit(self, base_slip: float) -> None:
        """With the shear spring at its last trial."""
        self.base_slip = base_slip
        reach = self.shear.reach
        self.shear.commit()
        if self._drops and self.shear.reach > self._drops[0]:
            del self._drops[0]
            self.dropping += 1
            if not self.properties.brittle_time:
                self.drop(0.0)
        if self.shear.reach != reach:
            self._find_spread()

    def drop(self, dt: float) -> None:
        """Lose the strength that goes in this time."""
        p, state = self.properties, self.shear.state
        part = self.dropping if dt >= self.dropping * p.brittle_time - 1e-9 else dt / p.brittle_time
        self.dropping -= part
        state.damage = 1 - (1 - state.damage) * (1 - p.brittle_loss) ** part
        self._find_spread()

    def _find_spread(self) -> None:
        """`spread` is how far cracking has moved the two ends of the wall's top apart."""
        p, opened = self.properties, self.shear.cracked
        if p.brittle_drops:
            opened += p.sudden_spread * (1 - (len(self._drops) + self.dropping) / p.brittle_drops - opened)
        self.spread = p.end_spread * opened

    def save(self) -> dict[str, Any]:
        return {
            "shear": asdict(self.shear.state),
            "base_slip": self.base_slip,
            "drops": list(self._drops),
            "dropping": self.dropping,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.shear.restore(ShearState(**saved["shear"]))
        self.base_slip, self._drops = saved["base_slip"], list(saved["drops"])
        self.dropping = saved.get("dropping", 0.0)  # format 1 has none
        self._find_spread()
