import os
import subprocess
import sys
import time

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

import wallrig
from daq.header import Column, Header
from daq.journal import Journal
from tests.examples import brief, cli_process, command_without_picture, example, sets, texts
from tests.waiting import until
from wallrig.monitor.sources import Live
from wallrig.session.channel import send


@pytest.fixture
def start(tmp_path):
    runs = []

    def run(*options):
        out, test = tmp_path / "w.h5", example(tmp_path)
        words = command_without_picture("run", test, "--simulate", "--no-window", "--speed", 4, "--out", out, *options)
        runs.append(subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL))
        deadline = time.monotonic() + 60
        while not (tmp_path / "w.h5.ctl").exists():
            assert runs[-1].poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        return runs[-1], out

    yield run
    for process in runs:
        process.kill()
        process.wait()


@pytest.mark.long
def test_the_buttons_command_a_running_test(start, sit, qtbot, monkeypatch):
    for patience in "sources.STALE", "link.STATUS_LIFE", "link.PATIENCE":  # the run's process may freeze alone
        monkeypatch.setattr(f"wallrig.monitor.{patience}", 60)
    run, out = start(*sets(brief(2, 3, speed=0.5, cycles=50)))
    seat = sit(Live(out))
    window, note = seat.window, seat.window.controls.note
    seat.until(lambda: seat.reads("Level") == "1/2")
    assert window.banner.badge.isVisible()
    seat.press("hold")
    seat.sees("HOLD")
    qtbot.keyClick(window, Qt.Key.Key_N)
    qtbot.keyClicks(note, "crack in <b>bed</b> joint")
    seat.press("note")
    seat.until(lambda: len(window.loop.notes.data) == 1)
    seat.choose("change", "Replace the rest from a file…")
    (out.parent / "empty.toml").touch()
    dialog = window.findChild(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText("empty.toml")
    dialog.accept()
    seat.press("yes")
    seat.until(lambda: "History refused" in window.message.text())
    seat.choose("sensors", "Control on lvdt_2")
    seat.sees("LATERAL FROZEN")
    seat.choose("speed", "50 %")
    seat.press("repeat")
    for asked, answer in (("skip", "cancel"), ("stop", "cancel")):
        seat.press(asked)
        seat.press(answer)

    def typing_a_note():
        note.setFocus()
        qtbot.keyClicks(note, "half a thought")
        qtbot.keyClick(note, Qt.Key.Key_Escape)

    def being_asked():
        seat.press("stop")
        qtbot.keyClick(window, Qt.Key.Key_Space)

    for hold_while in (typing_a_note, being_asked, lambda: qtbot.keyClick(seat.menu("speed"), Qt.Key.Key_Space)):
        seat.press("resume")
        seat.sees("RUNNING")
        window.activateWindow()
        seat.until(window.isActiveWindow)
        hold_while()
        seat.sees("HOLD")
    seat.press("every-peak")
    seat.until(lambda: "every peak" in window.message.text())
    seat.press("stop")
    seat.press("yes")
    seat.until(lambda: run.poll() is not None)
    seat.until(lambda: "can be closed" in window.banner.detail.text())

    recording = wallrig.read(out)
    assert (run.returncode, recording.attrs["outcome"]) == (0, "stopped")
    assert [text.split(": ")[0] for text in texts(recording, "command")] == [
        *("hold", f"history {(out.parent / 'empty.toml').as_posix()} refused", "sensor lvdt_2", "speed 50%", "repeat"),
        *("resume", "hold") * 3,
        *("peak-hold every", "stop"),
    ]
    assert [text.split(" [")[0] for text in texts(recording, "note")] == ["crack in <b>bed</b> joint"]
    assert np.count_nonzero(np.diff((recording.channels["state"] == 2).astype(int)) == 1) >= 4
    seat.until(lambda: window.source.feed.snapshot.samples == recording.samples)
    assert window.isVisible() and not window.controls.hold.isEnabled()


def test_an_alarm_a_refusal_and_a_dead_run_are_shown(start, sit):
    run, out = start(*sets(brief(2, cycles=50)), "--fault", "lvdt-open@1")
    seat = sit(Live(out))
    seat.sees("ALARM: LATERAL FROZEN")
    assert "lvdt_1" in seat.window.banner.detail.text()
    seat.until(lambda: seat.reads("Displacement, mm") == "—")
    assert not seat.window.controls.resume.isEnabled()
    seat.window.source.link.order("drop", "control")  # which no menu offers
    seat.until(lambda: "Drop refused: choose a device" in seat.window.message.text())
    run.kill()
    seat.until(lambda: "does not answer" in seat.window.banner.detail.text())
    assert "NO DATA" in seat.window.banner.title.text()
    assert not out.exists()  # the window seals nothing


WINDOW = """
import sys
from wallrig.cli import main
from wallrig.monitor.loop_plot import LoopPlot

draw = LoopPlot.draw
def announce(self, frame):
    draw(self, frame)
    if frame.status and frame.snapshot.samples:
        print("drawn", flush=True)
LoopPlot.draw = announce
main()
"""


def test_the_test_finishes_when_its_window_is_killed(start):
    run, out = start(*sets([*brief(0.5), 'stop={drift="0.25 mm", action="hold"}']))  # it waits there for the window
    with subprocess.Popen([sys.executable, "-c", WINDOW, "monitor", out], stdout=subprocess.PIPE, text=True) as window:
        try:
            assert window.stdout.readline() == "drawn\n"
        finally:
            window.kill()
    assert run.poll() is None
    until(lambda: send(out, "status")["status"]["state"] == "hold")
    send(out, "resume")
    assert run.wait(60) == 0
    recording = wallrig.read(out)
    assert recording.attrs["outcome"] == "complete"
    assert np.diff(recording.channels["time"]) == pytest.approx(0.04)


def test_a_logger_with_no_actuator_shows_its_channels(tmp_path, sit):
    columns = [Column("channels/time", "s", "f8"), Column("channels/<i>gauge", "mm")]
    journal = Journal(tmp_path / "log.h5", Header(columns, {"connection": "rig"}), inline=True)
    for second in range(10):
        journal.sample([second, second / 4])
    seat = sit(Live(tmp_path / "log.h5"))
    seat.until(
        lambda: (
            seat.reads("<i>gauge, mm") == "2.25"
            and seat.window.pages.channels.plots[0].curves[0].getData()[1].size == 10
        )
    )
    assert not (seat.window.loop.isVisible() or seat.window.banner.badge.isVisible())
    journal.close()


def test_a_window_that_cannot_open_says_why_in_one_line(tmp_path, monkeypatch):
    Journal(tmp_path / "w.h5", Header([Column("channels/time", "s", "f8")]), inline=True).close()
    cases = [("no-such-screen", "no-such-screen"), *([("", "no display")] if sys.platform == "linux" else [])]
    for platform, reason in cases:
        for name in {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
            monkeypatch.delenv(name)
        monkeypatch.setenv("QT_QPA_PLATFORM", platform)
        done = cli_process("monitor", tmp_path / "w.h5")
        (line,) = done.stderr.splitlines()
        assert done.returncode == 2 and reason in line
