"""A detour is in no cycle. The wall is elastic-plastic: 10 kN/mm up to 20 kN."""

from itertools import pairwise

import numpy as np
import pytest

from wallrig.analysis import analyze

LOOP = 2 * 20 * 2 * (5 - 2)  # kN mm, in a settled cycle of 5 mm


def analysed(*stops):
    """A stop that is a list is a detour."""
    places = [(place, isinstance(stop, list)) for stop in stops for place in np.atleast_1d(stop).tolist()]
    legs = [(np.linspace(a, b, round(abs(b - a) * 20) + 1)[1:], off) for (a, _), (b, off) in pairwise(places)]
    x, force = np.concatenate([[0.0], *(leg for leg, _ in legs)]), [0.0]
    for step in np.diff(x):
        force.append(np.clip(force[-1] + 10 * step, -20, 20))
    return analyze(x, force, detour=np.concatenate([[False], *(np.full(len(leg), off) for leg, off in legs)]))


def test_a_detour_that_comes_back_to_its_force_leaves_the_cycle_as_it_was():
    found = analysed(0, 5, -5, 4, [-2, 4], 5, -5, 0)
    second = found.per_cycle[1]
    assert (found.cycles, len(found.levels)) == (2, 1)
    assert (second.dissipated_energy_kNmm, second.secant_stiffness_kN_per_mm) == pytest.approx((LOOP, 4), rel=0.01)
    (said,) = (warning for warning in found.warnings if "etour" in warning)
    assert "in cycle 2: 1," in said and "their 80 kN mm" in said  # 2 mm of yield, there and back
    assert found.energy_kNmm == pytest.approx(found.per_cycle[-1].cumulative_energy_kNmm + 80, rel=0.01)


def test_one_that_comes_back_on_another_branch_leaves_its_cycle_no_energy():
    found = analysed(0, 5, -5, 5, -5, 5, 3, [-3, 3], -5, 0)
    assert [cycle.dissipated_energy_kNmm is None for cycle in found.per_cycle] == [False, False, True]
    assert found.per_cycle[2].secant_stiffness_kN_per_mm == pytest.approx(4)
    assert any("cycle 3: the specimen came back from a detour" in warning for warning in found.warnings)


def test_one_between_two_cycles_counts_against_the_second():
    found = analysed(0, 5, -5, 0, [4, 0], 5, -5, 5, -5, 0)
    assert [cycle.dissipated_energy_kNmm is None for cycle in found.per_cycle] == [False, True, False]
    assert "Detours by goto, just before cycle 2: 1," in " ".join(found.warnings)
    assert "cycle 2: a detour just before it changed the force" in " ".join(found.warnings)


def test_new_ground_that_a_detour_took_first_is_said():
    (said,) = (warning for warning in analysed(0, 3, [-4, 3], 5, -5, 0).warnings if "second loading" in warning)
    assert said.startswith("Negative") and "4 mm and 20 kN" in said
