"""One direction of a record, with each of its envelopes and how much of their rise can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wallrig.analysis.backbone import backbone
from wallrig.analysis.bilinear import ULTIMATE, rising
from wallrig.analysis.envelopes import (
    BACKBONE,
    EXTREME,
    FIRST_CYCLE,
    peak_loads,
    running_extreme,
    through,
    without_hairs,
)
from wallrig.analysis.excursions import Excursion, excursions, leap_before
from wallrig.analysis.preparing import Prepared
from wallrig.analysis.results import Array, Curve, Cycle, Trace

SMALL_LEAP, LARGE_LEAP = 0.14, 0.35  # of the peak force: a fifth and a half of the rise to the cracking point


@dataclass(frozen=True, eq=False)
class Outline:
    side: int
    trace: Trace  # in magnitudes, outwards
    excursions: Sequence[Excursion]  # none for a record that is only an envelope
    every_extreme: Curve
    peak_loads: dict[int, tuple[float, float]]
    curves: dict[str, Curve]  # by the envelope's name
    peaks: dict[str, float]  # for each, the force of which its points and fits are shares

    def rise(self, kind: str, share: float) -> float | None:
        """Where an envelope first reaches a share of its peak, if the record began under that force."""
        force = share * self.peaks[kind]
        return rising(self.curves[kind], force) if force >= self.trace.force_kN[0] else None


@dataclass(frozen=True)
class Leap:
    """A specimen that has yielded one way comes back loaded, and the other way's envelope then leaps."""

    low: float  # kN
    high: float
    hides_the_rise: bool  # the direction was first reached on that branch, so a secant says nothing of its stiffness


def outline(record: Prepared, side: int, cycles: Sequence[Cycle]) -> Outline:
    order = slice(None, None, -1 if side in record.inwards else 1)
    x, force = side * record.trace.displacement_mm[order], side * record.trace.force_kN[order]
    found, whole, peak = excursions(x, force), running_extreme(x, force), float(force.max())
    curves, loads = {BACKBONE: backbone(found).curve}, peak_loads(record, side, cycles)
    peaks = {BACKBONE: _basis(curves[BACKBONE], peak), EXTREME: _basis(whole, peak)}
    curves[EXTREME] = without_hairs(whole, _furthest_at_tips(record, side, x), ULTIMATE * peaks[EXTREME])
    curves[FIRST_CYCLE] = through(list(loads.values())) if loads else curves[BACKBONE]
    peaks[FIRST_CYCLE] = float(curves[FIRST_CYCLE].force_kN.max()) if loads else peaks[BACKBONE]
    trace = Trace(record.trace.sample[order], x, force)
    return Outline(side, trace, found if record.turns else (), whole, loads, curves, peaks)


def _basis(curve: Curve, peak: float) -> float:
    highest = float(curve.force_kN.max())
    return highest if 0 < highest < 0.95 * peak else peak


def _furthest_at_tips(record: Prepared, side: int, x: Array) -> Array:
    """A tip is found on averaged readings, so the furthest sample of its half-cycle may lie a little after it."""
    ends = [n for n, sign in record.turns if sign != side]
    return np.maximum.reduceat(x, [0, *ends])[[np.searchsorted(ends, n) for n, sign in record.turns if sign == side]]


def leap_below(this: Outline, other: Outline | None, kind: str, share: float) -> Leap | None:
    """Any wall comes back with some load, from friction. A small leap matters only if it makes this side the stiffer.

    It does not move the peak load of a cycle, so only a large one matters to the first-cycle envelope.
    """
    peak = this.peaks[kind]
    low, high = leap_before(this.excursions, share * peak)
    if (skipped := min(high, share * peak) - low) > LARGE_LEAP * peak:
        return Leap(low, high, skipped > low)
    mine, its = this.rise(kind, share), other and other.rise(kind, share)
    if skipped > SMALL_LEAP * peak and kind != FIRST_CYCLE and other and mine and its:
        return Leap(low, high, skipped > low) if peak / mine > 1.25 * other.peaks[kind] / its else None
    return None
