"""What to see to before a test. The recording keeps what was ticked and what was not."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QCheckBox, QLabel, QLineEdit, QWidget

from controllers.plan import Plan
from wallrig.app.widgets import action, card, column, label, row, scrolling
from wallrig.app.workspace import Workspace


def items(plan: Plan) -> Iterator[str]:
    """Those that apply to this rig. docs/commissioning.md has them all."""
    servos, pushed = plan.lateral.servo or bool(plan.powered_verticals), not plan.logging
    if any(axis.mode == "force" for axis in plan.verticals):
        yield "The servo controller has stroke limits on every actuator in force control."
    if plan.lateral.servo or any(axis.mode == "position" for axis in plan.verticals):
        yield "The servo controller has force limits on every actuator in position control."
    if servos:
        yield "I have seen each of those limits act."
        yield "Each servo is in the mode that the rig file states, and its external command has that span and offset."
        yield "The emergency stop works, and pulling the network cable opens the interlock."
    if servos or plan.by_hand:
        yield "The beam cannot fall if the pressure is lost."
    yield "Every device answers, with no warning and the usual noise."
    yield "Each new or rewired cable has been unplugged, and its channel was marked as faulty."
    if pushed:
        yield "The control, opposite and slip sensors pass a check with a gauge block, and are near mid-travel."
        yield "The sensors' reference frame does not touch the reaction frame."
        yield "The height of the lateral load, the places of the vertical loads and the top's weight are measured."
        yield "The history is the one that I meant, and a rehearsal gets through it."
    if plan.lateral.servo:
        yield "The actuators are in light contact, and the lateral one has stroke to spare in both directions."
    yield "The computer will not sleep or restart, and no other program is talking to the devices."
    yield "The guards are up, and nobody is within reach of the wall."


class Item(QWidget):
    """A tick box whose words wrap."""

    def __init__(self, words: str) -> None:
        super().__init__()
        self.box, self.words, self.time = QCheckBox(), label(words), QLabel()
        self.box.setAccessibleName(words)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.time.setProperty("role", "quiet")
        self.setLayout(line := row(self.box, self.words, self.time))
        line.setStretch(1, 1)
        line.setContentsMargins(0, 3, 0, 3)

    def mousePressEvent(self, _: QMouseEvent) -> None:
        self.box.toggle()


class Checklist(QWidget):
    """Ticks are for one start: they go when a run has taken them, and when another test is opened."""

    changed = Signal()
    cleared = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._ticked: dict[str, datetime] = {}
        self.items: list[Item] = []
        self._list, self.operator = column(), QLineEdit(maxLength=100, placeholderText="Your name")
        self.operator.setObjectName("operator")
        self.operator.setMaximumWidth(320)
        about = label("The recording keeps this list, with what was ticked, when, and by whom.", "quiet")
        who = row(QLabel("Checked by"), self.operator, None, action("Clear the ticks", "clear-ticks", self.clear))
        self.setLayout(column(scrolling(column(card("Before each test", about, self._list, who), None))))
        workspace.opened.connect(self.clear)
        workspace.changed.connect(lambda: self.offer(found.plan) if (found := workspace.found.setup) else None)

    @property
    def unticked(self) -> int:
        return sum(not item.box.isChecked() for item in self.items)

    def offer(self, plan: Plan) -> None:
        if (wanted := list(items(plan))) == [item.words.text() for item in self.items]:
            return
        for item in self.items:
            item.hide()
            item.deleteLater()
        self.items = [Item(words) for words in wanted]
        for item, words in zip(self.items, wanted, strict=True):
            self._list.addWidget(item)
            item.box.toggled.connect(partial(self._tick, item))
            item.box.setChecked(words in self._ticked)
        self.changed.emit()

    def clear(self) -> None:
        for item in self.items:
            item.box.setChecked(False)
        self._ticked.clear()
        self.cleared.emit()

    def text(self) -> str:
        lines = [f"Checked by {name}"] if (name := " ".join(self.operator.text().split())) else []
        for words in (item.words.text() for item in self.items):
            when = self._ticked.get(words)
            lines.append(f"[x] {words} ({when:%Y-%m-%d %H:%M})" if when else f"[ ] {words}")
        return "\n".join(lines)

    def _tick(self, item: Item, ticked: bool) -> None:
        if ticked:
            item.time.setText(f"{self._ticked.setdefault(item.words.text(), datetime.now()):%H:%M}")
        else:
            self._ticked.pop(item.words.text(), None)
            item.time.clear()
        self.changed.emit()
