"""Shear from diagonal gauges and flexure from vertical ones, with plane sections. docs/analysis.md derives them.

A point is (x, z), in mm: to the right of the wall's centre, and above its base. A gauge reads its lengthening.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wallrig.analysis.results import Array

Point = tuple[float, float]

ALIKE = 0.1  # of a gauge's length: how far its anchors may be from those of its partner, or from the vertical
NARROWEST = 0.1  # of the wall's length, between the gauges that give a curvature


@dataclass(frozen=True, eq=False)
class Gauge:
    name: str
    foot: Point
    head: Point
    readings: Array  # NaN where they are not sound


@dataclass(frozen=True, eq=False)
class Band:
    """The wall between two heights, and by how much its upper section has turned or moved against its lower one."""

    bottom: float
    top: float
    values: Array
    gauges: tuple[str, ...]

    @property
    def height(self) -> float:
        return self.top - self.bottom


def turns(edges: Sequence[Gauge], wall_length: float) -> list[Band]:
    """In radians, positive as under a push towards +x, which lengthens the left edge."""
    upright = [each for each in edges if abs(each.head[0] - each.foot[0]) <= ALIKE * (each.head[1] - each.foot[1])]
    bands = []
    for row in _alike(upright, lambda gauge: (gauge.foot[1], gauge.head[1])):
        x = np.array([[(gauge.foot[0] + gauge.head[0]) / 2] for gauge in row])
        if np.ptp(x) < NARROWEST * wall_length:
            continue
        strain = np.array([gauge.readings / (gauge.head[1] - gauge.foot[1]) for gauge in row])
        sound = np.isfinite(strain)
        reach = np.where(sound, x, -np.inf).max(axis=0) - np.where(sound, x, np.inf).min(axis=0)
        arm = np.where(sound, x - (x * sound).sum(axis=0) / np.maximum(sound.sum(axis=0), 1), 0.0)
        curvature = -np.nansum(arm * strain, axis=0) / np.where(reach >= np.ptp(x) / 2, (arm**2).sum(axis=0), np.nan)
        bottom, top = _heights(row)
        bands.append(Band(bottom, top, curvature * (top - bottom), tuple(gauge.name for gauge in row)))
    return _stacked(bands)


def shears(diagonals: Sequence[Gauge], turned: Sequence[Band], zero_moment: float | None) -> list[Band]:
    """In mm. Crossed diagonals also read curvature that lies off their panel's middle, which is taken off."""
    bands = []
    for row in _alike(diagonals, lambda gauge: (gauge.foot[1], gauge.head[1])):
        sways, used = [], []
        for panel in _alike(row, lambda gauge: sorted((gauge.foot[0], gauge.head[0]))):
            ways = [[_sway(g) for g in panel if (g.head[0] > g.foot[0]) == rising] for rising in (True, False)]
            if all(ways):
                sways.append((sound_mean(ways[0]) + sound_mean(ways[1])) / 2)
                used += panel
        if used:
            bottom, top = _heights(used)
            shear = sound_mean(sways) - bending(turned, bottom, top, (bottom + top) / 2, zero_moment)
            bands.append(Band(bottom, top, shear, tuple(gauge.name for gauge in used)))
    return _stacked(bands)


def bending(turned: Sequence[Band], low: float, high: float, about: float, zero_moment: float | None) -> Array:
    """The first moment of the curvature between two heights, about a third: what it moves a point at that height."""
    total: Array = np.zeros(1)
    for band in turned:
        start, end = max(low, band.bottom), min(high, band.top)
        if end <= start:
            continue
        # Within a band, the curvature is taken to go as the moment does.
        sloped = zero_moment is not None and not reverses(band, zero_moment)
        bottom, first, last, top = (
            zero_moment - z if sloped and zero_moment is not None else 1.0 for z in (band.bottom, start, end, band.top)
        )
        weighted = (end - start) * ((first + last) / 2 * (about - start) - (end - start) * (first + 2 * last) / 6)
        total = total + band.values * weighted / (band.height * (bottom + top) / 2)
    return total


def reverses(band: Band, zero_moment: float) -> bool:
    """Whether the moment changes its sign well within the band, whose gauges then miss some of its flexure."""
    return band.bottom + ALIKE * band.height < zero_moment < band.top - ALIKE * band.height


def _sway(gauge: Gauge) -> Array:
    return gauge.readings * math.dist(gauge.foot, gauge.head) / (gauge.head[0] - gauge.foot[0])


def sound_mean(readings: Sequence[Array] | Array) -> Array:
    """The mean of the readings that are not NaN, at each moment."""
    count = np.isfinite(readings).sum(axis=0)
    return np.asarray(np.nansum(readings, axis=0) / np.where(count, count, np.nan))


def _heights(gauges: Sequence[Gauge]) -> tuple[float, float]:
    return float(np.mean([gauge.foot[1] for gauge in gauges])), float(np.mean([gauge.head[1] for gauge in gauges]))


def _alike(gauges: Sequence[Gauge], ends: Callable[[Gauge], Sequence[float]]) -> list[list[Gauge]]:
    groups: list[list[Gauge]] = []
    for gauge in gauges:
        low, high = ends(gauge)
        near = (g for g in groups if np.allclose(ends(g[0]), (low, high), rtol=0, atol=ALIKE * (high - low)))
        if group := next(near, None):
            group.append(gauge)
        else:
            groups.append([gauge])
    return groups


def _stacked(bands: Sequence[Band]) -> list[Band]:
    """From the base up, with no height counted twice. A long gauge gives what the shorter ones at its end leave."""
    kept: list[Band] = []
    for band in sorted(bands, key=lambda each: each.height):
        slack = ALIKE / 2 * band.height
        shared = {k: min(k.top, band.top) - max(k.bottom, band.bottom) for k in kept}
        if not (within := [k for k in kept if shared[k] > ALIKE * k.height]):
            kept.append(band)
            continue
        low, high, covered = min(k.bottom for k in within), max(k.top for k in within), sum(k.height for k in within)
        if band.height <= covered + slack:
            continue
        rest = band.values - sum(k.values for k in within)
        if high - low <= covered + slack and abs(low - band.bottom) <= slack:
            kept.append(Band(high, band.top, rest, band.gauges))
        elif high - low <= covered + slack and abs(high - band.top) <= slack:
            kept.append(Band(band.bottom, low, rest, band.gauges))
        else:
            kept = [*(k for k in kept if k not in within), band]
    return sorted(kept, key=lambda each: each.bottom)
