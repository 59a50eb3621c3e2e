"""Which signal is on which port of which device, checked against the drivers."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from controllers.measurements import channel_units
from daq.channels import Channel, Derived, Output, ZeroGroup
from daq.polled import AGE_PORT
from drivers.contracts import Device, SignalDevice
from wallrig.files.actuator_tables import COMMAND_UNITS, Actuator, Cell, Signal
from wallrig.files.devices import device_table
from wallrig.files.devices.table import DeviceTable, Port
from wallrig.files.problems import Problems
from wallrig.files.quantities import inverse_advice
from wallrig.files.rig_file import RigFile
from wallrig.files.schema import nearest
from wallrig.files.sensor_table import Sensor, advice_on_run
from wallrig.files.side_wiring import SideWiring, check_side, wire_side
from wallrig.files.source import Place, Source
from wallrig.units.conversion import convert

RAIL = 0.001
"""A reading within this share of the end of a port's range is taken for an open or overdriven input."""
RESERVED = (
    *channel_units((), (), with_shear=True),
    *("time", "target", "level", "cycle", "stage", "state", "command", "force", "stroke"),
    *(f"vertical_{kind}_{n}" for kind in ("force", "stroke", "command") for n in (1, 2)),
)
"""With those of a third and a fourth vertical actuator and of a force's cells, where the rig has them."""
SUM_PORT = "(sum)"
IDLE = 0.5  # s between two reads of a device that has no inputs
_SENSOR_UNITS = {"pressure": "MPa", "strain": None, "other": None}


@dataclass(frozen=True)
class Wiring:
    """Channels are grouped by device, in the order that they are read, and sums come last. Outputs go lateral first."""

    devices: dict[str, DeviceTable]
    channels: tuple[Channel, ...]
    derived: tuple[Derived, ...]
    outputs: tuple[Output, ...]
    ports: dict[tuple[str, str, bool], Port]  # by device, name, and whether it is an output
    side: SideWiring
    spare: tuple[str, ...] = ()  # devices that could keep up with the loop, and that nothing in it needs

    def channels_of(self, device: str) -> list[Channel]:
        """In the order of the driver's readings."""
        return [c for c in self.channels if c.device == device and c.port != AGE_PORT and not c.parts]

    def inputs_of(self, device: str) -> list[str]:
        return [channel.port for channel in self.channels_of(device)]

    def outputs_of(self, device: str) -> list[str]:
        return [output.port for output in self.outputs if output.device == device]

    def only_signals(self, device: str) -> bool:
        """Whether a test can do without it from the start, since it neither measures nor commands."""
        return bool(self.side.ports_of(device)) and not (self.inputs_of(device) or self.outputs_of(device))

    @property
    def in_loop(self) -> dict[str, DeviceTable]:
        """The devices that are read on every tick. The others are polled beside the loop."""
        return {name: table for name, table in self.devices.items() if not (table.poll_interval or name in self.spare)}

    def is_slow(self, device: str) -> bool:
        """Whether its readings are too old to compare with the loop's. Those of a spare device are not."""
        return bool(self.devices[device].poll_interval)

    def polled(self, period: float) -> dict[str, float]:
        """The others, each with the seconds between its readings."""
        return {name: self._interval(name, period) for name in self.devices if name not in self.in_loop}

    def _interval(self, name: str, period: float) -> float:
        table, inputs = self.devices[name], self.inputs_of(name)
        return table.poll_interval or max(
            period, table.reading_interval(), table.tick_time(inputs, ()), IDLE * (not inputs)
        )

    def sparing(self, devices: Collection[str]) -> "Wiring":
        """The same, with these devices read beside the loop."""
        ages = [_age_of(name) for name in devices if self.inputs_of(name)]
        return replace(self, channels=_in_order([*self.channels, *ages], self.devices), spare=tuple(devices))

    def tick_time(self) -> float:
        """Seconds that the real devices are expected to take out of a tick."""
        own = sum(table.tick_time(self.inputs_of(name), self.outputs_of(name)) for name, table in self.in_loop.items())
        return own + self.copying_time()

    def copying_time(self) -> float:
        """The part of that for analog copies. A trigger's writes are left out: the next ticks catch up."""
        devices = {output.device for output in self.side.copies.values()}
        return sum(table.signal_time for name, table in self.in_loop.items() if name in devices)

    def reading_interval(self) -> float:
        """A loop is no quicker than the slowest of its devices that send readings at their own rate."""
        return max((table.reading_interval() for table in self.in_loop.values()), default=0.0)

    def connect(self, name: str, **changes: Any) -> Device:
        """Build a device's driver, which opens nothing. `changes` replace keys of its table."""
        table = self.devices[name].model_copy(update=changes)
        device = table.connect(name, self.inputs_of(name), self.outputs_of(name))
        if ports := self.side.ports_of(name):
            cast(SignalDevice, device).carry(list(ports))
        return device


def clear_of_rails(port: Port) -> tuple[float, float]:
    """The raw readings that can be measurements."""
    low, high = port.raw_range
    margin = RAIL * (high - low) if math.isfinite(high - low) else 0.0
    return low + margin, high - margin


