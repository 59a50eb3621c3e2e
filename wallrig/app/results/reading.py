"""Opening a record with the choices that were made for it, and what there is to choose from."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wallrig.app.background import REFUSALS
from wallrig.records import Record, open_record
from wallrig.records.choosing import shown
from wallrig.records.foreign import PAIR, choose_table
from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Series
from wallrig.records.glance import has_numbers
from wallrig.records.opening import is_ours
from wallrig.records.results import analyze_record
from wallrig.records.support import units_of
from wallrig.report.tables import Table
from wallrig.report.wall_tables import results
from wallrig.report.walls import Wall

READING = ("sheet", "encoding", "force", "force_unit", "displacement", "displacement_unit", "height", "levels")
METHOD = ("fit", "envelope", "units")

Choices = Mapping[str, str]
"""By the name of the flag. One that is left to the file is absent."""


@dataclass(frozen=True)
class Opened:
    """`sheets` and `columns` give the words for each choice. There may be a `record` in spite of a `problem`."""

    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    record: Record | None = None
    table: Table | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    problem: str = ""
    taken: Mapping[str, str] = field(default_factory=dict)  # the column that each of the pair was read from


def flags(choices: Choices, names: tuple[str, ...]) -> list[str]:
    return [f"--{name.replace('_', '-')}={choices[name]}" for name in names if name in choices]


def read(path: Path, choices: Choices, known: Opened | None = None) -> Opened:
    """`known` has the sheets and the columns already, which spares reading the file twice."""
    sheets, columns = (known.sheets, known.columns) if known else _offered(path, choices)
    record = None
    try:
        record = open_record(path, **{name: choices[name] for name in READING if name in choices})
        columns = columns or {name: f"{name} [{record.units[name]}]".removesuffix(" []") for name in record.channels}
        taken = {role: record.channel_attrs.get(role, {}).get("source_name", "") for role in PAIR}
        if record.lacks:
            return Opened(sheets, columns, problem=record.lacks, taken=taken)
        units = units_of(record.config, choices.get("units"))
        found = analyze_record(record, fit=choices.get("fit", "secant"), envelope=choices.get("envelope"))
    except REFUSALS as error:
        return Opened(sheets, columns, record, problem=str(error).removeprefix(f"{path}: "))
    wall = Wall(1, record.name, None, record, found, units)
    warnings = tuple(units.prose(warning, (record.name,)) for warning in wall.warnings)
    notes = tuple(units.prose(note, (record.name,)) for note in record.notes if note not in wall.warnings)
    return Opened(sheets, columns, record, results(wall), warnings, notes, taken=taken)


def _column(series: Series) -> str:
    """With its range, which is all that tells apart columns that have no names."""
    low, high = np.fmin.reduce(series.values), np.fmax.reduce(series.values)
    return f"{series.number}: {shown(series)[:60]}, {low:.4g} to {high:.4g}"


def _offered(path: Path, choices: Choices) -> tuple[dict[str, str], dict[str, str]]:
    sheets: dict[str, str] = {}
    columns: dict[str, str] = {}
    with suppress(*REFUSALS):  # opening it says why
        if tables := [] if is_ours(path) else read_tables(path, choices.get("encoding")):
            sheets = {str(n): f"{table.name[:60]} ({table.rows} rows)" for n, table in enumerate(tables, 1)}
            found = choose_table(tables, choices.get("sheet")).columns
            columns = {str(c.number): _column(c) for c in found if has_numbers(c.values)}
    return sheets if len(sheets) > 1 else {}, columns
