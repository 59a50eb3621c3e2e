"""`goto`, judged by where the simulated wall truly goes."""

import json
from collections import Counter
from copy import deepcopy

import numpy as np
import pytest

import wallrig
from controllers import checkpoint
from controllers.controller import Controller
from controllers.operator import COMMANDS
from daq.header import to_json
from daq.pictures import pictures_in
from tests.examples import COARSE, QUICK_START, UNPROVED, brief, cli, texts
from tests.scripted import attended, corrupt, resumed
from tests.wallrig.session.test_history_runs import table
from tests.wallrig.session.test_multiples_and_frequency import listed
from tests.wallrig.session.test_pictures import camera
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import of_status
from wallrig.revising.revision import revise


def hold_at(desk, **wanted):
    yield from desk.until(**wanted)
    yield from desk.do("hold")
    yield from desk.wait(0.5)


def hold_at_the_peak(desk):
    yield from desk.do("peak-hold", "next")
    yield from desk.until(state="hold")


def go(desk, where):
    yield from desk.do("goto", where)
    yield from desk.until(state=lambda state: state != "running")
    return desk["why"]


def true_force(desk):
    return desk.run.loop.rig.truth()[1]


def true_turns(record, size=0.1):
    """Where the wall turned back by more than `size`, from where it stood as the history began."""
    path = record.truth["displacement"][record.channels["level"] > 0]
    turns, extreme, way = [], 0.0, 1
    for place in (path - path[0]).tolist():
        if way * (place - extreme) > 0:
            extreme = place
        elif way * (extreme - place) > size:
            turns.append(extreme)
            extreme, way = place, -way
    return turns


def is_sound(record):
    return record.attrs["outcome"] == "complete" and not [e for e in record.events if e.kind in ("warning", "fault")]


def test_a_detour_is_closed_by_the_resume_and_is_in_no_cycle(tmp_path):
    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 0.9)
        left = desk["target_mm"]
        assert desk["goto_range_mm"] == [-2, 2]
        yield from desk.do("goto", "-0.03 %")  # of 1800 mm
        assert (desk["state"], desk["goto"]) == ("running", "-0.54 mm")
        assert "on its way to -0.54 mm" in (yield from desk.refused("resume"))
        yield from desk.until(state="hold")
        assert (desk["goto"], desk["resume_at_mm"]) == (None, left) and "going to -0.54 mm" in desk["why"]
        yield from desk.do("resume")

    record = attended(tmp_path, brief(2), script)
    assert is_sound(record) and true_turns(record) == pytest.approx([1, -0.54, 2, -2], abs=0.06)
    assert np.abs(np.diff(record.channels["target"])).max() < 0.081  # two ticks at 1 mm/s, where the detour begins
    assert cli("export", record.path, "--out", tmp_path / "w.csv").returncode == 0
    revise(record.path, tmp_path / "revised.h5", notes=["Residual cracks were measured"])
    for each in record, wallrig.read(tmp_path / "w.csv"), wallrig.read(tmp_path / "revised.h5"):
        found = wallrig.analyze(each)
        assert (found.cycles, len(found.levels)) == (1, 1)
        assert found.negative.cycle_envelopes[0].displacement_mm == pytest.approx([0, 2], abs=0.02)
        assert "Detours by goto, in cycle 1: 1" in " ".join(found.warnings)
        assert "Negative direction: a detour went beyond the history so far" in " ".join(found.warnings)
    assert (found.control.peaks, found.control.peaks_missed) == (2, 0)
    assert wallrig.rehearse(record, tmp_path, brief(2)).verdicts == ()


