"""The planned history by cycle, and the present place in it."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np

from daq.stream import Rows
from protocols.history import History, Level, cycle_legs
from wallrig.monitor import style
from wallrig.monitor.plot import Plot, span
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.thinned import SAMPLE, between, extremes, pick

PLAN_POINTS = 1000
TURNED = 0.2  # of a leg: coming back this far means that it ended early


class LegEnd(IntEnum):
    """What the plan knows of where a leg ends."""

    DISPLACEMENT = 0
    FORCE = 1
    OPEN = 2  # the wall decides


def corners(level: Level, first: int) -> list[float]:
    """Where a cycle starts and each of its legs ends: in kN if the level goes to a force, and otherwise in mm.

    A return to the force just measured is taken to mirror the half before it.
    """
    legs = cycle_legs(level, first)
    size = level.force or level.amplitude
    return [legs[0].start, *(math.copysign(size, leg.end) * leg.to_peak if leg.force_rate else leg.end for leg in legs)]


def aims(level: Level, first: int) -> list[LegEnd]:
    legs = cycle_legs(level, first)
    if level.force:
        return [LegEnd.FORCE] * len(legs)
    if level.return_cap:
        return [LegEnd.DISPLACEMENT if n < 2 else LegEnd.OPEN for n in range(len(legs))]
    return [LegEnd.OPEN if level.force_rate or level.pending else LegEnd.DISPLACEMENT] * len(legs)


def described(level: Level) -> str:
    if level.force or not level.force_rate:
        return level.label
    return f"{level.label}, back by force" if level.return_cap else f"by force, cap {level.label}"


def _path_in_cycle(snapshot: Snapshot, by: str) -> np.ndarray:
    cycle, trace = snapshot.cycle, snapshot.series.get(by, snapshot.loop)
    if not cycle or by not in trace:
        return np.zeros(0)
    stop = min(cycle.end + 1, snapshot.samples)
    fine = between(snapshot.recent, cycle.start, stop)
    coarse = between(trace, cycle.start, fine[SAMPLE][0] if len(fine[SAMPLE]) else stop)
    coarse, fine = snapshot.on_the_history(coarse), snapshot.on_the_history(fine)
    before = snapshot.before
    begun = before and before.cycle and before.cycle.number == cycle.number
    return np.concatenate([_path_in_cycle(before, by) if before and begun else (), coarse[by], fine[by]])


def place_in_cycle(snapshot: Snapshot, ends: Sequence[float], by: str = "target") -> float:
    """From 0 to 1. `by` is the target or an axis of the loop; where it has been in this cycle tells the leg."""
    if not len(path := _path_in_cycle(snapshot, by)):
        return 0.0
    path = path[np.isfinite(path)]
    for leg, (start, end) in enumerate(pairwise(ends)):
        if start == end or not len(path):
            continue
        share = (path - start) / (end - start)
        furthest = np.maximum.accumulate(share)
        over = (share >= 0.999) | ((furthest > TURNED) & (furthest - share > TURNED))
        if not over.any():
            return (leg + max(0.0, float(share[-1]))) / (len(ends) - 1)
        path = path[np.argmax(over) :]
    return 1.0


class PlanPlot(Plot):
    """Displacements read on the left axis, and forces on the right."""

    def __init__(self) -> None:
        super().__init__()
        self.ahead = {
            aim: self.curve("#8a6a24" if aim is LegEnd.FORCE else style.FAINT, 1, aim is LegEnd.OPEN) for aim in LegEnd
        }
        self.done = {
            aim: self.curve(style.ORANGE if aim is LegEnd.FORCE else style.SKY, 1, aim is LegEnd.OPEN) for aim in LegEnd
        }
        self.notes, self.present = self.marks("t", style.PINK, 11), self.marks("o", style.YELLOW, 12)
        self._plan: History | None = None

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.item.getAxis("right").setTextPen(style.ORANGE)

    def draw(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        if not (plan := snapshot.plan):
            return
        if plan is not self._plan:
            self._lay_out(plan)
        units = snapshot.details.display
        self.graduate("left", units.length)
        self.graduate("right", units.force, 1 / self._mm_per_kn)
        reached = snapshot if snapshot.cycle else snapshot.before or snapshot
        cycle = reached.cycle.number if reached.cycle else 0
        index = min(cycle or 1, plan.cycles) - 1
        level = plan.levels[int(np.searchsorted(self._last_cycles, index, "right"))]
        # By hand, the target is the next peak and says nothing of the way there.
        by = "/y" if level.force else "/x" if snapshot.details.lateral_by_hand else "target"
        share = place_in_cycle(reached, corners(level, plan.first), by)
        ends = self._heights(level, plan.first)
        place, here = index + share, float(np.interp(share, np.linspace(0, 1, len(ends)), ends))
        x, y = self._rows["x"], self._rows["y"]
        past = int(np.searchsorted(x, place))
        for aim, curve in self.done.items():
            curve.setData(np.append(x[:past], place), np.append(y[:past], here), connect=self._joins(aim)[: past + 1])
        self.present.setData([place], [here])
        marks = [note.cycle - 0.5 for note in snapshot.notes if math.isfinite(note.cycle)]
        self.notes.setData(marks, [y.max()] * len(marks))
        words = [("Plan", style.QUIET), (units.prose(described(level)), style.ORANGE if level.force else style.SKY)]
        self.heading.say([*words, (f"cycle {cycle} of {plan.cycles}", style.TEXT)])

    def _heights(self, level: Level, first: int) -> list[float]:
        return [corner * (self._mm_per_kn if level.force else 1) for corner in corners(level, first)]

    def _joins(self, aim: LegEnd) -> np.ndarray:
        """Whether the leg that leaves each point has this aim."""
        return np.append(self._rows["aim"][1:] == aim, False)

    def _lay_out(self, plan: History) -> None:
        self._plan = plan
        self._last_cycles = np.cumsum([level.cycles for level in plan.levels])
        force = max(level.force or 0.0 for level in plan.levels)
        length = max(0.0 if level.force else level.amplitude for level in plan.levels)
        self._mm_per_kn = length / force if length and force else 1.0
        self.item.showAxis("left", bool(length))
        self.item.showAxis("right", bool(force))
        x, y, aimed = [np.zeros(1)], [np.zeros(1)], [np.zeros(1)]
        for level, last in zip(plan.levels, self._last_cycles, strict=True):
            y.append(np.tile(self._heights(level, plan.first)[1:], level.cycles))
            aimed.append(np.tile(aims(level, plan.first), level.cycles))
            x.append(np.linspace(last - level.cycles, last, len(y[-1]) + 1)[1:])
        rows: Rows = {"x": np.concatenate(x), "y": np.concatenate(y), "aim": np.concatenate(aimed)}
        rows[SAMPLE] = np.arange(len(rows["x"]))
        rows = self._rows = pick(rows, extremes(rows, ("y",), 1 + 2 * len(rows["x"]) // PLAN_POINTS))
        for aim, curve in self.ahead.items():
            curve.setData(rows["x"], rows["y"], connect=self._joins(aim))
        self.fit("x", 0, plan.cycles, 0.02, 0.02)
        self.fit("y", *span(rows["y"]))
