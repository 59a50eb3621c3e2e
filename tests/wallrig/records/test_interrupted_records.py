"""A test that met a fault, tripped and was resumed, in each form that its record takes."""

import numpy as np
import pytest

import wallrig
from tests.examples import brief, cli, simulated
from wallrig.report.control_figure import control
from wallrig.report.response_figures import history
from wallrig.report.walls import Wall
from wallrig.session.run import Run


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    overrides = brief(1, 2, speed=0.5, cycles=2, rate=50)
    first = simulated(tmp_path_factory.mktemp("interrupted"), overrides, faults=["lvdt-open@21"])
    return wallrig.read(Run.resumed(first.path, speed=np.inf, unattended=True).execute().path)


def test_an_open_sensor_is_no_measurement_after_the_trip_either(record):
    tripped = record.channels["state"] == 5
    assert tripped.sum() >= 100
    assert np.isnan(record.channels["displacement"][tripped]).all()
    assert (record.raw["lvdt_1"][tripped] == 10).all()


def test_the_analysis_says_what_it_left_out(record):
    found = wallrig.analyze(record)
    (warning,) = (text for text in found.warnings if text.startswith("Samples left out"))
    assert "stood at a fault or a trip for 3.0 s" in warning  # 1 s of grace, and 2 s after the trip
    assert "The axial load was lost" in warning
    # Two cycles of about 8.5 s, and nearly to the first peak of the third, which is then run again.
    assert found.cycles == 4
    assert [cycle.number for cycle in found.per_cycle if cycle.dissipated_energy_kNmm is None] == [3]
    assert any(text.startswith("No dissipated energy or damping for cycle 3:") for text in found.warnings)


@pytest.mark.parametrize("thinning", [[], ["--every", "5"]])
def test_an_export_is_cut_into_the_runs_own_levels(record, tmp_path, thinning):
    assert cli("export", record.path, "--out", tmp_path / "w.csv", *thinning).returncode == 0
    found = wallrig.analyze(tmp_path / "w.csv")
    assert [len(level.cycles) for level in found.levels] == [2, 2]
    assert [level.amplitude_mm for level in found.levels] == pytest.approx([1, 2], abs=0.05)
    assert found.energy_kNmm == pytest.approx(wallrig.analyze(record).energy_kNmm, rel=0.05)


@pytest.mark.parametrize("draw", [history, control])
def test_no_line_of_a_figure_crosses_the_interruption(record, draw):
    for axes in draw(Wall(1, "wall", None, record, wallrig.analyze(record))).figure.axes:
        time = axes.lines[0].get_xdata()
        assert (np.isnan(time).sum(), np.nanmax(np.diff(time)) < 1) == (1, True)
