import struct
import zlib
from contextlib import contextmanager

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import eye_array

from daq.errors import RecordingError
from wallrig.records.formats import read_tables
from wallrig.records.formats.table import Caution
from wallrig.records.opening import open_record

D, F = [1.0, 2.0, 3.0], [10.0, 20.0, -30.0]
MATRIX = np.array([D, F]).T
BARE = [("column 1", "", D), ("column 2", "", F)]
NAMED = [("Weg", "mm", D), ("Kraft", "kN", F)]


def cell(*items, shape=(1, -1)):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array.reshape(shape)


def structs(*items):
    array = np.empty((1, len(items)), [(key, object) for key in items[0]])
    for place, item in enumerate(items):
        array[0, place] = tuple(item.values())
    return array


def v4(path, variables):
    savemat(path, variables, appendmat=False, format="4")
    return path


def v6(path, variables):
    savemat(path, variables, appendmat=False)
    return path


def v7(path, variables):
    savemat(path, variables, appendmat=False, do_compression=True, oned_as="column")
    return path


@contextmanager
def hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def store(group, name, value):
    def references(items):
        refs = group.file.require_group("#refs#")
        stored = [
            store(refs, f"{group.name}.{name}.{id(items)}.{i}".replace("/", "."), v) for i, v in enumerate(items.flat)
        ]
        return np.array([node.ref for node in stored], h5py.ref_dtype).reshape(items.shape).T

    array = np.atleast_2d(value)
    if isinstance(value, dict):
        node, kind = group.create_group(name, track_order=True), "struct"
        for key, field in value.items():
            store(node, key, field)
    elif array.dtype.names:
        node, kind = group.create_group(name, track_order=True), "struct"
        fields = {key: array[key] for key in array.dtype.names}
        for key, items in fields.items():
            node[key] = references(items)
    elif array.dtype.kind == "O":
        node, kind = group.create_dataset(name, data=references(array)), "cell"
    elif array.dtype.kind == "U":
        codes = [[ord(letter) for letter in row.ljust(array.itemsize // 4)] for row in array.flat]
        node, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
    else:
        kind = {"float64": "double", "float32": "single"}.get(array.dtype.name, array.dtype.name)
        node = group.create_dataset(name, data=array.T)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def v73(path, variables):
    with hdf5(path) as file:
        for name, value in variables.items():
            store(file, name, value)
    return path


def columns(table):
    return [(series.name, series.unit, series.values.tolist()) for series in table.columns]


def cautions(table):
    return [note for note in table.notes if isinstance(note, Caution)]


@pytest.mark.parametrize("write", [v4, v6, v7, v73])
class TestEveryVersion:
    def test_a_bare_matrix(self, tmp_path, write):
        (table,) = read_tables(write(tmp_path / "any.name", {"force_disp": MATRIX, "height": 1800.0}))
        assert columns(table) == BARE
        assert table.notes == ("Left out the variables height (one number).",)

    def test_channels_in_rows_are_turned_and_labelled_from_char_arrays(self, tmp_path, write):
        variables = {"data": MATRIX.T, "names": np.array(["Weg  ", "Kraft"]), "u": np.array(["mm", "kN"])}
        (table,) = read_tables(write(tmp_path / "r", variables))
        assert columns(table) == NAMED
        assert "each row was read as a channel" in table.notes[0]

    def test_vectors_of_one_length_are_a_table(self, tmp_path, write):
        variables = {"disp_mm": np.float32(D), "force_kN": np.int16(F), "size": [1.0, 2.0]}
        (table,) = read_tables(write(tmp_path / "r", variables))
        assert columns(table) == [("disp", "mm", D), ("force", "kN", F)]
        assert "size (a lone vector of 2)" in table.notes[0]

    def test_a_truncated_file_is_refused(self, tmp_path, write):
        whole = write(tmp_path / "r", {"data": MATRIX}).read_bytes()
        for kept in (30, len(whole) // 2, len(whole) - 9):
            (tmp_path / "r").write_bytes(whole[:kept])
            with pytest.raises(RecordingError, match=r"cut short.*Copy it again"):
                read_tables(tmp_path / "r")


LAYOUTS = {
    "a struct": ({"a": {"test": {"Weg_mm": D, "Kraft_kN": F}}}, NAMED),
    "names in cells": ({"m": MATRIX, "names": cell("Weg", "Kraft"), "units": cell("mm", "kN")}, NAMED),
    "names over units": ({"m": MATRIX, "head": cell("Weg", "Kraft", "mm", "kN", shape=(2, 2))}, NAMED),
    "names beside units": ({"m": MATRIX, "head": cell("Weg", "mm", "Kraft", "kN", shape=(2, 2))}, NAMED),
    "names with units": ({"m": MATRIX, "by": cell("A", "B"), "names_units": cell("Weg [mm]", "Kraft [kN]")}, NAMED),
    "rival names": ({"m": MATRIX, "a": cell("Weg", "Kraft"), "b": cell("Kraft", "Weg")}, BARE),
    "units beside vectors": ({"s": {"Weg": D, "Weg_unit": "mm", "Kraft": F, "units": {"Kraft": "kN"}}}, NAMED),
    "a struct for each channel": ({"s": {"Weg": {"data": D, "unit": "mm"}, "Kraft": {"y": F, "unit": "kN"}}}, NAMED),
    "an array of channels": (
        {"s": structs({"Name": "Weg", "Unit": "mm", "Data": D}, {"Name": "Kraft", "Unit": "kN", "Data": F})},
        NAMED,
    ),
    "a struct for each sample": ({"s": structs(*({"Weg_mm": d, "Kraft_kN": f} for d, f in MATRIX))}, NAMED),
    "a cell for each column": ({"c": cell(D, F)}, BARE),
    "a cell for each number": ({"raw": cell("Weg [mm]", "Kraft [kN]", *MATRIX.flat, shape=(4, 2))}, NAMED),
    "a matrix and a vector": (
        {"s": {"force_kN": F, "lvdt_mm": MATRIX}},
        [("lvdt 1", "mm", D), ("lvdt 2", "mm", F), ("force", "kN", F)],
    ),
    "parts of one record": (
        {"s": {"t": D, "load": {"h_kN": F, "v_kN": D}, "lvdt": {"top": D, "base": F}}},
        [("t", "", D), ("load.h", "kN", F), ("load.v", "kN", D), ("lvdt.top", "", D), ("lvdt.base", "", F)],
    ),
    "catman's export": (
        {
            "Channel_10_Data": F,
            "Channel_10_Header": {"SignalName": "Kraft", "Unit": "kN"},
            "Channel_2_Data": D,
            "Channel_2_Header": {"SignalName": "Weg", "Unit": "mm"},
            "File_Header": {"NumberOfChannels": "2"},
        },
        NAMED,
    ),
}


@pytest.mark.parametrize("write", [v7, v73])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_record_as_people_lay_it_out(tmp_path, write, layout):
    variables, expected = LAYOUTS[layout]
    (table,) = read_tables(write(tmp_path / "r", variables))
    assert columns(table) == expected


ONE, TWO = {"disp_mm": D, "force_kN": F}, {"disp_mm": D, "force_kN": D}


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"W1": ONE, "W2": TWO}, ["W1", "W2"]),
        ({"s": structs(ONE, TWO)}, ["s(1)", "s(2)"]),
        ({"s": structs(ONE | {"name": "North"}, TWO | {"name": "South"})}, ["North", "South"]),
        ({"c": cell(MATRIX, MATRIX[:, [0, 0]]), "names": cell("disp_mm", "force_kN")}, ["c{1}", "c{2}"]),
    ],
)
def test_specimens_are_tables_that_sheet_chooses(tmp_path, variables, names):
    path = v7(tmp_path / "r", variables)
    assert [table.name for table in read_tables(path)] == names
    assert open_record(path, sheet=names[1]).channels["force"].tolist() == D


