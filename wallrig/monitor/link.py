"""Commands and status, on threads of their own: a run that hangs must not hang the window."""

import math
import queue
import threading
from collections import deque
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from wallrig.errors import InputError
from wallrig.session.channel import BRIEF, send

STATUS_INTERVAL = 0.1  # s
RANGES_INTERVAL = 5.0  # s, unless the stage changes, which is when sensors are zeroed
STATUS_LIFE = 1.5  # s
PATIENCE = 2.0  # s, after which a command that moves the rig would come as a surprise
_NEVER_TOO_LATE = ("hold", "trip", "note")
ECHO = 2.0  # s after a trip in which another press of TRIP is refused only because the first has worked

Orders = queue.SimpleQueue[tuple[str, str, float] | None]


class Reply(NamedTuple):
    verb: str
    argument: str
    ok: bool
    text: str


class Link:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.replies: deque[Reply] = deque()
        self.trouble = ""  # why there is no status
        self.ranges: list[dict[str, Any]] = []
        self._status: tuple[float, dict[str, Any] | None] = (0.0, None)
        # One queue, so that a hold cannot overtake the resume before it. A trip waits for nothing, so it has its own.
        self._orders, self._trips = Orders(), Orders()
        self._tripped_at = -math.inf
        self._stop = threading.Event()
        self._senders = [
            threading.Thread(target=self._keep_sending, args=(orders,), name="orders", daemon=True)
            for orders in (self._trips, self._orders)
        ]
        for sender in self._senders:
            sender.start()
        threading.Thread(target=self._keep_asking, name="status", daemon=True).start()

    @property
    def status(self) -> dict[str, Any] | None:
        at, status = self._status
        return status if monotonic() - at < STATUS_LIFE else None

    def order(self, verb: str, argument: str = "") -> None:
        (self._trips if verb == "trip" else self._orders).put((verb, argument, monotonic()))

    def close(self) -> None:
        self._stop.set()
        self._trips.put(None)
        self._orders.put(None)
        for sender in self._senders:
            sender.join(PATIENCE)  # a hold or a trip pressed just before closing still goes out

    def _keep_sending(self, orders: Orders) -> None:
        while order := orders.get():
            verb, argument, at = order
            try:
                if monotonic() - at > PATIENCE and verb not in _NEVER_TOO_LATE:
                    raise InputError("the run was slow to answer the command before, so this one was not sent")
                reply = send(self._path, verb, argument)
            except InputError as error:
                reply = {"ok": False, "text": str(error)}
            if verb == "trip" and reply["ok"]:
                self._tripped_at = monotonic()
            elif verb == "trip" and at < self._tripped_at + ECHO:
                continue
            self.replies.append(Reply(verb, argument, reply["ok"], reply["text"]))

    def _keep_asking(self) -> None:
        due, stage = 0.0, None
        while True:
            try:
                status = send(self._path, "status", BRIEF if monotonic() < due else "").get("status")
                if status and "ranges" in status:
                    self.ranges, due, stage = status["ranges"], monotonic() + RANGES_INTERVAL, status["stage"]
                elif status and status["stage"] != stage:
                    due = 0.0
                self._status, self.trouble = (monotonic(), status), ""
            except InputError as error:
                self.trouble = str(error)
            if self._stop.wait(STATUS_INTERVAL):
                return
