"""The driver's settings, and the driver against the simulated device."""

import contextlib
from dataclasses import replace
from types import SimpleNamespace

import pytest

from drivers.contracts import CommandDevice, DeviceError
from drivers.labjack import LabJack
from drivers.labjack_ports import LabJackSettings, tick_time
from simulators.labjack import SimulatedLabJack
from tests.drivers.bench import Clock, Terminals

LOCAL = LabJackSettings("127.0.0.1")
TICKS = ["TDAC0", "TDAC1", "TDAC2"]


def inputs(count):
    return [f"AIN{n}" for n in range(count)]


@pytest.mark.parametrize(
    ("settings", "ports", "outputs", "message"),
    [
        ({}, ["AIN14"], [], "no input 'AIN14'; use AIN0 to AIN13"),
        ({"model": "T8"}, ["AIN8"], [], "AIN0 to AIN7"),
        ({}, [], ["DAC0"], "TDAC0 to TDAC21"),
        ({"model": "T8"}, [], ["TDAC20"], "TDAC0 to TDAC19"),
        ({}, [], ["TDAC1", "TDAC1"], "used twice"),
        ({"model": "T4"}, [], [], "use T7 or T8"),
        ({"resolution_index": 13}, [], [], "use 0 to 12"),
        ({"resolution_index": -1}, [], [], "use 0 to 12"),
        ({"resolution_index": 12}, inputs(2), [], "lower the index"),
        ({"interlock": "FIO3"}, [], TICKS, "carries TDAC2"),
        ({"interlock": "EIO8"}, [], [], "no digital line"),
        ({"interlock": "MIO0", "model": "T8"}, [], [], "DIO0 to DIO19"),
        ({"watchdog": 0}, [], [], "whole seconds"),
        ({"watchdog": 1.5}, [], [], "whole seconds"),
        ({"timeout": float("nan")}, [], [], "more than 0 s"),
        ({"port": 70000}, [], [], "502"),
        ({"host": " "}, [], [], "IP address"),
    ],
)
def test_bad_settings(settings, ports, outputs, message):
    with pytest.raises(ValueError, match=message):
        LabJack("daq", replace(LOCAL, **settings), ports, outputs)


def test_tick_time():
    # 1.1 ms a request (read, three outputs, watchdog) and 0.1 ms an input.
    assert tick_time(replace(LOCAL, interlock="EIO0"), inputs(10), TICKS) == pytest.approx(6.5e-3)
    assert tick_time(LOCAL, inputs(7), []) == pytest.approx(1.8e-3)
    assert tick_time(replace(LOCAL, resolution_index=8), inputs(7), []) == pytest.approx(8.8e-3)


@pytest.fixture(params=["T7", "T8"])
def rig(request):
    terminals, clock = Terminals(AIN0=1.25, AIN3=-7.5, AIN7=0.3), Clock()
    simulator = SimulatedLabJack(terminals, model=request.param, serial=42, interlock="DIO8", clock=clock)
    settings = replace(LOCAL, port=simulator.start(), model=request.param, interlock="EIO0", timeout=1.0)
    device = LabJack("daq", settings, ["AIN7", "AIN0", "AIN3"], TICKS, clock=clock)
    identity = device.open()
    terminals.events.clear()
    yield SimpleNamespace(**locals())
    device.close()
    simulator.stop()


def test_identity_and_fresh_readings(rig):
    assert isinstance(rig.device, CommandDevice)
    assert (rig.identity.model, rig.identity.serial, rig.identity.simulated) == (
        rig.settings.model,
        "42",
        True,
    )
    assert rig.device.read() == pytest.approx([0.3, 1.25, -7.5], abs=1e-4)
    rig.terminals.signals["AIN3"] = 2.0
    assert rig.device.read() == pytest.approx([0.3, 1.25, 2.0], abs=1e-4)
    assert len(rig.terminals.scans) == 2


