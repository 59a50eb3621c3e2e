"""Runs that the operator took off their path. The wall is elastic-plastic: 10 kN/mm up to 10 kN."""

import numpy as np
import pytest

import wallrig
from tests.examples import cli

LOOP = 2 * 10 * 2 * (5 - 1)  # kN mm, in a settled cycle of 5 mm
HEADING = "time [s],displacement [mm],force [kN],target [mm],level,cycle,stage,state,command [mm]"


def exported(folder, *legs):
    """A leg is its level, where the wall goes, and optionally its stage and a target that stands still."""
    rows, x, force = [], 0.0, 0.0
    for level, to, *rest in legs:
        stage, target = (*rest, *(5, None)[len(rest) :])
        for place in np.linspace(x, to, round(abs(to - x) * 50) + 1)[1:]:
            x, force = place, np.clip(force + 10 * (place - x), -10, 10)
            rows.append((len(rows), x, force, x if target is None else target, level, level, stage, 1, x))
    np.savetxt(folder / "run.csv", rows, "%.6g", ",", header=HEADING, comments="")
    return folder / "run.csv"


def cycle(level, size):
    return (level, size), (level, -size), (level, 0)


def tips(found):
    return [(c.level, c.positive.displacement_mm, c.negative.displacement_mm) for c in found.per_cycle]


@pytest.mark.parametrize(
    "interrupted",
    [
        [(2, 3), (2, -5, 9), (0, -4, 6), (2, 5), (2, -5)],
        [(2, 5), (2, 3), (2, -5, 9), (0, -4.5, 6), (2, 0), (2, -5)],
        [(2, 5), (2, -3), (2, 5, 9), (0, 4, 6), (2, -5)],
        [(2, 5), (2, -3), (2, -3.2, 5, -3), (2, -3, 5, -3), (2, 5, 9), (0, 4, 6), (2, -5)],
    ],
    ids=["on the way out", "on the way back", "on the second way out", "after an overshoot in the hold"],
)
def test_a_stop_in_a_detour_invents_no_cycle(tmp_path, interrupted):
    found = wallrig.analyze(exported(tmp_path, *cycle(1, 4), *interrupted, (2, 0), *cycle(3, 6)))
    assert tips(found) == [(1, 4, 4), (2, 5, 5), (3, 6, 6)] and found.cycles == 3
    assert "samples were left out" not in " ".join(found.warnings)


def test_a_detour_at_the_end_of_a_cycle_lasts_until_the_wall_is_back_and_costs_no_energy(tmp_path):
    detour = (2, -0.02), (2, 3, 9), (2, -4, 9), (2, -0.5, 9), (2, 0, 5, -0.02)
    found = wallrig.analyze(exported(tmp_path, *cycle(1, 5), (2, 5), (2, -5), *detour, *cycle(3, 5)))
    assert [each.dissipated_energy_kNmm for each in found.per_cycle[1:]] == pytest.approx([LOOP, LOOP], rel=0.005)
    assert "Detours by goto, just before cycle 3: 1," in " ".join(found.warnings)


def test_levels_keep_the_numbers_of_the_run_and_one_without_a_cycle_is_said(tmp_path):
    found = wallrig.analyze(exported(tmp_path, *cycle(1, 2), (2, 4.5), *cycle(3, 6)))
    assert [(level.number, level.amplitude_mm) for level in found.levels] == [(1, 2), (3, 6)]
    (said,) = (warning for warning in found.warnings if "The run's level" in warning)
    assert "level 2 is not among" in said and "4.5 mm is part of cycle 2, in level 3" in said


def test_an_export_says_how_to_tell_the_rows_of_detours(tmp_path):
    path = exported(tmp_path, (1, 3), (1, 2, 9), (1, 3, 9), *cycle(1, 5))
    said = " ".join(cli("export", path, "--out", tmp_path / "all.csv").stdout.split())
    assert "100 of the samples are of detours" in said and "`stage` is 9: leave" in said
    assert "add it to --channels" in cli("export", path, "--out", tmp_path / "few.csv", "--channels", "level").stdout
    assert "detour" not in cli("export", exported(tmp_path, *cycle(1, 5)), "--out", tmp_path / "none.csv").stdout
