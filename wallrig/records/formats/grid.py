"""The cells of a text file or a sheet, each a number, text or missing."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.table import Caution, check_size

_MISSING = re.compile(r"|-+|[\u2013\u2014?.]|n\.?/?a\.?|null|none|#[a-z/0]{2,7}[!?]|#n/?[av]|#+|-?1\.#\w+", re.I)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]\d+|[eE]\d+)?")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
# "(2.5)" and "2.5-". Without the decimals, "(1)" is more likely a column's number in a heading.
_AS_IN_ACCOUNTS = re.compile(r"\((\d[\d.,]*[.,]\d+)\)|(\d[\d.,]*)-")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ONES = str.maketrans("23456789", "1" * 8)

LONGEST_STAMP = 60

Rows = NDArray[np.intp]
Texts = NDArray[np.bytes_]  # in UTF-8
Part = tuple[NDArray[np.float64], NDArray[np.bool_]]  # values, and which cells are text


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` is NaN where a cell is missing or text. `cells` gives a row as it was written.

    `stamps` has the text of whole columns of dates or times, where fetching it row by row would be slow.
    """

    values: NDArray[np.float64]
    is_text: NDArray[np.bool_]
    cells: Callable[[int], list[str]]
    notes: tuple[str, ...] = ()
    separator: str = ""
    stamps: Mapping[int, Texts] = field(default_factory=dict)

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(row)
        return cells[column] if column < len(cells) else ""

    def usual_cells(self, rows: Rows) -> list[str]:
        """A row with the usual count of cells."""
        return sorted((self.cells(int(rows[len(rows) * quarter // 4])) for quarter in (1, 2, 3)), key=len)[1]

    def texts(self, rows: Rows, column: int) -> Texts:
        if column in self.stamps:
            return self.stamps[column][span(rows)]
        return encoded([self.cell(row, column) for row in rows.tolist()])


def span(rows: Rows) -> Rows | slice:
    """An index that makes no copy if the rows, which rise, have no gap."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] == len(rows) - 1 else rows


def per_row(mask: NDArray[np.bool_]) -> NDArray[np.int16]:
    """How many of each row are True. The narrow type makes it several times as fast."""
    return np.asarray(mask.view(np.int8).sum(axis=1, dtype=np.int16))


def per_column(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.array([np.count_nonzero(column) for column in mask.T], np.intp)


def encoded(cells: Sequence[str]) -> Texts:
    return np.array([cell.encode(errors="replace")[:LONGEST_STAMP] for cell in cells], np.bytes_)


def number(cell: str, thousands: str = "", grouped: bool = True) -> float | None:
    """NaN for a missing value, None for text. A comma or point that is not `thousands` marks the decimals.

    Unless other cells are known to be `grouped`, a stray 1.234 among decimal commas could be either, and is text.
    """
    if not (thousands and thousands in cell) and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if len(cell) > 60:
        return None if cell.strip() else math.nan
    cell = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-").removeprefix("'")
    if negative := _AS_IN_ACCOUNTS.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    if thousands and _GROUPED[thousands].fullmatch(cell):
        if not grouped and _EITHER.fullmatch(cell):
            return None
        cell = cell.replace(thousands, "")
    elif _SPACED.fullmatch(cell):
        cell = re.sub(r"[^\d.,+-]", "", cell)
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    return math.nan if _MISSING.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return _is_number(cell.translate(_ONES))  # cells of one shape are judged once


@functools.lru_cache(4096)
def _is_number(shape: str) -> bool:
    return any(number(shape, mark) is not None for mark in ",.")


def thousands_mark(cells: Iterable[str]) -> tuple[str, tuple[str, ...]]:
    """The mark that groups thousands, which is the one that no cell proves to be decimal, and a note on any doubt."""
    proved, doubtful, cells = set(), {}, list(cells)
    shapes = dict(zip("\0".join(cells).translate(_ONES).split("\0"), cells, strict=False))  # one cell of each
    for cell in map(str.strip, shapes.values()):
        if (place := max(cell.rfind(","), cell.rfind("."))) < 0 or not is_number(cell):
            continue
        if _EITHER.fullmatch(cell):
            doubtful[cell[place]] = cell
        elif cell.count(cell[place]) == 1:
            proved.add(cell[place])
    if len(proved) == 2:
        return "", ()
    if not proved and set(doubtful) == {","}:
        example = doubtful[","]
        doubt = f"Numbers such as {example} were read with a decimal comma. If it groups thousands, save without it."
        return ".", (Caution(doubt),)
    decimal = proved.pop() if proved else "."
    thousands = "." if decimal == "," else ","
    if thousands in doubtful:
        example = doubtful[thousands]
        return thousands, (Caution(f"Numbers such as {example} were read as {example.replace(thousands, '')}."),)
    return thousands, ()


def part_of(rows: Sequence[Sequence[float | None]]) -> Part:
    width = max(map(len, rows), default=0)
    check_size(len(rows), width)
    padded = [row if len(row) == width else [*row, *[math.nan] * (width - len(row))] for row in rows]
    cells = np.array(padded, object).reshape(len(rows), width)
    return cells.astype(np.float64), cells == None  # noqa: E711  (compares each cell)


def joined(parts: Sequence[Part]) -> Part:
    shape = sum(len(values) for values, _ in parts), max((values.shape[1] for values, _ in parts), default=0)
    check_size(*shape)
    all_values, all_text = np.full(shape, np.nan), np.zeros(shape, bool)
    row = 0
    for values, is_text in parts:
        place = slice(row, row + len(values)), slice(values.shape[1])
        all_values[place], all_text[place] = values, is_text
        row += len(values)
    all_values[np.isinf(all_values)] = np.nan
    return all_values, all_text
