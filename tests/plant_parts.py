"""A simulated run, with the plant's own parts of the top's travel beside each sample."""

from unittest.mock import patch

import numpy as np

from simulators.plant import Plant
from tests.examples import simulated
from wallrig.session.recorder import Recorder

ROCKING = ["simulation.wall.bar_moment=0 kN m", "simulation.wall.elastic_modulus=1500 MPa"]
"""Overrides for a wall that bends, and lifts at small displacements."""


def with_plant_parts(folder, overrides, **options):
    """The record, and the parts as arrays. They are taken from where the displacement sensors were zeroed."""
    plants, rows, settle, sample = [], [], Plant._settle, Recorder._sample

    def settled(plant, *arguments):
        plants[:] = [plant]
        settle(plant, *arguments)

    def sampled(recorder, *arguments):
        (plant,) = plants
        rocking = plant.base_rocking * plant.wall.properties.height
        rows.append((plant.base_slip, rocking, plant._shear, plant.displacement - rocking - plant._shear))
        sample(recorder, *arguments)

    with patch.object(Plant, "_settle", settled), patch.object(Recorder, "_sample", sampled):
        record = simulated(folder, overrides, **options)
    parts = np.array(rows) - np.array(rows)[record.channels["stage"] == 3].mean(axis=0)
    return record, dict(zip(("sliding", "rocking", "shear", "flexure"), parts.T, strict=True))
