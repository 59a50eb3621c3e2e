"""What data loggers put around their samples, and how they state a unit or a time."""

import numpy as np
import pytest

from tests.wallrig.records.made_up import TIME, F, U, assert_pair, opened
from wallrig.errors import InputError
from wallrig.records import open_record


def logged(folder, before=(), after=(), row="{n};{u};{f}", heading=("No;Disp;Load", "Unit;mm;kN"), **options):
    rows = [row.format(n=n, u=u, f=f, held=400 + n % 3) for n, (u, f) in enumerate(zip(U, F, strict=True))]
    (folder / "r.csv").write_text("\n".join([*heading, *before, *rows, *after, ""]), encoding="utf-8")
    return open_record(folder / "r.csv", **options)


@pytest.mark.parametrize("row", ["{n};{u};{f}", "09:00:00.{n:02};{u};{f}"])
@pytest.mark.parametrize(
    ("before", "after"), [(["レンジ;100;500", "校正係数;0.01;0.25"], []), ([], ["Máximo;20;120", "Mínimo;-20;-120"])]
)
def test_settings_and_summaries_in_any_language_are_not_samples(tmp_path, before, after, row):
    assert_pair(record := logged(tmp_path, before, after, row))
    assert (before + after)[0].partition(";")[0] in record.warnings[0]


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        (["No;Disp (0.01 mm);Load (kN)"], 0.01),
        (["No;変位(×10⁻²mm);Load (kN)"], 0.01),  # noqa: RUF001
        (["No;Disp [x10 mm];Load (kN)"], 10),
        (["No;Drift x10^-3 (rad);Load (kN)"], 2),
        (["No;Drift (1/1000 rad);Load (kN)"], 2),
        (["No;Drift;Load", ";x10-3;", ";rad;kN"], 2),
        (["No;Disp x10 gauge (mm);Load (kN)"], 1),
    ],
)
def test_a_power_of_ten_belongs_to_the_unit(tmp_path, heading, scale):
    assert_pair(logged(tmp_path, heading=heading, height="2 m"), scale * U)


def test_a_bare_whole_number_is_no_unit(tmp_path):
    with pytest.raises(InputError, match="not a unit of displacement"):
        logged(tmp_path, displacement_unit="10", height="2 m")


@pytest.mark.parametrize("last", ["{n}", "{held}"])
def test_a_last_column_with_no_name_that_follows_no_cycle_leaves_the_names_in_place(tmp_path, last):
    assert_pair(record := logged(tmp_path, row="{u};{f};" + last, heading=["Disp [mm];Load [kN]"]))
    assert "does not line up" in record.warnings[0]


def test_a_rare_short_row_is_pointed_out(tmp_path):
    record = logged(tmp_path, before=["0;0;0;1", "0;5;1"], row="{n};{u};{f};1", heading=["No;Disp [mm];Load [kN];SG"])
    assert "cells in line 3" in record.warnings[0]


@pytest.mark.parametrize("count", [3, 103, 2500])
@pytest.mark.parametrize("opening", [[], ["n/a;n/a"] * 110])
def test_three_decimals_after_a_comma_are_not_thousands(tmp_path, count, opening):
    (tmp_path / "r.csv").write_text("\n".join(["Disp [mm];Load [kN]", *opening, *["0,125;2,500"] * count]))
    np.testing.assert_equal(open_record(tmp_path / "r.csv").pair(), [[0.125] * count, [2.5] * count])


def test_a_stray_point_among_decimal_commas_is_not_a_thousand_times_larger(tmp_path):
    rows = ["1,5;2,5"] * 5000
    rows[2500] = "1,5;109.936"  # between the rows from which the marks are learnt
    (tmp_path / "r.csv").write_text("\n".join(["Disp [mm];Load [kN]", *rows, ""]))
    record = open_record(tmp_path / "r.csv")
    assert record.pair()[1].max() == 2.5 and any("'109.936' in line 2502" in note for note in record.notes)


@pytest.mark.parametrize(
    "stamps",
    [
        np.where(TIME < 60, 20240229235900 + TIME, 20240301000000 + TIME - 60),
        45356 + TIME / 86400,
        739316 + TIME / 86400,
    ],
)
def test_a_date_that_is_a_number_gives_the_time(tmp_path, stamps):
    time = opened(tmp_path, {"Time": stamps, "Disp [mm]": U, "Load [kN]": F}).channels["time"]
    assert time - time[0] == pytest.approx(TIME, abs=1e-4)
