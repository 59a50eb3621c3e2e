"""The window at an alarm. Each run is in this process, and goes slowly only while the window is looked at."""

import time

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication, QPushButton

from tests.examples import brief, levels, simulated, texts
from tests.scripted import attended
from wallrig.analysis.control import moment_error
from wallrig.monitor.sources import Live, Replay
from wallrig.monitor.ways_out import WaysOut
from wallrig.records import open_record

LEFT = Qt.MouseButton.LeftButton
LIMIT = 'limits=[{channel="displacement", max="1 mm", action="hold"}]'


def look(seat, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, (seat.window.banner.detail.text(), seat.window.message.text())
        time.sleep(0.02)
        QApplication.processEvents()
        yield


def ways(panel):
    return {way.text(): way for row in panel.rows for way in row.buttons if way.isVisible()}


def in_reach(window, name):
    button = window.findChild(QPushButton, name)
    place = QRect(button.mapTo(window, QPoint()), button.size())
    wide = button.width() >= button.sizeHint().width()
    return button.isVisible() and button.isEnabled() and wide and window.rect().contains(place)


def test_a_way_out_is_a_button_that_asks_first(tmp_path, sit, qtbot):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        seat = sit(Live(tmp_path / "w.h5"))
        window, controls, panel = seat.window, seat.window.controls, seat.window.controls.ways_out
        yield from look(seat, lambda: ways(panel))
        assert list(ways(panel)) == [
            *("Control on lvdt_2…", "Control on the stroke…", "Accept lvdt_1 as it reads…"),
            *("Widen the tolerance…", "Stop and unload…"),
        ]
        assert "mm, against a tolerance of" in panel.rows[0].label.text()
        assert "ctl" not in window.banner.detail.text() and not controls.resume.isEnabled()
        assert all(in_reach(window, name) for name in ("hold", "stop", "trip"))
        menu = seat.menu("sensors")
        assert {"Control on the mean of lvdt_1 and lvdt_2", "Control on the stroke"} <= {
            action.text() for action in menu.actions() if action.isEnabled()
        }
        offered = [action.text() for action in menu.actions() if "without the device" in action.text()]
        assert offered == ["Go on without the device wall if it is lost"]  # the loop needs the other
        menu.close()
        qtbot.mouseClick(ways(panel)["Control on lvdt_2…"], LEFT)
        qtbot.mouseClick(panel.question.yes, LEFT)  # the second half of a double click
        assert panel.question.waiting
        seat.press("stop")
        assert not panel.question.waiting and in_reach(window, "hold") and in_reach(window, "trip")
        seat.press("cancel")
        qtbot.mouseClick(ways(panel)["Control on the stroke…"], LEFT)
        seat.press("way-yes")
        yield from look(seat, lambda: desk["control_sensor"] == "stroke" and controls.resume.isEnabled())
        yield from look(
            seat, lambda: any("operator: the control" in window.pages.overview.events.item(n).text() for n in range(3))
        )
        yield from desk.do("trip")

    recording = attended(tmp_path, brief(2, 3, speed=0.5, rate=50), script, ["lvdt-slip@3"])
    assert [text.partition(":")[0] for text in texts(recording, "command")] == ["sensor stroke", "trip"]


def test_a_limit_and_a_stop_rule_are_changed_in_a_hold(tmp_path, sit, qtbot):
    def script(desk):
        yield from desk.until(state="hold")
        seat = sit(Live(tmp_path / "w.h5"))
        window, controls, panel = seat.window, seat.window.controls, seat.window.controls.ways_out
        yield from look(seat, lambda: ways(panel) and window.source.feed.snapshot.samples)
        qtbot.mouseClick(ways(panel)["Move the limit…"], LEFT)
        assert (panel.question.value.text(), panel.question.unit.text()) == ("1.2", "mm")
        qtbot.keyClicks(panel.question.value, "<b>9")
        qtbot.keyClick(panel.question.value, Qt.Key.Key_Return)
        yield from look(seat, lambda: "Set refused: limits[1].max: '<b>9'" in window.message.text())
        qtbot.mouseClick(ways(panel)["Move the limit…"], LEFT)
        qtbot.keyClicks(panel.question.value, "9 mm")
        seat.press("way-yes")
        yield from look(seat, controls.resume.isEnabled)
        seat.press("limits")
        seat.click_row(window.pages.limits.grid, "Stop at a drift of", 1)
        seat.press("change-limit")
        assert controls.question.value.text() == "1 %"
        qtbot.keyClicks(controls.question.value, "12 mm")
        seat.press("yes")
        yield from look(seat, lambda: window.source.feed.snapshot.details.drift_limit == 12)
        window.refresh()
        seat.click_row(window.pages.limits.grid, "Hold if displacement is above", 1)
        seat.press("change-limit")
        assert controls.question.value.text() == "9 mm"
        qtbot.keyClick(controls.question.value, Qt.Key.Key_Space)
        yield from look(seat, lambda: "standing still" in window.message.text())
        assert not controls.question.waiting
        yield from desk.do("trip")

    recording = attended(tmp_path, [*levels(2, rate=100), LIMIT], script)
    assert texts(recording, "intervention") == ["set limits.1.max=9 mm", "set stop.drift=12 mm"]
    seat = sit(Replay(recording))
    assert seat.window.source.feed.snapshot.details.drift_limit == 12


@pytest.fixture
def panel(qtbot):
    orders = []
    made = WaysOut(lambda *order: orders.append(order))
    qtbot.addWidget(made)
    made.orders = orders
    return made


def status(state, *channels):
    alarm = {"code": "frame-soft", "action": "warn", "key": None, "residual": None, "tolerance": None, "active": True}
    alarms = [alarm | {"channel": name, "commands": [f"accept {name}"]} for name in channels]
    return {
        "state": state,
        "stage": "history",
        "alarms": alarms,
        "refused": {"accept": "hold first" * (state == "running")},
    }


def test_a_new_alarm_withdraws_the_question(panel):
    panel.draw(status("hold", "a&b"))
    ways(panel)["Accept a&&b as it reads…"].click()
    panel.draw(status("hold", "a&b"))
    assert panel.question.waiting
    panel.draw(status("hold", "c", "a&b"))
    assert not (panel.question.waiting or panel.orders) and len(ways(panel)) == 2


def test_a_way_that_needs_a_hold_waits_for_one(panel):
    panel.draw(status("running", "a"))
    assert [way.isEnabled() for way in ways(panel).values()] == [False] and panel.rows[0].hint.isVisible()


@pytest.mark.parametrize(
    "mount",
    ['vertical_mount = "rollers"\nroller_friction = "1 %"', 'vertical_mount = "pinned"\nvertical_length = "1500 mm"'],
)
def test_the_moment_panel_goes_by_the_shear(tmp_path, sit, mount):
    rig = [
        ('vertical_mount = "rollers"', mount),
        ('control_sensor = "lvdt_1"', 'control_sensor = ["lvdt_1", "lvdt_2"]'),
    ]
    record = open_record(simulated(tmp_path, [*brief(3), "vertical.zero_moment_height=70 %"], rig=rig).path)
    seat = sit(Replay(record))
    assert seat.plots("beam_rotation").heading.words[0][0].endswith(" rad")
    seat.until(lambda: seat.window.source.feed.snapshot.samples)
    rows, channels = seat.window.source.feed.snapshot.recent, record.channels
    push = channels["shear" if "friction" in mount else "force"]
    forces = [channels[f"vertical_force_{n}"] for n in (1, 2)]
    wanted = moment_error(record.geometry, push, forces, channels["base_slip"], channels["displacement"]) / 1000
    assert np.nanmax(abs(rows["/moment"] - wanted[-len(rows["/moment"]) :])) < 0.01
