"""LabVIEW measurement files: a file heading, then segments that may each have a heading of their own."""

import re
from dataclasses import replace

import numpy as np

from wallrig.records.formats.blocks import table_of
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.grid import Grid, Rows, per_row
from wallrig.records.formats.headings import Heading, labelled
from wallrig.records.formats.lines import Lines
from wallrig.records.formats.table import Series, Table, Unreadable

_NEWEST_READER = 2
Keys = dict[str, int]  # the row on which each key of the headings last stood


def tables_in(lines: Lines) -> list[Table]:
    version = re.search(r"^Reader_Version\W+(\d{1,6})", lines.opening(), re.M)
    if version and int(version[1]) > _NEWEST_READER:
        raise Unreadable(
            f"needs a reader of .lvm version {version[1]}, and this one reads up to {_NEWEST_READER}. Export it as CSV."
        )
    separator = re.search(r"^Separator([\t,;])", lines.opening(), re.M)
    grid = text_grid(lines, separator[1] if separator else "\t")
    has_numbers = per_row(np.isfinite(grid.values)) > 0
    keyed = np.flatnonzero(grid.is_text[:, 0]).tolist()
    keys: Keys = {}
    segments: dict[Heading, list[tuple[Keys, Rows]]] = {}
    for row, stop in zip(keyed, [*keyed[1:], len(has_numbers)], strict=True):
        keys[grid.cell(row, 0)] = row
        rows = row + 1 + np.flatnonzero(has_numbers[row + 1 : stop])
        if len(rows) and "X_Value" in keys:
            segments.setdefault(_heading(grid, keys), []).append((dict(keys), rows))
    if not segments:
        raise Unreadable("is cut short: it has a LabVIEW heading and no samples. Copy it again.")
    return [_table(grid, *segment, f"block {place}") for place, segment in enumerate(segments.items(), 1)]


def _heading(grid: Grid, keys: Keys) -> Heading:
    names = grid.cells(keys["X_Value"])
    units = grid.cells(keys["Y_Unit_Label"]) if "Y_Unit_Label" in keys else []
    timed = "X_Dimension" not in keys or grid.cell(keys["X_Dimension"], 1) == "Time"
    labels = list(labelled(names, ["", *units[1:]]))
    for column, name in enumerate(names):
        if name == "X_Value":
            labels[column] = ("Time", "s") if timed else (name, "")
        elif name == "Comment" and column == len(names) - 1:
            labels[column] = ("", "")
    return Heading(tuple(labels))


def _table(grid: Grid, heading: Heading, segments: list[tuple[Keys, Rows]], name: str) -> Table:
    table = table_of(grid, heading, np.concatenate([rows for _, rows in segments]), name)
    first = segments[0][0]
    columns: list[Series] = []
    for series in table.columns:
        column = series.number - 1
        if column == 0 and np.isnan(series.values).all() and "X0" in first and "Delta_X" in first:
            times = [grid.values[k["X0"], 1] + grid.values[k["Delta_X"], 1] * np.arange(len(r)) for k, r in segments]
            series = replace(series, values=np.concatenate(times))
        elif column and "Delta_X" in first and grid.values[first["Delta_X"], column] > 0:
            # With one X column the rows are simultaneous, whatever Delta_X says of a channel that has no timing.
            separate = "X_Columns" in first and grid.cell(first["X_Columns"], 1) == "Multi"
            series = replace(series, interval=float(grid.values[first["Delta_X"], column]) if separate else None)
        columns.append(series)
    return replace(table, columns=tuple(columns))
