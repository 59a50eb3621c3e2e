"""The simulated wall: shear, flexure, rocking at both ends, base sliding and axial shortening.

Units are kN, mm and s. Moments and rotations are positive when they tip the wall towards +x.
"""

import random
from dataclasses import dataclass
from typing import Any

from simulators.shear import ShearSpring, ShearState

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


class Wall:
    def __init__(self, properties: WallProperties, seed: int) -> None:
        p = self.properties = properties
        self.shear = ShearSpring(p.cracking_displacement, p.peak_displacement, p.ultimate_displacement, p.cyclic_loss)
        self.bending_stiffness = p.elastic_modulus * p.thickness * p.length**3 / 12
        self.axial_stiffness = p.elastic_modulus * p.thickness * p.length / p.height
        self.base_slip = 0.0
        self._squash = p.compressive_strength * p.thickness * p.length
        # The wall's own weight keeps a little capacity when nothing else presses on it.
        self._own_weight = 2e-8 * p.length * p.height * p.thickness
        rng = random.Random(seed)
        self._spread_sign = rng.choice((-1.0, 1.0))
        self._drops = sorted(
            rng.uniform(p.cracking_displacement, p.ultimate_displacement) for _ in range(p.brittle_drops)
        )
        self.load(0.0)

    def load(self, axial: float) -> None:
        """Set the strengths that depend on the axial load."""
        p = self.properties
        axial = axial if axial > 0 else 0.0
        self.strength = p.shear_strength * (0.55 + 0.45 * axial / p.axial_load if p.axial_load else 1.0)
        pressing, uncrushed = axial + self._own_weight, 1 - axial / self._squash
        self._moment_capacity = pressing * p.length / 2 * (uncrushed if uncrushed > 0.05 else 0.05) + p.bar_moment
        self._sliding_force = p.base_friction * pressing

    def rocking(self, moment: float) -> float:
        """Rotation of a joint that opens under this moment."""
        share = abs(moment) / self._moment_capacity
        if share <= LIFT_OFF:
            return 0.0
        beyond = 0.0
        if share > LAST_SHARE:
            beyond = (share - LAST_SHARE) * ((1 - LIFT_OFF) / (1 - LAST_SHARE)) ** 2
            share = LAST_SHARE
        rotation = self.properties.rocking_rotation * ((share - LIFT_OFF) ** 2 / (1 - share) + beyond)
        return rotation if moment > 0 else -rotation

    def slip(self, force: float) -> float:
        """Base slip under this force: friction first, then the dowel action of the bars."""
        stiffness = self.properties.dowel_stiffness
        excess = force - stiffness * self.base_slip
        if excess > self._sliding_force:
            return (force - self._sliding_force) / stiffness
        if excess < -self._sliding_force:
            return (force + self._sliding_force) / stiffness
        return self.base_slip

    def commit(self, shear_displacement: float, base_slip: float) -> None:
        self.base_slip = base_slip
        self.shear.commit(shear_displacement)
        if self._drops and self.shear.reach > self._drops[0]:
            del self._drops[0]
            state = self.shear.state
            state.damage += (1 - state.damage) * self.properties.brittle_loss

    @property
    def spread(self) -> float:
        """How far cracking has moved the far end of the wall's top from the near end."""
        return self._spread_sign * self.properties.end_spread * self.shear.cracked

    def save(self) -> dict[str, Any]:
        return {
            "shear": dict(vars(self.shear.state)),
            "base_slip": self.base_slip,
            "drops": list(self._drops),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.shear.restore(ShearState(**saved["shear"]))
        self.base_slip, self._drops = saved["base_slip"], list(saved["drops"])
