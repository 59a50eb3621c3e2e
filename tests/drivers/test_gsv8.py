"""Bytes are those that the libraries gsv86lib and gsvpiko send and accept, and mode bits those of MEGSV86x64.h."""

import contextlib
import math
import struct
import time
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.contracts import DeviceError, Identity
from drivers.gsv8 import Gsv8, Gsv8Settings
from drivers.gsv8_frames import Stream
from simulators.gsv8 import Gsv8Firmware
from simulators.serial_server import SerialServer
from tests.drivers.bench import Clock, Terminals
from tests.drivers.serial_peer import scripted
from tests.waiting import until
from wallrig.files.devices.gsv8 import Gsv8Table

h = bytes.fromhex
STOP, START, ONE, OK = h("AA 90 23 85"), h("AA 90 24 85"), h("AA 90 3B 85"), h("AA 50 00 85")
SERIAL, FIRMWARE, RATE, SET_10_HZ = h("AA 90 1F 85"), h("AA 90 2B 85"), h("AA 90 8A 85"), h("AA 94 8B 41 20 00 00 85")
FRAME = h("AA 11 B0 3F 80 00 00 C0 20 00 00 85")  # 1.0 and -2.5
ECHO, AT_10_HZ, AT_100_HZ = h("AA 54 00 00 00 30 39 85"), h("AA 54 00 41 20 00 00 85"), h("AA 54 00 42 C8 00 00 85")
TX_MODE, MODE = h("AA 91 80 00 85"), h("AA 90 26 85")
COUNT, FIRST, SECOND = (h(f"AA 91 49 0{index} 85") for index in range(3))
SCALE_1, SCALE_2 = h("AA 91 14 01 85"), h("AA 91 14 02 85")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def frame(first, second=0.0):
    return h("AA 11 B0") + struct.pack(">2f", first, second) + h("85")


@contextlib.contextmanager
def amplifier(changes=(), inputs=("CH2", "CH1"), **keys):
    answers = {
        STOP: FRAME[5:] + FRAME + OK,
        SERIAL: [(ECHO[:3], ECHO[3:]), (ECHO, FRAME), b""],
        FIRMWARE: h("AA 54 00 00 01 00 38 85"),
        ONE: FRAME,
        TX_MODE: h("AA 52 00 00 01 85"),  # stopped for now
        MODE: h("AA 54 00 00 00 00 06 85"),  # automatic filter; peaks are kept, but not sent
        COUNT: h("AA 52 00 00 02 85"),
        FIRST: h("AA 52 00 00 01 85"),
        SECOND: h("AA 52 00 00 02 85"),
        SCALE_1: h("AA 54 00 40 60 00 00 85"),  # 3.5
        SCALE_2: h("AA 54 00 43 7A 00 00 85"),  # 250
        RATE: AT_10_HZ,
        SET_10_HZ: OK,
        START: OK,
    }
    with scripted(answers | dict(changes)) as (script, port):
        clock = Clock()
        config = Gsv8Settings(port, **{"rate_hz": 10, "timeout": 0.5} | keys)
        with contextlib.closing(Gsv8("cells", config, inputs, clock=clock)) as gsv:
            yield script, gsv, clock


