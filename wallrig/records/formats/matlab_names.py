"""The names and units that a MATLAB file keeps in texts beside its numbers."""

import re

import numpy as np

from wallrig.records.formats.catman import INVALID
from wallrig.records.formats.headings import labelled
from wallrig.records.formats.matlab_values import Fields, Items, Value

Labels = tuple[tuple[str, str], ...]

_UNITS = re.compile(r"unit|einheit|unidad", re.I)
_NAMES = re.compile(r"name|head|label|chan|col|title|signal|kanal", re.I)
_NAME = re.compile(r"(?:signal|channel|specimen|test)?_?(?:name|label|title|id)|specimen", re.I)
_CATMAN = re.compile(r"Channel_(\d+)_Data")


def own_name(fields: Fields) -> str:
    """What a struct calls itself."""
    return next((text for key, text in fields.items() if _NAME.fullmatch(key) and isinstance(text, str) and text), "")


def own_unit(fields: Fields) -> str:
    """The unit of a struct that holds one channel, unless it also states another, as of its time."""
    units = {key.lower(): text for key, text in fields.items() if _UNITS.search(key) and isinstance(text, str)}
    return next((units[key] for key in ("unit", "units", "yunit", "yunits", "einheit") if key in units), "")


def unit_beside(name: str, fields: Fields) -> str:
    """From force_unit = 'kN', or units.force = 'kN'."""
    for word in ("unit", "units", "Unit", "Units"):
        together = fields.get(word)
        stated = [fields.get(key) for key in (f"{name}_{word}", f"{name}{word}", f"{word}_{name}")]
        for text in (*stated, together.get(name) if isinstance(together, dict) else None):
            if isinstance(text, str):
                return text
    return ""


def text_lists(fields: Fields) -> list[tuple[str, list[str]]]:
    """Each list of texts with its variable's name. A cell array may hold the names and the units side by side."""
    lists = []
    for key, value in fields.items():
        if not isinstance(value, Items) or (texts := _texts(value)) is None:
            continue
        if max(value.shape) == len(texts):
            lists.append((key, texts))
        elif len(value.shape) == 2:
            grid = np.array(texts, object).reshape(value.shape, order="F")
            for rows in (grid.tolist(), grid.T.tolist()):
                if len(rows) == 2 and _are_units(rows[1]) and not _are_units(rows[0]):
                    lists += [(key, rows[0]), (key, rows[1])]
                    break
    return lists


def labels_beside(name: str, width: int, lists: list[tuple[str, list[str]]]) -> tuple[Labels, list[str]]:
    """For the columns of the matrix `name`, and the variables that gave them. A list that has a rival gives none."""
    fitting = [(key, texts) for key, texts in lists if len(texts) == width]
    units = [(key, texts) for key, texts in fitting if _are_units(texts) or _says_units(key, texts)]
    names = [each for each in fitting if each not in units]
    (name_key, named), (unit_key, stated) = _only(name, names, _NAMES), _only(name, units, _UNITS)
    return labelled(named, stated), [key for key in dict.fromkeys([name_key, unit_key]) if key]


def _says_units(key: str, texts: list[str]) -> bool:
    return bool(_UNITS.search(key)) and not any(name and unit for name, unit in labelled(texts, []))


def _only(name: str, lists: list[tuple[str, list[str]]], hint: re.Pattern[str]) -> tuple[str, list[str]]:
    lists = [each for each in lists if name.lower() in re.split(r"_", each[0].lower())] or lists
    lists = [each for each in lists if hint.search(each[0])] or lists
    return lists[0] if len({tuple(texts) for _, texts in lists}) == 1 else ("", [])


def _texts(items: Items) -> list[str] | None:
    """An empty cell is an empty text."""
    cells = [cell if isinstance(cell, str) else "" if _is_empty(cell) else None for cell in items.values]
    return [cell or "" for cell in cells] if any(cells) and None not in cells else None


def _is_empty(value: Value) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def _are_units(texts: list[str]) -> bool:
    """Single letters are left to the others to decide, since t, d and F are names as often."""
    if any(name and unit for name, unit in labelled([text for text in texts if text[-1:] in ")]"], [])):
        return False
    known = [text for text in texts if labelled([f"x ({text.strip('[]()')})"], [])[0][1]]
    return 2 * len(known) > sum(map(bool, texts)) and any(len(text) > 1 or text in "Nm%" for text in known)


def exported_channels(fields: Fields) -> Fields:
    """`wallrig export` keeps the units in one struct, beside results that are no part of the record."""
    about = fields.get("wallrig")
    if not (isinstance(about, dict) and isinstance(units := about.get("units"), dict)):
        return fields
    return {name: value for name, value in fields.items() if name != "wallrig"} | {"Units": units}


def catman_channels(fields: Fields) -> Fields:
    """catman exports Channel_1_Data beside Channel_1_Header, which has its SignalName and Unit. This joins them."""
    channels = {}
    for key, data in fields.items():
        match = _CATMAN.fullmatch(key)
        if (
            match
            and isinstance(data, np.ndarray)
            and isinstance(head := fields.get(f"Channel_{match[1]}_Header"), dict)
        ):
            data = np.where(data == INVALID, np.nan, data)
            channels[int(match[1])] = {"data": data, "name": head.get("SignalName", ""), "unit": head.get("Unit", "")}
    joined = {f"Channel_{number}_{part}" for number in channels for part in ("Data", "Header")}
    rest = {key: value for key, value in fields.items() if key not in joined}
    return {f"Channel_{number}": channels[number] for number in sorted(channels)} | rest
