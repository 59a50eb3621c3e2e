import contextlib
import socket
import struct
import subprocess
import sys
import threading

import pytest

from drivers.contracts import DeviceError
from drivers.modbus import ModbusLink, RefusalError
from tests.drivers.bench import Peer, frame


@contextlib.contextmanager
def linked(answer, timeout=5.0):
    with Peer(answer) as peer, contextlib.closing(ModbusLink("daq", "127.0.0.1", peer.port, timeout)) as link:
        link.open()
        yield peer, link


def replying(*pdus):
    queue = list(pdus)
    return lambda connection, transaction, _: connection.sendall(frame(transaction, queue.pop(0)))


def test_exact_frames():
    with linked(replying("03 04 41a00000", "10 7530 0002")) as (peer, link):
        assert link.read_values(2, "f") == (20.0,)
        link.write_values(30000, "f", -2.5)
        assert peer.frames == [
            bytes.fromhex("0001 0000 0006 01 03 0002 0002"),
            bytes.fromhex("0002 0000 000b 01 10 7530 0002 04 c0200000"),
        ]


def test_refusal_names_the_device_and_leaves_the_link_open():
    with linked(replying("83 02", "03 02 0007")) as (_, link):
        with pytest.raises(RefusalError, match=r"'daq' at 127.0.0.1.*register 9 .*illegal address"):
            link.read(9, 1)
        assert link.read(0, 1) == [7]


@pytest.mark.parametrize(
    "reply",
    ["03 02 0001", "03 06 000100020003", "03 04 0001", "04 04 00010002", "10 0000 0002", "63 00", "83"],
)
def test_reply_that_does_not_fit_a_read_closes_the_link(reply):
    with linked(replying(reply)) as (_, link):
        with pytest.raises(DeviceError, match="'daq'"):
            link.read(0, 2)
        with pytest.raises(DeviceError, match="not connected"):
            link.read(0, 2)


@pytest.mark.parametrize("reply", ["10 0006 0001", "10 0005 0002", "06 0005 0001"])
def test_write_must_be_echoed(reply):
    with linked(replying(reply)) as (_, link), pytest.raises(DeviceError, match="does not fit"):
        link.write(5, [1])


def test_late_reply_is_not_taken_for_the_next_request():
    gave_up = threading.Event()

    def answer(connection, transaction, pdu):
        gave_up.wait(60)
        connection.sendall(frame(transaction, f"03 02 {pdu[1:3].hex()}"))  # each register holds its address

    with linked(answer, timeout=0.3) as (peer, link):
        with pytest.raises(DeviceError, match="no valid answer"):
            link.read(11, 1)
        gave_up.set()
        with pytest.raises(DeviceError, match="not connected"):
            link.read(22, 1)
        link.open()
        assert link.read(22, 1) == [22]
        assert peer.connections == 2


def test_reply_to_another_transaction_is_skipped():
    def answer(connection, transaction, _):
        connection.sendall(frame(transaction + 7, "03 02 0001") + frame(transaction, "03 02 0002"))

    with linked(answer) as (_, link):
        assert link.read(0, 1) == [2]


def test_unanswered_write_is_sent_once():
    with linked(lambda *_: None, timeout=0.2) as (peer, link), pytest.raises(DeviceError, match=r"0\.2 s"):
        link.write(5, [1])
    assert peer.take() == ["1000050001020001"]


@pytest.mark.parametrize("reset", [False, True])
def test_dropped_connection_is_not_reopened(reset):
    def hang_up(connection, *_):
        if reset:
            linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        connection.close()

    with linked(hang_up) as (peer, link):
        with pytest.raises(DeviceError, match="dropped the connection"):
            link.read(0, 1)
        with pytest.raises(DeviceError, match="not connected"):
            link.read(0, 1)
    assert peer.connections == 1


def test_an_unreachable_device_sends_the_user_to_its_cable(monkeypatch):
    def time_out(*_):
        raise TimeoutError("timed out")

    monkeypatch.setattr(socket, "create_connection", time_out)
    with pytest.raises(DeviceError, match=r"'daq'.*cannot be reached \(timed out\).*cable"):
        ModbusLink("daq", "daq.invalid", 502, 0.2).open()


def test_an_unreachable_device_on_this_computer_has_no_cable_to_check():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(DeviceError, match=r"'daq'.*cannot be reached.*this computer.*--simulate"):
            ModbusLink("daq", "127.0.0.1", bound.getsockname()[1], 0.2).open()


def test_pymodbus_prints_nothing():
    script = """
import socket
from drivers.contracts import DeviceError
from drivers.modbus import ModbusLink
mute = socket.create_server(("127.0.0.1", 0))
link = ModbusLink("daq", *mute.getsockname(), 0.1)
link.open()
try:
    link.read(0, 1)
except DeviceError:
    print("failed")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert (result.stdout, result.stderr) == ("failed\n", "")
