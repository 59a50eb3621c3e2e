"""The made-up records that fail as real ones did, each against the values that are known to be right."""

import json

import numpy as np
import pytest
from pytest import approx

import wallrig
from tests.examples import SHARED

CASES = SHARED / "cases" / "records"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not beside this checkout")
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8")) if CASES.is_dir() else {}


def opened(name):
    flags = EXPECTED[name]["fair_flags"]
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    return wallrig.read(CASES / name, **options)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_stated_numbers(name):
    record, right = opened(name), EXPECTED[name]["right"]
    found = wallrig.analyze(record)
    sides, time = (found.positive, found.negative), record.channels.get("time", [np.nan])
    numbers = {
        "cycles": found.cycles,
        "energy_kNmm": found.energy_kNmm,
        "peak_force_kN": [side.peak_force_kN for side in sides],
        "max_displacement_mm": [side.max_displacement_mm for side in sides],
        "level_amplitudes_mm": [level.amplitude_mm for level in found.levels],
        "cycles_per_level": [len(level.cycles) for level in found.levels],
        "positive_stiffness_kN_per_mm": found.positive.stiffness_kN_per_mm,
        "ultimate_reached": found.combined.ultimate_reached,
        "ultimate_displacement_mm": found.combined.ultimate_displacement_mm,
        "time_span_s": time[-1] - time[0],
    }
    for key in right.keys() & numbers.keys():
        assert numbers[key] == approx(right[key], rel=0.004), key


def test_the_values_that_are_stated_in_words():
    pushed, walking, weak = (
        wallrig.analyze(opened(f"{name}.csv")) for name in ("large_first_push", "ratcheting_loops", "weak_tips_damping")
    )
    assert pushed.negative.stiffness_kN_per_mm is None
    assert pushed.combined.stiffness_kN_per_mm <= 20 and pushed.combined.ductility <= 12
    assert all(0.15 < cycle.damping_ratio < 0.35 for cycle in walking.per_cycle[1:4])
    assert max(cycle.damping_ratio or 0 for cycle in weak.per_cycle) <= 0.64
    with pytest.raises(wallrig.InputError, match=r"--force 2\+3"):
        wallrig.analyze(CASES / "two_storey_actuators.csv")
