import pytest

from wallrig.errors import InputError
from wallrig.records import open_record
from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Caution

T = [0.5 * i for i in range(8)]
X, F = [0.0, 0.25, 0.5, 0.25, -0.25, -10.5, -0.25, 0.75], [0.5, 2.5, 4.5, 1.5, -2.5, -4.5, -1.5, 6.5]
PAIR = {("Disp", "mm"): X, ("Force", "kN"): F}


def read(tmp_path, heading, row):
    rows = [row.format(i=i, n=i + 1, t=T[i], x=X[i], f=F[i], o=F[i] * X[i]) for i in range(8)]
    return read_text(tmp_path, "\n".join([heading, *rows, ""]))


def read_text(tmp_path, text):
    (path := tmp_path / "r.txt").write_text(text)
    (table,) = read_tables(path)
    return table


def columns(table):
    return {(series.name, series.unit): series.values.tolist() for series in table.columns}


def cautions(table):
    return " ".join(note for note in table.notes if isinstance(note, Caution))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Disp [mm]\tTime [s]\tForce [kN]", "{x}\t\t{t}\t\t{f}"),
        ("Disp [mm]\tTime [s]\tForce [kN]", "{x}\t\t{t}\t{f}"),
        ("Disp [mm],Time [s],Force [kN],,", "{x},,{t},,{f}"),
        ("Wall\tDisp\tForce\n\tmm\tkN", "{o}\t\t{x}\t\t{f}"),
        ("Disp\tForce\nmm\tkN", "{x}\t\t{f}"),
        ("Disp [mm]\t\tTime [s]\t\tForce [kN]", "{x}\t{t}\t{f}"),
        ("Disp [mm];Force [kN]", ";{x};{f}"),
        (";Disp [mm];Force [kN]", "{x};{f}"),
        (";Disp [mm];Force [kN]", "{x};{f};"),
        ("Disp [mm];Force [kN];", "{x};{f}"),
        ("#\tDisp [mm]\tForce [kN]", "{x}\t{f}"),
        ("Disp [mm],Force [kN],Comment", "{x},{f}"),
        ("Disp [mm],,Force [kN],Spare", "{x},{o},{f},"),
        ("Disp [mm],Force [kN],,Height,1800", "{x},{f}"),
        (",Disp [mm],Force [kN]", "{i},{x},{f}"),
        (",Disp [mm],Force [kN],Spare", "{i},{x},{f},"),
        ("Disp [mm],Force [kN]", "{i},{x},{f}"),
        ("Time [s],Disp [mm],Force [kN]", "{n},{t},{x},{f}"),
        ('"Disp [mm]" "Force [kN]"', '"{n}" {x} {f}'),
        ("Disp [mm],Force [kN]", "row{n},{x},{f}"),
        ("Disp [mm],Force [kN]", "{x},{f},ok"),
        ("Step,Disp,Force\nmm,kN", "{i},{x},{f}"),
        ("Step Disp Force\nmm kN", "{i} {x} {f}"),
        ("Disp,Force,Step\nmm,kN", "{x},{f},{i}"),
        ("Time,Disp,Force\n,s,mm,kN", "{t},{x},{f}"),
        ("Disp\tForce\nmm\t\tkN", "{x}\t{f}"),
        ("Disp [mm],Force [kN]", "{x}\t{f}"),
        ("Disp, mm;Force, kN", "{x}\t{f}"),
        ("Time [s] Disp [mm] Force [kN]", "{t},{x},{f}"),
        ("Disp [mm]\tForce [kN]", "{x};{f}"),
        ("Disp [mm];Force [kN]", "{x} {f}"),
    ],
)
def test_a_heading_is_put_over_its_columns(tmp_path, heading, row):
    table = read(tmp_path, heading, row)
    assert PAIR.items() <= columns(table).items()
    assert not cautions(table)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Disp [mm],Force [kN]", "{t},{x},{f}"),
        ("Disp [mm],Force [kN]", "{x},{f},0"),
        ("Disp [mm],Force [kN],", "{n},{x},{f}"),
        ("Step,Disp,Force\nmm,kN,", "{i},{x},{f}"),
        ("Disp [mm],Force [kN],", "{x},{f},{o}"),
        ("Disp [mm],Spare,Force [kN],", "{x},,{f},{o}"),
    ],
)
def test_a_likely_place_is_taken_with_a_caution(tmp_path, heading, row):
    table = read(tmp_path, heading, row)
    assert PAIR.items() <= columns(table).items()
    assert " in line " in cautions(table)


