import pytest
from pytest import approx

from simulators.plant import Plant
from tests.examples import levels, setup_of
from wallrig.examples import EXAMPLES
from wallrig.simulation.laboratory import laboratory

MASONRY = ', masonry={compressive_strength="6 MPa", cohesion="0.3 MPa", friction=0.6}'
BARS = (
    ', reinforcement={masonry_strength="15 MPa", '
    'vertical={bars=2, area="100 mm2", yield_strength="500 MPa", end_distance="100 mm"}}'
)


def cantilever(folder, length, height, thickness, load, made_of="", cell=450, wall="{}"):
    sizes = f'length="{length} mm", height="{height} mm", thickness="{thickness} mm"'
    overrides = [f'specimen={{name="w", {sizes}{made_of}}}', f"simulation.wall={wall}"]
    overrides += [*levels(1), f'vertical={{mode="constant", load="{load} kN"}}']
    rig = [
        ('"2000 mm"', f'"{height} mm"'),
        ('"-450 kN", "450 kN"', f'"-{cell} kN", "{cell} kN"'),
        ('"15 kN"', '"2 kN"'),
    ]
    return laboratory(setup_of(folder, overrides, rig=rig))


def strength(lab, stroke):
    plant, forces = Plant(lab.wall, lab.rig, 1), []
    for servo in plant.verticals:
        servo.command = (lab.wall.axial_load - 2) / 2
    for step in range(200):
        plant.lateral.command = stroke * step / 200
        plant.advance(0.3)
        forces.append(plant.force)
    return max(forces)


@pytest.mark.parametrize("made_of", ["", MASONRY])
def test_a_slender_pier_without_bars_rocks(tmp_path, made_of):
    lab = cantilever(tmp_path, 1100, 2700, 100, 77, made_of)
    assert lab.wall.bar_moment == 0
    assert strength(lab, 30) == approx(77 * 1100 / 2 / 2700, rel=0.25)  # N L / 2 H
    assert lab.wall.peak_displacement == approx(7.5 * 2700 / 1800)


def test_described_masonry_sets_the_material(tmp_path):
    wall = cantilever(tmp_path, 1100, 2700, 100, 77, MASONRY).wall
    assert (wall.compressive_strength, wall.elastic_modulus, wall.base_friction) == approx((0.006, 3.6, 0.6))


def test_bars_add_their_moment(tmp_path):
    # One bar of 50 kN yields, on a lever of a little under 1 m.
    assert cantilever(tmp_path, 1100, 2700, 100, 77, BARS).wall.bar_moment == approx(50 * 950, rel=0.15)


@pytest.mark.parametrize(
    ("thickness", "load", "cell", "expected"),
    [(140, 10, 450, 24), (12, 50, 450, 24), (140, 60, 50, 24), (140, 5, 10, 7)],
)
def test_a_light_wall_carries_10_kn_a_metre_or_what_its_load_cell_can(tmp_path, thickness, load, cell, expected):
    lab = cantilever(tmp_path, 2400, 2400, thickness, load, cell=cell)
    assert strength(lab, 45) == approx(expected, rel=0.1)
    assert lab.wall.peak_displacement == approx(48)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ('{peak_displacement="5 mm"}', (1.4, 5, 6.75)),
        ('{peak_displacement="10 mm"}', (1.4, 10, 18)),
        ('{cracking_displacement="5.6 mm"}', (5.6, 15, 27)),
        ('{ultimate_displacement="1.35 mm"}', (0.28, 0.75, 1.35)),
        ('{cracking_displacement="4 mm", ultimate_displacement="9 mm"}', (4, 6.5, 9)),
    ],
)
def test_displacements_that_are_left_out_stay_in_order(tmp_path, given, expected):
    wall = cantilever(tmp_path, 900, 900, 190, 100, wall=given).wall
    assert (wall.cracking_displacement, wall.peak_displacement, wall.ultimate_displacement) == approx(expected)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_state_their_walls(tmp_path, name):
    wall = laboratory(setup_of(tmp_path, name=name)).wall
    assert (wall.elastic_modulus, wall.axial_share) == (4.5, 0.45)
