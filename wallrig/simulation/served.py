"""The simulated rig behind its devices' real wire protocols, in real time, on 127.0.0.1."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from simulators.bench import Bench, BenchTerminals
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.simulation.laboratory import laboratory

FIRST_SERIAL = 470_000_001


class ServedRig:
    """`addresses` holds, for each device, the settings that reach its simulated twin."""

    def __init__(
        self,
        setup: Setup,
        any_port: bool,
        saved: dict[str, Any] | None = None,
        terminals: Callable[[Bench, str], BenchTerminals] = BenchTerminals,
    ) -> None:
        self.bench = Bench(laboratory(setup), time.perf_counter, saved)
        self.addresses: dict[str, dict[str, Any]] = {}
        with ExitStack() as stack:
            for serial, (name, table) in enumerate(setup.wiring.devices.items(), FIRST_SERIAL):
                try:
                    server, self.addresses[name] = table.serve(terminals(self.bench, name), serial, any_port)
                except (OSError, ValueError) as error:
                    reason = getattr(error, "strerror", None) or error
                    raise InputError(setup.rig_source.problem(("devices", name), str(reason))) from None
                stack.callback(server.stop)
            self.close = stack.pop_all().close

    def keep_up(self) -> None:
        """Call this now and then, so that a client that returns after a long while is not kept waiting."""
        with self.bench.lock:
            self.bench.catch_up()
