"""A revision is judged by the plant's truth, by arithmetic on the original, and by what the run itself worked out."""

import hashlib
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import wallrig
from tests.examples import brief, cli, cli_process, levels, simulated, texts
from tests.plant_parts import ROCKING, with_plant_parts
from tests.scripted import attended, corrupt
from wallrig.errors import InputError
from wallrig.records.support import doubted_from, slip_measured
from wallrig.revising.revision import revise

CELL = '"50 kN/V"', f'"{50 / 1.03:.8f} kN/V"'
UPLIFT = '"AIN4", scale = "2.5 mm/V"', '"AIN4", scale = "-2.5 mm/V"'
TOP = '"AIN6", scale = "2.5 mm/V"'
OF_THE_CONTROLLER = "time", "target", "command", "vertical_command_1", "level", "cycle", "stage", "state"


@pytest.fixture(scope="module")
def wrong(tmp_path_factory):
    """Its load cell reads 3 % high, and its left uplift gauge is reversed."""
    overrides = [*brief(1, 6, speed=1.5), *ROCKING, "simulation.sensors.gain={force=1.03, lvdt_7=-1}"]
    return with_plant_parts(tmp_path_factory.mktemp("wrong"), overrides)


@pytest.fixture
def run(wrong):
    return wallrig.read(wrong[0].path)


def during(record):
    return record.channels["level"] > 0


def test_a_wrong_load_cell_and_a_reversed_gauge_give_the_plants_forces_and_rocking_once_revised(wrong, revised):
    original, plant = wrong
    record, done = revised(original, CELL, UPLIFT)
    before, after, rows = wallrig.analyze(original), wallrig.analyze(record), during(record)
    for name, noise in ("force", 0.5), ("mid_moment", 0.8):
        errors = (np.abs(each.channels[name] - each.truth[name])[rows] for each in (original, record))
        was, now = (np.quantile(error, 0.99) for error in errors)  # a sudden step is believed a tick late
        assert now < noise < was / 3
    for sign, old, side in (1, before.positive, after.positive), (-1, before.negative, after.negative):
        true = sign * plant["rocking"][side.peak_sample]
        assert true > 0.05 and old.deformation_at_peak.rocking_mm != approx(true, abs=0.02)
        assert side.deformation_at_peak.rocking_mm == approx(true, abs=0.01)
        assert side.peak_force_kN == approx((sign * record.truth["force"]).max(), rel=0.004)
    assert [[w[18:24] for w in each.warnings if "goes down" in w] for each in (before, after)] == [["lvdt_7"], []]
    assert done.changed == ["force", "lvdt_7", "mid_moment"]
    assert 'sensors.lvdt_7.scale was "2.5 mm/V", and is "-2.5 mm/V".' in done.settings
    assert done.results[0].startswith("Positive peak force") and done.results[0].endswith("(-2.91 %).")
    assert any("was revised" in warning and "force, lvdt_7" in warning for warning in after.warnings)


def test_all_that_the_run_did_is_kept_and_the_original_is_untouched(run, revised):
    content, stamp = run.path.read_bytes(), run.path.stat().st_mtime_ns
    record, _ = revised(run, CELL, notes=["New certificate"])
    again, _ = revised(record, UPLIFT)
    assert (run.path.read_bytes(), run.path.stat().st_mtime_ns) == (content, stamp)
    assert again.attrs["original_sha256"] == hashlib.sha256(content).hexdigest()
    assert again.revisions[1]["source_sha256"] == hashlib.sha256(record.path.read_bytes()).hexdigest()
    assert again.events[: len(run.events)] == run.events and texts(again, "note")[0].startswith("New certificate [")
    np.testing.assert_equal((dict(again.raw), dict(again.truth)), (dict(run.raw), dict(run.truth)))
    for name in (*OF_THE_CONTROLLER, "displacement", "lvdt_8"):
        np.testing.assert_equal(again.channels[name], run.channels[name])
    assert {name: again.config[name] for name in run.config} == run.config
    raw, rows = again.attrs_of("raw/force"), during(run)
    assert again.channels["force"][rows] == approx(again.raw["force"][rows] * raw["scale"] - raw["zero"], abs=3)
    assert again.channels["force"][rows] == approx(run.channels["force"][rows] / 1.03, abs=1e-4)


