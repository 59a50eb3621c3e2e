"""Sound tests on rigs that are not ideal, and not as their files say. The campaign is `benchmarks.healthy`."""

import math
import re

import numpy as np
import pytest

import wallrig
from benchmarks.healthy import oscillating, swings, trial
from controllers.forecast import ForceForecast
from tests.examples import (
    BOTH_IN_POSITION,
    QUICK,
    SECOND_IN_POSITION,
    SHARED,
    TYPICAL,
    brief,
    example,
    levels,
    simulated,
    texts,
)
from tests.scripted import attended, corrupt, knock, resumed

SLENDER = ["specimen.length=1000 mm", "specimen.height=2500 mm", "vertical.load=250 kN"]
TALL = [('height = "2000 mm"', 'height = "2700 mm"')]
FRICTION = [('name = "Calgary frame"', 'roller_friction = "0.5 %"')]
CANTILEVER = SHARED / "cases" / "rigs" / "cantilever"


def alarms(recording):
    return [event.text for event in recording.events if event.kind in ("fault", "limit", "warning")]


def moment_error(recording):
    """The plant's own, RMS, as a share of Vmax H/2."""
    truth, during = recording.truth, recording.channels["level"] > 0
    scale = abs(truth["force"]).max() * recording.geometry["wall_height_mm"] / 2000
    return np.sqrt(np.mean(truth["mid_moment"][during] ** 2)) / scale


@pytest.mark.parametrize("seed", [2, 20, 28, 134, 254, 1457])
def test_a_rig_that_nobody_chose_finishes_calmly(seed):
    found = trial(seed)
    assert (found.outcome, found.holds, found.oscillating) == ("complete", (), ())


def test_the_typical_rig_cracks_parts_slides_and_spikes_with_no_alarm(tmp_path):
    recording = simulated(tmp_path, [*levels(2, 12, speed=0.6, rate=100), "stop={}", TYPICAL], rig=FRICTION)
    channels, force = recording.channels, recording.truth["force"]
    assert (recording.attrs["outcome"], alarms(recording), oscillating(recording)) == ("complete", [], ())
    assert abs(force[2:] - force[:-2]).max() > 50
    assert (abs(channels["end_difference"][-1]) > 1.5, abs(channels["base_slip"]).max() > 1.5) == (True, True)
    assert "lvdt_1 ended +" in texts(recording, "corner")[0]
    assert (abs(recording.raw["force"] * 50 - force).max() > 8, "on force" in texts(recording, "spikes")[0]) == (1, 1)


def test_stated_roller_friction_is_taken_off_the_shear(tmp_path):
    overrides = [*levels(3, speed=0.25), "simulation.rig.roller_friction=0.5 %"]
    stated, unstated = simulated(tmp_path / "a", overrides, rig=FRICTION), simulated(tmp_path / "b", overrides)
    # 0.5 % of 394 kN, 1.1 m above mid-height, is 2.2 kN m, of some 170 kN x 0.9 m.
    assert moment_error(unstated) == pytest.approx(2.17 / (0.9 * abs(unstated.truth["force"]).max()), rel=0.1)
    assert (moment_error(stated) < 0.003, wallrig.analyze(stated).control.moment_rms < 0.003) == (True, True)
    pushing = (stated.channels["level"] > 0) & (np.diff(stated.channels["target"], prepend=0) > 0)
    assert np.median((stated.channels["force"] - stated.channels["shear"])[pushing]) == pytest.approx(1.97, abs=0.02)


@pytest.mark.parametrize(
    "servo", [["lag=10 ms"], ["lag=160 ms"], ["lag=20 ms", "damping=0.4", "dead_time=100 ms"]], ids=str
)
def test_a_slender_wall_is_balanced_whatever_the_servos_are_like(tmp_path, servo):
    overrides = [*levels(0.5, 2, speed=0.25, rate=100), *SLENDER, *(f"simulation.rig.{key}" for key in servo)]
    recording = simulated(tmp_path, overrides, rig=TALL)
    assert (recording.attrs["outcome"], alarms(recording), oscillating(recording)) == ("complete", [], ())
    assert moment_error(recording) < 0.01


