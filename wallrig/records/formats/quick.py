"""Large delimited text, through polars. It reads the plain numbers, and `number` judges every other cell."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wallrig.records.formats.grid import LONGEST_STAMP, Texts
from wallrig.records.formats.layout import Batch, Layout
from wallrig.records.formats.lines import Lines, starts_in
from wallrig.records.formats.splitting import SPACES
from wallrig.records.formats.table import MOST_COLUMNS

BATCH_BYTES = 4_000_000
_AT_ONCE = 2
_BLANKS = b'\t\r\v\f\x1c\x1d\x1e\x1f"'  # what `split` takes for a space
_SWAPPED = str.maketrans(",.", ".,")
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
    if not layout.width:
        return None
    if layout.mark == SPACES:
        starts = starts_in(data := _single_spaced(data))
    if b'"' in data and not _plainly_quoted(data, starts, layout.mark):
        return None
    try:
        try:
            frame = _frame(data, layout, layout.width, layout.wordy)
        except pl.exceptions.PolarsError:  # some line has more cells
            marks = np.frombuffer(data, np.uint8) == ord(layout.mark)
            width = 1 + int(np.add.reduceat(marks.view(np.uint8), starts[:-1], dtype=np.uint32).max())
            if not layout.width < width <= min(MOST_COLUMNS, 2 * layout.width + 20):
                return None
            frame = _frame(data, layout, width, {*layout.wordy, *range(layout.width, width)})
        if frame.height != len(starts) - 1:
            return None
        values, is_text, unread = _cells(frame, layout)
        if len(unread):
            again = b"".join(
                [data[a:b] for a, b in zip(starts[unread].tolist(), starts[unread + 1].tolist(), strict=True)]
            )
            values[unread], is_text[unread], _ = _cells(_frame(again, layout, frame.width, range(frame.width)), layout)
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


def _plainly_quoted(data: bytes, starts: NDArray[np.int64], mark: str) -> bool:
    """Whether quotes come in pairs on one line, each pair round a whole cell."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    if np.any(np.searchsorted(quotes, starts) % 2):
        return False
    before, after = codes[quotes[::2] - 1], codes[quotes[1::2] + 1]
    return bool(np.isin(before, (ord(mark), _END)).all() and np.isin(after, (ord(mark), _END, _RETURN)).all())


def _frame(data: bytes, layout: Layout, width: int, wordy: Collection[int]) -> pl.DataFrame:
    """Decimal commas change places with points, so that a point which groups thousands makes no plain number."""
    commas = layout.thousands == "."
    return pl.read_csv(
        _swapped(data) if commas else data,
        separator="." if commas and layout.mark == "," else layout.mark,
        has_header=False,
        schema={f"c{column}": pl.String if column in wordy else pl.Float64 for column in range(width)},
        ignore_errors=True,
        truncate_ragged_lines=False,
        missing_columns="insert",
        extra_columns="raise",
    )


def _swapped(data: bytes) -> bytes:
    """Commas for points and points for commas, which differ in one bit. `bytes.translate` takes thrice as long."""
    codes = np.frombuffer(data, np.uint8)
    work = codes | 2
    np.equal(work, ord("."), out=work.view(np.bool_))
    work += work
    work ^= codes
    return work.tobytes()


def _cells(frame: pl.DataFrame, layout: Layout) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.intp]]:
    """The values, which cells are text, and the rows in which a column of floats has something else."""
    values, is_text = np.empty(frame.shape, order="F"), np.zeros(frame.shape, bool, order="F")
    unread = np.zeros(frame.height, bool)
    wordy = {}
    for column, cells in enumerate(frame.get_columns()):
        if cells.dtype == pl.Float64:
            values[:, column] = cells.to_numpy()
            if cells.has_nulls():
                unread |= np.isnan(values[:, column])
        else:
            wordy[column] = cells
    if wordy:  # together, since each call of polars has its own cost
        found = _judged(pl.concat(wordy.values()), layout)
        values[:, list(wordy)], is_text[:, list(wordy)] = (part.reshape(len(wordy), -1).T for part in found)
    return values, is_text, np.flatnonzero(unread)


def _judged(cells: pl.Series, layout: Layout) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    plain = cells.str.strip_chars(" ").cast(pl.Float64, strict=False)
    values, is_text = plain.to_numpy(writable=True), np.zeros(len(cells), bool)
    if plain.null_count() > cells.null_count():
        rows = np.flatnonzero((plain.is_null() & cells.is_not_null()).to_numpy())
        is_text[rows] = cells.gather(rows).str.contains(r"^[\d ./,-]*\d:").to_numpy()  # no two stamps are alike
        rows = rows[~is_text[rows]]
        words = cells.gather(rows).to_list()
        back = _SWAPPED if layout.thousands == "." else {}
        meant = {word: layout.number(word.translate(back)) for word in set(words)}
        found = np.array([meant[word] for word in words], object)
        values[rows], is_text[rows] = found.astype(np.float64), found == None  # noqa: E711  (compares each cell)
    return values, is_text


def _texts(cells: pl.Series, layout: Layout) -> Texts:
    texts = np.array(cells.fill_null("").str.strip_chars().cast(pl.Binary).to_list(), np.bytes_)
    if layout.thousands == ".":
        texts = np.frombuffer(_swapped(texts.tobytes()), texts.dtype)
    return texts.astype(f"S{LONGEST_STAMP}") if texts.itemsize > LONGEST_STAMP else texts
