"""Any channel against any other."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGraphicsItem, QHBoxLayout, QListWidget, QSizePolicy, QVBoxLayout, QWidget

from wallrig.monitor import style
from wallrig.monitor.buttons import button
from wallrig.monitor.channel_page import by_name, matches
from wallrig.monitor.plot import Plot, place, reading
from wallrig.monitor.question import Field
from wallrig.monitor.snapshot import PAIR, Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.thinned import SAMPLE, between
from wallrig.monitor.time_plots import unit_of
from wallrig.units.durations import clock_time

FRESH_POINTS = 400  # drawn every time; what is older is drawn once and kept as an image
NEWEST = 300  # samples, which are drawn in full


class PairPlot(Plot):
    text_size = 12.5

    def __init__(self) -> None:
        super().__init__()
        self.past, self.fresh, self.newest = self.curve(style.PAST), self.curve(style.PAST), self.curve(style.YELLOW)
        self.past.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.present, self.found = self.marks("o", style.TEXT, 12), self.marks("+", style.TEXT, 18)
        self._past_to = 0
        self._drawn: Snapshot | None = None
        self.names = "", ""

    def follow(self, names: tuple[str, str]) -> None:
        self.names, self._past_to, self._drawn = names, 0, None
        self._ranges.clear()
        for item in (self.past, self.fresh, self.newest, self.present):
            item.setData([], [])

    def draw(self, frame: DisplayFrame) -> None:
        """Curves are in the units of the record, and the axes in those that are shown."""
        snapshot = frame.extra
        if not (snapshot and snapshot.pair and snapshot.paired == self.names):
            self.heading.say([("Reading…", style.QUIET)])
            return
        if snapshot is not self._drawn:
            self._draw_curves(snapshot)
        rows, units = snapshot.pair, [unit_of(snapshot, name) for name in self.names]
        values, when = [np.nan if frame.is_dead(name) else snapshot.now(name) for name in self.names], ""
        if (pointed := self.nearest(*(rows[key] for key in PAIR))) is not None:
            values, time = [float(rows[key][pointed]) for key in PAIR], rows["time"][pointed]
            when = f"at {clock_time(time)}" if snapshot.details.timed else f"sample {time:.0f}"
        place(self.found, *((np.nan, np.nan) if pointed is None else values))
        self.present.setVisible(not frame.dead)
        across, up = (f"{n[:30]} {reading(v, u)} {u}" for n, v, u in zip(self.names, values, units, strict=True))
        self.heading.say([(f"↑ {up}", style.TEXT), (f"→ {across}", style.TEXT), (when, style.YELLOW)])

    def _draw_curves(self, snapshot: Snapshot) -> None:
        self._drawn, rows, whole = snapshot, snapshot.pair, (snapshot.whole or snapshot).pair
        for axis, side, key, name in zip("xy", ("bottom", "left"), PAIR, self.names, strict=True):
            self.graduate(side, unit_of(snapshot, name))
            if np.isfinite(whole[key]).any():
                room = 0.05 if snapshot.whole else 0.15
                self.fit(axis, float(np.nanmin(whole[key])), float(np.nanmax(whole[key])), room, room)
        fresh = between(rows, self._past_to, snapshot.samples)
        if len(fresh[SAMPLE]) > FRESH_POINTS or not 0 < self._past_to < snapshot.samples:
            self.past.setData(*(rows[key] for key in PAIR), connect="finite")
            self._past_to = int(rows[SAMPLE][-1]) if len(rows[SAMPLE]) else 0
            fresh = between(rows, self._past_to, snapshot.samples)
        self.fresh.setData(*(fresh[key] for key in PAIR), connect="finite")
        self.newest.setData(*(snapshot.recent[key][-NEWEST:] for key in PAIR), connect="finite")
        place(self.present, *map(snapshot.now, PAIR))


class PairPage(QWidget):
    """Lists, and no drop-down boxes, which would take the mouse and the keyboard from HOLD and TRIP."""

    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.filter = PairPlot(), Field(spaces=False)
        self.filter.setPlaceholderText("Filter")
        self.filter.textChanged.connect(self._list)
        self.across, self.up = QListWidget(), QListWidget()
        self._channels: list[str] = []
        above, left, whole = QHBoxLayout(), QVBoxLayout(side := QWidget()), QHBoxLayout(self)
        above.addWidget(self.filter, 1)
        above.addWidget(button("Swap", "swap", lambda: self.choose(*self.plot.names[::-1]), "Exchange the two axes"))
        left.addLayout(above)
        for words, names in (("↑ Y, upwards", self.up), ("→ X, across", self.across)):
            left.addWidget(label := style.plain_label("quiet"))
            label.setText(words)
            left.addWidget(names, 1)
            names.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            names.setMinimumSize(40, 20)
        self.across.itemClicked.connect(lambda item: self.choose(item.text(), self.plot.names[1]))
        self.up.itemClicked.connect(lambda item: self.choose(self.plot.names[0], item.text()))
        left.setSpacing(2)
        for layout in (left, whole):
            layout.setContentsMargins(0, 0, 0, 0)
        for part, share in ((side, 24), (self.plot, 76)):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            whole.addWidget(part, share)

    def offer(self, channels: Mapping[str, str]) -> None:
        """Call when the page is shown, since nothing is read for it until then."""
        if channels.keys() != set(self._channels):
            self._channels = sorted(channels, key=by_name)
            self._list()
        if self._channels and not set(self.plot.names) <= channels.keys():
            across = next(name for name in ("displacement", "time", self._channels[0]) if name in channels)
            likely = ("vertical_force_1", "force", *(name for name in self._channels if name != across), across)
            self.choose(across, next(name for name in likely if name in channels))

    def choose(self, across: str, up: str) -> None:
        if (across, up) != self.plot.names:
            self.plot.follow((across, up))
            self._mark()
            self.picked.emit()

    def _list(self) -> None:
        for names in (self.across, self.up):
            names.clear()
            names.addItems([name for name in self._channels if matches(self.filter.text(), name)])
        self._mark()

    def _mark(self) -> None:
        for names, name in zip((self.across, self.up), self.plot.names, strict=True):
            for item in names.findItems(name, Qt.MatchFlag.MatchExactly):
                names.setCurrentItem(item)
