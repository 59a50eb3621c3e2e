"""Excel's old .xls, through xlrd. A formula counts as the value that was saved with it."""

import io
from datetime import timedelta
from pathlib import Path
from typing import Any

import xlrd
from xlrd.compdoc import SIGNATURE, CompDoc

from wallrig.records.formats.legacy_text import decoded
from wallrig.records.formats.sheets import CLOCK_DAYS, ERROR, Cell, Percent, Sheets, shows_percent
from wallrig.records.formats.table import PROTECTED, SAVE_AS, Table, Unreadable, damage_refused

_AGAIN = "Copy it again, or open this old (.xls) workbook in Excel and save it as .xlsx."
_UNICODE = 80  # the BIFF version of Excel 97


def read_xls(path: Path, encoding: str | None) -> list[Table]:
    data = path.read_bytes()
    with damage_refused(_AGAIN):
        if data.startswith(SIGNATURE[:4]):  # before Excel 5, and from many loggers, there is no container
            data = _workbook_stream(data)
        book = _open(data, "latin-1")
        texts, notes = dict[str, str](), list[str]()
        if book.biff_version < _UNICODE:
            if book.codepage and not encoding:
                book = _open(data, None)
            else:
                texts, notes = _texts(book, encoding)
        sheets = _sheets(book, texts)
    return [table.noting(notes) for table in sheets.tables()]


def _workbook_stream(data: bytes) -> bytes:
    # Some writers list the workbook's sectors under a second stream too. Their number is checked all the same.
    container = CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    own = {entry.name.lower(): entry for entry in container.dirlist if entry.parent == 0}
    if "encryptedpackage" in own:
        raise Unreadable(PROTECTED)
    if (entry := own.get("workbook") or own.get("book")) is None:
        raise Unreadable(f"is an Office file but not a workbook. {SAVE_AS}")
    if entry.tot_size < container.min_size_std_stream:
        _check_chain(container.SSAT, entry.first_SID)
    memory, start, size = container.locate_named_stream(entry.name)
    if len(memory) < start + size:
        raise ValueError("its last sectors are missing")
    return bytes(memory[start : start + size])


def _check_chain(following: list[int], sector: int) -> None:
    """xlrd would follow a ring of short sectors until the memory is full."""
    for _ in range(len(following) + 1):
        if sector < 0:
            return
        sector = following[sector]
    raise ValueError("its sectors form a ring")


def _open(data: bytes, encoding: str | None) -> Any:
    options = {"file_contents": data, "encoding_override": encoding, "ragged_rows": True, "logfile": io.StringIO()}
    try:
        return xlrd.open_workbook(**options, formatting_info=True)
    except Exception as error:
        if "encrypted" in str(error):
            raise Unreadable(PROTECTED) from error
        return xlrd.open_workbook(**options)  # loggers write formats that are incomplete, or none


def _texts(book: Any, encoding: str | None) -> tuple[dict[str, str], list[str]]:
    """What each text that was read as Latin-1 really says."""
    cells = (cell for sheet in book.sheets() for row in range(sheet.nrows) for cell in sheet.row_values(row))
    read = [text for text in dict.fromkeys([*book.sheet_names(), *cells]) if isinstance(text, str)]
    meant, notes = decoded([text.encode("latin-1") for text in read], encoding)
    return dict(zip(read, meant, strict=True)), notes


def _sheets(book: Any, texts: dict[str, str]) -> Sheets:
    percent = {
        index
        for index, style in enumerate(book.xf_list if book.formatting_info else ())
        if (shown := book.format_map.get(style.format_key)) and shows_percent(shown.format_str or "")
    }

    def cell(sheet: Any, row: int, column: int, kind: int, value: Any) -> Cell:
        if kind == xlrd.XL_CELL_NUMBER:
            return Percent(value) if percent and sheet.cell_xf_index(row, column) in percent else float(value)
        if kind == xlrd.XL_CELL_DATE:
            return _moment(value, book.datemode)
        if kind == xlrd.XL_CELL_BOOLEAN:
            return str(bool(value))
        return ERROR if kind == xlrd.XL_CELL_ERROR else texts.get(value, value) or None

    sheets = Sheets()
    for sheet in book.sheets():
        sheets.start(texts.get(sheet.name, sheet.name))
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            sheets.add([cell(sheet, row, column, kind, value) for column, (kind, value) in enumerate(cells)])
    return sheets


def _moment(days: float, date_mode: int) -> Cell:
    """A clock that has run past 24 hours is still a clock, and no date of 1900."""
    try:
        if days < CLOCK_DAYS:
            return timedelta(milliseconds=round(days * 86_400_000))
        moment: Cell = xlrd.xldate_as_datetime(days, date_mode)
    except (OverflowError, ValueError):
        return ERROR
    return moment