def test_a_goto_along_the_history_runs_no_leg_twice_and_loses_no_peak_or_picture(tmp_path):
    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 0.5)
        yield from go(desk, "3 mm")
        assert "going to zero force" in (yield from go(desk, "Zero force"))
        yield from desk.wait(1)
        assert abs(true_force(desk)) < 1 and desk["resume_at_mm"] is None
        yield from go(desk, "-0.05 in")
        yield from desk.do("resume")

    pictures = camera('at = ["peak", "zero-force"]', 'wait = "0.2 s"')
    record = attended(tmp_path, brief(3, dwell=0.5), script, rig=pictures)
    assert is_sound(record) and true_turns(record) == pytest.approx([3, -3], abs=0.05)
    reasons = Counter(picture.reason for picture in pictures_in(record.events))
    assert reasons == {"reference": 1, "peak": 2, "zero-force": 3}  # after each peak, and in the unloading
    found, during = wallrig.analyze(record), record.channels["level"] > 0
    work = np.trapezoid(record.truth["force"][during], record.truth["displacement"][during])
    assert found.per_cycle[0].dissipated_energy_kNmm == pytest.approx(work, rel=0.03)
    assert "moved the wall with goto 3 times" in " ".join(found.warnings) and 9 not in record.channels["stage"]


def test_an_interrupted_goto_is_dropped_and_a_trip_in_one_is_resumed(tmp_path):
    def first(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 1)
        yield from desk.do("speed", "50%")
        assert "at 0.5 mm/s" in (yield from desk.do("goto", "-2 mm"))
        yield from hold_at(desk, target_mm=lambda mm: mm < 0.6)
        assert (desk["goto"], desk["displacement_mm"]) == (None, pytest.approx(0.57, abs=0.05))
        yield from desk.do("speed", "100%")
        yield from desk.do("resume")
        yield from hold_at(desk, target_mm=lambda mm: mm > 1.5)
        yield from desk.do("goto", "zero-force")
        yield from desk.until(displacement_mm=lambda mm: mm < 1)
        yield from desk.do("trip")

    def second(desk):
        yield from desk.wait(2)
        assert "goto" in desk["refused"] and desk["resume_at_mm"] is None
        yield from desk.do("resume")

    record = resumed(attended(tmp_path, brief(2), first).path, second)
    assert sum(text.startswith("interrupted") for text in texts(record, "goto")) == 2
    assert record.attrs["outcome"] == "complete" and true_turns(record)[-2:] == pytest.approx([2, -2], abs=0.06)
    assert true_turns(record)[1] > 0.5 and wallrig.analyze(record).cycles == 1


def test_a_target_that_is_out_of_bounds_or_misspelt_moves_nothing(tmp_path):
    def script(desk):
        yield from hold_at(desk, level=1)
        for where, why in {
            "20 mm": "drift limit of the stop rule",
            "2.9 mm": "add a level. It can go from -0.98 to 2 mm",
            "-1.5 mm": "the limit on displacement",
            "900 mm": "stroke",
            "1": "has no unit",
            "1 kN": "not a unit that converts",
            "nan mm": "not a number",
            "": "say where to go",
        }.items():
            assert why in (yield from desk.refused("goto", where)), where
        assert (desk["state"], desk["goto_range_mm"]) == ("hold", [-0.98, 2])
        yield from desk.do("trip")

    limit = 'limits=[{channel="displacement", min="-1 mm", action="hold"}]'
    record = attended(tmp_path, [*brief(2, 3), 'stop={drift="5 mm"}', limit], script)
    assert not texts(record, "goto")


def test_a_goto_backs_away_from_a_limit_that_holds_but_goes_no_further_beyond_it(tmp_path):
    limits = 'limits=[{channel="force", max="40 kN", action="hold"}]'

    def script(desk):
        yield from desk.until(state="hold")
        yield from desk.wait(0.5)
        assert "goto zero-force" in desk["alarms"][0]["commands"] and "resume" in desk["refused"]
        assert "may only be unloaded" in (yield from desk.refused("goto", "0.9 mm"))
        yield from desk.do("set", "limits.2={channel='force', min='45 kN', action='hold'}")
        yield from desk.wait(0.5)
        assert "further beyond its limit" in (yield from go(desk, "zero-force"))
        assert true_force(desk) > 25
        yield from desk.do("set", "limits.2=")
        yield from desk.do("goto", "zero-force")
        assert of_status(desk.run.status(), RecordDetails("")).title == "MOVING TO ZERO FORCE"
        yield from desk.until(state="hold")
        assert abs(true_force(desk)) < 1 and not desk["alarms"]
        yield from desk.do("resume")
        yield from desk.until(state="hold")
        assert true_force(desk) == pytest.approx(40, abs=3) and "above its limit" in desk["why"]
        yield from desk.do("stop")

    attended(tmp_path, [*brief(1, speed=0.5), limits], script)


