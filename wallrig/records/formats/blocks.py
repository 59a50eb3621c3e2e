"""Finds the tables in a grid. Blocks under one heading are joined, as MTS 793 writes one for each buffer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.alignment import Aligned, aligned
from wallrig.records.formats.grid import Grid, Rows, per_column, per_row, span
from wallrig.records.formats.headings import Heading, find_heading, specimen_in
from wallrig.records.formats.lead_rows import numbers_columns, without_labelled_rows, without_lead_rows
from wallrig.records.formats.splitting import SPACES
from wallrig.records.formats.stamps import Times, packed_times, stamp_columns, times_in
from wallrig.records.formats.table import Caution, Series, Table, Unreadable, listed

Mask = NDArray[np.bool_]

_HEADING_ROWS = 100
_FEW_ROWS = 5
_ENOUGH_ROWS = 10_000  # to tell which columns are in use
_MOST_TABLES = 200
_SUMMARY = re.compile(
    r"(max|min|mean|average|avg|sum|total|std|peak|mittel|moyenne|somme|media|promedio)[\w .]{0,15}:?", re.I
)


@dataclass
class _Block:
    fit: Aligned
    used: list[int]
    runs: list[Rows] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    repeats: int = 1


def tables_in(grid: Grid) -> list[Table]:
    data, wordy = _classify(grid)
    blocks: list[_Block] = []
    current: _Block | None = None
    words, end = np.flatnonzero(wordy), 0
    for rows in _runs(grid, data, wordy):
        gap = words[np.searchsorted(words, end) : np.searchsorted(words, rows[0])].tolist()
        if gap and len(rows) == 1 and _is_inside_a_heading(grid, rows[0], data, wordy):
            continue
        end = rows[-1] + 1
        kept, labels = without_labelled_rows(grid, rows)
        kept, notes = without_lead_rows(grid, kept)
        some = kept[:: len(kept) // _ENOUGH_ROWS | 1]
        used = np.flatnonzero(_mostly(per_column(np.isfinite(grid.values[some])), 0.02)).tolist()
        if current and used == current.used and current.fit.recurs(grid, gap):
            fit = current.fit
        else:
            fit = aligned(grid, gap[-_HEADING_ROWS:], kept, used)
        if fit.heading.labels and (same := next((b for b in blocks if _same(b.fit.heading, fit.heading)), None)):
            current = same
            current.repeats += 1
        elif current is None or _starts_a_table(fit.heading, used, current):
            blocks.append(current := _Block(fit, used))
            if len(blocks) > _MOST_TABLES:
                raise Unreadable(f"has over {_MOST_TABLES} different tables, the limit. Save the record by itself.")
        else:
            current.skipped += gap
        current.runs.append(kept)
        current.notes += labels + notes
    if current:
        current.skipped += words[words >= end].tolist()
    return [_table(grid, block, f"block {place}") for place, block in enumerate(blocks, 1)]


def _is_inside_a_heading(grid: Grid, row: int, data: Mask, wordy: Mask) -> bool:
    """The columns' numbers, between their names and their units."""
    if not (numbers_columns(grid, row) and wordy[row + 1 : row + 2].any() and data[row + 2 : row + 3].any()):
        return False
    return not any(name for name, _ in find_heading([grid.cells(row + 1)], range(grid.values.shape[1])).labels)


def _mostly(counts: NDArray[np.intp], share: float) -> Mask:
    return counts >= max(1.0, share * float(counts.max(initial=0)))


def _classify(grid: Grid) -> tuple[Mask, Mask]:
    """Which rows are samples, and which are words. Only the columns that are mostly numbers decide."""
    finite = np.isfinite(grid.values)
    counts, words = per_column(finite), per_column(grid.is_text)
    numbers, worded = per_row(finite), per_row(grid.is_text)
    thin = np.flatnonzero(numbers < min(2, int(np.count_nonzero(counts))))
    core = _mostly(counts, 0.5) & (counts - per_column(finite[thin]) >= words - per_column(grid.is_text[thin]))
    numbers, texts = numbers - per_row(finite[:, ~core]), worded - per_row(grid.is_text[:, ~core])
    data = (numbers > 0) & (texts == 0)
    # A sample with a spoilt cell follows samples or names, or is one of many alike; a heading with numbers does not.
    for first, stop in _stretches((texts > 0) & (numbers >= texts)):
        column = int(np.argmax(grid.is_text[first] & core))
        between = first > 0 and data[first - 1] and (numbers[first] > texts[first] or data[stop : stop + 1].any())
        alike = stop - first > _FEW_ROWS and grid.cell(first, column) == grid.cell(stop - 1, column)
        under_names = first > 0 and not numbers[first - 1] and texts[first - 1] == core.sum()
        all_ones = np.nansum(np.abs(grid.values[first] - 1)) == 0  # "1" is also a unit
        mostly = under_names and (numbers[first] > texts[first] or bool(stamp_columns(grid.cells(first))))
        opening = mostly and data[stop : stop + 1].any() and not all_ones
        data[first:stop] = between or alike or opening
    labelled = words - per_column(grid.is_text[np.flatnonzero(~data)]) > _FEW_ROWS
    for row in np.flatnonzero(data & (worded > per_row(grid.is_text[:, labelled]))):
        column = int(np.argmax(grid.is_text[row] | finite[row]))
        if not labelled[column] and _SUMMARY.fullmatch(grid.cell(int(row), column)):
            data[row] = False
    if labelled.any():
        data[_closing_summary(grid, np.flatnonzero(data)[-_HEADING_ROWS:].tolist())] = False
    return data, ~data & (worded > 0)