def test_opening_sets_the_rate_and_nothing_else():
    with amplifier({RATE: [AT_100_HZ, AT_10_HZ]}) as (script, gsv, _):
        assert gsv.open() == Identity("GSV-8", "12345", "1.56", False, "scales CH1 3.5, CH2 250")
        asked = [TX_MODE, MODE, COUNT, FIRST, SECOND, SCALE_1, SCALE_2]
        assert script.heard == [STOP, SERIAL, FIRMWARE, ONE, *asked, RATE, SET_10_HZ, RATE, START, SERIAL]
        assert gsv.read() == [-2.5, 1.0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({ONE: h("AA 11 90 00 01 00 02 85")}, "data type to float"),
        ({ONE: h("AA 10 B0 3F 80 00 00 85")}, "no CH2"),
        ({ONE: h("AA 31 B0 3F 80 00 00 C0 20 00 00 12 34 85")}, "CRC off"),
        ({TX_MODE: h("AA 52 00 00 05 85")}, "maximum or minimum"),
        ({TX_MODE: h("AA 52 00 00 09 85")}, "maximum or minimum"),
        ({MODE: h("AA 54 00 00 00 00 08 85")}, "noise cut"),
        ({MODE: h("AA 54 00 00 00 00 01 85")}, "six-axis matrix on.*six_axis = true"),
        ({MODE: h("AA 50 40 85")}, "unknown command.*that it is a GSV-8"),
        ({SECOND: h("AA 52 00 00 05 85")}, "sends input 5 as CH2"),
        ({SECOND: h("AA 52 00 01 02 85")}, "sends a peak of input 2 as CH2"),
        ({RATE: AT_100_HZ}, "runs at 100 Hz"),
        ({RATE: AT_100_HZ, SET_10_HZ: h("AA 50 70 85")}, "access denied"),
        ({FIRMWARE: OK}, "does not fit"),
        ({START: FRAME}, "did not start"),
    ],
)
def test_an_amplifier_that_is_set_up_otherwise_is_refused(changes, message):
    with amplifier(changes) as (script, gsv, _):
        with pytest.raises(DeviceError, match=message):
            gsv.open()
        assert script.heard.count(SET_10_HZ) <= 1
        with pytest.raises(DeviceError, match="not open"):
            gsv.read()


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({COUNT: h("AA 52 00 00 00 85")}, {}),
        ({COUNT: h("AA 50 41 85")}, {}),
        ({FIRST: h("AA 52 00 00 00 85"), SECOND: h("AA 52 00 00 01 85")}, {}),
        ({SECOND: h("AA 52 00 00 05 85")}, {"inputs": ["CH1"]}),
        ({MODE: h("AA 54 00 00 00 00 01 85")}, {"six_axis": True}),
    ],
    ids=[
        "no mapping",
        "mapping refused",
        "mapping in another layout",
        "an unused value is moved",
        "six axes, as asked",
    ],
)
def test_an_amplifier_is_not_refused_without_evidence(changes, keys):
    with amplifier(changes, **keys) as (_, gsv, _):
        gsv.open()
        assert gsv.read()[-1] == 1.0


def test_a_six_axis_sensor_is_not_read_without_its_matrix():
    with amplifier(six_axis=True) as (_, gsv, _), pytest.raises(DeviceError, match=r"matrix off\. Switch it on"):
        gsv.open()


@pytest.mark.parametrize(("mode", "warned"), [("01", True), ("00", False)])
def test_a_rig_file_that_does_not_say_takes_a_six_axis_sensor_with_a_warning(mode, warned):
    keys = Gsv8Table(driver="gsv8", port="COM3").model_dump(include={"six_axis"})
    with amplifier({MODE: h(f"AA 54 00 00 00 00 {mode} 85")}, **keys) as (_, gsv, _):
        gsv.open()
        assert gsv.read() == [-2.5, 1.0]
        assert ("six_axis = true" in (gsv.fault or "")) == warned


def test_a_rate_that_does_not_divide_48000_loads_and_is_refused_on_connecting():
    with amplifier(rate_hz=288) as (script, gsv, _):
        with pytest.raises(DeviceError, match=r"cannot make 288 Hz.*Set rate_hz to 250"):
            gsv.open()
        assert script.heard == []
    with amplifier({RATE: [AT_100_HZ, AT_10_HZ]}, rate_hz=10.05) as (script, gsv, _):
        gsv.open()
        assert SET_10_HZ in script.heard


def test_the_newest_whole_frame_stands_until_it_is_too_old():
    with amplifier() as (script, gsv, clock):
        gsv.open()
        assert SET_10_HZ not in script.heard
        script.say(frame(2) + frame(3) + frame(4)[:7])
        clock.now = 0.3
        assert gsv.read() == [0, 3]
        script.say(b"")
        clock.now = 0.6
        assert gsv.read() == [0, 3]
        clock.now = 0.9
        with pytest.raises(DeviceError, match=r"cells at .* silent"):
            gsv.read()


