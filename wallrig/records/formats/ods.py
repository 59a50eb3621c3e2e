"""OpenDocument spreadsheets, zipped or flat, row by row. A formula counts as the value that was saved with it.

The libraries unfold repeated rows and columns before their number can be checked, so this reads the XML itself.
"""

import re
from datetime import datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from wallrig.records.formats.sheets import ERROR, Cell, Percent, Row, Sheets, put

_OFFICE, _TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{p}:1.0}}" for p in ("office", "table", "text"))
_SHEET, _ROW, _PARAGRAPH = f"{_TABLE}table", f"{_TABLE}table-row", f"{_TEXT}p"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": " "}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_FAILED = re.compile(r"#[^\W\d]|\w+:\d{3}$")  # #DIV/0! or Err:502, in any language


def ods_sheets(stream: IO[bytes]) -> Sheets:
    sheets, depth, wanted = Sheets(), 0, False
    for event, element in iterparse(stream, ("start", "end")):
        if element.tag == _SHEET:
            depth += 1 if event == "start" else -1
            # A chart has a table of its own inside the sheet's, and a link to another program has one with no name.
            if event == "start" and depth == 1 and (wanted := f"{_TABLE}name" in element.attrib):
                sheets.start(element.attrib[f"{_TABLE}name"])
        elif element.tag == _ROW and event == "end":
            if depth == 1 and wanted:
                sheets.add(_row(element), _times(element, "rows"))
            element.clear()
    return sheets


def _times(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _row(element: Element) -> Row:
    row: Row = []
    column = 0
    for cell in element:
        if cell.tag in _CELLS:
            times = _times(cell, "columns")
            put(row, column, _cell(cell), times)
            column += times
    return row


def _cell(cell: Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    if f"{_TABLE}formula" in cell.attrib and _FAILED.match(_shown(cell)):
        return ERROR  # some programs save it with a value of 0
    if kind in ("float", "currency", "percentage") and (value := cell.get(f"{_OFFICE}value")):
        return Percent(value) if kind == "percentage" else float(value)
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if match[1] else 1)
    if kind == "date":
        try:
            return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        except ValueError:
            return ERROR
    return _shown(cell) or cell.get(f"{_OFFICE}string-value")


def _shown(cell: Element) -> str:
    """Only the cell's own paragraphs, since a comment has paragraphs too."""
    return "\n".join(_words(child) for child in cell if child.tag == _PARAGRAPH)


def _words(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), 20)
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)
