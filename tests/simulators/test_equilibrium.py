"""On walls and rigs drawn at random, the vertical actuators meet the beam at every step, and after a trip."""

import math
import random
from dataclasses import replace

import pytest

from simulators.plant import Plant
from tests.examples import setup_of
from wallrig.simulation.laboratory import laboratory


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return laboratory(setup_of(tmp_path_factory.mktemp("rig"), ["simulation.rig.kind=typical"]))


def drawn(lab, rng, mode):
    def between(low, high):
        return low * (high / low) ** rng.random()

    height, stiffness = between(700, 3000), between(2, 800)
    strength = min(400, max(15, 3 * stiffness))
    cracking, length = 0.7 * strength / stiffness, height * between(0.4, 2)
    sizes = {
        "cracking_displacement": cracking,
        "peak_displacement": 3 * cracking,
        "ultimate_displacement": 5 * cracking,
    }
    wall = replace(
        lab.wall, length=length, height=height, axial_load=strength * between(0.5, 2), shear_strength=strength,
        brittle_displacement=2 * cracking, bar_moment=rng.choice([0, strength * height]), **sizes,
    )  # fmt: skip
    # With no seals, a piston stays where the equilibrium has put it.
    actuator = replace(lab.rig.verticals[0], mode=mode, seal_friction=0.0)
    if mode != "force":
        actuator = replace(actuator, rate=5.0, dead_band=0.0, oil_stiffness=rng.choice([None, 800.0]))
    verticals = tuple(replace(actuator, x=x * length) for x in rng.choice([[0], [-0.3, 0.3], [-0.5, 0.5]]))
    mount = rng.choice([{}, {"actuator_length": 2000.0, "roller_friction": 0.0}])
    return Plant(wall, replace(lab.rig, verticals=verticals, load_height=height + 200, top_weight=2.0, **mount), 1)


@pytest.mark.parametrize("mode", ["force", "position"])
@pytest.mark.parametrize("seed", range(12))
def test_the_actuators_meet_the_beam(lab, seed, mode):
    rng = random.Random(seed)
    plant, dt = drawn(lab, rng, mode), rng.choice([0.001, 0.01, 0.1])
    load, count = plant.wall.properties.axial_load, len(plant.verticals)
    whole = load / count if mode == "force" else load / count / 1500 + load / plant.wall.axial_stiffness
    for step in range(600):
        for servo in plant.verticals:
            servo.command = whole * min(1, step / 100)
        plant.lateral.command = min(12, 200 * dt) * math.sin(math.pi * max(0, step - 100) / 200)
        plant.interlock_closed = step < 550
        plant.advance(dt)
        for servo, actuator, force in zip(plant.verticals, plant.rig.verticals, plant.loads, strict=True):
            past = servo.value - force / 1500 - plant.sinking() - plant.rotation * actuator.x
            assert (abs(past) if force else past) < 0.002


def test_load_beyond_half_the_squash_load_does_not_weaken_a_joint(lab):
    wall = Plant(lab.wall, lab.rig, 1).wall
    wall.load(2000)
    # The squash load is 2565 kN, the wall weighs 12.3 kN, and its bars carry 90 kN m.
    assert wall.moment_capacity == pytest.approx((1282.5 + 12.3) * 900 / 2 + 90e3, rel=1e-4)