def test_holding_at_peaks_does_not_cut_a_goto_short(tmp_path):
    def script(desk):
        yield from desk.until(level=2)
        yield from desk.do("peak-hold", "every")
        yield from desk.until(state="hold")
        yield from go(desk, "-0.9 mm")
        assert desk["displacement_mm"] == pytest.approx(-0.9, abs=0.03)
        yield from desk.do("stop")

    attended(tmp_path, brief(1, 0.5), script)


def test_zero_force_after_a_stop_rule_does_not_go_past_the_rule(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert "drift limit" in (yield from desk.refused("goto", "1.5 mm"))
        yield from go(desk, "zero-force")
        yield from desk.do("stop")

    record = attended(tmp_path, [*brief(2), 'stop={drift="1 mm", action="hold"}'], script)
    assert record.checkpoint["controller"]["controller"]["stop_rule"] == "the drift limit of 1 mm is reached"


def test_a_cell_that_sticks_on_the_way_to_zero_force_is_caught_and_then_bounded(tmp_path):
    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 1)
        held = []
        corrupt(desk, "force", lambda signal, noise: (held.append(signal) or held[0]) + noise)
        for _ in range(10):
            if "short of zero force" in (why := (yield from go(desk, "zero-force"))):
                break
            assert desk["state"] == "frozen" and "the cause remains" in desk["refused"]["goto"]
            yield from desk.do("accept")
        assert "Check the lateral load cell" in why
        yield from desk.do("trip")

    record = attended(tmp_path, brief(2), script)
    path = record.truth["displacement"][record.channels["level"] > 0]
    assert texts(record, "fault") and (path - path[0]).min() > -0.5  # it had never been below zero


def test_a_force_step_and_its_multiple_come_out_the_same_after_a_detour(tmp_path):
    def script(desk):
        yield from hold_at(desk, force_kN=lambda kN: kN > 30)
        assert desk["goto_range_mm"][1] < 0.7  # how far the step will go is not known
        yield from go(desk, "0")
        yield from desk.do("resume")
        yield from hold_at_the_peak(desk)
        yield from go(desk, "zero-force")
        yield from desk.do("resume")

    record = attended(tmp_path, listed('{force="60 kN", amplitude="3 mm"}, "1.5 x"'), script)
    force, turns = record.truth["force"][record.channels["level"] == 1], true_turns(record)
    assert is_sound(record) and (force.max(), force.min()) == pytest.approx((60, -60), abs=4)
    assert len(turns) == 6 and turns[4] - turns[5] == pytest.approx(1.5 * (turns[2] - turns[3]), rel=0.08)


def test_a_record_goes_on_along_its_own_profile(tmp_path):
    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 0.3)
        yield from go(desk, "0")
        yield from desk.do("resume")

    course = [0, 1, 3, 4, 6], [0, 0.6, 0.7, 1.2, 0]
    record = attended(
        tmp_path, [*table(tmp_path, "Time (s),Displacement (mm)", course, "time_scale=1"), UNPROVED, COARSE], script
    )
    target = record.channels["target"][record.channels["stage"] == 5]
    assert np.sum((target > 0.6) & (target < 0.7)) / 25 == pytest.approx(2, abs=0.2)
    assert is_sound(record) and true_turns(record)[1:] == pytest.approx([0, 1.2], abs=0.06)


def test_a_push_is_not_run_again_after_its_last_peak(tmp_path):
    def script(desk):
        yield from hold_at_the_peak(desk)
        yield from go(desk, "zero-force")
        assert desk["resume_at_mm"] is None
        yield from desk.do("resume")

    push = 'history={protocol="monotonic", final_displacement="2 mm", speed="1 mm/s"}'
    record = attended(tmp_path, [push, *QUICK_START, UNPROVED, COARSE], script)
    assert is_sound(record) and true_turns(record) == pytest.approx([2], abs=0.05)
    assert wallrig.analyze(record).cycles == 0


