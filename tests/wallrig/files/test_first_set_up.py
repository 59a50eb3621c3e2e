"""What `check` says to someone who describes a rig for the first time: errors together, and doubts as warnings."""

import pytest

import wallrig
from tests.examples import SECOND_IN_POSITION, cli, example
from wallrig.analysis.boundary import boundary_words
from wallrig.files.setup import load_setup
from wallrig.session.doubts import doubts

CONSTANT = 'vertical={mode="constant", load="409 kN"}'
LATERAL_COMMAND = '"TDAC0", scale = "5 mm/V"'
VERTICAL_COMMAND = '"TDAC2", scale = "100 kN/V"'
STROKE = '"AIN1", scale = "5 mm/V"'
FROM_THE_END = [('x = "750 mm"', 'x = "1650 mm"'), ('x = "-750 mm"', 'x = "150 mm"')]


def doubted(folder, rig=(), overrides=(), name="demo"):
    return list(doubts(load_setup(example(folder, name, rig), overrides)))


def errors(folder, rig=(), overrides=()):
    with pytest.raises(wallrig.InputError) as refusal:
        wallrig.check(example(folder, rig=rig), overrides)
    return str(refusal.value).splitlines()


@pytest.mark.parametrize(
    ("rig", "overrides", "said"),
    [
        ([('["-70 mm", "70 mm"]', '["0 mm", "100 mm"]')], [], "too little room below a reading of 0 mm"),
        ([('["-45 mm", "45 mm"]', '["-45 mm", "1 mm"]')], [], "lateral.stroke_range: leaves too little room above"),
        ([SECOND_IN_POSITION[0], SECOND_IN_POSITION[2]], ["vertical.mode=fixed"], "[1].frame_stiffness: is missing"),
        (FROM_THE_END, [CONSTANT], "900 mm off the wall's centre"),
        (FROM_THE_END, [], "not on opposite sides"),
        ([FROM_THE_END[0], ('x = "-750 mm"', 'x = "-100 mm"')], [], "middle is 775 mm off"),
        ([('["-450 kN", "450 kN"]', '["0 kN", "450 kN"]')], [], "allows no negative force"),
        ([], ["specimen.length=1.8 mm"], "specimen.length: is 1.8 mm"),
        ([], ["specimen.thickness=19 mm"], "specimen.thickness: is 19 mm"),
        ([], ["vertical.zero_moment_height=0.75 %"], "only 13.5 mm above the base"),
        ([], ["stop.strength_loss=80 %"], 'To stop at 80 % of the peak, write "20 %"'),
        ([(VERTICAL_COMMAND, VERTICAL_COMMAND.replace("100", "-100"))], [], "`force` have opp"),
        ([(LATERAL_COMMAND, LATERAL_COMMAND.replace("5 ", "-5 "))], [], "`stroke` have opposite signs"),
        ([(STROKE, f"{STROKE}, calibrated = 2025-03-04")], [], "add calibrated = 2025-03-04"),
        ([('watchdog = "2 s"', "")], [], 'Write watchdog = "2 s"'),
    ],
)
def test_a_likely_slip_is_accepted_with_a_warning(tmp_path, rig, overrides, said):
    assert any(said in warning for warning in doubted(tmp_path, rig, overrides))


@pytest.mark.parametrize("name", ["demo", "hoque", "sadek", "elgawady", "jacks", "logger"])
def test_an_example_raises_no_doubt(tmp_path, name):
    assert doubted(tmp_path, name=name) == []


@pytest.mark.parametrize(("day", "warnings"), [("03", 1), ("04", 0), ("05", 0)])
def test_dating_the_command_clears_the_warning(tmp_path, day, warnings):
    dates = (STROKE, "04"), (LATERAL_COMMAND, day)
    assert len(doubted(tmp_path, [(old, f"{old}, calibrated = 2025-03-{n}") for old, n in dates])) == warnings


