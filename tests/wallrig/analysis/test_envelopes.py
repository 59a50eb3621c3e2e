"""The three envelopes, on loops drawn through corners whose backbone is known by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.wallrig.analysis.loops import cyclic, drawn, plastic, warned
from wallrig.analysis import analyze
from wallrig.errors import InputError

FIRST = [(2, 70), (4, 100), (10, 100)]


def both_ways(*pushes, per_leg=20):
    """Each push is its corners outwards. It is unloaded at 50 kN/mm and run again in the other direction."""
    corners = [(0, 0)]
    for push in pushes:
        x, force = push[-1]
        half = [*push, (x - force / 50, 0), (0, 0)]
        corners += [*half, *((-x, -force) for x, force in half)]
    return drawn(corners, per_leg)


def forces_at(side, *places):
    return list(np.interp(places, side.envelope.displacement_mm, side.envelope.force_kN))


@pytest.mark.parametrize("per_leg", [1, 7, 60])
def test_a_reloading_notch_is_bridged(per_leg):
    record = both_ways(FIRST, [(10, 70), (14, 96), (20, 95)], [(20, 65), (26, 92), (30, 90)], per_leg=per_leg)
    found = analyze(*record, height=1000, drifts=[1.2])
    for side in found.positive, found.negative:
        assert (side.ultimate_reached, side.ultimate_displacement_mm) == (False, approx(30))
        # From (10, 100) the line to (20, 95) is the highest, and from there that to (30, 90).
        assert side.forces_at_drifts[0].force_kN == approx(99) and forces_at(side, 23) == approx([93.5])
    assert found.envelope == "backbone" and not warned(found, "dips")


def test_the_running_extreme_keeps_the_notch_and_says_what_the_backbone_gives():
    found = analyze(*both_ways(FIRST, [(10, 70), (14, 96), (20, 95)], per_leg=400), envelope="extreme")
    assert (found.positive.ultimate_reached, found.positive.ultimate_displacement_mm) == (True, approx(10, 0.002))
    assert warned(found, "The backbone gives no ultimate state")


def test_the_bridge_ends_where_it_touches_the_push():
    side = analyze(*both_ways(FIRST, [(10, 70), (12, 110), (20, 110)])).positive
    assert forces_at(side, 11, 12, 16) == approx([105, 110, 110])


@pytest.mark.parametrize(
    ("push", "ultimate"),
    [
        ([(10, 72), (12, 95), (12.5, 70), (30, 70)], 12.3),  # after the notch has closed
        ([(10, 98), (14, 98), (14.1, 38), (30, 38)], 14.03),  # with hardly a notch
        ([(10, 90), (13, 90), (13.2, 70), (16, 90), (30, 90)], 13.1),  # though it is made good later
        ([(8, 90), (8.1, 40), (30, 40)], 10),  # on the way to the last tip
    ],
)
def test_a_loss_within_an_excursion_is_kept(push, ultimate):
    found = analyze(*both_ways(FIRST, push))
    for side in found.positive, found.negative:
        assert (side.ultimate_reached, side.ultimate_displacement_mm) == (True, approx(ultimate, 0.001))


def test_a_failure_at_a_tip_that_the_next_level_confirms_is_kept():
    side = analyze(*both_ways([*FIRST, (10.05, 40)], [(20, 40)])).positive
    assert side.ultimate_displacement_mm == approx(10, 0.006)


def test_a_failure_in_a_repeated_cycle_is_kept():
    side = analyze(*both_ways(FIRST, [(8, 85), (8.1, 40), (10, 45)], [(10, 42), (30, 48)])).positive
    assert side.ultimate_displacement_mm == approx(10) and forces_at(side, 20) == approx([45])


def test_noise_in_the_force_does_not_keep_a_notch():
    x, force = both_ways(FIRST, [(10, 70), (14, 98), (20, 98)], [(20, 70), (26, 98), (30, 98)], per_leg=300)
    for seed in range(5):
        found = analyze(x, force + np.random.default_rng(seed).normal(0, 2, len(x)))
        assert not found.combined.ultimate_reached


def test_a_bridge_ends_at_the_same_place_between_coarse_samples_as_among_fine_ones():
    for per_leg in 1, 50:
        side = analyze(*both_ways(FIRST, [(10, 80), (30, 40)], per_leg=per_leg)).positive
        assert side.ultimate_displacement_mm == approx(10 + 5 * 2 / 3, 0.003)  # to (15, 70), where 10 kN are lost


def test_repeats_that_each_go_a_little_further_are_no_points():
    side = analyze(*both_ways(FIRST, [(10, 80), (10.4, 80)], [(10, 78), (10.8, 78)], [(11, 75), (20, 90)])).positive
    assert not side.ultimate_reached


def test_a_force_that_was_never_carried_at_that_drift_is_pointed_out():
    found = analyze(*both_ways(FIRST, [(10, 50), (20, 60)]), height=1000, drifts=[1.2, 1.9])
    assert [point.force_kN for point in found.positive.forces_at_drifts] == approx([92, 64])
    assert warned(found, "1.2 % drift is on a straight line") and warned(found, "more than 60 kN")
    assert not warned(found, "1.9 % drift")


def test_softening_loops_give_a_line_through_their_tips():
    side = analyze(*both_ways(FIRST, [(8, 92), (20, 86)], [(16, 78), (30, 71)])).positive
    assert side.ultimate_displacement_mm == approx(24)  # 80 kN is 0.4 of the way from 86 to 71


@pytest.mark.parametrize("overshoot", [10.3, 10.9])
def test_a_repeat_that_overshoots_is_no_point(overshoot):
    side = analyze(*both_ways(FIRST, [(overshoot, 75)], [(11, 70), (20, 90)])).positive
    assert not side.ultimate_reached and forces_at(side, 15) == approx([95])


def test_relaxation_in_a_pause_is_no_loss():
    push = [(10, 86), (15, 86), (15.02, 77), (15.2, 86), (20, 86)]
    assert not analyze(*both_ways([*FIRST[:2], (10, 86)], push)).positive.ultimate_reached


def test_creep_at_a_tip_is_no_loss_if_the_next_push_passes_higher():
    side = analyze(*both_ways([*FIRST, (10.4, 70)], [(10.4, 92), (20, 92)])).positive
    assert not side.ultimate_reached and side.envelope.force_kN[side.envelope.displacement_mm > 4].min() == approx(92)


def test_a_bilinear_force_above_the_peak_is_pointed_out():
    found = analyze([0, 1, 10, 20], [0, 40, 70, 100])  # an area of 1365, and a secant of 7 kN/mm
    assert found.positive.bilinear_force_kN == approx(7 * (20 - 10**0.5)) and warned(found, "above the peak force")


def test_a_failure_that_throws_the_top_back_in_a_single_push_is_kept():
    side = analyze(*drawn([(0, 0), *FIRST, (9.8, 30), (30, 30)], 50)).positive
    assert side.ultimate_displacement_mm == approx(10, 0.02)


def unequal():
    """Peak loads at (2, 50), (8, 100), (16, 90), (24, 60), and at (4, 50), (12, 80), (11, 70), (28, 40)."""
    pushes = [[(2, 50)], [(8, 100), (10, 95)], [(16, 90), (20, 85)], [(24, 60), (30, 50)]]
    pulls = [[(4, 50)], [(12, 80)], [(11, 70), (20, 60)], [(28, 40), (30, 35)]]
    corners = [(0, 0)]
    for push, pull in zip(pushes, pulls, strict=True):
        cycle = [*push, (0, 0), *((-x, -force) for x, force in pull), (0, 0)]
        corners += [*cycle, *((x, 0.7 * force) for x, force in cycle)]
    return drawn(corners, 10)


def test_the_first_cycle_envelope_is_the_peak_loads_and_eeep_takes_it():
    found = analyze(*unequal(), fit="eeep")
    assert found.envelope == "first-cycle"
    assert list(found.positive.envelope.displacement_mm) == approx([0, 2, 8, 16, 24])
    assert list(found.negative.envelope.displacement_mm) == approx([0, 4, 12, 28])  # 11 is smaller than 12
    # It falls to 80 kN a third of the way from 16 to 24 mm. The area is 50 + 450 + 760 + 85 x 8/3.
    ultimate, area = 16 + 8 / 3, 1260 + 85 * 8 / 3
    assert (found.positive.stiffness_kN_per_mm, found.positive.ultimate_displacement_mm) == approx((25, ultimate))
    assert found.positive.bilinear_force_kN == approx(25 * (ultimate - (ultimate**2 - 2 * area / 25) ** 0.5))
    assert analyze(*unequal()).positive.fits["eeep"] == found.positive.fits["eeep"]
    assert analyze(*unequal(), fit="eeep", envelope="backbone").envelope == "backbone"


def test_the_combined_result_of_first_cycles_is_the_average_envelopes():
    found = analyze(*unequal(), envelope="First_Cycle")
    both = found.combined
    assert list(both.envelope.displacement_mm) == approx([0, 3, 10, 13.5, 26])
    assert list(both.envelope.force_kN) == approx([0, 50, 90, 80, 50])
    assert (both.peak_force_kN, both.ultimate_displacement_mm) == approx((90, 13.5 + 12.5 * 8 / 30))
    assert any("average envelope" in words for words in found.method)


def test_a_trailing_cycle_is_no_phase():
    found = analyze(*both_ways([(2, 70)], [(5, 100), (20, 95)], [(15, 50)], [(30, 90)]), fit="eeep")
    assert list(found.positive.envelope.displacement_mm) == approx([0, 2, 5, 30])


@pytest.mark.parametrize(("before", "after"), [([], [(18, 0)]), ([(1, 35), (-1, -35), (0, 0)], [])])
def test_eeep_follows_a_last_push_to_failure(before, after):
    side = analyze(*drawn([(0, 0), *before, *FIRST, (20, 50), *after]), fit="eeep").positive
    assert side.ultimate_reached and side.ultimate_displacement_mm == approx(14)


def test_a_failure_after_the_last_peak_load_is_pointed_out():
    found = analyze(*both_ways(FIRST, [(12, 100), (20, 50)]), fit="eeep")
    assert not found.positive.ultimate_reached and warned(found, "backbone does fall to 0.8 of the peak, at 15.2 mm")


@pytest.mark.parametrize("nudge", [0, 0.2])
@pytest.mark.parametrize("push", [2.6, 20])
def test_a_direction_first_reached_under_load_has_no_stiffness(push, nudge):
    x = np.append(-nudge * np.sin(np.linspace(0, np.pi, 20)), cyclic([push, 30], 400))
    found = analyze(x, plastic(x))
    pulled, both = found.negative, found.combined
    assert (pulled.stiffness_kN_per_mm, pulled.ductility, pulled.cracking_displacement_mm) == (None, None, None)
    assert (both.stiffness_kN_per_mm, both.bilinear_force_kN, both.ductility) == approx((50, 100, 15), 0.001)
    assert warned(found, "already loaded")


def test_eeep_has_none_either_where_one_level_leaves_it_the_backbone():
    x = cyclic([2.6], 400)  # it yields by 0.6 mm, so it comes back across zero at 30 kN
    found = analyze(x, plastic(x), fit="eeep")
    assert found.negative.stiffness_kN_per_mm is None and found.combined.stiffness_kN_per_mm == approx(50)


def test_nor_has_one_that_is_reached_under_load_after_small_cycles():
    x = cyclic([0.8, 4, 8, 12], 400)
    found = analyze(x, plastic(x))
    assert found.negative.stiffness_kN_per_mm is None and found.combined.ductility == approx(6, 0.001)


def test_the_running_extreme_gives_that_stiffness_with_a_warning():
    x = cyclic([20, 30])  # it comes back at 100 kN, and its first sample beyond zero is at 0.4 mm
    found = analyze(x, plastic(x), envelope="extreme")
    assert found.negative.stiffness_kN_per_mm == approx(100 / 0.4) and warned(found, "overstated")


def test_friction_in_the_first_small_cycles_costs_no_stiffness():
    x = cyclic([0.2, 0.6, 1, 3, 6])
    found = analyze(x, plastic(x, 40, 80) + plastic(x, 2000, 20))
    assert found.negative.stiffness_kN_per_mm == approx(70 / 1.25, 0.35) and not warned(found, "no elastic stiffness")


def test_an_unknown_envelope_is_refused():
    with pytest.raises(InputError, match="backbone, extreme, first-cycle"):
        analyze([0, 1, 2], [0, 1, 2], envelope="hull")
