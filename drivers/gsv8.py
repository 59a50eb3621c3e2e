"""ME-Systeme GSV-8 bridge amplifier: a stream of binary frames on a serial port.

Not yet tried on hardware. Frames and commands are those of the vendor's library gsv86lib unless marked
"assumed"; docs/devices/gsv8.md lists every assumption.
"""

import math
import struct
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drivers.contracts import DeviceError, Identity
from drivers.gsv8_frames import END, FLOATS, MEASUREMENT, PROOF, REQUEST, RESPONSE, START, Stream
from drivers.gsv8_modes import WrongModeError, check_modes, scales
from drivers.serial_link import BITS_PER_BYTE, SerialLink

INPUTS = tuple(f"CH{n}" for n in range(1, 9))

_SERIAL, _STOP, _STREAM, _FIRMWARE, _ONE_VALUE, _READ_RATE, _WRITE_RATE = 0x1F, 0x23, 0x24, 0x2B, 0x3B, 0x8A, 0x8B
_DONE = (b"\xaa\x50\x00\x85", b"\xaa\x50\x01\x85")
_REFUSALS = {0x40: "unknown command", 0x41: "not implemented", 0x64: "rate too high", 0x70: "access denied"}

_MOST_BREAKS = 3  # within a second
_ECHO_INTERVAL = 0.05  # s
_LINE_SHARE = 0.9
_RATES = [rate for rate in range(1, 2001) if 48_000 % rate == 0]  # it decimates a fixed 48000 samples a second
_RATE_TOLERANCE = 0.01
_ADVICE = "Check its cable, power and baudrate."


@dataclass(frozen=True)
class Gsv8Settings:
    """`timeout`, in seconds, is both the wait for a reply and the age at which a reading is too old."""

    port: str
    baudrate: int = 115200
    rate_hz: float = 200.0
    timeout: float = 0.25
    six_axis: bool | None = False  # None takes either, and reports a matrix that is on as its `fault`


