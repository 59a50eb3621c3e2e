"""A row of a form: its label, where its value is typed or chosen, and its hint."""

import html
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path as FilePath
from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication, QGridLayout, QLineEdit, QWidget

from wallrig.app.dialogs import choose
from wallrig.app.editor.files import Files
from wallrig.app.editor.follow import put
from wallrig.app.editor.keys import BARE, Key, as_typed, as_value, number_of, several, unit_of
from wallrig.app.editor.measures import number_in
from wallrig.app.editor.offers import Choices, choices, chosen, is_choice, units_for
from wallrig.app.editor.parts import List, Mark, PageUndo, Part, UnitList, pause_timer, worst, yielding
from wallrig.app.widgets import action, label, row, set_role
from wallrig.files.editing import value_at
from wallrig.files.shapes import Shape
from wallrig.files.source import key_name
from wallrig.files.spans import Path

WIDTHS = (19, 31, 25)  # of the label, the value and the hint
_FILE_KINDS = {
    "rig": "Rig files (*.toml)",
    "file": "Tables (*.csv *.txt *.xlsx *.xls *.dat);;All files (*)",
    "earlier_test": "Recordings (*.h5)",
}
_ONE_FOR_BOTH = ("frame_stiffness",)


class Field(Part):
    def __init__(self, files: Files, key: Key) -> None:
        super().__init__(files)
        self.key, self.inputs = key, list[QWidget]()
        self.holder = QWidget()
        self.cells = QGridLayout(self.holder)
        self.cells.setContentsMargins(0, 0, 0, 0)
        self.cells.setSpacing(4)
        self.title, self.hint = label(key.words.label), label(key.words.hint, "quiet", "hint")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for n, widget in enumerate((self.title, self.holder, self.hint)):
            grid.addWidget(yielding(widget), 0, n)
            grid.setColumnStretch(n, WIDTHS[n])

    def covers(self, mark: Mark) -> bool:
        return mark.lies_in(self.key.file, self.key.place)

    def show_marks(self, marks: Sequence[Mark]) -> None:
        for widget in self.inputs:
            widget.setToolTip("".join(f"<p>{html.escape(mark.words)}</p>" for mark in marks))
            if isinstance(widget, List):
                widget.mark(worst(marks))
            elif marks or widget.property("role"):
                set_role(widget, worst(marks))

    def write(self, value: Any) -> bool:
        return put(self.files, self.key, value, self)


class ChoiceField(Field):
    def __init__(self, files: Files, key: Key) -> None:
        super().__init__(files, key)
        self.list, self.offered = List(key.name), Choices()
        self.list.setPlaceholderText("Choose")
        self.list.setAccessibleName(key.words.label)
        self.list.activated.connect(self._choose)
        self.list.installEventFilter(self)
        self.inputs = [self.list]
        self.cells.addWidget(self.list)
        self.setFocusProxy(self.list)

    def current(self) -> tuple[Choices, int]:
        offered, value = choices(self.key, self.files), self.key.read(self.files)
        if value is None and self.key.required and self.files.given(self.key.file, self.key.place[:-1]):
            return offered, -1
        return offered, chosen(self.key, value, offered)

    def refresh(self) -> None:
        self.offered, index = self.current()
        self.list.offer([text for _, text in self.offered], index)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and not self.list.view().isVisible():
            self.files.finish(self)
        return False

    def _choose(self, index: int) -> None:
        if index != self.current()[1]:
            self.write(self.offered[index][0])


class Box:
    """Where one value is typed, with the list of its units if it is a quantity."""

    def __init__(self, name: str, shape: Shape, is_quantity: bool) -> None:
        self.shape, self.line, self.units = shape, QLineEdit(), UnitList(f"{name}:unit") if is_quantity else None
        self.line.setObjectName(name)
        self.usual, self._stated, self.just_typed = "", None, ""
        self.line.textEdited.connect(lambda text: setattr(self, "just_typed", text.strip()))
        PageUndo(self.line)

    def show(self, value: Any, units: list[str]) -> None:
        text, self._stated = as_typed(value), value
        if self.units:
            unit, self.usual = unit_of(value), units[0] if units else ""
            units = [*dict.fromkeys([*units, unit] if unit else units)]
            lacks_one = bool(BARE.fullmatch(text) and text.strip("0.,"))
            self.units.offer(units, units.index(unit) if unit else -1 if lacks_one else 0)
            text = number_of(value, unit)
        if text != self.line.text():
            self.line.setText(text)
            self.line.setCursorPosition(len(text) if self.line.hasFocus() else 0)

    def follow_unit(self, files: Files) -> bool:
        """Converts the number to the unit that has been chosen, unless it was typed for that. False if it cannot."""
        unit, given, text = self.units.currentText() if self.units else "", unit_of(self._stated), self.line.text()
        typed, self.just_typed = self.just_typed, ""
        if text.strip() in ("", typed) or given in ("", unit):
            return True
        if number := number_in(unit, self._stated, files):
            self.line.setText(number)
        return bool(number)

    @property
    def value(self) -> Any:
        return as_value(self.line.text(), self.shape, self.units.currentText() or self.usual if self.units else "")


