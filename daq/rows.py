"""From the numbers that a tick gives to the journal's rows."""

import math
import struct
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from daq.channels import Conversion

ROWS_PER_FRAME = 100  # at most, which bounds what one damaged frame costs after the writer has been held up
NO_INTEGER = -(2**31)  # stands in an i4 column for a value that is not one
_CODES = {"f8": "d", "f4": "f", "i4": "i"}


class RowLayout:
    """A tick gives one number for each column, except those that are `converted`, a block of rows at a time.

    Each of those names the column of its raw reading. Both are f4. The value is NaN where the reading is not valid.
    """

    def __init__(self, dtypes: Sequence[str], converted: Mapping[int, tuple[int, Conversion]]) -> None:
        row = struct.Struct("<" + "".join("4x" if n in converted else _CODES[each] for n, each in enumerate(dtypes)))
        self.pack, self.row_bytes = row.pack, row.size
        self._given = [dtype for n, dtype in enumerate(dtypes) if n not in converted]
        words = np.cumsum([0, *(int(dtype[1]) // 4 for dtype in dtypes)])
        self._converts = bool(converted)
        # One entry for each converted value of a whole frame, since numpy is quickest on flat arrays.
        starts = np.arange(ROWS_PER_FRAME)[:, None] * words[-1]
        values, readings = list(converted), [source for source, _ in converted.values()]
        scales, shifts, *valid = np.tile(
            np.reshape([each for _, each in converted.values()], (-1, 4)).T, ROWS_PER_FRAME
        )
        lows, highs = np.array(valid, "<f4").astype(np.float64)  # rounded as the readings are
        whole = (starts + words[values]).ravel(), (starts + words[readings]).ravel(), scales, shifts, lows, highs
        self._for_rows = cache(lambda count: [each[: count * len(converted)] for each in whole])

    def pack_anyhow(self, row: Sequence[float]) -> bytes:
        """For a row that `pack` refuses."""
        return self.pack(*(_fit(value, dtype) for value, dtype in zip(row, self._given, strict=True)))

    def complete(self, packed: Sequence[bytes]) -> bytes:
        """Of one frame's rows."""
        if not self._converts:
            return b"".join(packed)
        rows = bytearray().join(packed)
        values, readings, scales, shifts, lows, highs = self._for_rows(len(packed))
        words = np.frombuffer(rows, "<f4")
        raw = words.take(readings).astype(np.float64)
        np.putmask(raw, (raw < lows) | (raw > highs), np.nan)
        raw *= scales
        raw -= shifts
        words[values] = raw.astype("<f4")
        return bytes(rows)


def _fit(value: float, dtype: str) -> float:
    """What stands for a value that its column cannot hold."""
    if dtype == "i4":
        return int(value) if NO_INTEGER < value < 2**31 else NO_INTEGER
    try:
        struct.pack("<" + _CODES[dtype], value)
    except (struct.error, OverflowError):
        return math.inf if value > 0 else -math.inf
    return value
