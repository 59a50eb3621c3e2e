"""The rigs of Sadek, ElGawady and Foroushani, hand pumps, and the further vertical modes."""

import numpy as np
import pytest

import wallrig
from benchmarks import examples
from benchmarks.examples import assert_analyzes_and_reports, per_cycle
from tests.examples import (
    BOTH_IN_POSITION,
    COARSE,
    SECOND_IN_POSITION,
    UNPROVED,
    brief,
    example,
    levels,
    simulated,
    texts,
)
from tests.scripted import attended, resumed
from wallrig.session.run import Run

pytestmark = pytest.mark.usefixtures("not_laid_out")

SADEK_START = ["vertical.ramp_rate=10 kN/s", "vertical.settle=2 s"]


def test_sadek_the_axial_load_climbs_and_both_directions_reach_their_targets(tmp_path):
    examples.sadek(tmp_path, [*levels(1, 5, 15, speed=1), *SADEK_START], [1, 5, 15])


def test_sadek_held_in_force_instead(tmp_path):
    recording = simulated(tmp_path, [*levels(10, speed=1), *SADEK_START, "vertical.mode=constant"], "sadek")
    during = recording.channels["level"] > 0
    assert abs(recording.channels["axial_load"][during] / 60 - 1).max() < 0.03
    assert texts(recording, "warning") == []


def test_elgawady_force_steps_then_multiples_with_matched_returns(tmp_path):
    shorter = [COARSE, "history.force_rate=4 kN/s", "history.multiples=[2, 6]", "history.cycles=2"]
    examples.elgawady(tmp_path, shorter, [2, 2, 6, 6])


def test_the_operator_marks_the_crack_and_its_direction_goes_first(tmp_path):
    def script(desk):
        yield from desk.until(level=3, force_kN=lambda force: force < -14)
        assert "cracked at -" in (yield from desk.do("crack"))
        assert "does not wait" in (yield from desk.refused("crack"))

    overrides = [COARSE, "history.force_rate=4 kN/s", "history.multiples=[3]", "history.cycles=1"]
    recording = attended(tmp_path, overrides, script, name="elgawady")
    last = per_cycle(recording, recording.channels["target"])[-1]
    assert (recording.channels["level"].max(), last.argmin() < last.argmax()) == (4, True)


@pytest.mark.parametrize("moment", [0.5, 0.97])
def test_in_force_control_a_sudden_loss_never_sends_the_actuator_past_the_cap(tmp_path, moment):
    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > moment * 150)
        desk.run.loop.rig.bench.plant.wall.shear.state.damage = 0.6

    history = (
        'history={protocol="list", levels=[{amplitude="3.6 mm", force="150 kN"}], force_rate="10 kN/s", speed="1 mm/s"}'
    )
    recording = attended(tmp_path, [*levels(1), history], script)
    assert recording.attrs["outcome"] == "complete"
    assert len(texts(recording, "cap")) == 2
    assert 3.5 < abs(recording.channels["stroke"]).max() <= 3.6 + 0.02  # noise, and where the stroke started
    assert abs(recording.truth["displacement"]).max() <= 3.6


def test_foroushani_a_force_rate_a_guard_past_the_peak_and_a_hand_pumped_band(tmp_path):
    examples.foroushani(tmp_path, force_rate=60, speed=0.2)


def test_hand_pumped_jacks_are_guided_from_target_to_target(tmp_path):
    shown = []

    def script(desk):
        while desk["stage"] != "unload vertical":
            if desk["guide"] not in shown:
                shown.append(desk["guide"])
            yield from desk.wait(0.5)

    recording = attended(tmp_path, ['history.levels=["0.5 mm", "2 mm"]'], script, name="jacks")
    assert shown[:3] == ["Do not pump", "Pump towards +x, to +0.50 mm", "TARGET REACHED: stop pumping"]
    assert len(texts(recording, "target")) == 8
    peaks = [(u.max(), -u.min()) for u in per_cycle(recording, recording.truth["displacement"])]
    assert np.allclose(peaks, np.repeat([0.5, 2], 4).reshape(-1, 2), atol=0.05)
    assert_analyzes_and_reports(recording, tmp_path, 4)


