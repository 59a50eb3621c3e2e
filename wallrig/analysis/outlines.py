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
    first_cycle,
    peak_loads,
    running_extreme,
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


def outline(record: Prepared, side: int, cycles: Sequence[Cycle]) -> Outline:
    order = slice(None, None, -1 if side in record.inwards else 1)
    x, force = side * record.trace.displacement_mm[order], side * record.trace.force_kN[order]
    found, whole, peak = excursions(x, force), running_extreme(x, force), float(force.max())
    curves = {BACKBONE: backbone(found).curve}
    peaks = {BACKBONE: _basis(curves[BACKBONE], peak), EXTREME: _basis(whole, peak)}
    curves[EXTREME] = without_hairs(whole, _furthest_at_tips(record, side, x), ULTIMATE * peaks[EXTREME])
    curves[FIRST_CYCLE], peaks[FIRST_CYCLE] = curves[BACKBONE], peaks[BACKBONE]
    if len(loads := peak_loads(record, side, cycles)) > 1:
        curves[FIRST_CYCLE] = first_cycle(list(loads.values()), curves[BACKBONE], not cycles[-1].complete)
        peaks[FIRST_CYCLE] = float(curves[FIRST_CYCLE].force_kN.max())
    trace = Trace(record.trace.sample[order], x, force)
    return Outline(side, trace, found if record.turns else (), whole, loads, curves, peaks)


def _basis(curve: Curve, peak: float) -> float:
    highest = float(curve.force_kN.max())
    return highest if 0 < highest < 0.95 * peak else peak


def _furthest_at_tips(record: Prepared, side: int, x: Array) -> Array:
    """A tip is found on averaged readings, so the furthest sample of its half-cycle may lie a little after it."""
    ends = [n for n, sign in record.turns if sign != side]
    return np.maximum.reduceat(x, [0, *ends])[[np.searchsorted(ends, n) for n, sign in record.turns if sign == side]]


def leap_below(this: Outline, other: Outline | None, kind: str, share: float) -> tuple[float, float] | None:
    """The forces between which the envelope leaps, where that spoils a secant to a share of the peak.

    A specimen that has yielded one way comes back loaded. Any wall does so a little, from friction, so a small leap
    matters only if it makes this side much the stiffer. It does not move the peak load of a cycle.
    """
    peak = this.peaks[kind]
    low, high = leap_before(this.excursions, share * peak)
    skipped, mine, its = min(high, share * peak) - low, this.rise(kind, share), other and other.rise(kind, share)
    of_peak_loads = kind == FIRST_CYCLE and len(this.peak_loads) > 1
    stiffer = not of_peak_loads and other and mine and its and peak / mine > 1.25 * other.peaks[kind] / its
    return (low, high) if skipped > (SMALL_LEAP if stiffer else LARGE_LEAP) * peak else None
