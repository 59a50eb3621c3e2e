"""Step 3. It starts `wallrig run` or `wallrig resume`, and then shows the run's own window."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from daq.header import journal_path
from wallrig.app.background import Background
from wallrig.app.checklist import Checklist
from wallrig.app.commands import Command
from wallrig.app.recordings import RUNNING, Entry, free_path, recordings_of
from wallrig.app.run.offers import Offers
from wallrig.app.run.rehearsal_card import RehearsalCard
from wallrig.app.run.resume_view import ResumeView
from wallrig.app.run.rig_card import RigCard
from wallrig.app.run.watched import Watched
from wallrig.app.widgets import MARGIN, Page, Role, column, label, row, say, scrolling
from wallrig.app.wording import on_screen
from wallrig.app.workspace import THE_TEST, Workspace
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.amounts import count
from wallrig.units.durations import clock_time

BAD_INPUT = 2
_APART = "The test is a program of its own. If this application is closed or killed, it goes on, and can be rejoined."


class RunPage(Page):
    changed = Signal()  # what is watched, or whether it is alive
    checklist_wanted = Signal()

    def __init__(self, workspace: Workspace, checklist: Checklist) -> None:
        super().__init__(workspace)
        self.watched: Watched | None = None
        self.starting = False
        self._checklist, self._background = checklist, Background(self)
        self._offered: Setup | None = None
        self._running: list[Entry] = []
        self.summary, self.findings, self.problem = label(role="heading"), label(), label(name="run-problem")
        self.offers, self.waiting = Offers(), label()
        self.rehearsal, self.rig = RehearsalCard(self._rehearse), RigCard(checklist, self._start_on_rig)
        self.resuming = ResumeView(checklist, self._resume, self.leave)
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        cards = row(self.rehearsal, self.rig)
        cards.setSpacing(40)
        for place in range(2):
            cards.setStretch(place, 1)
        say(self.problem, "")
        parts = self.summary, self.findings, self.offers, self.problem, cards, label(_APART, "quiet"), None
        self._choice: QWidget = scrolling(inside := column(*parts))
        inside.setSpacing(MARGIN)
        self._views = QStackedLayout(self)
        for view in (self._choice, self.resuming, self.waiting):
            self._views.addWidget(view)
        for padded in (inside, self.resuming):
            padded.setContentsMargins(MARGIN, MARGIN, MARGIN, MARGIN)
        self.offers.chosen.connect(self.take_up)
        for ahead in (self.rig.ahead, self.resuming.ahead):
            ahead.checklist_wanted.connect(self.checklist_wanted)
        workspace.changed.connect(self._refresh)
        workspace.claimed.connect(self._refresh)
        workspace.opened.connect(self._another_test)

    @property
    def alive(self) -> bool:
        return bool(self.watched and self.watched.alive)

    def take_up(self, entry: Entry) -> None:
        """Rejoin a running test, or make ready to resume any other. Nothing takes the place of one on the rig."""
        if entry.outcome == RUNNING and (entry.on_rig or self.workspace.holder != THE_TEST):
            self._watch(entry.path, None)
        elif not (self.alive or self.starting):
            self.leave()
            self.resuming.open(entry, self.rehearsal.speed)
            self._views.setCurrentWidget(self.resuming)

    def leave(self) -> None:
        """Back to the choice. A run that is alive goes on."""
        if watched := self.watched:
            self.watched = None
            self._views.removeWidget(watched.window)
            watched.close()
        self._views.setCurrentWidget(self._choice)
        self._watching_changed()

    def shut(self) -> None:
        self._background.forget()
        if self.watched:
            self.watched.close()

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()
        if self.watched:
            self.watched.window.setFocus()

    def _another_test(self) -> None:
        say(self.problem, "")
        self.offers.offer(())
        if not (self.alive or self.starting):
            self.leave()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        workspace, setup = self.workspace, self.workspace.setup
        if self._views.currentWidget() is self.resuming and not workspace.checking:
            self.resuming.look_again()
        if self._views.currentWidget() is not self._choice:
            return
        self._describe()
        if setup and setup is not self._offered:
            self._offered = setup
            self.rehearsal.offer(setup)
        if setup:
            self.rig.offer(setup)
        self._allow()
        if test := workspace.test:
            self._background.start(lambda: recordings_of(test), self._offer, lambda _: None)

    def _offer(self, entries: Sequence[Entry]) -> None:
        """Of the rehearsals, only the latest is worth resuming."""
        self._running = [entry for entry in entries if entry.outcome == RUNNING]
        wanted = [*(entry for entry in entries if entry.on_rig), *[entry for entry in entries if not entry.on_rig][:1]]
        open_ended = (entry for entry in wanted if entry.unfinished and (entry.on_rig or entry.interrupted))
        self.offers.offer([*self._running, *open_ended])
        self._allow()

    def _allow(self) -> None:
        ready = self.workspace.setup is not None
        self.rehearsal.start.setEnabled(ready)
        self.rig.allow(ready and not self.workspace.holder and not any(entry.on_rig for entry in self._running))

    def _describe(self) -> None:
        workspace = self.workspace
        found, units = workspace.found, workspace.units
        if workspace.checking:
            say(self.findings, "Checking the files…", "quiet")
        elif not (found.setup and found.ahead):
            say(self.summary, "This test cannot run yet. Mend it on the Test page.", "heading")
            say(self.findings, on_screen(str(found.refusal or "")), "error")
        else:
            plan, ahead, name = found.setup.plan, found.ahead, found.setup.test.specimen.name[:80]
            levels = count(len(ahead.levels), "level")
            course = f"{levels} to {units.length.amount(plan.reach, '.4g')}, in about {clock_time(ahead.duration_s)}"
            say(self.summary, f"{name}: {'logging only' if plan.logging else course}", "heading")
            warnings = "\n".join(f"⚠ {units.prose(warning)}" for warning in ahead.warnings)
            say(self.findings, on_screen(warnings), "warning")

    def _as_shown(self) -> Setup | None:
        """Nothing starts from files that have changed since the page described them."""
        self.workspace.notice_changes()
        return self.workspace.setup

    def _rehearse(self) -> None:
        if (setup := self._as_shown()) and setup.path:
            out = free_path(setup.path.parent, "rehearsal", ".h5", numbered=True)
            self._start(["run", setup.path, "--out", out, *self.rehearsal.flags(setup)], out, False, self._refused)

    def _start_on_rig(self) -> None:
        if (setup := self._as_shown()) and setup.path:
            try:
                out = self.rig.recording
            except InputError as error:
                self._refused(str(error))
            else:
                self._start(["run", setup.path, "--out", out], out, True, self._refused)

    def _resume(self) -> None:
        def refused(why: str) -> None:
            self.resuming.failed(why)
            self._views.setCurrentWidget(self.resuming)

        if entry := self.resuming.entry:
            flags = [word for override in self.resuming.overrides for word in ("--set", override)]
            pace = ["--speed", self.resuming.pace.chosen] if entry.connection == "direct" else []
            self._start(["resume", entry.path, *flags, *pace], entry.path, entry.on_rig, refused)

    def _refused(self, why: str) -> None:
        say(self.problem, f"The test did not start, and nothing has moved. {on_screen(why)}", "error")
        self._views.setCurrentWidget(self._choice)
        self._refresh()

    def _start(self, words: list[str | Path], out: Path, on_rig: bool, refused: Callable[[str], None]) -> None:
        if self.starting:
            return
        log, ticks = (out.with_name(out.name + suffix) for suffix in (".log", ".checklist"))
        try:
            if on_rig:
                _write(ticks, self._checklist.text())
                words += ["--checklist", ticks]
            command = Command(self, [*words, "--no-window"], log)
        except InputError as error:
            refused(str(error))
            return

        def started() -> None:
            self.starting = False
            with suppress(OSError):
                ticks.unlink(missing_ok=True)
            recorded = journal_path(out).exists() or (command.process.returncode in (0, 3) and out.exists())
            if recorded and command.process.returncode != BAD_INPUT:
                if on_rig:
                    self._checklist.clear()
                    self.rig.name.clear()
                self._watch(out, command)
                return
            self._watching_changed()
            refused(command.refusal())
            if not out.exists():
                with suppress(OSError):
                    log.unlink()

        self.starting = True
        role: Role = "rig" if on_rig else "simulator"
        say(self.problem, "")
        say(self.waiting, "Connecting to the REAL RIG…" if on_rig else "Starting the REHEARSAL…", role)
        self._views.setCurrentWidget(self.waiting)
        self.workspace.claim(THE_TEST if on_rig else self.workspace.holder)
        self.changed.emit()
        command.when(journal_path(out).exists, started)

    def _watch(self, path: Path, command: Command | None) -> None:
        if not (self.watched and self.watched.path == path and not command):
            if self.watched:
                self.leave()
            self.watched = Watched(self, path, command)
            self.watched.changed.connect(self._watching_changed)
            self._views.addWidget(self.watched.window)
        self._views.setCurrentWidget(self.watched.window)
        self.watched.window.setFocus()
        self._watching_changed()

    def _watching_changed(self) -> None:
        if self.watched and self.watched.alive and self.watched.entry.on_rig:
            self.workspace.claim(THE_TEST)
        elif self.workspace.holder == THE_TEST:
            self.workspace.claim("")
        self._refresh()
        self.changed.emit()


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"Cannot write in {path.parent}: {error.strerror}. Use a folder that you may write to."
        ) from None
