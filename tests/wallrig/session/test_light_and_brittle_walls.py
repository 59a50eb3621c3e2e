"""The tests of a sensor must not harm or stop a sound wall, however light, brittle or loose it is."""

import numpy as np
import pytest

import wallrig
from tests.examples import COARSE, texts

RIG = """
top_weight = "6 kN"
[devices.a]
driver = "labjack"
host = "127.0.0.1"
interlock = "EIO0"
watchdog = "2 s"
[sensors]
top = { device = "a", port = "AIN4", scale = "4 mm/V", measures = "lateral", end = "left" }
top_2 = { device = "a", port = "AIN5", scale = "4 mm/V", measures = "lateral", end = "right" }
slip = { device = "a", port = "AIN6", scale = "2.5 mm/V", measures = "base_slip", smoothing = "40 ms" }
heel = { device = "a", port = "AIN7", scale = "2.5 mm/V", measures = "uplift", end = "left" }
heel_2 = { device = "a", port = "AIN8", scale = "2.5 mm/V", measures = "uplift", end = "right" }
[lateral]
height = "{height} mm"
control_sensor = "top"
opposite_sensor = "top_2"
slip_sensor = "slip"
force = { device = "a", port = "AIN0", scale = "30 kN/V" }
{lateral}
[[vertical]]
x = "0 mm"
force = { device = "a", port = "AIN2", scale = "50 kN/V" }
stroke = { device = "a", port = "AIN3", scale = "5 mm/V" }
force_range = ["0 kN", "450 kN"]
stroke_range = ["-45 mm", "45 mm"]
lag = "50 ms"
frame_stiffness = "400 kN/mm"
{vertical}
"""
SERVO = """modes = ["position"]
stroke_range = ["-55 mm", "55 mm"]
force_range = ["-280 kN", "280 kN"]
max_speed = "2 mm/s"
lag = "50 ms"
frame_stiffness = "60 kN/mm"
backlash = "0.15 mm"
command = { device = "a", port = "TDAC0", scale = "6 mm/V" }
stroke = { device = "a", port = "AIN1", scale = "6 mm/V" }"""
HAND = 'modes = ["hand"]'
IN_POSITION = 'modes = ["position"]\nmax_speed = "2 mm/s"\ncommand = { device = "a", port = "TDAC2", scale = "5 mm/V" }'
IN_FORCE = (
    'modes = ["force"]\nmax_force_rate = "200 kN/s"\ncommand = { device = "a", port = "TDAC2", scale = "50 kN/V" }'
)
TEST = """
specimen = {{ name = "w", length = "{length} mm", height = "{height} mm", thickness = "{thickness} mm" }}
vertical = {{ mode = "constant", load = "{load} kN", settle = "2 s", ramp_rate = "40 kN/s" }}
history = {{ protocol = "list", speed = "0.5 mm/s", cycles = 1, {history} }}
control = {{ rate_hz = 50 }}
simulation = {{ seed = 43, rig = {{ kind = "{kind}" }}, wall = {{ {wall} }} }}
"""
LIGHT = (2400, 2400, 50, 20, "")
BRITTLE = (
    *(1500, 1500, 200, 200),
    'shear_strength = "120 kN", cracking_displacement = "1.2 mm", peak_displacement = "4 mm", '
    'ultimate_displacement = "9 mm", bar_moment = "120 kN m", base_friction = 0.9',
)
ROCKING = (1200, 2000, 200, 120, 'shear_strength = "150 kN", bar_moment = "0 kN m", rocking_rotation = 0.0005')
SLIDING = (
    *(2500, 1200, 200, 100),
    'shear_strength = "200 kN", bar_moment = "100 kN m", base_friction = 0.5, dowel_stiffness = "8 kN/mm"',
)


def run(folder, wall, history, kind="typical", lateral=SERVO, vertical=IN_FORCE, **options):
    """`wall` is its length, height, thickness and load, and what the simulator is told of it."""
    words = dict(zip(("length", "height", "thickness", "load", "wall"), wall, strict=True))
    rig = RIG.replace("{height}", str(wall[1] + 120)).replace("{lateral}", lateral).replace("{vertical}", vertical)
    (folder / "rig.toml").write_text(rig)
    (folder / "test.toml").write_text(TEST.format(history=history, kind=kind, **words))
    return wallrig.read(wallrig.run(folder, folder / "w.h5", simulate=True, **options).path)


def is_sound(recording):
    return (recording.attrs["outcome"], recording.channels["state"][-1], texts(recording, "fault")) == (
        "complete",
        6,
        [],
    )


def test_tests_of_a_vertical_cell_do_not_add_up_on_a_light_wall(tmp_path):
    recording = run(tmp_path, LIGHT, 'levels = ["4 mm"]', vertical=IN_POSITION)
    assert is_sound(recording)
    assert recording.truth["axial_load"].max() < 1.15 * 20


def test_a_position_servo_makes_up_the_load_that_a_crack_takes_off(tmp_path):
    recording = run(tmp_path, BRITTLE, 'levels = ["7 mm"]', vertical=IN_POSITION)
    load = recording.truth["axial_load"][recording.channels["stage"] == 5]
    assert is_sound(recording)
    assert (load.min() < 150, (load < 180).sum() / 50 < 3, load.max() < 230) == (True, True, True)


def test_a_wall_that_a_crack_throws_forward_is_not_pulled_back(tmp_path):
    recording = run(tmp_path, BRITTLE, 'levels = ["7 mm"]')
    true = recording.truth["displacement"][recording.channels["stage"] == 5]
    out = true[: true.argmax()]
    assert np.diff(out).max() > 0.2
    assert (np.maximum.accumulate(out) - out).max() < 0.15


@pytest.mark.parametrize(("wall", "force"), [(ROCKING, 45), (BRITTLE, 140)], ids=["rocking", "past its peak"])
def test_a_wall_that_cannot_reach_its_force_step_goes_to_the_cap(tmp_path, wall, force):
    history = f'force_rate = "10 kN/s", levels = [{{ force = "{force} kN", amplitude = "7 mm" }}]'
    recording = run(tmp_path, wall, history, "ideal")
    assert (is_sound(recording), len(texts(recording, "cap"))) == (True, 2)


def test_a_hand_jack_stays_open_until_a_base_that_has_slid_has_sprung_back(tmp_path):
    recording = run(tmp_path, SLIDING, 'levels = ["1 mm"]', lateral=HAND)
    assert is_sound(recording)
    assert abs(recording.truth["force"][-1]) < 2.5


@pytest.mark.parametrize("fault", ["stuck:heel@12", "dead:heel@load:0"])
def test_no_rocking_is_reported_from_a_heel_sensor_that_had_failed_before_its_warning(tmp_path, fault):
    recording = run(
        tmp_path, ROCKING, 'levels = ["3 mm", "4 mm", "5 mm"]', "ideal", faults=[f"input-{fault}"], overrides=[COARSE]
    )
    (struck,) = (event.time for event in recording.events if event.kind == "injected")
    tips = [tip for cycle in wallrig.analyze(recording).per_cycle for tip in (cycle.positive, cycle.negative)]
    later = [tip.deformation.rocking_mm for tip in tips if recording.channels["time"][tip.sample] > struck]
    assert (len(later) > 3, set(later)) == (True, {None})
