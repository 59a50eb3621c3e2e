"""What must not change a result, tried on seeded records of a degrading specimen."""

from functools import cache

import numpy as np
import pytest

from tests.wallrig.analysis.loops import path
from wallrig.analysis import analyze

STIFFNESS = 25.0
FITTED = ("peak_force_kN", "stiffness_kN_per_mm", "bilinear_force_kN", "ultimate_displacement_mm", "ultimate_reached")


@cache
def record(seed):
    """Steps, a ramp or trailing cycles; equal, unequal or one-sided; ending at home or in the last cycle."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(1, 3) * np.cumprod([1, *rng.uniform(1.3, 1.9, 5)])
    repeats = [(1,), (1, 1), (1, 1, 1), (1, 0.7)][seed % 4]
    pull = rng.choice([1, 1, 0.7, 0])
    corners = [0, *(x for size in sizes for share in repeats for x in (size * share, -pull * size * share)), 0]
    x = path(corners[: len(corners) - rng.integers(3)], 24)
    force, reach, decay = [0.0], {1: 4.0, -1: 4.0}, rng.choice([0, 1e-3, 3e-3])
    for travel, before, now in zip(np.abs(np.diff(x)).cumsum(), x, x[1:], strict=False):
        way, strength = 1 if now > before else -1, 100 / (1 + decay * travel)
        reach[way] = max(reach[way], way * now)
        most = strength * max(0.2, way * now / reach[way])  # pinched, and aiming at the furthest point so far
        force.append(way * min(way * (force[-1] + STIFFNESS * (now - before)), max(most, 20)))
    return x, np.array(force), sizes[0]


def numbers(x, force, envelope, mirrored=False, mm=1, kN=1):
    found = analyze(x, force, envelope=envelope)
    sides = [found.positive, found.negative][:: -1 if mirrored else 1]
    values = [found.cycles, *(len(level.cycles) for level in found.levels)]
    for side in [*sides, found.combined]:
        scales = zip(FITTED, (kN, kN / mm, kN, mm, 1), strict=True)
        values += [np.nan if (value := getattr(side, name, None)) is None else value / by for name, by in scales]
    for cycle in found.per_cycle:
        values += [cycle.amplitude_mm / mm, 1 + (np.nan if cycle.damping_ratio is None else cycle.damping_ratio)]
    return values


def mirrored(x, force, first):
    return -x, -force, {"mirrored": True}


def scaled(x, force, first):
    return x / 370, 81 * force, {"mm": 1 / 370, "kN": 81}


def resampled(x, force, first):
    rows = np.arange(len(x))
    finer = np.union1d(rows, np.random.default_rng(0).uniform(0, rows[-1], 4 * len(x)))
    return np.interp(finer, rows, x), np.interp(finer, rows, force), {}


def nudged(share):
    def change(x, force, first):
        nudge = path([0, share * first, 0], 6)
        return np.append(nudge, x), np.append(STIFFNESS * nudge, force), {}

    return change


def idle(noise):
    def change(x, force, first):
        still = np.random.default_rng(1).normal(0, noise, (2, 20 * len(x)))
        return np.append(still[0], x), np.append(20 * still[1], force), {}

    return change


CHANGES = {
    "mirrored": (mirrored, 1e-9),
    "scaled": (scaled, 1e-6),
    "resampled": (resampled, 0.005),
    "nudged back": (nudged(-0.3), 0.005),
    "nudged forward": (nudged(0.2), 0.005),
    "idle": (idle(0), 1e-9),
    "idle and noisy": (idle(0.003), 0.005),
}


@pytest.mark.parametrize("name", CHANGES)
def test_nothing_else_changes(name):
    change, tolerance = CHANGES[name]
    for seed in range(12):
        envelope = "first-cycle" if seed % 3 == 0 else "backbone"
        x, force, how = change(*record(seed))
        expected = pytest.approx(numbers(*record(seed)[:2], envelope), rel=tolerance, nan_ok=True)
        assert numbers(x, force, envelope, **how) == expected, seed
