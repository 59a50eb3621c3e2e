"""The rig's channels: a table of them all, and a form for the rest of the one that is selected."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QWidget

from wallrig.app.editor.files import Files, lowered
from wallrig.app.editor.follow import put, rename, unused_name
from wallrig.app.editor.form import Form
from wallrig.app.editor.grid import Grid, Row
from wallrig.app.editor.keys import Key, in_use, keys_in, several
from wallrig.app.editor.offers import members, sensors
from wallrig.app.editor.words import Words, words_for
from wallrig.app.widgets import action, column, label, row
from wallrig.files import actuator_tables
from wallrig.files.actuator_tables import Actuator, Cell
from wallrig.files.editing import with_value
from wallrig.files.schema import Table
from wallrig.files.sensor_table import Sensor, is_per_port
from wallrig.files.shapes import Shape
from wallrig.files.spans import Path

SENSORS = ("sensors",)
COLUMNS = {
    "name": 21,
    "device": 10,
    "port": 12,
    "scale": 15,
    "measures": 13,
    "height": 9,
    "end": 7,
}  # with their widths
_SIGNALS = {"force": "Load cell", "stroke": "Stroke", "command": "Command"}


def _keys(table: type[Table]) -> dict[str, Key]:
    return keys_in("rig", (*SENSORS, ""), table)


class Channels(Grid):
    selected = Signal()

    def __init__(self, files: Files) -> None:
        columns = {word: words_for((*SENSORS, "", word)) for word in COLUMNS} | {"name": Words("Channel")}
        super().__init__(files, "rig", SENSORS, "sensors", columns)
        self._sensor, self._cell, self._signal = _keys(Sensor), _keys(Cell), _keys(actuator_tables.Signal)
        self._run = self._sensor | {"port": replace(self._sensor["port"], place=(*SENSORS, "", "ports"))}
        self._member = {word: key for word, key in self._sensor.items() if word != "port"}
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.view.verticalHeader().hide()
        self.view.selectionModel().currentRowChanged.connect(lambda: self.selected.emit())
        buttons = row(
            action("Add a sensor", "sensors:add", lambda: self._add("sensor", "port")),
            action("Add a run of like sensors", "sensors:add-run", lambda: self._add("gauges", "ports")),
            action("Remove", "sensors:remove", self.remove_selected),
            None,
        )
        self.setLayout(column(buttons, self.view))

    @property
    def current(self) -> Row | None:
        number = self.view.currentIndex().row()
        return self.rows[number] if 0 <= number < len(self.rows) else None

    def select(self, name: str) -> None:
        """An actuator's load cell may be several."""
        titles = [each.title for each in self.rows]
        if found := next((each for each in (name, f"{name}_cell_1") if each in titles), None):
            self.view.setCurrentIndex(self.model.index(titles.index(found), 0))

    def find_rows(self) -> list[Row]:
        verticals = self.files.value("rig", ("vertical",))
        rows = [*self._of_actuator(("lateral",), "{}")]
        for n in range(len(verticals) if isinstance(verticals, list) else 0):
            rows += self._of_actuator(("vertical", n), f"vertical_{{}}_{n + 1}")
        for name in self.files.names("sensors"):
            entry = self.files.value("rig", place := (*SENSORS, name))
            rows.append(Row(place, self._run if "ports" in lowered(entry) else self._sensor, name, {"name": name}))
            run = members(name, entry)
            for n, (member, port) in enumerate(run.items()):
                rows.append(Row(place, self._member, member, {"name": f"   {member}", "port": port}, (n, len(run))))
        return rows

    def is_editable(self, row: int, column: int) -> bool:
        own = self.rows[row]
        return super().is_editable(row, column) if column else own.place[0] == "sensors" and not own.member

    def shown(self, row: int, column: int) -> tuple[str, bool]:
        if not (key := self.key(row, column)):
            return self.text(row, column), not column
        if key.word != "ports" and is_per_port(key.word, key.read(self.files)):
            return "each its own", False
        text, given = super().shown(row, column)
        kind = self.text(row, self.columns.index("measures")).lower()
        idle = (key.word == "height" and kind not in ("lateral", "out_of_plane")) or (
            key.word == "end" and kind not in ("lateral", "uplift", "diagonal", "edge")
        )
        return "" if idle and not given else text, given

    def text(self, row: int, column: int) -> str:
        key = self.key(row, column)
        shared = key and (key.word == "ports" or not is_per_port(key.word, key.read(self.files)))
        return super().text(row, column) if shared or not key else ""

    def type_in(self, row: int, column: int, text: str, unit: str, author: object, finished: bool) -> None:
        """A name or a run's ports are not written half typed, since other keys follow them."""
        key = self.key(row, column)
        if key and key.word != "ports":
            super().type_in(row, column, text, unit, author, finished)
        elif key and finished:
            put(self.files, key, spans if len(spans := several(text)) > 1 else text.strip())
        elif finished and text.strip():
            rename(self.files, self.rows[row].place, text.strip())

    def remove(self, rows: Sequence[int]) -> None:
        if all(self.rows[row].member for row in rows):
            self.files.told.emit("That sensor is one of a run. Change the run's ports, or remove the run.", "warning")
        else:
            super().remove(rows)

    def details(self) -> Iterator[QWidget]:
        if not (own := self.current):
            yield label("Click a channel, here or in the drawing, for its other settings.", "quiet")
            return
        keys = [key.under(own.place, own.member) for word, key in own.keys.items() if word not in COLUMNS]
        keys.sort(key=lambda key: key.word != "between")
        if own.keys is self._run:
            keys = [key for key in keys if not is_per_port(key.word, key.read(self.files))]
            keys.insert(0, Key("rig", (*own.place, "first"), Shape.of(int), 1))
        form = Form(self.files, "rig", own.place, own.keys["scale"].table, title=f"More about {own.title}", keys=keys)
        form.own_marks = False
        yield form

    def outline(self) -> object:
        """Of `details`."""
        if not (own := self.current):
            return None
        listed = [word for word, value in self.files.given("rig", own.place).items() if is_per_port(word, value)]
        return own.place, own.title, own.member, own.keys is self._run and listed

    def resizeEvent(self, _: Any) -> None:
        room = self.view.width() - 2 * self.view.frameWidth() - self.view.verticalScrollBar().sizeHint().width()
        for n, share in enumerate(COLUMNS.values()):
            self.view.setColumnWidth(n, room * share // sum(COLUMNS.values()))

    def _of_actuator(self, place: Path, pattern: str) -> Iterator[Row]:
        given = self.files.given("rig", place)
        for word, kind in _SIGNALS.items():
            name, keys = pattern.format(word), self._cell if word == "force" else self._signal
            if word == "force" and isinstance(cells := given.get(word), list):
                for n in range(len(cells)):
                    yield Row(
                        (*place, word, n),
                        keys,
                        f"{name}_cell_{n + 1}",
                        {"name": f"{name}_cell_{n + 1}", "measures": kind},
                    )
            elif word in given or word in in_use(Actuator, given):
                absent = word == "stroke" and word not in given
                yield Row((*place, word), keys, name, {"name": name, "measures": "Not fitted" if absent else kind})

    def _add(self, stem: str, port: str) -> None:
        """On the device of the selected channel. Its port and its scale are not guessed."""
        self.commit()
        name = unused_name(stem, [*self.files.names("sensors"), *sensors(self.files)])
        near = self.files.value("rig", (*self.current.place, "device")) if self.current else None
        entry = {"device": near if isinstance(near, str) else next(iter(self.files.names("devices")), ""), port: ""}
        if self.files.edit({"rig": lambda source: with_value(source, (*SENSORS, name), entry)}, SENSORS):
            self.view.open_cell([each.title for each in self.rows].index(name), 0)
