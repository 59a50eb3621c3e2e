"""Where a reading alone cannot tell a broken wire from the wall, the rig tests the sensor. A sound one passes."""

import numpy as np
import pytest

import wallrig
from benchmarks.mishaps import mishap
from tests.examples import QUICK, SECOND_IN_POSITION, TYPICAL, levels, simulated, texts
from tests.scripted import attended, corrupt

ON_JACKS = ['history.levels=["4 mm"]', "history.cycles=1"]
PUSH = 'history={protocol="list", levels=[{amplitude="6 mm", force="60 kN"}], force_rate="8 kN/s", speed="1 mm/s"}'


def soft(strength):
    wall = f'elastic_modulus="200 MPa", shear_strength="{strength} kN", cracking_displacement="8 mm"'
    return [f'simulation.wall={{{wall}, peak_displacement="17 mm", ultimate_displacement="28 mm"}}']


def codes(desk):
    return [alarm["code"] for alarm in desk["alarms"] if alarm["action"] != "warn"]


def test_a_force_step_does_not_follow_a_cell_that_creeps_up_like_a_yielding_wall(tmp_path):
    """The wall cracks at 0.5 mm, and the cap is 6 mm."""

    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 10)
        loop, start, first = desk.run.loop, desk.run.loop.time, []

        def creeping(signal, noise):
            first.append(signal)
            return first[0] * (1 + 0.1 * (loop.time - start)) + noise

        corrupt(desk, "force", creeping)
        yield from desk.until(state=lambda state: state != "running")
        assert codes(desk) == ["cell-untested"]
        yield from desk.do("trip")

    assert abs(attended(tmp_path, [PUSH, QUICK], script, name="elgawady").truth["displacement"]).max() < 1.2


def test_a_force_step_does_not_trust_the_stiffness_that_a_floating_cell_gave(tmp_path):
    """The reading wanders up through zero just as the wall has gone far enough for its stiffness to be taken."""

    def script(desk):
        yield from desk.until(stage="history")
        loop, first, far_enough = desk.run.loop, [], []
        scale = next(sensor.scale for sensor in loop.rig.bench.lab.sensors if sensor.name == "force")

        def floating(signal, noise):
            first.append(signal)
            if loop.rig.bench.plant.displacement > 0.18:
                far_enough.append(loop.time)
            return first[0] + (0.1 + 0.6 * (loop.time - min(far_enough, default=loop.time))) / scale + noise

        corrupt(desk, "force", floating)
        yield from desk.until(state=lambda state: state != "running")
        assert codes(desk) == ["cell-untested"]
        yield from desk.do("trip")

    recording = attended(tmp_path, [PUSH, QUICK, *soft(30)], script, name="elgawady")
    assert abs(recording.truth["displacement"]).max() < 1.2


def test_a_wall_that_is_truly_that_soft_passes_its_tests_and_reaches_its_force(tmp_path):
    push = 'history={protocol="list", levels=[{amplitude="8 mm", force="2 kN"}], force_rate="1 kN/s", speed="1 mm/s"}'
    recording = simulated(tmp_path, [push, "history.cycles=1", QUICK, *soft(7)], "elgawady")
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])
    assert recording.truth["force"].max() == pytest.approx(2, abs=0.3)
    assert recording.truth["displacement"].max() > 2


@pytest.mark.parametrize("kind", ["ideal", "typical"])
def test_a_wall_that_yields_below_its_force_step_is_taken_to_the_cap(tmp_path, kind):
    """It is strongest at 3 mm, with under 45 kN."""
    recording = simulated(tmp_path, [PUSH, QUICK, f"simulation.rig.kind={kind}"], "elgawady")
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])
    assert (len(texts(recording, "cap")), recording.truth["displacement"].max() > 3) == (2, True)


def test_a_cell_that_only_drifts_upwards_does_not_show_that_the_force_is_off(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 50)
        yield from desk.do("stop")
        yield from desk.until(force_kN=lambda force: force < 1)
        loop, start = desk.run.loop, desk.run.loop.time
        volts = 1 / next(c.scale for c in desk.run.controller.plan.channels if c.name == "force")
        corrupt(desk, "force", lambda signal, noise: noise + 0.3 * volts * (loop.time - start))
        yield from desk.until(state=lambda state: state != "running")
        assert (desk["state"], desk["stage"], desk["alarms"][0]["channel"]) == ("frozen", "unload lateral", "force")
        yield from desk.do("trip")

    attended(tmp_path, levels(2), script)


def test_a_hand_jack_is_let_go_though_its_cell_fades_as_it_is_released(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda x: x > 3.5)
        yield from desk.do("stop")
        loop, start = desk.run.loop, desk.run.loop.time
        corrupt(desk, "force", lambda signal, noise: signal * np.exp((start - loop.time) / 0.8) + noise)
        yield from desk.until(guide=lambda text: "Open its valve" in text)
        assert loop.rig.bench.plant.force > 10

    recording = attended(tmp_path, ON_JACKS, script, name="jacks")
    assert (recording.channels["state"][-1], abs(recording.truth["force"][-1]) < 2.5) == (6, True)


