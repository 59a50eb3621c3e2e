"""Stiffness, energy and envelope points, worked out from every sample as it arrives."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from controllers.envelope import NEAR_PEAK
from daq.stream import Rows
from wallrig.analysis.control import AT_THE_TIP, HOLD
from wallrig.monitor.thinned import SAMPLE, join, pick

FURTHER = 1.02  # a repeat of a level never overshoots by this much


class Point(NamedTuple):
    sample: int
    displacement: float
    force: float


@dataclass(frozen=True)
class Cycle:
    """`tips` are where each direction turned, and `strongest` its candidates for the envelope."""

    number: int
    start: int
    end: int
    tips: tuple[Point, ...] = ()
    strongest: tuple[Point, ...] = ()
    stiffness: float = math.nan
    energy: float = math.nan


def envelope(cycles: tuple[Cycle, ...], until: int) -> list[Point]:
    """A point for each tip that went further than any before it, in order of displacement."""
    reach, points = {True: 0.0, False: 0.0}, []
    for cycle in cycles:
        for tip, point in zip(cycle.tips, cycle.strongest, strict=True):
            side = tip.displacement > 0
            if tip.sample < until and abs(tip.displacement) > FURTHER * reach[side]:
                reach[side] = abs(tip.displacement)
                points.append(point)
    return sorted(points, key=lambda point: point.displacement)


class CycleTally:
    """Cuts a run at its `cycle` channel. A cycle that a stop or a trip interrupted carries on after the resume.

    Where the wall stood when a leg was abandoned is no tip, and a cycle that a new history cut short is not whole.
    """

    def __init__(self) -> None:
        self._done: tuple[Cycle, ...] = ()
        self._number = 0
        self._fronts: dict[int, Rows] = {}
        self._left = self._held = False
        self._open(0, 0)

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        return (*self._done, self._cycle(self._left)) if self._number else ()

    def add(self, block: Rows, by_hand: bool = False) -> None:
        numbers = block["cycle"]
        held = np.append(self._held, block["state"] == HOLD if "state" in block else np.zeros(len(numbers), bool))
        self._held = bool(held[-1])
        rows = {name: block[name] for name in (SAMPLE, "/x", "/y")}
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
                if replaced and self._last:  # a servo takes the wall on to its target
                    self._inherited = self._opened_at = self._last[0] if by_hand else float(block["target"][start])
            elif resumed and self._last:
                here = self._last[0]
                self._fronts = {s: f if f and here / f["/x"][0] < AT_THE_TIP else {} for s, f in self._fronts.items()}
            self._take(pick(rows, slice(start, stop)))

    def _open(self, number: int, start: int) -> None:
        if not self._number:
            self._last: tuple[float, float] | None = None
        self._number, self._start, self._end, self._work = number, start, start, 0.0
        self._first = (0.0, 0.0)
        self._inherited = 0.0  # where an abandoned leg left the wall, until it has come back or gone beyond
        self._opened_at = 0.0  # the same, for good
        self._fronts = {1: {}, -1: {}}

    def _take(self, rows: Rows) -> None:
        self._end = int(rows[SAMPLE][-1])
        if not (sound := np.isfinite(rows["/x"]) & np.isfinite(rows["/y"])).all():
            rows = pick(rows, sound)
        x, force = rows["/x"], rows["/y"]
        if not len(x):
            return
        before = self._last or (float(x[0]), float(force[0]))
        if not any(self._fronts.values()):
            self._first = before
        self._work += (before[1] + float(force[0])) * (float(x[0]) - before[0]) / 2
        self._work += float(np.sum((force[1:] + force[:-1]) * np.diff(x), dtype=np.float64)) / 2
        self._last = float(x[-1]), float(force[-1])
        if self._inherited:
            away = np.flatnonzero((x / self._inherited <= 0) | (x / self._inherited > 1 / NEAR_PEAK))
            if not away.size:
                return
            rows, x, self._inherited = pick(rows, slice(away[0], None)), x[away[0] :], 0.0
        for sign, front in self._fronts.items():
            if (reach := (sign * x).max()) > 0:
                self._fronts[sign] = _front(join(front, pick(rows, sign * x >= NEAR_PEAK * reach)), sign)

    def _cycle(self, over: bool, whole: bool = False) -> Cycle:
        """A cycle is known to be whole once another follows it."""
        fronts = [front for front in self._fronts.values() if front]
        reach = max((abs(front["/x"][0]) for front in fronts), default=0.0)
        here = self._last[0] if self._last else 0.0
        # A side counts once the wall has gone well out on it and has turned back.
        turned = [f for f in fronts if abs(f["/x"][0]) > 0.2 * reach and here / f["/x"][0] < 0.9]
        if not over and self._done:  # noise about zero is no tip
            turned = [
                f for f in turned if all(abs(f["/x"][0]) > 0.2 * abs(t.displacement) for t in self._done[-1].tips)
            ]
        tips, strongest = (
            tuple(Point(int(f[SAMPLE][n]), float(f["/x"][n]), float(f["/y"][n])) for f in turned) for n in (0, -1)
        )
        stiffness = energy = math.nan
        if tips and (whole or (over and len(tips) == 2 and abs(here) < 0.15 * reach)):
            x, force = tips[1][1:] if len(tips) == 2 else self._first  # one-sided: from the cycle's start
            stiffness = (tips[0].force - force) / (tips[0].displacement - x or math.nan)
            energy = self._work if abs(self._opened_at) < 0.15 * reach else math.nan  # or the loop does not close
        return Cycle(self._number, self._start, self._end, tips, strongest, stiffness, energy)


def _front(rows: Rows, sign: int) -> Rows:
    """From the tip inwards, the rows near it that are stronger than all beyond them."""
    x, force = sign * rows["/x"], sign * rows["/y"]
    near = np.flatnonzero(x >= NEAR_PEAK * x.max())
    near = near[x[near] >= x[near[force[near].argmax()]]]
    order = near[np.argsort(-x[near], kind="stable")]
    return pick(rows, order[np.diff(np.maximum.accumulate(force[order]), prepend=-np.inf) > 0])
