"""The commands that drive a rig, real or simulated: run, resume, demo and simulate."""

import itertools
import math
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.errors import RecordingError
from daq.header import recording_path
from wallrig.cli.options import NoWindow, Overrides, RecordingFile, Speed, Test, Unattended, UnitsFlag
from wallrig.cli.showing import load_test, show_as_recorded, show_in
from wallrig.cli.text import say
from wallrig.errors import InputError
from wallrig.examples import write_example

if TYPE_CHECKING:
    from wallrig.session.run import Run

DEMO_SPEED = "30"  # slow enough to watch
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="NAME@SECONDS",
        help="Simulated runs: rehearse a fault. lvdt-stuck@60 starts it 60 s into the lateral history, "
        "@load:2 starts it 2 s into the vertical loading, and @60+5 ends it after 5 s. "
        "docs/simulator.md lists the faults.",
    ),
]
Checklist = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Keep this text file in the recording, as what was checked before the start."),
]
LONGEST_CHECKLIST = 20_000  # characters


def run(
    test: Test,
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The file to record in. It must not exist yet.")],
    simulate: Annotated[
        bool,
        typer.Option(
            "--simulate",
            help="Make a dry run, on the simulator instead of the rig. The simulated rig is ideal, unless you add "
            "--set simulation.rig.kind=typical.",
        ),
    ] = False,
    wire: Annotated[
        bool,
        typer.Option(
            "--wire", help="With --simulate: also test the drivers, against simulated devices and in real time."
        ),
    ] = False,
    speed: Speed = None,
    faults: Faults = None,
    overrides: Overrides = None,
    unattended: Unattended = False,
    no_window: NoWindow = False,
    units: UnitsFlag = None,
    checklist: Checklist = None,
) -> None:
    """Run a test and record it."""
    from wallrig.session.run import Run

    setup, pace, checked = load_test(test, overrides, units), parse_speed(speed), _read_checklist(checklist)
    new = Run.new(setup, out, simulate=simulate, wire=wire, speed=pace, unattended=unattended, faults=faults or ())
    _attend(new, faults or [], not no_window, checked)


def resume(
    file: RecordingFile,
    speed: Speed = None,
    faults: Faults = None,
    keep_faults: Annotated[
        bool,
        typer.Option("--keep-faults", help="Simulated runs: keep the last run's faults, as if nobody had mended them."),
    ] = False,
    overrides: Overrides = None,
    unattended: Unattended = False,
    no_window: NoWindow = False,
    units: UnitsFlag = None,
    checklist: Checklist = None,
) -> None:
    """Carry on a crashed, tripped or stopped test, in the same recording."""
    from daq.recording import read_recording
    from wallrig.session.run import Run

    show_in(units)
    path, checked = recording_path(file), _read_checklist(checklist)
    try:
        resumed = Run.resumed(
            path,
            speed=parse_speed(speed),
            unattended=unattended,
            overrides=overrides or (),
            faults=faults or (),
            keep_faults=keep_faults,
        )
    except InputError:
        with suppress(RecordingError, OSError):  # not sooner: a run that crashed has no recording until it is sealed
            show_as_recorded(read_recording(path).config, units)
        raise
    assert resumed.earlier
    show_as_recorded(resumed.earlier.recording.config, units, resumed.setup.test.specimen.name)
    _attend(resumed, faults or [], not no_window, checked)


def demo(
    no_window: NoWindow = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="The recording. The default is wallrig-demo.h5.")
    ] = None,
    units: UnitsFlag = None,
) -> None:
    """Run a short cyclic test on a simulated wall, and show the results."""
    from wallrig.monitor import no_display

    speed = "max" if no_window or no_display() else DEMO_SPEED
    with tempfile.TemporaryDirectory() as folder:
        test = write_example("demo", Path(folder))
        run(test, out or _free_name(), simulate=True, speed=speed, no_window=no_window, units=units)


def simulate(test: Test, overrides: Overrides = None) -> None:
    """Stand in for the rig's devices until Ctrl-C, to rehearse commands from another terminal.

    For a dry run of a test, use `wallrig run --simulate`.
    """
    from wallrig.session.signals import catching_signals
    from wallrig.simulation.served import ServedRig

    setup = load_test(test, overrides, None)
    signals: list[str] = []
    with catching_signals(signals), closing(ServedRig(setup, any_port=False)) as rig:
        for name, address in rig.addresses.items():
            table = setup.wiring.devices[name]
            say(f"{name}: simulated {table.driver} at {table.model_copy(update=address).address}")
            if changes := [f"--set devices.{name}.{k}={v}" for k, v in address.items() if getattr(table, k) != v]:
                say(f"  The rig file points elsewhere. To reach this one and not the real one, add {' '.join(changes)}")
        say("Serving. Press Ctrl-C to stop.")
        while not signals:
            rig.keep_up()
            time.sleep(0.2)


def _read_checklist(path: Path | None) -> str:
    from wallrig.files.source import Source

    try:
        text = Source.read(path).text if path else ""
    except InputError:
        raise InputError(f"--checklist {path}: that cannot be read as a text file. Check the name.") from None
    if len(text) > LONGEST_CHECKLIST:
        raise InputError(f"--checklist {path}: it has over {LONGEST_CHECKLIST:,} characters. Shorten it.")
    return text


def _attend(run: "Run", faults: list[str], window: bool, checklist: str) -> None:
    from wallrig.cli.attend import attend
    from wallrig.simulation.fault_plan import idle_faults

    for warning in idle_faults(run.setup, faults):
        say(f"Warning: {warning}")
    run.checklist = checklist
    attend(run, window)


def parse_speed(text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        speed = math.inf if text.lower() == "max" else float(text.replace(",", ".").rstrip("x"))
        if speed >= 0.01:
            return speed
    raise InputError(f"--speed {text}: give a number from 0.01 up, such as 10, or max.")


def _free_name() -> Path:
    names = (Path("wallrig-demo.h5" if n == 1 else f"wallrig-demo-{n}.h5") for n in itertools.count(1))
    return next(path for path in names if not any(Path().glob(f"{path.stem}.*")))
