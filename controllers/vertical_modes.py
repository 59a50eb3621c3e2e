"""The vertical modes other than force control of every actuator, and the choice between them all."""

from collections.abc import Sequence

from controllers.measurements import Measurements
from controllers.plan import Plan, VerticalAxis, clamped
from controllers.vertical import VerticalControl, VerticalLoop

FORCE_GAIN = 0.4
"""Integral gain of a force loop over position commands, times the loop's whole lag."""
ARRIVED = 0.5  # kN
LEVEL = 0.05  # mm
BACK_IN_RANGE = 2.0  # kN
TRAILING = 20.0  # s after the ramp down: a force that is left then is the load cell's drift


def vertical_control(plan: Plan, now: Measurements) -> VerticalControl:
    modes = {axis.mode for axis in plan.verticals}
    if plan.vertical_load.mode == "fixed":
        return FixedTop(plan, now)
    return VerticalLoop(plan) if modes == {"force"} else Stroked(plan) if modes == {"position"} else Unpowered(plan)


def _stroke_for(axis: VerticalAxis, command: float, lacking: float, dt: float) -> float:
    """The next command of a servo in position control whose force is `lacking` so much."""
    # The wall in series with the frame is never stiffer than the frame, so this gain suits every wall.
    return axis.stroke_towards(
        command, command + lacking / axis.frame_stiffness * FORCE_GAIN * dt / (axis.lag + dt), dt
    )


class Stroked(VerticalControl):
    """Servos in position control, which share the load equally through an outer force loop.

    In the `position` mode that loop is opened once the load has settled, and the load is then what it is.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._seat: float | None = None  # the sum of the strokes when the load had first settled
        self._measured = self._trailing = 0.0

    def save(self) -> float | None:
        return self._seat

    def restore(self, saved: float | None) -> None:
        self._seat = saved

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        super().begin(forces, strokes)
        self.commands, self._measured = list(strokes), sum(forces)

    def lock(self, locked: bool, forces: Sequence[float]) -> None:
        if locked and self._seat is None:
            self._seat = sum(self.commands)
        if self._plan.vertical_load.mode == "position":
            if not self.regulated and not locked:
                self.total = sum(forces)
            self.regulated = not locked

    def ramp(self, total: float, dt: float) -> bool:
        # After a trip there is a gap to close. The ramp waits for that, but only down to where the loaded beam
        # stood: further on, a force that lags means a load cell that is not reading.
        closing = self._seat is not None and sum(self.commands) < self._seat
        if closing and total > self.total > self._measured + self._plan.axial_band / 8:
            return False
        arrived = not self.regulated or super().ramp(total, dt)
        # The force loop trails the ramp, and a run must not end with the wall still loaded.
        self._trailing = self._trailing + dt if arrived and not total else 0.0
        return arrived and not (0 < self._trailing < TRAILING and self._measured > 2 * ARRIVED * len(self.commands))

    def step(self, shear: float, slip: float, top: float, measured: Sequence[float], dt: float) -> None:
        self._measured = sum(measured)
        if not self.regulated:
            return
        self.wanted = [self.total / len(measured)] * len(measured)
        for i, axis in enumerate(self._plan.verticals):
            error = self.wanted[i] - measured[i]
            if self.wanted[i] == 0 and abs(error) < ARRIVED:
                continue  # out of contact, noise would walk it away
            self.commands[i] = _stroke_for(axis, self.commands[i], error, dt)


class FixedTop(VerticalControl):
    """Constant load and no rotation of the beam, by mixed control.

    The actuator in force control makes up the total. The one in position control keeps level with it, allowing
    for the frame's flex where the rig file states it.
    """

    def __init__(self, plan: Plan, now: Measurements) -> None:
        super().__init__(plan)
        self._now = now
        self._level: float | None = None  # the difference of the two strokes at which the beam is level
        self._forced = [axis.mode for axis in plan.verticals].index("force")
        self._stroked = 1 - self._forced
        self._giving_way = 0  # +1 at the top of the force range, -1 at its bottom
        self._turned = True  # at the start, and after the force range has made it give way

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        super().begin(forces, strokes)
        self.commands[self._stroked] = strokes[self._stroked]
        if self._level is None:
            beam = self._beam(forces, strokes)
            self._level = beam[self._stroked] - beam[self._forced]

    def save(self) -> float | None:
        return self._level

    def restore(self, saved: float | None) -> None:
        self._level = saved

    def step(self, shear: float, slip: float, top: float, measured: Sequence[float], dt: float) -> None:
        forced, stroked = (self._plan.verticals[i] for i in (self._forced, self._stroked))
        # While the load ramps, the least force must leave the other actuator its share.
        low, high = min(forced.force_range[0], self.total / 2), forced.force_range[1]
        rest = self.total - measured[self._stroked]
        force, most, last = clamped(rest, low, high), forced.max_force_rate * dt, self.commands[self._forced]
        self.commands[self._forced] = clamped(force, last - most, last + most)
        self.wanted[self._forced], self.wanted[self._stroked] = force, self.total - force

        command = self.commands[self._stroked]
        level = self._beam(measured, self._now.vertical_strokes)[self._forced] + (self._level or 0.0)
        stroke = stroked.stroke_towards(command, level + measured[self._stroked] / stroked.frame_stiffness, dt)
        # At the end of the first's range the load is kept and the beam turns, until level is within reach again.
        if rest != force:
            self._giving_way = 1 if rest > force else -1
        if way := self._giving_way:
            end = high if way > 0 else low
            keeping = _stroke_for(stroked, command, rest - end, dt)
            if way * (keeping - stroke) > 0:
                stroke = keeping
            elif way * (end - rest) > BACK_IN_RANGE:
                self._giving_way = 0
        self.shortfall = max(abs(rest - force), BACK_IN_RANGE) if self._giving_way else 0.0
        self.commands[self._stroked] = stroke

    def out_of_level(self) -> float:
        beam = self._beam(self._now.vertical_forces, self._now.vertical_strokes)
        off = abs(beam[self._stroked] - beam[self._forced] - (self._level or 0.0))
        self._turned = bool(self._giving_way) or (self._turned and off > LEVEL)
        return 0.0 if self._turned else off

    def _beam(self, forces: Sequence[float], strokes: Sequence[float]) -> list[float]:
        axes = self._plan.verticals
        return [
            stroke - force / axis.frame_stiffness for stroke, force, axis in zip(strokes, forces, axes, strict=True)
        ]


class Unpowered(VerticalControl):
    """Bars, springs, a hand jack, or nothing. There are no set-points; a hand jack's load is waited for."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.commands, self.regulated = [], False
        self._measured = 0.0

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        self._measured = sum(forces)

    def ramp(self, total: float, dt: float) -> bool:
        self.total = total
        band = self._plan.axial_band / 2 if total else max(ARRIVED, self._plan.axial_band / 4)
        return not self._plan.vertical_by_hand or abs(self._measured - total) <= band

    def step(self, shear: float, slip: float, top: float, measured: Sequence[float], dt: float) -> None:
        self._measured = sum(measured)
