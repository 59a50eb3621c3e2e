"""Every channel in a table, and those that are picked against time."""

import math
import re
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from wallrig.monitor import style
from wallrig.monitor.buttons import button
from wallrig.monitor.grid import REDRAW, Bars, Column, Entry, Grid
from wallrig.monitor.headline import sentence
from wallrig.monitor.plot import number, reading
from wallrig.monitor.question import Field
from wallrig.monitor.readings import Readings
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.time_plots import ChannelPlot

COLOURS = (style.SKY, style.ORANGE, style.GREEN, style.YELLOW, style.PINK, style.PHOTO)
COLUMNS = (
    Column("Channel"),
    Column("Value", 88, right=True),
    Column("Unit", 86),
    Column("Range used", 110, right=True),
    Column("Status", 88),
)
NEAR_END = 0.9  # of a range
RESORT = 2.0  # s
_STATES = {  # the worst first
    "lost": ("✖", style.RED),
    "failed": ("✖", style.RED),
    "no value": ("✖", style.RED),
    "alarm": ("⚠", style.YELLOW),
    "suspect": ("⚠", style.YELLOW),
    "near end": ("⚠", style.YELLOW),
    "not read": ("", style.FAINT),
    "ok": ("", style.QUIET),
    "": ("", style.QUIET),
}


class Row(NamedTuple):
    name: str
    entries: Sequence[Entry]
    order: Sequence[Any]  # what each column sorts by


