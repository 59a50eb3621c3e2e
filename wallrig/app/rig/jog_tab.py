"""The jog: engage once, move while a button is held, release."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QWidget

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.engaging_tab import EngagingTab
from wallrig.app.rig.holding import Heartbeat
from wallrig.app.rig.jog_controls import ActuatorRow, Steps, headings
from wallrig.app.rig.tab import offer
from wallrig.app.widgets import action, card, column, label, row, say, scrolling, set_role
from wallrig.app.workspace import Workspace
from wallrig.commissioning import jog_plan
from wallrig.commissioning.held_jog import LAPSED
from wallrig.errors import InputError
from wallrig.files.setup import Setup

HOW = (
    "A jog brings an unloaded actuator into light contact. Engage reads the rig, says what will happen, and asks twice "
    "before anything can move."
)
HOLD = "Hold a button, with the mouse or with Space. The actuator stops when you let go."


class JogTab(EngagingTab):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__(workspace, connection, "jog", "the jog")
        self._heartbeat = Heartbeat(self.tell, self)
        self._heartbeat.late.connect(self._note_lateness)
        self._built_for: Setup | None = None
        self._rows: list[ActuatorRow] = []
        self._fastest: dict[str, float] = {}
        self._late, self._unsuited = False, ""
        self._engage = action("Engage…", "jog-engage", lambda: self.engage(str(self._contact.value)))
        self._release = action("Release…", "jog-release", self._ask_to_release)
        self._why, self._note = label(name="jog-why"), label(name="jog-note")
        self._controls = scrolling(column())
        talk = card("", row(self._engage, self._release), self._why, self.transcript, self.outcome, self.question)
        self.setLayout(both := row(column(self._controls, self._note), talk))
        both.setStretch(0, 9)
        both.setStretch(1, 5)
        self.changed.connect(self.load)

    def applies(self) -> bool:
        return not self.connection.files or bool(self.connection.files.wiring.outputs)

    def unsuited(self) -> str:
        return self._unsuited

    def load(self) -> None:
        self._heartbeat.run(self.engaged)
        setup = self.connection.setup
        if self.engaged:
            return
        self._late = False
        if setup is not self._built_for:
            self._built_for, self._rows, self._unsuited = setup, [], ""
            holder = QWidget()
            holder.setObjectName("scrolled")
            try:
                if setup:
                    holder.setLayout(column(*self._build(setup), None))
            except InputError as error:
                self._unsuited = str(error)
            self._controls.setWidget(holder)

    def refresh(self) -> None:
        state = self.state if self.question.isHidden() else None
        role = self.connection.role
        set_role(self._engage, role)
        offer(self._engage, "Engaged" if self.engaged else self.obstacle())
        offer(self._release, "" if state else "Not engaged")
        waiting = "Waiting for the rig…" if self.question.isHidden() else ""
        why = (HOLD if state else waiting) if self.engaged else self.obstacle()
        say(self._why, why if why or self.engaged else HOW, "warning" if why and not self.engaged else "quiet")
        for each in self._rows:
            each.tell(state and state["actuators"].get(each.axis.name), self._speed_of(each), role)
        note = LAPSED if self._late else state["note"] if state else ""
        if state and state["moving"]:
            say(self._note, f"{state['moving']} is MOVING", "heading")
        else:
            say(self._note, self.connection.units.prose(f"{note}.") if note else " ", "heading")

    def stop(self) -> None:
        self._heartbeat.let_go()

    def trip(self) -> None:
        super().trip()
        self.stop()

    def shut(self) -> None:
        self._heartbeat.run(False)
        super().shut()

    def _build(self, setup: Setup) -> list[QWidget]:
        axes, units = jog_plan.axes_of(setup), self.connection.units
        jog_plan.movable(setup, axes)
        self._fastest = {axis.name: jog_plan.fastest_of(setup, axis) for axis in axes if not axis.in_force_control}
        fastest, tare = max(self._fastest.values(), default=jog_plan.FASTEST), setup.plan.max_tare
        self._speed = Steps("speed", units.of("mm/s"), jog_plan.SLOWEST, fastest, jog_plan.SPEED)
        self._distance = Steps("distance", units.length, 0.1, jog_plan.FURTHEST, jog_plan.FURTHEST)
        self._contact = Steps("contact", units.force, tare / 30, tare, jog_plan.usual_contact(setup))
        self._contact.group.idClicked.connect(lambda _: self.tell("contact", self._contact.value))
        form = QFormLayout()
        for title, steps in (
            ("Speed", self._speed),
            ("Furthest in one press", self._distance),
            ("Contact force", self._contact),
        ):
            form.addRow(title, steps)
            form.setRowVisible(steps, bool(self._fastest) or steps is self._contact)
        self._rows = [ActuatorRow(axis, units) for axis in axes]
        for each in self._rows:
            for button, way in zip(each.buttons, (-1, 1), strict=True):
                button.taken.connect(partial(self._hold, each, way))
                button.dropped.connect(self._heartbeat.let_go)
        return [card("", form), headings(), *self._rows]

    def _speed_of(self, actuator: ActuatorRow) -> float:
        return min(self._speed.value, self._fastest.get(actuator.axis.name, 0.0))

    def _hold(self, actuator: ActuatorRow, way: int) -> None:
        self._late, button, name = False, actuator.buttons[way > 0], actuator.axis.name
        if actuator.axis.in_force_control:
            self._heartbeat.hold(button, name, way * jog_plan.SEATING_TRAVEL, None)
        else:
            self._heartbeat.hold(button, name, way * self._distance.value, self._speed_of(actuator))

    def _note_lateness(self) -> None:
        self._late = True

    def _ask_to_release(self) -> None:
        self.stop()
        self.tell("release")
