import numpy as np
import pytest

from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Caution


def read(tmp_path, stamps, heading="When,Force,Disp", mark=","):
    rows = [mark.join([stamp, f"{(-1) ** i * 2.5}", f"{i % 3}.25"]) for i, stamp in enumerate(stamps)]
    (path := tmp_path / "r.txt").write_text("\n".join([heading, *rows, ""]), "utf-8")
    (table,) = read_tables(path)
    return table


def cautions(table):
    return [note for note in table.notes if isinstance(note, Caution)]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2024/03/05 09:00:00", "2024/03/05 09:00:01", 1),
        ("2024/2/28 23:59", "2024/3/1 0:00", 86460),
        ("31.12.2023 23:59:59,25", "01.01.2024 00:00:00,5", 1.25),
        ("12/31/99 11:59:59 PM", "1/1/00 12:00:01 AM", 2),
        ("3/5/2024 11:59:59 a.m.", "3/5/2024 12:00:00 p.m.", 1),
        ("13-02-2024 10:00:00", "14-02-2024 10:00:00", 86400),
        ("02/13/2024 10:00:00", "03/13/2024 10:00:00", 29 * 86400),
        ("01/02/2024 23:59:59", "02/02/2024 00:00:00", 1),
        ("01/02/2024 23:59:59", "01/03/2024 00:00:00", 1),
        ("24/03/05 23:59:59", "24/03/06 00:00:00", 1),
        ("29-Feb-2024 23:00:00", "01-Mar-2024 01:00:00", 7200),
        ("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00", 1),
        ("2024年3月5日 午前11:59:59", "2024年3月5日 午後0:00:01", 2),
        ("5.3.2024 23:59:58", "6.3.2024", 2),
        ("9:00:00:250", "9:00:01:000", 0.75),
        ("59:59.5", "00:00.7", 1.2),
    ],
)
def test_forms_of_a_stamp(tmp_path, first, second, seconds):
    table = read(tmp_path, [first, second], "When;Force;Disp", ";")
    assert (table.columns[0].unit, table.columns[0].values.tolist(), cautions(table)) == ("s", [0, seconds], [])


@pytest.mark.parametrize(
    ("heading", "mark", "stamps"),
    [
        ("Date,Time,Force,Disp", ",", ["13.02.2024,09:00:00", "15.02.2024,09:00:01"]),
        ("Date,Time,Force,Disp", ",", ["13.02.2024 09:00:00", "15.02.2024 09:00:01"]),
        ("Time,Date,Force,Disp", ",", ["09:00:00,13.02.2024", "09:00:01,15.02.2024"]),
        ("Date Time Force Disp", " ", ["2024/02/13 09:00:00", "2024/02/15 09:00:01"]),
        ("Stamp Force Disp", " ", ["2024/02/13 09:00:00", "2024/02/15 09:00:01"]),
        ("Stamp Force Disp", " ", ['"2024/02/13 09:00:00"', '"2024/02/15 09:00:01"']),
        ("Date Time Force Disp", " ", ["2/13/2024 9:00:00 PM", "2/15/2024 9:00:01 PM"]),
        ("Stamp  Force  Disp", "  ", ["2/13/2024 9:00:00 PM", "2/15/2024 9:00:01 PM"]),
    ],
)
def test_a_stamp_in_neighbouring_columns(tmp_path, heading, mark, stamps):
    table = read(tmp_path, stamps, heading, mark)
    found = [(series.name, series.values.tolist()) for series in table.columns]
    assert found[0][1] == [0, 2 * 86400 + 1]
    assert (found[1:], cautions(table)) == ([("Force", [2.5, -2.5]), ("Disp", [0.25, 1.25])], [])


def test_an_open_order_is_named_only_if_it_matters(tmp_path):
    table = read(tmp_path, ["01/02/2024 17:00:00", "02/02/2024 09:00:00"])
    assert table.columns[0].values.tolist() == [0, 16 * 3600]
    (caution,) = cautions(table)
    assert "read as day-month-year. They could also be month-day-year, which makes the record 30 days" in caution
    assert not cautions(read(tmp_path, ["01/02/2024 09:00:00", "01/02/2024 17:00:00"]))


def test_missing_stamps_leave_gaps(tmp_path):
    stamps = [
        "",
        "2024/3/5 9:00:01",
        "?!",
        "2024/3/5 9:00:03",
        "2024/3/35 9:00:04",
        "2024/3/5 9:00:05",
        "2024/3/5 9:01",
    ]
    table = read(tmp_path, stamps)
    np.testing.assert_equal(table.columns[0].values, [np.nan, 0, np.nan, 2, np.nan, 4, 59])
    assert any("missing in 3 of the rows" in note for note in table.notes)


@pytest.mark.parametrize("cells", [["2024/03/05", "2024/03/06"], ["12:30", "12:31"], ["45/45/2024 1:00:00"] * 2])
def test_what_gives_no_sure_time_stays_text(tmp_path, cells):
    assert [series.name for series in read(tmp_path, cells).columns] == ["Force", "Disp"]


def test_a_total_under_the_stamps_is_not_a_sample(tmp_path):
    assert read(tmp_path, [*(f"9:00:0{i}" for i in range(7)), "Total"]).rows == 7
    assert read(tmp_path, ["max", "min"] * 4).rows == 8


def test_a_stamp_shows_that_a_spoilt_first_row_is_a_sample(tmp_path):
    (path := tmp_path / "r.csv").write_text("When,a,b\n9:00:00,about 1,2\n9:00:01,3,4\n9:00:02,5,6\n")
    assert read_tables(path)[0].columns[2].values.tolist() == [2, 4, 6]
