"""What the careful and the quick reader of delimited text are both told, and what both give."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.grid import Texts, number, per_row
from wallrig.records.formats.splitting import SPACES
from wallrig.records.formats.table import check_size


@dataclass(frozen=True)
class Layout:
    """`wordy` columns often hold something other than a plain number. `stamped` ones hold dates or times."""

    mark: str
    thousands: str
    grouped: bool  # whether numbers such as 1,234 were seen with that mark
    width: int
    wordy: frozenset[int]
    stamped: tuple[int, ...]

    def number(self, cell: str) -> float | None:
        return number(cell, self.thousands, self.grouped)


@dataclass(frozen=True, eq=False)
class Batch:
    """Neighbouring lines, with the text of their stamped columns."""

    values: NDArray[np.float64]
    is_text: NDArray[np.bool_]
    stamps: dict[int, Texts]


def gathered(
    batches: Iterable[Batch], rows: int, layout: Layout
) -> tuple[NDArray[np.float64], NDArray[np.bool_], dict[int, Texts]]:
    """Each column lies in one piece, so that a table can use it without a copy. Empty last columns are left out."""
    values, is_text = np.empty((0, rows)), np.zeros((0, rows), bool)
    stamps: dict[int, list[Texts]] = {column: [] for column in layout.stamped}
    row = 0
    for batch in batches:
        width = batch.values.shape[1]
        if layout.mark == SPACES and width > layout.width > 0:  # the words of a title are not columns
            titles = batch.is_text[:, : layout.width].any(axis=1) & batch.is_text[:, layout.width :].any(axis=1)
            titles &= per_row(batch.is_text) > per_row(np.isfinite(batch.values))
            batch.values[titles, layout.width :], batch.is_text[titles, layout.width :] = np.nan, False
        while width > len(values) and np.isnan(batch.values[:, width - 1]).all():
            if batch.is_text[:, width - 1].any():
                break
            width -= 1
        if (before := len(values)) < (wanted := max(width, layout.width)):
            check_size(rows, wanted)
            if before:
                values.resize((wanted, rows), refcheck=False)  # in place, and no view of it has been kept
                is_text.resize((wanted, rows), refcheck=False)
                values[before:, :row] = np.nan
            else:
                values, is_text = np.empty((wanted, rows)), np.zeros((wanted, rows), bool)
                values[:, :row] = np.nan
        here = slice(row, row := row + len(batch.values))
        if (endless := np.isinf(batch.values)).any():
            batch.values[endless] = np.nan
        values[:width, here], values[width:, here] = batch.values.T[:width], np.nan
        if batch.is_text.any():
            is_text[:width, here] = batch.is_text.T[:width]
        for column, texts in batch.stamps.items():
            stamps[column].append(texts)
    return values.T, is_text.T, {column: np.concatenate(parts) for column, parts in stamps.items()}
