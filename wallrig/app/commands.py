"""One of wallrig's commands, run as a child process and watched without waiting for it."""

import re
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from PySide6.QtCore import QObject, QTimer

from wallrig.app.children import start_child
from wallrig.errors import InputError

POLL_MS = 50
MOST_OUTPUT = 20_000  # bytes, from its end


class Command(QObject):
    """Its output goes to a file and never to a pipe, so that it neither blocks nor fails once the application has gone.

    A run has a `log`. Any other command writes to a temporary file, and gives way to a run.
    """

    def __init__(self, owner: QObject, words: Sequence[str | Path], log: Path | None = None) -> None:
        super().__init__(owner)
        self._log = log
        try:
            self._output: IO[bytes] = log.open("ab") if log else tempfile.TemporaryFile()  # noqa: SIM115
            self._start = self._output.tell()
            self.process: subprocess.Popen[bytes] = start_child(*words, output=self._output, giving_way=not log)
        except OSError as error:
            place = f"Cannot write {log}" if log and error.filename == str(log) else "wallrig cannot be started"
            raise InputError(f"{place}: {error.strerror}. Use a folder that you may write to.") from None
        if log:
            self._output.close()
        self._timer = QTimer(self, interval=POLL_MS)

    @property
    def going(self) -> bool:
        return self.process.poll() is None

    def when(self, reached: Callable[[], bool], then: Callable[[], object]) -> None:
        """`then` is called once, when that is reached or the command has ended."""

        def look() -> None:
            if not self.going or reached():
                self._timer.stop()
                self._timer.timeout.disconnect()
                then()

        self._timer.timeout.connect(look)
        self._timer.start()

    def when_ended(self, then: Callable[[], object]) -> None:
        self.when(lambda: False, then)

    def said(self) -> str:
        """Call once, when it has ended."""
        try:
            with self._log.open("rb") if self._log else self._output as file:
                file.seek(max(self._start, file.seek(0, 2) - MOST_OUTPUT))
                return file.read().decode("utf-8", "replace").replace("\r\n", "\n").strip()
        except OSError:
            return ""

    def refusal(self) -> str:
        """Why it failed, in its own words."""
        said = self.said()
        if error := re.search(r"^Error: (.*)", said, re.M | re.S):
            return error[1]
        last = said.rpartition("\n")[2]
        return f"wallrig ended unexpectedly, with the status {self.process.returncode}. {last}".strip()
