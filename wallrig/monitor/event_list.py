"""The run's events, newest first."""

import html
import re

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from controllers.checks.table import NOT_FOLLOWING
from controllers.interventions import INTERVENTION
from controllers.operator import REPLACEMENT
from daq.header import Event
from daq.pictures import PICTURE, routine
from wallrig.monitor import style
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import without_commands, without_ways_out
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.durations import clock_time

MAX_ROWS = 2000
MAX_TEXT = 4000  # characters, which is more than the longest note
MEASURED = 60  # rows in one frame
INSET = 14  # pixels of a row's width that its text does not get
_LONG_WORD = re.compile(r"\S{24}(?=\S)")
_SERIOUS = ("fault", "limit", "error", "journal_problem")
_NOTABLE = ("warning", "stop_rule", "balance", "injected", INTERVENTION, "corner", "spikes", NOT_FOLLOWING)


class EventList(QListWidget):
    """It measures each row once, since Qt would measure them all at every new one."""

    chosen = Signal(float)  # the event's time

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setMinimumSize(60, 40)
        self.itemClicked.connect(lambda item: self.chosen.emit(item.data(Qt.ItemDataRole.UserRole)))
        self._listed: tuple[Event, ...] = ()
        self._measured_for: object = None
        self._unmeasured = 0  # the first such row

    def draw(self, frame: DisplayFrame) -> None:
        events, details = (frame.snapshot.whole or frame.snapshot).events, frame.snapshot.details
        if events is not self._listed:
            self._add(events, details, frame.in_app)
        if (key := (self.viewport().width(), self.font().pixelSize())) != self._measured_for:
            self._measured_for, self._unmeasured = key, 0
        for row in range(self._unmeasured, min(self._unmeasured + MEASURED, self.count())):
            self._measure(self.item(row))
            self._unmeasured = row + 1

    def _add(self, events: tuple[Event, ...], details: RecordDetails, in_app: bool) -> None:
        if events[: len(self._listed)] != self._listed:
            self.clear()
            self._listed = ()
        new = [event for event in events[len(self._listed) :] if not routine(event)]
        notes = details.notes_before + sum(event.kind == "note" for event in (*self._listed, *new[:-MAX_ROWS]))
        for event in new[-MAX_ROWS:]:
            notes += event.kind == "note"
            self.insertItem(0, item := _item(event, notes, details, in_app))
            if len(new) <= MEASURED:
                self._measure(item)
        self._unmeasured = self._unmeasured + len(new) if len(new) <= MEASURED else 0
        while self.count() > MAX_ROWS:
            self.takeItem(MAX_ROWS)
        self._listed = events

    def _measure(self, item: QListWidgetItem) -> None:
        room = QRect(0, 0, self.viewport().width() - INSET, 0)
        needed = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, item.text())
        item.setSizeHint(QSize(self.viewport().width(), needed.height() + 4))


class EventPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.list, self.legend = EventList(), style.plain_label("quiet", wrap=True)
        self.list.setObjectName("log")
        self.list.setAlternatingRowColors(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.legend)
        column.addWidget(self.list, 1)

    def draw(self, frame: DisplayFrame) -> None:
        self.list.draw(frame)
        if frame.snapshot.samples:
            details = frame.snapshot.details
            words = ", and in brackets the time of day." if details.time_of_day(0) else "."
            if details.on_a_virtual_clock:
                words = ". The simulator keeps its own clock, so there is no time of day."
            self.legend.setText(f"Newest first. Each has the test's time{words}")


def _item(event: Event, note: int, details: RecordDetails, in_app: bool) -> QListWidgetItem:
    mark, colour = (f"{event.kind}: " if event.kind in ("stage", "command", PICTURE) else ""), style.QUIET
    if event.kind == REPLACEMENT:
        event = event._replace(text="a new history is stored")
    text = event.text if event.kind == "note" else without_ways_out(event.text)
    if in_app and event.kind in _SERIOUS + _NOTABLE:
        text = without_commands(text) or text
    text = details.display.event(event.kind, text)
    if event.kind == "note":
        mark, colour = f"▼{note} ", style.PINK
    elif event.kind in _SERIOUS + _NOTABLE:
        mark, colour = "⚠ ", style.RED if event.kind in _SERIOUS else style.YELLOW
    if event.kind == INTERVENTION:
        mark += "operator: "
    when = clock_time(event.time)
    if (moment := details.time_of_day(event.time)) and (start := details.time_of_day(0)):
        when += f" ({moment:%H:%M:%S})" if moment.date() == start.date() else f" ({moment:%d %b %H:%M:%S})"
    words = _LONG_WORD.sub("\\g<0>\N{ZERO WIDTH SPACE}", " ".join(text[:MAX_TEXT].split()))  # such as a path
    item = QListWidgetItem(f"{when}  {mark}{words}")
    item.setSizeHint(QSize(1, 20))
    item.setForeground(QColor(colour))
    item.setToolTip(f"<p>{html.escape(text[:2200])}</p>")
    item.setData(Qt.ItemDataRole.UserRole, event.time)
    return item
