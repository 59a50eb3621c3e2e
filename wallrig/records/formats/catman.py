"""HBM catman ASCII: a preamble, rows of names and units, rows of amplifier settings, then the samples."""

import re
from dataclasses import replace

import numpy as np

from wallrig.records.formats.blocks import table_of
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.headings import Heading, labelled
from wallrig.records.formats.table import Table, Unreadable

_INVALID = -1_000_000
_INTERVAL = re.compile(r"dt\s*=\s*(\d+(?:[.,]\d+)?)\s*(ms|s)")


def table_in(text: str) -> Table:
    grid = text_grid(text)
    samples = np.flatnonzero(np.isfinite(grid.values).any(axis=1) & ~grid.is_text.any(axis=1))
    full = np.flatnonzero(grid.is_text.sum(axis=1) >= 2)
    if len(full):
        samples = samples[samples > full[0]]
    if not len(samples) or not len(full):
        raise Unreadable("is cut short: it has a catman heading and no samples. Export it again.")
    declared = re.search(r"^\W?MAXLINES:\s*(\d{1,12})", text[:2000], re.M)
    if declared and len(samples) < int(declared[1]):
        raise Unreadable(
            f"is cut short: it has {len(samples)} of the {declared[1]} rows that it declares. "
            "Export it again, or correct MAXLINES in a copy to read what is there."
        )
    names = int(full[0])
    above = tuple(" ".join(grid.cells(row)).strip() for row in range(names))
    units = grid.cells(names + 1) if names + 1 < samples[0] else []
    invalid = grid.values == _INVALID
    grid.values[invalid] = np.nan
    rows = np.flatnonzero(np.isfinite(grid.values).any(axis=1) | invalid.any(axis=1))
    table = table_of(grid, Heading(labelled(grid.cells(names), units), above), rows[rows >= samples[0]])
    intervals = {
        column + 1: float(match[1].replace(",", ".")) / (1000 if match[2] == "ms" else 1)
        for row in range(names, samples[0])
        for column, cell in enumerate(grid.cells(row))
        if (match := _INTERVAL.fullmatch(cell))
    }
    table = replace(table, columns=tuple(replace(c, interval=intervals.get(c.number)) for c in table.columns))
    marked = [f"Read {invalid.sum()} values of {_INVALID}, catman's mark for an invalid reading, as missing."]
    return table.noting(marked if invalid.any() else [])
