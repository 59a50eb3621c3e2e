"""An input whose wire has broken stays in range. No loop may follow it, and no run may end as if it had not."""

import numpy as np
import pytest

import wallrig
from benchmarks.faults import trial
from tests.examples import SECOND_IN_POSITION, TYPICAL, levels, simulated, texts
from tests.scripted import attended, corrupt

LONE = [('opposite_sensor = "top_south"\n', "")]
BY_HAND = ['history.levels=["1 mm"]', "history.cycles=1"]


def dead(signal, noise):
    return noise


def until_the_trip(recording, name):
    return recording.truth[name][recording.channels["state"] < 5]


@pytest.mark.parametrize("seed", [2, 13, 43, 75, 108, 138, 147, 283, 658, 1055, 1120, 1255, 1378, 1427, 1433])
def test_a_drawn_fault_on_a_drawn_rig_does_no_harm(seed):
    found = trial(seed)
    assert (bool(found.struck), found.problems) == (True, ())


def test_a_dead_lateral_cell_does_not_take_a_force_step_to_the_cap(tmp_path):
    """The 5 kN step needs 0.07 mm, the wall cracks at 0.5 mm, and the cap is 10 mm."""

    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 2)
        corrupt(desk, "force", dead)
        yield from desk.until(state=lambda state: state != "running")
        assert (desk["state"], desk["alarms"][0]["channel"]) == ("frozen", "force")
        yield from desk.do("trip")

    assert abs(attended(tmp_path, [], script, name="elgawady").truth["displacement"]).max() < 0.5


@pytest.mark.parametrize(
    ("fault", "noise"), [("loadcell-frozen@1", 0), ("input-decaying:force@1.5", 0.03), ("input-stuck:force@1", 0.03)]
)
def test_nor_does_one_that_freezes_or_fades(tmp_path, fault, noise):
    recording = simulated(tmp_path, [f"simulation.sensors.force_noise={noise} kN"], "elgawady", faults=[fault])
    assert "load cell force" in recording.attrs["outcome_reason"]
    assert abs(recording.truth["displacement"]).max() < 0.6


@pytest.mark.parametrize("rig", [[], [('control_sensor = "lvdt_1"', 'control_sensor = "stroke"')]])
@pytest.mark.parametrize("moment", [1.5, 3.9, 4.5])
def test_a_stuck_lateral_cell_is_caught_within_1_mm_of_the_wall_turning_back(tmp_path, rig, moment):
    """On the way out, at the peak of 4 mm, and in its dwell."""
    overrides = [*levels(4, speed=1, dwell=1), TYPICAL]
    recording = simulated(tmp_path, overrides, rig=rig, faults=[f"input-stuck:force@{moment}"])
    true = until_the_trip(recording, "displacement")
    assert "load cell force is frozen" in recording.attrs["outcome_reason"]
    assert true.max() - true[-1] < 1


@pytest.mark.parametrize("how", ["dead", "stuck", "decaying", "floating"])
@pytest.mark.parametrize("when", ["load:8", "history:4"])
def test_a_position_servo_does_not_press_on_after_a_vertical_cell_that_is_not_reading(tmp_path, how, when):
    overrides = [*levels(1, 2, speed=0.2), "vertical.mode=constant", "vertical.ramp_rate=4 kN/s"]
    stiff = [('"12 kN/mm"', '"200 kN/mm"')]
    recording = simulated(tmp_path, overrides, "sadek", stiff, faults=[f"input-{how}:vertical_force_1@{when}"])
    assert "vertical_force_1" in recording.attrs["outcome_reason"]
    assert recording.truth["axial_load"].max() < 1.15 * 60


@pytest.mark.parametrize(
    "fault",
    ["decaying:vertical_force_2", "stuck:vertical_force_2", "stuck:vertical_stroke_1", "floating:vertical_stroke_1"],
)
def test_nor_does_mixed_control(tmp_path, fault):
    overrides = [*levels(3), "vertical.mode=fixed"]
    recording = simulated(tmp_path, overrides, rig=SECOND_IN_POSITION, faults=[f"input-{fault}@1"])
    assert fault.partition(":")[2] in recording.attrs["outcome_reason"]
    assert until_the_trip(recording, "axial_load").max() < 1.15 * 409


