"""Points on an envelope, and the elastic-perfectly-plastic curves that stand for it."""

import math
from dataclasses import dataclass

import numpy as np

from wallrig.analysis.results import Curve, Fit

ULTIMATE = 0.8
CRACKING = 0.7


@dataclass(frozen=True)
class Rule:
    secant_at: float  # of the peak force
    area_to_end: bool  # of the envelope, rather than to the ultimate displacement
    fallback: float | None  # the strength, as a share of the peak, when no curve has the envelope's area
    words: str


RULES = {
    "secant": Rule(CRACKING, False, None, "the secant at 0.7 of the peak, and equal area to the ultimate displacement"),
    "hoque": Rule(
        CRACKING, True, None, "the secant at 0.7 of the peak, and equal area to the last displacement (Hoque)"
    ),
    "eeep": Rule(0.4, False, 0.85, "the secant at 0.4 of the peak, and equal area to the ultimate (ASTM E2126 EEEP)"),
}


def rising(curve: Curve, force: float) -> float | None:
    """The displacement at which the envelope first reaches a force."""
    above = curve.force_kN >= force
    return _between(curve, int(above.argmax()) - 1, force) if above.any() and not above[0] else None


def falling(curve: Curve, force: float, crossing: str) -> float | None:
    """Where the envelope falls to a force after its peak. It has no last crossing if it ends above that force."""
    top = int(curve.force_kN.argmax())
    above = curve.force_kN[top:] > force * (1 + 1e-12)
    falls = np.flatnonzero(above[:-1] & ~above[1:])
    if not len(falls) or (crossing == "last" and above[-1]):
        return None
    return _between(curve, top + int(falls[0 if crossing == "first" else -1]), force)


def _between(curve: Curve, n: int, force: float) -> float:
    (x0, x1), (f0, f1) = curve.displacement_mm[n : n + 2], curve.force_kN[n : n + 2]
    return float(x0 + (x1 - x0) * (force - f0) / (f1 - f0))


def area(curve: Curve, to: float) -> float:
    x, force = curve.displacement_mm, curve.force_kN
    count = int(np.searchsorted(x, to))
    x, force = np.append(x[:count], to), np.append(force[:count], np.interp(to, x, force))
    return float(np.sum((force[1:] + force[:-1]) * np.diff(x)) / 2)


def equal_area_force(stiffness: float, displacement: float, area: float) -> float | None:
    """None if even a line of that stiffness has less area under it."""
    room = displacement**2 - 2 * area / stiffness
    if area <= 0 or room < -1e-9 * displacement**2:
        return None
    return stiffness * (displacement - math.sqrt(max(room, 0.0)))


def bilinear(curve: Curve, peak: float, rule: Rule, crossing: str, secant: float | None) -> Fit:
    """`secant` is the displacement at the rule's share of the peak, if the record supports one."""
    end = float(curve.displacement_mm[-1])
    fall = falling(curve, ULTIMATE * peak, crossing)
    ultimate, reached = fall or end, fall is not None
    if not secant:
        return Fit(ultimate_displacement_mm=ultimate, ultimate_reached=reached)
    stiffness = rule.secant_at * peak / secant
    to = end if rule.area_to_end else ultimate
    force = equal_area_force(stiffness, to, area(curve, to))
    if force is None and rule.fallback:
        force = rule.fallback * peak
    if force is None or force / stiffness > ultimate * (1 + 1e-9):  # it would yield after it had failed
        return Fit(stiffness, None, None, ultimate, reached)
    return Fit(stiffness, force, force / stiffness, ultimate, reached, ultimate * stiffness / force)
