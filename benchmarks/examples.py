"""The shipped examples, whole, against their sources. The test suite holds a short form to the same assertions.

python -m benchmarks.examples [NAME...]
"""

import sys
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest

import wallrig
from tests.examples import COARSE, cli, simulated, texts


def assert_controlled(path):
    """Judged with plain h5py, and sums written out here. Gives the channels during the history."""
    with h5py.File(path) as file:
        during = file["channels/level"][:] > 0
        c = {name: data[:][during].astype(float) for name, data in file["channels"].items()}
        truth = {name: data[:][during].astype(float) for name, data in file["truth"].items()}
        g = dict(file["geometry"].attrs)
    height, shear, top = g["wall_height_mm"], c["force"], c["displacement"]
    moment = shear * (g["load_height_mm"] - height / 2) + g["top_weight_kN"] * top / 2
    for number, x in enumerate(g["actuator_x_mm"], 1):
        moment += c[f"vertical_force_{number}"] * (x - c["base_slip"] - top / 2)
    assert np.allclose(moment / 1000, c["mid_moment"], atol=1e-3)
    for error in (moment, truth["mid_moment"] * 1000):
        share = abs(error) / (abs(shear).max() * height / 2)
        assert np.sqrt(np.mean(share**2)) <= 0.0015
        assert np.percentile(share, 99.9) <= 0.0075
    axial = c["vertical_force_1"] + c["vertical_force_2"] + g["top_weight_kN"]
    assert abs(axial / g["axial_load_kN"] - 1).max() <= 0.01
    for cycle in np.unique(c["cycle"]):
        within = c["cycle"] == cycle
        for extreme in (np.max, np.min):
            target = extreme(c["target"][within])
            for series in (top, truth["displacement"]):
                assert extreme(series[within]) == pytest.approx(target, rel=0.01, abs=0.01)
    return c


def secant(channels):
    force, top = channels["force"], channels["displacement"]
    return 0.7 * force.max() / top[np.argmax(force >= 0.7 * force.max())]


def assert_as_hoque_found(channels):
    assert 202 <= channels["force"].max() <= 234
    assert 202 <= -channels["force"].min() <= 234
    assert 40 <= secant(channels) <= 80
    assert channels["lvdt_7"].max() < 1  # under half of the uplift with equal forces
    # Without the outer loop, flex, backlash and slip would have cost more than a millimetre.
    assert abs(channels["stroke"] - channels["displacement"]).max() > 1


def per_cycle(recording, values):
    cycle = recording.channels["cycle"]
    return [values[cycle == number] for number in range(1, cycle.max() + 1)]


def assert_analyzes_and_reports(recording, folder, cycles):
    assert wallrig.analyze(recording).to_json()["cycles"] == cycles
    wallrig.write_report(recording, folder / "report.html")
    assert recording.name in (folder / "report.html").read_text(encoding="utf-8")


def hoque(folder):
    channels = assert_controlled((recording := simulated(folder, name="hoque")).path)
    assert (recording.attrs["outcome"], channels["level"].max(), channels["cycle"].max()) == ("complete", 27, 54)
    assert_as_hoque_found(channels)


def equal_forces(folder, overrides=("control.rate_hz=20", "history.final_displacement=13 mm")):
    constant = simulated(folder, [*overrides, "vertical.mode=constant"], "hoque")
    assert 176 <= constant.channels["force"].max() <= 190
    assert 25 <= secant(constant.channels) <= 38
    assert constant.channels["lvdt_7"].max() >= 2.1  # the least that Hoque measured
    assert abs(constant.channels["vertical_force_1"] - constant.channels["vertical_force_2"]).max() < 2


def demo(folder):
    done = cli("demo", "--no-window", cwd=folder)
    assert done.returncode == 0
    assert "lost 20 % of its strength" in done.stdout
    assert sorted(path.name for path in folder.iterdir()) == ["wallrig-demo.h5", "wallrig-demo.png"]
    assert (folder / "wallrig-demo.png").read_bytes().startswith(b"\x89PNG")
    return assert_controlled(folder / "wallrig-demo.h5")


