"""A slow device is read beside the loop, and never controls."""

import threading

import numpy as np
import pytest

from daq.polled import PolledDevice
from drivers.contracts import DeviceError, Identity
from tests.drivers.bench import Clock
from tests.examples import brief, setup_of, simulated
from tests.waiting import until
from wallrig.errors import InputError

ADAM = ("", '\n[devices.aux]\ndriver = "adam4017"\nport = "socket://127.0.0.1:5031"\n')


class Slow:
    def __init__(self):
        self.reads, self.error, self.is_open = 0, None, False
        self.may_answer, self._stuck = threading.Event(), threading.Event()
        self.may_answer.set()

    def open(self):
        assert not self.is_open
        self.is_open = True
        return Identity("slow", "1")

    def read(self):
        if not self.may_answer.is_set():
            self._stuck.set()
            assert self.may_answer.wait(60)
        if self.error:
            raise self.error
        self.reads += 1
        return [float(self.reads)]

    def close(self):
        self.is_open = False

    def stick(self):
        """Returns once a read is waiting for `may_answer`."""
        self._stuck.clear()
        self.may_answer.clear()
        assert self._stuck.wait(60)


def test_on_a_virtual_clock_it_reads_when_due_and_gives_the_age():
    clock = Clock()
    beside = PolledDevice("aux", Slow(), 0.5, clock, threaded=False)
    beside.open()
    assert [beside.read() for clock.now in (0, 0.25, 0.5, 0.75)] == [[1, 0], [1, 0.25], [2, 0], [2, 0.25]]


def test_a_stuck_device_delays_neither_read_nor_close_and_stays_lost():
    slow, clock = Slow(), Clock()
    beside = PolledDevice("aux", slow, 0.01, clock, threaded=True)
    beside.open()
    slow.stick()
    clock.now = 1
    assert beside.read() == [slow.reads, 1]
    clock.now = 3
    with pytest.raises(DeviceError, match=r"aux has given no reading for 3\.0 s"):
        beside.read()
    reads = slow.reads
    slow.may_answer.set()
    until(lambda: slow.reads > reads + 1)
    with pytest.raises(DeviceError, match="no reading"):
        beside.read()
    slow.stick()
    beside.close()
    assert slow.is_open  # not pulled from under the thread
    slow.may_answer.set()
    beside.wait()
    assert not slow.is_open


@pytest.mark.parametrize("error", [DeviceError("cable pulled"), KeyError("cable pulled")])
def test_a_failure_beside_the_loop_reaches_it_and_opening_mends_it(error):
    slow = Slow()
    beside = PolledDevice("aux", slow, 0.01, Clock(), threaded=True)
    beside.open()
    slow.error = error
    until(lambda: not slow.is_open)
    with pytest.raises(DeviceError, match="cable pulled"):
        beside.read()
    slow.error, reads = None, slow.reads
    beside.open()
    assert beside.read()[0] > reads
    beside.close()
    beside.wait()


def test_a_failed_first_reading_frees_the_port():
    slow = Slow()
    slow.error = DeviceError("silent")
    with pytest.raises(DeviceError, match="silent"):
        PolledDevice("aux", slow, 0.5, Clock(), threaded=True).open()
    assert not slow.is_open


@pytest.mark.parametrize(
    ("port", "signal"),
    [("AIN0", "force"), ("AIN1", "stroke"), ("AIN2", "vertical_force_1"), ("AIN6", "lvdt_1"), ("AIN8", "lvdt_10")],
)
def test_a_slow_device_is_refused_as_a_control_signal(tmp_path, port, signal):
    with pytest.raises(InputError, match=f"too slow for the control loop, which needs {signal}"):
        setup_of(tmp_path, rig=[ADAM, (f'"control", port = "{port}"', '"aux", port = "AI0"')])


def test_a_run_records_the_age_with_the_readings(tmp_path):
    rig = [ADAM, ('"wall", port = "AIN0"', '"aux", port = "AI0"')]
    recording = simulated(tmp_path, brief(0.5, rate=100), rig=rig)
    age, reading = recording.channels["aux_age"], recording.channels["lvdt_3"]
    assert age.min() == 0 and 0.23 < age.max() < 0.26
    assert np.ptp(reading) > 0.2
    zeroed = recording.channels["level"][:-1] > 0
    assert np.diff(reading)[zeroed].any() and not np.diff(reading)[zeroed & (age[1:] > 0)].any()
