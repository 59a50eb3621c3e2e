import json
import math

import numpy as np
import pytest

import wallrig
from controllers.sequence import Stage
from daq.errors import RecordingError
from daq.header import Column, Event, Header
from daq.journal import Journal
from daq.seal import seal
from daq.stream import SampleStream
from tests.examples import brief
from tests.scripted import attended
from tests.wallrig.analysis.loops import cyclic, drawn, plastic
from wallrig.monitor import headline
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.envelope import drawn_backbone
from wallrig.monitor.plan_plot import place_in_cycle
from wallrig.monitor.snapshot import LOOP_POINTS, SnapshotBuilder, completed
from wallrig.monitor.sources import Replay
from wallrig.monitor.thinned import SAMPLE
from wallrig.records import open_record

ABOUT = RecordDetails("wall", {"force": "kN", "displacement": "mm"})


def digested(step, series=(), **channels):
    count = len(channels["force"])
    channels["time"] = np.arange(count) / 100
    builder = SnapshotBuilder(series)
    for start in range(0, count, step):
        builder.add({name: values[start : start + step] for name, values in channels.items()}, ABOUT)
    return builder.snapshot(ABOUT)


@pytest.mark.parametrize("step", [997, 2**18])
def test_a_million_samples_thin_to_a_bounded_loop_with_every_peak_and_gap(step):
    angle = np.arange(1_000_000) * 2 * np.pi / 10_000
    noise = np.random.default_rng(0).normal(0, 0.01, (2, len(angle)))
    x, force = angle * np.sin(angle) + noise[0], angle * np.sin(angle + 0.4) + noise[1]
    force[123_457], x[500_100:500_103] = 5000, np.nan
    loop = digested(step, displacement=x, force=force).loop
    assert len(loop[SAMPLE]) <= LOOP_POINTS
    assert np.all(np.diff(loop[SAMPLE]) > 0)
    for values in (x, -x, force, -force):
        peaks = np.nanargmax(values.reshape(100, -1), axis=1) + 10_000 * np.arange(100)
        assert np.isin(peaks[peaks % 10_000 < 9999], loop[SAMPLE]).all()  # the end of a row is no peak
    assert 500_100 in loop[SAMPLE][np.isnan(loop["/y"])]


@pytest.mark.parametrize("step", [7, 10_000])
def test_cycles_of_an_ellipse_have_the_stiffness_and_energy_of_the_formula(step):
    angle = np.arange(3500) * 2 * np.pi / 1000
    cycle = 1 + np.arange(3500) // 1000
    reach = np.array([2, 2, 4, 6])[cycle - 1]
    x = reach * np.sin(angle)
    snapshot = digested(step, displacement=x, force=10 * x + 3 * np.cos(angle), cycle=cycle)
    assert [c.stiffness for c in snapshot.cycles[:3]] == pytest.approx([10] * 3)
    assert [c.energy for c in snapshot.cycles[:3]] == pytest.approx([3 * math.pi * a for a in (2, 2, 4)], rel=0.003)
    assert math.isnan(snapshot.cycles[3].energy)
    assert sorted(drawn_backbone(snapshot.cycled).tips[:, 0]) == pytest.approx([-4, -2, 2, 4, 6], rel=0.002)


def test_the_live_backbone_is_that_of_the_analysis():
    corners = [(0, 0), (2, 70), (10, 100), (8, 0), (0, 0), (10, 70), (14, 96), (20, 95), (18, 0), (0, 0)]
    x, force = drawn([*corners, *((-x, -force) for x, force in corners)], 3000)
    line = drawn_backbone(digested(997, displacement=x, force=force, cycle=np.ones(len(x), int)).cycled).line
    assert np.interp([-15, -6, 1, 15], *line.T) == pytest.approx([-97.5, -85, 35, 97.5], rel=0.002)


def test_another_laboratorys_backbone_is_drawn_where_its_loops_are(tmp_path):
    x = cyclic([2, 4, 8])
    force = plastic(x)
    force[430] = 900  # a spike
    heading = "displacement [mm],force [kN]"
    np.savetxt(tmp_path / "w.csv", np.column_stack([x + 40, -force]), delimiter=",", header=heading, comments="")
    replay = Replay(open_record(tmp_path / "w.csv"))
    replay.feed.join()
    line = drawn_backbone(replay.frame().snapshot.cycled).line
    assert np.interp([32, 41, 44.8, 48], *line.T) == pytest.approx([100, -50, -100, -100])
    replay.seek(300)
    assert drawn_backbone(replay.frame().snapshot.cycled).line[[0, -1], 0] == pytest.approx([38, 44])


def test_a_one_sided_cycle_is_measured_from_its_start():
    x, force = np.tile([1.0, 3, 2, 1], 2), np.tile([0.0, 10, 2, 0], 2)
    first = digested(3, displacement=x, force=force, cycle=np.repeat([1, 2], 4)).cycles[0]
    assert (first.stiffness, first.energy) == (10 / 2, 10 - 6 - 1)


def test_a_suspect_unzeroed_or_overloaded_reading_is_no_peak():
    snapshot = digested(
        9,
        displacement=np.array([30.0, 1, 2, 3, 4, -1]),
        force=np.array([70.0, 10, 900, 9.9e37, 20, -15]),
        state=np.array([1, 1, 4, 1, 2, 1]),
        stage=np.array([Stage.SETTLE, *[Stage.HISTORY] * 5]),
    )
    assert snapshot.peaks == ((4, 20), (-1, -15))


