import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import wallrig
from benchmarks.safety import kill_trial
from tests.examples import UNPROVED, brief, cli, cli_process, levels, patient, simulated, texts
from tests.scripted import attended, resumed
from wallrig.session.run import Run

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.parametrize("seed", range(4))
def test_a_killed_run_recovers_whole(seed, monkeypatch):
    def start_awake(command, **options):
        """Or a freeze just before the kill would count as time that the journal had lost."""
        python, _, *module = command
        return subprocess.Popen([python, "-m", "tests.awake", *module], **options)

    if seed == 0:  # the one in real time
        monkeypatch.setattr("benchmarks.safety.subprocess", SimpleNamespace(Popen=start_awake))
    overrides = (*levels(1, rate=100), UNPROVED, *patient("control", "wall"))
    assert kill_trial(seed, overrides, latest=15).problems == ()


VICTIM = """
import math, os, pathlib, sys
from tests.examples import setup_of
from wallrig.session.run import Run

folder, at, *overrides = sys.argv[1:]
folder = pathlib.Path(folder)
run = Run.new(setup_of(folder, overrides), folder / "w.h5", simulate=True, speed=math.inf, unattended=True)
run.loop.after_tick = lambda: run.loop.time < float(at) or os._exit(9)
run.execute()
"""


def killed(folder, overrides, at):
    """The run ends itself, as abruptly as a kill does, so that a busy machine cannot let it go on."""
    done = subprocess.run([sys.executable, "-c", VICTIM, folder, str(at), *overrides], cwd=Path(__file__).parents[3])
    assert done.returncode == 9
    return folder / "w.h5"


@pytest.mark.long
def test_a_killed_test_resumes_with_its_zeros_and_its_damage_and_finishes(tmp_path):
    overrides = [
        *levels(1, cycles=2, speed=1),
        'history.levels=[{amplitude="9 mm", cycles=1}, "2 mm", "3 mm"]',
        "stop={}",
    ]
    whole = simulated(tmp_path / "whole", overrides)
    out = killed(tmp_path / "cut", overrides, at=62)
    assert "outcome crashed" in cli_process("recover", out).stdout
    before = wallrig.read(out)
    first_part = before.channels["force"]
    assert before.channels["cycle"][-1] == 3  # the second of its level

    done = cli_process("resume", out, "--speed", "max", "--no-window", input="y\n")
    assert (done.returncode, "keeping the zeros" in done.stdout) == (0, True)
    after = wallrig.read(out)
    channels = after.channels
    assert (after.attrs["outcome"], after.attrs["start_time"]) == ("complete", before.attrs["start_time"])
    assert np.array_equal(channels["force"][: before.samples], first_part)
    assert np.allclose(np.diff(channels["time"]), 0.02)
    assert list(dict.fromkeys(channels["cycle"][channels["cycle"] > 0])) == [1, 2, 3, 4, 5]
    assert after.attrs_of("raw/lvdt_1")["zero"] == before.attrs_of("raw/lvdt_1")["zero"]

    last = channels["cycle"] == 5
    assert after.truth["displacement"][last].max() == pytest.approx(3, abs=0.01)
    undamaged_at_3_mm = 160
    assert channels["force"][last].max() < undamaged_at_3_mm / 2
    assert channels["force"][last].max() == pytest.approx(
        whole.channels["force"][whole.channels["cycle"] == 5].max(), abs=1
    )

    commanded = np.flatnonzero(channels["stage"] > 0)
    again = commanded[commanded >= before.samples]
    assert channels["command"][again[0]] == pytest.approx(channels["stroke"][again[0]], abs=0.01)
    history = again[channels["level"][again] > 0][0]
    assert abs(np.diff(channels["command"][again[0] : history + 10])).max() <= 0.02 * 1.001
    assert "nothing to resume" in cli("resume", out).stderr


