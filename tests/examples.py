"""Shipped examples, edited for a test, and the command line as a user calls it."""

import subprocess
import sys

import wallrig
from wallrig.examples import write_example
from wallrig.files.setup import load_setup

QUICK_START = ["vertical.settle=0.5 s", "vertical.ramp_rate=200 kN/s"]
TYPICAL = "simulation.rig.kind=typical"
# Edits of the reference rig.
SECOND_IN_POSITION = [
    (
        'x = "750 mm"\nmodes = ["force"]',
        'x = "750 mm"\nmodes = ["position"]\nmax_speed = "2 mm/s"\nframe_stiffness = "1500 kN/mm"',
    ),
    ('x = "-750 mm"', 'x = "-750 mm"\nframe_stiffness = "1500 kN/mm"\n'),
    ('"TDAC3", scale = "100 kN/V"', '"TDAC3", scale = "7.5 mm/V"'),
]
BOTH_IN_POSITION = [
    ('modes = ["force"]', 'modes = ["position"]\nmax_speed = "2 mm/s"\nframe_stiffness = "1500 kN/mm"\n'),
    *((f'"TDAC{n}", scale = "100 kN/V"', f'"TDAC{n}", scale = "7.5 mm/V"') for n in (2, 3)),
]


def example(folder, name="demo", rig=(), test=()):
    """Write an example, replacing each (old, new) pair of text in its files."""
    path = write_example(name, folder)
    for file, edits in ((folder / "rig.toml", rig), (path, test)):
        text = file.read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text or not old, f"{old!r} is not in {file.name}"
            text = text.replace(old, new) if old else text + new
        file.write_text(text, encoding="utf-8")
    return path


def levels(*amplitudes, speed=0.5, cycles=1, dwell=0):
    """Overrides for a short list history."""
    listed = ", ".join(f'"{amplitude} mm"' for amplitude in amplitudes)
    table = f'protocol="list", levels=[{listed}], speed="{speed} mm/s", cycles={cycles}, dwell="{dwell} s"'
    return [f"history={{{table}}}", *QUICK_START]


def setup_of(folder, overrides=(), **edits):
    return load_setup(example(folder, **edits), overrides)


def simulated(folder, overrides=(), name="demo", rig=(), test=(), **options):
    """Run an example on the simulator and open its recording."""
    path = example(folder, name, rig, test)
    return wallrig.read(wallrig.run(path, folder / "w.h5", simulate=True, overrides=overrides, **options).path)


def sets(overrides):
    return [word for override in overrides for word in ("--set", override)]


def command(*arguments):
    return [sys.executable, "-m", "wallrig", *map(str, arguments)]


def cli(*arguments, cwd=None, input=""):
    done = subprocess.run(command(*arguments), cwd=cwd, input=input, capture_output=True, encoding="utf-8", timeout=240)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def texts(recording, kind):
    return [event.text for event in recording.events if event.kind == kind]
