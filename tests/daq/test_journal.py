import errno
import math
import os
import threading

import numpy as np
import pytest

from daq import journal as journal_module
from daq.errors import RecordingError
from daq.header import Column, Header, journal_path
from daq.journal import Journal
from daq.journal_reader import JournalReader
from tests.daq.journals import COLUMNS, HEADER, numbers_in, on_disk, record, row
from tests.waiting import until

FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "wall ü.h5"


def test_header_is_readable_once_the_journal_exists(out, awake):
    journal = Journal(out, HEADER)
    reader = JournalReader(out.parent / "wall ü.h5.journal")
    assert numbers_in(reader) == []
    assert reader.header == HEADER
    assert journal.error is None
    assert journal.free_bytes > 0
    journal.close()


def test_refuses_an_existing_recording_or_journal_and_a_missing_folder(out):
    record(out, range(3)).close()
    before = journal_path(out).read_bytes()
    with pytest.raises(RecordingError, match="Recover"):
        Journal(out, HEADER)
    assert journal_path(out).read_bytes() == before
    with pytest.raises(RecordingError, match="never overwritten"):
        Journal(journal_path(out), HEADER)
    with pytest.raises(RecordingError, match="folder that exists"):
        Journal(out.parent / "none" / "a.h5", HEADER)


def test_a_header_that_cannot_be_synced_is_refused_and_leaves_nothing(out, monkeypatch):
    def fsync(_):
        raise FULL

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(RecordingError, match="No space"):
        Journal(out, HEADER)
    assert list(out.parent.iterdir()) == []


@pytest.mark.parametrize(
    "header",
    [
        Header(COLUMNS[1:]),
        Header((*COLUMNS, COLUMNS[1])),
        Header((*COLUMNS, Column("raw/a/b", "V"))),
        Header((*COLUMNS, Column("events/time", "s"))),
        Header(COLUMNS, config={"a/b": ""}),
    ],
)
def test_refuses_a_header_that_could_not_be_sealed(out, header):
    with pytest.raises(RecordingError):
        Journal(out, header)
    assert not journal_path(out).exists()


def test_inline_never_keeps_back_a_tenth_of_a_second(out, monkeypatch):
    monkeypatch.setattr(journal_module, "WRITE_INTERVAL_S", 3600)
    journal = record(out, [])
    for number in range(60):
        journal.sample(row(number))
        assert number + 1 - len(on_disk(journal)) <= 5
    journal.close()


def test_values_that_do_not_fit_are_recorded(out):
    journal = record(out, [])
    journal.sample([0.0, 1e300, math.nan, -(10**400)])
    journal.sample([0.01, math.nan, 7.0, math.inf])
    journal.sample([0.02, 1.5, 2**40, np.float64(2)])
    journal.close()
    (block,) = JournalReader(journal.path).read(final=True)
    np.testing.assert_array_equal(block["channels/force"], [math.inf, math.nan, 1.5])
    assert block["channels/cycle"].tolist() == [-(2**31), 7, -(2**31)]
    assert block["raw/lvdt_1"].tolist() == [-math.inf, math.inf, 2]


def test_a_stuck_sync_does_not_delay_writes_and_is_reported(out, monkeypatch, awake):
    journal = Journal(out, HEADER)
    entered, release = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (entered.set(), release.wait(120)))
    journal.sample(row(0))
    assert entered.wait(20)
    journal.sample(row(1))
    until(lambda: on_disk(journal) == [0, 1])
    monkeypatch.setattr(journal_module, "SYNC_LAG_S", 0.1)
    until(lambda: "not confirmed" in (journal.error or ""))
    release.set()
    journal.close()


def test_a_stuck_write_does_not_block_the_caller_and_is_reported(out, monkeypatch):
    journal = Journal(out, HEADER)
    release, write = threading.Event(), os.write
    monkeypatch.setattr(os, "write", lambda *args: release.wait(120) and write(*args))
    monkeypatch.setattr(journal_module, "WRITE_LAG_S", 0.2)
    journal.sample(row(0))
    until(lambda: "behind" in (journal.error or ""))
    journal.sample(row(1))
    assert on_disk(journal) == []
    release.set()
    journal.close()
    assert on_disk(journal) == [0, 1]


def test_nothing_is_lost_when_space_returns_after_a_partial_write(out, monkeypatch):
    journal = record(out, range(10))
    write, space = os.write, [37]

    def filling(descriptor, data):
        if not space[0]:
            raise FULL
        written = write(descriptor, data[: space[0]])
        space[0] -= written
        return written

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", filling)
        for number in range(10, 50):
            journal.sample(row(number))
        assert "No space" in journal.error
        assert list(out.parent.iterdir()) == [journal.path]  # the reserve has been given up
    for number in range(50, 60):
        journal.sample(row(number))
    assert journal.error is None
    journal.close()
    reader = JournalReader(journal.path)
    assert numbers_in(reader, final=True) == list(range(60))
    assert reader.problems == []


def test_a_failed_close_can_be_repeated(out):
    journal = record(out, [])
    journal.fail_writes(FULL)
    journal.sample(row(0))
    journal.close()
    assert "No space" in journal.error
    assert on_disk(journal) == []
    journal.fail_writes(None)
    journal.close()
    assert journal.error is None
    assert on_disk(journal) == [0]
    journal.event(0, "note", "too late")
    assert "closed" in journal.error


@pytest.mark.parametrize("after", [0, 50])
def test_the_backlog_is_bounded_and_the_loss_is_reported(out, monkeypatch, after):
    monkeypatch.setattr(journal_module, "MAX_BACKLOG_BYTES", 2000)
    journal = record(out, [])
    journal.fail_writes(FULL)
    for number in range(1000):
        journal.sample(row(number))
    journal.event(10, "fault", "disk full")
    journal.checkpoint({"at": 999})
    journal.fail_writes(None)
    for number in range(1000, 1000 + after):
        journal.sample(row(number))
    journal.close()
    reader = JournalReader(journal.path)
    numbers = numbers_in(reader, final=True)
    assert numbers[:50] == list(range(50))
    assert sum(number < 1000 for number in numbers) <= 100
    assert sum(number >= 1000 for number in numbers) >= after - 6
    assert [p.text.split()[0] for p in reader.problems] == [str(1000 + after - len(numbers))]
    assert (reader.events, reader.checkpoint) == ([(10, "fault", "disk full")], {"at": 999})


def test_ctrl_c_just_after_a_write_repeats_nothing(out, monkeypatch):
    monkeypatch.setattr(journal_module, "WRITE_INTERVAL_S", 3600)
    journal = record(out, range(5))
    journal.event(0.04, "note", "once")
    write = os.write

    def interrupted(*args):
        write(*args)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "write", interrupted)
        journal.sample(row(5))
    journal.close()
    reader = JournalReader(journal.path)
    assert numbers_in(reader, final=True) == list(range(6))
    assert (len(reader.events), reader.problems) == (1, [])
