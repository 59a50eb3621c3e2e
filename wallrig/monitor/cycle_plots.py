"""Each cycle's stiffness and energy."""

import math

import numpy as np
import pyqtgraph as pg

from wallrig.monitor import style
from wallrig.monitor.plot import Plot, number, span
from wallrig.monitor.sources import DisplayFrame


class CyclePlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.item.showAxis("right")
        self.energy = self.add(pg.BarGraphItem(x=[], height=[], width=0.7, brush="#9c6f0c", pen=pg.mkPen(None)))
        self.stiffness, self.dots = self.curve(style.SKY), self.marks("o", style.SKY, 7)
        self._drawn: object = None
        self.unknown = self.marks("x", style.ORANGE, 10)
        self._energy_per_height = 1.0

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.item.getAxis("left").setTextPen(style.SKY)
        self.item.getAxis("right").setTextPen(style.ORANGE)

    def draw(self, frame: DisplayFrame) -> None:
        snapshot, units = frame.snapshot, frame.snapshot.details.display
        done = [
            c
            for c in snapshot.cycles
            if c.end <= snapshot.samples and not (math.isnan(c.stiffness) and math.isnan(c.energy))
        ]
        if (key := (len(done), bool(done) and math.isnan(done[-1].energy))) != self._drawn:
            self._drawn = key
            numbers, stiffness, energy = np.reshape([(c.number, c.stiffness, c.energy) for c in done], (-1, 3)).T
            top, most = span(stiffness)[1] or 1.0, span(energy)[1] or 1.0
            self.stiffness.setData(numbers, stiffness, connect="finite")
            self.dots.setData(numbers[-200:], stiffness[-200:])
            self.energy.setOpts(x=numbers, height=np.nan_to_num(energy) * top / most)
            unknown = numbers[np.isnan(energy)]
            self.unknown.setData(unknown, np.full(len(unknown), 0.1 * top))
            self._energy_per_height = most / top
            before = snapshot.cycles[0].number - 1 if snapshot.cycles else 0
            self.fit("x", before, max(span(numbers)[1], before + 4) + 1, 0, 0.05)
            self.fit("y", 0, top, 0, 0.1)
        self.graduate("left", units.stiffness)
        self.graduate("right", units.energy, self._energy_per_height)
        if not done:
            self.heading.say([("Stiffness", style.SKY), ("Energy", style.ORANGE), ("no whole cycle yet", style.FAINT)])
            return
        pointer = self.pointer
        cycle = done[-1] if pointer is None else min(done, key=lambda c: abs(c.number - pointer.x()))
        energy = units.energy(cycle.energy)
        amount = f"▮ {number(energy, '.0f' if energy > 100 else '.3g')} {units.energy}"
        self.heading.say(
            [
                (f"Cycle {cycle.number}", style.QUIET),
                (f"● {number(cycle.stiffness, '.3g', units.stiffness)} {units.stiffness}", style.SKY),
                ("✖ no valid energy" if math.isnan(energy) else amount, style.ORANGE),
            ]
        )
