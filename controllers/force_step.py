"""Keeps a leg that is led by the force from running after a load cell that is not reading.

A reading that stays low looks just like a wall that has yielded. So a leg that has gone further than the wall's
stiffness explains waits, and the actuator eases off and goes back. A wall's force falls and rises again with that.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from controllers.measurements import Measurements
from controllers.nudge import DEEPER, least_answer
from controllers.plan import clamped

FREE, SOFTER, GROWTH = 0.35, 1.25, 0.1
"""Between two tests the wall may go so many mm, and so much further than its stiffness gives or than it has been."""
SOFTEST = 1.0  # kN/mm, of an undamaged wall. Less is more likely the word of a failed cell, and explains no travel
SPEEDS, RISING = (0.04, 0.4), 0.7  # mm/s at first and at most, and s in which that grows by the dip so far
DIPS = (0.35, 1.0)  # mm: the deepest, on a stiff wall and on the softest
LEAST_DIP = 0.05  # mm that the wall comes back before a fall counts, in a second test
TRAILING = 1.0  # mm by which the wall may be behind its target, so that the dip has not reached it
PAST, PATIENCE = 0.1, 1.5  # mm beyond where the test began, and s from when it is back there

Verdict = Literal["", "silent", "contrary"]


@dataclass
class ForceStepCheck:
    """Forces and places are positive in the leg's direction."""

    free_to: list[float] = field(default_factory=lambda: [0.0, 0.0])  # for a negative leg, then a positive one
    dip: float = 0.0  # mm by which the target is eased off
    phase: Literal["", "easing", "fallen", "unmoved"] = ""
    first: float = 0.0  # the reading when the test began
    extreme: float = 0.0  # in this half of it
    tip: float = 0.0  # the wall's furthest place in this test
    needed: float = 0.0  # mm of dip in which this wall would plainly answer
    waited: float = 0.0
    again: bool = False  # more deeply: a wall that rocks, or is passing its peak, can fail a shallow test
    verdict: Verdict = ""  # of the last test

    def step(self, now: Measurements, way: int, stiffness: float, play: float, dt: float) -> None:
        """`stiffness` is the most that the wall has shown, or 0. `play` is what its place may hold of the frame's."""
        force, place, answer = way * now.smooth_force, way * now.displacement, least_answer(now)
        if not self.phase:
            self.dip -= clamped(self.dip, -SPEEDS[0] * dt, SPEEDS[1] * dt)
            explained = FREE + play + (SOFTER * max(0.0, force) / stiffness if stiffness > SOFTEST else 0.0)
            if place > max(explained, self.free_to[way > 0]) and not self.dip:
                self._begin(force, place, again=False)
        elif self.phase == "easing":
            self.needed = 4 * answer / max(force / max(place, FREE), stiffness / 4, answer)
            self.dip += min(SPEEDS[0] + abs(self.dip) / RISING, SPEEDS[1]) * dt
            self.extreme, self.tip = max(self.extreme, force), max(self.tip, place)
            if self.again and self.tip - place < LEAST_DIP:
                self.extreme = force
            if force < self.extreme - DEEPER * answer:
                self.phase, self.extreme = "fallen", force
            elif max(self.tip - place, self.dip - TRAILING) > clamped(math.inf if self.again else self.needed, *DIPS):
                self.phase = "unmoved"
        else:
            self._go_back(way, force, place, answer, dt)

    def end(self) -> None:
        self.phase, self.dip, self.verdict = "", 0.0, ""

    def _begin(self, force: float, place: float, again: bool) -> None:
        self.phase, self.first, self.extreme, self.waited, self.verdict = "easing", force, force, 0.0, ""
        self.tip, self.again = place, again

    def _go_back(self, way: int, force: float, place: float, answer: float, dt: float) -> None:
        self.dip = max(-PAST, self.dip - SPEEDS[self.dip > 0] * dt)
        self.waited += dt * (self.dip <= 0)
        if self.phase == "fallen":
            self.extreme = min(self.extreme, force)
            if force <= self.extreme + answer and self.waited < PATIENCE:
                return
            self.verdict = "contrary" if self.waited >= PATIENCE else ""
        elif self.waited < PATIENCE:
            return
        elif abs(force - self.first) > 2 * DEEPER * answer:
            self.verdict = "contrary"
        else:  # a wall that is too soft for so small a dip says nothing against the cell
            self.verdict = "silent" if self.needed <= DIPS[1] else ""
        if self.verdict and not self.again:
            self._begin(force, place, again=True)
        else:
            self.phase, self.free_to[way > 0] = "", (1 + GROWTH) * place + FREE
