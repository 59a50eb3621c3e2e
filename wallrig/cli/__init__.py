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
    identifying,
    importing,
    operating,
    predicting,
    preparing,
    reporting,
    running,
    watching,
)
from wallrig.cli.text import printable
from wallrig.errors import InputError

BAD_INPUT = 2
_WITH_UNITS = ("--set", "--by", "--speed", "--contact", "--check", "--point", "--tolerance", "--height")
_FOR_THE_PARSER = re.compile(r"~|-(?![\d.])")  # a negative value is no flag

app = typer.Typer(
    help="Quasi-static cyclic tests on walls. Try `wallrig demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: tuple[Callable[..., None], ...] = (  # in the order that a user meets them
    running.demo, preparing.init, preparing.check, predicting.predict,
    running.simulate, commissioning.probe, commissioning.calibrate, commissioning.jog, identifying.identify,
    running.run, watching.monitor, operating.ctl, operating.recover, running.resume,
    analyzing.analyze, reporting.report, watching.replay, importing.import_, importing.export,
)  # fmt: skip
for command in _COMMANDS:
    settings = {"ignore_unknown_options": command is operating.ctl}  # a note may start with a minus
    app.command(command.__name__.rstrip("_"), context_settings=settings)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wallrig {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def _refuse_loose_unit(words: list[str]) -> None:
    for flag, value, unit in zip(words, words[1:], words[2:], strict=False):
        if flag in _WITH_UNITS and value[-1:].isdigit() and re.fullmatch(r"(mm|kN|MPa)(/s|/min|/mm)?|%", unit):
            raise InputError(f'{unit} has come apart from its number. Put both in quotes: {flag} "{value} {unit}".')


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace", line_buffering=True)  # a console that lacks ± must not stop a test
    try:
        match sys.argv[1:]:
            # A hold must not wait for typer's parser, which loads pydantic.
            case ["ctl", file, verb, *words] if not any(map(_FOR_THE_PARSER.match, (file, verb, *words))):
                operating.ctl(Path(file), verb, words)
            case words:
                _refuse_loose_unit(words)
                app(prog_name="wallrig")
    except (InputError, RecordingError, DeviceError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
