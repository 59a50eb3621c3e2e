"""The append-only journal that a run writes, without making the control loop wait for the disk."""

import math
import struct
import threading
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from time import monotonic
from typing import Any

from daq.errors import RecordingError
from daq.frames import MAX_PAYLOAD, Kind, encode
from daq.header import Header, check_header, encode_header, to_json
from daq.journal_file import JournalFile, reason
from daq.rows import ROWS_PER_FRAME, RowLayout

WRITE_INTERVAL_S = 0.05
SYNC_INTERVAL_S = 0.5
WRITE_LAG_S = 1.0
SYNC_LAG_S = 5.0  # a sync of a second or two is ordinary on a busy hard disk
MAX_BACKLOG_BYTES = 256 * 2**20  # three hours of 55 columns at 100 Hz

_SAMPLES = int(Kind.SAMPLES)
_INLINE_SPAN_S = WRITE_INTERVAL_S - 1e-9  # five ticks of 0.01 s can sum to just under 0.05


class Journal:
    """Creates FILE.h5.journal, whose header is on the disk when the constructor returns.

    One thread calls the methods. None raises for a disk error: watch `error`. With `inline`, for a virtual
    clock, `sample` itself writes whenever 0.05 s of sample time has gathered. With `continuing`, the journal
    will be sealed onto the end of the existing recording.
    """

    def __init__(self, out: Path, header: Header, *, inline: bool = False, continuing: bool = False) -> None:
        self._file = JournalFile(out, _opening(out, header, continuing))
        self.path = self._file.path
        self._inline = inline
        # That of the next sample, and that of the rows at the queue's front.
        self._given = self._layout = RowLayout([column.dtype for column in header.columns], {})

        # Packed rows, the layout of those that follow, counts of dropped rows, and (kind, JSON). The caller only
        # appends and the writer only removes from the front, so the caller needs no lock.
        self._queue: list[bytes | RowLayout | int | tuple[Kind, bytes]] = []
        self._room = MAX_BACKLOG_BYTES // self._layout.row_bytes
        self._dropped = 0
        self._state: bytes | None = None
        self._state_framed: bytes | None = None
        self._next_sample = self._next_note = 0
        self._inline_time = -math.inf
        self._written_at = self._synced_at = monotonic()
        self._closed = False

        self._writing = threading.Lock()
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=self._keep_writing, name="journal-write", daemon=True),
            threading.Thread(target=self._keep_syncing, name="journal-sync", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def lay_out(self, layout: RowLayout) -> None:
        """From now on, the writer works out the columns that this layout converts."""
        self._given = layout
        self._queue.append(layout)

    def sample(self, row: Sequence[float]) -> None:
        """Add one value for each of the other columns."""
        try:
            packed = self._given.pack(*row)
        except (struct.error, OverflowError):
            packed = self._given.pack_anyhow(row)
        if len(self._queue) >= self._room:
            self._dropped += 1
        else:
            if self._dropped:
                self._queue_gap()
            self._queue.append(packed)
        if self._inline and not 0.0 <= row[0] - self._inline_time < _INLINE_SPAN_S:
            self._inline_time = row[0]
            self._write()

    def event(self, time: float, kind: str, text: str) -> None:
        self._queue.append((Kind.EVENT, to_json([float(time), str(kind), str(text)])))

    def checkpoint(self, state: Mapping[str, Any]) -> None:
        """Record what a resume needs. A checkpoint that is still waiting is superseded."""
        self._state = to_json(state)

    def set_attrs(self, path: str, attrs: Mapping[str, Any]) -> None:
        """Set attributes of a column, of "geometry", or of the root, "/"."""
        self._queue.append((Kind.ATTRS, to_json([path, attrs])))

    def fail_writes(self, error: OSError | None) -> None:
        """Simulate a fault: every write, the one in `close` too, fails with `error` until given None."""
        self._file.injected_error = error

    @property
    def free_bytes(self) -> int:
        return self._file.free_bytes

    @property
    def error(self) -> str | None:
        """Why samples are not reaching the disk now, or None."""
        if failure := self._file.write_error or self._file.sync_error:
            return f"cannot write {self.path}: {reason(failure)}"
        if self._closed:
            return f"{self.path} is closed, so what came later is not recorded" if self._queue else None
        if self._inline:  # a virtual clock waits for the disk, so nothing can lag
            return None
        now = monotonic()
        if now - self._written_at > WRITE_LAG_S:
            return f"writing {self.path} is {now - self._written_at:.1f} s behind"
        if now - self._synced_at > SYNC_LAG_S:
            return f"the disk has not confirmed {self.path} for {now - self._synced_at:.0f} s"
        return None

    def close(self) -> None:
        """Wait until all is on the disk. If `error` is then set, free some space and call this again."""
        self._stop.set()
        for thread in self._threads:
            thread.join()
        if not self._closed:
            self._queue_gap()
            self._frame(with_state=True)
            self._file.backlog += encode(Kind.END, self._next_sample, b"")
            self._closed = True
        if self._file.backlog:
            self._file.finish()

    def abandon(self) -> None:
        """After `close`: give up whatever could not be written, so that the rest can be sealed."""
        self._file.unlock()

    def _queue_gap(self) -> None:
        dropped, self._dropped = self._dropped, 0
        self._queue.append(dropped)

    def _keep_writing(self) -> None:
        while not self._stop.wait(WRITE_INTERVAL_S):
            self._write()
            self._written_at = monotonic()

    def _keep_syncing(self) -> None:
        while not self._stop.wait(SYNC_INTERVAL_S):
            self._file.sync()
            self._synced_at = monotonic()

    def _write(self) -> None:
        with self._writing:
            self._frame(with_state=self._room > 0)
            self._file.write()
            self._room = (MAX_BACKLOG_BYTES - len(self._file.backlog)) // self._layout.row_bytes

    def _frame(self, with_state: bool) -> None:
        """Turn the queue into frames at the end of the backlog."""
        state = self._state if with_state else self._state_framed  # first, so it never precedes its samples
        items = self._queue[:]
        taken = len(items)
        if state is not None and state is not self._state_framed:
            items.append((Kind.CHECKPOINT, state))
        sample, note, layout = self._next_sample, self._next_note, self._layout
        frames: list[bytes] = []
        rows: list[bytes] = []
        items.append(0)  # ends the last frame of rows
        for item in items:
            if type(item) is bytes:
                rows.append(item)
                if len(rows) < ROWS_PER_FRAME:
                    continue
            if rows:
                frames.append(encode(_SAMPLES, sample, layout.complete(rows)))
                sample += len(rows)
                rows = []
            if type(item) is int:
                sample += item
            elif type(item) is tuple:
                frames.append(encode(item[0], note, item[1]))
                note += 1
            elif type(item) is RowLayout:
                layout = item
        # Nothing has changed so far, and no call follows the join, so Ctrl-C cannot split these steps.
        self._file.backlog += b"".join(frames)
        self._next_sample, self._next_note, self._state_framed, self._layout = sample, note, state, layout
        del self._queue[:taken]


def _opening(out: Path, header: Header, continuing: bool) -> bytes:
    """The header twice, a disk block apart, once it is clear that the journal can be sealed."""
    check_header(out, header)
    continues = None
    if continuing:
        from daq.recording import check_columns, read_recording  # a new run starts without loading h5py

        recording = read_recording(out)
        check_columns(recording, header.columns)
        if not recording.journal_ids:
            raise RecordingError(f"{out} was not recorded by a run, so it cannot go on. Start a new test.")
        continues = recording.journal_ids[-1]
    elif _taken(out):
        raise RecordingError(f"{out} exists, and a recording is never overwritten. Choose another name.")
    payload = encode_header(header, uuid.uuid4().hex, continues)
    if len(payload) > MAX_PAYLOAD:
        raise RecordingError(f"{out}: the settings exceed {MAX_PAYLOAD >> 20} MB. Shorten the files.")
    frame = encode(Kind.HEADER, 0, payload)
    return frame + encode(Kind.PADDING, 0, bytes(4096)) + frame


def _taken(out: Path) -> bool:
    try:
        out.lstat()
    except OSError:
        return False  # if the folder is at fault, creating the journal says how
    return True
