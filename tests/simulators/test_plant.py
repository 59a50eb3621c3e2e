from dataclasses import replace

import numpy as np
import pytest

from simulators.bench import Bench
from simulators.plant import Plant
from simulators.roots import rising_root
from tests.examples import setup_of
from wallrig.simulation.laboratory import laboratory


@pytest.fixture
def lab(tmp_path):
    return laboratory(setup_of(tmp_path))


def loaded(lab, forces=(197, 197), **wall):
    plant = Plant(replace(lab.wall, **wall), lab.rig, lab.seed)
    for servo, force in zip(plant.verticals, forces, strict=True):
        servo.command = force
    plant.advance(2)
    return plant


def stroke_path(plant, *strokes):
    """Force against wall displacement while the actuator creeps through these strokes."""
    points = []
    for end in strokes:
        for stroke in np.linspace(plant.lateral.value, end, 200):
            plant.lateral.command = stroke
            plant.advance(0.2)
            points.append((plant.displacement, plant.force))
    return np.array(points).T


def test_the_actuator_lags_and_is_rate_limited(lab):
    plant = loaded(lab)
    plant.lateral.command = 0.1
    plant.advance(0.04)
    assert plant.lateral.value == pytest.approx(0.1 * (1 - np.exp(-1)))
    plant.lateral.command = 40
    plant.advance(0.1)
    assert plant.lateral.value == pytest.approx(0.063 + 1.0, abs=0.01)  # 10 mm/s


def test_the_wall_does_not_feel_the_stroke_inside_the_backlash(lab):
    top, force = stroke_path(loaded(lab), 0.09)
    assert abs(force).max() < 0.3
    assert abs(top).max() < 0.005


def test_the_stroke_is_the_sum_of_its_parts(lab):
    plant = loaded(lab)
    stroke_path(plant, 6)
    beam = plant.base_slip + plant.displacement + 200 * plant.rotation + plant.force / 2000
    assert plant.lateral.value == pytest.approx(beam + plant.force / 400 + 0.1, abs=1e-4)


def test_the_lateral_actuator_stalls_at_its_force_limit(lab):
    rig = replace(lab.rig, lateral=replace(lab.rig.lateral, force_range=(-80, 80)))
    _, force = stroke_path(loaded(replace(lab, rig=rig)), 8)
    assert force[-1] == pytest.approx(80, rel=0.03)


def test_rocking_strength_follows_the_axial_load(lab):
    # With no bars, V h approaches N L/2 (1 - N / squash load); the wall weighs 12.3 kN.
    for each in (60, 120):
        plant = loaded(lab, (each, each), bar_moment=0, base_friction=5, rocking_rotation=0.0003)
        stroke_path(plant, 20)
        axial = 2 * each + 15
        capacity = (axial + 12.3) * 900 * (1 - axial / 2565)
        assert 0.93 * capacity < plant.force * 2000 < capacity


def test_loops_pinch_dissipate_and_lose_strength_when_repeated(lab):
    plant = loaded(lab, bar_moment=1e6)
    stroke_path(plant, 10, -10, 0)
    second, third = (stroke_path(plant, 10, 0, -10, 0) for _ in range(2))
    assert third[1].max() < 0.995 * second[1].max()
    top, force = third
    steps = np.diff(top) * (force[1:] + force[:-1]) / 2
    assert 0.3 < steps.sum() / steps[steps > 0].sum() < 0.7
    assert abs(force[np.argmin(abs(top[300:500])) + 300]) < 0.15 * force.max()
    assert abs(plant.base_slip) < 2


def test_a_seed_repeats_and_the_noise_is_as_stated(lab):
    def readings(seed):
        bench = Bench(replace(lab, seed=seed), lambda: 0.0)
        return np.array([bench.sensors.read() for _ in range(3000)])

    first = readings(1)
    assert np.array_equal(first, readings(1))
    assert not np.array_equal(first, readings(2))
    spread = {s.name: first[:, i].std() * s.scale for i, s in enumerate(lab.sensors)}
    assert spread["force"] == pytest.approx(0.1, rel=0.06)
    assert spread["lvdt_1"] == pytest.approx(0.002, rel=0.06)
    assert np.allclose(first / (20 / 2**16), np.rint(first / (20 / 2**16)))


def test_the_root_finder_crosses_a_falling_stretch():
    x, _ = rising_root(lambda x: x**3 - 3 * x - 18, -1.0, 1.0)
    assert x == pytest.approx(3, abs=1e-5)
