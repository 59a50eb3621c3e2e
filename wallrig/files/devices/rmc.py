"""The keys of a Delta RMC in a rig file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from drivers.contracts import Device
from drivers.rmc import Rmc, RmcSettings, parse_port, tick_time
from wallrig.files.devices.table import DeviceTable, Host, Port, Server
from wallrig.files.quantities import Positive, Time
from wallrig.files.schema import Count, Upper, written

if TYPE_CHECKING:
    from simulators.terminals import Terminals


class RmcTable(DeviceTable):
    host: Host
    port: Count = 502
    model: Annotated[Literal["RMC75", "RMC150"], Upper] = "RMC150"
    timeout: Annotated[Time, Positive] = written("0.25 s")
    watchdog: Annotated[Time, Positive] = written("1 s")

    @property
    def address(self) -> str:
        return f"{self.host.strip().lower()}:{self.port}"

    @property
    def watchdog_time(self) -> float:
        return self.watchdog

    @property
    def changes_mode(self) -> bool:
        return True

    def port_of(self, name: str, output: bool) -> Port:
        name = name.strip().lower()
        _, quantity = parse_port(name, self.model)
        return Port(name, mode=quantity if output else None)

    def connect(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> Device:
        return Rmc(name, RmcSettings(**self.model_dump(exclude={"driver"})), inputs, outputs)

    def tick_time(self, inputs: Sequence[str], outputs: Sequence[str]) -> float:
        return tick_time(self.model, inputs, outputs)

    def serve(self, terminals: "Terminals", serial: int, any_port: bool) -> tuple[Server, dict[str, Any]]:
        from simulators.rmc import SimulatedRmc

        server = SimulatedRmc(terminals, model=self.model, serial=serial, port=0 if any_port else self.port)
        return server, {"host": "127.0.0.1", "port": server.start()}
