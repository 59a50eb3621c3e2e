"""Time that passes only while this process runs, so that a frozen machine is not taken for a silent device.

A test of a timeout needs a short one, and the same driver must get its other answers within it. No length is both
quick and safe on the wall's clock. On this one, a driver and its simulator lose the same time, and neither sees it.

`python -m tests.awake MODULE ...` runs a module so.
"""

import runpy
import select
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

LOOK_INTERVAL = 0.01  # s
LONGEST_GAP = 0.03  # s between two looks, beyond which the process was not running


class GaplessClock:
    """Real time, less whatever goes beyond `longest` between two readings."""

    def __init__(self, longest):
        self._longest, self._real, self._lock = longest, time.perf_counter, threading.RLock()
        self._read_at, self._lost = self._real(), 0.0

    def __call__(self):
        with self._lock:
            before, self._read_at = self._read_at, self._real()
            self._lost += max(0.0, self._read_at - before - self._longest)
            return self._read_at - self._lost


@contextmanager
def awake_time():
    """Put the drivers, their simulators, the journal and the real-time loop on such a clock."""
    from drivers.gsv8 import Gsv8
    from drivers.labjack import LabJack
    from drivers.modbus_device import ModbusDevice
    from drivers.rmc import Rmc
    from simulators.labjack import SimulatedLabJack
    from simulators.register_map import SimulatedModbusDevice
    from simulators.rmc import SimulatedRmc
    from wallrig.session.clocks import RealClock

    now, done = GaplessClock(LONGEST_GAP), threading.Event()
    real_sleep, real_select, epoch = time.sleep, select.select, time.time() - now()

    def keep_looking():
        while not done.wait(LOOK_INTERVAL):
            now()

    def sleep(seconds):
        end = now() + seconds
        real_sleep(seconds)
        while (left := end - now()) > 0:
            real_sleep(left)

    def wait_for_files(readers, writers, errors, timeout=None):
        began = now()
        ready = real_select(readers, writers, errors, timeout)
        while not any(ready) and (left := began + timeout - now()) > 0:
            ready = real_select(readers, writers, errors, left)
        return ready

    def loop_clock(period, start):
        """It also leaves out a long wait for a device, since that may be in another process, which froze alone."""
        return RealClock(period, start, now=GaplessClock(period + LONGEST_GAP))

    replacements = {
        "wallrig.session.rigs.RealClock": loop_clock,
        "daq.journal.monotonic": now,
        "serial.serialutil.Timeout.TIME": staticmethod(now),
        "select.select": wait_for_files,
        "time.perf_counter": now,
        "time.monotonic": now,  # asyncio's, by which the Modbus simulators delay a reply
        "time.time": lambda: epoch + now(),  # pymodbus's
        "time.sleep": sleep,
    }
    with ExitStack() as stack:
        for name, replacement in replacements.items():
            stack.enter_context(patch(name, replacement))
        for device in Gsv8, LabJack, ModbusDevice, Rmc, SimulatedLabJack, SimulatedModbusDevice, SimulatedRmc:
            stack.enter_context(patch.dict(device.__init__.__kwdefaults__, clock=now))
        threading.Thread(target=keep_looking, name="awake", daemon=True).start()
        stack.callback(done.set)
        yield now


if __name__ == "__main__":
    del sys.argv[0]
    with awake_time():
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
