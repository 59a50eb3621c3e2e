import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import xlwt

from daq.errors import RecordingError
from wallrig.files.history_columns import WantedColumns, read_columns
from wallrig.records import open_record
from wallrig.records.formats import read_tables


class Shown(float):
    """A number that is formatted as a percentage."""


FAILED = object()  # a formula that divided by zero
OPEN_DOCUMENT = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def number_format(cell):
    formats = {Shown: "0.0%", datetime: "yyyy-mm-dd hh:mm:ss", timedelta: "hh:mm:ss"}
    return formats.get(type(cell), "General")


def days(cell):
    return cell / timedelta(days=1) if isinstance(cell, timedelta) else cell


def xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell is FAILED:
                    sheet.row(i).set_cell_error(j, "#DIV/0!")
                elif cell is not None:
                    sheet.write(i, j, days(cell), xlwt.easyxf(num_format_str=number_format(cell)))
    book.save(path)
    return path


def xlsx(path, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows, 1):
            for j, cell in enumerate(row, 1):
                sheet.cell(i, j, "#DIV/0!" if cell is FAILED else days(cell)).number_format = number_format(cell)
    book.save(path)
    return path


def ods_cell(cell, more=""):
    text = ""
    if cell is FAILED:
        more, text = 'table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!"
    elif isinstance(cell, str):
        more, text = f'{more} office:value-type="string"', cell.replace(" ", "<text:s/>")
    elif isinstance(cell, datetime):
        more = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, timedelta):
        more = f'office:value-type="time" office:time-value="PT{cell.days * 24}H00M{cell.seconds}S"'
    elif cell is not None:
        more += f' office:value-type="{"percentage" if isinstance(cell, Shown) else "float"}" office:value="{cell}"'
    comment = "<office:annotation><text:p>a comment</text:p></office:annotation>"
    return f"<table:table-cell {more}>{comment}<text:p>{text}</text:p></table:table-cell>"


def ods_content(sheets):
    """A row is a list of cells, or its XML."""
    body = ""
    for title, rows in sheets.items():
        xml = (
            r if isinstance(r, str) else f"<table:table-row>{''.join(map(ods_cell, r))}</table:table-row>" for r in rows
        )
        body += f'<table:table table:name="{title}">{"".join(xml)}</table:table>'
    return f"<office:document {OPEN_DOCUMENT}><office:spreadsheet>{body}</office:spreadsheet></office:document>"


def ods(path, sheets, manifest="<manifest/>"):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", ods_content(sheets))
        archive.writestr("META-INF/manifest.xml", manifest)
    return path


def flat_ods(path, sheets):
    path.write_text(ods_content(sheets), "utf-8")
    return path


def xml_cell(place, cell):
    if isinstance(cell, timedelta):
        cell = datetime(1899, 12, 31) + cell
    kind = "Error" if cell is FAILED else {str: "String", datetime: "DateTime"}.get(type(cell), "Number")
    text = "#DIV/0!" if cell is FAILED else cell.isoformat() if kind == "DateTime" else cell
    style = 'ss:StyleID="p"' if isinstance(cell, Shown) else ""
    return f'<Cell ss:Index="{place}" {style}><Data ss:Type="{kind}">{text}</Data></Cell>'


