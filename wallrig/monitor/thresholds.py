"""What `set` can change, with the present values as the operator would write them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wallrig.monitor.details import RecordDetails
from wallrig.units.display import Units

_MEANINGS = {  # and the unit in which the recording stores it; a share is shown in %
    "stop.strength_loss": ("Stop at a strength loss of", "%"),
    "stop.drift": ("Stop at a drift of", ""),
    "stop.after": ("Stop after", "s"),
    "stop.action": ("At a stop rule, unload or hold", ""),
    "safety.sensor_jump": ("A sensor may jump by", "mm"),
    "safety.sensor_tolerance": ("A sensor may drift by", "mm"),
    "safety.following_error": ("An actuator may trail its command by", "mm"),
    "safety.axial_band": ("The axial load may be off by", "%"),
    "safety.moment_error": ("The moment may be off by", "%"),
    "safety.collapse_travel": ("Collapse is a drop of", "mm"),
    "safety.collapse_speed": ("Collapse is a drop at", "mm/s"),
    "safety.out_of_plane": ("The wall may move out of plane by", "mm"),
    "safety.min_pressure": ("The least supply pressure", "MPa"),
    "safety.late_tick": ("A tick may take", "s"),
}


class Threshold(NamedTuple):
    key: str
    words: str
    value: str  # empty if it is not set


def thresholds(details: RecordDetails) -> Iterator[Threshold]:
    units = details.display
    for number, limit in enumerate(details.setting("test", "limits") or (), 1):
        for end, side in (("min", "below"), ("max", "above")):
            if limit[end] is not None:
                words = f"{limit['action'].capitalize()} if {limit['channel']} is {side}"
                yield Threshold(f"limits.{number}.{end}", words, units.retyped(str(limit[end])))
    for key, (words, unit) in _MEANINGS.items():
        yield Threshold(key, words, _written(details.setting("test", *key.split(".")), unit, units))
    if correction := details.setting("rig", "lateral", "max_correction"):
        yield Threshold("max_correction", "The stroke may gain on the wall by", _written(correction, "mm", units))


def _written(value: Any, unit: str, units: Units) -> str:
    if isinstance(value, dict):
        return units.of(value["unit"]).amount(value["number"], "g")
    if isinstance(value, int | float):
        return units.of(unit).amount(value * (100 if unit == "%" else 1), "g")
    return str(value or "")
