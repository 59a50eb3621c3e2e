import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest

import wallrig
from tests.examples import brief, cli, example, levels, sets, simulated
from wallrig.cli.window import window_on


def test_limits_and_stop_rules_act_where_they_would_in_a_run(tmp_path):
    history = levels(8, 15, 16, speed=1)
    rules = ['stop={strength_loss="20 %"}', 'limits=[{channel="force", min="-190 kN", action="warn"}]']
    free = simulated(tmp_path / "free", [*history, "stop={}"])
    ruled = simulated(tmp_path / "ruled", [*history, *rules])
    rehearsal = wallrig.rehearse(free, tmp_path / "free", [*history, *rules])
    happened = [event.time for event in ruled.events if event.kind in ("warning", "stop_rule")]
    assert [(v.kind, v.action) for v in rehearsal.verdicts] == [("limit", "warn"), ("stop_rule", "unload")]
    assert [v.time_s for v in rehearsal.verdicts] == pytest.approx(happened, abs=0.03)
    assert rehearsal.unchecked == ()


def test_a_tighter_tolerance_would_have_caught_creep_sooner(tmp_path):
    record = simulated(tmp_path, levels(2, cycles=2, rate=25), faults=["lvdt-creep@1"])
    start = next(event.time for event in record.events if event.kind == "injected")
    (verdict,) = wallrig.rehearse(record, tmp_path, ["safety.sensor_tolerance=0.15 mm"]).verdicts
    assert (record.attrs["outcome"], verdict.action) == ("complete", "freeze_lateral")
    assert 15 <= verdict.time_s - start <= 19  # 0.15 mm, and 0.5 % of the amplitude, at 0.01 mm/s


def test_a_foreign_record_without_time_says_what_it_cannot_check(tmp_path):
    rows = ["Displacement (mm),Force (kN)"]
    for amplitude, peak in ((2, 80), (4, 100), (6, 90), (8, 70), (10, 50)):
        rows += [f"{amplitude * s},{peak * s}" for s in np.sin(np.arange(100) / 50 * np.pi)]
    (tmp_path / "lab.csv").write_text("\n".join(rows))
    limits = 'limits=[{channel="lvdt_7", max="1 mm", action="hold"}]'
    rehearsal = wallrig.rehearse(tmp_path / "lab.csv", example(tmp_path), ["stop.drift=9 mm", limits])
    strength, drift = rehearsal.verdicts
    assert (strength.sample // 10, strength.time_s) in ((39, None), (40, None))  # the end of the 8 mm cycle
    assert 415 <= drift.sample <= 420
    assert len(rehearsal.unchecked) == 2


@contextmanager
def window_waited_for(recording, tell):
    """The window's process fails in its own time, so the run is kept from ending before that."""
    told = threading.Event()
    with window_on(recording, lambda text: (tell(text), told.set())):
        assert told.wait(60)
        yield


@pytest.mark.parametrize(
    ("platform", "said"), [(None, "runs in this terminal"), ("no-such-plugin", "The test goes on")]
)
def test_without_a_window_a_run_carries_on_and_says_why(tmp_path, monkeypatch, platform, said):
    if not platform and sys.platform == "win32":
        pytest.skip("Windows always has a display")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if platform:
        monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    monkeypatch.setattr("wallrig.cli.attend.window_on", window_waited_for)
    done = cli("run", example(tmp_path), "--simulate", "--speed", "max", "--out", tmp_path / "w.h5", *sets(brief(0.5)))
    assert (done.returncode, "No window" in done.stdout, said in done.stdout) == (0, True, True)
