"""A record's loops and its table of results, as the report has them."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from wallrig.app.results.reading import Opened
from wallrig.app.widgets import column, label, row, say, scrolling
from wallrig.app.wording import on_screen
from wallrig.monitor.loop_plot import LoopPlot
from wallrig.monitor.sources import Replay
from wallrig.report.tables import Cell, Table

WAIT_MS = 50


class Summary(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._source: Replay | None = None
        self.loop: LoopPlot | None = None
        self.cells: list[list[str]] = []
        self._table = QWidget()
        self.warnings, self.notes = label(name="warnings"), label(name="notes")
        self._text = column(self.warnings, self._table, self.notes, None)
        self._text.setContentsMargins(6, 0, 6, 0)
        self._row = row(words := scrolling(self._text))
        words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._row.setStretch(0, 6)
        self.setLayout(self._row)
        self._timer = QTimer(self, interval=WAIT_MS)
        self._timer.timeout.connect(self._draw)

    def show_record(self, opened: Opened, units: str | None) -> None:
        self.clear()
        say(self.warnings, on_screen("\n".join(f"⚠ {warning}" for warning in opened.warnings)), "warning")
        say(self.notes, on_screen("\n".join(opened.notes)), "quiet")
        if opened.table:
            self._show_table(opened.table)
        if (record := opened.record) and record.samples and not record.lacks:
            self._source, self.loop = Replay(record, units), LoopPlot()
            self.loop.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._row.insertWidget(0, self.loop, 5)
            self._rescale()
            self._timer.start()

    def clear(self) -> None:
        self._timer.stop()
        if self._source:
            self._source.close()
        for old in filter(None, (self.loop, self._table)):
            old.hide()
            old.deleteLater()
        self._source, self.loop, self._table, self.cells = None, None, QWidget(), []
        self._text.insertWidget(1, self._table)
        say(self.warnings, "")
        say(self.notes, "")

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._rescale()

    def _rescale(self) -> None:
        if self.loop:
            self.loop.rescale(self.font().pixelSize() / 16 if self.font().pixelSize() > 0 else 1.0)

    def _draw(self) -> None:
        if self._source and self.loop and self.isVisible():
            self.loop.draw(self._source.frame())

    def _show_table(self, table: Table) -> None:
        grid, notes = QGridLayout(), table.notes

        def text(cell: Cell | str) -> str:
            return cell if isinstance(cell, str) else cell.text + (f" ({notes[cell.note]})" if cell.note else "")

        self.cells = [[text(cell) for cell in line] for line in (table.head, *table.rows)]
        for line, cells in enumerate(self.cells):
            for place, words in enumerate(cells):
                grid.addWidget(made := label(words, "" if line else "quiet"), line, place)
                if place:
                    made.setWordWrap(False)
                    made.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        grid.setColumnStretch(0, 1)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        foot = "\n".join([table.caption, *(f"({letter}) {note}" for note, letter in notes.items())])
        self._table.setLayout(column(grid, label(on_screen(foot), "quiet")))
