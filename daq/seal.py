"""Turns a journal into its recording, by steps that can be interrupted anywhere and begun again."""

import filecmp
import os
import re
import shutil
import sys
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from daq import recording_writer
from daq.errors import RecordingError
from daq.header import Header, journal_path, reserve_path
from daq.journal_file import reason, sync_folder
from daq.journal_lock import JournalLock
from daq.journal_match import JournalMatch, Relation, match_journal
from daq.journal_reader import PROBLEM, JournalReader
from daq.patience import patiently
from daq.recording import Recording, check_columns, read_recording

_SPARE_BYTES = 8 * 2**20  # for HDF5's own structures and part-filled chunks
_PATIENCE_S = 2.0


@dataclass(frozen=True)
class SealReport:
    """Describes the whole recording, with any earlier parts of a resumed test."""

    samples: int
    problems: tuple[str, ...]
    outcome: str
    stale: bool = field(default=False, compare=False)  # the journal added nothing
    left_behind: tuple[str, ...] = ()  # the problems that are of the folder, and not in the recording


def seal(out: Path) -> SealReport:
    """Seal FILE.h5.journal into FILE.h5 and remove it. On RecordingError the journal is kept.

    A journal that is still being written is refused. With no journal left, this only reports.
    """
    path = journal_path(out)
    left_behind: tuple[str, ...] = ()
    stale, written = False, None
    if path.exists():
        with closing(_locked(path)) as lock:
            with suppress(OSError):
                reserve_path(out).unlink()
            written = _seal(out, path)
            stale = written is None
            if sys.platform == "win32":  # which cannot remove a file that is open
                lock.close()
            try:
                patiently(path.unlink, _PATIENCE_S)
            except OSError as error:
                left_behind = (f"{path} is sealed but cannot be removed ({reason(error)}); it can be deleted",)
    return _report(written, left_behind, stale) if written else report_of(out, *left_behind, stale=stale)


def report_of(out: Path, *left_behind: str, stale: bool) -> SealReport:
    return _report(read_recording(out, described=False), left_behind, stale)


def _report(recording: Recording, left_behind: tuple[str, ...], stale: bool) -> SealReport:
    problems = tuple(event.text for event in recording.events if event.kind == PROBLEM)
    return SealReport(
        recording.samples, problems + left_behind, str(recording.attrs.get("outcome", "")), stale, left_behind
    )


def _locked(path: Path) -> JournalLock:
    try:
        return JournalLock(path)
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {reason(error)}. Check its permissions, then recover it.") from error


def _seal(out: Path, path: Path) -> Recording | None:
    """The recording as it was verified, before it took its name. None if the journal adds nothing."""
    place, written = _place(out), None
    temporary = out.with_name(out.name + ".sealing")
    journal = JournalReader(path, columns=())
    for _ in journal.read(final=True):
        pass
    header = journal.header
    assert header is not None  # a final read raises without one
    try:
        if place.relation is not Relation.STALE:  # as when the last attempt got as far as the rename
            temporary.unlink(missing_ok=True)
            written = _build(temporary, journal, header, place)
            _install(temporary, out, place)
        sync_folder(out.parent)
    except (OSError, RuntimeError) as error:  # h5py raises either when the disk fills
        raise RecordingError(
            f"Cannot seal {out}: {_cause(error)}. {_safe(journal)} Make sure that the "
            f"folder is writable and has space, close any program that has {out.name} open, then recover it."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
    return written


def _place(out: Path) -> JournalMatch:
    place = match_journal(out)
    if place.relation is Relation.APART:
        raise RecordingError(place.words)
    return place


def _safe(journal: JournalReader) -> str:
    if journal.closed:
        return f"The record is safe in {journal.path}."
    return f"{journal.path} keeps the record as far as it was written, which is not to the end of the run."


def _cause(error: Exception) -> str:
    """HDF5 buries the system's error number in several lines of its own detail."""
    if number := re.search(r"errno = (\d+)", str(error)):
        return os.strerror(int(number[1]))
    return reason(error) if isinstance(error, OSError) else str(error)


def _build(temporary: Path, journal: JournalReader, header: Header, place: JournalMatch) -> Recording:
    earlier = place.recording
    needed = journal.path.stat().st_size + (earlier.path.stat().st_size if earlier else 0) + _SPARE_BYTES
    free = shutil.disk_usage(temporary.parent).free
    if free < needed:
        raise RecordingError(
            f"Sealing {journal.path} needs {needed / 1e6:.0f} MB and the disk has {free / 1e6:.0f} MB. "
            f"{_safe(journal)} Free some space, then recover it."
        )
    if earlier:
        check_columns(earlier, header.columns)
        shutil.copyfile(earlier.path, temporary)
        if not filecmp.cmp(earlier.path, temporary, shallow=False):
            raise OSError("a copy of it came out different")
    recording_writer.write(temporary, journal, header, place.samples, place.events)
    written = read_recording(temporary)
    if what := recording_writer.difference(written, journal, header):
        files = f"it and {earlier.path.name}" if earlier else "it"
        raise RecordingError(
            f"{temporary} differs from its journal in {what}, so this disk may be failing. {_safe(journal)} "
            f"Copy {files} to another disk, and recover it there."
        )
    with temporary.open("r+b") as file:
        os.fsync(file.fileno())
    return written


def _install(temporary: Path, out: Path, place: JournalMatch) -> None:
    now = _place(out)  # a long seal leaves time for another file to take the name
    if (now.relation, now.samples, now.events) != (place.relation, place.samples, place.events):
        raise OSError("it was replaced meanwhile")
    patiently(lambda: temporary.replace(out), _PATIENCE_S)
