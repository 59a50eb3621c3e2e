"""One stream of samples from a recording, whether they are sealed, in a live journal, or moving between the two."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.errors import RecordingError
from daq.header import Event, Header, journal_path
from daq.journal_reader import JournalReader
from daq.recording import Recording, read_recording

Rows = dict[str, NDArray[Any]]
"""Channels of one length, by name."""

BLOCK = 2**18  # samples
_OF = "channels/"
_AT_ONCE = 8  # channels


def row_of(recording: Recording, sample: int, pause: Callable[[], None]) -> dict[str, float]:
    """Every channel of one sample. `pause` is called between small pieces of the work."""
    paths = [path for path in recording.columns if path.startswith(_OF)]
    row: Rows = {}
    for start in range(0, len(paths), _AT_ONCE):
        pause()
        row |= recording.stored(paths[start : start + _AT_ONCE], sample, sample + 1)
    return {path.removeprefix(_OF): float(values[0]) for path, values in row.items()}


class SampleStream:
    """Each `read` yields every sample that is new, once, through any number of seals and resumes.

    It takes no lock and writes nothing. Named channels that the run lacks are left out. `pause` is called between
    small pieces of a long read.
    """

    def __init__(self, path: Path, names: Sequence[str], pause: Callable[[], None] = lambda: None) -> None:
        self.path = path
        self.header: Header | None = None
        self.samples = 0
        self.latest: dict[str, float] = {}  # every channel of the last sample, named or not
        self._names, self._pause = names, pause
        self._sealed: Recording | None = None
        self._sealed_stamp: tuple[int, int] | None = None
        self._reader: JournalReader | None = None
        self._following = False
        self._first_id = ""

    @property
    def ended(self) -> bool:
        """False for a run that died, too: its journal looks like that of a run that hangs."""
        return self._reader.closed if self._reader and self._following else self._sealed is not None

    @property
    def events(self) -> tuple[Event, ...]:
        live = (*self._reader.events, *self._reader.problems) if self._reader and self._following else ()
        return (*(self._sealed.events if self._sealed else ()), *live)

    @property
    def start_time(self) -> str | None:
        """Of the first run. The header of a resumed one has its own."""
        first = self._sealed or self.header
        return first.attrs.get("start_time") if first else None

    @property
    def checkpoint(self) -> Any:
        live = self._reader.checkpoint if self._reader and self._following else None
        return live or (self._sealed and self._sealed.checkpoint)

    def read(self) -> Iterator[Rows]:
        if self._following:
            yield from self._read_journal()
        if not self._following or not self._reader:
            yield from self._read_sealed()
            if journal_path(self.path).exists():
                self._reader, self._following = JournalReader(journal_path(self.path)), False
                yield from self._read_journal()

    def _read_sealed(self) -> Iterator[Rows]:
        try:
            found = self.path.stat()
        except OSError:
            return
        if (stamp := (found.st_size, found.st_mtime_ns)) == self._sealed_stamp:
            return
        sealed = read_recording(self.path)
        self._check_identity(sealed.journal_ids[0] if sealed.journal_ids else "")
        self.header = Header(tuple(sealed.columns.values()), sealed.attrs, sealed.geometry, sealed.config)
        while self.samples < sealed.samples:
            self._pause()
            rows = sealed.rows(self._names, self.samples, self.samples + BLOCK)
            self.samples = min(self.samples + BLOCK, sealed.samples)
            yield rows
        if sealed.samples:
            self.latest = row_of(sealed, sealed.samples - 1, self._pause)
        self._sealed, self._sealed_stamp, self._following = sealed, stamp, False

    def _read_journal(self) -> Iterator[Rows]:
        reader = self._reader
        assert reader
        pieces: list[Rows] = []
        gathered = reader.samples
        try:
            for block in reader.read():
                if not (self._following or self._take_up(reader)):
                    return
                self._pause()
                fields = block.dtype.names or ()
                pieces.append({n: block[_OF + n].copy() for n in self._names if _OF + n in fields})
                row = zip(fields, block[-1].item(), strict=True)
                self.latest = {path[len(_OF) :]: value for path, value in row if path.startswith(_OF)}
                if reader.samples - gathered >= BLOCK:
                    yield self._joined(pieces, reader.samples - gathered)
                    pieces, gathered = [], reader.samples
        except RecordingError as error:
            # A journal that has gone, or given way to the next, has been sealed: the rest is in the recording.
            # One that is unreadable, or of another test, does not hide the recording beside it.
            if not (self._following or isinstance(error.__cause__, OSError) or (self._sealed and self.path.exists())):
                raise
            # One that only cannot be opened for now is taken up where it was left, or its samples would come twice.
            refused = isinstance(error.__cause__, OSError) and not isinstance(error.__cause__, FileNotFoundError)
            self._reader = reader if refused and self._following else None
        if pieces:
            yield self._joined(pieces, reader.samples - gathered)

    def _take_up(self, reader: JournalReader) -> bool:
        """Not a journal that is sealed already, nor one that follows a part not read yet."""
        ids = self._sealed.journal_ids if self._sealed else ()
        if reader.continues is None:
            self._check_identity(reader.journal_id)
        if reader.continues == (ids[-1] if ids else None):
            self.header, self._following = reader.header, True
        return self._following

    def _check_identity(self, first_id: str) -> None:
        self._first_id = self._first_id or first_id
        if first_id != self._first_id:
            raise RecordingError(f"{self.path} now belongs to another run. Open it again.")

    def _joined(self, pieces: list[Rows], count: int) -> Rows:
        self.samples += count
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
