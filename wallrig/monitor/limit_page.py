"""The limits, stop rules and thresholds, each with how near the test is to it. In a hold they can be changed."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from time import monotonic

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QListWidget, QSizePolicy, QVBoxLayout, QWidget

from controllers.measurements import all_units
from wallrig.monitor import style
from wallrig.monitor.buttons import button
from wallrig.monitor.channel_page import by_name, matches
from wallrig.monitor.commands import Commands
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.grid import REDRAW, Column, Entry, Grid
from wallrig.monitor.question import Field, answered_together, with_unit
from wallrig.monitor.readings import Readings
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.thresholds import Threshold, thresholds

COLUMNS = (
    Column("Kind", 84),
    Column("Rule"),
    Column("Limit", 132, right=True),
    Column("Now", 104, right=True),
    Column("Margin", 118, right=True),
)
NEARLY = 0.1  # of a limit: a smaller margin is marked
ACTIONS = ("warn", "hold", "unload", "trip")
_NO_ONE_VALUE = "No one reading is compared with this. If its check fails, the alarm says how far out the rig is."
_READING = "The record is still being read."
_OF_THE_RIG = "This belongs to the rig file, so a run cannot change it."


class LimitForm(QWidget):
    """For a new limit, on any channel."""

    def __init__(self, done: Callable[[str], None]) -> None:
        super().__init__()
        self._done, self._details = done, RecordDetails("")
        self._refusal: str | None = None
        self.filter, self.channels, self.min, self.max = Field(spaces=False), QListWidget(), Field(), Field()
        self.words, self.action = style.plain_label("question", wrap=True), QButtonGroup(self)
        self.add = button("Add the limit", "add-it", self._add)
        self.filter.setPlaceholderText("Filter the channels")
        self.filter.textChanged.connect(self._list)
        answered_together((self.filter, self.min, self.max), self._enter)
        self.filter.stepped.connect(self._step)
        self.channels.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.channels.setMinimumSize(40, 20)
        left, right, whole = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        left.addWidget(self.filter)
        left.addWidget(self.channels)
        right.addWidget(self.words)
        choices = [button(action.capitalize(), f"limit-{action}") for action in ACTIONS]
        for n, choice in enumerate(choices):
            choice.setCheckable(True)
            choice.setChecked(ACTIONS[n] == "hold")
            self.action.addButton(choice, n)
        for words, parts in (
            ("If it is below", [self.min]),
            ("or above", [self.max]),
            ("then", choices),
            ("", [self.add, button("Back to the list", "limit-back", partial(done, ""))]),
        ):
            right.addLayout(row := QHBoxLayout())
            row.addWidget(label := style.plain_label(), 1)
            label.setText(words)
            for part in parts:
                row.addWidget(part, 4 // len(parts))
        right.addStretch()
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(left, 1)
        whole.addLayout(right, 2)

    def open(self, details: RecordDetails) -> None:
        self._details = details
        self._list()

    def draw(self, refusal: str | None) -> None:
        self._refusal = refusal
        name = item.text() if (item := self.channels.currentItem()) else ""
        unit = self._details.display.of(self._details.units.get(name, ""))
        self.words.setText(
            f"A new limit on {name}" + f", in {unit}" * bool(unit.name) if name else "Choose a channel from the list."
        )
        for field in (self.min, self.max):
            field.setPlaceholderText(f"A value in {unit}, or nothing" if unit.name else "A value, or nothing")
        given = self.min.text().strip() or self.max.text().strip()
        self.add.allow(refusal or (None if name and given else "Choose a channel, and give a value."))

    def _list(self) -> None:
        setup = self._details.setup
        names = sorted(all_units(setup.plan) if setup else (), key=by_name)
        self.channels.clear()
        self.channels.addItems([name for name in names if matches(self.filter.text(), name)])
        if self.channels.count() == 1:
            self.channels.setCurrentRow(0)

    def _step(self, step: int) -> None:
        self.channels.setCurrentRow(min(max(self.channels.currentRow() + step, 0), self.channels.count() - 1))

    def _enter(self) -> None:
        self.draw(self._refusal)  # the last key may have come since the last frame
        self.add.click()

    def _add(self) -> None:
        if item := self.channels.currentItem():
            unit = self._details.display.of(self._details.units.get(item.text(), "")).name
            ends = {end: with_unit(field.text(), unit) for end, field in (("min", self.min), ("max", self.max))}
            entry = {"channel": item.text(), **ends, "action": ACTIONS[self.action.checkedId()]}
            keys = ", ".join(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in entry.items() if value)
            self._done(f"limits.{len(self._details.setting('test', 'limits') or ()) + 1}={{{keys}}}")


class LimitPage(QWidget):
    """Without `commands`, as in a replay, it only shows them."""

    def __init__(self, readings: Callable[[], Readings], commands: Commands | None) -> None:
        super().__init__()
        self._readings, self._commands = readings, commands
        self._details = RecordDetails("")
        self.thresholds: list[Threshold] = []
        self._due = 0.0
        self.grid, self.form, self.hint = Grid(COLUMNS), LimitForm(self._add), style.plain_label("quiet")
        self.grid.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.grid.setSelectionBehavior(Grid.SelectionBehavior.SelectRows)
        self.change = button("Change…", "change-limit", self._change)
        self.grid.cellDoubleClicked.connect(lambda *_: self.change.click())
        self.remove = button("Remove…", "remove-limit", self._remove)
        self.add = button("Add a limit…", "add-limit", partial(self._show_form, True))
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._buttons, whole = QWidget(), QVBoxLayout(self)
        row = QHBoxLayout(self._buttons)
        for part in (self.change, self.remove, self.add):
            row.addWidget(part)
        row.addWidget(self.hint, 1)
        for layout in (row, whole):
            layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._buttons, self.grid, self.form):
            whole.addWidget(widget)
        self._show_form(False)
        self._allow(_READING)

    def draw(self, frame: DisplayFrame) -> None:
        if frame.snapshot.samples and (details := frame.snapshot.details) is not self._details:
            before, self._details, self._due = len(self.thresholds), details, 0.0
            self.thresholds = list(thresholds(details))
            if len(self.thresholds) != before:  # another rule may now be in the row that was chosen
                self.grid.clearSelection()
        if self._commands:
            self._allow(self._commands.refusal("set") or (None if self.thresholds else _READING))
        if monotonic() >= self._due:
            self._due, values = monotonic() + REDRAW, self._readings().values
            self.grid.fill([self._entries(each, frame, values) for each in self.thresholds])

    @property
    def chosen(self) -> Threshold | None:
        return next((self.thresholds[index.row()] for index in self.grid.selectedIndexes()), None)

    def _allow(self, refusal: str | None) -> None:
        chosen = self.chosen
        why = refusal or ("Click a row first." if not chosen else None if chosen.key else _OF_THE_RIG)
        self.change.allow(why)
        self.remove.allow(why or (None if chosen and chosen.removal else "This one can be changed, but not removed."))
        self.add.allow(refusal)
        self.hint.setText(why or (chosen.key if chosen else ""))
        self.form.draw(refusal)

    def _entries(self, threshold: Threshold, frame: DisplayFrame, values: Mapping[str, float]) -> Sequence[Entry]:
        units, now = self._details.display, threshold.present(values, frame.status or {})
        margin, dead = threshold.margin(now), frame.dead or any(map(frame.is_dead, threshold.channels))
        sign, colour = ("✖ ", style.RED) if margin < 0 else ("", style.TEXT)
        if 0 <= margin < NEARLY * abs(threshold.bound):
            sign, colour = "⚠ ", style.YELLOW
        written = threshold.value
        if written.endswith("%") and threshold.unit == "mm":
            written += f" ({units.length.amount(threshold.bound, '.3g')})"
        unknown = _NO_ONE_VALUE if threshold.kind == "Safety" and math.isnan(now) and not threshold.channels else ""
        return (
            Entry(threshold.kind, style.QUIET),
            Entry(threshold.words, style.TEXT if threshold.value else style.FAINT, tip=threshold.key or _OF_THE_RIG),
            Entry(written or "not set", style.TEXT if threshold.value else style.FAINT),
            Entry(
                threshold.shown(now, units), style.FAINT if dead else style.TEXT, dead and math.isfinite(now), unknown
            ),
            Entry("" if dead else sign + threshold.shown(margin, units), colour),
        )

    def _change(self) -> None:
        if self._commands and (chosen := self.chosen):
            # A drift may be a length or a share, so a bare number is taken in the unit that is there now.
            unit = chosen.value.partition(" ")[2] or self._details.display.of(chosen.unit).name
            words = f"{chosen.words[:80]}:"
            self._commands.question.ask("set", f"{chosen.key}=", words, "Yes, set", chosen.value, unit)

    def _remove(self) -> None:
        if self._commands and (chosen := self.chosen):
            words = f"Go on without “{chosen.words[:80]} {chosen.value}”?"
            self._commands.question.ask("set", f"{chosen.removal}=", words, "Yes, remove")

    def _add(self, setting: str) -> None:
        """The form keeps what was typed, in case the run refuses it."""
        if self._commands and setting:
            self._commands.order("set", setting)
        self._show_form(False)

    def _show_form(self, wanted: bool) -> None:
        if wanted:
            self.form.open(self._details)
        elif isinstance(typing := self.form.focusWidget(), Field):
            typing.clearFocus()
        self.form.setVisible(wanted)
        if wanted:
            self.form.filter.setFocus()
        self.grid.setVisible(not wanted)
        self._buttons.setVisible(bool(self._commands) and not wanted)
