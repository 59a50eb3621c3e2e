"""What a record leaves open, and how it is to be analysed, as lists to choose from."""

import re

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from wallrig.analysis.envelopes import ENVELOPES
from wallrig.app.results.reading import Choices, Opened
from wallrig.app.widgets import Choice
from wallrig.records.foreign import PAIR
from wallrig.report.tables import fit_name

_OWN = {"": "As the file says"}
_FORCE_UNITS = {unit: unit for unit in ("kN", "N", "MN", "kip", "lbf", "tf", "kgf")}
_FORCE_UNITS |= {unit: f"{unit}, a moment" for unit in ("kNm", "kNmm", "kip-in", "kip-ft")}
_LENGTH_UNITS = {unit: unit for unit in ("mm", "cm", "m", "in", "ft")}
_LENGTH_UNITS |= {"%": "%, a drift", "ratio": "ratio, a drift", "rad": "rad, a rotation", "deg": "deg, a rotation"}
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_HINTS = {
    "levels": "All, or like 1-8",
    "height": "In mm, or like 72 in",
    "force_sum": "Of columns, like 2+3",
    "displacement_sum": "Of columns, like 4-5",
}
_OF_THE_FILE = ("force_unit", "displacement_unit", "force_sum", "displacement_sum", "sheet", "encoding", "height")
_ROWS = (
    (("force", "Force"), ("force_unit", "Its unit"), ("force_sum", "Or a sum")),
    (("displacement", "Displacement"), ("displacement_unit", "Its unit"), ("displacement_sum", "Or a sum")),
    (("height", "Wall's height"), ("encoding", "Encoding"), ("sheet", "Sheet")),
    (("fit", "Fit"), ("envelope", "Envelope"), ("units", "Show in")),
    (("levels", "Levels"),),
)


class ChoiceForm(QWidget):
    changed = Signal(str)  # which

    def __init__(self) -> None:
        super().__init__()
        offered = {
            **dict.fromkeys((*PAIR, "sheet"), _OWN),
            "force_unit": _OWN | _FORCE_UNITS,
            "displacement_unit": _OWN | _LENGTH_UNITS,
            "encoding": {"": "Found by itself"} | _ENCODINGS,
            "fit": {"": fit_name("secant")} | {name: fit_name(name) for name in ("hoque", "eeep")},
            "envelope": {"": "The fit's own"} | {name: kind.title.capitalize() for name, kind in ENVELOPES.items()},
            "units": {"": "The test's own units", "si": "kN and mm", "us": "kip and inch"},
        }
        self._lists = {name: Choice(f"choose-{name}", choices) for name, choices in offered.items()}
        self._fields = {name: QLineEdit(placeholderText=hint, maxLength=100) for name, hint in _HINTS.items()}
        self._labels: dict[str, QLabel] = {}
        for name, choice in self._lists.items():
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            choice.activated.connect(lambda _, name=name: self._chosen(name))
        for name, field in self._fields.items():
            field.setObjectName(f"choose-{name}")
            field.editingFinished.connect(lambda name=name: self._typed(name))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for line, cells in enumerate(_ROWS):
            for place, (name, words) in enumerate(cells):
                self._labels[name] = QLabel(words)
                grid.addWidget(self._labels[name], line, 2 * place)
                grid.addWidget(self._widget(name), line, 2 * place + 1)
                grid.setColumnStretch(2 * place + 1, 1)

    @property
    def choices(self) -> dict[str, str]:
        found = {name: choice.chosen for name, choice in self._lists.items()}
        found |= {name: field.text().strip() for name, field in self._fields.items()}
        found |= {role: text for role in PAIR if (text := found[f"{role}_sum"])}
        return {name: value for name, value in found.items() if value}

    def show_choices(self, choices: Choices, opened: Opened, foreign: bool) -> None:
        """A run's recording has no sheets, and says its own units."""
        for name in PAIR:
            taken = "" if name in choices else opened.taken.get(name, "")
            own = f"Found: {taken[:40]}" if taken else "Choose a column…" if foreign else "As recorded"
            own = "The sum" if f"{name}_sum" in choices else own
            self._lists[name].offer({"": own, **opened.columns}, choices.get(name, ""))
        self._lists["sheet"].offer({"": "Found by itself", **opened.sheets}, choices.get("sheet", ""))
        for name, choice in self._lists.items():
            choice.setCurrentIndex(max(0, choice.findData(choices.get(name, ""))))
        for name, field in self._fields.items():
            if not field.isModified():
                field.setText(choices.get(name, ""))
        for name in _OF_THE_FILE:
            wanted = bool(opened.sheets) if name == "sheet" else foreign
            self._labels[name].setVisible(wanted)
            self._widget(name).setVisible(wanted)

    def _widget(self, name: str) -> QWidget:
        return self._lists[name] if name in self._lists else self._fields[name]

    def _chosen(self, name: str) -> None:
        if name in PAIR:
            self._fields[f"{name}_sum"].clear()
        self.changed.emit(name)

    def _typed(self, name: str) -> None:
        if (field := self._fields[name]).isModified():
            if name == "height" and re.fullmatch(r"[\d.,]+", field.text().strip()):
                field.setText(f"{field.text().strip()} mm")
            field.setModified(False)
            self.changed.emit(name)
