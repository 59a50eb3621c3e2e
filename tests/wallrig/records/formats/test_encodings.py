# ruff: noqa: RUF001
import pytest

from daq.errors import RecordingError
from wallrig.records.formats import read_tables
from wallrig.records.formats.decoding import decode
from wallrig.records.formats.table import Caution

ROWS = "\n0.5,1.5\n2.5,-3.5\n"
HEADINGS = {
    "cp932": ["荷重,変位", "ステップ,荷重0,変位計1", "力,ｽﾄﾛｰｸ", "水平力(kN),層間変形角", "ジャッキ,頂部"],
    "euc_jp": ["荷重,変位", "時間,せん断力", "P(kN),δ(mm)", "ロードセル,壁頂部"],
    "gbk": ["位移/mm,荷载/kN", "力,位移", "墙顶侧移,作动器"],
    "cp949": ["하중,변위", "가력기,벽체 상부"],
    "big5": ["位移,載重", "側向力,時間"],
    "cp1251": ["Время, с;Нагрузка, кН", "P, кН;f, мм", "Стена,Домкрат"],
    "cp866": ["Нагрузка,Прогиб"],
    "cp1253": ["Δύναμη (kN),Μετατόπιση (mm)", "Τοίχος,Έμβολο"],
    "cp1254": ["Yük (kN),Yer değiştirme (mm)", "Kuvvet,Ötelenme", "Açı,Üst", "Beş"],
    "cp1250": ["Siła,Przemieszczenie", "Síla,Průhyb"],
    "cp1252": ["Força,Deformação", "T [°C],Weg [µm]", "Größe,Höhe", "Presión,Año", "A (mm²),Drift ‰", "Ø,État"],
    "cp850": ["Déplacement,Force", "Prüfkraft,Länge", "Força,Deformação", "Weg [µm],T [°C]"],
    "mac_roman": ["Déplacement,Force", "Prüfkraft,Weg"],
}


def read(tmp_path, content, encoding=None):
    (path := tmp_path / "r.csv").write_bytes(content)
    (table,) = read_tables(path, encoding)
    return table


@pytest.mark.parametrize("encoding", HEADINGS)
def test_short_headings_in_a_code_page(encoding):
    texts = [heading + ROWS for heading in HEADINGS[encoding]]
    assert [decode(text.encode(encoding))[0] for text in texts] == texts


def test_known_words_settle_the_encoding(tmp_path):
    assert read(tmp_path, f"位移,荷载{ROWS}".encode("gbk")).notes == (
        "The text is not UTF-8, and was read as gb18030.",
    )


def test_an_open_encoding_names_the_others_and_the_flag_settles_it(tmp_path):
    content = f"東,西{ROWS}".encode("euc_jp")
    (note,) = read(tmp_path, content).notes
    assert "--encoding" in note and "euc_jp" in note and not isinstance(note, Caution)
    table = read(tmp_path, content, "EUC-JP")
    assert ([series.name for series in table.columns], table.notes) == (["東", "西"], ())


def test_a_remark_far_down_decides_the_code_page():
    text = "a,b" + ROWS * 5000 + "Нагрузка снята\n"
    assert decode(text.encode("cp1251"))[0] == text


def test_a_stray_byte_does_not_spoil_utf_8():
    text, (note,) = decode("Déplacement,Kraft [µm]\n".encode() + b"\xff" + ROWS.encode())
    assert text.startswith("Déplacement,Kraft [µm]") and "replaced" in note


@pytest.mark.parametrize(
    ("saved", "stated"),
    [
        ("utf-8-sig", "utf8"),
        ("utf-8", "utf-8-sig"),
        ("utf-16", "utf-16-le"),
        ("utf-16-be", "utf-16"),
        ("cp500", "cp500"),
    ],
)
def test_a_stated_encoding_and_byte_order_marks(saved, stated):
    assert decode(f"é,b{ROWS}".replace("\n", "\r\n").encode(saved), stated) == (f"é,b{ROWS}", [])


@pytest.mark.parametrize(
    ("saved", "stated", "message"),
    [
        *(("gbk", name, "not a known encoding of text") for name in ("klingon", "hex", "rot13", "idna", "", "a\0")),
        ("utf-8-sig", "gbk", "plainly UTF-8.*Leave out"),
        ("utf-16", "gbk", "plainly UTF-16.*Leave out"),
        ("gbk", "utf-8", "line 2 that are not 'utf-8'.*such as gb18030"),
    ],
)
def test_a_wrong_encoding_is_refused(tmp_path, saved, stated, message):
    with pytest.raises(RecordingError, match=message):
        read(tmp_path, f"Wall\n位移,荷载{ROWS}".encode(saved), stated)


@pytest.mark.parametrize("end", ["\r", "\r\r\n", "\r\n"])
def test_a_line_end_may_straddle_two_pieces(monkeypatch, end):
    monkeypatch.setattr("wallrig.records.formats.decoding.PIECE_BYTES", 2)
    assert decode(f"a,b{ROWS}".replace("\n", end).encode("utf-16"))[0] == f"a,b{ROWS}"
