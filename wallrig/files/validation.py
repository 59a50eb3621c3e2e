"""Check a file's keys against a schema, and say what is wrong in wallrig's words. None of pydantic's gets through."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from wallrig.files.asked_for import advice_on_key, advice_on_value
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.overrides import as_written
from wallrig.files.problems import refused
from wallrig.files.rig_file import RigFile
from wallrig.files.schema import Table, listed, misspelt
from wallrig.files.shapes import Shape
from wallrig.files.source import Place, Source
from wallrig.units.conversion import shown

_FILES = {"test": ExperimentFile, "rig": RigFile}
_WRONG_KIND = (
    "_type",
    "_parsing",
    "_than",
    "_than_equal",
    "_from_float",
    "_inexact",
    "_number",
    "literal_error",
    "enum",
)
"""The endings of the errors that are answered by saying what the key takes."""
_RULES = {
    "string_too_short": "needs at least {min_length} characters. Lengthen it",
    "string_too_long": "may have at most {max_length} characters. Shorten it",
    "string_pattern_mismatch": "is not in the form that this key takes, {pattern}. Correct it",
    "multiple_of": "should be a multiple of {multiple_of}. Correct it",
}

T = TypeVar("T", bound=Table)


def validate(schema: type[T], data: Any, source: Source, within: Place = ()) -> T:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # An unknown key comes first, since it is often why another is missing.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    details += _hidden_lacks(schema, data, details)
    top = _Spot(tuple(within), Shape.of(schema), data)
    found: dict[Place, str] = {}
    answered: set[Place] = set()
    for detail in details:
        for place, message in _problems(detail, top, answered):
            if place not in answered:
                found.setdefault(place, message)
    raise refused([source.problem(place, message) for place, message in _without_repeats(found)])


def _without_repeats(found: Mapping[Place, str]) -> Iterator[tuple[Place, str]]:
    """One mistake all along a list is told once, so that it does not crowd out the others."""
    alike: dict[object, list[Place]] = {}
    for place, message in found.items():
        in_list = place and isinstance(place[-1], int)
        alike.setdefault((place[:-1], re.sub(r"[\d.]+", "", message)) if in_list else place, []).append(place)
    for first, *others in alike.values():
        if len(others) < 2:
            yield from ((place, found[place]) for place in (first, *others))
        else:
            message = found[first] if found[first].endswith("?") else found[first].rstrip(".") + "."
            yield first, f"{message} {len(others)} more entries of this list have the same mistake"


def _hidden_lacks(schema: type[Table], data: Any, details: Sequence[ErrorDetails]) -> list[ErrorDetails]:
    """The keys that a check of a whole table finds missing. Pydantic skips that check while a key is unknown."""
    if not (unknown := [detail["loc"] for detail in details if detail["type"] == "extra_forbidden"]):
        return []
    known = deepcopy(data)
    for *path, key in unknown:
        with suppress(LookupError, TypeError, AttributeError):  # the place may name a class of pydantic's
            table = known
            for part in path:
                table = table[part if isinstance(part, int) else as_written(part, table)]
            del table[key]
    try:
        schema.model_validate(known)
    except ValidationError as error:
        whole = (detail for detail in error.errors() if detail["type"] == "problems")
        return [detail for detail in whole if any(problem.absent for problem in detail["ctx"]["problems"])]
    return []


@dataclass(frozen=True)
class _Spot:
    """A place in the file, what it takes, and what the file has there."""

    place: tuple[str | int, ...]
    shape: Shape
    value: Any
    named: bool = False  # by the user, as a device is

    def at(self, *parts: str | int) -> "_Spot":
        """As far in as the schema goes. Beyond that, pydantic's places name its own classes."""
        if parts and isinstance(parts[0], int) and isinstance(self.value, list) and self.shape.keys:
            return _Spot((*self.place, parts[0]), self.shape, self.value[parts[0]]).at(*parts[1:])  # several for one
        if not parts or parts[0] == "[key]" or not (shape := self.shape.inner(part := parts[0])):
            return self
        if isinstance(self.value, list) and isinstance(part, int):
            value = self.value[part] if part < len(self.value) else None
        elif isinstance(self.value, Mapping):
            value = self.value.get(part, self.given.get(str(part)))
        else:  # one value that stands for a pair, or for a table
            return _Spot(self.place, shape, self.value).at(*parts[1:])
        return _Spot((*self.place, part), shape, value, self.shape.is_named_entries).at(*parts[1:])

    @property
    def given(self) -> dict[str, Any]:
        return {key.lower(): value for key, value in self.value.items()} if isinstance(self.value, Mapping) else {}

    @property
    def keys(self) -> list[str]:
        kind = self.shape.kind
        return (
            kind.keys_worth_offering(self.given) if self.shape.keys and issubclass(kind, Table) else [*self.shape.keys]
        )

    @property
    def heading(self) -> str:
        return ".".join(part for part in self.place if isinstance(part, str))

    @property
    def example(self) -> str:
        key = f"{self.place[-1]} = " if self.place and isinstance(self.place[-1], str) else ""
        return key + " or ".join(self.shape.examples) if self.shape.examples else ""


