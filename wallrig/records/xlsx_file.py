"""Writes a workbook, in which text stays text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from wallrig.records.sheets import Sheet

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDTHS = (12, 40)  # characters


def write_xlsx(path: Path, sheets: Mapping[str, Sheet], notes: Sequence[str]) -> None:
    with path.open("xb") as file, _workbook() as book:
        for title, table in sheets.items():
            sheet, headings, rows = book.create_sheet(title), table.headings, table.rows()
            if title == "results":  # one row for each quantity reads better than thirty columns
                first, *others = zip(headings, *rows, strict=True)
                headings, rows = ["quantity", *first[1:]], iter(others)
                sheet.column_dimensions["A"].width = _WIDTHS[1]
            for number, heading in list(enumerate(headings, 1))[title == "results" :]:
                sheet.column_dimensions[get_column_letter(number)].width = min(
                    max(len(heading) + 2, _WIDTHS[0]), _WIDTHS[1]
                )
            sheet.freeze_panes = "A2"
            sheet.append([_text(sheet, heading) for heading in headings])
            for row in rows:
                sheet.append(
                    row if title == "channels" else [_text(sheet, v) if isinstance(v, str) else v for v in row]
                )
        sheet = book.create_sheet("notes")
        for note in notes:
            sheet.append([_text(sheet, note)])
        book.save(file)


@contextmanager
def _workbook() -> Iterator[Any]:
    book = Workbook(write_only=True)
    try:
        yield book
    except OSError:
        # A sheet that is left open fails again when it is collected, and prints a traceback.
        for sheet in book.worksheets:
            for stream in sheet._rows, sheet._writer:
                with suppress(Exception):
                    stream.close()
        raise


def _text(sheet: Any, value: str) -> Any:
    cell = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
    cell.data_type = "s"
    cell.quotePrefix = value.lstrip()[:1] in ("=", "+", "-", "@")  # stays text when it is edited, too
    return cell
