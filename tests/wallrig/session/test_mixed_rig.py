"""RMC, GSV-8, LabJack and ADAM together, over their own protocols, in real time."""

import sys

import numpy as np
import pytest

from tests.examples import brief, example, levels, simulated, texts
from tests.scripted import play
from wallrig.files.setup import load_setup
from wallrig.session.run import Run

FULL_TEST = 216 * 0.9  # Vmax H/2 of the whole reference test, in kN m


def test_in_process_it_balances_and_the_slow_device_carries_its_age(tmp_path):
    recording = simulated(tmp_path, levels(0.5, speed=0.1), "mixed")
    assert recording.attrs["outcome"] == "complete"
    during = recording.channels["level"] > 0
    assert abs(recording.channels["axial_load"][during] / 409 - 1).max() <= 0.01
    assert np.sqrt(np.mean(recording.channels["mid_moment"][during] ** 2)) <= 0.0015 * FULL_TEST
    assert 0.2 < recording.channels["slow_age"].max() < 0.3


@pytest.mark.skipif(sys.platform == "win32", reason="the serial simulators use ptys")
@pytest.mark.long
def test_it_survives_a_link_dropped_delayed_and_garbled(tmp_path, awake):
    """`python -m benchmarks.links` does all three to every device, and measures the balance in real time."""
    faults = ["link-loss:rmc@0.5+0.4", "link-delay:cells@2.5+0.4", "link-garble:lvdts@4.5+0.4"]

    def script(desk):
        while desk["stage"] != "unload vertical":
            assert desk["time_s"] < 120, desk["alarms"]
            if desk["state"] != "running" and desk["alarms"]:
                yield from desk.ask("resume")
            yield from desk.wait(0.2)

    setup = load_setup(example(tmp_path, "mixed"), [*brief(0.5, speed=0.4, dwell=0.3), "devices.rmc.watchdog=10 s"])
    recording = play(Run.new(setup, tmp_path / "w.h5", simulate=True, wire=True, faults=faults), script)
    assert recording.attrs["outcome"] == "complete", recording.attrs["outcome_reason"]
    assert {text.split()[3] for text in texts(recording, "link")} >= {"rmc", "cells", "lvdts"}
    assert recording.truth["displacement"].max() == pytest.approx(0.5, abs=0.02)
