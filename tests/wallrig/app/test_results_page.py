import numpy as np
import pytest

import wallrig
from wallrig.app.results.reading import read


@pytest.fixture
def bare(tmp_path):
    """Three columns with no names. The third reaches 0.5 and the second 20, on a straight line."""
    place = np.concatenate([size * np.sin(np.linspace(0, 2 * np.pi, 81)) for size in (0.1, 0.3, 0.5)])
    np.savetxt(path := tmp_path / "lab" / "a & b.csv", np.c_[np.arange(243), 40 * place, place], delimiter=",")
    return path


def test_an_open_column_or_unit_is_a_choice_from_a_list(open_app, bare):
    user = open_app()
    user.press("open-any-record")
    user.type("fileNameEdit", bare.name)
    user.sees("No column has the name or the unit of a force")
    assert "--" not in user.screen and not user.can_press("report")
    for name, words in ("force", "2:"), ("displacement", "3:"), ("force_unit", "kip"), ("displacement_unit", "in"):
        user.choose(f"choose-{name}", words)
    user.until(lambda: user.shell.results.summary.cells)
    rows = {line[0]: line[1:] for line in user.shell.results.summary.cells}
    assert rows["Peak force (kN)"][0] == "88.96"  # 20 kip
    assert rows["Displacement at peak force (mm)"][0] == "12.7"

    user.type("choose-force_sum", "2+1")
    user.sees("Force is column 2 + column 1")
    user.choose("choose-force", "2:")
    user.press("replay")
    user.sees("REPLAY")
    user.press("leave-replay")
    user.press("keep")
    user.sees("Wrote")
    user.until(lambda: user.shell.results.selected == [bare.with_suffix(".h5")])
    assert wallrig.read(bare.with_suffix(".h5")).channels["force"].max() == pytest.approx(88.96, abs=0.01)


def test_sheets_are_offered_and_then_their_columns(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for sheet, heads in (book.active, ["Force (kN)", "Disp (mm)"]), (book.create_sheet("B"), ["Load (N)", "Top (mm)"]):
        for line in [heads, *([n % 7, n % 5] for n in range(30))]:
            sheet.append(line)
    book.save(path := tmp_path / "two.xlsx")
    first = read(path, {})
    assert list(first.sheets.values()) == ["Sheet (30 rows)", "B (30 rows)"] and not first.columns
    assert "several tables" in first.problem
    assert list(read(path, {"sheet": "2"}).columns.values()) == ["1: 'Load' [N], 0 to 6", "2: 'Top' [mm], 0 to 4"]


@pytest.mark.parametrize("content", [b"", b"\x89HDF\r\n\x1a\nbroken", b"\0\1\2"])
@pytest.mark.parametrize("name", ["a.h5", "a.csv"])
def test_a_file_that_is_no_record_is_refused_in_words(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    opened = read(path, {})
    assert opened.problem and not opened.record
