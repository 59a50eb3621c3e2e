"""Opens the operator's window beside a run. Whatever becomes of it, the run goes on."""

import locale
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wallrig.cli.text import shown


@contextmanager
def window_on(recording: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """`tell` is given, from any thread, what the operator should know about the window."""
    from wallrig.monitor import no_display

    if reason := no_display():
        tell(f"No window: {reason.rstrip('.')}. The test runs in this terminal.")
        yield
        return
    over = threading.Event()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wallrig", "monitor", str(recording.absolute()), "--units", shown.units.name],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            # Ctrl-C in the terminal is for the run; the window is wanted while the rig unloads.
            start_new_session=True,
            # A hidden console of its own: a new group would still end with the run's console, or open one in view.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

        def watch() -> None:
            while not over.wait(0.25):
                if (status := process.poll()) is None:
                    continue
                errors.seek(0)
                said = errors.read(20_000).decode(locale.getpreferredencoding(False), "replace").strip().splitlines()
                why = said[-1].removeprefix("Error: ").rstrip(".") if status > 0 and said else None
                start = f"No window: {why}" if why else "The window has closed"
                tell(f"{start}. The test goes on. `wallrig monitor {recording}` opens the window again.")
                return

        watcher = threading.Thread(target=watch, name="window", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()
            # A window outlives its run, to show the result, unless nobody could see it to close it.
            if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
                process.kill()
                process.wait()
