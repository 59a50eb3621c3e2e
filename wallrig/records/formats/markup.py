"""Workbooks that are one XML text, and web pages. Programs often give either the name .xls."""

import re
from datetime import datetime
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from wallrig.records.formats.ods import ods_sheets
from wallrig.records.formats.sheets import ERROR, Cell, Percent, Row, Sheets, clock_or_date, put, shows_percent
from wallrig.records.formats.table import Table, Unreadable, damage_refused

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_PAGE = re.compile(r"<(?:!doctype html|html|table)[\s>]", re.I)


def read_markup(path: Path, opening: str) -> list[Table] | None:
    """None if `opening` shows neither, since a table of text may have a heading such as <time>."""
    if re.search(r"<(?:\w+:)?Workbook\s", opening) and _SS[1:-1] in opening:
        read = _excel_sheets
    elif "<office:document" in opening:
        read = ods_sheets
    elif _PAGE.search(opening):
        raise Unreadable(
            "is a web page (HTML). If it shows the record, open it in Excel and save it as .xlsx. "
            "If it came from a link, download the file itself."
        )
    else:
        return None
    with path.open("rb") as stream, damage_refused("Copy it again, or open it in Excel and save it as .xlsx."):
        sheets = read(stream)
    return sheets.tables()


def _excel_sheets(stream: IO[bytes]) -> Sheets:
    """Excel's XML Spreadsheet 2003. A row or cell that follows a gap states its place, from 1."""
    sheets, percent, rows = Sheets(), set[str | None](), 0
    for event, element in iterparse(stream, ("start", "end")):
        if event == "start":
            if element.tag == f"{_SS}Worksheet":
                sheets.start(element.get(f"{_SS}Name", ""))
                rows = 0
        elif element.tag == f"{_SS}Style":
            shown = "".join(each.get(f"{_SS}Format", "") for each in element.iter(f"{_SS}NumberFormat"))
            if shown == "Percent" or shows_percent(shown):
                percent.add(element.get(f"{_SS}ID", ""))
        elif element.tag == f"{_SS}Row":
            gap = max(0, int(element.get(f"{_SS}Index", 0)) - 1 - rows)
            sheets.add([], gap)
            sheets.add(_row(element, percent))
            rows += gap + 1
            element.clear()
    return sheets


def _row(element: Element, percent: set[str | None]) -> Row:
    row: Row = []
    column = 0
    for cell in element.iterfind(f"{_SS}Cell"):
        column = max(column, int(cell.get(f"{_SS}Index", 0)) - 1)
        if (data := cell.find(f"{_SS}Data")) is not None:
            put(row, column, _cell(data, cell.get(f"{_SS}StyleID") in percent))
        column += 1 + max(0, int(cell.get(f"{_SS}MergeAcross", 0)))
    return row


def _cell(data: Element, percent: bool) -> Cell:
    kind, text = data.get(f"{_SS}Type"), "".join(data.itertext())
    try:
        if kind == "Number":
            return Percent(text) if percent else float(text)
        if kind == "DateTime":
            return clock_or_date(datetime.fromisoformat(text).replace(tzinfo=None))
    except ValueError:
        return text
    if kind == "Boolean":
        return str(text == "1")
    return ERROR if kind == "Error" else text
