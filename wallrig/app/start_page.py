"""Where the application opens: a new test, a recent one, or one that is running or was interrupted."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QListWidgetItem

from wallrig.app.background import Background
from wallrig.app.dialogs import choose
from wallrig.app.new_test import new_test, specimen_name
from wallrig.app.recent import Recent
from wallrig.app.recordings import Entry, entry_of, free_path, newest_first, recordings_of, to_take_up
from wallrig.app.run.offers import Offers
from wallrig.app.widgets import MARGIN, Page, action, card, column, label, listing, row, say
from wallrig.app.workspace import Workspace
from wallrig.errors import InputError
from wallrig.examples import EXAMPLES

_KEY = Qt.ItemDataRole.UserRole
_TESTS = "Test files (*.toml)"


class StartPage(Page):
    """New tests go in `folder`, unless the user chooses another."""

    record_wanted = Signal()

    def __init__(self, workspace: Workspace, recent: Recent, folder: Path) -> None:
        super().__init__(workspace)
        self._recent, self._home, self._background = recent, folder, Background(self)
        self.offers, self.problem = Offers(recent.give_up), label(name="start-problem")
        self.sources, self.tests = listing("sources"), listing("recent")
        for name, words in EXAMPLES.items():
            _add(self.sources, f"{name}: {words}", name)
        self.sources.setCurrentRow(0)
        self.name, self.folder = QLineEdit(maxLength=100), QLineEdit(str(folder))
        self.name.setObjectName("new-name")
        self.folder.setObjectName("new-folder")
        self.name.returnPressed.connect(self._create)
        self.tests.itemActivated.connect(self._open_recent)
        self.tests.currentRowChanged.connect(self._allow)
        self.folder.textChanged.connect(self._suggest_name)
        self._for_recent = [
            action("Open", "open-recent", self._open_recent, "main"),
            action("Copy for a new test", "copy-recent", lambda: self._copy(Path(self.tests.currentItem().data(_KEY)))),
        ]
        self._none = label("None yet.", "quiet")
        self._lay_out()
        say(self.problem, "")
        self._allow()

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("Name", self.name)
        elsewhere = action("Choose…", "choose-folder", lambda: self._browse("Where to keep it", None, self._move))
        form.addRow("In the folder", row(self.folder, elsewhere))
        earlier = action("Copy an earlier test…", "copy-test", lambda: self._browse("Earlier test", _TESTS, self._copy))
        create = action("Create the test", "create", self._create, "main")
        about = label("Start from the example that is most like your rig, or from an earlier test.", "quiet")
        new = card("New test", about, self.sources, form, self.problem, row(earlier, None, create))
        others = row(
            action("Open a test…", "open-test", lambda: self._browse("Test file", _TESTS, self.workspace.open)),
            action("Open a record or another lab's file…", "open-any-record", self.record_wanted.emit),
            None,
        )
        old = card("Recent tests", self._none, self.tests, row(*self._for_recent, None), others)
        self.setLayout(whole := column(self.offers, both := row(new, old)))
        whole.setContentsMargins(MARGIN, MARGIN, MARGIN, MARGIN)
        whole.setStretch(1, 1)
        both.setSpacing(MARGIN)
        for place in range(2):
            both.setStretch(place, 1)

    def shut(self) -> None:
        self._background.forget()

    def showEvent(self, _: QShowEvent) -> None:
        tests, runs, home = self._recent.tests, self._recent.runs, self._home
        self._suggest_name()
        self._background.start(lambda: _found(tests, runs, home), self._show, self._refuse)

    def _show(self, found: tuple[dict[Path, str], Sequence[Entry]]) -> None:
        tests, entries = found
        self.tests.clear()
        for test, name in tests.items():
            _add(self.tests, f"{name[:100]}\n{test}", str(test))
        self.tests.setCurrentRow(0)
        self._none.setVisible(not tests)
        self.offers.offer(to_take_up(entries, self._recent.given_up))

    def _allow(self) -> None:
        for button in self._for_recent:
            button.setEnabled(self.tests.currentRow() >= 0)

    def _browse(self, title: str, kinds: str | None, chosen: Callable[[Path], object]) -> None:
        choose(self, title, Path(self.folder.text()), kinds, chosen)

    def _move(self, folder: Path) -> None:
        self.folder.setText(str(folder))

    def _suggest_name(self) -> None:
        self.name.setPlaceholderText(free_path(Path(self.folder.text()), "wall", "", numbered=True).name)

    def _open_recent(self) -> None:
        self.workspace.open(Path(self.tests.currentItem().data(_KEY)))

    def _copy(self, test: Path) -> None:
        if self.sources.item(0).data(_KEY) not in EXAMPLES:
            self.sources.takeItem(0)
        self.sources.insertItem(0, item := QListWidgetItem(f"A copy of {test}"))
        item.setData(_KEY, str(test))
        self.sources.setCurrentRow(0)
        self.name.setFocus()

    def _create(self) -> None:
        source, typed = self.sources.currentItem().data(_KEY), self.name.text().strip()
        folder = Path(self.folder.text().strip()).expanduser()
        try:
            test = new_test(
                source if source in EXAMPLES else Path(source), folder, typed or self.name.placeholderText()
            )
        except InputError as error:
            self._refuse(str(error))
            return
        self._refuse("")
        self.name.clear()
        self.workspace.open(test)

    def _refuse(self, why: str) -> None:
        say(self.problem, why, "error")


def _found(recent: Iterable[Path], runs: Iterable[Path], home: Path) -> tuple[dict[Path, str], list[Entry]]:
    """The tests with their specimens' names, and the recordings of them all."""
    candidates = [*recent, home / "test.toml"]
    with suppress(OSError):
        candidates += sorted(home.glob("*/test.toml"))[:50]
    tests = {test: specimen_name(test) for test in candidates if os.path.isfile(test)}  # noqa: PTH113
    entries = newest_first([*map(entry_of, runs), *(entry for test in tests for entry in recordings_of(test))])
    return tests, entries


def _add(to: QListWidget, words: str, key: str) -> None:
    to.addItem(item := QListWidgetItem(words))
    item.setData(_KEY, key)
