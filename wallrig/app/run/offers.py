"""Tests that are running, or that were interrupted, each with the button that takes it up again."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wallrig.app.recordings import RUNNING, Entry
from wallrig.app.widgets import action, card, column, label, row
from wallrig.monitor.headline import sentence

MOST = 3


class Offers(QWidget):
    chosen = Signal(object)  # an Entry

    def __init__(self, give_up: Callable[[Path], object] | None = None) -> None:
        """With `give_up`, an interrupted test can be put away."""
        super().__init__()
        self._give_up = give_up
        self.entries: Sequence[Entry] = ()
        self._cards: list[QWidget] = []
        self._list = column()
        self.setLayout(self._list)
        self.hide()

    def offer(self, entries: Sequence[Entry]) -> None:
        """A running test comes first, and the rig before a rehearsal."""
        entries = sorted(entries, key=lambda entry: (entry.outcome != RUNNING, not entry.on_rig))[:MOST]
        if entries == self.entries:
            return
        for old in self._cards:
            old.hide()
            old.deleteLater()
        self.entries, self._cards = entries, [self._card(entry) for entry in entries]
        for new in self._cards:
            self._list.addWidget(new)
        self.setVisible(bool(entries))

    def _hide(self, entry: Entry) -> None:
        assert self._give_up
        self._give_up(entry.path)
        self.offer([other for other in self.entries if other != entry])

    def _card(self, entry: Entry) -> QWidget:
        running = entry.outcome == RUNNING
        words, name = ("Rejoin", "rejoin") if running else ("Resume…", "offer-resume")
        take = action(words, name, partial(self.chosen.emit, entry), "rig" if entry.on_rig else "simulator")
        title = label(f"{entry.name[:80]}: {entry.words}", "warning" if entry.on_rig else "")
        about = column(title, label(f"{entry.path}   {sentence(entry.reason[:200])}", "quiet"))
        about.setSpacing(0)
        line = row(about, take)
        if self._give_up and not running:
            line.insertWidget(1, action("Hide", "hide-offer", partial(self._hide, entry)))
        line.setStretch(0, 1)
        return card("", line)
