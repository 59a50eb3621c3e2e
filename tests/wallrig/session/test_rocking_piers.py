"""A slender pier that rocks comes back at the force that it went out with, and that is no fault of its load cell."""

import pytest

import wallrig
from tests.examples import texts
from tests.scripted import FLAT_OUT, knock, play, resumed
from wallrig.files.setup import load_setup
from wallrig.session.run import Run

# A lone draw-wire sensor, 180 mm below the load pin, and nothing that shows how the beam turns.
RIG = """
top_weight = "6 kN"
devices.a = { driver = "labjack", host = "127.0.0.1", interlock = "EIO0", watchdog = "2 s" }
sensors.wire = { device = "a", port = "AIN4", scale = "10 mm/V", measures = "lateral" }
[lateral]
height = "2480 mm"
modes = ["position"]
stroke_range = ["-120 mm", "120 mm"]
force_range = ["-100 kN", "100 kN"]
max_speed = "3 mm/s"
lag = "40 ms"
frame_stiffness = "80 kN/mm"
control_sensor = "wire"
command = { device = "a", port = "TDAC0", scale = "12.5 mm/V" }
force = { device = "a", port = "AIN0", scale = "12 kN/V" }
stroke = { device = "a", port = "AIN1", scale = "12.5 mm/V" }
[[vertical]]
x = "0 mm"
modes = ["force"]
lag = "40 ms"
max_force_rate = "100 kN/s"
stroke_range = ["-70 mm", "70 mm"]
force_range = ["0 kN", "240 kN"]
command = { device = "a", port = "TDAC1", scale = "25 kN/V" }
force = { device = "a", port = "AIN2", scale = "27 kN/V" }
stroke = { device = "a", port = "AIN3", scale = "7.5 mm/V" }
"""
PINNED = 'vertical_mount = "pinned"\nvertical_length = "1400 mm"'
FAR = 'sensors.far = { device = "a", port = "AIN5", scale = "10 mm/V", measures = "lateral", end = "right" }'
SLIP = 'sensors.slip = { device = "a", port = "AIN6", scale = "2 mm/V", measures = "base_slip" }'
TEST = """
vertical = {{ mode = "constant", load = "{load} kN", settle = "1 s", ramp_rate = "40 kN/s" }}
history = {{ protocol = "list", levels = ["2 mm", "{reach} mm"], speed = "2 mm/s", cycles = 1 }}
control = {{ rate_hz = {rate} }}
simulation = {{ seed = 1, rig = {{ kind = "{kind}" }} }}
[specimen]
name = "pier"
length = "{length} mm"
height = "2300 mm"
thickness = "250 mm"
masonry = {{ compressive_strength = "3.2 MPa", cohesion = "0.1 MPa" }}
"""


def pier(folder, mount="", length=950, load=95, kind="ideal", reach=20, rate=50):
    (folder / "rig.toml").write_text(mount + RIG)
    (folder / "test.toml").write_text(TEST.format(length=length, load=load, kind=kind, reach=reach, rate=rate))
    return folder / "test.toml"


def run(test, **options):
    return wallrig.read(wallrig.run(test, test.parent / "w.h5", simulate=True, **options).path)


@pytest.mark.parametrize(
    ("mount", "length", "load", "kind"),
    [("", 600, 40, "ideal"), (PINNED, 950, 95, "ideal"), (PINNED, 600, 140, "ideal"), (PINNED, 750, 40, "typical")],
    ids=["light", "pinned", "leaning far", "noisy"],
)
def test_a_sound_pier_finishes(tmp_path, mount, length, load, kind):
    recording = run(pier(tmp_path, mount, length, load, kind))
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])


def test_a_cell_that_sticks_before_the_pier_rocks_is_still_caught_at_the_turn(tmp_path):
    recording = run(pier(tmp_path, PINNED), faults=["input-stuck:force@0.7"])
    assert "load cell force" in texts(recording, "fault")[0]
    assert recording.channels["level"].max() == 1


NOISY = "simulation.sensors.displacement_noise=0.05 mm"


def test_the_noise_of_a_long_sensor_does_not_make_it_seem_stuck(tmp_path):
    test = pier(tmp_path, length=1100, load=130, kind="typical", reach=4, rate=100)
    recording = run(test, overrides=[NOISY, "simulation.seed=6", "history.speed=1 mm/s", "history.dwell=1 s"])
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])


def test_the_noise_of_a_long_sensor_is_not_taken_for_the_flex_of_the_frame(tmp_path):
    test = pier(tmp_path, length=1100, load=130, kind="typical", reach=4, rate=100)
    (tmp_path / "rig.toml").write_text(RIG.replace("[lateral]", f'{SLIP}\n[lateral]\nslip_sensor = "slip"'))
    recording = run(test, overrides=[NOISY, "history.cycles=2"])
    assert (recording.attrs["outcome"], texts(recording, "fault")) == ("complete", [])


def test_a_noisy_sensor_that_does_stick_is_caught_in_the_first_level(tmp_path):
    recording = run(pier(tmp_path, reach=4, rate=100), overrides=[NOISY], faults=["input-stuck:wire@0.2"])
    assert "sensor wire" in texts(recording, "fault")[0]
    assert recording.channels["level"].max() == 1


@pytest.mark.parametrize(
    ("witness", "volts", "alarms"),
    [(False, 0.0, []), (False, 0.6, ["wire"]), (True, 0.0, []), (True, -0.09, ["wire"])],
    ids=["lone", "lone, 6 mm off", "witnessed", "witnessed, 0.9 mm off"],
)
def test_a_pier_that_is_tripped_far_out_is_resumed_unless_its_sensor_has_slipped(tmp_path, witness, volts, alarms):
    def first(desk):
        yield from desk.until(displacement_mm=lambda place: place > 25)
        yield from desk.do("trip")

    def second(desk):
        knock(desk, "wire", volts)
        yield from desk.wait(3)
        assert list({alarm["channel"] for alarm in desk["alarms"]}) == alarms
        yield from desk.do("trip")

    test = pier(tmp_path, reach=28)
    if witness:
        (tmp_path / "rig.toml").write_text(FAR + RIG.replace("[lateral]", '[lateral]\nopposite_sensor = "far"'))
    run = Run.new(load_setup(test), tmp_path / "w.h5", simulate=True, speed=FLAT_OUT)
    resumed(play(run, first).path, second)
