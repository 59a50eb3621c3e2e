"""The table on the screen, and the editors of its cells."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QAbstractItemModel, QEvent, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from wallrig.app.editor.keys import BARE
from wallrig.app.editor.offers import Choices
from wallrig.app.editor.parts import List, PageUndo, pause_timer
from wallrig.app.widgets import row
from wallrig.monitor.style import QUIET, plain_label

if TYPE_CHECKING:
    from wallrig.app.editor.grid import Grid

Index = QModelIndex | QPersistentModelIndex
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class TypedCell(QLineEdit):
    """While it holds a bare number, it shows the unit that the number will get, and what that comes to."""

    def __init__(self, grid: "Grid", cell: tuple[int, int]) -> None:
        super().__init__(grid.text(*cell))
        self._grid, self._cell, self._unit = grid, cell, grid.unit(*cell)
        self.typed = False
        self._suffix = plain_label("bare")
        self.setLayout(inside := row(None, self._suffix))
        inside.setContentsMargins(0, 2, 2, 2)
        self._pause = pause_timer(self, self._write_so_far)
        self.textEdited.connect(self._edited)
        self.selectAll()
        PageUndo(self)

    def write(self) -> None:
        if self.typed:
            self.typed = False
            self._grid.type_in(*self._cell, self.text(), self._unit, self, finished=True)

    def showEvent(self, _: QShowEvent) -> None:
        """Only now does it have the page's font."""
        self._show_unit()

    def mouseDoubleClickEvent(self, _: QMouseEvent) -> None:
        """The first click has opened the cell. The second would select only the unit, or only the number."""
        self.selectAll()

    def _write_so_far(self) -> None:
        if self.typed and self.text().strip():
            self._grid.type_in(*self._cell, self.text(), self._unit, self, finished=False)

    def _edited(self) -> None:
        self.typed = True
        self._pause.start()
        self._show_unit()

    def _show_unit(self) -> None:
        text = self.text().strip()
        unit = self._unit if not text or BARE.fullmatch(text) else ""
        words = f"{unit} {self._grid.aside(*self._cell, f'{text} {unit}')}".strip()
        self._suffix.setText(words)
        self._suffix.setVisible(bool(words))
        room = self._suffix.sizeHint().width() * bool(words)
        self.setTextMargins(0, 0, room, 0)
        self.setMinimumWidth(room + self.fontMetrics().horizontalAdvance("000.000"))  # over the next cell, if need be


class ChosenCell(List):
    def __init__(self, grid: "Grid", cell: tuple[int, int], offered: Choices, index: int) -> None:
        super().__init__()
        self._grid, self._cell, self._offered, self._index = grid, cell, offered, index
        self.offer([text for _, text in offered], index)
        self.activated.connect(self._choose)

    def _choose(self, index: int) -> None:
        if index != self._index:
            self._index = index
            self._grid.choose(*self._cell, self._offered[index][0], self)


class _Delegate(QStyledItemDelegate):
    def __init__(self, grid: "Grid", view: "CellView") -> None:
        super().__init__(view)
        self._grid, self._view = grid, view

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        aside = self._grid.aside(index.row(), index.column(), text := index.data() or "")
        if aside and option.fontMetrics.horizontalAdvance(f"{text}   {aside}") <= option.rect.width():
            painter.save()
            painter.setPen(QColor("black" if option.state & QStyle.StateFlag.State_Selected else QUIET))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(option.rect.adjusted(0, 0, -4, 0), right, aside)
            painter.restore()

    def createEditor(self, parent: QWidget, _: QStyleOptionViewItem, index: Index) -> QWidget:
        cell = index.row(), index.column()
        offered = self._grid.offered(*cell)
        editor = self._view.editor = ChosenCell(self._grid, cell, *offered) if offered else TypedCell(self._grid, cell)
        editor.setParent(parent)
        return editor

    def destroyEditor(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, TypedCell):
            editor.typed = False
        if self._view.editor is editor:
            self._view.editor = None
        super().destroyEditor(editor, index)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """An editor reads its cell once, so that nothing changes under the user's fingers."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, TypedCell):
            editor.write()

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in _ENTER:
                self._view.finish(then_down=isinstance(editor, TypedCell))
                return True
            if event.key() == Qt.Key.Key_Escape:
                self._grid.files.withdraw(editor)
            if event.matches(QKeySequence.StandardKey.Paste) and isinstance(editor, TypedCell):
                editor.insert("; ".join(QApplication.clipboard().text().strip().splitlines()))
                return True
        return super().eventFilter(editor, event)


class CellView(QTableView):
    def __init__(self, grid: "Grid", model: QAbstractItemModel, name: str) -> None:
        super().__init__()
        self._grid = grid
        self.editor: TypedCell | ChosenCell | None = None
        self.setObjectName(name)
        self.setModel(model)
        self.setItemDelegate(_Delegate(grid, self))
        self.setEditTriggers(self.EditTrigger.AnyKeyPressed | self.EditTrigger.EditKeyPressed)
        self.setTabKeyNavigation(False)  # it still goes from one open cell to the next
        self.setWordWrap(False)
        self.setCornerButtonEnabled(True)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.clicked.connect(self._open)

    def open_cell(self, row: int, column: int) -> None:
        self.setFocus()
        self.setCurrentIndex(index := self.model().index(row, column))
        if not self.editor and self._grid.is_editable(row, column):
            self.edit(index)

    def finish(self, then_down: bool = False) -> None:
        if editor := self.editor:
            index, rows = self.currentIndex(), self.model().rowCount()
            row, column = index.row(), index.column()
            self.commitData(editor)
            self.abandon()
            if then_down:
                below = row + max(1, self.model().rowCount() - rows)
                self.setCurrentIndex(self.model().index(min(below, self.model().rowCount() - 1), column))

    def abandon(self) -> None:
        if editor := self.editor:
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index, cells = self.currentIndex(), [(each.row(), each.column()) for each in self.selectedIndexes()]
        if self.editor or not index.isValid():
            super().keyPressEvent(event)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            if rows := [each.row() for each in self.selectionModel().selectedRows()]:
                self._grid.remove(rows)
            else:
                self._grid.clear(cells)
        elif event.key() in _ENTER or event.matches(QKeySequence.StandardKey.Paste):
            self.open_cell(index.row(), index.column())
            if self.editor and event.key() not in _ENTER:
                QApplication.sendEvent(self.editor, event)
                self.finish()
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self.verticalHeader().setDefaultSectionSize(round(1.65 * self.fontMetrics().height()))
            self.updateGeometry()

    def _open(self, index: QModelIndex) -> None:
        """One click is enough, unless it adds to a selection."""
        if len(self.selectedIndexes()) <= 1:
            self.open_cell(index.row(), index.column())
            if isinstance(self.editor, ChosenCell):
                self.editor.showPopup()
