"""The three things that a run can be connected to: a real rig, the plant in process, or the plant by wire."""

import json
import math
import subprocess
import sys
import threading
import time
from collections.abc import Container, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Literal

from daq.beside import Beside
from daq.rack import Rack
from drivers.contracts import Device
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.clocks import Clock, RealClock, VirtualClock

Connection = Literal["rig", "direct", "wire"]


class RealRig:
    simulated = False
    virtual = False

    def __init__(self, setup: Setup, start: float, addresses: Mapping[str, Any] | None = None) -> None:
        self.start = start
        self.clock: Clock = RealClock(setup.plan.period, start)
        self.devices: dict[str, Device] = {
            name: setup.wiring.connect(name, **(addresses[name] if addresses else {})) for name in setup.wiring.devices
        }

    def truth(self) -> Sequence[float]:
        return ()

    def save(self) -> dict[str, Any] | None:
        return None

    def show(self, lateral: int, near: bool, vertical: int, logging: bool) -> None:
        """For a simulated person at the pumps. A real one reads the screen."""

    def set_fault(self, name: str, present: bool) -> None:
        raise ValueError("a real rig has no simulated faults")

    def close(self) -> None:
        pass


class DirectRig:
    """Opens nothing that the rig file names."""

    simulated = True
    virtual = True

    def __init__(self, setup: Setup, start: float, speed: float, saved: dict[str, Any] | None) -> None:
        from simulators.bench import Bench
        from simulators.direct import DirectDevice
        from simulators.faults import Saboteur
        from wallrig.session.laboratory import laboratory

        wiring = setup.wiring
        self.clock = VirtualClock(setup.plan.period, speed, start)
        self.bench = Bench(laboratory(setup), self.clock.now, saved)
        self.devices: dict[str, Device] = {
            name: DirectDevice(self.bench, name, wiring.inputs_of(name), wiring.outputs_of(name), table.watchdog_time)
            for name, table in wiring.devices.items()
        }
        self.truth, self.save, self.show = self.bench.truth, self.bench.save, self.bench.show
        self.set_fault = Saboteur(self.bench).set_fault

    def close(self) -> None:
        pass


class WireRig(RealRig):
    """The real drivers, against simulated devices in another process, which therefore keeps its own time."""

    simulated = True

    def __init__(self, setup: Setup, start: float, saved: dict[str, Any] | None) -> None:
        self._host = subprocess.Popen(
            [sys.executable, "-P", "-m", "wallrig.session.wire_host"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="ascii",
            # Ctrl-C is for the run, which needs its rig to unload.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._host.stdin and self._host.stdout
        self._to_host, self._from_host = self._host.stdin, self._host.stdout
        self._latest: dict[str, Any] = {"truth": [0.0] * 4, "saved": saved}
        self._tell({"config": setup.config(), "saved": saved})
        key = value = None
        while key not in ("addresses", "error"):  # a device that streams may speak first
            key, value = json.loads(self._from_host.readline() or '["error", "The simulator did not start."]')
        self._listener = threading.Thread(target=self._listen, name="simulator", daemon=True)
        self._listener.start()
        if key == "error":
            self.close()
            raise InputError(str(value))
        self.addresses = value
        super().__init__(setup, start, value)

    def truth(self) -> Sequence[float]:
        return self._latest["truth"]  # type: ignore[no-any-return]

    def save(self) -> dict[str, Any] | None:
        return self._latest["saved"]  # type: ignore[no-any-return]

    def set_fault(self, name: str, present: bool) -> None:
        self._tell(["fault", name, present])

    def show(self, lateral: int, near: bool, vertical: int, logging: bool) -> None:
        self._tell(["show", lateral, near, vertical, logging])

    def close(self) -> None:
        with suppress(OSError):
            self._to_host.close()
        try:
            self._host.wait(5)
        except subprocess.TimeoutExpired:
            self._host.kill()
            self._host.wait()
        self._listener.join()
        self._from_host.close()

    def _tell(self, message: Any) -> None:
        with suppress(OSError):  # a simulator that has died shows as lost links
            print(json.dumps(message), file=self._to_host, flush=True)

    def _listen(self) -> None:
        for line in self._from_host:
            with suppress(ValueError):
                key, value = json.loads(line)
                self._latest[key] = value


Rig = RealRig | DirectRig


def open_rack(setup: Setup, rig: Rig, optional: Container[str] = ()) -> Rack:
    """The rig's devices, open. Take `rig.clock` and `rig.virtual` only after this, which may change them.

    Devices that keep their own time go on a virtual clock only once all have said that they are simulated,
    because a loop that runs flat out would drive a real actuator at many times its speed.
    """
    tables = setup.wiring.devices
    if isinstance(rig, RealRig) and not rig.simulated and all(table.own_clock for table in tables.values()):
        clock = VirtualClock(setup.plan.period, math.inf, rig.start)
        rack = _opened(_rack(setup, rig, clock), optional)
        if not rack.lost and all(identity.simulated for identity in rack.identities.values()):
            rig.clock, rig.virtual = clock, True
            return rack
        rack.close()
    return _opened(_rack(setup, rig, rig.clock), optional)


def _rack(setup: Setup, rig: Rig, clock: Clock) -> Rack:
    wiring, devices = setup.wiring, dict(rig.devices)
    now, real_time = (clock.now, False) if isinstance(clock, VirtualClock) else (time.perf_counter, True)
    for name, table in wiring.devices.items():
        if table.poll_interval:
            devices[name] = Beside(name, devices[name], table.poll_interval, now, threaded=real_time)
    widths = {name: sum(channel.device == name for channel in wiring.channels) for name in devices}
    return Rack(devices, widths, wiring.outputs, setup.plan.watchdogs, patient=real_time)


def _opened(rack: Rack, optional: Container[str]) -> Rack:
    with ExitStack() as stack:
        stack.callback(rack.close)
        rack.open(optional)
        stack.pop_all()
    return rack
