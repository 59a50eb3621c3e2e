"""A file as text: the way to any key that has no form, and to a file that is not valid TOML."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from PySide6.QtGui import QColor, QTextCursor, QTextFormat
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from wallrig.app.editor.files import File, Files
from wallrig.app.editor.grid import TINTS
from wallrig.app.editor.parts import Mark, PageUndo, Part, pause_timer
from wallrig.app.widgets import column, label
from wallrig.files.spans import LINE_END
from wallrig.files.splicing import newline_of


class TextView(Part):
    def __init__(self, files: Files, file: File) -> None:
        super().__init__(files)
        self.file, self._shown, self._unwritten, self._writing = file, "", False, False
        self.path, self.text = label(role="quiet"), QPlainTextEdit()
        self.text.setObjectName(f"{file}.text")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setUndoRedoEnabled(False)
        self.text.document().contentsChange.connect(self._typed)
        PageUndo(self.text)
        self._pause = pause_timer(self, self.commit)
        self.setLayout(column(self.path, self.text))
        self.setFocusProxy(self.text)

    def refresh(self) -> None:
        document = self.files.documents[self.file]
        self.path.setText(str(document.path))
        self.text.setReadOnly(not document.source)
        if (text := document.source.text if document.source else "") != self._shown:
            self._shown = text
            if not self._writing:
                self._show()

    def covers(self, mark: Mark) -> bool:
        return mark.file == self.file

    def show_marks(self, marks: Sequence[Mark]) -> None:
        lines = []
        for mark in sorted(marks, key=lambda mark: mark.role == "error"):
            if mark.line:
                line = QTextEdit.ExtraSelection()
                line.cursor = self._at(mark.line)
                line.format.setBackground(QColor(TINTS[mark.role]))
                line.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
                lines.append(line)
        self.text.setExtraSelections(lines)

    def go_to(self, mark: Mark) -> None:
        self.text.setTextCursor(self._at(mark.line or 1))
        self.text.centerCursor()
        self.text.setFocus()

    def commit(self) -> None:
        self._pause.stop()
        if self._unwritten:
            typed = self.text.document().toRawText().split("\N{PARAGRAPH SEPARATOR}")
            self._unwritten, self._writing = False, True
            try:
                written = self.files.edit({self.file: lambda source: replace(source, text=merged(source.text, typed))})
            finally:
                self._writing = False
            if not written:
                self._show()

    def _show(self) -> None:
        bar, position = self.text.verticalScrollBar(), self.text.textCursor().position()
        scrolled = bar.value()
        self.text.setPlainText(LINE_END.sub("\n", self._shown))
        cursor = self.text.textCursor()
        cursor.setPosition(min(position, self.text.document().characterCount() - 1))
        self.text.setTextCursor(cursor)
        bar.setValue(scrolled)
        self._unwritten = False
        self._pause.stop()

    def _typed(self) -> None:
        self._unwritten = True
        self._pause.start()

    def _at(self, line: int) -> QTextCursor:
        return QTextCursor(self.text.document().findBlockByNumber(min(line, self.text.blockCount()) - 1))


def merged(old: str, typed: list[str]) -> str:
    """The typed lines, each with the line end that it had. The widget knows only one kind."""
    lines, ends = LINE_END.split(old), LINE_END.findall(old)
    new_ends = [newline_of(old)] * (len(typed) - 1) + [""]
    for kind, start, stop, new_start, new_stop in SequenceMatcher(None, lines, typed).get_opcodes():
        if kind in ("equal", "replace"):
            for was, now in zip(range(start, min(stop, len(ends))), range(new_start, new_stop), strict=False):
                new_ends[now] = new_ends[now] and ends[was]
    return "".join(line + end for line, end in zip(typed, new_ends, strict=True))