def test_matrices_of_one_length_are_offered_apart_and_together(tmp_path):
    tables = read_tables(v7(tmp_path / "r", {"a": MATRIX, "b": MATRIX, "names": cell("Weg", "Kraft")}))
    assert [(table.name, len(table.columns)) for table in tables] == [("a", 2), ("b", 2), ("a+b", 4)]
    assert "fit another matrix" in cautions(tables[0])[0]


def test_names_that_fit_only_the_longer_side_keep_a_matrix_as_it_is(tmp_path):
    (table,) = read_tables(v7(tmp_path / "r", {"m": MATRIX.T, "names": cell("x", "y", "z")}))
    assert columns(table)[2] == ("z", "", [3, -30])


def test_headings_that_hold_their_units_are_names(tmp_path):
    path = v7(tmp_path / "r", {"data": np.array([[1.0, 2], [3, 4], [5, 6]]), "header": cell("Force (kN)", "Disp (mm)")})
    assert [(series.name, series.unit) for series in read_tables(path)[0].columns] == [("Force", "kN"), ("Disp", "mm")]


def test_a_scale_that_was_not_applied_is_flagged(tmp_path):
    (table,) = read_tables(v7(tmp_path / "r", {"load": {"values": F, "scale": 0.5}}))
    assert "scale of 0.5 was not applied" in cautions(table)[0]


