"""The jog's settings, and each actuator's read-outs and buttons."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFrame, QPushButton, QSizePolicy, QWidget

from controllers.jog import Axis
from wallrig.app.rig.holding import HoldButton
from wallrig.app.rig.meter import DEAD
from wallrig.app.rig.method import caption
from wallrig.app.rig.tab import offer
from wallrig.app.widgets import Role, card, column, label, row, say, set_role
from wallrig.units.display import Unit, Units

MOST_STEPS = 7


class Steps(QWidget):
    """A choice of round numbers in the unit that is shown. They are buttons, since a list could open over TRIP."""

    def __init__(self, name: str, unit: Unit, lowest: float, highest: float, usual: float) -> None:
        super().__init__()
        rounds = [first * 10.0**power for power in range(-5, 4) for first in (1, 2, 5)]
        within = [each * unit.size for each in rounds if lowest <= each * unit.size <= highest]
        self._values = within[-MOST_STEPS:] or [highest]
        self.group = QButtonGroup(self)
        for n, value in enumerate(self._values):
            self.group.addButton(button := QPushButton(f"{unit(value):.3g}"), n)
            button.setCheckable(True)
            button.setObjectName(f"{name}-{button.text()}")
            button.setChecked(not n or value <= usual)
        self.setLayout(row(*self.group.buttons(), caption(unit.name), None))

    @property
    def value(self) -> float:
        return self._values[self.group.checkedId()]


class ActuatorRow(QFrame):
    """`buttons` are for the negative way and the positive."""

    def __init__(self, axis: Axis, units: Units) -> None:
        super().__init__()
        self.axis, self._units = axis, units
        ways = (
            ("◀  Towards -x", "Towards +x  ▶")
            if axis.name == "lateral"
            else ("▲  Up", "▼  Seat" if axis.in_force_control else "▼  Down")
        )
        self.buttons = [
            HoldButton(text, f"jog-{axis.name}-{way}") for text, way in zip(ways, ("minus", "plus"), strict=True)
        ]
        self._mode, self._why = caption(), label(name=f"jog-{axis.name}-why")
        set_role(self._mode, "quiet")
        self._readouts = {
            key: label(DEAD, "heading", f"jog-{axis.name}-{key}") for key in ("stroke", "travel", "force")
        }
        parts = [column(label(axis.name, "heading"), self._mode)]
        parts += [column(each, label(key, "quiet")) for key, each in self._readouts.items()]
        line = row(*parts, *self.buttons)
        for place, share in enumerate((5, 3, 3, 3, 4, 4)):
            line.setStretch(place, share)
        for each in (*self.buttons, *self._readouts.values(), self._mode):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._why.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setLayout(column(card("", line, self._why)))

    def tell(self, state: dict[str, Any] | None, obstacle: str, speed: float, role: Role) -> None:
        """Without a `state` the read-outs are dead, and `obstacle` is why."""
        units = self._units
        pace = f"at {units.of('mm/s').amount(speed, '.2g')}"
        self._mode.setText("in force control" if self.axis.in_force_control else pace)
        for key, each in self._readouts.items():
            value, unit = state[key] if state else None, units.force if key == "force" else units.length
            each.setText(DEAD if value is None else unit.amount(value, "+z.2f"))
            each.setEnabled(value is not None)
        refusals = state["refusals"] if state else [obstacle, obstacle]
        for button, refusal in zip(self.buttons, refusals, strict=True):
            offer(button, refusal or "")
            set_role(button, role)
        reasons = dict.fromkeys(f"{refusal}." for refusal in refusals if refusal) if state else {}
        # It keeps its line, so that no button shifts under the pointer.
        say(self._why, units.prose(" ".join(reasons)) or " ", "quiet")
