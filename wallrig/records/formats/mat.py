"""MATLAB files of versions 4 to 7, through scipy.

scipy believes the types and sizes that a file declares, and a wrong one can end the process or fill the memory. So
each variable's structure is checked first, against MathWorks' "MAT-File Format".
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque

from wallrig.records.formats import matlab_values as values
from wallrig.records.formats.matlab_values import AGAIN, Budget, Fields, Items, Value
from wallrig.records.formats.table import MOST_BYTES, Unreadable, damage_refused

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # of numbers and characters
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(6, 16)
# How many elements open an array of each class, from its flags on. The arrays that it holds follow them.
_PLAIN = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _CHAR: 4, _SPARSE: 6, _FUNCTION: 3, _OPAQUE: 4} | dict.fromkeys(_NUMERIC, 4)
_IS_COMPLEX = 0x800
_OLD_WIDTHS = (8, 4, 4, 2, 2, 1)


def version_4(path: Path) -> Fields:
    data, budget, place = path.read_bytes(), Budget(), 0
    order = "<" if data[2:4] == b"\0\0" else ">"
    with damage_refused(AGAIN):
        while place < len(data):
            kind, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", data, place)
            place += 20 + name + rows * columns * _OLD_WIDTHS[kind // 10 % 10] * (2 if imaginary else 1)
            if place > len(data):
                raise ValueError("its last variable is unfinished")
            budget.arrays(1, 0)
            budget.cells(rows * columns)
        return _loaded(data)


def version_5(path: Path) -> Fields:
    data, budget, left = memoryview(path.read_bytes()), Budget(), MOST_BYTES
    header, fields = bytes(data[:_HEADER]), Fields()
    order = "<" if header.endswith(b"IM") else ">"
    with damage_refused(AGAIN):
        if len(header) < _HEADER:
            raise ValueError("its heading is unfinished")
        for kind, body in _elements(data[_HEADER:], order):
            if kind == _COMPRESSED:
                kind, body = _inflated(body, order, left)
            if kind != _MATRIX:
                raise ValueError("it holds something that is no variable")
            left -= len(body)
            parts = _checked(body, order, budget, 0)
            if parts and _class(parts[0], order) == _OPAQUE:  # scipy would lose its name
                fields[bytes(parts[1]).decode("latin-1")] = values.an_object(bytes(parts[3]).decode("latin-1"))
            elif parts and len(parts[2]):  # the one with no name holds the insides of the objects
                alone = b"".join([header, struct.pack(f"{order}2I", _MATRIX, len(body)), body])
                # By default scipy keeps only the low byte of a character that has two.
                fields |= _loaded(alone, uint16_codec="utf-16-le" if order == "<" else "utf-16-be")
    return fields


def _inflated(packed: memoryview, order: str, most: int) -> tuple[int, memoryview]:
    """The declared size is only a bound, since Octave overstates that of a small char array."""
    kind, size = struct.unpack(f"{order}2I", zlib.decompressobj().decompress(packed[:4096], 8))
    if size > most:
        raise Unreadable(f"unpacks to over {MOST_BYTES / 1e6:.0f} MB, the limit. Save the record by itself.")
    inflater = zlib.decompressobj()
    data = inflater.decompress(packed, size + 24)
    if not inflater.eof:
        raise ValueError("a compressed variable is unfinished")
    return kind, memoryview(data)[8 : 8 + size]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, place)
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, place = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start, place = place + 8, place + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(place, len(data)):
            raise ValueError("a variable is unfinished")
        yield kind, data[start : start + size]


def _class(flags: memoryview, order: str) -> int:
    return int(struct.unpack(f"{order}2I", flags)[0]) & 0xFF


def _checked(body: memoryview, order: str, budget: Budget, depth: int) -> list[memoryview]:
    """The elements that open an array, once it and all in it have just the elements that their classes call for."""
    budget.arrays(1, depth)
    parts, held = list[memoryview](), 0
    for kind, part in _elements(body, order):
        if kind == _MATRIX:
            _checked(part, order, budget, depth + 1)
            held += 1
        elif kind in _TYPES and not held and len(parts) < 7:
            parts.append(part)
        else:
            raise ValueError(f"an array holds an element of type {kind}")
    if not len(body):
        return parts
    kind, is_complex = _class(parts[0], order), struct.unpack(f"{order}2I", parts[0])[0] & _IS_COMPLEX
    shape = [1] if kind == _OPAQUE else np.frombuffer(parts[1], f"{order}u4").tolist()
    cells, due = math.prod(shape), int(kind in (_FUNCTION, _OPAQUE))
    if kind not in _PLAIN or len(parts) != _PLAIN[kind] + bool(is_complex and kind in (*_NUMERIC, _SPARSE)):
        raise ValueError("an array lacks some of its parts")
    if kind == _CELL:
        due = cells
    elif kind in (_STRUCT, _OBJECT):
        (longest_name,) = struct.unpack(f"{order}I", parts[-2])
        due = cells * (len(parts[-1]) // longest_name)
        budget.arrays(0 if due else cells, depth)  # with no fields, nothing in the file bounds their number
    if held != due or not shape or (kind in _NUMERIC and cells > len(parts[3])):
        raise ValueError("an array is not of the size that it declares")
    budget.cells(0 if kind == _SPARSE else cells)
    return parts


def _loaded(data: bytes, **options: str) -> Fields:
    loaded = loadmat(io.BytesIO(data), chars_as_strings=False, **options)
    return {name: _value(array) for name, array in loaded.items() if not name.startswith("__")}


def _value(array: Any) -> Value:
    if isinstance(array, MatlabFunction):
        return values.FUNCTION
    if isinstance(array, MatlabObject):
        return values.an_object(array.classname)
    if isinstance(array, MatlabOpaque):  # its last text is its class
        texts = [part.decode("latin-1") if isinstance(part, bytes) else part for part in array.item(0)]
        return values.an_object(next((text for text in reversed(texts) if isinstance(text, str)), ""))
    if array is None:  # a struct with no fields
        return {}
    if isinstance(array, str):  # scipy's word on a variable that it could not read
        raise ValueError(array)
    if not isinstance(array, np.ndarray):
        return values.SPARSE
    if array.dtype.names:
        each: list[Value] = [{name: _value(one[name]) for name in array.dtype.names} for one in array.ravel("F")]
        return each[0] if len(each) == 1 else Items(each, array.shape, "()")
    if array.dtype.kind == "O":
        return Items([_value(item) for item in array.ravel("F")], array.shape)
    if array.dtype.kind == "U":
        return values.text(["".join(row) for row in array.reshape(len(array), -1).tolist()] if array.size else [])
    return values.COMPLEX if array.dtype.kind == "c" else values.numbers(array)
