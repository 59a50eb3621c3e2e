"""Channels against time: the vertical forces, the moment, and any that are asked for."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from daq.stream import Rows
from wallrig.monitor import style
from wallrig.monitor.plot import Plot, number, place, reading, span
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.thinned import SAMPLE, extremes, pick
from wallrig.units.display import Unit

ACTUATOR_COLOURS = (style.SKY, style.ORANGE, style.YELLOW, style.PINK)
MOMENT_BAND = 0.01  # of Vmax H/2
CLOSE_UP = 60.0  # s


def unit_of(snapshot: Snapshot, name: str) -> Unit:
    details = snapshot.details
    return details.display.of("kN m" if name == "/moment" else details.units.get(name, ""))


class TimePlot(Plot):
    """Its curves are in the units that are shown."""

    def __init__(self, colours: Sequence[str] = (style.TEXT, style.SKY)) -> None:
        super().__init__()
        self.close_up = False
        self.band = self.add(pg.LinearRegionItem((0, 0), "horizontal", style.BAND, style.GREEN, movable=False))
        self.band.hide()
        self.curves = [self.curve(colour) for colour in colours]
        self.notes = self.marks("t", style.PINK, 11)
        self._unit = (1.0, "s")
        self._rows: dict[str, Rows] = {}
        self._now: dict[str, float] = {}

    def trace(
        self, snapshot: Snapshot, names: Sequence[str], notes: Snapshot, band: tuple[float, float] | None = None
    ) -> None:
        """`band` is in the unit that is shown."""
        whole = snapshot.whole or snapshot
        self._rows = {name: self._rows_of(snapshot, name) for name in names if name in snapshot.series}
        self._now = {name: snapshot.now(name) for name in names}
        shown = self._rows if self.close_up else {name: whole.series[name] for name in self._rows}
        if not shown:
            return
        start = min(float(rows["time"][0]) for rows in shown.values())
        end = (snapshot if self.close_up else whole).now("time")
        long = (3600.0, "h") if end - start > 3 * 3600 else (60.0, "min") if end > 180 else (1.0, "s")
        per, _ = self._unit = long if snapshot.details.timed else (1.0, "sample")
        self.fit("x", start / per, end / per, 0, 0.15 if whole is snapshot or self.close_up else 0.01)
        # What came before the sensors were zeroed would set the scale for the rest of the test.
        since = notes.cycles[0].start if notes.cycles and snapshot.details.from_run else 0
        units = {name: unit_of(snapshot, name) for name in shown}
        zeroed = (units[name](rows[name][rows[SAMPLE] >= since]) for name, rows in shown.items())
        values = np.concatenate([*zeroed, band or ()])
        if np.isfinite(values).any():
            self.fit("y", float(np.nanmin(values)), float(np.nanmax(values)), 0.1, 0.15)
        for curve, (name, rows) in zip(self.curves, self._rows.items(), strict=False):
            curve.setData(rows["time"] / per, units[name](np.asarray(rows[name], float)), connect="finite")
        for curve in self.curves[len(self._rows) :]:
            curve.setData([], [])
        self.band.setVisible(band is not None)
        self.band.setRegion(band or (0, 0))
        bottom, top = self.box.viewRange()[1]
        times = [note.time / per for note in notes.notes]
        self.notes.setData(times, [top - 0.06 * (top - bottom)] * len(times))

    def value(self, frame: DisplayFrame, name: str) -> float:
        """The present value, or that under the pointer."""
        if self.pointer is not None and name in self._rows:
            return float(self._rows[name][name][self._pointed(name)])
        return math.nan if frame.is_dead("mid_moment" if name == "/moment" else name) else self._now.get(name, math.nan)

    def when(self) -> tuple[str, str]:
        per, unit = self._unit
        if self.pointer is None or not self._rows:
            return f"t in {unit}" if unit != "sample" else "by sample", style.FAINT
        name = next(iter(self._rows))
        return f"at {self._rows[name]['time'][self._pointed(name)] / per:.5g} {unit}", style.YELLOW

    def _pointed(self, name: str) -> int:
        assert self.pointer is not None
        return int(np.abs(self._rows[name]["time"] - self.pointer.x() * self._unit[0]).argmin())

    def _rows_of(self, snapshot: Snapshot, name: str) -> Rows:
        if not self.close_up:
            return snapshot.series[name]
        rows = {key: snapshot.recent[key] for key in (SAMPLE, "time", name)}
        if snapshot.details.timed:
            rows = pick(rows, rows["time"] >= snapshot.now("time") - CLOSE_UP)
        return pick(rows, extremes(rows, (name,), max(1, len(rows[SAMPLE]) // 400)))


class VerticalPlot(TimePlot):
    def __init__(self) -> None:
        super().__init__((style.TEXT, *ACTUATOR_COLOURS, style.GREEN))
        self.curves[0].setPen(style.TEXT, width=2)
        self._target_at = len(self.curves) - 1

    def draw(self, frame: DisplayFrame) -> None:
        """A load that follows the shear has a line for what is wanted, in place of the band."""
        snapshot, details = frame.snapshot, frame.snapshot.details
        force = details.display.force
        load, share = force(details.geometry.get("axial_load_kN")), details.setting("test", "safety", "axial_band")
        names = [name for name in ("axial_load", *details.verticals) if name in details.units]
        band = (load * (1 - share), load * (1 + share)) if load and share and not details.load_varies else None
        if details.load_varies and self._target_at != len(names):
            self.curves.insert(len(names), self.curves.pop(self._target_at))
            self._target_at = len(names)
        self.trace(snapshot, [*names, *["axial_target"] * details.load_varies], snapshot, band)
        words = [(f"Vertical, {force}" if len(names) + details.load_varies < 5 else force.name, style.QUIET)]
        for name, colour in zip(names, (style.TEXT, *ACTUATOR_COLOURS), strict=False):
            label = "sum " if name == "axial_load" else f"V{name[-1]} " * (len(names) < 4)
            words.append((f"{label}{number(self.value(frame, name), '.0f', force)}", colour))
        if details.load_varies:
            words.insert(2, (f"wanted {number(self.value(frame, 'axial_target'), '.0f', force)}", style.GREEN))
        self.heading.say([*words, *([(f"±{100 * share:.3g} %", style.GREEN)] if band else []), self.when()])


class MomentPlot(TimePlot):
    def draw(self, frame: DisplayFrame) -> None:
        snapshot, details = frame.snapshot, frame.snapshot.details
        strongest = max((abs(force) for _, force in snapshot.peaks), default=0.0)
        half = MOMENT_BAND * strongest * details.height / 2000 if details.balanced else 0.0
        unit = unit_of(snapshot, "/moment")
        self.trace(snapshot, ["/moment"], snapshot, (-unit(half), unit(half)) if half else None)
        height = details.display.length.amount(details.height / 2 + details.moment_lever, ".0f")
        where = f"Moment at {height}" if details.moment_lever else "Mid moment"
        words = [(f"{where}, {unit}", style.QUIET), (number(self.value(frame, "/moment"), "+.2f", unit), style.TEXT)]
        self.heading.say([*words, *([(f"±{unit.text(half, '.2g')}", style.GREEN)] if half else []), self.when()])


class ChannelPlot(TimePlot):
    """One channel that has been picked."""

    def __init__(self, colour: str) -> None:
        super().__init__((colour,))
        self.name, self._colour = "", colour
        self.stack: Sequence[ChannelPlot] = ()  # those that share its axis of time

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.item.getAxis("left").setWidth(4.6 * self.text_size * scale)  # a gauge at rest has many decimals

    def follow(self, name: str) -> None:
        if name != self.name:
            self.name, self._rows = name, {}
            self._ranges.pop("y", None)
            self.curves[0].setData([], [])
        self.setVisible(bool(name))

    def draw(self, frame: DisplayFrame) -> None:
        if not (snapshot := frame.extra) or self.name not in snapshot.series:
            self.heading.say([(self.name[:40], self._colour), ("reading…", style.QUIET)])
            return
        self.trace(snapshot, [self.name], frame.snapshot)
        for other in self.stack:
            if other._ranges.get("x") != self._ranges["x"]:
                other._ranges["x"] = self._ranges["x"]
                other.box.setXRange(*self._ranges["x"], padding=0)
        unit = unit_of(snapshot, self.name)
        words = f"{self.name[:40]} {reading(self.value(frame, self.name), unit)} {unit}"
        self.heading.say([(words, self._colour), self.when()])


class DisplacementPlot(TimePlot):
    """Stands in for the plan in a record that has none."""

    def __init__(self) -> None:
        super().__init__()
        self.curves[0].setPen(style.FAINT)
        self.present = self.marks("o", style.YELLOW, 11)

    def draw(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        if not snapshot.loop:
            return
        whole = (snapshot.whole or snapshot).loop
        rows = pick(whole, extremes(whole, ("/x",), 2 ** math.ceil(math.log2(1 + int(whole[SAMPLE][-1]) / 600))))
        end = span(rows["time"])[1]
        per, _ = self._unit = (
            ((60.0, "min") if end > 180 else (1.0, "s")) if snapshot.details.timed else (1.0, "sample")
        )
        self._rows = {"displacement": {"time": rows["time"], "displacement": rows["/x"]}}
        done = rows[SAMPLE] < snapshot.samples
        length = unit_of(snapshot, "displacement")
        top = length(rows["/x"])
        self.curves[0].setData(rows["time"] / per, top, connect="finite")
        self.curves[1].setData(rows["time"][done] / per, top[done], connect="finite")
        place(self.present, snapshot.now("time") / per, length(snapshot.now("displacement")))
        self.fit("x", float(rows["time"][0]) / per, end / per, 0.01, 0.02 if snapshot.whole else 0.15)
        self.fit("y", *span(top))
        self._now = {"displacement": snapshot.now("displacement")}
        value = number(self.value(frame, "displacement"), "+.2f", length)
        self.heading.say([(f"Displacement, {length}", style.QUIET), (value, style.SKY), self.when()])
