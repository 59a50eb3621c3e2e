"""A column's values can speak against its name."""

from pathlib import Path

import numpy as np
import pytest

from tests.wallrig.records.made_up import AXIAL, TIME, F, U, assert_pair, opened
from wallrig.errors import InputError
from wallrig.records.foreign import choose_table, record_of
from wallrig.records.formats import Series, Table
from wallrig.records.record import Options

SPIKED = np.where(TIME == 30, 900, U / 10)
LOAD, DISP = {"Load [kN]": F}, {"Disp [mm]": U}
KN_MM = {"force_unit": "kN", "displacement_unit": "mm"}


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"LVDT-2 [mm]": U / 10, "Przemieszczenie [mm]": U, **LOAD}, {}),
        ({"LVDT-2 [mm]": SPIKED, "Przemieszczenie [m]": U / 1000, **LOAD}, {}),
        ({"Stroke [mm]": 500 + U / 10, "Siirtymä [mm]": U, **LOAD}, {}),
        ({"Disp 3 [mm]": U / 10, "d [mm]": U, **LOAD}, {}),
        ({"LVDT [mm]": U / 10, "الإزاحة (مم)": U, **LOAD}, {}),
        ({"LVDT [mm]": U / 10, "Drift [%]": U / 20, **LOAD}, {"height": "2 m"}),
        ({"LVDT": U / 10, "Przemieszczenie": U, "Load": F}, KN_MM),
        ({"LC2 [N]": 100 * F, "Voima [kN]": F, **DISP}, {}),
        ({"P [kN]": AXIAL, "Voima [kN]": F, **DISP}, {}),
    ],
)
def test_a_weak_name_does_not_beat_a_far_larger_range(tmp_path, columns, options):
    assert "could be column 1 " in (lacks := opened(tmp_path, columns, **options).lacks)
    assert "by its name, or 2 " in lacks


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"LVDT [mm]": U, "A [mm]": SPIKED, "B [mm]": 500 + U, "C [µm]": 1500 * U, **LOAD}, {}),
        ({"LVDT": U, "SG1": 80 * U, "No": 100 * TIME, "Load": F}, KN_MM),
        ({"Top LVDT [mm]": U, "Path [mm]": np.abs(np.gradient(U)).cumsum(), **LOAD}, {}),
        ({"V [kN]": F, "N [kN]": 10 * AXIAL, **DISP}, {}),
        ({"P(kN)": F, "軸力(kN)": AXIAL, "δ(mm)": U, "鉛直変位(mm)": abs(U) / 10}, {}),
        ({"Roof force [kN]": F * 2 / 3, "Floor 1 force [kN]": F / 3, "Base shear [kN]": F, **DISP}, {}),
        ({"Roof force [kN]": F * 2 / 3, "Floor 1 force [kN]": F / 3, "V [kN]": F, **DISP}, {}),
        ({"Force 1 [kN]": F / 4, "Force 2 [kN]": F * 3 / 4, "Force [kN]": F, **DISP}, {}),
        ({"Top actuator force [kN]": F, "Vertical actuator [kN]": F / 2, "Actuator command [kN]": F, **DISP}, {}),
        ({"Lateral load [kN]": F, "Actuator force [kN]": 1.01 * F, "Actuator 2 force [kN]": 400 + F, **DISP}, {}),
        ({"Lateral load [kN]": F, "Hold-down 1 [kN]": F / 2, **DISP}, {}),
    ],
)
def test_what_is_no_rival_costs_no_question_and_no_warning(tmp_path, columns, options):
    assert_pair(record := opened(tmp_path, columns, **options))
    assert not record.warnings


def test_a_top_sensor_beside_a_far_larger_stroke_is_taken_with_a_warning(tmp_path):
    assert_pair(record := opened(tmp_path, {"Top LVDT [mm]": U, "Stroke [mm]": 6 * U, **LOAD}))
    assert "moves much more" in record.warnings[0]


