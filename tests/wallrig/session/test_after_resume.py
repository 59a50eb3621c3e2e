"""A resume is a new morning: it keeps what was met, looks at the rig again, and says all of that before it asks."""

import shutil
from pathlib import Path

import pytest

import wallrig
from tests.examples import BOTH_IN_POSITION, TYPICAL, cli, levels, simulated, texts
from tests.scripted import FLAT_OUT, attended, corrupt, knock, play, resumed
from wallrig.errors import InputError
from wallrig.session.run import Run

pytestmark = pytest.mark.usefixtures("undrawn")

SHORT = levels(1, 2, speed=1, rate=25)
WEAK = [
    f"simulation.wall.{key}"
    for key in (
        "cracking_displacement=0.5 mm",
        "peak_displacement=1.5 mm",
        "ultimate_displacement=2.5 mm",
        "shear_strength=100 kN",
    )
]


def ended_by(verb):
    def script(desk):
        yield from desk.until(level=2, displacement_mm=lambda x: x > 1)
        yield from desk.do(verb)

    return script


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    return {verb: attended(tmp_path_factory.mktemp(verb), SHORT, ended_by(verb)).path for verb in ("stop", "trip")}


@pytest.fixture
def ended(yesterday, tmp_path):
    """Gives a copy of a test that this command ended in its second level."""
    return lambda verb: Path(shutil.copy(yesterday[verb], tmp_path))


def ready(desk):
    yield from desk.until(why="waiting for the start")


def start(desk):
    yield from ready(desk)
    yield from desk.do("resume")


def codes(desk):
    return [(alarm["code"], alarm["channel"]) for alarm in desk["alarms"]]


@pytest.mark.parametrize(("name", "volts"), [("force", 0.6), ("vertical_force_2", 0.3)])
def test_a_load_cell_that_has_gained_30_kN_overnight_stops_the_start_until_it_is_put_right(ended, name, volts):
    def refused(desk):
        knock(desk, name, volts)
        yield from ready(desk)
        assert name in (yield from desk.refused("resume"))
        yield from desk.do("trip")

    def mended(desk):
        knock(desk, name, volts)
        yield from ready(desk)
        assert ("zero-moved", name) in codes(desk)  # the run that was refused is not taken as how it was left
        knock(desk, name, 0)
        yield from desk.wait(1.5)
        yield from desk.do("resume")

    path = ended("stop")
    resumed(path, refused)
    recording = resumed(path, mended)
    rows = recording.channels["level"] == 2
    assert recording.attrs["outcome"] == "complete"
    assert abs(recording.channels["force"] - recording.truth["force"])[rows].max() < 2


def test_a_load_that_an_actuator_has_really_put_on_is_no_shifted_zero(ended):
    def script(desk):
        desk.run.loop.rig.bench.plant.lateral.value += 1.0
        yield from ready(desk)
        assert (abs(desk["force_kN"]) > 10, codes(desk)) == (True, [])
        yield from desk.do("resume")

    assert resumed(ended("stop"), script).attrs["outcome"] == "complete"


def test_after_a_trip_a_force_that_is_left_is_shown_as_unchecked(tmp_path):
    def script(desk):
        yield from ready(desk)
        assert ("zero-unchecked", "force") in codes(desk)
        yield from desk.do("trip")

    def killed(desk):
        yield from desk.until(force_kN=lambda force: force > 120)
        desk.run.loop.rig.bench.plant.lateral.give_way = lambda distance: None  # its valve keeps the oil in
        yield from desk.do("trip")

    resumed(attended(tmp_path, SHORT, killed).path, script, faults=["input-shifted:force=20kN@tare:0"])


@pytest.mark.parametrize("ending", ["stop", "trip"])
@pytest.mark.parametrize("name", ["lvdt_1", "lvdt_10"])
def test_a_sensor_that_is_knocked_overnight_is_not_followed(ended, ending, name):
    """0.6 mm is more than sensor_jump, and less than sensor_tolerance."""
    path = ended(ending)
    result = Run.resumed(
        path, speed=FLAT_OUT, unattended=True, faults=[f"input-shifted:{name}=-0.6mm@tare:0"]
    ).execute()
    assert (result.outcome, f"sensor {name} " in result.reason) == ("fault", True)
    assert abs(wallrig.read(path).truth["displacement"]).max() < 2.05


@pytest.mark.parametrize("ending", ["stop", "trip"])
def test_a_rig_that_nobody_has_touched_starts_with_nothing_to_say(tmp_path, ending):
    path = attended(tmp_path, [*SHORT, TYPICAL], ended_by(ending)).path
    before = len(texts(wallrig.read(path), "warning"))
    recording = resumed(path, start)
    assert (recording.attrs["outcome"], texts(recording, "warning")[before:]) == ("complete", [])
    assert "as they were left: force " in texts(recording, "found")[0]


def test_a_load_that_the_servos_put_on_as_they_take_their_commands_is_no_shifted_zero(tmp_path):
    overrides = [*SHORT, "vertical.mode=position", "vertical.ramp_rate=50 kN/s", "simulation.rig.command_offset=10 mV"]
    path = attended(tmp_path, overrides, ended_by("stop"), rig=BOTH_IN_POSITION).path
    assert Run.resumed(path, speed=FLAT_OUT, unattended=True).execute().outcome == "complete"