def _problems(detail: Mapping[str, Any], top: _Spot, answered: set[Place]) -> Iterator[tuple[Place, str]]:
    """`answered` gains the keys that are missing only because they are misspelt."""
    kind, loc, context = detail["type"], detail["loc"], detail.get("ctx", {})
    spot, parent = top.at(*loc), top.at(*loc[:-1])
    if kind == "extra_forbidden":
        key = str(loc[-1])
        advice = advice_on_key(f"{parent.heading}.{key}")
        if meant := not advice and misspelt(key, parent.keys):
            answered.add((*parent.place, meant))
            advice = f"Did you mean {meant!r}?"
        yield (*parent.place, key), f"unknown key. {advice or _other_keys(key.lower(), parent, top)}"
    elif kind == "problems":
        for key, message, absent in context["problems"]:
            place = (*spot.place, *key.split(".")) if key else spot.place
            yield place, f"{message}. {_what_to_add(spot.at(key) if key else spot)}" if absent else message
    elif kind == "missing" and parent.shape.is_list:
        yield parent.place, f"has too few values. {_write_it_like(parent) or 'Add the rest'}"
    elif kind == "missing":
        yield spot.place, f"is missing. {_what_to_add(spot)}"
    elif advice := advice_on_value(spot.heading, spot.value):
        yield spot.place, advice
    else:
        yield spot.place, _wrong_value(kind, context, spot)


def _wrong_value(kind: str, context: Mapping[str, Any], spot: _Spot) -> str:
    shape, value = spot.shape, spot.value
    if kind in ("value_error", "assertion_error"):  # a check of wallrig's own, or of a plug-in's
        if str(error := context.get("error", "")) and not isinstance(error, ValidationError):
            return str(error)
    elif kind == "too_long":
        most = f"has {len(value) if isinstance(value, list | dict) else 'too many'} entries"
        return f"{most}, and may have {context['max_length']} at most. {_write_it_like(spot) or 'Remove the others'}"
    elif kind == "too_short":
        least = f"has too few entries, and needs {context['min_length']} at least" if value else "is empty"
        return f"{least}. {_what_to_add(spot)}"
    elif kind in _RULES:
        return f"{shown(value)} {_RULES[kind].format(**context)}"
    elif kind.endswith(_WRONG_KIND) and shape.wanted:
        if isinstance(value, str) and (meant := misspelt(value, map(str, shape.choices))):
            return f"{shown(value)} is not one of the choices. Did you mean {meant!r}?"
        return f"should be {shape.wanted}, not {shown(value)}. {_write_it_like(spot)}".strip()
    return f"cannot be {shown(value)}. {_write_it_like(spot) or 'Look up what this key takes, and correct it'}"


def _write_it_like(spot: _Spot) -> str:
    shape, entry = spot.shape, spot.shape.inner(0)
    if entry and isinstance(spot.value, str) and spot.value.lower() in entry.choices:
        return f'Write it like {spot.place[-1]} = ["{spot.value}"]'
    if spot.example:
        return f"Write it like {spot.example}"
    if entry and entry.keys:
        return f"Put each entry under the heading [[{spot.heading}]], in double brackets"
    if not shape.is_table:
        return ""
    if isinstance(spot.place[-1], int):
        return "Write it as { key = value, ... }"
    if spot.named:
        return f"Give each entry a name of your own in its heading: [{spot.heading.rpartition('.')[0]}.NAME]"
    return f"Put its keys under the heading [{spot.heading}], in single brackets"


def _what_to_add(spot: _Spot) -> str:
    shape = spot.shape
    if spot.example:
        return f"Add {shape.meaning or 'it'}, like {spot.example}"
    if shape.is_table:
        return f"Add {shape.meaning or f'[{spot.heading}], {shape.wanted}'}"
    return f"Add {shape.meaning or 'it'}{': ' * bool(shape.wanted)}{shape.wanted}"


def _other_keys(key: str, table: _Spot, top: _Spot) -> str:
    """Where the key does belong, and what belongs here."""
    for name in table.shape.keys:
        if (inner := table.shape.inner(name)) and key in inner.keys and not inner.examples and name != "simulation":
            return f"Did you mean '{name}.{key}'? That goes under the heading [{table.at(name).heading}]"
    here = f"The keys here are {listed(table.keys)}" if table.keys else "Remove it"
    homes = [
        (name, path)
        for name, schema in _FILES.items()
        for path in Shape.of(schema).paths()
        if path[-1] == key and "simulation" not in path[:-1]
    ]
    if len(homes) != 1:
        return here
    name, path = homes[0]
    file = "this file" if top.shape.kind is _FILES[name] else f"the {name} file"
    if path[:-1]:
        return f"There is one of this name under [{'.'.join(path[:-1])}] in {file}. {here}"
    if (home := Shape.of(_FILES[name]).inner(key)) and home.is_table:
        return f"[{key}] is a heading of its own in {file}"
    return f"It belongs at the top of {file}, above the first [heading]"
