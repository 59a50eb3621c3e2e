"""Whether a cycle's loop is known. This is the rule of `wallrig.analysis.cycles`, for samples that come in blocks."""

import math
from dataclasses import dataclass

import numpy as np

from daq.stream import Rows
from wallrig.analysis.cycles import REJOINED
from wallrig.analysis.spans import LEAP
from wallrig.analysis.thinning import LONGEST_BRIDGE
from wallrig.monitor.thinned import SAMPLE


@dataclass
class _Extent:
    low: float = math.inf
    high: float = -math.inf

    @property
    def size(self) -> float:
        return max(self.high - self.low, 0.0)

    def take(self, *values: float) -> None:
        self.low, self.high = min(self.low, *values), max(self.high, *values)


class Breaks:
    """It is given the sound rows on the history's path. Whatever is missing between two of them is a gap."""

    def __init__(self) -> None:
        self._last: Rows = {}
        self._x, self._force, self._leap = _Extent(), _Extent(), 0.0
        self._detours: list[tuple[float, _Extent]] = []  # how far each changed the force, and the travel since

    @property
    def spoil_the_loop(self) -> bool:
        near, most = LEAP * self._x.size, REJOINED * self._force.size
        return self._leap > near or any(jump > most and since.size > near for jump, since in self._detours)

    def next_cycle(self) -> None:
        """A detour that lies between two cycles counts against the second."""
        self._detours = [(jump, since) for jump, since in self._detours if since.size <= LEAP * self._x.size]
        self._x, self._force, self._leap = _Extent(), _Extent(), 0.0

    def take(self, rows: Rows) -> None:
        """`/off` counts the rows of detours so far."""
        x, force = rows["/x"], rows["/y"]
        step = {name: np.diff(values, prepend=self._last.get(name, values[:1])) for name, values in rows.items()}
        self._last = {name: values[-1:].copy() for name, values in rows.items()}
        self._leap = float(np.abs(step["/x"][step[SAMPLE] > LONGEST_BRIDGE + 1]).max(initial=self._leap))
        self._force.take(float(force.min()), float(force.max()))
        for extent in (self._x, *(since for _, since in self._detours)):
            extent.take(float(x.min()), float(x.max()))
        for n in np.flatnonzero(step["/off"]):
            self._detours.append((abs(float(step["/y"][n])), _Extent(float(x[n:].min()), float(x[n:].max()))))