def device_tables(tables: Any, source: Source, problems: Problems) -> dict[str, DeviceTable]:
    """Those of [devices] that are valid. It is taken as the file has it, so an error elsewhere hides none here."""
    found = {}
    for name, data in tables.items() if isinstance(tables, dict) else ():
        if isinstance(data, dict):
            with problems.noted():
                found[name] = device_table(name, data, source)
    return found


def wire_up(rig: RigFile, devices: dict[str, DeviceTable], source: Source) -> Wiring:
    """A device that `devices` lacks has been refused, and its signals are passed over."""
    panel, problems, refused = _Panel(devices, [*rig.devices], source), Problems(), rig.devices.keys() - devices.keys()
    channels, outputs = [], []
    inputs = list(_inputs(rig))
    for place, signal, name, unit, zeroed in inputs:
        with problems.noted():
            if signal.device not in refused:
                channels.append(panel.channel(place, signal, name, unit, zeroed))
    channels += _sums(rig)
    for place, command, unit in _commands(rig):
        with problems.noted():
            if command.device not in refused:
                outputs.append(panel.output(place, command, unit))
    own = {*RESERVED, *(name for _, signal, name, *_ in inputs if not isinstance(signal, Sensor))}
    own |= {f"vertical_{kind}_{n + 1}" for kind in ("force", "command") for n in range(len(rig.vertical))}
    for name in filter(own.__contains__, rig.sensors):
        problems.add(source.error(place_of(rig, name), "wallrig records a channel of this name itself. Rename it"))
    for name, table in devices.items():
        if table.poll_interval:
            if (age := f"{name}_age") in rig.sensors:
                problems.add(source.error(("sensors", age), f"names the age of {name}'s readings. Rename it"))
            channels += [_age_of(name)] * any(channel.device == name for channel in channels)
    side = SideWiring()
    with problems.noted():
        side = wire_side(rig, devices, panel.ports, source)
    whole = not (problems or refused)
    derived: tuple[Derived, ...] = ()
    if whole:
        units = channel_units(channels, (), bool(rig.vertical_length or rig.roller_friction))
        with problems.noted():
            derived = tuple(_derived(rig, source, units, own))
            check_side(rig, units, source)
    wiring = Wiring(panel.devices, _in_order(channels, rig.devices), derived, tuple(outputs), panel.ports, side)
    addresses: dict[str, str] = {}
    for name, table in wiring.devices.items():
        if (other := addresses.setdefault(table.address, name)) != name:
            problems.add(source.error(("devices", name), f"has the address of {other!r}. Give each device its own"))
        if whole or wiring.inputs_of(name):  # or it would be blamed for having no signal
            with problems.noted():
                _try_driver(wiring, name, source)
    problems.refuse()
    return wiring


def _try_driver(wiring: Wiring, name: str, source: Source) -> None:
    """Its triggers and analog copies are added one by one, so that a clash is told at the one that makes it."""
    place: Place = ("devices", name)
    build = partial(wiring.devices[name].connect, name, wiring.inputs_of(name), wiring.outputs_of(name))
    ports = wiring.side.ports_of(name)
    try:
        build()
        for count, table in enumerate(ports.values(), 1):
            place = (*table, "port")
            cast(SignalDevice, build()).carry(list(ports)[:count])
    except ValueError as error:
        raise source.error(place, str(error)) from None


def _commands(rig: RigFile) -> Iterator[tuple[Place, Signal, str]]:
    if rig.lateral.command:
        yield ("lateral", "command"), rig.lateral.command, "mm"
    for i, vertical in enumerate(rig.vertical):
        if vertical.command:
            yield ("vertical", i, "command"), vertical.command, COMMAND_UNITS[vertical.modes[0]]


def place_of(rig: RigFile, sensor: str) -> Place:
    """Of a sensor's entry, which may be that of a run."""
    run = rig.sensors[sensor].in_run
    return "sensors", run[0] if run else sensor


def input_places(rig: RigFile) -> dict[str, Place]:
    """Where the file describes each input, by the name of its channel."""
    return {name: place for place, _, name, *_ in _inputs(rig)}


def _age_of(device: str) -> Channel:
    return Channel(f"{device}_age", device, AGE_PORT, "s", 1.0, "s")


def _in_order(channels: list[Channel], devices: Collection[str]) -> tuple[Channel, ...]:
    order = {name: i for i, name in enumerate(devices)}
    return tuple(sorted(channels, key=lambda c: len(order) if c.parts else order[c.device]))


def _actuators(rig: RigFile) -> Iterator[tuple[Place, Actuator, str, ZeroGroup]]:
    """Each with the pattern of its channels' names. Bars are never unloaded, so their cells cannot be zeroed."""
    yield ("lateral",), rig.lateral, "{}", "load"
    for i, vertical in enumerate(rig.vertical):
        yield ("vertical", i), vertical, f"vertical_{{}}_{i + 1}", "never" if vertical.modes[0] == "passive" else "load"


