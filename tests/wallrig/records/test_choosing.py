import json

import numpy as np
import openpyxl
import pytest

from tests.examples import SHARED
from wallrig.errors import InputError
from wallrig.records import open_record

RECORDS = SHARED / "records"


def opened(tmp_path, heading, **options):
    """Column n holds 0, n, -2n."""
    numbers = range(1, heading.count(";") + 2)
    rows = (";".join(str(k * n) for n in numbers) for k in (0, 1, -2))
    path = tmp_path / "r.csv"
    path.write_text("\n".join([heading, *rows]) + "\n", encoding="utf-8")
    return open_record(path, **options)


def second_row(record):
    return [values[1] for values in record.pair()]


@pytest.mark.parametrize(
    ("heading", "displacement", "force"),
    [
        ("Kraft Sollwert [kN];Kraft [kN];Traversenweg [mm];4711 [mm]", 3, 2),
        ("Consigne déplacement (mm);Déplacement (mm);Effort vertical (kN);Effort horizontal (kN)", 2, 4),
        ("Carga axial (kN);Carga lateral (kN);Desplazamiento (mm);A1 (mm)", 3, 2),
        ("Spostamento [mm];Carico verticale [kN];Taglio [kN];T1 [mm]", 1, 3),
        ("Axial Command (mm);Axial Displacement (mm);Axial Force (kN);Axial Force Error (kN)", 2, 3),
        ("BASE SHEAR (KN);BASE DISP (MM);TOP DISP (MM);STROKE (MM)", 3, 1),
        ("Total Time (s);Total Cycles;Position(Linear:Position) (mm);Load(Linear:Load) (kN)", 3, 4),
        ("Kraft_A [kN];Kraft_B [kN];F gesamt [kN];IWA [mm]", 4, 3),
        ("Load step;a [kN];b [mm]", 3, 2),
        ("kN;mm", 2, 1),
    ],
)
def test_the_measured_lateral_pair_is_found(tmp_path, heading, displacement, force):
    record = opened(tmp_path, heading)
    assert second_row(record) == [displacement, force]
    assert len(record.channels) == heading.count(";") + 1
    assert not record.warnings


@pytest.mark.parametrize(
    ("heading", "options", "expected"),
    [
        ("u [m];F [N]", {}, [1000, 0.002]),
        ("u [in];F [kips]", {}, [25.4, 8.896443]),
        ("u [cm];F [lbf]", {}, [10, 0.008896443]),
        ("u [µm];F [tonf]", {}, [0.001, 19.6133]),
        ("Drift [%];F [MN]", {"height": "2 m"}, [20, 2000]),
        ("Drift;F [daN]", {"height": "50 in", "displacement_unit": "ratio"}, [1270, 0.02]),
        ("Disp;Load", {"force_unit": "N", "displacement_unit": "m"}, [1000, 0.002]),
        (";", {"force": "1", "force_unit": "kN", "displacement_unit": "mm"}, [2, 1]),
        ("F [kN];LWA_3 CH=1 [mm];LWA_4 CH=2 [mm]", {"displacement": "lwa_4"}, [3, 1]),
    ],
)
def test_units_and_flags(tmp_path, heading, options, expected):
    assert second_row(opened(tmp_path, heading, **options)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("F [kN];LVDT 1 [mm];LVDT 2 [mm]", "2 'LVDT 1' .*3 'LVDT 2' .*--displacement"),
        ("Axial load [kN];LC1x [kN];Disp [mm]", "--force"),
        ("Disp;Load", "--force-unit.*--displacement-unit"),
        ("Disp [mm];Load [ton]", "'ton'.*--force-unit"),
        ("Disp [mm];Load [V]", "'V'.*--force-unit"),
        ("Drift [%];Load [kN]", "--height"),
        ("0;0", "--force, .*--displacement, "),
        ("Pressure [MPa];Volume [ml]", "No column .* force.*1 'Pressure'"),
    ],
)
def test_what_is_open_is_asked_for_and_the_channels_are_kept(tmp_path, heading, message):
    record = opened(tmp_path, heading)
    assert len(record.channels) == heading.count(";") + 1
    with pytest.raises(InputError, match=message):
        record.pair()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"force": "Kraft"}, "not a column.*2 'Load A'"),
        ({"force": "load"}, "fits several"),
        ({"force": "1", "displacement": "Disp"}, "the same column"),
        ({"force_unit": "mm"}, "not a unit of force"),
        ({"height": "1.8"}, "no unit"),
        ({"height": "-2 m"}, "more than zero"),
    ],
)
def test_bad_flags(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, "Disp [mm];Load A [kN];Load B [kN]", **options)


