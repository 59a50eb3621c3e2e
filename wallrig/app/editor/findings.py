"""Beside the forms: a picture, what `check` finds, the levels, and the predicted strength."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, repeat

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QLabel,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from wallrig.app.editor.drawing import Drawing
from wallrig.app.editor.history_plot import HistoryPlot
from wallrig.app.editor.parts import Mark, empty, yielding
from wallrig.app.editor.veil import Veil
from wallrig.app.widgets import Role, column, label, row, say, scrolling
from wallrig.app.workspace import Checked
from wallrig.errors import InputError
from wallrig.files.prediction import Prediction, predict
from wallrig.files.setup import Setup
from wallrig.files.source import Placed
from wallrig.session import strength_words
from wallrig.session.amounts import count
from wallrig.session.check_words import logging_line, reminders, topics
from wallrig.session.level_list import level_headings, level_rows
from wallrig.units.display import Units, units_named

MOST_LISTED = 30
_UNDESCRIBED = "not predicted: say under Specimen what the wall is made of"


class Finding(QLabel):
    """A click, or Enter, goes to its field."""

    def __init__(self, text: str, role: Role, go: Callable[[], object] | None) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("finding")
        self.setProperty("role", role)
        self._go = go
        if go:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        if self._go:
            self._go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._go and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._go()
        else:
            super().keyPressEvent(event)


class Topics(QWidget):
    """Rows of text, each beside its topic."""

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[tuple[QLabel, QLabel]] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 4, 4, 0)
        self._grid.setColumnStretch(1, 1)

    def say(self, rows: Iterable[tuple[str, str]], units: Units) -> None:
        rows = list(rows)
        for n in range(len(self._rows), len(rows)):
            self._rows.append((name := label(), words := label()))
            name.setWordWrap(False)
            self._grid.addWidget(name, n, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(yielding(words), n, 1)
        for (name, words), (topic, text) in zip(self._rows, chain(rows, repeat(("", ""))), strict=False):
            words.setObjectName(f"check.{topic.lower()}")
            say(name, topic, "quiet")
            say(words, units.prose(text), "" if topic else "quiet")


class Findings(QWidget):
    chosen = Signal(object)  # a Mark

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.drawing, self.pictures = HistoryPlot(), Drawing(), QStackedWidget()
        for picture in self.plot, self.drawing:
            self.pictures.addWidget(picture)
        self.verdict, self.stale = label(name="verdict"), label(name="stale")
        self._marks, self._summary, self._strength = column(), Topics(), Topics()
        self._listed: object = None
        summary, strength = self._summary, self._strength
        self.levels = QTableWidget()
        self.levels.setObjectName("check.levels")
        self.levels.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.levels.setTabKeyNavigation(False)
        self.levels.verticalHeader().hide()
        self.tabs = QTabWidget()
        self.tabs.setObjectName("findings")
        self.tabs.addTab(scrolling(column(_holding(self._marks), summary, None)), "Check")
        self.tabs.addTab(self.levels, "Levels")
        self.tabs.addTab(scrolling(column(strength, None)), "Predicted strength")
        self._veils = [Veil(widget) for widget in (self.pictures, summary, self.levels, strength)]
        self._veils[0].setLayout(column(None, row(None, self.stale, None), None))
        for line in self.stale, self.verdict:
            line.setWordWrap(False)
        self._column = column(self.pictures, yielding(self.verdict), self.tabs)
        self.setLayout(self._column)
        self.show_rig(False)
        self.forget()

    def show_rig(self, rig: bool) -> None:
        self.pictures.setCurrentWidget(self.drawing if rig else self.plot)
        self._veils[0].raise_()
        self._column.setStretchFactor(self.pictures, 6 if rig else 3)
        self._column.setStretchFactor(self.tabs, 5)

    def forget(self) -> None:
        self._show_setup(Checked())
        self.show_marks([], str)
        self._veil(False, False)
        say(self.verdict, "Checking…", "quiet")

    def show_found(self, found: Checked, marks: Sequence[Mark]) -> None:
        if found.setup:
            self._show_setup(found)
        self._veil(bool(found.refusal), bool(self.drawing.setup))
        mistakes = sum(mark.role == "error" for mark in marks)
        if found.refusal:
            say(self.verdict, f"{count(mistakes, 'mistake')} to mend before the test can run", "error")
        else:
            warnings = f", with {count(len(marks), 'warning')}" * bool(marks)
            say(self.verdict, f"The files are valid{warnings}.", "warning" if marks else "good")

    def show_marks(self, marks: Sequence[Mark], where: Callable[[Mark], str]) -> None:
        listed = [(mark, f"{where(mark)}: {mark.words}" if mark.file else mark.words) for mark in marks]
        if listed == self._listed:
            return
        self._listed = listed
        empty(self._marks)
        for mark, text in listed[:MOST_LISTED]:
            self._marks.addWidget(
                yielding(Finding(text, mark.role, partial(self.chosen.emit, mark) if mark.file else None))
            )
        if len(listed) > MOST_LISTED:
            self._marks.addWidget(label(f"And {len(listed) - MOST_LISTED} more.", "quiet"))

    def _veil(self, faulty: bool, drawn: bool) -> None:
        for veil in self._veils:
            veil.cover(faulty)
        say(self.stale, "Out of date until the mistakes are mended" if faulty and drawn else "", "warning")

    def _show_setup(self, found: Checked) -> None:
        setup = found.setup
        units = units_named(setup.test.units if setup else None)
        self.plot.show_setup(setup, units)
        self.drawing.show_setup(setup, units)
        self._show_levels(setup, units)
        if not setup:
            self._summary.say([], units)
            self._strength.say([], units)
            return
        try:
            prediction = predict(setup) if setup.test.specimen.described else None
            strength = strength_words.governing_words(prediction, units) if prediction else _UNDESCRIBED
        except InputError as error:
            problem = error.problems[0]
            prediction, strength = None, f"not predicted: {problem.words if isinstance(problem, Placed) else problem}"
        self._strength.say(_modes(prediction, units) if prediction else [("Strength", strength)], units)
        if found.ahead:
            rows = [("Strength", strength), *[("History", logging_line(setup))] * setup.plan.logging]
            found_topics = topics(setup, found.ahead, units)
            order = sorted(found_topics, key=lambda topic: topic in ("Boundary", "Control"))
            rows += [(topic, "\n".join(found_topics[topic])) for topic in order]
            self._summary.say(rows + [("", each) for each in reminders(setup)], units)

    def _show_levels(self, setup: Setup | None, units: Units) -> None:
        rows = list(level_rows(setup.plan, units)) if setup and not setup.plan.logging else []
        headings = level_headings(units)
        self.levels.setRowCount(len(rows))
        self.levels.setColumnCount(len(headings))
        self.levels.setHorizontalHeaderLabels([heading.replace(" ", "\n") for heading in headings])
        for down, cells in enumerate(rows):
            for across, text in enumerate(cells):
                self.levels.setItem(down, across, QTableWidgetItem(units.prose(text)))
        self.levels.setColumnHidden(headings._fields.index("phase"), not any(each.phase for each in rows))
        self.levels.horizontalHeader().setResizeContentsPrecision(30)
        self.levels.resizeColumnsToContents()


def _modes(found: Prediction, units: Units) -> Iterator[tuple[str, str]]:
    yield "Governing", strength_words.governing_words(found, units)
    yield "", strength_words.loading_line(found)
    for title, modes in strength_words.mode_groups(found):
        yield "", title
        for mode in modes:
            lines = [f"{mode.mode} ({strength_words.model_words(mode)}) [{mode.source}]", *mode.notes]
            yield units.force.amount(mode.strength_kN, ".1f"), "\n".join(lines)
    if limits := found.governing.limits:
        for name, values in strength_words.limit_rows(limits).items():
            pairs = zip(strength_words.PERFORMANCE_LEVELS, values, strict=True)
            yield name, "\n".join(f"{level} {value:.2f}" for level, value in pairs)
        yield from (("", line) for line in strength_words.backbone_lines(limits))
    yield from (("", note) for note in strength_words.closing_notes(found))


def _holding(layout: QVBoxLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    layout.setContentsMargins(0, 4, 4, 0)
    return made
