"""Each device's state, the rate that the loop can hold, and the warnings."""

import time
from typing import Any

from PySide6.QtWidgets import QFrame

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.tab import Tab
from wallrig.app.widgets import Role, card, column, label, row, say, scrolling
from wallrig.app.wording import on_screen
from wallrig.app.workspace import Workspace
from wallrig.commissioning.probe_text import cautions, identity_text, loop_text, round_trip_text
from wallrig.files.wiring import Wiring

MOST_WARNINGS = 12
STEADY = 1.0  # s for which the figures stand, so that they can be read


class DevicesTab(Tab):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__(workspace, connection)
        self._cards: dict[str, _DeviceCard] = {}
        self._list = column()
        self._shown: object = None
        self._rate, self._cautions = label(name="loop-rate"), label(role="quiet", name="cautions")
        self._warnings = label(name="warnings")
        findings = column(
            card("How fast the loop can run", self._rate), card("Warnings", self._warnings, self._cautions), None
        )
        self.setLayout(both := row(scrolling(column(self._list, None)), scrolling(findings)))
        both.setStretch(0, 3)
        both.setStretch(1, 2)

    def load(self) -> None:
        for old in self._cards.values():
            old.setParent(None)
        files, self._shown = self.connection.files, None
        self._cards = {name: _DeviceCard(name, files.wiring) for name in files.wiring.devices} if files else {}
        for each in self._cards.values():
            self._list.addWidget(each)

    def refresh(self) -> None:
        connection, found = self.connection, self.connection.found
        states = (
            [(each["error"], each["fault"], bool(each["reads"])) for each in found["devices"].values()] if found else []
        )
        shown = states, connection.wanted, connection.simulated, time.monotonic() // STEADY
        if shown == self._shown:
            return
        self._shown = shown
        for name, each in self._cards.items():
            each.tell(found["devices"].get(name) if found else None, connection)
        if not found:
            say(self._rate, "It is measured while the devices are connected.", "quiet")
            say(self._warnings, "Nothing is being read.", "quiet")
            say(self._cautions, "")
            return
        rate = loop_text(found["loop"]).replace("\n", " ") if connection.setup else connection.unfit()
        say(self._rate, rate, "" if found["loop"] else "quiet")
        silent = [f"{name} gives no readings" for name, device in found["devices"].items() if device["error"]]
        warnings = [f"{warning}." for warning in (*silent, *found["warnings"])]
        if len(warnings) > MOST_WARNINGS:
            warnings[MOST_WARNINGS - 2 : -1] = [f"{len(warnings) - MOST_WARNINGS + 1} more are marked under Meters."]
        if waiting := not warnings and connection.silence(self._cards):
            say(self._warnings, waiting, "quiet")
        else:
            say(self._warnings, "\n".join(warnings) or "None.", "warning" if warnings else "good")
        say(self._cautions, "\n".join(cautions(found)), "quiet")


class _DeviceCard(QFrame):
    def __init__(self, name: str, wiring: Wiring) -> None:
        super().__init__()
        self._table = wiring.devices[name]
        inputs, outputs = len(wiring.inputs_of(name)), len(wiring.outputs_of(name))
        self._carries = f"{inputs} input{'s' * (inputs != 1)}" + f", {outputs} set-point{'s' * (outputs != 1)}" * bool(
            outputs
        )
        self._state, self._where = label(name=f"state-{name}"), label(role="quiet", name=f"address-{name}")
        self._state.setWordWrap(False)
        self._facts, self._trouble = label(name=f"facts-{name}"), label(name=f"trouble-{name}")
        heading = row(label(name, "heading"), self._state)
        heading.setStretch(0, 1)
        self.setLayout(column(card("", heading, self._where, self._facts, self._trouble)))

    def tell(self, device: dict[str, Any] | None, connection: Connection) -> None:
        place = ", simulated on this computer" if connection.simulated else f" at {self._table.address}"
        self._where.setText(f"{self._table.driver}{place}, with {self._carries}")
        state: tuple[str, Role] = (
            "Connecting…" if connection.wanted and not connection.failure else "Not connected",
            "quiet",
        )
        facts, trouble = [], ""
        if device and (who := device["identity"]):
            facts = [identity_text(who), *[f"It has {who['settings']}"] * bool(who["settings"])]
        if device and device["error"]:
            state, trouble = ("NO ANSWER", "error"), f"{on_screen(device['error'])} wallrig keeps trying."
        elif device and device["reads"]:
            facts.append(round_trip_text(device))
            state = ("Answers, and is SIMULATED" if device["identity"]["simulated"] else "Answers", "good")
            if device["fault"]:
                state, trouble = ("FAULT", "error"), f"It reports a fault: {device['fault']}."
        say(self._state, f"● {state[0]}", state[1])
        say(self._facts, "\n".join(facts))
        say(self._trouble, trouble, "error")
