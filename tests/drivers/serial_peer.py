"""The far end of a serial line, answering from a script."""

import contextlib
import math
import queue
import time

from simulators.serial_server import SerialServer
from tests.drivers.bench import Terminals
from tests.waiting import until


class Script:
    """`answers` maps each request to its reply, or to a list of replies given in turn. Others get silence."""

    def __init__(self, answers):
        self.answers, self.heard, self._out = answers, [], queue.SimpleQueue()

    def hear(self, data, now):
        self.heard.append(data)
        answer = self.answers.get(data, b"")
        answer = answer.pop(0) if isinstance(answer, list) else answer
        for piece in answer if isinstance(answer, tuple) else [answer]:
            self._out.put(piece)

    def say(self, data):
        """Send bytes unasked, and give them time to arrive."""
        self._out.put(data)
        self._out.put(b"")
        until(self._out.empty)
        time.sleep(0.02)

    def speak(self, now):
        return [] if self._out.empty() else [self._out.get()]

    def due(self):
        return math.inf  # so the pieces of a tuple go out some milliseconds apart


@contextlib.contextmanager
def scripted(answers):
    script = Script(answers)
    server = SerialServer(script, Terminals(), "script")
    try:
        yield script, server.start()
    finally:
        server.stop()
