"""The hysteresis loop."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsItem

from wallrig.monitor import style
from wallrig.monitor.envelope import drawn_backbone
from wallrig.monitor.plot import Heading, Plot, number, place, span
from wallrig.monitor.snapshot import LOOP, Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.thinned import SAMPLE, between, join
from wallrig.units.durations import clock_time

NUMBERED_NOTES = 30
FRESH_POINTS = 1500  # drawn every frame; what is older is drawn once and kept as an image
SMALLEST = (0.2, 5.0)  # mm and kN, so that the noise before a test does not fill the plot


class LoopPlot(Plot):
    text_size = 14.0

    def __init__(self) -> None:
        super().__init__()
        self.item.setLabels(left="Force, kN", bottom="Displacement, mm", top="Drift, %")
        self.box.setMouseEnabled(True, True)
        self.box.sigRangeChangedManually.connect(self._zoom)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.zoomed = False
        self.strength = Heading()
        self.column.insertWidget(0, self.strength)
        for angle in (0, 90):
            self.add(pg.InfiniteLine(0, angle, pen=style.EDGE))
        self.under, self.past, self.fresh = self.curve("#5c5566"), self.curve(style.PAST), self.curve(style.PAST)
        for item in (self.under, self.past):
            item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.predicted = [self.add(pg.InfiniteLine(0, 0, pen=pg.mkPen(style.TEXT, dash=(2, 5)))) for _ in range(2)]
        self.threshold = self.curve(style.RED, 2, dashed=True)
        self.envelope, self.corners = self.curve(style.GREEN, 2), self.marks("s", style.GREEN, 8)
        self.current = self.curve(style.YELLOW, 3)
        self.peaks, self.notes = self.marks("d", style.ORANGE, 18), self.marks("t", style.PINK, 15)
        self.photos, self.photo = self.marks("o", style.PHOTO, 7), self.marks("o", style.PHOTO, 24)
        self.photos.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        for marks in (self.photos, self.photo):
            marks.hide()  # even with no points, each would add to every frame
        self.photo.setBrush(None)
        self.photo.setPen(style.PHOTO, width=3)
        self.found, self.present = self.marks("+", style.TEXT, 20), self.marks("o", style.TEXT, 16)
        self.watermark = pg.TextItem("SIMULATED", style.WATERMARK, anchor=(0, 0))
        self.watermark.setParentItem(self.box)
        self.watermark.setZValue(-1000)
        self._numbers: list[Any] = []
        self.underlay: Snapshot | None = None
        self._shown: dict[str, object] = {}
        self._past_to = 0

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.watermark.setFont(style.font(34 * scale, bold=True))
        self.strength.pixels = 17 * scale
        self.strength.setFixedHeight(round(25 * scale))

    def lay_under(self, snapshot: Snapshot | None) -> None:
        self.underlay = snapshot
        self.under.setData(*((snapshot.loop["/x"], snapshot.loop["/y"]) if snapshot else ([], [])), connect="finite")

    def draw(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        if self._changed("height", repr(snapshot.details.height)):
            self.item.showAxis("top", snapshot.details.height > 0)
            self.item.getAxis("top").setScale(100 / snapshot.details.height if snapshot.details.height > 0 else 1)
        if self._changed("force", snapshot.details.force_label):
            units = snapshot.details.display
            self.item.setLabels(left=snapshot.details.force_label, bottom=f"Displacement, {units.length}")
            self.graduate("left", units.force)
            self.graduate("bottom", units.length)
        self.watermark.setVisible(frame.simulated)
        self.present.setVisible(not frame.dead)
        self._draw_strength(snapshot)
        if not snapshot.loop:
            self.heading.say([("Reading the record…", style.QUIET)])
            return
        if self._changed("snapshot", (snapshot, self.underlay, self.zoomed)):
            self._draw_loops(snapshot)
            self._draw_marks(snapshot)
            if not self.zoomed:
                self._fit(snapshot)
            self._draw_threshold(snapshot)
        if frame.photo is not None and self._changed("photo", frame.photo):
            self._draw_photos(snapshot, frame.photo)
        self.heading.say(self._pointed_at(snapshot) or self._legend(snapshot))

    def _changed(self, what: str, key: object) -> bool:
        old, self._shown[what] = self._shown.get(what), key
        return old != key

    def _draw_strength(self, snapshot: Snapshot) -> None:
        """The lines never set the scale: the first small cycles would be lost under them."""
        unit = snapshot.details.display.force
        peaks = " / ".join(number(force, "+.1f", unit) for _, force in snapshot.peaks)
        words = [(f"◆ Peak {peaks or '—'} {unit}", style.ORANGE)]
        strength, mode = snapshot.details.prediction or (0.0, "")
        if strength:
            mode = snapshot.details.display.prose(mode)
            words.append((f"┈ Predicted {unit.amount(strength, '.1f')}" + f", {mode[:40]}" * bool(mode), style.TEXT))
        self.strength.say(words)
        if self._changed("predicted", strength):
            for line, sign in zip(self.predicted, (1, -1), strict=True):
                line.setPos(sign * strength)
                # Under a load that follows the shear, the prediction is for the direction in which that load rises.
                line.setVisible(bool(strength) and sign * snapshot.details.geometry.get("load_per_shear", 0.0) >= 0)

    def _draw_loops(self, snapshot: Snapshot) -> None:
        samples = snapshot.loop[SAMPLE]
        since = len(samples) - np.searchsorted(samples, self._past_to)
        if since > FRESH_POINTS or not 0 < self._past_to < snapshot.samples:
            self.past.setData(snapshot.loop["/x"], snapshot.loop["/y"], connect="finite")
            self._past_to = int(samples[-1])
        cycle = snapshot.cycle
        start = cycle.start if cycle else max(0, snapshot.samples - 500)
        fresh = between(snapshot.loop, self._past_to, start + 1)
        current = snapshot.path(start)
        fresh = join(fresh, between(current, 0, current[SAMPLE][0] + 1)) if len(current[SAMPLE]) else fresh
        self.fresh.setData(fresh["/x"], fresh["/y"], connect="finite")
        self.current.setData(current["/x"], current["/y"], connect="finite")
        place(self.present, snapshot.now("displacement"), snapshot.now(snapshot.details.force_channel))

    def _draw_marks(self, snapshot: Snapshot) -> None:
        # The backbone takes a third of a frame, so it waits until the wall has gone 0.5 % further, or has turned back.
        cycled, turns = snapshot.cycled, (len(snapshot.cycles), snapshot.cycle and len(snapshot.cycle.tips))
        reach = [round(200 * math.log(abs(end))) if end else None for end in span(cycled.loop["/x"])]
        if self._changed("envelope", (reach, turns)):
            line, tips = drawn_backbone(cycled)
            self.envelope.setData(*line.T)
            self.corners.setData(*tips.T)
        if self._changed("peaks", snapshot.peaks):
            self.peaks.setData([x for x, _ in snapshot.peaks], [force for _, force in snapshot.peaks])
        if self._changed("notes", len(snapshot.notes)):
            numbered = enumerate(snapshot.notes, snapshot.details.notes_before + 1)
            placed = [(n, note) for n, note in numbered if math.isfinite(note.displacement + note.force)]
            self.notes.setData([note.displacement for _, note in placed], [note.force for _, note in placed])
            while self._numbers:
                self.box.removeItem(self._numbers.pop())
            for n, note in placed[-NUMBERED_NOTES:]:
                label = self.add(pg.TextItem(str(n), style.PINK, anchor=(0.5, 1.2)))
                label.setFont(style.font(self.heading.pixels, bold=True))
                label.setPos(note.displacement, note.force)
                self._numbers.append(label)

    def _draw_photos(self, snapshot: Snapshot, shown: int) -> None:
        x, force = (snapshot.photos[name][: shown + 1] for name in LOOP)
        sound = np.isfinite(x + force)
        self.photos.setData(x[sound], force[sound])
        self.photos.show()
        self.photo.show()
        place(self.photo, *((x[-1], force[-1]) if len(x) else (math.nan, math.nan)))

    def _draw_threshold(self, snapshot: Snapshot) -> None:
        (left, right), (bottom, top) = self.box.viewRange()
        lines: list[tuple[float, float]] = []
        if loss := snapshot.details.setting("test", "stop", "strength_loss"):
            # The rule went by the peaks of the whole test, also where only a part of it is shown.
            low, high = span([force for _, force in (snapshot.before.peaks if snapshot.before else ())])
            for _, force in snapshot.peaks:
                level = (1 - loss) * (max(force, high) if force > 0 else min(force, low))
                lines += [(0, level), (right if force > 0 else left, level), (math.nan, math.nan)]
        if limit := snapshot.details.drift_limit:
            for x in (-limit, limit):
                lines += [(x, bottom), (x, top), (math.nan, math.nan)] if left < x < right else []
        if self._changed("threshold", lines):
            self.threshold.setData(*np.reshape(lines, (-1, 2)).T, connect="finite")

    def _fit(self, snapshot: Snapshot) -> None:
        loops = [(snapshot.whole or snapshot).loop, *([self.underlay.loop] if self.underlay else [])]
        one_sided = snapshot.plan and all(level.sides != "both" for level in snapshot.plan.levels)
        for axis, name, least in zip("xy", ("/x", "/y"), SMALLEST, strict=True):
            low, high = span(*(loop[name] for loop in loops))
            if not snapshot.whole and one_sided:
                low, high = min(1.08 * low, -least), max(1.08 * high, least)
            elif not snapshot.whole:
                high = 1.08 * max(high, -low, least)  # leaves room for the marks
                low = -high
            room = 0.06 if snapshot.whole else 0.05
            self.fit(axis, low, high, room, room)

    def _legend(self, snapshot: Snapshot) -> list[tuple[str, str]]:
        details = snapshot.details
        words = [("━ This cycle", style.YELLOW), ("■ Envelope", style.GREEN)] if snapshot.cycles else []
        rules = (
            [f"{100 * (1 - loss):.3g} % of peak"] if (loss := details.setting("test", "stop", "strength_loss")) else []
        )
        rules += [details.display.length.amount(details.drift_limit, ".3g")] if details.drift_limit else []
        words += [(f"╍ Stop: {', '.join(rules)}", style.RED)] if rules else []
        words += [(f"─ Earlier: {self.underlay.details.name[:24]}", style.QUIET)] if self.underlay else []
        return [("Zoomed: double-click to fit", style.TEXT), *words] if self.zoomed else words

    def _pointed_at(self, snapshot: Snapshot) -> list[tuple[str, str]]:
        """The recorded sample that is nearest to the pointer on the screen."""
        rows, pointer = snapshot.loop, self.pointer
        if self._changed("pointing", pointer is not None):
            self.found.setVisible(pointer is not None)
        if (n := self.nearest(rows["/x"], rows["/y"])) is None:
            return []
        x, force, sample = float(rows["/x"][n]), float(rows["/y"][n]), int(rows[SAMPLE][n])
        place(self.found, x, force)
        length, load = snapshot.details.display.length, snapshot.details.display.force
        parts = [f"{number(x, '+.3f', length)} {length}", f"{number(force, '+.2f', load)} {load}"]
        parts += [f"drift {number(100 * x / snapshot.details.height, '+.3f')} %"] if snapshot.details.height > 0 else []
        parts += [f"cycle {c.number}" for c in snapshot.cycles if c.start <= sample <= c.end][:1]
        time = rows["time"][n]
        parts.append(f"at {clock_time(time)}" if snapshot.details.timed else f"sample {time:.0f}")
        return [("+ " + "    ".join(parts), style.TEXT)]

    def _zoom(self, *_: object) -> None:
        self.zoomed = True

    def _click(self, event: Any) -> None:
        if event.double():
            self.zoomed = False
            self._ranges.clear()