@pytest.mark.parametrize(
    ("old", "scale", "said"),
    [
        (STROKE, "0.2 V/mm", 'inverse of a scale, which gives the mm for each V. Write "5 mm/V"'),
        (STROKE, "-10 V/2 in", 'Write "-0.2 in/V"'),
        (STROKE, "0.16 mA/mm", "This port also reads V, and not mA"),
        (STROKE, "80 mV/V/mm", "for each volt of excitation"),
        (LATERAL_COMMAND, "0.2 V/mm", 'Write "5 mm/V"'),
        (VERTICAL_COMMAND, "10 mV/kN", 'Write "0.1 kN/mV"'),
    ],
)
def test_a_sensitivity_is_answered_with_its_inverse(tmp_path, old, scale, said):
    (error,) = errors(tmp_path, [(old, f'{old.split(",")[0]}, scale = "{scale}"')])
    assert said in error


def test_both_files_and_the_devices_are_refused_together(tmp_path):
    found = errors(tmp_path, [("top_weight", "top_wieght"), ("interlock =", "relay =")], ["vertical.mode=cantilever"])
    assert [line.split(": ")[1] for line in found] == ["vertical.mode", "top_wieght", "devices.control.relay"]


def test_an_unknown_key_hides_no_missing_one(tmp_path):
    found = errors(tmp_path, overrides=['history={protocol="list", drifts=[1], speed="1 mm/s"}'])
    assert [line.split(": ")[1] for line in found] == ["history.drifts", "history.levels"]


def test_the_wiring_and_the_sensors_roles_are_refused_together(tmp_path):
    edits = [(STROKE, STROKE.replace("mm", "kN")), ('"TDAC0"', '"DAC0"'), ('"TDAC2"', '"DAC1"')]
    found = errors(tmp_path, [*edits, ('control_sensor = "', 'control_sensor = "no_')])
    places = ["lateral.stroke.scale", "lateral.command.port", "vertical[1].command.port", "lateral.control_sensor"]
    assert [line.split(": ")[1] for line in found] == places
    assert "LJTick-DAC" in found[1]


def test_ranges_are_blamed_together_and_with_their_units(tmp_path):
    edits = [('force_range = ["0 kN"', 'force_range = ["-500 kN", "0 kN"] #'), ('"45 mm"]', '"127 mm"]')]
    pulls, too_long = errors(tmp_path, edits)
    assert "vertical[1].force_range" in pulls and "compression is positive" in pulls and '["0 kN", "500 kN"]' in pulls
    assert "127 mm would need 25.4 V on TDAC0, which gives -10 to 10 V" in too_long


def test_check_states_the_boundary_condition_and_the_stop_rules(tmp_path):
    said = cli("check", example(tmp_path), "--set", "stop.strength_loss=80 %", "--set", "stop.drift=1 %").stdout
    assert "Boundary  Double bending, shear span 900 mm (0.50 H)" in said
    assert "stops when the strength has fallen to 20 % of its peak" in said
    assert "stops beyond 1 % drift (18 mm)" in said


@pytest.mark.parametrize(
    ("mode", "xs", "words"),
    [
        ("constant", [0], "Cantilever, shear span 2160 mm (1.08 H)"),
        ("balanced", [-1, 1], "Zero moment at a chosen height, shear span 1500 mm (0.75 H)"),
        ("fixed", [-1, 1], "Double bending, beam held level"),
        ("position", [-1, 1], "Top held from lifting and from turning, so the axial load and the shear span vary"),
    ],
)
def test_the_boundary_condition_in_words(mode, xs, words):
    assert boundary_words(mode, 2000, 2160, 1500, xs) == words


@pytest.mark.parametrize(("protocol", "key"), [("", "levels"), ('protocol="FEMA 461", ', "target_displacement")])
def test_a_wrong_protocol_hides_none_of_its_keys(tmp_path, protocol, key):
    assert key in errors(tmp_path, overrides=[f"history={{{protocol}size=1}}"])[0]


