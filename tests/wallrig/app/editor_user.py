"""A technician at the Test page, with a mouse and a keyboard."""

import tomllib

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QListWidget, QWidget

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier
_KEYS = {"\n": Qt.Key.Key_Return, "\t": Qt.Key.Key_Tab, "\x7f": Qt.Key.Key_Delete, "\x1b": Qt.Key.Key_Escape}


class EditorUser:
    """The page's window must be shown and active."""

    def __init__(self, qtbot, page):
        self.qtbot, self.page = qtbot, page

    def find(self, name):
        QApplication.processEvents()
        found = [each for each in self.page.findChildren(QWidget, name) if each.isVisible()]
        assert found, f"{name} is not in view"
        return found[0]

    def focus(self):
        """With no window manager, nothing gives the focus back when a list has closed."""
        if not QApplication.focusWidget():
            self.page.activateWindow()
            self.qtbot.waitUntil(lambda: QApplication.focusWidget() is not None, timeout=60_000)
        return QApplication.focusWidget()

    def sees(self, name):
        return any(each.isVisible() for each in self.page.findChildren(QWidget, name))

    def checked(self):
        """Waits for the check, and returns the findings."""
        self.qtbot.waitUntil(lambda: not self.page.workspace.checking, timeout=60_000)
        return [each.text() for each in self.findings()]

    def findings(self):
        QApplication.processEvents()
        return [each for each in self.page.findChildren(QLabel, "finding") if each.isVisible()]

    def file(self, name="test.toml"):
        return tomllib.loads((self.page.workspace.test.parent / name).read_text(encoding="utf-8-sig"))

    def go(self, title):
        sections = self.page.findChild(QListWidget, "sections")
        (item,) = sections.findItems(title, Qt.MatchFlag.MatchStartsWith)
        QTest.mouseClick(sections.viewport(), LEFT, pos=sections.visualItemRect(item).center())

    def click(self, name):
        QTest.mouseClick(self.find(name), LEFT)

    def keys(self, text):
        """Each goes to whatever has the focus by then. \\n is Enter, \\x7f Delete and \\x1b Escape."""
        for character in text:
            QTest.keyClick(self.focus(), _KEYS.get(character, character))

    def control(self, key):
        QTest.keyClick(self.focus(), key, CTRL)

    def type(self, name, text):
        """In place of what the field holds."""
        self.click(name)
        self.control(Qt.Key.Key_A)
        self.keys("\x7f" + text)

    def choose(self, name, words):
        self.click(name)
        self.pick(words)

    def pick(self, words):
        """From the list that has dropped down."""
        box = QApplication.activePopupWidget().parentWidget()
        index = box.findText(words, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0, f"{words} is not offered"
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * index, Qt.Key.Key_Return):
            QTest.keyClick(box.view(), key)
        QApplication.processEvents()
        self.focus()

    def cell(self, table, row, heading):
        """Clicks a cell, which opens it. `row` is its number from 0, or the text of its first cell."""
        view = self.find(table)
        model = view.model()
        headings = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
        if isinstance(row, str):
            row = [model.index(n, 0).data().strip() for n in range(model.rowCount())].index(row)
        view.scrollTo(index := model.index(row, headings.index(heading)))
        QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
        return index

    def list_levels(self, *amplitudes):
        self.go("History")
        self.choose("history.protocol", "My own list")
        self.cell("history.levels", 0, "Amplitude")
        self.keys("\x1b")
        self.control(Qt.Key.Key_A)
        self.keys("\x7f" + "".join(f"{amplitude}\n" for amplitude in amplitudes))

    def add_limit(self, channel, highest, action="Hold"):
        self.go("Stop rules")
        self.click("limits:add")
        row = self.find("limits").model().rowCount() - 1
        self.keys("\x1b")
        for heading, words in ("Channel", channel), ("Action", action):
            self.cell("limits", row, heading)
            self.pick(words)
        self.cell("limits", row, "Highest")
        self.keys(f"{highest}\n")
