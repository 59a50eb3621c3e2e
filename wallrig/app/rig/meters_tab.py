"""Every channel as a bar, for centring the transducers, and one of them large."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.meter import DEAD, Face, LargeMeter, Meter, draw_bar, meters_of
from wallrig.app.rig.tab import Tab
from wallrig.app.widgets import action, card, column, label, row, say
from wallrig.app.workspace import Workspace
from wallrig.monitor import style

Index = QModelIndex | QPersistentModelIndex
HEADINGS = ("Channel", "Port", "Range, with its middle", "Value", "Raw", "Noise", "Status")
NAME, PORT, BAR, VALUE, RAW, NOISE, STATUS = range(len(HEADINGS))
WIDEST = {VALUE: "+000.000", RAW: "+00.0000", NOISE: "0.00000"}
TOP = QModelIndex()


class MetersTab(Tab):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__(workspace, connection)
        self._all: list[Meter] = []
        self._chosen = ""
        self._fitted_to = 0  # the height of the letters
        self._model, self._table, self._large = MeterModel(), QTableView(), LargeMeter()
        self._filter = QLineEdit(placeholderText="Filter by channel, device, port or unit", clearButtonEnabled=True)
        self._filter.setObjectName("meter-filter")
        self._filter.textChanged.connect(self.refresh)
        self._faulty = QCheckBox("Only the faulty")
        self._faulty.setObjectName("only-faulty")
        self._count, self._why = label(role="quiet", name="meter-count"), label(name="meters-why")
        self._count.setWordWrap(False)
        self._lay_out_table()
        self._list = card("", row(self._filter, self._faulty, self._count), self._table)
        self._fill = action("Fill the page", "fill-page", self._fill_the_page)
        steps = [
            action(text, f"meter-{text.lower()}", partial(self._step, by))
            for text, by in (("Previous", -1), ("Next", 1))
        ]
        both = row(self._list, card("", self._large, row(*steps, None, self._fill)))
        both.setStretch(0, 5)
        both.setStretch(1, 2)
        self.setLayout(whole := column(self._why, both))
        whole.setStretch(1, 1)

    def load(self) -> None:
        files = self.connection.files
        self._all = meters_of(files, self.connection.units) if files else []
        self._fitted_to = 0

    def refresh(self) -> None:
        model, found = self._model, self.connection.found
        words, only_faulty = self._filter.text().lower().split(), self._faulty.isChecked()
        shown = [
            meter for meter in self._all if _matches(meter, words) and (not only_faulty or meter.face(found).faulty)
        ]
        if model.tell(shown, found):
            names = [meter.channel.name for meter in shown]
            self._table.selectRow(names.index(self._chosen) if self._chosen in names else 0)
        self._fit_columns()
        self._large.tell(next((meter for meter in self._all if meter.channel.name == self._chosen), None), found)
        self._count.setText(f"{len(shown)} of {len(self._all)}")
        why = self.connection.silence(sorted({meter.channel.device for meter in self._all}))
        say(self._why, "" if self.connection.obstacle() or self.connection.failure else why, "warning")  # the page's

    def _lay_out_table(self) -> None:
        table = self._table
        table.setObjectName("meters")
        table.setModel(self._model)
        table.setItemDelegateForColumn(BAR, _Bars(table))
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setStyleSheet(
            f"QTableView {{ selection-background-color: {style.TONES['over'][0]}; selection-color: white; }}"
        )
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.verticalHeader().hide()
        table.horizontalHeader().setSectionResizeMode(BAR, QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setHighlightSections(False)
        table.selectionModel().currentRowChanged.connect(self._choose)

    def _fit_columns(self) -> None:
        """From the longest that each could hold, since sizing them by their contents would make them jitter."""
        metrics = self._table.fontMetrics()
        if metrics.height() == self._fitted_to or not self._all:
            return
        self._fitted_to, channels = metrics.height(), [meter.channel for meter in self._all]
        units = [meter.unit.name for meter in self._all]
        texts = {
            NAME: [channel.name for channel in channels],
            PORT: [_port(meter) for meter in self._all],
            VALUE: [f"{WIDEST[VALUE]} {unit}" for unit in units],
            RAW: [f"{WIDEST[RAW]} {channel.raw_unit}" for channel in channels],
            NOISE: [f"{WIDEST[NOISE]} {unit}" for unit in units],
            STATUS: ["100 % of travel"],
        }
        for place, each in texts.items():
            widest = max(map(metrics.horizontalAdvance, {HEADINGS[place], *each}))
            self._table.setColumnWidth(place, min(widest, 12 * metrics.height()) + metrics.height())
        self._table.verticalHeader().setDefaultSectionSize(round(1.7 * metrics.height()))

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self._chosen = self._model.meters[index.row()].channel.name

    def _step(self, by: int) -> None:
        if count := self._model.rowCount():
            self._table.selectRow((self._table.currentIndex().row() + by) % count)
            self.refresh()

    def _fill_the_page(self) -> None:
        self._list.setVisible(self._list.isHidden())
        self._fill.setText("Show all" if self._list.isHidden() else "Fill the page")


class MeterModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.meters: list[Meter] = []
        self._found: dict[str, Any] | None = None
        self._faces: dict[int, Face] = {}  # of the rows that have been drawn

    def tell(self, meters: list[Meter], found: dict[str, Any] | None) -> bool:
        """Whether the rows are others than before."""
        fresh, others = found is not self._found, meters != self.meters
        if others:
            self.beginResetModel()
        self.meters, self._found, self._faces = meters, found, {}
        if others:
            self.endResetModel()
        elif fresh and meters:
            self.dataChanged.emit(self.index(0, 0), self.index(len(meters) - 1, STATUS))
        return others

    def face(self, at: int) -> Face:
        if at not in self._faces:
            self._faces[at] = self.meters[at].face(self._found)
        return self._faces[at]

    def rowCount(self, parent: Index = TOP) -> int:
        return len(self.meters)

    def columnCount(self, parent: Index = TOP) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return HEADINGS[section] if (role, orientation) == (_TEXT, Qt.Orientation.Horizontal) else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (_TEXT, _INK, _SIDE):
            return None
        meter, face, place = self.meters[index.row()], self.face(index.row()), index.column()
        if role == _SIDE:
            return _RIGHT if place >= VALUE else None
        if role == _INK:
            return QColor(
                face.colour
                if face.problem or place == STATUS
                else style.TEXT
                if place in (NAME, VALUE)
                else style.QUIET
            )
        status = "FAULTY" if face.faulty else DEAD if face.problem else face.status
        return (meter.channel.name, _port(meter), face.problem, face.value, face.raw, face.noise, status)[place]


_TEXT, _INK, _SIDE = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.TextAlignmentRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Bars(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        model, box = index.model(), QRectF(option.rect)
        assert isinstance(model, MeterModel)
        if not (face := model.face(index.row())).problem:
            draw_bar(painter, box.adjusted(6, box.height() / 4, -6, -box.height() / 4), face)


def _port(meter: Meter) -> str:
    return f"{meter.channel.device} {meter.channel.port}"


def _matches(meter: Meter, words: list[str]) -> bool:
    return all(word in f"{meter.channel.name} {_port(meter)} {meter.unit}".lower() for word in words)
