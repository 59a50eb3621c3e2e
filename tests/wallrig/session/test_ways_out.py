"""Never a dead end: from each alarm the operator can go on, or unload on the signals that are still sound."""

import numpy as np
import pytest

import wallrig
from benchmarks.safety import OUT_OF_PLANE
from tests.examples import BOTH_IN_POSITION, QUICK, SECOND_IN_POSITION, TYPICAL, brief, levels, texts
from tests.scripted import attended, corrupt, knock, resumed

LONE = [('opposite_sensor = "lvdt_2"\n', "")]


def alarm_of(desk):
    return next(alarm for alarm in desk["alarms"] if alarm["action"] != "warn")


def go_on(desk, *commands):
    for command in commands:
        yield from desk.do(*command.split(" ", 1))
        yield from desk.wait(0.3)
    yield from desk.do("resume")


def last_peaks(recording):
    last = recording.truth["displacement"][recording.channels["cycle"] == recording.channels["cycle"].max()]
    return last.max(), last.min()


def dead(signal, noise):
    return noise


def opened(signal, noise):
    return 10.0


@pytest.mark.parametrize(
    ("sensor", "how", "state", "left"),
    [
        ("lvdt_1", opened, "lateral frozen", 1),
        ("lvdt_1", lambda signal, noise: signal + noise + 0.4, "lateral frozen", 1),
        ("lvdt_10", opened, "lateral frozen", 1),
        ("stroke", opened, "lateral frozen", 1),
        # With no load cell it goes back to where the force last passed zero. The wall's friction is left on it.
        ("force", opened, "frozen", 25),
        ("force", dead, "frozen", 25),
        ("vertical_force_1", opened, "frozen", 1),
        ("vertical_force_1", dead, "frozen", 1),
    ],
)
def test_stop_unloads_without_whichever_signal_is_suspect(tmp_path, sensor, how, state, left):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 130)
        corrupt(desk, sensor, how)
        yield from desk.until(state=state)
        assert (alarm_of(desk)["channel"], alarm_of(desk)["commands"][-1]) == (sensor, "stop")
        assert "cause remains" in (yield from desk.refused("resume"))
        assert f"unloading without {sensor}" in (yield from desk.do("stop"))

    recording = attended(tmp_path, [*levels(3), TYPICAL], script)
    truth, stage = recording.truth, recording.channels["stage"]
    assert (recording.attrs["outcome"], recording.channels["state"][-1]) == ("stopped", 5 if sensor == "force" else 6)
    assert ("nothing has measured force" in recording.attrs["outcome_reason"]) == (sensor == "force")
    assert abs(truth["force"][np.argmax(stage == 7) :]).max() < max(left, 4)
    assert (abs(truth["force"][-1]) < left + 1, truth["axial_load"][-1] < 15 + 5) == (True, True)
    assert truth["displacement"].max() < 2.5  # 130 kN is at 2.1 mm, and a dead vertical cell takes 0.5 s to show
    assert any("unloading without" in warning for warning in wallrig.analyze(recording).warnings)


def test_without_its_lateral_cell_the_rig_ends_up_sharing_the_vertical_load_equally(tmp_path):
    def script(desk):
        yield from desk.until(state="frozen")
        yield from desk.do("stop")

    recording = attended(tmp_path, levels(3, rate=25), script, ["loadcell-open@5"])
    channels, unloading = recording.channels, recording.channels["stage"] == 6
    apart = (channels["vertical_command_1"] - channels["vertical_command_2"])[unloading]
    assert (apart[0] > 200, abs(apart[-1]) < 3) == (True, True)
    assert abs(recording.truth["mid_moment"][unloading]).max() < 40  # against 190 kN m, had the shares stayed


