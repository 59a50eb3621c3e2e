"""The commands that come before a test: init and check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli.options import Overrides, Test
from wallrig.cli.text import count, say, size
from wallrig.errors import InputError
from wallrig.examples import example_list, write_example
from wallrig.units.durations import clock_time

if TYPE_CHECKING:
    from protocols.history import Level
    from wallrig.files.setup import Setup
    from wallrig.session.requirements import Requirements

MOST_ROWS = 60


def init(
    example: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="The one that is most like your rig, from the list in --help.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the two files in.")],
) -> None:
    """Write a commented test.toml and rig.toml to start from."""
    test = write_example(example, folder)
    shown = f'"{test}"' if " " in str(test) else test
    say(f"Wrote {test} and {folder / 'rig.toml'}. Next:")
    say(f"  wallrig check {shown}")
    say(f"  wallrig run {shown} --simulate --speed max --out dry-run.h5")


init.__doc__ = f"{init.__doc__}\n\n\b\n{example_list()}"  # \b keeps the lines as they are


def check(
    test: Test,
    overrides: Overrides = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the history in this .png, .svg or .pdf file.")
    ] = None,
) -> None:
    """Check the test file and the rig file, and show the history and what it needs. Nothing moves."""
    from wallrig.analysis.boundary import boundary_words
    from wallrig.files.setup import load_setup
    from wallrig.session.requirements import requirements

    setup = load_setup(test, overrides or ())
    setup.check_rate()
    setup.check_thresholds()
    plan, ahead, specimen = setup.plan, requirements(setup), setup.test.specimen
    if plot:
        _plot(setup, plot)
    say(f"{specimen.name}: {specimen.length:g} x {specimen.height:g} x {specimen.thickness:g} mm\n")
    if plan.logging:
        _show_logging(setup, ahead)
        return
    _show_levels(setup)
    direction = "positive" if plan.history.first > 0 else "negative"
    geometry = plan.geometry
    heights = geometry.wall_height, geometry.load_height, geometry.zero_moment_height
    say(f"\nBoundary  {boundary_words(plan.vertical_load.mode, *heights, geometry.actuator_x)}")
    say(f"Control   {_control_signal(setup)}")
    say(f"History   {count(len(ahead.levels), 'level')}, {count(plan.history.cycles, 'cycle')}, {direction} first")
    for note in plan.history.notes:
        say(f"          {note}")
    if plan.history.step_after_peak:
        say(f"          steps of {plan.history.step_after_peak:g} mm take over once the measured peak has passed")
    if plan.history.after_cracking:
        say("          the multiples of the cracking displacement take over once the wall has cracked")
    history = f"{clock_time(ahead.history_s)} ({ahead.history_s:.0f} s)"
    say(f"Duration  {clock_time(ahead.duration_s)}, of which the history takes {history}")
    if not plan.lateral.servo:
        say("          an estimate: whoever pumps sets the pace")
    elif plan.history.after_cracking:
        say("          an estimate, without the cycles after cracking")
    elif any(level.force_rate for level in ahead.levels):
        say("          an estimate: where the force leads, the time depends on the wall")
    _show_stop_rules(setup)
    if plan.lateral.servo and any(leg.profile for level in ahead.levels for leg in level.path):
        fastest = max(level.speed for level in ahead.levels)
        say(f"Speed     up to {fastest:.3g} mm/s; the actuator has {plan.lateral.max_speed:g} mm/s")
    low, high = plan.lateral.stroke_range
    if plan.lateral.servo:
        say(f"Stroke    ±{ahead.stroke_mm:.4g} mm is needed, and the actuator has {low:g} to {high:g} mm")
        correction = plan.lateral.max_correction
        say(f"          that is {plan.reach:.4g} mm for the wall, and {correction:g} mm of max_correction")
    low, high = plan.lateral.force_range
    lateral = f"the lateral actuator gives {_rounded(low)} to {_rounded(high)} kN" if high < 1e12 else "pumped by hand"
    say(f"Force     {lateral}")
    if plan.verticals:
        load, weight = _rounded(plan.vertical_load.load), _rounded(plan.geometry.top_weight)
        say(f"          axial load {load} kN, {plan.vertical_load.mode}, of which {weight} kN is top_weight")
    if ahead.balanced_up_to_kN is not None:
        height = plan.geometry.zero_moment_height
        say(f"          zero moment at {height:g} mm can be held up to {ahead.balanced_up_to_kN:.0f} kN of shear")
    _show_disk(ahead)
    for warning in ahead.warnings:
        say(f"Warning: {warning}")
    if any(axis.mode == "force" for axis in plan.verticals):
        say("Before a real run, set stroke limits for the vertical actuators in the servo controller.")
    if plot:
        say(f"The history is drawn in {plot}.")
    say("The files are valid.")


def _rounded(force: float) -> str:
    """Four figures, and no exponent. A value that was given in kips has many more."""
    return f"{float(f'{force:.4g}'):g}"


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
    save_history(plan.history, setup.test.specimen.name, plan.geometry.wall_height, plan.stop.displacement, path)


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


def _course(level: "Level", by_hand: bool) -> str:
    """What a cycle of this level does, beyond its amplitude."""
    shape: str = "by hand" if by_hand else level.shape
    if level.path:
        turns = [leg.end for leg in level.path if leg.end]
        return f"{'record' if level.path[0].profile else shape} to {', '.join(f'{turn:+.4g}' for turn in turns)} mm"
    if level.return_cap:
        shape += ", then back to the same force"
    elif level.force_rate:
        shape = "by hand" if by_hand else f"{level.force_rate:.3g} kN/s"
        shape += f" to {level.force:g} kN" if level.force else ""
    return shape + {"both": "", "one": ", one-sided", "push": ", monotonic"}[level.sides]


def _show_levels(setup: "Setup") -> None:
    history, height, by_hand = setup.plan.history, setup.plan.geometry.wall_height, not setup.plan.lateral.servo
    levels, later = history.levels, history.after_cracking
    width = max(len(level.phase) for level in (*levels, *later))

    def phase(name: str) -> str:
        return f"{name:{max(5, width)}}  " if width else ""

    def row(number: object, level: "Level", amplitude: str, drift: str) -> None:
        speed = "-" if by_hand else f"{level.speed:.4g}"
        say(
            f"{number:>5}  {phase(level.phase)}{amplitude:>12}  {drift:>7}  {level.cycles:6}  {speed:>10}  "
            f"{level.dwell:7g}  {_course(level, by_hand)}"
        )

    say(f"Level  {phase('Phase')}Amplitude mm  Drift %  Cycles  Speed mm/s  Dwell s  Motion")
    for number, level in enumerate(levels, 1):
        if number < MOST_ROWS or number == len(levels):
            cap = "cap " if level.force_rate else ""
            row(number, level, f"{cap}{level.amplitude:.3f}", f"{100 * level.amplitude / height:.3f}")
        elif number == MOST_ROWS:
            say("  ...")
    for level in later:
        row("then", level, f"{level.amplitude:g} x crack", "-")
