"""The test that is open. Its two files are the only truth: pages change the files, and all follow from there."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from wallrig.app.background import Background
from wallrig.errors import InputError
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.overrides import as_written
from wallrig.files.pair import beside, file_of
from wallrig.files.setup import Setup, load_setup
from wallrig.files.source import Source
from wallrig.session.requirements import Requirements, requirements
from wallrig.units.display import SI, Units, units_named

THE_TEST = "the test"  # the holder of the rig, while a run has it
WATCH_MS = 700  # between looks for a change that another program has made


@dataclass(frozen=True)
class Checked:
    """What `wallrig check` finds. With a `refusal`, there may yet be a `setup`, but it cannot be run."""

    setup: Setup | None = None
    ahead: Requirements | None = None
    refusal: InputError | None = None


def checked(test: Path) -> Checked:
    setup = None
    try:
        setup = load_setup(test)
        setup.check_rate()
        setup.check_thresholds()
        return Checked(setup, requirements(setup))
    except InputError as error:
        return Checked(setup, None, error)


def rig_file(test: Path) -> Path:
    """As far as a test file that may be faulty tells."""
    name = ExperimentFile.model_fields["rig"].default
    with suppress(InputError):
        data = Source.read(test).parse()
        name = given if isinstance(given := data.get(as_written("rig", data)), str) else name
    return beside(test, name)


class Workspace(QObject):
    opened = Signal()  # another test
    changed = Signal()  # the files have been checked afresh, or are about to be
    claimed = Signal()  # `holder` has changed

    def __init__(self) -> None:
        super().__init__()
        self.test: Path | None = None
        self.found = Checked()
        self.checking = False  # `found` is of the files as they were
        self.holder = ""  # what is commanding the rig, such as "the jog"
        self._files: list[Path] = []
        self._stamps: object = None
        self._background = Background(self)
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self.notice_changes)

    @property
    def setup(self) -> Setup | None:
        """Only if the files, as they are now, can be run."""
        return None if self.checking or self.found.refusal else self.found.setup

    @property
    def units(self) -> Units:
        return units_named(self.found.setup.test.units) if self.found.setup else SI

    def open(self, test: Path) -> None:
        self.test, self.found, self.checking = file_of(test).absolute(), Checked(), True
        self.opened.emit()
        self.reload()
        self._watch.start()

    def reload(self) -> None:
        """Call after writing either file."""
        if not (test := self.test):
            return
        self._files = [test, rig_file(test)]
        if (setup := self.found.setup) and setup.test.history and setup.test.history.file:
            self._files.append(beside(test, setup.test.history.file))
        self._stamps, self.checking = _stamps(self._files), True
        self._background.start(
            lambda: checked(test), self._take, lambda why: self._take(Checked(refusal=InputError(why)))
        )
        self.changed.emit()

    def notice_changes(self) -> None:
        if self.test and _stamps(self._files) != self._stamps:
            self.reload()

    def claim(self, holder: str) -> None:
        """With no name, the rig is free again."""
        if holder != self.holder:
            self.holder = holder
            self.claimed.emit()

    def close(self) -> None:
        self._watch.stop()
        self._background.forget()

    def _take(self, found: Checked) -> None:
        self.found, self.checking = found, False
        self.changed.emit()


def _stamps(files: Iterable[Path]) -> list[tuple[int, int] | None]:
    found: list[tuple[int, int] | None] = []
    for file in files:
        try:
            found.append(((stat := file.stat()).st_mtime_ns, stat.st_size))
        except (OSError, ValueError):
            found.append(None)
    return found
