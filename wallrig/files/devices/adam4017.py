"""The keys of an ADAM-4017 in a rig file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from drivers.adam4017 import INPUTS, RANGES, Adam4017, Adam4017Settings, exchange_time
from drivers.contracts import Device
from wallrig.files.devices.serial_table import SerialTable
from wallrig.files.devices.table import Port, Server
from wallrig.files.quantities import Positive
from wallrig.files.schema import Count, Upper, written
from wallrig.units.conversion import shown

if TYPE_CHECKING:
    from simulators.terminals import Terminals


def _range(value: Any) -> str:
    wanted = "".join(str(value).lower().split()).removeprefix("±").removeprefix("+-").removeprefix("+/-")
    for name in RANGES:
        if name.lower().replace(" ", "") == wanted:
            return name
    raise ValueError(f"an ADAM-4017 has no range {shown(value)}. Choose from: {', '.join(RANGES)}")


def _input(name: str) -> str:
    Adam4017Settings("").range_of(name)
    return name


Range = Annotated[str, BeforeValidator(_range)]


class Adam4017Table(SerialTable):
    baudrate: Annotated[Count, Positive] = 9600
    module: Count = 1
    range: Range = "10 V"
    ranges: dict[Annotated[str, Upper, AfterValidator(_input)], Range] = written({})

    @property
    def poll_interval(self) -> float:
        return max(0.25, 2 * exchange_time(self.baudrate))

    def port_of(self, name: str, output: bool) -> Port:
        if output:
            raise ValueError("an ADAM-4017 only measures; put the command on another device")
        span = RANGES[self._settings().range_of(name := name.strip().upper())]
        return Port(name, span.unit, span.limits, span.step)

    def connect(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> Device:
        return Adam4017(name, self._settings(), inputs)

    def serve(self, terminals: "Terminals", serial: int, any_port: bool) -> tuple[Server, dict[str, Any]]:
        from simulators.adam4017 import Adam4017Firmware

        ranges = [self._settings().range_of(port) for port in INPUTS]
        return self._serve(Adam4017Firmware(terminals, self.module, self.baudrate, ranges), terminals, any_port)

    def _settings(self) -> Adam4017Settings:
        return Adam4017Settings(**self.model_dump(exclude={"driver"}))