def test_infinities_and_catmans_invalid_readings_are_missing(tmp_path):
    variables = {"Channel_1_Data": [1, -1e6, np.inf], "Channel_1_Header": {"Unit": "kN"}}
    np.testing.assert_equal(read_tables(v7(tmp_path / "r", variables))[0].columns[0].values, [1, np.nan, np.nan])


def element(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def array(kind, *parts):
    return element(14, element(6, struct.pack("<2I", kind, 0)) + b"".join(parts))


def sized(name, *shape):
    return element(5, struct.pack(f"<{len(shape)}i", *shape)) + element(1, name)


def table_object(name):
    handle = array(13, sized(b"", 1, 1), element(6, bytes(4)))
    return array(17, element(1, name), element(1, b"MCOS"), element(1, b"table"), handle)


def appended(path, variables, data):
    path.write_bytes(v6(path, variables).read_bytes() + data)
    return path


def compressed(data):
    packed = zlib.compress(data)
    return struct.pack("<2I", 15, len(packed)) + packed


def test_what_holds_no_real_samples_is_named_with_a_remedy(tmp_path):
    variables = {"z": MATRIX * 1j, "s": eye_array(3).tocsc(), "cube": np.ones((2, 3, 4))}
    named = r"only T \(an object of class table\), z \(complex\), s \(sparse\), cube \(2 by 3 by 4\).*writetable"
    with pytest.raises(RecordingError, match=named):
        read_tables(appended(tmp_path / "r", variables, table_object(b"T")))


def test_a_table_object_beside_a_matrix_is_flagged(tmp_path):
    insides = array(9, sized(b"", 1, 8), element(2, bytes(8)))
    nested = array(1, sized(b"c", 1, 1), table_object(b""))
    (table,) = read_tables(appended(tmp_path / "r", {"m": MATRIX}, nested + insides))
    assert "If the record is in c{1}" in cautions(table)[0]


def test_octaves_overstated_size_is_borne(tmp_path):
    units = array(4, sized(b"units", 2, 2), struct.pack("<2H", 16, 4) + b"mkmN")
    overstated = struct.pack("<2I", 14, len(units) - 8 + 4) + units[8:]
    (table,) = read_tables(appended(tmp_path / "r", {"m": MATRIX}, compressed(overstated)))
    assert [series.unit for series in table.columns] == ["mm", "kN"]


def test_characters_of_two_bytes(tmp_path):
    units = array(4, sized(b"units", 2, 2), element(4, "\xb5\u043am\u041d".encode("utf-16-le")))
    (table,) = read_tables(appended(tmp_path / "r", {"m": MATRIX}, units))
    assert [series.unit for series in table.columns] == ["\u03bcm", "\u043a\u041d"]


def nested(depth):
    return array(1, sized(b"c", 1, 1), nested(depth - 1)) if depth else element(14, b"")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (array(6, sized(b"x", 1, 1), element(200, bytes(8))), "element of type 200"),
        (array(6 | 0x800, sized(b"x", 1, 1), element(9, bytes(8))), "lacks some of its parts"),
        (array(1, sized(b"x", 2**15, 2**15)), "not of the size"),
        (array(4, sized(b"x", 2**15, 2**15), element(16, b"")), "cells, the limit"),
        (array(2, sized(b"x", 2**12, 2**12), element(5, struct.pack("<i", 8)), element(1, b"")), "200,000 arrays"),
        (compressed(struct.pack("<2I", 14, 2**30)), "unpacks to over 500 MB"),
        (compressed(struct.pack("<2I", 14, 8) + bytes(10_000)), "compressed variable is unfinished"),
        (nested(40), "30 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_types_and_sizes_never_reach_scipy(tmp_path, monkeypatch, data, message):
    monkeypatch.delattr("wallrig.records.formats.mat.loadmat")
    with pytest.raises(RecordingError, match=message):
        read_tables(appended(tmp_path / "r", {}, data))


def test_hdf5_leaves_out_objects_and_follows_nothing_out_of_the_file(tmp_path):
    other = v73(tmp_path / "other", {"m": MATRIX})
    (tmp_path / "raw").write_bytes(MATRIX.tobytes())
    with hdf5(tmp_path / "r") as file:
        file["a"] = h5py.ExternalLink(other, "m")
        file["b"] = h5py.SoftLink("/a")
        file.create_dataset("c", (2, 3), "f8", external=[(tmp_path / "raw", 0, 48)])
        layout = h5py.VirtualLayout((2, 3), "f8")
        layout[:] = h5py.VirtualSource(other, "m", (2, 3))
        file.create_virtual_dataset("d", layout)
        store(file, "empty", np.uint64([0, 3])).attrs["MATLAB_empty"] = 1
        store(file, "s", {"data": D}).attrs["MATLAB_sparse"] = 3
        store(file, "T", np.uint32([1, 2, 3])).attrs["MATLAB_class"] = np.bytes_("timetable")
        file["z"] = np.zeros(3, [("real", "f8"), ("imag", "f8")])
    links = ", ".join(rf"{name} \(a link to data elsewhere\)" for name in "abcd")
    with pytest.raises(RecordingError, match=rf"only T \(.* timetable\), {links}, s \(sparse\), z \(complex\)\."):
        read_tables(tmp_path / "r")


def test_hdf5_sizes_and_rings_are_refused(tmp_path):
    with hdf5(tmp_path / "large") as file:
        file.create_dataset("m", (2, 2**32), "f8", chunks=(1, 1024), compression="gzip")
    with hdf5(tmp_path / "ring") as file:
        ring = file.create_dataset("c", (1, 1), h5py.ref_dtype)
        ring[0, 0] = ring.ref
    for name, message in (("large", "cells, the limit"), ("ring", "30 levels")):
        with pytest.raises(RecordingError, match=message):
            read_tables(tmp_path / name)


def test_octaves_own_formats_are_refused_where_they_would_mislead(tmp_path):
    matrix = "# name: {}\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n\n\n"
    for content in ("# Created by Octave\n" + matrix.format("a") + matrix.format("b"), "Octave-1-L\0"):
        (tmp_path / "r.mat").write_text(content)
        with pytest.raises(RecordingError, match="save it with -v7"):
            read_tables(tmp_path / "r.mat")
