"""The operator's buttons."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QStackedWidget, QVBoxLayout, QWidget

from wallrig.monitor.buttons import Menu, button, choose_file, shortcut
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import sentence
from wallrig.monitor.question import Field, Question
from wallrig.monitor.sources import DisplayFrame, Live
from wallrig.monitor.thresholds import Threshold, thresholds
from wallrig.monitor.ways_out import WaysOut
from wallrig.session.alarm_text import in_words, resume_is_blocked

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

    def __init__(self, live: Live, tools: QWidget) -> None:
        super().__init__()
        self._live, order = live, live.link.order
        self._details = RecordDetails("")
        self._status: dict[str, Any] = {}
        self.hold = button("HOLD\nSpace", "hold", self.space, "Space or Esc")
        self.resume = button("Resume", "resume", partial(order, "resume"))
        self.next_peak = button("Hold at next peak", "next-peak", partial(self._peak_hold, "next"))
        self.every_peak = button("At every peak", "every-peak", partial(self._peak_hold, "every"))
        self.speed, self.sensors = button("Speed 100 % ▾", "speed"), button("Sensors ▾", "sensors")
        Menu(self.speed, self._speeds, self.space)
        Menu(self.sensors, self._sensors, self.space)
        self.limits = button("Limits ▾", "limits", tip="Limits, safety thresholds and stop rules")
        Menu(self.limits, self._limits, self.space)
        self._by_level = [
            button("Repeat level", "repeat", partial(order, "repeat"), "Add this level's planned cycles again"),
            button("Skip level…", "skip", partial(self._ask, "skip"), "End this level with the present cycle"),
        ]
        self._by_level.append(change := button("Plan ▾", "change"))
        Menu(change, self._changes, self.space)
        self.stop = button("Stop and unload…", "stop", partial(self._ask, "stop"))
        self.trip = button("TRIP", "trip")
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
        self._fields = self.note, self.question.value, self.ways_out.question.value
        for field in self._fields:
            field.hold.connect(self.space)
        self._lay_out(tools)
        shortcut(self, "Space", self.space)
        shortcut(self, "Esc", self.space)
        shortcut(self, "N", self.note.setFocus)

    def _lay_out(self, tools: QWidget) -> None:
        row = QHBoxLayout(usual := QWidget())
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.next_peak, self.every_peak, self.speed, *self._by_level, self.sensors):
            row.addWidget(widget)
        row.addStretch()
        row.addWidget(self.stop)
        pages, upper = QStackedWidget(), QHBoxLayout()
        pages.addWidget(usual)
        pages.addWidget(self.question)
        self.question.shown.connect(lambda asking: pages.setCurrentIndex(int(asking)))
        upper.addWidget(pages, 1)
        lower, rows, whole = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        lower.addWidget(self.limits)
        lower.addWidget(self.crack)
        lower.addWidget(self.picture)
        lower.addWidget(self.note, 1)
        lower.addWidget(self._add_note)
        lower.addSpacing(16)
        lower.addWidget(tools)
        rows.addLayout(upper)
        rows.addLayout(lower)
        whole.setContentsMargins(0, 0, 0, 0)
        for large in (self.hold, self.resume, self.trip):
            large.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        whole.addWidget(self.hold)
        whole.addWidget(self.resume)
        whole.addWidget(between := QWidget(), 1)
        whole.addSpacing(TRIP_GAP)
        whole.addWidget(self.trip)
        between.setLayout(rows)
        between.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # it must not push TRIP out
        rows.setContentsMargins(0, 0, 0, 0)
        for toggle in (self.next_peak, self.every_peak):
            toggle.setCheckable(True)

    def space(self) -> None:
        self._live.link.order("hold")
        self.question.dismiss()
        self.ways_out.question.dismiss()
        self.note.clearFocus()

    def draw(self, frame: DisplayFrame) -> None:
        self._details = frame.snapshot.details
        status = self._status = frame.status or {}
        going, state = not self._live.feed.ended, status.get("state")
        # Hold and the ways to end stay usable while the run is silent: they may yet get through.
        for widget in (self.hold, self.note, self._add_note, self.stop, self.trip):
            widget.setEnabled(going)
        for widget in (self.next_peak, self.every_peak, self.speed, self.sensors, self.limits):
            widget.setEnabled(bool(status))
        for widget in (*self._by_level, self.crack):
            widget.setEnabled(bool(status.get("level")))
        details, plan = self._details, frame.snapshot.plan
        for widget in (self.next_peak, self.every_peak, *self._by_level):
            widget.setVisible(not details.logging)
        self.speed.setVisible(not (details.logging or details.lateral_by_hand))
        self.crack.setVisible(bool(plan and plan.after_cracking))
        self.picture.setVisible(bool(details.setting("rig", "triggers")))
        self.picture.setEnabled(bool(status))
        if taken := status.get("pictures"):
            self.picture.setText(f"Picture ({', '.join(map(str, taken.values()))})")
        self.stop.setText("Stop…" if details.logging else "Stop and unload…")
        self.resume.setEnabled(
            bool(status) and (bool(status["alarms"]) if state == "running" else not resume_is_blocked(status))
        )
        self.resume.setText(
            {"ready": "Start", "running": "Clear" if status.get("alarms") else "Resume"}.get(str(state), "Resume")
        )
        self.next_peak.setChecked(status.get("peak_hold") == "next")
        self.every_peak.setChecked(status.get("peak_hold") == "every")
        self.speed.setText(f"Speed {100 * (status.get('speed_factor') or 1):.0f} % ▾")
        self.note.setPlaceholderText(
            "Enter saves the note. While you type, Esc holds" if self.note.hasFocus() else "Note (N)"
        )
        self.hold.setText("HOLD\nEsc" if any(field.hasFocus() for field in self._fields) else "HOLD\nSpace")
        self.ways_out.draw(status, details.display)
        self.question.age(state == "running")
        if not going:
            self.question.dismiss()
        while self._live.link.replies:
            verb, argument, ok, text = self._live.link.replies.popleft()
            text = details.display.prose(text, [argument] * (verb == "history"))
            self.told.emit(sentence(text if ok else f"{verb} refused: {text}"), ok)
            if verb == "note" and not ok and not self.note.text():
                self.note.setText(argument)

    def _ask(self, verb: str, argument: str = "") -> None:
        question = _QUESTIONS[verb][0]
        if verb == "stop" and self._details.logging:
            question = "End the recording?"
        self.question.ask(verb, argument, question, _QUESTIONS[verb][1])

    def _edit(self, threshold: Threshold) -> None:
        self.question.ask("set", f"{threshold.key}=", f"{threshold.words[:60]}:", "Yes, set", threshold.value)

    def _send_note(self) -> None:
        if text := self.note.text().strip():
            self._live.link.order("note", text)
            self.note.clear()
            self.note.clearFocus()
        else:
            self.note.setFocus()

    def _peak_hold(self, when: str) -> None:
        self._live.link.order("peak-hold", "off" if self._status.get("peak_hold") == when else when)

    def _changes(self, menu: Menu) -> None:
        choose = partial(choose_file, self, "New history", self._live.path, partial(self._ask, "history"))
        menu.offer("In a hold: replace the rest from a file…", choose).setEnabled(self._status.get("state") == "hold")

    def _speeds(self, menu: Menu) -> None:
        now = round(100 * (self._status.get("speed_factor") or 1))
        for percent in SPEEDS:
            menu.offer(f"{percent} %", partial(self._live.link.order, "speed", f"{percent}%"), percent == now)

    def _limits(self, menu: Menu) -> None:
        running, table = self._status.get("state") == "running", ""
        if running:
            menu.addAction("Hold first to change one").setEnabled(False)
        for threshold in thresholds(self._details):
            if table != (table := threshold.key.partition(".")[0]):
                menu.addSeparator()
            words = f"{threshold.words}: {threshold.value or 'not set'}\t{threshold.key}"
            menu.offer(words, partial(self._edit, threshold)).setEnabled(not running)

    def _sensors(self, menu: Menu) -> None:
        order, status = self._live.link.order, self._status
        running = status.get("state") == "running"
        for verb, present, spares in (
            ("sensor", status.get("control_sensor"), status.get("control_spares", ())),
            ("slip-sensor", status.get("slip_sensor") or "none", (*status.get("slip_spares", ()), "none")),
        ):
            for name in dict.fromkeys(filter(None, (present, *spares))):
                action = menu.offer(in_words(f"{verb} {name}"), partial(order, verb, name), name == present)
                action.setEnabled(not running and name != present)
            menu.addSeparator()
        if running:
            menu.addAction("Hold first to change a sensor").setEnabled(False)
        menu.addSeparator()
        for name in status.get("spare_devices", ()):
            menu.offer(f"Go on without the device {name} if it is lost", partial(order, "drop", name))
