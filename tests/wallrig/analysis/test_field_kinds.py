"""The kinds of curve that published databases hold, made up here."""

import shlex

import numpy as np
import pytest
from pytest import approx

from tests.wallrig.analysis.loops import cyclic, path, plastic, warned
from wallrig.analysis import analyze
from wallrig.errors import InputError
from wallrig.records import open_record
from wallrig.records.results import analyze_record
from wallrig.report.cycle_figures import _energy_ratio

HEADING = "Test unit,W.1\nReference,Gonçalves et al. (2009)\ntop_displacement,horizontal_force,drift\n[mm],[kN],[%]\n"


def written(tmp_path, heading, rows, name="wall (2).csv"):
    file = tmp_path / name
    file.write_text(heading + "".join(f"{row}\n" for row in rows), encoding="utf-8")
    return file


def two_levels(last, **options):
    """Three cycles of 100 kN, then one to `last` mm that holds 70 kN."""
    x = cyclic([4, 10, 10, last])
    force = plastic(x)
    force[600:] *= 0.7
    return analyze(x, force, **options)


@pytest.mark.parametrize("envelope", ["backbone", "extreme"])
def test_a_weaker_repeat_that_creeps_further_is_not_the_ultimate_state(envelope):
    found = two_levels(10.1, envelope=envelope)
    for side in found.positive, found.negative:
        assert (side.ultimate_reached, side.ductility_08) == (False, None)
        assert (side.ultimate_displacement_mm, side.max_displacement_mm) == approx((10, 10.1))
    assert warned(found, "crept further")


def test_a_weaker_level_is_and_the_other_envelopes_crossing_is_given():
    found = two_levels(16, envelope="extreme")
    assert found.positive.ultimate_reached and found.positive.ultimate_displacement_mm == approx(10, 0.02)
    assert warned(found, "falls to that force at 14 mm")  # from 100 kN at 10 mm to 70 kN at 16 mm
    found = two_levels(16)
    assert found.positive.ultimate_reached and found.positive.ultimate_displacement_mm == approx(14)
    assert warned(found, "not seen to carry that force beyond 10 mm")


def test_an_unloading_that_starts_past_the_tip_is_not_the_ultimate_state():
    x = cyclic([4, 8, 12])
    force = plastic(x)
    x[251], force[251] = 8.03, 70
    x[451], force[451] = 12.05, 70
    assert not analyze(x, force).positive.ultimate_reached


def test_a_brittle_failure_in_a_single_push_is():
    assert analyze([0, 1, 3, 5, 5.02], [0, 70, 100, 100, 20]).positive.ultimate_reached


def test_no_combined_ductility_is_under_one():
    found = analyze([0, 1, 1.2, 1.3, 0, -10, -30], [0, 100, 100, 0, 0, -300, -300])  # mean yield 200 / 65 mm
    assert found.combined.ductility is None and warned(found, "No combined ductility")


def test_digitised_loops_that_start_at_a_tip_and_are_parted_by_nan(tmp_path):
    rows = []
    for a in (4, 8, 12):
        x = path([0, -a, a, -a], 16)
        rows += [f"{d:.2f},{f:.1f},{d / 13:.3f}" for d, f in zip(x[16:], plastic(x, 100)[16:], strict=True)]
        rows.append("NaN,NaN,NaN")
    found = analyze_record(open_record(written(tmp_path, HEADING, rows)))
    assert (found.cycles, found.height_mm) == (3, 1300)
    # Each loop sets out from its negative tip, so the first has lost that one. The second goes from zero to -8 at
    # 100 kN, unloads with no net work, goes 14 mm to +8, unloads, and comes 6 mm back to zero.
    first, second, *_ = found.per_cycle
    assert (first.start, first.negative, first.complete) == (8, None, False) and warned(found, "starts within cycle 1")
    assert (second.negative.displacement_mm, second.positive.displacement_mm) == (8, 8)
    assert second.dissipated_energy_kNmm == approx(800 + 1400 + 600)


@pytest.mark.parametrize("drift", ["", "NaN", "0"])
def test_a_drift_column_with_nothing_in_it(tmp_path, drift):
    x = cyclic([1, 4, 8], 10)
    rows = [f"{d:.2f},{-f:.1f},{drift}" for d, f in zip(x, plastic(x), strict=True)]
    found = analyze_record(open_record(written(tmp_path, HEADING, rows)))
    assert (found.cycles, found.height_mm, found.positive.peak_force_kN) == (3, None, 100)


@pytest.mark.parametrize("start", [["0.0,0.0"], ["0.002,-1", "0.001,-0.1", "0.0003,-6"]])
def test_a_few_points_of_a_negative_envelope_in_drift(tmp_path, start):
    file = written(tmp_path, "drift [%],horizontal_force [kN]\n", [*start, "-0.05,-70", "-0.1,-100", "-0.2,-60"])
    with pytest.raises(InputError, match="--height"):
        open_record(file).pair()
    found = analyze_record(open_record(file, height="2 m"))
    assert (found.cycles, found.positive) == (0, None)
    assert (found.negative.stiffness_kN_per_mm, found.negative.ultimate_drift_percent) == approx((70, 0.15))


def test_a_loop_that_gives_out_energy_has_no_share_dissipated():
    x = cyclic([1, 4, 8])
    force = plastic(x)
    force[:200] -= 10 * np.sign(np.gradient(x))[:200]
    first, second, _ = analyze(x, force).per_cycle
    assert first.dissipated_energy_kNmm < 0 and _energy_ratio(first) is None
    assert 0 < _energy_ratio(second) < 1


@pytest.mark.parametrize("heading", ["", "Disp,Load\n", "Disp [m],Load\n"])
def test_the_command_offered_for_a_file_without_units_settles_it(tmp_path, heading):
    file = written(tmp_path, heading, ["0,0", "1,70", "3,100"])
    with pytest.raises(InputError, match="force is in kN") as refusal:
        open_record(file, height="2 m").pair()
    _, command, name, *flags = shlex.split(str(refusal.value).splitlines()[-1].replace("\\", "/"))
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert (command, name, options["height"]) == ("analyze", file.as_posix(), "2 m")
    x, force = open_record(file, **options).pair()
    assert (x[1], force[1]) == (1000 if "[m]" in heading else 1, 70)
