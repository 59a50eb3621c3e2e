"""The jog's settings, and each actuator's read-outs and buttons."""

from typing import Any

from PySide6.QtWidgets import QButtonGroup, QFrame, QGridLayout, QPushButton, QSizePolicy, QWidget

from controllers.jog import Axis
from wallrig.app.rig.holding import HoldButton
from wallrig.app.rig.meter import DEAD
from wallrig.app.rig.method import caption
from wallrig.app.rig.tab import offer
from wallrig.app.widgets import Role, label, row, say, set_role
from wallrig.units.display import Unit, Units

MOST_STEPS = 7
READOUTS = ("stroke", "travel", "force")
LATERAL = ("◀  Towards -x", "Towards +x  ▶")
SEATING = "In force control, it can be seated from here, but not lifted."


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
        self.setObjectName("card")
        ways = ("▲  Up", "▼  Seat" if axis.in_force_control else "▼  Down")
        self.buttons = [
            HoldButton(text, f"jog-{axis.name}-{way}")
            for text, way in zip(LATERAL if axis.name == "lateral" else ways, ("minus", "plus"), strict=True)
        ]
        self._remark = label(name=f"jog-{axis.name}-why")
        self._readouts = {key: label(DEAD, "heading", f"jog-{axis.name}-{key}") for key in READOUTS}
        grid = _grid(self, [label(axis.name, "heading"), *self._readouts.values(), *self.buttons])
        grid.addWidget(self._remark, 1, 0, 1, 1 + len(READOUTS))
        for place, button in enumerate(self.buttons, 1 + len(READOUTS)):
            grid.addWidget(button, 0, place, 2, 1)
        grid.setContentsMargins(12, 8, 12, 8)

    def tell(self, state: dict[str, Any] | None, speed: float, role: Role) -> None:
        """Without a `state` the read-outs and the buttons are dead."""
        units, seating = self._units, self.axis.in_force_control
        for key, each in self._readouts.items():
            value, unit = state[key] if state else None, units.force if key == "force" else units.length
            each.setText(DEAD if value is None else unit.amount(value, "+z.2f"))
            each.setEnabled(value is not None)
        refusals = state["refusals"] if state else [None, None]
        for button, refusal in zip(self.buttons, refusals, strict=True):
            offer(button, refusal or "Not engaged" * (not state))
            set_role(button, role)
        # That it cannot be lifted is no news.
        if reasons := dict.fromkeys(f"{refusal}." for refusal in refusals[seating:] if refusal):
            say(self._remark, units.prose(" ".join(reasons)), "warning")
        else:
            say(self._remark, SEATING if seating else f"Its speed is {units.of('mm/s').amount(speed, '.2g')}.", "quiet")


def headings() -> QWidget:
    """To stand above the rows."""
    made = QWidget()
    titles = ("Actuator", "Stroke", "Since engaged", "Force", "Hold to move", "")
    _grid(made, [label(title, "quiet") for title in titles]).setContentsMargins(12, 0, 12, 0)
    return made


def _grid(owner: QWidget, parts: list[QWidget]) -> QGridLayout:
    """Its columns do not follow their contents, so that no button shifts under the pointer."""
    grid = QGridLayout(owner)
    grid.setVerticalSpacing(2)
    for place, (part, share) in enumerate(zip(parts, (5, 5, 5, 5, 6, 6), strict=True)):
        part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid.addWidget(part, 0, place)
        grid.setColumnStretch(place, share)
    return grid
