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
from typing import NamedTuple

from wallrig.cli.status_text import way_in_words
from wallrig.cli.text import shown
from wallrig.session.alarm_text import Status, causes, in_units, standing, ways_of
from wallrig.session.channel import MAX_TEXT

HELP = (
    "Keys: SPACE hold, r resume, p hold at the next peak, e at every peak (on/off), + - speed, n note, "
    "c crack, k skip level, a level again, 1-9 a way out of an alarm, "
    ": set, sensor or add-level, s stop and unload, T trip"
)
ALONE = 0.5  # s in which no other key may follow
QUIET = 1.5  # s after typing, before keys count again
NOTICE_LIFE = 5.0  # s


class _Question(NamedTuple):
    command: str
    words: str
    causes: frozenset[object] | None = None  # of the alarms that a way out was offered for


_CONFIRMED = {
    "s": _Question("stop", "Stop and unload?"),
    "c": _Question("crack", "Has the wall cracked?"),
    "k": _Question("skip", "Skip the rest of this level?"),
    "a": _Question("repeat", "Run this level again?"),
}
_KNOWN = {*_CONFIRMED, *"yYnNrpe+-:"}
_DIGITS = "123456789"
_LINES = {
    "n": "Note (Enter saves it, Esc drops it and holds)",
    ":": "set KEY=VALUE, sensor NAME or add-level SIZE (Enter sends it, Esc drops it and holds)",
}
_TYPED_VERBS = ("set", "sensor", "slip-sensor", "add-level")  # none of them moves the rig


@dataclass
class _Pending:
    key: str
    times: int
    at: float
    situation: object
    way: _Question | None  # what a digit stood for when it was pressed


class Keyboard:
    """Turns key presses into commands. `prompt` is what to show while it waits for more.

    A line that is typed into the wrong terminal must not start the rig. So a hold and a trip act at once, and any other
    key only if it stands alone: call `receive` often. Such a key is dropped if `situation` has changed meanwhile,
    so that it never undoes a hold that came after it.
    """

    def __init__(
        self,
        order: Callable[[str, str], object],
        status: Callable[[], Status],
        situation: Callable[[], object],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._order, self._status, self._situation, self._clock = order, status, situation, clock
        self.heard = False  # whether a terminal's keys reach it
        self._line: tuple[str, str] | None = None  # the key that opened it, and its text
        self._offered: dict[str, _Question] = {}
        self._question: _Question | None = None
        self._notice = "", -math.inf
        self._pending: _Pending | None = None
        self._typed_at = -math.inf

    @property
    def prompt(self) -> str:
        if line := self._line:
            return f"{_LINES[line[0]]}: {line[1]}"
        if self._typing:
            return "Typing is ignored here. Keys count again, one at a time, once this line has gone."
        if question := self._question:
            return f"{question.words} y/n"
        if self._clock() - self._notice[1] < NOTICE_LIFE:
            return self._notice[0]
        return "Press y to start." if self._status()["state"] == "ready" else ""

    @property
    def _typing(self) -> bool:
        return self._clock() - self._typed_at < QUIET

    def offer(self, status: Status) -> list[str]:
        """The ways out, numbered, for the caller to show. A digit means what the last call said."""
        commands = dict.fromkeys(command for alarm in standing(status) for command in ways_of(alarm, status))
        numbered = dict(zip(_DIGITS, sorted(commands, key=lambda command: command == "stop"), strict=False))
        words = {
            digit: f"{way_in_words(command, status)} ({in_units(command, shown.units)})"
            for digit, command in numbered.items()
        }
        self._offered = {digit: _Question(numbered[digit], f"{words[digit]}?", causes(status)) for digit in numbered}
        lines = [f"  {digit}  {text}" for digit, text in words.items()]
        return ["Ways out: press a number, and y when asked.", *lines] if lines else []

    def receive(self, keys: str) -> None:
        """All that has arrived since the last call. Arrow keys and pasted text come in bursts."""
        if self._line and len(keys) > 1 and set(keys) != {"\x1b"}:
            for key in "" if keys.startswith("\x1b") else keys:
                if self._line:
                    self._type(key, *self._line)
        elif len(set(keys)) == 1:  # one key, perhaps hammered
            self._press(keys[0])
        elif keys:
            self._take_for_typing()
        if (pending := self._pending) and self._clock() - pending.at >= ALONE:
            self._pending = None
            if pending.situation == self._situation():
                self._act(pending)

    def _take_for_typing(self) -> None:
        self._typed_at, self._pending, self._question = self._clock(), None, None

    def _press(self, key: str) -> None:
        pending = self._pending
        if self._line:
            self._type(key, *self._line)
        elif key in " hHT":
            self._order("trip" if key == "T" and not self._typing else "hold", "")
            self._pending = self._question = None
            if key == "T":  # a second one does trip
                self._typed_at = -math.inf
        elif key in "\r\n":
            return
        elif not (key in _KNOWN or key in self._offered) or self._typing or (pending and pending.key != key):
            self._take_for_typing()
        elif (self._question and key not in "yY") or key == "N":
            self._question = None
        elif key in _CONFIRMED:
            self._question = _CONFIRMED[key]
        elif key == "n":
            self._line = key, ""
        elif pending:
            pending.times, pending.at = pending.times + 1, self._clock()
        else:
            self._pending = _Pending(key, 1, self._clock(), self._situation(), self._offered.get(key))

    def _act(self, pending: _Pending) -> None:
        key, times = pending.key, pending.times
        status, question, self._question = self._status(), self._question, None
        if question and question.causes is not None and not causes(status) <= question.causes:
            self._notice = "Nothing was done, because there is a new alarm. Choose again.", self._clock()
        elif question:
            verb, _, argument = question.command.partition(" ")
            self._order(verb, argument)
        elif pending.way:
            self._question = pending.way
        elif key == ":":
            self._line = key, ""
        elif key in ("yY" if status["state"] == "ready" else "r"):
            self._order("resume", "")
        elif key == "p":
            self._order("peak-hold", "next")
        elif key == "e":
            self._order("peak-hold", "off" if status["peak_hold"] == "every" else "every")
        elif key in "+-" and isinstance(factor := status["speed_factor"], float):
            self._order("speed", f"{factor * (1.25 if key == '+' else 0.8) ** min(times, 20):.4f}")

    def _type(self, key: str, opener: str, text: str) -> None:
        self._line = None
        if key in "\r\n":
            self._enter(opener, text.strip())
        # The space bar is taken while typing, and a hold must stay one key away.
        elif key == "\x1b" or (key, opener, text) == (" ", ":", ""):
            self._order("hold", "")
        elif key in "\x08\x7f":
            self._line = opener, text[:-1]
        else:
            self._line = opener, (text + key * key.isprintable())[:MAX_TEXT]

    def _enter(self, opener: str, text: str) -> None:
        verb, _, argument = text.partition(" ")
        if text and opener == "n":
            self._order("note", text)
        elif verb.lower() in _TYPED_VERBS:
            self._order(verb.lower(), argument.strip())
        elif text:
            self._notice = f"Nothing was done: that line takes only {', '.join(_TYPED_VERBS)}.", self._clock()


@contextmanager
def listening(keyboard: Keyboard) -> Iterator[None]:
    """Feed the terminal's keys to `keyboard`."""
    stop = threading.Event()
    if sys.stdin is None or not sys.stdin.isatty():
        yield
        return
    with _raw_keys() as read:

        def listen() -> None:
            keyboard.heard = True
            with suppress(OSError, EOFError):
                while not stop.is_set():
                    keyboard.receive(read())
            keyboard.heard = False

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
