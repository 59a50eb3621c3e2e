"""The wall and its actuators, moving with the measurements."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from controllers.sharing import places
from wallrig.monitor import style
from wallrig.monitor.plot import number, span
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.time_plots import ACTUATOR_COLOURS

LEAN = 0.2  # of the wall's height, at the largest displacement
COURSES = 6


class Sketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._snapshot: Snapshot | None = None
        self._reach = self._scale = 1.0
        self._dead = False

    def rescale(self, scale: float) -> None:
        self._scale = scale

    def draw(self, frame: DisplayFrame) -> None:
        snapshot = self._snapshot = frame.snapshot
        low, high = span(
            (snapshot.whole or snapshot).loop.get("/x", ()), snapshot.plan.amplitude if snapshot.plan else 0
        )
        self._dead = frame.dead
        self._reach = max(high, -low) or 1.0
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(style.PANEL))
            if self._snapshot:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setFont(style.font(12 * self._scale, struck=self._dead))
                painter.setOpacity(0.4 if self._dead else 1.0)
                self._paint(painter, self._snapshot)

    def _paint(self, painter: QPainter, snapshot: Snapshot) -> None:
        details, line = snapshot.details, 17 * self._scale
        real = details.geometry.get("wall_length_mm", math.nan) / details.height
        aspect = min(max(real, 0.4), 2.0) if math.isfinite(real) else 1.0
        high = min((self.height() - 2.3 * line) / (1.5 if details.verticals else 1.15), 0.42 * self.width() / aspect)
        wide, beam = high * aspect, 0.1 * high
        middle, ground = 0.58 * self.width(), (self.height() + high * (1.4 if details.verticals else 1.1)) / 2

        def moved(name: str) -> float:
            share = snapshot.now(name) / self._reach
            return LEAN * high * min(max(share, -1.3), 1.3) if math.isfinite(share) else 0.0

        foot, lean = middle + moved("base_slip"), moved("displacement")

        def at(across: float, up: float) -> QPointF:
            return QPointF(foot + across * wide + up * lean, ground - up * high)

        painter.fillRect(QRectF(middle - 0.8 * wide, ground, 1.6 * wide, 0.6 * beam), QColor(style.FAINT))
        painter.setPen(QPen(QColor(style.FAINT), 1, Qt.PenStyle.DashLine))
        painter.drawRect(QRectF(middle - wide / 2, ground - high, wide, high))
        painter.setPen(QColor("#3b2b22"))
        painter.setBrush(QColor("#b08463"))
        painter.drawPolygon(QPolygonF([at(-0.5, 0), at(0.5, 0), at(0.5, 1), at(-0.5, 1)]))
        for course in range(COURSES):
            low, top = course / COURSES, (course + 1) / COURSES
            painter.drawLine(at(-0.5, low), at(0.5, low))
            for joint in (-0.25, 0, 0.25) if course % 2 else (-0.375, -0.125, 0.125, 0.375):
                painter.drawLine(at(joint, low), at(joint, top))
        top_beam = QRectF(at(-0.58, 1).x(), ground - high - beam, 1.16 * wide, beam)
        painter.fillRect(top_beam, QColor(style.QUIET))

        level, anchor = top_beam.center().y(), max(6.0, middle - 0.58 * wide - 0.95 * high)
        self._actuator(
            painter, QPointF(anchor, level), QPointF(top_beam.left(), level), 0.45 * high, beam, style.YELLOW
        )
        force, unit = snapshot.now("force"), details.display.force
        arrow = "→" if force > 0 else "←" if force < 0 else ""
        painter.drawText(
            QPointF(anchor, level + beam + 0.8 * line), f"{number(abs(force), '.0f', unit)} {unit} {arrow}"
        )
        self._verticals(painter, snapshot, top_beam, middle, wide, high)
        painter.setPen(QColor(style.FAINT))
        known = math.isfinite(snapshot.now("displacement"))
        painter.drawText(QPointF(6, self.height() - 5), "Movement exaggerated" if known else "Position unknown")

    def _verticals(
        self, painter: QPainter, snapshot: Snapshot, beam: QRectF, middle: float, wide: float, high: float
    ) -> None:
        """Those in front of the wall and behind it are drawn side by side. Each side's forces are listed beside it."""
        details, bore, line = snapshot.details, beam.height(), 15 * self._scale
        unit = details.display.force
        xs = list(details.geometry.get("actuator_x_mm", ()))[: len(details.verticals)]
        length, top = details.geometry.get("wall_length_mm"), beam.top() - 0.36 * high
        carried = beam.center().x() if details.geometry.get("vertical_mount") != "rollers" else middle
        thick, reach = bore * (1.0 if len(xs) < 3 else 0.6), max(length or 0.0, *(2 * abs(x) for x in xs), 1.0)
        across = {
            n: xs[n] / reach * wide + 1.4 * thick * (place.index(n) - (len(place) - 1) / 2)
            for place in places(xs)
            for n in place
        }
        left = [n for n in across if across[n] < 0]
        for side in left, [n for n in across if n not in left]:
            for row, n in enumerate(side):
                foot = QPointF(carried + across[n], beam.top())
                self._actuator(painter, QPointF(middle + across[n], top), foot, 0.2 * high, thick, ACTUATOR_COLOURS[n])
                text = f"{number(snapshot.now(details.verticals[n]), '.0f', unit)} {unit}"
                start = across[side[-1]] + bore
                if side is left:
                    start = across[side[0]] - bore - painter.fontMetrics().horizontalAdvance(text)
                if high > 2.2 * line:  # or the forces would be written over the wall
                    painter.drawText(QPointF(middle + start, top + (0.8 + row) * line), text)

    def _actuator(self, painter: QPainter, fixed: QPointF, end: QPointF, body: float, bore: float, colour: str) -> None:
        along = end - fixed
        for tip, width in (
            (end, 0.35 * bore),
            (fixed + along * (body / max(math.hypot(along.x(), along.y()), 1)), 1.2 * bore),
        ):
            painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap))
            painter.drawLine(fixed, tip)