def test_the_moment_is_shown_where_it_is_held_at_zero():
    geometry = {"vertical_mode": "balanced", "wall_height_mm": 2000, "zero_moment_height_mm": 2000}
    details = RecordDetails("cantilever", {"vertical_force_1": "kN"}, geometry)
    # 100 kN over 1 m, and 400 kN over the 5 mm that the top leads mid-height.
    given = {"time": 0, "force": 100, "displacement": 10, "axial_load": 400, "mid_moment": 102}
    assert completed({k: np.array([v], float) for k, v in given.items()}, 0, details)["/moment"] == pytest.approx([0])


def test_the_place_in_the_plan_follows_the_four_legs():
    target = -3 * np.interp(np.arange(400) / 100, (0, 1, 3, 4), (0, 1, -1, 0))
    for count in (51, 151, 251, 351):
        part = target[:count]
        snapshot = digested(50, ["target"], displacement=part, force=part, target=part, cycle=np.full(count, 3))
        assert place_in_cycle(snapshot, (0, -3, 0, 3, 0)) == pytest.approx((count - 1) / 400)


def test_a_leg_that_turns_short_of_its_end_still_moves_the_place_on():
    target = np.interp(np.arange(351) / 100, (0, 1, 2, 3, 4), (0, 4, 0, -3, 0))
    snapshot = digested(50, ["target"], displacement=target, force=target, target=target, cycle=np.full(351, 3))
    assert place_in_cycle(snapshot, (0, 4, 0, -4, 0)) == pytest.approx((3 + 2.5 / 4) / 4)


def test_a_run_replays_with_its_changed_plan_and_the_cycles_of_the_analysis(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        yield from desk.do("repeat")
        yield from desk.until(level=2, displacement_mm=lambda x: x > 2)
        yield from desk.do("note", "crack [old, +9.00 mm, +9.0 kN]")

    path = attended(tmp_path, brief(1, 4, rate=50), script).path
    replay = Replay(open_record(path))
    replay.feed.join()
    snapshot, analysed = replay.frame().snapshot, wallrig.analyze(path).per_cycle
    assert [level.cycles for level in snapshot.plan.levels] == [2, 1]
    assert [c.stiffness for c in snapshot.cycles] == pytest.approx(
        [c.secant_stiffness_kN_per_mm for c in analysed], 0.01
    )
    assert snapshot.cycles[2].energy == pytest.approx(analysed[2].dissipated_energy_kNmm, rel=0.02)
    (note,) = snapshot.notes
    assert (note.cycle, note.displacement) == (3, pytest.approx(2, abs=0.1))
    replay.seek_time(note.time)
    then = replay.frame().snapshot
    assert (then.now("time"), then.now("force")) == (note.time, pytest.approx(note.force, abs=0.06))
    assert then.peaks[0][1] < snapshot.peaks[0][1]


def test_a_follower_gets_each_sample_once_through_seals_and_resumes(tmp_path):
    out, header = tmp_path / "w.h5", Header([Column("channels/time", "s", "f8")])
    follower, got = SampleStream(out, ["time", "absent"]), []

    def read():
        got.extend(time for block in follower.read() for time in block["time"])

    def write(journal, start, stop):
        for time in range(start, stop):
            journal.sample([time])

    read()
    first = Journal(out, header, inline=True)
    write(first, 0, 10)
    read()
    assert (got, follower.ended) == (list(range(10)), False)
    write(first, 10, 20)
    first.event(19, "end", "first")
    first.close()
    seal(out)
    second = Journal(out, header, inline=True, continuing=True)  # the follower sleeps through the change
    second.event(20, "resumed", "second")
    write(second, 20, 30)
    read()
    assert (got, follower.ended) == (list(range(30)), False)
    assert sum(len(block["time"]) for block in SampleStream(out, ["time"]).read()) == 30
    second.close()
    left_over = second.path.read_bytes()
    seal(out)
    read()
    second.path.write_bytes(left_over)  # as between the rename and the removal
    read()
    assert (got, follower.ended) == (list(range(30)), True)
    assert [event.text for event in follower.events] == ["first", "second"]

    out.unlink()
    second.path.unlink()
    other = Journal(out, header, inline=True)
    write(other, 0, 1)
    other.close()
    with pytest.raises(RecordingError, match="another run"):
        read()


def test_an_alarm_gives_its_cause_and_what_to_do():
    alarm = {"code": "control-signal", "action": "hold", "text": "lvdt_1 is open", "advice": "Check its cable"}
    status = {"state": "lateral frozen", "why": "", "alarms": [alarm | {"active": True}]}
    said = headline.of_status(status, ABOUT)
    assert said == ("alarm", "ALARM: LATERAL FROZEN", "lvdt_1 is open.\n→ Check its cable.")
    assert "cause has gone" in headline.of_status(status | {"alarms": [alarm | {"active": False}]}, ABOUT).detail


def test_a_run_that_died_after_a_resume_is_not_called_finished():
    builder = SnapshotBuilder((), False)
    events = (Event(1, "end", "stopped: stopped by the operator"), Event(2, "resumed", ""))
    assert headline.of_ending(builder.snapshot(ABOUT, events[:1])).title == "FINISHED"
    assert headline.of_ending(builder.snapshot(ABOUT, events)).title == "RUN DIED"


def test_a_drift_limit_is_in_millimetres():
    resolved = json.dumps({"test": {"stop": {"drift": {"number": 1.5, "unit": "%"}}}})
    assert RecordDetails("", geometry={"wall_height_mm": 2000}, config={"resolved": resolved}).drift_limit == 30
