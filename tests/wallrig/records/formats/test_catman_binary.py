import struct

import numpy as np
import pytest

from daq.errors import RecordingError
from wallrig.errors import InputError
from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Caution
from wallrig.records.opening import open_record


def counted(text, code="h"):
    return struct.pack(f"<{code}", len(text)) + text


def channel(name, unit, values, *, ms=200.0, width=8, span=None, text=False):
    """The heading without the sensor's part, and the samples. `values` are counts if `span` is given."""
    extended = struct.pack("<2d124xB7x", 45000.0, ms, {4: 1, 2: 2}.get(width, 0))
    heading = struct.pack("<hi", 0, len(values)) + counted(name) + counted(unit) + counted(b"a remark")
    heading += struct.pack("<2hd", text, width if text else 8, 45000.0) + counted(extended, "i")
    heading += struct.pack("<3B2dh", 2, 0, 2, 0.0, 1.0, 0) + counted(b"2*x")
    if text:
        return heading, b"".join(value.ljust(width) for value in values)
    packed = struct.pack(f"<{len(values)}{ {8: 'd', 4: 'f', 2: 'H'}[width] }", *values)
    return heading, (struct.pack("<2d", *span) if span else b"") + packed


def catman(path, *channels, version=5012, room=0, after=b""):
    head = counted(b"Wall 3") + (counted(b"r") * 32 if version > 5010 else b"")
    head += struct.pack("<hi", len(channels), room) + bytes(4 * len(channels) + 4)
    head += b"".join(heading + (counted(bytes(68), "i") if version >= 5012 else b"") for heading, _ in channels)
    head += bytes(5)  # the samples need not follow at once
    path.write_bytes(struct.pack("<hi", version, 6 + len(head)) + head + b"".join(s for _, s in channels) + after)
    return path


def columns(table):
    return [(series.name, series.unit, series.values.tolist()) for series in table.columns]


def cautions(table):
    return [note for note in table.notes if isinstance(note, Caution)]


WAY, FORCE = channel(b"Weg", b"mm", [1, 2, 3]), channel(b"Kraft", b"kN", [4, 5, 6])


@pytest.mark.parametrize("version", [5010, 5011, 5012])
def test_names_units_and_each_precision(tmp_path, version):
    path = catman(
        tmp_path / "any.name",
        channel(b"Zeit", b"s", [0, 0.2, 0.4]),
        channel(b"Kraft", b"kN", [0, 32767, 4681], width=2, span=(-7, 7)),  # 4681 is a seventh of the range
        channel(b"unused", b"", []),
        channel(b"Br\xfccke", b"mm", [1.5, -2.25, 3], width=4),
        version=version,
    )
    (table,) = read_tables(path)
    assert columns(table) == [
        ("Zeit", "s", [0, 0.2, 0.4]),
        ("Kraft", "kN", pytest.approx([-7, 7, -5])),
        ("Brücke", "mm", [1.5, -2.25, 3]),
    ]
    assert [(series.number, series.interval) for series in table.columns] == [(1, 0.2), (2, 0.2), (4, 0.2)]
    assert table.preamble == "Wall 3"
    assert "'unused'" in table.notes[-1]


def test_the_interval_gives_the_time_and_invalid_readings_are_missing(tmp_path):
    (table,) = read_tables(catman(tmp_path / "r", WAY, channel(b"Kraft", b"kN", [4, -1e6, 6], width=4, ms=0)))
    np.testing.assert_equal([series.values for series in table.columns], [[1, 2, 3], [4, np.nan, 6], [0, 0.2, 0.4]])
    assert "1 values of -1000000" in table.notes[0]


def test_two_bytes_stretched_by_an_invalid_reading_are_flagged(tmp_path):
    coarse = channel(b"Kraft", b"kN", [0, 32767], width=2, span=(-1e6, 100))
    (table,) = read_tables(catman(tmp_path / "r", coarse))
    assert "steps of 30.5 kN" in cautions(table)[0]  # 1,000,100 / 32767


def test_channels_at_different_rates_do_not_pair(tmp_path):
    path = catman(tmp_path / "r", WAY, channel(b"Kraft", b"kN", range(6), ms=100))
    with pytest.raises(InputError, match=r"every 0\.1 s and 0\.2 s"):
        open_record(path).pair()


def test_channels_with_no_rate_pair_only_by_length(tmp_path):
    path = catman(tmp_path / "r", channel(b"Weg", b"mm", [1, 2], ms=0), channel(b"Kraft", b"kN", [1, 2, 3], ms=0))
    assert [table.rows for table in read_tables(path)] == [2, 3]


def test_the_stated_encoding_reads_the_names(tmp_path):
    path = catman(tmp_path / "r", channel("Siła".encode("cp1250"), b"", [1, 2]))
    assert read_tables(path, "cp1250")[0].columns[0].name == "Siła"


def test_a_channel_of_text_is_passed_over_only_if_the_sizes_add_up(tmp_path):
    remarks = channel(b"Remark", b"", [b"a", b"b"], width=12, text=True)
    assert columns(read_tables(catman(tmp_path / "r", remarks, WAY))[0])[0] == ("Weg", "mm", [1, 2, 3])
    with pytest.raises(RecordingError, match="arrangement that is not known"):
        read_tables(catman(tmp_path / "r", remarks, WAY, after=bytes(4)))


@pytest.mark.parametrize(("spare", "warnings"), [(4, 0), (24, 1)])
def test_bytes_after_the_samples_are_mentioned(tmp_path, spare, warnings):
    (table,) = read_tables(catman(tmp_path / "r", WAY, FORCE, after=bytes(spare)))
    assert f"Left out {spare} bytes" in table.notes[0]
    assert len(cautions(table)) == warnings


@pytest.mark.parametrize(
    ("channels", "options", "message"),
    [
        ([WAY], {"version": 5013}, "format 5013"),
        ([WAY], {"version": 5009}, "format 5009"),
        ([WAY, FORCE], {"room": 5, "after": bytes(32)}, "arrangement that is not known"),
        ([channel(b"Weg", b"mm", [0, 40000], width=2, span=(0, 1))], {}, "leaves its range"),
    ],
)
def test_a_layout_that_is_not_known_is_refused(tmp_path, channels, options, message):
    with pytest.raises(RecordingError, match=f"{message}.*export it as ASCII"):
        read_tables(catman(tmp_path / "r", *channels, **options))


def test_a_file_cut_anywhere_is_refused(tmp_path):
    whole = catman(tmp_path / "r", WAY, FORCE).read_bytes()
    for kept in range(len(whole) - 1, 2, -23):
        (tmp_path / "r").write_bytes(whole[:kept])
        with pytest.raises(RecordingError, match="cut short"):
            read_tables(tmp_path / "r")


def test_samples_that_were_written_row_by_row_are_refused(tmp_path):
    rows = np.column_stack([np.arange(12.0), np.full(12, -5.0)]).ravel()
    path = catman(tmp_path / "r", channel(b"Zeit", b"s", rows[:12]), channel(b"Kraft", b"kN", rows[12:]))
    with pytest.raises(RecordingError, match="running backwards in 'Zeit'"):
        read_tables(path)
