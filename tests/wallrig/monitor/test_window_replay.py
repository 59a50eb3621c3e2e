import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog

from tests.examples import SHARED, brief, simulated
from wallrig.errors import InputError
from wallrig.monitor.sources import Replay
from wallrig.records import open_record

RECORDS = SHARED / "records"


@pytest.fixture
def untimed(tmp_path):
    """Cycles of 2, 4 and 6 mm, of 200 rows each."""
    angle = np.arange(601) * np.pi / 100
    x = 2 * (1 + np.arange(601) // 200) * np.sin(angle)
    table = np.c_[x, 10 * x + 3 * np.cos(angle), np.arange(601)]
    header = "Displacement (mm),Force (kN),Crack (mm)"
    np.savetxt(tmp_path / "wall.csv", table, delimiter=",", header=header, comments="")
    return tmp_path / "wall.csv"


def opened(sit, path, **options):
    seat = sit(Replay(open_record(path, **options)))
    seat.sees("REPLAY")
    return seat


def test_a_record_with_no_time_steps_scrubs_and_plays(untimed, sit, qtbot):
    seat = opened(sit, untimed, height="1000 mm")
    window = seat.window
    assert (seat.reads("Sample"), seat.reads("Cycle")) == ("600", "3/3")
    seat.press("start")
    seat.press("forward")
    seat.press("forward")
    assert (seat.reads("Cycle"), int(seat.reads("Sample"))) == ("2/3", pytest.approx(400, abs=1))
    assert window.loop.past.getData()[0].max() < 4.01
    assert window.loop.current.getData()[0].max() == pytest.approx(4)
    slider = window.controls.slider
    qtbot.mouseClick(slider, Qt.MouseButton.LeftButton, pos=QPoint(round(0.75 * slider.width()), 5))
    assert [seat.reads(name) for name in ("Sample", "Force, kN", "Drift, %")] == ["450", "+60.0", "+0.600"]
    assert "Crack 450.0 mm" in dict(seat.plots("Crack").heading.words)
    seat.choose("speed", "30\N{MULTIPLICATION SIGN}")
    seat.press("play")
    assert window.source.playing
    seat.until(lambda: seat.reads("Sample") == "600" and not window.source.playing)


def test_the_drift_axis_and_the_pointer_read_true_after_a_resize(untimed, sit):
    seat = opened(sit, untimed, height="1000 mm")
    loop = seat.window.loop
    seat.window.resize(1920, 1080)
    loop.view.scene().sigMouseMoved.emit(loop.box.mapViewToScene(QPointF(6, 60)))
    seat.window.refresh()
    axis = loop.item.getAxis("top")
    assert axis.scale * axis.autoSIPrefixScale == pytest.approx(0.1)
    assert loop.heading.words[0][0].split() == [
        "+",
        "+6.000",
        "mm",
        "+60.00",
        "kN",
        "drift",
        "+0.600",
        "%",
        "cycle",
        "3",
        "sample",
        "450",
    ]


def test_a_recording_jumps_to_an_event_takes_an_underlay_and_saves_a_picture(tmp_path, untimed, sit, qtbot):
    recording = simulated(tmp_path, brief(1, 2))
    seat = opened(sit, recording.path)
    window = seat.window
    (item,) = window.pages.overview.events.findItems("level 2", Qt.MatchFlag.MatchContains)
    window.pages.overview.events.scrollToItem(item)
    place = window.pages.overview.events.visualItemRect(item).topLeft() + QPoint(20, 5)
    qtbot.mouseClick(window.pages.overview.events.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert window.source.sample == np.argmax(recording.channels["level"] == 2)
    window.lay_under(str(tmp_path / "missing.csv"))
    seat.until(lambda: "✖" in window.message.text())
    window.lay_under(str(untimed))
    seat.until(lambda: window.loop.under.getData()[0].size == 601)
    seat.press("close-up")
    seat.until(lambda: window.pages.overview.moment.curves[0].getData()[0].size)
    seat.press("save-picture")
    window.findChild(QFileDialog).accept()
    assert QImage(str(tmp_path / "w-window.png")).size() == window.size()


def test_unsettled_columns_are_refused_with_the_flag(tmp_path):
    (tmp_path / "a.csv").write_text("a,b,c\n1,2,3\n2,3,4\n3,1,2\n", encoding="utf-8")
    with pytest.raises(InputError, match="--force"):
        Replay(open_record(tmp_path / "a.csv"))


@pytest.mark.skipif(not RECORDS.exists(), reason="the laboratories' records are not here")
def test_a_real_record_shows_its_own_peaks(sit):
    force = open_record(RECORDS / "epfl_rs3.csv").pair()[1]
    seat = opened(sit, RECORDS / "epfl_rs3.csv")
    assert list(seat.window.loop.peaks.getData()[1]) == [force.max(), force.min()]
