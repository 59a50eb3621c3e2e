"""The wall, its actuators and its sensors, to scale. x is from the wall's centre and z from its base, in mm."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from controllers.sharing import places
from wallrig.files.sensor_table import Sensor
from wallrig.files.setup import Setup
from wallrig.monitor import style
from wallrig.units.display import SI, Units

Point = tuple[float, float]
WALL = "#4a3a30"
PICK = 10  # pixels


@dataclass(frozen=True)
class Item:
    """A sensor is marked at `start`, and reaches to `end`. An actuator has its body at `start`."""

    name: str
    start: Point
    end: Point
    kind: str = "sensor"


def items_of(setup: Setup) -> tuple[list[Item], list[str]]:
    """What has a place, and the names of the sensors that have none."""
    rig, length, height = setup.rig, setup.test.specimen.length, setup.test.specimen.height
    unit, beam = _unit(setup), _beam(setup)
    kind = "servo" if rig.lateral.servo else "jack" if rig.lateral.modes else "cell"
    items = [Item("force", (beam.left() - 6 * unit, rig.lateral.height), (beam.left(), rig.lateral.height), kind)]
    xs = [each.x for each in rig.vertical]
    for place in places(xs):
        for n in place:  # those in front of the wall and behind it are set side by side
            x, mode = xs[n] + 1.3 * unit * (place.index(n) - (len(place) - 1) / 2), rig.vertical[n].modes[0]
            kind = "servo" if rig.vertical[n].servo else "jack" if mode == "hand" else "cell"
            items.append(Item(f"vertical_force_{n + 1}", (x, beam.bottom() + 3.5 * unit), (x, beam.bottom()), kind))
    loose, seen = [], Counter[object]()
    for name, sensor in rig.sensors.items():
        if not (ends := _ends(sensor, length, height, unit)):
            loose.append(name)
            continue
        (x, z), end = ends
        items.append(Item(name, (x + math.copysign(0.8 * unit, x) * min(seen[x, z], 3), z), end))
        seen[x, z] += 1
    return items, loose


def _unit(setup: Setup) -> float:
    """Sizes the things whose size the files do not give."""
    return max(setup.test.specimen.length, setup.test.specimen.height) / 20


def _beam(setup: Setup) -> QRectF:
    """With z upwards, its `bottom` is its upper face."""
    wall, unit = setup.test.specimen, _unit(setup)
    half = max([wall.length / 2, *(abs(each.x) for each in setup.rig.vertical)]) + unit
    return QRectF(-half, wall.height, 2 * half, max(1.5 * unit, setup.rig.lateral.height - wall.height + 0.7 * unit))


def _ends(sensor: Sensor, length: float, height: float, unit: float) -> tuple[Point, Point] | None:
    side, z = -1 if sensor.end == "left" else 1, sensor.height.mm(height)
    edge = side * length / 2
    if sensor.between:
        low, high = sorted(((x, z.mm(height)) for x, z in sensor.between), key=lambda point: point[1])
        return high, low
    usual = {
        "lateral": ((edge + 1.6 * side * unit, z), (edge, z)),
        "base_slip": ((0.3 * edge, 0.6 * unit), (0.3 * edge - 1.5 * side * unit, 0.6 * unit)),
        "top_slip": ((0.3 * edge, height - 0.6 * unit), (0.3 * edge - 1.5 * side * unit, height - 0.6 * unit)),
        "uplift": ((edge - 0.6 * side * unit, 2.2 * unit), (edge - 0.6 * side * unit, 0.0)),
        "diagonal": ((0.8 * edge, 0.9 * height), (-0.8 * edge, 0.1 * height)),
        "edge": ((0.92 * edge, 0.75 * height), (0.92 * edge, 0.25 * height)),
        "out_of_plane": ((0.0, min(z, height - unit)), (0.0, min(z, height - unit))),
    }
    return usual.get(sensor.measures)


class Drawing(QWidget):
    picked = Signal(str)  # a channel's name

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("rig-drawing")
        self.setMouseTracking(True)
        self.setup: Setup | None = None
        self.items, self.loose = list[Item](), list[str]()
        self._selected: Collection[str] = ()
        self._units, self._hovered = SI, ""

    def show_setup(self, setup: Setup | None, units: Units) -> None:
        self.setup, self._units = setup, units
        self.items, self.loose = items_of(setup) if setup else ([], [])
        self.update()

    def select(self, names: Collection[str]) -> None:
        self._selected = names
        self.update()

    def lines(self) -> dict[str, QLineF]:
        """Each channel's place on the screen. Those without one in the rig stand in rows under it."""
        found = {item.name: QLineF(self._at(*item.start), self._at(*item.end)) for item in self.items}
        step, across, top = self._tray()
        for n, name in enumerate(self.loose):
            point = QPointF(step * (1 + n % across), top + step * (n // across + 0.5))
            found[name] = QLineF(point, point)
        return found

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._nearest(event.position()):
            self.picked.emit(name)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (name := self._nearest(event.position())) != self._hovered:
            self._hovered = name
            self.setCursor(Qt.CursorShape.PointingHandCursor if name else Qt.CursorShape.ArrowCursor)
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(style.PANEL))
            if self.setup:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setFont(style.font(0.82 * self.font().pixelSize()))
                self._paint_wall(painter, self.setup)
                self._paint_channels(painter, self.setup)

    def _tray(self) -> tuple[float, int, float]:
        """The spacing of the sensors that have no place, how many fit in a row, and where the rows start."""
        step = 0.8 * self.fontMetrics().height()
        across = max(1, int(self.width() / step) - 1)
        return step, across, self.height() - 4 - step * math.ceil(len(self.loose) / across)

    def _at(self, x: float, z: float) -> QPointF:
        assert self.setup
        unit, beam, line = _unit(self.setup), _beam(self.setup), self.fontMetrics().height()
        xs, zs = zip(*(point for item in self.items for point in (item.start, item.end)), strict=True)
        left, right, top = min(xs) - unit, max(*xs, beam.right()) + 4 * unit, max(*zs, beam.bottom())
        room = QRectF(4, 1.5 * line, self.width() - 8, self._tray()[2] - line * (2.8 + bool(self.loose)))
        scale = max(1e-9, min(room.width() / (right - left), room.height() / (top + unit)))
        return room.center() + QPointF(x - (left + right) / 2, (top - unit) / 2 - z) * scale

    def _paint_wall(self, painter: QPainter, setup: Setup) -> None:
        wall, unit, beam, length = setup.test.specimen, _unit(setup), _beam(setup), self._units.length
        half = wall.length / 2
        for corners, colour in (
            ((-half - 2 * unit, 0, half + 2 * unit, -unit), style.EDGE),
            ((-half, wall.height, half, 0), WALL),
            ((beam.left(), beam.bottom(), beam.right(), beam.top()), style.EDGE),
        ):
            painter.fillRect(QRectF(self._at(*corners[:2]), self._at(*corners[2:])), QColor(colour))
        line, x = painter.fontMetrics().height(), 6
        for text, colour in ("● control", style.YELLOW), ("● sensor", style.SKY), ("● selected", style.PINK):
            painter.setPen(QColor(colour))
            painter.drawText(x, line, text)
            x += painter.fontMetrics().horizontalAdvance(f"{text}   ")
        painter.setPen(QColor(style.QUIET))
        size = f"{length.text(wall.length, '.4g')} x {length.amount(wall.height, '.4g')}"
        painter.drawText(QRectF(0, 3, self.width() - 6, line), Qt.AlignmentFlag.AlignRight, f"{size}    + →")
        if self.loose:
            painter.drawText(QPointF(6, self._tray()[2] - 3), f"With no place in the rig file: {len(self.loose)}")

    def _paint_channels(self, painter: QPainter, setup: Setup) -> None:
        lines, kinds = self.lines(), {item.name: item.kind for item in self.items}
        control = setup.rig.lateral.control_sensors or ("force",)
        bore, dot = QLineF(self._at(0, 0), self._at(_unit(setup), 0)).length(), 0.24 * self.fontMetrics().height()
        colours = {}
        for name, line in lines.items():
            kind = kinds.get(name, "sensor")
            usual = style.YELLOW if name in control else style.SKY if kind == "sensor" else style.QUIET
            colour = colours[name] = QColor(style.PINK if name in self._selected else usual)
            painter.setPen(QPen(colour, 1.5 if kind == "sensor" else 0.3 * bore, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(line)
            if kind == "sensor":
                painter.setBrush(colour)
                painter.drawEllipse(line.p1(), dot, dot)
            else:
                body = {"servo": (0.0, 0.65), "jack": (0.3, 0.75), "cell": (0.7, 0.9)}[kind]
                painter.setPen(QPen(colour, bore, c=Qt.PenCapStyle.FlatCap))
                painter.drawLine(line.pointAt(body[0]), line.pointAt(body[1]))
        taken = [QRectF(line.p1() - QPointF(dot, dot), line.p1() + QPointF(dot, dot)) for line in lines.values()]
        few = self._selected if len(self._selected) < 3 else ()
        wanted = [name for name in (self._hovered, *few, *control) if name in lines]
        for name in dict.fromkeys([*wanted, *kinds]):
            text = name if kinds.get(name, "sensor") == "sensor" else name.replace("vertical_force_", "V")
            text = "lateral" if name == "force" else text
            boxes = [*self._label_places(painter, text, lines[name].p1(), 1.3 * dot if text == name else 0.7 * bore)]
            free = (box for box in boxes if not any(map(box.intersects, taken)))
            if box := next(free, boxes[0] if name in wanted and boxes else None):
                taken.append(box)
                if name in wanted:
                    painter.fillRect(box, QColor(style.PANEL))
                painter.setPen(colours[name])
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _label_places(self, painter: QPainter, text: str, point: QPointF, gap: float) -> Iterator[QRectF]:
        """Away from the middle first."""
        wide, high = painter.fontMetrics().horizontalAdvance(text) + 2, painter.fontMetrics().height() - 2
        sides = (-gap - wide, gap) if point.x() < self._at(0, 0).x() else (gap, -gap - wide)
        beside = [(dx, -high / 2) for dx in sides]
        over = [(dx, dy) for dy in (-gap - high, gap) for dx in (-wide / 2, *sides)]
        for dx, dy in (beside[0], *over, beside[1]):
            if QRectF(self.rect()).contains(box := QRectF(point.x() + dx, point.y() + dy, wide, high)):
                yield box

    def _nearest(self, point: QPointF) -> str:
        def distance(line: QLineF) -> float:
            """A mark outranks a line that passes near it."""
            along = QPointF.dotProduct(point - line.p1(), line.p2() - line.p1()) / (line.length() ** 2 or 1)
            return min(
                QLineF(point, line.p1()).length(), 4 + QLineF(point, line.pointAt(min(1, max(0, along)))).length()
            )

        found = {name: distance(line) for name, line in self.lines().items()} if self.setup else {}
        return min((name for name in found if found[name] < PICK + 4), key=found.__getitem__, default="")
