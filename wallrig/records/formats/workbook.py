"""Excel workbooks, through openpyxl. A formula counts as the value that was saved with it."""

import math
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl

from wallrig.records.formats.blocks import tables_in
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.grid import Grid, joined, number, part_of, thousands_mark
from wallrig.records.formats.table import Table, Unreadable, check_size

MOST_UNPACKED_BYTES = 300_000_000
_MOST_ROWS = 1_048_576  # Excel's own


def read_workbook(path: Path) -> list[Table]:
    try:
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
            _check_archive(zipfile.ZipFile(stream))
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            sheets = _cells(book)
    except Unreadable:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own kinds
        raise Unreadable(f"is cut short or damaged ({error!s:.100}). Copy it again, or save it from Excel.") from error
    tables = []
    for title, rows in sheets.items():
        found = tables_in(_grid(rows))
        for table in found:
            tables.append(replace(table, name=title if len(found) == 1 else f"{title} {table.name}", sheet=title))
    return tables


def _check_archive(archive: zipfile.ZipFile) -> None:
    # zipfile never gives more than an entry declares, so the declared sizes bound the work.
    if (size := sum(entry.file_size for entry in archive.infolist())) > MOST_UNPACKED_BYTES:
        raise Unreadable(
            f"unpacks to {size / 1e6:.0f} MB, and the limit is {MOST_UNPACKED_BYTES / 1e6:.0f} MB. Save it as .csv."
        )
    if not any(name.startswith("xl/") and name.endswith("workbook.xml") for name in archive.namelist()):
        raise Unreadable("is a zip archive but not an .xlsx workbook. Unpack it, or save the data as .xlsx or .csv.")


def _cells(book: Any) -> dict[str, list[list[Any]]]:
    sheets: dict[str, list[list[Any]]] = {}
    seen = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many writers state them wrongly
        rows = sheets[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            seen += len(row) or 1
            check_size(seen, 1)
            if len(rows) == _MOST_ROWS:
                raise Unreadable(f"has more rows in {sheet.title!r} than a workbook can. Save it as .csv.")
            cells = list(row)
            while cells and cells[-1] is None:
                cells.pop()
            rows.append(cells)
        while rows and not rows[-1]:
            rows.pop()
    return sheets


def _grid(rows: list[list[Any]]) -> Grid:
    if rows and all(len(row) <= 1 and isinstance(cell, str) for row in rows for cell in row):
        return text_grid("".join(f"{row[0]}\n" if row else "\n" for row in rows))  # a CSV opened into one column
    sample = rows[:: len(rows) // 2000 + 1]
    thousands, notes = thousands_mark(cell for row in sample for cell in row if isinstance(cell, str))

    def value(cell: Any) -> float | None:
        if cell is None:
            return math.nan
        return cell if isinstance(cell, float) else number(str(cell), thousands)

    def cells(row: int) -> list[str]:
        return ["" if cell is None else str(cell).strip() for cell in rows[row]]

    return Grid(*joined([part_of([[value(cell) for cell in row] for row in rows])]), cells, notes)
