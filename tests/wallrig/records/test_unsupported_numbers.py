"""No number rests on a sensor that had failed, on a load that was only stated, or on a leg that was given up."""

import csv
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wallrig
from daq.header import Event
from tests.examples import brief, simulated
from tests.scripted import attended, corrupt, resumed
from wallrig.cli.summary import summarise
from wallrig.monitor.feeds import RecordFeed
from wallrig.records.export import export_record
from wallrig.report import wall_tables
from wallrig.report.walls import Wall
from wallrig.session.run import RunResult


def exported(record, folder):
    said = export_record(record, folder / "w.csv")
    with (folder / "w.csv").open(encoding="utf-8-sig") as file:
        headings, *rows = csv.reader(file)
    return dict(zip(headings, np.array(rows).T, strict=True)), " ".join(said)


def snapshot_of(record):
    feed = RecordFeed(record)
    feed.join()
    return feed.snapshot


def parts_of(found):
    return [tip.deformation for cycle in found.per_cycle for tip in (cycle.positive, cycle.negative)]


@pytest.fixture
def released(tmp_path):
    """Two cycles, of which the second begins at `half`."""
    with zipfile.ZipFile(Path(__file__).parents[2] / "released/format-1.zip") as archive:
        record = wallrig.read(archive.extract("whole.h5", tmp_path))
    half = float(record.channels["time"][record.channels["cycle"] == 2][0])
    return lambda *said: replace(record, events=(*record.events, *(Event(half, *each) for each in said)))


def test_a_wall_that_slides_has_no_sliding_once_its_slip_sensor_is_given_up(tmp_path, capsys, undrawn):
    slips = {}

    def script(desk):
        plant = desk.run.loop.rig.bench.plant
        yield from desk.until(level=2)
        corrupt(desk, "lvdt_10", lambda *_: 10.0)
        yield from desk.until(state="lateral frozen")
        slips["then"] = plant.base_slip
        yield from desk.do("slip-sensor", "none")
        yield from desk.wait(0.1)
        yield from desk.do("resume")
        yield from desk.until(displacement_mm=lambda u: u > 3.98)
        slips["peak"] = plant.base_slip

    record = attended(tmp_path, [*brief(1, 4, rate=50), "simulation.wall.base_friction=0.3"], script)
    slid = slips["peak"] - slips["then"]
    assert slid > 0.5 and record.attrs["outcome"] == "complete"
    assert record.truth["displacement"].max() == pytest.approx(4 - slid, abs=0.1)  # the slip counts as displacement

    found = wallrig.analyze(record)
    before, after = parts_of(found)[:2], [*parts_of(found)[2:], found.positive.deformation_at_peak]
    assert all(part.sliding_mm is not None and part.remainder_mm is not None for part in before)
    assert all(part.sliding_mm is None and part.remainder_mm is None and part.rocking_mm > 0 for part in after)
    assert after[0].total_mm == pytest.approx(record.truth["displacement"].max() + slips["peak"], abs=0.1)
    summarise(RunResult(record.path, "complete", ""))
    columns, said = exported(record, tmp_path)
    for text in " ".join(found.warnings), capsys.readouterr().out, said:
        assert "From then on, `displacement` includes any further base slip" in text
    slip, level = columns["base_slip [mm]"], record.channels["level"]
    assert all(slip[level == 1]) and not any(slip[(level == 2) & (abs(record.channels["target"]) > 1)])


NONE = ("command", "slip-sensor none: base slip is no longer measured, and is taken as +0.001 mm. Resume when ready")


@pytest.mark.parametrize(
    ("events", "lost"),
    [
        ([NONE], "sliding"),
        ([("warning", "slip sensor lvdt_10 is frozen: it has lost its usual noise. Check its cable.")], "sliding"),
        (
            [("warning", "sensor lvdt_7 is frozen: it has lost its usual noise. The test goes on without it.")],
            "rocking",
        ),
        ([("not-following", "lvdt_8 has stopped following the wall")], "rocking"),
        ([("command", "slip-sensor none refused: hold first")], None),
        ([NONE, ("command", "slip-sensor lvdt_5: the slip sensor is now lvdt_5. Resume when ready")], None),
        ([("not-following", "lvdt_1 has stopped following"), ("warning", "sensor lvdt_70 is frozen")], None),
    ],
)
def test_a_released_recording_gives_no_part_from_a_sensor_after_it_failed(released, events, lost):
    found = wallrig.analyze(released(*events))
    names = "total_mm", "sliding_mm", "rocking_mm", "remainder_mm"
    parts = [[name for name in names if getattr(part, name) is None] for part in parts_of(found)]
    assert parts == [[], [], *[[f"{lost}_mm", "remainder_mm"] if lost else []] * 2]
    assert not lost or any(f"no {lost}" in warning.lower() for warning in found.warnings)


