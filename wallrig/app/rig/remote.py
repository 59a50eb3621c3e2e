"""How a process that commands the rig talks to the application: lines of JSON, for which its loop never waits."""

import json
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from typing import Any

from drivers.contracts import DeviceError
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.device_locks import claim_devices
from wallrig.session.rigs import RealRig, Rig
from wallrig.units.display import SI

MARK = "\x1e"  # begins a message. Any other line is stray output, such as a traceback
GONE = "gone"  # the order that is given when the application has closed or died
RIG, SIMULATED = "rig", "simulated"


def encoded(*message: object) -> bytes:
    return f"{MARK}{json.dumps(message)}\n".encode()


def decoded(line: bytes) -> list[Any] | None:
    with suppress(ValueError):
        return list(json.loads(line.partition(MARK.encode())[2]))
    return None


class Remote:
    def __init__(self) -> None:
        self.units = SI
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._question: Future[bool] | None = None
        self._asked = 0
        self._gone = False
        # On Windows, loading a library waits for any thread that is reading the standard input itself.
        self._orders = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._writer = threading.Thread(target=self._write, name="telling", daemon=True)
        self._writer.start()

    def listen(self, obey: Callable[..., object]) -> None:
        """`obey` is called on another thread with each order and its arguments, and last with `GONE`."""
        threading.Thread(target=self._listen, args=(obey,), name="listening", daemon=True).start()

    def tell(self, *message: object) -> None:
        self._outbox.put(encoded(*message))

    def say(self, text: str) -> None:
        self.quote(self.units.prose(text))

    def quote(self, text: str) -> None:
        self.tell("say", text)

    def show(self, state: object) -> None:
        """It is dropped if the application is behind."""
        if self._outbox.empty():
            self.tell("state", state)

    def ask(self, question: str) -> Future[bool]:
        """An application that has gone says no."""
        with self._lock:
            answer = self._question = Future[bool]()
            self._asked += 1
            if self._gone:
                answer.set_result(False)
        self.tell("ask", self._asked, question)
        return answer

    def close(self) -> None:
        self._outbox.put(None)
        self._writer.join()

    def _listen(self, obey: Callable[..., object]) -> None:
        try:
            with suppress(OSError):
                for line in _lines(self._orders):
                    match decoded(line):
                        case ["answer", number, yes]:
                            self._answer(number, yes)
                        case [order, *arguments]:
                            obey(order, *arguments)
        finally:
            obey(GONE)
            with self._lock:
                self._gone = True
            self._answer(self._asked, False)

    def _answer(self, number: int, yes: bool) -> None:
        with self._lock:
            if number == self._asked and self._question and not self._question.done():
                self._question.set_result(yes)

    def _write(self) -> None:
        while data := self._outbox.get():
            with suppress(OSError):  # the application has gone, and the rig must still be left in order
                while data:
                    data = data[os.write(1, data) :]


def _lines(descriptor: int) -> Iterator[bytes]:
    """Not through a file object, whose lock could abort the interpreter's exit while a thread waits in it."""
    begun = b""
    while data := os.read(descriptor, 4096):
        *whole, begun = (begun + data).split(b"\n")
        yield from whole


def connected(stack: ExitStack, setup: Setup, simulator: Callable[[], Rig] | None) -> Rig:
    if not simulator:
        stack.enter_context(claim_devices(table.address for table in setup.wiring.devices.values()))
    return stack.enter_context(closing(simulator() if simulator else RealRig(setup, 0.0)))


def serve(work: Callable[..., None]) -> None:
    """`work` takes a `Remote` and the process's arguments."""
    with closing(Remote()) as remote:
        try:
            work(remote, *sys.argv[1:])
        except (InputError, DeviceError) as error:
            remote.tell("refused", remote.units.prose(str(error)))
