"""What the tables of serial devices that only measure have in common."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator

from drivers.serial_link import tcp_address
from wallrig.files.devices.table import DeviceTable, Server
from wallrig.files.quantities import Positive, Time
from wallrig.files.schema import Like, written

if TYPE_CHECKING:
    from simulators.serial_server import Firmware
    from simulators.terminals import Terminals


class SerialTable(DeviceTable):
    port: Annotated[str, AfterValidator(str.strip), Like('"COM3"', '"/dev/ttyUSB0"', meaning="its serial port")]
    timeout: Annotated[Time, Positive] = written("0.25 s")

    @property
    def address(self) -> str:
        tcp = tcp_address(self.port)
        return f"{tcp[0]}:{tcp[1]}" if tcp else self.port.lower()

    def _serve(self, firmware: "Firmware", terminals: "Terminals", any_port: bool) -> tuple[Server, dict[str, Any]]:
        from simulators.serial_server import SerialServer

        host, tcp_port = tcp_address(self.port) or ("", None)
        as_written = host == "127.0.0.1" and not any_port
        server = SerialServer(firmware, terminals, f"simulated {self.driver}", tcp_port if as_written else None)
        return server, {"port": server.start()}
