import pytest

import wallrig
from tests.examples import cli, cli_process, example, setup_of
from wallrig.units.conversion import convert


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.5 in", "mm", 12.7),
        ("1,8 m", "mm", 1800),
        ("409 KN", "kN", 409),
        ("409000N", "kN", 409),
        ("10 kip", "kN", 44.4822),
        ("2 t", "kN", 19.6133),
        ("6 mm/min", "mm/s", 0.1),
        ("\u2212750\u00a0MM", "mm", -750),
        ("12.6 N/mm²", "MPa", 12.6),
        ("60 kNm", "kN*m", 60),
        ("60 kN m", "kN*m", 60),
    ],
)
def test_quantities_as_people_write_them(text, unit, value):
    assert convert(text, unit, "") == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (409, "no unit"),
        ("409 mm", "converts to kN"),
        ("1,800 kN", "thousands or decimals"),
        ("9 kN**9**9**9", "converts to kN"),
        ("nan kN", "not a number"),
        ("1e999 kN", "beyond"),
        (True, "not a number"),
    ],
)
def test_doubtful_quantities_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        convert(text, "kN", "409 kN")


BAD_TESTS = [
    (
        "ramp_rate =",
        "ramp_rat =",
        r"test.toml, line 18: vertical.ramp_rat: unknown key. Did you mean 'ramp_rate'\?",
    ),
    ('load = "409 kN"', "load = 409 kN", "line 16.*goes in quotes"),
    ('load = "409 kN"', "", "vertical.load: is missing"),
    ('"409 kN"', '"4090 kN"', "the actuators give 15 to 1915 kN"),
    ('"409 kN"', '"10 kN"', "the actuators give 15 to"),
    ('mode = "balanced"', 'mode = "level"', r'or "monitored" \(.*\), not .level'),
    ('"15 mm" ', '"42 mm" ', "needs ±47 mm of stroke"),
    ('"15 mm" ', '"30 mm" ', "lvdt_1 reads only"),
    ('first_direction = "positive"', 'speed = "3 mm/s"', "max_speed in .*rig.toml is 2 mm/s"),
    ('first_direction = "positive"', 'speed = "1e-6 mm/s"', "over 30 days"),
    ('first_direction = "positive"', "steps = 4", "does not belong to the hoque protocol"),
    ('"1 mm" ', '"0.0001 mm" ', "more than 2000 levels"),
    ("rate_hz = 100", "rate_hz = 0", "at least 10 and at most 2000, not 0"),
    ("rate_hz = 100", "rate_hz = 1000", "need about 8.1 ms a tick, so they cannot hold 1000 Hz"),
    ("rate_hz = 100", "lateral_gain = 50", "would ring"),
    ('rig = "rig.toml"', 'rig = "frame.toml"', "line 4: rig: .*frame.toml: cannot be read"),
]
BAD_RIGS = [
    ('"AIN6", scale = "2.5', '"AIN14", scale = "2.5', "sensors.lvdt_1.port: a T7 has no input 'AIN14'"),
    ('"AIN7"', '"AIN6"', "AIN6 of 'control' is in use already"),
    ('"wall", port = "AIN0"', '"wal", port = "AIN0"', "Did you mean 'wall'"),
    ('"50 kN/V"', '"50 mm/V"', "lateral.force.scale: has the wrong kind of unit"),
    ('modes = ["position"]', 'modes = ["force"]', "needs position control"),
    ('modes = ["position"]', 'modes = ["force", "position"]', "cannot change the servo's mode"),
    ('x = "750 mm"', 'x = "-750 mm"', r"vertical\[2\].x: the two actuators stand in one place"),
    ('["-45 mm", "45 mm"]', '["-60 mm", "60 mm"]', "would need -12 V on TDAC0"),
    ('control_sensor = "lvdt_1"', 'control_sensor = "lvdt_7"', 'must have measures = "lateral"'),
    ("lvdt_2 = -1", "lvdt_22 = -1", "no such channel"),
    ("lvdt_3 =", "force =", "records a channel of this name itself"),
    ("port = 5021", "port = 5020", "has the address of 'control'"),
    ('driver = "labjack"', 'driver = "labjak"', "Did you mean 'labjack'"),
]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [("test", *bad) for bad in BAD_TESTS] + [("rig", *bad) for bad in BAD_RIGS],
)
def test_a_bad_file_is_refused_with_its_place_and_a_remedy(tmp_path, file, old, new, message):
    with pytest.raises(wallrig.InputError, match=message):
        wallrig.check(example(tmp_path, "hoque", **{file: [(old, new)]}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_from_a_windows_editor_reads_like_a_clean_one(tmp_path, encoding):
    path = example(tmp_path, "hoque")
    clean = wallrig.check(path)
    text = (
        path.read_text().replace("Partly", "Mauer für").replace("[history]", "[History]").replace('"hoque"', '"Hoque"')
    )
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    again = wallrig.check(path)
    assert again.levels == clean.levels
    assert ["not UTF-8" in warning for warning in again.warnings] == ([True] if encoding == "cp1252" else [])


def test_a_users_list_takes_drift_and_a_pace_for_each_level(tmp_path):
    table = (
        'history={protocol="list", speed="0.2 mm/s", cycles=3, changes=[{from="5 mm", dwell="4 s"}], '
        'levels=["0.1 %", {amplitude="0.25 in", cycles=1, speed="30 mm/min", shape="sine"}]}'
    )
    first, second = setup_of(tmp_path, [table]).plan.history.levels
    assert (first.amplitude, first.cycles, first.speed, first.dwell, first.shape) == (1.8, 3, 0.2, 0, "ramp")
    assert (second.amplitude, second.cycles, second.speed, second.dwell) == pytest.approx((6.35, 1, 0.5, 4))
    assert second.shape == "sine"


def test_init_writes_an_example(tmp_path):
    assert cli_process("init", "hoque", "t", cwd=tmp_path).returncode == 0
    assert wallrig.check(tmp_path / "t/test.toml").history_s == pytest.approx(5808, abs=1)


def test_check_shows_what_the_test_needs(tmp_path):
    done = cli_process("check", example(tmp_path, "hoque", rig=[('750 mm"', '500 mm"')]))
    assert done.returncode == 0
    for expected in ("27 levels, 54 cycles", "5808 s", "±20 mm", "up to 179 kN", "the recording takes"):
        assert expected in done.stdout


def test_bad_input_exits_2_and_leaves_nothing(tmp_path):
    path = example(tmp_path / "t")
    for arguments in (
        [
            "run",
            path,
            "--simulate",
            "--out",
            "w.h5",
            "--set",
            "history.final_displacement=5 %",
            "--set",
            "stop={}",
        ],
        ["run", path, "--simulate", "--out", "w.h5", "--speed", "fast"],
        ["run", path, "--simulate", "--out", "nowhere/w.h5"],
        ["check", tmp_path / "t" / "rig.toml"],
        ["init", "demo", "t"],
        ["init", "pavia", "p"],
    ):
        done = cli(*arguments, cwd=tmp_path)
        assert (done.returncode, done.stderr[:6]) == (2, "Error:"), arguments
    assert [path.name for path in tmp_path.iterdir()] == ["t"]


def test_an_existing_recording_is_never_overwritten(tmp_path):
    (tmp_path / "w.h5").write_text("three weeks of work")
    done = cli("run", example(tmp_path), "--simulate", "--out", tmp_path / "w.h5")
    assert done.returncode == 2
    assert (tmp_path / "w.h5").read_text() == "three weeks of work"


def test_a_rate_that_real_devices_were_measured_not_to_hold_is_refused(tmp_path):
    with pytest.raises(wallrig.InputError, match=r"about 25\.0 ms a tick.*Use at most 40"):
        setup_of(tmp_path).check_rate(measured=0.025)