def test_geometry_changes_the_axial_load_the_moment_and_the_drifts(run, revised):
    edits = ('"15 kN"', '"20 kN"'), ('height = "2000 mm"', 'height = "2100 mm"')
    record, done = revised(run, *edits, settings=["specimen.length=1500 mm"])
    old, new = run.channels, record.channels
    assert new["axial_load"] == approx(old["axial_load"] + 5, abs=1e-4)
    assert new["mid_moment"] == approx(
        old["mid_moment"] + 0.1 * old["force"] + 5 * old["displacement"] / 2000, abs=1e-3
    )
    assert (record.geometry["axial_load_kN"], record.geometry["load_height_mm"]) == (409, 2100)
    rocked = [wallrig.analyze(each).positive.deformation_at_peak.rocking_mm for each in (run, record)]
    assert rocked[1] == approx(rocked[0] * 1800 / 1500)
    taller, _ = revised(run, settings=["specimen.height=3600 mm"])
    assert wallrig.analyze(taller).positive.peak_drift_percent == approx(100 * 6 / 3600, rel=0.02)
    assert 'specimen.length was "1800 mm", and is "1500 mm".' in done.settings


def test_a_mount_that_was_wrong_adds_the_lean(run, revised):
    record, _ = revised(run, ('vertical_mount = "rollers"', 'vertical_length = "2 m"\nvertical_mount = "pinned"'))
    old = run.channels
    lean = (old["axial_load"] - 15) * (old["displacement"] + old["base_slip"]) / 2000
    assert record.pair()[1] == approx(old["force"] + lean, abs=1e-3)
    back, done = revised(record, ('vertical_length = "2 m"\nvertical_mount = "pinned"', 'vertical_mount = "rollers"'))
    assert "shear" not in back.channels and "shear is no longer worked out." in done.channels
    assert back.channels["mid_moment"] == approx(old["mid_moment"], abs=1e-3)


def test_roles_move_to_other_sensors(run, revised):
    roles = ('control_sensor = "lvdt_1"', 'control_sensor = ["lvdt_1", "lvdt_2"]'), ('slip_sensor = "lvdt_10"', "")
    record, _ = revised(run, *roles)
    assert record.channels["displacement"] == approx((run.channels["lvdt_1"] + run.channels["lvdt_2"]) / 2, abs=1e-5)
    assert not slip_measured(record).any() and wallrig.analyze(record).positive.deformation_at_peak.sliding_mm is None
    record, _ = revised(run, ('control_sensor = "lvdt_1"', 'control_sensor = "stroke"'))
    stroke = run.channels["stroke"] - run.channels["stroke"][run.channels["stage"] == 3].mean()
    assert (record.channels["displacement"] + record.channels["base_slip"])[during(run)] == approx(
        stroke[during(run)], abs=0.002
    )


