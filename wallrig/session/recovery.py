"""Opening a recording whose run may have died."""

import itertools
from contextlib import suppress
from pathlib import Path

from daq.frames import scan
from daq.header import journal_path, recording_path
from daq.recording import Recording, read_recording
from daq.seal import SealReport, seal
from wallrig.errors import InputError
from wallrig.session.channel import remove_address
from wallrig.session.locks import claim_recording

_LONGEST_HEADER = 2**20  # bytes; a longer journal is left for a person to judge


def recover(path: Path) -> SealReport | None:
    """Seal a dead run's journal. None if there was none. Raises `RunningError` while the run lives."""
    if not path.name or not journal_path(path).exists():
        return None
    with claim_recording(path):
        return seal_dead_run(path)


def seal_dead_run(path: Path) -> SealReport | None:
    """The caller holds the recording's lock."""
    with suppress(OSError):
        remove_address(path)
    if clear_blank_journal(path) and not path.exists():
        raise InputError(
            f"{path}: its run died before the first sample, so there is no record. "
            "The name is free again for `wallrig run`."
        )
    return seal(path) if journal_path(path).exists() else None


def clear_blank_journal(path: Path) -> bool:
    """Free the name from a journal with not one whole frame. The caller holds the recording's lock."""
    journal = journal_path(path)
    try:
        if journal.stat().st_size > _LONGEST_HEADER:
            return False
        data = journal.read_bytes()
        if len(scan(data, final=True).kinds):
            return False
        if data.strip(b"\0"):  # it may be somebody's file
            names = (journal.with_name(f"{journal.name}.unreadable-{n}") for n in itertools.count(1))
            journal.rename(next(name for name in names if not name.exists()))
        else:
            journal.unlink()
    except OSError:
        return False
    return True


def open_recording(path: Path) -> Recording:
    path = recording_path(path)
    recover(path)
    return read_recording(path)
