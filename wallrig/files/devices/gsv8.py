"""The keys of a GSV-8 in a rig file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from drivers.contracts import Device
from drivers.gsv8 import Gsv8, Gsv8Settings, channel_of
from wallrig.files.devices.serial_table import SerialTable
from wallrig.files.devices.table import Port, Server
from wallrig.files.quantities import Positive
from wallrig.files.schema import Count, Number

if TYPE_CHECKING:
    from simulators.terminals import Terminals


class Gsv8Table(SerialTable):
    baudrate: Count = 115200
    rate_hz: Annotated[Number, Positive] = 200.0
    six_axis: bool | None = None

    def port_of(self, name: str, output: bool) -> Port:
        if output:
            raise ValueError("a GSV-8 only measures; put the command on another device")
        channel_of(name := name.strip().upper())
        return Port(name)

    def connect(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> Device:
        return Gsv8(name, Gsv8Settings(**self.model_dump(exclude={"driver"})), inputs)

    def reading_interval(self) -> float:
        return 1 / self.rate_hz

    def serve(self, terminals: "Terminals", serial: int, any_port: bool) -> tuple[Server, dict[str, Any]]:
        from simulators.gsv8 import Gsv8Firmware

        return self._serve(Gsv8Firmware(terminals, serial, mode=int(bool(self.six_axis))), terminals, any_port)
