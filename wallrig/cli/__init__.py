"""The command line. A command imports what it needs when it runs, so that `--help` and `ctl` start at once."""

import io
import re
import sys
from collections.abc import Callable
from pathlib import Path

import typer

from daq.errors import RecordingError
from drivers.contracts import DeviceError
from wallrig._version import __version__
from wallrig.cli import (
    analyzing,
    commissioning,
    desktop,
    identifying,
    importing,
    operating,
    predicting,
    preparing,
    reporting,
    revising,
    running,
    watching,
)
from wallrig.cli.text import printable, shown
from wallrig.cli.usage import Command
from wallrig.errors import InputError

BAD_INPUT = 2
_FOR_THE_PARSER = re.compile(r"~|-(?![\d.])")  # a negative value is no flag

app = typer.Typer(
    help="Quasi-static cyclic tests on walls. Try `wallrig app` or `wallrig demo`. "
    "`wallrig COMMAND --help` explains a command.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: tuple[Callable[..., None], ...] = (  # in the order that a user meets them
    desktop.app, running.demo, preparing.init, preparing.check, predicting.predict,
    running.simulate, commissioning.probe, commissioning.calibrate, commissioning.jog, identifying.identify,
    running.run, watching.monitor, operating.ctl, operating.recover, running.resume,
    analyzing.analyze, reporting.report, watching.replay, revising.revise, importing.import_, importing.export,
)  # fmt: skip
for command in _COMMANDS:
    settings = {"ignore_unknown_options": command is operating.ctl}  # a note may start with a minus
    summary = (command.__doc__ or "").partition("\n")[0]  # whole, where the list of commands would cut it short
    app.command(command.__name__.rstrip("_"), cls=Command, short_help=summary, context_settings=settings)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wallrig {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace", line_buffering=True)  # a console that lacks ± must not stop a test
    try:
        match sys.argv[1:]:
            # A hold must not wait for typer's parser, which loads pydantic.
            case ["ctl", file, verb, *words] if not any(map(_FOR_THE_PARSER.match, (file, verb, *words))):
                operating.ctl(Path(file), verb, words)
            case _:
                app(prog_name="wallrig")
    except (InputError, RecordingError, DeviceError) as error:
        print(f"Error: {printable(shown.prose(str(error)))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
