"""Whole simulated tests, judged from the HDF5 file with plain h5py and sums written out here."""

import json

import h5py
import numpy as np
import pytest

from tests.examples import QUICK_START, cli, levels, simulated, texts


def assert_controlled(path):
    with h5py.File(path) as file:
        during = file["channels/level"][:] > 0
        c = {name: data[:][during].astype(float) for name, data in file["channels"].items()}
        truth = {name: data[:][during].astype(float) for name, data in file["truth"].items()}
        g = dict(file["geometry"].attrs)
    height, shear, top = g["wall_height_mm"], c["force"], c["displacement"]
    moment = shear * (g["load_height_mm"] - height / 2) + g["top_weight_kN"] * top / 2
    for number, x in enumerate(g["actuator_x_mm"], 1):
        moment += c[f"vertical_force_{number}"] * (x - c["base_slip"] - top / 2)
    assert np.allclose(moment / 1000, c["mid_moment"], atol=1e-3)
    for error in (moment, truth["mid_moment"] * 1000):
        share = abs(error) / (abs(shear).max() * height / 2)
        assert np.sqrt(np.mean(share**2)) <= 0.0015
        assert np.percentile(share, 99.9) <= 0.0075
    axial = c["vertical_force_1"] + c["vertical_force_2"] + g["top_weight_kN"]
    assert abs(axial / g["axial_load_kN"] - 1).max() <= 0.01
    for cycle in np.unique(c["cycle"]):
        within = c["cycle"] == cycle
        for extreme in (np.max, np.min):
            target = extreme(c["target"][within])
            for series in (top, truth["displacement"]):
                assert extreme(series[within]) == pytest.approx(target, rel=0.01, abs=0.01)
    return c


def test_the_reference_test_runs_to_its_end_in_balance(tmp_path):
    assert cli("init", "hoque", "t", cwd=tmp_path).returncode == 0
    done = cli("run", "t/test.toml", "--simulate", "--speed", "max", "--unattended", "--out", "w.h5", cwd=tmp_path)
    assert done.returncode == 0
    channels = assert_controlled(tmp_path / "w.h5")
    assert (channels["level"].max(), channels["cycle"].max()) == (27, 54)
    assert 202 <= channels["force"].max() <= 234
    assert 202 <= -channels["force"].min() <= 234
    assert 40 <= secant(channels) <= 80
    assert channels["lvdt_7"].max() < 1  # under half of the uplift with equal forces
    # Without the outer loop, flex, backlash and slip would have cost more than a millimetre.
    assert abs(channels["stroke"] - channels["displacement"]).max() > 1


def test_the_demo_goes_past_its_peak_in_balance_and_leaves_the_promised_file(tmp_path):
    done = cli("demo", "--no-window", cwd=tmp_path)
    assert done.returncode == 0
    assert "lost 20 % of its strength" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["wallrig-demo.h5", "wallrig-demo.png"]
    assert (tmp_path / "wallrig-demo.png").read_bytes().startswith(b"\x89PNG")
    assert_controlled(tmp_path / "wallrig-demo.h5")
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
    recording = simulated(tmp_path, ["specimen.length=900 mm", "history.final_displacement=0.8 %"])
    assert assert_controlled(recording.path)["force"].max() >= 150


def secant(channels):
    force, top = channels["force"], channels["displacement"]
    return 0.7 * force.max() / top[np.argmax(force >= 0.7 * force.max())]


def test_equal_forces_give_hoques_weaker_softer_wall_with_more_uplift(tmp_path):
    coarse = ["control.rate_hz=20", "history.final_displacement=13 mm"]
    constant = simulated(tmp_path, [*coarse, "vertical.mode=constant"], "hoque")
    assert 176 <= constant.channels["force"].max() <= 190
    assert 25 <= secant(constant.channels) <= 38
    assert constant.channels["lvdt_7"].max() >= 2.1  # the least that Hoque measured
    assert abs(constant.channels["vertical_force_1"] - constant.channels["vertical_force_2"]).max() < 2


def test_push_only_actuators_at_500_mm_keep_the_load_and_report_the_lost_balance(tmp_path):
    recording = simulated(tmp_path, levels(2, 6), rig=[('750 mm"', '500 mm"')])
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
    recording = simulated(tmp_path, [history, *QUICK_START, "stop={}", "control.rate_hz=25"])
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
    recording = simulated(tmp_path, [*levels(1, 4), f"stop.drift={limit}"])
    assert recording.attrs["outcome"] == outcome
    assert recording.truth["displacement"].max() == pytest.approx(reach, abs=0.03)
    assert abs(recording.truth["force"][-1]) < 1


def test_a_thinned_recording_keeps_its_peaks(tmp_path):
    recording = simulated(tmp_path, [*levels(1), "recording.every=70"])
    assert recording.samples < 60
    assert recording.channels["displacement"].max() == pytest.approx(1, abs=0.01)


def test_the_first_levels_run_in_real_time_through_the_labjack_driver(tmp_path):
    recording = simulated(tmp_path, levels(0.25, 0.5, speed=0.4, dwell=0.2), "hoque", wire=True)
    channels = recording.channels
    assert recording.attrs["outcome"] == "complete"
    assert recording.attrs["devices"]["control"]["model"] == "T7"
    for series in (channels["displacement"], recording.truth["displacement"]):
        assert (series.max(), series.min()) == pytest.approx((0.5, -0.5), abs=0.02)
    assert abs(channels["axial_load"][channels["level"] > 0] / 409 - 1).max() < 0.01
    started = channels["stage"] > 0
    assert abs(channels["command"] - channels["stroke"])[started].max() < 0.15
