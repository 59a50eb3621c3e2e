"""What a GSV-8's values mean. Its frames look the same in every mode, so the amplifier has to be asked.

Commands and bits are from the vendor's header MEGSV86x64.h, and the sizes of the replies from gsvpiko.
"""

import struct
from collections.abc import Sequence
from typing import Protocol

_SCALE, _MODE, _MAPPING, _TX_MODE = 0x14, 0x26, 0x49, 0x80
_SENDS_PEAKS = 0x04 | 0x08  # maxima, minima
_SIX_AXIS, _NOISE_CUT = 0x01, 0x08
_AXES = 6
_PRESENT_VALUE, _VALUE_TYPES = 0, 3


class WrongModeError(Exception):
    """The message follows the amplifier's name."""


class Amplifier(Protocol):
    def ask(self, command: int, data: bytes = b"", *, size: int) -> bytes:
        """The data of the reply."""

    def try_to_ask(self, command: int, data: bytes) -> bytes:
        """The same, whatever its size, or nothing if the command is refused."""


def check_modes(amplifier: Amplifier, inputs: Sequence[int], six_axis: bool | None) -> str | None:
    """Raises WrongModeError unless value n of a frame is the present reading of input n, counted from 1.

    Where `six_axis` is not stated, a matrix that is on may well be meant. The words to warn with are then returned.
    """
    if int.from_bytes(amplifier.ask(_TX_MODE, b"\0", size=2)) & _SENDS_PEAKS:
        raise WrongModeError("sends maximum or minimum values. Make it send the present ones in the vendor's software.")
    mode = int.from_bytes(amplifier.ask(_MODE, size=4))
    if mode & _NOISE_CUT:
        raise WrongModeError("sets small values to zero. Switch its noise cut off in the vendor's software.")
    doubt = None
    if bool(mode & _SIX_AXIS) != bool(six_axis) and any(number <= _AXES for number in inputs):
        state, remedy = ("off", "on") if six_axis else ("on", "off")
        doubt = (
            f"six-axis matrix {state}. Switch it {remedy} in the vendor's software, "
            f"or write six_axis = {str(not six_axis).lower()} in the rig file"
        )
        if six_axis is not None:
            raise WrongModeError(f"has its {doubt}.")
    for place, (source, kind) in enumerate(_mapping(amplifier), 1):
        if place in inputs and (source, kind) != (place, _PRESENT_VALUE):
            what = f"input {source}" if kind == _PRESENT_VALUE else f"a peak of input {source}"
            raise WrongModeError(
                f"sends {what} as CH{place}. Make it send the present values in order, in the vendor's software."
            )
    return doubt and f"CH1 to CH6 are mixed with each other, since it has its {doubt}"


def scales(amplifier: Amplifier, inputs: Sequence[int]) -> str:
    found = {number: struct.unpack(">f", amplifier.ask(_SCALE, bytes([number]), size=4))[0] for number in inputs}
    return "scales " + ", ".join(f"CH{number} {scale:.7g}" for number, scale in found.items()) if found else ""


def _mapping(amplifier: Amplifier) -> list[tuple[int, int]]:
    """The input and the type of each value, or nothing if the amplifier does not say.

    The header gives an entry as its library returns it. That the wire has the same layout is assumed, so entries
    that make no sense in it are no reason to refuse an amplifier.
    """
    count = int.from_bytes(amplifier.try_to_ask(_MAPPING, b"\0"))
    entries = [int.from_bytes(amplifier.try_to_ask(_MAPPING, bytes([n + 1]))) for n in range(min(count, 16))]
    mapping = [(entry & 0xFF, entry >> 8 & 0xFF) for entry in entries]
    return mapping if all(1 <= source <= 8 and kind < _VALUE_TYPES for source, kind in mapping) else []
