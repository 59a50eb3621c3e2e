"""Finds the tables in a grid. Blocks under one heading are joined, as MTS 793 writes one for each buffer."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.grid import Grid
from wallrig.records.formats.headings import Heading, find_heading, specimen_in
from wallrig.records.formats.table import Caution, Series, Table, Unreadable, listed

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

_HEADING_ROWS = 100
_FEW_ROWS = 5
_MOST_TABLES = 200
_SUMMARY = re.compile(
    r"(max|min|mean|average|avg|sum|total|std|peak|mittel|moyenne|somme|media|promedio)[\w .]{0,15}:?", re.I
)
_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:\.\d+)?)")


@dataclass
class _Block:
    heading: Heading
    used: list[int]
    runs: list[Rows] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    repeats: int = 1


def tables_in(grid: Grid) -> list[Table]:
    data, wordy = _classify(grid)
    blocks: list[_Block] = []
    current: _Block | None = None
    words, end = np.flatnonzero(wordy), 0
    for rows in _runs(grid, data, wordy):
        gap = words[np.searchsorted(words, end) : np.searchsorted(words, rows[0])].tolist()
        end = rows[-1] + 1
        used = np.flatnonzero(_mostly(np.isfinite(grid.values[rows]).sum(axis=0), 0.02)).tolist()
        heading = find_heading([grid.cells(row) for row in gap[-_HEADING_ROWS:]], used)
        if heading.labels and (same := next((b for b in blocks if _same(b.heading, heading)), None)):
            current = same
            current.repeats += 1
        elif current is None or _starts_a_table(heading, used, current):
            blocks.append(current := _Block(heading, used))
            if len(blocks) > _MOST_TABLES:
                raise Unreadable(f"has over {_MOST_TABLES} different tables, the limit. Save the record by itself.")
        else:
            current.skipped += gap
        current.runs.append(rows)
    if current:
        current.skipped += words[words >= end].tolist()
    return [_table(grid, block, f"block {place}") for place, block in enumerate(blocks, 1)]


def _mostly(counts: NDArray[np.intp], share: float) -> Mask:
    return counts >= max(1.0, share * float(counts.max(initial=0)))


def _classify(grid: Grid) -> tuple[Mask, Mask]:
    """Which rows are samples, and which are words. Only the columns that are mostly numbers decide."""
    finite = np.isfinite(grid.values)
    counts = finite.sum(axis=0)
    full = finite.sum(axis=1) >= min(2, np.count_nonzero(counts))
    core = _mostly(counts, 0.5) & (finite[full].sum(axis=0) >= grid.is_text[full].sum(axis=0))
    numbers, texts = finite[:, core].sum(axis=1), grid.is_text[:, core].sum(axis=1)
    data = (numbers > 0) & (texts == 0)
    # A sample with a spoilt cell follows samples or names, or is one of many alike; a heading with numbers does not.
    for first, stop in _stretches((texts > 0) & (numbers >= texts)):
        column = int(np.argmax(grid.is_text[first] & core))
        between = first > 0 and data[first - 1] and (numbers[first] > texts[first] or data[stop : stop + 1].any())
        alike = stop - first > _FEW_ROWS and grid.cell(first, column) == grid.cell(stop - 1, column)
        under_names = first > 0 and not numbers[first - 1] and texts[first - 1] == core.sum()
        all_ones = np.nansum(np.abs(grid.values[first] - 1)) == 0  # "1" is also a unit
        opening = under_names and numbers[first] > texts[first] and data[stop : stop + 1].any() and not all_ones
        data[first:stop] = between or alike or opening
    labelled = grid.is_text[data].sum(axis=0) > _FEW_ROWS
    for row in np.flatnonzero(data & grid.is_text[:, ~labelled].any(axis=1)):
        column = int(np.argmax(grid.is_text[row] | finite[row]))
        if not labelled[column] and _SUMMARY.fullmatch(grid.cell(int(row), column)):
            data[row] = False
    return data, ~data & grid.is_text.any(axis=1)


def _stretches(mask: Mask) -> list[list[int]]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def _runs(grid: Grid, data: Mask, wordy: Mask) -> Iterator[Rows]:
    """The samples between rows of words. A row of NaN is a sample, and a blank row is not."""
    for first, stop in _stretches(~wordy):
        kept = data[first:stop].copy()
        if kept.any():
            for row in np.flatnonzero(~kept):
                kept[row] = any(grid.cells(first + int(row)))
            yield first + np.flatnonzero(kept)


def _same(one: Heading, other: Heading) -> bool:
    return all(one.of(i) == other.of(i) for i in range(max(len(one.labels), len(other.labels))))


def _starts_a_table(heading: Heading, used: list[int], current: _Block) -> bool:
    """A remark between samples can look like a row of names, so a new table needs more than that."""
    if len(current.runs) <= _FEW_ROWS and sum(map(len, current.runs)) <= _FEW_ROWS and used != current.used:
        return True
    if not heading.labels:
        return False
    few = len(current.runs) == 1 and len(current.runs[0]) <= _FEW_ROWS and not current.heading.labels
    return few or used != current.used or any(unit for _, unit in heading.labels)


def _table(grid: Grid, block: _Block, name: str) -> Table:
    rows = np.concatenate(block.runs)
    table = table_of(grid, block.heading, rows, name)
    notes: list[str] = []
    if block.repeats > 1:
        notes.append(f"Joined {block.repeats} blocks that have the same heading.")
    if block.skipped:
        first = " ".join(grid.cells(block.skipped[0])).strip()[:60]
        note = f"Skipped text in line {listed([row + 1 for row in block.skipped], 5)}: {first!r}."
        notes.append(Caution(note) if block.skipped[0] < rows[-1] else note)
    if block.heading.labels and block.used and not any(block.heading.of(block.used[-1])):
        values = grid.values[rows]
        if grid.separator == "," and not np.any(np.nan_to_num(values) % 1):
            raise Unreadable(
                f"has more cells than names from line {rows[0] + 1} on, and only whole numbers: its commas seem to "
                "mark both columns and decimals. Save it with semicolons or tabs between the columns."
            )
        notes.append(Caution("The heading is shorter than the rows. Its names were matched to columns from the left."))
    return replace(table, notes=(*table.notes, *notes))


def table_of(grid: Grid, heading: Heading, rows: Rows, name: str = "") -> Table:
    """Every column that holds a number in `rows`, or has a name and is empty."""
    columns, notes, dropped = [], list(grid.notes), []
    for column in range(grid.values.shape[1] if len(rows) else 0):
        label, unit = heading.of(column)
        values, spoilt = grid.values[rows, column], rows[grid.is_text[rows, column]]
        shown, count = label or f"column {column + 1}", np.isfinite(values).sum()
        if not count and len(spoilt) == len(rows) and (seconds := _seconds(grid, rows, column)) is not None:
            values, unit = seconds, "s"
            notes.append(f"The clock times in {shown!r} became seconds from the first.")
        elif not count and len(spoilt):
            dropped.append(f"{shown!r} ({grid.cell(int(spoilt[0]), column)[:30]!r} in line {spoilt[0] + 1})")
            continue
        elif not count and not label:
            continue
        elif len(spoilt):
            example = f"{grid.cell(int(spoilt[0]), column)[:30]!r} in line {spoilt[0] + 1}"
            notes.append(f"Text in {len(spoilt)} of the cells of {shown!r} was read as missing, such as {example}.")
        columns.append(Series(shown, unit, values, column + 1))
    if dropped:
        notes.append(f"Dropped the columns that hold text: {listed(dropped)}.")
    if not any(np.isfinite(series.values).any() for series in columns):
        columns = []
    return Table(name, tuple(columns), tuple(notes), specimen_in(heading.above), "\n".join(heading.above))


def _seconds(grid: Grid, rows: Sequence[int] | Rows, column: int) -> NDArray[np.float64] | None:
    """ISO 8601 or hh:mm:ss. Other dates stay text, since 01/02 is a different day in different countries."""
    first = grid.cell(rows[0], column).replace(",", ".")
    cells = (grid.cell(row, column).replace(",", ".") for row in rows)
    if _CLOCK.fullmatch(first):
        times = [_CLOCK.fullmatch(cell) for cell in cells]
        seconds = np.array([3600 * int(t[1]) + 60 * int(t[2]) + float(t[3]) if t else np.nan for t in times])
        seconds += 86400 * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -43200)  # past midnight
        return np.asarray(seconds - seconds[0])
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", first):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy applies a time zone, and says that it keeps none
            moments = np.array(list(cells), "datetime64[us]")
    except ValueError:
        return None
    return np.asarray((moments - moments[0]) / np.timedelta64(1, "s"))
