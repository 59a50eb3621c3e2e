"""A jog that is engaged once, and then moves whichever actuator's button is held."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from controllers.held_jog import LET_GO, HeldJog
from controllers.jog import Axis, Jog, Move
from wallrig.commissioning.handle import Handle, Press
from wallrig.commissioning.jog import Jogger, Outcome
from wallrig.commissioning.jog_plan import SEATING_TRAVEL, axes_of, held_announcement, movable, plan_move
from wallrig.commissioning.terms import WINDOW
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.rigs import Rig
from wallrig.units.display import SI, Units

SHOW_INTERVAL = 0.1  # s
LAPSED = "The move was stopped because the application did not answer in time. Press again"


class HeldJogger(Jogger):
    """`show` is given the state as plain data. Another thread may work `handle`, and set `contact` and `releasing`."""

    def __init__(
        self,
        setup: Setup,
        rig: Rig,
        contact: float,
        handle: Handle,
        say: Callable[[str], None],
        ask: Callable[[str], Future[bool]],
        show: Callable[[dict[str, Any]], None],
        units: Units = SI,
    ) -> None:
        axes = axes_of(setup)
        standing = plan_move(setup, axes, movable(setup, axes)[0].name, SEATING_TRAVEL, None, contact)
        super().__init__(setup, rig, axes, replace(standing, distance=0.0), say, ask, units)
        self.handle, self.contact, self.releasing = handle, contact, False
        self._show, self._shown_at = show, 0.0
        self._pressed = self._lapsed = 0
        self._note = ""
        self._refusals: dict[str, list[str | None]] = {}

    def _unprepared(self) -> Jog:
        return HeldJog(self._setup.plan, self._axes, self._move)

    def _announcement(self, jog: Jog) -> Iterator[str]:
        return held_announcement(self._setup, self._axes, jog.start, self._units, WINDOW)

    def _travel(self, jog: Jog) -> tuple[Outcome, str]:
        assert isinstance(jog, HeldJog)
        while True:
            if early := self.handle.held():  # it began while a question waited
                self.handle.let_go(early.number)
            while jog.moving or not self.releasing:
                self._follow(jog, None if self.releasing else self.handle.held())
            if self._agreed("It is holding. Switch the servos back to their own command. Open the interlock now?"):
                return "released", "The rig is released"
            self.releasing = False

    def _follow(self, jog: HeldJog, press: Press | None) -> None:
        was_moving = jog.moving
        if not press or press.number != self._pressed:
            jog.let_go()
            if press and not jog.moving:
                self._begin(jog, press)
        self._tick(waiting=True)
        if was_moving and not jog.moving:
            self._note = self._ending(jog)
        if self.handle.lapsed != self._lapsed and not jog.moving:
            self._lapsed, self._note = self.handle.lapsed, LAPSED
        if self._time - self._shown_at >= SHOW_INTERVAL:
            self._shown_at = self._time
            self._show(self._state(jog))

    def _begin(self, jog: HeldJog, press: Press) -> None:
        self._pressed, self._note = press.number, ""
        try:
            jog.begin(self._planned(press.actuator, press.distance, press.speed))
        except (InputError, ValueError) as refusal:
            self._note = str(refusal).rstrip(".")

    def _planned(self, name: str, distance: float, speed: float | None) -> Move:
        return plan_move(self._setup, self._axes, name, distance, speed, self.contact, WINDOW)

    def _ending(self, jog: HeldJog) -> str:
        axis = jog.move.axis
        if jog.arrived == LET_GO:
            return f"{axis.name} was let go before it was seated, so its force is put back" * axis.in_force_control
        if jog.arrived == "contact":
            return f"{axis.name} made contact, at {self._units.force.amount(jog.readings()[axis.force], '.2f')}"
        return f"{axis.name} met nothing, and stopped after {self._units.length.amount(jog.move.distance, '+.2f')}"

    def _state(self, jog: HeldJog) -> dict[str, Any]:
        now = jog.readings()
        if not jog.moving:
            self._refusals = {axis.name: [self._refusal(jog, axis, way) for way in (-1, 1)] for axis in self._axes}
        actuators = {
            axis.name: {
                "force": now[axis.force],
                "stroke": now[axis.stroke] if axis.stroke else None,
                "travel": now[axis.stroke] - jog.start[axis.stroke] if axis.stroke else None,
                "refusals": self._refusals.get(axis.name, [None, None]),
            }
            for axis in self._axes
        }
        moving = jog.move.axis.name if jog.moving and not jog.arrived else None
        return {"actuators": actuators, "moving": moving, "note": self._note}

    def _refusal(self, jog: HeldJog, axis: Axis, way: int) -> str | None:
        try:
            return jog.refusal(self._planned(axis.name, way * SEATING_TRAVEL, None))
        except InputError as refusal:
            return str(refusal).rstrip(".")
