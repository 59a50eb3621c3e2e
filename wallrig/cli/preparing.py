"""The commands that come before a test: init and check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import pasteable, say, shown
from wallrig.errors import InputError
from wallrig.examples import example_list, write_example

if TYPE_CHECKING:
    from wallrig.files.setup import Setup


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
    from wallrig.session.check_words import logging_line, reminders, specimen_line, topics
    from wallrig.session.level_list import level_lines
    from wallrig.session.requirements import requirements

    setup = load_test(test, overrides, units)
    setup.check_rate()
    setup.check_thresholds()
    ahead = requirements(setup)
    if plot:
        _plot(setup, plot)
    say(f"{specimen_line(setup)}\n")
    for line in [logging_line(setup)] if setup.plan.logging else [*level_lines(setup.plan, shown.units), ""]:
        say(line)
    for topic, lines in topics(setup, ahead, shown.units).items():
        for n, line in enumerate(lines):
            say(f"{'' if n else topic:10}{line}")
    say()
    for warning in ahead.warnings:
        say(f"Warning: {warning}")
    for reminder in reminders(setup):
        say(reminder)
    if plot:
        say(f"The history is drawn in {plot}.")
    say("The files are valid.")


def _plot(setup: "Setup", path: Path) -> None:
    from wallrig.report.history_figure import save_history

    plan = setup.plan
    if plan.logging:
        raise InputError(f"{setup.test_source.name} only logs, so it has no history to draw. Leave out --plot.")
    name, height = setup.test.specimen.name, plan.geometry.wall_height
    save_history(plan.history, name, height, plan.stop.displacement, path, shown.units)
