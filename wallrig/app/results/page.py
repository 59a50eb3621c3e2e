"""Step 4: a list of records, and the results of the one that is chosen."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedLayout, QWidget

from daq.header import recording_path
from wallrig.app.background import Background
from wallrig.app.dialogs import choose
from wallrig.app.recordings import RUNNING, Entry, entry_of, recordings_of
from wallrig.app.results.choices import ChoiceForm
from wallrig.app.results.reading import Choices, Opened, read
from wallrig.app.results.summary import Summary
from wallrig.app.results.writing import Writing
from wallrig.app.widgets import MARGIN, Page, action, column, label, listing, row, say
from wallrig.app.wording import on_screen
from wallrig.app.workspace import Workspace
from wallrig.monitor.sources import Replay
from wallrig.monitor.window import Window

_PATH = Qt.ItemDataRole.UserRole
_NONE_YET = "There is no recording yet. Rehearse or run the test, or open any laboratory's record."
_LAYOUT = ("sheet", "encoding")  # the choices that change what the columns are


class ResultsPage(Page):
    changed = Signal()  # a replay has been opened or closed

    def __init__(self, workspace: Workspace, folder: Path) -> None:
        super().__init__(workspace)
        self._home = folder
        self.replay: Window | None = None
        self.opened = Opened()
        self._entries: dict[Path, Entry] = {}
        self._others: list[Path] = []
        self._choices: dict[Path, Choices] = {}
        self._wanted: Path | None = None  # to be selected once it is listed
        self._shown: object = None
        self._listing, self._reading = Background(self), Background(self)
        self.records = listing("records")
        self.records.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.records.itemSelectionChanged.connect(self._select)
        self.title, self.problem = label(), label(name="results-problem")
        self.form, self.summary = ChoiceForm(), Summary()
        self.form.changed.connect(self._choose)
        self._replay = action("Replay", "replay", self._open_replay)
        self.writing = Writing(self._replay)
        self.writing.wrote.connect(lambda path: self.add(path) if path.suffix == ".h5" else None)
        hint = label("To compare walls in one report, hold Ctrl and click each.", "quiet")
        another = action("Open another file…", "open-record", self.browse)
        left = column(label("Records", "heading"), self.records, hint, another)
        right = column(self.title, self.writing, self.form, self.problem, self.summary)
        right.setStretchFactor(self.summary, 1)
        self._overview = QWidget()
        self._overview.setLayout(both := row(left, right))
        both.setContentsMargins(MARGIN, MARGIN, MARGIN, MARGIN)
        both.setSpacing(MARGIN)
        both.setStretch(0, 2)
        both.setStretch(1, 8)
        self._views = QStackedLayout(self)
        self._views.addWidget(self._overview)
        workspace.opened.connect(self._list)
        workspace.claimed.connect(self._allow_replay)
        self._select()

    @property
    def selected(self) -> list[Path]:
        return [Path(item.data(_PATH)) for item in self.records.selectedItems()]

    def browse(self) -> None:
        folder = next(iter(self.selected), self.workspace.test or self._home / "any").parent
        choose(self, "A recording, or any laboratory's record", folder, "All files (*)", self.add)

    def add(self, path: Path) -> None:
        """And show it."""
        self._wanted = path = recording_path(path).absolute()
        self._others = [path, *(other for other in self._others if other != path)]
        self.close_replay()
        self._list()

    def close_replay(self) -> None:
        if window := self.replay:
            self.replay = None
            self._views.removeWidget(window)
            window.close()
            window.source.close()
            window.deleteLater()
            self.changed.emit()

    def shut(self) -> None:
        self._listing.forget()
        self._reading.forget()
        self.close_replay()
        self.summary.clear()

    def showEvent(self, _: QShowEvent) -> None:
        self._list()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.close_replay()

    def _list(self) -> None:
        test, others = self.workspace.test, list(self._others)
        if self.isVisible():
            self._listing.start(
                lambda: [*(recordings_of(test) if test else ()), *map(entry_of, others)], self._fill, self._refuse
            )

    def _fill(self, entries: Sequence[Entry]) -> None:
        wanted, self._wanted = [self._wanted] if self._wanted else self.selected, None
        self._entries = {entry.path: entry for entry in entries}
        wanted = [path for path in wanted if path in self._entries] or [*self._entries][:1]
        self.records.blockSignals(True)
        self.records.clear()
        for path, entry in self._entries.items():
            self.records.addItem(item := QListWidgetItem(f"{path.name}\n{entry.words}"))
            item.setData(_PATH, str(path))
            if path in wanted:
                item.setSelected(True)
                self.records.scrollToItem(item)
        self.records.blockSignals(False)
        self._select()

    def _select(self) -> None:
        paths = self.selected
        state = [(self._entries[path], path.exists() and path.stat().st_mtime_ns) for path in paths]
        if state == self._shown:
            return
        self._shown, self.opened = state, Opened()
        self._reading.forget()
        self._blank()
        self.form.hide()
        entries = [self._entries[path] for path in paths]
        if running := [entry for entry in entries if entry.outcome == RUNNING]:
            say(self.title, f"{running[0].path.name} is still being recorded. Watch it on the Run page.", "heading")
        elif len(paths) > 1:
            say(self.title, ", ".join(path.name for path in paths)[:300], "heading")
            self.writing.offer({path: self._choices.get(path, {}) for path in paths})
        elif paths:
            self._read(paths[0], None)
        else:
            say(self.title, "Choose a record." if self._entries else _NONE_YET, "heading")

    def _blank(self) -> None:
        self.summary.clear()
        self.writing.offer({})
        self._replay.setEnabled(False)
        say(self.problem, "")

    def _choose(self, which: str) -> None:
        if len(paths := self.selected) == 1:
            afresh, choices = which in _LAYOUT, self.form.choices
            gone = ("force", "displacement", "force_sum", "displacement_sum") if afresh else ()
            self._choices[paths[0]] = {name: value for name, value in choices.items() if name not in gone}
            self._blank()
            self._read(paths[0], None if afresh else self.opened)

    def _read(self, path: Path, known: Opened | None) -> None:
        choices = self._choices.get(path, {})
        say(self.title, f"Reading {path.name}…", "heading")
        self._reading.start(partial(read, path, choices, known), partial(self._show, path, choices), self._refuse)

    def _show(self, path: Path, choices: Choices, opened: Opened) -> None:
        self.opened, record, entry = opened, opened.record, self._entries.get(path, Entry(path))
        name = f"{record.name[:80]}, in {path.name}" if record and record.name != path.stem else path.name
        if record and record.attrs.get("simulated"):
            say(self.title, f"SIMULATED: {name}", "simulator")
        else:
            say(self.title, name, "heading")
        say(self.problem, on_screen(opened.problem), "error" if record or not opened.columns else "warning")
        self.form.show_choices(choices, opened, foreign := not entry.outcome)
        self.form.setVisible(bool(opened.columns or opened.sheets or choices))
        self.summary.show_record(opened, choices.get("units"))
        self.writing.offer({path: choices} if record else {}, foreign)
        self.writing.report.setEnabled(self.writing.report.isEnabled() and opened.table is not None)
        self._allow_replay()

    def _allow_replay(self) -> None:
        """A replay looks like the test's own window, and its space bar would not hold the rig."""
        record, moving = self.opened.record, bool(self.workspace.holder)
        self._replay.setEnabled(bool(record and record.samples) and not moving)
        self._replay.setToolTip("Not while a test is running on the rig: it could be taken for that test." * moving)
        if moving:
            self.close_replay()

    def _refuse(self, why: str) -> None:
        say(self.title, "")
        say(self.problem, on_screen(why), "error")

    def _open_replay(self) -> None:
        if record := self.opened.record:
            self.replay = Window(Replay(record, self.form.choices.get("units")))
            self._views.addWidget(self.replay)
            self._views.setCurrentWidget(self.replay)
            self.replay.setFocus()
            self.changed.emit()
