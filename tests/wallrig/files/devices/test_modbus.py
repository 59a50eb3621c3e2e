"""A register map as a rig file gives it: refusals, bytes on the wire, and the simulated device."""

import contextlib
import math
import time
import tomllib
from types import SimpleNamespace

import pytest

from drivers.contracts import DeviceError
from drivers.register_map import Register, merge
from tests.drivers.bench import Peer, Terminals, frame, mbpoll, needs_mbpoll, needs_pty
from wallrig.errors import InputError
from wallrig.files.devices import device_table
from wallrig.files.source import Source

pytestmark = pytest.mark.usefixtures("awake")

MAP = """
driver = "modbus"
host = "127.0.0.1"
timeout = "0.4 s"
word_order = "high_first"
watchdog = "30 s"
identity = { address = 900 }
status = { address = 4, bits = [0, 2] }
fault = { address = 4, bits = [3] }
enable = { address = 110, on = 15, off = 6 }
heartbeat = { address = 104 }
inputs.stroke = { address = 0, type = "float32" }
inputs.Load = { address = 2, type = "int32", scale = 0.01 }
inputs.pressure = { address = 0, type = "uint16", table = "input" }
outputs.target = { address = 100, type = "float32", mode = "position" }
outputs.push = { address = 102, type = "int32", scale = 0.01, mode = "force" }
"""
RTU = ('host = "127.0.0.1"', 'port = "COM3"')
INPUTS, OUTPUTS = ["Load", "stroke", "pressure"], ["target", "push"]


def table(*edits):
    text = MAP
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return device_table("plc", tomllib.loads(text), Source("rig.toml", text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("address = 2,", "address = 1,", r"inputs.stroke \(float32 at 0\) and inputs.Load \(int32 at 1\) overlap"),
        ("address = 110", "address = 103", "outputs.push .* and enable .* overlap"),
        ("address = 100", "address = 65535", "does not fit addresses"),
        ("address = 900", "address = 400001", "wire address"),
        ('word_order = "high_first"', "", "add word_order"),
        ("[0, 2]", "[16]", "bits from 0 to 15"),
        ("[0, 2]", "[]", "bits from 0 to 15"),
        ("[0, 2]", "[3]", "same bit"),
        ("on = 15", "on = 6", "same value"),
        ("on = 15", "on = 70000", "cannot hold"),
        ('watchdog = "30 s"', "", "go together"),
        ("enable =", "#", "needs enable"),
        ("status =", "#", "needs status"),
        ("0.01 }", "0 }", "make it positive"),
        ('timeout = "0.4 s"', "max_read = 1", "max_read is 1"),
        ('timeout = "0.4 s"', "max_read = 126", "1 to 125"),
        ('timeout = "0.4 s"', 'port = "COM3"', "either host"),
        (RTU[0], "", "either host"),
        (RTU[0], "port = true", "such as 502"),
        ('timeout = "0.4 s"', "baudrate = 9600", "no meaning beside host"),
        ('timeout = "0.4 s"', 'poll = "1 s"', "every tick"),
        (RTU[0], f"{RTU[1]}\nunit = 0", "1 to 247"),
        ("inputs.stroke", "inputs.load", "letter case"),
        ('mode = "force"', 'table = "input"', "unknown key"),
    ],
)
def test_impossible_map(old, new, message):
    with pytest.raises(InputError, match=f"rig.toml.*{message}"):
        table((old, new))


def test_an_unused_output_would_be_enabled_too():
    with pytest.raises(ValueError, match="push has no actuator"):
        table().connect("plc", INPUTS, ["target"])


def test_ports():
    assert table().port_of(" LOAD", False).name == "Load"
    assert table().port_of("pressure", False).raw_range == (-math.inf, 65535)
    push = table().port_of("push", True)
    assert (*push.raw_range, push.step, push.mode) == pytest.approx((-21474836.48, 21474836.47, 0.01, "force"))
    with pytest.raises(ValueError, match="Did you mean 'stroke'"):
        table().port_of("strok", False)


