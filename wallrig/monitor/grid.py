"""A table of live values that never takes the keyboard, and repaints only the cells that have changed."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableWidget, QTableWidgetItem

from wallrig.monitor import style
from wallrig.monitor.buttons import as_tip

BAR = Qt.ItemDataRole.UserRole
REDRAW = 0.25  # s: numbers that change faster cannot be read


class Entry(NamedTuple):
    text: str
    colour: str = style.TEXT
    struck: bool = False
    tip: str = ""
    bar: tuple[float, float] | None = None  # its two ends, from 0 to 1


class Column(NamedTuple):
    """`width` is in pixels at a scale of 1. A column with none takes what is left."""

    title: str
    width: int = 0
    right: bool = False


class Bars(QStyledItemDelegate):
    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        if bar := index.data(BAR):
            cell = QRectF(option.rect)
            track = QRectF(cell.x() + 8, cell.y() + 0.25 * cell.height(), 0.43 * cell.width(), 0.5 * cell.height())
            start, end = (track.x() + share * track.width() for share in bar)
            painter.fillRect(track, QColor(style.EDGE))
            colour = index.data(Qt.ItemDataRole.ForegroundRole)
            painter.fillRect(QRectF(min(start, end) - 1, track.y(), abs(end - start) + 2, track.height()), colour)


class Grid(QTableWidget):
    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__(0, len(columns))
        self._columns = columns
        self.rows: list[Sequence[Entry]] = []
        self.setHorizontalHeaderLabels([column.title for column in columns])
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setMinimumSize(60, 40)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        header, mode = self.horizontalHeader(), QHeaderView.ResizeMode
        header.setHighlightSections(False)
        header.setMinimumSectionSize(8)
        for n, column in enumerate(columns):
            header.setSectionResizeMode(n, mode.Fixed if column.width else mode.Stretch)
            if title := self.horizontalHeaderItem(n):
                title.setTextAlignment(_aligned(column))

    def rescale(self, scale: float) -> None:
        self.verticalHeader().setDefaultSectionSize(round(21 * scale))
        for n, column in enumerate(self._columns):
            if column.width:
                self.setColumnWidth(n, round(column.width * scale))

    def fill(self, rows: list[Sequence[Entry]]) -> None:
        self.setRowCount(len(rows))
        for n, row in enumerate(rows):
            before = self.rows[n] if n < len(self.rows) else [None] * len(row)
            for column, (entry, old) in enumerate(zip(row, before, strict=True)):
                if entry != old:
                    self._set(n, column, entry, old)
        self.rows = rows

    def _set(self, row: int, column: int, entry: Entry, old: Entry | None) -> None:
        if not (item := self.item(row, column)):
            self.setItem(row, column, item := QTableWidgetItem())
            item.setTextAlignment(_aligned(self._columns[column]))
        item.setText(entry.text)
        if not old or entry.colour != old.colour:
            item.setForeground(QColor(entry.colour))
        if entry.struck != bool(old and old.struck):
            font = item.font()
            font.setStrikeOut(entry.struck)
            item.setFont(font)
        if entry.tip != (old.tip if old else ""):
            item.setToolTip(as_tip(entry.tip))
        if entry.bar != (old and old.bar):
            item.setData(BAR, entry.bar)


def _aligned(column: Column) -> Qt.AlignmentFlag:
    return (Qt.AlignmentFlag.AlignRight if column.right else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter
