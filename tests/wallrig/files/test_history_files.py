"""The [history] table's keys, a table's file, and what `check` shows of them."""

import numpy as np
import openpyxl
import pytest

from protocols.history import History, Level
from tests.examples import cli, example
from wallrig.cli.preparing import check
from wallrig.errors import InputError
from wallrig.files import history_columns
from wallrig.files.setup import load_setup
from wallrig.report.history_figure import history_figure

PEAKS, RECORD = 'speed="1 mm/s"', "time_scale=10"


def history(folder, keys):
    test = folder / "test.toml"
    return load_setup(test if test.exists() else example(folder), [f"history={{{keys}}}", "stop={}"]).plan.history


def tabled(folder, content, keys=PEAKS, name="h.csv"):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return history(folder, f'protocol="table", file="{name}", {keys}')


def peaks(found):
    return [leg.end for level in found.levels for leg in level.path * level.cycles if leg.to_peak]


@pytest.mark.parametrize(
    ("keys", "cycles", "amplitude"),
    [
        ('protocol="ISO16670", ultimate_displacement="10 mm", final_displacement="12 mm"', 23, 12),
        ('protocol="curee", reference_displacement="0.5 %", final_displacement="12 mm", increment="25 %"', 40, 11.25),
        ('protocol="aci374.1", final_displacement="1 %"', 18, 18),
        ('protocol="aci374.2", yield_displacement="3 mm", final_displacement="10 mm", cycles=3', 12, 9),
    ],
)
def test_the_standards_take_their_keys(tmp_path, keys, cycles, amplitude):
    found = history(tmp_path, f"{keys}, {PEAKS}")
    assert (found.cycles, found.amplitude) == (cycles, pytest.approx(amplitude))


@pytest.mark.parametrize(
    ("name", "override", "message"),
    [
        (
            "elgawady",
            'history.changes=[{from="1 mm", speed="1 mm/s"}]',
            "history.changes: the elgawady protocol takes no",
        ),
        ("foroushani", "history.sides=both", "takes no `sides`"),
        ("jacks", "history.force_rate=1 kN/s", "no level has a force"),
        (
            "demo",
            f'history={{protocol="curee", reference_displacement="9 mm", {PEAKS}, '
            'changes=[{from="1 mm", cycles=2}]}',
            "history.changes: the curee protocol takes no `cycles`",
        ),
    ],
)
def test_a_key_that_would_be_ignored_or_undo_the_protocol_is_refused(tmp_path, name, override, message):
    with pytest.raises(InputError, match=message):
        load_setup(example(tmp_path, name), [override])


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Peak (mm)\n4.5\n-9\n", ""),
        ("Peak (mm)\n4,5\n-9,0\n", ""),
        ("Peak (mm)\n0\n1\n2\n3\n4\n4,5\n-9\n", ""),
        ("Wand 3\n\nNr;Weg [cm]\n1;0,45\n2;-0,9\n".encode("utf-16"), ""),
        ("Step,Drift (%)\n1,0.25\n2,-0.5\n", ""),
        ("0.0025\n-0.005\n", ', unit="ratio"'),
        ("a (mm),b (mm)\n1,4.5\n-2,-9\n3,\n", ', column="B"'),
        ("1,4.5\n2,-9\n", ', column=2, unit="mm"'),
    ],
)
def test_ordinary_files_give_the_same_peaks(tmp_path, content, keys):
    assert peaks(tabled(tmp_path, content, PEAKS + keys)) == pytest.approx([4.5, -9])


def test_a_workbook_needs_its_sheet_named(tmp_path):
    book = openpyxl.Workbook()
    for name, size in (("Wall 1", 1), ("Wall 2", 2)):
        sheet = book.create_sheet(name)
        for row in (["t (ms)", "u (mm)"], [0, 0], [500, size], [1000, 0]):
            sheet.append(row)
    book.save(tmp_path / "h.xlsx")
    with pytest.raises(InputError, match=r"several tables: 1 'Wall 1'.*`sheet`"):
        tabled(tmp_path, None, RECORD, "h.xlsx")
    found = tabled(tmp_path, None, f'{RECORD}, sheet="wall 2"', "h.xlsx")
    assert (peaks(found), found.duration) == ([2], pytest.approx(10))


