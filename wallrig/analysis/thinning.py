"""Fewer points for a plot, with every peak kept. Loops are not monotonic in x, so this goes by sample order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LONGEST_BRIDGE = 10  # samples: a spike that was left out is no gap


def thin(*series: NDArray[Any], buckets: int = 10_000) -> NDArray[np.intp]:
    """Rising indices that hold each series' least and greatest value in each bucket, and both ends."""
    count = len(series[0])
    size = count // buckets
    if size <= 2 * len(series):
        return np.arange(count)
    whole = count // size * size
    starts = np.arange(0, whole, size)
    kept = [np.array([0]), np.arange(whole - 1, count)]
    for values in series:
        rows = values[:whole].reshape(-1, size)
        missing = np.isnan(rows)
        kept.append(starts + np.where(missing, np.inf, rows).argmin(axis=1))
        kept.append(starts + np.where(missing, -np.inf, rows).argmax(axis=1))
    return np.unique(np.concatenate(kept))


def broken(values: NDArray[Any], sample: NDArray[np.intp], kept: NDArray[np.intp]) -> NDArray[np.float64]:
    """`values[kept]`, with a NaN wherever a line would cross samples that were left out. `sample` numbers the rows."""
    left_out = np.diff(sample[kept]) - np.diff(kept)
    return np.insert(values[kept].astype(float), np.flatnonzero(left_out > LONGEST_BRIDGE) + 1, np.nan)