def test_a_damaged_frame_costs_that_frame_and_is_reported(tmp_path):
    out = killed(tmp_path, brief(2, cycles=100, rate=100), at=10)
    journal = tmp_path / "w.h5.journal"
    data = bytearray(journal.read_bytes())
    data[len(data) // 2] ^= 0xFF
    journal.write_bytes(data)
    done = cli("recover", journal)
    assert (done.returncode, "Warning" in done.stdout) == (0, True)
    assert np.diff(wallrig.read(out).channels["time"]).max() < 0.065


def stop_in_level_2(desk):
    yield from desk.until(level=2)
    yield from desk.do("repeat")
    yield from desk.do("speed", "200%")
    yield from desk.wait(1)
    yield from desk.do("stop")


def test_a_stopped_test_waits_for_the_start_and_keeps_the_operators_changes(tmp_path):
    def script(desk):
        yield from desk.wait(20)
        assert (desk["state"], abs(desk["axial_load_kN"] - 15) < 1) == ("ready", True)
        assert desk["speed_factor"] == 2
        yield from desk.do("resume")

    recording = resumed(attended(tmp_path, brief(1, 2, speed=0.5), stop_in_level_2).path, script)
    assert (recording.attrs["outcome"], recording.channels["cycle"].max()) == ("complete", 3)


def test_a_limit_that_is_exceeded_blocks_a_resume_and_stays_changed(tmp_path):
    def script(desk):
        yield from desk.wait(3)
        assert "above its limit" in (yield from desk.refused("resume"))
        yield from desk.do("stop")

    path = attended(tmp_path, brief(1, 2, speed=0.5), stop_in_level_2).path
    resumed(path, script, overrides=['limits=[{channel="pressure", max="5 MPa", action="hold"}]'])
    resumed(path, script)
    with pytest.raises(wallrig.InputError, match="only limits, safety, stop"):
        Run.resumed(path, overrides=["vertical.load=1 kN"])


def test_a_stop_rule_is_passed_only_by_changing_it(tmp_path):
    path = simulated(tmp_path, [*brief(2, speed=0.5), "stop.drift=1 mm"]).path
    assert "change that rule" in cli("resume", path, "--unattended").stderr
    assert cli("resume", path, "--unattended", "--speed", "max", "--set", "stop.drift=").returncode == 0
    assert wallrig.read(path).truth["displacement"].min() == pytest.approx(-2, abs=0.02)


@pytest.mark.parametrize(("rule", "outcome"), [(["stop.drift=1 mm"], "stop_rule"), ([], "complete")])
def test_a_test_that_was_tripped_while_unloading_only_finishes_unloading(tmp_path, rule, outcome):
    def script(desk):
        yield from desk.until(stage="unload vertical")
        yield from desk.do("stop")
        yield from desk.do("trip")

    first = attended(tmp_path, [*brief(2), *rule], script)
    assert Run.resumed(first.path, speed=np.inf, unattended=True).execute().outcome == outcome
    assert wallrig.read(first.path).channels["level"][first.samples :].max() == 0


def test_after_a_trip_a_resume_ramps_the_axial_load_again(tmp_path):
    path = simulated(tmp_path, levels(2, rate=100), faults=["pressure-loss@3"]).path
    assert cli("resume", path, "--unattended", "--speed", "max").returncode == 0
    recording = wallrig.read(path)
    assert texts(recording, "stage").count("load") == 2
    assert abs(np.diff(recording.channels["axial_load"][recording.channels["state"] == 1])[-1500:]).max() < 4


def test_a_rig_found_still_loaded_goes_straight_on(tmp_path, monkeypatch):
    def trip(desk):
        yield from desk.until(displacement_mm=lambda u: u > 1.5)
        saved.update(desk.run.loop.rig.save())
        desk.run.loop.rig.save = lambda: saved
        yield from desk.do("trip")

    def go(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")

    saved = {}
    first = attended(tmp_path, levels(3, rate=100), trip)
    monkeypatch.setattr("simulators.bench.Bench._restart", lambda bench, state: bench.plant.restore(state["plant"]))
    recording = resumed(first.path, go)
    later = slice(first.samples, first.samples + 400)
    assert texts(recording, "stage").count("load") == 1
    assert recording.truth["force"][later].min() > 90
    assert abs(np.diff(recording.channels["command"][first.samples + 100 : first.samples + 210])).max() <= 0.005
    assert recording.attrs["outcome"] == "complete"


def test_a_megabyte_of_settings_comes_back_whole(tmp_path):
    comment = "# " + "é" * 500_000 + "\n"
    assert simulated(tmp_path, brief(0.2), test=[("", comment)]).config["test"].endswith(comment)