def test_an_amplifier_that_answers_but_has_stopped_streaming_is_lost():
    with amplifier({SERIAL: [ECHO, (ECHO, FRAME), ECHO]}) as (script, gsv, clock):
        gsv.open()
        clock.now = 0.3
        gsv.read()
        script.say(b"")
        clock.now = 0.6
        with pytest.raises(DeviceError, match="no whole frame"):
            gsv.read()


def test_a_steady_stream_that_runs_late_is_lost():
    with amplifier() as (script, gsv, clock):
        gsv.open()
        for clock.now in (0.1, 0.4):
            script.say(frame(7))
            assert gsv.read() == [0, 7]
        script.say(frame(7))
        clock.now = 0.7
        with pytest.raises(DeviceError, match="behind"):
            gsv.read()


def test_a_backlog_is_never_given_to_a_caller_that_was_away():
    with amplifier({SERIAL: [ECHO, (ECHO, FRAME), (frame(6) * 3, ECHO, frame(9))]}) as (script, gsv, clock):
        gsv.open()
        script.say(frame(5) * 20 + frame(5)[:4])
        clock.now = 60
        assert gsv.read() == [0, 9]


def test_a_frame_is_fresh_if_it_follows_the_echo_however_the_bytes_arrive():
    with amplifier({SERIAL: [ECHO, frame(6) + ECHO + frame(9), b""]}) as (_, gsv, _):
        gsv.open()
        assert gsv.read() == [0, 9]
    with amplifier({SERIAL: [ECHO, frame(6) + ECHO]}) as (_, gsv, _), pytest.raises(DeviceError, match="no whole"):
        gsv.open()


def test_damage_is_passed_over_until_it_is_frequent():
    with amplifier() as (script, gsv, _):
        gsv.open()
        for count in (1, 2):
            script.say(frame(99)[1:] + frame(count) * 3)
            assert gsv.read() == [0, count]
        script.say(frame(99)[1:] + frame(3) * 3)
        with pytest.raises(DeviceError, match="damaged frames"):
            gsv.read()


def test_a_reply_that_nobody_asked_for_is_an_error():
    with amplifier() as (script, gsv, _):
        gsv.open()
        script.say(ECHO)
        with pytest.raises(DeviceError, match="fits no request"):
            gsv.read()


@pytest.mark.parametrize("flags", ["B1", "B2"])
def test_a_flagged_frame_holds_no_measurement(flags):
    ((first, second),) = Stream(2).feed(FRAME[:2] + h(flags) + FRAME[3:])
    assert math.isnan(first) and math.isnan(second)


def test_a_frame_that_lost_bytes_and_ends_by_chance_is_not_believed():
    holds_an_end = h("AA 11 B0 85 00 00 00 00 00 00 00 85")
    assert Stream(2).feed(FRAME + FRAME[:8] + holds_an_end) == [(1.0, -2.5)]


pieces = st.one_of(st.binary(max_size=30), st.sampled_from([FRAME, FRAME * 3, FRAME[:5], ECHO, OK, h("AA"), h("85")]))


@seeded
@given(st.lists(pieces, max_size=12))
def test_any_bytes_give_only_frames_that_were_sent_and_the_stream_recovers(chunks):
    stream, sent = Stream(2), b"".join(chunks)
    for found in (found for chunk in chunks for found in stream.feed(chunk)):
        if isinstance(found, bytes):
            assert h("AA 54 00") + found + h("85") in sent
        elif not any(map(math.isnan, found)):
            assert frame(*found) in sent
    assert stream.feed(frame(8, 9) * 5)[-1] == (8, 9)


@seeded
@given(st.lists(st.tuples(*[st.floats(width=32, allow_nan=False, allow_infinity=False)] * 2)), st.integers(1, 40))
def test_a_clean_stream_reads_the_same_however_it_is_split(values, size):
    stream, sent = Stream(2), b"".join(frame(*pair) + ECHO for pair in values)
    found = [found for at in range(0, len(sent), size) for found in stream.feed(sent[at : at + size])]
    assert (found[::2], found[1::2], stream.breaks) == (values, [h("00 00 30 39")] * len(values), 0)


