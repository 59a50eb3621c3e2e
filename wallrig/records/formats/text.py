"""A text file, in whichever layout its opening words show."""

from pathlib import Path

from wallrig.records.formats import catman, lvm
from wallrig.records.formats.decoding import decoded
from wallrig.records.formats.lone_column import text_tables
from wallrig.records.formats.table import Table


def read_text(path: Path, encoding: str | None) -> list[Table]:
    with path.open("rb") as file, decoded(file, encoding) as (lines, notes):
        opening = lines.opening().lstrip('" \t\n').upper()
        if opening.startswith("LABVIEW MEASUREMENT"):
            tables = lvm.tables_in(lines)
        elif opening.startswith("HBM_CATMAN_DATAFILE"):
            tables = [catman.table_in(lines)]
        else:
            tables = text_tables(lines)
    return [table.noting(notes) for table in tables]
