"""Names and units as laboratories write them in other languages."""
# ruff: noqa: RUF001

import pytest

from tests.wallrig.records.made_up import AXIAL, TIME, F, U, assert_pair, opened
from wallrig.records.formats.headings import name_and_unit
from wallrig.records.vocabulary import name_rank, words
from wallrig.units.columns import size_of


@pytest.mark.parametrize(
    "heading",
    [
        "时间/s;竖向荷载/kN;水平力（千牛）;位移指令/mm;位移计1/mm;顶点位移（毫米）",
        "時間【秒】;軸力【ｋＮ】;載重【ｋＮ】;目標位移【㎜】;底部位移【㎜】;側向位移【㎜】",
        "時間(s);鉛直荷重kN;せん断力Q(kN);変位指令(mm);すべり変位(mm);頂部変位mm",
        "시간(초);축력(kN);수평하중(kN);목표변위(mm);변위계1(mm);수평변위(mm)",
        "Zaman (sn);Düşey Yük (kN);YATAY YÜK (kN);Hedef deplasman (mm);Taban ötelenmesi (mm);YER DEĞİŞTİRME (mm)",
        "Tempo (seg);Carga vertical (kN);Esforço em kN;Deslocamento alvo (mm);Curso (mm);Deslocamento no topo (mm)",
        "Время, c;Осевая сила, кН;Нагрузка, кH;Заданное перемещение, мм;Прогибомер 1, мм;Перемещение, мм",
        "ΧΡΟΝΟΣ (δευτ.);Αξονικό φορτίο (kN);ΔΥΝΑΜΗ (kN);Εντολή (χλστ);Μετατόπιση βάσης (χλστ);Μετατόπιση (χλστ.)",
    ],
)
def test_the_lateral_pair_and_the_time_are_found(tmp_path, heading):
    record = opened(tmp_path, dict(zip(heading.split(";"), (TIME, AXIAL, F, 1.1 * U, U / 2, U), strict=True)))
    assert_pair(record)
    assert record.channels["time"].tolist() == TIME.tolist()
    assert not record.warnings


@pytest.mark.parametrize(
    ("cell", "kind", "size"),
    [
        ("Сила, тс", "force", 9.80665),
        ("Усилие, кгс", "force", 0.00980665),
        ("Усилие, Н", "force", 0.001),
        ("Сила, мН", "force", 1e-6),
        ("力/N", "force", 0.001),
        ("Süre (dk)", "time", 60),
        ("Время, мин", "time", 60),
        ("層間変形角(×10⁻³rad)", "drift", 0.001),
        ("Момент, кН·м", "moment", 1000),
        ("弯矩kN-m", "moment", 1000),
        ("M_kN_m", "moment", 1000),
        ("Moment (N.m)", "moment", 1),
        ("Moment (ft-kips)", "moment", 1355.818),
        ("Gap (nm)", "moment", None),
        ("Disp_N_mm", "displacement", 1),
        ("Температура, С", "time", None),
        ("Датчик Н", "force", None),
        ("Angle (deg)", "drift", None),
    ],
)
def test_units(cell, kind, size):
    assert size_of(name_and_unit(cell)[1], kind) == pytest.approx(size)


def test_marks_that_change_a_letter_are_kept_and_lookalike_words_are_not_names():
    assert words("ベース") != words("ヘース")
    assert words("ΧΡΟΝΟΣ") == words("χρόνος") and words("AÇI") == words("açı")
    assert not any(name_rank(name, "force") for name in ("応力", "加载点位移", "Yükseklik"))


def test_a_part_of_an_unspaced_name_chooses_it(tmp_path):
    assert_pair(opened(tmp_path, {"東側荷重(kN)": F, "西側荷重(kN)": AXIAL, "変位(mm)": U}, force="東側"))


def test_the_command_to_paste_keeps_the_encoding(tmp_path):
    assert "--encoding utf-8 --force-unit kN" in opened(tmp_path, {"荷重": F, "変位": U}, encoding="utf-8").example
