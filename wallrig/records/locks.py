"""One run to a recording. The system frees the lock if its owner dies."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq.header import journal_path
from daq.journal_lock import in_use
from wallrig.errors import InputError


class RunningError(InputError):
    """The recording belongs to a run that is alive."""


class UnwritableError(InputError):
    """No lock can be made in the folder."""


@contextmanager
def claim_recording(out: Path) -> Iterator[None]:
    if not out.name or out.is_dir():
        raise InputError(f"{out} is a folder. Give a file name, such as wall-1.h5.")
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}. Create it, or choose another.")
    with locked(out.with_name(out.name + ".lock"), _running(out)):
        refuse_running(out)
        yield


def refuse_running(out: Path) -> None:
    """By the journal's own lock, which holds even if FILE.h5.lock has been deleted."""
    if in_use(journal_path(out)):
        raise _running(out)


def _running(out: Path) -> RunningError:
    return RunningError(f"{out} belongs to a run that is still going. See `wallrig ctl {out} status`.")


@contextmanager
def locked(path: Path, busy: InputError) -> Iterator[None]:
    lock = FileLock(path, mode=0o666, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise busy from None
    except OSError as error:
        raise UnwritableError(f"Cannot write {path}: {error.strerror}. Use a folder that you may write to.") from None
    try:
        yield
    finally:
        # POSIX must remove the name while it still holds the lock, and Windows cannot until it has let go.
        if sys.platform == "win32":
            lock.release()
        with suppress(OSError):
            path.unlink()
        lock.release()
