"""Whether each reading is a measurement at all: in range, a number, and alive."""

import math
from collections.abc import Container
from itertools import compress
from operator import eq, le

from controllers.alarms import Action, Alarm
from controllers.checks import spares
from controllers.measurements import Measurements
from controllers.plan import Plan

LIVELY = 0.4
"""A channel that repeats itself on fewer than this share of ticks at rest has noise to prove that it lives."""
STILL_TICKS, STILL_TIME = 40, 0.3
STALE_TICKS, STALE_TIME = 10, 0.1
FORCE_STEP = 20.0  # kN in one tick
STEP_FLEX = 0.05  # mm: a step in force that flexes the frame less than this cannot be checked
FORCE_BAND = 0.5  # kN
REVERSAL = 0.3  # mm


class _Plateau:
    """What the actuator has done while the force has stayed at one value."""

    def __init__(self, force: float, stroke: float, displacement: float) -> None:
        self.force, self._side = force, displacement
        self._lowest = self._highest = stroke
        self._rise = self._fall = 0.0
        self.astride = False  # whether the wall has passed zero

    def follow(self, stroke: float, displacement: float) -> float:
        """Returns how far the actuator has gone both ways."""
        if stroke < self._lowest:
            self._lowest = stroke
        elif stroke > self._highest:
            self._highest = stroke
        if stroke - self._lowest > self._rise:
            self._rise = stroke - self._lowest
        if self._highest - stroke > self._fall:
            self._fall = self._highest - stroke
        self.astride = self.astride or displacement * self._side < 0
        return self._rise if self._rise < self._fall else self._fall


