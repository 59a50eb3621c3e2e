"""Rows of numbers above the samples that are not samples: a count of the points, or the columns' numbers."""

import numpy as np

from wallrig.records.formats.grid import Grid, Rows
from wallrig.records.formats.table import Caution

_FEWEST_ROWS = 5
_OFF_BY = 5


def without_lead_rows(grid: Grid, rows: Rows) -> tuple[Rows, list[str]]:
    """A row goes only if its numbers say what it is, and the samples do not run on from it."""
    notes: list[str] = []
    while len(rows) > _FEWEST_ROWS and len(notes) < 2 and _stands_apart(grid, rows):
        line, count = rows[0] + 1, _count(grid, rows)
        if numbers_columns(grid, rows[0]):
            notes.append(f"Skipped line {line}, which numbers the columns.")
        elif count and abs(count - (len(rows) - 1)) <= min(max(_OFF_BY, len(rows) / 50), len(rows) / 4):
            note = f"Skipped line {line}, which is a count of points ({count}, and {len(rows) - 1} rows follow)."
            notes.append(note if np.count_nonzero(np.isfinite(grid.values[rows[1]])) > 1 else Caution(note))
        else:
            if count and _lies_outside(grid, rows):
                doubt = (
                    f"Line {line} was read as a sample, but {count} is far from the rest. If it is a count of points"
                )
                notes.append(Caution(f"{doubt}, {len(rows) - 1} rows follow: check the file, and delete that line."))
            break
        rows = rows[1:]
    return rows, notes


def numbers_columns(grid: Grid, row: int) -> bool:
    """1 2 3, or 0 1 2 as pandas names its columns."""
    values = grid.values[row][np.isfinite(grid.values[row])]
    return (
        len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1)) and not grid.is_text[row].any()
    )


def _count(grid: Grid, rows: Rows) -> int:
    """The whole number that a row holds alone, in several cells, among zeros or beside the count of columns; or 0."""
    values = grid.values[rows[0]]
    numbers = set(values[np.isfinite(values)].tolist()) - {0}
    if len(numbers) == 2:
        numbers.discard(np.count_nonzero(np.isfinite(grid.values[rows[1]])))
    count = numbers.pop() if len(numbers) == 1 and not grid.is_text[rows[0]].any() else 0
    return int(count) if count >= _FEWEST_ROWS and count % 1 == 0 else 0


def _stands_apart(grid: Grid, rows: Rows) -> bool:
    """It lacks cells that the next rows have, or the step from it is over twice any of theirs."""
    first, following = grid.values[rows[0]], grid.values[rows[1:5]]
    if np.any(np.isnan(first) & np.isfinite(following[1:]).all(axis=0)):
        return True
    # Two such rows may stand together, so the second is no measure of the steps.
    steps = np.abs(np.diff(following[1:] if numbers_columns(grid, rows[1]) else following, axis=0)).max(axis=0)
    return bool(np.any(np.abs(first - following[0]) > 2 * steps))


def _lies_outside(grid: Grid, rows: Rows) -> bool:
    column = int(np.nanargmax(grid.values[rows[0]]))
    rest = grid.values[rows[1:], column]
    return bool(np.isfinite(rest).any() and grid.values[rows[0], column] > 1.5 * np.nanmax(np.abs(rest)))
