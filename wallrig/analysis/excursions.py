"""One direction of a record, cut into the pushes that went further than any before. All values are magnitudes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.results import Array

HAIR = 0.015  # of a tip's displacement: a fall this close to it is a pause, or the start of the unloading


@dataclass(frozen=True, eq=False)
class Excursion:
    """Its samples on new ground. After the first, each opens with the point where it passed the furthest so far."""

    x: Array
    force: Array
    entry: float  # the force as it came onto new ground
    fell_before: float  # the most that the force fell in the outer half of a push, since the excursion before
    at_origin: float  # the force as it passed zero displacement; 0 if it set out from this side
    turned: bool  # whether the specimen was unloaded after it


def new_ground(x: Array) -> NDArray[np.intp]:
    """The samples that go further than all before them."""
    furthest = np.maximum.accumulate(x)
    return np.flatnonzero(np.append(True, furthest[1:] > furthest[:-1]) & (x > 0))


def excursions(x: Array, force: Array) -> list[Excursion]:
    if not len(new := new_ground(x)):
        return []
    nearest, lowest = np.minimum.reduceat(x, new), np.minimum.reduceat(force, new)
    # A failure also throws the force down and the top a little back, but then the force does not return.
    held = np.minimum(force[new], np.append(force[new[1:]], np.inf))
    unloaded = (nearest < 0.5 * x[new]) | ((nearest < 0.995 * x[new]) & (lowest < held - 0.5 * np.abs(held)))
    found = []
    for a, b in pairwise([0, *(np.flatnonzero(unloaded[:-1]) + 1), len(new)]):
        rows, since = new[a:b], int(new[a - 1]) if a else 0
        first, passed = int(rows[0]), float(x[since]) if a else 0.0
        entry = _passing(x, force, first, passed)
        start = since + _last_setting_out(x[since : first + 1])
        at_origin = _passing(x, force, start + int(np.argmax(x[start : first + 1] > 0)), 0.0) if x[start] <= 0 else 0.0
        fell = _fall_on_the_way(np.append(x[since:first], passed), np.append(force[since:first], entry)) if a else 0.0
        points = x[rows], force[rows]
        if a and (just_beyond := (1 + 1e-9) * passed) < x[first]:
            points = np.append(just_beyond, points[0]), np.append(entry, points[1])
        found.append(Excursion(*points, entry, fell, at_origin, bool(unloaded[b - 1])))
    return found


def _last_setting_out(x: Array) -> int:
    """Where the last of the legs in `x` set out from: the trough after the last time that it came most of the way."""
    low, high = float(x.min()), float(x[-1])
    back = int(np.flatnonzero(x <= low + 0.6 * (high - low))[-1])
    before = np.flatnonzero(x[:back] > low + 0.7 * (high - low))
    since = int(before[-1]) if len(before) else 0
    return since + int(x[since : back + 1].argmin())


def _fall_on_the_way(x: Array, force: Array) -> float:
    """`x` runs from one tip to where it is passed. A repeated cycle counts up to the creep at its own tip."""
    edges = np.flatnonzero(np.diff(x > x[-1] / 2, prepend=False, append=False)).reshape(-1, 2)
    falls = [0.0]
    for start, stop in edges[np.maximum.reduceat(x, edges[:, 0]) > 0.6 * x[-1]].tolist():
        if stop < len(x):
            stop = start + int(np.argmax(x[start:stop] > (1 - HAIR) * x[start:stop].max()))
        elif not start:  # the specimen never came half-way back
            start = int(x.argmin())
        if stop > start:
            falls.append(float(force[start:stop].max() - force[stop - 1]))
    return max(falls)


def _passing(x: Array, force: Array, row: int, place: float) -> float:
    """The force at a displacement between this row and the one before."""
    rows = slice(max(0, row - 1), row + 1)
    return float(np.interp(place, x[rows], force[rows]))


def leap_before(found: Sequence[Excursion], reached: float) -> tuple[float, float]:
    """Of the excursion that first reaches a force: the envelope's force before it, and that with which it came in.

    Only what the specimen brought with it across zero counts, and not what it gained on this side.
    """
    top = 0.0
    for each in found:
        if (highest := float(each.force.max())) >= reached:
            return top, min(each.entry, top + each.at_origin)
        top = max(top, highest)
    return top, top
