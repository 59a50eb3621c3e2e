"""The choices and units that a key offers. Some depend on what else the files hold."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

from controllers.measurements import all_units, channel_units
from controllers.plan import STROKE
from wallrig.app.editor.files import Files, lowered
from wallrig.app.editor.keys import Key, as_typed, own_units, unit_list, unit_of
from wallrig.app.editor.words import choice_words, spelt_out
from wallrig.files.devices import BUILT_IN
from wallrig.files.schema import word_of
from wallrig.files.sensor_table import ports_of
from wallrig.files.shapes import Shape
from wallrig.files.spans import Path
from wallrig.files.vertical_modes import mode_problem

Choices = list[tuple[Any, str]]
"""Each value as the file is to have it, with its words. None leaves the key out."""
_ROLES = {"control_sensor": ("lateral",), "opposite_sensor": ("lateral",), "slip_sensor": ("base_slip", "lateral")}
_USUAL_UNITS: dict[Path, list[str]] = {("stop", "drift"): ["%", "mm"], ("stop", "after"): ["min", "h", "s"]}
_SCALES = {"pressure": "MPa/V", "strain": "microstrain/V"}


def is_choice(key: Key) -> bool:
    from_the_rig = key.word in (*_ROLES, "channel", "driver") or (key.word == "device" and key.place[0] != "devices")
    return from_the_rig or bool(key.single.choices) or key.shape.kind is bool


def choices(key: Key, files: Files) -> Choices:
    found = _own(key) if key.single.choices or key.shape.kind is bool or key.word == "driver" else _named(key, files)
    if key.place == ("vertical", "mode") and (setup := files.setup):
        unfit = [mode for mode, _ in found if mode and mode_problem(mode, setup.rig.vertical, setup.wiring, "")]
        found = [(mode, text + " (not on this rig)" * (mode in unfit)) for mode, text in found]
    if key.default is None and not key.required:
        found.insert(0, (None, key.words.blank or "Not stated"))
    return found


def chosen(key: Key, value: Any, offered: Choices) -> int:
    """The index of the file's value. One that the list lacks is added to it, so that it can be seen."""
    value = key.default if value is None else value
    exact = not key.single.choices and key.word != "driver"  # letter case matters in a name
    for index, (each, _) in enumerate(offered):
        if value == each or (not exact and None not in (value, each) and _folded(value) == _folded(each)):
            return index
    if value is None:
        return -1
    offered.append((value, as_typed(value)))
    return len(offered) - 1


def units_for(key: Key, files: Files, shape: Shape | None = None) -> list[str]:
    """`shape` is that of one value of a pair."""
    if key.word in ("min", "max") and key.place[0] == "limits":
        unit = channels(files).get(str(files.value(key.file, key.beside("channel"))), "")
        own = [unit, "%"] if unit == "mm" else [unit] * bool(unit)
    elif key.place in _USUAL_UNITS:
        own = _USUAL_UNITS[key.place]
    elif key.word == "scale":
        own = [_usual_scale(key, files)]
    elif key.word == "range":
        scale = replace(key, place=key.beside("scale"))
        own = [(unit_of(scale.read(files)) or "mm").partition("/")[0]]
    else:
        own = own_units(shape or key.single, key.default)
    return unit_list(own, files.units)


def channels(files: Files) -> dict[str, str]:
    """Each with its unit. While the files are faulty, as far as they tell."""
    if setup := files.setup:
        return all_units(setup.plan)
    scales = {name: unit_of(lowered(entry).get("scale")) for name, entry in sensors(files).items()}
    measured = {"force": "kN", "stroke": "mm"} | {name: unit.partition("/")[0] for name, unit in scales.items()}
    return measured | channel_units((), (), with_shear=False)


def members(name: str, entry: Any) -> dict[str, str]:
    """The name and the port of each sensor of a run. Empty for any other entry."""
    given = lowered(entry)
    with suppress(ValueError):
        if isinstance(first := given.get("first", 1), int):
            return {f"{name}_{number}": port for number, port in enumerate(ports_of(given.get("ports")), first)}
    return {}


def sensors(files: Files) -> dict[str, Any]:
    """Each sensor's entry, which a run shares."""
    entries = {name: files.value("rig", ("sensors", name)) for name in files.names("sensors")}
    return {each: entry for name, entry in entries.items() for each in members(name, entry) or [name]}


def _own(key: Key) -> Choices:
    if key.shape.kind is bool:
        return [(True, "Yes"), (False, "No")]
    words, own = choice_words(key.place), BUILT_IN if key.word == "driver" else key.single.choices
    ordered = [*words] if {*own} <= {*words} else [*own]
    found: Choices = [(each, words.get(each) or spelt_out(each)) for each in ordered if each is None or each in own]
    if key.word == "modes":
        return [([mode], text) for mode, text in found] + [([], "Nothing: log only")] * (key.place[0] == "lateral")
    return found


def _named(key: Key, files: Files) -> Choices:
    if key.word == "channel":
        units = channels(files)
        first = [name for name in ("force", "displacement", "stroke", "axial_load") if name in units]
        return [(name, name) for name in dict.fromkeys([*first, *units])]
    if key.word == "device":
        return [(name, name) for name in files.names("devices")]
    entries = {name: lowered(entry) for name, entry in sensors(files).items()}
    names = [name for kind in _ROLES[key.word] for name in entries if word_of(entries[name].get("measures")) == kind]
    found: Choices = [(name, name) for name in names]
    if key.word == "control_sensor":
        heights = {name: entries[name].get("height", "100 %") for name in names[:12]}
        found += [([a, b], f"Mean of {a} and {b}") for a, b in combinations(heights, 2) if heights[a] == heights[b]]
        found.append((STROKE, "The actuator's stroke"))
    return found


def _usual_scale(key: Key, files: Files) -> str:
    modes = files.value(key.file, (*key.place[:-2], "modes"))
    if key.place[0] != "sensors" and (
        "force" in key.place or ("command" in key.place and _folded(modes).startswith("force"))
    ):
        return "kN/V"
    return _SCALES.get(word_of(files.value(key.file, key.beside("measures"))), "mm/V")


def _folded(value: Any) -> str:
    return as_typed(value).strip().lower()
