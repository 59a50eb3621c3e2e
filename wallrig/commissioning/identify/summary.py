"""What was measured, as JSON and for a person."""

from collections.abc import Iterator
from statistics import harmonic_mean
from typing import Any

from wallrig.commissioning.identify.measuring import Measured, Servo, stiffness_key
from wallrig.commissioning.identify.session import IdentifyResult
from wallrig.units.display import Units

STIFFNESS, AT_LEAST = "frame_stiffness_kN_per_mm", "frame_stiffness_at_least_kN_per_mm"
_WORDS = {
    "lag_ms": "lag {:.0f} ms",
    "dead_time_ms": "dead time {:.0f} ms",
    "overshoot_percent": "overshoot {:.0f} %",
    "command_offset_mm": "command offset {:+.3f} {unit}",
    "command_offset_kN": "command offset {:+.1f} {unit}",
    "command_gain": "command gain {:.3f}",
    "backlash_mm": "backlash {:.2f} {unit}",
    STIFFNESS: "frame stiffness {:.0f} {unit}",
    stiffness_key(-1): "frame stiffness towards -x {:.0f} {unit}",
    stiffness_key(1): "frame stiffness towards +x {:.0f} {unit}",
    AT_LEAST: "frame stiffness at least {:.0f} {unit}",
    "filter_skew_ms": "filter skew {:+.0f} ms (the wall's transducers after the load cell)",
    "balance_gain": "balance gain g {:.2f}",
    "roller_friction_percent": "roller friction {:.2f} %",
}


def summary(surveyed: IdentifyResult, found: Measured, sides: tuple[int, ...]) -> dict[str, Any]:
    """Every value that is null has an entry in `not_measured`."""
    lateral, *verticals = map(_of_servo, found.servos)
    both = [found.stiffnesses[side] for side in sides if side in found.stiffnesses]
    least = [flex.least_stiffness or 0.0 for flex in found.flexes.values()]
    lateral |= {
        "backlash_mm": _rounded(found.play, 3),
        STIFFNESS: _rounded(harmonic_mean(both) if len(both) == len(sides) else None, 1),
        **{stiffness_key(side): _rounded(found.stiffnesses.get(side), 1) for side in (-1, 1)},
        AT_LEAST: _rounded(min(least) or None if len(least) == len(sides) else None, 1),
    }
    rig = {
        "filter_skew_ms": _rounded(found.skew, 1, 1000),
        "balance_gain": _rounded(found.loop_gain, 3),
        "roller_friction_percent": _rounded(found.friction, 3, 100),
    }
    tables = zip([*(f"{servo.name}." for servo in found.servos), ""], [lateral, *verticals, rig], strict=True)
    missing = [prefix + key for prefix, table in tables for key, value in table.items() if value is None]
    otherwise = found.reasons.get(f"lateral.{STIFFNESS}", "the moves were not completed")
    traces = surveyed.traces
    return {
        "outcome": surveyed.outcome,
        "reason": surveyed.reason,
        "simulated": surveyed.simulated,
        "lateral": lateral,
        "vertical": verticals,
        **rig,
        "not_measured": {key: found.reasons.get(key, otherwise) for key in missing},
        "pushes": [
            {
                "force_kN": _rounded(push.force, 1),
                "displacement_mm": _rounded(push.displacement, 3),
                "ended_by": push.ended_by,
            }
            for push in (surveyed.pushes.values() if traces else ())
        ],
        "warnings": list(surveyed.warnings),
    }


def _of_servo(servo: Servo) -> dict[str, float | None]:
    if not servo.steps:
        return dict.fromkeys(servo.keys)
    response = servo.steps.response
    values = (
        _rounded(servo.lag, 1, 1000),
        _rounded(response.dead_time, 1, 1000),
        _rounded(response.overshoot, 1, 100),
        _rounded(servo.command.offset_at(servo.started_at) if servo.command else None, 3),
        _rounded(servo.gain, 4),
    )
    return dict(zip(servo.keys, values, strict=True))


def _rounded(value: float | None, digits: int, factor: float = 1.0) -> float | None:
    return None if value is None else round(float(value) * factor, digits) + 0.0  # never -0.0


def summary_lines(found: dict[str, Any], units: Units) -> Iterator[str]:
    for push in found["pushes"]:
        force, top = units.force.amount(push["force_kN"], "+.1f"), push["displacement_mm"]
        place = "" if top is None else f" and {units.length.amount(top, '+.2f')}"
        yield f"The wall went to {force}{place}, and the push was ended by {push['ended_by']}."
    hidden = {AT_LEAST} if found["lateral"][STIFFNESS] else set()
    tables = {"lateral": found["lateral"]} | {f"vertical_{n}": each for n, each in enumerate(found["vertical"], 1)}
    yield "\nMeasured on a SIMULATED rig:" if found["simulated"] else "\nMeasured:"
    for name, table in (tables | {"rig": found}).items():
        shown = [key for key in _WORDS if table.get(key) is not None and key not in hidden]
        for n, key in enumerate(shown):
            unit = units.of_key(key)
            yield f"  {'' if n else name:<12}{unit.form(_WORDS[key]).format(unit(table[key]), unit=unit)}"
    by_reason: dict[str, list[str]] = {}
    for place, reason in found["not_measured"].items():
        name, _, key = place.rpartition(".")
        implied = "frame_stiffness_" in key and key != STIFFNESS and found["not_measured"].get(f"lateral.{STIFFNESS}")
        if implied != reason:
            by_reason.setdefault(reason, []).append(f"{name} {_WORDS[key].partition(' {')[0]}".strip())
    if by_reason:
        yield "\nNot measured:"
    for reason, names in by_reason.items():
        yield f"  {', '.join(names)}: {reason}."
