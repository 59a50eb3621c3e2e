"""`wallrig app`."""

from pathlib import Path
from typing import Annotated

import typer


def app(
    test: Annotated[
        Path | None, typer.Argument(metavar="[TEST]", help="A test file or its folder, or else a recording, to open.")
    ] = None,
) -> None:
    """Open the desktop application, which takes a test from its files to its report."""
    from wallrig.app.launch import show
    from wallrig.monitor import launch, no_display

    if reason := no_display():
        raise launch.refusal(reason)
    show(test, Path.cwd())
