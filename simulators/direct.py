"""A device that reaches the bench by function call, for runs in one process on a virtual clock."""

from collections.abc import Sequence

from drivers.contracts import DeviceError, Identity
from simulators.bench import Bench
from simulators.sensors import ROUNDING


class DirectDevice:
    """Stands in for any driver, with the same ports, output steps and watchdog."""

    fault = None

    def __init__(
        self, bench: Bench, name: str, inputs: Sequence[str], outputs: Sequence[str], watchdog: float | None
    ) -> None:
        self._bench, self._name, self._watchdog = bench, name, watchdog
        sensors = {s.port: i for i, s in enumerate(bench.lab.sensors) if s.device == name}
        wires = {wire.port: wire for wire in bench.lab.commands if wire.device == name}
        places = [sensors[port] for port in inputs]
        self._inputs = slice(first := min(places, default=0), first + len(places))
        self._order = None if places == list(range(first, first + len(places))) else places
        self._wires = [wires[port] for port in outputs]
        self._open = self._engaged = self._permitted = False
        self._fed = 0.0

    def open(self) -> Identity:
        self._open = True
        self._reach()
        return Identity("simulated device", self._name, simulated=True)

    def read(self) -> list[float]:
        if self._permitted or self._bench.link_faults or not self._open:
            self._reach()
        readings = self._bench.readings()
        return [readings[index] for index in self._order] if self._order else readings[self._inputs]

    def close(self) -> None:
        self._open = False

    def engage(self, values: Sequence[float]) -> None:
        self._engaged = True
        self.write(values)
        self._permit(True)

    def write(self, values: Sequence[float]) -> None:
        self._reach()
        if not self._engaged:
            raise DeviceError(f"{self._name}: a set-point was written before the device was engaged")
        bench = self._bench
        for i, wire in enumerate(self._wires):
            step = wire.raw_step
            bench.command(wire, (values[i] / step + ROUNDING - ROUNDING) * step)
        self._fed = bench.now()

    def permitted(self) -> bool:
        self._reach()
        return self._permitted

    def trip(self) -> None:
        self._reach()
        self._permit(False)

    def _permit(self, permitted: bool) -> None:
        self._permitted = permitted
        if self._watchdog:
            self._bench.set_contact(self._name, permitted)

    def _reach(self) -> None:
        # The device's own watchdog runs whether or not the host can reach it.
        if self._permitted and self._watchdog and self._bench.now() - self._fed > self._watchdog:
            self._permit(False)
        if self._name in self._bench.link_faults:
            self._open = False
        if not self._open:
            raise DeviceError(f"{self._name} does not answer: check its cable and power")
