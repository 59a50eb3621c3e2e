"""Starts `wire_host` as a process of its own, and talks to it."""

import json
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from wallrig.errors import InputError
from wallrig.files.setup import Setup


class WireProcess:
    """`addresses` holds, for each device, the settings that reach its simulated twin."""

    def __init__(self, setup: Setup, saved: dict[str, Any] | None) -> None:
        self._host = subprocess.Popen(
            [sys.executable, "-P", "-m", "wallrig.simulation.wire_host"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="ascii",
            # Ctrl-C is for the run, which needs its rig to unload.
            start_new_session=True,
            # A hidden console of its own: a new group would still end with the run's console, or open one in view.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._host.stdin and self._host.stdout
        self._to_host, self._from_host = self._host.stdin, self._host.stdout
        self._latest: dict[str, Any] = {"truth": [0.0] * 4, "saved": saved}
        self._tell({"config": setup.config(), "saved": saved})
        key: str | None = None
        value: Any = None
        while key not in ("addresses", "error"):  # a device that streams may speak first
            key, value = json.loads(self._from_host.readline() or '["error", "The simulator did not start."]')
        self._listener = threading.Thread(target=self._listen, name="simulator", daemon=True)
        self._listener.start()
        if key == "error":
            self.close()
            raise InputError(str(value))
        self.addresses: dict[str, Any] = value

    def truth(self) -> Sequence[float]:
        return self._latest["truth"]  # type: ignore[no-any-return]

    def save(self) -> dict[str, Any] | None:
        return self._latest["saved"]  # type: ignore[no-any-return]

    def set_fault(self, name: str, present: bool) -> None:
        self._tell(["fault", name, present])

    def show(self, lateral: int, near: bool, vertical: int, logging: bool) -> None:
        self._tell(["show", lateral, near, vertical, logging])

    def close(self) -> None:
        with suppress(OSError):
            self._to_host.close()
        try:
            self._host.wait(5)
        except subprocess.TimeoutExpired:
            self._host.kill()
            self._host.wait()
        self._listener.join()
        self._from_host.close()

    def _tell(self, message: Any) -> None:
        with suppress(OSError):  # a simulator that has died shows as lost links
            print(json.dumps(message), file=self._to_host, flush=True)

    def _listen(self) -> None:
        for line in self._from_host:
            with suppress(ValueError):
                key, value = json.loads(line)
                self._latest[key] = value
