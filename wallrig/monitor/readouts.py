"""What must be read from across the lab: the banner and the large numbers."""

import math
from time import monotonic
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QHBoxLayout, QVBoxLayout, QWidget

from wallrig.monitor import style
from wallrig.monitor.headline import Headline
from wallrig.monitor.plot import number
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.durations import clock_time

_SYMBOLS = {"running": "▶", "moving": "➜", "waiting": "❚❚", "alarm": "⚠", "stale": "✖", "over": "■"}
_SYMBOLS |= {"WARNING: RUNNING": "⚠", "WATCHING ONLY": "⚠", "REPLAY": "▶"}  # no pause sign on a rig that may be moving
_STATUS_KEYS = {"force": "force_kN", "displacement": "displacement_mm", "target": "target_mm"} | {
    "axial_load": "axial_load_kN",
    "level": "level",
    "time": "time_s",
}
LONG_DETAIL = 150  # characters
MAX_DETAIL = 600  # characters; the event list has the rest


class Banner(QWidget):
    """An alarm shows by its words, its symbol and a flashing striped edge, as well as by its colour."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.detail = style.plain_label("title"), style.plain_label("detail", wrap=True)
        self.badge, self.revised = style.plain_label("simulated"), style.plain_label("badge")
        self.badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.badge.setMinimumWidth(1)
        self.revised.setText("REVISED")
        self._said = Headline("over", "")
        self._phase = 0
        row, whole = QHBoxLayout(), QVBoxLayout(self)
        row.setContentsMargins(14, 8, 14, 8)
        row.setSpacing(24)
        row.addWidget(self.title)
        row.addWidget(self.detail, 1)
        row.addWidget(self.revised, 0, Qt.AlignmentFlag.AlignVCenter)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(self.badge)
        whole.addLayout(row)

    def draw(self, frame: DisplayFrame) -> None:
        said, old = frame.headline, self._said
        self.badge.setVisible(frame.simulated)
        self.badge.setText(simulation(frame) if frame.simulated else "")
        self.revised.setVisible(bool(frame.snapshot.details.attrs.get("revisions")))
        urgent = said.tone in ("alarm", "stale")
        phase = 1 + int(2 * monotonic()) % 2 if urgent else 0
        if (said, phase) == (old, self._phase):
            return
        self._said, self._phase = said, phase
        symbol = _SYMBOLS.get(said.title, _SYMBOLS[said.tone])
        # On two lines, a long title leaves the width to the alarms, and so the height to the plots.
        title = said.title.replace(": ", ":\n") if len(said.detail) > LONG_DETAIL else said.title
        self.title.setText(f"{symbol} {title}")
        self.detail.setText(said.detail[:MAX_DETAIL].replace("`", ""))
        if said.tone != old.tone:
            for label in (self.title, self.detail):
                label.setStyleSheet(f"color: {style.TONES[said.tone][1]}")
            if urgent:
                QApplication.beep()
                QApplication.alert(self)
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(style.TONES[self._said.tone][0]))
            for x in range(-40 * (self._phase - 1), self.width(), 80) if self._phase else ():
                for y in (self.badge.height() * self.badge.isVisible(), self.height() - 7):
                    painter.fillRect(x, y, 40, 7, QColor("white"))


def simulation(frame: DisplayFrame) -> str:
    """One simulated device marks a run as simulated, and the others may then be moving a real wall."""
    attrs = frame.snapshot.details.attrs
    devices = attrs.get("devices") if attrs.get("connection") == "rig" else None
    real = [name for name, said in devices.items() if not said.get("simulated")] if isinstance(devices, dict) else []
    if real:
        return f"PARTLY SIMULATED  ·  a device is a simulator, but these are real: {', '.join(real)}"
    what = "this is the record of a rehearsal" if frame.snapshot.whole else "this is a rehearsal, and no rig moves"
    return f"SIMULATED  ·  SIMULATED  ·  {what}  ·  SIMULATED  ·  SIMULATED"


class Readout(NamedTuple):
    caption: str
    value: str
    channel: str = ""  # that it is measured by, if it is


def readings(frame: DisplayFrame) -> list[Readout]:
    """Captions and values. The run's status stands in while a long record is still being read."""
    snapshot, status, details = frame.snapshot, frame.status or {}, frame.snapshot.details
    length, force = details.display.length, details.display.force

    def now(name: str) -> float:
        value = snapshot.now(name) if snapshot.samples else status.get(_STATUS_KEYS.get(name, ""))
        return math.nan if value is None else value

    found: list[tuple[str, str] | tuple[str, str, str]] = []
    if details.has_loop:
        found += [
            (details.force_label, number(now(details.force_channel), "+.1f", force), details.force_channel),
            (f"Displacement, {length}", number(now("displacement"), "+.2f", length), "displacement"),
        ]
        level = snapshot.level
        if level and level.force:
            found.append((f"Level's force, {force}", force.text(level.force, ".4g")))
        elif level and level.force_rate and not level.return_cap:
            found.append((f"Cap, {length}", length.text(level.amplitude, ".2f")))
        elif details.from_run and not details.logging and "target" in details.units:
            found.append((f"Target, {length}", number(now("target"), "+.2f", length), "target"))
        if details.height > 0:
            found.append(("Drift, %", number(100 * now("displacement") / details.height, "+.3f"), "displacement"))
    elif frame.extra:
        units = {name: details.display.of(details.units[name]) for name in frame.extra.series}
        found += [(f"{name}, {unit}", number(frame.extra.now(name), ".4g", unit), name) for name, unit in units.items()]
    if details.measured.get("axial_load") == "kN":
        found.append((f"Axial load, {force}", number(now("axial_load"), ".0f", force), "axial_load"))
    if levels := len(snapshot.plan.levels) if snapshot.plan else not details.logging and status.get("levels"):
        found.append(("Level", f"{now('level'):.0f}/{levels}" if now("level") > 0 else "—"))
    elif snapshot.whole and snapshot.whole.cycles:
        found.append(("Cycle", f"{snapshot.cycle.number if snapshot.cycle else 0}/{len(snapshot.whole.cycles)}"))
    if status.get("time_left_s") is not None and levels:
        found.append(("Time left in plan", clock_time(status["time_left_s"])))
    elif not details.timed:
        found.append(("Sample", number(now("time"), ".0f")))
    else:
        found.append(("Time", clock_time(now("time")) if math.isfinite(now("time")) else "—"))
    return [Readout(*each) for each in found]


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: list[tuple[str, str]] = []
        self.looks: list[str] = []  # each is live, suspect or dead
        self._scale = 1.0

    def rescale(self, scale: float) -> None:
        self._scale = scale
        self.setFixedHeight(round(68 * scale))

    def draw(self, frame: DisplayFrame) -> None:
        found = readings(frame)
        shown = [(each.caption, each.value) for each in found]
        if (shown, looks := [_look(frame, each.channel) for each in found]) != (self.shown, self.looks):
            self.shown, self.looks = shown, looks
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        wide, caption = (self.width() + 6) / max(1, len(self.shown)), 20 * self._scale
        with QPainter(self) as painter:
            for n, ((name, value), look) in enumerate(zip(self.shown, self.looks, strict=True)):
                cell = QRectF(n * wide, 0, wide - 6, self.height())
                painter.fillRect(cell, QColor(style.PANEL))
                name, ink = (f"⚠ {name}: suspect", style.YELLOW) if look == "suspect" else (name, style.QUIET)
                style.write(painter, QRectF(cell.x(), 2, cell.width(), caption), name, 14 * self._scale, ink, False)
                pixels = min(44 * self._scale, 1.45 * cell.width() / max(7, len(value)))
                painter.setFont(style.font(pixels, bold=True, struck=look == "dead" and value != "—"))
                painter.setPen(QColor({"live": style.TEXT, "suspect": style.YELLOW, "dead": style.FAINT}[look]))
                painter.drawText(cell.adjusted(0, caption - 4, 0, 0), Qt.AlignmentFlag.AlignCenter, value)


def _look(frame: DisplayFrame, channel: str) -> str:
    """Once the run has ended, its time and its level are still true."""
    if frame.stale or (channel and frame.is_dead(channel)):
        return "dead"
    return "suspect" if channel in frame.unsound else "live"
