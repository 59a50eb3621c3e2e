"""Reads a journal, finished or still growing, in bounded memory."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.errors import RecordingError
from daq.frames import HEAD_SIZE, Kind, Scan, gather, scan
from daq.header import TIME, Event, Header, decode_header
from daq.patience import patiently

PROBLEM = "journal_problem"  # the kind of event that reports damage
_READ_BYTES = 2 * 2**20
_FINGERPRINT_BYTES = 64  # reaches past the id in the first header


def _one_ahead(scans: Iterator[Scan]) -> Iterator[Scan]:
    """In a long journal, reading and checksums are half of the work, and need no interpreter. They go on meanwhile."""
    with ThreadPoolExecutor(1, "journal-read") as thread:
        found = next(scans, None)
        while found:
            following = thread.submit(next, scans, None) if len(found.data) >= _READ_BYTES else None
            yield found
            found = following.result() if following else next(scans, None)


class JournalReader:
    """Each `read` yields the samples that are new since the last, and brings the attributes up to date.

    The file is open only for an instant at a time, so a follower does not keep Windows from removing it.
    `columns` picks the paths to return; the default is all.
    """

    def __init__(self, path: Path, columns: Sequence[str] | None = None) -> None:
        self.path = path
        self.header: Header | None = None
        self.journal_id = ""
        self.continues: str | None = None
        self.samples = 0
        self.events: list[Event] = []
        self.problems: list[Event] = []
        self.attrs: dict[str, dict[str, Any]] = {}  # from set_attrs, by path; the root is ""
        self.checkpoint: dict[str, Any] | None = None
        self.closed = False  # the writer has finished in good order

        self._wanted = columns
        self._row: np.dtype[Any] = np.dtype([(TIME, "<f8")])
        self._position = 0
        self._intact_to = 0
        self._fingerprint = b""
        self._next_sample = self._next_note = 0
        self._time = 0.0

    def read(self, *, final: bool = False) -> Iterator[NDArray[Any]]:
        """Yield structured arrays whose fields are column paths.

        With `final` the writer is known to be gone, so an unfinished frame at the end is damage.
        """
        for found in _one_ahead(self._scans(final)):
            block = self._take(found)
            self._position += found.used
            if len(block):
                yield block
        if final:
            if self.header is None:
                raise self._headless()
            if self._intact_to < self._position:
                self._report_damage(self._intact_to, self._position, self._time)
                self._intact_to = self._position

    def _scans(self, final: bool) -> Iterator[Scan]:
        """As far as the end that is first met. On a slow disk, the writer has always added more by the next look."""
        position, size, end = self._position, _READ_BYTES, None
        while True:
            data = self._bytes(position, size if end is None else end - position)
            if at_end := len(data) < size:
                end = position + len(data)
            found = scan(data, final=final and at_end)
            if found.used:
                position, size = position + found.used, _READ_BYTES
                yield found
            elif at_end:
                return
            else:
                size *= 2

    def _bytes(self, position: int, size: int) -> bytes:
        try:
            with patiently(lambda: self.path.open("rb")) as file:
                fingerprint = file.read(_FINGERPRINT_BYTES)
                file.seek(position)
                data = file.read(size)
        except OSError as error:
            raise RecordingError(
                f"Cannot read {self.path}: {error.strerror}. If the run has ended, open its recording."
            ) from error
        if not fingerprint.startswith(self._fingerprint):
            raise RecordingError(f"{self.path} now belongs to another run. Open it again.")
        self._fingerprint = fingerprint
        return data

    def _headless(self) -> RecordingError:
        return RecordingError(
            f"{self.path} has no readable header: the run died before its first sample, the start of the "
            "file is destroyed, or it is not a wallrig journal. Move it away to use the name again."
        )

    def _take(self, found: Scan) -> NDArray[Any]:
        if self.header is None:
            self._take_header(found)
        block, firsts, times = self._take_samples(found)

        def time_before(frame: int) -> float:
            index = int(np.searchsorted(firsts, frame))
            return float(times[index - 1]) if index else self._time

        edges = np.append(self._intact_to, found.ends + self._position)
        for frame in np.flatnonzero(found.starts + self._position > edges[:-1]).tolist():
            self._report_damage(edges[frame], found.starts[frame] + self._position, time_before(frame))
        self._intact_to = int(edges[-1])
        self._time = time_before(len(found.starts))
        self._take_notes(found)
        for total in found.sequences[found.kinds == Kind.END].tolist():
            self.closed = True
            if total > self._next_sample:
                self._report_gap(self._next_sample, total, self._time)
                self._next_sample = total
        return block

    def _take_header(self, found: Scan) -> None:
        frames = np.flatnonzero(found.kinds == Kind.HEADER)
        if not len(frames):
            if np.any(found.kinds == Kind.SAMPLES):
                raise self._headless()
            return
        try:
            header, self.journal_id, self.continues = decode_header(self.path, found.payload(frames[0]))
        except (ValueError, KeyError, TypeError) as error:
            raise self._headless() from error
        paths = [column.path for column in header.columns]
        if missing := [path for path in self._wanted or () if path not in paths]:
            raise RecordingError(f"{self.path} has no column {missing[0]}. It has {', '.join(paths)}.")
        self.header = header
        self._row = np.dtype([(column.path, "<" + column.dtype) for column in header.columns])

    def _take_samples(self, found: Scan) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The new rows, the frames that they came from, and the last time in each of those frames."""
        size = self._row.itemsize
        frames = np.flatnonzero((found.kinds == Kind.SAMPLES) & (found.lengths >= size))
        first, counts = found.sequences[frames], found.lengths[frames] // size
        expected = np.maximum.accumulate(np.append(self._next_sample, first + counts))
        self._next_sample = int(expected[-1])
        new = first >= expected[:-1]  # an interrupted write may have been made twice
        frames, first, counts, expected = frames[new], first[new], counts[new], expected[:-1][new]

        payloads = found.starts[frames] + HEAD_SIZE
        times = gather(found.data, payloads + (counts - 1) * size, "<f8")
        for index in np.flatnonzero(first > expected):
            self._report_gap(expected[index], first[index], float(times[index - 1]) if index else self._time)

        before = np.cumsum(counts) - counts
        offsets = np.repeat(payloads - before * size, counts) + size * np.arange(counts.sum())
        self.samples += len(offsets)
        rows = gather(found.data, offsets, f"V{size}").view(self._row)
        if self._wanted is None or not len(rows):
            return rows, frames, times
        block = np.empty(len(rows), [(path, self._row[path]) for path in self._wanted])
        for path in self._wanted:
            block[path] = rows[path]
        return block, frames, times

    def _take_notes(self, found: Scan) -> None:
        frames = np.flatnonzero((found.kinds >= Kind.EVENT.value) & (found.kinds <= Kind.ATTRS.value))
        expected = np.maximum.accumulate(np.append(self._next_note, found.sequences[frames] + 1))
        self._next_note = int(expected[-1])
        frames = frames[found.sequences[frames] >= expected[:-1]]
        is_checkpoint = found.kinds[frames] == Kind.CHECKPOINT
        for frame in (*frames[~is_checkpoint], *frames[is_checkpoint][-1:]):
            try:
                self._take_note(found.kinds[frame], json.loads(found.payload(frame)))
            except (ValueError, TypeError, AttributeError):
                start, end = found.starts[frame], found.ends[frame]
                self._report_damage(self._position + start, self._position + end, self._time)

    def _take_note(self, kind: int, note: Any) -> None:
        if kind == Kind.EVENT:
            time, name, text = note
            self.events.append(Event(float(time), str(name), str(text)))
        elif kind == Kind.ATTRS:
            path, attrs = note
            self.attrs.setdefault(path.strip("/"), {}).update(attrs)
        else:
            self.checkpoint = dict(note)

    def _report_damage(self, start: int, end: int, time: float) -> None:
        text = f"{end - start} torn or damaged bytes skipped at byte {start} of the journal"
        self.problems.append(Event(time, PROBLEM, text))

    def _report_gap(self, start: int, end: int, time: float) -> None:
        self.problems.append(Event(time, PROBLEM, f"{end - start} samples missing after {time:.3f} s"))
