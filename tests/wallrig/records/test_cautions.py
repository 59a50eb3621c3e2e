"""What the summary, the analysis and the report say of how a test was run."""

import csv
import html

import numpy as np
import pytest

import wallrig
from daq.header import Event
from tests.examples import brief, simulated
from tests.scripted import attended
from wallrig.cli.summary import summarise
from wallrig.records import open_record
from wallrig.records.cautions import run_cautions
from wallrig.records.export import export_record
from wallrig.records.results import analyze_record
from wallrig.report import control_figure
from wallrig.report.walls import Wall
from wallrig.session.run import RunResult

pytestmark = pytest.mark.usefixtures("not_laid_out")

ROLLERS = 'vertical_mount = "rollers"'
FRICTION = [(ROLLERS, f'{ROLLERS}\nroller_friction = "1 %"')]
PINNED = [(ROLLERS, 'vertical_mount = "pinned"\nvertical_length = "1500 mm"')]


def summary(record, capsys):
    summarise(RunResult(record.path, "complete", ""))
    return capsys.readouterr().out


def test_each_intervention_is_warned_of_with_its_time(tmp_path, capsys, monkeypatch):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        yield from desk.do("sensor", "lvdt_2")
        yield from desk.do("set", "safety.sensor_jump=0.6 mm")
        yield from desk.wait(0.1)
        yield from desk.do("resume")

    record = attended(tmp_path, brief(2), script, ["lvdt-open@2"])
    events = [event for event in record.events if event.kind == "intervention"]
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: None)
    wallrig.write_report([record.path], tmp_path / "w.html")
    page = html.unescape((tmp_path / "w.html").read_text(encoding="utf-8"))
    found = wallrig.analyze(record)
    assert len(events) == 2
    for said in page, summary(record, capsys), " ".join((*found.warnings, *found.method)):
        assert all(f"At {event.time:.1f} s the operator intervened: {event.text}." in said for event in events)
        assert "tracking error" in said and "not an accuracy" in said
        assert "on the stroke" not in said and "--force shear" not in said


def test_a_moved_corner_and_spikes_are_warned_of():
    events = [Event(5, "corner", "lvdt_1 ended +1 mm"), Event(5, "note", "corner"), Event(6, "spikes", "3 on force")]
    corner, spikes = run_cautions(events, {})
    assert "lvdt_1 ended +1 mm" in corner and "peaks at the centre differ" in corner
    assert spikes == "By 6.0 s there were 3 on force."


@pytest.mark.parametrize(("signal", "warned"), [('"stroke"', True), ('["lvdt_1", "lvdt_2"]', False)])
def test_control_on_the_stroke_is_warned_of(tmp_path, signal, warned):
    record = simulated(tmp_path, brief(2), rig=[('control_sensor = "lvdt_1"', f"control_sensor = {signal}")])
    assert any("frame's flex and play" in warning for warning in wallrig.analyze(record).warnings) == warned


def drawn_moment(record):
    wall = Wall(1, record.name, None, record, analyze_record(record))
    return control_figure.control(wall).figure.axes[2].lines[0].get_ydata(), wall.analysis


def test_roller_friction_is_mentioned_and_is_no_moment_error(tmp_path, capsys):
    record = simulated(tmp_path, brief(2, speed=0.5, rate=50), rig=FRICTION)
    assert "`--force shear` takes it off" in summary(record, capsys)
    moment, found = drawn_moment(record)
    assert any("1 %, about 3.9 kN" in warning and "--force shear" in warning for warning in found.warnings)
    assert np.nanmax(abs(moment)) < 1.5 * 100 * found.control.moment_p999
    net = analyze_record(wallrig.read(record.path, force="shear"))
    assert not any("friction" in warning for warning in net.warnings) and "has it taken off" in net.method[-1]
    assert net.positive.peak_force_kN == pytest.approx(found.positive.peak_force_kN - 3.9, abs=0.5)


def test_the_lean_of_pinned_actuators_is_counted_once(tmp_path):
    record = simulated(tmp_path, brief(3), rig=PINNED)
    moment, found = drawn_moment(record)
    same, by_shear = drawn_moment(wallrig.read(record.path, force="shear"))
    assert by_shear.control == found.control and np.array_equal(moment, same)


def test_the_beams_rotation_is_exported_in_radians(tmp_path):
    export_record(open_record(simulated(tmp_path, brief(1)).path), tmp_path / "w.csv", rate=5)
    with (tmp_path / "w.csv").open(encoding="utf-8-sig") as file:
        assert "beam_rotation [rad]" in next(csv.reader(file))
    assert open_record(tmp_path / "w.csv").units["beam_rotation"] == "rad"
