"""Work that would make the application wait. A test that is being watched must keep its HOLD and TRIP."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from daq.errors import RecordingError
from drivers.contracts import DeviceError
from wallrig.errors import InputError

Result = TypeVar("Result")
REFUSALS = (InputError, RecordingError, DeviceError)


class Background(QObject):
    """One job at a time, on a thread. A newer job takes the place of one that waits, and silences one that runs."""

    _over = Signal(int, object)

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self._latest = 0
        self._running = False
        self._waiting: Callable[[], None] | None = None
        self._over.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._running

    def start(
        self, work: Callable[[], Result], done: Callable[[Result], object], failed: Callable[[str], object]
    ) -> None:
        """`done` or `failed` is called on the application's own thread."""
        number = self._latest = self._latest + 1

        def job() -> None:
            answer: Callable[[], object]
            try:
                answer = partial(done, work())
            except REFUSALS as error:
                answer = partial(failed, str(error))
            except Exception as error:  # a thread that died quietly would leave its page waiting for ever
                answer = partial(failed, f"That could not be done ({type(error).__name__}: {error}).")
            with suppress(RuntimeError):  # the page has been closed
                self._over.emit(number, answer)

        self._waiting = job
        self._next()

    def forget(self) -> None:
        self._latest, self._waiting = self._latest + 1, None

    def _next(self) -> None:
        if self._waiting and not self._running:
            job, self._waiting, self._running = self._waiting, None, True
            threading.Thread(target=job, name="background", daemon=True).start()

    def _finish(self, number: int, answer: Callable[[], object]) -> None:
        self._running = False
        self._next()
        if number == self._latest:
            answer()
