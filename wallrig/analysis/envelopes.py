"""The three envelopes of one direction, in magnitudes. The analysis, the report and the window all draw on these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wallrig.analysis.bilinear import ULTIMATE
from wallrig.analysis.excursions import HAIR, new_ground
from wallrig.analysis.preparing import SIDES, Prepared
from wallrig.analysis.results import Array, Curve, Cycle


class Kind(NamedTuple):
    title: str
    words: str


BACKBONE, EXTREME, FIRST_CYCLE = "backbone", "extreme", "first-cycle"
ENVELOPES = {
    BACKBONE: Kind(
        "backbone",
        "The backbone follows each push that goes further than all before it. Where such a push passes the last tip at "
        "a lower force, a straight line runs from that tip to where it touches the push. A loss of strength within a "
        "push is kept.",
    ),
    EXTREME: Kind(
        "running extreme",
        "The running extreme joins every sample that goes further than all before it, less any fall to 0.8 of the peak "
        f"that is confined to the last {100 * HAIR:g} % before a tip.",
    ),
    FIRST_CYCLE: Kind(
        "first-cycle envelope",
        "The first-cycle envelope is that of ASTM E2126. It joins the peak loads of each new level's first cycle, less "
        "any whose displacement is smaller than one before it. With under two levels, it is the backbone.",
    ),
}


def running_extreme(x: Array, force: Array) -> Curve:
    """The origin, then every sample that goes further than all before it."""
    new = new_ground(x)
    return Curve(np.append(0.0, x[new]), np.append(0.0, force[new]))


def without_hairs(curve: Curve, tips: Array, ultimate_force: float) -> Curve:
    """Without falls to the ultimate force that a dwell, an unloading or a repeat makes by creeping past a tip."""
    x, force = curve.displacement_mm, curve.force_kN
    kept = np.ones(len(x), bool)
    for first, end in zip(np.searchsorted(x, (1 - HAIR) * tips), np.searchsorted(x, tips, "right"), strict=True):
        strong = force[first:end] > ultimate_force
        kept[first:end] &= strong | ~np.logical_or.accumulate(strong)
    # A fall stands if the envelope is still as low beyond the tip.
    hairs, sound = np.flatnonzero(~kept), np.flatnonzero(kept)
    kept[hairs] = np.append(force[sound] <= ultimate_force, False)[np.searchsorted(sound, hairs)]
    return Curve(x[kept], force[kept])


def peak_loads(record: Prepared, side: int, cycles: Sequence[Cycle]) -> dict[int, tuple[float, float]]:
    """By level, the displacement and the force at the peak load of its first cycle (ASTM E2126-19, 3.2.3).

    A level that goes no further than an earlier one is no phase of its own: it trails that one.
    """
    trace, points, furthest = record.trace, {}, 0.0
    for cycle in cycles:
        if cycle.repeat > 1 or not (getattr(cycle, SIDES[side]) or cycle is cycles[-1]):
            continue
        rows = slice(*np.searchsorted(trace.sample, (cycle.start, cycle.end + 1)))
        x, force = side * trace.displacement_mm[rows], side * trace.force_kN[rows]
        if (reach := float(x.max())) > (1 + HAIR) * furthest and (highest := force[x > 0].max()) > 0:
            furthest = reach
            # On a plateau the peak load is at its far end, whatever the rounding.
            points[cycle.level] = float(x[force >= (1 - 1e-9) * highest].max()), float(highest)
    return points


def first_cycle(points: Sequence[tuple[float, float]], backbone: Curve, cut_short: bool) -> Curve:
    """A last push that ends the test, with no cycle completed, is followed beyond its peak load if it failed there."""
    curve = through(points)
    beyond = backbone.displacement_mm > curve.displacement_mm[-1]
    failed = backbone.force_kN[-1] <= ULTIMATE * curve.force_kN.max() < curve.force_kN[-1]
    if not (cut_short and failed):
        return curve
    x, force = backbone.displacement_mm[beyond], backbone.force_kN[beyond]
    return Curve(np.append(curve.displacement_mm, x), np.append(curve.force_kN, force))


def through(points: Sequence[tuple[float, float]]) -> Curve:
    return running_extreme(*np.array(points).T)


def cycle_envelopes(cycles: Sequence[Cycle], side: int) -> tuple[Curve, ...]:
    """Through the tips of each level's first, second and third cycle."""
    curves = []
    for repeat in (1, 2, 3):
        tips = [tip for cycle in cycles if cycle.repeat == repeat and (tip := getattr(cycle, SIDES[side]))]
        if not tips:
            break
        curves.append(through([(tip.displacement_mm, tip.force_kN) for tip in tips]))
    return tuple(curves)