def test_with_no_actuators_it_is_a_logger_that_a_bad_sensor_does_not_stop(tmp_path):
    recording = simulated(tmp_path, ["control.rate_hz=10"], "logger", faults=["slip-sensor-open@100+1"])
    assert (recording.attrs["outcome"], len(texts(recording, "warning"))) == ("stop_rule", 1)
    assert recording.channels["time"][-1] == pytest.approx(300, abs=5)
    assert_analyzes_and_reports(recording, tmp_path, 5)
    with pytest.raises(wallrig.InputError, match="nothing would end it"):
        simulated(tmp_path / "endless", ["stop={}"], "logger")


def test_fixed_fixed_keeps_the_load_and_the_beam_level(tmp_path):
    rotations = []

    def script(desk):
        while desk["stage"] != "unload lateral":
            rotations.append(desk.run.loop.rig.bench.plant.rotation)
            yield

    recording = attended(tmp_path, [*levels(6, speed=0.25), "vertical.mode=fixed"], script, rig=SECOND_IN_POSITION)
    during = recording.channels["level"] > 0
    assert (recording.attrs["outcome"], texts(recording, "warning")) == ("complete", [])
    assert abs(recording.channels["axial_load"][during] / 409 - 1).max() < 0.015
    assert np.abs(rotations).max() < 3e-5  # a cantilever turns about 2e-3 here
    # A symmetric wall that cannot turn has its point of contraflexure at mid-height.
    assert abs(recording.truth["mid_moment"][during]).max() < 0.06 * 0.9 * recording.truth["force"].max()


def test_fixed_fixed_keeps_the_load_and_lets_the_beam_turn_at_the_end_of_a_force_range(tmp_path):
    narrow = 'controller too\nforce_range = ["0 kN", "950 kN"]', 'controller too\nforce_range = ["140 kN", "254 kN"]'
    rig = [*SECOND_IN_POSITION, narrow]
    recording = simulated(tmp_path, [*levels(4, speed=0.25), "vertical.mode=fixed"], rig=rig)
    during = recording.channels["level"] > 0
    first = recording.channels["vertical_force_1"][during]
    assert (recording.attrs["outcome"], texts(recording, "warning")) == ("complete", [])
    assert (first.min(), first.max()) == pytest.approx((140, 254), abs=1)
    # The force loop trails a beam whose end moves 0.25 mm/s x 750 / 1800, by that x 1500 kN/mm / 8 per s.
    assert abs(recording.channels["axial_load"][during] - 409).max() < 19.5
    # 57 kN either way, 1500 mm apart, balance a shear of 57 x 1500 / 1100 = 78 kN.
    assert [abs(float(text.split()[3])) for text in texts(recording, "balance")] == pytest.approx([78, 78], abs=8)


@pytest.mark.parametrize("mode", ["constant", "position"])
def test_two_vertical_actuators_in_position_control(tmp_path, mode):
    softer = "simulation.rig.vertical_frame_stiffness=1000 kN/mm"
    overrides = [
        *levels(2, speed=0.1, rate=25),
        "vertical.ramp_rate=50 kN/s",
        "vertical.settle=3 s",
        softer,
    ]
    recording = simulated(tmp_path, [*overrides, f"vertical.mode={mode}"], rig=BOTH_IN_POSITION)
    channels = {name: values[recording.channels["level"] > 0] for name, values in recording.channels.items()}
    assert recording.attrs["outcome"] == "complete", recording.attrs["outcome_reason"]
    assert (channels["axial_load"][0], recording.channels["axial_load"][-1]) == pytest.approx((409, 15), abs=2)
    apart = abs(channels["vertical_force_1"] - channels["vertical_force_2"]).max()
    if mode == "constant":
        assert (apart < 20, abs(channels["axial_load"] - 409).max() < 12) == (True, True)
    else:  # held strokes resist the beam's turning
        assert (np.ptp(channels["vertical_command_1"]), np.ptp(channels["vertical_command_2"])) == (0, 0)
        assert apart > 50


