"""A threshold must be able to act, and a rule must act on what the wall really did."""

import subprocess
import sys

import pytest

import wallrig
from tests.examples import QUICK, brief, cli, command, example, levels, sets, simulated, texts
from tests.scripted import attended
from wallrig.errors import InputError

SHORT_SENSOR = 'oop = { device = "control", port = "AIN10", scale = "0.5 mm/V", measures = "out_of_plane" }\n'
WITH_IT = [("pressure = {", SHORT_SENSOR + "pressure = {")]


@pytest.mark.parametrize(
    ("rig", "override", "words"),
    [
        (WITH_IT, QUICK, r"safety.out_of_plane: is 10 mm, and oop reads only ±4.99 mm"),
        ([], "safety.min_pressure=500 MPa", "safety.min_pressure: is 500 MPa, and pressure reads only"),
        (
            [],
            'limits=[{channel="force", max="600 kN", action="trip"}]',
            r"limits\[1\].max: is 600 kN, and force reads only",
        ),
        ([], 'limits=[{channel="axial_load", max="9000 kN", action="trip"}]', "and axial_load reads only"),
        ([], 'limits=[{channel="end_difference", min="-2 m", action="hold"}]', r"limits\[1\].min: is -2000"),
    ],
)
def test_a_threshold_that_its_sensor_cannot_read_is_refused(tmp_path, rig, override, words):
    test = example(tmp_path, rig=rig)
    with pytest.raises(InputError, match=words):
        wallrig.check(test, [override])
    with pytest.raises(InputError, match=words):
        wallrig.run(test, tmp_path / "w.h5", simulate=True, overrides=[override])
    assert not (tmp_path / "w.h5").exists()


def test_a_hand_jack_is_not_asked_for_more_than_its_cell_can_read(tmp_path):
    with pytest.raises(InputError, match=r"vertical\.load: is 2000 kN, and axial_load reads only up to"):
        wallrig.check(example(tmp_path, "foroushani"), ["vertical.load=2000 kN"])


def test_one_that_it_can_read_trips_and_cannot_be_set_beyond_that(tmp_path):
    def script(desk):
        yield from desk.until(stage="history")
        yield from desk.do("hold")
        assert "cannot tell when that is passed" in (yield from desk.refused("set", "safety.out_of_plane=6 mm"))
        yield from desk.do("resume")

    overrides = [*brief(2), "safety.out_of_plane=3 mm"]
    recording = attended(tmp_path, overrides, script, ["out-of-plane@2"], rig=WITH_IT)
    assert recording.attrs["outcome_reason"].startswith("out-of-plane movement")


@pytest.mark.parametrize(
    ("name", "override", "why"),
    [
        ("hoque", "safety.out_of_plane=5 mm", 'no sensor has measures = "out_of_plane"'),
        ("sadek", "vertical.zero_moment_height=50 %", 'vertical.mode is not "balanced"'),
        ("jacks", "safety.following_error=1 mm", "no servo is in position control"),
        ("logger", "stop.strength_loss=20 %", "this test only logs"),
    ],
)
def test_check_says_which_keys_have_no_effect(tmp_path, name, override, why):
    test = example(tmp_path, name)
    assert not any("no effect" in warning for warning in wallrig.check(test).warnings)
    said = f"{override.partition('=')[0]}: has no effect on this rig, because {why}"
    assert any(said in warning for warning in wallrig.check(test, [override]).warnings)


def test_a_leg_that_is_abandoned_is_no_loss_of_strength(tmp_path):
    def script(desk):
        yield from desk.until(level=2)
        for amplitudes, at in (('"2 mm", "3 mm"', 1.3), ('"1.5 mm", "3 mm"', 1.6)):
            (file := tmp_path / "new.toml").write_text(
                f'[history]\nprotocol="list"\nlevels=[{amplitudes}]\nspeed="1 mm/s"'
            )
            yield from desk.until(displacement_mm=lambda x, at=at: x > at)
            yield from desk.do("hold")
            yield from desk.do("history", str(file))
            yield from desk.do("resume")

    recording = attended(tmp_path, [*brief(1, 5), "stop.strength_loss=20 %"], script)
    assert (recording.attrs["outcome"], texts(recording, "stop_rule")) == ("complete", [])


def test_on_a_pinned_rig_the_strength_rule_goes_by_the_walls_shear(tmp_path):
    """Actuators of 300 mm add 394 x 12 / 300 = 16 kN at 12 mm, which the load cell does not carry."""
    pinned = [('vertical_mount = "rollers"', 'vertical_mount = "pinned"\nvertical_length = "300 mm"')]
    ductile = ["shear_strength=60 kN", "peak_displacement=3 mm", "ultimate_displacement=200 mm", "cyclic_loss=0 %"]
    overrides = [*levels(4, 12, speed=1.2, rate=25), "stop.strength_loss=10 %"]
    recording = simulated(tmp_path, [*overrides, *(f"simulation.wall.{key}" for key in ductile)], rig=pinned)
    tip, force, shear = recording.channels["target"].argmax(), recording.channels["force"], recording.channels["shear"]
    assert force[tip] < 0.9 * force.max() and shear[tip] > 0.95 * shear.max()
    assert texts(recording, "stop_rule") == []


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of a file")
def test_a_record_whose_end_is_lost_says_so_though_it_cannot_be_sealed_either(tmp_path):
    import resource

    (tmp_path / "w.h5.sealing").mkdir()  # in the way of the file that sealing writes
    arguments = ["--simulate", "--speed", "max", "--unattended", "--out", tmp_path / "w.h5"]
    done = subprocess.run(
        command("run", example(tmp_path), *arguments, *sets(brief(3, cycles=20, rate=100))),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_300_000,) * 2),
    )
    assert (done.returncode, "The end of the record is lost" in done.stdout) == (3, True), done.stdout
    assert "is not sealed" in done.stdout
    (tmp_path / "w.h5.sealing").rmdir()
    assert cli("recover", tmp_path / "w.h5").returncode == 0