def by_name(name: str) -> list[Any]:
    """So that gauge_2 comes before gauge_10."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]{1,9})", name.casefold()))]


def matches(wanted: str, *texts: str) -> bool:
    """Commas separate alternatives."""
    words = [word for part in wanted.casefold().split(",") if (word := part.strip())]
    return not words or any(word in text.casefold() for word in words for text in texts)


class ChannelPage(QWidget):
    picked = Signal()

    def __init__(self, readings: Callable[[], Readings]) -> None:
        super().__init__()
        self._readings = readings
        self.names: list[str] = []  # those that are plotted, oldest first
        self.listed: list[str] = []
        self.filter, self.count, self.grid = Field(spaces=False), style.plain_label("quiet"), Grid(COLUMNS)
        self.filter.setPlaceholderText("Filter by name, unit or status")
        self.filter.textChanged.connect(self._reorder)
        self.grid.setItemDelegateForColumn(3, Bars(self.grid))
        self.grid.cellPressed.connect(lambda row, _: self.pick(self.listed[row]))
        self.grid.horizontalHeader().sectionClicked.connect(self._sort_by)
        self.clear = button("Clear plots", "clear-plots", lambda: self._plot([]))
        self.plots = [ChannelPlot(colour) for colour in COLOURS]
        for plot in self.plots:
            plot.stack = self.plots
        self.hint = style.plain_label("quiet", wrap=True)
        self.hint.setText(
            f"Click a row to plot it against time. Up to {len(COLOURS)} are shown, each on its own scale."
        )
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._sorting = 0, False
        self._due = self._sort_due = 0.0
        self._ranks: dict[str, int] = {}  # by name
        above, left, right, whole = QHBoxLayout(), QVBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        above.addWidget(self.filter, 1)
        above.addWidget(self.count)
        above.addWidget(self.clear)
        left.addLayout(above)
        left.addWidget(self.grid, 1)
        for part in (self.hint, *self.plots):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            right.addWidget(part, 1)
        right.setSpacing(2)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(left, 63)
        whole.addLayout(right, 37)
        self._plot([])

    def rescale(self, scale: float) -> None:
        self.grid.rescale(scale)
        for plot in self.plots:
            plot.rescale(scale)

    def pick(self, name: str) -> None:
        """Or take it away, if it is plotted. The oldest makes room."""
        others = [other for other in self.names if other != name]
        self._plot(others if name in self.names else [*others, name][-len(COLOURS) :])

    def draw(self, frame: DisplayFrame) -> bool:
        """True if it was time to."""
        if (now := monotonic()) < self._due:
            return False
        self._due, details, readings = now + REDRAW, frame.snapshot.details, self._readings()
        if (names := [name for name in details.measured if name != "time"]) and self._ranks.keys() != set(names):
            self._ranks = {name: rank for rank, name in enumerate(sorted(names, key=by_name))}
        alarms = {
            alarm["channel"]: alarm["text"] for alarm in (frame.status or {}).get("alarms", ()) if alarm["active"]
        }
        rows = {name: self._row(frame, readings, name, alarms.get(name, "")) for name in names}
        column, descending = self._sorting
        # Rows that changed places under the pointer could not be clicked.
        if not self._sort_due or (now > self._sort_due and not self.grid.underMouse()) or set(self.listed) - set(rows):
            self._sort_due, wanted = now + RESORT if readings.values else 0.0, self.filter.text()
            kept = [row for row in rows.values() if matches(wanted, row.name, row.entries[2].text, row.entries[4].text)]
            kept.sort(key=lambda row: row.order[0])
            kept.sort(key=lambda row: row.order[column], reverse=descending)
            self.listed = [row.name for row in kept]
        self.grid.fill([rows[name].entries for name in self.listed])
        self.count.setText(f"{len(self.listed)} of {len(rows)}")
        for n, each in enumerate(COLUMNS):
            title = "Of extremes" if n == 3 and not readings.of_sensors else each.title
            if item := self.grid.horizontalHeaderItem(n):
                item.setText(title + (" ▾" if descending else " ▴") * (n == column))
        return True

    def _row(self, frame: DisplayFrame, readings: Readings, name: str, alarm: str) -> Row:
        display = frame.snapshot.details.display
        unit, value = display.of(frame.snapshot.details.units[name]), readings.values.get(name, math.nan)
        known, span, dead = math.isfinite(value), readings.spans.get(name), frame.is_dead(name)
        share = span.share(value) if span and known and not dead else math.nan
        state, why = frame.unsound.get(name) or ("alarm" if alarm else "", alarm)
        if frame.dead:
            state, why = "not read", ""
        elif not state and not known and readings.values:
            state = "no value"
        elif not state and abs(share) >= NEAR_END and readings.of_sensors:
            state = "near end"
        elif not state and frame.status:  # without the run, nobody vouches for it
            state = "ok"
        (sign, colour), used = _STATES[state], Entry("")
        if span and math.isfinite(share):
            bar = [round(min(max((at - span.min) / (span.max - span.min), 0), 1), 2) for at in (span.rest, value)]
            ends = f"{number(span.min, '.4g', unit)} to {number(span.max, '.4g', unit)} {unit}"
            used = Entry(f"{100 * share:z.0f} %", colour if sign else style.SKY, tip=ends, bar=(bar[0], bar[1]))
        plotted, counted = name in self.names, not unit.name and known and float(value).is_integer()
        entries = (
            Entry("■ " * plotted + name, COLOURS[self.names.index(name)] if plotted else style.TEXT, tip=name),
            Entry(
                number(value, ".0f") if counted else reading(value, unit),
                style.FAINT if dead else style.TEXT,
                dead and known,
            ),
            Entry(unit.name, style.QUIET, tip=unit.name),
            used,
            Entry(f"{sign} {state}".strip(), colour, tip=sentence(display.prose(why))),
        )
        sizes = (-math.inf if math.isnan(size) else size for size in (unit(value), share))
        return Row(name, entries, (self._ranks[name], next(sizes), unit.name, next(sizes), -[*_STATES].index(state)))

    def _sort_by(self, column: int) -> None:
        """The fullest and the worst come first."""
        before, descending = self._sorting
        self._sorting = column, not descending if column == before else column in (1, 3, 4)
        self._reorder()

    def _reorder(self) -> None:
        self._due = self._sort_due = 0.0
        self.grid.scrollToTop()

    def _plot(self, names: list[str]) -> None:
        self.names, self._due = names, 0.0
        for n, plot in enumerate(self.plots):
            plot.follow(names[n] if n < len(names) else "")
            plot.item.showAxis("bottom", n == len(names) - 1)
        self.hint.setVisible(not names)
        self.clear.allow(None if names else "No channel is plotted.")
        self.picked.emit()
