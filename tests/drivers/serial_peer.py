"""The far end of a serial line, answering from a script."""

import contextlib
import queue
import time

from simulators.serial_server import SerialServer
from tests.drivers.bench import Terminals
from tests.waiting import until


class Script:
    """`answers` maps each request to its reply, or to a list of replies given in turn. Others get silence."""

    def __init__(self, answers):
        self.answers, self.heard, self._out = answers, [], queue.SimpleQueue()
        self._idle_rounds = 0

    def hear(self, data, now):
        self.heard.append(data)
        answer = self.answers.get(data, b"")
        answer = answer.pop(0) if isinstance(answer, list) else answer
        for piece in answer if isinstance(answer, tuple) else [answer]:
            self._out.put(piece)

    def say(self, data):
        """Send bytes unasked. On return they have gone out, and so has the answer to any earlier request."""
        self._out.put(data)
        rounds = self._idle_rounds
        until(lambda: self._idle_rounds > rounds + 1)  # the first may have begun before this call

    def speak(self, now):
        if self._out.empty():
            self._idle_rounds += 1
            return []
        return [self._out.get()]

    def due(self):
        return time.perf_counter() + 0.005  # so that the pieces of a tuple arrive apart


@contextlib.contextmanager
def scripted(answers):
    script = Script(answers)
    server = SerialServer(script, Terminals(), "script")
    try:
        yield script, server.start()
    finally:
        server.stop()
