"""What a revision changed and by how much, in words."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wallrig.analysis.deformation import PARTS
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Analysis, Array
from wallrig.files.setup import Setup
from wallrig.records.formats.table import listed
from wallrig.records.support import CONTROL
from wallrig.revising.channels import Channels, Revised

_OF_THE_RECORD = re.compile(
    r"name|top_weight|vertical_mount|vertical_length|roller_friction|(sensors|derived)\..*"
    r"|lateral\.(height|control_sensor|slip_sensor)|vertical\[\d+\](\.x|\.frame_stiffness)?"
    r"|(lateral|vertical\[\d+\])\.(force|stroke)\b.*"
)
_RESULTS = (
    ("peak force", "peak_force_kN", " kN"),
    ("stiffness", "stiffness_kN_per_mm", " kN/mm"),
    ("ultimate displacement", "ultimate_displacement_mm", " mm"),
    ("ultimate drift", "ultimate_drift_percent", " %"),
    ("ductility", "ductility", ""),
    ("axial load at the peak", "axial_load_at_peak_kN", " kN"),
    *((f"{part} at the peak", f"{part}_mm", " mm") for part in PARTS),
)


def of_settings(old: Setup, new: Setup) -> Iterator[str]:
    """As the files have them."""
    idle, of_devices = list[str](), list[str]()
    for key, before, after in _differences("", old.rig_source.settings(), new.rig_source.settings()):
        if _OF_THE_RECORD.fullmatch(key):
            yield _setting(key, before, after)
        else:
            (of_devices if key.startswith("devices.") else idle).append(key)
    for difference in _differences("", old.test_source.settings(), new.test_source.settings()):
        yield _setting(*difference)
    if of_devices:
        yield (
            f"Warning: these were not applied, since the raw readings are what the devices sent: {listed(of_devices)}. "
            "If a device had a wrong factor, such as a gauge factor, correct the `scale` of its sensors instead."
        )
    if idle:
        yield f"These differ too, but only served to run the test: {', '.join(idle)}."


def _setting(key: str, before: Any, after: Any) -> str:
    was, now = (json.dumps(value, ensure_ascii=False, default=str)[:200] for value in (before, after))
    if before is None:
        return f"{key} is new." if isinstance(after, Mapping) else f"{key} was not given, and is {now}."
    return f"{key} is no longer given." if after is None else f"{key} was {was}, and is {now}."


def _differences(key: str, before: Any, after: Any) -> Iterator[tuple[str, Any, Any]]:
    if key in ("sensors", "derived"):
        before, after = before or {}, after or {}
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        named = key in ("sensors", "derived", "devices") or key.endswith(".terms")  # a key has any letter case
        was, now = (
            {name if named else name.lower(): value for name, value in each.items()} for each in (before, after)
        )
        for name in {**was, **now}:
            yield from _differences(f"{key}.{name}".lstrip("."), was.get(name), now.get(name))
    elif _tables(before) and _tables(after):
        for n in range(max(len(before), len(after))):
            yield from _differences(f"{key}[{n + 1}]", *(next(iter(each[n:]), None) for each in (before, after)))
    elif before != after:
        yield key, before, after


def _tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def of_roles(channels: Channels) -> Iterator[str]:
    sensors = channels.sensors
    for name, source in sensors.sources.items():
        if name != source:
            yield f"{name} has the readings that were recorded as {source}."
        if sensors.spikes_return(name):
            yield f"Not every tick was recorded, so {name} has its new smoothing with any spikes that the run ignored."
        if sensors.zero_is_idle(name):
            cell = sensors.channels[name].zeroed_with == "load"
            remedy = " Add --set control.zero_load_cells=false to go by it." * cell
            yield f"The run zeroed {name}, so its raw_at_zero changes nothing from then on.{remedy}"
    for name, kept_as in channels.unused.items():
        if kept_as != name or name in channels.were_wired:
            kept = f"kept as {kept_as}" if kept_as != name else "kept"
            yield f"{name} is no longer in the rig file. It is {kept}, and no result uses it."
    for name in channels.dropped:
        yield f"{name} is no longer worked out."
    for role, names in channels.travel.moved.items():
        what = "The top's travel" if role == CONTROL else "The base slip"
        if not names:
            yield "There is no slip sensor now, so the displacement includes any base slip."
        elif role in channels.travel.replaced:
            yield f"{what} is from {' and '.join(names)} from start to end, whatever the run went by."
        else:
            yield f"{what} is again from the sensors that the run went by."


def of_channel(revised: Revised, values: Array, before: Array | None, unit_before: str) -> str | None:
    """None if the values are the same."""
    name, unit = revised.column.path.partition("/")[2], revised.column.unit
    if before is None:
        return f"{name} is new, and runs {_span(values, unit)}."
    rounding = 1e-6 * np.nanmax(np.abs(before), initial=0)
    if np.allclose(values, before, rtol=0, atol=rounding, equal_nan=True):
        return None
    most = np.nanmax(np.abs(values - before), initial=0)
    moved = f"changed by up to {most:.4g} {unit}".rstrip() if most > rounding else "has other gaps"
    how = moved if unit == unit_before else "has another unit"
    text = f"{name} {how}: it ran {_span(before, unit_before)}, and runs {_span(values, unit)}."
    if gained := int(np.isfinite(values).sum() - np.isfinite(before).sum()):
        text += f" It has {abs(gained)} {'more' if gained > 0 else 'fewer'} sound samples."
    return text


def _span(values: Array, unit: str) -> str:
    known = values[np.isfinite(values)]
    return f"from {known.min():z.4g} to {known.max():z.4g} {unit}".rstrip() if known.size else "with no sound reading"


def of_results(before: Analysis, after: Analysis) -> Iterator[str]:
    for side in SIDES.values():
        for words, key, unit in _RESULTS:
            was, now = (_value(each, side, key) for each in (before, after))
            yield from _result(f"{side.capitalize()} {words}", was, now, unit)
    yield from _result("Total energy", before.energy_kNmm, after.energy_kNmm, " kN mm")


def _value(analysis: Analysis, side: str, key: str) -> float | None:
    direction = getattr(analysis, side)
    holder = direction if hasattr(direction, key) else getattr(direction, "deformation_at_peak", None)
    return getattr(holder, key, None)


def _result(words: str, before: float | None, after: float | None, unit: str) -> Iterator[str]:
    was, now = ("not given" if value is None else f"{float(f'{value:.4g}'):z.10g}{unit}" for value in (before, after))
    if was != now:
        ratio = after / before if before and after else 0.0
        yield f"{words} was {was}, and is {now}" + (f" ({100 * (ratio - 1):+.2f} %)." if 0.5 < ratio < 2 else ".")
