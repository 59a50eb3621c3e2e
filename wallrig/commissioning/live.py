"""Probes every device over and over, each on a thread of its own. Nothing here writes to one, and no call waits."""

import statistics
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

from drivers.contracts import Device, DeviceError, Identity, fault_of
from wallrig.commissioning.probe import SECONDS, Visit, findings
from wallrig.commissioning.sampling import FEWEST_READS, Reading, pace_of, readings, readings_for, samples_of
from wallrig.commissioning.terms import WINDOW
from wallrig.errors import InputError
from wallrig.files.pair import FilePair
from wallrig.files.setup import Setup
from wallrig.session.device_locks import claim_devices
from wallrig.session.rigs import WireRig

PERIOD = 0.02  # s between two readings
MOST_READS = 200  # a second, of all devices together. More would make the application slow to answer
TIMED, LONGEST_TURN = 0.4, 3.0  # s for which a device is timed, and for which it waits to be
SHOWN = 0.2  # s of readings in a meter's value. Its noise is that of `SECONDS`
INTERVAL = 0.1  # s between two findings
RETRY = 0.5  # s
SILENCE = 0.7  # s beyond a device's own pace, after which its last reading is not shown
KEPT = 250  # readings


class Reader:
    """One device, which is opened again whenever it is lost. `taken` is a new queue for each opening.

    A device of the loop is timed on opening, while it has the `floor`: reads at the same time would slow each other.
    """

    def __init__(
        self, files: FilePair, name: str, device: Device, claimed: bool, stop: threading.Event, floor: threading.Lock
    ) -> None:
        wiring = files.wiring
        self._table, self.channels = wiring.devices[name], wiring.channels_of(name)
        self._name, self._device, self._claimed, self._stop, self._floor = name, device, claimed, stop, floor
        self._is_timed = isinstance(files, Setup) and name in wiring.in_loop
        self.period = max(PERIOD, len(wiring.devices) / MOST_READS, pace_of(self._table))
        self.identity: Identity | None = None
        self.taken: deque[Reading] = deque(maxlen=KEPT)
        self._round_trips: list[float] = []
        self._error: str | None = None
        self.thread = threading.Thread(target=self._keep_reading, name=f"reading {name}", daemon=True)

    def visit(self) -> Visit:
        """With neither samples nor an error, it is still being opened."""
        taken, now = list(self.taken), time.perf_counter()
        if len(taken) < FEWEST_READS:
            return Visit(error=self._error)
        if (silent := now - taken[-1].at) > SILENCE + self.period:
            return Visit(self.identity, error=f"{self._name} has not answered for {silent:.0f} s. Check its cable.")
        count = max(FEWEST_READS, sum(reading.at > taken[-1].at - SECONDS for reading in taken))
        samples = samples_of(taken[-count:], self.channels)
        samples = replace(samples, round_trips=self._round_trips or samples.round_trips)
        return Visit(self.identity, samples, None, fault_of(self._device))

    def _keep_reading(self) -> None:
        while not self._stop.is_set():
            try:
                with claim_devices([self._table.address] if self._claimed else []), closing(self._device):
                    self._read()
            except (DeviceError, InputError) as error:
                self._error = str(error)
            except Exception as error:  # of a lab's own driver, say. Its meters must not go on looking alive
                self._error = f"The driver of {self._name} failed ({type(error).__name__}: {error})."
            self.taken = deque(maxlen=KEPT)
            self._stop.wait(RETRY)

    def _read(self) -> None:
        self.identity = self._device.open()
        if self._is_timed:
            with self._having_the_floor(LONGEST_TURN):
                timed = readings_for(TIMED, readings(self._device, self._table, PERIOD, self._stop.wait))
            self._round_trips = [reading.round_trip for reading in timed]
        for reading in readings(self._device, self._table, self.period, self._wait):
            self.taken.append(reading)
            self._error = None

    def _wait(self, seconds: float) -> bool:
        self._stop.wait(seconds)
        with self._having_the_floor(TIMED):
            return self._stop.is_set()

    @contextmanager
    def _having_the_floor(self, patience: float) -> Iterator[None]:
        """Or going on without it, since a device that hangs must not hold up the others."""
        end = time.perf_counter() + patience
        with ExitStack() as stack:
            while not self._stop.is_set() and time.perf_counter() < end:
                if self._floor.acquire(timeout=INTERVAL):
                    stack.callback(self._floor.release)
                    break
            yield


class Watch:
    """`found` is what `probe` gives. With a `rehearsal`, the devices are simulated and the rig is left alone.

    It begins once the watch that it comes `after` has let go of the devices.
    """

    def __init__(self, files: FilePair, rehearsal: Setup | None, after: "Watch | None" = None) -> None:
        self.found: dict[str, Any] | None = None
        self.failure = ""
        self.readers: dict[str, Reader] = {}
        self._files, self._stop = files, threading.Event()
        self.thread = threading.Thread(target=self._watch, args=(rehearsal, after), name="watching", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """The devices and their locks are free once `thread` has ended."""
        self._stop.set()

    def _watch(self, rehearsal: Setup | None, after: "Watch | None") -> None:
        if after:
            after.thread.join()
        try:
            with ExitStack() as stack:
                if not self._stop.is_set():
                    self._open(stack, rehearsal)
                while not self._stop.wait(INTERVAL):
                    self.found = self._findings(rehearsal is not None)
        except (DeviceError, InputError) as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = f"The devices cannot be read ({type(error).__name__}: {error})."
        self.found = None

    def _open(self, stack: ExitStack, rehearsal: Setup | None) -> None:
        wiring = self._files.wiring
        if rehearsal:
            devices = stack.enter_context(closing(WireRig(rehearsal, 0.0, None))).devices
        else:
            devices = {name: wiring.connect(name) for name in wiring.devices}
        floor = threading.Lock()
        self.readers = {
            name: Reader(self._files, name, each, not rehearsal, self._stop, floor) for name, each in devices.items()
        }
        for reader in self.readers.values():
            reader.thread.start()
            stack.callback(reader.thread.join)
        stack.callback(self._stop.set)

    def _findings(self, rehearsal: bool) -> dict[str, Any]:
        wiring = self._files.wiring
        visits = {name: reader.visit() for name, reader in self.readers.items()}
        found = findings(self._files, visits, rehearsal, WINDOW)
        for name, visit in visits.items():
            count = max(1, round(SHOWN / self.readers[name].period))
            for channel in wiring.channels_of(name):
                if visit.samples and not (reading := found["channels"][channel.name])["problem"]:
                    reading["raw"] = statistics.fmean(visit.samples.raw[channel.name][-count:])
                    reading["value"] = (reading["raw"] - channel.raw_at_zero) * channel.scale
        return found
