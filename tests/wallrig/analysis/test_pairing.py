"""Stray half-cycles, loops away from the origin, and what is said of a cycle that lacks a value."""

import numpy as np
import pytest
from pytest import approx

from tests.wallrig.analysis.loops import cyclic, drawn, path, plastic, warned
from wallrig.analysis import analyze


def pairs(found):
    tips = ((cycle.positive, cycle.negative) for cycle in found.per_cycle)
    return [tuple(tip and round(tip.displacement_mm, 2) for tip in pair) for pair in tips]


def of(corners):
    x = path([0, *corners], 20)
    return analyze(x, plastic(x, 20))


@pytest.mark.parametrize(
    ("corners", "expected", "words"),
    [
        ([-0.7, 2, -2, 2, -2, 5, -5, 0], [(2, 2), (2, 2), (5, 5)], "at -0.7 mm"),
        ([0.7, 0, 2, -2, 5, -5, 0], [(2, 2), (5, 5)], "at 0.7 mm"),
        ([-0.7, 3, -3, 3, -3, 0], [(3, 3), (3, 3)], "at -0.7 mm"),
        ([-0.7, 4, -2, 8, -4, 12, -6, 0], [(4, 2), (8, 4), (12, 6)], "covers 0.7 mm"),
        ([2, -2, 2, -2, 2, -5, 5, -5, 5, 0], [(2, 2), (2, 2), (2, None), (5, 5), (5, 5)], "no partner"),
        ([-2, 3, -3, 4, -4, 5, -5, 0], [(None, 2), (3, 3), (4, 4), (5, 5)], "no partner"),
        ([4, -4, 6, 0, 8, -8, 8, -8, 0], [(4, 4), (6, None), (8, 8), (8, 8)], "no partner"),
        ([4, -4, 0, -8, 8, -12, 12, 0], [(4, 4), (8, 8), (12, 12)], "is in no cycle"),  # the other direction leads
    ],
)
def test_a_stray_half_cycle_is_named_and_puts_nothing_out_of_step(corners, expected, words):
    found = of(corners)
    assert pairs(found) == expected and warned(found, words)
    assert found.cycles == sum(all(pair) for pair in expected) == sum(cycle.complete for cycle in found.per_cycle)


@pytest.mark.parametrize(
    "expected",
    [
        [(a, 1.25 * a) for a in (4, 4, 5, 5, 6.2, 6.2)],  # each pull is as long as the next level's push
        [(a, a + 2) for a in range(3, 17, 2)],  # and with one cycle a level
        [(a, min(a, 8)) for a in (2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 48, 48)],  # the stroke limits the pull
        [(a, a + 0.5) for a in range(10, 20)],
        [(4, 7), (9, 3), (5, 6), (6, 4), (8, 8), (5, 9), (7, 5)],
    ],
)
def test_an_unequal_history_has_no_strays(expected):
    assert pairs(of([*(x for push, pull in expected for x in (push, -pull)), 0])) == expected


def test_a_recordings_own_levels_settle_the_pairs():
    x = path([0, 3, -7, 5, 0, -2, 6, 0], 20)
    found = analyze(x, plastic(x, 20), level=1 + (np.arange(len(x)) > 80))
    assert pairs(found) == [(3, 7), (5, None), (6, 2)]


def test_a_nudge_does_not_make_a_push_two_sided():
    found = of([-0.7, 4, 0, 8, 0, 20, 0])
    assert (found.cycles, found.negative, found.combined.ultimate_displacement_mm) == (3, None, 20)
    assert warned(found, "negative direction has no envelope") and not warned(found, "never loaded")


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("start", [[], [10, -10]])
def test_a_loop_to_one_side_has_the_damping_of_the_same_loop_about_the_origin(side, start):
    x = side * path([0, *start, *[40, 20] * 3, 30], 200)
    found = analyze(x, plastic(x))
    # A ductility of 5 about its own centre, at 30 mm.
    assert found.per_cycle[len(start) // 2 + 1].damping_ratio == approx(2 * 4 / (5 * np.pi))


@pytest.mark.parametrize("start", [[], [10, -10]])
def test_loops_that_walk_far_are_all_counted_and_have_damping(start):
    x = path([0, *start, *(x + 10 * n for n in range(12) for x in (20, 8)), 125])
    found = analyze(x, plastic(x))
    assert found.cycles == 12 + len(start) // 2
    # Between the closed loops of its two legs, which are 12 and 22 mm long.
    assert all(2 * 2 / (3 * np.pi) < c.damping_ratio < 2 * 4.5 / (5.5 * np.pi) for c in found.per_cycle[3:-2])


def test_an_impossible_damping_ratio_is_withheld():
    half = [(1, 100), (9, 100), (10, 20), (9.8, -100), (0, -100)]
    x, force = drawn([(0, 0), *[*half, *((-x, -force) for x, force in half)] * 2])
    found = analyze(x, force)
    assert [(c.damping_ratio, c.dissipated_energy_kNmm > 3000) for c in found.per_cycle] == [(None, True)] * 2
    assert warned(found, "cycle 1, 2: the formula gives more than 2/pi")


def test_each_reason_for_no_damping_is_given_for_its_own_cycles():
    x = cyclic([2, 3, 4])
    force = 10 * x
    force[:200] -= 3 * np.sign(np.gradient(x))[:200]
    force[430:470] = 0
    found = analyze(x, force)
    assert warned(found, "cycle 1: the loop gives out") and warned(found, "cycle 3: at a tip")
    assert not warned(found, "too few samples")
    assert warned(analyze(cyclic([1, 2], 1), 10 * cyclic([1, 2], 1)), "cycle 1, 2: the loop has too few samples")


def test_a_loop_that_is_not_counted_is_mentioned():
    found = of([10, -10, 8, 5, 20, -20, 0])
    assert found.cycles == 2 and warned(found, "not counted as cycles: 1") and warned(found, "3 mm and 60 kN")
    assert not warned(of([10, -10, 20, -20, 0]), "not counted")
