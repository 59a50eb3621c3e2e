"""The columns of a history's table, in mm and s. These numbers move the rig, so a doubt is refused, not noted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.errors import RecordingError
from protocols.tables import Floats
from wallrig.errors import InputError
from wallrig.records.choosing import named, numbered, shown
from wallrig.records.formats import Series, Table, read_tables
from wallrig.records.formats.grid import is_number
from wallrig.records.formats.table import Caution, listed
from wallrig.records.vocabulary import DRIFT, name_rank, words
from wallrig.units.columns import is_stated, size_of
from wallrig.units.conversion import LARGEST

MOST_BYTES = 20_000_000
MOST_ROWS = 500_000


@dataclass(frozen=True)
class WantedColumns:
    """The keys of [history] that say what to read."""

    sheet: str | None = None
    column: str | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Columns:
    displacement: Floats
    time: Floats | None
    notes: tuple[str, ...]


def read_columns(path: Path, wanted: WantedColumns, wall_height: float, timed: bool) -> Columns:
    """Raises ValueError, with a message to follow the file's name."""
    table = _table(path, wanted.sheet)
    if table.rows > MOST_ROWS:
        raise ValueError(f"it has {table.rows:,} rows, and the limit is {MOST_ROWS:,}. Save fewer samples")
    _refuse_doubts(table)
    columns = [series for series in table.columns if np.isfinite(series.values).any()]
    clocks = [c for c in columns if size_of(c.unit, "time") or (not is_stated(c.unit) and name_rank(c.name, "time"))]
    clock = _one(table, columns, clocks, wanted.time_column, "time_column") if timed else None
    others = [c for c in columns if c is not clock]
    sized = [c for c in others if size_of(c.unit, "displacement") or size_of(c.unit, "drift")]
    # A column with a displacement's name and no unit could be the one meant, as well as any that has a unit.
    sized += [c for c in others if not is_stated(c.unit) and name_rank(c.name, "displacement") > 1]
    series = _one(table, others, sized or [c for c in others if c not in clocks], wanted.column, "column")
    scale, how = _length_scale(series, wanted.unit, wall_height)
    displacement = _numbers(series, table) * scale
    source = f"{len(displacement)} values of {shown(series)}{how}"
    time = None
    if clock:
        time = _times(clock, table, wanted.time_unit, len(displacement))
        source += f", against {shown(clock)},"
    notes = [f"{source} from {path.name}" + (f", sheet {table.sheet!r}." if table.sheet else "."), *table.notes]
    if unused := [shown(c) for c in others if c is not series]:
        notes.append(f"Not used: {listed(unused, 6)}.")
    return Columns(displacement, time, tuple(notes))


def _table(path: Path, sheet: str | None) -> Table:
    try:
        if path.is_file() and (size := path.stat().st_size) > MOST_BYTES:
            raise ValueError(
                f"it has {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB. Save the history by itself"
            )
        tables = found = read_tables(path)
    except OSError as error:
        raise ValueError(f"it cannot be read: {error.strerror}. Check the name") from None
    except RecordingError as error:
        raise ValueError(str(error).replace(str(path), "it", 1).rstrip(".")) from None
    every = listed([f"{place} {table.name!r} ({table.rows} rows)" for place, table in enumerate(tables, 1)])
    if sheet is not None:
        text = sheet.strip().casefold()
        found = [table for table in tables if text in (table.name.strip().casefold(), table.sheet.strip().casefold())]
        found = found or [table for place, table in enumerate(tables, 1) if str(place) == text]
        if not found:
            raise ValueError(f"sheet {sheet!r} is not one with numbers. Give a name or a number from: {every}")
    if len(found) > 1:
        raise ValueError(f"it holds several tables: {every}. Choose one with the key `sheet`")
    return found[0]


