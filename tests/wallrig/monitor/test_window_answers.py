"""Questions from the keyboard, and what the window leaves unsaid."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from controllers.states import State
from daq.header import Event
from tests.wallrig.monitor.test_window_data import digested
from wallrig.monitor import headline
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.event_list import EventList
from wallrig.monitor.goto_range import GotoRange
from wallrig.monitor.question import Question
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame
from wallrig.monitor.ways_out import WaysOut
from wallrig.units.display import SI, US


@pytest.mark.parametrize("step", [7, 10_000])
@pytest.mark.parametrize(
    ("kind", "rows", "valid"),
    [("trip", 5, True), ("trip", 60, False), ("crash", 60, False), ("detour", 0, True), ("branch", 0, False)],
)
def test_a_broken_loop_has_no_energy(step, kind, rows, valid):
    # Ellipses of 4 mm travel and 41 kN. Near zero, 60 rows are 0.7 mm, and a leap is 0.1 mm. A branch is 2 kN away.
    n = np.arange(3100)
    angle = n * 2 * np.pi / 1000
    channels = {"displacement": 2 * np.sin(angle), "force": 20 * np.sin(angle) + 3 * np.cos(angle)}
    channels |= {"cycle": 1 + n // 1000, "state": np.full(3100, 1), "stage": np.full(3100, 5)}
    channels["state"][1470 : 1470 + rows * (kind == "trip")] = State.TRIPPED
    channels["cycle"][1470 : 1470 + rows * (kind == "crash")] = 0
    if not rows:
        channels["force"][1470:] += 3 * (kind == "branch")
        channels = {name: np.insert(v, 1470, [9 if name == "stage" else v[1469]] * 50) for name, v in channels.items()}
    first, second, third, _ = (cycle.energy for cycle in digested(step, **channels).cycles)
    assert [first, third] == pytest.approx([6 * math.pi] * 2, rel=0.01)
    assert second == pytest.approx(6 * math.pi if valid else math.nan, rel=0.01, nan_ok=True)


@pytest.fixture
def question(qtbot):
    orders = []
    made = Question(lambda *order: orders.append(order))
    made.orders = orders
    qtbot.addWidget(made)
    made.show()
    made.activateWindow()
    qtbot.waitUntil(made.isActiveWindow)
    return made


@pytest.mark.parametrize(("count", "keys", "sent"), [(True, "3\t1\r", "3 mm 1"), (False, "3\t\r", "3 mm")])
def test_tab_stays_in_the_question_and_enter_answers(question, qtbot, count, keys, sent):
    question.ask("add-level", "", "", "Yes", "", "mm", count)
    for key in keys:
        qtbot.keyClick(QApplication.focusWidget(), {"\t": Qt.Key.Key_Tab, "\r": Qt.Key.Key_Return}.get(key, key))
    assert question.orders == [("add-level", sent)]


def test_go_to_suggests_and_takes_only_what_is_in_range(question, qtbot):
    near = GotoRange((-1, 1), 1500, SI.length)
    assert "such as 0.03 %" in near.question and "such as -0.1 %" in GotoRange((-2, 0), 1000, US.length).question
    places = "1 mm", "-0.06 %", "0.03 in", "1.1 mm", "0.2 %", "-0.05 in"
    assert [bool(near.objection(place)) for place in places] == [False] * 3 + [True] * 3
    question.ask("goto", "", near.question, "Yes, move", "", "mm", objection=near.objection)
    qtbot.keyClicks(question.value, "3")
    qtbot.keyClick(question.value, Qt.Key.Key_Return)
    assert not (question.yes.isEnabled() or question.orders) and "from -1 to +1 mm" in question.words.text()


def test_a_way_out_asks_in_the_labs_words_and_takes_a_bare_number(qtbot):
    orders = []
    qtbot.addWidget(panel := WaysOut(lambda *order: orders.append(order)))
    alarm = {"code": "limit-hold", "channel": "force", "key": None, "active": True, "residual": None}
    alarm["commands"] = ["set limits.1.max=78.6kN", "goto zero-force"]
    panel.draw({"state": "hold", "alarms": [alarm]}, US)
    panel.rows[0].buttons[0].click()
    assert panel.question.words.text() == "Move the upper limit on force to"
    qtbot.keyClicks(panel.question.value, "20")
    qtbot.keyClick(panel.question.value, Qt.Key.Key_Return)
    assert orders == [("set", "limits.1.max=20 kip")]
    panel.rows[0].buttons[1].click()
    assert panel.question.words.text().endswith("? The wall moves until the lateral force is off, and then holds.")


def test_events_and_refusals_list_no_commands_but_a_note_is_whole(qtbot):
    text = "Too high. Ways out: `wallrig ctl FILE set limits.1.max=78.6kN`, `goto zero-force` or `stop`."
    qtbot.addWidget(events := EventList())
    snapshot = Snapshot(RecordDetails(""), events=(Event(1, "note", text), Event(2, "limit", text)))
    events.draw(DisplayFrame(snapshot, headline.Headline("over", "")))
    assert events.item(0).text().endswith("Too high.") and events.item(1).text().endswith("`stop`.")
    assert headline.refusal_in({"refused": {"resume": text[:-1]}}, "resume") == "Too high."


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_trip_says_where_to_watch_a_hand_jacks_load(monkeypatch, by_hand):
    monkeypatch.setattr(RecordDetails, "lateral_by_hand", by_hand)
    said = headline.of_status({"state": "tripped", "why": "", "alarms": []}, RecordDetails("")).detail
    assert ("`wallrig probe --watch`" in said, "Meters" in headline.without_commands(said)) == (by_hand, by_hand)
