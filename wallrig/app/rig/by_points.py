"""A calibration from gauge blocks or known loads."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QHeaderView, QTableWidget, QTableWidgetItem

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.method import Method, Saving, caption, field, tolerance_field, tolerance_in
from wallrig.app.rig.tab import offer
from wallrig.app.rig.taking import Taking
from wallrig.app.widgets import action, card, label, row, say
from wallrig.commissioning.fit import FEWEST_REFERENCES, Fit, Point
from wallrig.commissioning.proposal import MAX_POINTS, fit_lines, fitted, from_fit, saves_zero, typed_point
from wallrig.commissioning.terms import WINDOW
from wallrig.errors import InputError
from wallrig.monitor import style
from wallrig.monitor.headline import sentence
from wallrig.units.conversion import convert

HOW = (
    "Set each reference, let it settle, type its value and take a reading. Positive is towards +x, or downwards. "
    "Take five or more, over the range that the test will use."
)


class ByPoints(Method):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._points: list[Point] = []
        self._live: list[Point] = []  # those of them that were read, and not typed
        self._taking, self._saving = Taking(connection, self), Saving(self, "points")
        self._reference, self._unit = field("reference", "like 5", self.refresh), caption()
        self._raw = field("typed-raw", "read live, or type it", self.refresh)
        self._take = action("Take a reading", "take", self._add, "main")
        for each in self._reference, self._raw:
            each.returnPressed.connect(self._take.click)
        self._undo, self._again = action("Undo", "undo", self._drop), action("Start again", "again", self._restart)
        self._why, self._slip = label(name="take-why"), label(name="take-slip")
        self._tolerance = tolerance_field("points-tolerance", self.reckon)
        self._zero = QCheckBox("Save the zero too")
        self._zero.setObjectName("save-zero")
        self._zero.toggled.connect(self.reckon)
        self._table = table = QTableWidget(0, 4)
        table.setObjectName("points")
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        entry = row(caption("Reference"), self._reference, self._unit, caption("   Raw"), self._raw, self._take)
        below = row(self._undo, self._again, None, self._zero, caption("   Tolerance"), self._tolerance)
        self.setLayout(
            both := row(card("", label(HOW, "quiet"), entry, self._why, self._slip, table, below), self._saving)
        )
        both.setStretch(0, 3)
        both.setStretch(1, 2)

    def clear(self) -> None:
        self._points, self._live = [], []
        self._taking.forget()
        say(self._slip, "")
        self._zero.setChecked(bool(self.subject and saves_zero(self.subject)))

    def refresh(self) -> None:
        if not self.subject:
            return
        typed = bool(self._raw.text().strip())
        why = "" if typed else self._taking.obstacle(self.subject)
        why = why or "Type the reference's value." * (not self._reference.text().strip())
        offer(self._take, "That is enough points." if len(self._points) >= MAX_POINTS else why)
        self._why.setText(why or " ")  # it keeps its line, so that the table stays put
        self._take.setText("Add the point" if typed else "Take a reading")
        self._undo.setText("Remove the chosen point" if self._table.selectedItems() else "Undo the last point")
        for each in self._undo, self._again:
            each.setEnabled(bool(self._points))

    def reckon(self) -> None:
        if not (subject := self.subject):
            return
        fit, lines, tolerance = None, [], 1.0
        try:
            fit = fitted(subject, self._points)
            lines, tolerance = list(fit_lines(subject, fit)), tolerance_in(self._tolerance)
            proposal = from_fit(subject, fit, tolerance, self._zero.isChecked(), WINDOW)
        except (ValueError, InputError) as error:
            if (count := len({point.reference for point in self._points})) < FEWEST_REFERENCES:
                self._saving.refuse(
                    [], f"A fit needs {FEWEST_REFERENCES} different references, and has {count}.", False
                )
            else:
                self._saving.refuse(lines, sentence(str(error)) if isinstance(error, ValueError) else str(error), True)
        else:
            self._saving.propose(lines, proposal, self._taking.simulated)
        self._list(fit, tolerance)
        self.refresh()

    def _list(self, fit: Fit | None, tolerance: float) -> None:
        assert self.subject
        channel, table = self.subject.channel, self._table
        unit, references = self.connection.units.of(channel.unit), [point.reference for point in self._points]
        self._unit.setText(unit.name)
        raw = f" ({channel.raw_unit})" * bool(channel.raw_unit)
        table.setHorizontalHeaderLabels([f"Reference ({unit})", f"Raw{raw}", f"Noise{raw}", f"Residual ({unit})"])
        table.clearSelection()
        table.setRowCount(len(self._points))
        for n, point in enumerate(self._points):
            noise = f"{point.noise:.2g}" if point in self._live else "typed"
            residual = unit.text(fit.residuals[n], "+z.4f") if fit else ""
            for place, text in enumerate((unit.text(point.reference, ".6g"), f"{point.raw:.7g}", noise, residual)):
                table.setItem(n, place, item := QTableWidgetItem(text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if fit and abs(fit.residuals[n]) > tolerance * (max(references) - min(references)):
                    item.setForeground(QColor(style.RED))
        table.scrollToBottom()

    def _add(self) -> None:
        if not (subject := self.subject):
            return
        reference, unit = self.with_unit(self._reference.text()), subject.channel.unit
        say(self._slip, "")
        try:
            if raw := self._raw.text().strip():
                self._keep(typed_point(subject, raw, reference))
            else:
                self._taking.take(subject, convert(reference, unit, f"5 {self.unit()}"), self._read, self._failed)
        except ValueError as error:
            self._failed(f"Not taken: {error}.")
        self.refresh()

    def _read(self, point: Point) -> None:
        self._live.append(point)
        self._keep(point)

    def _keep(self, point: Point) -> None:
        self._points.append(point)
        self._reference.clear()
        self._raw.clear()
        self._reference.setFocus()
        self.reckon()

    def _failed(self, why: str) -> None:
        say(self._slip, why, "error")

    def _drop(self) -> None:
        del self._points[self._table.currentRow() if self._table.selectedItems() else -1]
        if not any(point in self._live for point in self._points):
            self._taking.forget()
        self.reckon()

    def _restart(self) -> None:
        self.clear()
        self.reckon()