def test_an_actuator_that_cannot_pull_ends_a_goto_where_its_force_runs_out(tmp_path):
    def script(desk):
        yield from hold_at_the_peak(desk)
        assert "cannot pull" in (yield from go(desk, "0"))
        assert abs(true_force(desk)) < 4 and desk["displacement_mm"] > 0.1
        yield from desk.do("resume")

    push_only = [('["-450 kN", "450 kN"]', '["-5 kN", "450 kN"]')]
    assert is_sound(attended(tmp_path, [*brief(4), "history.sides=one"], script, rig=push_only))


def test_a_new_history_starts_from_where_a_goto_left_the_wall(tmp_path):
    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 1.2)
        yield from go(desk, "-0.6 mm")
        (tmp_path / "new.toml").write_text(
            '[history]\nprotocol="list"\nlevels=["0.9 mm"]\ncycles=1\nspeed="1 mm/s"', "utf-8"
        )
        yield from desk.do("history", str(tmp_path / "new.toml"))
        yield from desk.do("resume")

    record = attended(tmp_path, brief(2), script)
    assert true_turns(record)[1:] == pytest.approx([-0.6, 0.9, -0.9], abs=0.05)
    found = wallrig.analyze(record)
    tips = [tip.displacement_mm for cycle in found.per_cycle for tip in (cycle.positive, cycle.negative) if tip]
    assert tips == pytest.approx([0.9, 0.9], abs=0.02) and (found.control.peaks, found.control.peaks_missed) == (2, 0)


def test_a_controller_that_is_cut_during_a_goto_goes_on_the_same(tmp_path):
    def compared(desk, ticks):
        controller, given = desk.run.controller, []
        restored, step = Controller(desk.run.setup.plan), controller.step
        checkpoint.restore(restored, json.loads(to_json(checkpoint.save(controller, whole=True))), [])
        controller.step = lambda *tick: (given.append(deepcopy(tick)), step(*tick))
        for _ in range(ticks):
            yield
            restored.step(*given.pop())
            assert (restored.set_points(), restored.state) == (controller.set_points(), controller.state)
        controller.step = step

    def script(desk):
        yield from hold_at(desk, target_mm=lambda mm: mm > 0.5)
        for verb, argument, ticks in (
            ("goto", "1 mm", 50),
            ("goto", "zero-force", 170),
            ("goto", "-1 mm", 60),
            ("resume", "", 90),
        ):
            yield from desk.do(verb, argument)
            yield from desk.wait(0.3)
            yield from compared(desk, ticks)

    assert is_sound(attended(tmp_path, brief(1), script))


@pytest.mark.parametrize("name", ["demo", "jacks"])
def test_the_status_says_what_would_be_refused_and_why(tmp_path, name):
    arguments = {
        "goto": "0",
        "add-level": "1 mm",
        "set": "safety.sensor_jump=1 mm",
        "history": str(tmp_path / "test.toml"),
    }

    def compare(desk):
        saved = to_json(checkpoint.save(desk.run.controller, whole=True))
        refused = desk["refused"]
        assert saved == to_json(checkpoint.save(desk.run.controller, whole=True)) and set(refused) < set(COMMANDS)
        for verb, why in refused.items():
            assert why == (yield from desk.refused(verb, arguments.get(verb, "")))
        return set(refused)

    def script(desk):
        yield from desk.until(stage="zero")
        assert {"skip", "repeat", "crack", "add-level", "goto", "set", "picture"} <= (yield from compare(desk))
        yield from desk.until(level=1)
        assert not {"skip", "repeat", "add-level", "speed", "stop", "hold"} & (yield from compare(desk))
        yield from desk.do("hold")
        refused = yield from compare(desk)
        assert not {"resume", "history", "set"} & refused and ("goto" in refused) == (name == "jacks")
        assert (desk["goto_range_mm"] is None) == (name == "jacks")
        corrupt(desk, "force", lambda *_: 10.5)
        yield from desk.until(state="frozen")
        assert {"resume", "goto", "history"} <= (yield from compare(desk))
        yield from desk.do("trip")
        assert set(desk["refused"]) == set(COMMANDS) - {"note"}

    attended(tmp_path, brief(1) if name == "demo" else [COARSE, "vertical.settle=0.5 s"], script, name=name)
