"""Other programs' files, read as tables of named columns. Nothing here chooses a column or converts a unit."""

import re
import struct
from pathlib import Path

from daq.errors import RecordingError
from daq.journal_file import reason
from wallrig.records.formats.table import MOST_BYTES, SAVE_AS, Series, Table, Unreadable
from wallrig.records.formats.text import read_text

__all__ = ["Series", "Table", "read_tables"]

_FROM_OCTAVE = "Load it in Octave, and save it with -v7."
_NOT_READ = {
    b"Octave-1-": f"is in Octave's own format. {_FROM_OCTAVE}",
    b"%PDF": f"is a PDF document. {SAVE_AS}",
    b"\x1f\x8b": "is a compressed archive. Unpack it first.",
    b"TDSh": "is the index of a TDMS file. Give the .tdms file beside it.",
}
# An Office container, or the record that opens a bare sheet of Excel 2 to 97.
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
_MAT_5 = (b"\x00\x01IM", b"\x01\x00MI")  # the version and the byte order, after 124 bytes of free text
_MAT_73 = (b"\x00\x02IM", b"\x02\x00MI")
_MAT_TEXT = re.compile(rb"MATLAB \d\.\d MAT-file")
_CATMAN = range(5000, 5100)  # its version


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
        start = file.read(4096)
    for signature, message in _NOT_READ.items():
        if start.startswith(signature):
            raise Unreadable(message)
    if start.startswith(b"PK\x03\x04"):
        from wallrig.records.formats.workbook import read_workbook

        return read_workbook(path)
    if start.startswith(b"TDSm"):
        from wallrig.records.formats.tdms import read_tdms

        return read_tdms(path)
    if _XLS.match(start):
        from wallrig.records.formats.xls import read_xls

        return read_xls(path, encoding)
    if int.from_bytes(start[:2], "little") in _CATMAN:
        from wallrig.records.formats.catman_binary import read_catman

        return read_catman(path, encoding)
    if start[124:128] in _MAT_5 + _MAT_73 or _MAT_TEXT.match(start) or _is_mat_4(start):
        return _read_matlab(path, start)
    if start.startswith(b"# Created by Octave") and path.read_bytes().count(b"\n# name: ") > 1:
        raise Unreadable(f"is Octave's text of several variables, which would read as one. {_FROM_OCTAVE}")
    # Without its zeros and its mark, the markup of UTF-16 reads as ASCII does.
    opening = start.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if opening.startswith(("<", "MIME-Version:")):
        from wallrig.records.formats.markup import read_markup

        if (tables := read_markup(path, opening)) is not None:
            return tables
    return read_text(path, encoding)


def _is_mat_4(start: bytes) -> bool:
    """It has no signature. A variable opens with its type, its rows and columns, a flag and the length of its name."""
    for order, types in (("<", range(53)), (">", range(1000, 1053))):
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", start.ljust(20))
        if kind in types and imaginary < 2 and re.fullmatch(rb"[ -~]+\0+", start[20 : 20 + length]):
            return True
    return False


def _read_matlab(path: Path, start: bytes) -> list[Table]:
    from wallrig.records.formats.matlab_tables import matlab_tables

    if start[124:128] in _MAT_73:
        from wallrig.records.formats.mat73 import version_73

        return matlab_tables(version_73(path))
    from wallrig.records.formats.mat import version_4, version_5

    return matlab_tables(version_4(path) if _is_mat_4(start) else version_5(path))