def test_a_slip_sensor_that_the_run_did_not_use_gives_no_sliding(tmp_path):
    record = simulated(tmp_path, brief(0.5), rig=[('slip_sensor = "lvdt_10"', "")])
    assert wallrig.analyze(record).positive.deformation_at_peak.sliding_mm is None


def test_a_chosen_sensor_is_used_only_while_it_followed_the_wall(released):
    events = released(("not-following", "lvdt_2 has stopped following the wall")).events
    found = wallrig.analyze(replace(wallrig.read(released().path, displacement="lvdt_2"), events=events))
    assert found.positive.max_displacement_mm == pytest.approx(0.3, abs=0.02)
    assert any("lvdt_2 has stopped following the wall" in warning for warning in found.warnings)


def test_an_axial_load_that_nothing_measured_is_left_out_or_called_stated(tmp_path):
    record = simulated(tmp_path, ["stop.after=30 s"], name="logger")
    found = wallrig.analyze(record)
    assert (found.to_json()["positive"]["axial_load_at_peak_kN"], found.control.axial_error) == (None, None)
    wall = Wall(1, "wall", None, record, found)
    assert [label for label, _ in wall_tables.facts(wall) if "xial" in label] == [
        "Axial load, stated and not measured (kN)"
    ]
    assert not {"axial_load", "mid_moment"} & set(snapshot_of(record).details.measured)
    columns, said = exported(record, tmp_path)
    assert not any(columns["axial_load [kN]"]) and not any(columns["mid_moment [kN m]"]) and all(columns["force [kN]"])
    assert "no vertical load cell" in said
    assert wallrig.analyze(tmp_path / "w.csv").positive.axial_load_at_peak_kN is None


def judged(record):
    """Every tip and envelope point that is shown anywhere, as magnitudes; the strength losses; and the analysis."""
    found, snapshot = wallrig.analyze(record), snapshot_of(record)
    tips = [tip for cycle in found.per_cycle for tip in (cycle.positive, cycle.negative) if tip]
    points = [tip.displacement_mm for tip in tips]
    points += [
        x for side in (found.positive, found.negative) if side for x in side.cycle_envelopes[0].displacement_mm[1:]
    ]
    points += [abs(tip.displacement) for cycle in snapshot.cycles for tip in cycle.tips]
    return {round(x, 1) for x in points}, [tip.strength_loss or 0 for tip in tips], found


def new_history(desk, folder, amplitude):
    text = f'[history]\nprotocol = "list"\nlevels = ["{amplitude} mm"]\ncycles = 1\nspeed = "1 mm/s"'
    (folder / "new.toml").write_text(text, encoding="utf-8")
    yield from desk.do("history", str(folder / "new.toml"))
    yield from desk.do("resume")


@pytest.mark.parametrize(
    ("cycle", "at", "then", "peaks"),
    [(3, 1.4, 0.8, {1, 0.8}), (3, -1.4, 0.8, {1, 2, 0.8}), (2, -0.5, 1.5, {1, 1.5}), (3, 1.4, 1.8, {1, 1.8})],
)
def test_a_leg_that_a_new_history_abandons_is_no_tip(tmp_path, cycle, at, then, peaks):
    def script(desk):
        yield from desk.until(cycle=cycle, displacement_mm=lambda u: u / at > 1)
        yield from desk.do("hold")
        yield from new_history(desk, tmp_path, then)

    points, losses, found = judged(attended(tmp_path, brief(1, 2, cycles=2, rate=50), script))
    assert points == peaks and max(losses) < 0.1  # the wall is far from its peak at 1 mm, and loses next to nothing
    assert found.control.peaks_missed == 0


def test_a_peak_at_which_the_history_is_replaced_is_a_tip(tmp_path):
    def script(desk):
        yield from desk.until(displacement_mm=lambda u: u < -0.5)
        yield from desk.do("peak-hold", "next")
        yield from desk.until(state="hold")
        yield from new_history(desk, tmp_path, 1.5)

    found = wallrig.analyze(attended(tmp_path, brief(1, 2, rate=50), script))
    assert found.negative.cycle_envelopes[0].displacement_mm == pytest.approx([0, 1, 1.5], abs=0.02)


@pytest.mark.parametrize("sides", ["both", "one"])
def test_a_leg_that_a_stop_abandons_is_no_tip(tmp_path, sides):
    def stop_at(place):
        def script(desk):
            yield from desk.wait(2)
            yield from desk.ask("resume")
            yield from desk.until(level=2, displacement_mm=lambda u: u > place)
            yield from desk.do("stop")

        return script

    first = attended(tmp_path, [*brief(1, 2, rate=50), f"history.sides={sides}"], stop_at(1.6))
    for record in first, resumed(first.path, stop_at(0.8)):
        points, losses, found = judged(record)
        assert (points, max(losses), found.control.peaks_missed) == ({1}, 0, 0)