def test_an_input_is_known_by_its_port_and_none_is_lost(run, revised):
    swap = (
        ('"wall", port = "AIN0"', '"wall", port = "X"'),
        ('"wall", port = "AIN1"', '"wall", port = "AIN0"'),
        ('"X"', '"AIN1"'),
    )
    gone = re.search(r"^lvdt_8 = .*", run.config["rig"], re.M)[0], ""
    record, done = revised(
        run,
        *swap,
        ("lvdt_9 =", "beam_slip ="),
        gone,
        ("", "[derived.mid]\nterms = { lvdt_3 = 2, force = 0 }\nunit = 'mm'"),
    )
    for name, source in ("lvdt_3", "lvdt_4"), ("lvdt_4", "lvdt_3"), ("beam_slip", "lvdt_9"), ("lvdt_8", "lvdt_8"):
        np.testing.assert_equal((record.channels[name], record.raw[name]), (run.channels[source], run.raw[source]))
    assert len(record.raw) == len(run.raw) and record.channels["mid"] == approx(2 * run.channels["lvdt_4"])
    assert wallrig.analyze(record).positive.deformation_at_peak.rocking_mm is None
    assert any(line.startswith("lvdt_8 is no longer in the rig file") for line in done.channels)
    restored, _ = revised(record, ("beam_slip =", f"{gone[0].replace('2.5 mm', '5 mm')}\nbeam_slip ="))
    assert restored.channels["lvdt_8"][during(run)] == approx(2 * run.channels["lvdt_8"][during(run)], abs=1e-5)


def test_a_sensor_that_is_only_placed_anew_still_marks_the_results_as_revised(run, revised):
    record, done = revised(run, ('"uplift", end = "left"', '"uplift", end = "right"'))
    assert (done.changed, done.channels) == (["lvdt_7"], []) and "not as they were recorded" in record.warnings[0]


def test_zeros(run, revised):
    moved = ('"3.5 MPa/V"', '"3.5 MPa/V", raw_at_zero = 1'), ('"50 kN/V"', '"50 kN/V", raw_at_zero = 0.1')
    record, done = revised(run, *moved, ('measures = "top_slip"', 'zero = "never"'))
    rows = during(run)
    assert record.channels["pressure"] == approx(run.channels["pressure"] - 3.5, abs=1e-4)
    assert record.channels["force"][rows] == approx(run.channels["force"][rows], abs=1e-4)
    assert any("zero_load_cells=false" in line for line in done.channels)
    assert np.median((record.channels["lvdt_9"] - run.raw["lvdt_9"])[rows]) == approx(0, abs=1e-5)
    untared, _ = revised(record, ('zero = "never"', 'zero = "loaded"'), settings=["control.zero_load_cells=false"])
    assert np.median((untared.channels["force"] - 50 * (run.raw["force"] - 0.1))[rows]) == approx(0, abs=1e-3)
    assert untared.channels["lvdt_9"][rows] == approx(run.channels["lvdt_9"][rows], abs=5e-4)


def test_a_range_and_a_filter_are_applied_to_the_raw_readings(run, revised):
    narrow = 'height = "50 %", end = "right"', 'height = "50 %", end = "right", range = ["-1 mm", "1 mm"]'
    record, done = revised(run, narrow, (', smoothing = "40 ms"', ""))
    assert np.isnan(record.channels["lvdt_3"]).tolist() == (np.abs(2.5 * run.raw["lvdt_3"]) > 1).tolist()
    assert "fewer sound samples" in "".join(done.channels)
    assert np.ptp((record.channels["lvdt_10"] - run.raw["lvdt_10"])[during(run)]) < 1e-5
    back, _ = revised(record, narrow[::-1], ('measures = "base_slip"', 'measures = "base_slip", smoothing = "40 ms"'))
    for name in "lvdt_3", "lvdt_10", "displacement":
        assert back.channels[name] == approx(run.channels[name], abs=1e-4)


def nudged(record, revised):
    """With every scale out by less than single precision, so that every channel is worked out again."""
    scales = dict.fromkeys(re.findall(r'scale = "(-?[\d.]+) ', record.config["rig"]))
    again, done = revised(record, *((f'scale = "{s} ', f'scale = "{float(s) * (1 + 1e-8)!r} ') for s in scales))
    assert list(again.channels) == list(record.channels) and len(done.settings) > 5
    return again


