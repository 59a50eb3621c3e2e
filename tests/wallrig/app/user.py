"""A technician at the application, with a mouse and a keyboard and nothing else."""

import socket

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QRadioButton,
    QTableView,
)

from wallrig.app.bar import STEPS
from wallrig.app.recent import Recent
from wallrig.app.shell import Shell

LEFT = Qt.MouseButton.LeftButton


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        return listening.getsockname()[1]


class User:
    def __init__(self, qtbot, folder, memory):
        self.qtbot, self.shell = qtbot, Shell(Recent(memory), folder)
        self.shell.show()
        self.shell.activateWindow()
        self.until(self.shell.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def find(self, kind, name):
        """Once it can be seen and used."""

        def usable():
            return [each for each in self.shell.findChildren(kind, name) if each.isVisible() and each.isEnabled()]

        QApplication.processEvents()  # so that all is laid out
        self.until(usable)
        return usable()[0]

    def can_press(self, name):
        return any(each.isVisible() and each.isEnabled() for each in self.shell.findChildren(QAbstractButton, name))

    def press(self, name):
        self.click(self.find(QAbstractButton, name))

    def click(self, button):
        ticks = isinstance(button, QCheckBox | QRadioButton)
        self.qtbot.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2) if ticks else button.rect().center())

    def step(self, name):
        tabs = self.shell.bar.tabs
        self.qtbot.mouseClick(tabs, LEFT, pos=tabs.tabRect(STEPS.index(name)).center())

    def type(self, name, text):
        self.qtbot.mouseClick(field := self.find(QLineEdit, name), LEFT)
        self.qtbot.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        self.qtbot.keyClicks(field, str(text))
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def choose(self, name, words):
        """From a list that drops down."""
        self.qtbot.mouseClick(choice := self.find(QComboBox, name), LEFT)
        offered = [choice.itemText(n) for n in range(choice.count())]
        place = next(n for n, text in enumerate(offered) if words in text)
        self.qtbot.keyClick(choice.view(), Qt.Key.Key_Home)
        for _ in range(place):
            self.qtbot.keyClick(choice.view(), Qt.Key.Key_Down)
        self.qtbot.keyClick(choice.view(), Qt.Key.Key_Return)

    def pick(self, name, words, modifier=Qt.KeyboardModifier.NoModifier):
        """From a list that is always open."""
        entries = self.find(QListWidget, name)
        self.until(lambda: entries.findItems(words, Qt.MatchFlag.MatchStartsWith))
        entries.scrollToItem(item := entries.findItems(words, Qt.MatchFlag.MatchStartsWith)[0])
        self.qtbot.mouseClick(entries.viewport(), LEFT, modifier, entries.visualItemRect(item).center())

    def fill(self, table, row, column, text):
        """A cell, by typing over it."""
        view = self.find(QTableView, table)
        self.qtbot.mouseClick(view.viewport(), LEFT, pos=view.visualRect(view.model().index(row, column)).center())
        self.qtbot.keyClicks(view.editor, text)
        self.qtbot.keyClick(view.editor, Qt.Key.Key_Return)

    @property
    def screen(self):
        shown = [*self.shell.findChildren(QLabel), *self.shell.findChildren(QAbstractButton)]
        return " ".join(" ".join(each.text() for each in shown if each.isVisible()).split())

    def sees(self, words):
        try:
            self.until(lambda: words in self.screen)
        except self.qtbot.TimeoutError:
            raise AssertionError(f"{words!r} is not in: {self.screen}") from None
