"""HBM catman's binary files: a heading for the file, one for each channel, then each channel's samples in turn.

The layout is that of catman_read.m, by A. Geissler of HBM, and of the APReader package. The packing of samples into
two bytes is known from APReader alone.
"""

import math
import struct
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.catman import INVALID, invalid_notes
from wallrig.records.formats.headings import labelled
from wallrig.records.formats.legacy_text import decoded
from wallrig.records.formats.table import Caution, Series, Table, Unreadable, check_size, damage_refused, listed

_OLDEST, _NEWEST = 5010, 5012  # catman 4.5, and 5.0 onwards
_PRECISION_AT = 140  # in a channel's extended heading
_WIDTHS = {1: 4, 2: 2}  # by the code there; otherwise 8
_FULL_SCALE = 32767
_AS_TEXT = "open it in catman and export it as ASCII."


@dataclass(frozen=True)
class _Channel:
    name: bytes
    unit: bytes
    rows: int
    numeric: bool
    width: int
    interval: float | None

    @property
    def size(self) -> int:
        """Samples of two bytes follow their least and greatest value."""
        return self.rows * self.width + (16 if self.numeric and self.width == 2 and self.rows else 0)


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.place = data, 0

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.data) - self.place:
            raise ValueError("its heading is unfinished")
        self.place += size
        return self.data[self.place - size : self.place]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def counted(self, code: str = "H") -> bytes:
        return self.take(self.number(code))


def read_catman(path: Path, encoding: str | None) -> list[Table]:
    cursor = _Cursor(path.read_bytes())
    with damage_refused(f"Copy it again, or {_AS_TEXT}"):
        if not _OLDEST <= (version := cursor.number("h")) <= _NEWEST:
            raise Unreadable(f"has catman's format {version}, not {_OLDEST} to {_NEWEST}. To read it, {_AS_TEXT}")
        start, comment = cursor.number("i"), cursor.counted()
        for _ in range(32 if version > _OLDEST else 0):  # reserved texts
            cursor.counted()
        count, room = cursor.number("H"), cursor.number("i")
        cursor.take(4 * count)  # where each channel's heading is
        reduced = cursor.number("i") > 1
        channels = [_channel(cursor, version) for _ in range(count)]
        if cursor.place > start:
            raise ValueError("its heading runs into its samples")
        check_size(max((channel.rows for channel in channels), default=0), sum(c.rows > 0 for c in channels))
        notes = _check_length(len(cursor.data) - start, channels, room)
        texts, guessed = decoded([comment, *(text for c in channels for text in (c.name, c.unit))], encoding)
        cursor.place = start
        columns, found = _columns(cursor, channels, labelled(texts[1::2], texts[2::2]))
    _check_clocks(columns)
    tables = _tables(columns, timed=not reduced)
    return [replace(table, notes=(*guessed, *notes, *found), preamble=texts[0]) for table in tables]


def _channel(cursor: _Cursor, version: int) -> _Channel:
    cursor.take(2)  # its place in catman's database
    rows, name, unit, _comment = cursor.number("I"), cursor.counted(), cursor.counted(), cursor.counted()
    numeric, width, _date = cursor.number("H") == 0, cursor.number("H"), cursor.number("d")
    extended = cursor.counted("i")
    cursor.take(2)  # the kinds of linearisation and of scale
    cursor.take(8 * cursor.number("B") + 2)  # the scale's points, and the kind of thermocouple
    cursor.counted()  # a formula
    if version >= 5012:
        cursor.counted("i")  # the sensor
    step = struct.unpack_from("<d", extended, 8)[0] / 1000 if len(extended) >= 16 else 0.0
    if numeric:
        width = _WIDTHS.get(extended[_PRECISION_AT], 8) if len(extended) > _PRECISION_AT else 8
    return _Channel(name, unit, rows, numeric, width, step if 0 < step < math.inf else None)


