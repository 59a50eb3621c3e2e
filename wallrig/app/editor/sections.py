"""The sections of the page, and what each holds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from wallrig.app.editor.channels import Channels
from wallrig.app.editor.entry_list import EntryList
from wallrig.app.editor.fields import field_for
from wallrig.app.editor.files import File, Files
from wallrig.app.editor.follow import rename, unused_name
from wallrig.app.editor.form import Form, Varying, is_plain, ordered
from wallrig.app.editor.keys import Key, keys_in
from wallrig.app.editor.material import SPECIMEN, TABLES, MaterialField
from wallrig.app.editor.parts import PageUndo, Part, every, parts_of
from wallrig.app.editor.text_view import TextView
from wallrig.app.widgets import action, column, label, row, scrolling
from wallrig.files.actuator_tables import Lateral, Vertical
from wallrig.files.devices import table_of_driver
from wallrig.files.devices.table import DeviceTable
from wallrig.files.editing import with_value
from wallrig.files.experiment_file import ExperimentFile, Specimen, StopTable, VerticalTable
from wallrig.files.history_levels import Pace
from wallrig.files.history_table import HistoryTable
from wallrig.files.rig_file import MAX_VERTICALS, RigFile
from wallrig.files.schema import Table, keys_of, word_of
from wallrig.files.source import key_name
from wallrig.files.spans import Path

TEXT_ONLY = ("simulation", "derived", "triggers", "outputs")
_OWN_SECTION = ("specimen", "vertical", "history", "stop", "limits")


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    title: str
    file: File
    body: QWidget
    is_text: bool = False

    @cached_property
    def _outermost(self) -> list[Part]:
        return parts_of(self.body)

    @property
    def parts(self) -> Iterator[Part]:
        return every(self._outermost)


def sections(files: Files, channels: Channels, details: Varying) -> list[Section]:
    wiring = QWidget()
    wiring.setLayout(inside := column(channels, _scrolled(details)))
    inside.setStretch(0, 5)
    inside.setStretch(1, 3)
    vertical = ordered("test", ("vertical",), VerticalTable, ("mode", "load", "zero_moment_height"))
    settings = ordered("test", (), ExperimentFile, ("units",), (*_OWN_SECTION, *TEXT_ONLY))
    return [
        Section("specimen", "Specimen", "test", _scrolled(*_specimen(files))),
        Section(
            "vertical",
            "Vertical load",
            "test",
            _scrolled(Form(files, "test", ("vertical",), VerticalTable, keys=vertical)),
        ),
        Section("history", "History", "test", _scrolled(_history(files))),
        Section("stop", "Stop rules and limits", "test", _scrolled(*_stopping(files))),
        Section(
            "settings", "Units, safety, rate", "test", _scrolled(Form(files, "test", (), ExperimentFile, keys=settings))
        ),
        Section("channels", "Channels", "rig", wiring),
        Section("actuators", "Actuators", "rig", _scrolled(*_actuators(files))),
        Section("devices", "Devices", "rig", _scrolled(*_devices(files))),
        Section("test", "Test file", "test", TextView(files, "test"), is_text=True),
        Section("rig", "Rig file", "rig", TextView(files, "rig"), is_text=True),
    ]


def _scrolled(*parts: QWidget) -> QWidget:
    inside = column(*parts, None)
    inside.setContentsMargins(0, 0, 6, 0)
    return scrolling(inside)


def _line(*parts: QWidget | None) -> QWidget:
    made = QWidget()
    made.setLayout(row(*parts))
    return made


def _specimen(files: Files) -> Iterator[QWidget]:
    yield Form(files, "test", SPECIMEN, Specimen, keys=ordered("test", SPECIMEN, Specimen, without=TABLES))
    yield MaterialField(files)
    for word, key in keys_in("test", SPECIMEN, Specimen).items():
        if word in TABLES:
            yield Form(files, "test", key.place, key.shape.kind, title=key.words.label, if_given=True)


def _history(files: Files) -> QWidget:
    last = [*Pace.model_fields, "first_direction", "force_rate", "changes"]
    order = [*(word for word in keys_of(HistoryTable) if word not in last), *last]
    return Form(files, "test", ("history",), HistoryTable, keys=ordered("test", ("history",), HistoryTable, order))


def _stopping(files: Files) -> Iterator[QWidget]:
    yield Form(files, "test", ("stop",), StopTable, title="End the test early at")
    yield EntryList(files, keys_in("test", (), ExperimentFile)["limits"])
    yield EntryList(files, keys_in("rig", (), RigFile)["limits"], "Limits of the rig, for every test on it")


def _plain(place: Path, table: type[Table], *first: str) -> list[Key]:
    return [key for key in ordered("rig", place, table, first) if is_plain(key)]


def _set(files: Files, place: Path, value: Any) -> None:
    files.edit({"rig": lambda source: with_value(source, place, value)}, place)


def _actuators(files: Files) -> Iterator[QWidget]:
    def count() -> int:
        verticals = files.value("rig", ("vertical",))
        return len(verticals) if isinstance(verticals, list) else 0

    def vertical(place: Path, number: int) -> Iterator[QWidget]:
        remove = action("Remove", f"{key_name(place)}:remove", lambda: _set(files, place, None))
        yield _line(_title(f"Vertical actuator {number}"), None, remove)
        yield Form(files, "rig", place, Vertical, keys=_plain(place, Vertical, "modes", "x"))

    def verticals() -> Iterator[QWidget]:
        for n in range(count()):
            yield from vertical(("vertical", n), n + 1)
        if count() < MAX_VERTICALS:
            new = "vertical", count()
            yield _line(action("Add a vertical actuator", "vertical:add", lambda: _set(files, new, {})), None)

    roles = "modes", "height", "control_sensor", "opposite_sensor", "slip_sensor"
    yield Form(
        files, "rig", ("lateral",), Lateral, title="Lateral actuator", keys=_plain(("lateral",), Lateral, *roles)
    )
    yield Varying(files, count, verticals)
    yield Form(files, "rig", (), RigFile, title="Frame", keys=_plain((), RigFile))


def _title(text: str) -> QWidget:
    made = label(text, name="part")
    made.setWordWrap(False)
    return made


class _Name(Part):
    """It is not written half typed, since the signals follow it."""

    def __init__(self, files: Files, place: Path) -> None:
        super().__init__(files)
        self._place, self._line = place, QLineEdit(str(place[-1]))
        self._line.setObjectName(f"{key_name(place)}:name")
        self._line.editingFinished.connect(self.commit)
        PageUndo(self._line)
        self.setLayout(row(self._line))

    def commit(self) -> None:
        if (name := self._line.text().strip()) != self._place[-1]:
            self.abandon()
            if name:
                rename(self.files, self._place, name)

    def abandon(self) -> None:
        self._line.setText(str(self._place[-1]))


def _devices(files: Files) -> Iterator[QWidget]:
    def drivers() -> dict[str, str]:
        return {name: word_of(files.value("rig", ("devices", name, "driver"))) for name in files.names("devices")}

    def device(name: str) -> Iterator[QWidget]:
        """Its name and its kind stand apart from the form, which is built anew for another kind."""
        place = "devices", name

        def form() -> Iterator[QWidget]:
            table: type[Table] = DeviceTable
            with suppress(ValueError):
                table = table_of_driver(drivers()[name])
            keys = [key for key in _plain(place, table, "host", "device", "port") if key.word != "driver"]
            yield Form(files, "rig", place, table, keys=keys)
            if len(keys) + 1 < len(keys_of(table)):
                yield label("Its tables of channels or registers are edited under Rig file.", "quiet", "hint")

        yield _line(
            _title("Device"),
            _Name(files, place),
            None,
            action("Remove", f"{key_name(place)}:remove", lambda: _set(files, place, None)),
        )
        yield field_for(files, keys_in("rig", place, DeviceTable)["driver"])
        yield Varying(files, lambda: drivers().get(name), form)

    def add() -> None:
        _set(files, ("devices", unused_name("daq", files.names("devices"))), {})

    yield Varying(files, lambda: files.names("devices"), lambda: (each for name in drivers() for each in device(name)))
    yield _line(action("Add a device", "devices:add", add), None)