@pytest.mark.parametrize(
    ("name", "rig", "overrides", "sensor", "weight"),
    [
        ("demo", SECOND_IN_POSITION, [*levels(2, speed=0.25), "vertical.mode=fixed"], "vertical_force_2", 15),
        ("demo", SECOND_IN_POSITION, [*levels(2, speed=0.25), "vertical.mode=fixed"], "vertical_force_1", 15),
        (
            "demo",
            BOTH_IN_POSITION,
            [*levels(2), "vertical.mode=constant", "vertical.settle=3 s"],
            "vertical_force_1",
            15,
        ),
        ("sadek", [], ["vertical.settle=1 s"], "vertical_force_1", 3),
    ],
)
def test_a_servo_in_position_control_is_unloaded_on_its_stroke(tmp_path, name, rig, overrides, sensor, weight):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 0.8)
        corrupt(desk, sensor, dead)
        yield from desk.until(state="frozen")
        assert "will not be measured" in (yield from desk.do("stop"))

    recording = attended(tmp_path, [*overrides, QUICK], script, name=name, rig=rig)
    load = recording.truth["axial_load"]
    assert (recording.attrs["outcome"], load[-1]) == ("stopped", pytest.approx(weight, abs=1))
    assert load.max() < 1.15 * recording.geometry["axial_load_kN"]


def test_a_stalled_servo_is_not_a_dead_end_and_is_not_commanded_far(tmp_path):
    def script(desk):
        for channel in ("stroke", "command"):
            yield from desk.until(state="lateral frozen")
            assert channel in [alarm["channel"] for alarm in desk["alarms"]]
            yield from desk.do("stop")

    recording = attended(tmp_path, levels(3), script, ["actuator-stall@3"])
    assert (recording.attrs["outcome"], recording.truth["axial_load"][-1] < 20) == ("stopped", True)
    assert abs(recording.channels["command"] - recording.raw["stroke"] * 5).max() < 3.5  # 0.5 mm and the most play
    assert "NOT unloaded: force reads" in texts(recording, "warning")[-1]


@pytest.mark.parametrize("second", [False, True])
def test_a_dead_cell_is_not_believed_with_nothing_on_the_wall(tmp_path, second):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 130)
        for name in ("lvdt_1", "lvdt_2"):
            corrupt(desk, name, opened)
        yield from desk.until(state="lateral frozen")
        yield from desk.do("stop") if second else go_on(desk, "sensor stroke")
        corrupt(desk, "force", dead)
        yield from desk.until(state="frozen")
        assert (alarm_of(desk)["code"], alarm_of(desk)["commands"]) == ("cell-jump", ["accept force", "stop"])
        yield from desk.do("stop")

    assert abs(attended(tmp_path, levels(3), script).truth["force"][-1]) < 15


def test_a_resume_does_not_forget_a_load_cell_that_jumped(tmp_path):
    def first(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 60)
        corrupt(desk, "force", dead)
        yield from desk.until(state="frozen")
        yield from desk.do("trip")

    def second(desk):
        yield from desk.wait(2)
        assert "suspect when the last run ended" in (yield from desk.refused("resume"))
        yield from go_on(desk, "accept force")

    assert resumed(attended(tmp_path, levels(1, rate=25), first).path, second).attrs["outcome"] == "complete"


def test_stop_is_refused_only_when_the_rig_cannot_be_commanded(tmp_path):
    def script(desk):
        yield from desk.until(state="frozen")
        assert (alarm_of(desk)["code"], alarm_of(desk)["commands"]) == ("link-lost", [])
        yield from desk.wait(0.2)
        assert not any("stop" in alarm["commands"] for alarm in desk["alarms"])
        assert "cannot be commanded" in (yield from desk.refused("stop"))
        yield from desk.wait(1)
        yield from desk.do("stop")

    assert attended(tmp_path, brief(2, rate=50), script, ["link-loss@2+0.5"]).attrs["outcome"] == "stopped"


@pytest.mark.parametrize("rig", [[], LONE])
def test_a_corner_that_has_moved_is_accepted_and_the_guard_stays(tmp_path, rig):
    def script(desk):
        for volts in (0.4, 0.8):  # 1 mm each time
            yield from desk.until(state="running", force_kN=lambda force: force > 60)
            assert "hold first" in (yield from desk.refused("accept"))
            knock(desk, "lvdt_1", volts)
            yield from desk.until(state="lateral frozen")
            alarm = alarm_of(desk)
            assert (alarm["code"], alarm["key"], alarm["unit"]) == ("control-jump", "safety.sensor_jump", "mm")
            assert (alarm["residual"], alarm["tolerance"]) == pytest.approx((1, 0.33), abs=0.15)
            assert "a crack has moved its corner" in alarm["advice"]
            assert "Choose from: lvdt_1" in (yield from desk.refused("accept", "force"))
            yield from go_on(desk, "accept lvdt_1")
            yield from desk.until(force_kN=lambda force: force < 0)

    recording = attended(tmp_path, levels(3, cycles=3), script, rig=rig)
    assert (recording.attrs["outcome"], len(texts(recording, "intervention"))) == ("complete", 2)
    assert last_peaks(recording) == pytest.approx((1, -5), abs=0.05)