def _sums(rig: RigFile) -> Iterator[Channel]:
    for _, actuator, pattern, tare in _actuators(rig):
        if isinstance(cells := actuator.force, tuple):
            name = pattern.format("force")
            parts = tuple(f"{name}_cell_{n + 1}" for n in range(len(cells)))
            yield Channel(name, cells[0].device, SUM_PORT, "kN", 1.0, "kN", zeroed_with=tare, parts=parts)


def _inputs(rig: RigFile) -> Iterator[tuple[Place, Signal, str, str | None, ZeroGroup]]:
    for place, actuator, pattern, tare in _actuators(rig):
        if isinstance(actuator.force, Signal):
            yield (*place, "force"), actuator.force, pattern.format("force"), "kN", tare
        else:
            for n, cell in enumerate(actuator.force):
                yield (*place, "force", n), cell, f"{pattern.format('force')}_cell_{n + 1}", "kN", tare
        if actuator.stroke:
            yield (*place, "stroke"), actuator.stroke, pattern.format("stroke"), "mm", "never"
    for name, sensor in rig.sensors.items():
        yield place_of(rig, name), sensor, name, _SENSOR_UNITS.get(sensor.measures, "mm"), sensor.zeroed_with


def _derived(rig: RigFile, source: Source, units: dict[str, str], own: Collection[str]) -> Iterator[Derived]:
    for name, table in rig.derived.items():
        if name in units or name in own:
            raise source.error(("derived", name), "another channel has this name. Rename it")
        for term in table.terms:
            if term not in units:
                raise source.error(
                    ("derived", name, "terms", term),
                    f"no such channel above this one. {nearest(term, units)}",
                )
        mixed = {units[term] for term in table.terms}
        if table.unit is None and len(mixed) > 1:
            raise source.error(("derived", name), f"adds {' and '.join(sorted(mixed))}. State its `unit`")
        units[name] = mixed.pop() if table.unit is None else table.unit
        yield Derived(name, units[name], table.terms)


class _Panel:
    """Hands out each port once."""

    def __init__(self, devices: dict[str, DeviceTable], names: list[str], source: Source) -> None:
        self.devices, self._names, self._source = devices, names, source
        self.ports: dict[tuple[str, str, bool], Port] = {}

    def channel(self, place: Place, signal: Signal, name: str, unit: str | None, zeroed: ZeroGroup) -> Channel:
        port, scale = self._take(place, signal, unit, False), signal.scale
        low, high = clear_of_rails(port)
        if isinstance(signal, Sensor) and signal.range:
            try:
                ends = [convert(end, scale.unit, f"25 {scale.unit}") for end in signal.range]
            except ValueError as error:
                raise self._source.error((*place, "range"), str(error)) from None
            first, last = sorted(end / scale.factor + signal.raw_at_zero for end in ends)
            low, high = max(low, first), min(high, last)
            if not low < high:
                raise self._source.error((*place, "range"), "lies outside what the port can read. Correct it")
        smoothing = signal.smoothing if isinstance(signal, Sensor) else 0.0
        return Channel(
            name, signal.device, port.name, scale.unit, scale.factor, port.raw_unit, signal.raw_at_zero,
            (low, high), zeroed, smoothing, one_way=isinstance(signal, Cell) and signal.one_way,
        )  # fmt: skip

    def output(self, place: Place, signal: Signal, unit: str) -> Output:
        port = self._take(place, signal, unit, True)
        return Output(signal.device, port.name, signal.scale.factor, signal.raw_at_zero, port.raw_range)

    def _take(self, place: Place, signal: Signal, unit: str | None, output: bool) -> Port:
        error = self._source.error
        if signal.device not in self.devices:
            raise error((*place, "device"), f"no such device. {nearest(signal.device, self._names)}")
        alone = isinstance(signal, Sensor) and not signal.in_run
        at_port = (*place, "ports" if isinstance(signal, Sensor) and signal.in_run else "port")
        try:
            port = self.devices[signal.device].port_of(signal.port, output)
        except ValueError as problem:
            run = alone and advice_on_run(signal.port)
            raise error(at_port, run or str(problem)) from None
        if (key := (signal.device, port.name, output)) in self.ports:
            raise error(at_port, f"{port.name} of {signal.device!r} is in use already. Choose a free one")
        self.ports[key] = port
        scale = signal.scale
        if scale.raw_unit != port.raw_unit or scale.unit != (unit or scale.unit):
            if inverse := inverse_advice(scale, port.raw_unit):
                raise error((*place, "scale"), inverse)
            per = f"/({port.raw_unit})" if "/" in port.raw_unit else f"/{port.raw_unit}".rstrip("/")
            example = f"1 {port.scaled_to}" if port.scaled_to else f"2.5 {unit or scale.unit}{per}"
            raw = f"each {port.raw_unit}" if port.raw_unit else "each unit of the plain number"
            at = "these ports" if at_port[-1] == "ports" else port.name
            remedy = f'Give the {unit or scale.unit} for {raw} at {at}, like "{example}"'
            if isinstance(signal, Sensor) and scale.unit != (unit or scale.unit):
                remedy += f'. If the sensor does read {scale.unit}, write measures = "other"'
            raise error((*place, "scale"), f"has the wrong kind of unit. {remedy}")
        return port
