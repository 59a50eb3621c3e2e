"""From a record as it was written to one that can be analysed. Every correction leaves a warning."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.results import Array, Trace
from wallrig.analysis.reversals import Swings, find_swings, reversals
from wallrig.analysis.spikes import spikes
from wallrig.analysis.thinning import LONGEST_BRIDGE
from wallrig.errors import InputError

SIDES = {1: "positive", -1: "negative"}
STILL = 0.02  # mm that a specimen may move as a loop takes hold of it


@dataclass(frozen=True, eq=False)
class Prepared:
    trace: Trace
    work: Array  # the running integral of F du along the trace
    energy: float  # over every row that holds two numbers, spikes and unloading too
    turns: list[tuple[int, int]]  # (index into the trace, +1 for a peak or -1 for a trough)
    sides: tuple[int, ...]  # the directions that were loaded
    inwards: tuple[int, ...]  # the directions of an envelope that are listed from the far end
    noise: float  # mm, from peak to peak
    gaps: NDArray[np.intp]  # the rows of the trace after which a stretch of samples is missing
    no_tips: frozenset[tuple[int, int]]  # the turns at which a leg was abandoned
    detours: NDArray[np.intp]  # the rows of the trace after which a detour is left out


def running_work(displacement: Array, force: Array) -> Array:
    work = np.zeros(len(force))
    np.cumsum((force[1:] + force[:-1]) * np.diff(displacement) / 2, out=work[1:])
    return work


def prepare(
    x: Array,
    force: Array,
    during: NDArray[np.bool_] | None,
    abandoned: Mapping[int, float],
    why_unsound: str,
    warnings: list[str],
    frame: tuple[float, int] | None = None,
    detour: NDArray[np.bool_] | None = None,
) -> Prepared:
    if detour is not None:
        during = ~detour if during is None else during & ~detour
    sound = (np.abs(x) < 1e30) & (np.abs(force) < 1e30)  # instruments write 9.9e37 for an overload
    sample = np.flatnonzero(sound)
    if (usable := len(sample) if during is None else np.count_nonzero(sound & during)) < 3:
        raise InputError(f"only {usable} rows hold both a force and a displacement; at least 3 are needed.")
    if len(sample) < len(x):
        count = f"{len(x) - len(sample)} of {len(x)}"
        warnings.append(f"Samples left out for want of a sound force or displacement: {count}. {why_unsound}".strip())
        x, force = x[sample], force[sample]
    work = running_work(x, force)
    energy = float(work[-1])
    if during is not None:
        kept = during[sample]
        sample, x, force = sample[kept], x[kept], force[kept]
        work = running_work(x, force)
    if (wild := spikes(x, force)).any():
        text = (
            f"Samples left out as spikes: {wild.sum()}, the first at sample {sample[wild][0]}. They reach "
            f"{np.abs(x[wild]).max():.4g} mm and {np.abs(force[wild]).max():.4g} kN."
        )
        sample, x, force = sample[~wild], x[~wild], force[~wild]
        work = running_work(x, force)
        if abs(work[-1] - energy) > 0.005 * abs(energy):
            text += f" The total energy includes them; without them its size is {abs(work[-1]):.5g} kN mm."
        warnings.append(text)
    for name, values in (("displacement", x), ("force", force)):
        if np.ptp(values) == 0:
            raise InputError(f"the {name} never changes from {values[0]:g}. Check that it is the right channel.")
    if frame[1] < 0 if frame else _opposed(x, force, float(work[-1])):
        force, work, energy = -force, -work, -energy
        text = "The force opposes the displacement, so its sign was reversed. Directions follow displacement."
        warnings += [text] * (not frame)
    swings = find_swings(x, force)
    origin = frame[0] if frame else _origin(swings, warnings)
    sides = loaded_sides(swings.displacement - origin, swings.force, swings.gate)
    if not sides:
        raise InputError("the displacement and the force show no loading above their noise. Check the channels.")
    turns, left_out = reversals(swings, x, origin, len(sides) == 2)
    gaps = np.flatnonzero(np.diff(sample) > LONGEST_BRIDGE + 1)
    if len(sides) == 2 and gaps.size:
        turns = _without_restarts(turns, x, gaps)
    x, noise = x - origin, swings.gate * swings.block**0.5
    no_tips = _turns_at(abandoned, turns, x, sample, noise)
    turns = _without_pairs(turns, no_tips)
    inwards: tuple[int, ...] = ()
    if len(turns) <= 2 and (order := _envelope_order(x, force, sides)):
        turns, inwards = [], tuple(side for side in sides if order[side] < 0)
        if len(sides) == 2 or inwards:
            warnings.append(
                "The record is an envelope, with no unloading. It has no cycles, and its integral of F du is not "
                "dissipated energy."
            )
    else:
        if work[-1] < -0.02 * np.ptp(x) * np.ptp(force):
            warnings.append("The loops give out energy. The rows may be in reverse order, or one channel may lag.")
        if left_out:
            largest = max(left_out)
            warnings.append(
                f"Small reversals that are not counted as cycles: {len(left_out)}. The largest, from sample "
                f"{sample[largest.sample]}, covers {largest.size:.3g} mm and {largest.force:.3g} kN. They count in "
                "the total energy."
            )
    warnings += [_why_no_side(side * x, side * force, name) for side, name in SIDES.items() if side not in sides]
    if not (inwards or frame) and abs(force[0]) > 0.05 * np.abs(force).max():
        warnings.append(f"The record starts at {force[0]:.4g} kN. If that is a zero error, it is in every force.")
    detours = gaps[:0] if detour is None else np.flatnonzero(np.diff(np.cumsum(detour)[sample]))
    return Prepared(Trace(sample, x, force), work, energy, turns, sides, inwards, noise, gaps, no_tips, detours)


def _turns_at(
    rows: Mapping[int, float], turns: list[tuple[int, int]], x: Array, sample: NDArray[np.intp], noise: float
) -> frozenset[tuple[int, int]]:
    """The turns where the specimen stood in these rows, or where it came to rest after them."""
    found = set()
    for row, lag in rows.items():
        at = max(0, int(np.searchsorted(sample, row, "right")) - 1)
        later = bisect_right(turns, (at, 1))
        for n, sign in turns[max(0, later - 1) : later + 1]:
            if abs(x[n] - x[at]) <= max(noise, STILL, 0.02 * abs(x[n])) + lag * (n > at):
                found.add((n, sign))
    return frozenset(found)


def _without_pairs(turns: list[tuple[int, int]], no_tips: frozenset[tuple[int, int]]) -> list[tuple[int, int]]:
    """A leg that is given up and then run again is one leg."""
    kept: list[tuple[int, int]] = []
    for turn in turns:
        if turn in no_tips and kept and kept[-1] in no_tips:
            kept.pop()
        else:
            kept.append(turn)
    return kept


def _without_restarts(turns: list[tuple[int, int]], x: Array, gaps: NDArray[np.intp]) -> list[tuple[int, int]]:
    """A trip on the way to a peak lets the wall go back, and the resume takes it out again. That is no cycle."""
    dropped = set()
    for (out, sign), (back, _) in pairwise(turns):
        near = 0.1 * abs(x[out] - x[back])
        for gap in gaps[(out <= gaps) & (gaps < back)]:
            if abs(x[out] - x[gap]) < near and abs(x[back] - x[gap + 1]) < near and sign * x[back] > -near:
                dropped |= {out, back}
    return [turn for turn in turns if turn[0] not in dropped]


def _opposed(x: Array, force: Array, energy: float) -> bool:
    """Softening alone gives a falling trend, and lag alone a negative energy, so neither settles it alone."""
    every = 1 + len(x) // 50_000
    x, force = x[::every], force[::every]
    if not (np.ptp(x) and np.ptp(force)):
        return False
    start = x[0] if abs(force[0]) < 0.2 * np.abs(force).max() else 0.0
    return bool(np.mean(force * (x - start)) < 0 and (energy < 0 or np.corrcoef(x, force)[0, 1] < -0.8))


def _origin(swings: Swings, warnings: list[str]) -> float:
    """Zero, unless the unloaded specimen plainly stood somewhere else."""
    x, force = swings.displacement, swings.force
    size = np.abs(force)
    loaded = int(np.argmax(size >= 0.7 * size.max()))
    if size[0] <= 0.05 * size.max():
        idle = int(np.argmax(np.abs(force - force[0]) > 0.01 * size.max()))
        rest = float(np.median(x[: max(1, idle // 2)]))
        travel = float(np.abs(x[: loaded + 1] - rest).max())
        if abs(rest) <= max(0.1 * travel, swings.gate / 4):
            return 0.0
    else:
        # Started under load: the force's first passes through zero show where the rest position is.
        passes = np.flatnonzero((force[:-1] > 0) != (force[1:] > 0))
        if not len(passes) or min(force.max(), -force.min()) < 0.3 * size.max():
            return 0.0
        at = passes[:4]
        rest = float(np.mean(x[at] + (x[at + 1] - x[at]) * force[at] / (force[at] - force[at + 1])))
        early = x[: at[-1] + 2]
        if early.min() <= 0 <= early.max() or abs(rest) < 0.02 * np.ptp(early):
            return 0.0
    # Seating, or an earlier run, leaves a residual displacement; the cycles are then still centred on zero.
    pushed, pulled = (sign * force >= 0.3 * size.max() for sign in SIDES)
    if pushed.any() and pulled.any():
        both = int(max(pushed.argmax(), pulled.argmax()))
        early = x[: both + int(np.append(force[both:] * force[both] <= 0, True).argmax()) + 1]
        centre = (early.max() + early.min()) / 2
        if abs(centre) < abs(centre - rest) and early.min() < 0 < early.max():
            warnings.append(f"The record starts at {rest:.4g} mm, but its cycles are centred on zero, which was kept.")
            return 0.0
    warnings.append(f"The unloaded specimen reads {rest:.4g} mm. Displacements are measured from there.")
    return rest


def loaded_sides(x: Array, force: Array, noise: float) -> tuple[int, ...]:
    furthest, strongest = np.abs(x).max(), np.abs(force).max()
    least = max(0.02 * furthest, noise)
    loaded = {side: np.flatnonzero((side * x > least) & (side * force > 0.05 * strongest)) for side in SIDES}

    def is_a_nudge(rows: NDArray[np.intp], others: NDArray[np.intp]) -> bool:
        """A little loading one way, before a test that goes only the other."""
        small = np.abs(x[rows]).max() < 0.1 * furthest and np.abs(force[rows]).max() < 0.3 * strongest
        return bool(len(others) and rows[-1] < others[0] and small)

    return tuple(side for side, rows in loaded.items() if len(rows) and not is_a_nudge(rows, loaded[-side]))


def _why_no_side(x: Array, force: Array, name: str) -> str:
    if not (loaded := force > 0.05 * np.abs(force).max()).any():
        return f"The {name} direction was never loaded."
    return (
        f"The {name} direction has no envelope. The force reached {force.max():.4g} kN that way, but under load the "
        f"displacement went no further than {max(0.0, x[loaded].max()):.3g} mm to that side."
    )


def _envelope_order(x: Array, force: Array, sides: tuple[int, ...]) -> dict[int, int] | None:
    """+1 for a direction listed outwards, -1 inwards; None if one goes both out and back, or is an unloading."""
    order = {}
    for side in sides:
        here = side * x > 0.02 * np.abs(x).max()
        out = side * x[here]
        slack = 0.02 * np.ptp(x)
        if (np.maximum.accumulate(out) - out).max() <= slack:
            order[side] = 1
        elif (out - np.minimum.accumulate(out)).max() <= slack and np.all(side * force[here] >= 0):
            order[side] = -1
        else:
            return None
    return order
