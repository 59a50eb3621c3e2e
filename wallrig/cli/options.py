"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from wallrig.cli.usage import Quantity

Test = Annotated[Path, typer.Argument(metavar="TEST", help="The test file, or the folder that holds test.toml.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar=Quantity("KEY=VALUE"),
        help='Change a key of the test file for this command only, like "vertical.load=300 kN". May be repeated.',
    ),
]
Speed = Annotated[
    str | None,
    typer.Option(
        metavar="N|max",
        help="Simulated runs: go N times faster than real time, or as fast as possible. The default is 1.",
    ),
]
Unattended = Annotated[
    bool,
    typer.Option(
        "--unattended", help="Start without asking, and open no window. An alarm that would wait for you ends the run."
    ),
]
RecordingFile = Annotated[
    Path, typer.Argument(metavar="FILE.h5", help="The run's recording: the file that was given to `run --out`.")
]
NoWindow = Annotated[bool, typer.Option("--no-window", help="Open no window, and stay in the terminal.")]
UnitsFlag = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="si|us",
        help="Show kN and mm, or kip and inch. The default is the test file's `units`, or else si.",
    ),
]