def test_pinned_actuators_lean_and_the_balance_allows_for_it(tmp_path):
    pinned = [('vertical_mount = "rollers"', 'vertical_mount = "pinned"\nvertical_length = "1500 mm"')]
    recording = simulated(tmp_path, levels(10), rig=pinned)
    channels, peak = recording.channels, recording.channels["displacement"].argmax()
    lean = 394 * (channels["displacement"][peak] + channels["base_slip"][peak]) / 1500
    assert channels["shear"][peak] - channels["force"][peak] == pytest.approx(lean, rel=0.01)
    assert np.sqrt(np.mean(recording.truth["mid_moment"][channels["level"] > 0] ** 2)) < 0.0015 * 0.9 * 215
    assert wallrig.analyze(recording).control.moment_rms < 0.0015


def test_the_rest_of_a_history_is_replaced_in_a_hold_and_outlasts_a_resume(tmp_path):
    one_sided, too_far = tmp_path / "one.toml", tmp_path / "far.toml"
    table = '[history]\nprotocol = "list"\nsides = "one"\nfirst_direction = "negative"\nspeed = "0.5 mm/s"\nlevels = '
    one_sided.write_text(table + '["3 mm", "4 mm"]')
    too_far.write_text(table + '["60 mm"]')

    def script(desk):
        yield from desk.until(level=2, displacement_mm=lambda u: u > 1.5)
        assert "hold first" in (yield from desk.refused("history", str(one_sided)))
        yield from desk.do("hold")
        assert "far.toml, line 1: history: needs" in (yield from desk.refused("history", str(too_far)))
        yield from desk.do("history", str(one_sided))
        yield from desk.do("resume")
        yield from desk.until(level=3, displacement_mm=lambda u: u < -1)
        yield from desk.do("stop")

    first = attended(tmp_path, [*levels(1, 2, 9, rate=100), UNPROVED, "stop={}"], script)
    one_sided.unlink()
    recording = resumed(first.path, go)
    top, level = recording.truth["displacement"], recording.channels["level"]
    assert recording.attrs["outcome"] == "complete"
    assert (top[level == 4].min(), top[level == 4].max(), top.max()) == pytest.approx((-4, 0, 1.53), abs=0.05)
    assert abs(np.diff(recording.channels["command"][: first.samples][200:])).max() < 0.021  # max_speed


def test_a_specimen_names_an_earlier_test(tmp_path):
    with pytest.raises(wallrig.InputError, match=r"earlier_test: there is no file"):
        wallrig.check(example(tmp_path / "a"), ["specimen.earlier_test=bare.h5"])
    first = simulated(tmp_path / "b", brief(0.3))
    second = simulated(tmp_path / "c", [*brief(0.3), "specimen.earlier_test=../b/w.h5"])
    assert first.path.samefile(second.attrs["earlier_test"])


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("sadek", ["vertical.mode=balanced"], 'two vertical actuators in force control.*"constant".* or "position"'),
        ("hoque", ["vertical.mode=fixed"], "one vertical actuator in force control and one in position"),
        ("hoque", ["history="], "a servo actuator needs one"),
        ("logger", ['history={protocol="list", levels=["1 mm"], speed="1 mm/s"}'], "nothing can follow it"),
        ("elgawady", ["history.final_force=400 kN"], "beyond the lateral force_range"),
    ],
)
def test_a_test_that_its_rig_cannot_run_is_refused(tmp_path, name, overrides, message):
    with pytest.raises(wallrig.InputError, match=message):
        wallrig.check(example(tmp_path, name), overrides)


def go(desk):
    yield from desk.wait(2)
    yield from desk.do("resume")