def test_a_balance_that_rings_is_backed_off_and_settles(tmp_path, monkeypatch):
    step = ForceForecast.step

    def with_a_lead_on_the_measured_force(self, measured, speed, slowing):
        force, coming = step(self, measured, speed, slowing)
        return force, coming if slowing or force < 20 else min(5.0, max(-5.0, 6 * (measured - force)))

    monkeypatch.setattr(ForceForecast, "step", with_a_lead_on_the_measured_force)
    recording = simulated(
        tmp_path, [*levels(2, speed=0.25, dwell=15, rate=100), *SLENDER, "simulation.rig.lag=20 ms"], rig=TALL
    )
    (warning,) = (event for event in recording.events if "oscillating" in event.text)
    after, force = recording.channels["time"] - warning.time, recording.truth["force"]
    turns = swings(after, force, 2.0)
    assert (recording.attrs["outcome"], np.sum((turns > -3) & (turns < 0)) > 3) == ("complete", True)
    assert np.sum((turns > 1) & (turns < 6)) <= 1


def test_a_moment_error_that_goes_on_warns_and_then_holds(tmp_path):
    def script(desk):
        yield from desk.until(stage="history")
        desk.run.loop.rig.bench.plant.verticals[0].stalled = True
        # A servo that stood quite still would be caught sooner, by its load cell. This one hunts by a kilonewton.
        corrupt(
            desk, "vertical_force_1", lambda signal, noise: signal + noise + 0.01 * math.sin(desk.run.loop.time * 4)
        )
        yield from desk.until(state="hold")
        assert [alarm["code"] for alarm in desk["alarms"]] == ["balance-lost", "balance-error"]
        yield from desk.do("trip")

    attended(tmp_path, levels(0.4, dwell=60), script)


def test_base_slip_beyond_max_correction_is_followed(tmp_path):
    recording = simulated(tmp_path, [*levels(6), "simulation.wall.base_slip=8 mm"])
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert recording.channels["base_slip"].max() > 6
    assert recording.truth["displacement"].max() == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("ticks", [1, 2])
def test_a_spike_is_counted_and_not_obeyed(tmp_path, ticks):
    spikes, counted = {"lvdt_1": 0.3, "force": 0.8, "stroke": 0.3, "lvdt_10": 20}, {}

    def script(desk):
        yield from desk.until(stage="history", force_kN=lambda force: force > 30)
        for name, volts in spikes.items():
            knock(desk, name, volts)
            yield from [None] * ticks
            desk.run.loop.rig.bench.sensors.corruptions.clear()
            yield from desk.wait(0.1)
            counted[name] = 1
            assert desk["spikes"] == counted
            yield from desk.wait(0.2)

    recording = attended(tmp_path, levels(1.5, rate=100), script)
    during = recording.channels["level"] > 0
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert min(abs(np.diff(recording.raw[name][during])).max() for name in spikes) > 0.25
    assert abs(recording.channels["force"] - recording.truth["force"])[during].max() < 2
    assert abs(recording.truth["mid_moment"][during]).max() < 3


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (["simulation.rig.backlash=1 mm"], r"there is (0.9|1.0)\d mm of play"),
        (["simulation.rig.command_offset=50 mV", "simulation.rig.backlash=0"], r"command offset: .* \+0.2[4-6] mm"),
        (["simulation.wall.shear_strength=8 kN"], "tipped too little"),
        (
            ["simulation.wall.cracking_displacement=0.1 mm", "simulation.wall.elastic_modulus=30 GPa"],
            "too stiff for a small move",
        ),
    ],
    ids=["play", "offset", "soft", "stiff"],
)
def test_the_first_days_surprises_are_named_and_the_test_goes_on(tmp_path, overrides, said):
    recording = simulated(tmp_path, [*levels(0.5, speed=0.25), *overrides])
    assert (recording.attrs["outcome"], alarms(recording)[1:]) == ("complete", [])
    assert re.search(said, alarms(recording)[0])
    assert recording.truth["displacement"].max() == pytest.approx(0.5, abs=0.02)


def test_an_actuator_that_meets_nothing_says_so(tmp_path):
    recording = simulated(tmp_path, [*levels(1), "simulation.rig.backlash=8 mm"])
    assert "no contact: after 2.50 mm of pushing" in recording.attrs["outcome_reason"]


