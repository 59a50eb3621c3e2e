"""How a column's values behave, judged from a few thousand rows so that a long record costs no more than a short."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

_ROWS = 4096
_OUTLYING = 0.05  # the share of rows at each end of a range that may be spikes, or a sensor that has come off
_SPIKES = 0.002  # the same, for a record that is idle for most of its length
_SMALL = 0.1  # of a range


@lru_cache(maxsize=4)
def _rows(length: int, most: int) -> NDArray[np.intp]:
    """One row from each of `most` stretches. Evenly spaced rows could all fall at one phase of a cycle."""
    steps = np.arange(most)
    return np.array((steps + steps * steps * math.sqrt(2) % 1) * (length / most), np.intp)


def sample(values: Values, most: int = _ROWS) -> Values:
    """The same rows of every column of one length."""
    return values if len(values) <= most else values[_rows(len(values), most)]


def has_numbers(values: Values) -> bool:
    """A channel that is short, or seldom read, has some in its first rows."""
    return bool(np.isfinite(values[:_ROWS]).any() or np.isfinite(sample(values)).any())


class Glance:
    """A column that has numbers, times `scale`."""

    def __init__(self, values: Values, scale: float = 1.0) -> None:
        self._values, self._scale = values, scale

    @cached_property
    def rows(self) -> Values:
        with np.errstate(over="ignore"):
            return sample(self._values) * self._scale

    @cached_property
    def _sorted(self) -> Values:
        numbers = self.rows[np.isfinite(self.rows)]
        if len(numbers) < 2:  # a channel that was seldom read
            numbers = sample(self._values[np.isfinite(self._values)]) * self._scale
        return np.sort(numbers)

    def _ends(self, share: float) -> tuple[float, float]:
        cut = math.ceil(share * len(self._sorted)) if len(self._sorted) >= 10 else 0
        return float(self._sorted[cut]), float(self._sorted[-1 - cut])

    def _span(self, share: float) -> float:
        low, high = self._ends(share)
        return high - low

    @property
    def _idle(self) -> bool:
        return self._span(_OUTLYING) <= _SMALL * self._span(_SPIKES)

    @property
    def varies(self) -> bool:
        return bool(self._sorted[-1] > self._sorted[0])

    @property
    def two_sided(self) -> bool:
        low, high = self._ends(_SPIKES if self._idle else _OUTLYING)
        return min(-low, high) > _SMALL * (high - low)

    @property
    def reverses(self) -> bool:
        """It goes back by a good part of its range, and also forward."""
        rows = self._calm()[np.isfinite(self.rows)]
        backs = (np.max(np.maximum.accumulate(way * rows) - way * rows, initial=0) for way in (1, -1))
        return bool(min(backs) > 3 * _SMALL * self._span(_SPIKES if self._idle else _OUTLYING))

    @property
    def steady(self) -> bool:
        """Held at one value, as an axial load is."""
        low, high = self._ends(2 * _OUTLYING)
        return not self.two_sided and high - low <= _SMALL * abs(low + high)

    def times(self, other: "Glance") -> float:
        """Its range over that of `other`. Neither an offset nor spikes count."""
        share = _SPIKES if self._idle and other._idle else _OUTLYING
        mine, theirs = self._span(share), other._span(share)
        return mine / theirs if theirs else math.inf if mine else 1.0

    def _calm(self) -> Values:
        return np.clip(self.rows, *self._ends(_SPIKES if self._idle else _OUTLYING))

    def correlation(self, other: "Glance") -> float:
        one, two = self._calm(), other._calm()
        if np.count_nonzero(both := np.isfinite(one) & np.isfinite(two)) < 2:
            return 0.0
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(np.corrcoef(one[both], two[both])[0, 1]))

    def equals(self, rows: Values) -> bool:
        """As nearly as two sensors of one thing do, whatever their zeros."""
        with np.errstate(all="ignore"):
            gap = self.rows - rows
        if not np.isfinite(gap).any():
            return False
        share = _SPIKES if self._idle else _OUTLYING
        return Glance(gap)._span(share) <= _SMALL * self._span(share)