def _check_length(present: int, channels: list[_Channel], room: int) -> list[str]:
    """No source says how text channels are stored, or the room kept for appending, so then the sizes must add up."""
    filled = [channel for channel in channels if channel.rows]
    while filled and not filled[-1].numeric:
        filled.pop()
    if present < (needed := sum(channel.size for channel in filled)):
        raise Unreadable(
            f"is cut short: it has {max(present, 0):,} of the {needed:,} bytes of samples that it declares. "
            f"Copy it again, or {_AS_TEXT}"
        )
    spare = present - sum(channel.size for channel in channels)
    if spare and any(channel.rows < room or not channel.numeric for channel in filled):
        raise Unreadable(f"has its samples in an arrangement that is not known. To read it, {_AS_TEXT}")
    if spare <= 0:
        return []
    note = f"Left out {spare:,} bytes that follow the samples."
    doubtful = spare >= max((channel.size for channel in filled), default=0)
    return [Caution(f"{note} They could hold a channel, so compare the values with catman's.") if doubtful else note]


def _columns(
    cursor: _Cursor, channels: list[_Channel], labels: tuple[tuple[str, str], ...]
) -> tuple[list[Series], list[str]]:
    columns, notes, dropped, invalid = [], list[str](), [], 0
    for place, (channel, (name, unit)) in enumerate(zip(channels, labels, strict=True), 1):
        name = name or f"column {place}"
        if channel.numeric and channel.rows:
            if channel.width == 2:
                values, step = _unpacked(cursor, channel)
                notes += _coarse(name, unit, values, step)
            else:
                values = np.frombuffer(cursor.take(channel.size), f"<f{channel.width}").astype(np.float64)
            invalid += int(np.count_nonzero(values == INVALID))
            values[(values == INVALID) | np.isinf(values)] = np.nan
            columns.append(Series(name, unit, values, place, channel.interval))
        else:
            cursor.place += channel.size
            dropped.append(repr(name))
    notes += invalid_notes(invalid)
    if dropped:
        notes.append(f"Dropped the channels that hold no numbers: {listed(dropped)}.")
    return columns, notes


def _check_clocks(columns: list[Series]) -> None:
    """A file that was written row by row, during the test, has the same heading. Read by channels, it is shuffled."""
    for series in columns:
        if series.unit == "s" and np.count_nonzero(np.diff(series.values) < 0) > max(1, len(series.values) // 100):
            raise Unreadable(f"has times that keep running backwards in {series.name!r}. To read it, {_AS_TEXT}")


def _unpacked(cursor: _Cursor, channel: _Channel) -> tuple[NDArray[np.float64], float]:
    least, greatest = cursor.number("d"), cursor.number("d")
    counts = np.frombuffer(cursor.take(2 * channel.rows), "<u2")
    if not least <= greatest or counts.max() > _FULL_SCALE:
        raise ValueError("a channel of two bytes leaves its range")
    step = (greatest - least) / _FULL_SCALE
    return least + step * counts.astype(np.float64), step


def _coarse(name: str, unit: str, values: NDArray[np.float64], step: float) -> list[str]:
    """The mark for an invalid reading stretches the range that the two bytes share out."""
    if values.min() != INVALID or values.max() == INVALID:
        return []
    steps = f"{step:.3g} {unit}".strip()
    return [Caution(f"{name!r} was saved in two bytes with invalid readings, which left it in steps of {steps}.")]


def _tables(columns: list[Series], timed: bool) -> list[Table]:
    """Channels that state a rate share a table, as the rate shows which rows pair. For others only the length can."""
    rates, groups = defaultdict(set), defaultdict(list)
    for series in columns:
        if series.interval:
            rates[len(series.values)].add(series.interval)
    for series in columns:
        if not series.interval and len(alike := rates[len(series.values)]) == 1:
            series = replace(series, interval=min(alike))
        groups["timed channels" if series.interval else f"channels of {len(series.values)}"].append(series)
    tables = []
    for name, group in groups.items():
        rows = max(len(series.values) for series in group)
        group = [replace(s, values=np.pad(s.values, (0, rows - len(s.values)), constant_values=np.nan)) for s in group]
        step = group[0].interval
        if timed and step and all(series.interval == step and series.unit != "s" for series in group):
            group.append(Series("Sample time", "s", step * np.arange(rows, dtype=float), columns[-1].number + 1, step))
        tables.append(Table(name, tuple(group)))
    return tables
