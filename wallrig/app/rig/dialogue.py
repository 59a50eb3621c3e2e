"""What a process that commands the rig has said, and its question as two buttons."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QFontDatabase, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextEdit

from wallrig.app.widgets import action, column, label, row
from wallrig.monitor import style

PAUSE_MS = 600  # before Yes is lit, so that a double click cannot answer two questions


class Transcript(QTextEdit):
    def __init__(self, name: str) -> None:
        super().__init__(readOnly=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setObjectName(name)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setStyleSheet("QTextEdit { background: transparent; }")
        self.verticalScrollBar().rangeChanged.connect(lambda _, end: self.verticalScrollBar().setValue(end))

    def add(self, text: str) -> None:
        """An indented line is of a table."""
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        for line in filter(None, text.split("\n")):
            letters, block = QTextCharFormat(), QTextBlockFormat()
            warns = line.startswith("Warning") or "INTERLOCK OPENS" in line
            letters.setForeground(
                QColor(style.RED if line.startswith("ALARM") else style.YELLOW if warns else style.TEXT)
            )
            if line.startswith(" "):
                letters.setFontFamilies([QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()])
            else:
                block.setTopMargin(6)
            if not self.document().isEmpty():
                cursor.insertBlock(block)
            cursor.insertText(line, letters)


class Question(QFrame):
    def __init__(self, name: str, answered: Callable[[int, bool], object]) -> None:
        super().__init__()
        self._number, self._answered = 0, answered
        self._text = label(role="heading", name=f"{name}-question")
        self._text.setStyleSheet(f"color: {style.YELLOW};")
        self._yes = action("Yes", f"{name}-yes", lambda: self._answer(True), "main")
        self._no = action("No", f"{name}-no", lambda: self._answer(False))
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(lambda: self._yes.setEnabled(True))
        self.setLayout(column(self._text, row(self._yes, self._no)))
        self.hide()

    def put(self, number: int, text: str) -> None:
        self._number = number
        self._text.setText(text)
        self._yes.setEnabled(False)
        self._pause.start(PAUSE_MS)
        self.show()
        self._no.setFocus()

    def withdraw(self) -> None:
        for each in self._yes, self._no:
            each.clearFocus()  # or it would pass to a button that moves the rig
        self.hide()

    def _answer(self, yes: bool) -> None:
        self.withdraw()
        self._answered(self._number, yes)
