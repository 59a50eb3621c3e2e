"""The two files as they are on the disk. Every edit is written at once, and can be undone."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from wallrig.app.workspace import Workspace, rig_file
from wallrig.errors import InputError
from wallrig.files.editing import value_at
from wallrig.files.saving import encoded, write
from wallrig.files.setup import Setup
from wallrig.files.source import Place, Source, read_bytes
from wallrig.units.display import SI, US, Units

File = Literal["test", "rig"]
FILES: tuple[File, ...] = ("test", "rig")
Change = Callable[[Source], Source]
Step = dict[Path, tuple[bytes, bytes]]  # before and after
MOST_STEPS = 200


@dataclass(frozen=True)
class Document:
    path: Path = Path()
    raw: bytes = b""
    source: Source | None = None  # unless it cannot be read
    data: dict[str, Any] | None = None  # unless it is not TOML

    @classmethod
    def read(cls, path: Path, known: "Document") -> "Document":
        raw, source = b"", None
        try:
            if (raw := read_bytes(path)) == known.raw and known.source and path == known.path:
                return known
            source = Source.of(path, raw)
            return cls(path, raw, source, source.parse())
        except InputError:
            return cls(path, raw, source)

    @property
    def read_only(self) -> bool:
        return bool(self.source) and not os.access(self.path, os.W_OK)


class Files(QObject):
    told = Signal(str, str)  # what became of an edit, and the role of those words
    overtaken = Signal()  # by another program's edit

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self._test = workspace, workspace.test
        self.documents: dict[File, Document] = dict.fromkeys(FILES, Document())
        self.setup: Setup | None = None  # the last that the files gave
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self._author: object = None

    def start_afresh(self) -> None:
        self._test = self.workspace.test
        self.documents, self.setup = dict.fromkeys(FILES, Document()), None
        self.done, self.undone = [], []

    def value(self, file: File, place: Place) -> Any:
        return value_at(self.documents[file].data, place)

    def given(self, file: File, place: Place) -> dict[str, Any]:
        return lowered(self.value(file, place))

    def names(self, table: str) -> list[str]:
        """Of the rig's sensors or devices."""
        entries = self.value("rig", (table,))
        return list(entries) if isinstance(entries, dict) else []

    @property
    def units(self) -> Units:
        return US if str(self.value("test", ("units",))).strip().lower() == US.name else SI

    def notice(self) -> bool:
        """Reads both files. If another program has changed one, an undo would overwrite its work."""
        before = self._read()
        if changed := [new for file, new in self.documents.items() if before[file].source and new != before[file]]:
            self.done, self.undone = [], []
            self.told.emit(f"{changed[0].path.name} was changed outside this page, and is shown as it is now.", "quiet")
            self.overtaken.emit()
        return bool(changed)

    def edit(self, changes: Mapping[File, Change], place: Place = (), author: object = None) -> bool:
        """`place` is what the user was looking at: the edit is refused if another program has changed that.

        Until `finish`, an author's next edit takes the place of its last. So a value that was only passed on the way,
        while typing or going down a list, leaves no trace.
        """
        seen = next((place[:n] for n, part in enumerate(place) if isinstance(part, int)), place)
        before = self._seen(changes, seen)
        try:
            if self.notice() and before != self._seen(changes, seen):
                raise InputError("Another program has just changed that, so your edit was not made. Make it again.")
            self.told.emit("", "")
            self._apply(changes, self.done[-1] if self.done and author and author is self._author else None, author)
        except InputError as error:
            self._reload(error)
            return False
        self._reload()
        return True

    def finish(self, author: object) -> None:
        if author is self._author:
            self._author = None

    def withdraw(self, author: object) -> None:
        """Escape takes back what the pauses in typing have written."""
        if author is self._author:
            self.undo()

    def undo(self) -> None:
        self._travel(forward=False)

    def redo(self) -> None:
        self._travel(forward=True)

    def _seen(self, changes: Mapping[File, Change], place: Place) -> list[object]:
        return [self.value(file, place) if place else self.documents[file].raw for file in changes]

    def _apply(self, changes: Mapping[File, Change], replaced: Step | None, author: object) -> None:
        step: Step = {}
        writes: Step = {}
        for file, change in changes.items():
            document = self.documents[file]
            path, raw = document.path, document.raw
            base = replaced[path][0] if replaced and path in replaced else raw
            source = Source.of(path, base) if document.source else Source.read(path)
            new = base if (text := change(source).text) == source.text else encoded(path, text, base)
            step |= {path: (base, new)} if new != base else {}
            writes |= {path: (raw, new)} if new != raw else {}
        if writes:
            _write(writes)
            kept = self.done[:-1] if replaced else self.done
            self.done, self.undone = [*kept, step][-MOST_STEPS:] if step else kept, []
            self._author = author if step else None

    def _travel(self, forward: bool) -> None:
        self._author = None
        outside = self.notice()
        origin, goal = (self.undone, self.done) if forward else (self.done, self.undone)
        try:
            if origin:
                _write({path: (old, new) if forward else (new, old) for path, (old, new) in origin[-1].items()})
                goal.append(origin.pop())
            if not outside:
                self.told.emit("", "")
        except InputError as error:
            self._reload(error)
        else:
            self._reload()

    def _reload(self, error: InputError | None = None) -> None:
        if error:
            self.told.emit(str(error), "error")
        self._read()
        self.workspace.reload()

    def _read(self) -> dict[File, Document]:
        """Returns the documents as they were."""
        before = self.documents
        if test := self._test:
            own = Document.read(test, before["test"])
            # While the test file is not TOML, its rig is still the one that it named last.
            known = before["rig"].source and (own is before["test"] or own.data is None)
            rig = Document.read(before["rig"].path if known else rig_file(test), before["rig"])
            self.documents = {"test": own, "rig": rig}
        return before


def lowered(table: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}


def _write(step: Step) -> None:
    """Both files, or neither."""
    written: Step = {}
    try:
        for path, (old, new) in step.items():
            write(path, new, old)
            written[path] = old, new
    except InputError:
        for path, (old, new) in written.items():
            write(path, old, new)
        raise
