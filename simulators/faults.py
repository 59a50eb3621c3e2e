"""Things that go wrong on a rig, done to the simulated one."""

import math
import random
from collections.abc import Callable
from typing import Literal

from simulators.bench import Bench
from simulators.sensors import Corruption

SLIP = 1.0  # mm
CREEP = 0.01  # mm/s
BUCKLING_SPEED = 10.0  # mm/s

Undo = Callable[[], None]
LinkFault = Literal["loss", "delay", "garble"]
LINK_FAULTS: dict[str, LinkFault] = {"link-loss": "loss", "link-delay": "delay", "link-garble": "garble"}
"""Each may name its device, as in link-loss:wall."""


class Saboteur:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._undo: dict[str, Undo] = {}

    def set_fault(self, name: str, present: bool) -> None:
        """Raises ValueError if this rig lacks the part that would fail."""
        with self._bench.lock:
            self._bench.catch_up()
            kind, _, device = name.partition(":")
            if present and kind in LINK_FAULTS:
                self._undo[name] = _upset_link(self._bench, LINK_FAULTS[kind], device)
            elif present:
                self._undo[name] = FAULTS[name](self._bench)
            elif name in self._undo:
                self._undo.pop(name)()


def _index(bench: Bench, role: str) -> int:
    control = bench.lab.control_sensors
    if role == "control" and not control:
        raise ValueError("this rig is controlled on its stroke, and has no control sensor")
    name = control[0] if role == "control" else bench.lab.slip_sensor if role == "slip" else role
    for index, sensor in enumerate(bench.lab.sensors):
        if sensor.name == name:
            return index
    raise ValueError(f"this rig has no {role} sensor")


def _on_sensor(role: str, make: Callable[[Bench, int], Corruption]) -> Callable[[Bench], Undo]:
    return lambda bench: _corrupt(bench, [_index(bench, role)], make)


def _corrupt(bench: Bench, indices: list[int], make: Callable[[Bench, int], Corruption]) -> Undo:
    bench.sensors.corruptions.update({index: make(bench, index) for index in indices})

    def undo() -> None:
        for index in indices:
            bench.sensors.corruptions.pop(index, None)

    return undo


def _either_way(bench: Bench, index: int) -> float:
    """One millimetre in raw units, in a direction that the seed and the moment decide."""
    return random.Random(f"{bench.lab.seed} {bench.now():.2f}").choice((-1, 1)) / bench.lab.sensors[index].scale


def _held(noisy: bool) -> Callable[[Bench, int], Corruption]:
    def make(bench: Bench, index: int) -> Corruption:
        first: list[float] = []

        def corrupt(signal: float, noise: float) -> float:
            if not first:
                first.append(signal)
            return first[0] + noise * noisy

        return corrupt

    return make


def _slipped(bench: Bench, index: int) -> Corruption:
    step = SLIP * _either_way(bench, index)
    return lambda signal, noise: signal + noise + step


def _creeping(bench: Bench, index: int) -> Corruption:
    rate, start = CREEP * _either_way(bench, index), bench.now()
    return lambda signal, noise: signal + noise + rate * (bench.now() - start)


def _open(bench: Bench, index: int) -> Corruption:
    # An input with nothing on it goes to its rail. One that has no rail reports that it has no value.
    rail = bench.lab.sensors[index].raw_range[1]
    return lambda signal, noise: rail if math.isfinite(rail) else math.nan


def _reversed(bench: Bench, index: int) -> Corruption:
    zero = bench.lab.sensors[index].raw_at_zero
    return lambda signal, noise: 2 * zero - signal + noise


def _dead(bench: Bench, index: int) -> Corruption:
    zero = bench.lab.sensors[index].raw_at_zero
    return lambda signal, noise: zero + noise


def _stale(bench: Bench) -> Undo:
    sensors = bench.lab.sensors
    device = sensors[_index(bench, "force")].device
    return _corrupt(bench, [i for i, sensor in enumerate(sensors) if sensor.device == device], _held(False))


def _switch(part: object, flag: str, on: float = True) -> Undo:
    setattr(part, flag, on)
    return lambda: setattr(part, flag, False)


def _out_of_plane(bench: Bench) -> Undo:
    if not any(sensor.measures == "out_of_plane" for sensor in bench.lab.sensors):
        raise ValueError('this rig has no sensor with measures = "out_of_plane"')
    return _switch(bench.plant, "buckling_speed", BUCKLING_SPEED)


def _upset_link(bench: Bench, how: LinkFault, device: str) -> Undo:
    """With no device named, the one that commands the rig."""
    lab = bench.lab
    devices = list(dict.fromkeys([*(wire.device for wire in lab.commands), *(s.device for s in lab.sensors)]))
    if (device := device or devices[0]) not in devices:
        raise ValueError(f"this rig's devices are {', '.join(devices)}")
    bench.link_faults[device] = how

    def undo() -> None:
        bench.link_faults.pop(device, None)

    return undo


def _unplug_auxiliary(bench: Bench) -> Undo:
    lab = bench.lab
    in_loop = {wire.device for wire in lab.commands} | {
        sensor.device
        for sensor in lab.sensors
        if sensor.name in (*lab.control_sensors, lab.slip_sensor) or sensor.measures.endswith(("force", "stroke"))
    }
    for sensor in lab.sensors:
        if sensor.device not in in_loop:
            return _upset_link(bench, "loss", sensor.device)
    raise ValueError("this rig has no device outside the control loop")


FAULTS: dict[str, Callable[[Bench], Undo]] = {
    "lvdt-stuck": _on_sensor("control", _held(True)),
    "lvdt-slip": _on_sensor("control", _slipped),
    "lvdt-open": _on_sensor("control", _open),
    "lvdt-reversed": _on_sensor("control", _reversed),
    "lvdt-creep": _on_sensor("control", _creeping),
    "lvdt-nan": _on_sensor("control", lambda bench, index: lambda signal, noise: math.nan),
    "slip-sensor-open": _on_sensor("slip", _open),
    "slip-sensor-slip": _on_sensor("slip", _slipped),
    "loadcell-open": _on_sensor("force", _open),
    "loadcell-frozen": _on_sensor("force", _held(False)),
    "vertical-loadcell-open": _on_sensor("vertical_force_1", _open),
    "vertical-loadcell-dead": _on_sensor("vertical_force_1", _dead),
    "stale-readings": _stale,
    "actuator-stall": lambda bench: _switch(bench.plant.lateral, "stalled"),
    "pressure-loss": lambda bench: _switch(bench.plant, "supply_lost"),
    "collapse": lambda bench: _switch(bench.plant, "collapsing"),
    "out-of-plane": _out_of_plane,
    "aux-link-loss": _unplug_auxiliary,
}
