"""The process behind `--simulate --wire`. It lives as long as its standard input stays open.

Lines of JSON go both ways. In: the files, then faults and the screen. Out: the devices' addresses, then the plant's own
values and its state. The controller's readings and commands go only over the devices' protocols.
"""

import json
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any

from simulators.bench import Bench, BenchTerminals
from simulators.faults import FaultInjector
from wallrig.errors import InputError
from wallrig.files.setup import setup_from_config
from wallrig.simulation.served import ServedRig

SAVE_INTERVAL = 0.25
_writing = threading.Lock()


def _say(key: str, value: Any) -> None:
    with _writing:
        try:
            print(json.dumps([key, value]), flush=True)
        except OSError:
            os._exit(0)  # the run is gone


class _Telling(BenchTerminals):
    """Reports the plant's own values at the moment that the lateral load cell is read."""

    def __init__(self, bench: Bench, device: str) -> None:
        super().__init__(bench, device)
        self._cell = next((s.port for s in bench.lab.sensors if (s.device, s.measures) == (device, "force")), None)

    def scan(self, ports: Sequence[str]) -> list[float]:
        with self._bench.lock:
            values = super().scan(ports)
            if self._cell in ports:
                _say("truth", self._bench.truth())
        return values


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run, which needs its rig to unload
    start = json.loads(sys.stdin.readline())
    try:
        rig = ServedRig(setup_from_config(start["config"], "simulator"), True, start["saved"], _Telling)
    except InputError as error:
        _say("error", str(error))
        return
    saboteur = FaultInjector(rig.bench)
    _say("addresses", rig.addresses)
    done = threading.Event()

    def listen() -> None:
        for line in sys.stdin:
            what, *arguments = json.loads(line)
            saboteur.set_fault(*arguments) if what == "fault" else rig.bench.show(*arguments)
        done.set()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        with rig.bench.lock:
            rig.keep_up()
            saved = rig.bench.save()
            _say("truth", rig.bench.truth())  # also while the load cell's link is down
        _say("saved", saved)
        if done.wait(SAVE_INTERVAL):
            break
    rig.close()


if __name__ == "__main__":
    main()