@pytest.mark.parametrize(
    ("heading", "row", "why"),
    [
        ("Disp [mm],Force [kN]", "{o},{x},{f}", "2 names for 3 columns"),
        ("Time [s],Disp [mm],Force [kN]", "{t},{o},{x},{f}", "3 names for 4 columns"),
        ("Krok,Disp [mm],Force [kN]", "{i},{x},{f},{o}", "3 names for 4 columns"),
        ("Stroke [mm],Disp [mm],Force [kN]", "{x},{f}", "3 names for 2 columns"),
        ("Time [s],Disp [mm],Force [kN],Slip [mm]", "{x},{f},{o},", "4 names for 3 columns"),
        ("a,b,", "{n},{x},{f},", "2 names for 3 columns"),
        ("Time,Disp,Force\nkN,mm", "{t},{x},{f}", "units in line 2 are out of step"),
    ],
)
def test_a_heading_that_fits_no_one_way_is_refused(tmp_path, heading, row, why):
    table = read(tmp_path, heading, row)
    assert all(name.startswith("column ") and not unit for name, unit in columns(table))
    assert why in cautions(table)


def test_a_title_is_not_parted_into_names(tmp_path):
    table = read(tmp_path, "Load test", "{x},{f}")
    assert (list(columns(table)), table.notes) == ([("column 1", ""), ("column 2", "")], ())


def test_tabs_that_pad_to_a_width(tmp_path):
    rows = "".join(f"{x}" + "\t" * (2 if len(str(x)) < 4 else 1) + f"{f}\n" for x, f in zip(X, F, strict=True))
    assert columns(read_text(tmp_path, "Disp [mm]\tForce [kN]\n" + rows)) == PAIR


@pytest.mark.parametrize(("mark", "odd"), [(",", "1.5,2,500.5,3.5"), (" ", "1.5     3.5")])
def test_a_row_whose_cells_may_have_moved_is_pointed_out(tmp_path, mark, odd):
    rows = f"1.5{mark}2.5{mark}3.5\n" * 60
    assert "cells in line 62" in cautions(read_text(tmp_path, f"a{mark}b{mark}c\n{rows}{odd}\n{rows}"))


@pytest.mark.parametrize("lead", ["8", "8\t0", "8\t", "\t8", "9\t0", "6.0\t0.0", "8\t8", "8\t2"])
def test_a_count_of_points_is_not_a_sample(tmp_path, lead):
    table = read(tmp_path, f"Column C1\n{lead}", "{x}\t{f}")
    assert list(columns(table).values()) == [X, F]
    assert "Skipped line 2, which is a count of points" in table.notes[0] and not cautions(table)


@pytest.mark.parametrize("heading", ["Disp,Force\nmm,kN\n1,2", "Disp,Force\n1,2\nmm,kN"])
def test_the_numbers_of_the_columns_are_not_a_sample(tmp_path, heading):
    assert columns(read(tmp_path, heading, "{x},{f}")) == PAIR


@pytest.mark.parametrize(
    "rows",
    [
        [(8 - i, i) for i in range(9)],
        [(1 + i, 2 + 2 * i) for i in range(9)],
        [(8, 0), (-8, 0), (9, 0), (-9, 0), (12, 0), (-12, 0), (15, 0), (-15, 0), (0, 0)],
        [(0, 1), *[(0, 0)] * 8],
        [(0, 8), *((1 + i, 0.5) for i in range(8))],
        [(8.5, 0), *zip(X, F, strict=True)],
    ],
)
def test_a_true_first_sample_stays(tmp_path, rows):
    table = read_text(tmp_path, "a;b\n" + "".join(f"{a};{b}\n" for a, b in rows))
    assert (table.rows, table.notes) == (9, ())


def test_a_count_above_coarse_samples_that_start_from_zero(tmp_path):
    table = read_text(tmp_path, "Wall\n6\t0\n0\t0\n20\t90\n0\t-30\n-20\t-90\n0\t30\n40\t95\n")
    assert table.columns[0].values.tolist() == [0, 20, 0, -20, 0, 40]


def test_a_name_over_a_column_that_is_seldom_written(tmp_path):
    table = read_text(tmp_path, "a,b,c\n" + "1.5,2.5\n" * 99 + "1.5,2.5,7.5\n")
    assert ([name for name, _ in columns(table)], table.notes) == (["a", "b", "c"], ())


def test_a_title_keeps_its_cells(tmp_path):
    assert read(tmp_path, "Wall\t\t\tW1\nDisp\tForce", "{x}\t{f}").preamble == "Wall\t\t\tW1"


def test_a_count_that_is_far_out_stays_with_a_caution(tmp_path):
    table = read(tmp_path, "Column C1\n500\t0", "{x}\t{f}")
    assert table.rows == 9 and "Line 2 was read as a sample" in cautions(table)


def test_a_heading_that_was_not_used_is_named_in_the_refusal(tmp_path):
    rows = "".join(f"{X[i]};{F[i]};{X[i] * F[i]};{F[i] - X[i]}\n" for i in range(8))
    (tmp_path / "r.txt").write_text("Disp [mm];Force [kN]\n" + rows)
    with pytest.raises(InputError, match=r"2 names for 4 columns.*No column has the name"):
        open_record(tmp_path / "r.txt").pair()
