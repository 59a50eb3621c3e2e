"""A trace of bounded size that keeps its peaks, however long the test runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.stream import Rows

SAMPLE = "/sample"  # the row's number in the record; no channel's name has a slash


def pick(rows: Rows, which: Any) -> Rows:
    return {name: values[which] for name, values in rows.items()}


def join(first: Rows, second: Rows) -> Rows:
    return {name: np.concatenate([values, second[name]]) for name, values in first.items()} if first else second


def between(rows: Rows, start: float, stop: float) -> Rows:
    """The rows of samples `start` up to, but without, `stop`."""
    return pick(rows, slice(*np.searchsorted(rows[SAMPLE], (start, stop)))) if rows else rows


def extremes(rows: Rows, keys: Sequence[str], size: int) -> NDArray[np.intp]:
    """Both ends, and in each run of `size` samples each key's least and greatest value and its first gap.

    A loop is not monotonic in x, so the runs go by sample number.
    """
    sample = rows[SAMPLE]
    count = len(sample)
    if size == 1 or count < 3:
        return np.arange(count)
    edges = np.arange(sample[0] // size * size, sample[-1] + 1, size)
    starts = np.searchsorted(sample, edges)
    starts = starts[np.diff(starts, prepend=-1) > 0]
    lengths = np.diff(starts, append=count)
    kept = [np.array([0, count - 1])]
    for key in keys:
        values = rows[key]
        marks = [values == np.repeat(best.reduceat(values, starts), lengths) for best in (np.fmin, np.fmax)]
        for mark in (*marks, np.isnan(values)):
            if len(hits := np.flatnonzero(mark)):
                kept.append(hits[np.minimum(np.searchsorted(hits, starts), len(hits) - 1)])
    chosen = np.sort(np.concatenate(kept))
    return chosen[np.diff(chosen, prepend=-1) > 0]


class ThinnedTrace:
    """`rows` is replaced and never changed, so another thread may keep it."""

    def __init__(self, keys: Sequence[str], budget: int) -> None:
        self._keys, self._budget = keys, budget
        self._size = 1
        self.rows: Rows = {}

    def add(self, block: Rows) -> None:
        block = {name: block[name] for name in (SAMPLE, "time", *self._keys)}
        while len(block[SAMPLE]) > self._size * self._budget:
            self._size *= 2
        rows = join(self.rows, pick(block, extremes(block, self._keys, self._size)))
        if len(rows[SAMPLE]) > self._budget:
            rows = pick(rows, extremes(rows, self._keys, self._size))
            while len(rows[SAMPLE]) > 0.8 * self._budget:
                self._size *= 2
                rows = pick(rows, extremes(rows, self._keys, self._size))
        self.rows = rows
