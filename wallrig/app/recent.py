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

    def add_test(self, test: Path) -> None:
        self._add("tests", test)

    def add_run(self, recording: Path) -> None:
        self._add("runs", recording)

    def _paths(self, key: str) -> list[Path]:
        self._settings.sync()
        stored = self._settings.value(key) or []
        return [Path(each) for each in (stored if isinstance(stored, list) else [stored]) if isinstance(each, str)]

    def _add(self, key: str, path: Path) -> None:
        """It is on the disk at once, since the application may be killed."""
        paths = dict.fromkeys([path.absolute(), *self._paths(key)])
        self._settings.setValue(key, [str(each) for each in paths][:MOST])
        self._settings.sync()
