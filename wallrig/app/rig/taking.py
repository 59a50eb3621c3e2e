"""One point of a calibration, averaged from the live readings."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from drivers.contracts import DeviceError, Identity
from wallrig.app.rig.connection import Connection
from wallrig.commissioning.fit import Point
from wallrig.commissioning.proposal import SECONDS, read_point
from wallrig.commissioning.sampling import FEWEST_READS, samples_of
from wallrig.commissioning.subject import CalibratedSignal

LOOK_MS = 50


class Taking(QObject):
    """All the readings since `forget` come from one device, whose `identity` this keeps."""

    def __init__(self, connection: Connection, owner: QObject) -> None:
        super().__init__(owner)
        self._connection = connection
        self.identity: Identity | None = None
        self.simulated = False
        self._look: Callable[[], None] = lambda: None
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(lambda: self._look())

    def obstacle(self, subject: CalibratedSignal) -> str:
        return (
            "Reading. Keep it still…" if self._timer.isActive() else self._connection.silence([subject.channel.device])
        )

    def forget(self) -> None:
        self._timer.stop()
        self.identity, self.simulated = None, False

    def take(
        self,
        subject: CalibratedSignal,
        reference: float,
        done: Callable[[Point], object],
        failed: Callable[[str], object],
    ) -> None:
        connection, device, began = self._connection, subject.channel.device, time.perf_counter()
        if not (reader := connection.reader(device)):
            return
        source, identity = reader.taken, reader.identity

        def point() -> Point | None:
            if connection.reader(device) is not reader or reader.taken is not source:
                raise DeviceError(f"the link to {device} was broken during the reading.")
            if self.identity not in (None, identity):
                raise DeviceError(f"another device now answers for {device}. Connect the first one, or start again.")
            taken = [reading for reading in list(source) if reading.at - reading.round_trip >= began]
            if len(taken) < FEWEST_READS or taken[-1].at < began + SECONDS:
                return None
            raw = samples_of(taken, reader.channels).raw[subject.channel.name]
            return read_point(subject, raw, reference)

        def look() -> None:
            try:
                found = point()
            except DeviceError as error:
                self._timer.stop()
                failed(f"Not taken: {error}")
                return
            if found:
                self._timer.stop()
                self.identity, self.simulated = identity, connection.simulated or bool(identity and identity.simulated)
                done(found)

        self._look = look
        self._timer.start()
