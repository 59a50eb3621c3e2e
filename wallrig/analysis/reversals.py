"""Where the displacement turns back.

No single dead band suits a test whose first cycle is a hundredth of its last. So noise is averaged and gated away
first, and each swing that is left is then judged against the test so far and against what the force did.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.results import Array

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Swings:
    """A record with its noise averaged, and the ends of every swing that noise cannot explain."""

    displacement: Array
    force: Array
    block: int  # samples averaged into one
    gate: float  # mm
    ends: Indices  # into the averaged arrays; the first and last are the record's own


def find_swings(displacement: Array, force: Array) -> Swings:
    least = 0.001 * float(np.ptp(displacement))
    block = 1
    while len(displacement) >= 1000 and _mostly_noise(displacement, least):
        even = len(displacement) // 2 * 2
        displacement, force = ((values[:even:2] + values[1:even:2]) / 2 for values in (displacement, force))
        block *= 2
    ends = _local_extremes(displacement)
    sizes = np.diff(displacement[ends])
    answered = np.diff(force[ends]) * np.sign(sizes) > 0.03 * np.ptp(force)  # a cycle, however coarsely sampled
    jitter = np.abs(sizes[(np.diff(ends) <= 2) & (np.abs(sizes) < 100 * least) & ~answered])
    # The median swing of white noise is about 1.5 sigma, and a long run of it spans 8.
    gate = max(least, 5.5 * float(np.median(jitter)) if len(jitter) >= max(10, 0.2 * len(sizes)) else 0.0)
    return Swings(displacement, force, block, gate, _gated(displacement, ends, gate))


def _mostly_noise(values: Array, least: float) -> bool:
    """Whether noise matters, and even the quickest travel is lost in it from one sample to the next."""
    at = np.arange(0, len(values) - 3, 1 + len(values) // 20_000)
    steps = np.diff(values[at[:, None] + np.arange(4)])
    bends = np.diff(steps)
    sigma = float(np.sqrt(np.mean(bends**2) / 6))
    if 10 * sigma <= least:
        return False
    correlation = np.mean(bends[:, 0] * bends[:, 1]) / (6 * sigma**2)  # -2/3 for white noise, over 0 for a wave
    return bool(-0.9 < correlation < -0.4 and np.percentile(np.abs(steps), 99.5) < 5.5 * sigma)


def _local_extremes(values: Array) -> Indices:
    steps = np.diff(values)
    moving = np.flatnonzero(steps)
    rising = steps[moving] > 0
    return np.concatenate([[0], moving[:-1][rising[1:] != rising[:-1]] + 1, [len(values) - 1]])


def _gated(values: Array, ends: Indices, gate: float) -> Indices:
    """Without the swings under the gate that lie within their neighbours: most of them, in whole-array passes."""
    while len(ends) > 200:
        count = len(ends)
        for parity in (1, 2):  # swings that share an end cannot go together
            sizes = np.abs(np.diff(values[ends]))
            at = np.arange(parity, len(sizes) - 1, 2)
            at = at[(sizes[at] < gate) & (sizes[at] <= sizes[at - 1]) & (sizes[at] <= sizes[at + 1])]
            ends = np.delete(ends, np.concatenate([at, at + 1]))
        if len(ends) > 0.95 * count:
            break
    return ends


class LeftOut(NamedTuple):
    """A swing that the force answered, and that was still not taken for loading."""

    size: float  # mm
    force: float  # kN
    sample: int


def reversals(
    swings: Swings, displacement: Array, origin: float, two_sided: bool
) -> tuple[list[tuple[int, int]], list[LeftOut]]:
    """(sample, +1 for a peak or -1 for a trough), alternating. `displacement` is the one the swings came from."""
    ends = swings.ends
    x, force = swings.displacement[ends] - origin, swings.force[ends]
    judge = _Judge(x, force, swings.gate, float(np.ptp(swings.force)), two_sided)
    kept: list[int] = []
    dropped: list[tuple[int, int]] = []
    for n in range(len(ends)):
        kept.append(n)
        while len(kept) >= 4:
            a, b, c, d = kept[-4:]
            if abs(x[c] - x[b]) > min(abs(x[b] - x[a]), abs(x[d] - x[c])) or judge.is_loading(b, c):
                break
            dropped.append((b, c))
            del kept[-3:-1]
    first = 1
    while first < len(kept) - 1 and not judge.opens(kept[0], kept[first], kept[first + 1]):
        first += 1
    last = len(kept) - 2
    while last >= first and not judge.closes(kept[last - 1], kept[last], kept[last + 1]):
        last -= 1
    turns = [(int(ends[kept[n]]), 1 if x[kept[n]] > x[kept[n + 1]] else -1) for n in range(first, last + 1)]
    dropped += [*pairwise(kept[:first]), *pairwise(kept[last + 1 :])]
    left_out = [
        LeftOut(float(abs(x[b] - x[a])), float(abs(force[b] - force[a])), int(ends[a]) * swings.block)
        for a, b in dropped
        if abs(x[b] - x[a]) >= swings.gate and judge.answer(a, b) > 0.05
    ]
    return turns if swings.block == 1 else _sharpened(turns, displacement, swings.block), left_out


def _sharpened(turns: list[tuple[int, int]], displacement: Array, block: int) -> list[tuple[int, int]]:
    """From blocks to the furthest sample in each."""
    return [(n * block + int(np.argmax(sign * displacement[n * block : (n + 1) * block])), sign) for n, sign in turns]


class _Judge:
    """Tells loading from slips, blips and noise. Arguments index the swings' ends."""

    def __init__(self, x: Array, force: Array, gate: float, force_span: float, two_sided: bool) -> None:
        self.x, self.force, self.gate, self.force_span, self.two_sided = x, force, gate, force_span, two_sided
        self.seen = np.maximum.accumulate(x) - np.minimum.accumulate(x)
        self.furthest = np.maximum.accumulate(np.abs(x))

    def answer(self, a: int, b: int) -> float:
        """The change of force along a swing, as a share of the force's range."""
        return float((self.force[b] - self.force[a]) * np.sign(self.x[b] - self.x[a]) / self.force_span)

    def is_loading(self, a: int, b: int) -> bool:
        x, force = self.x, self.force
        size, answer = abs(x[b] - x[a]), self.answer(a, b)
        if size < self.gate or (size < 0.05 * self.seen[-1] and answer < 0.015):
            return False
        if not self.two_sided:
            # Unloading a yielded specimen takes little travel.
            unloads = abs(x[a]) > 0.9 * self.furthest[a] and answer > 0.25 and force[a] * force[b] < 0.3 * force[a] ** 2
            return bool(size >= 0.2 * self.seen[b] or unloads)
        if size >= 0.4 * self.seen[b]:
            return True
        # A small trailing cycle goes to both sides, which a slip or a restart does not.
        return bool(
            size >= 0.02 * self.seen[b]
            and (_straddles(x[a], x[b], 0.4) or (answer > 0.2 and _straddles(force[a], force[b], 0.4)))
        )

    def opens(self, start: int, turn: int, following: int) -> bool:
        """Not for noise, or a nudge the other way, before the first leg."""
        out, back = (abs(self.x[b] - self.x[a]) for a, b in pairwise((start, turn, following)))
        pushed = abs(self.force[turn] - self.force[start]) > 0.2 * abs(self.force[following] - self.force[turn])
        return bool(out >= max(0.15 * back, self.gate / 3 if pushed else self.gate)) and (
            self.is_loading(turn, following) or self.closes(start, turn, following, only_far=True)
        )

    def closes(self, before: int, turn: int, end: int, only_far: bool = False) -> bool:
        """The way back from the last peak may be cut short."""
        x, force = self.x, self.force
        out, back = abs(x[turn] - x[before]), abs(x[end] - x[turn])
        far = x[turn] * np.sign(x[turn] - x[end]) >= 0.5 * self.furthest[-1]
        unloaded = abs(force[end]) < 0.5 * abs(force[turn]) and back > 0.02 * out
        if far and back > self.gate and (back > 0.1 * out or unloaded):
            return True
        if only_far:
            return False
        # The last small cycle comes back to the origin, so only half of its swing is there to be seen.
        crossed = _straddles(x[before], x[turn], 0.4) or (x[before] * x[turn] < 0 and self.answer(turn, end) > 0.2)
        home = abs(x[end]) < 0.3 * abs(x[turn]) and crossed and back > self.gate
        return self.is_loading(turn, end) or bool(home and self.is_loading(before, turn))


def _straddles(a: float, b: float, evenness: float) -> bool:
    return bool(a * b < 0 and min(abs(a), abs(b)) >= evenness * max(abs(a), abs(b)))