def _refuse_doubts(table: Table) -> None:
    for note in table.notes:
        if isinstance(note, Caution):
            raise ValueError(
                f"{note} A history must leave no doubt: keep only numbers under the names, "
                "and save it as .xlsx or with decimal points"
            )
    # A mistyped first row passes for a title, or for the name of a lone column.
    above = table.preamble.strip().rpartition("\n")[2].split("\t")
    first = table.columns[0]
    if len(table.columns) == 1:
        above = [first.name] if not first.unit and re.search(r"\d[.,]|^[+-]?\d", first.name) else []
    elif not any(map(is_number, above)):
        above = []
    if len(above) >= len(table.columns) and all(re.search(r"\d", cell) for cell in above):
        raise ValueError(f"the row {' '.join(above)[:60]!r} could be a title or mistyped numbers. Correct or delete it")


def _one(table: Table, columns: Sequence[Series], likely: Sequence[Series], name: str | None, key: str) -> Series:
    if name is not None:
        try:
            return named(columns, name, key)
        except InputError as error:
            raise ValueError(str(error).removeprefix("--").rstrip(".")) from None
    if len(likely) != 1:
        what = "time" if key == "time_column" else "displacement"
        trouble = f"several columns could be the {what}" if likely else f"no column is plainly the {what}"
        remedy = f"Give the key `{key}` a name or a number from: {numbered(likely or columns)}" if columns else "Add it"
        raise ValueError(" ".join([f"{trouble}.", *table.notes, remedy]))
    return likely[0]


def _unit(series: Series, given: str | None, key: str, kinds: Sequence[str], examples: str) -> str:
    def sizes(unit: str) -> list[float | None]:
        return [size_of(unit, kind) for kind in kinds]

    if given is None and not is_stated(series.unit):
        raise ValueError(f"{shown(series)} has no unit. Put one in its heading, or give the key `{key}`: {examples}")
    if given is not None and is_stated(series.unit) and sizes(given) != sizes(series.unit):
        raise ValueError(f"its heading says {shown(series)}, and the key `{key}` says {given!r}. Correct one of them")
    unit = series.unit if given is None else given
    if not any(sizes(unit)):
        raise ValueError(f"{shown(series)} is in {unit!r}, which is not a unit of {kinds[0]}. Use {examples}")
    return unit


def _length_scale(series: Series, given: str | None, wall_height: float) -> tuple[float, str]:
    unit = _unit(series, given, "unit", ("displacement", "drift"), "mm, cm, m, in, or for a drift % or ratio")
    if scale := size_of(unit, "displacement"):
        return scale, f", read in {unit}" if given else ""
    if given is None and not DRIFT.search(words(series.name)):
        raise ValueError(f'{shown(series)} does not say what it is a share of. If it is a drift, give unit = "{unit}"')
    return (size_of(unit, "drift") or 0.0) * wall_height, f", as drifts in {unit} of {wall_height:g} mm"


def _numbers(series: Series, table: Table) -> Floats:
    """A column may be shorter than its neighbours, but may have no gap."""
    for note in table.notes:
        if f"cells of {series.name!r}" in note:
            raise ValueError(f"{note.replace('was read as missing', 'is not a number')} Correct it")
    values = series.values[: np.flatnonzero(np.isfinite(series.values))[-1] + 1]
    if len(bad := np.flatnonzero(~(np.abs(values) <= LARGEST))):
        raise ValueError(f"value {bad[0] + 1} of {shown(series)} is missing or absurd. Fill it in, or delete its row")
    return values


def _times(clock: Series, table: Table, given: str | None, count: int) -> Floats:
    scale = size_of(_unit(clock, given, "time_unit", ("time",), "s, ms, min or h"), "time") or 0.0
    time = _numbers(clock, table)
    if len(time) != count or count < 2:
        raise ValueError(f"it has {len(time)} times for {count} displacements. Give both in each of two or more rows")
    if len(bad := np.flatnonzero(np.diff(time) <= 0)):
        at = int(bad[0])
        raise ValueError(
            f"{shown(clock)} goes from {time[at]:g} to {time[at + 1]:g} at value {at + 2}, and must rise. "
            "Correct it, or save the times with more digits"
        )
    return (time - float(time[0])) * scale
