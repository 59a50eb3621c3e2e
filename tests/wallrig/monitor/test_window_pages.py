"""The table, the X-Y plot, the strip, the limits, a goto and the events."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QPushButton

from daq.header import Column, Header
from daq.journal import Journal
from daq.seal import seal
from tests.examples import brief, texts
from tests.scripted import attended
from tests.wallrig.monitor.test_window_alarms import look
from tests.wallrig.monitor.test_window_data import digested
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import Headline
from wallrig.monitor.plan_plot import place_in_cycle
from wallrig.monitor.readouts import simulation
from wallrig.monitor.snapshot import PAIR, PAIR_POINTS, Snapshot, SnapshotBuilder, Wanted
from wallrig.monitor.sources import DisplayFrame, Live, Replay
from wallrig.records import open_record

LEFT = Qt.MouseButton.LeftButton


def table(grid, key=0):
    return {row[key].text.removeprefix("■ "): [entry.text for entry in row] for row in grid.rows}


def strip(window):
    return {cell.caption: cell for cell in window.rig.cells}


def test_a_hold_is_worked_from_the_window(tmp_path, sit, qtbot):
    seats = []

    def script(desk):
        yield from desk.until(level=1, displacement_mm=lambda x: x > 0.6)
        seats.append(seat := sit(Live(tmp_path / "w.h5", in_app=True)))
        window, controls, limits = seat.window, seat.window.controls, seat.window.pages.limits
        window.resize(1366, 670)
        seat.until(lambda: window.rig.cells and controls.speed.isEnabled())
        assert (controls.goto.isEnabled(), controls.goto.toolTip()) == (False, "Hold first.")
        assert window.windowTitle().startswith("SIMULATED") and "rehearsal" in window.banner.badge.text()
        yield from desk.do("hold")
        yield from desk.wait(1.5)
        yield from look(seat, controls.goto.isEnabled)

        cells, stroke = strip(window), window.source.feed.snapshot.now("stroke")
        low, high = desk.run.setup.rig.lateral.stroke_range
        left = [float(words.strip("◄► left")) for words in cells["Stroke, mm"].left]
        assert left == pytest.approx([stroke - low, high - stroke], abs=0.11) and stroke > 0.6
        assert [cells[name][1:3] for name in ("Interlock", "control", "wall")] == [
            ("closed", "good"),
            *[("ok", "good")] * 2,
        ]
        assert float(cells["Oil, MPa"].value) == pytest.approx(21, abs=0.5)

        seat.press("limits")
        seat.press("add-limit")
        qtbot.keyClicks(limits.form.filter, "axial")
        qtbot.keyClicks(limits.form.max, "500")
        seat.press("add-it")
        yield from look(seat, lambda: table(limits.grid, 1).get("Hold if axial_load is above", [0] * 5)[4])
        *_, bound, now, margin = table(limits.grid, 1)["Hold if axial_load is above"]
        assert (bound, float(now[:-3]), float(margin[:-3])) == (
            "500 kN",
            pytest.approx(409, abs=3),
            pytest.approx(91, abs=3),
        )
        assert "wallrig" not in window.message.text()
        seat.click_row(limits.grid, "The range of stroke goes up to", 1)
        seat.until(lambda: "rig file" in limits.change.toolTip() and not limits.change.isEnabled())
        seat.click_row(limits.grid, "Hold if axial_load is above", 1)
        seat.press("remove-limit")
        seat.press("yes")
        yield from look(seat, lambda: limits.grid.rows[0][0].text == "Stop rule")

        seat.choose("change", "Add a level…")
        qtbot.keyClicks(controls.question.value, "2.5")
        qtbot.keyClicks(controls.question.count, "2")
        seat.press("yes")
        yield from look(seat, lambda: seat.reads("Level") == "1/3")
        seat.choose("goto", "A displacement or a drift…")
        qtbot.keyClicks(controls.question.value, "-0.5")
        seat.press("yes")
        yield from look(seat, lambda: "MOVING TO \N{MINUS SIGN}0.5 mm" in window.banner.title.text())
        assert not controls.resume.isEnabled() and "on its way" in controls.resume.toolTip()
        yield from desk.until(state="hold")
        seat.until(lambda: window.banner.detail.text().count("first goes back to +0.") == 1)
        yield from desk.do("trip")

    recording = attended(tmp_path, brief(1, 2), script)
    assert [text.split(": ")[0] for text in texts(recording, "command")] == [
        *("hold", 'set limits.1={channel="axial_load", max="500 kN", action="hold"}', "set limits.1="),
        *("add-level 2.5 mm 2", "goto -0.5 mm", "trip"),
    ]
    window = seats[0].window
    seats[0].until(lambda: window.source.feed.ended and window.readouts.looks[0] == "dead")
    assert window.readouts.looks == [*["dead"] * 5, "live", "live"]  # the level and the time are still true
    assert {cell.look for cell in window.rig.cells} == {"dead", "unknown"}
    assert "“Resume the test…”" in window.banner.detail.text() and "wallrig" not in window.banner.detail.text()
    assert not window.controls.trip.isEnabled()

    seat = sit(Replay(open_record(recording.path)))
    seat.window.source.seek(sample := int(recording.channels["force"].argmax()))
    seat.press("channels")
    grid = seat.window.pages.channels.grid
    seat.until(lambda: table(grid).get("force", "  ")[1] == f"{recording.channels['force'][sample]:.2f}")
    assert float(table(grid)["force"][3][:-2]) == pytest.approx(10 * recording.raw["force"][sample], abs=0.8)  # of 10 V
    assert "Interlock" not in strip(seat.window) and "Stroke, mm" in strip(seat.window)


def test_a_failed_sensor_looks_dead_and_a_rig_with_no_interlock_has_no_green_lamp(tmp_path, sit, qtbot):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        seat = sit(Live(tmp_path / "w.h5"))
        window, page = seat.window, seat.window.pages.channels
        seat.press("channels")
        qtbot.keyClicks(page.filter, "failed")
        yield from look(seat, lambda: "lvdt_1" in page.listed and window.rig.cells)
        assert {"lvdt_1", "displacement"} <= set(page.listed) and not {"force", "lvdt_2"} & set(page.listed)
        assert window.readouts.looks[:2] == ["live", "dead"]
        assert strip(window)["Interlock"][1:3] == ("none", "unknown")
        assert strip(window)["Oil pressure"][1:3] == ("no sensor", "unknown")
        assert json.loads(json.dumps(desk.run.status(), allow_nan=False))["interlock"] is None
        yield from desk.do("trip")

    rig = [("\ninterlock =", "\n# "), ("\nwatchdog =", "\n# "), ('measures = "pressure"', 'measures = "other"')]
    attended(tmp_path, brief(2), script, ["lvdt-open@0.5"], rig=rig)


def test_another_laboratorys_200_channels_are_sorted_filtered_and_plotted(tmp_path, sit, qtbot):
    x = np.sin(np.arange(301) * np.pi / 50)
    header = ",".join(["Displacement (mm)", "Force (kN)", *(f"g{n} (mm)" for n in range(1, 199))])
    columns = [x, 10 * x, *(n * np.linspace(0, 1, 301) for n in range(1, 199))]
    np.savetxt(tmp_path / "a.csv", np.transpose(columns), "%.4f", ",", header=header, comments="")
    seat = sit(Replay(open_record(tmp_path / "a.csv")))
    page, pair = seat.window.pages.channels, seat.window.pages.pair
    seat.press("channels")
    seat.until(lambda: table(page.grid).get("g12") == ["g12", "12.00", "mm", "100 %", ""])
    assert page.listed.index("g2") < page.listed.index("g10") and not seat.window.banner.badge.isVisible()
    heading = page.grid.horizontalHeader()
    qtbot.mouseClick(heading.viewport(), LEFT, pos=QPoint(heading.sectionViewportPosition(1) + 20, 5))
    seat.until(lambda: page.listed[:2] == ["g198", "g197"])
    qtbot.keyClicks(page.filter, "G19,g3")
    seat.until(lambda: len(page.listed) == 21)
    tops = [seat.plots(name).box.viewRange()[1][1] for name in ("g3", "g190")]
    assert 3 < tops[0] < 4 and 190 < tops[1] < 250
    seat.press("pair")
    seat.until(pair.up.count)
    (item,) = pair.up.findItems("g2", Qt.MatchFlag.MatchExactly)
    pair.up.scrollToItem(item)
    qtbot.mouseClick(pair.up.viewport(), LEFT, pos=pair.up.visualItemRect(item).center())
    seat.until(lambda: "↑ g2 2.000 mm" in dict(pair.plot.heading.words))
    assert np.array(pair.plot.past.getData()) == pytest.approx(np.array([x, columns[3]]), abs=1e-4)
    assert seat.window.loop.isVisible() and not seat.window.findChild(QPushButton, "limits").isVisible()


def test_a_long_pair_is_thinned_with_its_peaks():
    across, up = np.random.default_rng(0).normal(0, 1, (2, 400_000))
    across[123_457], up[345_679] = 50, -70
    builder = SnapshotBuilder((), Wanted((), ("a", "b")))
    builder.add({"time": np.arange(400_000) / 100, "a": across, "b": up}, RecordDetails(""))
    x, y = (builder.snapshot(RecordDetails("")).pair[key] for key in PAIR)
    assert len(x) <= PAIR_POINTS and (y[x == 50], x[y == -70]) == (up[123_457], across[345_679])


@pytest.mark.parametrize("step", [7, 10_000])
def test_a_detour_is_no_part_of_the_cycle_the_envelope_or_the_plan(step):
    # An elastic wall of 10 kN/mm in cycles of 2 mm. From +1 mm on the way out, a goto to -3 mm and back.
    corners, rows = [0, 1, -3, 1, 2, -2, 0, 1], [0, 50, 250, 450, 500, 700, 800, 850]
    number = np.arange(851)
    x, away = np.interp(number, rows, corners), (number > 50) & (number < 450)
    channels = {"displacement": x, "force": 10 * x + 5 * away * np.sign(np.gradient(x)), "target": x}
    channels |= {"cycle": 1 + (number > 800), "stage": np.where(away, 9, 5)}
    snapshot = digested(step, ["target"], **channels)
    first = snapshot.cycles[0]
    assert [tip.displacement for tip in first.tips] == [2, -2]
    assert (first.stiffness, first.energy) == pytest.approx((10, 0), abs=0.01)
    assert (snapshot.cycled.loop["/x"].min(), snapshot.loop["/x"].min()) == (-2, -3)
    midway = digested(step, ["target"], **{name: values[:251] for name, values in channels.items()})
    assert place_in_cycle(midway, [0, 2, 0, -2, 0]) == pytest.approx(1 / 8)


def test_events_are_whole_and_have_the_time_of_day_across_a_resume(tmp_path, sit):
    def header(began):
        return Header([Column("channels/time", "s", "f8")], {"connection": "rig", "start_time": began})

    def local(day, *clock):
        return datetime(2027, 3, day, *clock, tzinfo=UTC).astimezone()

    first = Journal(tmp_path / "w.h5", header("2027-03-01T09:00:00+00:00"), inline=True)
    first.sample([65.0])
    first.event(65.0, "note", note := "a long crack " * 40 + "ends here")
    first.close()
    seal(tmp_path / "w.h5")
    second = Journal(tmp_path / "w.h5", header("2027-03-04T14:30:00+00:00"), inline=True, continuing=True)
    second.event(66.0, "resumed", "resumed at 2027-03-04T14:30:00+00:00, after the outcome fault")
    second.event(76.0, "level", "level 2")
    second.sample([76.0])
    seat = sit(Live(tmp_path / "w.h5"))
    seat.press("events")
    events = seat.window.pages.events.list
    seat.until(lambda: events.count() == 3)
    second.close()
    assert events.item(0).text() == f"0:01:16 ({local(4, 14, 30, 10):%d %b %H:%M:%S})  level 2"
    assert events.item(2).text() == f"0:01:05 ({local(1, 9, 1, 5):%H:%M:%S})  ▼1 {note}"
    lines = events.fontMetrics().horizontalAdvance(note) / events.viewport().width()
    assert events.visualItemRect(events.item(2)).height() > lines * events.fontMetrics().height() and lines > 2
    details = seat.window.source.feed.snapshot.details
    assert replace(details, attrs={**details.attrs, "connection": "direct"}).time_of_day(65) is None


def test_a_run_with_one_simulated_device_is_not_called_a_rehearsal():
    attrs = {"connection": "rig", "devices": {"servo": {"simulated": False}, "gauges": {"simulated": True}}}
    said = simulation(DisplayFrame(Snapshot(RecordDetails("", attrs=attrs)), Headline("over", "")))
    assert said.endswith("these are real: servo") and "no rig moves" not in said
