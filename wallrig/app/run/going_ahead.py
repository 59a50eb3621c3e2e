"""The button that takes the rig, with the state of the checklist beside it."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from wallrig.app.checklist import Checklist
from wallrig.app.widgets import action, column, label, row, say


class GoingAhead(QWidget):
    """With items unticked, going ahead takes a tick of its own. No double click can give both."""

    checklist_wanted = Signal()

    def __init__(self, checklist: Checklist, words: str, name: str, go: Callable[[], object]) -> None:
        super().__init__()
        self._checklist, self._possible = checklist, False
        self.state, self.anyway = label(), QCheckBox("Go ahead without them. The recording will say so.")
        self.anyway.setObjectName(f"{name}-anyway")
        self.button = action(words, name, go, "rig")
        self._open = action("Open the checklist", f"{name}-checklist", self.checklist_wanted.emit)
        self.setLayout(column(top := row(self.state, self._open), self.anyway, self.button))
        top.setStretch(0, 1)
        checklist.changed.connect(self._show)
        checklist.cleared.connect(lambda: self.anyway.setChecked(False))
        self.anyway.toggled.connect(self._show)
        self._show()

    def allow(self, possible: bool) -> None:
        self._possible = possible
        self._show()

    def _show(self) -> None:
        left, every = self._checklist.unticked, len(self._checklist.items)
        if left:
            say(self.state, f"Checklist: {left} of {every} items {'is' if left == 1 else 'are'} not ticked.", "warning")
        else:
            say(self.state, f"Checklist: all {every} items are ticked." * bool(every), "good")
        self.anyway.setVisible(bool(left))
        waits = bool(left) and not self.anyway.isChecked()
        self.button.setEnabled(self._possible and not waits)
        self.button.setToolTip("Go through the checklist first, or tick the box above." * waits)
