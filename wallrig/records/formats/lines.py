"""The lines of a text, fetched as they are wanted, so that a large file is never held whole."""

import codecs
import io
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.table import MOST_CELLS, Unreadable

PIECE_BYTES = 1 << 18  # stays in the processor's cache
_LONGEST_LINE = 100_000
_MOST_LINES = MOST_CELLS // 3
_MOST_FOREIGN = 300


@dataclass(frozen=True, eq=False)
class Lines:
    """`starts` has the offset of each line, then one past the stream's end. `foreign` has lines that are not ASCII."""

    stream: IO[bytes]
    starts: NDArray[np.int64]
    foreign: tuple[bytes, ...]
    has_lone_returns: bool
    first_zero: int | None
    encoding: str = "utf-8"
    _seeking: threading.Lock = field(default_factory=threading.Lock)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> str:
        return self.between(row, row + 1)[0]

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), 1000):
            yield from self.between(first, first + 1000)

    def between(self, first: int, stop: int) -> list[str]:
        return self._decoded(self._bytes(first, stop)).replace("\r", "").split("\n")

    def utf8(self, first: int, stop: int) -> tuple[bytes, NDArray[np.int64]]:
        """The lines, each with its end, which may be CRLF, and their offsets as in `starts`."""
        data = self._bytes(first, stop, ended=True) if stop < len(self) else self._bytes(first, stop) + b"\n"
        if data.isascii() and b"\x1a" not in data:
            return data, self.starts[first : stop + 1] - self.starts[first]
        data = self._decoded(data).encode()
        return data, starts_in(data)

    def opening(self) -> str:
        return "\n".join(self.between(0, 100))[:2000]

    def check_length(self) -> None:
        long = np.flatnonzero(np.diff(self.starts) > _LONGEST_LINE).tolist()
        if any(len(self[row]) > _LONGEST_LINE for row in long):
            raise Unreadable(
                f"has a line of over {_LONGEST_LINE:,} characters, the limit. Give each sample its own line."
            )

    def _bytes(self, first: int, stop: int, ended: bool = False) -> bytes:
        start, end = int(self.starts[first]), int(self.starts[min(stop, len(self))]) - (not ended)
        with self._seeking:
            self.stream.seek(start)
            data = self.stream.read(end - start)
        if len(data) < end - start:
            raise Unreadable("became shorter while it was read. Wait until it has been written, or read a copy.")
        return data

    def _decoded(self, data: bytes) -> str:
        # Joined files keep their byte-order marks, and DOS ends a file with Ctrl-Z.
        data = data.replace(codecs.BOM_UTF8, b"") if b"\xef" in data else data
        return data.decode(self.encoding, "replace").replace("\x1a", "")


def lines_in(stream: IO[bytes]) -> Lines:
    """One pass over bytes in which ASCII stands for itself."""
    stream.seek(0)
    starts, foreign = [np.zeros(1, np.int64)], dict[bytes, None]()
    size, count, lone, zero = 0, 0, False, None
    while piece := stream.read(PIECE_BYTES) + stream.readline(PIECE_BYTES):
        codes = np.frombuffer(piece, np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        if b"\r" in piece and not lone:
            paired = np.count_nonzero(codes[ends[ends > 0] - 1] == ord("\r"))
            lone = bool(np.count_nonzero(codes == ord("\r")) > paired)
        if zero is None and (place := piece.find(b"\0")) >= 0:
            zero = count + int(np.searchsorted(ends, place))
        if len(foreign) < _MOST_FOREIGN and codes.max() > 127:
            edges = [0, *ends.tolist(), len(piece)]
            rows = np.unique(np.searchsorted(ends, np.flatnonzero(codes > 127)))[: _MOST_FOREIGN - len(foreign)]
            foreign.update((piece[edges[row] : edges[row + 1]].strip(), None) for row in rows)
        starts.append(ends + (size + 1))
        size, count = size + len(piece), count + len(ends)
        if count > _MOST_LINES:
            raise Unreadable(f"has over {_MOST_LINES:,} lines, the limit. Export fewer samples.")
    return Lines(stream, np.concatenate([*starts, [size + 1]]), tuple(foreign), lone, zero)


def starts_in(data: bytes) -> NDArray[np.int64]:
    return np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1)


def lines_of(text: str) -> Lines:
    return lines_in(io.BytesIO(text.encode(errors="replace")))
