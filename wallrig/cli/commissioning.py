"""The commands that get a rig ready: probe, calibrate and jog."""

import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import printable, say, shown
from wallrig.cli.usage import Quantity
from wallrig.errors import InputError

if TYPE_CHECKING:
    from wallrig.files.setup import Setup
    from wallrig.session.rigs import Rig

Simulate = Annotated[bool, typer.Option("--simulate", help="Rehearse with simulated devices, and leave the rig alone.")]
WATCH_SECONDS = 0.2
TOLERANCE = "0.5 %"


def probe(
    test: Test,
    watch: Annotated[bool, typer.Option("--watch", help="Keep showing the readings, until Ctrl-C.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    simulate: Simulate = False,
    overrides: Overrides = None,
    units: UnitsFlag = None,
) -> None:
    """Read every device, and find how fast the control loop can run. Nothing moves."""
    from wallrig.commissioning import probe as probing
    from wallrig.commissioning.probe_text import probe_lines

    if watch and as_json:
        raise InputError("--watch is for a person and --json for a program. Leave one out.")
    setup = load_test(test, overrides, units)
    with _rig(setup, simulate) as rig:
        found = probing.probe(setup, rig)
        say(json.dumps(found, indent=1) if as_json else "\n".join(probe_lines(found, shown.units)), as_it_is=True)
        with suppress(KeyboardInterrupt):
            while watch:
                time.sleep(WATCH_SECONDS)
                found = probing.probe(setup, rig, WATCH_SECONDS)
                _clear()
                print(printable("\n".join([*probe_lines(found, shown.units), "Press Ctrl-C to stop.", ""])))
    if failed := [name for name, device in found["devices"].items() if device["error"]]:
        raise InputError(f"No readings from {', '.join(failed)}. See the reason above.")


def calibrate(
    test: Test,
    channel: Annotated[
        str,
        typer.Argument(
            metavar="CHANNEL",
            help="A name from [sensors]; force or stroke for the lateral actuator; or vertical_force_1, "
            "vertical_stroke_1 and so on. One of a run is like gauge_3, and one cell of a sum like force_cell_2.",
        ),
    ],
    points: Annotated[
        list[str] | None,
        typer.Option(
            "--point",
            metavar=Quantity("RAW=REFERENCE"),
            help='A reading and its true value, like "2.013=5 mm" for 2.013 V at 5 mm. Give three or more, in place of '
            "live readings.",
        ),
    ] = None,
    sensitivity: Annotated[
        str | None,
        typer.Option(
            "--sensitivity",
            metavar=Quantity("SENSITIVITY"),
            help='The one figure on a certificate, like "2.003 mV/V", "0.4 V/mm" or "78.7 mV/V/mm", in place of '
            "points. The scale keeps its sign, unless this starts with + or -.",
        ),
    ] = None,
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar=Quantity("QUANTITY"), help='The rated capacity at which the sensitivity is reached, like "500 kN".'
        ),
    ] = None,
    excitation: Annotated[
        str | None,
        typer.Option(metavar=Quantity("VOLTAGE"), help='What feeds a transducer rated in mV/V, like "10 V".'),
    ] = None,
    gain: Annotated[
        str | None,
        typer.Option(
            "--gain",
            metavar=Quantity("GAIN"),
            help='The conditioner\'s gain, like 500, or its output for an input, like "10 V per 2 mV/V".',
        ),
    ] = None,
    check: Annotated[
        str | None,
        typer.Option(
            metavar=Quantity("REFERENCE"),
            help='Check the scale against one gauge block or load, like "10 mm", and save nothing.',
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar=Quantity("PERCENT"),
            help="How far a point may lie off the fitted line, in per cent of the calibrated range. With --check, the "
            f"error allowed. By default {TOLERANCE}.",
        ),
    ] = None,
    zero: Annotated[
        bool | None,
        typer.Option(
            "--zero/--no-zero",
            help="Also save the reading at zero, raw_at_zero. By default it is saved only for a sensor that a run does "
            "not zero, such as a pressure or a strain.",
        ),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Save without asking.")] = False,
    overrides: Overrides = None,
) -> None:
    """Calibrate a sensor from gauge blocks, known loads or its certificate, and save its scale. Nothing moves."""
    from wallrig.cli.asking import ask
    from wallrig.commissioning.calibrate import (
        Dialogue,
        Gauge,
        check_block,
        fit_and_save,
        given_point,
        save_sensitivity,
        take_points,
    )
    from wallrig.commissioning.proposal import LOOSEST_TOLERANCE, whereabouts
    from wallrig.commissioning.sensitivity import Certificate
    from wallrig.commissioning.subject import find_subject
    from wallrig.session.device_locks import claim_devices

    if check is not None and (points or zero is not None):
        raise InputError("--check reads the live signal and saves nothing. Leave out --point and --zero.")
    if sensitivity is None:
        _refuse(
            "goes with --sensitivity. Add that, or leave it out", capacity=capacity, excitation=excitation, gain=gain
        )
    else:
        _refuse(
            "does not go with --sensitivity, which is one figure with no points and no zero. Leave one of them out",
            point=points or None,
            check=check,
            tolerance=tolerance,
            zero=zero or None,
        )
    share = _quantity("--tolerance", TOLERANCE if tolerance is None else tolerance, "%", TOLERANCE) / 100
    if not 0 < share <= LOOSEST_TOLERANCE / 100:
        raise InputError(f"--tolerance {tolerance}: give more than 0 and at most {LOOSEST_TOLERANCE:g} %.")
    subject, talk = find_subject(test, channel, overrides or ()), Dialogue(say, ask)
    signal, unit = subject.signal, subject.channel.unit
    block = None if check is None else _quantity("--check", check, unit, f"10 {unit}")
    if block == 0:
        raise InputError("--check: a reference of zero proves nothing. Give the block's size, or the load.")
    say(whereabouts(subject))
    if sensitivity is not None:
        save_sensitivity(subject, Certificate(sensitivity, capacity, excitation, gain), talk, yes)
        return
    if points:
        taken = [given_point(subject, point) for point in points]
    else:
        with claim_devices([subject.wiring.devices[signal.device].address]):
            gauge = Gauge(subject)
            if gauge.identity.simulated:
                say(f"Warning: {signal.device} is a simulated device. Its readings say nothing of a real transducer.")
            if block is not None:
                check_block(subject, gauge, talk, block, share)
                return
            taken = take_points(subject, gauge, talk)
    fit_and_save(subject, taken, talk, share, zero, yes)


def jog(
    test: Test,
    actuator: Annotated[str, typer.Argument(metavar="ACTUATOR", help="lateral, or vertical_1, vertical_2 and so on.")],
    by: Annotated[
        str,
        typer.Option(
            metavar=Quantity("DISTANCE"), help='The furthest to go, like "-5 mm". Positive is to the right, or down.'
        ),
    ],
    speed: Annotated[
        str | None,
        typer.Option(
            "--speed",
            metavar=Quantity("SPEED"),
            help='How fast to move; by default "0.1 mm/s". In force control, the speed that it must not '
            'exceed; by default "1 mm/s".',
        ),
    ] = None,
    contact: Annotated[
        str | None,
        typer.Option(metavar=Quantity("FORCE"), help='Stop at this force; by default "1 kN".'),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Take control of the actuator and move it without asking.")
    ] = False,
    simulate: Simulate = False,
    overrides: Overrides = None,
    units: UnitsFlag = None,
) -> None:
    """Move one actuator slowly until it touches.

    When the move ends, wallrig opens the interlock, as in a trip.
    """
    from wallrig.cli.asking import TerminalThread
    from wallrig.commissioning.jog import Jogger, ending_lines
    from wallrig.commissioning.jog_plan import axes_of, plan_move
    from wallrig.session.device_locks import claim_devices

    setup = load_test(test, overrides, units)
    axes = axes_of(setup)
    move = plan_move(
        setup,
        axes,
        actuator,
        _quantity("--by", by, "mm", "5 mm"),
        None if speed is None else _quantity("--speed", speed, "mm/s", "0.1 mm/s"),
        None if contact is None else _quantity("--contact", contact, "kN", "1 kN"),
    )
    with ExitStack() as stack:
        if simulate:
            say("This is a rehearsal on simulated devices.")
        else:
            stack.enter_context(claim_devices(table.address for table in setup.wiring.devices.values()))
        rig = stack.enter_context(_rig(setup, simulate))
        terminal = stack.enter_context(closing(TerminalThread()))
        result = Jogger(setup, rig, axes, move, terminal.say, None if yes else terminal.agree, shown.units).run()
    for line in ending_lines(setup, result):
        say(line)
    if result.outcome == "fault":
        raise typer.Exit(3)


@contextmanager
def _rig(setup: "Setup", simulate: bool) -> Iterator["Rig"]:
    from wallrig.session.rigs import RealRig, WireRig

    with closing(WireRig(setup, 0.0, None) if simulate else RealRig(setup, 0.0)) as rig:
        yield rig


def _refuse(why: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} {why}.")


def _quantity(flag: str, text: str, unit: str, example: str) -> float:
    from wallrig.units.conversion import convert

    try:
        return convert(text, unit, example)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None


def _clear() -> None:
    from rich.console import Console

    Console().clear()