def test_every_channel_is_worked_out_as_the_run_did_through_spikes_friction_and_sums(tmp_path, revised):
    cell = '{ device = "control", port = "AIN0", scale = "50 kN/V" }'
    two = (
        f"force = {cell}",
        f'force = [{cell}, {{ device = "wall", port = "AIN10", scale = "-20 kN/V", raw_at_zero = 1 }}]',
    )
    spikes = ["simulation.sensors.spike=0.2 V", "simulation.sensors.spike_interval=1 s"]
    record = simulated(tmp_path, [*levels(1, speed=1), *spikes], rig=[two, ("# roller_friction", "roller_friction")])
    again, rows = nudged(record, revised), record.channels["stage"] > 3
    assert texts(record, "spikes")
    for name, values in record.channels.items():
        assert again.channels[name][rows] == approx(values[rows], abs={"beam_rotation": 1e-6}.get(name, 2e-3)), name
    assert again.raw["force"] == approx(record.raw["force"], abs=1e-3)

    filters = [(TOP, f'{TOP}, smoothing = "10 ms"'), (', smoothing = "40 ms"', ', smoothing = "20 ms"')]
    signs = [('"50 kN/V"', '"-50 kN/V"'), ('"-20 kN/V"', '"20 kN/V"')]
    changed, _ = revised(record, *filters, *signs)
    assert changed.channels["force"] == approx(-record.channels["force"], abs=1e-3)
    assert changed.channels["displacement"][rows] == approx(record.channels["displacement"][rows], abs=0.04)
    back, _ = revised(changed, *(edit[::-1] for edit in filters))
    assert back.channels["displacement"][rows] == approx(record.channels["displacement"][rows], abs=0.015)


@pytest.fixture(scope="module")
def switched(tmp_path_factory):
    def script(desk):
        switches = {0.8: "sensor lvdt_2", -0.6: "slip-sensor lvdt_5", 1.6: "sensor stroke", -1.6: "slip-sensor none"}
        for at, (verb, name) in ((at, command.split()) for at, command in switches.items()):
            yield from desk.until(stage="history", displacement_mm=lambda x, at=at: x / at > 1)
            yield from desk.do("hold")
            yield from desk.wait(0.3)
            yield from desk.do(verb, name)
            if name == "lvdt_2":
                corrupt(desk, "lvdt_1", lambda *_: 10.0)
            yield from desk.wait(0.2)
            yield from desk.do("resume")

    return attended(tmp_path_factory.mktemp("switched"), levels(1, 2, speed=1), script)


def test_a_correction_follows_the_operators_changes_of_sensor(switched, revised):
    assert switched.attrs["outcome"] == "complete"
    again, rows = nudged(switched, revised), switched.channels["stage"] > 3
    for name in "displacement", "base_slip", "mid_moment":
        assert again.channels[name][rows] == approx(switched.channels[name][rows], abs=1e-3, nan_ok=True), name
    record, _ = revised(switched, ('"AIN7", scale = "2.5 mm/V"', '"AIN7", scale = "2.75 mm/V"'), ("lvdt_2", "far_end"))
    time, old = switched.channels["time"], switched.channels
    first, _, third, _ = (event.time for event in switched.events if event.kind == "intervention")
    gained = record.channels["displacement"] + record.channels["base_slip"] - old["displacement"] - old["base_slip"]
    assert gained[rows] == approx(np.where((first < time) & (time <= third), 0.1 * old["lvdt_2"], 0)[rows], abs=5e-3)


def test_a_sensor_that_stood_in_for_the_slip_sensor_goes_by_its_corrected_height(switched, revised):
    record, _ = revised(switched, ('height = "100 mm", end = "right"', 'height = "180 mm", end = "right"'))
    _, start, _, end = (event.time for event in switched.events if event.kind == "intervention")
    old = switched.channels
    rows, top = (start < old["time"]) & (old["time"] <= end), old["displacement"] + old["base_slip"]
    assert record.channels["base_slip"][rows] == approx(((old["lvdt_5"] - 0.1 * top) / 0.9)[rows], abs=1e-4)


