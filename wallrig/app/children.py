"""wallrig's own commands, in processes that have no console and do not end with the application."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

NICENESS = 10
Stream = IO[bytes] | int


def start_child(
    *words: str | Path,
    module: str = "wallrig",
    stdin: Stream = subprocess.DEVNULL,
    output: Stream,
    giving_way: bool = False,
) -> "subprocess.Popen[bytes]":
    """Both of its outputs go to `output`, in UTF-8. One that is `giving_way` cannot make a test's loop late."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS * giving_way}
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *map(str, words)],
        stdin=stdin,
        stdout=output,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        **apart,
    )
    if giving_way and sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, child.pid, NICENESS)
    return child
