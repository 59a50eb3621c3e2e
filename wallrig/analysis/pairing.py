"""Which turns of a two-sided test have no partner.

Turns alternate in sign, so one stray half-cycle would pair every later tip with a tip of the wrong cycle. The two tips
of a cycle are alike in size, and they grow together, even where one direction goes further than the other. The strays
are the fewest turns whose removal makes that true.
"""

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.results import Array

ALIKE = 0.05  # tips that differ by less than this share are no evidence
STRAY = 0.35  # the mismatch that calling a full-sized turn a stray must remove


def strays(reach: Array, level: NDArray[np.integer] | None, ends_at_home: bool) -> set[int]:
    """`reach` is each turn's distance out on its own side, and `level` its level where the record has one."""
    if len(reach) < 3:
        return set()
    if level is not None:
        tip = _fullness(reach) > ALIKE  # a turn at the origin may belong to either level
        return _cheapest(((level[1:] != level[:-1]) & tip[1:] & tip[:-1]).astype(float), tip.astype(float))
    # An opening nudge, unless the next pair is as lopsided.
    if reach[0] < 0.4 * min(reach[1:3]) and reach[0] * reach[3:4].sum() < 0.6 * reach[1] * reach[2]:
        return {0} | {n + 1 for n in _by_amplitude(reach[1:], ends_at_home)}
    return _by_amplitude(reach, ends_at_home)


def _by_amplitude(reach: Array, ends_at_home: bool) -> set[int]:
    if len(reach) < 4:
        return set()
    size = _unlike(reach[:-1], reach[1:], 0.0)
    now, before, swing = reach[2:], reach[:-2], np.abs(reach[2:] + reach[1:-1])
    growth = np.abs(np.diff(np.sign(now - before) * _unlike(now, before, swing / 4)))  # none for the first two turns
    by_growth, fullness = np.pad(_evidence(growth), (2, 0)), _fullness(reach)
    found = _cheapest(np.minimum(by_growth + _evidence(size) / 2, 1), fullness)
    if ends_at_home and (len(reach) - len(found)) % 2:  # a last stray too: the two sides may simply be unequal
        found = _cheapest(by_growth, fullness)
    firsts = np.delete(np.arange(len(reach)), list(found))[:-1:2]
    # In an irregular history, such as an earthquake's, some tips are alike by chance.
    return found if np.mean(np.minimum(size, np.pad(growth, (2, 0)))[firsts] < 2 * ALIKE) >= 0.6 else set()


def _unlike(one: Array, other: Array, floor: Array | float) -> Array:
    scale = np.maximum(np.maximum(np.abs(one), np.abs(other)), floor)
    return np.asarray(np.minimum(np.abs(one - other) / np.where(scale > 0, scale, 1), 1))


def _least_beside(values: Array) -> Array:
    beside = np.pad(values, 1, constant_values=np.inf)
    return np.asarray(np.minimum(beside[:-2], beside[2:]))


def _evidence(mismatch: Array) -> Array:
    """A pair's mismatch counts against it only where one of its two turns has a far better partner."""
    return np.where((mismatch > ALIKE) & (_least_beside(mismatch) < mismatch / 4), mismatch, 0.0)


def _fullness(reach: Array) -> Array:
    """Each turn's reach as a share of its smaller neighbour's, up to 1."""
    smaller = _least_beside(np.abs(reach))
    return np.asarray(np.clip(reach / np.where(smaller > 0, smaller, 1), 0, 1))


def _cheapest(mismatch: Array, fullness: Array) -> set[int]:
    """The last turn may stand alone for nothing, since a test ends anywhere. Two strays in a row would be a pair."""
    # A full-sized turn that fits neither neighbour is no stray for that alone: one side may have stopped growing.
    misfit = np.pad(np.minimum(mismatch[:-1], mismatch[1:]), 1)
    count, paired = len(fullness), mismatch.tolist()
    price = (STRAY * (0.3 + 0.7 * fullness) + misfit * fullness).tolist()
    cost, alone = [0.0] * (count + 1), [False] * count
    for n in range(count - 2, -1, -1):
        cost[n] = paired[n] + cost[n + 2]
        # A margin puts the stray last among equals: a level's extra half comes after its whole cycles.
        if n + 2 < count and (other := price[n] + paired[n + 1] + cost[n + 3]) < cost[n] - 0.01:
            cost[n], alone[n] = other, True
    found, n = set(), 0
    while n < count - 1:
        found |= {n} if alone[n] else set()
        n += 3 if alone[n] else 2
    return found
