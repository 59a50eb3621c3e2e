import zipfile

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq.errors import RecordingError
from wallrig.records.formats import read_tables


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_sheet("empty")
    book.save(path)
    return path


def tdms(path):
    timing = {"wf_increment": 0.25}
    with TdmsWriter(path) as writer:
        writer.write_segment(
            [
                ChannelObject("Test", "Load", np.array([1, 2, 3], "i2"), {"unit_string": "N", **timing}),
                ChannelObject("Test", "Disp (mm)", np.array([4.0, 5.0]), timing),
                ChannelObject("Test", "Remark", ["a", "b"]),
            ]
        )
    return path


@pytest.mark.parametrize(
    "rows",
    [
        [[None, "A citation"], [None, "Disp", "Load"], [None, "mm", "N"], [None, 1, 2.5], [], [None, "3,5", 4]],
        [["Disp [mm]", "Load [N]", None, "Max"], [1, 2.5, None, "see photo"], [3.5, 4]],
        [["Disp [mm];Load [N]"], ["1;2,5"], ["3,5;4"]],
    ],
)
def test_a_sheet_as_people_lay_it_out(tmp_path, rows):
    (table,) = read_tables(workbook(tmp_path / "any.name", rows))
    found = [(series.name, series.unit, series.values.tolist()) for series in table.columns]
    assert found == [("Disp", "mm", [1, 3.5]), ("Load", "N", [2.5, 4])]


def test_tdms_channels_get_units_and_time(tmp_path):
    (table,) = read_tables(tdms(tmp_path / "r.tdms"))
    assert [(c.name, c.unit) for c in table.columns] == [("Load", "N"), ("Disp", "mm"), ("Waveform time", "s")]
    np.testing.assert_equal([c.values for c in table.columns], [[1, 2, 3], [4, 5, np.nan], [0, 0.25, 0.5]])
    assert "'Remark'" in table.notes[0]


@pytest.mark.parametrize("make", [tdms, lambda path: workbook(path, [[1, 2], [3, 4]])])
@pytest.mark.parametrize("kept", [10, 100, -5])
def test_a_truncated_file_is_refused(tmp_path, make, kept):
    path = make(tmp_path / "r")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(RecordingError, match="cut short"):
        read_tables(path)


def test_a_newer_tdms_is_refused(tmp_path):
    path = tdms(tmp_path / "r.tdms")
    data = path.read_bytes()
    path.write_bytes(data[:8] + (4714).to_bytes(4, "little") + data[12:])
    with pytest.raises(RecordingError, match="version 4714"):
        read_tables(path)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("wallrig.records.formats.workbook.MOST_UNPACKED_BYTES", 1_000_000)
    path = workbook(tmp_path / "r.xlsx", [[1, 2], [3, 4]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    with pytest.raises(RecordingError, match="unpacks to 2 MB"):
        read_tables(path)


def test_another_zip_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "r.xlsx", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(RecordingError, match=r"not an \.xlsx workbook"):
        read_tables(tmp_path / "r.xlsx")
