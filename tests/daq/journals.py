"""Small journals whose content can be told from the sample number."""

import struct

from daq.header import Column, Header
from daq.journal import Journal
from daq.journal_reader import JournalReader

COLUMNS = (
    Column("channels/time", "s", "f8"),
    Column("channels/force", "kN"),
    Column("channels/cycle", "", "i4"),
    Column("raw/lvdt_1", "V", attrs={"gain": 2.5, "zero": 0.0}),
)
HEADER = Header(
    COLUMNS,
    attrs={"start_time": "2025-03-01T09:00:00Z", "simulated": True},
    geometry={"wall_height_mm": 1800.0, "actuator_x_mm": [-750.0, 750.0]},
    config={"test.toml": "name = 'Wand ü'\r\n"},
)


def row(number):
    return [number / 100, number / 2, number, -number / 4]


def record(out, numbers, header=HEADER, **options):
    """An open journal that has been given these samples."""
    journal = Journal(out, header, inline=True, **options)
    for number in numbers:
        journal.sample(row(number))
    return journal


def numbers_in(reader, final=False):
    return [number for block in reader.read(final=final) for number in block["channels/cycle"].tolist()]


def on_disk(journal):
    return numbers_in(JournalReader(journal.path))


def frames_of(data):
    """(start, end, kind, sample numbers) of each frame, from the layout in the manual."""
    frames, start = [], 0
    while start < len(data):
        kind, length, _, first = struct.unpack_from("<IIIQ", data, start + 4)
        numbers = list(range(first, first + length // 20)) if kind == 2 else []
        frames.append((start, start + 28 + length, kind, numbers))
        start += 28 + length
    return frames