def test_mixed_control_follows_a_wall_that_needs_another_couple_than_its_statics(tmp_path):
    """A frame that is a quarter as stiff as stated turns the beam, which moves the point of zero moment."""
    overrides = [*levels(3), "vertical.mode=fixed", "simulation.rig.vertical_frame_stiffness=300 kN/mm"]
    recording = simulated(tmp_path, overrides, rig=SECOND_IN_POSITION)
    assert abs(recording.truth["mid_moment"]).max() > 0.045 * 409 * 1.5  # past what is followed without a test
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("sadek", levels(1, 2, speed=1)),
        ("foroushani", ['history={protocol="monotonic", speed="0.5 mm/s", final_displacement="5 mm"}']),
    ],
)
def test_a_vertical_cell_that_dies_while_unloading_does_not_leave_the_load_on(tmp_path, name, overrides):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda x: x > 1.9)
        yield from desk.do("stop")
        corrupt(desk, "vertical_force_1", dead)
        yield from desk.until(state=lambda state: state != "running")
        assert desk["state"] == "frozen"
        assert "will not be measured" in (yield from desk.do("stop"))

    recording = attended(tmp_path, overrides, script, name=name)
    assert recording.truth["axial_load"][-1] < 5
    # A servo's stroke shows that it has left the beam. Nothing shows that a hand jack has been let down.
    assert recording.channels["state"][-1] == (6 if name == "sadek" else 5)


def test_a_position_servo_leaves_the_beam_though_its_cell_has_read_no_load_early(tmp_path):
    def script(desk):
        yield from desk.until(stage="unload vertical", axial_load_kN=lambda load: load < 5)
        corrupt(desk, "vertical_force_1", lambda signal, noise: noise - 0.01)

    recording = attended(tmp_path, [*levels(1, rate=20), "vertical.ramp_rate=1 kN/s"], script, name="sadek")
    assert recording.truth["axial_load"][-1] == pytest.approx(3, abs=0.2)  # the beam's weight


def test_a_lateral_force_that_fades_to_zero_is_not_taken_for_unloading(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 100)
        yield from desk.do("stop")
        desk.run.loop.rig.set_fault("input-decaying:force", True)
        yield from desk.until(state=lambda state: state != "running")
        assert (desk["stage"], desk["alarms"][0]["channel"]) == ("unload lateral", "force")
        yield from desk.do("stop")

    on_the_stroke = [('control_sensor = "lvdt_1"', 'control_sensor = "stroke"'), ('"400 kN/mm"', '"5000 kN/mm"')]
    recording = attended(tmp_path, levels(3, speed=0.1), script, rig=on_the_stroke)
    assert recording.channels["state"][-1] == 5
    assert "may still be loaded" in recording.attrs["outcome_reason"]


@pytest.mark.parametrize(
    ("fault", "rig", "most"),
    [
        ("lvdt-stuck@3", [], 1.0),
        ("lvdt-stuck@3", LONE, 1.3),
        ("lvdt-reversed@1", LONE, 1.0),
        ("lvdt-slip@3", [], 1.0),
    ],
)
def test_nobody_is_told_to_pump_on_a_control_sensor_that_its_witnesses_contradict(tmp_path, fault, rig, most):
    recording = simulated(tmp_path, BY_HAND, "jacks", rig, faults=[fault])
    assert "control sensor top_north" in recording.attrs["outcome_reason"]
    assert abs(recording.truth["displacement"]).max() < most


def test_a_first_force_step_is_not_taken_for_a_fading_cell(tmp_path):
    step = (
        'history={protocol="list", levels=[{amplitude="8 mm", force="100 kN"}], force_rate="20 kN/s", speed="1 mm/s"}'
    )
    assert simulated(tmp_path, [*levels(1), step]).attrs["outcome"] == "complete"


def test_a_push_at_a_force_rate_may_level_off_past_its_peak(tmp_path):
    overrides = [TYPICAL, "simulation.seed=3", "history.force_rate=120 kN/min", "history.speed=0.2 mm/s"]
    assert texts(simulated(tmp_path, overrides, "foroushani"), "fault") == []


def test_a_vertical_jack_is_not_asked_for_on_and_on_while_its_cell_wanders(tmp_path):
    def script(desk):
        yield from desk.wait(120)
        yield from desk.do("trip")

    faults = ["input-floating:vertical_force_1@load:1.5"]
    recording = attended(tmp_path, ["control.rate_hz=20"], script, faults, name="foroushani")
    assert recording.truth["axial_load"].max() < 80


def test_a_rig_that_is_pumped_by_hand_is_finished_only_once_its_force_stays_off(tmp_path):
    recording = simulated(tmp_path, ['history.levels=["4 mm"]', "history.cycles=1"], "jacks")
    assert (recording.channels["state"][-1], abs(recording.truth["force"][-1]) < 2.5) == (6, True)


