"""Simulated tests from start to end. `python -m benchmarks examples` runs the long forms."""

import json

import h5py
import numpy as np
import pytest

from benchmarks import examples
from tests.examples import QUICK_START, UNPROVED, brief, levels, patient, simulated, texts
from wallrig.files.setup import load_setup


@pytest.mark.long
def test_the_demo_goes_past_its_peak_in_balance_and_leaves_the_promised_file(tmp_path, monkeypatch):
    """Its wall and rig are those of the reference test, so Hoque's results hold for it too."""
    pace = 'shape="sine", speed="0.4 mm/s", changes=[{from="6 mm", speed="0.7 mm/s"}]'
    shorter = [f'history={{protocol="list", levels=["4 mm", "8 mm", "15 mm", "18 mm"], {pace}}}']
    monkeypatch.setattr("wallrig.files.setup.load_setup", lambda path, _: load_setup(path, shorter))
    examples.assert_as_hoque_found(examples.demo(tmp_path))
    with h5py.File(tmp_path / "wallrig-demo.h5") as file:
        assert (file.attrs["format_version"], file.attrs["outcome"], file.attrs["simulated"]) == (
            1,
            "stop_rule",
            True,
        )
        assert file.attrs["start_time"].endswith("+00:00")
        channels = file["channels"]
        assert {f"lvdt_{n}" for n in range(1, 11)} <= set(channels)
        assert len({len(data) for group in ("channels", "raw", "truth") for data in file[group].values()}) == 1
        assert [channels[name].attrs["unit"] for name in ("time", "force", "mid_moment")] == [
            "s",
            "kN",
            "kN m",
        ]
        assert np.allclose(np.diff(channels["time"]), 0.01)
        assert np.allclose(channels["end_difference"], channels["lvdt_1"][:] - channels["lvdt_2"][:], atol=1e-5)
        assert (abs(channels["force"][-1]) < 1, abs(channels["axial_load"][-1] - 15) < 1) == (True, True)
        loading = channels["stage"][:] == 1
        assert abs(channels["force"][:][loading]).max() < 2
        for name in ("force", "lvdt_1"):  # a wrong factor can be put right from what is kept
            raw = file["raw"][name]
            late = channels["time"][:] > raw.attrs["zeroed_at_s"]
            again = (raw[:] - raw.attrs["raw_at_zero"]) * raw.attrs["scale"] - raw.attrs["zero"]
            assert np.allclose(again[late], channels[name][:][late], atol=1e-4)
        assert b'protocol = "fema461"' in file["config/test"][()]
        assert json.loads(file["config/resolved"][()])["test"]["vertical"]["load"] == 409


def test_a_slender_wall_is_held_as_well(tmp_path):
    examples.slender(tmp_path, [*levels(10, speed=0.7, rate=100), "history.shape=sine"])


def test_equal_forces_give_hoques_weaker_softer_wall_with_more_uplift(tmp_path):
    examples.equal_forces(tmp_path, levels(7, 13, rate=20))


def test_push_only_actuators_at_500_mm_keep_the_load_and_report_the_lost_balance(tmp_path):
    recording = simulated(tmp_path, levels(2, 6, rate=100), rig=[('750 mm"', '500 mm"')])
    channels = recording.channels
    during = channels["level"] > 0
    assert abs(channels["axial_load"][during] / 409 - 1).max() <= 0.01
    assert min(recording.channels[f"vertical_command_{n}"][during].min() for n in (1, 2)) >= 0
    assert abs(channels["mid_moment"]).max() > 10
    # (197 kN, less 1.9 kN that keep the actuator seated) x 1000 mm / 1100 mm = 177.4 kN, and it is said 0.5 kN later
    assert [text.split(":")[0] for text in texts(recording, "balance")] == [
        "balance lost at 178 kN",
        "balance lost at -178 kN",
    ]


def test_any_shear_span_can_be_held(tmp_path):
    recording = simulated(tmp_path, [*levels(3), "vertical.zero_moment_height=75 %"])
    during = recording.channels["level"] > 0
    # With no moment at 1350 mm, the moment at 900 mm is V x 450 mm, and a little N u.
    assert np.allclose(recording.truth["mid_moment"][during], 0.45 * recording.truth["force"][during], atol=1.5)


def test_phase_c_takes_over_once_the_measured_peak_has_passed(tmp_path):
    history = 'history={protocol="esecmase", cracking_displacement="3 mm", final_displacement="19 mm", cycles=1, speed="1 mm/s", first_direction="negative"}'  # noqa: E501
    recording = simulated(tmp_path, [history, *QUICK_START, "stop={}", "control.rate_hz=20", UNPROVED])
    # The wall peaks at about 8 mm and is 5 % down by 10.5 mm; steps then grow from 1.5 to 3.75 mm.
    assert texts(recording, "level")[-4:] == [
        "level 8, phase B: 9 mm",
        "level 9, phase B: 10.5 mm",
        "level 10, phase C: 14.25 mm",
        "level 11, phase C: 18 mm",
    ]
    target = recording.channels["target"]
    assert target[np.argmax(abs(target) > 0.1)] < 0


@pytest.mark.parametrize(("limit", "outcome", "reach"), [("0.15 %", "stop_rule", 2.7), ("4 mm", "complete", 4)])
def test_the_drift_limit_stops_a_level_beyond_it_and_not_one_at_it(tmp_path, limit, outcome, reach):
    recording = simulated(tmp_path, [*levels(1, 4, speed=1), f"stop.drift={limit}"])
    assert recording.attrs["outcome"] == outcome
    assert recording.truth["displacement"].max() == pytest.approx(reach, abs=0.03)
    assert abs(recording.truth["force"][-1]) < 1


def test_a_thinned_recording_keeps_its_peaks(tmp_path):
    recording = simulated(tmp_path, [*levels(1, rate=100), "recording.every=70"])
    assert recording.samples < 60
    assert recording.channels["displacement"].max() == pytest.approx(1, abs=0.01)


@pytest.mark.long
def test_a_level_runs_in_real_time_through_the_labjack_driver(tmp_path, awake):
    overrides = [*brief(0.5, speed=0.4, dwell=0.2), *patient("control", "wall"), "devices.control.watchdog=10 s"]
    recording = simulated(tmp_path, overrides, "hoque", wire=True)
    channels = recording.channels
    assert recording.attrs["outcome"] == "complete"
    assert recording.attrs["devices"]["control"]["model"] == "T7"
    for series in (channels["displacement"], recording.truth["displacement"]):
        assert (series.max(), series.min()) == pytest.approx((0.5, -0.5), abs=0.02)
    assert abs(channels["axial_load"][channels["level"] > 0] / 409 - 1).max() < 0.01
    started = channels["stage"] > 0
    assert abs(channels["command"] - channels["stroke"])[started].max() < 0.15