def _closing_summary(grid: Grid, rows: list[int]) -> list[int]:
    """Last rows with "Total" or the like in a column of stamps or labels, unless samples have such labels too."""
    found = [row for row in rows if any(map(_SUMMARY.fullmatch, grid.cells(row)))]
    return found if len(found) < len(rows) / 2 and found == rows[len(rows) - len(found) :] else []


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
    few = len(current.runs) == 1 and len(current.runs[0]) <= _FEW_ROWS and not current.fit.heading.labels
    return few or used != current.used or any(unit for _, unit in heading.labels)


def _table(grid: Grid, block: _Block, name: str) -> Table:
    rows = np.concatenate(block.runs)
    heading, placing = block.fit.settled()
    table = table_of(grid, heading, rows, name)
    notes = [*placing, *block.notes[:_FEW_ROWS], *_uneven(grid, block, rows)]
    if block.repeats > 1:
        notes.append(f"Joined {block.repeats} blocks that have the same heading.")
    if block.skipped:
        first = " ".join(grid.cells(block.skipped[0])).strip()[:60]
        note = f"Skipped text in line {listed([row + 1 for row in block.skipped], 5)}: {first!r}."
        notes.append(Caution(note) if block.skipped[0] < rows[-1] else note)
    return replace(table, notes=(*table.notes, *notes))


def _uneven(grid: Grid, block: _Block, rows: Rows) -> Iterator[str]:
    """Rows whose numbers may have moved to other columns: with cells too many or too few."""
    if not grid.separator or len(block.used) < 2:
        return
    named = 0 if block.fit.misfit else len(block.fit.heading.labels)
    width = max(block.used[-1] + 1, named, len(grid.usual_cells(rows)))
    odd = per_row(np.isfinite(grid.values[span(rows), width:])) > 0
    lacking = np.flatnonzero(np.isnan(grid.values[span(rows), block.used[-1]]))
    # Some loggers end a row early wherever the last channels have no reading, but then they do so often.
    if grid.separator == SPACES or len(lacking) <= max(1, len(rows) // 50):
        lacking = lacking[np.isfinite(grid.values[rows[lacking]]).any(axis=1)][:1000]
        odd[lacking] = [len(grid.cells(row)) <= block.used[-1] for row in rows[lacking].tolist()]
    if odd.any():
        yield Caution(
            f"The count of cells in line {listed((rows[odd] + 1).tolist(), 5)} is not that of the other rows, "
            "so numbers there may be in the wrong columns. Check those lines."
        )


def table_of(grid: Grid, heading: Heading, rows: Rows, name: str = "") -> Table:
    """Every column that holds a number in `rows`, or has a name and is empty."""
    columns, notes, dropped = [], list(grid.notes), []
    width, within = grid.values.shape[1] if len(rows) else 0, span(rows)
    clocks = list(_clocks(grid, rows))
    for column in range(width):
        label, unit = heading.of(column)
        values, is_text = grid.values[:, column][within], grid.is_text[:, column][within]
        shown, has_numbers = label or f"column {column + 1}", np.isfinite(values[0]) or np.isfinite(values).any()
        spoilt, first = np.count_nonzero(is_text), int(rows[np.argmax(is_text)])
        example = f"{grid.cell(first, column)[:30]!r} in line {first + 1}" if spoilt else ""
        if clock := next((clock for clock in clocks if column in clock[0]), None):
            parts, times = clock
            if column != parts[0]:
                continue
            shown = " ".join(filter(None, (heading.of(part)[0] for part in parts))) or shown
            values, unit = times.seconds, "s"
            notes += times.notes(repr(shown))
        elif packed := packed_times(values):
            values, unit = packed.seconds, "s"
            notes += packed.notes(repr(shown))
        elif not has_numbers and spoilt:
            dropped.append(f"{shown!r} ({example})")
            continue
        elif not has_numbers and not label:
            continue
        elif spoilt:
            notes.append(f"Text in {spoilt} of the cells of {shown!r} was read as missing, such as {example}.")
        columns.append(Series(shown, unit, np.ascontiguousarray(values), column + 1))
    if dropped:
        notes.append(f"Dropped the columns that hold text: {listed(dropped)}.")
    if not any(np.isfinite(series.values).any() for series in columns):
        columns = []
    return Table(name, tuple(columns), tuple(notes), specimen_in(heading.above), "\n".join(heading.above))


def _clocks(grid: Grid, rows: Rows) -> Iterator[tuple[list[int], Times]]:
    """The columns that make up each stamp, as the row with the most of them shows, and the times that they give."""
    some = rows[:: len(rows) // 9 + 1]
    found = [stamp_columns(grid.cells(row)) for row in some.tolist() if grid.is_text[row].any()]
    for parts in max(found, key=lambda groups: sum(map(len, groups)), default=[]):
        if times := times_in([grid.texts(rows, column) for column in parts]):
            yield parts, times
