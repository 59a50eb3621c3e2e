"""The wall, its actuators and its sensors, to scale."""

import math
from collections.abc import Collection, Iterator

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from wallrig.app.editor.rig_layout import Item, beam_of, items_of, symbol_size
from wallrig.files.setup import Setup
from wallrig.monitor import style
from wallrig.units.display import SI, Units

WALL = "#4a3a30"
PICK = 10  # pixels
_BODIES = {"servo": (0.0, 0.55), "jack": (0.2, 0.6), "cell": (0.3, 0.5)}  # as shares of the line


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
        unit, beam, line = symbol_size(self.setup), beam_of(self.setup), self.fontMetrics().height()
        xs, zs = zip(*(point for item in self.items for point in (item.start, item.end)), strict=True)
        left, right, top = min(xs) - unit, max(*xs, beam.right()) + 4 * unit, max(*zs, beam.bottom())
        room = QRectF(4, 2.2 * line, self.width() - 8, self._tray()[2] - line * (2.6 + bool(self.loose)))
        scale = max(1e-9, min(room.width() / (right - left), room.height() / (top + unit)))
        return room.center() + QPointF(x - (left + right) / 2, (top - unit) / 2 - z) * scale

    def _paint_wall(self, painter: QPainter, setup: Setup) -> None:
        wall, unit, beam, length = setup.test.specimen, symbol_size(setup), beam_of(setup), self._units.length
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

    def _spots(self, lines: dict[str, QLineF]) -> dict[str, QPointF]:
        along = {item.name: item.along for item in self.items}
        return {name: line.pointAt(along.get(name, 0.0)) for name, line in lines.items()}

    def _paint_channels(self, painter: QPainter, setup: Setup) -> None:
        lines, kinds = self.lines(), {item.name: item.kind for item in self.items}
        spots, control = self._spots(lines), setup.rig.lateral.control_sensors or ("force",)
        bore, dot = QLineF(self._at(0, 0), self._at(symbol_size(setup), 0)).length(), 0.24 * self.fontMetrics().height()
        colours, taken = {}, [QRectF(0, 0, self.width(), painter.fontMetrics().height() + 4)]
        for name, line in lines.items():
            body = _BODIES.get(kinds.get(name, ""))
            usual = style.YELLOW if name in control else style.QUIET if body else style.SKY
            colour = colours[name] = QColor(style.PINK if name in self._selected else usual)
            painter.setPen(QPen(colour, 0.3 * bore if body else 2, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(line)
            ends, half = ([line.pointAt(share) for share in body], bore / 2) if body else ([spots[name]] * 2, dot)
            taken.append(QRectF(*ends).normalized().adjusted(-half, -half, half, half))
            if body:
                painter.setPen(QPen(colour, bore, c=Qt.PenCapStyle.FlatCap))
                painter.drawLine(*ends)
            else:
                painter.setBrush(QColor(usual) if name in control else colour)
                painter.drawEllipse(spots[name], dot, dot)
        few = self._selected if len(self._selected) < 3 else ()
        wanted = [name for name in (self._hovered, *few, *control) if name in lines]
        if self.loose:
            named = {name: colours[name] for name in wanted if name not in kinds}
            taken.append(self._paint_caption(painter, named))
        for name in dict.fromkeys([*(name for name in wanted if name in kinds), *kinds]):
            is_actuator = kinds.get(name) in _BODIES
            text = name.replace("vertical_force_", "V").replace("force", "lateral") if is_actuator else name
            boxes = [*self._label_places(painter, text, spots[name], 0.7 * bore if is_actuator else 1.3 * dot)]
            free = (box for box in boxes if not any(map(box.intersects, taken)))
            if box := next(free, boxes[0] if name in wanted and boxes else None):
                taken.append(box)
                if name in wanted:
                    painter.fillRect(box, QColor(style.PANEL))
                painter.setPen(colours[name])
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_caption(self, painter: QPainter, named: dict[str, QColor]) -> QRectF:
        """Of the sensors that have no place. They stand too close for labels, so their names follow it."""
        high = painter.fontMetrics().height()
        line = QRectF(6, self._tray()[2] - high, self.width() - 6, high)
        rest = QRectF(line)
        for text, colour in {f"With no place in the rig file: {len(self.loose)}": QColor(style.QUIET), **named}.items():
            painter.setPen(colour)
            painter.drawText(rest, Qt.AlignmentFlag.AlignLeft, text)
            rest.translate(painter.fontMetrics().horizontalAdvance(f"{text}   "), 0)
        return line

    def _label_places(self, painter: QPainter, text: str, point: QPointF, gap: float) -> Iterator[QRectF]:
        """Away from the middle first."""
        wide, high = painter.fontMetrics().horizontalAdvance(text) + 2, painter.fontMetrics().height()
        sides = (-gap - wide, gap) if point.x() < self._at(0, 0).x() else (gap, -gap - wide)
        beside = [(dx, -high / 2) for dx in sides]
        over = [(dx, dy) for dy in (-gap - high, gap) for dx in (-wide / 2, *sides)]
        for dx, dy in (beside[0], *over, beside[1]):
            if QRectF(self.rect()).contains(box := QRectF(point.x() + dx, point.y() + dy, wide, high)):
                yield box

    def _nearest(self, point: QPointF) -> str:
        """A mark outranks a line that passes near it."""
        lines, found = self.lines() if self.setup else {}, {}
        for name, spot in self._spots(lines).items():
            line = lines[name]
            along = QPointF.dotProduct(point - line.p1(), line.p2() - line.p1()) / (line.length() ** 2 or 1)
            foot = line.pointAt(min(1, max(0, along)))
            found[name] = min(QLineF(point, spot).length(), PICK / 2 + QLineF(point, foot).length())
        return min((name for name in found if found[name] < 1.5 * PICK), key=found.__getitem__, default="")
