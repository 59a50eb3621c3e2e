"""The driver's settings, and the driver against the simulated device."""

import contextlib
import socket
from dataclasses import replace
from types import SimpleNamespace

import pytest

from drivers.contracts import CommandDevice, DeviceError
from drivers.labjack import LabJack
from drivers.labjack_ports import LabJackSettings, tick_time
from simulators.labjack import SimulatedLabJack
from tests.drivers.bench import Clock, Terminals, frame
from tests.waiting import until
from wallrig.files.devices import device_table
from wallrig.files.source import Source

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
    # 1.1 ms for the read, 0.1 ms an input and 1.4 ms an output.
    assert tick_time(replace(LOCAL, interlock="EIO0"), inputs(10), TICKS) == pytest.approx(6.3e-3)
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
    terminals.scans.clear()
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


def test_the_outputs_fall_with_the_power_before_the_relay_lets_go(rig):
    rig.device.engage([1, 2, 3])
    rig.terminals.events.clear()
    rig.simulator.stop()
    assert sorted(rig.terminals.events[:3]) == [(tick, 0.0) for tick in TICKS]
    assert rig.terminals.events[3:] == [("interlock", False)]


def test_an_overloaded_interlock_line_is_a_fault_and_not_the_watchdog(rig):
    rig.simulator.firmware.overloaded = 1 << 8
    with pytest.raises(DeviceError, match=r"EIO0 stays low.*relay driver"):
        rig.device.engage([0, 0, 0])
    assert rig.terminals.closed is False and "EIO0" in rig.device.fault
    rig.terminals.events.clear()
    with pytest.raises(DeviceError, match="has a fault"):
        rig.device.engage([1, 1, 1])
    assert rig.terminals.events == []


@pytest.mark.parametrize("rig", ["T7"], indirect=True)
def test_another_program_takes_the_last_connection_until_a_dead_one_is_let_go(rig):
    with socket.create_connection(("127.0.0.1", rig.settings.port)) as other:
        other.sendall(frame(1, "03 d73c 0002"))
        assert other.recv(300)
        rig.device.open()  # a connection that is seen to close makes room at once
        rig.terminals.cable = False
        rig.device.close()
        until(lambda: rig.simulator.seats.dead)
        rig.terminals.cable = True
        with pytest.raises(DeviceError, match="only two connections"):
            rig.device.open()
        rig.clock.now += 1
        assert rig.device.open() == rig.identity


@pytest.mark.parametrize("rig", ["T8"], indirect=True)
def test_a_t8_is_set_up_whatever_it_was_left_with_and_its_first_reading_is_fresh(rig):
    inputs = rig.simulator.firmware.inputs
    inputs.index, inputs.sampling_hz, rig.terminals.signals["AIN7"] = 16, 100.0, 10.5
    rig.device.open()
    assert (inputs.index, inputs.sampling_hz) == (4, 1000)
    assert rig.device.read()[0] == pytest.approx(10.5, abs=1e-4)


@pytest.mark.parametrize("rig", ["T8"], indirect=True)
@pytest.mark.parametrize(
    ("index", "off", "message"), [(16, [], "error 2376.*resolution_index to 0"), (0, [3], "2377. AIN3 is switched off")]
)
def test_a_t8_that_cannot_read_as_asked_says_why(rig, index, off, message):
    rig.simulator.firmware.inputs.switched_off.update(off)
    with pytest.raises(DeviceError, match=message):
        LabJack("daq", replace(rig.settings, resolution_index=index), ["AIN0", "AIN3"], []).open()


@pytest.mark.parametrize(
    ("keys", "index", "volts"),
    [({}, 4, 10), ({"model": "t8"}, 0, 11), ({"model": "T8", "Resolution_Index": 4}, 4, 11)],
)
def test_each_model_has_its_own_default_index_and_range(keys, index, volts):
    table = device_table("daq", {"driver": "labjack", "host": "127.0.0.1", **keys}, Source("rig.toml", ""))
    assert (table.resolution_index, table.port_of("AIN0", False).raw_range) == (index, (-volts, volts))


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
