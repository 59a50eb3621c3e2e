"""wallrig's own commands, in processes that have no console and do not end with the application."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO, Any

Stream = IO[bytes] | int


def start_child(
    *words: str | Path, module: str = "wallrig", stdin: Stream = subprocess.DEVNULL, output: Stream
) -> "subprocess.Popen[bytes]":
    """Both of its outputs go to `output`, in UTF-8."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *map(str, words)],
        stdin=stdin,
        stdout=output,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        **apart,
    )
