"""The small panels beside the loop."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from daq.photos import Photo
from wallrig.monitor.cycle_plots import CyclePlot
from wallrig.monitor.event_list import EventList
from wallrig.monitor.photo_panel import PhotoPanel
from wallrig.monitor.plan_plot import PlanPlot
from wallrig.monitor.plot import Plot
from wallrig.monitor.sketch import Sketch
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.time_plots import DisplacementPlot, MomentPlot, VerticalPlot

PHOTO_SHARE, FIRST_SHARE, SECOND_SHARE = 72, 26, 26  # of the width


class Overview(QWidget):
    def __init__(self, photos: Sequence[Photo]) -> None:
        super().__init__()
        self.events, self.sketch, self.photo = EventList(), Sketch(), PhotoPanel(photos)
        self.plan, self.history, self.cycles = PlanPlot(), DisplacementPlot(), CyclePlot()
        self.vertical, self.moment = VerticalPlot(), MomentPlot()
        self.plots: list[Plot] = [self.plan, self.history, self.vertical, self.moment, self.cycles]
        self.pictured = bool(photos)
        self.share = FIRST_SHARE + SECOND_SHARE  # of the width, for the panels that are shown
        self._arranged: object = None
        self._columns, self._row = (QVBoxLayout(), QVBoxLayout()), QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.addWidget(self.photo, PHOTO_SHARE)
        for column, parts in zip(self._columns, (self.plots[:4], (self.sketch, self.cycles, self.events)), strict=True):
            self._row.addLayout(column, FIRST_SHARE)
            for part in parts:
                column.addWidget(part, 1)
        for panel in (*self.plots, self.sketch, self.events, self.photo):
            panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def rescale(self, scale: float) -> None:
        for part in (self.photo, self.sketch):
            part.rescale(scale)
        for plot in self.plots:
            plot.rescale(scale)

    def draw(self, frame: DisplayFrame) -> None:
        """All but the plots, which take turns."""
        for part in (self.events, self.sketch, self.photo):
            part.draw(frame)

    def arrange(self, snapshot: Snapshot, live: bool) -> None:
        """Only the panels that this test has something for."""
        details, pictured = snapshot.details, self.pictured
        has_events = live or bool((snapshot.whole or snapshot).events)
        # A logger's cycles are found only in replay, and a push has none.
        uncut = details.logging and live
        cycled = not (uncut or (snapshot.plan and all(level.sides == "push" for level in snapshot.plan.levels)))
        if (key := (details, cycled, has_events, pictured)) == self._arranged:
            return
        self._arranged = key
        loop, planned = details.has_loop or not details.units, bool(details.setting("levels"))
        loaded = not pictured and (bool(details.verticals) or details.measured.get("axial_load") == "kN")
        for part, wanted in (
            (self.photo, pictured),
            (self.plan, planned),
            (self.history, loop and not planned),
            (self.vertical, loaded),
            (self.moment, details.from_run and "mid_moment" in details.measured and not pictured),
            (self.sketch, loop and not pictured),
            (self.cycles, loop and cycled),
            (self.events, has_events),
        ):
            part.setVisible(wanted)
        # With few panels, the loop takes the room of the second column.
        few, (first, second) = pictured or not (loaded or has_events), self._columns
        for part in (self.sketch, self.cycles, self.events):
            for column in self._columns:
                column.removeWidget(part)
        (first if few else second).insertWidget(-1 if few else 0, self.sketch, 1)
        (second if loaded else first).insertWidget(1 if loaded else -1, self.cycles, 1)
        (first if few else second).addWidget(self.events, 1)
        self._row.setStretchFactor(second, 0 if few else SECOND_SHARE)
        self.share = FIRST_SHARE + SECOND_SHARE * (not few) + PHOTO_SHARE * pictured