@pytest.mark.parametrize(("signal", "follows"), [('["lvdt_1", "lvdt_2"]', "centre"), ('"stroke"', "stroke")])
def test_the_control_signal_is_a_mean_or_the_stroke_from_the_start(tmp_path, signal, follows):
    rig = [('control_sensor = "lvdt_1"', f"control_sensor = {signal}")]
    recording = simulated(tmp_path, [*levels(9, speed=1), TYPICAL], rig=rig)
    channels, during = recording.channels, recording.channels["level"] > 0
    stroke = channels["stroke"] - np.median(channels["stroke"][channels["stage"] == 3]) - channels["base_slip"]
    followed = {"centre": recording.truth["displacement"], "stroke": stroke}[follows][during]
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert (followed.max(), followed.min()) == pytest.approx((9, -9), abs=0.1)


def test_one_end_of_a_mean_that_slips_is_the_one_accused(tmp_path):
    rig = [('control_sensor = "lvdt_1"', 'control_sensor = ["lvdt_2", "lvdt_1"]')]
    recording = simulated(tmp_path, levels(2), rig=rig, faults=["lvdt-slip@3"])
    assert "control sensor lvdt_2 has slipped" in recording.attrs["outcome_reason"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (('= "lvdt_1"', '= ["lvdt_1", "lvdt_3"]'), "two sensors at one height"),
        (('= "lvdt_1"', '= ["lvdt_1", "lvdt_1"]'), "two different sensors"),
        (('= "lvdt_1"', '= "strok"'), "Did you mean 'stroke'"),
        (('name = "Calgary frame"', "roller_friction = 0.5"), "above 10 %"),
        (('"rollers"', '"pinned"\nvertical_length = "2 m"\nroller_friction = "1 %"'), "this rig has none"),
    ],
)
def test_a_control_signal_or_a_friction_that_cannot_be_is_refused(tmp_path, edit, message):
    with pytest.raises(wallrig.InputError, match=message):
        wallrig.check(example(tmp_path, rig=[edit]))


def test_the_beams_rotation_is_recorded_and_a_free_beam_is_warned_of(tmp_path):
    turned = []

    def script(desk):
        while desk["stage"] != "unload lateral":
            turned.append(desk.run.loop.rig.bench.plant.rotation)
            yield

    rocking = ["simulation.wall.bar_moment=0 kN m", "simulation.wall.rocking_rotation=0.0001", "stop={}"]
    overrides = [
        *levels(10, rate=25),
        *SLENDER,
        *rocking,
        "simulation.rig.roller_friction=1 %",
        "simulation.rig.oil_column=true",
    ]
    recording = attended(tmp_path, overrides, script, rig=TALL)
    assert abs(recording.channels["beam_rotation"]).max() == pytest.approx(np.abs(turned).max(), rel=0.05)
    assert any("leaves it free" in text for text in alarms(recording))


def test_a_sensor_named_like_the_beams_rotation_keeps_its_name(tmp_path):
    recording = simulated(tmp_path, brief(0.3), rig=[("lvdt_7 =", "beam_rotation =")])
    assert recording.units["beam_rotation"] == "mm"


def test_a_cantilever_with_one_sensor_is_not_accused_of_its_own_rotation(tmp_path):
    rig = [('opposite_sensor = "lvdt_2"\n', ""), ('x = "-750 mm"', 'x = "0 mm"')]
    text = example(tmp_path, rig=rig).with_name("rig.toml").read_text(encoding="utf-8")
    second = text.rindex("[[vertical]]")
    (tmp_path / "rig.toml").write_text(text[:second] + text[text.index("[sensors]") :], encoding="utf-8")
    overrides = [*levels(5, 15, speed=1), "vertical.mode=constant", "specimen.length=1000 mm", "stop={}"]
    result = wallrig.run(tmp_path, tmp_path / "w.h5", simulate=True, overrides=overrides)
    assert (result.outcome, alarms(wallrig.read(result.path))) == ("complete", [])


@pytest.mark.skipif(not CANTILEVER.exists(), reason="needs ../shared/cases/rigs")
def test_the_shared_cantilever_finishes(tmp_path):
    result = wallrig.run(CANTILEVER, tmp_path / "w.h5", simulate=True, overrides=["history.cycles=1"])
    assert (result.outcome, alarms(wallrig.read(result.path))) == ("complete", [])


def test_a_reversed_sensor_is_caught_though_the_beams_rotation_is_unknown(tmp_path):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 0.2)
        corrupt(desk, "top_north", lambda signal, noise: noise - signal)
        yield from desk.until(state="lateral frozen")
        assert desk["alarms"][0]["channel"] == "top_north"
        yield from desk.do("trip")

    overrides = [*levels(2), "vertical.ramp_rate=10 kN/s", "simulation.sensors.displacement_offset=0"]
    recording = attended(tmp_path, overrides, script, name="elgawady")
    assert recording.truth["displacement"].max() < 1.3


