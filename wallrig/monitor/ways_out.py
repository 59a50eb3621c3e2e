"""Under the banner: how far out each alarm is, and a button for each of its ways out."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from wallrig.monitor import style
from wallrig.monitor.buttons import Button, button
from wallrig.monitor.headline import MAX_ALARMS, refusal_in
from wallrig.monitor.question import Question
from wallrig.monitor.thresholds import lead_in
from wallrig.session.alarm_text import Alarm, Status, causes, in_units, in_words, measure, needs_hold, standing, ways_of
from wallrig.units.display import SI, Units

DOUBLE_CLICK = 0.5  # s
_CONSEQUENCES = {
    "accept": "The test takes this reading as true, and the analysis warns of it.",
    "sensor": "Nothing moves until you resume.",
    "slip-sensor": "Nothing moves until you resume.",
    "stop": "The test ends. The wall is unloaded on the signals that are still sound.",
    "goto": "The wall moves there, and then holds.",
    "goto zero-force": "The wall moves until the lateral force is off, and then holds.",
}
_YES = {"stop": "Yes, stop", "goto": "Yes, move"}
_NUMBER = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?")


class Row(QWidget):
    """Its buttons are kept from frame to frame, so that a residual that changes cannot swallow a click."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.label, self.hint = style.plain_label("measure"), style.plain_label()
        self.hint.setText("Hold first")
        self.buttons: list[Button] = []
        self._commands: list[str] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.addWidget(self.hint)
        self._row.addStretch()
        self._row.addWidget(self.label)

    def draw(self, alarm: Alarm, status: Status, units: Units) -> None:
        commands = self._commands = ways_of(alarm, status)
        amount = measure(alarm, units)
        tense = "" if alarm["active"] else "was "
        self.label.setText(f"{alarm['channel'][:30]}: {tense}{amount}" if amount else alarm["channel"][:30])
        while (place := len(self.buttons)) < len(commands):
            self.buttons.append(button("", "way", partial(self._choose, place)))
            self._row.insertWidget(place, self.buttons[place])
        for place, made in enumerate(self.buttons):
            made.setVisible(place < len(commands))
        for made, command in zip(self.buttons, commands, strict=False):
            made.setText(in_words(command)[:60].replace("&", "&&") + "…")
            made.allow(refusal_in(status, command.partition(" ")[0]))
        self.hint.setVisible(any(needs_hold(command, status) for command in commands))

    def _choose(self, place: int) -> None:
        self.chosen.emit(self._commands[place])


class WaysOut(QWidget):
    told = Signal(str, bool)

    def __init__(self, order: Callable[[str, str], object]) -> None:
        super().__init__()
        self.rows = [Row() for _ in range(MAX_ALARMS)]
        self.question = Question(order, "way-", DOUBLE_CLICK)
        self._status: Status = {}
        self._units = SI
        self._asked_of = causes({})
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for row in self.rows:
            column.addWidget(row)
            row.chosen.connect(self._ask)
        column.addWidget(self.question)
        self.question.shown.connect(self._show)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._show()

    def draw(self, status: Status, units: Units = SI) -> None:
        self._status, self._units = status, units
        self.question.age(partial(refusal_in, status))
        if self.question.waiting and not causes(status) <= self._asked_of:
            self.question.dismiss()
            self.told.emit("Nothing was done, because there is a new alarm. Choose again.", False)
        elif not status.get("alarms"):
            self.question.dismiss()
        self._show()

    def _show(self) -> None:
        status, asking = self._status, self.question.waiting
        alarms = standing(status)[:MAX_ALARMS] if status and not asking else []
        alarms = [alarm for alarm in alarms if ways_of(alarm, status) or measure(alarm)]
        for row, alarm in zip(self.rows, alarms, strict=False):
            row.draw(alarm, status, self._units)
        for place, row in enumerate(self.rows):
            row.setVisible(place < len(alarms))
        self.question.setVisible(asking)
        self.setHidden(not (alarms or asking))

    def _ask(self, command: str) -> None:
        self._asked_of = causes(self._status)
        verb, _, argument = in_units(command, self._units).partition(" ")
        if verb == "set":
            key, _, value = argument.partition("=")
            channel = next(alarm["channel"] for alarm in self._status["alarms"] if command in alarm["commands"])
            number = found[0] if (found := _NUMBER.match(value)) else ""
            unit = value.removeprefix(number).strip().replace("*", " ")
            self.question.ask(verb, f"{key}=", lead_in(key, channel[:30]), "Yes, set", number, unit)
        else:
            words = f"{in_words(command)[:60]}? {_CONSEQUENCES.get(command) or _CONSEQUENCES.get(verb, '')}".strip()
            self.question.ask(verb, argument, words, _YES.get(verb, "Yes"))
