"""Excel's .xlsx and .xlsm, through openpyxl. A formula counts as the value that was saved with it."""

from datetime import datetime, time, timedelta
from typing import IO, Any

import openpyxl

from wallrig.records.formats.sheets import DAY_ZERO, Cell, Percent, Sheets, clock_or_date, shows_percent
from wallrig.records.formats.table import check_size


def xlsx_sheets(stream: IO[bytes]) -> Sheets:
    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    day_zero = max(book.epoch, DAY_ZERO)  # day 1 is 1 January 1900, or 2 January 1904
    sheets, seen = Sheets(), 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many writers state them wrongly
        sheets.start(sheet.title)
        for row in sheet.iter_rows():
            seen += len(row) or 1  # openpyxl makes every empty cell and row, so they count too
            check_size(seen, 1)
            sheets.add([_cell(cell, day_zero) for cell in row])
    return sheets


def _cell(cell: Any, day_zero: datetime) -> Cell:
    value = cell.value
    if type(value) in (float, int):
        return Percent(value) if _is_percent(cell) else float(value)
    if isinstance(value, time):
        value = datetime.combine(day_zero, value)
    if isinstance(value, datetime):
        return clock_or_date(value, day_zero)
    return value if value is None or isinstance(value, timedelta) else str(value)


def _is_percent(cell: Any) -> bool:
    try:
        return shows_percent(cell.number_format)
    except IndexError:  # some writers refer to styles that they leave out
        return False
