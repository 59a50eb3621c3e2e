import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from wallrig.monitor.window import Window


class Seat:
    """The technician's hands and eyes."""

    def __init__(self, qtbot, source):
        self.qtbot, self.window = qtbot, Window(source)
        qtbot.addWidget(self.window)
        self.window.show()
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def sees(self, title):
        self.until(lambda: title in self.window.banner.title.text().replace("\n", " "))

    def reads(self, caption):
        self.window.refresh()
        return dict(self.window.readouts.shown).get(caption)

    def press(self, name):
        button = self.window.findChild(QPushButton, name)
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def click_row(self, grid, text, column=0):
        def rows():
            return [n for n, row in enumerate(grid.rows) if row[column].text.removeprefix("■ ") == text]

        self.until(rows)
        grid.scrollToItem(item := grid.item(rows()[0], column))
        self.qtbot.mouseClick(grid.viewport(), Qt.MouseButton.LeftButton, pos=grid.visualItemRect(item).center())

    def plots(self, name):
        """The plot of this channel against time, once it is drawn."""
        self.press("channels")
        page = self.window.pages.channels
        self.click_row(page.grid, name)
        plot = page.plots[page.names.index(name)]
        self.until(lambda: len(plot.curves[0].getData()[0]))
        return plot

    def menu(self, name):
        menu = self.window.findChild(QPushButton, name).menu()
        menu.popup(self.window.pos())
        return menu

    def choose(self, name, text):
        menu = self.menu(name)
        (action,) = (action for action in menu.actions() if action.text() == text)
        self.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())


@pytest.fixture
def sit(qtbot, awake, monkeypatch):
    for module in "feeds", "link", "question", "sources", "window":
        monkeypatch.setattr(f"wallrig.monitor.{module}.monotonic", awake)
    for timeout in "run.ORDER_TIMEOUT", "channel.TIMEOUT":  # a scripted run stands still while its window is worked
        monkeypatch.setattr(f"wallrig.session.{timeout}", 60)
    seats = []

    def at(source):
        seats.append(Seat(qtbot, source))
        return seats[-1]

    yield at
    for seat in seats:
        seat.window.source.close()