def test_amplitudes_and_paths_take_a_pace(tmp_path):
    found = tabled(tmp_path, "mm\n1\n2\n", f'{PEAKS}, sides="one", cycles=3, first_direction="negative"')
    assert (found.levels, found.first) == ((Level(1, 3, 1, sides="one"), Level(2, 3, 1, sides="one")), -1)
    keys = f'{PEAKS}, dwell="2 s", changes=[{{from="3 mm", speed="0.5 mm/s"}}]'
    found = tabled(tmp_path, "mm\n-1\n2\n-3\n", keys)
    assert (found.duration, found.first) == (6 / 1 + 6 / 0.5 + 3 * 2, -1)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (None, PEAKS, "does not exist"),
        ("Peak\n1\n-1\n", PEAKS, "has no unit"),
        ("Peak (mm)\n1\n-1\n", f'{PEAKS}, unit="in"', "Correct one of them"),
        ("Peak (kN)\n1\n-1\n", PEAKS, "not a unit of displacement"),
        ("Peak (%)\n1\n-1\n", PEAKS, "what it is a share of"),
        ("a (mm),b (mm)\n1,2\n-1,-2\n", PEAKS, "several columns could be the displacement"),
        ("a (mm),b (mm)\n1,2\n-1,-2\n", f'{PEAKS}, column="c"', "column 'c' is not a column"),
        ("Peak (mm)\n1\n2\n", PEAKS, 'Give sides = "both"'),
        ("Peak (mm)\n1\n-2\n", f"{PEAKS}, cycles=2", "Remove `cycles`"),
        ("4,5\n-9,0\n", f'{PEAKS}, column=1, unit="mm"', "4,5 could be one number or two"),
        ("t (s),u (mm)\nca. 0,0\n1,1\n2,0\n", RECORD, "a title or mistyped numbers"),
        ("1.O\n-1\n2\n", f'{PEAKS}, unit="mm"', "a title or mistyped numbers"),
        ("Peak (mm)\n0\n0\n", PEAKS, "all its values are zero"),
        ("Peak (mm)\n1\n-1\n2.O\n-2\n", PEAKS, "line 4"),
        ("n,Peak (mm)\n1,1\n2,\n3,2\n4,-2\n", PEAKS, "value 2 of 'Peak'"),
        ("n;Peak (mm)\n1;1,250\n2;-1,250\n", PEAKS, "no doubt"),
        ("Peak (mm)\n100\n-100\n", PEAKS, "of stroke"),
        ("Peak (mm)\n1\n-1\n", 'dwell="1 s"', "speed: is missing"),
        ("Peak (mm)\n1\n-1\n", f'{PEAKS}, dead_band="1 mm"', "belongs to a record"),
        ("Peak (mm)\n1\n-1\n", RECORD, "no column is plainly the time"),
        ("time,u (mm)\n0,0\n1,1\n", RECORD, "`time_unit`"),
        ("t (s),u (mm)\n0,0\n1,1\n1,2\n", RECORD, "at value 3, and must rise"),
        ("t (s),u (mm)\n0,0\n1,1\n", f"{RECORD}, {PEAKS}", "does not belong with time_scale"),
        ("t (s),u (mm)\n0,0\n0.01,1\n", RECORD, "moves at 10 mm/s"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        tabled(tmp_path, content, keys)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_ROWS"])
def test_a_table_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(history_columns, limit, 2)
    with pytest.raises(InputError, match="the limit is"):
        tabled(tmp_path, "mm\n1\n-1\n2\n")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("elgawady", ["cap 10.000", "2 kN/s to 60 kN", "8 x crack", "without the cycles after cracking"]),
        ("foroushani", ["0.1 kN/s, monotonic", "1 level, 1 cycle,"]),
        ("jacks", ["by hand", "whoever pumps sets the pace"]),
        ("logger", ["Logging only", "Duration  0:05:00"]),
    ],
)
def test_check_says_what_each_kind_of_level_does(tmp_path, capsys, name, expected):
    check(example(tmp_path, name))
    shown = capsys.readouterr().out
    assert [text for text in expected if text not in shown] == []


def test_the_figure_has_the_history_s_corners_and_forces_where_force_leads():
    levels = (Level(5, 1, 1, force=10, force_rate=2, sides="one"), Level(2, 2, 1, 1, sides="one"))
    above, below = (axes.lines[0].get_xydata() for axes in history_figure(History(levels, -1), "", 1000, None).axes)

    def corners(points):
        return list(dict.fromkeys(map(tuple, points[np.isfinite(points[:, 1])].tolist())))

    assert corners(below) == [(0, 0), (5, -10), (10, 0)]
    assert corners(above) == [(10, 0), (12, -2), (13, -2), (15, 0), (17, -2), (18, -2), (20, 0)]


def test_check_draws_the_history_and_replaces_only_its_own_pictures(tmp_path, not_laid_out):
    test = example(tmp_path, test=[("Partly grouted block wall", "$x_ <wall>")])
    assert cli("check", test, "--plot", tmp_path / "h.svg").returncode == 0
    assert "$x_ &lt;wall&gt;" in (tmp_path / "h.svg").read_text(encoding="utf-8")
    for name, start in (("h.svg", b"<?xml"), ("h.PNG", b"\x89PNG"), ("h.pdf", b"%PDF")):
        check(test, plot=tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    (tmp_path / "photo.png").write_bytes(b"mine")
    for file, name, message in (
        (test, "photo.png", "give --plot another name"),
        (test, "h.jpg", r"ends in \.png"),
        (example(tmp_path / "log", "logger"), "log.png", "no history to draw"),
    ):
        with pytest.raises(InputError, match=message):
            check(file, plot=tmp_path / name)
    assert (tmp_path / "photo.png").read_bytes() == b"mine"
