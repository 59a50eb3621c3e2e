"""Under the read-outs: each stroke and what is left of it, the oil pressure, and the lamps."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, NamedTuple

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from controllers.plan import STROKE
from controllers.states import State
from wallrig.monitor import style
from wallrig.monitor.buttons import as_tip
from wallrig.monitor.headline import sentence
from wallrig.monitor.plot import number
from wallrig.monitor.sources import DisplayFrame
from wallrig.session.rig_state import actuator_ranges, interlocks

if TYPE_CHECKING:
    from wallrig.files.setup import Setup

Look = Literal["value", "dead", "good", "warn", "bad", "unknown"]
LITTLE_LEFT = 0.05  # of an actuator's travel
_LOOKS: dict[Look, tuple[str, str, str]] = {  # sign, text, background
    "value": ("", style.TEXT, style.PANEL),
    "dead": ("", style.FAINT, style.PANEL),
    "good": ("✔ ", style.GREEN, style.PANEL),
    "warn": ("⚠ ", "black", style.TONES["waiting"][0]),
    "bad": ("✖ ", "white", style.TONES["alarm"][0]),
    "unknown": ("", style.QUIET, style.PANEL),
}
_INTERLOCK: dict[str, tuple[Look, str]] = {
    "closed": ("good", "wallrig permits motion. It cannot see the rest of the rig's interlock chain."),
    "open": ("bad", "wallrig does not permit motion."),
    "unknown": ("warn", "The link to its device is lost."),
}
_DEVICE: dict[str, Look] = {"ok": "good", "fault": "warn", "lost": "bad"}


class Cell(NamedTuple):
    """A stroke also has what is `left` each way, and its `place` in its travel, from 0 to 1."""

    caption: str
    value: str
    look: Look
    tip: str = ""
    left: tuple[str, str] | None = None
    place: float | None = None


def cells(frame: DisplayFrame) -> list[Cell]:
    if not (setup := frame.snapshot.setup):
        return []
    live = frame.snapshot.whole is None
    return [*_strokes(frame, setup), *_pressures(frame, setup), *(_lamps(frame, setup) if live else ())]


def _look(frame: DisplayFrame, name: str, alarming: bool) -> Look:
    if frame.is_dead(name) or not math.isfinite(frame.snapshot.now(name)):
        return "dead"
    return "warn" if alarming or name in frame.unsound else "value"


def _strokes(frame: DisplayFrame, setup: "Setup") -> Iterator[Cell]:
    details, ranges = frame.snapshot.details, actuator_ranges(setup.plan)
    unit = details.display.length
    verticals = {f"vertical_stroke_{n + 1}": f"V{n + 1}" for n in range(len(setup.plan.verticals))}
    for name, caption in ({STROKE: "Stroke"} | verticals).items():
        if name not in details.units:
            continue
        now, caption = frame.snapshot.now(name), f"{caption}, {unit}"
        if name not in ranges:
            yield Cell(caption, number(now, "+.1f", unit), _look(frame, name, False), "It has no stroke_range.")
            continue
        low, high = ranges[name]
        signs, ways = ("◄►", ("towards -x", "towards +x")) if name == STROKE else ("▲▼", ("upwards", "downwards"))
        back, on = (number(room, ".1f", unit) for room in (now - low, high - now))
        yield Cell(
            caption,
            number(now, "+.1f", unit),
            _look(frame, name, min(now - low, high - now) < LITTLE_LEFT * (high - low)),
            f"{name} has {back} {unit} left {ways[0]}, and {on} {unit} {ways[1]}.",
            (f"{signs[0]} {back} left", f"{on} left {signs[1]}"),
            round((now - low) / (high - low), 3) if math.isfinite(now) else None,
        )


def _pressures(frame: DisplayFrame, setup: "Setup") -> Iterator[Cell]:
    names, least = setup.plan.pressure_sensors, setup.plan.safety.min_pressure
    unit = frame.snapshot.details.display.of("MPa")
    for name in names:
        now, tip = frame.snapshot.now(name), f"{name}. The test trips below {unit.amount(least, '.3g')}."
        caption = f"{'Oil' if len(names) == 1 else name}, {unit}"
        yield Cell(caption, number(now, ".1f", unit), _look(frame, name, now < least), tip)
    if not names and frame.snapshot.details.powered:
        yield Cell("Oil pressure", "no sensor", "unknown", 'No sensor of the rig file has measures = "pressure".')


def _lamps(frame: DisplayFrame, setup: "Setup") -> Iterator[Cell]:
    """Only a run that is going, and answers, knows any of this."""
    status = {} if frame.stale else frame.status or {}
    silent = "The run has ended." if frame.ended else "The run does not say."
    if not interlocks(setup):
        yield Cell("Interlock", "none", "unknown", "The rig file gives no interlock, so a trip cannot stop the rig.")
    elif state := status.get("interlock"):
        yield Cell("Interlock", state, *_INTERLOCK[state])
    elif frame.ended and frame.snapshot.now("state") >= State.TRIPPED:
        yield Cell("Interlock", "left open", "unknown", "The run opened it as it ended, and nothing reads it now.")
    else:
        yield Cell("Interlock", "not read", "unknown", silent)
    known = {device["name"]: device for device in status.get("devices", ())}
    for name in setup.wiring.devices:
        if device := known.get(name):
            tip = sentence(device["text"] or f"the device {name} answers")
            yield Cell(name, device["state"], _DEVICE[device["state"]], tip)
        else:
            yield Cell(name, "not read", "unknown", silent)


class RigStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cells: list[Cell] = []
        self._scale = 1.0
        self.hide()

    def rescale(self, scale: float) -> None:
        self._scale = scale
        self.setFixedHeight(round(40 * scale))

    def draw(self, frame: DisplayFrame) -> None:
        if (new := cells(frame)) != self.cells:
            self.cells = new
            self.setVisible(bool(new))
            self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            tips = (cell.tip for cell, area in self._places() if area.contains(event.pos()))
            QToolTip.showText(event.globalPos(), as_tip(next(tips, "")), self)
            return True
        return super().event(event)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for cell, area in self._places():
                self._paint(painter, cell, area)

    def _places(self) -> Iterator[tuple[Cell, QRectF]]:
        widths = [2.1 if cell.left else 1.0 for cell in self.cells]
        x, each = 0.0, (self.width() + 6) / max(sum(widths), 1)
        for cell, width in zip(self.cells, widths, strict=True):
            yield cell, QRectF(x, 0, each * width - 6, self.height())
            x += each * width

    def _paint(self, painter: QPainter, cell: Cell, area: QRectF) -> None:
        sign, ink, back = _LOOKS[cell.look]
        quiet, struck = style.QUIET if back == style.PANEL else ink, cell.look == "dead" and cell.value != "—"
        painter.fillRect(area, QColor(back))
        unit, align = self._scale, Qt.AlignmentFlag
        top = area.adjusted(5, 1, -5, -0.55 * area.height())
        bottom = area.adjusted(5, 0.42 * area.height(), -5, -1)
        if not cell.left:
            style.write(painter, top, cell.caption[:24], 13 * unit, quiet, bold=False)
            style.write(painter, bottom, sign + cell.value, 17 * unit, ink, struck=struck)
            return
        top.setHeight(0.5 * area.height())
        half = area.width() / 2 - 5
        for row, texts, colours, sizes in (
            (top, (cell.caption, sign + cell.value), (quiet, ink), (13, 17)),
            (area.adjusted(5, 0.6 * area.height(), -5, 0), cell.left, (ink, ink), (13, 13)),
        ):
            for side, where in enumerate((align.AlignLeft, align.AlignRight)):
                part = row.adjusted(side * half, 0, (side - 1) * half, 0)
                crossed = struck and texts[side] != cell.caption
                style.write(
                    painter, part, texts[side], sizes[side] * unit, colours[side], sizes[side] > 13, crossed, where
                )
        track = QRectF(area.x() + 5, 0.52 * area.height(), area.width() - 10, 3 * unit)
        painter.fillRect(track, QColor(style.EDGE))
        if cell.place is not None and not struck:
            x = track.x() + min(max(cell.place, 0), 1) * track.width()
            painter.fillRect(QRectF(x - 4, track.y() - 2, 8, track.height() + 4), QColor(style.SKY))