def excel_xml(path, sheets):
    body = '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
    for title, rows in sheets.items():
        cells = ["".join(xml_cell(j, cell) for j, cell in enumerate(row, 1) if cell is not None) for row in rows]
        xml = "".join(f'<Row ss:Index="{i}">{row}</Row>' for i, row in enumerate(cells, 1) if row)
        body += f'<Worksheet ss:Name="{title}"><Table>{xml}</Table></Worksheet>'
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    path.write_text(f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>{body}</Workbook>', "utf-16")
    return path


def columns(table):
    return [(series.name, series.unit, series.values.tolist()) for series in table.columns]


@pytest.mark.parametrize("write", [xls, xlsx, ods, flat_ods, excel_xml])
def test_every_kind_of_workbook_reads_alike(tmp_path, write):
    evening, hour = datetime(2024, 3, 5, 23, 59, 59), timedelta(hours=1)
    sheets = {
        "laid out": [[], [None, "Top disp", "Load"], [None, "mm", "N"], [None, 1, 2.5], [], [None, "3,5", 4]],
        "empty": [],
        "one column": [["Disp [mm];Load [N]"], ["1;2,5"], ["3,5;4"]],
        "failed": [["Disp [mm]", "Load [N]"], [1, 2], [3, FAILED], [5, 6]],
        "clocks": [
            ["Stamp", "Elapsed", "Load [N]"],
            [evening, 23 * hour, 1],
            [evening + timedelta(seconds=1), 24 * hour, 2],
            [evening + timedelta(seconds=3), 49 * hour, 3],
        ],
        "percent": [
            ["Drift (%)", "Drift", "Drift (rad)", "Typed (%)"],
            [Shown(0.005), Shown(0.005), Shown(0.005), 0.5],
            [Shown(-0.02), Shown(-0.02), Shown(-0.02), -2],
        ],
    }
    tables = {table.name: table for table in read_tables(write(tmp_path / "any.name", sheets))}
    assert list(tables) == ["laid out", "one column", "failed", "clocks", "percent"]
    assert columns(tables["laid out"]) == [("Top disp", "mm", [1, 3.5]), ("Load", "N", [2.5, 4])]
    assert columns(tables["one column"]) == [("Disp", "mm", [1, 3.5]), ("Load", "N", [2.5, 4])]
    np.testing.assert_equal(tables["failed"].columns[1].values, [2, np.nan, 6])
    assert columns(tables["clocks"])[:2] == [("Stamp", "s", [0, 1, 3]), ("Elapsed", "s", [0, 3600, 93600])]
    assert [column[1:] for column in columns(tables["percent"])] == [
        ("ratio", [0.005, -0.02]),
        ("ratio", [0.005, -0.02]),
        ("rad", [0.005, -0.02]),
        ("%", [0.5, -2]),
    ]


def test_a_percent_sign_that_is_only_a_label_multiplies_nothing(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, cell in enumerate(["Drift (%)", 0.5, 2]):
        sheet.write(row, 0, cell, xlwt.easyxf(num_format_str='0.0" %"'))
    book.save(tmp_path / "r")
    assert columns(read_tables(tmp_path / "r")[0]) == [("Drift", "%", [0.5, 2])]


@pytest.mark.parametrize("unit", [None, "ratio"])
def test_percentages_are_the_drifts_that_they_show_in_a_record_and_in_a_history(tmp_path, unit):
    path = ods(tmp_path / "r", {"a": [["Drift", "Load [kN]"], [Shown(0.005), 1], [Shown(-0.02), 2]]})
    assert list(open_record(path, height="2 m", displacement_unit=unit).pair()[0]) == [10, -40]
    assert list(read_columns(path, WantedColumns(unit=unit), 2000, timed=False).displacement) == [10, -40]


def test_a_column_of_days_is_no_clock(tmp_path):
    rows = [["Date", "Load [N]"], [datetime(2024, 3, 5), 1], [datetime(2024, 3, 6), 2]]
    assert columns(read_tables(ods(tmp_path / "r", {"a": rows}))[0]) == [("Load", "N", [1, 2])]


def repeated(cell, rows, across):
    cell = ods_cell(cell, f'table:number-columns-repeated="{across}"')
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def test_repeated_rows_and_columns_are_unfolded_and_padding_is_not(tmp_path):
    rows = [["a [mm]", "b [N]"], repeated(7, 3, 2), [1, 2], repeated(None, 2**30, 2**30)]
    assert columns(read_tables(ods(tmp_path / "r", {"a": rows}))[0]) == [
        ("a", "mm", [7, 7, 7, 1]),
        ("b", "N", [7, 7, 7, 2]),
    ]


@pytest.mark.parametrize(
    ("rows", "across", "message"), [(2**30, 1, "more rows"), (1, 2**30, "2000 columns"), (10**6, 2000, "cells, the")]
)
def test_repeats_past_the_limits_are_refused_before_they_are_unfolded(tmp_path, rows, across, message):
    with pytest.raises(RecordingError, match=message):
        read_tables(ods(tmp_path / "r", {"a": [repeated(1, rows, across)]}))


def record(code, data=b""):
    return struct.pack("<2H", code, len(data)) + data


def logger_sheet(path, name):
    """Excel 2's records, with no container, formats or code page."""
    cells = record(4, struct.pack("<2H3xB", 0, 0, len(name)) + name)
    cells += b"".join(record(3, struct.pack("<2H3xd", row, 0, 1.5 * row)) for row in (1, 2))
    path.write_bytes(record(9, struct.pack("<2H", 2, 0x10)) + cells + record(10))
    return path


@pytest.mark.parametrize(("name", "written", "stated"), [("Brücke", "cp1252", None), ("Siła", "cp1250", "cp1250")])
def test_a_loggers_bare_sheet_in_a_code_page(tmp_path, name, written, stated):
    path = logger_sheet(tmp_path / "r", f"{name} [kN]".encode(written))
    assert columns(read_tables(path, stated)[0]) == [(name, "kN", [1.5, 3])]


@pytest.mark.parametrize("heading", ["Disp [mm]", "<Disp> [mm]"])
def test_text_that_is_called_xls_is_text(tmp_path, heading):
    (tmp_path / "r.xls").write_text(f"{heading}\tLoad [N]\n1\t2\n3\t4\n")
    assert columns(read_tables(tmp_path / "r.xls")[0])[1] == ("Load", "N", [2, 4])


def test_a_web_page_is_refused(tmp_path):
    (tmp_path / "r.xls").write_text("\ufeff\n<HTML><table><tr><td>1</td><td>2</td></tr></table></HTML>", "utf-8")
    with pytest.raises(RecordingError, match=r"web page.*save it as \.xlsx"):
        read_tables(tmp_path / "r.xls")


def test_a_binary_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "r", "w") as archive:
        archive.writestr("xl/workbook.bin", "")
    with pytest.raises(RecordingError, match=r"\.xlsb.*Save the data as"):
        read_tables(tmp_path / "r")


SMALL = {"a": [[1, 2], [3, 4]]}


@pytest.mark.parametrize(("stream", "message"), [("EncryptedPackage", "password"), ("WordDocument", "not a workbook")])
def test_an_office_file_with_no_workbook_is_refused(tmp_path, stream, message):
    data = xls(tmp_path / "r", SMALL).read_bytes()
    place = data.index("Workbook".encode("utf-16-le"))
    entry = struct.pack("<64sH", stream.encode("utf-16-le"), 2 * len(stream) + 2)
    (tmp_path / "r").write_bytes(data[:place] + entry + data[place + 66 :])
    with pytest.raises(RecordingError, match=message):
        read_tables(tmp_path / "r")


def test_a_password_is_named(tmp_path):
    opening = record(0x809, struct.pack("<4H8x", 0x600, 5, 0, 1997))
    (tmp_path / "r.xls").write_bytes(opening + record(0x2F, bytes(6)) + record(10))
    for path in (tmp_path / "r.xls", ods(tmp_path / "r.ods", SMALL, "<manifest:encryption-data/>")):
        with pytest.raises(RecordingError, match="protected by a password"):
            read_tables(path)


def test_a_ring_of_short_sectors_is_refused(tmp_path):
    def entry(name, kind, child, start, size):
        return struct.pack(
            "<64sH2B3i36x2i4x", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size
        )

    # The four sectors hold the table of sectors, the directory, the table of short sectors, and those.
    head = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, -2, 0, 0
    )
    sectors = [head, struct.pack("<4i", -3, -2, -2, -2), None, struct.pack("<2i", 1, 0), b""]
    sectors[2] = (entry("Root Entry", 5, 1, 3, 128) + entry("Workbook", 2, -1, 0, 128)).ljust(512, b"\0")
    (tmp_path / "r").write_bytes(b"".join(sector.ljust(512, b"\xff") for sector in sectors))
    with pytest.raises(RecordingError, match="form a ring"):
        read_tables(tmp_path / "r")


@pytest.mark.parametrize("write", [xls, ods, flat_ods, excel_xml, lambda path, _: logger_sheet(path, b"Load")])
def test_a_truncated_workbook_is_refused(tmp_path, write):
    whole = write(tmp_path / "r", SMALL).read_bytes()
    for share in (0.3, 0.6, 0.9):
        (tmp_path / "r").write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(RecordingError, match=r"cut short.*Copy it again"):
            read_tables(tmp_path / "r")
