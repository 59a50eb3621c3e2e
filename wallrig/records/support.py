"""Which of a run's numbers rest on a measurement, and until when. Its events say so, as those of every release do."""

import json
import math
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from controllers.checks.following import DOUBTED
from controllers.checks.table import NOT_FOLLOWING
from controllers.plan import STROKE
from daq.header import Event
from wallrig.records.record import Record
from wallrig.units.display import Units, units_named

REVISED = "revised_resolved"
CONTROL, SLIP = "control_sensor", "slip_sensor"

_WARNED = re.compile(r"(?:slip )?sensor (.*)", re.DOTALL)
_SINCE = re.compile(rf"{DOUBTED} (\d+) s")
_SWITCHED = re.compile(r"(slip-sensor|sensor) (.+?)( refused)?: ")


def unmeasured(names: Collection[str]) -> tuple[str, ...]:
    """The channels of a run that has no vertical load cell, which hold the rig file's top weight and no more."""
    return () if "vertical_force_1" in names else tuple(name for name in ("axial_load", "mid_moment") if name in names)


def _switches(events: Iterable[Event], verb: str) -> list[tuple[float, str]]:
    said = ((event.time, _SWITCHED.match(event.text)) for event in events if event.kind == "command")
    return [(time, found[2].strip()) for time, found in said if found and found[1] == verb and not found[3]]


def slip_switches(events: Iterable[Event]) -> list[tuple[float, str | None]]:
    """When the operator changed the slip sensor, and to which."""
    return [(time, None if name.lower() == "none" else name) for time, name in _switches(events, "slip-sensor")]


def control_switches(events: Iterable[Event]) -> list[tuple[float, tuple[str, ...]]]:
    """The same for the control signal, which may be the mean of two sensors."""
    return [
        (time, (STROKE,) if names.lower() == STROKE else tuple(dict.fromkeys(re.split(r"[\s+,]+", names))))
        for time, names in _switches(events, "sensor")
    ]


def recorded_names(config: Mapping[str, str]) -> dict[str, str]:
    """The name that the events have for each input that a revision has renamed."""
    return dict(_revised(config).get("recorded_as", {}))


def renamed(config: Mapping[str, str]) -> dict[str, str]:
    """The same, the other way round."""
    return {recorded: name for name, recorded in recorded_names(config).items()}


def replaced_roles(config: Mapping[str, str]) -> list[str]:
    """Those that a revision has given to other sensors, from start to end, whatever the operator switched to."""
    return list(_revised(config).get("replaced_roles", ()))


class SlipSensorPeriod(NamedTuple):
    """The times between which one sensor was the slip sensor, and that at which the run doubted it."""

    name: str
    start: float
    end: float
    doubted: float


def slip_periods(record: Record) -> list[SlipSensorPeriod]:
    first = (rig_file(record.config).get("lateral") or {}).get("slip_sensor")
    called, switched = renamed(record.config), SLIP not in replaced_roles(record.config)
    later = [(time, name and called.get(name, name)) for time, name in slip_switches(record.events) if switched]
    switches = [(-math.inf, first), *later, (math.inf, None)]
    # A sensor must be sound to be chosen, so one that was open before then has been mended.
    return [
        SlipSensorPeriod(name, start, end, doubted_from(record, name, mended_at=start))
        for (start, name), (end, _) in pairwise(switches)
        if name
    ]


def slip_measured(record: Record) -> NDArray[np.bool_]:
    """The rows in which `base_slip` is a sound sensor's reading. With no sensor it stays at zero, or where it was."""
    time = record.channels["time"]
    measured = np.zeros(len(time), bool)
    for period in slip_periods(record):
        measured |= (period.start <= time) & (time < min(period.end, period.doubted))
    return measured


def doubted_from(record: Record, name: str, mended_at: float = -math.inf) -> float:
    """From when the run doubted this sensor, or one that this channel or sum is made from. Infinite if it never did.

    Before `mended_at`, a warning of an open circuit does not count: its readings are NaN for as long as it lasts.
    """
    terms = rig_file(record.config).get("derived", {}).get(name, {}).get("terms", ())
    for role, chosen in record.chosen.items():
        if chosen == name:
            terms = [*terms, *(term for term in record.channel_attrs[role].get("source_terms", ()) if term != name)]
    times = [doubted_from(record, term, mended_at) for term in terms]
    if name in _revised(record.config).get("widened", ()):  # it was only its range that was wrong
        mended_at = math.inf
    name = recorded_names(record.config).get(name, name)
    for event in record.events:
        if event.kind == NOT_FOLLOWING and event.text.startswith(f"{name} "):
            since = _SINCE.search(event.text)
            times.append(event.time - (float(since[1]) if since else 0.0))
        elif event.kind == "warning" and (warned := _WARNED.match(event.text)):
            times += [event.time] * warned[1].startswith(f"{name} is frozen" if event.time < mended_at else f"{name} ")
    return min(times, default=math.inf)


def settings(config: Mapping[str, str]) -> Any:
    """Both files as the run resolved them, or as they were last revised. Empty for any other record."""
    return _resolved(config.get("resolved", "{}")) | _revised(config)


def _revised(config: Mapping[str, str]) -> Any:
    return _resolved(config.get(REVISED, "{}"))


@lru_cache(8)
def _resolved(text: str) -> Any:
    return json.loads(text)


def units_of(config: Mapping[str, str], flag: str | None) -> Units:
    """Those that are asked for, or else the test file's."""
    return units_named(flag, units_named(settings(config).get("test", {}).get("units")))


def rig_file(config: Mapping[str, str]) -> Any:
    return settings(config).get("rig", {})


def control_sensors(config: Mapping[str, str]) -> list[str]:
    """The one or two that the rig file names. The stroke is named like a sensor."""
    control = (rig_file(config).get("lateral") or {}).get(CONTROL) or []
    return [control] if isinstance(control, str) else list(control)


def recorded_every(config: Mapping[str, str]) -> int:
    """The number of ticks to each row."""
    return int(settings(config).get("test", {}).get("recording", {}).get("every", 1))
