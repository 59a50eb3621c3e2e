"""Opening a recording whose run may have died."""

import itertools
from contextlib import suppress
from pathlib import Path

from daq.frames import scan
from daq.header import journal_path, recording_path
from daq.journal_lock import in_use
from daq.journal_match import JournalMatch, Relation, match_journal
from daq.patience import patiently
from daq.recording import Recording, read_recording
from daq.run_address import remove_address
from daq.seal import SealReport, report_of, seal
from wallrig.errors import InputError
from wallrig.records.locks import UnwritableError, claim_recording, refuse_running

_LONGEST_HEADER = 2**20  # bytes; a longer journal is left for a person to judge


def recover(path: Path) -> SealReport | None:
    """Seal a dead run's journal, or remove a stale one. None if there was none. Raises `RunningError` on a live one."""
    if not path.name or not journal_path(path).exists():
        return None
    try:
        with claim_recording(path):
            return seal_dead_run(path)
    except UnwritableError:
        refuse_running(path)
        place = match_journal(path)
    if place.relation is Relation.APART:
        raise InputError(place.words)
    if place.relation is Relation.STALE:
        return report_of(path, f"{journal_path(path)} cannot be removed from this folder; it does no harm", stale=True)
    files = f"it and {path.name}" if place.recording else "it"
    raise InputError(
        f"{journal_path(path)} has yet to be sealed, and its folder cannot be written to. Copy {files} to a folder "
        "that you may write to, and open the copy."
    )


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
            free = next(name for name in names if not name.exists())
            patiently(lambda: journal.rename(free))
        else:
            patiently(journal.unlink)
    except OSError:
        return False
    return True


def left_beside(path: Path) -> JournalMatch | None:
    """How a journal that nothing is writing stands to the recording, if there are both. It changes nothing."""
    journal = journal_path(path)
    return match_journal(path) if path.is_file() and journal.exists() and not in_use(journal) else None


def open_recording(path: Path) -> tuple[Recording, JournalMatch | None]:
    """With the standing of a journal that adds nothing to it. Such a journal is left where it is."""
    out = recording_path(path)
    place = left_beside(out) if out.name else None
    # Whoever names the journal of another test does not want this recording.
    ignored = (Relation.STALE, Relation.APART) if out == path else (Relation.STALE,)
    if place and place.recording and place.relation in ignored:
        return place.recording, place
    recover(out)
    return read_recording(out), None
