"""The commands that come before a test: init and check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import count, pasteable, say, shown, size
from wallrig.errors import InputError
from wallrig.examples import example_list, write_example
from wallrig.units.durations import clock_time

if TYPE_CHECKING:
    from wallrig.files.setup import Setup
    from wallrig.session.requirements import Requirements


def init(
    example: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="The one that is most like your rig, from the list in --help.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the two files in.")],
) -> None:
    """Write a commented test.toml and rig.toml to start from."""
    test = write_example(example, folder)
    name = pasteable(test)
    say(f"Wrote {test} and {folder / 'rig.toml'}. Next:")
    say(f"  wallrig check {name}")
    say(f"  wallrig run {name} --simulate --speed max --out dry-run.h5")


init.__doc__ = f"{init.__doc__}\n\n\b\n{example_list()}"  # \b keeps the lines as they are


def check(
    test: Test,
    overrides: Overrides = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the history in this .png, .svg or .pdf file.")
    ] = None,
    units: UnitsFlag = None,
) -> None:
    """Check the test file and the rig file, and show the history and what it needs. Nothing moves."""
    from wallrig.analysis.boundary import boundary_words
    from wallrig.cli.level_list import duration_remarks, history_remarks, level_lines
    from wallrig.session.requirements import requirements

    setup = load_test(test, overrides, units)
    setup.check_rate()
    setup.check_thresholds()
    plan, ahead, specimen = setup.plan, requirements(setup), setup.test.specimen
    force = shown.units.force
    if plot:
        _plot(setup, plot)
    say(f"{specimen.name}: {specimen.length:g} x {specimen.height:g} x {specimen.thickness:g} mm\n")
    if plan.logging:
        _show_logging(setup, ahead)
        return
    for line in level_lines(plan, shown.units):
        say(line)
    direction = "positive" if plan.history.first > 0 else "negative"
    geometry = plan.geometry
    heights = geometry.wall_height, geometry.load_height, geometry.zero_moment_height
    say(f"\nBoundary  {boundary_words(plan.vertical_load.mode, *heights, geometry.actuator_x)}")
    say(f"Control   {_control_signal(setup)}")
    say(f"History   {count(len(ahead.levels), 'level')}, {count(plan.history.cycles, 'cycle')}, {direction} first")
    for remark in history_remarks(plan):
        say(f"          {remark}")
    history = f"{clock_time(ahead.history_s)} ({ahead.history_s:.0f} s)"
    say(f"Duration  {clock_time(ahead.duration_s)}, of which the history takes {history}")
    for remark in duration_remarks(plan):
        say(f"          {remark}")
    _show_stop_rules(setup)
    if plan.lateral.servo and any(leg.profile for level in ahead.levels for leg in level.path):
        fastest = max(level.speed for level in ahead.levels)
        most = shown.units.of("mm/s").amount(fastest, ".3g")
        say(f"Speed     up to {most}; the actuator has {plan.lateral.max_speed:g} mm/s")
    low, high = plan.lateral.stroke_range
    if plan.lateral.servo:
        say(f"Stroke    ±{ahead.stroke_mm:.4g} mm is needed, and the actuator has {low:g} to {high:g} mm")
        correction = plan.lateral.max_correction
        say(f"          that is {plan.reach:.4g} mm for the wall, and {correction:g} mm of max_correction")
    low, high = plan.lateral.force_range
    lateral = f"the lateral actuator gives {_rounded(low)} to {_rounded(high)} {force}"
    say(f"Force     {lateral if high < 1e12 else 'pumped by hand'}")
    if plan.verticals:
        _show_axial_load(setup)
    if ahead.balanced_up_to_kN is not None:
        height = plan.geometry.zero_moment_height
        way = ", in the direction that allows less" * bool(plan.vertical_load.per_shear)
        shear = force.amount(ahead.balanced_up_to_kN, ".0f")
        say(f"          zero moment at {height:g} mm can be held up to {shear} of shear{way}")
    if ahead.pictures:
        say(f"Pictures  {'; '.join(f'{name}: about {number}' for name, number in ahead.pictures.items())}")
    _show_disk(ahead)
    for warning in ahead.warnings:
        say(f"Warning: {warning}")
    if any(axis.mode == "force" for axis in plan.verticals):
        say("Before a real run, set stroke limits for the vertical actuators in the servo controller.")
    if plot:
        say(f"The history is drawn in {plot}.")
    say("The files are valid.")


def _show_axial_load(setup: "Setup") -> None:
    from wallrig.analysis.boundary import load_words

    plan, specimen = setup.plan, setup.test.specimen
    wanted, weight, force = plan.vertical_load, plan.geometry.top_weight, shown.units.force
    load = f"{_rounded(wanted.load)} {force}"
    say(f"          axial load {load}, {wanted.mode}, of which {_rounded(weight)} {force} is top_weight")
    stress = shown.units.of("MPa").amount(1000 * wanted.load / (specimen.length * specimen.thickness), ".3g")
    say(f"          that is {stress} on the gross section of {specimen.length:g} x {specimen.thickness:g} mm")
    if wanted.per_shear:
        say(f"          it follows the shear V: {load_words(wanted.load, wanted.per_shear, wanted.range)}")
        low, high = (force.amount((end - wanted.load) / wanted.per_shear + 0.0, "+.0f") for end in wanted.range)
        say(f"          it stops falling at V = {low}, and stops rising at V = {high}")
    if len(plan.powered_verticals) > 2:
        forces = ", ".join(_rounded(share * (wanted.load - weight)) for share in plan.shares)
        say(f"          with no shear, the vertical actuators carry {forces} {force}")


def _rounded(force: float) -> str:
    """In the command's unit, with four figures and no exponent. A value that was given in another has many more."""
    return f"{float(shown.units.force.text(force, '.4g')):g}"


