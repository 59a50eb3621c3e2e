"""HBM catman ASCII: a preamble, rows of names and units, rows of amplifier settings, then the samples."""

import re
from dataclasses import replace

import numpy as np

from wallrig.records.formats.blocks import table_of
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.grid import per_row
from wallrig.records.formats.headings import Heading, labelled
from wallrig.records.formats.lines import Lines
from wallrig.records.formats.table import Table, Unreadable

INVALID = -1_000_000
_INTERVAL = re.compile(r"dt\s*=\s*(\d+(?:[.,]\d+)?)\s*(ms|s)")


def table_in(lines: Lines) -> Table:
    grid = text_grid(lines)
    has_numbers, texts = np.isfinite(grid.values).any(axis=1), per_row(grid.is_text)
    samples, full = np.flatnonzero(has_numbers & (texts == 0)), np.flatnonzero(texts >= 2)
    if len(full):
        samples = samples[samples > full[0]]
    if not len(samples) or not len(full):
        raise Unreadable("is cut short: it has a catman heading and no samples. Export it again.")
    declared = re.search(r"^\W?MAXLINES:\s*(\d{1,12})", lines.opening(), re.M)
    if declared and len(samples) < int(declared[1]):
        raise Unreadable(
            f"is cut short: it has {len(samples)} of the {declared[1]} rows that it declares. "
            "Export it again, or correct MAXLINES in a copy to read what is there."
        )
    names = int(full[0])
    above = tuple(" ".join(grid.cells(row)).strip() for row in range(names))
    units = grid.cells(names + 1) if names + 1 < samples[0] else []
    invalid = 0
    for values in grid.values.T:
        invalid += len(marked := np.flatnonzero(values == INVALID))
        values[marked] = np.nan
    rows = np.flatnonzero(has_numbers)
    table = table_of(grid, Heading(labelled(grid.cells(names), units), above), rows[rows >= samples[0]])
    intervals = {
        column + 1: float(match[1].replace(",", ".")) / (1000 if match[2] == "ms" else 1)
        for row in range(names, samples[0])
        for column, cell in enumerate(grid.cells(row))
        if (match := _INTERVAL.fullmatch(cell))
    }
    table = replace(table, columns=tuple(replace(c, interval=intervals.get(c.number)) for c in table.columns))
    return table.noting(invalid_notes(invalid))


def invalid_notes(count: int) -> list[str]:
    return [f"Read {count} values of {INVALID}, catman's mark for an invalid reading, as missing."] if count else []
