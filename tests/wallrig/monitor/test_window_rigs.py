"""The window on the other rigs. Each run is in this process, and goes slowly only while the window is looked at."""

import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QPushButton

from protocols.history import History, Level
from tests.examples import COARSE, UNPROVED, levels, simulated, texts
from tests.scripted import attended
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import Headline
from wallrig.monitor.plan_plot import LegEnd, PlanPlot
from wallrig.monitor.pump import Gauge, sign, sign_of
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame, Live, Replay
from wallrig.records import open_record
from wallrig.units.display import SI

MINUS = "\N{MINUS SIGN}"
READOUT_PIXELS = 46


def look(seat, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, (seat.window.banner.title.text(), seat.window.pump.sign)
        time.sleep(0.05)
        QApplication.processEvents()
        yield


def shows(seat, name):
    return seat.window.findChild(QPushButton, name).isVisible()


def said(heading):
    return [text for text, _ in heading.words]


def test_the_lateral_pump_is_guided_and_a_target_beeps_once_even_with_no_dwell(tmp_path, sit, monkeypatch):
    beeps = []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    monkeypatch.setattr("wallrig.monitor.sources.STALE", 60)  # a busy machine must not add an alarm's beep

    def script(desk):
        yield from desk.until(level=1)
        seat = sit(Live(tmp_path / "w.h5"))
        pump = seat.window.pump
        yield from look(seat, lambda: pump.sign.large == "PUMP +x to +2.00 mm ►►")
        assert pump.pixels > 1.5 * READOUT_PIXELS and not (pump.gauge or beeps or shows(seat, "speed"))
        yield from desk.until(guide=lambda text: "-x" in text)
        yield from look(seat, lambda: "TARGET REACHED" in pump.sign.large)
        assert pump.grab().toImage().pixelColor(2, 2).name() == "#ffffff"
        yield from desk.until(guide="Pump towards -x, to -2.00 mm")
        yield from look(seat, lambda: pump.sign.large == f"◄◄ PUMP {MINUS}x to {MINUS}2.00 mm")
        assert len(beeps) == 1
        assert sign(replace(seat.window.source.frame(), stale=True)).large == "DO NOT PUMP"
        yield from desk.do("trip")

    attended(tmp_path, levels(2)[:1], script, name="jacks")


def test_the_vertical_pump_has_a_gauge_and_a_push_promises_no_end(tmp_path, sit):
    def script(desk):
        yield from desk.until(stage="load")
        seat = sit(Live(tmp_path / "w.h5"))
        window, pump = seat.window, seat.window.pump
        yield from look(seat, lambda: "RAISE" in pump.sign.large and pump.gauge.words_in(SI.force).endswith("LOW"))
        assert (pump.sign.small, pump.gauge[1:]) == ("to 80 ± 4 kN", (80, 4)) and pump.pixels > READOUT_PIXELS
        assert pump.height() < window.height() / 12
        yield from desk.until(level=1)
        yield from look(seat, lambda: seat.reads("Cap, mm") and pump.gauge.words_in(SI.force).endswith("in band"))
        assert float(seat.reads("Cap, mm")) == pytest.approx(0.025 * 1215, abs=0.01)
        assert not (seat.reads("Time left in plan") or window.pages.overview.cycles.isVisible())
        yield from desk.do("trip")

    attended(tmp_path, ["vertical.settle=0.5 s", COARSE, UNPROVED], script, name="foroushani")


def test_the_signs_words():
    both = sign_of("Pump towards +x, to +5.0 kN, but not past +10.00 mm. Lower the axial load to 80 ± 4 kN")
    assert both[1:] == ("PUMP +x to +5.0 kN ►►", "but not past +10.00 mm. Lower the axial load to 80 ± 4 kN")
    assert sign_of("Lower the axial load to 80 ± 4 kN").large == "▼ LOWER AXIAL LOAD"
    assert [Gauge(now, 80, 4).words_in(SI.force) for now in (75.9, 84, 84.1, np.nan)] == [
        *("75.9 kN LOW", "84.0 kN in band", "84.1 kN HIGH", "No reading")
    ]


def test_the_crack_button_ends_the_force_steps_and_a_new_history_reaches_the_plan(tmp_path, sit):
    (tmp_path / "new.toml").write_text(
        '[history]\nprotocol="list"\nlevels=["7 mm"]\nspeed="0.3 mm/s"', encoding="utf-8"
    )

    def script(desk):
        yield from desk.until(level=2, force_kN=lambda force: force > 9)
        yield from desk.do("hold")
        seat = sit(Live(tmp_path / "w.h5"))
        plot, feed = seat.window.pages.overview.plan, seat.window.source.feed
        yield from look(seat, lambda: seat.reads("Level's force, kN") == "10" and len(plot.present.data))
        assert plot.present.getData()[1][0] == pytest.approx(9, abs=1)
        assert plot.ahead[LegEnd.FORCE].getData()[1][1::4].tolist() == list(range(5, 61, 5))
        assert not seat.window.pump.isVisible()
        seat.press("crack")
        seat.press("yes")
        yield from look(seat, lambda: "Cracked at" in seat.window.message.text())
        yield from desk.wait(1.5)
        yield from look(seat, lambda: seat.reads("Level") == "2/7" and not shows(seat, "crack"))
        seat.window.source.link.order("history", str(tmp_path / "new.toml"))
        yield from look(seat, lambda: desk["levels"] == 3)
        yield from desk.wait(1.5)
        yield from look(seat, lambda: feed.snapshot.plan.levels[-1].amplitude == 7)
        yield from desk.do("trip")

    recording = attended(tmp_path, [COARSE], script, name="elgawady")
    assert "as marked by the operator" in texts(recording, "history")[0]
    replay = Replay(open_record(recording.path))
    replay.feed.join()
    assert replay.feed.snapshot.plan.levels[-1].amplitude == 7


def test_the_plan_draws_forces_in_kn_and_never_a_cap_as_a_target(qtbot):
    by_force = Level(10, 1, 1, force_rate=2, force=20)
    plan = History((by_force, Level(2, 1, 1, force_rate=2, return_cap=10)))
    plot = PlanPlot()
    qtbot.addWidget(plot)
    plot.draw(DisplayFrame(Snapshot(RecordDetails(""), plan=plan), Headline("over", "")))
    y = plot.ahead[LegEnd.FORCE].getData()[1]
    assert y[:5] * plot.item.getAxis("right").scale == pytest.approx([0, 20, 0, -20, 0])
    assert y[5:].tolist() == [2, 0, -2, 0]
    legs = {aim: np.flatnonzero(curve.opts["connect"]).tolist() for aim, curve in plot.ahead.items()}
    assert legs == {LegEnd.FORCE: [0, 1, 2, 3], LegEnd.DISPLACEMENT: [4, 5], LegEnd.OPEN: [6, 7]}


def test_the_logger_offers_only_what_it_can_do(tmp_path, sit):
    def script(desk):
        yield from desk.until(stage="history")
        seat = sit(Live(tmp_path / "w.h5"))
        yield from look(
            seat,
            lambda: "LOGGING" in seat.window.banner.title.text() and seat.window.pages.overview.history.isVisible(),
        )
        assert seat.reads("Time") and not (seat.reads("Level") or seat.reads("Target, mm"))
        assert not any(shows(seat, name) for name in ("speed", "skip", "repeat", "next-peak", "crack", "change"))
        seat.press("stop")
        assert seat.window.controls.question.words.text() == "End the recording?"
        yield from desk.do("stop")

    assert attended(tmp_path, [], script, name="logger").attrs["outcome"] == "stopped"


def test_the_prediction_and_the_earlier_test_show_unasked(tmp_path, sit):
    first, moved = tmp_path / "first", tmp_path / "moved"
    first.mkdir()
    (first / "bare.csv").write_text("Displacement (mm),Force (kN)\n0,0\n1,20\n2,25\n", encoding="utf-8")
    simulated(first, ["specimen.earlier_test=bare.csv", "stop.after=5 s"], name="logger")
    first.rename(moved)
    record = open_record(moved / "w.h5")

    def opened(**geometry):
        kept = {key: value for key, value in record.geometry.items() if not key.startswith("predicted")}
        return sit(Replay(replace(record, geometry=kept | geometry)))

    seat = opened(predicted_strength_kN=41.26, predicted_mode="rocking")
    loop = seat.window.loop
    seat.until(lambda: loop.under.getData()[1].tolist() == [0, 20, 25] and loop.peaks.data.size)
    assert said(loop.strength)[0].startswith("◆ Peak +") and said(loop.strength)[1] == "┈ Predicted 41.3 kN, rocking"
    assert [line.value() for line in loop.predicted if line.isVisible()] == [41.26, -41.26]
    seat.window.close()

    (moved / "bare.csv").unlink()
    seat = opened()
    loop = seat.window.loop
    seat.until(lambda: "The earlier test is not shown" in seat.window.message.text() and loop.peaks.data.size)
    assert "bare.csv" in seat.window.message.text()
    assert len(said(loop.strength)) == 1 and not any(line.isVisible() for line in loop.predicted)
