"""The application's end of the talk with a process that commands the rig. No call waits for that process."""

import queue
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

from PySide6.QtCore import QObject, Signal

from wallrig.app.children import start_child
from wallrig.app.rig.remote import decoded, encoded


class Child(QObject):
    heard = Signal(object)  # a message, as a list
    ended = Signal(str)  # with why, if it failed

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self.process: subprocess.Popen[bytes] | None = None
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def start(self, module: str, words: Sequence[str], wait: Callable[[], object]) -> None:
        """It starts once `wait` has returned."""
        threading.Thread(target=self._attend, args=(module, words, wait), name="child", daemon=True).start()

    def tell(self, *message: object) -> None:
        self._outbox.put(encoded(*message))

    def leave(self) -> None:
        """To the process, this is the same as the application's death."""
        self._outbox.put(None)

    def _attend(self, module: str, words: Sequence[str], wait: Callable[[], object]) -> None:
        wait()
        with suppress(RuntimeError):  # the page has been closed
            try:
                self.process = start_child(*words, module=module, stdin=subprocess.PIPE, output=subprocess.PIPE)
            except OSError as error:
                self.ended.emit(str(error))
            else:
                self.ended.emit(self._listen(self.process))

    def _listen(self, process: "subprocess.Popen[bytes]") -> str:
        assert process.stdin and process.stdout
        threading.Thread(target=self._write, args=(process.stdin,), name="orders", daemon=True).start()
        stray: deque[str] = deque([""], maxlen=1)
        with process.stdout:
            for line in process.stdout:
                if message := decoded(line):
                    with suppress(RuntimeError):
                        self.heard.emit(message)
                elif line.strip():
                    stray.append(line.decode(errors="replace").strip())
        self.leave()
        return (stray[0] or f"status {status}") if (status := process.wait()) else ""

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while data := self._outbox.get():
                pipe.write(data)
                pipe.flush()
