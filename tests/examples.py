"""Shipped examples, edited for a test, and the command line as a user calls it."""

import io
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import wallrig
from wallrig.cli import main
from wallrig.cli.text import shown
from wallrig.examples import write_example
from wallrig.files.setup import load_setup
from wallrig.units.display import SI

SHARED = Path(__file__).parents[2] / "shared"
"""Other laboratories' records and rigs, where they lie beside the checkout."""

QUICK_START = ["vertical.settle=0.5 s", "vertical.ramp_rate=200 kN/s"]
QUICK, COARSE = "control.rate_hz=50", "control.rate_hz=25"
UNPROVED = "control.prove_signs=false"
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
        file.write_text(text, encoding="utf-8", newline="\n")
    return path


def levels(*amplitudes, speed=0.5, cycles=1, dwell=0, rate=50):
    """Overrides for a short list history. A test of what happens within a tick or two gives the default rate, 100."""
    listed = ", ".join(f'"{amplitude} mm"' for amplitude in amplitudes)
    table = f'protocol="list", levels=[{listed}], speed="{speed} mm/s", cycles={cycles}, dwell="{dwell} s"'
    return [f"history={{{table}}}", *QUICK_START, f"control.rate_hz={rate}"]


def brief(*amplitudes, speed=1, rate=25, **keys):
    """The same in the fewest ticks, for a test of a record, a window or a command, and not of control."""
    return [*levels(*amplitudes, speed=speed, rate=rate, **keys), UNPROVED]


def patient(*devices):
    """For a run in real time, so that a busy machine is not taken for a late loop or for a lost device."""
    return ["safety.late_tick=5 s", *(f"devices.{name}.timeout=10 s" for name in devices)]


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


_WITHOUT_PICTURE = """
from importlib import import_module
from wallrig.cli import main

summary = import_module("wallrig.cli.summary")
assert summary._save_picture
summary._save_picture = lambda *_: None
main()
"""


def command_without_picture(*arguments):
    """The same for a run whose picture nobody looks at. Loading matplotlib to draw it is a third of a short one."""
    return [sys.executable, "-c", _WITHOUT_PICTURE, *map(str, arguments)]


def cli(*arguments, cwd=".", input=""):
    """A command in this process, which spares the second that its imports take."""
    words, out, err, status = ["wallrig", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with tempfile.TemporaryFile("w+", encoding="utf-8") as typed, ExitStack() as stack:
        typed.write(input)
        typed.seek(0)
        stack.callback(os.close, keyboard := os.dup(0))
        stack.callback(os.dup2, keyboard, 0)
        os.dup2(typed.fileno(), 0)  # questions are read from the descriptor
        with chdir(cwd), patch.multiple(sys, argv=words, stdin=typed), redirect_stdout(out), redirect_stderr(err):
            try:
                main()
            except SystemExit as end:
                status = end.code or 0
            finally:
                shown.units = SI
    assert "Traceback" not in err.getvalue(), err.getvalue()
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def cli_process(*arguments, cwd=None, input=""):
    """A command in a process of its own. Each command has such a test, since only that shows a missing import."""
    done = subprocess.run(command(*arguments), cwd=cwd, input=input, capture_output=True, text=True, timeout=240)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def texts(recording, kind):
    return [event.text for event in recording.events if event.kind == kind]