def test_a_weak_name_beside_an_unknown_one_of_twice_the_range_is_taken_with_a_warning(tmp_path):
    record = opened(tmp_path, {"LVDT1 [mm]": 0.4 * U, "Verplaatsing [mm]": U, **LOAD})
    assert "2 'Verplaatsing' [mm] moves much more" in record.warnings[0]


def test_an_axial_load_does_not_win_for_being_the_only_force_in_a_known_unit(tmp_path):
    assert "--force" in opened(tmp_path, {"Axial load [kN]": AXIAL, "Lateral load [ton]": F, **DISP}).lacks


def test_a_clear_name_beside_a_far_larger_range_is_taken_with_a_warning(tmp_path):
    record = opened(tmp_path, {"Disp [mm]": U / 10, "Siirtymä [mm]": U, **LOAD})
    assert_pair(record, U / 10)
    assert "2 'Siirtymä' [mm] moves much more" in record.warnings[0]


@pytest.mark.parametrize(
    ("columns", "flag", "asks"),
    [
        ({"Roof actuator force [kN]": F * 2 / 3, "Floor 1 actuator force [kN]": F / 3}, "1+2", True),
        ({"Roof force [kN]": F / 2, "Floor 2 force [kN]": F / 3, "Floor 1 force [kN]": F / 6}, "1+2+3", True),
        ({"Force 1 [kN]": F * 2 / 3, "Force 2 [kN]": -F / 3}, "1-2", True),
        ({"Top actuator [kN]": F / 2, "Bottom actuator [kN]": F / 2}, "1+2", False),
        ({"Force top [kN]": F * 2 / 3, "Force bottom [kN]": F / 3}, "1+2", False),
        ({"Load 1 [kN]": F / 2, "Load 2 [kN]": F / 2}, "1+2", False),
        ({"Force [kN]": F / 2, "Second jack [kN]": -F / 2}, "1-2", False),
        ({"Force [kN]": F * 2 / 3, "F2 [N]": 1000 * F / 3}, "1+2", False),
    ],
)
def test_one_of_several_actuators_is_not_silently_the_force(tmp_path, columns, flag, asks):
    record = opened(tmp_path, columns | DISP)
    assert f"--force {flag} sums them" in (record.lacks if asks else record.warnings[0])
    assert_pair(record := opened(tmp_path, columns | DISP, force=flag))
    assert not record.warnings


def table(name, rows, *labels):
    columns = (Series(*label.split(","), np.resize(U, rows), n) for n, label in enumerate(labels, 1))
    return Table(name, tuple(columns), sheet=name)


def test_a_table_with_a_hundred_times_the_rows_is_taken_if_it_can_be_the_test():
    short = table("tips", 10, "u,mm", "F,kN")
    for labels in (("u,mm", "F,kN"), ("Siirtymä,", "Voima,")):
        chosen = choose_table([short, table("all", 1000, *labels)], None)
        assert chosen.name == "all" and "a hundred times" in chosen.notes[0]
    assert choose_table([short, table("log", 1000, "Time,s", "Air,°C")], None).name == "tips"
    assert choose_table([short, table("all", 1000, "u,mm", "F,kN")], "tips").name == "tips"
    assert choose_table([short, table("turns", 10, "Rotation,rad", "Moment,kNm")], None).name == "tips"
    with pytest.raises(InputError, match="several tables"):
        choose_table([short, table("all", 999, "u,mm", "F,kN")], None)


def test_a_long_record_is_judged_past_its_idle_start_and_is_not_copied():
    u = np.concatenate([np.zeros(50_000), np.repeat(U, 20)])
    cells = np.column_stack([u / 10, u, 6 * u])
    cells[0, 2] = np.nan
    labels = (("LVDT", "mm"), ("Siirtymä", "mm"), ("Load", "kN"))
    long = Table("", tuple(Series(*label, cells[:, n], n + 1) for n, label in enumerate(labels)))
    assert "moves much more" in record_of(Path("r"), long, Options(), None).lacks
    record = record_of(Path("r"), long, Options(displacement="2"), None)
    assert record.samples == len(u) - 1 and np.shares_memory(record.channels["LVDT"], cells)
