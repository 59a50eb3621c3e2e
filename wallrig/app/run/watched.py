"""The run that the application is watching. It is a process of its own, and needs nothing from here."""

from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from wallrig.app.commands import Command
from wallrig.app.recordings import Entry, entry_of, is_running
from wallrig.monitor.sources import Live
from wallrig.monitor.window import Window

LOOK_MS = 200


class Watched(QObject):
    """`command` is the run, if it was started from here."""

    looked = Signal()
    changed = Signal()  # it has ended, or has been resumed

    def __init__(self, owner: QObject, path: Path, command: Command | None) -> None:
        super().__init__(owner)
        self.path, self._command = path, command
        self.entry: Entry = entry_of(path)
        self.live = Live(path, in_app=True)
        self.window = Window(self.live)
        self.alive = self._is_alive()
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self.window.close()
        self.window.deleteLater()
        self.live.close()
        self.deleteLater()

    def _is_alive(self) -> bool:
        if self._command and self._command.going:
            return True
        return bool(self.live.link.status and not self._command) or is_running(self.path)

    def _look(self) -> None:
        if self.alive != (alive := self._is_alive()):
            self.alive, self.entry = alive, entry_of(self.path)
            self.changed.emit()
        self.looked.emit()