def test_an_open_sensor_cannot_be_accepted(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        assert "no reading that can be accepted" in (yield from desk.refused("accept"))
        yield from desk.do("stop")

    attended(tmp_path, brief(1), script, ["lvdt-open@1"])


def test_a_step_of_the_load_cell_can_be_accepted(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 60)
        knock(desk, "force", 0.6)
        yield from desk.until(state="frozen")
        assert (alarm_of(desk)["code"], round(alarm_of(desk)["residual"], -1)) == ("cell-jump", 30)
        yield from go_on(desk, "accept")
        yield from desk.until(force_kN=lambda force: force > 150)
        yield from desk.do("trip")

    attended(tmp_path, levels(3), script)


def test_the_test_is_finished_on_the_stroke_with_the_frames_flex_allowed_for(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        yield from go_on(desk, "sensor stroke")
        corrupt(desk, "lvdt_2", opened)
        assert desk["control_sensor"] == "stroke"

    wrong = ["simulation.rig.frame_stiffness=200 kN/mm", "simulation.rig.backlash=0.6 mm"]
    recording = attended(tmp_path, [*levels(3, 4), *wrong], script, ["lvdt-open@28"])
    assert recording.attrs["outcome"] == "complete"
    assert last_peaks(recording) == pytest.approx((4, -4), abs=0.15)  # the bare stroke would leave 1.3 mm short


def test_the_mean_of_two_ends_is_switched_to_and_holds_the_walls_centre(tmp_path):
    def script(desk):
        yield from desk.until(level=2)
        yield from desk.do("hold")
        assert desk["control_spares"] == ["lvdt_2", "lvdt_1+lvdt_2", "stroke"]
        yield from go_on(desk, "sensor lvdt_1+lvdt_2")

    recording = attended(tmp_path, [*levels(9, 9, speed=1), TYPICAL], script)
    channels, last = recording.channels, recording.channels["cycle"] == 2
    centre = ((channels["lvdt_1"] + channels["lvdt_2"]) / 2 - channels["base_slip"])[last]
    assert abs(channels["end_difference"][last]).min() > 0.8
    assert (np.percentile(centre, 99.9), np.percentile(centre, 0.1)) == pytest.approx((9, -9), abs=0.15)


def test_what_an_alarm_offers_to_set_clears_it_and_outlasts_a_resume(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        (setting,) = (command for command in alarm_of(desk)["commands"] if command.startswith("set"))
        assert setting.startswith("set lateral.max_correction=0.")
        assert "only max_correction" in (yield from desk.refused("set", "vertical.load=100 kN"))
        assert "of stroke" in (yield from desk.refused("set", "max_correction=50 mm"))
        yield from desk.do(*setting.split(" ", 1))
        yield from desk.wait(2)
        assert not alarm_of(desk)["active"]
        yield from go_on(desk, "set max_correction=4 mm")
        yield from desk.until(level=2)
        yield from desk.do("trip")

    def again(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")

    overrides = [*levels(3, 3, rate=25), "max_correction=0.2 mm", "simulation.rig.frame_stiffness=100 kN/mm"]
    recording = resumed(attended(tmp_path, overrides, script).path, again)
    assert (recording.attrs["outcome"], len(texts(recording, "limit"))) == ("complete", 1)
    assert last_peaks(recording) == pytest.approx((3, -3), abs=0.03)


def test_a_limit_and_a_stop_rule_are_changed_in_a_hold(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert alarm_of(desk)["key"] == "limits.1.max"
        yield from go_on(desk, alarm_of(desk)["commands"][0], "set limits.1=", "set stop.drift=2.5 mm")

    limit = 'limits=[{channel="mid_moment", max="-1 kN m", action="hold", during="history"}]'
    recording = attended(tmp_path, [*brief(2, 4, speed=0.5), limit], script)
    assert recording.attrs["outcome_reason"] == "the drift limit of 2.5 mm is reached"


def test_a_resume_does_not_forget_a_sensor_that_was_caught_slipping(tmp_path):
    def first(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 30)
        knock(desk, "lvdt_1", 0.24)  # 0.6 mm: more than sensor_jump, and less than sensor_tolerance
        yield from desk.until(state="lateral frozen")
        yield from desk.do("trip")

    def second(desk):
        knock(desk, "lvdt_1", 0.24)
        yield from desk.wait(2)
        assert "lvdt_1 has slipped" in (yield from desk.refused("resume"))
        yield from go_on(desk, "sensor lvdt_2")

    recording = resumed(attended(tmp_path, levels(1, cycles=2), first).path, second)
    assert last_peaks(recording) == pytest.approx((1, -1), abs=0.1)


@pytest.mark.parametrize("by_link", [False, True])
def test_a_lost_guard_holds_until_it_is_given_up_knowingly(tmp_path, by_link):
    def script(desk):
        yield from desk.until(stage="history")
        if not by_link:
            corrupt(desk, "bulge", opened)
        yield from desk.until(state="hold")
        if by_link:
            assert "the out-of-plane trip on bulge" in (yield from desk.do("drop", "wall"))
            yield from desk.wait(0.1)
        assert "the out-of-plane trip on bulge cannot be checked" in (yield from desk.refused("resume"))
        yield from go_on(desk, "accept bulge")

    rig, faults = [("[sensors]\n", "[sensors]\n" + OUT_OF_PLANE)], ["aux-link-loss@1"] * by_link
    assert attended(tmp_path, brief(1, speed=0.5), script, faults, rig=rig).attrs["outcome"] == "complete"


def test_a_base_that_only_slides_holds_and_can_be_counted_as_displacement(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert (alarm_of(desk)["code"], alarm_of(desk)["residual"]) == ("sliding", pytest.approx(4.5, abs=0.3))
        yield from go_on(desk, "slip-sensor none")

    sliding = ["simulation.wall.base_friction=0.1", "simulation.wall.dowel_stiffness=0.1 kN/mm"]
    assert attended(tmp_path, [*levels(3, rate=25), *sliding], script).attrs["outcome"] == "complete"


def test_a_proof_that_cannot_tell_is_accepted(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert alarm_of(desk)["commands"][:1] == ["resume"]
        yield from go_on(desk, "accept lvdt_1")

    recording = attended(tmp_path, [*levels(1), "simulation.sensors.gain={lvdt_2=0.3}"], script)
    assert recording.attrs["outcome"] == "complete"


def test_its_own_noise_does_not_clear_a_stuck_sensor_and_moving_it_does(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 0.5)
        now = desk.run.controller.now
        held = now.raw[now.index["lvdt_1"]]
        corrupt(desk, "lvdt_1", lambda signal, noise: held + noise)
        yield from desk.until(state="lateral frozen")
        for _ in range(30):
            yield from desk.wait(1)
            assert (alarm_of(desk)["code"], alarm_of(desk)["active"]) == ("control-stuck", True)
        corrupt(desk, "lvdt_1", lambda signal, noise: signal + noise)
        yield from desk.wait(1)
        yield from desk.do("resume")

    noisy = "simulation.sensors.displacement_noise=0.012 mm"
    assert attended(tmp_path, [*levels(2, speed=0.25), noisy], script).attrs["outcome"] == "complete"


def test_each_offered_tolerance_ends_its_own_alarm(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        for code in "control-jump", "control-drift":
            yield from desk.wait(0.5)
            (alarm,) = (alarm for alarm in desk["alarms"] if alarm["active"])
            assert alarm["code"] == code
            yield from desk.do(*alarm["commands"][-2].split(" ", 1))
        yield from desk.wait(0.5)
        yield from desk.do("resume")

    assert attended(tmp_path, levels(4), script, ["lvdt-slip@5"]).attrs["outcome"] == "complete"
