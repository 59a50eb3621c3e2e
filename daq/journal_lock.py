"""A lock on the journal itself, held by whoever writes or seals it. It has no file of its own that could be deleted.

Windows and SMB shares refuse to read bytes that are locked, so the lock is on one byte far beyond any journal's end.
filelock cannot do that. The lock belongs to one open file, and the system frees it if its owner dies.
"""

import errno
import os
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from daq.errors import RecordingError

_FAR = 2**40
_PATIENCE_S = (0.01, 0.05, 0.2, 0.0)  # `in_use` has the lock for an instant

if sys.platform == "win32":
    import ctypes
    import msvcrt

    _KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
    _FAIL_IMMEDIATELY, _EXCLUSIVE = 1, 2

    def _call(function: str, file: BinaryIO, *flags: int) -> None:
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        overlapped = ctypes.create_string_buffer(struct.pack("PPQP", 0, 0, _FAR, 0))
        if not getattr(_KERNEL, function)(handle, *flags, 0, 1, 0, overlapped):
            raise ctypes.WinError(ctypes.get_last_error())

    def _lock(file: BinaryIO) -> None:
        # Not msvcrt.locking, which has no shared lock: two that only ask would take each other for a run.
        _call("LockFileEx", file, _FAIL_IMMEDIATELY | (_EXCLUSIVE if file.writable() else 0))

    def _unlock(file: BinaryIO) -> None:
        _call("UnlockFileEx", file)

elif sys.platform == "linux":
    import fcntl

    def _set(file: BinaryIO, kind: int) -> None:
        # Not lockf, whose lock goes when the process closes any handle of the file.
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, struct.pack("hhqqi0q", kind, os.SEEK_SET, _FAR, 1, 0))

    def _lock(file: BinaryIO) -> None:
        _set(file, fcntl.F_WRLCK if file.writable() else fcntl.F_RDLCK)

    def _unlock(file: BinaryIO) -> None:
        _set(file, fcntl.F_UNLCK)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, (fcntl.LOCK_EX if file.writable() else fcntl.LOCK_SH) | fcntl.LOCK_NB)

    def _unlock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_UN)


class JournalLock:
    """Taken by the constructor, which raises RecordingError if another has it."""

    def __init__(self, journal: Path) -> None:
        try:
            self._file = journal.open("r+b", buffering=0)
        except OSError:  # a copy may be read-only
            self._file = journal.open("rb", buffering=0)
        for wait in _PATIENCE_S:
            if _taken(self._file):
                return
            time.sleep(wait)
        self._file.close()
        raise RecordingError(f"{journal} is being written or sealed by another wallrig. Let that end first.")

    def close(self) -> None:
        if not self._file.closed:
            with suppress(OSError), self._file:
                _unlock(self._file)


def in_use(journal: Path) -> bool:
    """Whether it is being written or sealed. This writes nothing, so it serves in a read-only folder."""
    with suppress(OSError), journal.open("rb", buffering=0) as file:
        if not _taken(file):
            return True
        _unlock(file)
    return False


def _taken(file: BinaryIO) -> bool:
    try:
        _lock(file)
    except OSError as error:
        # A file system without such locks must not keep a test from being recorded. FILE.h5.lock still guards it.
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
    return True