def test_nothing_moves_before_engage_and_outputs_precede_the_interlock(rig):
    assert not rig.device.permitted()  # although the pulled-up line reads high
    with pytest.raises(DeviceError, match="not engaged"):
        rig.device.write([0, 0, 0])
    rig.device.engage([1.25, -5.0, 2.5])
    assert rig.device.permitted()
    assert rig.terminals.events == [("TDAC0", 1.25), ("TDAC1", -5.0), ("TDAC2", 2.5), ("interlock", True)]


def test_writes_keep_the_watchdog_fed(rig):
    rig.device.engage([0, 0, 0])
    for _ in range(30):
        rig.clock.now += 0.1
        rig.device.write([0, 0, 0])
    assert rig.device.permitted()


def test_reads_do_not_feed_the_watchdog_and_only_engage_permits_again(rig):
    rig.device.engage([0, 0, 0])
    for _ in range(4):
        assert rig.device.permitted()
        rig.device.read()
        rig.clock.now += 0.3
    rig.device.write([1, 1, 1])
    assert not rig.device.permitted()
    assert rig.terminals.closed is False
    rig.device.engage([0, 0, 0])
    assert rig.device.permitted()


def test_watchdog_acts_with_no_client_and_leaves_the_outputs(rig):
    rig.device.engage([1, 2, 3])
    rig.device.close()
    rig.terminals.events.clear()
    rig.clock.now += 1
    assert rig.terminals.opened.wait(5)
    assert rig.terminals.events == [("interlock", False)]


def test_trip_opens_the_interlock_and_freezes_the_outputs(rig):
    rig.device.engage([1, 2, 3])
    rig.terminals.events.clear()
    rig.device.trip()
    with pytest.raises(DeviceError, match="not engaged"):
        rig.device.write([0, 0, 0])
    assert not rig.device.permitted()
    assert rig.terminals.events == [("interlock", False)]


def test_pulled_cable_loses_the_write_and_needs_open_and_engage(rig):
    rig.device.engage([0, 0, 0])
    rig.terminals.events.clear()
    rig.terminals.cable = False
    with pytest.raises(DeviceError, match=r"'daq'.*no valid answer"):
        rig.device.write([5, 5, 5])
    rig.terminals.cable = True
    with pytest.raises(DeviceError, match="not connected"):
        rig.device.read()
    assert rig.device.open() == rig.identity
    assert rig.device.permitted()  # the watchdog's time has not run out
    with pytest.raises(DeviceError, match="not engaged"):
        rig.device.write([5, 5, 5])
    assert rig.terminals.events == []


def test_restart_is_noticed_and_withdraws_permission(rig):
    rig.device.engage([0, 0, 0])
    rig.simulator.stop()
    rig.simulator.start()
    with pytest.raises(DeviceError, match="dropped the connection"):
        rig.device.read()
    rig.device.open()
    assert not rig.device.permitted()


def test_armed_watchdog_takes_a_new_timeout(rig):
    rig.device.engage([0, 0, 0])
    rig.device.close()
    with contextlib.closing(LabJack("daq", replace(rig.settings, watchdog=3), [], [])) as device:
        device.open()
        device.engage([])
        rig.clock.now = 2.9
        assert device.permitted()
        rig.clock.now = 3.0
        assert not device.permitted()


@pytest.mark.parametrize("trouble", ["delay", "garble"])
def test_late_or_garbled_reply_is_no_reading(rig, trouble):
    with contextlib.closing(LabJack("daq", replace(rig.settings, timeout=0.3), ["AIN0"], [])) as device:
        device.open()
        rig.terminals.trouble = trouble
        with pytest.raises(DeviceError, match="no valid answer"):
            device.read()
        rig.terminals.trouble, rig.terminals.signals["AIN0"] = None, 5.0
        device.open()
        assert device.read() == pytest.approx([5.0], abs=1e-4)
