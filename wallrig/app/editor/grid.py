"""Like tables of a file as the rows of one table on the screen, which is edited as a spreadsheet is."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from wallrig.app.editor.cells import CellView
from wallrig.app.editor.files import File, Files
from wallrig.app.editor.follow import put, with_key
from wallrig.app.editor.keys import Key, as_typed, as_value, unit_of
from wallrig.app.editor.offers import Choices, choices, chosen, is_choice, units_for
from wallrig.app.editor.parts import Mark, Part, worst
from wallrig.app.editor.words import Words, words_for
from wallrig.files.editing import with_value
from wallrig.files.source import Source
from wallrig.files.spans import Path
from wallrig.monitor import style

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
TINTS = {"error": "#7a2a14", "warning": "#55500f"}


@dataclass(frozen=True)
class Row:
    place: Path
    keys: Mapping[str, Key]  # by column, and not yet at the row's place
    title: str
    fixed: Mapping[str, str] = field(default_factory=dict)  # the cells that are no key
    member: tuple[int, int] | None = None


class Grid(Part):
    def __init__(self, files: Files, file: File, place: Path, name: str, columns: Mapping[str, Words]) -> None:
        super().__init__(files)
        self.file, self.place, self.columns, self.words = file, place, list(columns), list(columns.values())
        self.rows: list[Row] = []
        self.marked: dict[tuple[int, int], list[Mark]] = {}
        self.model = _Model(self)
        self.view = CellView(self, self.model, name)
        self.setFocusProxy(self.view)
        files.overtaken.connect(self.view.abandon)

    def find_rows(self) -> list[Row]:
        raise NotImplementedError

    def refresh(self) -> None:
        self.model.take(self.find_rows())

    def key(self, row: int, column: int) -> Key | None:
        own = self.rows[row]
        key = own.keys.get(self.columns[column])
        return key and key.under(own.place, own.member)

    def is_editable(self, row: int, column: int) -> bool:
        return self.columns[column] in self.rows[row].keys

    def text(self, row: int, column: int) -> str:
        """As it is typed. Empty where the file has nothing."""
        key = self.key(row, column)
        return as_typed(key.read(self.files)) if key else self.rows[row].fixed.get(self.columns[column], "")

    def shown(self, row: int, column: int) -> tuple[str, bool]:
        """The text, and whether the file gives it."""
        key, text = self.key(row, column), self.text(row, column)
        if not key or not (text or self.files.value(self.file, self.rows[row].place)):
            return text, bool(key) or self.is_editable(row, column)
        if is_choice(key) and (text or key.default is not None):
            offered, index = self.offered(row, column) or ([], -1)
            return offered[index][1] if index >= 0 else text, bool(text)
        return text or as_typed(key.default), bool(text)

    def offered(self, row: int, column: int) -> tuple[Choices, int] | None:
        if not (key := self.key(row, column)) or not is_choice(key):
            return None
        offered = choices(key, self.files)
        return offered, chosen(key, key.read(self.files), offered)

    def unit(self, row: int, column: int) -> str:
        """The one that a bare number gets."""
        if not (key := self.key(row, column)) or not (units := units_for(key, self.files)):
            return ""
        return unit_of(key.read(self.files)) or units[0]

    def aside(self, row: int, column: int, text: str) -> str:
        """What stands beside this text in the cell."""
        return ""

    def type_in(self, row: int, column: int, text: str, unit: str, author: object, finished: bool) -> None:
        if key := self.key(row, column):
            put(self.files, key, as_value(text, key.single, unit), author)

    def choose(self, row: int, column: int, value: Any, author: object) -> None:
        if key := self.key(row, column):
            put(self.files, key, value, author)

    def clear(self, cells: Sequence[tuple[int, int]]) -> None:
        keys = [key for cell in sorted(cells, reverse=True) if self.text(*cell) and (key := self.key(*cell))]

        def change(source: Source) -> Source:
            for key in keys:
                source = with_key(source, key, None, self.files)
            return source

        self.files.edit({self.file: change}, self.place)

    def remove(self, rows: Sequence[int]) -> None:
        def change(source: Source) -> Source:
            for place in places:
                source = with_value(source, place, None)
            return source

        places = [self.rows[row].place for row in sorted(rows, reverse=True) if not self.rows[row].member]
        self.view.clearSelection()
        self.files.edit({self.file: change}, self.place)

    def remove_selected(self) -> None:
        self.commit()
        if rows := {index.row() for index in self.view.selectedIndexes()}:
            self.remove(sorted(rows))
        else:
            self.files.told.emit("Click the row that is to be removed first.", "warning")

    def commit(self) -> None:
        self.view.finish()

    def cell_of(self, mark: Mark) -> tuple[int, int] | None:
        """The first of its row, where its key has no column."""
        for number, row in enumerate(self.rows):
            if mark.lies_in(self.file, row.place):
                word = mark.place[len(row.place) : len(row.place) + 1]
                own = (n for n, column in enumerate(self.columns) if column in row.keys)
                return number, next(
                    (n for n in own if word and word[0] in (self.columns[n], row.keys[self.columns[n]].word)), 0
                )
        return None

    def covers(self, mark: Mark) -> bool:
        return mark.lies_in(self.file, self.place) or self.cell_of(mark) is not None

    def show_marks(self, marks: Sequence[Mark]) -> None:
        self.marked = {}
        for mark in marks:
            if cell := self.cell_of(mark):
                self.marked.setdefault(cell, []).append(mark)
        self.view.viewport().update()

    def subject(self, mark: Mark, cell: tuple[int, int]) -> str:
        key = mark.place[len(self.rows[cell[0]].place) :][:1]
        return f"{self.words[cell[1]].label if cell[1] else words_for(mark.place).label}: " if key else ""

    def go_to(self, mark: Mark) -> None:
        self.view.setCurrentIndex(self.model.index(*(self.cell_of(mark) or (0, 0))))
        self.view.setFocus()


class _Model(QAbstractTableModel):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self._grid = grid
        self._shown = cache(grid.shown)

    def take(self, rows: list[Row]) -> None:
        """Without a reset, which would close the cell that is being typed in."""
        grid, top = self._grid, QModelIndex()
        had, has = len(grid.rows), len(rows)
        if has > had:
            self.beginInsertRows(top, had, has - 1)
        elif has < had:
            self.beginRemoveRows(top, has, had - 1)
        grid.rows = rows
        self._shown.cache_clear()
        if has > had:
            self.endInsertRows()
        elif has < had:
            self.endRemoveRows()
        grid.view.viewport().update()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self._grid.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self._grid.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        usual = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = 0 <= index.row() < len(self._grid.rows) and self._grid.is_editable(index.row(), index.column())
        return usual | Qt.ItemFlag.ItemIsEditable if editable else usual

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1) if role == Role.DisplayRole else None
        words = self._grid.words[section]
        return words.label if role == Role.DisplayRole else words.hint if role == Role.ToolTipRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        grid, cell = self._grid, (index.row(), index.column())
        if not 0 <= cell[0] < len(grid.rows):
            return None
        marks = grid.marked.get(cell, [])
        if role == Role.DisplayRole:
            return self._shown(*cell)[0]
        if role == Role.ForegroundRole:
            return QColor(style.TEXT if marks or self._shown(*cell)[1] else style.FAINT)
        if role == Role.BackgroundRole and marks:
            return QColor(TINTS[worst(marks)])
        if role == Role.ToolTipRole and (text := "\n".join(mark.words for mark in marks) or self._shown(*cell)[0]):
            return f"<p>{html.escape(text)}</p>"
        return None