def test_a_simulated_fault_is_mended_between_runs_unless_it_is_kept(tmp_path):
    path = simulated(tmp_path, SHORT, faults=["lvdt-slip@2"]).path
    kept = cli("resume", path, "--unattended", "--speed", "max", "--keep-faults")
    assert (kept.returncode, "an alarm stood at its end: control sensor lvdt_1" in kept.stdout) == (3, True)
    assert cli("resume", path, "--unattended", "--speed", "max").returncode == 0


def test_a_reading_that_was_accepted_stays_accepted(tmp_path):
    def first(desk):
        yield from desk.until(state="lateral frozen")
        yield from desk.wait(0.3)
        yield from desk.do("accept")
        yield from desk.do("resume")
        yield from desk.wait(2)
        yield from desk.do("stop")

    recording = resumed(
        attended(tmp_path, levels(3, 3, speed=1), first, ["lvdt-slip@15"]).path, start, keep_faults=True
    )
    assert recording.attrs["outcome"] == "complete"
    assert any("the operator intervened: accepted" in text for text in texts(recording, "earlier"))


def test_vertical_cables_that_were_swapped_during_a_repair_are_found(ended):
    def script(desk):
        plant = desk.run.loop.rig.bench.plant
        plant._xs.reverse()
        plant._struts = [strut._replace(x=-strut.x) for strut in plant._struts]
        yield from start(desk)
        yield from desk.until(state=lambda state: state != "running")
        assert (desk["stage"], codes(desk)) == ("prove", [("proof-verticals", "vertical_force_1")])
        yield from desk.do("trip")

    resumed(ended("stop"), script)


def test_files_that_have_changed_are_named_before_the_start_is_asked_for(tmp_path):
    path = simulated(tmp_path, SHORT, faults=["lvdt-open@2"]).path
    rig, test = tmp_path / "rig.toml", tmp_path / "test.toml"
    rig.write_text(rig.read_text().replace('port = "AIN6", scale = "2.5 mm/V"', 'port = "AIN6", scale = "2.7 mm/V"'))
    test.write_text(
        f'# a comment\n{test.read_text()}\n[[limits]]\nchannel = "force"\nmax = "50 kN"\naction = "unload"\n'
    )
    said = cli("resume", path, "--speed", "max", "--no-window", input="y\n").stdout
    asked = said.index("To start, press y")
    for words in (
        "began: sensors.lvdt_1.scale. The change is NOT used",
        "began: limits.",
        "the readings now",
        "an alarm stood",
    ):
        assert words in said[:asked], said


def test_files_that_have_not_changed_or_have_gone_are_not_mentioned(tmp_path):
    path = simulated(tmp_path, SHORT, faults=["lvdt-open@2"]).path
    (tmp_path / "rig.toml").unlink()
    assert not any("changed" in text for text in texts(resumed(path, start), "warning"))


@pytest.mark.parametrize("ending", ["stop", "trip"])
def test_a_strength_rule_that_held_is_not_forgotten(tmp_path, ending):
    def script(desk):
        yield from desk.until(state="hold")
        yield from desk.do(ending)

    overrides = [*levels(2, 5, 9, speed=1, rate=25), *WEAK, "stop.strength_loss=20 %", "stop.action=hold"]
    path = attended(tmp_path, overrides, script).path
    if ending == "trip":  # it may be loaded, so it is resumed, and only unloads
        assert Run.resumed(path, speed=FLAT_OUT, unattended=True).execute().outcome == "stop_rule"
    with pytest.raises(
        InputError, match=r"ended by its stop rule: the envelope has lost 20 %.*stop.strength_loss=40 %"
    ):
        Run.resumed(path)
    assert wallrig.read(path).truth["displacement"].max() < 5.1


def test_a_wider_drift_limit_must_fit_the_stroke_that_is_left(tmp_path):
    off_centre = [('stroke_range = ["-45 mm", "45 mm"]', 'stroke_range = ["-8 mm", "45 mm"]')]
    path = simulated(tmp_path, [*levels(1, 6, speed=1), "stop.drift=2 mm"], rig=off_centre).path
    result = Run.resumed(path, speed=FLAT_OUT, unattended=True, overrides=["stop.drift=7 mm"]).execute()
    assert "the test needs 11 mm either way" in result.reason


def test_a_stop_before_the_readings_are_in_does_not_call_a_loaded_rig_finished(ended):
    def script(desk):
        corrupt(desk, "force", lambda signal, noise: signal + noise + 1.0)
        yield from desk.wait(0.2)
        yield from desk.do("stop")

    path = ended("trip")
    recording = play(Run.resumed(path, speed=FLAT_OUT), script)
    assert (recording.channels["state"][-1], "NOT unloaded" in recording.attrs["outcome_reason"]) == (5, True)


def test_a_stop_while_the_load_goes_on_leaves_no_false_seat(tmp_path):
    """With its cell given up, the actuator rises by what the whole load took, and not by what a part of it did."""

    def first(desk):
        yield from desk.until(axial_load_kN=lambda load: load > 15)
        yield from desk.do("stop")

    def second(desk):
        yield from start(desk)
        yield from desk.until(stage="history")
        vertical = desk.run.controller.sequence.vertical
        assert vertical.seated[0] - vertical.unloaded[0] > 57 / 12  # the fibreboard alone takes that

    path = attended(tmp_path, [*levels(1), "vertical.ramp_rate=10 kN/s"], first, name="sadek").path
    assert resumed(path, second).attrs["outcome"] == "complete"
