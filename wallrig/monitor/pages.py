"""The pages beside the loop, of which only the one in front is drawn."""

from functools import partial

from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QSizePolicy, QStackedWidget, QVBoxLayout, QWidget

from wallrig.monitor.buttons import button
from wallrig.monitor.channel_page import ChannelPage
from wallrig.monitor.commands import Commands
from wallrig.monitor.event_list import EventPage
from wallrig.monitor.limit_page import LimitPage
from wallrig.monitor.overview import Overview
from wallrig.monitor.pair_page import PairPage
from wallrig.monitor.plot import Plot
from wallrig.monitor.sources import DisplayFrame, Live, Replay

LEAST_SHARE, TABLE_SHARE = 52, 64  # of the width, beside the loop's: for the tabs, and for a table with plots
FIRST_PICKED = 4  # channels, in a record that has no loop


class Pages(QWidget):
    def __init__(self, source: Live | Replay, commands: Commands | None, tools: QWidget) -> None:
        super().__init__()
        self._source = source
        self.overview = Overview(source.photos if isinstance(source, Replay) else ())
        self.channels, self.pair = ChannelPage(source.readings), PairPage()
        self.limits, self.events = LimitPage(source.readings, commands), EventPage()
        self.channels.picked.connect(self._watch)
        self.pair.picked.connect(self._watch)
        if isinstance(source, Replay):
            for events in (self.overview.events, self.events.list):
                events.chosen.connect(source.seek_time)
        self._stack, self._tabs, self._turn, self._begun = QStackedWidget(), QButtonGroup(self), 0, False
        bar, whole = QHBoxLayout(), QVBoxLayout(self)
        for words, name, page in (
            ("Overview", "overview", self.overview),
            ("Channels", "channels", self.channels),
            ("X\N{EN DASH}Y", "pair", self.pair),
            ("Limits", "limits", self.limits),
            ("Events", "events", self.events),
        ):
            bar.addWidget(tab := button(words, name, partial(self.turn_to, page)))
            tab.setCheckable(True)
            tab.setProperty("tab", True)
            self._tabs.addButton(tab, self._stack.addWidget(page))
        bar.setSpacing(2)
        bar.addStretch()
        bar.addWidget(tools)
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(4)
        whole.addLayout(bar)
        whole.addWidget(self._stack, 1)
        self.turn_to(self.overview)

    @property
    def share(self) -> int:
        return max(self.overview.share, LEAST_SHARE) if self._stack.currentWidget() is self.overview else TABLE_SHARE

    def turn_to(self, page: QWidget) -> None:
        self._stack.setCurrentWidget(page)
        self._tabs.button(self._stack.indexOf(page)).setChecked(True)

    def rescale(self, scale: float) -> None:
        for part in (self.overview, self.channels, self.pair.plot, self.limits.grid):
            part.rescale(scale)

    def close_up(self, wanted: bool) -> None:
        for plot in (self.overview.vertical, self.overview.moment, *self.channels.plots):
            plot.close_up = wanted

    def draw(self, frame: DisplayFrame) -> None:
        """One plot or one table in each frame, which keeps every frame short."""
        self._arrange(frame)
        page, plots = self._stack.currentWidget(), list[Plot]()
        if page is self.overview:
            self.overview.draw(frame)
            plots += self.overview.plots
        elif page is self.channels:
            plots += () if self.channels.draw(frame) else self.channels.plots
        elif page is self.pair:
            self.pair.offer(frame.snapshot.details.measured)
            plots += [self.pair.plot]
        else:
            (self.limits if page is self.limits else self.events).draw(frame)
        if shown := [plot for plot in plots if not plot.isHidden()]:
            self._turn += 1
            shown[self._turn % len(shown)].draw(frame)

    def _arrange(self, frame: DisplayFrame) -> None:
        snapshot, details, live = frame.snapshot, frame.snapshot.details, isinstance(self._source, Live)
        self.overview.arrange(snapshot, live)
        for page, wanted in ((self.limits, details.from_run), (self.events, not self.overview.events.isHidden())):
            self._tabs.button(self._stack.indexOf(page)).setVisible(wanted)
        if details.units and not self._begun:
            self._begun = True
            if not details.has_loop:
                self.turn_to(self.channels)
                for name in [name for name in details.units if name not in ("time", "state", "stage")][:FIRST_PICKED]:
                    self.channels.pick(name)

    def _watch(self) -> None:
        pair = self.pair.plot.names
        self._source.watch(self.channels.names, pair if all(pair) else None)
