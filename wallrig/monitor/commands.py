"""The operator's buttons."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QSizePolicy, QStackedWidget, QVBoxLayout, QWidget

from wallrig.monitor.buttons import Menu, button, choose_file, shortcut
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.goto_range import GotoRange
from wallrig.monitor.headline import refusal_in, sentence
from wallrig.monitor.question import Field, Question
from wallrig.monitor.sources import DisplayFrame, Live
from wallrig.monitor.ways_out import WaysOut
from wallrig.session.alarm_text import in_words

TRIP_GAP = 28  # pixels that a hurried click on a neighbour may miss by
SPEEDS = (5, 10, 25, 50, 75, 100, 150, 200, 300, 400)  # % of the plan
_QUESTIONS = {
    "skip": ("Leave out the rest of this level's cycles?", "Yes, skip"),
    "crack": ("Take the wall as cracked, and go on in multiples of its last peak?", "Yes, cracked"),
    "history": ("Replace the rest of the history with this file's?", "Yes, replace"),
    "stop": ("Unload the wall and end the test?", "Yes, stop"),
}


class Commands(QWidget):
    """The window finds a place for `ways_out`, beside the alarms."""

    told = Signal(str, bool)

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        order = self.order = live.link.order
        self._details = RecordDetails("")
        self._status: dict[str, Any] = {}
        self.hold = button("HOLD\nSpace", "hold", self.space, "Space or Esc")
        self.resume = button("Resume", "resume", partial(order, "resume"))
        self.next_peak = button("Hold at next peak", "next-peak", partial(self._peak_hold, "next"))
        self.every_peak = button("At every peak", "every-peak", partial(self._peak_hold, "every"))
        self.speed, self.sensors = button("Speed 100 % ▾", "speed"), button("Sensors ▾", "sensors")
        Menu(self.speed, self._speeds, self.space)
        Menu(self.sensors, self._sensors, self.space)
        self.goto = button("Go to ▾", "goto", tip="Move the wall to a displacement or to zero force, and hold there")
        Menu(self.goto, self._places, self.space)
        self.repeat = button(
            "Repeat level", "repeat", partial(order, "repeat"), "Add this level's planned cycles again"
        )
        self.skip = button("Skip level…", "skip", partial(self._ask, "skip"), "End this level with the present cycle")
        self.change = button("Plan ▾", "change", tip="Add a level, or replace the rest of the history")
        Menu(self.change, self._changes, self.space)
        self.stop = button("Stop and unload…", "stop", partial(self._ask, "stop"))
        self.trip = button("TRIP", "trip", tip="End the test at once, with no question")
        self.trip.pressed.connect(partial(order, "trip"))
        self.note = Field()
        self.note.returnPressed.connect(self._send_note)
        self._add_note = button("Add note", "note", self._send_note)
        self.crack = button("Wall has cracked…", "crack", partial(self._ask, "crack"), "End the force steps")
        self.picture = button("Picture", "picture", partial(order, "picture"), "Set off the cameras now")
        self.question, self.ways_out = Question(order), WaysOut(order)
        self.ways_out.told.connect(self.told)
        self.question.shown.connect(lambda asking: self.ways_out.question.dismiss() if asking else None)
        self.ways_out.question.shown.connect(lambda asking: self.question.dismiss() if asking else None)
        self._lay_out()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        shortcut(self, "Space", self.space)
        shortcut(self, "Esc", self.space)
        shortcut(self, "N", self.note.setFocus)

    def _lay_out(self) -> None:
        upper, lower, rows, whole = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(usual := QWidget()), QHBoxLayout(self)
        for widget in (self.next_peak, self.every_peak, self.speed, self.repeat, self.skip, self.crack):
            upper.addWidget(widget)
        upper.addStretch()
        upper.addWidget(self.stop)
        for part in (self.goto, self.change, self.sensors, self.picture, self.note, self._add_note):
            lower.addWidget(part, int(part is self.note))
        rows.addLayout(upper)
        rows.addLayout(lower)
        between = QStackedWidget()
        between.addWidget(usual)
        between.addWidget(self.question)
        self.question.shown.connect(lambda asking: between.setCurrentIndex(int(asking)))
        whole.setContentsMargins(0, 0, 0, 0)
        for large in (self.hold, self.resume, self.trip):
            large.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        whole.addWidget(self.hold)
        whole.addWidget(self.resume)
        whole.addWidget(between, 1)
        whole.addSpacing(TRIP_GAP)
        whole.addWidget(self.trip)
        between.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # nothing in it may push TRIP
        rows.setContentsMargins(0, 0, 0, 0)
        for toggle in (self.next_peak, self.every_peak):
            toggle.setCheckable(True)

    def sizeHint(self) -> QSize:
        """Two rows of buttons, whatever a question would like."""
        return QSize(0, 2 * self.stop.sizeHint().height() + 8)

    def space(self) -> None:
        self._live.link.order("hold")
        self.question.dismiss()
        self.ways_out.question.dismiss()
        if isinstance(typing := QApplication.focusWidget(), Field):
            typing.clearFocus()

    def refusal(self, verb: str) -> str | None:
        """Why this command would be refused now."""
        if self._live.feed.ended:
            return "The run has ended."
        if not self._status and verb not in ("hold", "note", "stop", "trip"):  # these may yet get through
            return "The run does not answer."
        return (why := refusal_in(self._status, verb)) and self._live.worded(self._details.display.prose(why))

    def draw(self, frame: DisplayFrame) -> None:
        details, plan = frame.snapshot.details, frame.snapshot.plan
        self._details, status = details, frame.status or {}
        self._status, state = status, status.get("state")
        planned, servo = not details.logging, not (details.logging or details.lateral_by_hand)
        for widget, verbs, wanted in (
            (self.hold, "hold", True),
            (self.stop, "stop", True),
            (self.trip, "trip", True),
            (self._add_note, "note", True),
            (self.next_peak, "peak-hold", planned),
            (self.every_peak, "peak-hold", planned),
            (self.speed, "speed", servo),
            (self.goto, "goto", servo),
            (self.repeat, "repeat", planned),
            (self.skip, "skip", planned),
            (self.change, "add-level history", planned),
            (self.sensors, "slip-sensor sensor drop", True),
            (self.crack, "crack", bool(plan and plan.after_cracking)),
            (self.picture, "picture", bool(details.setting("rig", "triggers"))),
        ):
            refusals = [self.refusal(verb) for verb in verbs.split()]
            widget.allow(refusals[0] if all(refusals) else None)
            widget.setVisible(wanted)
        self.note.setEnabled(self._add_note.isEnabled())
        if taken := status.get("pictures"):
            self.picture.setText(f"Picture ({', '.join(map(str, taken.values()))})")
        self.stop.setText("Stop…" if details.logging else "Stop and unload…")
        idle = state == "running" and not status["alarms"]
        self.resume.allow(self.refusal("resume") or ("The test is running." if idle else None))
        self.resume.setText(
            {"ready": "Start", "running": "Clear" if status.get("alarms") else "Resume"}.get(str(state), "Resume")
        )
        self.next_peak.setChecked(status.get("peak_hold") == "next")
        self.every_peak.setChecked(status.get("peak_hold") == "every")
        self.speed.setText(f"Speed {100 * (status.get('speed_factor') or 1):.0f} % ▾")
        self.note.setPlaceholderText(
            "Enter saves the note. While you type, Esc holds" if self.note.hasFocus() else "Note (N)"
        )
        self.hold.setText("HOLD\nEsc" if isinstance(QApplication.focusWidget(), QLineEdit) else "HOLD\nSpace")
        self.ways_out.draw(status, details.display)
        self.question.age(self.refusal)
        while self._live.link.replies:
            verb, argument, ok, text = self._live.link.replies.popleft()
            text = self._live.worded(details.display.prose(text, [argument] * (verb == "history")))
            self.told.emit(sentence(text if ok else f"{verb} refused: {text}"), ok)
            if verb == "note" and not ok and not self.note.text():
                self.note.setText(argument)

    def _ask(self, verb: str, argument: str = "") -> None:
        question = _QUESTIONS[verb][0]
        if verb == "stop" and self._details.logging:
            question = "End the recording?"
        self.question.ask(verb, argument, question, _QUESTIONS[verb][1])

    def _send_note(self) -> None:
        if text := self.note.text().strip():
            self._live.link.order("note", text)
            self.note.clear()
            self.note.clearFocus()
        else:
            self.note.setFocus()

    def _peak_hold(self, when: str) -> None:
        self._live.link.order("peak-hold", "off" if self._status.get("peak_hold") == when else when)

    def _places(self, menu: Menu) -> None:
        unit, why = self._details.display.length, self.refusal("goto")
        for entry, argument, words, value in (
            ("Zero force…", "zero-force", "Move the wall until the lateral force is zero, and hold there?", None),
            ("Zero displacement…", "0 mm", "Move the wall to zero displacement, and hold there?", None),
            ("A displacement or a drift…", "", self._range().question, ""),
        ):
            ask = partial(
                self.question.ask, "goto", argument, words, "Yes, move", value, unit.name, objection=self._far
            )
            menu.offer(entry, ask, refusal=why or self._far(argument))

    def _range(self) -> GotoRange:
        return GotoRange(self._status.get("goto_range_mm"), self._details.height, self._details.display.length)

    def _far(self, place: str) -> str | None:
        return self._range().objection(place)

    def _changes(self, menu: Menu) -> None:
        unit = self._details.display.length.name
        words = f"Add a level with this amplitude, in {unit} or as a drift such as 1 %, and these cycles:"
        add = partial(self.question.ask, "add-level", "", words, "Yes, add", "", unit, count=True)
        menu.offer("Add a level…", add, refusal=self.refusal("add-level"))
        choose = partial(choose_file, self, "New history", self._live.path, partial(self._ask, "history"))
        menu.offer("Replace the rest from a file…", choose, refusal=self.refusal("history"))

    def _speeds(self, menu: Menu) -> None:
        now, (low, high) = round(100 * (self._status.get("speed_factor") or 1)), self._status.get("speed_range", (0, 0))
        for percent in SPEEDS:
            why = (
                None if low <= percent / 100 <= high else f"The actuator's max_speed allows {100 * high:.0f} % at most."
            )
            change = partial(self.order, "speed", f"{percent}%")
            menu.offer(f"{percent} %", change, percent == now, self.refusal("speed") or why)

    def _sensors(self, menu: Menu) -> None:
        status = self._status
        unsound = {each["channel"]: each for each in status.get("unsound", ()) if each["state"] != "suspect"}
        for verb, present, spares in (
            ("sensor", status.get("control_sensor"), status.get("control_spares", ())),
            ("slip-sensor", status.get("slip_sensor") or "none", (*status.get("slip_spares", ()), "none")),
        ):
            for name in dict.fromkeys(filter(None, (present, *spares))):
                dead = next((sentence(unsound[part]["text"]) for part in name.split("+") if part in unsound), None)
                why = "This is how it is now." if name == present else self.refusal(verb) or dead
                menu.offer(in_words(f"{verb} {name}"), partial(self.order, verb, name), name == present, why)
            menu.addSeparator()
        for name in status.get("spare_devices", ()):
            drop = partial(self.order, "drop", name)
            menu.offer(f"Go on without the device {name} if it is lost", drop, refusal=self.refusal("drop"))
