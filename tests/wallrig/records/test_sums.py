"""Columns joined by + and -, and a moment against a rotation."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wallrig
from daq.header import Event
from tests.wallrig.records.made_up import AXIAL, F, U, assert_pair, opened
from wallrig.errors import InputError
from wallrig.records import open_record
from wallrig.records.formats import Series
from wallrig.records.picks import pick
from wallrig.records.sums import terms_of
from wallrig.records.writing import write_record

NAMES = ("F1", "F2", "F1+F2", "LVDT-1", "LVDT-2", "Roof jack", "LVDT 4-5", "Pull-")
COLUMNS = [Series(name, "", np.empty(0), number) for number, name in enumerate(NAMES, 1)]
STOREYS = {"Roof force [kN]": F * 0.75, "Floor force [N]": F * 250, "Top [cm]": U / 8, "Foot [mm]": U / 4}
TURNING = {"Rotation [rad]": U / 2000, "Moment [kNm]": 2 * F}


@pytest.mark.parametrize(
    ("wanted", "numbers"),
    [
        ("1+2", [1, 2]),
        (" 4 - 5 ", [4, -5]),
        ("4-5", [4, -5]),
        ("F1+F2", [3]),
        ("F1 + F2", [1, 2]),
        ("F1-F2", [1, -2]),
        ("lvdt-2", [5]),
        ("LVDT-1-LVDT-2", [4, -5]),
        ("roof+2-F1", [6, 2, -1]),
        ("Pull-+1", [8, 1]),
        ("-2", [-2]),
        ("-LVDT-2 + 1", [-5, 1]),
    ],
)
def test_a_sign_joins_columns_unless_it_is_in_a_name(wanted, numbers):
    assert [sign * series.number for sign, series in terms_of(COLUMNS, wanted, "force")] == numbers


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("1+F1", "1 'F1' more than once"),
        ("1+", "no column after it"),
        ("1+-2", "no column after it"),
        ("1+9", "'9' is not a column"),
        ("1+lvdt", "'lvdt' fits several"),
        ("Roof-2", "spaces around the sign"),
        ("LVDT-2+1", "spaces around the sign"),
        ("LVDT-1+LVDT-9", "'LVDT-9' is not a column"),
        ("F1+2*3", r"'2\*3' is not a column"),
        ("-", "not a column"),
    ],
)
def test_a_bad_sum_says_what_is_wrong(wanted, message):
    with pytest.raises(InputError, match=message):
        terms_of(COLUMNS, wanted, "force")


def test_terms_must_be_of_one_kind_and_rate_and_serve_one_role(tmp_path):
    for options, message in (
        ({"force": "1+3"}, "mixes a force and a displacement"),
        ({"force": "1+2", "displacement": "3-2"}, "the same column"),
    ):
        with pytest.raises(InputError, match=message):
            opened(tmp_path, STOREYS, **options)
    columns = [Series("a", "kN", F, 1, 0.1), Series("b", "kN", F, 2, 0.2)]
    with pytest.raises(InputError, match=r"every 0\.1 s and 0\.2 s"):
        pick(terms_of(columns, "a+b", "force"), "force", None, None)


def test_the_unit_flag_is_for_the_terms_that_have_none(tmp_path):
    record = opened(tmp_path, {"A [kN]": F / 2, "B": 500 * F, "u [mm]": U}, force="A+B", force_unit="N")
    assert_pair(record)
    assert not record.warnings


@pytest.mark.parametrize(
    "first", [{}, {"force": "1+2"}, {"force": "1", "displacement": "3"}, {"force": "2-1", "displacement": "3-4"}]
)
def test_a_sum_means_the_same_for_an_import_as_for_its_source(tmp_path, first):
    write_record(opened(tmp_path, STOREYS, **first), tmp_path / "r.h5")
    assert_pair(open_record(tmp_path / "r.h5", force="roof+floor", displacement="3-4"))


def test_an_import_keeps_a_sum_and_its_terms(tmp_path):
    write_record(opened(tmp_path, STOREYS, force="1+2", displacement="Top-Foot"), tmp_path / "r.h5")
    assert_pair(record := open_record(tmp_path / "r.h5"))
    assert record.channel_attrs["force"]["source_terms"] == ["Roof force", "Floor force"]
    np.testing.assert_allclose(record.channels["Floor force"], 250 * F)


def test_an_imports_warning_goes_when_its_advice_is_taken(tmp_path):
    write_record(opened(tmp_path, {"Force [kN]": F * 0.75, "F2 [kN]": F / 4, "u [mm]": U}), tmp_path / "r.h5")
    assert open_record(tmp_path / "r.h5").warnings
    assert not open_record(tmp_path / "r.h5", force="1+2").warnings


def test_a_runs_analysis_ends_where_it_doubted_any_term(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[2] / "released/format-1.zip") as archive:
        record = open_record(Path(archive.extract("whole.h5", tmp_path)), displacement="stroke-base_slip")
    channels = record.channels
    np.testing.assert_allclose(record.pair()[0], channels["stroke"] - channels["base_slip"], atol=1e-6)
    half = float(channels["time"][channels["cycle"] == 2][0])
    doubted = replace(record, events=(*record.events, Event(half, "warning", "sensor base_slip is frozen")))
    assert any(f"from {half:.1f} s, so the analysis ends" in text for text in wallrig.analyze(doubted).warnings)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (TURNING, {}),
        (TURNING, {"force": "2", "displacement": "1"}),
        ({"Rotation": U / 2, "Moment": 2 * F}, {"force_unit": "kN·m", "displacement_unit": "mrad"}),
        ({"Base rotation (deg)": U * 0.09 / np.pi, "M (N mm)": 2e6 * F, "N (kN)": AXIAL, "Uplift (mm)": abs(U)}, {}),
        ({"Disp (mm)": U, "Moment kip-in": F * 2000 / 4.4482216152605 / 25.4}, {}),
        ({"Axial force (kN)": np.roll(F, 2), **TURNING}, {}),
        ({"Rotation %": U / 20, "Load (kN)": F}, {}),
        ({"转角/rad": U / 2000, "弯矩/(tf·m)": 2 * F / 9.80665}, {}),
        ({"Load (kN)": F, "Disp (mm)": U, "Moment (kNm)": F, "Rotation (rad)": U / 1000}, {}),
    ],
)
def test_a_moment_and_a_rotation_stand_in_at_a_height(tmp_path, columns, options):
    assert_pair(record := opened(tmp_path, columns, height="2 m", **options))
    assert not record.warnings


def test_a_moment_needs_the_height_and_follows_it_after_an_import(tmp_path):
    assert opened(tmp_path, TURNING).lacks.count("--height") == 2
    record = opened(tmp_path, TURNING, height="2 m")
    assert "a moment, divided by a height of 2000 mm" in record.notes[0]
    assert "a rotation, times a height of 2000 mm" in record.notes[1]
    write_record(record, tmp_path / "r.h5")
    assert_pair(open_record(tmp_path / "r.h5", height="4 m"), 2 * U, F / 2)


@pytest.mark.parametrize("heading", ["Curvature (1/m)", "Curvature [rad/m]", "曲率 [rad]"])
@pytest.mark.parametrize("displacement", [None, "1"])
def test_a_curvature_is_not_a_rotation(tmp_path, heading, displacement):
    record = opened(tmp_path, {heading: U, "Moment [kNm]": F}, height="2 m", displacement=displacement)
    assert "curvature" in record.lacks and not record.example
