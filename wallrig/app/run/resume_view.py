"""Before a resume: how the test ended, what will happen, and the changes that it can take from the files."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from wallrig.app.background import Background
from wallrig.app.checklist import Checklist
from wallrig.app.recordings import Entry
from wallrig.app.run.going_ahead import GoingAhead
from wallrig.app.widgets import Choice, action, card, column, label, row, say, scrolling
from wallrig.app.wording import on_screen
from wallrig.monitor.headline import sentence
from wallrig.session.resume_preview import Change, Preview, preview

_PACES = {"max": "As fast as possible", "30": "30 times as fast as the real test", "1": "As slow as the real test"}
_HOW_TO_CHANGE = (
    "A resumed test keeps its own settings. To change a limit, a stop rule, a safety threshold or a device's address, "
    "edit it on the Test page. It then appears here, to be ticked."
)


class ResumeView(QWidget):
    def __init__(self, checklist: Checklist, resume: Callable[[], object], back: Callable[[], object]) -> None:
        super().__init__()
        self.entry: Entry | None = None
        self._checklist, self._background = checklist, Background(self)
        self._boxes: dict[Change, QCheckBox] = {}
        self._possible = False
        self.title, self.file, self.earlier, self.steps = label(), label(role="quiet"), label(), label()
        self.warnings, self.problem = label(), label(name="resume-problem")
        self._changes = column()
        self.ahead = GoingAhead(checklist, "Connect to the REAL RIG and resume", "resume-on-rig", resume)
        self.rehearse = action("Resume the rehearsal", "resume-rehearsal", resume, "simulator")
        self.pace = Choice("resume-pace", _PACES)
        cards = column(
            card("How it ended", self.earlier),
            card("When you press Start, wallrig will", self.steps),
            card("Changes", label(_HOW_TO_CHANGE, "quiet"), self._changes, self.warnings),
            None,
        )
        back_button = action("Back", "resume-back", back)
        foot = row(back_button, None, self.ahead, self.pace, self.rehearse)
        foot.setAlignment(back_button, Qt.AlignmentFlag.AlignBottom)
        foot.setStretch(2, 1)
        self.setLayout(whole := column(self.title, self.file, scrolling(cards), self.problem, foot))
        whole.setStretch(2, 1)

    @property
    def overrides(self) -> list[str]:
        return [change.override for change, box in self._boxes.items() if box.isChecked()]

    def open(self, entry: Entry, speed: str) -> None:
        """`speed` is offered for a rehearsal."""
        self.entry = entry
        self._offer(())
        for part in (self.earlier, self.steps):
            part.setText("Reading the recording…")
        self.ahead.anyway.setChecked(False)
        self.ahead.setVisible(entry.on_rig)
        self.rehearse.setVisible(not entry.on_rig)
        self.pace.setVisible(entry.connection == "direct")
        self.pace.offer(_PACES, speed)
        kind = "THE REAL RIG: resume" if entry.on_rig else "REHEARSAL: resume"
        say(self.title, f"{kind} {entry.name[:80]}", "rig" if entry.on_rig else "simulator")
        self.file.setText(f"It goes on in the same recording, {entry.path}")
        self.look_again()

    def look_again(self) -> None:
        if entry := self.entry:
            overrides = self.overrides
            self._show_problem("", False)
            self._background.start(lambda: preview(entry.path, overrides), self._show, self.refuse)

    def refuse(self, why: str) -> None:
        self._show(Preview(tuple(self._boxes), why))

    def failed(self, why: str) -> None:
        """The run did not start, and may be tried again."""
        self._show_problem(why, True)

    def _show(self, found: Preview) -> None:
        if self._offer(found.changes):
            self.look_again()
            return
        assert self.entry
        self.earlier.setText("\n".join(map(sentence, found.earlier or [self.entry.reason or self.entry.words])))
        self.steps.setText("\n".join(f"{n}. {sentence(step)}" for n, step in enumerate(found.steps, 1)) or "—")
        say(self.warnings, on_screen("\n".join(found.warnings)), "warning")
        if found.setup:
            self._checklist.offer(found.setup.plan)
        self._show_problem(found.refusal, not found.refusal)

    def _show_problem(self, why: str, possible: bool) -> None:
        say(self.problem, on_screen(why), "error")
        self.ahead.allow(possible)
        self.rehearse.setEnabled(possible)

    def _offer(self, changes: tuple[Change, ...]) -> bool:
        """Whether one that was ticked has gone. None is ticked unasked: the files may be the next wall's by now."""
        before = self.overrides
        for gone in [change for change in self._boxes if change not in changes]:
            self._boxes[gone].hide()
            self._boxes.pop(gone).deleteLater()
        for change in (change for change in changes if change not in self._boxes):
            words = "\n".join(line[:140] for line in change.lines[:8]) + "\n…" * (len(change.lines) > 8)
            box = self._boxes[change] = QCheckBox(f"Use {words}".replace("&", "&&"))
            box.setObjectName(f"use-{change.override.partition('=')[0]}")
            box.toggled.connect(self.look_again)
            self._changes.addWidget(box)
        return before != self.overrides
