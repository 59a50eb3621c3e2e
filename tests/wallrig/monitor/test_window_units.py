"""The window in kip and inch. By hand, from 1 kip = 4.4482216152605 kN and 1 in = 25.4 mm."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.examples import brief, simulated
from wallrig.files.setup import plan_with, setup_from_config
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.headline import Headline
from wallrig.monitor.pump import Gauge, sign
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame, Replay
from wallrig.monitor.thresholds import thresholds
from wallrig.monitor.ways_out import WaysOut
from wallrig.records import open_record
from wallrig.units.display import US

KIP = 4.4482216152605
LIMITS = (
    'limits=[{channel="force", max="400 kN", action="hold"}, {channel="mid_moment", min="-90 kN m", action="warn"}]'
)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    overrides = [*brief(0.508), LIMITS, 'safety.min_pressure="10 MPa"', "units=us"]
    return open_record(simulated(tmp_path_factory.mktemp("us"), overrides).path)


def test_every_number_is_in_the_unit_beside_it(record, sit):
    seat = sit(Replay(record))
    window, peak = seat.window, int(record.channels["force"].argmax())
    window.source.seek(peak)
    pressure = seat.plots("pressure")
    seat.until(lambda: window.source.feed.snapshot.samples and window.source.frame().extra.samples)
    plots = (
        window.loop,
        window.pages.overview.plan,
        window.pages.overview.vertical,
        window.pages.overview.moment,
        pressure,
    )
    for plot in plots:
        plot.draw(window.source.frame())
    assert seat.reads("Force, kip") == f"{record.channels['force'][peak] / KIP:+.2f}"
    assert seat.reads("Target, in") == "+0.020"
    assert float(seat.reads("Axial load, kip")) == pytest.approx(409 / KIP, abs=1)
    scales = [window.loop.item.getAxis(side).scale for side in ("left", "bottom")]
    assert [*scales, window.pages.overview.plan.item.getAxis("left").scale] == pytest.approx(
        [1 / KIP, 1 / 25.4, 1 / 25.4]
    )
    assert window.pages.overview.vertical.band.getRegion() == pytest.approx((0.9 * 409 / KIP, 1.1 * 409 / KIP))
    for plot, name, size in (
        (window.pages.overview.vertical, "axial_load", KIP),
        (window.pages.overview.moment, "mid_moment", KIP * 0.0254),
    ):
        assert plot.curves[0].getData()[1][-1] == pytest.approx(record.channels[name][peak] / size, rel=1e-5)
    assert pressure.curves[0].getData()[1][-1] == pytest.approx(21 * 145.04, rel=0.01)  # psi
    words = [text for plot in plots for text, _ in (*plot.heading.words, *window.loop.strength.words)]
    words += [window.pages.overview.events.item(n).toolTip() for n in range(window.pages.overview.events.count())]
    seat.press("limits")
    seat.until(lambda: window.pages.limits.grid.rows and window.pages.limits.grid.rows[0][3].text)
    grids = window.pages.channels.grid, window.pages.limits.grid
    words += [f"{entry.text} {entry.tip}" for grid in grids for row in grid.rows for entry in row]
    words += [f"{cell.caption} {cell.tip}" for cell in window.rig.cells]
    assert "<p>level 1: 0.02 in</p>" in words and not re.search(r"\b(mm|kN|MPa)\b", " ".join(words))


def test_a_cycles_stiffness_and_energy_read_on_their_axes(tmp_path, sit):
    # A parallelogram to 1 in and 12 kip, 4 kip high: 12 kip/in, and an area of 2 in x 4 kip.
    x, force = np.array([(0, 0), *[(0, 2), (1, 12), (1, 8), (-1, -12), (-1, -8)] * 3, (0, 2)], float).T
    fine = np.linspace(0, len(x) - 1, 20 * len(x) - 19)
    table = np.transpose([np.interp(fine, np.arange(len(x)), values) for values in (x, force)])
    np.savetxt(
        tmp_path / "a.csv", table * (25.4, KIP), delimiter=",", header="Displacement (mm),Force (kN)", comments=""
    )
    seat = sit(Replay(open_record(tmp_path / "a.csv"), "us"))
    seat.sees("REPLAY")
    plot = seat.window.pages.overview.cycles
    plot.draw(seat.window.source.frame())
    assert [text for text, _ in plot.heading.words[1:]] == ["● 12 kip/in", "▮ 8 kip in"]
    assert plot.stiffness.getData()[1][-1] * plot.item.getAxis("left").scale == pytest.approx(12)
    assert plot.energy.opts["height"][-1] * plot.item.getAxis("right").scale == pytest.approx(8)


def test_a_threshold_that_is_sent_back_unchanged_means_the_same(record):
    offered = {
        each.key: each.value for each in thresholds(RecordDetails("", config=record.config)) if each.value and each.key
    }
    assert [offered[key] for key in ("limits.1.max", "limits.2.min", "safety.min_pressure", "max_correction")] == [
        *("89.9236 kip", "-796.567 kip in", "1450.38 psi", "0.19685 in")
    ]
    setup = setup_from_config(record.config, "")
    plan = plan_with(setup, [f"{key}={value}" for key, value in offered.items()])
    assert vars(plan.safety) == pytest.approx(vars(setup.plan.safety), rel=1e-5)
    assert (plan.limits[0].high, plan.limits[1].low, plan.lateral.max_correction) == pytest.approx((400, -90, 5), 1e-5)


def test_the_flag_beats_the_key(record):
    details = RecordDetails("", config=record.config)
    assert (details.force_label, replace(details, units_flag="si").force_label) == ("Force, kip", "Force, kN")


def test_the_pump_and_the_ways_out(qtbot):
    status = {"state": "hold", "guide": "Pump towards +x, to +12.70 mm. Raise the axial load to 88.96 ± 4.45 kN"}
    frame = DisplayFrame(Snapshot(RecordDetails("", units_flag="us")), Headline("over", ""), status=status)
    assert sign(frame)[1:] == ("PUMP +x to +0.5 in ►►", "Raise the axial load to 20 ± 1 kip")
    assert Gauge(20 * KIP, 88, 4).words_in(US.force) == "20.00 kip, in band"
    panel = WaysOut(print)
    qtbot.addWidget(panel)
    alarm = {"code": "limit-hold", "channel": "top", "key": None, "active": True, "unit": "mm", "tolerance": 0}
    panel.draw(status | {"alarms": [alarm | {"residual": 2.54, "commands": ["set limits.1.max=12.7mm"]}]}, US)
    panel.rows[0].buttons[0].click()
    assert (panel.rows[0].label.text(), panel.question.value.text()) == ("top: 0.1 in beyond its limit", "0.5")
    assert panel.question.unit.text() == "in"


def test_a_revision_keeps_the_thresholds_of_a_later_run():
    def resolved(units, jump):
        return json.dumps({"test": {"units": units, "safety": {"sensor_jump": jump}}})

    config = {"resolved": resolved("si", 1), "resolved.2": resolved("si", 2), "revised_resolved": resolved("us", 1)}
    details = RecordDetails("", config=config)
    assert (details.display, details.setting("test", "safety", "sensor_jump")) == (US, 2)
