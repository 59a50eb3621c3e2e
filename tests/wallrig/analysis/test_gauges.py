"""Shear and flexure, against beam theory worked by hand and against the plant's own parts."""

import math

import numpy as np
import pytest
from pytest import approx

import wallrig
from tests.examples import brief
from tests.plant_parts import ROCKING, with_plant_parts
from wallrig.analysis.gauges import Gauge, bending, shears, turns

H, HALF, K0, GAMMA = 2000.0, 500.0, 3e-6, 1e-3


def read(foot, head, span):
    """On a wall whose curvature is K0 (1 - z / span), with a shear strain, a rigid turn, shortening and swelling."""

    def moved(x, z):
        turn = 2e-3 + K0 * (z - z**2 / (2 * span))
        return np.array([GAMMA * z + 2e-3 * z + K0 * (z**2 / 2 - z**3 / (6 * span)) + 4e-4 * x, -x * turn - 1e-4 * z])

    along = np.subtract(head, foot) / math.dist(foot, head)
    return Gauge(f"{foot}-{head}", foot, head, np.array([(moved(*head) - moved(*foot)) @ along]))


def edges(span, *heights, xs=(-HALF, HALF)):
    return [read((x, low), (x, high), span) for low, high in heights for x in xs]


def crossed(span, *heights):
    return [read((-way * HALF, low), (way * HALF, high), span) for low, high in heights for way in (1, -1)]


def test_a_cantilevers_diagonals_read_a_quarter_of_its_flexure_as_shear():
    """The tip moves K0 H^2 / 3 = 4 mm and turns by K0 H / 2 = 3 mrad. The gauges read 2 + 4 - 3 mrad H / 2 = 3 mm."""
    (turned,) = turns(edges(H, (0, H)), 1000)
    assert (turned.values, bending([turned], 0, H, H, H)) == (approx(3e-3), approx(4))
    assert shears(crossed(H, (0, H)), [], H)[0].values == approx(3)
    assert shears(crossed(H, (0, H)), [turned], H)[0].values == approx(2)


@pytest.mark.parametrize(
    "heights",
    [
        [(0, 1000), (1000, H)],
        [(0, 300), (300, 1000), (1000, 1500), (1500, H)],
        [(0, 1000), (0, H)],
        [(1000, H), (0, H), (0, 1000)],
    ],
)
@pytest.mark.parametrize("panels", [[(0, H)], [(0, 700), (700, H)], [(0, 700), (0, H)]])
def test_double_bending_moves_the_top_by_a_sixth_of_k0_h_squared(heights, panels):
    turned = turns(edges(H / 2, *heights), 1000)
    assert bending(turned, 0, H, H, H / 2) == approx(2)
    assert sum(band.values for band in shears(crossed(H / 2, *panels), turned, H / 2)) == approx(GAMMA * H)


def test_a_curvature_needs_gauges_well_apart_and_a_shear_two_that_cross():
    row = edges(H, (0, H), xs=(-HALF, -400, 0, HALF))
    row[0].readings[:] = np.nan
    assert turns(row, 1000)[0].values == approx(3e-3)
    row[1].readings[:] = row[3].readings[:] = np.nan
    assert np.isnan(turns(row, 1000)[0].values).all()
    assert turns(edges(H, (0, H), xs=(HALF, HALF)), 1000) == []
    vee = [read((-HALF, 0), (0, H), H), read((HALF, 0), (0, H), H)]
    assert shears(crossed(H, (0, H))[:1], [], H) == shears(vee, [], H) == []


def gauge_lines(length, height, *heights):
    x, lines = length / 2 - 50, ['[devices.more]\ndriver = "labjack"\nhost = "127.0.0.1"\nport = 5029']
    ends = [("diagonal", -side * x, 0, side * x, height) for side in (1, -1)]
    ends += [("edge", side * x, low, side * x, high) for low, high in heights for side in (1, -1)]
    for n, (kind, x_1, z_1, x_2, z_2) in enumerate(ends):
        lines.append(f'[sensors.g{n}]\ndevice = "more"\nport = "AIN{n}"\nscale = "1 mm/V"\nmeasures = "{kind}"')
        lines.append(f'between = [["{x_1} mm", "{z_1} mm"], ["{x_2} mm", "{z_2} mm"]]' + '\nzero = "never"' * (n == 2))
    return "", "\n" + "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("name", "lines", "more"),
    [
        ("demo", gauge_lines(1800, 1800, (0, 900), (900, 1800)), ["simulation.wall.base_friction=0.2"]),
        ("cantilever", gauge_lines(1600, 1400, (0, 1400)), []),
    ],
)
def test_each_part_is_the_plants_own(tmp_path, name, lines, more):
    record, plant = with_plant_parts(tmp_path, [*brief(1, 4, speed=1), *ROCKING, *more], name=name, rig=[lines])
    found = wallrig.analyze(record)
    for cycle in found.per_cycle:
        for sign, tip in (1, cycle.positive), (-1, cycle.negative):
            for part, true in plant.items():
                assert getattr(tip.deformation, f"{part}_mm") == approx(sign * true[tip.sample], abs=0.04), part
            assert tip.deformation.left_over_mm == approx(0, abs=0.04)
    assert min(np.ptp(plant[part]) for part in ("rocking", "shear", "flexure")) > 0.1
    assert not [warning for warning in found.warnings if "gauge" in warning or "travel" in warning]
    peaks = found.to_frame("deformation")
    assert peaks.filter(like="_share").sum(axis=1).tolist() == approx([1] * 4)
    bars = wallrig.figures(record)["deformation"].axes[0].containers
    assert [bar.get_label() for bar in bars] == ["Sliding", "Rocking", "Shear", "Flexure", "Left over"]
    assert bars[2][1].get_height() == approx(
        100 * plant["shear"][found.per_cycle[1].positive.sample] / found.per_cycle[1].positive.deformation.total_mm,
        abs=1,
    )

    backwards = record.with_channels(g0=-record.channels["g0"], g1=-record.channels["g1"])
    assert any("shear goes against" in warning for warning in wallrig.analyze(backwards).warnings)
    for one in "g1", "g2":
        said = wallrig.analyze(record.with_channels(**{one: -record.channels[one]})).warnings
        assert [warning.split()[2] for warning in said if "shortens when" in warning] == [one]
    failed = wallrig.analyze(record.with_channels(g1=np.full(record.samples, np.nan))).positive.deformation_at_peak
    assert (failed.shear_mm, failed.left_over_mm) == (None, None) and failed.flexure_mm > 0
