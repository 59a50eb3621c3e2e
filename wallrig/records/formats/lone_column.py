"""A lone column of 4,5 and -9 has no separator to tell by, and looks like two columns of whole numbers."""

import re

from wallrig.records.formats.blocks import tables_in
from wallrig.records.formats.delimited import text_grid
from wallrig.records.formats.lines import Lines
from wallrig.records.formats.table import Caution, Table

_ROW = re.compile(r"[-+\u2212\d][-+\d \t.,;eE]*")
_ONE_NUMBER = re.compile(r"[+\u2212-]?\d+(,\d+([eE][+-]?\d+)?)?")
_LONGEST_HEADING = 1000


def text_tables(lines: Lines) -> list[Table]:
    """One heading with a unit makes it one column. With no heading to settle it, it is two, with a caution."""
    if (example := _doubtful_row(lines)) is None:
        return tables_in(text_grid(lines))
    lone = [table for table in tables_in(text_grid(lines, ";")) if table.columns]
    if lone and all(table.columns[0].unit for table in lone):
        return lone
    doubt = Caution(
        f"{example} could be one number or two, and was read as two. "
        "Give each column a heading with its unit, such as Peak (mm)."
    )
    return [table if _names(table) == 2 else table.noting([doubt]) for table in tables_in(text_grid(lines))]


def _names(table: Table) -> int:
    return sum(series.name != f"column {series.number}" for series in table.columns)


def _doubtful_row(lines: Lines) -> str | None:
    """A row with a comma, if every row could be one number and the line above them has no comma."""
    example, above, begun = None, "", False
    for place, row in enumerate(map(str.strip, lines)):
        if _ROW.fullmatch(row):
            if not _ONE_NUMBER.fullmatch(row) or "," in above:
                return None
            example, begun = example or (row if "," in row else None), True
        elif not begun and place > _LONGEST_HEADING:
            return None
        elif not begun:
            above = row or above
    return example
