"""Delimited text: finds the separator and the decimal mark, and reads the cells."""

import csv
import functools
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from wallrig.records.formats.grid import Grid, Part, is_number, joined, number, part_of, thousands_mark
from wallrig.records.formats.table import MOST_CELLS, Unreadable, check_size

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)  # the first wins a tie
_PLAIN = re.compile(r"\s*[+-]?[\d.]+(?:[eE][+-]?\d+)?\s*")
_CHUNK_LINES = 2000
_LONGEST_LINE = 100_000
_MOST_LINES = MOST_CELLS // 3


def text_grid(text: str, separator: str | None = None) -> Grid:
    if text.count("\n") > _MOST_LINES:
        raise Unreadable(f"has over {_MOST_LINES:,} lines, the limit. Export fewer samples.")
    lines = text.split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise Unreadable(f"has a line of over {_LONGEST_LINE:,} characters, the limit. Give each sample its own line.")
    _unwrap(lines)
    sample = _sample(lines, 200)
    mark = separator or max(_SEPARATORS, key=lambda mark: _fit(sample, mark))
    rows = [_split(line, mark) for line in _sample(lines, 2000)]
    rows = [row for row in rows if sum(map(is_number, row)) >= min(2, len(row))]
    thousands, notes = thousands_mark(cell for row in rows for cell in row)
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    check_size(len(lines), width)
    _refuse_cut(lines, mark)
    parts, widest = [], 0
    for start in range(0, len(lines), _CHUNK_LINES):
        parts.append(_read(lines[start : start + _CHUNK_LINES], mark, thousands))
        widest = max(widest, parts[-1][0].shape[1])
        check_size(start, widest)

    def cells(row: int) -> list[str]:
        if mark == _SPACES:
            return _spaced_cells(lines[row], width)
        return [cell.strip() for cell in _split(lines[row], mark)]

    return Grid(*joined(parts), cells, notes, mark)


def _unwrap(lines: list[str]) -> None:
    """Join a heading that a spreadsheet wrapped inside its quotes. Blank lines keep the numbering."""
    for row in range(min(len(lines), 100) - 1):
        if lines[row].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[row]):
            for last in range(row + 1, min(row + 4, len(lines))):
                if lines[last].count('"') % 2 or re.match(r'[^"]*"[,;\t]', lines[last]):
                    lines[row : last + 1] = [""] * (last - row) + [" ".join(lines[row : last + 1])]
                    break


def _sample(lines: list[str], count: int) -> list[str]:
    """Lines from all through the file. The odd step avoids landing on every second line, which may be blank."""
    return [line for line in lines[:: len(lines) // count | 1] if line.strip()]


def _fit(sample: list[str], mark: str) -> tuple[int, int]:
    """How many digits fall in cells that are numbers, then how many lines agree on the count of cells."""
    rows = [row for line in sample if len(row := _split(line, mark)) > 1]
    digits = [sum(sum(map(str.isdigit, cell)) for cell in row if is_number(cell)) for row in rows]
    # Only rows that are mostly numbers vote for spaces, which also part the words of a title.
    if mark == _SPACES:
        digits = [d * (2 * sum(map(is_number, row)) >= len(row)) for d, row in zip(digits, rows, strict=True)]
    widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
    if not widths:
        return 0, 0
    usual, agreeing = widths.most_common(1)[0]
    ragged = agreeing < 0.8 * widths.total()
    kept = (d for d, row in zip(digits, rows, strict=True) if ragged or mark != _SPACES or len(row) == usual)
    return sum(kept), not ragged


def _split(line: str, mark: str) -> list[str]:
    if mark == _SPACES:
        return line.replace('"', " ").split()
    if '"' in line:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return line.split(mark)


def _spaced_cells(line: str, width: int) -> list[str]:
    """Spaces part both columns and words, so a heading counts only if some reading of it fits the columns."""
    line = line.strip().lstrip("#%!").strip()
    readings = (
        re.findall(r'"([^"]*)"', line),
        re.split(r"\s{2,}|\t", line),
        re.split(r"(?<=[)\]])\s+", line),
        re.split(r"\s+(?![\s(\[])", line),
        line.split(),
        re.split(r"\s*[,;]\s*", line),
    )
    return next((cells for cells in readings if len(cells) == width), [line])


def _refuse_cut(lines: list[str], mark: str) -> None:
    if len(lines) < 3 or not lines[-1].strip():
        return
    before, last = (_split(line.rstrip(mark + " "), mark) for line in lines[-2:])
    if not last or not before or not any(map(is_number, before)):
        return
    ends_in_a_number = re.fullmatch(r'[\s"]*[+-]?[\d.,]*(?:[eE][+-]?)?\d*', last[-1])
    like_data = is_number(last[0]) or not is_number(before[0]) or last == ["-"]
    fewer = len(_split(lines[-1], mark)) < len(before) or (len(last) < len(before) and lines[-1].endswith(mark))
    half_written = len(last) == len(before) and is_number(before[-1]) and re.search(r"\d[eE][+-]?$", last[-1])
    if like_data and ends_in_a_number and (fewer or half_written):
        raise Unreadable(
            f"is cut short: it ends in the middle of line {len(lines)}. "
            "Copy it again, or delete that line in a copy to read the rest."
        )


def _read(lines: list[str], mark: str, thousands: str) -> Part:
    """By numpy if the lines are alike, which is several times as fast; otherwise cell by cell."""
    text = "\n".join([line.rstrip(mark) for line in lines])
    if thousands == mark or not (thousands and thousands in text):  # numpy refuses a comma inside quotes by itself
        plain = (text if mark == "," else text.replace(",", ".")).split("\n")
        wordy = [column for column, cell in enumerate(_split(plain[0], mark)) if not _PLAIN.fullmatch(cell)]

        @functools.cache
        def word(cell: str) -> float:
            """Infinity stands for text."""
            value = number(cell, thousands)
            return math.inf if value is None else math.nan if math.isinf(value) else value

        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # of a chunk with no data
            delimiter = None if mark == _SPACES else mark
            converters: dict[int | str, Callable[[str], float]] = dict.fromkeys(wordy, word)
            values = np.loadtxt(
                plain, delimiter=delimiter, converters=converters, comments=None, quotechar='"', ndmin=2
            )
            if len(values) == len(lines):
                is_text = np.zeros(values.shape, bool)
                is_text[:, wordy] = np.isinf(values[:, wordy])
                return values, is_text
    return part_of([[number(cell, thousands) for cell in _split(line, mark)] for line in lines])