def slender(folder, overrides=("history.final_displacement=0.8 %",)):
    recording = simulated(folder, ["specimen.length=900 mm", *overrides])
    assert assert_controlled(recording.path)["force"].max() >= 150


def sadek(folder, overrides=(), amplitudes=(1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 10, 10, 15, 15)):
    """`amplitudes` has one for each cycle."""
    recording = simulated(folder, overrides, "sadek")
    channels = recording.channels
    assert recording.attrs["outcome"] == "complete"
    assert 75 <= channels["axial_load"].max() <= 147  # the range of the thesis
    assert np.ptp(channels["vertical_command_1"][channels["level"] > 0]) == 0
    assert ["outside its band of 60 ± 6 kN" in text for text in texts(recording, "warning")] == [True]
    peaks = [(u.max(), -u.min()) for u in per_cycle(recording, recording.truth["displacement"])]
    wanted = np.repeat(amplitudes, 2).reshape(-1, 2)
    assert np.allclose(peaks, wanted, rtol=0.01, atol=0.02)
    lost = channels["stroke"] - channels["displacement"] - channels["base_slip"]
    assert lost.max() > 1.5 > 0.6 > -lost.min()  # the rods stretch on the pull alone
    assert channels["base_slip"].max() > 0.5
    assert_analyzes_and_reports(recording, folder, len(amplitudes))


def elgawady(folder, overrides=(COARSE,), multiples=(2, 2, 2, 3, 3, 3, 4, 4, 4, 6, 6, 6, 8, 8, 8)):
    """`multiples` has one for each cycle after the crack."""
    recording = simulated(folder, overrides, "elgawady")
    assert recording.attrs["outcome"] == "complete"
    forces, tops = (per_cycle(recording, recording.truth[name]) for name in ("force", "displacement"))
    steps = sum("phase force" in text for text in texts(recording, "level"))
    for number, force in enumerate(forces[:steps], 1):
        assert (force.max(), -force.min()) == pytest.approx((5 * number, 5 * number), abs=0.4)
    (cracked,) = texts(recording, "history")
    cracking = float(cracked.split()[2])
    assert [u.max() for u in tops[steps:]] == pytest.approx(np.array(multiples) * cracking, rel=0.02)
    for force in forces[steps:]:
        assert -force.min() == pytest.approx(force.max(), abs=0.4)
    assert 43 < recording.channels["axial_load"].max() < 47  # bars that are only watched
    assert "vertical_command_1" not in recording.channels
    assert_analyzes_and_reports(recording, folder, steps + len(multiples))


def foroushani(folder, force_rate=6, speed=0.05):
    """In kN/min and mm/s."""
    pace = [f"history.force_rate={force_rate} kN/min", f"history.speed={speed} mm/s"]
    recording = simulated(folder, ["control.rate_hz=20", *pace], "foroushani")
    channels, force, top = recording.channels, recording.truth["force"], recording.truth["displacement"]
    during, time = channels["level"] > 0, channels["time"]
    assert "lost 20 %" in recording.attrs["outcome_reason"]
    rising = during & (force > 20) & (force < 150) & (time < time[force.argmax()])
    assert np.polyfit(time[rising], force[rising], 1)[0] * 60 == pytest.approx(force_rate, rel=0.02)
    assert np.diff(channels["target"][during]).max() / 0.25 == pytest.approx(speed, rel=0.01)
    assert np.diff(force[during]).min() < -5  # sudden drops, which did not end it
    assert force[during][-1] < 0.8 * force.max()
    assert top.max() < 0.025 * 1215
    assert abs(channels["axial_load"][during] / 80 - 1).max() <= 0.05
    assert wallrig.analyze(recording).negative is None
    assert_analyzes_and_reports(recording, folder, 0)


CASES = {case.__name__: case for case in (hoque, demo, equal_forces, slender, sadek, elgawady, foroushani)}


def holds(name):
    with tempfile.TemporaryDirectory() as folder:
        try:
            CASES[name](Path(folder))
        except AssertionError:
            print(f"{name}: {traceback.format_exc()}", flush=True)
            return False
    print(f"{name}: holds", flush=True)
    return True


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        sys.exit(not all(list(pool.map(holds, sys.argv[1:] or CASES))))
