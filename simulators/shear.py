"""The shear spring of the simulated wall: it cracks, pinches, degrades with cycles and softens.

The force is a pinched elastic part that aims at the furthest point reached on the backbone, plus friction
that partly grows with that elastic part, as on a crack that is being pressed shut.
"""

import math
from dataclasses import dataclass

CRACKING_SHARE = 0.7
RESIDUAL_SHARE = 0.25
INTERLOCK = 0.13
"""Friction in proportion to the elastic part."""
FRICTION = 0.07
"""Friction in proportion to the largest force reached."""
_ELASTIC = 1 - INTERLOCK - FRICTION
PINCHING = 0.65
"""Share of the reloading stiffness at the origin that is lost by the ultimate displacement."""


@dataclass
class ShearState:
    displacement: float = 0.0
    friction: float = 0.0  # -1 to 1
    reach_positive: float = 0.0
    reach_negative: float = 0.0
    damage: float = 0.0


class ShearSpring:
    """Forces are shares of the undamaged strength; displacements are the shear part alone, in mm."""

    def __init__(self, cracking: float, peak: float, ultimate: float, cyclic_loss: float) -> None:
        self.cracking, self.peak, self.ultimate = cracking, peak, ultimate
        self._cyclic_loss = cyclic_loss
        self.restore(ShearState())

    def restore(self, state: ShearState) -> None:
        self.state = state
        self._remember()

    def backbone(self, reach: float) -> float:
        if reach <= self.cracking:
            x = reach / self.cracking
            return CRACKING_SHARE * x * (1.45 - 0.45 * x)
        if reach <= self.peak:
            x = (self.peak - reach) / (self.peak - self.cracking)
            return 1 - (1 - CRACKING_SHARE) * x * x
        x = (reach - self.peak) / (self.ultimate - self.peak)
        return max(RESIDUAL_SHARE, 1 - 0.2 * x * math.sqrt(x))

    def force(self, displacement: float) -> float:
        """The force at a trial displacement. Nothing lasts of the trial unless it is committed."""
        state = self.state
        friction = state.friction + (displacement - state.displacement) / self._stick
        friction = 1.0 if friction > 1.0 else -1.0 if friction < -1.0 else friction
        self._trial = displacement, friction
        way, reach, top = self._positive if displacement > 0.0 else self._negative
        size = way * displacement
        if size >= reach:
            elastic = self.backbone(size)
        else:
            x = size / reach
            elastic = top * x * (1.0 - self._pinch * (1.0 - x * x))
        return (way * elastic * _ELASTIC + friction * (INTERLOCK * elastic + self._grip)) * (1.0 - state.damage)

    def commit(self) -> None:
        """Take the last trial as where the wall now is."""
        state, (displacement, friction) = self.state, self._trial
        if self.cracked > 0.0 and not -1.0 < friction < 1.0:
            # Only sliding on open cracks wears them, so a wall standing in a hold loses nothing.
            wear = abs(displacement - state.displacement) / (4.0 * self.peak)
            state.damage += (1.0 - state.damage) * self._cyclic_loss * self.cracked * wear
        state.displacement, state.friction = displacement, friction
        if displacement > state.reach_positive:
            state.reach_positive = displacement
            self._remember()
        elif -displacement > state.reach_negative:
            state.reach_negative = -displacement
            self._remember()

    def _remember(self) -> None:
        state = self.state
        self.reach = max(state.reach_positive, state.reach_negative)
        self.cracked = min(1.0, max(0.0, (self.reach - self.cracking) / (self.ultimate - self.cracking)))
        self._positive = 1.0, state.reach_positive, self.backbone(state.reach_positive)
        self._negative = -1.0, state.reach_negative, self.backbone(state.reach_negative)
        self._grip = FRICTION * self.backbone(min(self.reach, self.peak))
        self._pinch = PINCHING * math.sqrt(self.cracked)
        self._stick = 0.12 * self.cracking + 0.06 * self.reach
