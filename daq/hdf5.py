"""How text and JSON values are kept in HDF5, so that MATLAB and HDFView can show them.

A recording has some fifty datasets and hundreds of attributes. h5py's classes take several times as long over each
as HDF5 does, so the common cases go by its low-level interface, on identifiers.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from h5py import h5, h5a, h5p, h5s, h5t
from numpy.typing import NDArray

# The 1.8 format has checksummed metadata and large attributes, and old MATLAB releases read it.
LIBVER = ("v108", "v108")
TEXT = h5py.string_dtype("utf-8")
_AS_JSON = "json_attributes"  # names the attributes of an object that are JSON text
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_SCALAR = h5s.create(h5s.SCALAR)
_TEXT_IN_FILE, _TEXT_IN_MEMORY = h5t.py_create(TEXT, logical=True), h5t.py_create(TEXT)


def storable(text: str) -> str:
    """An HDF5 string ends at a NUL, and UTF-8 has no lone surrogates."""
    return _UNSTORABLE.sub("\ufffd", text)


def write_attrs(node: Any, attrs: Mapping[str, Any]) -> None:
    as_json = set(node.attrs[_AS_JSON] if h5a.exists(node.id, _AS_JSON.encode()) else ())
    for key, value in attrs.items():
        name = storable(key) or "_"
        as_json.discard(name)
        native = _native(value)
        if native is None:
            native = json.dumps(value)
            as_json.add(name)
        _write_attr(node, name, native)
    if as_json:
        node.attrs[_AS_JSON] = _native(sorted(as_json))
    elif h5a.exists(node.id, _AS_JSON.encode()):
        del node.attrs[_AS_JSON]


def _write_attr(node: Any, name: str, value: Any) -> None:
    key = name.encode()
    if h5a.exists(node.id, key):
        h5a.delete(node.id, key)
    if isinstance(value, str):
        h5a.create(node.id, key, _TEXT_IN_FILE, _SCALAR).write(np.array(value, TEXT), _TEXT_IN_MEMORY)
    elif value.shape == () and value.dtype == np.float64:
        h5a.create(node.id, key, h5t.NATIVE_DOUBLE, _SCALAR).write(value, h5t.NATIVE_DOUBLE)
    else:
        node.attrs[name] = value


def _native(value: Any) -> Any:
    """The value as a number, a string or an array of either; None if it is none of these."""
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        return np.array([storable(item) for item in value], TEXT)
    try:
        array = np.array(value)
    except ValueError:
        return None
    return array if array.dtype.kind in "bif" else None


def read_attrs(identifier: Any) -> dict[str, Any]:
    """The attributes of a group or a dataset, as plain Python values."""
    keys: list[bytes] = []
    several = h5a.get_num_attrs(identifier) > 1
    tracked = several and identifier.get_create_plist().get_attr_creation_order() & h5p.CRT_ORDER_TRACKED
    h5a.iterate(identifier, keys.append, index_type=h5.INDEX_CRT_ORDER if tracked else h5.INDEX_NAME)
    attrs = {key.decode("utf-8", "surrogateescape"): _read_attr(identifier, key) for key in keys}
    for name in attrs.pop(_AS_JSON, ()):
        if isinstance(attrs.get(name), str):
            attrs[name] = json.loads(attrs[name])
    return attrs


def _read_attr(identifier: Any, key: bytes) -> Any:
    attr = h5a.open(identifier, key)
    if attr.shape == ():
        kind = attr.get_type()
        if isinstance(kind, h5t.TypeStringID) and kind.is_variable_str():
            attr.read(text := np.zeros((), TEXT), _TEXT_IN_MEMORY)
            return text.item().decode("utf-8", "surrogateescape")
        if kind.equal(h5t.NATIVE_DOUBLE):
            attr.read(number := np.zeros(()), h5t.NATIVE_DOUBLE)
            return number.item()
    return _python(h5py.HLObject(identifier).attrs[key])


def _python(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def read_rows(dataset: Any, start: int, count: int) -> NDArray[Any]:
    """So many rows of a 1-D dataset, given by its identifier."""
    values = np.zeros(count, dataset.dtype)
    dataset.read(*_spaces(dataset, start, count), values)
    return values


def write_rows(dataset: Any, start: int, values: NDArray[Any]) -> None:
    dataset.write(*_spaces(dataset, start, len(values)), np.ascontiguousarray(values))


def _spaces(dataset: Any, start: int, count: int) -> tuple[Any, Any]:
    """In memory, and in the file."""
    in_file = dataset.get_space()
    in_file.select_hyperslab((start,), (count,))
    return h5s.create_simple((count,)), in_file
