"""From the cells of a workbook's sheets to tables, whichever format held them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cache

import numpy as np

from wallrig.records.formats.blocks import tables_in
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.grid import Grid, joined, number, part_of, thousands_mark
from wallrig.records.formats.table import Table, Unreadable, check_size

Cell = float | str | datetime | timedelta | None
Row = list[Cell]

ERROR = "#N/A"
DAY_ZERO = datetime(1899, 12, 31)
CLOCK_DAYS = 60
_MOST_ROWS = 1_048_576  # Excel's own
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class Percent(float):
    """The 0.005 of a cell that shows 0.5 %."""


@cache
def shows_percent(number_format: str) -> bool:
    """A sign in quotes, as in 0.0" %", is only a label, and does not multiply by 100."""
    return "%" in _LITERAL.sub("", number_format)


def clock_or_date(moment: datetime, day_zero: datetime = DAY_ZERO) -> Cell:
    """A clock that has run past 24 hours comes as a date just after day 0."""
    return moment - day_zero if moment - day_zero < timedelta(days=CLOCK_DAYS) else moment


class Sheets:
    """Collects rows within the limits. Empty rows cost nothing until a filled one follows, as files pad with them."""

    def __init__(self) -> None:
        self._sheets: list[tuple[str, list[Row]]] = []
        self._cells = self._blank = 0

    def start(self, title: str) -> None:
        self._sheets.append((title, []))
        self._blank = 0

    def add(self, row: Row, times: int = 1) -> None:
        title, rows = self._sheets[-1]
        while row and row[-1] in (None, ""):
            row.pop()
        if not row:
            self._blank += times
            return
        if len(rows) + self._blank + times > _MOST_ROWS:
            raise Unreadable(f"has more rows in {title!r} than a workbook can. Save it as .csv.")
        self._cells += len(row) * times + self._blank
        check_size(self._cells, 1)
        rows += [[]] * self._blank + [row] * times
        self._blank = 0

    def tables(self) -> list[Table]:
        return [table for title, rows in self._sheets for table in sheet_tables(title, rows)]


def put(row: Row, column: int, cell: Cell, times: int = 1) -> None:
    """For formats that state a cell's place, from 0, or how often it repeats."""
    if cell not in (None, ""):
        check_size(1, column + times)
        row += [None] * (column - len(row)) + [cell] * times


def sheet_tables(title: str, rows: list[Row]) -> list[Table]:
    found = tables_in(_grid(rows))
    percents = defaultdict(list)
    for row in rows if found else ():
        for column, cell in enumerate(row, 1):
            if type(cell) is Percent:
                percents[column].append(cell)
    tables = []
    for table in found:
        name = title if len(found) == 1 else f"{title} {table.name}"
        tables.append(replace(_as_ratios(table, percents), name=name, sheet=title))
    return tables


def _as_ratios(table: Table, percents: dict[int, list[Percent]]) -> Table:
    """Under "Drift (%)" the saved 0.005 would be a hundredth of the drift. Under "Drift (rad)" it is right."""
    columns, notes = [], []
    for series in table.columns:
        if series.number in percents and series.unit.lower() in ("", "%", "percent"):
            values = series.values[np.isfinite(series.values) & (series.values != 0)]
            if 2 * np.isin(values, percents[series.number]).sum() > len(values):
                series = replace(series, unit="ratio")
                notes.append(f"{series.name!r} is formatted as percentages, so its values are ratios: 0.005 is 0.5 %.")
        columns.append(series)
    return replace(table, columns=tuple(columns), notes=(*table.notes, *notes))


def _grid(rows: list[Row]) -> Grid:
    if rows and all(len(row) <= 1 and isinstance(cell, str) for row in rows for cell in row):
        return text_grid("".join(f"{row[0]}\n" if row else "\n" for row in rows))  # a CSV opened into one column
    sample = rows[:: len(rows) // 2000 + 1]
    thousands, notes = thousands_mark(cell for row in sample for cell in row if isinstance(cell, str))
    timed = _timed_columns(rows)

    def value(cell: Cell) -> float | None:
        if cell is None:
            return math.nan
        if isinstance(cell, str):
            return number(cell, thousands, bool(notes))
        return None if isinstance(cell, datetime | timedelta) else cell

    def cells(row: int) -> list[str]:
        return [_text(cell, column in timed) for column, cell in enumerate(rows[row])]

    return Grid(*joined([part_of([[value(cell) for cell in row] for row in rows])]), cells, notes)


def _timed_columns(rows: Iterable[Row]) -> set[int]:
    """A column of dates that are all at midnight holds days, and is no clock."""
    return {i for row in rows for i, cell in enumerate(row) if isinstance(cell, datetime) and cell.time() != time()}


def _text(cell: Cell, timed: bool) -> str:
    if isinstance(cell, datetime):
        return str(cell if timed else cell.date())
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell), timedelta(minutes=1))
        sign = "-" if cell < timedelta() else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds.total_seconds():09.6f}".removesuffix(".000000")
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")  # a channel may be named by a number
    return "" if cell is None else str(cell).strip()