def test_a_hand_jack_whose_cell_is_given_up_is_let_go_by_its_valve(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda x: x > 2)
        desk.run.loop.rig.set_fault("input-open:force", True)
        yield from desk.until(state="frozen")
        yield from desk.do("stop")
        yield from desk.wait(1)
        assert desk["guide"] == "Release the lateral jack. Open its valve, and do not pump"

    recording = attended(tmp_path, ON_JACKS, script, name="jacks")
    assert abs(recording.truth["force"][-1]) < 1
    assert "may still be loaded" in recording.attrs["outcome_reason"]


def test_on_a_hand_pump_the_other_end_is_a_witness_though_the_rig_file_does_not_name_it(tmp_path):
    unnamed = [('opposite_sensor = "top_south"\n', "")]
    recording = simulated(tmp_path, ON_JACKS, "jacks", unnamed, faults=["input-stuck:top_north@12"])
    assert "top_south has moved" in recording.attrs["outcome_reason"]


def test_a_control_sensor_that_was_left_for_a_fault_is_not_offered_again(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        yield from desk.do("sensor", "lvdt_2")
        yield from desk.do("resume")
        yield from desk.wait(1)
        desk.run.loop.rig.set_fault("input-open:lvdt_2", True)
        yield from desk.until(state="lateral frozen")
        offered = {way for alarm in desk["alarms"] for way in alarm["commands"] if way.startswith("sensor")}
        assert offered == {"sensor stroke"}
        yield from desk.do("trip")

    attended(tmp_path, levels(4), script, ["input-stuck:lvdt_1@3"])


def test_in_fixed_a_stroke_that_tips_the_beam_as_the_load_goes_on_does_not_push_a_soft_wall_over(tmp_path):
    soft = {"elastic_modulus": "200 MPa", "shear_strength": "20 kN", "cracking_displacement": "5 mm"}
    soft |= {"peak_displacement": "15 mm", "ultimate_displacement": "40 mm"}
    overrides = [*levels(1), "vertical.mode=fixed", "vertical.ramp_rate=20 kN/s"]
    overrides += [f"simulation.wall.{key}={value}" for key, value in soft.items()]
    faults = ["input-stuck:vertical_stroke_1@load:1"]
    recording = simulated(tmp_path, overrides, rig=SECOND_IN_POSITION, faults=faults)
    assert "the wall has leant" in recording.attrs["outcome_reason"]
    assert abs(recording.truth["displacement"][recording.channels["state"] < 5]).max() < 1


def test_a_slip_sensor_that_drifts_with_no_witness_does_not_take_the_wall_along(tmp_path):
    """It drifts at a third of the wall's speed, which would take a level of 6 mm to 9 mm."""

    def script(desk):
        yield from desk.until(stage="history")
        loop, start = desk.run.loop, desk.run.loop.time
        corrupt(desk, "base", lambda signal, noise: signal + noise + 0.1 * (loop.time - start))
        yield from desk.until(state=lambda state: state != "running")
        assert codes(desk) == ["slip-adrift"]
        assert desk.run.loop.rig.bench.plant.displacement - desk["displacement_mm"] < 1
        yield from desk.do("trip")

    attended(tmp_path, levels(6, speed=0.3), script, name="elgawady")


def test_a_base_that_truly_slides_is_not_taken_for_that(tmp_path):
    overrides = [*levels(3, speed=0.3), TYPICAL, "simulation.wall.base_friction=0.5"]
    recording = simulated(tmp_path, overrides, "elgawady")
    assert abs(recording.channels["base_slip"]).max() > 1.2  # past three pauses
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])


@pytest.mark.parametrize(
    ("seed", "fault", "words"),
    [
        (587, "dead:vertical_stroke_1@history:2.52", "out of level"),
        (2170, "decaying:vertical_stroke_1@load:4.91", "on the lateral jack"),
        (1430, "floating:vertical_force_2@history:7.69", "vertical_force_2 does not answer"),
    ],
    ids=["a step under a hand pump", "a closed jack hides the lean", "a cell that floats to zero is not off the beam"],
)
def test_fixed_on_drawn_rigs(tmp_path, seed, fault, words):
    test = mishap(seed).drawn.write(tmp_path)
    recording = wallrig.read(wallrig.run(test, tmp_path / "w.h5", simulate=True, faults=[f"input-{fault}"]).path)
    assert words in recording.attrs["outcome_reason"]
    assert recording.truth["axial_load"].max() < 1.15 * recording.geometry["axial_load_kN"]


def test_a_cell_that_failed_the_proving_move_does_not_show_that_the_force_is_off(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert "unloading without force" in (yield from desk.do("stop"))

    recording = attended(tmp_path, levels(1), script, ["input-stuck:force@load:1"])
    assert recording.channels["state"][-1] == 5
    assert "nothing has measured force" in recording.attrs["outcome_reason"]