class SignalChecks:
    """After `check`, `suspect` holds the indices of the channels that cannot be believed."""

    def __init__(self, plan: Plan, now: Measurements) -> None:
        self._plan, self._now = plan, now
        self._lows, self._highs = (tuple(c.valid[end] for c in plan.channels) for end in (0, 1))
        count = len(plan.channels)
        self._last = (math.nan,) * count
        self._repeats: dict[int, int] = {}  # for how many ticks a reading has not changed, of those that have not
        self._repeats_at_rest = [0] * count
        self._ticks_at_rest = 0
        self._lively: dict[str, list[int]] = {}  # by device
        self._stale_window = max(STALE_TICKS, round(STALE_TIME / plan.period))
        self._window = max(STILL_TICKS, round(STILL_TIME / plan.period))
        self._force, self._stroke = now.index["force"], now.stroke_index
        self._before = (math.nan, math.nan)  # last tick's force and frame flex
        self._step: tuple[float, float] | None = None  # the force before an unexplained step, and the step
        self._plateau = _Plateau(math.nan, 0.0, 0.0)
        self._believed: dict[int, float] = {}
        self.suspect: set[int] = set()

    def learn(self) -> None:
        """Call on each tick before the rig moves, after `check`."""
        self._ticks_at_rest += 1
        self._repeats_at_rest = [n + (i in self._repeats) for i, n in enumerate(self._repeats_at_rest)]
        self._lively = {}
        for i, (channel, repeats) in enumerate(zip(self._plan.channels, self._repeats_at_rest, strict=True)):
            if repeats < LIVELY * self._ticks_at_rest and self._ticks_at_rest >= STALE_TICKS:
                self._lively.setdefault(channel.device, []).append(i)

    def check(self, lost: Container[str], found: list[Alarm]) -> None:
        raw = self._now.raw
        if self.suspect:
            self.suspect = set()
        repeats = self._repeats
        self._repeats = {i: repeats.get(i, 0) + 1 for i in compress(range(len(raw)), map(eq, raw, self._last))}
        self._last = tuple(raw)
        if not (all(map(le, self._lows, raw)) and all(map(le, raw, self._highs))):
            self._find_invalid(lost, found)
            self._now.discard(self.suspect)
        if self._repeats and max(self._repeats.values()) >= self._stale_window:
            self._find_frozen(found)
        if self._plan.lateral.servo and self._force not in self.suspect:
            self._check_lateral_cell(found)
        if self._plan.vertical_load.mode == "fixed":
            self._check_vertical_cells(found)

    def _find_invalid(self, lost: Container[str], found: list[Alarm]) -> None:
        for i, (channel, raw) in enumerate(zip(self._plan.channels, self._now.raw, strict=True)):
            if channel.device in lost:
                self.suspect.add(i)  # the lost link has its own alarm
            elif math.isnan(raw):
                self._add(i, "gives no number (NaN)", found)
            elif not channel.valid[0] <= raw <= channel.valid[1]:
                self._add(i, f"is open or out of range: it reads {raw:.4g} {channel.raw_unit}".rstrip(), found)

    def _find_frozen(self, found: list[Alarm]) -> None:
        for lively in self._lively.values():
            # Chance can hold one noisy reading still for a while, but not all of a device's at once.
            stale = len(lively) >= 4 and all(self._repeats.get(i, 0) >= self._stale_window for i in lively)
            for i in lively:
                if (stale or self._repeats.get(i, 0) >= self._window) and i not in self.suspect:
                    whose = "its device's readings are stale" if stale else "it has lost its usual noise"
                    self._add(i, f"is frozen: {whose}", found)

    def _check_lateral_cell(self, found: list[Alarm]) -> None:
        """A cell can fail and still read in range. The vertical actuators would follow it."""
        now = self._now
        force, stroke = now.force, now.stroke
        flex = stroke - now.top
        (last_force, last_flex), self._before = self._before, (force, flex)
        if self._step and abs(force - self._step[0]) < abs(self._step[1]) / 2:
            self._step = None
        elif not self._step and abs(step := force - last_force) > FORCE_STEP:
            # A real change of force bends the frame at once, however suddenly the wall cracks.
            expected = self._plan.lateral.flex(force) - self._plan.lateral.flex(last_force)
            if abs(expected) > STEP_FLEX and (flex - last_flex) / expected < 0.25:
                self._step = (last_force, step)
        if self._step:
            self._add(self._force, f"jumped by {self._step[1]:.0f} kN while the frame did not move", found)
            return
        plateau = self._plateau
        if not abs(force - plateau.force) <= FORCE_BAND or self._stroke in self.suspect:
            self._plateau = _Plateau(force, stroke, now.displacement)
            return
        reversed_by = plateau.follow(stroke, now.displacement)
        # A rocking wall goes up its plateau and back at almost one force, but not through zero displacement.
        if reversed_by > REVERSAL + self._plan.lateral.backlash and (
            plateau.astride or self._repeats.get(self._force, 0) >= self._window
        ):
            self._add(self._force, "is frozen: the actuator has moved both ways and the force has not changed", found)

    def _check_vertical_cells(self, found: list[Alarm]) -> None:
        """In mixed control one actuator makes up whatever the other's cell lacks, so nothing else would notice."""
        now, most = self._now, max(FORCE_STEP, 0.2 * self._plan.vertical_load.load)
        for index, force in zip(now.vertical_force_index, now.vertical_forces, strict=True):
            if index in self.suspect:
                continue
            if abs(step := force - self._believed.get(index, force)) > most:
                self._add(index, f"jumped by {step:.0f} kN", found)
            else:
                self._believed[index] = force

    def _add(self, index: int, problem: str, found: list[Alarm]) -> None:
        now, name = self._now, self._plan.channels[index].name
        self.suspect.add(index)
        mend = "Check its cable and conditioner, then resume"
        if index == self._force or index in now.vertical_force_index:
            action, role, remedy = Action.FREEZE_ALL, "load cell", f"{mend}; or trip"
        elif index in now.vertical_stroke_index and self._plan.vertical_load.mode == "fixed":
            action, role, remedy = Action.FREEZE_ALL, "stroke sensor", f"{mend}; or trip"  # it steers the beam
        elif name == now.control_sensor:
            instead = spares.instead_of_control(self._plan, now, self.suspect)
            action, role, remedy = Action.FREEZE_LATERAL, "control sensor", f"{mend}; or {instead}"
        elif name == now.slip_sensor:
            instead = spares.instead_of_slip(self._plan, now, self.suspect)
            action, role, remedy = Action.FREEZE_LATERAL, "slip sensor", f"{mend}; or {instead}"
        elif index == self._stroke or index in now.vertical_stroke_index:
            action, role, remedy = Action.FREEZE_LATERAL, "stroke sensor", f"{mend}; or trip"
        else:
            action, role, remedy = Action.WARN, "sensor", "The test goes on without it. Check its cable and range"
        found.append(Alarm(f"signal {name} {action.name}", action, f"{role} {name} {problem}", remedy))
