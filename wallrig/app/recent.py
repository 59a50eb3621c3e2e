"""What the application remembers between one day and the next: only where things are."""

from pathlib import Path

from PySide6.QtCore import QSettings

MOST = 20


class Recent:
    def __init__(self, file: Path | None = None) -> None:
        form = QSettings.Format.IniFormat
        self._settings = (
            QSettings(str(file), form) if file else QSettings(form, QSettings.Scope.UserScope, "wallrig", "app")
        )

    @property
    def tests(self) -> list[Path]:
        return self._paths("tests")

    @property
    def runs(self) -> list[Path]:
        """The recordings of those that were started or watched here."""
        return self._paths("runs")

    @property
    def given_up(self) -> list[Path]:
        """The recordings of interrupted tests that the user does not want to be offered."""
        return self._paths("given_up")

    def give_up(self, recording: Path) -> None:
        self._store("given_up", [recording.absolute(), *self.given_up], 10 * MOST)

    def add_test(self, test: Path) -> None:
        self._store("tests", [test.absolute(), *self.tests], MOST)

    def add_run(self, recording: Path) -> None:
        self._store("runs", [recording.absolute(), *self.runs], MOST)
        self._store("given_up", [each for each in self.given_up if each != recording.absolute()], 10 * MOST)

    def _paths(self, key: str) -> list[Path]:
        self._settings.sync()
        stored = self._settings.value(key) or []
        return [Path(each) for each in (stored if isinstance(stored, list) else [stored]) if isinstance(each, str)]

    def _store(self, key: str, paths: list[Path], most: int) -> None:
        """It is on the disk at once, since the application may be killed."""
        self._settings.setValue(key, [str(each) for each in dict.fromkeys(paths)][:most])
        self._settings.sync()
