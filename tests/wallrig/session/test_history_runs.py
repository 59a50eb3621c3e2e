"""Tables and trailing cycles on the simulated rig. The plant's own displacement is the judge."""

import numpy as np
import pytest

from tests.examples import QUICK, QUICK_START, simulated, texts
from tests.scripted import attended, resumed

SCALE = 15
TIME = np.arange(0, 4.001, 0.02)
QUAKE = 2.2 * TIME * np.exp(1 - TIME) * (0.7 * np.sin(7.3 * TIME) + 0.3 * np.sin(17 * TIME + 1)) + 0.15 * TIME
EASING = 0.25  # s lost in reaching full speed in 0.5 s


def table(folder, header, columns, keys):
    np.savetxt(folder / "h.csv", np.column_stack(columns), "%.5f", ",", header=header, comments="")
    return [f'history={{protocol="table", file="h.csv", {keys}}}', 'stop={strength_loss="20 %"}', *QUICK_START]


def quake(folder):
    return table(folder, "Time (s),Displacement (mm)", (TIME, QUAKE), f"time_scale={SCALE}")


def history_of(recording):
    during = recording.channels["stage"] == 5
    time = recording.channels["time"][during]
    return time - time[0], recording.channels["target"][during], recording.truth["displacement"][during]


def turns(values, band=0.05):
    found, way = [0.0], 0
    for value in values:
        if way * (value - found[-1]) > 0:
            found[-1] = value
        elif abs(value - found[-1]) > band:
            way = np.sign(value - found[-1])
            found.append(value)
    return found[1:]


def test_the_wall_reaches_each_peak_of_a_table(tmp_path):
    peaks = [-1, 2, -0.5, 3, 1, 2.5, -2]
    recording = simulated(tmp_path, table(tmp_path, "Peak (mm)", [peaks], 'speed="0.5 mm/s", shape="sine"'))
    reached = turns(history_of(recording)[2])
    assert recording.attrs["outcome"] == "complete"
    assert np.delete(reached[:-1], 4) == pytest.approx(np.delete(peaks, 4), abs=0.02)
    assert reached[4] == pytest.approx(1, abs=0.1)  # a trough is not waited for


def test_a_record_is_followed_at_its_time_scale(tmp_path):
    recording = simulated(tmp_path, quake(tmp_path))
    time, target, wall = history_of(recording)
    wanted = np.interp(time - EASING, TIME * SCALE, QUAKE)
    assert (recording.attrs["outcome"], texts(recording, "warning")) == ("complete", [])
    last_move = time[1:][np.diff(target) != 0][-1]  # after it, the end waits for the wall
    assert last_move == pytest.approx(4 * SCALE + EASING, abs=0.03)
    assert abs(target - wanted).max() < 0.02
    assert np.sqrt(np.mean((wall - wanted) ** 2)) < 0.06
    assert (wall.min(), wall.max()) == pytest.approx((QUAKE.min(), QUAKE.max()), abs=0.05)
    assert abs(np.diff(target)).max() / 0.01 <= 1.001 * abs(np.diff(QUAKE)).max() / 0.02 / SCALE


def test_a_hold_stops_a_record_s_clock_and_a_resume_eases_back_in(tmp_path):
    def script(desk):
        yield from desk.until(level=2, displacement_mm=lambda u: u > 0.5)
        yield from desk.do("hold")
        yield from desk.wait(5)
        yield from desk.do("resume")
        yield from desk.do("peak-hold")
        yield from desk.until(state="hold")
        yield from desk.wait(2)
        assert desk["displacement_mm"] == pytest.approx(QUAKE[(TIME > 0.9) & (TIME < 1.3)].max(), abs=0.02)
        yield from desk.do("resume")

    time, target, _ = history_of(attended(tmp_path, quake(tmp_path), script))
    speed = np.diff(target) / 0.01
    still = np.flatnonzero((speed == 0) & (time[1:] > 1) & (time[1:] < 30))
    again = still[np.flatnonzero(np.diff(still) > 1)[0]]
    assert len(still) >= 700
    assert abs(np.diff(speed[again : again + 50])).max() < 0.1 * abs(speed[again + 50])
    delay = len(still) * 0.01 + 3 * EASING
    assert abs(target - np.interp(time - delay, TIME * SCALE, QUAKE))[time > 30].max() < 0.03


def test_a_stopped_record_resumes_without_its_file_and_without_a_jump(tmp_path):
    def stop(desk):
        yield from desk.until(level=2, displacement_mm=lambda u: u > 1)
        yield from desk.do("stop")

    def go(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")

    first = attended(tmp_path, quake(tmp_path), stop)
    (tmp_path / "h.csv").unlink()
    recording = resumed(first.path, go)
    later = {name: recording.channels[name][first.samples :] for name in ("stage", "target")}
    target = later["target"][later["stage"] == 5]
    assert recording.attrs["outcome"] == "complete"
    assert abs(np.diff(target)).max() / 0.01 <= 1.001 * abs(np.diff(QUAKE)).max() / 0.02 / SCALE
    assert turns(target) == pytest.approx(turns(QUAKE[TIME > 0.95]), abs=1e-3)  # a trough falls between ticks
    assert len(target) * 0.01 == pytest.approx((4 - 0.9) * SCALE, abs=2)


def test_trailing_cycles_do_not_meet_the_strength_rule_and_weak_primaries_do(tmp_path):
    keys = 'protocol="curee", reference_displacement="7 mm", final_displacement="22 mm", speed="1.2 mm/s"'
    slower = 'changes=[{from="0.1 mm", speed="0.8 mm/s"}, {from="2 mm", speed="1.2 mm/s"}]'
    overrides = [f"history={{{keys}, {slower}}}", 'stop={strength_loss="20 %"}', QUICK, *QUICK_START]
    recording = simulated(tmp_path, overrides)
    level, force = recording.channels["level"], recording.truth["force"]
    target = np.where(recording.channels["stage"] == 5, recording.channels["target"], 0)
    numbers = np.unique(level[target > 0]).astype(int)
    strongest = {n: force[(level == n) & (target > 0.95 * target[level == n].max())].max() for n in numbers}
    last, peak = max(strongest), force.max()
    assert recording.attrs["outcome"] == "stop_rule"
    assert strongest[15] < 0.8 * strongest[14]  # trailing cycles that would meet the rule, if they counted
    assert (last % 2, strongest[last] < 0.8 * peak < strongest[last - 2]) == (0, True)  # even levels are primaries
