"""Other programs' files, read as tables of named columns. Nothing here chooses a column or converts a unit."""

from pathlib import Path

from daq.errors import RecordingError
from daq.journal_file import reason
from wallrig.records.formats.table import MOST_BYTES, Series, Table, Unreadable
from wallrig.records.formats.text import read_text

__all__ = ["Series", "Table", "read_tables"]

_SAVE_AS = "Save the data as .xlsx or .csv."
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": f"is an old (.xls) or password-protected workbook. {_SAVE_AS}",
    b"MATLAB ": f"is a MATLAB file. {_SAVE_AS}",
    b"%PDF": f"is a PDF document. {_SAVE_AS}",
    b"\x1f\x8b": "is a compressed archive. Unpack it first.",
    b"TDSh": "is the index of a TDMS file. Give the .tdms file beside it.",
}


def read_tables(path: Path, encoding: str | None = None) -> list[Table]:
    """The sheets, groups or blocks of a file that hold numbers; at least one. The content tells the format."""
    try:
        tables = [table for table in _read(path, encoding) if table.columns]
        if not tables:
            raise Unreadable("holds no table of numbers. Give a record with a column for each channel.")
    except Unreadable as error:
        raise RecordingError(f"{path} {error}") from error
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {reason(error)}. Check it, and close it elsewhere.") from error
    return tables


def _read(path: Path, encoding: str | None) -> list[Table]:
    if not path.exists():
        raise Unreadable("does not exist. Check the name and the folder.")
    if not path.is_file():
        raise Unreadable("is a folder or a device. Give the file of a record.")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise Unreadable(f"has {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB. Export fewer samples.")
    with path.open("rb") as file:
        start = file.read(16)
    for signature, message in _NOT_READ.items():
        if start.startswith(signature):
            raise Unreadable(message)
    if start.startswith(b"PK\x03\x04"):
        from wallrig.records.formats.workbook import read_workbook

        return read_workbook(path)
    if start.startswith(b"TDSm"):
        from wallrig.records.formats.tdms import read_tdms

        return read_tdms(path)
    return read_text(path, encoding)