def test_units_share_a_gateway_but_not_a_serial_port():
    second = ("timeout", "unit = 2\ntimeout")
    assert table().address != table(second).address
    assert table(RTU).address == table(RTU, second).address


def test_tick_time():
    assert table().tick_time(INPUTS, OUTPUTS) == pytest.approx(6e-3)
    # 23 + 15 + 27 bytes and six gaps of 3.5, at 11 bits a byte.
    assert table(RTU).tick_time(INPUTS, OUTPUTS) == pytest.approx(6e-3 + (65 + 21) * 11 / 19200)


@pytest.mark.parametrize(
    ("addresses", "gap", "requests"),
    [(range(0, 130, 2), 0, [(0, 124), (124, 6)]), ([9, 0, 4], 2, [(0, 6), (9, 2)]), ([9, 0, 4], 3, [(0, 11)])],
)
def test_merging(addresses, gap, requests):
    blocks = merge([Register("holding", at, "float32") for at in addresses], 125, gap)
    assert [(block.address, block.count) for block in blocks] == requests


@pytest.mark.parametrize(
    ("kind", "value", "words"),
    [
        ("int16", -2, [0xFFFE]),
        ("uint16", 65534, [0xFFFE]),
        ("int32", -2, [0xFFFF, 0xFFFE]),
        ("uint32", 0x80000001, [0x8000, 1]),
        ("float32", 20, [0x41A0, 0]),
        ("float64", 20, [0x4034, 0, 0, 0]),
    ],
)
def test_types_in_both_word_orders(kind, value, words):
    register = Register("holding", 0, kind)
    assert (register.encode(value, False), register.encode(value, True)) == (words, words[::-1])
    assert register.decode(words, False) == register.decode(words[::-1], True) == value


def test_exact_bytes():
    replies = {
        "0303840001": "03 02 002a",
        "0300000005": "03 0a 41a00000 ffffff06 0005",
        "0400000001": "04 02 8000",
        "0300040001": "03 02 0005",
        "03fffc0004": "83 02",
    }

    def answer(connection, transaction, pdu):
        connection.sendall(frame(transaction, replies.get(pdu.hex(), pdu[:5].hex())))

    with Peer(answer) as peer:
        plc = table(('"0.4 s"', f'"5 s"\nport = {peer.port}'))
        with contextlib.closing(plc.connect("plc", INPUTS, OUTPUTS)) as device:
            identity = device.open()
            assert (identity.serial, identity.simulated) == ("42", False)
            assert not [pdu for pdu in peer.take() if pdu.startswith("10")]
            assert device.read() == [-2.5, 20, 32768]
            assert peer.take() == ["0300000005", "0400000001"]
            device.engage([20, -2.5])
            device.write([-2.5, 1])
            device.trip()
    assert [bytes.fromhex(pdu) for pdu in peer.take() if pdu.startswith("10")] == [
        bytes.fromhex("10 006e 0001 02 0006"),
        bytes.fromhex("10 0064 0005 0a 41a00000 ffffff06 0001"),
        bytes.fromhex("10 006e 0001 02 000f"),
        bytes.fromhex("10 0064 0004 08 c0200000 00000064"),
        bytes.fromhex("10 006e 0001 02 0006"),
    ]


@contextlib.contextmanager
def served(*edits, outputs=OUTPUTS):
    terminals, plc = Terminals(Load=-123.45, stroke=1.25, pressure=210), table(*edits)
    server, address = plc.serve(terminals, 7, True)
    device = plc.model_copy(update=address).connect("plc", INPUTS, outputs)
    terminals.events.clear()
    try:
        yield SimpleNamespace(**locals())
    finally:
        device.close()
        server.stop()


@pytest.fixture(params=[(), (RTU, ("high_first", "low_first"))], ids=["tcp", "rtu"])
def rig(request):
    with served(*request.param) as rig:
        rig.identity = rig.device.open()
        yield rig


