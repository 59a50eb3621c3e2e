"""Any number of a jog's moves in one engagement, each of which can be let go. No I/O and no clock.

The wall's sensors, the load cells and the contact are judged from where they stood when the rig was engaged, so many
short moves can go no further than one long one.
"""

import math
import statistics
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from controllers.jog import SETTLING_LAGS, Axis, Jog, Move
from controllers.plan import Plan

AVERAGED = 0.1  # s of readings by which a move is allowed or refused
AT_THE_END = 0.01  # mm
LET_GO = "let go"


class HeldJog(Jog):
    """`standing` is a move of no distance. After `prepare`, `begin` a move whenever it is not `moving`.

    It stays `moving`, and so under a move's guards, until the actuator has settled after it `arrived`.
    """

    def __init__(self, plan: Plan, axes: Sequence[Axis], standing: Move) -> None:
        super().__init__(plan, axes, standing)
        self._names = [*self._cells, *(axis.stroke for axis in axes if axis.stroke)]
        self._recent: deque[list[float]] = deque(maxlen=max(1, round(AVERAGED / plan.period)))
        self._settled_for = 0.0
        self._touched: dict[str, float] = {}  # the contact force at which an actuator's last move ended
        self._cell_signs: dict[str, float] = {}  # as a contact showed them, since a cell may be wired backwards

    @property
    def move(self) -> Move:
        return self._move

    def readings(self) -> dict[str, float]:
        """Of the load cells and the strokes."""
        if not self._recent:
            return {name: self.start[name] for name in self._names}
        return dict(zip(self._names, map(statistics.fmean, zip(*self._recent, strict=True)), strict=True))

    def refusal(self, move: Move) -> str | None:
        return next(self._objections(move, self.readings()), None)

    def begin(self, move: Move) -> None:
        """Raises ValueError, with the remedy. In position control it goes no further than there is room."""
        if refusal := self.refusal(move):
            raise ValueError(refusal)
        axis, now = move.axis, self.readings()
        backing_out = self._bearing(move, now) * move.distance < 0
        if not axis.in_force_control:
            move = replace(move, distance=math.copysign(min(abs(move.distance), self._left(move)), move.distance))
        self._aim(move)
        if backing_out:
            (low, high), force = self._band, now[axis.force]
            self._band = min(low, force - move.contact), max(high, force + move.contact)
        self._touched.pop(axis.name, None)
        self.moving, self.arrived, self._settled_for = True, None, 0.0

    def let_go(self) -> None:
        if self.moving and not self.arrived:
            self.arrived = LET_GO

    def step(self, raw: list[float], dt: float) -> list[float]:
        super().step(raw, dt)
        self._recent.append([self._value(name) for name in self._names])
        if self.moving and self.arrived and not self.fault:
            self._settle(min(dt, 2 * self._plan.period))
        return self.set_points

    def _settle(self, dt: float) -> None:
        move, axis = self._move, self._move.axis
        if axis.in_force_control and self.arrived == LET_GO and self.set_points[self._which] != self._first:
            # Over a gap, a force set-point that merely stopped rising would keep the actuator running down.
            self._approach(self._first, axis.max_rate * dt)
            return
        self._settled_for += dt
        if self._settled_for < max(AVERAGED, SETTLING_LAGS * axis.lag):
            return
        now, self.moving = self.readings(), False
        self._places[self._stroke] = now[self._stroke]
        if self.arrived == "contact":
            self._touched[axis.name] = move.contact
            if not axis.in_force_control:
                self._cell_signs[axis.name] = math.copysign(1, now[axis.force] * move.distance)

    def _bearing(self, move: Move, now: dict[str, float]) -> float:
        """The way in which the actuator presses, or 0 if it is clear."""
        low, high = self._contact_band(replace(move, contact=move.contact / 2))
        force = now[move.axis.force]
        return 0.0 if low < force < high else math.copysign(1, force) * self._cell_signs.get(move.axis.name, 1.0)

    def _left(self, move: Move) -> float:
        """How far the set-point may yet go that way."""
        at, (low, high) = self.set_points[self._axes.index(move.axis)], move.axis.reach
        return min(self._room(move, at), high - at if move.distance > 0 else at - low)

    def _objections(self, move: Move, now: dict[str, float]) -> Iterator[str]:
        axis = move.axis
        low, high = self._contact_band(move)
        touched = self._touched.get(axis.name, 0.0) >= move.contact
        if axis.in_force_control:
            if touched or self.set_points[self._axes.index(axis)] >= high:
                yield f"{axis.name} is seated"
            if move.distance > self._room(move, now[axis.stroke or ""]):
                yield f"{axis.name} is too near the end of its stroke_range"
        else:
            if self._bearing(move, now) * move.distance > 0 and (touched or not low < now[axis.force] < high):
                yield f"{axis.name} is in contact that way. It can back out"
            if self._left(move) < AT_THE_END:
                yield f"{axis.name} is at the end of its stroke_range, or of what its command can put out"
        yield from self._hazards(move, now)
        yield from (f"{moved} since the rig was engaged. Release it, and engage it again" for moved in self._pushed())
        yield from (f"{passed}. Move it back at the servo controller" for passed in self._limits_passed())