def test_a_set_point_and_an_overridden_unit_are_warnings(tmp_path):
    first, second = opened(tmp_path, "Target disp [mm];Load [kN]", force_unit="N").warnings
    assert "in kN; it was read in N" in first
    assert "set-point" in second


def test_rows_without_a_pair_go_from_every_channel_and_a_drift_gives_the_height(tmp_path):
    (tmp_path / "r.csv").write_text("t (ms),u (mm),F (kN),drift (%)\n0,0,0,0\n500,,1,\n1000,9,2,0.5\n1500,18,3,1\n")
    record = open_record(tmp_path / "r.csv")
    assert record.channels["time"].tolist() == [0, 1, 1.5]
    assert record.geometry == {"wall_height_mm": 1800}
    assert "Dropped 1 of 4" in record.warnings[0]


def test_channels_sampled_at_different_rates_do_not_pair(tmp_path):
    text = "HBM_CATMAN_DATAFILE_40\n\nWeg\tKraft\nmm\tkN\ndt =200 ms\tdt =100 ms\n\n0\t0\n1\t2\n"
    (tmp_path / "r.txt").write_text(text)
    with pytest.raises(InputError, match="do not pair"):
        open_record(tmp_path / "r.txt").pair()


def test_two_specimens_in_a_workbook_need_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Height", 1800])
    for name, peak in (("W1", 5), ("W2", 7)):
        sheet = book.create_sheet(name)
        for row in (["u [mm]", "F [kN]"], [0, 0], [1, peak]):
            sheet.append(row)
    book.save(path := tmp_path / "r.xlsx")
    with pytest.raises(InputError, match=r"'W1'.*'W2'.*--sheet"):
        open_record(path)
    for wanted in ("w2", "3"):
        record = open_record(path, sheet=wanted)
        assert (record.name, second_row(record)) == ("W2", [1, 7])
    del book["W2"]
    book.save(path)
    assert second_row(open_record(path)) == [1, 5]


KN_MM = {"force_unit": "kN", "displacement_unit": "mm"}
FLAGS = {
    "clt_ts1.csv": {"force": "2", "force_unit": "N", "displacement_unit": "m"},
    "rc_hirosawa82.xlsx": KN_MM,
    "selfcentre.xlsx#SC-1": {"sheet": "SC-1", **KN_MM},
    "selfcentre.xlsx#SC-2": {"sheet": "SC-2", **KN_MM},
    "catman_openlab.txt": {"displacement": "LWA_4"},
}
real = pytest.mark.skipif(not RECORDS.is_dir(), reason="other laboratories' records are not distributed")


@real
def test_real_records_give_their_extremes_and_energy():
    for name, expected in json.loads((RECORDS / "expected.json").read_text(encoding="utf-8"))["computed"].items():
        u, force = open_record(RECORDS / name.partition("#")[0], **FLAGS.get(name, {})).pair()
        energy = np.trapezoid(force, u)
        if expected["f_unit"] == "N":
            u, force = u / 1000, force * 1000
        found = [force.max(), force.min(), u.max(), u.min(), energy]
        keys = ("f_max", "f_min", "x_max", "x_min", "integral_f_dx")
        assert found == pytest.approx([expected[key] for key in keys], rel=1e-9), name
        assert len(u) == expected["rows"] - expected["nan_rows"], name


@real
def test_real_labview_files_keep_their_channels():
    u, force = open_record(RECORDS / "formats" / "rock.tdms", **KN_MM).pair()
    assert [force.max(), u.max(), np.trapezoid(force, u)] == pytest.approx([13.4439, 75.0293, 2.88903], rel=1e-5)
    records = {path.stem: open_record(path) for path in (RECORDS / "formats").glob("*.lvm")}
    assert all(record.lacks and "time" in record.channels for record in records.values())
    assert records["short"].channels["time"][1] == 3.90625e-5
    assert records["no_decimal_separator"].channels["az"].tolist() == [0.021503, -0.005606, 0.007789, -0.009433]