def test_a_sensor_that_is_given_a_role_has_it_throughout_and_keeps_its_doubts(switched, revised):
    swapped = ('control_sensor = "lvdt_1"', 'control_sensor = "lvdt_2"'), ('opposite_sensor = "lvdt_2"', "")
    record, _ = revised(switched, *swapped)
    rows = during(record)
    assert (record.channels["displacement"] + record.channels["base_slip"])[rows] == approx(
        switched.channels["lvdt_2"][rows], abs=1e-5
    )
    failed, _ = revised(record, swapped[0][::-1], ("lvdt_1 =", "top ="), ('"lvdt_1"', '"top"'))
    assert doubted_from(failed, "top") == doubted_from(switched, "lvdt_1") < np.inf
    assert wallrig.analyze(failed).positive.max_displacement_mm == approx(2, abs=0.02)  # the switch counts again


def test_a_recording_of_the_first_release_is_revised(tmp_path, revised):
    with zipfile.ZipFile(Path(__file__).parents[2] / "released" / "format-1.zip") as archive:
        archive.extractall(tmp_path)
    old = wallrig.read(tmp_path / "whole.h5")
    same, done = revised(old)
    np.testing.assert_equal(dict(same.channels), dict(old.channels))
    assert (done.changed, done.settings, same.warnings) == ([], [], ())
    again, rows = nudged(old, revised), during(old)
    for name, values in old.channels.items():
        assert again.channels[name][rows] == approx(values[rows], abs=1e-3), name
    record, _ = revised(old, (TOP, TOP.replace("2.5", "2.75")))
    assert wallrig.analyze(record).positive.max_displacement_mm == approx(0.66, abs=0.01)
    revise(tmp_path / "imported.h5", tmp_path / "noted.h5", notes=["From the old logger"])
    assert wallrig.read(tmp_path / "noted.h5").channels["force"].tolist() == [0, 10, 0, -10, 0]
    journal = (tmp_path / "killed.h5.journal").read_bytes()
    for name, words in ("imported.h5", "no raw readings"), ("killed.h5", "wallrig recover"):
        with pytest.raises(InputError, match=words):
            revise(tmp_path / name, tmp_path / "no.h5", settings=["specimen.name=A"])
    assert (tmp_path / "killed.h5.journal").read_bytes() == journal


@pytest.mark.parametrize(
    ("edit", "flags", "words"),
    [
        (None, [], "nothing to revise"),
        (None, ["--note", " "], "from 1 to 2000"),
        (None, ["--note", "x", "--out", "w.h5"], "never overwritten"),
        (None, ["--note", "x", "--out", "new.csv"], "End it in .h5"),
        (None, ["--set", "vertical.load=300 kN"], "what the controller went by stays"),
        (None, ["--rig", "test.toml"], "is a test file"),
        (None, ["--clock-offset", "5 s"], "Give --photos"),
        (
            ('"wall", port = "AIN6"', '"wall", port = "AIN12"'),
            [],
            r"line \d+: sensors.lvdt_9: .* It has lvdt_9 on AIN6",
        ),
        (('"50 kN/V"', '"50 mm/V"'), [], r"rig.toml, line \d+"),
    ],
)
def test_a_bad_revision_writes_nothing(tmp_path, run, edit, flags, words):
    shutil.copy(run.path, tmp_path)
    (tmp_path / "test.toml").write_text(run.config["test"], encoding="utf-8")
    (tmp_path / "rig.toml").write_text(run.config["rig"].replace(*edit or ("", "")), encoding="utf-8")
    done = cli("revise", "w.h5", "--out", "new.h5", *flags, *["--rig", "rig.toml"] * bool(edit), cwd=tmp_path)
    assert done.returncode == 2 and re.search(words, done.stderr), done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rig.toml", "test.toml", "w.h5"]


