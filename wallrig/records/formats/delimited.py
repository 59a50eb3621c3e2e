"""Delimited text to a grid: finds the layout, and reads the cells."""

import functools
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from wallrig.records.formats.grid import Grid, Part, encoded, is_number, number, part_of, thousands_mark
from wallrig.records.formats.layout import Batch, Layout, gathered
from wallrig.records.formats.lines import Lines, lines_of
from wallrig.records.formats.splitting import SPACES, readings, separator_of, split
from wallrig.records.formats.stamps import is_stamp
from wallrig.records.formats.table import Unreadable, check_size

QUICK_BYTES = 8_000_000  # a smaller file is read sooner than polars loads
_PLAIN = re.compile(r"\s*[+-]?[\d.]+(?:[eE][+-]?\d+)?\s*")
_HEAD_LINES = 104
_BATCH_LINES = 2000


def text_grid(text: str | Lines, separator: str | None = None) -> Grid:
    lines = lines_of(text) if isinstance(text, str) else text
    lines.check_length()
    head = _unwrapped(lines.between(0, _HEAD_LINES))
    mark = separator or separator_of(_sample(lines, head, 200), head)
    layout, notes = _layout(_sample(lines, head, 2000), mark)
    check_size(len(lines), layout.width)
    _refuse_cut(lines, mark)
    values, is_text, stamps = gathered(_batches(lines, head, layout), len(lines), layout)

    def cells(row: int) -> list[str]:
        line = head[row] if row < len(head) else lines[row]
        if mark != SPACES:
            return [cell.strip() for cell in split(line, mark)]
        if len(plain := split(line, mark)) == layout.width and any(map(_is_datum, plain[:2])):
            return plain
        # A heading counts only if some reading of it fits the columns.
        return next((found for found in readings(line) if len(found) == layout.width), [line.strip()])

    return Grid(values, is_text, cells, notes, mark, stamps)


def _unwrapped(lines: list[str]) -> list[str]:
    """Join a heading that a spreadsheet wrapped inside its quotes. Blank lines keep the numbering."""
    for row in range(min(len(lines), 100) - 1):
        if lines[row].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[row]):
            for last in range(row + 1, min(row + 4, len(lines))):
                if lines[last].count('"') % 2 or re.match(r'[^"]*"[,;\t]', lines[last]):
                    lines[row : last + 1] = [""] * (last - row) + [" ".join(lines[row : last + 1])]
                    break
    return lines


def _sample(lines: Lines, head: list[str], count: int) -> list[str]:
    """Lines from all through the file. The odd step avoids landing on every second line, which may be blank."""
    rows = range(0, len(lines), len(lines) // count | 1)
    return [line for row in rows if (line := head[row] if row < len(head) else lines[row]).strip()]


def _layout(sample: list[str], mark: str) -> tuple[Layout, tuple[str, ...]]:
    rows = [split(line, mark) for line in sample]
    rows = [row for row in rows if _is_sample(row)]
    thousands, notes = thousands_mark(cell for row in rows for cell in row)
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    check_size(1, width)
    columns = list(zip(*[row for row in rows[:: len(rows) // 40 + 1] if len(row) == width], strict=True))
    wordy = [i for i, cells in enumerate(columns) if 3 * sum(map(_is_wordy, cells)) > len(cells)]
    stamped = [i for i, cells in enumerate(columns) if 2 * sum(map(is_stamp, cells)) > len(cells)]
    return Layout(mark, thousands, bool(notes), width, frozenset(wordy + stamped), tuple(stamped)), notes


def _is_wordy(cell: str) -> bool:
    return not _PLAIN.fullmatch(cell.replace(",", ".")) or cell[-1].isspace()


def _is_sample(row: list[str]) -> bool:
    return len(list(islice(filter(_is_datum, row), 2))) == 2 if len(row) > 1 else all(map(is_number, row))


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _refuse_cut(lines: Lines, mark: str) -> None:
    if len(lines) < 3 or not (end := lines[len(lines) - 1]).strip():
        return
    before, last = (split(line.rstrip(mark + " "), mark) for line in (lines[len(lines) - 2], end))
    if not last or not before or not any(map(is_number, before)):
        return
    ends_in_a_number = re.fullmatch(r'[\s"]*[+-]?[\d.,]*(?:[eE][+-]?)?\d*', last[-1])
    like_data = is_number(last[0]) or not is_number(before[0]) or last == ["-"]
    fewer = len(split(end, mark)) < len(before) or (len(last) < len(before) and end.endswith(mark))
    half_written = len(last) == len(before) and is_number(before[-1]) and re.search(r"\d[eE][+-]?$", last[-1])
    if like_data and ends_in_a_number and (fewer or half_written):
        raise Unreadable(
            f"is cut short: it ends in the middle of line {len(lines)}. "
            "Copy it again, or delete that line in a copy to read the rest."
        )


def _batches(lines: Lines, head: list[str], layout: Layout) -> Iterator[Batch]:
    def carefully(first: int, stop: int) -> Iterator[Batch]:
        for start in range(first, stop, _BATCH_LINES):
            yield _batch(lines.between(start, min(start + _BATCH_LINES, stop)), layout)

    yield _batch(head, layout)
    if lines.starts[-1] < QUICK_BYTES:
        yield from carefully(len(head), len(lines))
    else:
        from wallrig.records.formats.quick import batches

        for first, stop, batch in batches(lines, len(head), layout):
            yield from [batch] if batch else carefully(first, stop)


def _batch(lines: list[str], layout: Layout) -> Batch:
    rows = [split(line, layout.mark) for line in lines] if layout.stamped else []
    stamps = {i: encoded([row[i].strip() if i < len(row) else "" for row in rows]) for i in layout.stamped}
    return Batch(*_read(lines, layout), stamps)


def _read(lines: list[str], layout: Layout) -> Part:
    """By numpy if the lines are alike, which is several times as fast; otherwise cell by cell."""
    mark, thousands = layout.mark, layout.thousands
    text = "\n".join([line.rstrip(mark) for line in lines])
    if thousands == mark or not (thousands and thousands in text):  # numpy refuses a comma inside quotes by itself
        plain = (text if mark == "," else text.replace(",", ".")).split("\n")
        wordy = [column for column, cell in enumerate(split(plain[0], mark)) if not _PLAIN.fullmatch(cell)]

        @functools.cache
        def word(cell: str) -> float:
            """Infinity stands for text."""
            value = layout.number(cell) if mark == "," else number(cell)  # its decimal commas have become points
            return math.inf if value is None else math.nan if math.isinf(value) else value

        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # of a batch with no data
            delimiter = None if mark == SPACES else mark
            converters: dict[int | str, Callable[[str], float]] = dict.fromkeys(wordy, word)
            if mark == SPACES and '"' in text:
                plain = [line.replace('"', " ") for line in plain]
            values = np.loadtxt(
                plain, delimiter=delimiter, converters=converters, comments=None, quotechar='"', ndmin=2
            )
            if len(values) == len(lines) and not (mark != SPACES and ' "' in text):
                is_text = np.zeros(values.shape, bool)
                is_text[:, wordy] = np.isinf(values[:, wordy])
                return values, is_text
    return part_of([[layout.number(cell) for cell in split(line, mark)] for line in lines])
