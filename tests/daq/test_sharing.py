"""A window reads a run's files while the run replaces them. Windows then refuses one of the two for an instant."""

import ctypes
import errno
import importlib.util
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import pytest

from daq import journal_lock
from daq.errors import RecordingError
from daq.journal_reader import JournalReader
from daq.recording import read_recording
from daq.run_address import read_address, remove_address, write_address
from daq.seal import seal
from daq.stream import SampleStream
from tests.daq.journals import frames_of, record
from wallrig.records.recovery import clear_blank_journal


@pytest.fixture
def refuse(monkeypatch):
    """Makes a function fail so many times before each time that it works."""
    monkeypatch.setattr("daq.patience.time", SimpleNamespace(sleep=lambda _: None))

    def refuse(owner, name, times=2):
        real, calls = getattr(owner, name), []

        def refusing(*arguments, **options):
            calls.append(None)
            if len(calls) % (times + 1):
                raise PermissionError(errno.EACCES, "Permission denied")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, refusing)

    return refuse


def test_a_seal_finds_the_gap_that_a_busy_reader_leaves_once_in_a_hundred_tries(tmp_path, refuse):
    record(tmp_path / "w.h5", range(30)).close()
    refuse(Path, "replace", 99)
    assert seal(tmp_path / "w.h5").samples == 30
    assert list(tmp_path.iterdir()) == [tmp_path / "w.h5"]


def test_a_recording_that_is_being_replaced_is_not_called_damaged(tmp_path, refuse):
    record(tmp_path / "w.h5", range(30)).close()
    seal(tmp_path / "w.h5")
    refuse(h5py.h5f, "open")
    assert read_recording(tmp_path / "w.h5").channels["cycle"].tolist() == list(range(30))


@pytest.mark.parametrize("times", [1, 300])
def test_a_follower_that_is_refused_the_journal_repeats_nothing(tmp_path, refuse, times):
    record(tmp_path / "w.h5", range(30)).close()
    stream = SampleStream(tmp_path / "w.h5", ["cycle"])
    assert [rows["cycle"].tolist() for rows in stream.read()] == [list(range(30))]
    refuse(Path, "open", times)
    assert ([*stream.read(), *stream.read()], stream.samples) == ([], 30)


def test_a_follower_that_is_slower_than_the_writer_still_gives_what_it_has(tmp_path, monkeypatch):
    journal = record(tmp_path / "w.h5", range(3000))
    journal.close()
    data, read = journal.path.read_bytes(), JournalReader._bytes
    frames = [(end, numbers) for _, end, _, numbers in frames_of(data) if numbers]
    assert len(frames) > 3
    growth = iter(frames)

    def a_frame_later(*arguments):
        journal.path.write_bytes(data[: next(growth, frames[-1])[0]])
        return read(*arguments)

    monkeypatch.setattr(JournalReader, "_bytes", a_frame_later)
    stream = SampleStream(tmp_path / "w.h5", ["cycle"])
    assert [rows["cycle"].tolist() for rows in stream.read()] == [frames[0][1]]


def test_a_dead_runs_address_is_replaced_and_removed_while_a_window_reads_it(tmp_path, refuse):
    out = tmp_path / "w.h5"
    write_address(out, 1001, "dead")
    _, dead = read_address(out)
    refuse(Path, "open")
    refuse(Path, "unlink")
    write_address(out, 1002, "live")
    port, live = read_address(out)
    assert (port, dead.exists(), live.exists()) == (1002, False, True)
    remove_address(out)
    assert not live.exists() and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("content", "left"), [(b"", []), (b"notes", ["w.h5.journal.unreadable-1"])])
def test_a_blank_journal_is_cleared_while_a_window_reads_it(tmp_path, refuse, content, left):
    (tmp_path / "w.h5.journal").write_bytes(content)
    refuse(Path, "rename")
    refuse(Path, "unlink")
    assert clear_blank_journal(tmp_path / "w.h5")
    assert [path.name for path in tmp_path.iterdir()] == left


def windows_locks(monkeypatch):
    """The module as Windows would load it, on a stand-in for LockFileEx."""
    held = {}

    def lock(handle, flags, _, low, high, overlapped):
        _, _, start, _ = struct.unpack_from("PPQP", overlapped)
        assert flags & 1 and start > 10**12 and (low, high) == (1, 0)  # no waiting, and a byte that no reader needs
        if held and (flags & 2 or any(held.values())):
            return False
        held[handle.value] = flags & 2
        return True

    kernel = SimpleNamespace(LockFileEx=lock, UnlockFileEx=lambda handle, *_: held.pop(handle.value) is not None)
    monkeypatch.setattr(ctypes, "WinDLL", lambda *_, **__: kernel, raising=False)
    monkeypatch.setattr(ctypes, "get_last_error", lambda: 33, raising=False)
    monkeypatch.setattr(ctypes, "WinError", lambda _: PermissionError(errno.EACCES, "Lock violation"), raising=False)
    spec = importlib.util.spec_from_file_location("windows_lock", journal_lock.__file__)
    windows = importlib.util.module_from_spec(spec)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
        spec.loader.exec_module(windows)
    return windows


@pytest.mark.parametrize("system", ["this one", "Windows"])
def test_only_a_writer_makes_a_journal_in_use(tmp_path, monkeypatch, system):
    locks = windows_locks(monkeypatch) if system == "Windows" else journal_lock
    monkeypatch.setattr(locks, "_PATIENCE_S", (0,))
    path = tmp_path / "w.h5.journal"
    path.write_bytes(b"frames")
    with path.open("rb", buffering=0) as another_that_asks:
        locks._lock(another_that_asks)
        assert not locks.in_use(path)
        locks._unlock(another_that_asks)
    lock = locks.JournalLock(path)
    assert locks.in_use(path) and path.read_bytes() == b"frames"
    with pytest.raises(RecordingError, match="being written"):
        locks.JournalLock(path)
    lock.close()
    assert not locks.in_use(path)
