"""One key of a file as a form sees it. Its kind, units, default and example come from its table."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

from wallrig.app.editor.files import File, Files
from wallrig.app.editor.words import Words, words_for
from wallrig.files.quantities import OfHeight
from wallrig.files.schema import Table, keys_of
from wallrig.files.sensor_table import is_per_port
from wallrig.files.shapes import Shape
from wallrig.files.source import key_name
from wallrig.files.spans import Path
from wallrig.files.splicing import as_toml
from wallrig.units.conversion import split
from wallrig.units.display import US, Units

BARE = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_QUANTITY = re.compile(rf"({BARE.pattern}) *((?:[^\W\d]|%).*)")
_IN_US = {"GPa": "ksi", "mm2": "in2", "mm4": "in4"}  # beyond those in which results are shown
_ALSO = {"mm": ("m",), "s": ("min", "ms"), "ms": ("s",), "mm/s": ("mm/min",), "MPa": ("GPa", "ksi"), "GPa": ("MPa",)}


@dataclass(frozen=True)
class Key:
    file: File
    place: Path
    shape: Shape
    default: Any = None
    required: bool = False
    table: type[Table] = Table  # that has it
    member: tuple[int, int] | None = None  # for one sensor of a run: its index, and how many there are

    @property
    def name(self) -> str:
        return key_name(self.place)

    @property
    def word(self) -> str:
        return str(self.place[-1])

    @property
    def words(self) -> Words:
        words = words_for(self.place)
        return words._replace(hint=words.hint or self.shape.meaning)

    def beside(self, word: str) -> Path:
        return (*self.place[:-1], word)

    def under(self, table: Path, member: tuple[int, int] | None = None) -> "Key":
        return replace(self, place=(*table, self.word), member=member)

    def read(self, files: Files) -> Any:
        if self.word == "amplitude" and not isinstance(level := files.value(self.file, self.place[:-1]), dict):
            return level
        value = files.value(self.file, self.place)
        if self.member and is_per_port(self.word, value):
            value = value[self.member[0]] if self.member[0] < len(value) else None
            return None if value == "" else value
        return value

    @property
    def single(self) -> Shape:
        """That of one value, where the key takes a pair or a list."""
        shape = self.shape
        while shape.is_list and (inner := shape.inner(0)):
            shape = inner
        return shape

    def placeholder(self, units: Units, index: Path = ()) -> str:
        if self.words.blank:
            return self.words.blank
        if self.default not in (None, "", []):
            return as_typed(self.default) if isinstance(self.default, str) else f"{self.default:g}"
        example = next(iter(_parsed(self.shape.examples)), None)
        for part in index:
            example = example[int(part)] if isinstance(example, list) else example
        return "" if example is None else f"e.g. {units.retyped(as_typed(example), '.3g')}"


def keys_in(file: File, place: Path, table: type[Table]) -> dict[str, Key]:
    keys = {}
    for word, field in keys_of(table).items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        keys[word] = Key(file, (*place, word), Shape.of(field.annotation, field), default, field.is_required(), table)
    return keys


def in_use(table: type[Table], given: dict[str, Any]) -> set[str]:
    return set(table.keys_worth_offering(given)) - table.keys_unused(given)


def unit_of(value: Any) -> str:
    found = _QUANTITY.fullmatch(value.strip()) if isinstance(value, str) else None
    return found[2] if found else ""


def own_units(shape: Shape, default: Any = None) -> list[str]:
    """Those of its default and its examples. None for what is not a quantity."""
    if shape.kind is str or shape.choices:
        return []
    found = [unit_of(each) for each in (default, *_parsed(shape.examples))] + ["mm", "%"] * (shape.kind is OfHeight)
    return [*dict.fromkeys(filter(None, found))]


def unit_list(own: list[str], units: Units) -> list[str]:
    """The first is the one that a bare number gets."""
    us = [_IN_US.get(unit) or US.of(unit).name for unit in own]
    also = [other for unit in own for other in _ALSO.get(unit, ())]
    return [*dict.fromkeys([*us, *own, *also] if units is US else [*own, *also, *us])]


def as_typed(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(each, list | dict) for each in value):
        return ", ".join(map(as_typed, value))
    return "" if value is None else value if isinstance(value, str) else as_toml(value)


def number_of(value: Any, unit: str) -> str:
    """Without its unit, if that is the one given."""
    return value.strip().removesuffix(unit).rstrip() if unit and unit_of(value) == unit else as_typed(value)


def as_value(text: str, shape: Shape, unit: str = "") -> Any:
    """What does not suit the key is kept as it was typed, for `check` to say why."""
    if not (text := text.strip()):
        return None
    if unit:
        return f"{text} {unit}" if BARE.fullmatch(text) else text
    with suppress(ValueError):
        if shape.kind is date:
            return date.fromisoformat(text)
        if shape.kind in (int, float, Any) and BARE.fullmatch(text):
            number = split(text, "1")[0]
            return int(number) if number.is_integer() else number
    return text


def several(text: str) -> list[str]:
    """The values of a list as it is typed or pasted. A comma between two digits may be a decimal one."""
    parts = [part.strip() for part in re.split(r"[;\r\n\t]|,(?!\d)|(?<!\d),", text) if part.strip()]
    return [each for part in parts for each in (part.split() if all(map(BARE.fullmatch, part.split())) else [part])]


@cache
def _parsed(examples: tuple[str, ...]) -> list[Any]:
    found = []
    for example in examples:
        with suppress(tomllib.TOMLDecodeError):  # some are prose
            found.append(tomllib.loads(f"value = {example}")["value"])
    return found
