"""The history as it would run."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from wallrig.files.setup import Setup
from wallrig.monitor import style
from wallrig.monitor.plan_plot import LegEnd, PlanPlot
from wallrig.session.amounts import count
from wallrig.units.display import Units


class HistoryPlot(PlanPlot):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("history-plot")
        self.stops = self.curve(style.RED, dashed=True)
        for aim, curve in self.ahead.items():
            dashes = Qt.PenStyle.DashLine if aim is LegEnd.OPEN else Qt.PenStyle.SolidLine
            curve.setPen(pg.mkPen(style.ORANGE if aim is LegEnd.FORCE else style.SKY, style=dashes))
        self.item.getAxis("bottom").setLabel("cycle")

    def show_setup(self, setup: Setup | None, units: Units) -> None:
        self.view.setVisible(bool(setup and not setup.plan.logging))
        if not setup or setup.plan.logging:
            self.heading.say([("No history: this test only logs" if setup else "History", style.QUIET)])
            return
        history, stop, height = setup.plan.history, setup.plan.stop.displacement, setup.plan.geometry.wall_height
        self._ranges.clear()
        self._lay_out(history)
        self.graduate("left", units.length)
        self.graduate("right", units.force, 1 / self._mm_per_kn)
        words = [(f"{count(len(history.levels), 'level')}, {count(history.cycles, 'cycle')}", style.TEXT)]
        if top := max(0.0 if level.force else level.amplitude for level in history.levels):
            words.append((f"to {units.length.amount(top, '.3g')} ({100 * top / height:.3g} %)", style.SKY))
        if force := max(level.force or 0.0 for level in history.levels):
            words.append((f"by force to {units.force.amount(force, '.3g')}", style.ORANGE))
        stopped = stop and stop <= top
        self.stops.setData(
            *(([0, history.cycles] * 2, [stop, stop, -stop, -stop]) if stop and stopped else ([], [])), connect="pairs"
        )
        self.heading.say(words + [("stop rule", style.RED)] * bool(stopped))
