"""The operator's keys in the terminal."""

import math
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from wallrig.session.channel import MAX_TEXT

HELP = (
    "Keys: SPACE hold, r resume, p hold at the next peak, e at every peak (on/off), + - speed, n note, "
    "c crack, k skip level, a level again, s stop and unload, T trip"
)
ALONE = 0.5  # s in which no other key may follow
QUIET = 1.5  # s after typing, before keys count again
_CONFIRMED = {
    "s": ("stop", "Stop and unload?"),
    "c": ("crack", "Has the wall cracked?"),
    "k": ("skip", "Skip the rest of this level?"),
    "a": ("repeat", "Run this level again?"),
}
_KNOWN = {*_CONFIRMED, *"yYnNrpe+-"}


@dataclass
class _Pending:
    key: str
    times: int
    at: float
    situation: object


class Keyboard:
    """Turns key presses into commands. `prompt` is what to show while it waits for more.

    A line that is typed into the wrong terminal must not start the rig. So a hold and a trip act at once, and any other
    key only if it stands alone: call `receive` often. Such a key is dropped if `situation` has changed meanwhile,
    so that it never undoes a hold that came after it.
    """

    def __init__(
        self,
        order: Callable[[str, str], object],
        status: Callable[[], dict[str, object]],
        situation: Callable[[], object],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._order, self._status, self._situation, self._clock = order, status, situation, clock
        self._note: str | None = None
        self._question: tuple[str, str] | None = None
        self._pending: _Pending | None = None
        self._typed_at = -math.inf

    @property
    def prompt(self) -> str:
        if self._note is not None:
            return f"Note (Enter saves it, Esc drops it and holds): {self._note}"
        if self._typing:
            return "Keys count one at a time here, and typing is ignored. Type in another terminal."
        if self._question:
            return f"{self._question[1]} y/n"
        return "Press y to start." if self._status()["state"] == "ready" else ""

    @property
    def _typing(self) -> bool:
        return self._clock() - self._typed_at < QUIET

    def receive(self, keys: str) -> None:
        """All that has arrived since the last call. Arrow keys and pasted text come in bursts."""
        if self._note is not None and len(keys) > 1:
            for key in "" if keys.startswith("\x1b") else keys:
                if self._note is not None:
                    self._type(key, self._note)
        elif len(set(keys)) == 1:  # one key, perhaps hammered
            self._press(keys[0])
        elif keys:
            self._take_for_typing()
        if (pending := self._pending) and self._clock() - pending.at >= ALONE:
            self._pending = None
            if pending.situation == self._situation():
                self._act(pending.key, pending.times)

    def _take_for_typing(self) -> None:
        self._typed_at, self._pending, self._question = self._clock(), None, None

    def _press(self, key: str) -> None:
        pending = self._pending
        if self._note is not None:
            self._type(key, self._note)
        elif key in " hHT":
            self._order("trip" if key == "T" and not self._typing else "hold", "")
            self._pending = self._question = None
            if key == "T":  # a second one does trip
                self._typed_at = -math.inf
        elif key in "\r\n":
            return
        elif key not in _KNOWN or self._typing or (pending and pending.key != key):
            self._take_for_typing()
        elif (self._question and key not in "yY") or key == "N":
            self._question = None
        elif key in _CONFIRMED:
            self._question = _CONFIRMED[key]
        elif key == "n":
            self._note = ""
        elif pending:
            pending.times, pending.at = pending.times + 1, self._clock()
        else:
            self._pending = _Pending(key, 1, self._clock(), self._situation())

    def _act(self, key: str, times: int) -> None:
        status, question, self._question = self._status(), self._question, None
        if question:
            self._order(question[0], "")
        elif key in ("yY" if status["state"] == "ready" else "r"):
            self._order("resume", "")
        elif key == "p":
            self._order("peak-hold", "next")
        elif key == "e":
            self._order("peak-hold", "off" if status["peak_hold"] == "every" else "every")
        elif key in "+-" and isinstance(factor := status["speed_factor"], float):
            self._order("speed", f"{factor * (1.25 if key == '+' else 0.8) ** min(times, 20):.4f}")

    def _type(self, key: str, note: str) -> None:
        self._note = None
        if key in "\r\n":
            if note.strip():
                self._order("note", note.strip())
        elif key == "\x1b":  # the space bar is taken while typing, and a hold must stay one key away
            self._order("hold", "")
        elif key in "\x08\x7f":
            self._note = note[:-1]
        else:
            self._note = (note + key * key.isprintable())[:MAX_TEXT]


@contextmanager
def listening(keyboard: Keyboard) -> Iterator[None]:
    """Feed the terminal's keys to `keyboard`."""
    stop = threading.Event()
    if sys.stdin is None or not sys.stdin.isatty():
        yield
        return
    with _raw_keys() as read:

        def listen() -> None:
            with suppress(OSError, EOFError):
                while not stop.is_set():
                    keyboard.receive(read())

        thread = threading.Thread(target=listen, name="keys", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(1)


def console_keys(data: bytes, encoding: str) -> str:
    """Windows sends an arrow or function key as a prefix and a letter, which may be a command's: Shift-F1 is T."""
    return re.sub(rb"(?s)[\x00\xe0].", b"", data).decode(encoding, "replace")


@contextmanager
def _raw_keys() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys pressed, waiting a moment if there are none."""
    if sys.platform == "win32":
        import msvcrt

        def read() -> str:
            time.sleep(0.02)
            data = b""
            while msvcrt.kbhit():
                data += msvcrt.getch()  # kbhit does not see the second half of a pair that getwch has begun
            return console_keys(data, os.device_encoding(0) or "ascii")

        yield read
    else:
        import select
        import termios
        import tty

        descriptor = sys.stdin.fileno()

        def in_front() -> bool:
            # A job in the background that touches its terminal is suspended, and the rig would trip.
            try:
                return os.tcgetpgrp(descriptor) == os.getpgrp()
            except OSError:
                return True  # not this process's controlling terminal, so it cannot be suspended by it

        def read() -> str:
            if not select.select([descriptor], [], [], 0.05)[0]:
                return ""
            if not (data := os.read(descriptor, 4096)):
                raise EOFError
            return data.decode(sys.stdin.encoding, "replace")

        def deaf() -> str:
            raise EOFError

        if not in_front():
            yield deaf
            return
        before = termios.tcgetattr(descriptor)
        tty.setcbreak(descriptor)
        settings = termios.tcgetattr(descriptor)
        settings[6][termios.VSUSP] = b"\0"  # Ctrl-Z would stop the loop
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)
        try:
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)