def test_a_wrong_mode_hides_no_key_that_a_servo_needs(tmp_path):
    edits = [('["position"]', '["stroke"]'), ("frame_stiffness =", "# ="), ('"rollers"', '"pinned"')]
    found = errors(tmp_path, edits)
    places = ["vertical_length", "lateral.modes[1]", "lateral.frame_stiffness"]
    assert [line.split(": ")[1] for line in found] == places
    assert "between a vertical actuator's two pins" in found[0]


def test_one_mistake_all_along_a_list_is_told_once(tmp_path):
    history = 'history={protocol="list", levels=[0.05, 0.1, "1 kg", 2], speed="1 mm/s"}'
    repeated, other = errors(tmp_path, overrides=[history])
    assert "levels[1]: 0.05 has no unit" in repeated and "2 more entries" in repeated and "levels[3]" in other


@pytest.mark.parametrize(
    ("rig", "overrides", "said"),
    [
        ([], ["history.speed=0.02 %/s"], "Multiply it by the wall's height"),
        ([], ["kind=typical"], "--set simulation.rig.kind=typical"),
        ([('["force"]', '["load"]')], [], 'Load control is modes = ["force"]'),
        ([("max_force_rate =", 'max_force_rate = "2 kN/s" #')], [], 'Write ramp_rate = "2 kN/s" under [vertical]'),
    ],
)
def test_a_refusal_says_what_to_write(tmp_path, rig, overrides, said):
    assert said in errors(tmp_path, rig, overrides)[0]


@pytest.mark.parametrize(("scale", "warnings"), [("35", 2), ("40", 0)])
def test_a_vertical_cell_must_read_all_that_its_actuator_may_carry(tmp_path, scale, warnings):
    edits = [(f'"AIN{n}", scale = "100 kN/V"', f'"AIN{n}", scale = "{scale} kN/V"') for n in (2, 4)]
    found = doubted(tmp_path, edits)
    assert len(found) == warnings and all("reads only up to 349.3 kN" in warning for warning in found)


@pytest.mark.parametrize(("mount", "warnings"), [('"rollers"', 2), ('"pinned"\nvertical_length = "2 m"', 0)])
def test_actuators_on_rollers_are_not_taken_to_pull_without_a_word(tmp_path, mount, warnings):
    edits = [('["0 kN", "950 kN"]', '["-90 kN", "950 kN"]'), ('"rollers"', mount)]
    found = doubted(tmp_path, edits)
    assert len(found) == warnings and all("force_range: allows a pull of 90 kN" in warning for warning in found)


@pytest.mark.parametrize(("end", "warnings"), [("", 1), (', end = "left"', 0), (', end = "right"', 0)])
def test_two_uplift_sensors_are_asked_for_their_ends(tmp_path, end, warnings):
    heel = 'heel_{0} = {{ device = "control", port = "AIN{0}", scale = "1 mm/V", measures = "uplift"{1} }}\n'
    heels = heel.format(12, ', end = "left"') + heel.format(13, end)
    edits = [('measures = "uplift"', 'measures = "other"'), ("[sensors]", f"[sensors]\n{heels}#")]
    assert len(doubted(tmp_path, edits)) == warnings


def test_check_says_what_is_controlled_and_what_the_stroke_is_for(tmp_path):
    test = example(tmp_path, rig=[("slip_sensor =", "# =")])
    history = 'history={protocol="list", levels=["4 mm"], speed="1 mm/s"}'
    said = cli("check", test, "--set", history, "--set", "vertical.load=60 kip").stdout
    assert "any sliding of the base counts as drift" in said
    assert "4 mm for the wall, and 5 mm of max_correction" in said
    assert "axial load 266.9 kN" in said and "Phase" not in said


@pytest.mark.parametrize(("flag", "said"), [("--dry-run", "give --simulate"), ("--typical", "rig.kind=typical")])
def test_the_manuals_word_is_answered_with_its_flag(flag, said):
    done = cli("run", "wall", flag)
    assert done.returncode == 2 and said in done.stderr
