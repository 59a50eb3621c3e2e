import numpy as np
import pytest

from daq.errors import RecordingError
from wallrig.records.formats import read_tables
from wallrig.records.formats.headings import name_and_unit

X, F = [0.0, 1.25, -2.5, 3.75, 0.5, -0.25, 7.5], [0.5, 1500.25, -2500.5, 12.5, 3.25, 8.5, -1.5]


def read(tmp_path, content, name="r.txt"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_tables(path)


def body(separator=",", decimal=".", form="{}"):
    rows = (separator.join(form.format(v).replace(".", decimal) for v in row) for row in zip(X, F, strict=True))
    return "".join(f"{row}\n" for row in rows)


def labels(table):
    return [(series.name, series.unit) for series in table.columns]


def values(table):
    return [series.values.tolist() for series in table.columns]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32", "cp850"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (table,) = read(tmp_path, ("Déplacement (mm),Force (N)\n" + body()).replace("\n", newline).encode(encoding))
    assert labels(table) == [("Déplacement", "mm"), ("Force", "N")]
    assert values(table) == [X, F]


@pytest.mark.parametrize(
    ("separator", "decimal", "form"),
    [(s, d, "{}") for s in (";", "\t", "|", " ", "    ", " ; ") for d in ".,"]
    + [(",", ",", '"{}"'), (", ", ".", "{}"), (",", ".", '"{:,}"'), ("\t", ".", "{:,}"), (";", ",", "{:.6E}")],
)
def test_separators_and_decimal_marks(tmp_path, separator, decimal, form):
    (table,) = read(tmp_path, f"Top disp (mm){separator}Lateral load (N)\n" + body(separator, decimal, form))
    assert labels(table) == [("Top disp", "mm"), ("Lateral load", "N")]
    assert values(table) == [X, F]


@pytest.mark.parametrize(
    "heading",
    [
        "Wall 3, tested 2021\n\nDisp,Load\nmm,N\n",
        "Specimen,3\nHeight,1800\nDisp,Load\n[mm],[N]\n\n",
        "7\nDisp [mm],Load [N]\n",
        "1800,1200,300\nDisp [mm],Load [N]\n",
        "sep=,\n# Disp_mm,Load_N\n",
        '"Disp\n(mm)","Load\n(N)"\n',
        "Disp (mm),Load (N)\nCH 1,CH 2\n",
        "Disp,Load,,\n(mm),(N),,\n,,,\n",
    ],
)
def test_headings(tmp_path, heading):
    table = read(tmp_path, heading + body())[-1]
    assert labels(table) == [("Disp", "mm"), ("Load", "N")]
    assert values(table) == [X, F]


@pytest.mark.parametrize(
    ("cell", "name", "unit"),
    [
        ("Load(8800 (0,3):Load) (kN)", "Load(8800 (0,3):Load)", "kN"),
        ("Total Cycle Count(Linear Waveform)", "Total Cycle Count(Linear Waveform)", ""),
        ("Kraft in kN", "Kraft", "kN"),
        ("F/kN", "F", "kN"),
        ("top_disp_in", "top_disp", "in"),
        ("Carga (t)", "Carga", "t"),
        ("Disp (top)", "Disp (top)", ""),
        ("Force min", "Force min", ""),
        ("Kraft_N CH=23", "Kraft_N CH=23", ""),
        ("LVDT N", "LVDT N", ""),
        ("Speed mm/s", "Speed", "mm/s"),
        ("Moment [kN m]", "Moment", "kN m"),
    ],
)
def test_units_in_names(cell, name, unit):
    assert name_and_unit(cell) == (name, unit)


def test_one_letter_names_are_not_units(tmp_path):
    (table,) = read(tmp_path, "Title,here\nt,d,F\n0,1,2\n1,2,3\n")
    assert labels(table) == [("t", ""), ("d", ""), ("F", "")]


def test_a_remark_and_a_summary_are_not_samples(tmp_path):
    rows = "".join(f",{line}\n" for line in body().splitlines())
    (table,) = read(tmp_path, f",Disp,Load\n{rows},paused,by Ann\n{rows}Max,7.5,1500.25\n")
    assert values(table) == [X + X, F + F]
    assert any("line 9, 17" in note for note in table.notes)


def test_other_spellings_of_a_negative_number(tmp_path):
    (table,) = read(tmp_path, "a (s),b,c\n-,mm,kN\n0,(2.5),1\n1,2.5-,1\n2,\u22122.5,1\n3,-\uff12\uff0e5,1\n")
    assert table.columns[1].values.tolist() == [-2.5] * 4
    assert labels(table)[0] == ("a", "s")


def test_a_spoilt_first_row_is_still_a_sample(tmp_path):
    (table,) = read(tmp_path, "a,b,c\nabout 0,2,3\n1,4,5\n2,6,7\n")
    assert table.columns[1].values.tolist() == [2, 4, 6]


def test_missing_and_spoilt_cells_keep_their_rows(tmp_path):
    (table,) = read(tmp_path, "a,b,c\n1,2,3\n4,,#N/A\nNaN,NaN,NaN\n5,6,7\n8,OVER,9\n1,inf,1\n")
    np.testing.assert_equal(table.columns[1].values, [2, np.nan, np.nan, 6, np.nan, np.nan])
    assert any("'OVER' in line 6" in note for note in table.notes)


@pytest.mark.parametrize("times", [("23:59:59", "00:00:00.5"), ("2024-02-29 23:59:59", "2024-03-01T00:00:00.5")])
def test_clock_times_become_seconds_and_text_is_dropped(tmp_path, times):
    (table,) = read(tmp_path, f"When,State,a,b\n{times[0]},run,1,2\n{times[1]},run,3,4\n")
    assert values(table) == [[0, 1.5], [1, 3], [2, 4]]
    assert any("'State'" in note for note in table.notes)


def test_a_comma_that_could_group_thousands_is_pointed_out(tmp_path):
    (table,) = read(tmp_path, "a;b\n1,250;2,500\n3,125;4,000\n")
    assert values(table) == [[1.25, 3.125], [2.5, 4]]
    assert "decimal comma" in table.notes[0]


def test_a_long_file_reads_alike_by_the_fast_and_the_slow_path(tmp_path):
    rows = [f"{i};ok;{'OVER' if i == 3999 else i};{i},5;" for i in range(6500)]
    rows[3000] = "3000;ok;3000;;"
    (table,) = read(tmp_path, "a;state;b;c;\n" + "\n".join(rows))
    np.testing.assert_equal(table.columns[1].values, [np.nan if i == 3999 else i for i in range(6500)])
    np.testing.assert_equal(table.columns[2].values, [np.nan if i == 3000 else i + 0.5 for i in range(6500)])
    assert "'OVER' in line 4001" in table.notes[0]


@pytest.mark.parametrize("padding", ["", "\t\t\t"])
def test_mts_blocks_join_only_under_the_same_heading(tmp_path, padding):
    title = "\nData Acquisition\t\t\tTime:\t4,5\ts\t01.09.2014 13:51:00\n"
    block = title + "Ch 1 Weg\t1281\nmm\tN\n" + body("\t", ",")
    operator = "Operator Information\nSpecimen:\tW 1\nMass:\t5314\nOperator Information End\n"
    text = "MTS793|MPT|ENU|1|2|,|.|:|1|0|0|A\n\n" + operator + block + title + "Peak\tValley\nN\tN\n1\t2\n" + block
    main, peaks = read(tmp_path, text.replace("\n", padding + "\n"))
    assert (labels(main), values(main), main.specimen) == ([("Ch 1 Weg", "mm"), ("1281", "N")], [X + X, F + F], "W 1")
    assert values(peaks) == [[1], [2]]


CATMAN = (
    "HBM_CATMAN_DATAFILE_40\n\n06.05.2025\n12:05\nCHANNELS: 2\nSEPARATOR: 9\nMAXLINES: 3   \n\n"
    "Weg CH=1\tKraft CH=2\nmm\tKN\n\t\ndt =200 ms\tdt =0,1 s\n0  Null\t5,6 kN Null\n\n0,5\t1\t\n-1000000\t2\t\n1,5\t3\t"
)
LVM = (
    "LabVIEW Measurement\t\nReader_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\nX_Columns\tNo\n"
    "***End_of_Header***\t\n"
)
SEGMENT = (
    "\t\nChannels\t2\t\nSamples\t2\t2\nY_Unit_Label\tNewtons\tmm\t\nX0\t{0}\t{0}\nDelta_X\t0,5\t0,5\n"
    "***End_of_Header***\t\nX_Value\tLoad\tLVDT\tComment\n\t1,5\t2\tstart\n\t3\t4\n"
)


def test_catman(tmp_path):
    (table,) = read(tmp_path, CATMAN)
    assert labels(table) == [("Weg CH=1", "mm"), ("Kraft CH=2", "KN")]
    np.testing.assert_equal(values(table), [[0.5, np.nan, 1.5], [1, 2, 3]])
    assert [series.interval for series in table.columns] == [0.2, 0.1]


@pytest.mark.parametrize("commas", [False, True])
def test_lvm_segments_join_and_get_their_time(tmp_path, commas):
    text = LVM + SEGMENT.format(0) + SEGMENT.format(10)
    (table,) = read(tmp_path, text.replace(",", ".").replace("\t", ",") if commas else text)
    assert labels(table) == [("Time", "s"), ("Load", "Newtons"), ("LVDT", "mm")]
    assert values(table) == [[0, 0.5, 10, 10.5], [1.5, 3, 1.5, 3], [2, 4, 2, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)) * 9, "is binary"),
        (bytes(5000), "is binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"old \(.xls\)"),
        ("Disp,Load\nmm,kN\n", "no table of numbers"),
        ("a,b,c\n1,2,3\n4,5", "middle of line 3"),
        ("a,b,c\n1,2,3\n4,5,", "middle of line 3"),
        ("a,b\n1,2e-3\n4,5e-", "middle of line 3"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "cut short"),
        ("a,b\n" + "1,2\n" * 99 + "\0\0", "line 101 holds zero bytes"),
        ("Disp,Load\n1,5,2,5\n3,25,4,75\n", "both columns and decimals"),
        ("1," * 3000 + "\n", "2000 columns"),
        ("1" * 200_000, "100,000 characters"),
        (CATMAN.rpartition("\n")[0], "2 of the 3 rows"),
        (CATMAN[:110], "cut short"),
        (LVM, "cut short"),
        (LVM.replace("Version\t2", "Version\t3") + SEGMENT.format(0), "version 3"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_bad_files_say_what_is_wrong(tmp_path, content, message):
    with pytest.raises(RecordingError, match=rf"r\.txt .*{message}"):
        read(tmp_path, content)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("wallrig.records.formats.MOST_BYTES", 10)
    with pytest.raises(RecordingError, match="the limit is"):
        read(tmp_path, body())


@pytest.mark.parametrize("text", ["Peak (mm)\n0\n4,5\n-9,25\n", "Wall 1, north\nPeak\nmm\n0,0\n4,5\n-9,25"])
def test_a_lone_column_keeps_its_decimal_commas(tmp_path, text):
    (table,) = read(tmp_path, text)
    assert (labels(table), values(table), table.notes) == ([("Peak", "mm")], [[0, 4.5, -9.25]], ())


@pytest.mark.parametrize(("heading", "doubted"), [("u (mm),F (kN)\n", False), ("", True)])
def test_two_columns_of_whole_numbers_are_doubted_only_without_names(tmp_path, heading, doubted):
    (table,) = read(tmp_path, f"{heading}4,5\n-9,25\n")
    assert values(table) == [[4, -9], [5, 25]]
    assert any("4,5 could be one number or two" in note for note in table.notes) == doubted