@seeded
@given(st.integers(0, 100), st.integers(1, 11), st.sampled_from(["AA11B085", "85AA11B0", "85858585", "3F800000"]))
def test_lost_bytes_make_no_new_value_even_where_data_looks_like_framing(at, lost, word):
    sent = ((h("AA 11 B0") + h(word) + h("40 00 00 00 85")) * 10 + ECHO) * 5
    found = Stream(2).feed(sent[:at] + sent[at + lost :])
    ambiguous = word == "85AA11B0"
    assert set(found) - {ECHO[3:-1]} == (set() if ambiguous else {(*struct.unpack(">f", h(word)), 2.0)})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rate_hz": 300}, "1 to 250"),  # 0.9 * 11520 bytes a second / 36 is 288
        ({"rate_hz": 10}, "give 0.4 s"),
        ({"baudrate": 0}, "115200"),
        ({"port": " "}, "COM3"),
        ({"port": "loop://"}, "socket://"),
        ({"port": "socket://127.0.0.1"}, "socket://"),
        ({"port": "socket://127.0.0.1:99999"}, "socket://"),
        ({"timeout": math.nan}, "more than 0 s"),
    ],
)
def test_bad_settings(changes, message):
    with pytest.raises(ValueError, match=message):
        Gsv8("cells", replace(Gsv8Settings("COM3"), **changes), ["CH1"])


def test_the_simulators_bytes():
    firmware = Gsv8Firmware(Terminals(CH1=1.0, CH2=-2.5), 12345)
    for byte in h("00 85") + STOP + SET_10_HZ + RATE + SERIAL + ONE + h("AA 90 77 85 AA 90 23 00"):
        firmware.hear(bytes([byte]), 0)
    eight = h("AA 17") + FRAME[2:-1] + bytes(24) + h("85")
    assert firmware.speak(9) == [OK, OK, AT_10_HZ, ECHO, eight, h("AA 50 40 85"), h("AA 50 42 85")]
    firmware.hear(START, 10)
    assert [firmware.speak(now) for now in (10, 10.11, 10.15, 10.21)] == [[OK], [eight], [], [eight]]


@pytest.mark.parametrize(("rate", "status"), [(125, "00"), (250, "00"), (128, "50"), (288, "50"), (2400, "64")])
def test_the_simulator_makes_only_the_manuals_rates(rate, status):
    firmware = Gsv8Firmware(Terminals(), 1)
    firmware.hear(STOP + h("AA 94 8B") + struct.pack(">f", rate) + h("85"), 0)
    assert firmware.speak(0) == [OK, h(f"AA 50 {status} 85")]


def test_against_the_simulator_a_changed_scale_or_order_shows_on_reconnecting():
    terminals = Terminals()
    firmware = Gsv8Firmware(terminals, 1)
    server = SerialServer(firmware, terminals, "amplifier")
    gsv = Gsv8("cells", Gsv8Settings(server.start(), timeout=0.5), ["CH2"])
    try:
        first = gsv.open()
        firmware.scales[1] = 2.5
        assert (first.settings, gsv.open()) == ("scales CH2 1", replace(first, settings="scales CH2 2.5"))
        firmware.mapping.reverse()
        with pytest.raises(DeviceError, match="sends input 7 as CH2"):
            gsv.open()
    finally:
        gsv.close()
        server.stop()


def test_against_the_simulator_a_full_buffer_and_saturation():
    terminals = Terminals(CH1=1.0)
    server = SerialServer(Gsv8Firmware(terminals, 1), terminals, "amplifier")
    gsv = Gsv8("cells", Gsv8Settings(server.start(), 921600, rate_hz=2000, timeout=0.5), ["CH1"])
    try:
        gsv.open()
        time.sleep(0.8)  # some 50 kB, more than a pty holds
        terminals.signals["CH1"] = 2.0
        assert gsv.read() == [2.0]
        terminals.signals["CH5"] = math.inf
        until(lambda: math.isnan(gsv.read()[0]))
    finally:
        gsv.close()
        server.stop()
