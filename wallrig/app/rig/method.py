"""What the ways of calibrating share: their fields, and the offer to save."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QLabel, QLineEdit, QWidget

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.tab import offer
from wallrig.app.widgets import action, card, column, label, row, say, scrolling, set_role
from wallrig.commissioning.proposal import LOOSEST_TOLERANCE, TOLERANCE, Proposal
from wallrig.commissioning.subject import CalibratedSignal, save_calibration
from wallrig.errors import InputError
from wallrig.units.conversion import convert, split


class Method(QWidget):
    saved = Signal(str, str)  # the news, and the warnings, which may say what to do next

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection
        self.subject: CalibratedSignal | None = None

    def begin(self, subject: CalibratedSignal) -> None:
        """What has been taken so far stands, if only the scale or another signal has changed in the file."""
        before, self.subject = self.subject, subject
        if not before or _input(before) != _input(subject):
            self.clear()
        self.reckon()

    def clear(self) -> None:
        pass

    def reckon(self) -> None:
        """Work the result out again."""

    def refresh(self) -> None:
        pass

    def unit(self) -> str:
        return self.connection.units.of(self.subject.channel.unit).name if self.subject else ""

    def with_unit(self, text: str) -> str:
        """A bare number is in the unit that stands beside its field."""
        with suppress(ValueError):
            if not split(text, "1")[1]:
                return f"{text} {self.unit()}"
        return text


def _input(subject: CalibratedSignal) -> tuple[object, ...]:
    channel = subject.channel
    return subject.path, channel.name, channel.port, channel.unit, subject.wiring.devices[channel.device]


def field(name: str, hint: str, edited: Callable[[], object] | None = None, text: str = "") -> QLineEdit:
    made = QLineEdit(text, placeholderText=hint)
    made.setObjectName(name)
    if edited:
        made.textChanged.connect(lambda _: edited())
    return made


def caption(text: str = "") -> QLabel:
    made = label(text)
    made.setWordWrap(False)
    return made


def tolerance_field(name: str, edited: Callable[[], object]) -> QLineEdit:
    made = field(name, "", edited, f"{TOLERANCE:g} %")
    made.setMaximumWidth(110)
    return made


def tolerance_in(where: QLineEdit) -> float:
    """As a share. Raises InputError."""
    percent = 0.0
    with suppress(ValueError):
        percent = convert(f"{where.text().replace('%', '')} %", "%", "0.5 %")
    set_role(where, "" if (valid := 0 < percent <= LOOSEST_TOLERANCE) else "error")
    if not valid:
        raise InputError(f"Tolerance: give more than 0 and at most {LOOSEST_TOLERANCE:g} %.")
    return percent / 100


class Saving(QFrame):
    """The button comes after the warnings, so it cannot be reached without passing them."""

    def __init__(self, method: Method, name: str) -> None:
        super().__init__()
        self._method = method
        self._proposal: Proposal | None = None
        self._lines, self._doubts = label(name=f"{name}-result"), label(name=f"{name}-warnings")
        self._why = label(name=f"{name}-why")
        self._save = action("Save", f"{name}-save", self._write, "main")
        self.setLayout(
            column(card("Result", scrolling(column(self._lines, self._doubts, self._why, row(self._save, None), None))))
        )

    def refuse(self, lines: list[str], why: str, mistake: bool) -> None:
        self._proposal = None
        self._tell(lines, [], False)
        offer(self._save, why, self._why, "error" if mistake else "quiet")

    def propose(self, lines: list[str], proposal: Proposal, simulated: bool) -> None:
        self._proposal, doubts = proposal, [f"Warning: {doubt}." for doubt in proposal.doubts]
        if simulated:
            doubts.insert(0, "Warning: these readings are of a SIMULATED device, and say nothing of a real transducer.")
        elif self._method.connection.simulated:
            doubts.insert(
                0, "Warning: simulated devices are chosen, but there is only one rig file. Saving changes it."
            )
        self._tell([*lines, *proposal.lines], doubts, simulated)
        offer(self._save, "", self._why)

    def _tell(self, lines: list[str], doubts: list[str], simulated: bool) -> None:
        say(self._lines, "\n".join(lines))
        say(self._doubts, "\n\n".join(doubts), "warning")
        self._save.setText(f"Save {'the SIMULATED scale ' * simulated}in the rig file")

    def _write(self) -> None:
        if not (proposal := self._proposal) or not (subject := self._method.subject):
            return
        try:
            save_calibration(subject, proposal.scale, proposal.raw_at_zero, date.today())
        except InputError as error:
            say(self._why, str(error), "error")
            return
        doubts = " ".join(self._doubts.text().split())
        self._method.clear()
        self._method.reckon()
        self._method.saved.emit(f"Saved {subject.channel.name} in {subject.path}.", doubts)
