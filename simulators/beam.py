"""The loads of the vertical actuators whose force is not given: those that make their strokes meet the beam.

Newton's method works on the loads. An actuator and a joint are both stiff in the middle of their range and soft
beyond it, so in that form a step that overshoots comes back without cycling.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simulators.hydraulics import Servo


class Tangent(NamedTuple):
    """How the beam's sinking, its rotation and the wall's shear displacement change, with the load pin in place.

    Each has three parts: for a kN of vertical load, a kN mm of couple, and a mm of the pin's misfit taken up.
    """

    sinking: tuple[float, float, float]
    rotation: tuple[float, float, float]
    shear: tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class Strut:
    """A vertical actuator. `softness` is that of what lies between it and the beam, and `oil` that of its oil."""

    index: int
    servo: Servo
    x: float
    softness: float
    oil: float
    least: float  # load: zero for one that lifts off the beam


Gap = tuple[Strut, float, float]
"""A strut that bears on the beam, how far it reaches past it, and its stiffness."""


def gaps(struts: Sequence[Strut], loads: list[float], sinking: float, rotation: float) -> tuple[list[Gap], float]:
    """Also gives the largest."""
    found, largest = [], 0.0
    for strut in struts:
        load, servo, softness = loads[strut.index], strut.servo, strut.softness
        stroke = servo.stroke_under(load)
        gap = stroke - load * softness - sinking - rotation * strut.x
        if gap > 0 or load > strut.least:
            found.append((strut, gap, 1 / (softness if stroke == servo.value else softness + strut.oil)))
            if gap > largest or -gap > largest:
                largest = abs(gap)
    return found, largest


def close(open_gaps: Sequence[Gap], loads: list[float], tangent: Tangent, most: float) -> tuple[float, float]:
    """Change each load, by `most` at most, so as to close the gaps. Gives the change in their sum and couple."""
    (sink_load, sink_couple, _), (turn_load, turn_couple, _), _ = tangent
    k0 = k1 = k2 = push = couple = 0.0
    for strut, gap, stiffness in open_gaps:
        moment = stiffness * strut.x
        k0, k1, k2 = k0 + stiffness, k1 + moment, k2 + moment * strut.x
        push, couple = push + stiffness * gap, couple + moment * gap
    # Two equations, in the sinking and the rotation that the change brings, however many struts there are.
    a, b = 1 + sink_load * k0 + sink_couple * k1, sink_load * k1 + sink_couple * k2
    c, d = turn_load * k0 + turn_couple * k1, 1 + turn_load * k1 + turn_couple * k2
    e, f = sink_load * push + sink_couple * couple, turn_load * push + turn_couple * couple
    determinant = abs(a * d - b * c) or 1.0  # a softening wall can make it negative, which would lead uphill
    sinking, rotation = (e * d - b * f) / determinant, (a * f - c * e) / determinant
    push = couple = 0.0
    for strut, gap, stiffness in open_gaps:
        before = loads[strut.index]
        change = stiffness * (gap - sinking - rotation * strut.x)
        load = before + (most if change > most else -most if change < -most else change)
        load = loads[strut.index] = load if load > strut.least else strut.least
        push, couple = push + load - before, couple + (load - before) * strut.x
    return push, couple
