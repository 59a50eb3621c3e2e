"""Pinned vertical actuators lean, so the wall's shear is more than the lateral load cell reads."""

import html

import numpy as np
import pytest

import wallrig
from tests.examples import brief, cli
from tests.scripted import attended
from wallrig.cli.summary import summarise
from wallrig.monitor.sources import Live, Replay
from wallrig.session.run import RunResult

pytestmark = pytest.mark.usefixtures("not_laid_out")

LENGTH = 500  # mm between the pins: short, for a lean that shows at a small displacement
PINNED = [('vertical_mount = "rollers"', f'vertical_mount = "pinned"\nvertical_length = "{LENGTH} mm"')]
METHOD = "the wall's shear: the lateral load cell plus the lean"


@pytest.fixture(scope="module")
def test(tmp_path_factory):
    """The record; and by the plant's truth, the cell's force and the wall's shear in each sample."""
    overrides = [*brief(3, rate=50), "vertical.zero_moment_height=100 %"]
    record = attended(tmp_path_factory.mktemp("pinned"), overrides, lambda desk: desk.until(level=1), rig=PINNED)
    truth = record.truth
    pushing = truth["axial_load"] - record.geometry["top_weight_kN"]
    shear = truth["force"] + pushing * (truth["displacement"] + record.channels["base_slip"]) / LENGTH
    assert shear.max() - truth["force"].max() > 2
    return record, truth["force"], shear


def test_the_results_are_of_the_walls_shear_unless_the_load_cell_is_asked_for(test):
    record, cell, shear = test
    found, by_cell = wallrig.analyze(record.path), wallrig.analyze(wallrig.read(record.path, force="force"))
    assert found.positive.peak_force_kN == pytest.approx(shear.max(), abs=0.5) and METHOD in found.method[0]
    assert by_cell.positive.peak_force_kN == pytest.approx(cell.max(), abs=0.5) and "without" in by_cell.method[0]
    assert wallrig.analyze(record.path, force="force").to_json() == by_cell.to_json()
    assert record.channels["force"].max() == pytest.approx(cell.max(), abs=0.5)
    assert found.control == by_cell.control


def test_the_terminal_and_the_report_give_the_shear_and_say_so(test, tmp_path, capsys, monkeypatch):
    record, _, shear = test
    summarise(RunResult(record.path, "complete", ""))
    said = capsys.readouterr().out
    assert float(said.partition("Peak force")[2].split()[0]) == pytest.approx(shear.max(), abs=0.5)
    assert METHOD in said and METHOD in cli("analyze", record.path).stdout
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: None)
    wallrig.write_report([record, wallrig.read(record.path, force="force")], tmp_path / "w.html")
    page = html.unescape((tmp_path / "w.html").read_text(encoding="utf-8"))
    assert f"Wall 1: The force is {METHOD}" in page and "Wall 2: The force is the `force` channel" in page


@pytest.mark.parametrize("source", ["live", "replay", "cell"])
def test_the_window_shows_the_shear_and_a_moment_that_does_not_swing(test, sit, source):
    record, cell, shear = test
    record = wallrig.read(record.path, force="force") if source == "cell" else record
    seat = sit(Live(record.path) if source == "live" else Replay(record))
    window, wanted = seat.window, cell if source == "cell" else shear
    seat.until(lambda: window.loop.corners.data.size == 2)
    for marks in window.loop.peaks, window.loop.corners:
        assert sorted(marks.getData()[1]) == pytest.approx([wanted.min(), wanted.max()], abs=0.5)
    # The lean of over 2 kN, carried up half of the wall's 1.8 m, would be over 1.8 kN m at the peaks.
    snapshot = window.source.feed.snapshot
    at_peaks = abs(snapshot.recent["target"]) > 2.9
    assert abs(np.mean(snapshot.recent["/moment"][at_peaks] * np.sign(snapshot.recent["target"][at_peaks]))) < 0.6
    if source != "live":
        window.source.seek(int(wanted.argmax()))
        shown = seat.reads("Force, kN" if source == "cell" else "Wall shear, kN")
        assert float(shown) == pytest.approx(wanted.max(), abs=0.5)