class TypedField(Field):
    """One value, a pair, a pair of pairs, or a list on one line."""

    def __init__(self, files: Files, key: Key) -> None:
        super().__init__(files, key)
        self.boxes: dict[Path, Box] = {}
        self._shown: Any = None
        self._drawn: object = None
        self._unwritten = self._typing = self._writing = False
        self._pause = pause_timer(self, self._write_so_far)
        for index, shape in _boxes_of(key.shape).items():
            is_quantity = bool(units_for(key, files, shape))
            box = self.boxes[index] = Box(key_name((*key.place, *index)), shape, is_quantity)
            box.line.setAccessibleName(key.words.label)
            box.line.textEdited.connect(self._typed)
            box.line.editingFinished.connect(self.commit)
            parts: list[QWidget] = [box.line]
            if box.units:
                box.units.activated.connect(partial(self._unit_chosen, box))
                for widget in box.line, box.units:
                    widget.installEventFilter(self)
                parts.append(box.units)
            if key.word in _FILE_KINDS:
                parts.append(action("Browse…", f"{key.name}:browse", self._browse))
            down, across = (0, 0, *map(int, index))[-2:]
            self.cells.addLayout(row(*parts), down, across)
            self.inputs.append(box.line)
        self.setFocusProxy(self.inputs[0])

    def refresh(self) -> None:
        value = self.key.read(self.files)
        if not (self._writing or (self._typing and value == self._shown)):
            self._show(value)
        self._shown = value

    def commit(self) -> None:
        if self._typing:
            self._write()
            self._typing = False
            self.files.finish(self)
            self.refresh()

    def abandon(self) -> None:
        self._pause.stop()
        self._unwritten = self._typing = False

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        left = event.type() == QEvent.Type.FocusOut and not QApplication.activePopupWidget()
        if left and (focus := QApplication.focusWidget()) and not self.isAncestorOf(focus):
            for box in self.boxes.values():
                box.just_typed = ""
        return False

    def _show(self, value: Any) -> None:
        units = {index: units_for(self.key, self.files, box.shape) for index, box in self.boxes.items()}
        if (drawn := (repr(value), units)) == self._drawn:
            return
        self._drawn = drawn
        self.abandon()
        for index, box in self.boxes.items():
            own = value_at(value, index) if isinstance(value, list) else None if any(index) else value
            box.show(own, units[index])
            example = self.key.placeholder(self.files.units, index)
            example = "=" if any(index) and self.key.word in _ONE_FOR_BOTH else example
            box.line.setPlaceholderText(example.removesuffix(f" {box.units.currentText()}") if box.units else example)

    def _typed(self) -> None:
        self._drawn, self._unwritten, self._typing = None, True, True
        self._pause.start()

    def _unit_chosen(self, box: Box, _: int) -> None:
        converted = box.follow_unit(self.files)
        if self._value() is not None:
            self._typed()
            self.commit()
        if not converted:
            self.files.told.emit(f"{self.key.words.label} could not be converted, so its number was kept.", "warning")

    def _write_so_far(self) -> None:
        """An empty field is about to be filled again, and must not lose its key meanwhile."""
        if self._value() is not None and self.key.word not in ("rig", "first"):
            self._write()

    def _write(self) -> None:
        self._pause.stop()
        if self._unwritten:
            self._unwritten, self._writing = False, True
            try:
                self._typing = self.write(self._value())
            finally:
                self._writing = False
            self.refresh()

    def _value(self) -> Any:
        values = [box.value for box in self.boxes.values()]
        if all(value is None for value in values):
            return None
        if len(values) == 1:
            listed = [as_value(each, self.key.single) for each in several(self.boxes[()].line.text())]
            return listed if self.key.shape.is_list else values[0]
        if values[1] is None and self.key.word in _ONE_FOR_BOTH:
            return values[0]
        values = ["" if value is None else value for value in values]
        return values if len(values) == 2 else [values[:2], values[2:]]

    def _browse(self) -> None:
        folder = self.files.documents["test"].path.parent

        def chosen(path: FilePath) -> None:
            with suppress(ValueError):  # on another drive
                path = FilePath(os.path.relpath(path, folder))
            put(self.files, self.key, path.as_posix())

        choose(self, self.key.words.label, folder, _FILE_KINDS[self.key.word], chosen)


def field_for(files: Files, key: Key) -> Field:
    return ChoiceField(files, key) if is_choice(key) else TypedField(files, key)


def _boxes_of(shape: Shape, index: Path = ()) -> dict[Path, Shape]:
    if not shape.is_pair:
        return {index: shape}
    halves = ((n, inner) for n in (0, 1) if (inner := shape.inner(n)))
    return {place: each for n, inner in halves for place, each in _boxes_of(inner, (*index, n)).items()}
