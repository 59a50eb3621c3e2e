"""TRIP is one press, and nothing gets in its way. The run here is only its operator's channel."""

import threading
from contextlib import closing

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QToolTip

from daq.header import Column, Header
from daq.journal import Journal
from wallrig.monitor.buttons import choose_file
from wallrig.monitor.guard import on_screen
from wallrig.monitor.headline import without_commands
from wallrig.monitor.sources import Live
from wallrig.session.channel import Channel

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def seat(tmp_path, sit):
    heard, slow = [], threading.Event()

    def answer(verb, argument):
        if verb != "status":
            heard.append(verb)
        if verb == "history":
            slow.wait(60)
        return {"ok": heard.count("trip") < 2, "text": verb}

    header = Header([Column("channels/time", "s", "f8")], {"connection": "rig"})
    with closing(Journal(tmp_path / "w.h5", header, inline=True)), closing(Channel(tmp_path / "w.h5", answer)):
        made = sit(Live(tmp_path / "w.h5"))
        made.heard, made.trip = heard, made.window.controls.trip
        made.window.resize(1366, 670)
        yield made
        slow.set()


def test_the_press_trips_even_behind_a_slow_command_and_a_second_undoes_nothing(seat, qtbot):
    link = seat.window.source.link
    link.order("history", "on-a-slow-disk.toml")
    seat.press("stop")
    qtbot.mousePress(seat.trip, LEFT)
    seat.until(lambda: "trip" in seat.heard and seat.window.message.text() == "Trip.")
    qtbot.mouseRelease(seat.trip, LEFT)
    qtbot.mouseClick(seat.trip, LEFT)
    seat.until(lambda: seat.heard.count("trip") == 2)
    qtbot.wait(120)
    assert set(seat.heard) == {"history", "trip"} and seat.window.message.text() == "Trip."


def test_a_menu_covers_neither_trip_nor_the_banner_and_passes_a_click_on(seat, qtbot):
    window, menu = seat.window, seat.window.controls.speed.menu()
    for part in seat.trip, window.banner:
        menu.popup(on_screen(part).center())
        assert not any(menu.geometry().intersects(on_screen(kept)) for kept in (window.controls, window.banner))
        menu.close()
    menu.popup(on_screen(window.controls.speed).topLeft())
    qtbot.mousePress(menu, LEFT, pos=menu.mapFromGlobal(on_screen(seat.trip).center()))
    seat.until(lambda: seat.heard == ["trip"])
    assert not menu.isVisible()


def test_trip_stays_put_and_clear_under_a_long_message_a_tooltip_and_a_file_chooser(seat, tmp_path):
    window, place = seat.window, on_screen(seat.trip)
    window.tell("a long refusal " * 30, False)
    QToolTip.showText(place.topLeft() - QPoint(30, 10), "a tooltip of a neighbour", window.controls.stop)
    window.refresh()
    (tip,) = (w for w in QApplication.topLevelWidgets() if w.windowType() == Qt.WindowType.ToolTip and w.isVisible())
    assert not tip.geometry().intersects(place)
    QToolTip.hideText()
    chosen = []
    choose_file(window.controls, "New history", tmp_path / "w.h5", chosen.append)
    chooser = window.findChild(QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText("missing.toml")
    chooser.accept()  # Qt's own would open a modal box here
    assert "no file missing.toml" in chooser.words.text() and not chosen
    QApplication.processEvents()
    assert on_screen(seat.trip) == place and not (chooser.isWindow() or on_screen(chooser).intersects(place))


def test_a_double_click_that_brings_the_window_up_does_not_trip(seat, qtbot):
    window = seat.window
    window.hide()
    window.show()
    half = QMouseEvent(QEvent.Type.MouseButtonDblClick, QPointF(9, 9), QPointF(), LEFT, LEFT, Qt.KeyboardModifier(0))
    QApplication.sendEvent(seat.trip, half)
    assert not seat.trip.isDown()


def test_a_hidden_window_neither_draws_nor_takes_keys(seat, qtbot, monkeypatch):
    seat.window.hide()
    frames, other = [], QLineEdit(readOnly=True)
    monkeypatch.setattr(seat.window, "refresh", lambda: frames.append(1))
    qtbot.addWidget(other)
    other.show()
    other.activateWindow()
    seat.until(other.isActiveWindow)
    qtbot.keyClick(other.windowHandle(), Qt.Key.Key_Escape)
    qtbot.wait(120)
    assert not (frames or seat.heard)


def test_the_application_names_its_buttons_in_place_of_commands():
    said = (
        "Lost.\n→ Restore the link, then `wallrig resume`.\nNo run records w.h5. If it died, `wallrig recover` helps."
    )
    assert (
        without_commands(said)
        == "Lost.\n→ Restore the link, then press “Resume the test…” above.\nNo run records w.h5."
    )
