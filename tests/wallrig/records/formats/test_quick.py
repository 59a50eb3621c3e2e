"""The reader of large files gives the same tables as that of small ones."""

import numpy as np
import pytest

from wallrig.records.formats import quick, read_tables

ROWS = 200
ODD = ["", "NaN", "#N/A", "OVER", " 7 ", "inf", "1d+2", "(2.5)", "\u22123", "1e", "+.5", "1_0", "1,250.5", "é", "1:2"]


def rows(form, mark=",", decimal=".", odd=()):
    lines = []
    for i in range(ROWS):
        stamp = f"{28 + i // 150}.02.2024 10:{i // 60}:{i % 60:02}"
        x, f = (f"{value:.4f}".replace(".", decimal) for value in (np.sin(i), 2000 * np.cos(i)))
        f = odd[i // 3 % len(odd)] if odd and i > 110 and i % 3 == 0 else f
        lines.append(form.replace(",", mark).format(i=i, x=x, f=f, stamp=stamp))
    return "\n".join(lines) + "\n"


MTS = "\nData Acquisition\t\t\tTime:\t4,5\ts\t01.09.2014 13:51:00\nWeg\tKraft\nmm\tN\n" + rows("{x},{f}", "\t", ",")
LVM = "LabVIEW Measurement\nSeparator\tTab\nX0\t0\nDelta_X\t0.5\nX_Value\tLoad\tLVDT\tComment\n"
FILES = {
    "plain": "Wall 3\n\nn,Disp,Force\n-,mm,kN\n" + rows("{i},{x},{f}"),
    "crlf": ("Weg [µm];Kraft;\n" + rows("{x},{f},", ";", ",")).replace("\n", "\r\n"),
    "odd cells": "n;Disp;Force\n" + rows("{i},{x},{f}", ";", odd=ODD),
    "grouped": "n;Disp;Force\n" + rows("{i},{x},{f}", ";", ",", odd=["1.250", "1.250,5", "2.5", "1 250,5"]),
    "stamps": "When;State;Disp;Force\n" + rows("{stamp},früh,{x},{f}", ";", ",", odd=[""]),
    "spaces": "When Disp Force\n" + rows("  {stamp}   {x}\t{f} ", odd=["NaN", "OVER", '"3"']),
    "padded": "Disp|Force\n" + rows(" {x} , {f} ", "|"),
    "quoted": "When,Disp,Force\n" + rows('"{stamp}","{x}","{f}"', decimal=","),
    "stray quotes": "n,Disp,Force\n" + rows("{i},{x},{f}", odd=['5"', '"a,b"', ' "4"', '"open']),
    "ragged": "n,Disp,Force\n" + rows("{i},{x},{f}", odd=["1,2,3", "1\n", "1\npaused", "1\n\ufeff4,5"]) + "\x1a",
    "mts": "MTS793|MPT|DEU|1|2|,|.|:|1|0|0|A\n" + 2 * MTS,
    "lvm": LVM + rows(",{x},{f}", "\t", odd=["1\tnote", "2"]),
    "catman": "HBM_CATMAN_DATAFILE_40\n\nWeg\tKraft\nmm\tkN\n\n" + rows("{x},{f},", "\t", ",", odd=["-1000000"]),
}


def described(tables):
    return [
        (t.name, t.notes, t.preamble, [(c.name, c.unit, c.number, c.interval, c.values.tolist()) for c in t.columns])
        for t in tables
    ]


@pytest.mark.parametrize("name", FILES)
def test_both_readers_agree(tmp_path, monkeypatch, name):
    (path := tmp_path / "r.txt").write_bytes(FILES[name].encode("cp1252" if name == "crlf" else "utf-8"))
    careful = described(read_tables(path))
    given, batch = [], quick._batch
    monkeypatch.setattr("wallrig.records.formats.delimited.QUICK_BYTES", 0)
    monkeypatch.setattr(quick, "BATCH_BYTES", 1500)
    monkeypatch.setattr(quick, "_batch", lambda *work: given.append(found := batch(*work)) or found)
    assert repr(described(read_tables(path))) == repr(careful)
    assert len(careful[0][3][-1][4]) >= ROWS - 10
    assert given and all(given) == (name != "stray quotes")
