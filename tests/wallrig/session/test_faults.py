"""Faults and limits. The full campaigns are `python -m benchmarks.safety`."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import wallrig
from benchmarks.safety import EXPECTED, fault_trial
from simulators.faults import FAULTS
from tests.examples import UNPROVED, brief, cli_process, example, levels, patient, sets, simulated, texts
from tests.scripted import attended, knock
from wallrig.simulation.fault_plan import HOST_FAULTS


def test_the_campaign_covers_every_fault():
    """In process every fault of a link is its loss. The others are met over the wire."""
    assert set(EXPECTED) == {*FAULTS, "link-loss", *HOST_FAULTS}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(EXPECTED)))
def test_a_fault_ends_in_its_safe_state_with_the_cause_named(seed, name):
    """The first level is slow and takes some 15 s. The wall then cracks on its way to the second."""
    assert fault_trial(name, seed, (0.25, 9, 9, 9), latest=60).problems == ()


def test_the_history_all_but_waits_while_a_dead_vertical_cell_is_judged(tmp_path):
    recording = simulated(tmp_path, levels(3, speed=1, rate=100), faults=["vertical-loadcell-dead@1"])
    (struck,) = (event.time for event in recording.events if event.kind == "injected")
    judged = (recording.channels["time"] >= struck) & (recording.channels["level"] > 0)
    assert np.ptp(recording.channels["target"][judged]) < 0.15  # of the 0.5 mm that it would go in that half second


def test_unattended_a_fault_exits_3_with_a_sealed_file(tmp_path):
    arguments = ["--simulate", "--speed", "max", "--unattended", "--fault", "lvdt-open@3", *sets(brief(2))]
    done = cli_process("run", example(tmp_path), "--out", tmp_path / "w.h5", *arguments)
    assert done.returncode == 3
    assert "lvdt_1 is open" in done.stdout
    assert wallrig.read(tmp_path / "w.h5").attrs["outcome"] == "fault"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulate": False, "faults": ["collapse@1"]}, "simulated runs only"),
        ({"simulate": True, "faults": ["lvdt-stuk@1"]}, "Did you mean 'lvdt-stuck'"),
        ({"simulate": True, "faults": ["collapse"]}, "NAME@SECONDS"),
        ({"simulate": True, "faults": ["out-of-plane@1"]}, "has no sensor"),
        ({"simulate": False, "wire": True}, "goes with --simulate"),
    ],
)
def test_bad_options_are_refused_before_anything_is_opened(tmp_path, options, message):
    with pytest.raises(wallrig.InputError, match=message):
        wallrig.run(example(tmp_path), tmp_path / "w.h5", **options)
    assert not list(tmp_path.glob("w.*"))


NO_WITNESSES = [
    ('opposite_sensor = "lvdt_2"\n', ""),
    ('height = "100 mm"', 'height = "400 mm"'),
    ('measures = "pressure"', 'measures = "other"'),
]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("lvdt-stuck", "control sensor"),
        ("lvdt-slip", "control sensor"),
        ("slip-sensor-slip", "slip sensor"),
        ("pressure-loss", "lost pressure"),
    ],
)
def test_a_rig_with_fewer_sensors_is_still_protected(tmp_path, fault, cause):
    recording = simulated(tmp_path, levels(3), rig=NO_WITNESSES, faults=[f"{fault}@5"])
    assert cause in recording.attrs["outcome_reason"]
    assert recording.truth["displacement"].max() < 3.5


def test_a_frozen_cell_without_noise_is_found_by_the_reversal(tmp_path):
    recording = simulated(tmp_path, [*levels(2), "simulation.sensors.force_noise=0"], faults=["loadcell-frozen@2"])
    assert "the wall has come back" in recording.attrs["outcome_reason"]


def test_a_wall_without_noise_can_dwell(tmp_path):
    quiet = ["simulation.sensors.force_noise=0", "simulation.sensors.displacement_noise=0"]
    assert simulated(tmp_path, [*levels(1, dwell=5), *quiet]).attrs["outcome"] == "complete"


def test_a_cell_that_drops_to_zero_is_not_followed(tmp_path):
    def script(desk):
        yield from desk.until(force_kN=lambda force: force > 100)
        desk.run.loop.rig.bench.sensors.corruptions[0] = lambda signal, noise: noise
        yield from desk.wait(0.5)
        assert (desk["state"], "jumped by" in desk["why"]) == ("frozen", True)
        yield from desk.do("trip")

    recording = attended(tmp_path, levels(3, rate=100), script)
    assert abs(recording.truth["mid_moment"][recording.channels["state"] == 4]).max() < 3


def test_in_a_sensor_hold_the_verticals_keep_balancing(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        desk.run.loop.rig.bench.plant.wall.shear.state.damage = 0.2  # the wall cracks while it waits
        yield from desk.wait(3)
        yield from desk.do("trip")

    recording = attended(tmp_path, levels(3), script, ["lvdt-open@5"])
    last = np.flatnonzero(recording.channels["state"] == 3)[-1]
    assert recording.truth["force"][last] < 0.9 * recording.truth["force"].max()
    assert abs(recording.truth["mid_moment"][last]) < 0.4


def test_the_verticals_do_not_chase_a_falling_wall(tmp_path):
    channels = simulated(tmp_path, levels(3, rate=100), faults=["collapse@4"]).channels
    tripped = np.argmax(channels["state"] == 5)
    assert channels["vertical_stroke_1"][tripped] - channels["vertical_stroke_1"][tripped - 50] < 2


def test_a_slow_collapse_trips_on_travel(tmp_path):
    recording = simulated(tmp_path, [*levels(3, rate=100), "safety.collapse_speed=100 mm/s"], faults=["collapse@4"])
    assert "has gone down by 10." in recording.attrs["outcome_reason"]


def limit(channel, bounds, action):
    return f'limits=[{{channel="{channel}", {bounds}, action="{action}"}}]'


@pytest.mark.parametrize(
    ("action", "outcome", "last_state", "reach"),
    [("warn", "complete", 6, 3), ("hold", "limit", 5, 1.8), ("unload", "limit", 6, 1.8), ("trip", "limit", 5, 1.8)],
)
def test_limits_are_graded(tmp_path, action, outcome, last_state, reach):
    recording = simulated(tmp_path, [*levels(3, cycles=2), UNPROVED, limit("displacement", 'max="0.1 %"', action)])
    assert (recording.attrs["outcome"], recording.channels["state"][-1]) == (outcome, last_state)
    assert recording.truth["displacement"].max() == pytest.approx(reach, abs=0.05)
    assert len(texts(recording, "warning" if action == "warn" else "limit")) == 1  # latched, so said once


def test_a_limit_is_not_acted_on_from_a_suspect_sensor(tmp_path):
    recording = simulated(tmp_path, [*levels(3), limit("displacement", 'max="5 mm"', "unload")], faults=["lvdt-open@3"])
    assert "unload lateral" not in texts(recording, "stage")
    assert "lvdt_1 is open" in recording.attrs["outcome_reason"]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ([limit("axial_load", 'min="100 kN"', "hold")], "below its limit"),
        ([limit("pressure", 'max="15 MPa"', "unload")], "above its limit"),
        ([limit("pressure", 'max="15 MPa"', "trip")], "above its limit"),
        (["simulation.sensors.force_offset=50 kN"], "more than the max_tare"),
        (["simulation.sensors.displacement_offset=5 mm", 'history.levels=["24.5 mm"]', "stop={}"], "of travel left"),
    ],
)
def test_nothing_moves_if_a_limit_is_already_exceeded(tmp_path, overrides, cause):
    recording = simulated(tmp_path, [*levels(1, rate=100), *overrides])
    assert cause in recording.attrs["outcome_reason"]
    assert set(recording.channels["state"]) == {0, 5}
    assert abs(recording.truth["force"]).max() < 0.1
    assert np.ptp(recording.channels["axial_load"][-200:]) < 2


def test_an_actuator_that_runs_out_of_force_holds_and_can_be_unloaded(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert "force limit" in (yield from desk.refused("resume"))
        yield from desk.do("stop")

    recording = attended(tmp_path, levels(5), script, rig=[('["-450 kN", "450 kN"]', '["-120 kN", "120 kN"]')])
    assert (recording.attrs["outcome"], abs(recording.truth["force"][-1]) < 1) == ("stopped", True)


def test_a_base_that_keeps_sliding_is_not_chased(tmp_path):
    sliding = ["simulation.wall.base_friction=0.1", "simulation.wall.dowel_stiffness=0.1 kN/mm"]
    recording = simulated(tmp_path, [*levels(3), *sliding])
    assert recording.attrs["outcome"] in ("limit", "fault")
    assert recording.channels["stroke"].max() <= 3 + 5


def test_a_reversed_load_cell_is_caught_while_the_vertical_load_goes_on(tmp_path):
    def script(desk):
        bench = desk.run.loop.rig.bench
        bench.sensors.corruptions[0] = lambda signal, noise: noise - signal
        yield from desk.until(stage="settle")
        desk.run.controller.sequence.lateral.command += 0.2  # a nudge, as settling gives
        yield from desk.until(state="frozen")
        assert "while it was being taken to zero" in desk["why"]
        yield from desk.do("trip")

    recording = attended(tmp_path, [*levels(1), "vertical.settle=30 s"], script)
    assert abs(recording.truth["force"]).max() < 25


def test_a_reversed_load_cell_is_caught_on_the_first_push(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        desk.run.loop.rig.bench.sensors.corruptions[0] = lambda signal, noise: noise - signal
        yield from desk.until(state="frozen")
        assert "while the wall is pushed" in desk["why"]
        yield from desk.do("trip")

    assert attended(tmp_path, levels(1), script).truth["force"].max() < 20


@pytest.mark.parametrize(("stage", "furthest"), [("load", 0.45), ("history", 1.5)])
def test_a_cell_stuck_off_zero_does_not_lead_the_wall_away(tmp_path, stage, furthest):
    def script(desk):
        yield from desk.until(stage=stage, state="running")
        desk.run.loop.rig.bench.sensors.corruptions[0] = lambda signal, noise: 8 / 50 + noise
        if stage == "history":
            yield from desk.do("stop")
        yield from desk.until(state="frozen")
        yield from desk.do("trip")

    recording = attended(tmp_path, [*levels(1), "vertical.settle=30 s"], script)
    assert abs(recording.truth["displacement"]).max() < furthest


def test_a_limit_that_unloads_does_not_end_a_hold(tmp_path):
    def script(desk):
        yield from desk.until(displacement_mm=lambda u: u > 1)
        yield from desk.do("hold")
        knock(desk, "lvdt_7", 2)
        yield from desk.wait(5)
        assert (desk["state"], desk["stage"]) == ("hold", "history")
        assert "unloading, because lvdt_7" in (yield from desk.do("resume"))

    recording = attended(tmp_path, [*levels(2), limit("lvdt_7", 'max="3 mm"', "unload")], script)
    assert recording.attrs["outcome"] == "limit"


def test_a_knocked_top_slip_sensor_is_named_and_the_test_goes_on(tmp_path):
    def script(desk):
        yield from desk.until(displacement_mm=lambda u: u > 1)
        knock(desk, "lvdt_9", 2.5)

    recording = attended(tmp_path, levels(2), script)
    assert (recording.attrs["outcome"], "lvdt_9" in texts(recording, "warning")[0]) == ("complete", True)


def test_a_healthy_rig_with_few_sensors_raises_no_alarm(tmp_path):
    assert simulated(tmp_path, levels(1, 6, speed=0.7), rig=NO_WITNESSES).attrs["outcome"] == "complete"


def test_an_open_sensor_is_neither_a_result_nor_a_zero(tmp_path):
    def script(desk):
        yield from desk.until(stage="zero")
        knock(desk, "lvdt_7", 20)
        yield from desk.until(stage="history")
        desk.run.loop.rig.bench.sensors.corruptions.clear()

    recording = attended(tmp_path, levels(1), script)
    assert (recording.raw["lvdt_7"].max(), np.nanmax(abs(recording.channels["lvdt_7"])) < 0.5) == (10, True)


def test_the_test_can_go_on_without_an_auxiliary_device(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        yield from desk.refused("drop", "control")
        yield from desk.do("drop", "wall")
        yield from desk.do("resume")

    assert attended(tmp_path, brief(1), script, ["aux-link-loss@1"]).attrs["outcome"] == "complete"


def test_a_short_disk_is_refused_at_the_start_and_held_for_later(tmp_path, monkeypatch):
    def script(desk):
        yield from desk.until(level=1)
        monkeypatch.setattr("wallrig.session.loop.DISK_RESERVE", 1e18)
        yield from desk.until(state="hold")
        assert "nearly full" in (yield from desk.refused("resume"))
        monkeypatch.undo()
        yield from desk.wait(1)
        yield from desk.do("resume")

    assert attended(tmp_path, brief(1), script).attrs["outcome"] == "complete"
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=50e6))
    with pytest.raises(wallrig.InputError, match="50 MB is free"):
        simulated(tmp_path / "again", levels(1))


@pytest.mark.parametrize(("fault", "state"), [("link-loss@2+0.5", "frozen"), ("aux-link-loss@2+20", "hold")])
def test_a_link_that_comes_back_waits_for_the_operator(tmp_path, fault, state):
    def script(desk):
        yield from desk.until(state=state)
        assert "cause remains" in (yield from desk.refused("resume"))
        yield from desk.wait(30)
        assert desk["state"] == state
        yield from desk.do("resume")

    recording = attended(tmp_path, brief(2), script, [fault])
    assert (recording.attrs["outcome"], len(texts(recording, "link"))) == ("complete", 1)
    lost, kept = ("force", "lvdt_3") if state == "frozen" else ("lvdt_3", "force")
    assert np.isnan(recording.channels[lost]).any()
    assert not np.isnan(recording.channels[kept]).any()


@pytest.mark.parametrize("fault", ["link-loss@2", "link-loss@2+1.5"])
def test_a_link_that_stays_away_too_long_ends_tripped_and_is_never_engaged_again(tmp_path, fault):
    def script(desk):
        yield from desk.until(state="tripped")
        yield from desk.wait(1.5)
        assert not desk.run.loop.rig.bench.plant.interlock_closed

    assert "watchdog" in attended(tmp_path, brief(2), script, [fault]).attrs["outcome_reason"]


def test_a_hung_host_finds_the_rig_stopped_by_the_watchdog(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        desk.run.loop.rig.clock.stall(5)
        yield from desk.wait(5.1)
        assert (desk["state"], desk.run.loop.rig.bench.plant.interlock_closed) == ("tripped", False)

    assert "watchdog" in attended(tmp_path, brief(2), script).attrs["outcome_reason"]


@pytest.mark.long
def test_over_the_wire_a_lost_link_freezes_and_the_devices_watchdog_drops_the_load(tmp_path, awake):
    # The simulator's process keeps its own time, so both must outlast a freeze of either process.
    waits = ["devices.control.timeout=3 s", "devices.control.watchdog=3 s"]
    recording = simulated(tmp_path, [*brief(2), *patient("wall"), *waits], wire=True, faults=["link-loss@1"])
    assert "link to control" in recording.attrs["outcome_reason"]
    assert [text.split(":")[0] for text in texts(recording, "state")][-2:] == ["frozen", "tripped"]
    assert not np.isnan(recording.channels["lvdt_3"]).any()
    assert recording.truth["force"][-1] < 0.2 * recording.truth["force"].max()


def test_an_exception_in_the_loop_trips_and_seals(tmp_path):
    plants = []

    def script(desk):
        yield from desk.until(level=1)
        plants.append(desk.run.loop.rig.bench.plant)
        desk.run.controller.sequence.lateral.follow = lambda *_: 1 / 0

    recording = attended(tmp_path, brief(2), script)
    assert (recording.attrs["outcome"], plants[0].interlock_closed) == ("fault", False)
    assert "ZeroDivisionError" in texts(recording, "error")[0]