def _control_signal(setup: "Setup") -> str:
    lateral = setup.plan.lateral
    names = lateral.control_sensors
    signal = f"the mean of {' and '.join(names)}" if len(names) > 1 else names[0] if names else "the actuator's stroke"
    if lateral.slip_sensor:
        return f"on {signal}, less the base slip that {lateral.slip_sensor} reads"
    return f"on {signal}; with no slip_sensor, any sliding of the base counts as drift"


def _show_disk(ahead: "Requirements") -> None:
    say(f"Disk      the recording takes {size(ahead.recording_bytes)}")
    say(
        f"          keep {size(ahead.disk_bytes)} free, because a working copy is on the disk too until the test ends\n"
    )


def _show_stop_rules(setup: "Setup") -> None:
    stop, height = setup.plan.stop, setup.plan.geometry.wall_height
    rules = []
    if stop.strength_loss:
        rules.append(f"when the strength has fallen to {100 * (1 - stop.strength_loss):g} % of its peak")
    if stop.displacement:
        rules.append(f"beyond {100 * stop.displacement / height:.3g} % drift ({stop.displacement:.4g} mm)")
    if stop.after:
        rules.append(f"{clock_time(stop.after)} into the history")
    lines = [f"{'holds for you to decide' if stop.action == 'hold' else 'stops'} {rule}" for rule in rules]
    for n, line in enumerate(lines or ["no rule ends the test early, however much strength the wall loses"]):
        say(f"{'' if n else 'Stop':10}{line}")


def _plot(setup: "Setup", path: Path) -> None:
    from wallrig.report.history_figure import save_history

    plan = setup.plan
    if plan.logging:
        raise InputError(f"{setup.test_source.name} only logs, so it has no history to draw. Leave out --plot.")
    name, height = setup.test.specimen.name, plan.geometry.wall_height
    save_history(plan.history, name, height, plan.stop.displacement, path, shown.units)


def _show_logging(setup: "Setup", ahead: "Requirements") -> None:
    plan = setup.plan
    say(f"Logging only: {count(len(plan.channels), 'channel')} at {1 / plan.period:g} Hz.")
    if plan.stop.after:
        say(f"Duration  {clock_time(plan.stop.after)}")
        _show_disk(ahead)
    else:
        say("Duration  until you stop it")
        say(f"Disk      {size(ahead.recording_bytes / ahead.duration_s * 3600)} an hour\n")
    for warning in ahead.warnings:
        say(f"Warning: {warning}")
    say("The files are valid.")
