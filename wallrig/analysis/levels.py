"""Cycles grouped by amplitude, and how the specimen degrades within and across the groups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.directions import drift
from wallrig.analysis.preparing import STILL, Prepared
from wallrig.analysis.results import Cycle, Direction, Level, PowerLaw, Tip


def grouped(cycles: Sequence[Cycle], noise: float, recorded: NDArray[np.integer] | None) -> tuple[Cycle, ...]:
    """With level, repeat and strength loss filled in. `recorded` is each row's level, where the record has one."""
    if recorded is None:
        numbers = np.cumsum(_new_amplitudes(cycles, noise)).tolist()
    else:
        tips = [[tip.sample for tip in (c.positive, c.negative) if tip] or [(c.start + c.end) // 2] for c in cycles]
        numbers = [int(recorded[min(samples)]) for samples in tips]
    done: list[Cycle] = []
    for cycle, number in zip(cycles, numbers, strict=True):
        if not done or number != done[-1].level:
            done.append(replace(cycle, level=number))
            continue
        first = done[-done[-1].repeat]
        positive, negative = _with_loss(cycle.positive, first.positive), _with_loss(cycle.negative, first.negative)
        done.append(replace(cycle, level=first.level, repeat=done[-1].repeat + 1, positive=positive, negative=negative))
    return tuple(done)


def unlisted_levels(record: Prepared, recorded: NDArray[np.integer], cycles: Sequence[Cycle]) -> Iterator[str]:
    """A warning for each level in which the run moved the specimen, and to which no cycle belongs."""
    labels = recorded[record.trace.sample]
    for number in np.setdiff1d(labels, [cycle.level for cycle in cycles]) if cycles else ():
        x, sample = record.trace.displacement_mm[labels == number], record.trace.sample[labels == number]
        if np.ptp(x) > max(record.noise, STILL):
            furthest = int(np.abs(x).argmax())
            holders = [cycle for cycle in cycles if cycle.start <= sample[furthest] <= cycle.end]
            where = f"part of cycle {holders[0].number}, in level {holders[0].level}" if holders else "in no cycle"
            yield (
                f"The run's level {int(number)} is not among the levels, since it made no cycle of its own. Its "
                f"movement to {x[furthest]:.4g} mm is {where}."
            )


def _new_amplitudes(cycles: Sequence[Cycle], noise: float) -> list[bool]:
    """A step between levels stands out from the steps around it; the scatter between repeats does not."""
    sizes = np.array([cycle.amplitude_mm for cycle in cycles])
    steps = np.abs(np.diff(sizes))
    if len(cycles) > 1:  # an unfinished cycle may have one tip, and is compared by that
        for now, before in ((cycles[-1].positive, cycles[-2].positive), (cycles[-1].negative, cycles[-2].negative)):
            if now and before and not cycles[-1].complete:
                steps[-1] = abs(now.displacement_mm - before.displacement_mm)
    new = [True]
    for n, step in enumerate(steps):
        nearby = steps[max(0, n - 3) : n + 4].max()
        new.append(bool(step > max(noise / 4, float(np.clip(0.35 * nearby, 0.015 * sizes[n], 0.12 * sizes[n])))))
    return new[: len(cycles)]


def _with_loss(tip: Tip | None, first: Tip | None) -> Tip | None:
    if tip and first and first.peak_force_kN > 0:
        return replace(tip, strength_loss=1 - tip.peak_force_kN / first.peak_force_kN)
    return tip


def levels_of(cycles: Sequence[Cycle], height: float | None) -> tuple[Level, ...]:
    levels = []
    for number, group in groupby(cycles, lambda cycle: cycle.level):
        first, *repeats = group
        before, after = first.dissipated_energy_kNmm, repeats[0].dissipated_energy_kNmm if repeats else None
        levels.append(
            Level(
                number=number,
                cycles=tuple(cycle.number for cycle in (first, *repeats)),
                amplitude_mm=first.amplitude_mm,
                drift_percent=drift(first.amplitude_mm, height),
                secant_stiffness_kN_per_mm=first.secant_stiffness_kN_per_mm,
                damping_ratio=first.damping_ratio,
                energy_loss=1 - after / before if before and first.damping_ratio and after is not None else None,
            )
        )
    return tuple(levels)


def power_law(levels: Sequence[Level], directions: Sequence[Direction], warnings: list[str]) -> PowerLaw | None:
    """Over the levels from cracking on: the law has no limit at zero, and an uncracked wall does not follow it."""
    secants = [stiffness for each in directions if (stiffness := each.fits["secant"].stiffness_kN_per_mm)]
    reference = float(np.mean([each.peak_displacement_mm for each in directions]))
    furthest = float(np.mean([x for each in directions if (x := each.cracking_displacement_mm)] or [0.0]))
    points = []
    for level in levels:
        if level.amplitude_mm > furthest and level.secant_stiffness_kN_per_mm:
            furthest = level.amplitude_mm
            points.append((furthest, level.secant_stiffness_kN_per_mm))
    needs = {
        "an elastic stiffness": bool(secants),
        "three levels beyond cracking": len(points) >= 3,
        "peak forces that lie on their own sides of the origin": reference > 0,
    }
    if lacking := [words for words, met in needs.items() if not met]:
        warnings.append(f"No power law of stiffness: it needs {lacking[0]}.")
        return None
    stiffness = float(np.mean(secants))
    x, y = np.log(np.array(points) / (reference, stiffness)).T
    beta, intercept = np.polyfit(x, y, 1)
    explained = 1 - np.var(y - beta * x) / np.var(y) if np.var(y) > 1e-20 else 1.0
    return PowerLaw(float(np.exp(intercept)), float(beta), float(explained), stiffness, reference, len(points))