@pytest.mark.parametrize("offset", ["20 mV", "-20 mV"])
def test_vertical_servos_in_position_control_bear_their_offsets_and_dead_bands(tmp_path, offset):
    overrides = [
        *levels(2),
        "vertical.mode=constant",
        "vertical.ramp_rate=25 kN/s",
        "vertical.settle=3 s",
        TYPICAL,
    ]
    recording = simulated(tmp_path, [*overrides, f"simulation.rig.command_offset={offset}"], rig=BOTH_IN_POSITION)
    assert (recording.attrs["outcome"], alarms(recording), oscillating(recording)) == ("complete", [], ())
    assert abs(recording.truth["axial_load"][recording.channels["level"] > 0] / 409 - 1).max() < 0.05


@pytest.mark.parametrize(("mode", "rig"), [("balanced", []), ("fixed", SECOND_IN_POSITION)])
def test_an_actuator_with_no_load_left_to_give_stays_on_the_beam(tmp_path, mode, rig):
    """Under 150 kN the balance ends at 135 x 1500 / (2 x 1100) = 92 kN, and the wall then stands at 3 mm for 15 s."""
    overrides = [*levels(3), "history.dwell=15 s", "history.first_direction=negative", f"vertical.mode={mode}"]
    true = ["wall.bar_moment=200 kN m", "rig.oil_column=true", "rig.command_offset=-25 mV"]
    overrides += ["vertical.load=150 kN", "vertical.ramp_rate=20 kN/s", *(f"simulation.{key}" for key in true)]
    recording = simulated(tmp_path, overrides, rig=rig)
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert sorted(text.split()[3][0] == "-" for text in texts(recording, "balance")) == [False, True]
    standing = recording.channels["target"] == -3
    assert np.ptp(recording.channels["vertical_stroke_1"][standing][-500:]) < 0.1
    assert 1 < recording.channels["vertical_force_1"][standing][-500:].mean() < 7.5


def stopped_early(folder, *overrides):
    def script(desk):
        yield from desk.until(stage="history", displacement_mm=lambda u: u > 0.5)
        yield from desk.do("stop")

    oily = ["vertical.ramp_rate=40 kN/s", "simulation.rig.oil_column=true", QUICK]
    return attended(folder, [*levels(1), *oily, *overrides], script).path


def test_an_unloaded_actuator_does_not_back_away_while_the_start_is_awaited(tmp_path):
    def script(desk):
        yield from desk.wait(60)
        yield from desk.do("resume")

    recording = resumed(stopped_early(tmp_path, "simulation.rig.command_offset=20 mV"), script)
    ready = recording.channels["state"] == 0
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert np.ptp(recording.channels["vertical_stroke_2"][ready][-2900:]) < 1
    assert recording.truth["axial_load"][ready][-2900:].max() < 15 + 5  # the beam, and the other servo's offset


def test_an_actuator_that_starts_off_the_beam_is_waited_for_and_is_no_witness(tmp_path):
    def script(desk):
        cylinder = desk.run.loop.rig.bench.plant.verticals[1]
        cylinder.place(cylinder.value - 9)  # by which the beam would seem to have moved the pin 1.2 mm
        yield from desk.wait(3)
        yield from desk.do("resume")

    recording = resumed(stopped_early(tmp_path), script)
    loading = recording.channels["stage"] == 1
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert abs(recording.channels["vertical_force_1"] - recording.channels["vertical_force_2"])[loading].max() < 20


def test_an_actuator_that_cannot_pull_returns_to_zero_force(tmp_path):
    push_only = [('["-450 kN", "450 kN"]', '["-5 kN", "450 kN"]')]
    recording = simulated(tmp_path, [*levels(4, 8), "history.sides=one"], rig=push_only)
    channels = recording.channels
    between = np.flatnonzero(channels["cycle"] == 2)[0]
    assert (recording.attrs["outcome"], alarms(recording)) == ("complete", [])
    assert (abs(channels["force"][between]) < 2, channels["displacement"][between] > 0.1) == (True, True)
    assert channels["displacement"].max() == pytest.approx(8, abs=0.05)
