"""`goto`, judged by where the simulated wall truly goes."""

import numpy as np
import pytest

from tests.examples import brief, texts
from tests.scripted import attended


def hold_at(desk, **wanted):
    yield from desk.until(**wanted)
    yield from desk.do("hold")
    yield from desk.wait(0.5)


def go(desk, where):
    yield from desk.do("goto", where)
    yield from desk.until(state="hold")
    return desk["why"]


def true_turns(record, size=0.1):
    """Where the wall turned back by more than `size`, from where it stood as the history began."""
    path = record.truth["displacement"][record.channels["level"] > 0]
    turns, extreme, way = [], 0.0, 1
    for place in (path - path[0]).tolist():
        if way * (place - extreme) > 0:
            extreme = place
        elif way * (extreme - place) > size:
            turns.append(extreme)
            extreme, way = place, -way
    return turns


def test_a_goto_moves_holds_and_is_closed_by_the_resume(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        assert desk["refused"]["goto"] == (yield from desk.refused("goto", "0")) == "hold first"
        yield from hold_at(desk, target_mm=lambda mm: mm > 1)
        left = desk["target_mm"]
        assert desk["goto_range_mm"] == [-2, 2] and "goto" not in desk["refused"]
        yield from desk.do("goto", "-0.5 mm")
        assert (desk["state"], desk["goto"]) == ("running", "-0.5 mm")
        assert "on its way to -0.5 mm" in (yield from desk.refused("resume"))
        yield from desk.until(state="hold")
        assert desk["goto"] is None and desk["resume_at_mm"] == left and "going to -0.5 mm" in desk["why"]
        assert desk["displacement_mm"] == pytest.approx(-0.5, abs=0.02)
        yield from desk.do("resume")

    record = attended(tmp_path, brief(2), script)
    assert record.attrs["outcome"] == "complete" and not texts(record, "warning")
    assert true_turns(record)[1:] == pytest.approx([-0.5, 2, -2], abs=0.05)
    assert np.abs(np.diff(record.channels["target"])).max() < 0.041  # 1 mm/s at 25 Hz


def test_zero_force_from_a_peak_is_the_way_that_the_history_was_going(tmp_path):
    def script(desk):
        yield from desk.do("peak-hold", "next")
        yield from desk.until(state="hold")
        assert "going to zero force" in (yield from go(desk, "zero force"))
        assert desk["resume_at_mm"] is None
        yield from desk.wait(2)
        assert abs(desk.run.loop.rig.truth()[1]) < 1
        yield from desk.do("resume")

    record = attended(tmp_path, brief(4, dwell=1), script)
    assert true_turns(record) == pytest.approx([4, -4], abs=0.05)
    assert 9 not in record.channels["stage"]
