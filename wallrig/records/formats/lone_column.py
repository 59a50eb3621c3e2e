"""A lone column of 4,5 and -9 has no separator to tell by, and looks like two columns of whole numbers."""

import re

from wallrig.records.formats.blocks import tables_in
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.table import Caution, Table

_ROW = re.compile(r"^[ \t]*([-+\u2212\d][-+\d \t.,;eE]*)$", re.M)
_ONE_NUMBER = re.compile(r"[+\u2212-]?\d+(,\d+([eE][+-]?\d+)?)?")


def text_tables(text: str) -> list[Table]:
    """One heading with a unit makes it one column. With no heading to settle it, it is two, with a caution."""
    if (example := _doubtful_row(text)) is None:
        return tables_in(text_grid(text))
    lone = [table for table in tables_in(text_grid(text, ";")) if table.columns]
    if lone and all(table.columns[0].unit for table in lone):
        return lone
    doubt = Caution(
        f"{example} could be one number or two, and was read as two. "
        "Give each column a heading with its unit, such as Peak (mm)."
    )
    return [table if _names(table) == 2 else table.noting([doubt]) for table in tables_in(text_grid(text))]


def _names(table: Table) -> int:
    return sum(series.name != f"column {series.number}" for series in table.columns)


def _doubtful_row(text: str) -> str | None:
    """A row with a comma, if every row could be one number and the line above them has no comma."""
    example = None
    for count, match in enumerate(_ROW.finditer(text)):
        row = match[1].strip()
        if not _ONE_NUMBER.fullmatch(row) or (not count and "," in text[: match.start()].rstrip().rpartition("\n")[2]):
            return None
        if example is None and "," in row:
            example = row
    return example
