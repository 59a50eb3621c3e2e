"""A dead man's handle: a press counts only while fresh heartbeats say that it is still held."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

FRESH = 0.18  # s from the sending of a heartbeat


def shared_time() -> float:
    """The same in every process of this computer."""
    return perf_counter()


@dataclass(frozen=True)
class Press:
    """Each has a higher `number` than the one before. `distance` gives the way, and the furthest to go."""

    number: int
    actuator: str
    distance: float
    speed: float | None


class Handle:
    """A press that has been let go, or whose heartbeat came late even once, is over for good."""

    def __init__(self, now: Callable[[], float] = shared_time) -> None:
        self._now, self._lock = now, threading.Lock()
        self._press: Press | None = None
        self._sent = 0.0
        self._over = 0
        self.lapsed = 0  # the last press that ended for want of a heartbeat

    def beat(self, press: Press, sent: float) -> None:
        with self._lock:
            self._expire()
            if press.number > self._over:
                self._press, self._sent, self._over = press, sent, press.number - 1
                self._expire()

    def let_go(self, number: int) -> None:
        with self._lock:
            self._over = max(self._over, number)
            if self._press and self._press.number <= number:
                self._press = None

    def held(self) -> Press | None:
        with self._lock:
            self._expire()
            return self._press

    def _expire(self) -> None:
        if self._press and not 0 <= self._now() - self._sent <= FRESH:
            self._over = self.lapsed = self._press.number
            self._press = None