def test_the_command_says_what_changed_and_its_file_cannot_be_resumed(tmp_path, run):
    text = run.config["rig"].replace(*CELL).replace('lag = "40 ms" ', 'lag = "50 ms" ')
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    said = cli_process("revise", run.path, "--rig", "rig.toml", "--out", "new.h5", "--units", "us", cwd=tmp_path).stdout
    most = np.abs(run.channels["force"]).max() * (1 - 1 / 1.03) / 4.4482216152605
    assert float(re.search(r"force changed by up to (\S+) kip", said)[1]) == approx(most, rel=2e-3)
    assert "only served to run the test: lateral.lag." in said
    assert "Resume the original, w.h5" in cli("resume", "new.h5", cwd=tmp_path).stderr


def test_a_correction_can_be_taken_back_though_the_operator_switched_sensors(switched, revised):
    scale = '"AIN7", scale = "2.5 mm/V"', '"AIN7", scale = "3 mm/V"'
    role = 'control_sensor = "lvdt_1"', 'control_sensor = "stroke"'
    there, _ = revised(revised(switched, scale)[0], role)
    revise(there.path, there.path.with_name("noted.h5"), notes=["x"])
    back, done = revised(wallrig.read(there.path.with_name("noted.h5")), scale[::-1], role[::-1])
    rows = switched.channels["stage"] > 3
    for name in "displacement", "base_slip":
        assert back.channels[name][rows] == approx(switched.channels[name][rows], abs=1e-4, nan_ok=True)
    assert "The top's travel is again from the sensors that the run went by." in done.channels


def test_a_range_that_was_too_narrow_is_widened_with_its_zero_and_its_results(tmp_path, run, revised):
    right = 'measures = "uplift", end = "right"'
    narrow = right, f'{right}, range = ["5 mm", "20 mm"]'
    record = simulated(tmp_path, [*brief(1, speed=1.5), *ROCKING], rig=[narrow])
    assert wallrig.analyze(record).positive.deformation_at_peak.rocking_mm is None
    wide, _ = revised(record, narrow[::-1])
    assert wide.attrs_of("raw/lvdt_8")["zero"] == approx(run.attrs_of("raw/lvdt_8")["zero"], abs=1e-3)
    assert wallrig.analyze(wide).positive.deformation_at_peak.rocking_mm == approx(0, abs=0.03)


def test_a_load_that_follows_the_shear_is_judged_by_the_corrected_shear(tmp_path, revised):
    varying = ["vertical.load_per_shear=0.5", 'vertical.load_range=["300 kN", "500 kN"]']
    record = simulated(tmp_path, [*levels(1, speed=0.5), *varying])
    stronger, _ = revised(record, ('"50 kN/V"', '"75 kN/V"'))
    np.testing.assert_equal(stronger.channels["axial_target"], record.channels["axial_target"])
    missing = 0.5 * 0.5 * np.abs(record.channels["force"]).max() / 409
    assert wallrig.analyze(stronger).control.axial_error == approx(
        missing, abs=wallrig.analyze(record).control.axial_error
    )
    with pytest.raises(InputError, match="axial_target: the run recorded"):
        revised(record, ("", "[derived.axial_target]\nterms = { force = 1 }"))


def test_what_a_device_has_applied_is_not_taken_for_corrected(run, revised):
    _, done = revised(run, ("resolution_index = 4 ", "resolution_index = 5 "))
    assert done.settings[0].startswith("Warning: these were not applied") and "devices.control.res" in done.settings[0]


def test_a_smoothed_gauge_is_zeroed_at_another_stage_and_back(run, revised):
    early = 'measures = "top_slip"', 'zero = "start", smoothing = "0.2 s"'
    late, _ = revised(run, (early[0], 'smoothing = "0.2 s", zero = "loaded"'))
    again, _ = revised(late, ('smoothing = "0.2 s", zero = "loaded"', early[1]))
    assert again.channels["lvdt_9"] == approx(revised(run, early)[0].channels["lvdt_9"], abs=1e-6)
