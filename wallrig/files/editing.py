"""Changes keys of a test file or a rig file, and leaves every other character as it was written.

Each result is read back, and refused unless it holds just what was meant.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from wallrig.errors import InputError
from wallrig.files import splicing
from wallrig.files.overrides import as_written
from wallrig.files.source import Place, Source, key_name
from wallrig.files.spans import Path


def value_at(data: Any, place: Place) -> Any:
    """As the file has it, whatever the letter case of its keys, or None."""
    found, value = _found(data, place)
    return value if len(found) == len(place) else None


def with_values(source: Source, place: Place, changes: Mapping[str, Any]) -> Source:
    for key, value in changes.items():
        source = with_value(source, (*place, key), value)
    return source


def with_value(source: Source, place: Place, value: Any) -> Source:
    """None removes the key or the entry. The tables on the way to a new key are added."""
    data = source.parse()
    found, old = _found(data, place)
    if len(found) < len(place):
        for part in reversed(place[len(found) + 1 :]):
            value = value if value is None else [value] if isinstance(part, int) else {part: value}
        return source if value is None else with_entry(source, (*found, place[len(found)]), value)
    if _same(old, value):
        return source
    if value is None:
        return _without(source, data, found)
    if isinstance(old, dict) and isinstance(value, dict):
        kept = {key if key in old else as_written(key, old) for key in value}
        return with_values(source, found, value | {key: None for key in old if key not in kept})
    if isinstance(old, list) and isinstance(value, list) and len(old) == len(value):
        for index, (before, each) in enumerate(zip(old, value, strict=True)):
            source = source if _same(before, each) else with_value(source, (*found, index), each)
        return source
    value_at(data, found[:-1])[found[-1]] = value
    return _checked(source, data, found, lambda: splicing.replaced(source.text, found, value), value)


def with_entry(source: Source, place: Place, value: Any) -> Source:
    """A new key, or a new entry of a list, which goes before the one that has its number now."""
    data, last = source.parse(), place[-1]
    found, holder = _found(data, place[:-1])
    if len(found) < len(place) - 1:
        return with_value(source, place, value)
    if isinstance(holder, list) and isinstance(last, int):
        holder.insert(last := min(last, len(holder)), value)
    elif isinstance(holder, dict) and isinstance(last, str):
        holder[last] = value
    else:
        kind = "a list" if isinstance(last, int) else "a table"
        raise source.error(found, f"is not {kind}, so {key_name(place)} cannot be set. Correct it in the file's text")
    return _checked(source, data, place, lambda: splicing.added(source.text, (*found, last), value), value)


def with_name(source: Source, place: Place, name: str) -> Source:
    data = source.parse()
    found, _ = _found(data, place)
    if len(found) < len(place) or found[-1] == name:
        return source
    if name in (holder := value_at(data, found[:-1])):
        raise source.error(found, f"cannot be called {name}, since another has that name. Choose another")
    holder[name] = holder.pop(found[-1])
    return _checked(source, data, found, lambda: splicing.renamed(source.text, found, name))


def _without(source: Source, data: dict[str, Any], place: Path) -> Source:
    """A table that only dotted keys or inner headings made is kept, though it is now empty."""
    parent = place[:-1]
    holder = value_at(data, parent)
    del holder[place[-1]]

    def text() -> str:
        shorter = replace(source, text=splicing.removed(source.text, place))
        if value_at(shorter.parse(), parent) is not None:
            return shorter.text
        if isinstance(holder, list) and len(parent) == 1:  # the last of the [[headings]]
            del data[str(parent[0])]
            return shorter.text
        return with_value(shorter, parent, holder).text

    return _checked(source, data, place, text)


def _checked(source: Source, meant: Any, place: Place, text: Callable[[], str], value: Any = None) -> Source:
    with suppress(InputError, LookupError, AttributeError, RecursionError):
        if _same((result := replace(source, text=text())).parse(), meant):
            return result
    remedy = "Change it in the file's text" if value is None else f"Write {splicing.as_toml(value)} there yourself"
    raise source.error(place, f"cannot be edited without changing the rest of the file. {remedy}")


def _found(data: Any, place: Place) -> tuple[Path, Any]:
    """As much of a place as the file has, spelt as it is there, and the value at the end of that."""
    found: Path = ()
    for part in place:
        if isinstance(data, dict) and isinstance(part, str):
            if part not in data and (part := as_written(part, data)) not in data:
                break
        elif not (isinstance(data, list) and isinstance(part, int) and part < len(data)):
            break
        found, data = (*found, part), data[part]
    return found, data


def _same(one: Any, other: Any) -> bool:
    """Unlike ==, it tells true from 1, and takes nan for nan."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return isinstance(one, bool) == isinstance(other, bool) and (one == other or repr(one) == repr(other))
