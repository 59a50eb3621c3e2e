"""Rows of numbers beside the samples that are not samples: a logger's settings, a summary, a count, or a numbering."""

import numpy as np

from wallrig.records.formats.grid import Grid, Rows, is_number
from wallrig.records.formats.stamps import is_stamp
from wallrig.records.formats.table import Caution, listed

_FEWEST_ROWS = 5
_OFF_BY = 5
_MOST_LABELLED = 30


def without_labelled_rows(grid: Grid, rows: Rows) -> tuple[Rows, list[str]]:
    """Those at either end that open with a word, in any language, where the samples have a number or a stamp."""
    if len(rows) <= _FEWEST_ROWS or not grid.is_text[rows[[0, -1]]].any():
        return rows, []
    column, usual = next(((i, cell) for i, cell in enumerate(grid.usual_cells(rows)) if cell), (0, "?"))
    if not (is_number(usual) or is_stamp(usual)):
        return rows, []

    def labelled(some: Rows) -> int:
        for count, row in enumerate(some[: min(_MOST_LABELLED, len(rows) // 3)].tolist()):
            if not grid.is_text[row, column] or is_stamp(cell := grid.cell(row, column)) or not cell[:1].isalpha():
                return count
        return 0

    first, stop = labelled(rows), len(rows) - labelled(rows[::-1])
    if not (gone := [*rows[:first].tolist(), *rows[stop:].tolist()]):
        return rows, []
    labels = listed([repr(grid.cell(row, column)[:30]) for row in gone], 5)
    note = f"Skipped line {listed([row + 1 for row in gone], 5)}, taken for settings or a summary: {labels}."
    return rows[first:stop], [Caution(note)]


def without_lead_rows(grid: Grid, rows: Rows) -> tuple[Rows, list[str]]:
    """A row goes only if its numbers say what it is, and the samples do not run on from it."""
    notes: list[str] = []
    while len(rows) > _FEWEST_ROWS and len(notes) < 2:
        line, count, following = rows[0] + 1, _count(grid, rows), len(rows) - 1
        if _is_numbering(grid, rows):
            notes.append(f"Skipped line {line}, which numbers the columns.")
        elif not count or not _stands_apart(grid, rows):
            break
        elif abs(count - following) <= min(max(_OFF_BY, following / 50), following / 4):
            note = f"Skipped line {line}, which is a count of points ({count}, and {following} rows follow)."
            notes.append(note if _width(grid, rows[1]) > 1 else Caution(note))
        else:
            if _lies_outside(grid, rows):
                doubt = f"Line {line} was read as a sample, but {count} is far from the rest."
                notes.append(Caution(f"{doubt} If it counts the points, of which {following} follow, delete it."))
            break
        rows = rows[1:]
    return rows, notes


def numbers_columns(grid: Grid, row: int) -> bool:
    """1 2 3, or 0 1 2 as pandas names its columns."""
    values = grid.values[row][np.isfinite(grid.values[row])]
    return (
        len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1)) and not grid.is_text[row].any()
    )


def _width(grid: Grid, row: int) -> int:
    return int(np.count_nonzero(np.isfinite(grid.values[row])))


def _is_numbering(grid: Grid, rows: Rows) -> bool:
    """The fewer the columns, the more easily a sample has such numbers by chance."""
    width = _width(grid, rows[0])
    if not numbers_columns(grid, rows[0]) or width < _width(grid, rows[1]):
        return False
    if not "".join(grid.cells(rows[0])).isdigit():
        return False
    has_decimals = bool(np.any(np.nan_to_num(grid.values[rows[1:_FEWEST_ROWS]]) % 1))
    return (width > 3 and has_decimals) or ((width > 2 or has_decimals) and _stands_apart(grid, rows))


def _count(grid: Grid, rows: Rows) -> int:
    """The whole number that a row holds alone, in several cells, before zeros or beside the count of columns; or 0."""
    values = grid.values[rows[0]]
    numbers = set(values[np.isfinite(values)].tolist()) - {0}
    if len(numbers) == 2:
        numbers.discard(_width(grid, rows[1]))
    count = numbers.pop() if len(numbers) == 1 and not grid.is_text[rows[0]].any() else 0
    opens_the_row = values[np.isfinite(values)][:1].sum() == count
    return int(count) if opens_the_row and count >= _FEWEST_ROWS and count % 1 == 0 else 0


def _stands_apart(grid: Grid, rows: Rows) -> bool:
    """It lacks cells that the next rows have, the step from it is over twice theirs, or they start from zero."""
    first, following = grid.values[rows[0]], grid.values[rows[1:5]]
    if np.any(np.isnan(first) & np.isfinite(following[1:]).all(axis=0)):
        return True
    # Two such rows may stand together, so the second is no measure of the steps.
    steps = np.abs(np.diff(following[1:] if numbers_columns(grid, rows[1]) else following, axis=0)).max(axis=0)
    at_zero = np.abs(following[0])[np.isfinite(following[0])] <= steps[np.isfinite(following[0])] / 4
    return bool(np.any(np.abs(first - following[0]) > 2 * steps) or (len(at_zero) > 1 and at_zero.all()))


def _lies_outside(grid: Grid, rows: Rows) -> bool:
    column = int(np.nanargmax(grid.values[rows[0]]))
    rest = grid.values[rows[1:], column]
    return bool(np.isfinite(rest).any() and grid.values[rows[0], column] > 1.5 * np.nanmax(np.abs(rest)))