def test_set_points_precede_the_enable(rig):
    assert (rig.identity.serial, rig.identity.simulated) == ("7", True)
    assert rig.device.read() == pytest.approx([-123.45, 1.25, 210])
    assert not rig.device.permitted()
    rig.device.engage([1.5, -2])
    assert rig.device.permitted()
    for bad in (math.nan, 3e7):
        with pytest.raises(DeviceError, match="on push, outside"):
            rig.device.write([0, bad])
    rig.device.trip()
    assert rig.terminals.events == [("target", 1.5), ("push", -2), ("interlock", True), ("interlock", False)]


def test_fault_is_latched(rig):
    rig.device.engage([0, 0])
    rig.server.faulted = True
    rig.device.read()
    rig.server.faulted = False
    rig.device.open()
    with pytest.raises(DeviceError, match=r"fault word 0x0008 \(bit 3\)"):
        rig.device.engage([0, 0])
    assert rig.terminals.closed is False


@pytest.mark.parametrize("trouble", ["delay", "garble"])
def test_troubled_link_gives_no_value_and_carries_on_without_a_stop(rig, trouble):
    rig.device.engage([0, 0])
    rig.terminals.trouble = trouble
    with pytest.raises(DeviceError, match="'plc'"):
        rig.device.read()
    rig.terminals.trouble = None
    rig.terminals.signals["stroke"] = 9
    assert rig.device.open() == rig.identity
    assert rig.device.read()[1] == 9
    rig.device.engage([0, 0])
    assert ("interlock", False) not in rig.terminals.events


def test_heartbeat_feeds_the_watchdog_and_its_stop_is_not_undone():
    with served(('"30 s"', '"0.5 s"')) as rig:
        rig.device.open()
        rig.device.engage([0, 0])
        for _ in range(14):
            time.sleep(0.05)
            rig.device.write([0, 0])
        assert rig.device.permitted()
        rig.device.close()
        assert rig.terminals.opened.wait(60)
        rig.device.open()
        with pytest.raises(DeviceError, match="does not permit motion"):
            rig.device.engage([0, 0])
        assert rig.terminals.closed is False


def test_a_transmitter_with_a_fault_gives_no_reading():
    with served(*((key, "#") for key in ("outputs.", "enable", "heartbeat", "watchdog")), outputs=[]) as rig:
        rig.device.open()
        rig.server.faulted = True
        assert all(map(math.isnan, rig.device.read()))
        assert rig.device.fault == "fault word 0x0008 (bit 3)"
        rig.server.faulted = False
        assert (rig.device.read()[1], rig.device.fault) == (1.25, None)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("900", "900, equals = 8"), "has 7 in its identity register, not 8"),
        (("address = 2,", "address = 50,"), "register 50"),
    ],
)
def test_wrong_device_is_refused_on_opening(edit, message):
    with served() as rig, pytest.raises(DeviceError, match=message):
        table(edit).model_copy(update=rig.address).connect("plc", INPUTS, OUTPUTS).open()


@needs_mbpoll
@pytest.mark.parametrize(
    ("edits", "order"), [((), "-B"), pytest.param((RTU, ("high_first", "low_first")), "", marks=needs_pty)]
)
def test_mbpoll_agrees(edits, order):
    with served(*edits) as rig:
        target = rig.address["port"]
        assert mbpoll(f"{order} -t 4:float -r 0", target) == [1.25]
        assert mbpoll(f"{order} -t 4:int -r 2", target) == [-12345]
        assert mbpoll("-t 3 -r 0", target) == [210]
        mbpoll(f"{order} -t 4:float -r 100", target, -7.5)
        mbpoll("-t 4 -r 110", target, 15)
        assert mbpoll("-t 4 -r 4", target) == [5]
        assert rig.terminals.events == [("target", -7.5), ("interlock", True)]
