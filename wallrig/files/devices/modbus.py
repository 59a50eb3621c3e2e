"""The keys of any Modbus device in a rig file: its link and its register map."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.contracts import Device
from wallrig.files.devices.table import DeviceTable, Port, Server
from wallrig.files.quantities import Positive, Time
from wallrig.files.schema import Count, Lower, Number, Table, Upper, at_key, nearest, written

if TYPE_CHECKING:
    from drivers.modbus_rtu import SerialLine
    from drivers.register_map import Register, RegisterMap
    from simulators.register_map import Cell, Layout
    from simulators.terminals import Terminals

MAX_REGISTERS = 500
_OF_A_SERIAL_LINE = ("baudrate", "parity", "stop_bits")
_SIMULATOR_PLACES = ("127.0.0.1", "localhost", "socket://127.0.0.1:", "/dev/pts/", "/dev/ttys")

Bank = Annotated[Literal["holding", "input"], Lower]


class _Word(Table):
    address: Count
    type: Annotated[Literal["uint16", "uint32"], Lower] = "uint16"


class _Identity(_Word):
    table: Bank = "holding"
    equals: Count | None = None


class _Bits(_Word):
    table: Bank = "holding"
    bits: list[Count]


class _Enable(_Word):
    on: Count = 1
    off: Count = 0


class _Value(Table):
    address: Count
    type: Annotated[Literal["int16", "uint16", "int32", "uint32", "float32", "float64"], Lower]
    scale: Number = 1.0


class _Input(_Value):
    table: Bank = "holding"


class _Output(_Value):
    mode: Annotated[Literal["position", "force"], Lower] | None = None


class _Signal(Table):
    address: Count
    type: Annotated[Literal["coil", "int16", "uint16", "int32", "uint32", "float32", "float64"], Lower] = "coil"
    scale: Number = 1.0


def _number_or_name(port: Any) -> Any:
    if type(port) not in (int, str):
        raise ValueError('should be a TCP port such as 502, or a serial port such as "COM3"')
    return port.strip() if isinstance(port, str) else port


class ModbusTable(DeviceTable):
    host: str | None = None
    port: Annotated[Any, AfterValidator(_number_or_name)] = 502
    baudrate: Annotated[Count, Field(ge=300, le=4_000_000)] = 19200
    parity: Annotated[Literal["N", "E", "O"], Upper] = "E"
    stop_bits: Annotated[Count, Field(ge=1, le=2)] = 1
    unit: Annotated[Count, Field(ge=0, le=255)] = 1
    timeout: Annotated[Time, Positive] = written("0.25 s")
    poll: Annotated[Time, Positive] | None = None
    word_order: Annotated[Literal["high_first", "low_first"], Lower] | None = None
    max_read: Count = 125
    max_gap: Count = 0
    identity: _Identity | None = None
    status: _Bits | None = None
    fault: _Bits | None = None
    enable: _Enable | None = None
    heartbeat: _Word | None = None
    watchdog: Annotated[Time, Positive] | None = None
    inputs: dict[str, _Input] = Field(default={}, max_length=MAX_REGISTERS)
    outputs: dict[str, _Output] = Field(default={}, max_length=MAX_REGISTERS)
    signals: dict[str, _Signal] = Field(default={}, max_length=MAX_REGISTERS)

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        return set(_OF_A_SERIAL_LINE if given.get("host") else ())

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.host is None) != isinstance(self.port, str) or not self._place:
            raise ValueError('give either host (and a port number) for Modbus TCP, or port = "COM3" or such for RTU')
        for key in _OF_A_SERIAL_LINE:
            if self.host and key in self.model_fields_set:
                raise at_key(key, "has no meaning beside host. Remove it")
        if not self.host and not 1 <= self.unit <= 247:
            raise at_key("unit", "on a serial line, units are 1 to 247. Give the one set in the device")
        if self.poll and (self.outputs or self.heartbeat):
            raise at_key("poll", "a device that commands the rig is needed on every tick. Remove this key")
        for key, names in (("inputs", self.inputs), ("outputs", self.outputs), ("signals", self.signals)):
            if len({name.strip().lower() for name in names}) < len(names):
                raise at_key(key, "two names differ only in letter case or spaces. Rename one")
        self._map()
        return self

    @property
    def address(self) -> str:
        """A serial port counts as one device whatever the unit, so a second device on it is refused."""
        from drivers.serial_link import tcp_address

        if self.host:
            return f"{self._place.lower()}:{self.port} unit {self.unit}"
        tcp = tcp_address(self.port)
        return f"{tcp[0]}:{tcp[1]}" if tcp else self._place.lower()

    @property
    def watchdog_time(self) -> float | None:
        return self.watchdog

    @property
    def poll_interval(self) -> float | None:
        return self.poll

    def port_of(self, name: str, output: bool) -> Port:
        entries = self.outputs if output else self.inputs
        found = _named(name, entries, "outputs" if output else "inputs")
        register = _register(entries[found])
        low, high = register.limits if register.whole else (-math.inf, math.inf)
        step = register.scale * (1 if register.whole else 1e-6)
        if output:
            return Port(found, "", (low, high), step, self.outputs[found].mode)
        # The end of an input's range counts as overdriven, but zero is an ordinary unsigned reading.
        return Port(found, "", (low or -math.inf, high), step)

    def signal_port(self, name: str, digital: bool) -> Port:
        entry = self.signals[found := _named(name, self.signals, "signals")]
        if digital and entry.scale != 1:
            raise ValueError(f"signals.{found} has a scale, and a trigger writes 1 and 0. Remove that scale")
        if not digital and entry.type == "coil":
            raise ValueError(f'signals.{found} is a coil, which is only on or off. Give it a type, such as "int16"')
        return Port(found, "", (0, 1) if digital else _register(entry).limits)

    @property
    def signal_time(self) -> float:
        from drivers.modbus_device import signal_time

        return signal_time(self._line())

    def connect(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> Device:
        from drivers.modbus import ModbusLink, check_tcp, check_timeout
        from drivers.modbus_device import ModbusDevice, request_times
        from drivers.modbus_rtu import RtuLink

        registers, line = self._map(), self._line()
        link: ModbusLink | RtuLink
        if line:
            check_timeout(self.timeout)
            link = RtuLink(name, line, self.timeout, self.unit)
        else:
            check_tcp(self._place, self.port, self.timeout)
            link = ModbusLink(name, self._place, self.port, self.timeout, self.unit)
        local = self._place.startswith(_SIMULATOR_PLACES)
        device = ModbusDevice(link, registers, inputs, outputs, timeout=self.timeout, local=local)
        if (longest := max(request_times(registers, line, inputs, outputs), default=0.0)) >= self.timeout:
            raise ValueError(
                f"a request takes about {longest:.2g} s, past the timeout of {self.timeout:g} s; lengthen it"
            )
        return device

    def tick_time(self, inputs: Sequence[str], outputs: Sequence[str]) -> float:
        from drivers.modbus_device import request_times

        return sum(request_times(self._map(), self._line(), inputs, outputs))

    def serve(self, terminals: "Terminals", serial: int, any_port: bool) -> tuple[Server, dict[str, Any]]:
        from drivers.serial_link import tcp_address
        from simulators.register_map import SimulatedModbusDevice

        rtu = not self.host
        host, port = (tcp_address(self.port) or ("", 0)) if rtu else ("127.0.0.1", self.port)
        port = port if host == "127.0.0.1" and not any_port else 0
        server = SimulatedModbusDevice(terminals, self._layout(serial), unit=self.unit, rtu=rtu, port=port)
        listening = server.start()
        if not rtu:
            return server, {"host": "127.0.0.1", "port": listening}
        return server, {"port": self.port if port else server.serial_port, "parity": "N"}  # a pty has no parity

    @property
    def _place(self) -> str:
        return str(self.port if self.host is None else self.host).strip()

    def _line(self) -> "SerialLine | None":
        from drivers.modbus_rtu import SerialLine

        return None if self.host else SerialLine(self._place, self.baudrate, self.parity, self.stop_bits)

    def _map(self) -> "RegisterMap":
        from drivers.register_map import Bits, RegisterMap

        return RegisterMap(
            {name: _register(entry) for name, entry in self.inputs.items()},
            {name: _register(entry) for name, entry in self.outputs.items()},
            self.word_order,
            self.max_read,
            self.max_gap,
            identity=_register(self.identity) if self.identity else None,
            identity_equals=self.identity.equals if self.identity else None,
            status=Bits(_register(self.status), tuple(self.status.bits)) if self.status else None,
            fault=Bits(_register(self.fault), tuple(self.fault.bits)) if self.fault else None,
            enable=_register(self.enable) if self.enable else None,
            enable_on=self.enable.on if self.enable else 1,
            enable_off=self.enable.off if self.enable else 0,
            heartbeat=_register(self.heartbeat) if self.heartbeat else None,
            watchdog=self.watchdog,
            signals={name: _register(entry) for name, entry in self.signals.items()},
        )

    def _layout(self, serial: int) -> "Layout":
        from simulators.register_map import Layout

        identity = self.identity
        number = identity.equals if identity and identity.equals is not None else serial % 65536
        return Layout(
            {name: _cell(entry) for name, entry in self.inputs.items()},
            {name: _cell(entry) for name, entry in self.outputs.items()},
            self.word_order == "low_first",
            self.max_read,
            self.max_gap,
            identity=(_cell(identity), number) if identity else None,
            status=(_cell(self.status), self.status.bits) if self.status else None,
            fault=(_cell(self.fault), self.fault.bits) if self.fault else None,
            enable=(_cell(self.enable), self.enable.on) if self.enable else None,
            heartbeat=(_cell(self.heartbeat), self.watchdog) if self.heartbeat and self.watchdog else None,
            signals={name: _cell(entry) for name, entry in self.signals.items()},
        )


def _named(name: str, entries: Collection[str], kind: str) -> str:
    if (found := next((key for key in entries if key.strip().lower() == name.strip().lower()), None)) is None:
        raise ValueError(f"{name!r} is not among the device's {kind}. {nearest(name, entries)}")
    return found


def _keys(entry: _Word | _Value | _Signal) -> dict[str, Any]:
    if entry.type == "coil":
        return {"table": "coil", "address": entry.address}
    return {"table": "holding"} | entry.model_dump(include={"table", "address", "type", "scale"})


def _register(entry: _Word | _Value | _Signal) -> "Register":
    from drivers.register_map import Register

    return Register(**_keys(entry))


def _cell(entry: _Word | _Value | _Signal) -> "Cell":
    from simulators.register_map import Cell

    return Cell(**_keys(entry))
