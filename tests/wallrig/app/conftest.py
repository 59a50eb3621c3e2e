import pytest
from PySide6.QtCore import QObject, QUrl, Slot
from PySide6.QtGui import QDesktopServices

from tests.wallrig.app.user import User
from wallrig.app.children import start_child


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.opened = []

    @Slot(QUrl)
    def open(self, url):
        self.opened.append(url.toLocalFile())


@pytest.fixture
def browser(qapp):
    QDesktopServices.setUrlHandler("file", made := Browser(), "open")
    yield made.opened
    QDesktopServices.unsetUrlHandler("file")


@pytest.fixture
def children(monkeypatch):
    """Every command that the application starts. None outlives the test."""
    started = []

    def start(*words, **streams):
        started.append(start_child(*words, **streams))
        return started[-1]

    monkeypatch.setattr("wallrig.app.commands.start_child", start)
    yield started
    for child in started:
        child.kill()
        child.wait()


@pytest.fixture
def open_app(qtbot, tmp_path, awake, browser, children, monkeypatch):
    """Each call opens the application afresh, in the folder `lab`, with the same memory."""
    for module in "feeds", "link", "question", "sources":
        monkeypatch.setattr(f"wallrig.monitor.{module}.monotonic", awake)
    for patience in "sources.STALE", "link.PATIENCE":  # the run's process may freeze alone
        monkeypatch.setattr(f"wallrig.monitor.{patience}", 60)
    (tmp_path / "lab").mkdir()
    users = []

    def opened():
        users.append(User(qtbot, tmp_path / "lab", tmp_path / "memory.ini"))
        return users[-1]

    yield opened
    for user in users:
        user.shell.close()
        user.shell.deleteLater()
