"""What every plot shares: a heading that doubles as its legend, steady axes, and values under the pointer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wallrig.monitor import style
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.display import Unit

_SIDES = ("left", "bottom", "right", "top")
_AS_IT_IS = Unit("")

Words = Sequence[tuple[str, str]]
"""Pieces of plain text, each with its colour."""


def number(value: float, form: str, unit: Unit = _AS_IT_IS) -> str:
    """A dash where there is no reading, and no minus on a zero."""
    return unit.text(value, form.replace(".", "z.")).replace("-", "\N{MINUS SIGN}") if math.isfinite(value) else "—"


def reading(value: float, unit: Unit) -> str:
    """Of any channel: about four figures, with a point that moves only when the value gains or loses a digit."""
    size = abs(unit(value))
    if math.isfinite(size) and size and (size >= 1e7 or (size < 0.01 and unit.name in ("", "rad", "strain"))):
        return number(unit(value), ".2e")
    return number(
        unit(value), f".{0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 10 else 3 + (unit.name == 'in')}f"
    )


def span(*values: Any) -> tuple[float, float]:
    """The least and the greatest of these numbers and arrays, and zero."""
    joined = np.concatenate([np.zeros(1), *(np.ravel(value) for value in values)])
    return float(np.fmin.reduce(joined)), float(np.fmax.reduce(joined))


def place(marks: Any, x: float, y: float) -> None:
    """One mark, or none where a reading is missing."""
    marks.setData(*(([x], [y]) if math.isfinite(x + y) else ([], [])))


class Heading(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.words: Words = ()
        self.pixels = 12.0

    def say(self, words: Words) -> None:
        if words != self.words:
            self.words = words
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(style.PANEL))
            painter.setFont(style.font(self.pixels))
            wide = painter.fontMetrics().horizontalAdvance("".join(text + "   " for text, _ in self.words))
            painter.setFont(style.font(self.pixels * min(1, max(0.7, (self.width() - 8) / max(wide, 1)))))
            x = 6
            for text, colour in self.words:
                painter.setPen(QColor(colour))
                painter.drawText(QPointF(x, 0.75 * self.height()), text)
                x += painter.fontMetrics().horizontalAdvance(text + "  ")


class Plot(QWidget):
    text_size = 11.5

    def __init__(self) -> None:
        super().__init__()
        self.heading = Heading()
        self.view = pg.PlotWidget(background=style.PANEL, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setMinimumSize(60, 40)
        self.item = self.view.getPlotItem()
        self.item.hideButtons()
        for side in _SIDES:  # even when switched off, pyqtgraph's prefixes can turn 0.6 % into 600
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.getAxis(side).updateAutoSIPrefix = lambda: None
        self.item.layout.setContentsMargins(2, 4, 10, 2)
        self.box = self.item.getViewBox()
        self.box.disableAutoRange()
        self.box.setMouseEnabled(False, False)
        self.pointer: QPointF | None = None  # in the units of what is drawn
        self.view.scene().sigMouseMoved.connect(self._point)
        self._ranges: dict[str, tuple[float, float]] = {}
        column = self.column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.heading)
        column.addWidget(self.view, 1)

    def draw(self, frame: DisplayFrame) -> None:
        raise NotImplementedError

    def rescale(self, scale: float) -> None:
        pixels = self.text_size * scale
        self.heading.pixels = pixels + scale
        self.heading.setFixedHeight(round(1.7 * pixels))
        for side in _SIDES:
            axis = self.item.getAxis(side)
            axis.setStyle(tickFont=style.font(pixels), maxTickLevel=1, maxTextLevel=1)
            axis.setPen(style.FAINT)
            axis.setTextPen(style.QUIET)
            axis.label.setFont(style.font(pixels))
            named = 1.5 * pixels * axis.label.isVisible()
            if side in ("left", "right"):
                axis.setWidth(3.4 * pixels + named)
            else:
                axis.setHeight(1.5 * pixels + named)

    def graduate(self, side: str, unit: Unit, factor: float = 1.0) -> None:
        """Puts an axis's ticks in this unit, for curves that are in kN and mm once multiplied by `factor`."""
        self.item.getAxis(side).setScale(unit(factor))

    def curve(self, colour: str, width: int = 1, dashed: bool = False) -> Any:
        pen = pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        return self.add(pg.PlotCurveItem(pen=pen, connect="finite"))

    def marks(self, symbol: str, colour: str, size: int) -> Any:
        return self.add(pg.ScatterPlotItem(symbol=symbol, size=size, brush=colour, pen=pg.mkPen(style.BACK)))

    def add(self, item: Any) -> Any:
        item.setZValue(len(self.box.childGroup.childItems()))
        self.box.addItem(item, ignoreBounds=True)
        return item

    def fit(self, axis: str, low: float, high: float, before: float = 0.08, after: float = 0.08) -> None:
        """Axes that crept with every sample would be tiring to watch, and slow. These move in steps."""
        size = high - low or abs(high) or 1.0
        old = self._ranges.get(axis)
        if old and old[0] <= low and high <= old[1] and size > 0.6 * (old[1] - old[0]):
            return
        new = self._ranges[axis] = (low - before * size, high + after * size)
        self.box.setRange(**{f"{axis}Range": new}, padding=0)

    def nearest(self, x: Any, y: Any) -> int | None:
        """The point that is nearest to the pointer on the screen, if there is a pointer and any point."""
        if self.pointer is None or not len(x):
            return None
        wide, high = self.box.viewPixelSize()
        distance = np.hypot((x - self.pointer.x()) / wide, (y - self.pointer.y()) / high)
        return int(np.nan_to_num(distance, nan=np.inf).argmin())

    def leaveEvent(self, _: QEvent) -> None:
        self.pointer = None

    def _point(self, place: QPointF) -> None:
        self.pointer = self.box.mapSceneToView(place) if self.box.sceneBoundingRect().contains(place) else None
