"""Writes a MATLAB file of version 5: a variable for each channel, and all else in one struct."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

from daq.hdf5 import storable
from wallrig.records.formats.table import listed
from wallrig.records.record import Record
from wallrig.records.sheets import Sheet

STRUCT = "wallrig"
_LONGEST = 63  # characters in a name
_KEYWORDS = {
    *("break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function", "global", "if"),
    *("otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "while", "do", "until"),
}


def write_mat(
    path: Path, samples: Sheet, sheets: Mapping[str, Sheet], notes: Sequence[str], record: Record
) -> list[str]:
    """Returns a remark on the channels whose names MATLAB cannot take."""
    names = _names(samples.columns, STRUCT)
    about: dict[str, Any] = {
        "name": storable(record.name),
        "simulated": bool(record.attrs.get("simulated")),
        "units": _units(samples, names),
        **{title: _struct(sheet) for title, sheet in sheets.items()},
        "notes": _texts(notes),
    }
    with path.open("xb") as file:
        for name, variable in names.items():  # one at a time, which scipy appends
            savemat(file, {variable: _column(samples.columns[name])}, oned_as="column")
        savemat(file, {STRUCT: about}, oned_as="column", long_field_names=True)
    changed = [f"{name!r} is {variable}" for name, variable in names.items() if name != variable]
    return [f"MATLAB cannot take some names, so {listed(changed)}."] if changed else []


def _struct(sheet: Sheet) -> dict[str, Any]:
    names = _names(sheet.columns, "units")
    return {**{field: _column(sheet.columns[name]) for name, field in names.items()}, "units": _units(sheet, names)}


def _units(sheet: Sheet, names: Mapping[str, str]) -> dict[str, str]:
    return {field: storable(sheet.units.get(name, "")) for name, field in names.items()}


def _column(values: NDArray[Any]) -> NDArray[Any]:
    """Doubles, since MATLAB rounds whatever an integer takes part in; or a cell array of text."""
    if values.dtype == object and any(isinstance(value, str) for value in values):
        return _texts(value or "" for value in values)
    return np.asarray(values, np.float64).reshape(-1, 1)


def _texts(texts: Iterable[str]) -> NDArray[Any]:
    return np.array([storable(text) for text in texts], object).reshape(-1, 1)


def _names(wanted: Iterable[str], reserved: str) -> dict[str, str]:
    """A name that MATLAB can take stays as it is."""
    wanted, found = list(wanted), dict[str, str]()
    for number, name in enumerate(wanted, 1):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = name if re.fullmatch(r"[A-Za-z]\w*", name, re.A) else re.sub(r"\W+", "_", plain).strip("_")
        stem = (stem if stem[:1].isalpha() else f"channel_{stem or number}")[:_LONGEST]
        free, count = stem, 1
        while free in (*_KEYWORDS, reserved, *found.values()) or (free != name and free in wanted):
            count += 1
            free = f"{stem[: _LONGEST - 5]}_{count}"
        found[name] = free
    return found
