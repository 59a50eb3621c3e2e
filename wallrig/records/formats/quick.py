"""Large delimited text, through polars. It reads the plain numbers, and `number` judges every other cell."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wallrig.records.formats.grid import LONGEST_STAMP, Texts, number
from wallrig.records.formats.layout import Batch, Layout
from wallrig.records.formats.lines import Lines, starts_in
from wallrig.records.formats.splitting import SPACES
from wallrig.records.formats.table import MOST_COLUMNS

BATCH_BYTES = 2_000_000
_AT_ONCE = 3
_BLANKS = b'\t\r\v\f\x1c\x1d\x1e\x1f"'  # what `split` takes for a space
_SWAPPED = bytes.maketrans(b",.", b".,")
_END, _RETURN, _QUOTE, _SPACE = b'\n\r" '


def batches(lines: Lines, first: int, layout: Layout) -> Iterator[tuple[int, int, Batch | None]]:
    """Each stretch of lines from `first` on, with None where polars might part them otherwise than `split` does."""
    offsets = np.arange(lines.starts[first], lines.starts[-1], BATCH_BYTES)
    edges = np.unique([*np.searchsorted(lines.starts, offsets), len(lines)]).tolist()
    waiting: deque[tuple[int, int, Future[Batch | None]]] = deque()
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for start, stop in pairwise(edges):
            waiting.append((start, stop, pool.submit(_batch, *lines.utf8(start, stop), layout)))
            while len(waiting) > (_AT_ONCE if stop < len(lines) else 0):
                begun, ended, work = waiting.popleft()
                yield begun, ended, work.result()


def _batch(data: bytes, starts: NDArray[np.int64], layout: Layout) -> Batch | None:
    if layout.mark == SPACES:
        starts = starts_in(data := _single_spaced(data))
    codes = np.frombuffer(data, np.uint8)
    parts = codes == ord(layout.mark)
    if b'"' in data and not _plainly_quoted(codes, parts, starts):
        return None
    counts = np.add.reduceat(parts.view(np.uint8), starts[:-1], dtype=np.min_scalar_type(np.diff(starts).max()))
    width = max(1 + int(counts.max()), layout.width)
    if width > min(MOST_COLUMNS, 2 * layout.width + 20):
        return None
    try:
        frame = _frame(data, layout, width, {*layout.wordy, *range(layout.width, width)})
        if frame.height != len(starts) - 1:
            return None
        values, is_text, unread = _cells(frame, layout)
        if len(unread):
            again = b"".join(
                [data[a:b] for a, b in zip(starts[unread].tolist(), starts[unread + 1].tolist(), strict=True)]
            )
            values[unread], is_text[unread], _ = _cells(_frame(again, layout, width, range(width)), layout)
    except pl.exceptions.PolarsError:
        return None
    return Batch(values, is_text, {column: _texts(frame.to_series(column), layout) for column in layout.stamped})


def _single_spaced(data: bytes) -> bytes:
    if not data.isascii():
        data = re.sub(r"[^\S\n ]", " ", data.decode()).encode()
    for blank in _BLANKS:
        data = data.replace(bytes([blank]), b" ")
    codes = np.frombuffer(data, np.uint8)
    spare = codes == _SPACE
    spare[1:] &= spare[:-1] | (codes[:-1] == _END)
    return codes[~spare].tobytes() if spare.any() else data


def _plainly_quoted(codes: NDArray[np.uint8], parts: NDArray[np.bool_], starts: NDArray[np.int64]) -> bool:
    """Whether quotes come in pairs on one line, each pair round a whole cell."""
    quotes = np.flatnonzero(codes == _QUOTE)
    if np.any(np.searchsorted(quotes, starts) % 2):
        return False
    before, after = quotes[::2] - 1, quotes[1::2] + 1
    opened = parts[before] | (codes[before] == _END)
    return bool(opened.all() and np.all(parts[after] | (codes[after] == _END) | (codes[after] == _RETURN)))


def _frame(data: bytes, layout: Layout, width: int, wordy: Collection[int]) -> pl.DataFrame:
    """With decimal commas polars takes a point as decimal too. So if there is one, commas and points change places."""
    schema = {f"c{column}": pl.String if column in wordy else pl.Float64 for column in range(width)}
    data, mark = layout.mark.join(schema).encode() + b"\n" + data, layout.mark.encode()
    commas = layout.thousands == "."
    if commas and (mark == b"," or b"." in data):
        data, mark = data.translate(_SWAPPED), mark.translate(_SWAPPED)
        frame = pl.read_csv(data, separator=mark.decode(), schema=schema, ignore_errors=True)
        return frame.with_columns(pl.col(pl.String).str.replace_many([",", "."], [".", ","]))
    return pl.read_csv(data, separator=layout.mark, schema=schema, ignore_errors=True, decimal_comma=commas)


def _cells(frame: pl.DataFrame, layout: Layout) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.intp]]:
    """The values, which cells are text, and the rows in which a column of floats has something else."""
    values, is_text = np.empty(frame.shape, order="F"), np.zeros(frame.shape, bool, order="F")
    unread = np.zeros(frame.height, bool)
    for column, cells in enumerate(frame.get_columns()):
        if cells.dtype == pl.Float64:
            values[:, column] = cells.to_numpy()
            if cells.has_nulls():
                unread |= np.isnan(values[:, column])
        elif cells.null_count() == len(cells):
            values[:, column] = np.nan
        else:
            values[:, column], is_text[:, column] = _judged(cells, layout)
    return values, is_text, np.flatnonzero(unread)


def _judged(cells: pl.Series, layout: Layout) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    bare = cells.str.strip_chars(" ")
    if layout.thousands == ".":
        bare = bare.str.replace_many([",", "."], [".", ","])
    plain = bare.cast(pl.Float64, strict=False)
    values, is_text = plain.to_numpy(writable=True), np.zeros(len(cells), bool)
    if plain.null_count() > cells.null_count():
        rows = np.flatnonzero((plain.is_null() & cells.is_not_null()).to_numpy())
        is_text[rows] = cells.gather(rows).str.contains(r"^[\d ./,-]*\d:").to_numpy()  # no two stamps are alike
        rows = rows[~is_text[rows]]
        words = cells.gather(rows).to_list()
        meant = {word: number(word, layout.thousands) for word in set(words)}
        found = np.array([meant[word] for word in words], object)
        values[rows], is_text[rows] = found.astype(np.float64), found == None  # noqa: E711  (compares each cell)
    return values, is_text


def _texts(cells: pl.Series, layout: Layout) -> Texts:
    texts = np.array(cells.fill_null("").str.strip_chars().cast(pl.Binary).to_list(), np.bytes_)
    return texts.astype(f"S{LONGEST_STAMP}") if texts.itemsize > LONGEST_STAMP else texts
