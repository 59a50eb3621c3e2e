"""A text file, in whichever layout its opening words show."""

from pathlib import Path

from wallrig.records.formats import catman, lvm
from wallrig.records.formats.decoding import decode
from wallrig.records.formats.lone_column import text_tables
from wallrig.records.formats.table import Table


def read_text(path: Path, encoding: str | None) -> list[Table]:
    text, notes = decode(path.read_bytes(), encoding)
    opening = text[:200].lstrip('" \t\n').upper()
    if opening.startswith("LABVIEW MEASUREMENT"):
        tables = lvm.tables_in(text)
    elif opening.startswith("HBM_CATMAN_DATAFILE"):
        tables = [catman.table_in(text)]
    else:
        tables = text_tables(text)
    return [table.noting(notes) for table in tables]