def test_a_stuck_opposite_sensor_does_not_stop_the_pumping(tmp_path):
    recording = simulated(tmp_path, BY_HAND, "jacks", [], faults=["input-stuck:top_south@1"])
    assert recording.attrs["outcome"] == "complete"
    assert texts(recording, "warning")[0].startswith("top_south has not moved")


def test_a_vertical_jack_whose_load_does_not_change_is_said_to_and_can_be_given_up(tmp_path):
    def script(desk):
        yield from desk.until(guide=lambda text: "STOP and check the load cell" in text)
        yield from desk.do("stop")
        yield from desk.until(stage="unload vertical")
        yield from desk.wait(31)
        assert "unloading without vertical_force_1" in (yield from desk.do("stop"))

    faults = ["input-stuck:vertical_force_1@load:15"]
    recording = attended(tmp_path, ["control.rate_hz=20", "recording.every=1"], script, faults, name="foroushani")
    assert recording.truth["axial_load"].max() < 50
    assert "nothing has measured vertical_force_1" in recording.attrs["outcome_reason"]


@pytest.mark.parametrize(
    ("how", "name"), [("stuck", "lvdt_3"), ("decaying", "lvdt_7"), ("dead", "lvdt_8"), ("floating", "lvdt_7")]
)
def test_an_auxiliary_sensor_that_stops_following_the_wall_gets_a_warning(tmp_path, how, name):
    overrides = levels(4, speed=1.2, cycles=4, rate=25)
    recording = simulated(tmp_path, overrides, faults=[f"input-{how}:{name}@21"])
    assert recording.attrs["outcome"] == "complete"
    assert [text.split()[0] for text in texts(recording, "not-following")] == [name]
    assert any(f"{name} has stopped following" in warning for warning in wallrig.analyze(recording).warnings)


def test_a_limit_on_such_a_sensor_is_a_lost_guard(tmp_path):
    limit = 'limits=[{channel="lvdt_2", max="9 mm", action="hold"}]'
    lone = [('opposite_sensor = "lvdt_2"\n', "")]
    recording = simulated(tmp_path, [*levels(2, speed=1, cycles=3), limit], rig=lone, faults=["input-stuck:lvdt_2@1"])
    assert "the limit on lvdt_2 cannot be checked" in recording.attrs["outcome_reason"]


def test_a_lost_pressure_sensor_is_a_lost_guard(tmp_path):
    recording = simulated(tmp_path, levels(1), faults=["input-open:pressure@1"])
    assert "the pressure trip on pressure cannot be checked" in recording.attrs["outcome_reason"]


def test_the_simulated_wires_do_what_they_say(tmp_path):
    """A decay has a time constant of 2 s, and a shift is in the channel's unit."""
    faults = ["input-decaying:lvdt_3@2", "input-shifted:lvdt_5=0.1 in@2", "input-floating:lvdt_4@2"]
    recording = simulated(tmp_path, levels(1, speed=1, dwell=8), faults=faults)
    start = np.searchsorted(recording.channels["time"], next(e.time for e in recording.events if e.kind == "injected"))
    raw, before, later = recording.raw, slice(start - 10, start), slice(start + 95, start + 105)
    assert raw["lvdt_3"][later].mean() / raw["lvdt_3"][before].mean() == pytest.approx(np.exp(-1), abs=0.03)
    assert np.diff([recording.channels["lvdt_5"][rows].mean() for rows in (before, later)]) == pytest.approx(
        2.54, abs=0.01
    )
    assert abs(raw["lvdt_4"][start:]).max() < 5 < 1000 * abs(raw["lvdt_4"][later].mean() - raw["lvdt_4"][before].mean())


def test_a_stiff_wall_can_be_let_go_by_hand_though_one_stroke_of_the_pump_is_several_kilonewtons():
    found = trial(718)
    assert ("pumped by hand" in found.mishap.words, found.outcome, found.problems) == (True, "complete", ())


@pytest.mark.parametrize("moment", [0.4, 2.6])
def test_a_force_that_changes_quickly_does_not_excuse_a_step_of_a_vertical_stroke(tmp_path, moment):
    """On the way out and on the way back. Only a crack tips the beam so quickly."""
    overrides = [*levels(2, speed=1.2), "vertical.mode=fixed"]
    faults = [f"input-shifted:vertical_stroke_1=-1mm@{moment}"]
    recording = simulated(tmp_path, overrides, rig=SECOND_IN_POSITION, faults=faults)
    start = next(event.time for event in recording.events if event.kind == "injected")
    assert "out of level" in recording.attrs["outcome_reason"]
    assert np.ptp(until_the_trip(recording, "axial_load")[int(start * 50) :]) < 0.03 * 409
