"""The application's window: the pages in the order of the work, and the ways between them."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from wallrig.app import look
from wallrig.app.background import Background
from wallrig.app.bar import RESULTS, RIG, RUN, STEPS, TEST, Bar
from wallrig.app.checklist import Checklist
from wallrig.app.editor.page import EditorPage
from wallrig.app.recent import Recent
from wallrig.app.recordings import RUNNING, Entry, entry_of, recordings_of, running_on_rig, to_take_up
from wallrig.app.results.page import ResultsPage
from wallrig.app.rig.page import RigPage
from wallrig.app.run.offers import Offers
from wallrig.app.run.page import RunPage
from wallrig.app.start_page import StartPage
from wallrig.app.widgets import Page, action, card, column, label, row
from wallrig.app.workspace import THE_TEST, Workspace
from wallrig.monitor import style
from wallrig.monitor.file_chooser import ROOM, FileChooser

LOOK_MS = 3000
_ON_CLOSING = {
    THE_TEST: "The test is still running on the rig. Closing this window does NOT stop it: it goes on with nobody "
    "watching, until you open wallrig again and rejoin it.",
    "the jog": "The jog has the rig. Closing this window ends it, and opens the interlock.",
    "identify": "Identify has the rig. If you close this window, it unloads the wall with nobody watching.",
}


class Shell(QWidget):
    """New tests go in `folder`, unless the user chooses another."""

    def __init__(self, recent: Recent, folder: Path) -> None:
        super().__init__()
        self._recent, self._scale, self._choosing, self._may_close = recent, 0.0, True, False
        self._folder = folder
        self._followed: object = None
        workspace = self.workspace = Workspace()
        self.bar, self.checklist = Bar(), Checklist(workspace)
        self.start, self.editor = StartPage(workspace, recent, folder), EditorPage(workspace)
        self.rig, self.run = RigPage(workspace, self.checklist), RunPage(workspace, self.checklist)
        self.results = ResultsPage(workspace, folder)
        self._pages: tuple[Page, ...] = (self.start, self.editor, self.rig, self.run, self.results)
        self._stack = QStackedWidget()
        self.setObjectName("window")
        self._stack.setObjectName(ROOM)
        for page in self._pages:
            self._stack.addWidget(page)
        self._other = self.bar.add("New or other test…", "other-test", self._choose_test)
        self._resume = self.bar.add("Resume the test…", "resume-test", self._resume_watched)
        self._to_results = self.bar.add("See its results", "see-results", self._show_results)
        self._leave = self.bar.add("Close this run", "leave-run", self.run.leave)
        self._back = self.bar.add("Back to the results", "leave-replay", self.results.close_replay)
        self.notice = label(role="warning", name="notice")
        self._close = action("Close all the same", "close-anyway", self._close_anyway)
        self._notice = card("", line := row(self.notice, self._close, action("Go on working", "stay", self._dismiss)))
        line.setStretch(0, 1)
        self._notice.hide()
        self._offers, self._background = Offers(recent.give_up), Background(self)
        self.setLayout(whole := column(self.bar, self._notice, self._offers, self._stack))
        whole.setSpacing(0)
        whole.setSizeConstraint(whole.SizeConstraint.SetNoConstraint)
        self._connect()
        self.setMinimumSize(1000, 600)
        self.resize(*style.DESIGN_SIZE)
        self._dress()
        self._arrange()
        self._lookout, self._looking = Background(self), QTimer(self, interval=LOOK_MS)
        self._looking.timeout.connect(self._look_for_a_test)
        self._looking.start()
        self._look_for_a_test()

    def _connect(self) -> None:
        self.bar.tabs.currentChanged.connect(self._arrange)
        self._stack.currentChanged.connect(self._turned)
        self.bar.tabs.tabBarClicked.connect(self._clicked)
        self.bar.strip.state.clicked.connect(lambda: self.go_to(RUN))
        self.workspace.opened.connect(self._opened)
        self.workspace.changed.connect(self._arrange)
        self.workspace.claimed.connect(self._arrange)
        for offers in (self.start.offers, self._offers):
            offers.chosen.connect(self.take_up)
        self.start.record_wanted.connect(self._browse_records)
        self.run.changed.connect(self._arrange)
        self.run.checklist_wanted.connect(self._show_checklist)
        self.results.changed.connect(self._arrange)

    def go_to(self, step: int) -> None:
        self.bar.tabs.setTabEnabled(step, True)
        self.bar.tabs.setCurrentIndex(step)
        self._arrange()

    def open(self, path: Path) -> None:
        """A test, the recording of one that is running, or any other record."""
        if path.is_dir() or path.suffix.lower() == ".toml":
            self.workspace.open(path)
        elif (entry := entry_of(path.absolute())).outcome == RUNNING:
            self.take_up(entry)
        else:
            self.results.add(path)
            self.go_to(RESULTS)

    def take_up(self, entry: Entry) -> None:
        if (test := Path(entry.test_file)).is_file() and test != self.workspace.test:
            self.workspace.open(test)
        self.run.take_up(entry)
        self.go_to(RUN)

    def tell(self, text: str) -> None:
        self.notice.setText(text)
        self._close.setVisible(text in _ON_CLOSING.values())
        self._notice.show()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._dress()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Whoever closes the window may think that this stops the rig. A second try goes through."""
        if event.spontaneous() and self.workspace.holder and not self._may_close:
            self._may_close = True
            self.tell(_ON_CLOSING[self.workspace.holder])
            event.ignore()
            return
        if self._pages:
            pages, self._pages = self._pages, ()
            for page in pages:
                page.shut()
            self.workspace.close()
            self._looking.stop()
            self._lookout.forget()
            self._background.forget()

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()

    def _dismiss(self) -> None:
        self._may_close = False
        self._notice.hide()

    def _turned(self) -> None:
        self._offers.offer(())
        for chooser in self._stack.findChildren(FileChooser):
            chooser.close()

    def _dress(self) -> None:
        if (scale := look.scale_for(self.width(), self.height())) != self._scale:
            self._scale = scale
            look.dress(self, scale)

    def _opened(self) -> None:
        test = self.workspace.test
        assert test
        self._recent.add_test(test)
        self._choosing = False
        self.go_to(TEST)
        self._background.start(lambda: recordings_of(test), self._offer, lambda _: None)

    def _look_for_a_test(self) -> None:
        """One that is running on the rig is watched unasked, so that no page is without its state, HOLD and TRIP."""

        def free() -> bool:
            return not (self.workspace.holder or self.run.starting)

        def found(entry: Entry | None) -> None:
            if entry and free():
                self.run.take_up(entry)

        if free() and not self._lookout.busy:
            tests, runs = [*self._recent.tests, self._folder / "any" / "test.toml"], self._recent.runs
            self._lookout.start(lambda: running_on_rig(tests, runs), found, lambda _: None)

    def _offer(self, entries: list[Entry]) -> None:
        """Above the test that has just been opened, until the user turns to another page."""
        watched = self.run.watched.path if self.run.watched else None
        if self._stack.currentWidget() is self.editor:
            self._offers.offer([each for each in to_take_up(entries, self._recent.given_up) if each.path != watched])

    def _clicked(self, step: int) -> None:
        if step == TEST and self.workspace.test:
            self._choosing = False
            self._arrange()

    def _choose_test(self) -> None:
        self._choosing = True
        self.go_to(TEST)

    def _browse_records(self) -> None:
        self.go_to(RESULTS)
        self.results.browse()

    def _show_checklist(self) -> None:
        self.go_to(RIG)
        self.rig.tabs.setCurrentWidget(self.checklist)

    def _resume_watched(self) -> None:
        if watched := self.run.watched:
            self.run.take_up(watched.entry)

    def _show_results(self) -> None:
        if watched := self.run.watched:
            self.results.add(watched.path)
            self.run.leave()
            self.go_to(RESULTS)

    def _arrange(self) -> None:
        """While a jog or identify has the rig, its TRIP must stay in view."""
        workspace, tabs, watched = self.workspace, self.bar.tabs, self.run.watched
        if not self._pages:
            return
        step, tied = tabs.currentIndex(), workspace.holder not in ("", THE_TEST)
        has_test = workspace.test is not None
        wanted = {TEST: True, RIG: has_test, RUN: has_test or watched is not None, RESULTS: True}
        for each in range(len(STEPS)):
            tabs.setTabEnabled(each, each == step or (wanted[each] and not tied))
            why = f"End {workspace.holder} first." if tied else "Create or open a test first."
            tabs.setTabToolTip(each, "" if tabs.isTabEnabled(each) else why)
        self._choosing = (self._choosing and step == TEST) or not has_test
        self._stack.setCurrentWidget(self.start if step == TEST and self._choosing else self._pages[step + 1])
        over = watched.entry if watched and step == RUN and not watched.alive else None
        self._other.setVisible(step == TEST and not self._choosing)
        self._resume.setVisible(bool(over and over.unfinished))
        self._to_results.setVisible(bool(over))
        self._leave.setVisible(bool(over))
        self._back.setVisible(step == RESULTS and self.results.replay is not None)
        if watched is not self._followed and watched:
            watched.looked.connect(self._draw_strip)
            self._recent.add_run(watched.path)
        self._followed = watched
        if self._may_close and not workspace.holder:
            self._dismiss()
        self._draw_strip()
        self._name()

    def _draw_strip(self) -> None:
        """Beside the TRIP of a jog or of identify, a rehearsal's would be taken for the rig's."""
        wanted = self.bar.tabs.currentIndex() != RUN and self.workspace.holder in ("", THE_TEST)
        self.bar.strip.draw(self.run.watched if wanted else None)

    def _name(self) -> None:
        test, setup, watched = self.workspace.test, self.workspace.found.setup, self.run.watched
        name = " — ".join(
            filter(None, (setup.test.specimen.name[:60] if setup else "", str(test.parent) if test else ""))
        )
        if watched and self.bar.tabs.currentIndex() == RUN:
            name = f"{watched.entry.kind}: {watched.path}"
        self.bar.name.setText(name)
        self.setWindowTitle(" — ".join(filter(None, (name, "wallrig"))))
