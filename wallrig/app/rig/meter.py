"""One channel as a meter: what it shows, its bar, and the form that can be read from the wall."""

import math
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from daq.channels import Channel
from wallrig.commissioning.rig_edit import part_at
from wallrig.files.pair import FilePair
from wallrig.files.wiring import input_places
from wallrig.monitor import style
from wallrig.units.display import Unit, Units

CENTRED, NEAR_THE_END = 0.1, 0.8  # shares of the way from where the bar starts to the end of the range
BOUNDLESS = 1e6  # a range as wide as this is that of a number's format, and not of a transducer
DEAD = "\N{EM DASH}"


@dataclass(frozen=True)
class Face:
    """There is a `problem`, or else a value. The bar runs from `origin` to `share`: places in the range, 0 to 1."""

    value: str = DEAD
    raw: str = DEAD
    noise: str = DEAD
    problem: str = ""
    faulty: bool = False
    share: float | None = None
    origin: float = 0.5
    status: str = ""
    colour: str = style.TEXT


def _dead(problem: str, faulty: bool, raw: str = DEAD) -> Face:
    return Face(raw=raw, problem=problem, faulty=faulty, status=problem, colour=style.RED if faulty else style.FAINT)


@dataclass(frozen=True)
class Meter:
    channel: Channel
    span: tuple[float, float] | None  # a digital port has none of its own
    unit: Unit

    def text(self, value: float) -> str:
        """To about a ten-thousandth of the range."""
        size = self.unit(self.span[1] - self.span[0]) if self.span else 10.0
        return f"{self.unit(value):+z.{min(6, max(0, 4 - math.floor(math.log10(size))))}f}"

    def face(self, found: dict[str, Any] | None) -> Face:
        channel = self.channel
        if not found or not (reading := found["channels"].get(channel.name)):
            lost = bool(found and found["devices"].get(channel.device, {}).get("error"))
            return _dead("NO ANSWER" if lost else "not being read", lost)
        raw = DEAD if reading["raw"] is None else f"{reading['raw']:+z.4f} {channel.raw_unit}".strip()
        if reading["problem"]:
            return _dead(reading["problem"].removeprefix("is ").upper(), True, raw)
        face = Face(f"{self.text(reading['value'])} {self.unit}", raw, self.unit.amount(reading["noise"], ".2g"))
        return self._placed(face, reading["value"], *self.span) if self.span else face

    def _placed(self, face: Face, value: float, low: float, high: float) -> Face:
        """A length is to be centred. Anything else, such as a force, grows from zero."""
        share = (value - low) / (high - low)
        if self.channel.unit == "mm":
            origin, used, status = 0.5, abs(2 * share - 1), f"{100 * share:z.0f} % of travel"
        else:
            origin = min(1.0, max(0.0, -low / (high - low)))
            used = abs(share - origin) / ((1 - origin if share > origin else origin) or 1.0)
            status = f"{100 * used:.0f} % of range"
        centred = self.channel.unit == "mm" and used <= CENTRED
        colour = style.GREEN if centred else style.YELLOW if used >= NEAR_THE_END else style.SKY
        return replace(face, share=share, origin=origin, status=status, colour=colour)


def meters_of(files: FilePair, units: Units) -> list[Meter]:
    """A stroke is shown over its `stroke_range`, and a force over its `force_range` if its port has no range."""
    places, meters = input_places(files.rig), []
    for channel in (each for device in files.wiring.devices for each in files.wiring.channels_of(device)):
        low, high = sorted((raw - channel.raw_at_zero) * channel.scale for raw in channel.valid)
        *actuator, key = places[channel.name]
        if actuator != ["sensors"] and (key == "stroke" or (key == "force" and high - low > BOUNDLESS)):
            stated = getattr(part_at(files.rig, tuple(actuator)), f"{key}_range") or (low, high)
            if max(low, stated[0]) < min(high, stated[1]):
                low, high = max(low, stated[0]), min(high, stated[1])
        meters.append(Meter(channel, (low, high) if 0 < high - low < BOUNDLESS else None, units.of(channel.unit)))
    return meters


def draw_bar(painter: QPainter, box: QRectF, face: Face) -> None:
    """The middle of the range is marked."""
    painter.fillRect(box, QColor(style.PANEL if face.problem else style.EDGE))
    if face.problem:
        painter.fillRect(box, QBrush(QColor(face.colour), Qt.BrushStyle.BDiagPattern))
    if face.share is None:
        return
    middle = box.center().x()
    start, at = (box.left() + min(1.0, max(0.0, place)) * box.width() for place in (face.origin, face.share))
    wide, over = max(2.0, box.height() / 16), box.height() / 6
    painter.fillRect(
        QRectF(min(start, at) - wide, box.top(), abs(at - start) + 2 * wide, box.height()), QColor(face.colour)
    )
    painter.fillRect(QRectF(middle - wide / 2, box.top() - over, wide, box.height() + 2 * over), QColor(style.TEXT))


class LargeMeter(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("large-meter")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.meter: Meter | None = None
        self.face = Face()

    def tell(self, meter: Meter | None, found: dict[str, Any] | None) -> None:
        self.meter, self.face = meter, meter.face(found) if meter else Face()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (meter := self.meter):
            return
        face, painter = self.face, QPainter(self)
        width = self.width() * 0.94
        height = min(self.height(), width)
        left, top = self.width() * 0.03, (self.height() - height) / 2

        def band(start: float, size: float) -> QRectF:
            return QRectF(left, top + start * height, width, size * height)

        ink = face.colour if face.problem else style.TEXT
        _write(painter, band(0.0, 0.13), meter.channel.name, style.TEXT)
        _write(painter, band(0.13, 0.36), face.value, ink, f"-{'0' * 6} {meter.unit}")
        draw_bar(painter, band(0.53, 0.16), face)
        if meter.span:
            low, high = meter.span
            sides = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight
            for value, side in zip((low, (low + high) / 2, high), sides, strict=True):
                _write(painter, band(0.72, 0.06), meter.unit.text(round(value, 6) + 0.0, ".3g"), style.QUIET, side=side)
        _write(painter, band(0.79, 0.12), face.status, face.colour)
        _write(painter, band(0.92, 0.06), f"raw {face.raw}     noise {face.noise}", style.QUIET)


def _write(
    painter: QPainter,
    box: QRectF,
    text: str,
    colour: str,
    widest: str = "",
    side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> None:
    """As large as fits. Room is kept for the `widest`, so that a changing number keeps its size."""
    size = 0.8 * box.height()
    metrics = QFontMetricsF(_font(size))
    needed = max(1.0, metrics.horizontalAdvance(text), metrics.horizontalAdvance(widest))
    painter.setFont(_font(size * min(1.0, box.width() / needed)))
    painter.setPen(QColor(colour))
    painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)


def _font(size: float) -> QFont:
    return style.font(size, bold=size > 30)
