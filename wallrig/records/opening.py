"""Opens a recording or a foreign record."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from daq.header import journal_path
from daq.journal_match import Relation
from wallrig.errors import InputError
from wallrig.records.example import example_command
from wallrig.records.exported import as_exported
from wallrig.records.foreign import choose_table, record_of
from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Caution
from wallrig.records.own import noting, own_record
from wallrig.records.record import Options, Record
from wallrig.records.recovery import open_recording
from wallrig.units.columns import check_flag, height_mm

_HDF5 = b"\x89HDF\r\n\x1a\n"


def open_record(
    path: Path,
    *,
    force: str | None = None,
    displacement: str | None = None,
    force_unit: str | None = None,
    displacement_unit: str | None = None,
    sheet: str | None = None,
    height: str | None = None,
    encoding: str | None = None,
    levels: str | int | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
) -> Record:
    """A file whose force or displacement is unsettled still opens; `Record.pair` then says what settles it."""
    check_flag(force_unit, "force")
    check_flag(displacement_unit, "displacement")
    options = Options(force, displacement, force_unit, displacement_unit)
    record = _whole(path, options, sheet, height, encoding)
    if levels is None and start is None and end is None:
        return record
    from wallrig.records.cutting import part_of  # it needs the analysis, which needs this package

    return part_of(record, levels, start, end)


def _whole(path: Path, options: Options, sheet: str | None, height: str | None, encoding: str | None) -> Record:
    wall_height = None if height is None else height_mm(height)
    recording, journal = open_recording(path) if is_ours(path) else (None, None)
    try:
        if recording:
            record = own_record(recording, options, wall_height)
            if journal and journal.relation is Relation.APART:
                return noting(record, Caution(f"A journal was not read. {journal.words}"))
            return noting(record, journal.words) if journal else record
        table = choose_table(read_tables(path, encoding), sheet)
        record = as_exported(record_of(path.absolute(), table, options, wall_height))
        if record.lacks:
            return replace(record, example=example_command(path, table.columns, options, sheet, height, encoding))
        return record
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def is_ours(path: Path) -> bool:
    if path.suffix.lower() in (".h5", ".hdf5", ".journal"):
        return True
    with suppress(OSError):  # the reader says why it cannot be read
        if not path.is_file():
            return bool(path.name) and journal_path(path).exists()
        with path.open("rb") as file:
            return file.read(len(_HDF5)) == _HDF5
    return False