class Gsv8:
    """A `Device` whose ports carry the amplifier's scaled values.

    Frames carry no time, so a stream that runs late looks like one that does not. The driver therefore keeps asking
    for the serial number. The echo queues with the frames, and so shows how far behind they are.
    """

    def __init__(
        self,
        name: str,
        settings: Gsv8Settings,
        inputs: Sequence[str],
        *,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._link = SerialLink(name, settings.port, settings.baudrate, settings.timeout)
        _check(settings)
        self._settings, self._clock = settings, clock
        self._channels = [channel_of(port) for port in inputs]
        self._stream, self._serial = Stream(len(INPUTS)), b""
        self._values: tuple[float, ...] = ()
        self._looked_at = self._fresh_at = self._asked_at = 0.0
        self._echo_due = self._caught_up = False  # the second: a measurement has followed the echo
        self._breaks: deque[float] = deque(maxlen=_MOST_BREAKS)
        self.fault: str | None = None

    def open(self) -> Identity:
        """Connect, identify, check the modes, set the data rate and start the stream. Nothing else is changed."""
        rate = self._rate_to_set()
        self._link.open()
        self._stop_stream()
        self._serial = self.ask(_SERIAL, size=4)  # assumed: one u32
        major, minor = struct.unpack(">2H", self.ask(_FIRMWARE, size=4))
        self._stream = Stream(self._count_values())
        inputs = sorted({channel + 1 for channel in self._channels})
        try:
            self.fault = check_modes(self, inputs, self._settings.six_axis)
        except WrongModeError as wrong:
            raise self._link.failure(str(wrong)) from None
        settings = scales(self, inputs)
        self._set_rate(rate)
        self._send(_STREAM)
        data = self._link.receive(lambda data: len(data) >= 4, _ADVICE)
        if data[:4] not in _DONE:
            raise self._link.failure(f"did not start its stream. {_ADVICE}")
        self._stream.feed(data[4:])
        self._breaks.clear()
        self._catch_up()
        return Identity("GSV-8", str(int.from_bytes(self._serial)), f"{major}.{minor:02}", major == 0, settings)

    def close(self) -> None:
        self._link.close()

    def read(self) -> list[float]:
        """The newest values, without waiting. Only a caller that stayed away past the timeout waits, for a frame."""
        link, timeout, now = self._link, self._settings.timeout, self._clock()
        breaks = self._stream.breaks
        if self._take(link.waiting()):
            self._fresh_at = now
        if self._echo_due and now - self._asked_at > timeout:
            raise link.failure(f"is silent, garbled or more than {timeout:g} s behind. {_ADVICE}")
        if now - self._looked_at > timeout:
            self._stream.skip()  # the port's buffer may have filled, and it keeps the oldest bytes
            self._catch_up()
            return [self._values[channel] for channel in self._channels]
        self._looked_at = now
        self._breaks.extend([now] * (self._stream.breaks - breaks))
        if len(self._breaks) == _MOST_BREAKS and now - self._breaks[0] < 1:
            raise link.failure("sends damaged frames again and again. Check its cable, shielding and baudrate.")
        if now - self._fresh_at > timeout:
            raise link.failure(f"has sent no whole frame for {timeout:g} s. {_ADVICE}")
        if not self._echo_due and now - self._asked_at >= _ECHO_INTERVAL:
            self._ask_echo()
        return [self._values[channel] for channel in self._channels]

    def _take(self, data: bytes) -> bool:
        """Returns whether there was a measurement."""
        measured = False
        for frame in self._stream.feed(data):
            if isinstance(frame, tuple):
                self._values, self._caught_up, measured = frame, not self._echo_due, True
            elif self._echo_due and frame == self._serial:
                self._echo_due = False
            else:
                raise self._link.failure(f"sent a reply that fits no request. {_ADVICE}")
        return measured

    def _ask_echo(self) -> None:
        self._asked_at, self._echo_due, self._caught_up = self._clock(), True, False
        self._send(_SERIAL)

    def _catch_up(self) -> None:
        """Wait for a measurement that was sent after this moment."""
        seen = 0

        def fresh(data: bytes) -> bool:
            nonlocal seen
            self._take(data[seen:])
            seen = len(data)
            return self._caught_up

        self._ask_echo()
        self._link.receive(fresh, _ADVICE)
        self._looked_at = self._fresh_at = self._clock()

    def _send(self, command: int, data: bytes = b"") -> None:
        self._link.send(bytes([START, REQUEST | len(data), command, *data, END]))

    def _stop_stream(self) -> None:
        # The port may open in mid-frame, so the response is known only by being the last thing sent.
        self._send(_STOP)
        self._link.receive(lambda data: data.endswith(_DONE), _ADVICE)

    def ask(self, command: int, data: bytes = b"", *, size: int) -> bytes:
        """The data of the reply. Only while the stream is stopped."""
        status, reply = self._exchange(command, data)
        if status > 1:
            reason = _REFUSALS.get(status, f"status 0x{status:02X}")
            advice = "rate_hz and its write lock" if command == _WRITE_RATE else "that it is a GSV-8, and its firmware"
            raise self._link.failure(f"refused command 0x{command:02X} ({reason}). Check {advice}.")
        if len(reply) != size:
            raise self._misfit(command)
        return reply

    def try_to_ask(self, command: int, data: bytes) -> bytes:
        status, reply = self._exchange(command, data)
        return b"" if status > 1 else reply

    def _exchange(self, command: int, data: bytes) -> tuple[int, bytes]:
        self._send(command, data)
        reply = self._link.receive(lambda got: len(got) > 1 and len(got) >= 4 + (got[1] & 15), _ADVICE)
        if (reply[0], reply[1], reply[-1]) != (START, RESPONSE + len(reply) - 4, END):
            raise self._misfit(command)
        return reply[2], reply[3:-1]

    def _misfit(self, command: int) -> DeviceError:
        return self._link.failure(f"sent a reply that does not fit command 0x{command:02X}. {_ADVICE}")

    def _count_values(self) -> int:
        def size(frame: bytes) -> int:
            return 4 + ((frame[1] & 15) + 1) * (1 + (frame[2] >> 4 & 7))  # types 1 to 3 take 2 to 4 bytes

        self._send(_ONE_VALUE)
        frame = self._link.receive(lambda got: len(got) > 2 and len(got) >= size(got), _ADVICE)
        if (frame[0], frame[1] & 0xF0, frame[-1], len(frame)) != (START, MEASUREMENT, END, size(frame)):
            raise self._link.failure(f"sent no measurement frame when asked. Switch its CRC off. {_ADVICE}")
        if frame[2] & 0xF0 != FLOATS:
            raise self._link.failure("sends integers. Set its data type to float in the vendor's software.")
        count = (frame[1] & 15) + 1
        if (highest := max(self._channels, default=0) + 1) > count:
            raise self._link.failure(f"sends {count} values, so no CH{highest}. Add it in the vendor's software.")
        return count

    def _rate_to_set(self) -> int:
        """Checked here and not with the rig file, which must still open for a rehearsal or a recording."""
        wanted = self._settings.rate_hz
        nearest = min(_RATES, key=lambda rate: abs(rate - wanted))
        if not math.isclose(nearest, wanted, rel_tol=_RATE_TOLERANCE):
            lower = max(rate for rate in _RATES if rate < wanted)
            raise DeviceError(
                f"{self._link.label} cannot make {wanted:g} Hz, since its rates divide 48000. Set rate_hz to {lower}."
            )
        return nearest

    def _set_rate(self, wanted: int) -> None:
        (rate,) = struct.unpack(">f", self.ask(_READ_RATE, size=4))
        if not math.isclose(rate, wanted, rel_tol=_RATE_TOLERANCE):  # assumed to be kept in flash, which wears
            self.ask(_WRITE_RATE, struct.pack(">f", wanted), size=0)
            (rate,) = struct.unpack(">f", self.ask(_READ_RATE, size=4))
        if not math.isclose(rate, wanted, rel_tol=_RATE_TOLERANCE):
            raise self._link.failure(f"runs at {rate:g} Hz, not the {wanted:g} Hz asked for. Set rate_hz to {rate:g}.")


def channel_of(port: str) -> int:
    if port not in INPUTS:
        raise ValueError(f"a GSV-8 has no input {port!r}; use CH1 to CH8")
    return INPUTS.index(port)


def _check(settings: Gsv8Settings) -> None:
    if not 9600 <= settings.baudrate <= 4_000_000:
        raise ValueError(f"baudrate {settings.baudrate} is not from 9600 to 4000000; a GSV-8 usually has 115200")
    most = min(int(_LINE_SHARE * settings.baudrate / BITS_PER_BYTE / (4 + 4 * len(INPUTS))), 2000)
    if not 1 <= settings.rate_hz <= most:
        fastest = max(rate for rate in _RATES if rate <= most)
        raise ValueError(f"rate_hz is {settings.rate_hz:g}; at {settings.baudrate} baud give 1 to {fastest}")
    if settings.timeout < (least := (PROOF + 2) / settings.rate_hz):
        raise ValueError(
            f"timeout is under {PROOF + 2} frames at rate_hz {settings.rate_hz:g}; give {least:.3g} s or more"
        )
