"""All of a rig's devices, read and commanded as one. Losing one never stops the others."""

import math
import threading
from collections.abc import Container, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, cast

from daq.channels import Channel, Output, parts_of_sums
from daq.polled import PolledDevice, send_signal
from drivers.contracts import CommandDevice, Device, DeviceError, Identity, fault_of

RETRY_INTERVAL = 0.1  # s
PERMIT_INTERVAL = 1.0  # s between asking whether the interlock is still closed
_WATCHDOG_ACTED = "the watchdog of {} has stopped the rig"
SAFE_SILENCE = 0.6
"""Share of a watchdog's time within which a device may be engaged again. Later it might act meanwhile, and
engaging would close the interlock that it had opened."""


@dataclass
class _Slot:
    device: Device
    commander: CommandDevice  # the same, to be used only if it `commands`
    width: int
    commands: bool
    watchdog: float | None
    outputs: list[tuple[int, Output, float, float]]  # each with its set-point's place, and its raw range
    sent: list[float] = field(default_factory=list)
    sent_at: float = 0.0
    engaged: bool = False
    lost_at: float = 0.0
    retry_at: float = 0.0
    attempt: threading.Thread | None = None
    answer: Identity | None = None


class Rack:
    """`widths` counts each device's inputs. `watchdogs` names the devices that command the rig. Those of `channels`
    that are sums come last.

    With `patient`, reconnecting is done beside the loop, because on a real link it can take a whole timeout.
    """

    def __init__(
        self,
        devices: Mapping[str, Device],
        widths: Mapping[str, int],
        outputs: Sequence[Output],
        watchdogs: Mapping[str, float | None],
        patient: bool,
        channels: Sequence[Channel] = (),
    ) -> None:
        self._sums = [[(i, channels[i]) for i in parts] for parts in parts_of_sums(channels).values()]
        self._slots = {
            name: _Slot(
                device,
                cast(CommandDevice, device),
                widths[name],
                name in watchdogs,
                watchdogs.get(name),
                [(i, output, *output.raw_range) for i, output in enumerate(outputs) if output.device == name],
            )
            for name, device in devices.items()
        }
        self._devices = list(devices.items())
        self._commanding = [(name, slot) for name, slot in self._slots.items() if slot.commands]
        self._patient = patient
        self._time = self._asked_at = 0.0
        self._tripped = False
        self.identities: dict[str, Identity] = {}
        self.lost: dict[str, str] = {}
        self.faults: dict[str, str] = {}  # what each device that is only read reports now; a lost one reports nothing
        # The last tick that may be slow and not late: a device takes a while to be reset, and then to be engaged.
        self.engaged_at = math.nan
        self.interlock_open: str | None = None
        self.restored: list[tuple[str, float]] = []  # each with the seconds that it was lost; for the caller to empty

    def open(self, optional: Container[str] = ()) -> None:
        """An `optional` device that does not answer starts as lost."""
        for name, slot in self._slots.items():
            try:
                self.identities[name] = slot.device.open()
            except DeviceError as error:
                if name not in optional:
                    raise
                self._lose(name, error)

    def read(self, time: float) -> list[float]:
        """Every input, with NaN for those of a lost device."""
        late = time - self._time > RETRY_INTERVAL  # a watchdog may have acted meanwhile
        if late and self._commanding and not any(slot.engaged for _, slot in self._commanding):
            self.engaged_at = self._time
        self._time = time
        raw: list[float] = []
        lost, faults = self.lost, self.faults
        for name, device in self._devices:
            if lost and not self._answers(name):
                raw += [math.nan] * self._slots[name].width
                continue
            try:
                raw += device.read()
                if getattr(device, "fault", None) or faults:  # `fault_of`, without a call for each device on each tick
                    self._note_fault(name)
            except DeviceError as error:
                self._lose(name, error)
                raw += [math.nan] * self._slots[name].width
        for parts in self._sums:
            raw.append(_sum_of(parts, raw))
        if time - self._asked_at >= PERMIT_INTERVAL or late:
            self._ask_permits()
        return raw

    def write(self, set_points: Sequence[float]) -> None:
        """The first call engages the devices, so it must carry the measured feedback."""
        for name, slot in self._commanding:
            if name in self.lost or self._tripped or self.interlock_open:
                continue
            raw = []
            for i, output, low, high in slot.outputs:
                value = output.raw(set_points[i])
                if not low <= value <= high:
                    if value != value:
                        raise ArithmeticError(f"the set-point for {output.port} of {name} is not a number")
                    value = low if value < low else high
                raw.append(value)
            try:
                if slot.engaged:
                    slot.commander.write(raw)
                else:
                    slot.engaged, slot.sent, slot.sent_at = True, raw, self._time
                    self.engaged_at = self._time
                    slot.commander.engage(raw)
            except DeviceError as error:
                self._lose(name, error)
            else:
                slot.sent, slot.sent_at = raw, self._time

    def signal(self, name: str, port: str, value: float) -> "Future[None]":
        """Set an output that moves nothing. It is done on return, unless the device is read beside the loop."""
        device = self._slots[name].device
        if isinstance(device, PolledDevice) and name not in self.lost:
            return device.submit(port, value)
        request: Future[None] = Future()
        if name in self.lost:
            request.set_exception(DeviceError(self.lost[name]))
        elif error := send_signal(device, port, value, request):
            self._lose(name, error)
        return request

    def trip(self) -> None:
        """Open every interlock that this run closed. Where the link is down, the watchdog does it."""
        if not self._tripped:
            self._tripped = True
            for name, slot in self._commanding:
                if slot.engaged and name not in self.lost:
                    try:
                        slot.commander.trip()
                    except DeviceError as error:
                        self._lose(name, error)

    def interlock(self, names: Sequence[str]) -> Literal["closed", "open", "unknown"]:
        """As these devices last reported it. Safe from any thread."""
        if self.interlock_open or not all(self._slots[name].engaged for name in names):
            return "open"
        return "unknown" if any(name in self.lost for name in names) else "open" if self._tripped else "closed"

    def close(self) -> None:
        self.trip()
        for slot in self._slots.values():
            if slot.attempt:
                slot.attempt.join()
            slot.device.close()
            if isinstance(slot.device, PolledDevice):
                slot.device.wait()

    def _answers(self, name: str) -> bool:
        if name in self.lost:
            self._reconnect(name, self._slots[name])
        return name not in self.lost

    def _note_fault(self, name: str) -> None:
        slot = self._slots[name]
        if not (fault := fault_of(slot.device)):
            self.faults.pop(name, None)
        elif slot.commands:
            self.interlock_open = f"{name} reports a fault: {fault}"
        else:
            self.faults[name] = fault

    def _overdue(self, slot: _Slot) -> bool:
        return slot.engaged and self._time - slot.sent_at > SAFE_SILENCE * (slot.watchdog or math.inf)

    def _ask_permits(self) -> None:
        self._asked_at = self._time
        for name, slot in self._commanding:
            if slot.engaged and not self._tripped and name not in self.lost:
                try:
                    if not slot.commander.permitted():
                        self.interlock_open = self.interlock_open or _WATCHDOG_ACTED.format(name)
                except DeviceError as error:
                    self._lose(name, error)

    def _lose(self, name: str, why: object) -> None:
        slot = self._slots[name]
        slot.device.close()
        slot.retry_at = self._time + RETRY_INTERVAL
        if name not in self.lost:
            slot.lost_at = self._time
        self.lost[name] = str(why).rstrip(".")
        self.faults.pop(name, None)

    def _reconnect(self, name: str, slot: _Slot) -> None:
        if slot.attempt is None and self._time >= slot.retry_at:
            slot.retry_at = self._time + RETRY_INTERVAL
            if self._patient:
                slot.attempt = threading.Thread(target=_try_to_open, args=(slot,), name="reconnect", daemon=True)
                slot.attempt.start()
            else:
                _try_to_open(slot)
        if slot.attempt and slot.attempt.is_alive():
            return
        identity, slot.attempt, slot.answer = slot.answer, None, None
        if identity is None:
            return
        try:
            _require_same(self.identities.setdefault(name, identity), identity)
            if slot.engaged and self._tripped:
                slot.commander.trip()
            elif slot.engaged and (self._overdue(slot) or not slot.commander.permitted()):
                self.interlock_open = _WATCHDOG_ACTED.format(name)
            elif slot.engaged:
                slot.commander.engage(slot.sent)
                slot.sent_at = self._time
        except DeviceError as error:
            self._lose(name, error)
        else:
            del self.lost[name]
            self.restored.append((name, self._time - slot.lost_at))


def _sum_of(parts: Sequence[tuple[int, Channel]], raw: Sequence[float]) -> float:
    """NaN unless each is a measurement."""
    total = 0.0
    for i, part in parts:
        low, high = part.valid
        total += (raw[i] - part.raw_at_zero) * part.scale if low <= raw[i] <= high else math.nan
    return total


def _require_same(first: Identity, now: Identity) -> None:
    if replace(now, settings=first.settings) != first:
        raise DeviceError(f"another device answers there: {now.model} {now.serial}")
    if now != first:
        raise DeviceError(f"it had {first.settings}, and now has {now.settings}. Put its settings back")


def _try_to_open(slot: _Slot) -> None:
    with suppress(DeviceError):
        slot.answer = slot.device.open()
