"""The levels of a history, its changes of pace, or the limits."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QHeaderView

from wallrig.app.editor.files import Files
from wallrig.app.editor.grid import Grid, Row
from wallrig.app.editor.keys import Key, as_value, in_use, keys_in, several, unit_of
from wallrig.app.editor.measures import other_measure
from wallrig.app.editor.offers import units_for
from wallrig.app.editor.parts import scroll_to
from wallrig.app.widgets import action, column, label, row
from wallrig.files.editing import value_at, with_entry, with_value
from wallrig.files.history_table import HistoryTable
from wallrig.files.source import Source

MOST_ROWS = 12  # in view at once
MANY = 20  # entries, beyond which the list is written anew: one by one, 2000 would take many seconds
_THINGS = {"levels": "level", "changes": "change", "limits": "limit"}
_AMPLITUDES = dict.fromkeys(("amplitude", "from"), "0.125 mm  = 0.0125 %")
_WIDEST = _AMPLITUDES | {"speed": "0.25 mm/s", "frequency": "Frequency", "force": "To a force"}  # others share the rest
_NEW_LIMIT = {"channel": "force", "action": "hold"}


class EntryList(Grid):
    """Levels end in an empty row, to type the next one in."""

    def __init__(self, files: Files, key: Key, title: str = "") -> None:
        keys = keys_in(key.file, (*key.place, 0), key.single.kind)
        first = next(word for word, each in keys.items() if each.required)
        self._keys, self._thing = {first: keys[first]} | keys, _THINGS.get(key.word, "row")
        self._is_levels, name = key.word == "levels", "rig." * (key.file == "rig") + key.name
        super().__init__(files, key.file, key.place, name, {word: each.words for word, each in self._keys.items()})
        add = action(f"Add a {self._thing}", f"{name}:add", self._add)
        self._remove = action("Remove", f"{name}:remove", self.remove_selected)
        heading = row(label(title or key.words.label, name="part"), add, self._remove)
        heading.setStretch(0, 1)
        self.setLayout(column(heading, label(key.words.hint, "quiet", "hint"), self.view))

    @property
    def count(self) -> int:
        entries = self.files.value(self.file, self.place)
        return len(entries) if isinstance(entries, list) else 0

    def find_rows(self) -> list[Row]:
        title = self._thing.capitalize()
        return [Row((*self.place, n), self._keys, f"{title} {n + 1}") for n in range(self.count + self._is_levels)]

    def refresh(self) -> None:
        super().refresh()
        self.view.setVisible(bool(self.rows))
        self._remove.setVisible(bool(self.count))
        if self.place[-1] == "changes":
            taken = in_use(HistoryTable, self.files.given(self.file, self.place[:-1]))
            for n, word in enumerate(self.columns[1:], 1):
                self.view.setColumnHidden(n, word not in taken and not any(self.text(r, n) for r in range(self.count)))
        self._fit()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().event(event)

    def shown(self, row: int, column: int) -> tuple[str, bool]:
        return ("next level", False) if (row, column) == (self.count, 0) else super().shown(row, column)

    def is_editable(self, row: int, column: int) -> bool:
        return row < self.count or not column

    def unit(self, row: int, column: int) -> str:
        """An amplitude is a length or a drift, as the ones above it are. Few multiples follow a multiple."""
        if column or not (key := self.key(row, 0)) or not (units := units_for(key, self.files)):
            return super().unit(row, column)
        above = (unit_of(self.text(n, 0)) for n in range(row, -1, -1))
        return next((unit for unit in above if unit and unit.lower() not in ("x", "times")), units[0])

    def aside(self, row: int, column: int, text: str) -> str:
        return other_measure(text, self.files) if self.columns[column] in _AMPLITUDES else ""

    def type_in(self, row: int, column: int, text: str, unit: str, author: object, finished: bool) -> None:
        """Several amplitudes, typed or pasted, make as many levels."""
        if column or not self._is_levels or len(texts := several(text)) < 2:
            super().type_in(row, column, text, unit, author, finished)
            return
        unit = unit_of(texts[-1]) if not any(map(unit_of, texts[:-1])) and unit_of(texts[-1]) else unit
        values = [as_value(each, self._keys["amplitude"].shape, unit) for each in texts]

        def change(source: Source) -> Source:
            if len(values) > MANY:
                entries = self._entries(source)
                return with_value(source, self.place, [*entries[:row], *values, *entries[row + 1 :]])
            source = with_value(source, (*self.place, row), values[0])
            for n, value in enumerate(values[1:], row + 1):
                source = with_entry(source, (*self.place, n), value)
            return source

        self.files.edit({self.file: change}, self.place, author)

    def remove(self, rows: Sequence[int]) -> None:
        gone = set(rows)

        def at_once(source: Source) -> Source:
            kept = [entry for n, entry in enumerate(self._entries(source)) if n not in gone]
            return with_value(source, self.place, kept)

        if len(gone) > MANY:
            self.view.clearSelection()
            self.files.edit({self.file: at_once}, self.place)
        else:
            super().remove(rows)
        if self.rows:
            self.view.setCurrentIndex(self.model.index(min(*rows, len(self.rows) - 1), 0))

    def clear(self, cells: Sequence[tuple[int, int]]) -> None:
        """A level is nothing without its amplitude."""
        if self._is_levels and (rows := [row for row, column in cells if not column]):
            self.remove(rows)
        else:
            super().clear(cells)

    def _entries(self, source: Source) -> list[Any]:
        entries = value_at(source.parse(), self.place)
        return entries if isinstance(entries, list) else []

    def _add(self) -> None:
        self.commit()
        number = self.count
        entry: dict[str, Any] = _NEW_LIMIT if self._thing == "limit" else {}
        if self._is_levels or self.files.edit(
            {self.file: lambda source: with_entry(source, (*self.place, number), entry)}, self.place
        ):
            self.view.open_cell(number, 0)
            scroll_to(self.view.editor)

    def _fit(self) -> None:
        view = self.view
        for n, word in enumerate(self.columns):
            if word in _WIDEST:
                view.horizontalHeader().setSectionResizeMode(n, QHeaderView.ResizeMode.Fixed)
                view.setColumnWidth(n, view.fontMetrics().horizontalAdvance(f"{_WIDEST[word]}  "))
        rows = min(len(self.rows), MOST_ROWS) * view.verticalHeader().defaultSectionSize()
        view.setFixedHeight(rows + view.horizontalHeader().sizeHint().height() + 2 * view.frameWidth())
