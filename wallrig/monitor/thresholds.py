"""The limits, stop rules and thresholds, with their values as the operator would write them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from controllers.measurements import all_units
from controllers.plan import Plan
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.plot import reading
from wallrig.session.rig_state import actuator_ranges
from wallrig.units.display import Units

_MEANINGS = {  # and the unit in which the recording stores it; a share is shown in %
    "stop.strength_loss": ("Stop at a strength loss of", "%"),
    "stop.drift": ("Stop at a drift of", "mm"),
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
_CORRECTION = "The stroke may gain on the wall by"


def lead_in(key: str, channel: str) -> str:
    """The words before a new value for the key of an alarm on this channel."""
    if key.startswith("limits"):
        return f"Move the {'upper' if key.endswith('max') else 'lower'} limit on {channel} to"
    if key.endswith("max_correction"):
        return f"Widen the tolerance. {_CORRECTION}"
    return f"Widen the tolerance. {_MEANINGS[key][0]}" if key in _MEANINGS else f"Widen the tolerance on {channel} to"


class Threshold(NamedTuple):
    """`bound` is in the `unit` of the recording, where a share is from 0 to 1. A rig's has no `key` for `set`."""

    kind: str
    key: str
    words: str
    value: str  # empty if it is not set
    bound: float = math.nan
    unit: str = ""
    channels: tuple[str, ...] = ()  # whose readings it is compared with
    side: str = "size"  # min, max, or either way
    removal: str = ""  # the key to set to nothing, to be rid of it

    def present(self, values: Mapping[str, float], status: Mapping[str, Any]) -> float:
        """The reading that is nearest to it, or else what the run compares it with. NaN where neither is known."""
        if found := [value for name in self.channels if math.isfinite(value := values.get(name, math.nan))]:
            return min(found) if self.side == "min" else max(found if self.side == "max" else map(abs, found))
        return next((each["value"] for each in status.get("judged", ()) if each["key"] == self.key), math.nan)

    def margin(self, now: float) -> float:
        """Negative once it is passed."""
        return now - self.bound if self.side == "min" else self.bound - now

    def shown(self, value: float, units: Units) -> str:
        if not math.isfinite(value):
            return ""
        if self.unit == "%" and not self.channels:
            return f"{100 * value:z.1f} %"
        return f"{reading(value, units.of(self.unit))} {units.of(self.unit)}".strip()


def thresholds(details: RecordDetails) -> Iterator[Threshold]:
    units, plan = details.display, details.setup and details.setup.plan
    if plan:
        yield from _limits(details, plan, of_the_test=True)
    watched = {
        "stop.drift": ("displacement",),
        "safety.out_of_plane": plan.out_of_plane_sensors if plan else (),
        "safety.min_pressure": plan.pressure_sensors if plan else (),
    }
    for key, (words, unit) in _MEANINGS.items():
        value, rule = details.setting("test", *key.split(".")), key.startswith("stop.")
        bound = details.mm(value) if isinstance(value, dict) else value
        yield Threshold(
            "Stop rule" if rule else "Safety",
            key,
            words + " (no sensor)" * (bool(plan) and watched.get(key) == ()),
            _written(value, unit, units),
            bound if isinstance(bound, int | float) else math.nan,
            unit,
            watched.get(key, ()),
            "min" if key == "safety.min_pressure" else "size",
            key if rule and value and unit else "",
        )
    if most := details.setting("rig", "lateral", "max_correction"):
        yield Threshold("Safety", "max_correction", _CORRECTION, _written(most, "mm", units), most, "mm")
    if plan:
        yield from _limits(details, plan, of_the_test=False)
        for name, ends in actuator_ranges(plan).items():
            for side, way, end in (
                zip(("min", "max"), ("down", "up"), ends, strict=True) if name in details.units else ()
            ):
                words, unit = f"The range of {name} goes {way} to", details.units[name]
                yield Threshold("Rig", "", words, units.of(unit).amount(end, "g"), end, unit, (name,), side)


def _limits(details: RecordDetails, plan: Plan, of_the_test: bool) -> Iterator[Threshold]:
    for limit in plan.limits:
        ends = [each for each in (("min", "below", limit.low), ("max", "above", limit.high)) if math.isfinite(each[2])]
        action = limit.action.name.capitalize() + " in the history" * limit.history_only
        for end, side, bound in ends if bool(limit.key) == of_the_test else ():
            unit, key = all_units(plan)[limit.channel], limit.key and f"{limit.key}.{end}"
            yield Threshold(
                "Limit" if of_the_test else "Rig",
                key,
                f"{action} if {limit.channel} is {side}",
                details.display.of(unit).amount(bound, "g").strip(),
                bound,
                unit,
                (limit.channel,),
                end,
                key if len(ends) > 1 else limit.key,
            )


def _written(value: Any, unit: str, units: Units) -> str:
    if isinstance(value, dict):
        return units.of(value["unit"]).amount(value["number"], "g")
    if isinstance(value, int | float):
        return units.of(unit).amount(value * (100 if unit == "%" else 1), "g")
    return str(value or "")
