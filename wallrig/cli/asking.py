"""Questions in the terminal, and talking to it from a control loop."""

import os
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from wallrig.cli.text import printable, say, shown


def ask(prompt: str) -> str | None:
    """The next line, or None at the end of the input.

    It bypasses sys.stdin, whose lock would abort the interpreter's exit if a thread were still waiting here.
    """
    line = b""
    with suppress(OSError):
        print(printable(shown.prose(prompt)), end="", flush=True)
        while not line.endswith(b"\n") and (byte := os.read(0, 1)):
            line += byte
    # Read this way, a Windows console gives its own code page, not the UTF-8 that sys.stdin names.
    encoding = os.device_encoding(0) or (sys.stdin and sys.stdin.encoding) or "utf-8"
    answer = line.decode(encoding, "replace").strip("\ufeff \t\r\n")
    if not (line and os.isatty(0)):
        say(answer, as_it_is=True)
    return answer if line else None


def agreed(prompt: str) -> bool:
    """A prompt that is no question only waits for Enter."""
    return (ask(prompt + " [y/N] " * prompt.endswith("?")) or "").lower() in ("y", "yes")


class TerminalThread:
    """Speaks and asks, in order, on a thread of its own. A Windows console blocks while text in it is selected."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._answer: Future[bool] | None = None
        threading.Thread(target=self._work, name="terminal", daemon=True).start()

    def say(self, text: str) -> None:
        self._jobs.put(partial(say, text))

    def agree(self, question: str) -> Future[bool]:
        answer = self._answer = Future[bool]()
        self._jobs.put(lambda: answer.set_result(agreed(question)))
        return answer

    def close(self) -> None:
        """Wait until all is said, unless a question is still open."""
        if self._answer is None or self._answer.done():
            said = threading.Event()
            self._jobs.put(said.set)
            said.wait()

    def _work(self) -> None:
        while True:
            self._jobs.get()()
