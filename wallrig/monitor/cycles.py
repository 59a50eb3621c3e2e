"""Tips, stiffness and energy, worked out from every sample as it arrives."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from controllers.envelope import NEAR_PEAK
from daq.stream import Rows
from wallrig.analysis.control import AT_THE_TIP, DETOUR, HOLD
from wallrig.monitor.breaks import Breaks
from wallrig.monitor.thinned import SAMPLE, pick


class Point(NamedTuple):
    sample: int
    displacement: float
    force: float


@dataclass(frozen=True)
class Cycle:
    """`tips` are where each direction turned."""

    number: int
    start: int
    end: int
    tips: tuple[Point, ...] = ()
    stiffness: float = math.nan
    energy: float = math.nan

    def within(self, rows: slice) -> "Cycle":
        """With its samples numbered from the first of these rows. If they cut it, it has no stiffness or energy."""
        first, last = rows.start, rows.stop - 1
        tips = tuple(tip._replace(sample=tip.sample - first) for tip in self.tips if first <= tip.sample <= last)
        values = (self.stiffness, self.energy) if first <= self.start and self.end <= last else ()
        return Cycle(self.number, max(self.start, first) - first, min(self.end, last) - first, tips, *values)


class CycleTally:
    """Cuts a run at its `cycle` channel. A cycle that a stop or a trip interrupted carries on after the resume.

    Where the wall stood when a leg was abandoned is no tip, and a cycle that a new history cut short is not whole.
    A detour, on which a goto has left the history, is no part of any cycle. A cycle whose loop is broken has no
    energy.
    """

    def __init__(self) -> None:
        self._done: tuple[Cycle, ...] = ()
        self._number = 0
        self._last: tuple[float, float] | None = None
        self._furthest: dict[int, Point] = {}  # on each side
        self._left = self._held = self._away = False
        self._breaks, self._off = Breaks(), 0
        self._open(0, 0)

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        return (*self._done, self._cycle(self._left)) if self._number else ()

    def add(self, block: Rows, by_hand: bool = False) -> None:
        numbers = block["cycle"]
        held = np.append(self._held, block["state"] == HOLD if "state" in block else np.zeros(len(numbers), bool))
        self._held = bool(held[-1])
        away = np.append(self._away, block["stage"] == DETOUR if "stage" in block else np.zeros(len(numbers), bool))
        self._away = bool(away[-1])
        x = np.where(away[1:], np.nan, block["/x"]) if away.any() else block["/x"]
        rows = {SAMPLE: block[SAMPLE], "/x": x, "/y": block["/y"], "/off": self._off + np.cumsum(away[1:])}
        self._off = int(rows["/off"][-1])
        for start, stop in pairwise([0, *(np.flatnonzero(numbers[1:] != numbers[:-1]) + 1), len(numbers)]):
            number = int(numbers[start])
            resumed, self._left = self._left, number <= 0
            if self._left:
                continue
            if number != self._number:
                replaced = bool(held[start] and held[start + 1])  # nothing else ends a cycle in a hold
                if self._number:
                    self._done += (self._cycle(True, whole=not replaced),)
                self._open(number, int(block[SAMPLE][start]))
                if away[start] and np.isfinite(x[start]):  # the new history sets out from where the goto went
                    self._last = float(x[start]), float(block["/y"][start])
                if replaced and self._last:  # a servo takes the wall on to its target
                    self._inherited = self._opened_at = self._last[0] if by_hand else float(block["target"][start])
            elif resumed and self._last:
                here = self._last[0]
                self._furthest = {sign: p for sign, p in self._furthest.items() if here / p.displacement < AT_THE_TIP}
            self._take(pick(rows, slice(start, stop)))

    def _open(self, number: int, start: int) -> None:
        self._number, self._start, self._end, self._work = number, start, start, 0.0
        self._first = (0.0, 0.0)
        self._inherited = 0.0  # where an abandoned leg left the wall, until it has come back or gone beyond
        self._opened_at = 0.0  # the same, for good
        self._furthest = {}
        self._breaks.next_cycle()

    def _take(self, rows: Rows) -> None:
        self._end = int(rows[SAMPLE][-1])
        if not (sound := np.isfinite(rows["/x"]) & np.isfinite(rows["/y"])).all():
            rows = pick(rows, sound)
        x, force = rows["/x"], rows["/y"]
        if not len(x):
            return
        self._breaks.take(rows)
        before = self._last or (float(x[0]), float(force[0]))
        if not self._furthest:
            self._first = before
        self._work += (before[1] + float(force[0])) * (float(x[0]) - before[0]) / 2
        self._work += float(np.sum((force[1:] + force[:-1]) * np.diff(x), dtype=np.float64)) / 2
        self._last = float(x[-1]), float(force[-1])
        if self._inherited:
            away = np.flatnonzero((x / self._inherited <= 0) | (x / self._inherited > 1 / NEAR_PEAK))
            if not away.size:
                return
            rows, x, self._inherited = pick(rows, slice(away[0], None)), x[away[0] :], 0.0
        for sign in 1, -1:
            n = int((sign * x).argmax())
            if sign * x[n] > (sign * self._furthest[sign].displacement if sign in self._furthest else 0):
                self._furthest[sign] = Point(int(rows[SAMPLE][n]), float(x[n]), float(rows["/y"][n]))

    def _cycle(self, over: bool, whole: bool = False) -> Cycle:
        """A cycle is known to be whole once another follows it."""
        furthest = [self._furthest[sign] for sign in (1, -1) if sign in self._furthest]
        reach = max((abs(point.displacement) for point in furthest), default=0.0)
        here = self._last[0] if self._last else 0.0
        # Noise about zero is no tip: a side counts once the wall has gone well out on it and has turned back.
        before = self._done[-1].tips if self._done and not over else ()
        least = 0.2 * max([reach, *(abs(tip.displacement) for tip in before)])
        tips = tuple(p for p in furthest if abs(p.displacement) > least and here / p.displacement < 0.9)
        stiffness = energy = math.nan
        if tips and (whole or (over and len(tips) == 2 and abs(here) < 0.15 * reach)):
            x, force = tips[1][1:] if len(tips) == 2 else self._first  # one-sided: from the cycle's start
            stiffness = (tips[0].force - force) / (tips[0].displacement - x or math.nan)
            closes = abs(self._opened_at) < 0.15 * reach
            energy = self._work if closes and not self._breaks.spoil_the_loop else math.nan
        return Cycle(self._number, self._start, self._end, tips, stiffness, energy)
