"""An edit, with what follows from it: the keys that no longer belong go, and a new name reaches all its uses."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from wallrig.app.editor.files import File, Files, lowered
from wallrig.app.editor.keys import Key, in_use
from wallrig.app.editor.offers import members, sensors
from wallrig.app.editor.protocols import with_protocol
from wallrig.files.devices import table_of_driver
from wallrig.files.editing import value_at, with_name, with_value, with_values
from wallrig.files.schema import keys_of
from wallrig.files.sensor_table import for_one, is_per_port
from wallrig.files.source import Source
from wallrig.files.spans import Path
from wallrig.files.wiring import RESERVED

_RIVALS = {"speed": "frequency", "frequency": "speed"}
_WHOLE = (("history", "protocol"), ("vertical", "mode"))  # without the key, there is no table
_OPTIONAL = ("vertical", "horizontal", "moduli", "stroke", "command")  # tables that go with their last key
_NAMED_BY_KEY = (("simulation", "sensors", "gain"), ("outputs",))


def put(files: Files, key: Key, value: Any, author: object = None) -> bool:
    if key.word in ("ports", "first"):
        return _renumber(files, key, value, author)
    written = files.edit({key.file: lambda source: with_key(source, key, value, files)}, key.place, author)
    if written and key.word == "protocol" and value:
        files.told.emit("What this protocol needs has been filled in with starting values. Check them.", "quiet")
    return written


def with_key(source: Source, key: Key, value: Any, files: Files) -> Source:
    table = key.place[:-1]
    entry = value_at(source.parse(), table)
    if key.place in _WHOLE and value is None:
        return with_value(source, table, None)
    if key.word == "protocol":
        return with_protocol(source, value, files)
    if key.word == "driver":
        return _with_driver(source, table, value)
    if "levels" in table and not isinstance(entry, dict):  # an amplitude alone stands for its level
        if key.word == "amplitude":
            return with_value(source, table, value)
        level = {key.word: value} if entry is None else {"amplitude": entry, key.word: value}
        return source if value is None else with_value(source, table, level)
    before = lowered(entry)
    if key.member:
        return with_value(source, key.place, _of_a_run(key, before.get(key.word), value, *key.member))
    source = with_value(source, key.place, value)
    if key.word in _RIVALS and value is not None:
        source = with_value(source, key.beside(_RIVALS[key.word]), None)
    after = lowered(value_at(source.parse(), table))
    if (used := in_use(key.table, after)) != in_use(key.table, before) or key.place in _WHOLE:
        source = with_values(source, table, dict.fromkeys(after.keys() & keys_of(key.table).keys() - used - {key.word}))
    if len(table) > 1 and table[-1] in _OPTIONAL and table[0] != "sensors" and not after:
        return with_value(source, table, None)
    if "levels" in table and [*after] == ["amplitude"] and len(before) > 1:
        return with_value(source, table, after["amplitude"])
    return source


def rename(files: Files, place: Path, name: str) -> bool:
    """Of a sensor, a run or a device."""
    old, entry = str(place[-1]), files.value("rig", place)
    if place[0] == "devices":
        return files.edit({"rig": lambda source: _device_renamed(with_name(source, place, name), old, name)}, place)
    names = dict(zip(members(old, entry) or [old], members(name, entry) or [name], strict=True))
    taken = {*RESERVED, *sensors(files), *files.names("derived")} - names.keys()
    if clash := next((each for each in names.values() if each in taken), None):  # their limits would be mixed up
        files.told.emit(f"Another channel is called {clash} already. Choose another name.", "error")
        return False
    return _with_names(files, place, lambda source: with_name(source, place, name), names)


def unused_name(stem: str, taken: list[str]) -> str:
    lower = {name.lower() for name in taken}
    return next(name for number in range(1, len(taken) + 2) if (name := f"{stem}{number}") not in lower)


def _renumber(files: Files, key: Key, value: Any, author: object) -> bool:
    """A run's lists keep a value for each port, and its sensors keep their uses."""
    table, name = key.place[:-1], str(key.place[1])

    def change(source: Source) -> Source:
        source = with_value(source, key.place, value)
        entry = lowered(value_at(source.parse(), table))
        count = len(members(name, entry))
        for word, values in entry.items():
            if count and word != "ports" and values and is_per_port(word, values):
                filler = "" if word in ("calibrated", "serial") else 0.0 if word == "raw_at_zero" else values[-1]
                source = with_value(source, (*table, word), (values + [filler] * count)[:count])
        return source

    if key.word == "ports":
        return files.edit({"rig": change}, table, author)
    entry = files.given("rig", table)
    names = dict(
        zip(members(name, entry), members(name, entry | {"first": 1 if value is None else value}), strict=False)
    )
    return _with_names(files, table, change, names)


def _with_names(files: Files, place: Path, change: Callable[[Source], Source], names: Mapping[str, str]) -> bool:
    changes: dict[File, Callable[[Source], Source]] = {"rig": lambda source: _uses_renamed(change(source), names)}
    if files.documents["test"].data is not None:
        changes["test"] = lambda source: _uses_renamed(source, names)
    return files.edit(changes, place)


def _uses_renamed(source: Source, names: Mapping[str, str]) -> Source:
    data = source.parse()
    for place, value in _values(data):
        words = [part.lower() for part in place if isinstance(part, str)]
        is_use = words == ["limits", "channel"] or (words[0] == "lateral" and words[-1].endswith("_sensor"))
        if is_use and isinstance(value, str) and value in names:
            source = with_value(source, place, names[value])
    derived = entries if isinstance(entries := value_at(data, ("derived",)), dict) else {}
    for table in (*_NAMED_BY_KEY, *(("derived", name, "terms") for name in derived)):
        used = [name for name in entries if name in names] if isinstance(entries := value_at(data, table), dict) else []
        for old in used:  # in two rounds, since one sensor of a run may take the name that the next had
            source = with_name(source, (*table, old), f"{old} ")
        for old in used:
            source = with_name(source, (*table, f"{old} "), names[old])
    return source


def _device_renamed(source: Source, old: str, new: str) -> Source:
    for place, value in _values(source.parse()):
        words = [part.lower() for part in place if isinstance(part, str)]
        if words[-1] == "device" and words[0] != "devices" and value == old:
            source = with_value(source, place, new)
    return source


def _values(data: Any, place: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(data, dict | list):
        for part, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _values(value, (*place, part))
    else:
        yield place, data


def _with_driver(source: Source, device: Path, driver: str) -> Source:
    """A port or a model means something else on another kind of device."""
    given = lowered(value_at(source.parse(), device))
    kept = set(given)
    if str(given.get("driver")).strip().lower() != driver:
        with suppress(ValueError):
            kept &= keys_of(table_of_driver(driver)).keys() - {"port", "model", "heartbeat"}
    return with_values(source, device, dict.fromkeys(given.keys() - kept) | {"driver": driver})


def _of_a_run(key: Key, written: Any, value: Any, index: int, count: int) -> Any:
    """The others keep what they had. Where they had nothing, and the key has no default, they share the new value."""
    unstated = "" if key.word == "calibrated" else key.default
    if (own := unstated if value is None else value) is None:
        return written if count > 1 else None
    others = next((each for each in (written, unstated) if each is not None), own)
    return written if own == others else for_one(others, own, index, count, key.word)
