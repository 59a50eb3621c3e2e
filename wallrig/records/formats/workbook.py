"""Workbooks that are zip archives: which kind one is, and whether it is safe to unpack."""

import zipfile
from pathlib import Path

from wallrig.records.formats.sheets import Sheets
from wallrig.records.formats.table import PROTECTED, SAVE_AS, Table, Unreadable, damage_refused

MOST_UNPACKED_BYTES = 300_000_000


def read_workbook(path: Path) -> list[Table]:
    with path.open("rb") as stream, damage_refused("Copy it again, or save it from Excel or LibreOffice."):
        archive = zipfile.ZipFile(stream)
        # zipfile never gives more than an entry declares, so the declared sizes bound the work.
        if (size := sum(entry.file_size for entry in archive.infolist())) > MOST_UNPACKED_BYTES:
            raise Unreadable(
                f"unpacks to {size / 1e6:.0f} MB, and the limit is {MOST_UNPACKED_BYTES / 1e6:.0f} MB. Save it as .csv."
            )
        names = archive.namelist()
        if any(name.startswith("xl/") and name.endswith("workbook.xml") for name in names):
            from wallrig.records.formats.xlsx import xlsx_sheets

            sheets = xlsx_sheets(stream)
        elif "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
            sheets = _ods(archive)
        elif "xl/workbook.bin" in names:
            raise Unreadable(f"is a binary (.xlsb) workbook. {SAVE_AS}")
        else:
            raise Unreadable(
                "is a zip archive but not an .xlsx workbook, nor an .ods. Unpack it, or save the data as .xlsx or .csv."
            )
    return sheets.tables()


def _ods(archive: zipfile.ZipFile) -> Sheets:
    from wallrig.records.formats.ods import ods_sheets

    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise Unreadable(PROTECTED)
    with archive.open("content.xml") as content:
        return ods_sheets(content)
