"""Whole files: other laboratories' records, our own recordings, and the command."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import wallrig
from tests.examples import SHARED, brief, cli, cli_process, simulated
from tests.wallrig.analysis.loops import cyclic, plastic, warned
from wallrig.records import open_record
from wallrig.records.results import analyze_record

RECORDS = SHARED / "records"
real = pytest.mark.skipif(not RECORDS.is_dir(), reason="the real records are not beside this checkout")
WALLS = ["epfl_rs3", "epfl_sc4", "pavia_ct02", "pavia_cs00", "senaldi_cs02", "krzan_t5", "clt_spc1"]
# Vanin et al. (2017): height, then stiffness, strength and ultimate drift in each direction.
PUBLISHED = {
    "senaldi_cs02": (1800, (16.64, 25.24, 2.95), (17.96, 25.23, 2.97)),
    "pavia_cs00": (2500, (41.2, 44.0, 1.88), (35.2, 47.3, 2.00)),
}


@cache
def real_record(file):
    return open_record(file, **({"force_unit": "kN", "displacement_unit": "mm"} if file.suffix == ".xlsx" else {}))


@real
@pytest.mark.parametrize("name", WALLS)
def test_a_real_record_needs_no_option(name):
    expected = json.loads((RECORDS / "expected.json").read_text(encoding="utf-8"))["computed"][f"{name}.csv"]
    height, *published = PUBLISHED.get(name, [None])
    found = analyze_record(real_record(RECORDS / f"{name}.csv"), height=height)
    assert (found.cycles, found.energy_kNmm) == (expected["cycles"], approx(expected["integral_f_dx"]))
    assert (found.positive.peak_force_kN, -found.negative.peak_force_kN) == approx(
        (expected["f_max"], expected["f_min"])
    )
    for side, values in zip((found.positive, found.negative), published, strict=False):
        assert (side.stiffness_kN_per_mm, side.bilinear_force_kN, side.ultimate_drift_percent) == approx(values, 0.02)
        assert not side.ultimate_reached


@real
@pytest.mark.parametrize(
    ("name", "drifts"), [("epfl_rs3", (0.322, 0.282)), ("epfl_sc4", (0.695, 0.741)), ("pavia_ct02", (0.364, 0.290))]
)
def test_a_real_loss_of_strength_is_found_where_a_separate_computation_found_it(name, drifts):
    found = analyze_record(real_record(RECORDS / f"{name}.csv"), envelope="extreme")
    assert (found.positive.ultimate_drift_percent, found.negative.ultimate_drift_percent) == approx(drifts, 0.005)
    assert found.positive.ultimate_reached and found.negative.ultimate_reached


@real
def test_the_backbone_gives_a_published_ultimate_drift_that_the_running_extreme_misses():
    found = analyze_record(real_record(RECORDS / "pavia_ct02.csv"))
    assert found.positive.ultimate_drift_percent == approx(0.45, 0.01)  # Vanin et al. (2017)


@real
@pytest.mark.parametrize("name", [*WALLS, "rc_hirosawa82"])
@pytest.mark.parametrize("fit", ["secant", "eeep"])
def test_no_real_wall_loses_its_stiffness_or_gains_a_stray(name, fit):
    (file,) = RECORDS.glob(f"{name}.*")
    found = analyze_record(real_record(file), fit=fit)
    assert found.positive.stiffness_kN_per_mm and found.negative.stiffness_kN_per_mm
    assert not warned(found, "no partner") and not warned(found, "already loaded")


def test_a_recording_gives_what_its_other_channels_support(tmp_path):
    record = open_record(simulated(tmp_path, brief(0.5, 1, cycles=2, rate=50), name="hoque").path)
    found = analyze_record(record)
    assert (found.cycles, [level.cycles for level in found.levels]) == (4, [(1, 2), (3, 4)])
    assert (found.control.peaks, found.height_mm, found.timing) == (8, 1800, None)
    assert found.energy_kNmm == approx(np.trapezoid(*record.pair()[::-1]))
    for sign, side in ((1, found.positive), (-1, found.negative)):
        assert side.axial_load_at_peak_kN == approx(409, rel=0.02)
        assert side.deformation_at_peak.sliding_mm == sign * record.channels["base_slip"][side.peak_sample]
    lower = wallrig.analyze(record.path, height=900)  # the height is for drifts, and leaves the rig's geometry alone
    assert (lower.height_mm, lower.control, lower.warnings) == (900, found.control, found.warnings)
    top = record.channels["displacement"]  # the wall is square, so an uplift rocks the top by as much
    lifts = {"lvdt_7": 0.3 * top.clip(0), "lvdt_8": 0.4 * (-top).clip(0)}
    cycle = analyze_record(replace(record, channels={**record.channels, **lifts})).per_cycle[-1]
    assert (cycle.positive.deformation.rocking_mm, cycle.negative.deformation.rocking_mm) == approx((0.3, 0.4), 0.02)
    timed = replace(record, attrs={**record.attrs, "connection": "rig"})
    assert analyze_record(timed).timing.median_ms == approx(20)
    thinned = analyze_record(replace(timed, config={"resolved": '{"test": {"recording": {"every": 5}}}'}))
    assert thinned.timing is None and warned(thinned, "not every tick")


@pytest.mark.parametrize("fault", ["lvdt-open", "lvdt-nan", "loadcell-open"])
def test_a_failed_sensor_makes_no_peak(tmp_path, fault):
    recording = simulated(tmp_path, brief(1, speed=0.5, cycles=2), faults=[f"{fault}@9"])
    found = analyze_record(open_record(recording.path))
    for side, truth in ((found.positive, recording.truth["force"]), (found.negative, -recording.truth["force"])):
        assert (side.peak_force_kN, side.max_displacement_mm) == approx((truth.max(), 1), rel=0.05)
    assert (found.cycles, found.control.peaks) == (1, 2)
    sound = (recording.channels["level"] > 0) & (recording.channels["state"] == 1)
    work = np.trapezoid(recording.truth["force"][sound], recording.truth["displacement"][sound])
    assert found.energy_kNmm == approx(work, 0.1)


def test_the_command(tmp_path):
    x, file = cyclic([1, 4, 8]), tmp_path / "wall.csv"
    np.savetxt(
        file, np.column_stack([x, plastic(x)]), delimiter=",", header="displacement [mm],force [kN]", comments=""
    )
    found = json.loads(cli_process("analyze", file, "--json", "--height", "1 m", "--drift", "0.1").stdout)
    assert (found["cycles"], found["negative"]["ultimate_reached"]) == (3, False)
    assert (found["positive"]["ductility"], found["positive"]["forces_at_drifts"][0]["force_kN"]) == approx(
        (4, 50), 0.001
    )
    assert found["envelope"] == "backbone"
    assert "Envelope: first-cycle" in cli("analyze", file, "--envelope", "first-cycle").stdout
    assert ">= 8" in cli("analyze", file).stdout
    refused = cli("analyze", file, "--json", "--fit", "best")
    assert (refused.returncode, refused.stdout) == (2, "") and "eeep" in refused.stderr


def test_the_height_given_to_analyze_turns_a_files_moment_into_a_force(tmp_path):
    (tmp_path / "m.csv").write_text("Rotation [rad],Moment [kNm]\n0,0\n0.001,140\n0.003,200\n", encoding="utf-8")
    side = wallrig.analyze(tmp_path / "m.csv", height=2000).positive
    assert (side.peak_force_kN, side.peak_displacement_mm) == approx((100, 6))
