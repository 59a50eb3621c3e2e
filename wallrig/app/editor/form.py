"""A table of a file as a form. Each of its keys gets a field, and those that do not apply are hidden."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from wallrig.app.editor.entry_list import EntryList
from wallrig.app.editor.fields import field_for
from wallrig.app.editor.files import File, Files
from wallrig.app.editor.keys import Key, in_use, keys_in
from wallrig.app.editor.parts import Mark, Part, empty, every, parts_of
from wallrig.app.widgets import column, label
from wallrig.files.schema import Table
from wallrig.files.spans import Path


class Form(Part):
    def __init__(
        self,
        files: Files,
        file: File,
        place: Path,
        table: type[Table],
        *,
        title: str = "",
        keys: Iterable[Key] | None = None,
        if_given: bool = False,
    ) -> None:
        super().__init__(files)
        self.file, self.place, self.table, self.if_given = file, place, table, if_given
        self.own_marks = True  # unless another part shows those of the whole table
        self.parts = {
            key.word: _part(files, key) for key in (keys_in(file, place, table).values() if keys is None else keys)
        }
        self.inner = list(self.parts.values())
        self.setLayout(column(*([label(title, name="part")] if title else []), *self.parts.values()))

    def refresh(self) -> None:
        """A key that is given stays in view though it does not apply, so that it can be cleared."""
        given = self.files.given(self.file, self.place)
        shown = in_use(self.table, given) | given.keys() | {"first"}
        for word, part in self.parts.items():
            part.setVisible(word in shown)
        if self.if_given:
            self.setVisible(self.files.value(self.file, self.place) is not None)

    def covers(self, mark: Mark) -> bool:
        return self.own_marks and bool(self.place) and (mark.file, mark.place) == (self.file, self.place)

    def go_to(self, mark: Mark) -> None:
        if first := next((part for part in self.parts.values() if not part.isHidden()), None):
            first.setFocus()


class Varying(Part):
    """Holds parts that come and go with the file, such as a form for each device."""

    def __init__(self, files: Files, outline: Callable[[], Any], build: Callable[[], Iterable[QWidget]]) -> None:
        super().__init__(files)
        self._outline, self._build, self._built = outline, build, object()
        self._column = column()
        self.setLayout(self._column)

    def refresh(self) -> None:
        if (outline := self._outline()) != self._built:
            self._built = outline
            for part in every(self.inner):
                part.abandon()
            empty(self._column)
            self.inner = []
            for widget in self._build():
                self.inner += parts_of(widget)
                self._column.addWidget(widget)
                widget.show()


def ordered(
    file: File, place: Path, table: type[Table], first: Sequence[str] = (), without: Collection[str] = ()
) -> list[Key]:
    keys = keys_in(file, place, table)
    return [keys[word] for word in dict.fromkeys([*first, *keys]) if word in keys and word not in without]


def is_plain(key: Key) -> bool:
    """Whether one row of a form can hold it."""
    return not key.single.is_table


def _part(files: Files, key: Key) -> Part:
    if key.shape.keys:
        return Form(files, key.file, key.place, key.shape.kind, title=key.words.label)
    return EntryList(files, key) if key.single.keys else field_for(files, key)
