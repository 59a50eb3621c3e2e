"""The commands that lead out of an alarm, on this rig and at this moment."""

import math
from collections.abc import Iterator

from controllers.alarms import Action, Alarm
from controllers.checks.shape import Check
from controllers.measurements import Measurements
from controllers.plan import STROKE, Plan

WIDER = 1.5  # what `set` is offered with, over the present value
_UNITS = {"collapse_speed": "mm/s", "late_tick": "s", "axial_band": "%", "moment_error": "%"}


def control_spares(plan: Plan, now: Measurements) -> list[str]:
    """Each control signal that this rig has, other than the present one."""
    singles = plan.top_sensors
    means = ["+".join(singles[:2])] if len(singles) > 1 else []
    stroke = [STROKE] if now.stroke_index is not None else []
    return [name for name in (*singles, *means, *stroke) if set(name.split("+")) != set(now.control_sensor.split("+"))]


def slip_spares(plan: Plan, now: Measurements) -> list[str]:
    return [name for name in dict.fromkeys([*plan.slip_sensors, *plan.low_sensors]) if name != now.slip_sensor]


def is_sound(now: Measurements, name: str) -> bool:
    return now.sound(name) and now.index[name] not in now.screen.faults


def ways_out(check: Check, alarm: Alarm, plan: Plan, now: Measurements) -> tuple[str, ...]:
    if alarm.action is Action.TRIP or (alarm.code == "link-lost" and alarm.channel in plan.watchdogs):
        return ()
    found = [command for way in check.ways.split() for command in _commands(way, alarm, plan, now)]
    if alarm.key and (value := _wider(alarm, plan)):
        found.append(f"set {alarm.key}={value}")
    return (*found, *["stop"] * (alarm.action is not Action.WARN))


def _commands(way: str, alarm: Alarm, plan: Plan, now: Measurements) -> Iterator[str]:
    def usable(names: list[str]) -> list[str]:
        return [name for name in names if all(is_sound(now, one) and one != alarm.channel for one in name.split("+"))]

    by_link = alarm.code == "link-lost"
    if way == "sensor" and (
        alarm.channel in now.control_sensors or alarm.channel == "displacement" or (by_link and math.isnan(now.top))
    ):
        spares = [name for name in usable(control_spares(plan, now)) if name != STROKE or is_sound(now, "force")]
        spares = [name for name in spares if not {*name.split("+")} & {*now.set_aside}]
        yield from (f"sensor {name}" for name in spares if name in (spares[0], STROKE) or "+" in name)
    elif way == "slip-sensor" and now.slip_sensor and not (by_link and is_sound(now, now.slip_sensor)):
        spares = [] if alarm.code == "sliding" else usable(slip_spares(plan, now))
        yield from (f"slip-sensor {name}" for name in (*spares[:1], "none"))
    elif way == "drop":
        yield f"drop {alarm.channel}"
    elif way == "accept" and (
        not alarm.code.endswith("-signal") or not math.isnan(now.all_values()[now.index[alarm.channel]])
    ):
        yield f"accept {alarm.channel}"


def _wider(alarm: Alarm, plan: Plan) -> str | None:
    """A value of the alarm's key that clears it, written without spaces so that it can be pasted."""
    table, _, name = alarm.key.partition(".")
    if table == "limits":
        limit = next(limit for limit in plan.limits if alarm.key.startswith(f"{limit.key}."))
        bound = limit.high if alarm.key.endswith("max") else limit.low
        step = alarm.residual + math.copysign(0.2 * max(abs(alarm.residual), abs(bound)), alarm.residual)
        return f"{bound + step:.3g}{alarm.unit.replace(' ', '*')}" if alarm.unit[:1].isalpha() else None
    present = getattr(getattr(plan, table), name)
    value = present * WIDER * max(1.0, abs(alarm.residual) / alarm.tolerance if alarm.tolerance else 1.0)
    unit = _UNITS.get(name, "mm")
    if unit == "%":
        return f"{100 * value:.2g}%" if value < 0.95 else None
    if alarm.unit == unit:  # the key may be only a part of the tolerance
        value = max(value, present + WIDER * abs(alarm.residual) - alarm.tolerance)
    return f"{float(f'{value:.2g}'):g}{unit}"
