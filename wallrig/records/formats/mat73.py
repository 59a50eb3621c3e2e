"""MATLAB files of version 7.3, which are HDF5, through h5py. Arrays are stored with their dimensions reversed."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wallrig.records.formats import matlab_values as values
from wallrig.records.formats.matlab_values import AGAIN, Budget, Fields, Items, Other, Value
from wallrig.records.formats.table import check_size, damage_refused

_ELSEWHERE = Other("a link to data elsewhere")
_NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def version_73(path: Path) -> Fields:
    with path.open("rb") as stream, damage_refused(AGAIN), h5py.File(stream, "r") as file:
        budget = Budget()
        # "#refs#" holds what the cells refer to, and "#subsystem#" the insides of the objects.
        return {name: _value(node, budget, 0) for name, node in _members(file).items() if not name.startswith("#")}


def _members(group: Any) -> dict[str, Any]:
    """None stands for a link, which is not followed."""
    return {name: group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None for name in group}


def _class(node: Any) -> str:
    if "MATLAB_class" not in node.attrs:
        return ""
    name = node.attrs["MATLAB_class"]
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _is_elsewhere(node: Any) -> bool:
    return node is None or (isinstance(node, h5py.Dataset) and bool(node.external or node.is_virtual))


def _value(node: Any, budget: Budget, depth: int) -> Value:
    if _is_elsewhere(node):
        return _ELSEWHERE
    kind = _class(node)
    if "MATLAB_sparse" in node.attrs:
        return values.SPARSE
    if kind == "function_handle":
        return values.FUNCTION
    if kind not in (*_NUMERIC, "char", "cell", "struct", "canonical empty", ""):
        return values.an_object(kind)
    if isinstance(node, h5py.Group):
        return _struct(node, budget, depth)
    if "MATLAB_empty" in node.attrs:  # the data are then its dimensions
        return "" if kind == "char" else np.empty((0, 0))
    if node.dtype.names:
        return values.COMPLEX
    if _refers(node):
        return Items(_referred(node, budget, depth), node.shape[::-1])
    if node.dtype.kind not in "fiub":
        return values.an_object("")
    array = np.atleast_2d(_read(node, budget)).T
    if kind == "char":
        rows = array.reshape(len(array), -1).astype("<u4") if array.size else ()
        return values.text([row.tobytes().decode("utf-32-le", "replace") for row in rows])
    return values.numbers(array)


def _struct(group: Any, budget: Budget, depth: int) -> Value:
    """In a struct array, each field is an array of references with no class of its own."""
    members = _members(group)
    budget.arrays(len(members), depth)
    if not members or not all(_refers(node) and not _class(node) for node in members.values()):
        return {name: _value(node, budget, depth + 1) for name, node in members.items()}
    fields = [_referred(node, budget, depth) for node in members.values()]
    each: list[Value] = [dict(zip(members, one, strict=True)) for one in zip(*fields, strict=True)]
    return each[0] if len(each) == 1 else Items(each, next(iter(members.values())).shape[::-1], "()")


def _refers(node: Any) -> bool:
    is_array = isinstance(node, h5py.Dataset) and not _is_elsewhere(node)
    return is_array and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def _referred(node: Any, budget: Budget, depth: int) -> list[Value]:
    budget.arrays(math.prod(node.shape), depth)
    file = node.file
    return [_value(file[reference], budget, depth + 1) for reference in np.ravel(_read(node, budget))]


def _read(node: Any, budget: Budget) -> Any:
    check_size(math.prod(node.chunks or ()), 1)  # a chunk is unpacked whole, however little of it is used
    budget.cells(math.prod(node.shape))
    return node[()]
