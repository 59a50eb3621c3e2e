"""The run's events, newest first."""

import html

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from controllers.checks.table import NOT_FOLLOWING
from controllers.interventions import INTERVENTION
from controllers.operator import REPLACEMENT
from daq.header import Event
from daq.pictures import PICTURE, routine
from wallrig.monitor import style
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.display import Units
from wallrig.units.durations import clock_time

MAX_ROWS = 2000
_SERIOUS = ("fault", "limit", "error", "journal_problem")
_NOTABLE = ("warning", "stop_rule", "balance", "injected", INTERVENTION, "corner", "spikes", NOT_FOLLOWING)


class EventList(QListWidget):
    chosen = Signal(float)  # the event's time

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self.setMinimumSize(60, 40)
        self.itemClicked.connect(lambda item: self.chosen.emit(item.data(Qt.ItemDataRole.UserRole)))
        self._listed: tuple[Event, ...] = ()

    def draw(self, frame: DisplayFrame) -> None:
        events, details = (frame.snapshot.whole or frame.snapshot).events, frame.snapshot.details
        if events is self._listed:
            return
        if events[: len(self._listed)] != self._listed:
            self.clear()
            self._listed = ()
        new = [event for event in events[len(self._listed) :] if not routine(event)]
        notes = details.notes_before + sum(event.kind == "note" for event in (*self._listed, *new[:-MAX_ROWS]))
        for event in new[-MAX_ROWS:]:
            notes += event.kind == "note"
            self.insertItem(0, _item(event, notes, details.display))
        while self.count() > MAX_ROWS:
            self.takeItem(MAX_ROWS)
        self._listed = events


def _item(event: Event, note: int, units: Units) -> QListWidgetItem:
    mark, colour = (f"{event.kind}: " if event.kind in ("stage", "command", PICTURE) else ""), style.QUIET
    if event.kind == REPLACEMENT:
        event = event._replace(text="a new history is stored")
    text = units.event(event.kind, event.text)
    if event.kind == "note":
        mark, colour = f"▼{note} ", style.PINK
    elif event.kind in _SERIOUS + _NOTABLE:
        mark, colour = "⚠ ", style.RED if event.kind in _SERIOUS else style.YELLOW
    if event.kind == INTERVENTION:
        mark += "operator: "
    item = QListWidgetItem(f"{clock_time(event.time)}  {mark}{' '.join(text[:300].split())}")
    item.setForeground(QColor(colour))
    item.setToolTip(f"<p>{html.escape(text[:2200])}</p>")
    item.setData(Qt.ItemDataRole.UserRole, event.time)
    return item