@pytest.mark.parametrize(
    ("sensor", "signal"),
    [
        ("vertical_stroke_1", lambda v: 99),
        ("vertical_stroke_1", lambda v: v - 1 / 7.5),  # a slip downwards looks like collapse, and trips
        ("vertical_force_2", lambda v: 0),
    ],
    ids=["open", "slipped", "dead cell"],
)
def test_fixed_fixed_does_not_follow_a_faulty_vertical_sensor(tmp_path, sensor, signal):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 0.5)
        bench = desk.run.loop.rig.bench
        index = [s.name for s in bench.lab.sensors].index(sensor)
        bench.sensors.corruptions[index] = lambda value, noise: signal(value) + noise
        yield from desk.wait(1.5)
        assert desk["state"] == "frozen"
        assert (abs(bench.plant.axial_load - 409) < 5, abs(bench.truth()[2]) < 8) == (True, True)
        yield from desk.do("trip")

    attended(tmp_path, [*levels(2, speed=0.25), "vertical.mode=fixed"], script, rig=SECOND_IN_POSITION)


def test_reloading_after_a_resume_is_no_loss_of_strength(tmp_path):
    def trip(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 5)
        yield from desk.do("trip")

    push = 'history={protocol="monotonic", final_displacement="7 mm", speed="0.5 mm/s"}'
    assert resumed(attended(tmp_path, [*levels(1, rate=25), push], trip).path, go).attrs["outcome"] == "complete"


def test_a_position_controlled_actuator_closes_its_gap_after_a_trip(tmp_path):
    def trip(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 9)
        yield from desk.do("trip")

    first = attended(tmp_path, [*levels(10, speed=1, rate=25), *SADEK_START], trip, name="sadek")
    assert Run.resumed(first.path, speed=np.inf, unattended=True).execute().outcome == "complete"


def test_a_crack_reported_late_is_taken_at_the_peak_before(tmp_path):
    def script(desk):
        yield from desk.until(level=3, force_kN=lambda force: force < -5)
        assert float((yield from desk.do("crack")).split()[2]) > 0.15  # 15 kN on some 70 kN/mm
        yield from desk.do("stop")

    attended(tmp_path, [COARSE, "history.force_rate=4 kN/s"], script, name="elgawady")


def test_unattended_a_pump_that_is_never_worked_ends_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("simulators.operator.Operator.work", lambda *_: None)
    monkeypatch.setattr("controllers.controller.HAND_PATIENCE", 60)
    assert "nobody has finished pumping" in simulated(tmp_path, ["control.rate_hz=10"], "jacks").attrs["outcome_reason"]


@pytest.mark.parametrize("name", ["sadek", "elgawady", "foroushani"])
@pytest.mark.parametrize("fault", ["vertical-loadcell-dead", "collapse"])
def test_losing_a_load_that_nothing_regulates_freezes_the_test(tmp_path, name, fault):
    recording = simulated(tmp_path, [COARSE, "vertical.settle=2 s"], name, faults=[f"{fault}@3"])
    at_once = (name, fault) == ("foroushani", "vertical-loadcell-dead")  # a hand jack's cell is watched for a step
    assert ("jumped by" if at_once else "the axial load has fallen to") in recording.attrs["outcome_reason"]
    assert recording.channels["state"][recording.channels["state"] > 1][0] == 4


def test_a_wide_band_does_not_let_a_position_controlled_ramp_chase_a_dead_cell(tmp_path):
    def script(desk):
        yield from desk.until(stage="load", axial_load_kN=lambda load: load > 30)
        bench = desk.run.loop.rig.bench
        bench.sensors.corruptions[[s.name for s in bench.lab.sensors].index("vertical_force_1")] = lambda _, n: n
        while desk["state"] == "running":
            assert bench.plant.axial_load < 100
            yield
        assert (desk["state"], desk["alarms"][0]["channel"]) == ("frozen", "vertical_force_1")
        yield from desk.do("trip")

    attended(tmp_path, [COARSE, "safety.axial_band=90 %"], script, name="sadek")
