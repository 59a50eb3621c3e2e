"""How a journal stands to the recording beside it. A backup or a folder sync can leave any copy beside any other."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np

from daq.errors import RecordingError
from daq.hdf5 import storable
from daq.header import TIME, Event, journal_path
from daq.journal_reader import PROBLEM, JournalReader
from daq.recording import Recording, read_recording


class Relation(Enum):
    NEXT = auto()  # it begins the recording, or goes on from its end
    FULLER = auto()  # the recording's last run was sealed from a shorter copy of it
    STALE = auto()  # all that it holds is in the recording
    APART = auto()  # each holds what the other lacks, and they cannot be joined


@dataclass(frozen=True)
class JournalMatch:
    """Sealing keeps the first `samples` and `events` of `recording`, and puts the journal after them."""

    relation: Relation
    recording: Recording | None = None
    samples: int = 0
    events: int = 0
    words: str = ""  # for the user, with the remedy


def match_journal(out: Path) -> JournalMatch:
    """Writes nothing. Raises RecordingError if the recording that the journal needs is missing or unreadable."""
    path = journal_path(out)
    journal = JournalReader(path, columns=(TIME,))
    try:
        first = next((float(block[TIME][0]) for block in journal.read(final=True)), None)
    except RecordingError as error:
        if not out.is_file():
            raise
        return JournalMatch(Relation.APART, read_recording(out), words=str(error))
    if not (out.exists() or out.is_symlink()):
        if journal.continues is None:
            return JournalMatch(Relation.NEXT)
        raise RecordingError(f"{path} continues {out}, which is missing. Put that file back, then recover it.")
    try:
        recording = read_recording(out)
    except RecordingError as error:
        if journal.continues is not None:
            raise RecordingError(f"{error} The rest of the test is safe in {path}.") from error
        raise RecordingError(
            f"{error} It is never overwritten: to recover {path}, which may hold less, move that to another folder."
        ) from error
    if journal.journal_id in recording.journal_ids:
        return _compared(recording, JournalReader(path))
    if journal.continues is None:
        words = f"{path} is the journal of another test than {out}. Move it to another folder, and recover it there."
    elif recording.journal_ids[-1:] == (journal.continues,) and (
        first is None or not recording.samples or first > recording.end_time
    ):
        return JournalMatch(Relation.NEXT, recording, recording.samples, len(recording.events))
    else:
        words = (
            f"{path} holds a resumed run that does not follow on from {out}, which is another test or another copy of "
            "this one. Keep both. Put the journal beside the recording that was resumed, and recover it there."
        )
    return JournalMatch(Relation.APART, recording, words=words)


def _compared(recording: Recording, journal: JournalReader) -> JournalMatch:
    """For a journal of which some copy has been sealed into the recording."""
    out, path = recording.path, journal.path
    start, shared = _shared_samples(recording, journal)
    told = Counter(_key(event) for event in journal.events)
    if shared == journal.samples and told <= Counter(map(_key, recording.events)):
        words = f"{path} is a stale copy: all that it holds is in {out.name}. It can be deleted."
        return JournalMatch(Relation.STALE, recording, words=words)
    if journal.journal_id == recording.journal_ids[-1] and start + shared == recording.samples:
        words = f"{path} holds more of the test than {out.name}, which was sealed from a shorter copy. Recover it."
        return JournalMatch(Relation.FULLER, recording, start, _events_before(recording, told), words)
    words = f"{path} and {out.name} come from one run, but each holds what the other lacks. Keep both"
    if journal.continues is None:
        return JournalMatch(
            Relation.APART, recording, words=f"{words}. To read the journal, recover it in another folder."
        )
    return JournalMatch(Relation.APART, recording, words=f"{words}, and move the journal to another folder.")


def _shared_samples(recording: Recording, journal: JournalReader) -> tuple[int, int]:
    """The row at which the journal begins, and how many of its samples are in the recording, bit for bit.

    Samples are paired by their time, since either copy may have lost frames.
    """
    times = recording.channels["time"]
    start, shared = recording.samples, 0
    for block in journal.read(final=True):
        rows = np.searchsorted(times, block[TIME])
        start = min(start, int(rows[0]))
        block, rows = block[rows < len(times)], rows[rows < len(times)]
        if len(rows) and set(paths := block.dtype.names or ()) <= set(recording.columns):
            same = np.ones(len(rows), bool)
            for path, values in recording.stored(paths, rows.min(), rows.max() + 1).items():
                bits = f"u{block[path].itemsize}"
                same &= values[rows - rows.min()].astype(block[path].dtype).view(bits) == block[path].view(bits)
            shared += int(same.sum())
    return start, shared


def _events_before(recording: Recording, told: Counter[str]) -> int:
    """How many events precede those of the last run: the journal's own, and then the problems of its shorter copy."""
    events = recording.events
    problems = len(events)
    while problems and events[problems - 1].kind == PROBLEM:
        problems -= 1
    first = problems
    while first and _key(events[first - 1]) in told:
        first -= 1
    return first if first < problems else len(events)


def _key(event: Event) -> str:
    """As text, because NaN equals nothing."""
    return repr((event.time, storable(event.kind), storable(event.text)))
