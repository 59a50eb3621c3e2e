"""What a run's results say of how the wall was held. The recording is one that the first release wrote."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wallrig
from wallrig.analysis.boundary import zero_moment_height
from wallrig.records.boundary import largest_rotation
from wallrig.report import response_figures, wall_tables
from wallrig.report.walls import Wall


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    with zipfile.ZipFile(Path(__file__).parents[2] / "released" / "format-1.zip") as archive:
        return wallrig.read(archive.extract("whole.h5", tmp_path_factory.mktemp("released")))


def wall(record):
    return Wall(1, record.name, None, record, wallrig.analyze(record))


def test_only_a_run_has_a_boundary_condition(record):
    assert dict(wall_tables.facts(wall(record)))["Boundary condition"] == "Double bending, shear span 900 mm (0.50 H)"
    heights = next(row[1:3] for row in wall_tables.results(wall(record)).rows if "zero moment" in row[0])
    assert list(map(float, heights)) == pytest.approx([900, 900], abs=15)
    foreign = wall(replace(record, attrs={}))
    assert "Boundary condition" not in dict(wall_tables.facts(foreign))
    assert not any("zero moment" in row[0] for row in wall_tables.results(foreign).rows)


def test_the_height_of_zero_moment_by_hand():
    """100 kN at 2000 mm, less a couple of (150 - 50) kN x 800 mm, leaves 120 kN m at the base."""
    geometry = {"wall_height_mm": 1800, "load_height_mm": 2000, "top_weight_kN": 0, "actuator_x_mm": [-800, 800]}
    read = {"force": 100, "vertical_force_1": 150, "vertical_force_2": 50, "base_slip": 0, "displacement": 0}
    assert zero_moment_height({name: np.array([each]) for name, each in read.items()}, geometry, 0) == 1200


def test_the_largest_rotation_is_that_of_the_history(record):
    turns = np.where(record.channels["cycle"] > 0, -0.001, 0.5)
    assert largest_rotation(record) is None
    assert largest_rotation(replace(record, channels={**record.channels, "beam_rotation": turns})) == 0.001


def test_displacement_is_called_net_of_slip_only_with_a_slip_sensor(record):
    assert "Displacement is net of base slip." in response_figures.hysteresis(wall(record)).caption
    assert "includes any base slip" in response_figures.hysteresis(wall(replace(record, config={}))).caption
    assert "slip" not in response_figures.hysteresis(wall(replace(record, attrs={}))).caption


def test_the_backbones_table_is_the_first_cycles_envelope(record):
    shown = wall(record)
    for column, side in (2, shown.analysis.positive), (4, shown.analysis.negative):
        forces = [float(row[column].text) for row in wall_tables.backbone(shown).rows]
        assert forces == pytest.approx(side.cycle_envelopes[0].force_kN[1:], rel=1e-3)


@pytest.mark.parametrize(("mode", "factor", "count"), [("fixed", 1.06, 2), ("fixed", 1.02, 0), ("position", 1.06, 0)])
def test_a_peak_under_another_axial_load_is_warned_of(record, mode, factor, count):
    channels = {**record.channels, "axial_load": np.full(record.samples, 409 * factor)}
    found = wallrig.analyze(replace(record, channels=channels, geometry={**record.geometry, "vertical_mode": mode}))
    assert sum("6.0 % above the 409 kN asked for" in warning for warning in found.warnings) == count
    assert sum("asked for" in warning for warning in found.warnings) == count
