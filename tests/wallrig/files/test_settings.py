"""The keys that change a threshold or leave out a step each do so, and `--set` is named in its own errors."""

import os
import re
import subprocess
import sys

import pytest

import wallrig
from benchmarks.safety import OUT_OF_PLANE
from tests.examples import COARSE, UNPROVED, cli, cli_process, example, levels, simulated, texts
from tests.scripted import attended

SHORT = levels(1.5)


@pytest.mark.parametrize(
    ("setting", "fault", "cause", "figure"),
    [
        ("out_of_plane=3 mm", "out-of-plane", r"bulge reads (\S+) mm", 3),
        ("min_pressure=18 MPa", "pressure-loss", r"below (\S+) MPa", 18),
        ("collapse_travel=4 mm", "collapse", r"gone down by (\S+) mm", 4),
        ("following_error=0.1 mm", "actuator-stall", r"is (\S+) mm from its command", 0.34),  # and 0.31 s at 0.8 mm/s
        ("sensor_tolerance=0.1 mm", "lvdt-creep", r"drifted [-+](\S+) mm", 0.1),
    ],
)
def test_a_safety_threshold_acts_where_it_is_set(tmp_path, setting, fault, cause, figure):
    overrides = [*SHORT, UNPROVED, "history.cycles=4", "safety.collapse_speed=50 mm/s", f"safety.{setting}"]
    recording = simulated(
        tmp_path, overrides, rig=[("[sensors]\n", "[sensors]\n" + OUT_OF_PLANE)], faults=[f"{fault}@1"]
    )
    assert float(re.search(cause, recording.attrs["outcome_reason"])[1]) == pytest.approx(figure, rel=0.2)


def test_the_tare_and_the_proving_move_can_be_left_out(tmp_path):
    recording = simulated(tmp_path, [*SHORT, "control.zero_load_cells=false", "control.prove_signs=false"])
    assert recording.attrs["outcome"] == "complete"
    assert (texts(recording, "zero"), recording.attrs_of("raw/force")["zero"]) == (["displacement sensors zeroed"], 0)
    assert "prove" not in texts(recording, "stage")


@pytest.mark.parametrize(
    ("override", "start"),
    [
        ("history.sped=1 mm/s", "test.toml, --set history.sped=1 mm/s: history.sped: unknown key"),
        ("Vertical.Load=409", "test.toml, --set Vertical.Load=409: vertical.load: 409 has no unit"),
        ("histroy.speed=1 mm/s", "test.toml, --set histroy.speed=1 mm/s: histroy: unknown key"),
        ("speed=1 mm/s", "test.toml, --set speed=1 mm/s: speed: unknown key. Did you mean 'history.speed'?"),
        ("vertical.load=", "test.toml, --set vertical.load=: vertical.load: is missing"),
        ("devices.wall.modle=T8", "rig.toml, --set devices.wall.modle=T8: devices.wall.modle: unknown key"),
        ("history.cycles=99999", "test.toml (with --set), line "),  # the whole history is at fault
    ],
)
def test_an_error_names_the_override_that_caused_it(tmp_path, override, start):
    with pytest.raises(wallrig.InputError) as refusal:
        wallrig.check(example(tmp_path), ["control.rate_hz=50", override])
    assert str(refusal.value).startswith(f"{tmp_path}{os.sep}{start}")


def test_a_quantity_without_its_quotes_is_explained(tmp_path):
    done = cli("check", example(tmp_path), "--set", "history.speed=1", "mm/s")
    assert (done.returncode, 'in quotes: --set "history.speed=1 mm/s"' in done.stderr) == (2, True)


def test_a_push_at_a_force_rate_is_timed_to_the_predicted_strength_and_promises_no_end(tmp_path):
    def script(desk):
        yield from desk.until(stage="load")
        assert desk["time_left_s"] is None
        yield from desk.do("trip")

    push = 'history={protocol="monotonic", final_displacement="20 mm", speed="0.5 mm/s", force_rate="0.5 kN/s"}'
    assert wallrig.check(example(tmp_path / "a"), [push]).history_s == pytest.approx(182 / 0.5 + 20 / 0.5, rel=0.01)
    attended(tmp_path / "b", [push, COARSE], script)


def test_a_laboratorys_own_daq_py_does_not_hide_wallrigs(tmp_path):
    (tmp_path / "daq.py").write_text("raise SystemExit('the wrong one')")
    (tmp_path / "script.py").write_text("import wallrig\nwallrig.check")
    assert cli_process("--version", cwd=tmp_path).stdout.startswith("wallrig ")
    said = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True).stderr
    assert "daq.py hides wallrig's own package 'daq'. Rename it" in said
